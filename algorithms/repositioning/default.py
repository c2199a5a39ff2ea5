"""The default method: GRASP, then search in space and time, and exact search where it is small."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations, islice

from railnet.algorithms.budget import Budget
from railnet.algorithms.repositioning.courses import Course
from railnet.algorithms.repositioning.improving import MANY, Improvement, makespan
from railnet.algorithms.repositioning.pilot import Effort, Pilot
from railnet.algorithms.repositioning.published import heuristics
from railnet.algorithms.repositioning.setting import Outcome, Setting
from railnet.algorithms.repositioning.slots import exact
from railnet.algorithms.repositioning.untangling import Untangling
from railnet.algorithms.result import same_figure
from railnet.errors import show
from railnet.units import listed, measure

_GRASP_SHARE, _GRASP_ROUTES, _GRASP_ROUNDS = 0.15, 2, 20
_PLAIN_DARTS = 2000  # Trains times darts, up to which the search starts as plain Python.
_SOME_WORK, _MUCH_WORK = 8_000_000, 150_000_000  # Joint moves on slots: half a second, and ten.
_EFFORTS = (
    Effort(greed=1.5, labels=15_000, variety=3),
    Effort(greed=5.0, labels=30_000, variety=6, foresight=math.inf),
    Effort(greed=3.0, variety=200),
)
_TRIES_A_TRAIN, _PAIRS, _FEW = 400, 30, 3


def solve(setting: Setting, bound: float, budget: Budget) -> Outcome:
    """The best plan found within the budget."""
    return _Default(setting, bound, budget).solve()


class _Default:
    def __init__(self, setting: Setting, bound: float, budget: Budget) -> None:
        self.setting, self.bound, self.budget = setting, bound, budget
        self.everyone = self.stuck = list(range(len(setting.trains)))
        large = (
            len(self.stuck) >= MANY or len(self.stuck) * len(setting.network.length) > _PLAIN_DARTS
        )
        self.pilot, self.rng = (
            Pilot(setting.rules, budget, compiled=large),
            random.Random(budget.seed),
        )
        self.plans: list[list[Course]] = []
        self.attempts, self.more_on_slots, self.worked = 0, True, 0

    @property
    def known(self) -> float:
        return min(map(makespan, self.plans), default=math.inf)

    def solve(self) -> Outcome:
        setting, count = self.setting, len(self.everyone)
        self._grasp()
        plain = (
            exact.is_uniform(setting) and not setting.rules.gap + setting.rules.conditions.margin
        )
        if plain and count <= _FEW and exact.fitting_step(setting):  # Slots will settle it.
            self._untangle(shoves=0)
            self._on_slots(_SOME_WORK)
        self._keep_trying(2 * count)
        if not self.attempts:
            self._untangle(shoves=0)
        self._on_slots(_SOME_WORK)
        if not self.plans and (hopeless := self._hopeless()):
            names = setting.names(hopeless)
            why = f"{listed(map(show, names))} cannot get past each other, however they move"
            return Outcome(None, math.inf, names, why)
        self._keep_trying(_TRIES_A_TRAIN * count)
        if not self.plans:
            names = setting.names(self.stuck)
            return Outcome(None, self.bound, names, self._failure(listed(map(show, names))))
        best = self._improved()
        if exact.is_uniform(setting) and self.budget.iterations is None:
            self._on_slots(_MUCH_WORK)
            best = self._improved() if len(self.plans) > 1 else best
        return Outcome(setting.schedule(best), self.bound)

    def _grasp(self) -> None:
        setting, budget, share = self.setting, self.budget, _GRASP_SHARE
        with suppress(heuristics.Blocked):
            routes = heuristics.candidates(setting, _GRASP_ROUTES, budget, share, all_blocked=False)
            self.plans.append(
                heuristics.grasp(routes, 0.4, budget, self.bound, share=share, most=_GRASP_ROUNDS)
            )

    def _on_slots(self, work: int) -> None:
        if (
            self.more_on_slots
            and work > self.worked
            and self.bound < math.inf
            and not same_figure(self.known, self.bound)
            and not self.budget.spent(0.9)
        ):
            found = exact.solve(
                self.setting, self.everyone, self.bound, self.known, self.budget, work
            )
            self.bound, self.more_on_slots, self.worked = found.bound, found.cut_short, work
            self.plans += [found.courses] if found.courses else []

    def _keep_trying(self, most: int) -> None:
        while not self.plans and self.bound < math.inf and self.attempts < most:
            if not self.budget.allows(self.attempts - 2):
                return
            self._untangle(shoves=(1 + min(self.attempts, 8)) * len(self.everyone))

    def _improved(self) -> list[Course]:
        search = Improvement(self.setting, self.pilot, self.budget, self.plans[0], self.bound)
        for courses in self.plans[1:]:
            search.offer(courses)
        search.run()
        self.plans = [search.best]
        return search.best

    def _failure(self, names: str) -> str:
        gap = self.setting.rules.gap
        kept = f", with a gap of {measure(gap, self.setting.problem.yard.unit)}" if gap else ""
        if self.budget.spent():
            return f"{self.budget.ending()} before a way was found for {names}{kept}"
        return f"no way was found for {names} past the other trains{kept}; one may still exist"

    def _untangle(self, shoves: int) -> None:
        """Plan every train afresh: first the urgent and the slow ones, and later in any order."""
        setting, rng, attempt = self.setting, self.rng, self.attempts
        self.attempts += 1
        order = sorted(
            range(len(setting.trains)),
            key=lambda n: (
                setting.trains[n].ready,
                -setting.trains[n].priority,
                -setting.unhindered[n].effort,
            ),
        )
        if attempt:
            rng.shuffle(order)
            order.sort(key=lambda number: number not in self.stuck or attempt % 2 == 0)
        trying = Untangling(setting, self.pilot, rng, self.budget, [None] * len(order), _EFFORTS)
        leaving = setting.unhindered if attempt % 3 == 2 else None
        trying.release(order, leaving, rng.random() * setting.span)
        if (courses := trying.settle(shoves)) is not None:
            self.plans.append(courses)
        elif len(trying.pending) <= len(self.stuck):
            self.stuck = trying.pending

    def _hopeless(self) -> Sequence[int]:
        """Trains that cannot all arrive even with the others gone: two if possible, or else all."""
        setting, budget = self.setting, self.budget
        pairs = (pair for pair in combinations(self.everyone, 2) if {*pair} & {*self.stuck})
        for pair in islice(pairs, _PAIRS * (len(self.everyone) > 2)):
            if exact.solve(setting, pair, 0.0, math.inf, budget, _SOME_WORK).bound == math.inf:
                return pair
        self._on_slots(_MUCH_WORK)
        return self.everyone if self.bound == math.inf else ()
