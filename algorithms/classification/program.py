"""The integer program of Maue (2009), with a binary variable for each car and step.

It is solved for one number of steps after another, from the bound up.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from railnet.algorithms.budget import Budget
from railnet.algorithms.classification import bounds, search
from railnet.algorithms.classification.setting import (
    NO_LIMIT,
    HumpTracks,
    Outcome,
    Schedule,
    Setting,
    Sorting,
    Train,
)
from railnet.algorithms.mip.columns import Columns

_WORD = 12  # Bits in one comparison. Larger powers of two would outgrow a solver's tolerance.
_MOST_TERMS = 5_000_000
_Bits = list[int]  # The variables of one car at one hump, by step.
_Terms = list[tuple[int, int]]  # Variables, each with its weight.


class _Unbuilt(Exception):
    """The budget was spent while the program was being built."""


def solve(setting: Setting, budget: Budget, solver: str) -> Outcome:
    """The greedy schedule limits the steps to try, and stands if nothing better is found."""
    outcome = search.start(setting, budget)
    for part in search.leaving_first(setting) if outcome.schedule is None else ():
        own = search.start(part, budget)
        doubtful = own.schedule is None and len(part.trains) < len(setting.trains)
        if doubtful and (own := _upward(part, own, budget, solver)).bound == NO_LIMIT:
            return own
    return _upward(setting, outcome, budget, solver)


def _upward(setting: Setting, outcome: Outcome, budget: Budget, solver: str) -> Outcome:
    last = search.horizon(setting) if outcome.schedule is None else outcome.schedule.steps
    for steps in range(max(1, outcome.bound), last + 1):
        if _terms(setting, steps) > _MOST_TERMS:
            outcome.why = "the integer program would be too large"
            break
        try:
            model = _Model(setting, steps, budget, solver)
        except _Unbuilt:
            break
        solved = model.program.minimize(budget)
        if solved.status == "infeasible":
            outcome.bound = steps + 1
            continue
        if solved.found:
            outcome.offer(model.schedule())
        if outcome.schedule and outcome.schedule.steps == steps:
            known = bounds.least_roll_ins(setting, steps)
            known = max(known, outcome.roll_in_bound if steps == last else 0)
            outcome.roll_in_bound = math.ceil(max(known, solved.bound - 1e-4))
        break
    return search.concluded(setting, outcome)


def _terms(setting: Setting, steps: int) -> int:
    """Roughly, the size of the program."""
    bits = sum(len(train.cars) for train in setting.trains) * steps * len(setting.humps)
    hump = setting.humps[-1]
    return bits * (
        3 + (steps**2 // 6 if steps > hump.tracks else steps * (steps > hump.first_tracks))
    )


class _Model:
    """The variable `bits[train][hump][car][step]` is 1 if the step pulls the car."""

    def __init__(self, setting: Setting, steps: int, budget: Budget, solver: str) -> None:
        self.program, self._setting, self._budget = Columns(solver), setting, budget
        self._columns: list[tuple[int, dict[int, int]]] = []  # Costs, and weights by row.
        self._bits = [self._train(train, steps) for train in setting.trains]
        for number, hump in enumerate(setting.humps):
            cars = [car for train in self._bits for car in train[number]]
            self._tracks(cars, steps, hump)
            for step in range(steps) if setting.capacity < NO_LIMIT else ():
                self._require(((car[step], 1) for car in cars if car[step:]), high=setting.capacity)
        for cost, weights in self._columns:
            self._in_time()
            self.program.column(cost, weights)

    def schedule(self) -> Schedule:
        """The schedule that the variables hold."""
        sortings, pulled = [], (self.program.values > 0.5).tolist()
        for train in self._bits:
            coded = [
                [tuple(step for step, bit in enumerate(car) if pulled[bit]) for car in cars]
                for cars in train
            ]
            hump = max(range(len(coded)), key=lambda hump: any(coded[hump]))
            sortings.append(Sorting(hump, coded[hump]))
        return Schedule.of(sortings)

    def _train(self, train: Train, steps: int) -> list[list[_Bits]]:
        """A departure takes away the bits of the steps that end too late."""
        own = range(min(steps, train.steps))
        humps = [
            [[self._variable(1) for _ in own] for _ in train.cars] for _ in self._setting.humps
        ]
        if len(humps) > 1:
            second = self._variable()
            for one, other in zip(*(chain.from_iterable(cars) for cars in humps), strict=True):
                self._require([(one, 1), (second, 1)], high=1)
                self._require([(other, 1), (second, -1)], high=0)
        cars = list(zip(*humps, strict=True))
        for ahead, behind, reversed_ in _pairs(train):
            self._order(cars[ahead], cars[behind], reversed_)
        if self._setting.collect:
            self._require(((bit, 1) for bits in cars[0] for bit in bits), low=1)
        return humps

    def _order(self, ahead: Sequence[_Bits], behind: Sequence[_Bits], reversed_: bool) -> None:
        """The code behind is no lower, and higher if its car is humped first."""
        settled: _Terms = []  # Whether a word above has made it higher.
        for low in reversed(range(0, len(ahead[0]), _WORD)):
            lead = [*_word(behind, low, 1), *_word(ahead, low, -1), *settled]
            if low:
                higher = self._variable()
                lead.append((higher, -1))
                settled.append((higher, 2**_WORD))
            self._require(lead, low=reversed_ and not low)

    def _tracks(self, cars: list[_Bits], steps: int, hump: HumpTracks) -> None:
        """At each roll-in, a step needs a track if it is the next to pull some car."""
        for done in range(steps):
            limit = hump.tracks if done else hump.first_tracks
            if steps - done <= limit:
                break
            taken = {step: self._variable() for step in range(done, steps)}
            self._require(((track, 1) for track in taken.values()), high=limit)
            for car in cars:
                for step in range(done, len(car)):
                    earlier = ((bit, 1) for bit in car[done:step])
                    self._require([(taken[step], 1), (car[step], -1), *earlier], low=0)

    def _variable(self, roll_ins: int = 0) -> int:
        self._columns.append((roll_ins, {}))
        return len(self._columns) - 1

    def _require(
        self, terms: Iterable[tuple[int, int]], low: float = -math.inf, high: float = math.inf
    ) -> None:
        self._in_time()
        row = self.program.row(low, high)
        for variable, weight in terms:
            self._columns[variable][1][row] = weight

    def _in_time(self) -> None:
        if self._budget.spent():
            raise _Unbuilt


def _word(car: Sequence[_Bits], low: int, sign: int) -> _Terms:
    """The number that a car's bits make from the step `low` on, at whichever hump."""
    return [(bit, sign * 2**at) for bits in car for at, bit in enumerate(bits[low : low + _WORD])]


def _pairs(train: Train) -> Iterator[tuple[int, int, bool]]:
    """Neighbours, and the ends of each shortest stretch that is not a chain.

    With a position for each car, those ends are neighbours too, as in the published program.
    """
    for at, end in enumerate(train.reach[:-1]):
        yield at, at + 1, end == at + 1
        if at + 1 < end < train.reach[at + 1]:
            yield at, end, True
