"""The default method for the smoothest workload, and the best loads on a fixed timetable.

Annealing makes timetables. A local search then moves the trains of the best, and loads each
timetable by a linear program. On a small week the integer program has the last word.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.departures.annealing import Annealer
from railnet.algorithms.departures.default import first_plan
from railnet.algorithms.departures.mending import changed, free_periods, shifted
from railnet.algorithms.departures.program import SMALL, Model, variables
from railnet.algorithms.departures.published.smoothing import smoothing
from railnet.algorithms.departures.search import Search
from railnet.algorithms.departures.week import Loaded, Outcome, Timetable, Week, size_of, trains_of

_RUNS, _PATIENCE = 12, 15  # Of annealing; and changes with no gain, for each train.
_LEEWAY = 0.03, 0.06, 0.015, 1.0  # Shares of the units that may be late, beyond the fewest.
_TINY = 1500  # Variables, with which the program is quicker than the compiler.


def ceiling(week: Week) -> int:
    """No lightest window is above the mean, its own units, or what its share of trains takes."""
    span, horizon = week.problem.span, week.horizon
    most = min(week.size * span // horizon, week.max_trains * span // horizon * week.max_load)
    arrived, gone = np.sort(week.first), np.sort(week.last)
    starts = np.arange(1, horizon - span + 2)
    there = np.searchsorted(arrived, starts + span) - np.searchsorted(gone, starts)
    return min(most, int(there.min()))


def best_loads(week: Week, timetable: Timetable, budget: Budget, known: Loaded | None) -> Outcome:
    """The smoothest loads on these trains, and among those the most units on time."""
    outcome = Model(week, timetable=timetable).solve(budget.part(0.7), known)
    if outcome.plan is None:
        return outcome
    least = week.lightest(outcome.plan.periods)
    second = Model(week.asking("on-time"), timetable=outcome.plan.timetable, workload=least)
    return outcome._replace(plan=second.solve(budget, outcome.plan).plan)


def smoothest(search: Search, budget: Budget) -> Outcome:
    """Never below the smoothing heuristic, whose plan is one of those that it starts from."""
    week = search.week
    best = week.best(smoothing(week, budget).plan)
    found, within, sure = first_plan(search, budget.part(0.8))
    if found.timetable is not None:
        best = week.best(best, search.loader.loaded(found.timetable))
    if best is None:
        return Outcome(None, ceiling(week), found.bound > week.worst)
    small, bound = variables(week) <= SMALL, ceiling(week)
    part = budget.part(0.4 if small else 0.9)
    walk = _Walk(search, within, bound, part)
    for timetable in (best.timetable, found.timetable):
        walk.offer(timetable)
    for timetable in _starts(search, best.timetable, part.part(0.75)):
        if walk.offer(timetable) >= bound:
            break
    walk.wander()
    if walk.best is not None:
        best = best_loads(week, walk.best, budget.part(0.5 if small else 1), best).plan or best
    if sure and week.lightest(best.periods) >= bound:
        return Outcome(best, bound, True)
    if not small or budget.spent():
        return Outcome(best, bound)
    outcome = Model(week, search.solver).solve(budget.part(0.95), best)
    if outcome.plan and outcome.plan is not best:
        best = best_loads(week, outcome.plan.timetable, budget, outcome.plan).plan or best
    return Outcome(
        best, bound if outcome.bound is None else min(bound, outcome.bound), outcome.proved
    )


def _starts(search: Search, known: Timetable, budget: Budget) -> Iterator[Timetable]:
    """The most punctual timetable, and ever longer runs of annealing from it."""
    week = search.week
    start = search.run(week.max_trains, budget.part(0.3), rounds=0).timetable or known
    yield start
    late = int(search.loader.total(start))
    if late > week.size or variables(week) <= _TINY or budget.spent():
        return
    annealer, changes = Annealer(week, search.paths, budget), 3000.0 * size_of(start)
    for done in range(_RUNS if budget.iterations is None else budget.iterations):
        if budget.spent():
            return
        # Few late units keep trains evenly spread, which often anneals better than freedom does.
        allowed = min(week.size - week.due, late + int(week.size * _LEEWAY[done % len(_LEEWAY)]))
        yield annealer.run(start, int(changes * 1.4 ** min(done, _RUNS)), allowed, budget.part())


class _Walk:
    """Takes random changes that are no worse, and remembers the best timetable."""

    def __init__(self, search: Search, within: float, bound: int, budget: Budget) -> None:
        self._week, self._loader, self._budget = search.week, search.loader, budget
        self._within, self._bound, self._chance = within, bound, random.Random(budget.seed)
        self.best: Timetable | None = None
        self._value = -math.inf
        self._seen: set[Timetable] = set()

    def offer(self, timetable: Timetable | None) -> float:
        """Try a timetable, and return the best value so far."""
        if timetable is None or timetable in self._seen:
            return self._value
        self._seen.add(timetable)
        if (cost := self._loader.total(timetable)) <= self._within:
            solved = Model(self._week, timetable=timetable).columns.relax(self._budget)
            value = cost // self._week.penalty * self._week.penalty - solved.objective
            if solved.found and value >= self._value - 1e-6:
                self.best, self._value = timetable, value
        return self._value

    def wander(self) -> None:
        """Until the bound is met, the budget is spent, or nothing has been gained for long."""
        done = gained = 0
        while self.best and self._value < self._bound - 1e-6 and not self._budget.spent():
            before, done = self._value, done + 1
            if self.offer(self._neighbour(self.best)) > before + 1e-3:
                gained = done
            if done - gained > _PATIENCE * size_of(self.best):
                return

    def _neighbour(self, timetable: Timetable) -> Timetable | None:
        week, chance, trains = self._week, self._chance, trains_of(timetable)
        if not trains:
            return None
        (period, to), kind = chance.choice(trains), chance.random()
        if kind < 0.55:
            return shifted(week, timetable, period, period + chance.choice((-3, -2, -1, 1, 2, 3)))
        if kind < 0.75:  # Into line with a train a window away, or into its neighbour's place.
            other = chance.choice(trains)[0] + week.problem.span * chance.randint(-1, 1)
            near = (other - period + week.problem.span // 2) % week.problem.span
            return shifted(week, timetable, period, period + near - week.problem.span // 2)
        if kind < 0.8:
            return changed(timetable, to, off=period)
        if len(trains) >= week.max_trains:
            timetable = changed(timetable, to, off=period)
        free = free_periods(week, timetable)
        to = chance.randrange(len(timetable))
        return changed(timetable, to, on=chance.choice(free)) if free else None
