"""The smoothing heuristic (Algorithm 6): the trains of a timetable take one unit each in turn."""

from __future__ import annotations

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.departures.loading import Loader
from railnet.algorithms.departures.published.constructive import (
    constructive,
    faults,
    fill_light_trains,
    waiting,
)
from railnet.algorithms.departures.week import Loaded, Outcome, Timetable, Week, trains_of


def deal_in_turn(week: Week, timetable: Timetable) -> Loaded:
    """Algorithm 6. A full train is passed over, and it ends when no train can take a unit."""
    periods = np.zeros(week.size, dtype=np.int64)
    queues = {
        train[0]: iter(
            [u for late in (False, True) for u in waiting(week, periods, train, late=late).tolist()]
        )
        for train in trains_of(timetable)
    }
    chosen = [0] * week.size
    for _ in range(week.max_load):
        for period, queue in list(queues.items()):
            if (unit := next((unit for unit in queue if not chosen[unit]), None)) is None:
                del queues[period]
            else:
                chosen[unit] = period
    return Loaded(timetable, np.array(chosen, dtype=np.int64))


def smoothing(week: Week, budget: Budget) -> Outcome:
    """On the user's timetable, or on that of the constructive heuristic."""
    timetable = week.fixed
    if timetable is None:
        if (start := constructive(week, budget)).plan is None:
            return start
        timetable = start.plan.timetable
    plan = fill_light_trains(week, deal_in_turn(week, timetable))
    if week.keeps_loads(plan):
        return Outcome(plan)
    exact, periods = Loader(week).loaded(timetable), plan.periods.copy()
    loads = week.loads(periods)
    for units, service in zip(week.members, timetable, strict=True):
        if not periods[units].all() or any(loads[period] < week.min_load for period in service):
            periods[units] = exact.periods[units]
    why = f"{faults(week, plan)}; those destinations were loaded by min-cost flow"
    return Outcome(Loaded(timetable, periods), why=why)
