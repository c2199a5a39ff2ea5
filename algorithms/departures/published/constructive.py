"""The constructive on-time heuristic (Algorithm 4) and its minimum-load repair (Algorithm 5)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from railnet.algorithms.budget import Budget
from railnet.algorithms.departures.loading import Loader
from railnet.algorithms.departures.mending import mend
from railnet.algorithms.departures.week import Loaded, Numbers, Outcome, Week, trains_of
from railnet.units import count


def waiting(week: Week, periods: Numbers, train: tuple[int, int], *, late: bool) -> Numbers:
    """The units not yet loaded that a train takes on time, or late: narrowest window first."""
    period, destination = train
    units = week.members[destination]
    units = units[periods[units] == 0]
    since, until = (end[units] for end in _windows(week, late))
    fits = (since <= period) & (period <= until)
    return np.take(units[fits], np.argsort((until - since)[fits], kind="stable"))


def _windows(week: Week, late: bool) -> tuple[Numbers, Numbers]:
    return (week.on_time + 1, week.last) if late else (week.first, week.on_time)


def _best_train(
    week: Week, periods: Numbers, free: NDArray[np.bool_], late: bool
) -> tuple[int, int] | None:
    """The period and destination for which most units wait. Ties go to the earliest."""
    units, width = np.flatnonzero(periods == 0), len(week.members)
    since, until = (end[units] for end in _windows(week, late))
    cells, to = (week.horizon + 2) * width, week.destination[units]
    change = np.bincount(since * width + to, minlength=cells)
    change -= np.bincount((until + 1) * width + to, minlength=cells)
    scores = change.reshape(-1, width).cumsum(axis=0) * free[:, None]
    return divmod(int(scores.argmax()), width) if scores.max() > 0 else None


def construct(week: Week, budget: Budget) -> Loaded:
    """Algorithm 4. It may leave units behind, and trains too light."""
    periods, free = np.zeros(week.size, dtype=np.int64), np.ones(week.horizon + 2, dtype=bool)
    trains: list[tuple[int, int]] = []

    def add_trains(late: bool) -> None:
        while len(trains) < week.max_trains and not budget.spent():
            if (train := _best_train(week, periods, free, late)) is None:
                return
            trains.append(train)
            free[week.near(train[0])] = False
            periods[waiting(week, periods, train, late=late)[: week.max_load]] = train[0]

    add_trains(late=False)
    loads = week.loads(periods)
    for train in sorted(trains, key=lambda train: loads[train[0]]):
        room = week.max_load - loads[train[0]]
        periods[waiting(week, periods, train, late=True)[:room]] = train[0]
    add_trains(late=True)
    return Loaded(week.timetable(trains), periods)


def fill_light_trains(week: Week, plan: Loaded) -> Loaded:
    """Algorithm 5. It ends when no train can spare a unit that fits; as printed it would not."""
    periods = plan.periods.copy()
    loads = week.loads(periods)
    for period, destination in sorted(trains_of(plan.timetable), key=lambda t: loads[t[0]]):
        units = week.members[destination]
        units = units[(week.first[units] <= period) & (period <= week.last[units])]
        while loads[period] < week.min_load:
            spare = units[(periods[units] > 0) & (loads[periods[units]] > week.min_load)]
            if not len(spare):
                break
            donor = periods[spare[loads[periods[spare]].argmax()]]
            spare = spare[periods[spare] == donor]
            # A unit that is late already goes first, and one that would become late goes last.
            loss = (donor <= week.on_time[spare]).astype(int) * (1 + (period > week.on_time[spare]))
            periods[spare[loss.argmin()]] = period
            loads[donor] -= 1
            loads[period] += 1
    return Loaded(plan.timetable, periods)


def faults(week: Week, plan: Loaded) -> str:
    """What is wrong with the loads of a heuristic's plan."""
    loads = week.loads(plan.periods)
    light = sum(int(loads[period] < week.min_load) for period, _ in trains_of(plan.timetable))
    found = [f"{count(int(loads[0]), 'unit')} behind"] * bool(loads[0])
    found += [f"{count(light, 'train')} too light"] * bool(light)
    return f"the published steps left {' and '.join(found)}"


def repaired(week: Week, plan: Loaded, budget: Budget) -> Outcome:
    """The plan; or, if it breaks a rule, its trains loaded exactly and moved until they do not."""
    if week.keeps_loads(plan):
        return Outcome(plan)
    loader, enough = Loader(week), week.worst if week.partial else week.size
    mended = loader.loaded(mend(loader, plan.timetable, week.max_trains, budget, enough))
    if week.keeps_loads(mended):
        return Outcome(mended, why=f"{faults(week, plan)}, which a local search repaired")
    return Outcome(None, why=f"{faults(week, plan)}, which a local search did not repair")


def constructive(week: Week, budget: Budget) -> Outcome:
    """Both algorithms, and a repair if they fail."""
    return repaired(week, fill_light_trains(week, construct(week, budget)), budget)
