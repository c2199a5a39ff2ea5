"""The default method and the fast one: which numbers of steps to try, and for how long."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from railnet.algorithms.budget import Budget
from railnet.algorithms.classification import bounds, chains, greedy
from railnet.algorithms.classification.pricer import TooLarge
from railnet.algorithms.classification.setting import (
    NO_LIMIT,
    Outcome,
    Schedule,
    Setting,
    Sorting,
)
from railnet.units import count

if TYPE_CHECKING:
    from railnet.algorithms.classification.tree import Tree

_NEAR = 4  # So many numbers of steps from the bound up keep their trees.
_FAST_DIVES = 2  # For the roll-ins, when no proof is asked for.


def from_chains(setting: Setting, budget: Budget) -> tuple[Schedule, int]:
    """The shortest schedule on long tracks, and a bound on the roll-ins in so many steps.

    It is for trains that have time for their chains. Trains go to the hump with less work, if its
    tracks are enough for them.
    """
    steps = max((bounds.train_steps(setting, train) for train in setting.trains), default=0)
    sortings, work = [], [0] * len(setting.humps)
    # With a track for each step, or with one track, pulling in turn rules out no code.
    exact = steps <= setting.humps[0].first_tracks or setting.humps[0].tracks == 1
    for train in setting.trains:
        able = [
            number
            for number, hump in enumerate(setting.humps)
            if hump.first_tracks >= min(steps, setting.humps[0].first_tracks)
            and hump.tracks >= min(steps, setting.humps[0].tracks)
        ]
        side = min(able, key=work.__getitem__)
        codes, least = chains.on_long_tracks(
            train, steps, setting.humps[side], setting.collect, budget
        )
        sortings.append(Sorting(side, codes))
        work[side] += sum(map(len, codes))
        exact &= least
    return Schedule.of(sortings), sum(work) if exact else 0


def start(setting: Setting, budget: Budget) -> Outcome:
    """What is known before any search, for a setting that is not plainly impossible."""
    outcome = Outcome(bound=bounds.least_steps(setting))
    schedule, least = from_chains(setting, budget.part(0.5))
    if schedule.keeps(setting):
        outcome.offer(schedule)
    else:
        outcome.offer(greedy.best(setting, budget))
    if found := outcome.schedule:
        same = found.steps == schedule.steps
        outcome.roll_in_bound = max(least * same, bounds.least_roll_ins(setting, found.steps))
    return outcome


def horizon(setting: Setting) -> int:
    """If there is a schedule, there is one with so many steps.

    After the last departure, each step can bring some train its next car and leave the rest.
    """
    last = max(train.steps for train in setting.trains if train.steps < NO_LIMIT)
    return last + sum(len(train.cars) for train in setting.trains if train.steps == NO_LIMIT)


def leaving_first(setting: Setting) -> Iterator[Setting]:
    """For each departure, the trains that have left by then. Each part has to be feasible."""
    for steps in sorted({train.steps for train in setting.trains} - {NO_LIMIT}):
        yield replace(setting, trains=tuple(t for t in setting.trains if t.steps <= steps))


def concluded(setting: Setting, outcome: Outcome) -> Outcome:
    """The outcome, or what binds if its bound has passed the horizon."""
    if outcome.schedule or outcome.bound <= horizon(setting):
        return outcome
    due = [train for train in setting.trains if train.steps < NO_LIMIT]
    beside = ", beside the other trains' cars" * (len(due) < len(setting.trains))
    why = (
        f"departures bind: {bounds.names(due)} cannot be sorted on these tracks in time{beside}, "
        f"with {count(max(train.steps for train in due), 'step')} before the last departure"
    )
    return Outcome(bound=NO_LIMIT, why=why)


def solve(setting: Setting, budget: Budget, *, prove: bool) -> Outcome:
    """Search to the end or, without `prove`, dive a few times for each number of steps."""
    search = _Search(setting, budget, prove)
    try:
        search.run()
    except TooLarge:
        search.outcome.why = "the trains are too long for a search"
    return search.finished()


class _Search:
    def __init__(self, setting: Setting, budget: Budget, prove: bool) -> None:
        self._setting, self._budget, self._prove = setting, budget, prove
        self.outcome = start(setting, budget)
        self._trees: dict[int, Tree] = {}
        self._dives = 0
        found = self.outcome.schedule
        self._floors = {found.steps: self.outcome.roll_in_bound} if found else {}

    def run(self) -> None:
        outcome = self.outcome
        if outcome.schedule is None and self._late():
            return
        self._first_schedule()
        while self._prove and self._going() and self._most_steps() >= outcome.bound:
            self._for_fewer_steps()
        while outcome.schedule and self._going() and not self._settled(outcome.schedule.steps):
            self._dive(outcome.schedule.steps)

    def _first_schedule(self) -> None:
        """Dive once at the bound, go up in growing strides, and then halve what is left."""
        low, stride = self.outcome.bound, 0
        while self._going() and low <= self._most_steps():
            steps = min(low + stride // 2, (low + self._most_steps()) // 2)
            if self._prove and not self.outcome.schedule and steps > 2 * self.outcome.bound:
                break  # Departures are in the way, and still more steps seldom help with those.
            self._dive(steps)
            if steps <= self._most_steps():
                low, stride = steps + 1, 2 * stride or 1

    def _for_fewer_steps(self) -> None:
        """Mostly try the most steps that would help: failing there proves every smaller number."""
        found, turn = self.outcome.schedule, self._dives % (_NEAR + 1)
        if found and self._dives % 4 == 0:
            self._dive(found.steps)
        elif found or turn == _NEAR:
            self._dive(self._most_steps())
        else:  # With no schedule yet, that may be far more steps than are needed.
            self._dive(min(self.outcome.bound + turn, self._most_steps()))

    def finished(self) -> Outcome:
        if schedule := self.outcome.schedule:
            self.outcome.roll_in_bound = self._floor(schedule.steps)
        return self.outcome if self.outcome.proved else concluded(self._setting, self.outcome)

    def _going(self) -> bool:
        return self._budget.allows(self._dives)

    def _most_steps(self) -> int:
        """The most steps that are still worth a try."""
        found = self.outcome.schedule
        return found.steps - 1 if found else horizon(self._setting)

    def _floor(self, steps: int) -> int:
        if steps not in self._floors:
            self._floors[steps] = bounds.least_roll_ins(self._setting, steps)
        return max(self._floors[steps], self._trees[steps].bound if steps in self._trees else 0)

    def _settled(self, steps: int) -> bool:
        assert self.outcome.schedule
        tried = steps in self._trees and self._trees[steps].dives >= _FAST_DIVES
        return self._floor(steps) >= self.outcome.schedule.cost[1] or (tried and not self._prove)

    def _dive(self, steps: int) -> None:
        from railnet.algorithms.classification.tree import Tree

        outcome = self.outcome
        if steps not in self._trees:
            self._trees[steps] = Tree(self._setting, steps, self._floor(steps), self._budget)
        tree = self._trees[steps]
        if outcome.schedule and outcome.schedule.steps == steps:
            tree.cutoff = min(tree.cutoff, outcome.schedule.cost[1])
        outcome.offer(tree.dive())
        self._dives += 1
        if tree.closed and (outcome.schedule is None or outcome.schedule.steps > steps):
            outcome.bound = max(outcome.bound, steps + 1)
        most = self._most_steps()
        near = range(outcome.bound, min(outcome.bound + _NEAR, most))
        self._trees = {k: self._trees[k] for k in {*near, steps, most, most + 1} & {*self._trees}}

    def _late(self) -> bool:
        """Whether the trains that leave first are proved not to make it, even by themselves."""
        for due in leaving_first(self._setting):
            whole = len(due.trains) == len(self._setting.trains)
            part = self if whole else _Search(due, self._budget, self._prove)
            if part.outcome.schedule is None:
                part._first_schedule()
            while self._prove and part.outcome.schedule is None and part._going():
                if part.outcome.bound > horizon(due):
                    break
                part._for_fewer_steps()
            if (end := concluded(due, part.outcome)).bound == NO_LIMIT:
                self.outcome = end
                return True
            if not self._going():
                break
        return False
