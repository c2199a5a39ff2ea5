"""The integer program of Maue (2009), with a binary variable for each car and step.

It is solved for one number of steps after another, from the bound up.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from railnet.algorithms.budget import Budget
from railnet.algorithms.classification import search
from railnet.algorithms.classification.setting import (
    NO_LIMIT,
    Hump,
    Outcome,
    Schedule,
    Setting,
    Sorting,
    Train,
)
from railnet.algorithms.mip import Program, Term, total, value

_WORD = 12  # Bits in one comparison. Larger powers of two would outgrow a solver's tolerance.
_MOST_TERMS = 5_000_000


class _Unbuilt(Exception):
    """The budget was spent while the program was being built."""


def solve(setting: Setting, budget: Budget, solver: str) -> Outcome:
    """The greedy schedule limits the steps to try, and stands if nothing better is found."""
    outcome = search.start(setting, budget)
    for part in search.leaving_first(setting) if outcome.schedule is None else ():
        own = search.start(part, budget)
        doubtful = own.schedule is None and len(part.trains) < len(setting.trains)
        if doubtful and _upward(part, own, budget, solver).bound == NO_LIMIT:
            return own
    return _upward(setting, outcome, budget, solver)


def _upward(setting: Setting, outcome: Outcome, budget: Budget, solver: str) -> Outcome:
    cars = sum(len(train.cars) for train in setting.trains)
    last = search.horizon(setting) if outcome.schedule is None else outcome.schedule.steps
    for steps in range(outcome.bound, last + 1):
        if not steps:
            break
        if (
            cars * steps * (steps**2 // 6 if steps > setting.humps[-1].first_tracks else 3)
            > _MOST_TERMS
        ):
            outcome.why = "the integer program would be too large"
            break
        try:
            model = _Model(setting, steps, budget, solver)
        except _Unbuilt:
            break
        solved = model.program.minimize(model.roll_ins, budget)
        if solved.status == "infeasible":
            outcome.bound = steps + 1
            continue
        if solved.found:
            outcome.offer(model.schedule())
        if outcome.schedule and outcome.schedule.steps == steps:
            known = outcome.roll_in_bound if steps == last else 0
            outcome.roll_in_bound = math.ceil(max(known, solved.bound - 1e-4))
        break
    if outcome.schedule is None and outcome.bound > max(t.steps for t in setting.trains):
        outcome.bound, outcome.why = NO_LIMIT, search.too_late(list(setting.trains))
    return outcome


class _Model:
    """`bits[train][hump][car][step]` is 1 if the step pulls the car."""

    def __init__(self, setting: Setting, steps: int, budget: Budget, solver: str) -> None:
        self.program, self._setting, self._budget = Program(solver), setting, budget
        self._bits = [self._train(train, steps) for train in setting.trains]
        loads = []
        for number, hump in enumerate(setting.humps):
            cars = [car for train in self._bits for car in train[number]]
            loads += [total(car[step] for car in cars if step < len(car)) for step in range(steps)]
            if steps > hump.first_tracks:
                self._tracks(cars, steps, hump)
        for load in loads if setting.capacity < NO_LIMIT else ():
            self.program.require(load + self.program.variable(0) <= setting.capacity)
        self.roll_ins = total(loads)

    def schedule(self) -> Schedule:
        """The schedule that the variables hold."""
        sortings = []
        for train in self._bits:
            coded = [
                [tuple(step for step, bit in enumerate(car) if value(bit) > 0.5) for car in cars]
                for cars in train
            ]
            hump = max(range(len(coded)), key=lambda hump: any(coded[hump]))
            sortings.append(Sorting(hump, coded[hump]))
        return Schedule.of(sortings)

    def _train(self, train: Train, steps: int) -> list[list[list[Term]]]:
        """A departure takes away the bits of the steps that end too late."""
        program, own = self.program, range(min(steps, train.steps))
        humps = [
            [[program.variable() for _ in own] for _ in train.cars] for _ in self._setting.humps
        ]
        if len(humps) > 1:
            second = program.variable()
            for cars, used in zip(humps, (1 - second, second), strict=True):
                for bit in (bit for car in cars for bit in car):
                    program.require(bit <= used)
        codes = [list(map(total, zip(*car, strict=True))) for car in zip(*humps, strict=True)]
        for ahead, behind, reversed_ in _pairs(train) if own else ():
            self._in_time()
            self._order(codes[ahead], codes[behind], reversed_)
        if self._setting.collect:
            program.require(total(codes[0]) >= 1)
        return humps

    def _order(self, ahead: list[Term], behind: list[Term], reversed_: bool) -> None:
        """The code behind is no lower, and higher if its car is humped first."""
        settled: list[Term] = []  # Whether a word above has made it higher.
        for low in reversed(range(0, len(ahead), _WORD)):
            pairs = zip(ahead[low : low + _WORD], behind[low : low + _WORD], strict=True)
            lead = total(2**bit * (late - early) for bit, (early, late) in enumerate(pairs))
            higher = self.program.variable() if low else int(reversed_)
            self.program.require(lead + 2**_WORD * total(settled) >= higher)
            settled.append(higher)

    def _tracks(self, cars: list[list[Term]], steps: int, hump: Hump) -> None:
        """At each roll-in, a step needs a track if it is the next to pull some car."""
        for done in range(steps):
            limit = hump.tracks if done else hump.first_tracks
            if steps - done <= limit:
                break
            taken = {step: self.program.variable() for step in range(done, steps)}
            self.program.require(total(taken.values()) <= limit)
            for car in cars:
                self._in_time()
                for step in range(done, len(car)):
                    self.program.require(taken[step] >= car[step] - total(car[done:step]))

    def _in_time(self) -> None:
        if self._budget.spent():
            raise _Unbuilt


def _pairs(train: Train) -> Iterator[tuple[int, int, bool]]:
    """Neighbours, and the ends of each shortest stretch that is not a chain.

    With a position for each car, those ends are neighbours too, as in the published program.
    """
    for at, end in enumerate(train.reach[:-1]):
        yield at, at + 1, end == at + 1
        if at + 1 < end < train.reach[at + 1]:
            yield at, end, True
