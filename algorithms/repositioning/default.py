"""The default method: GRASP, then search in space and time, and exact search where it is small."""

from __future__ import annotations

import math
import random
from contextlib import suppress
from itertools import combinations, count, islice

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
from railnet.units import listed

_GRASP_SHARE, _GRASP_ROUTES, _GRASP_ROUNDS = 0.15, 2, 20
# Labels that plain Python makes in about the time that Numba takes to load.
_PLAIN_LABELS, _PLAIN_DARTS = 20_000, 2000
_EFFORTS = (
    Effort(greed=1.5, labels=15_000, variety=3),
    Effort(greed=5.0, labels=30_000, variety=3, foresight=math.inf),
    Effort(greed=5.0),
)
_TRIES_A_TRAIN = 400


def solve(setting: Setting, bound: float, budget: Budget) -> Outcome:
    """The best plan found within the budget."""
    return _Default(setting, bound, budget).solve()


class _Default:
    def __init__(self, setting: Setting, bound: float, budget: Budget) -> None:
        self.setting, self.bound, self.budget = setting, bound, budget
        self.pilot, self.rng = Pilot(setting.rules), random.Random(budget.seed)
        self.stuck = list(range(len(setting.trains)))
        self.plans: list[list[Course]] = []

    @property
    def known(self) -> float:
        return min(map(makespan, self.plans), default=math.inf)

    def solve(self) -> Outcome:
        setting, budget, everyone = self.setting, self.budget, self.stuck.copy()
        with suppress(heuristics.Blocked):
            routes = heuristics.candidates(
                setting, _GRASP_ROUTES, budget, _GRASP_SHARE, all_blocked=False
            )
            self.plans.append(
                heuristics.grasp(
                    routes, 0.4, budget, self.bound, share=_GRASP_SHARE, most=_GRASP_ROUNDS
                )
            )
        if len(everyone) >= MANY or len(everyone) * len(setting.network.length) > _PLAIN_DARTS:
            self._compile()
        self._untangle(0)
        if not same_figure(self.known, self.bound):
            self.bound, courses = exact.solve(setting, everyone, self.bound, self.known, budget)
            self.plans += [courses] if courses else []
        if not self.plans and (why := self._proof()):
            return Outcome(None, math.inf, *why)
        for attempt in count(1):
            if self.plans or not budget.allows(attempt) or attempt > _TRIES_A_TRAIN * len(everyone):
                break
            self._speed_up()
            self._untangle(attempt)
        if not self.plans:
            names = setting.names(self.stuck)
            why = f"no way was found for {listed(map(show, names))} past the other trains"
            return Outcome(None, self.bound, names, why + self._cut_short())
        search = Improvement(setting, self.pilot, budget, self.plans[0], self.bound)
        for courses in self.plans[1:]:
            search.offer(courses)
        search.run(lambda: None if search.proved else self._speed_up())
        return Outcome(setting.schedule(search.best), self.bound)

    def _cut_short(self) -> str:
        if self.budget.interrupted:
            return " before the search was stopped"
        return " within the time limit" if self.budget.spent() else "; one may still exist"

    def _compile(self) -> None:
        if not self.pilot.compiled and not self.budget.spent():
            with self.budget.paused():
                self.pilot.compile()

    def _speed_up(self) -> None:
        if self.pilot.labels_made > _PLAIN_LABELS:
            self._compile()

    def _untangle(self, attempt: int) -> None:
        """Plan every train afresh: first the urgent and the slow ones, and later in any order."""
        setting, rng = self.setting, self.rng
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
        shoves = (1 + min(attempt, 8)) * len(order) if not self.plans else 0
        if (courses := trying.settle(shoves)) is not None:
            self.plans.append(courses)
        elif len(trying.pending) <= len(self.stuck):
            self.stuck = trying.pending

    def _proof(self) -> tuple[list[str], str] | None:
        """The fewest trains found that cannot all arrive, even with the others gone."""
        setting, everyone = self.setting, range(len(self.setting.trains))
        pairs = (pair for pair in combinations(everyone, 2) if {*pair} & {*self.stuck})
        hopeless = list(everyone) if self.bound == math.inf else None
        for pair in islice(pairs, 30 if len(everyone) > 2 else 0):
            if exact.solve(setting, pair, 0.0, math.inf, self.budget).bound == math.inf:
                hopeless = list(pair)
                break
        if hopeless is None:
            return None
        names = setting.names(hopeless)
        return names, f"{listed(map(show, names))} cannot get past each other, however they move"
