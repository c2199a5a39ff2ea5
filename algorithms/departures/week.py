"""A problem as the solvers see it: arrays of windows, and limits that are all numbers."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railnet.algorithms.departures.problem import Problem
from railnet.algorithms.departures.tracks import pace

Numbers = NDArray[np.int64]
Service = tuple[int, ...]  # The periods in which one destination's trains leave, in order.
Timetable = tuple[Service, ...]


class Loaded(NamedTuple):
    """A timetable, and the period in which each unit leaves: 0 if it does not."""

    timetable: Timetable
    periods: Numbers


class Outcome(NamedTuple):
    """What a method found. No plan's objective is better than `bound`."""

    plan: Loaded | None
    bound: float | None = None
    proved: bool = False  # That the plan is best, or that there is none.
    why: str = ""


class Week:
    """The units that have a period to leave in. `rows` gives their places in the problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.horizon, self.partial = problem, problem.horizon, problem.partial
        self.objective, self.due = problem.objective, problem.due
        self.lead, self.headway = pace(problem)
        number = {name: at for at, name in enumerate(problem.destinations)}
        beyond = self.horizon + 1
        table = np.array(
            [
                (number[u.destination], *(max(0, min(period, beyond)) for period in u[2:]))
                for u in problem.units
            ],
            dtype=np.int64,
        ).reshape(-1, 4)
        first = np.maximum(table[:, 1], 1) + min(self.lead, beyond)
        last = np.minimum(table[:, 3], self.horizon)
        self.rows = np.flatnonzero(first <= last)
        self.destination, self.first, self.last = (a[self.rows] for a in (table[:, 0], first, last))
        self.on_time = np.clip(table[self.rows, 2], self.first - 1, self.last)
        self.size = len(self.rows)
        self.members = [np.flatnonzero(self.destination == at) for at in range(len(number))]
        self.min_load = min(problem.min_load, self.size + 1)
        holds = max((track.holds for track in problem.tracks), default=math.inf)
        self.max_load = int(min(problem.max_load or math.inf, holds, self.size + 1))
        allowed = math.inf if problem.max_trains is None else problem.max_trains
        # The trains that the horizon has room for, and those that every unit needs, by count alone.
        self.room = math.ceil(self.horizon / self.headway)
        self.least_trains = sum(math.ceil(len(units) / self.max_load) for units in self.members)
        self.max_trains = int(min(allowed, self.room, self.size))
        # A plan's cost is its units not on time, plus this for each one that is left behind.
        self.penalty = self.size + 1
        self.fixed: Timetable | None = None
        if problem.timetable is not None:
            self.max_trains = len(problem.timetable)
            self.fixed = self.timetable(
                (t.departure, number[t.destination]) for t in problem.timetable
            )

    @property
    def worst(self) -> int:
        """The highest cost that a plan may have."""
        return self.size * (self.penalty + 1) if self.partial else self.size - self.due

    def asking(self, objective: str, trains: int | None = None, due: int | None = None) -> Week:
        """The same week with another objective, and perhaps other limits."""
        other = copy.copy(self)
        other.objective = objective
        other.max_trains = self.max_trains if trains is None else trains
        other.due = self.due if due is None else due
        return other

    def timetable(self, trains: Iterable[tuple[int, int]]) -> Timetable:
        """From each train's period and destination."""
        services: list[list[int]] = [[] for _ in self.members]
        for period, destination in sorted(trains):
            services[destination].append(int(period))
        return tuple(map(tuple, services))

    def near(self, period: int) -> range:
        """The periods that a train in this one denies to others."""
        return range(
            max(1, period - self.headway + 1), min(self.horizon + 1, period + self.headway)
        )

    def slots(self, period: int) -> range:
        """The runs of `headway` periods that hold this one, by their first. Each takes a train."""
        return range(max(1, period - self.headway + 1), period + 1)

    def spaced(self, timetable: Timetable) -> bool:
        """Whether the trains keep their headway."""
        periods = sorted(period for service in timetable for period in service)
        return all(after - before >= self.headway for before, after in pairwise(periods))

    def punctual(self, periods: Numbers) -> int:
        """How many units are on time."""
        return int(((periods > 0) & (periods <= self.on_time)).sum())

    def loads(self, periods: Numbers) -> Numbers:
        """By period. Period 0 has those left behind."""
        return np.bincount(periods, minlength=self.horizon + 1)

    def lightest(self, periods: Numbers) -> int:
        """The least workload of any window."""
        sums = np.cumsum(np.tile(self.loads(periods)[1:], 2))
        return int((sums[self.problem.span :][: self.horizon] - sums[: self.horizon]).min())

    def keeps_loads(self, plan: Loaded) -> bool:
        """Whether every train is within its limits, and no unit is left that may not be."""
        loads = self.loads(plan.periods)
        trains = loads[[period for service in plan.timetable for period in service]]
        within = bool(((trains >= self.min_load) & (trains <= self.max_load)).all())
        return within and (self.partial or not loads[0])

    def allows(self, plan: Loaded) -> bool:
        """Whether the loads and the on-time share are as asked."""
        return self.keeps_loads(plan) and self.punctual(plan.periods) >= self.due

    def merit(self, plan: Loaded) -> tuple[int, int, int]:
        """Units carried, the objective and units on time. Greater is better."""
        value = on_time = self.punctual(plan.periods)
        if self.objective == "trains":
            value = -size_of(plan.timetable)
        elif self.objective == "smooth":
            value = self.lightest(plan.periods)
        return int(np.count_nonzero(plan.periods)), value, on_time

    def best(self, *plans: Loaded | None) -> Loaded | None:
        """The best of those that are allowed."""
        return max((p for p in plans if p and self.allows(p)), key=self.merit, default=None)


def size_of(timetable: Timetable) -> int:
    """How many trains it has."""
    return sum(map(len, timetable))


def trains_of(timetable: Timetable) -> list[tuple[int, int]]:
    """Each train's period and destination, in order."""
    return sorted((period, at) for at, service in enumerate(timetable) for period in service)
