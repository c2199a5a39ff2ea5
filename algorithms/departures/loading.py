"""The best way to put one destination's units on given trains: a small min-cost flow."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.departures.week import Loaded, Numbers, Service, Timetable, Week
from railnet.algorithms.mip.columns import Columns


class Kind(NamedTuple):
    """Units that given trains serve alike.

    Those from number `first` to just before `late` take them on time, and up to `end` at all.
    """

    first: int
    late: int
    end: int
    units: Numbers


def kinds(week: Week, destination: int, service: Service, *, merged: bool = True) -> list[Kind]:
    """The destination's units, with equal ones as one."""
    units, base = week.members[destination], len(service) + 1
    if not len(units):
        return []
    before = np.searchsorted(np.array(service, dtype=np.int64), np.arange(week.horizon + 2))
    first, late, end = (
        before[period[units] + after]
        for period, after in ((week.first, 0), (week.on_time, 1), (week.last, 1))
    )
    keys = (first * base + late) * base + end if merged else units
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    heads, ranked = order[starts], units[order]
    columns = (a.tolist() for a in (first[heads], late[heads], end[heads], starts))
    stops = [*starts[1:].tolist(), len(units)]
    return [
        Kind(a, b, c, ranked[start:stop])
        for a, b, c, start, stop in zip(*columns, stops, strict=True)
    ]


class Loader:
    """Loads trains, and remembers what each service cost."""

    def __init__(self, week: Week) -> None:
        self.week = week
        self._costs: dict[tuple[int, Service], float] = {}

    def cost(self, destination: int, service: Service) -> float:
        """The units not on time, and penalties for those left and for trains that are too light."""
        if (destination, service) not in self._costs:
            self._costs[destination, service] = self._flow(destination, service)[0]
        return self._costs[destination, service]

    def total(self, timetable: Timetable) -> float:
        """The cost of a whole timetable. Above the week's `worst` it is no plan."""
        return sum(self.cost(*each) for each in enumerate(timetable))

    def loaded(self, timetable: Timetable) -> Loaded:
        """The loads with the least cost."""
        periods = np.zeros(self.week.size, dtype=np.int64)
        for destination, service in enumerate(timetable):
            for kind, counts in self._flow(destination, service)[1]:
                deal(self.week, periods, kind, service, counts)
        return Loaded(timetable, periods)

    def _flow(
        self, destination: int, service: Service
    ) -> tuple[float, list[tuple[Kind, list[int]]]]:
        week, groups = self.week, kinds(self.week, destination, service)
        rides = _in_turn(week, groups, len(service)) or _cheapest(week, groups, len(service))
        loads, cost = [0] * len(service), 0
        for kind, counts in zip(groups, rides, strict=True):
            for at, number in enumerate(counts, kind.first):
                loads[at] += number
            cost += len(kind.units) - sum(counts[: kind.late - kind.first])
            cost += week.penalty * (len(kind.units) - sum(counts))
        short = sum(max(0, week.min_load - load) for load in loads)
        fine = week.worst + 1 if week.partial else week.penalty
        return cost + short * fine, list(zip(groups, rides, strict=True))


def deal(week: Week, periods: Numbers, kind: Kind, service: Service, counts: list[int]) -> None:
    """Put so many of a kind on each of its trains, those that have waited longest first."""
    trains = np.repeat(np.array(service[kind.first : kind.end], dtype=np.int64), counts)
    periods[kind.units[np.argsort(week.first[kind.units], kind="stable")][: len(trains)]] = trains


def _in_turn(week: Week, groups: list[Kind], trains: int) -> list[list[int]] | None:
    """Urgent units first, each on the first train with room, if that loses nothing."""
    room = [week.max_load] * trains
    rides: list[list[int]] = [[] for _ in groups]
    urgency = [(kind.late if kind.late > kind.first else kind.end) for kind in groups]
    for at in sorted(range(len(groups)), key=urgency.__getitem__):
        kind = groups[at]
        waiting, rides[at] = len(kind.units), [0] * (kind.end - kind.first)
        for train in range(kind.first, urgency[at]):
            rides[at][train - kind.first] = taken = min(waiting, room[train])
            room[train] -= taken
            waiting -= taken
        if waiting and kind.end > kind.first:
            return None
    return rides if week.max_load - max(room, default=0) >= week.min_load else None


def _cheapest(week: Week, groups: list[Kind], trains: int) -> list[list[int]]:
    """The flow as a linear program, whose corners are whole."""
    program = Columns()
    for _ in range(trains):
        row = program.row(min(week.min_load, week.max_load), week.max_load)
        program.column(2 * week.penalty, {row: 1}, math.inf)
    spans = []
    for kind in groups:
        row = program.row(high=len(kind.units))
        spans.append(
            [
                program.column(-week.penalty - (train < kind.late), {row: 1, train: 1}, math.inf)
                for train in range(kind.first, kind.end)
            ]
        )
    # It takes a millisecond, and a search that has run out of time still needs its loads.
    program.relax(Budget(None, 0), {"presolve": "off", "solver": "simplex"})
    values = np.rint(program.values).astype(int).tolist()
    return [[values[column] for column in span] for span in spans]
