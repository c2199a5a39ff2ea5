"""The integer programs of Aliakbari (2021), section 3.4, as published or with units merged."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.departures.loading import Kind, deal, kinds
from railnet.algorithms.departures.week import Loaded, Outcome, Timetable, Week, trains_of
from railnet.algorithms.mip.columns import Columns
from railnet.algorithms.mip.solvers import HIGHS

# More variables than this need gigabytes before the solver has begun.
LARGEST = 3_000_000
# The merged program is often quick up to the first size, and worth a try up to the second.
SMALL, MEDIUM = 25_000, 120_000


def variables(week: Week) -> int:
    """How many variables the merged program has, roughly."""
    windows = np.unique(np.stack([week.destination, week.first, week.on_time, week.last]), axis=1)
    rides = int((windows[3] - windows[1] + 1).sum())
    return rides + week.horizon * len(week.members) * (
        week.objective != "smooth" or week.problem.span
    )


class Model:
    """A program for the week's objective. With a `timetable` it chooses only the loads.

    `merged` counts equal units together and, where trains are free, ties each count to its train.
    `workload` is the least that every window must have.
    """

    def __init__(
        self,
        week: Week,
        solver: str = HIGHS,
        timetable: Timetable | None = None,
        *,
        merged: bool = True,
        workload: int = 0,
    ) -> None:
        self.week, self.columns, self._fixed = week, Columns(solver), timetable is not None
        everywhere = tuple(range(1, week.horizon + 1))
        self._services = timetable if timetable is not None else (everywhere,) * len(week.members)
        self._ties = merged and not self._fixed
        self._trains: dict[tuple[int, int], int] = {}
        self._rides: list[tuple[int, Kind, list[int]]] = []
        self._loads: dict[tuple[int, int], int] = {}
        self._tied: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)
        self._share = self.columns.row(low=week.due)
        for train in trains_of(self._services):
            self._loads[train] = self.columns.row(0, 0)
        for destination, service in enumerate(self._services):
            for kind in kinds(week, destination, service, merged=merged):
                self._add_kind(destination, kind)
        self._add_trains(self._add_windows(workload))

    def _add_kind(self, destination: int, kind: Kind) -> None:
        week, columns, size = self.week, self.columns, len(kind.units)
        row, rides = columns.row(size, size), []
        for at in range(kind.first, kind.end):
            train, punctual = (self._services[destination][at], destination), at < kind.late
            weights = {row: 1, self._loads[train]: 1} | ({self._share: 1} if punctual else {})
            if self._ties and size < week.max_load:
                weights[tie := columns.row(high=0)] = 1
                self._tied[train][tie] = -size
            gain = punctual and week.objective == "on-time"
            rides.append(columns.column(-gain, weights, size))
        if week.partial:
            columns.column(week.penalty, {row: 1}, size)
        self._rides.append((destination, kind, rides))

    def _add_windows(self, workload: int) -> dict[int, dict[int, float]]:
        """The rows of the workload windows that hold each period. Equal windows share one."""
        week, rows = self.week, defaultdict[int, dict[int, float]](dict)
        if week.objective != "smooth" and not workload:
            return rows
        periods = np.unique([period for period, _ in self._loads]).astype(int)
        seen: dict[tuple[int, ...], int] = {}
        for start in range(1, week.horizon + 1):
            inside = tuple(periods[(periods - start) % week.horizon < week.problem.span].tolist())
            if inside not in seen:
                seen[inside] = self.columns.row(low=workload)
                for period in inside:
                    rows[period][seen[inside]] = 1
        if week.objective == "smooth":
            self.columns.column(-1, dict.fromkeys(seen.values(), -1), week.size)
        return rows

    def _add_trains(self, windows: dict[int, dict[int, float]]) -> None:
        week, columns = self.week, self.columns
        if not self._fixed:
            slots = {period: columns.row(high=1) for period in range(1, week.horizon + 1)}
            fleet = columns.row(high=week.max_trains)
        for train, row in self._loads.items():
            weights = {row: -1.0, **windows[train[0]]}
            floor = columns.row(low=week.min_load if self._fixed else 0)
            weights[floor] = 1
            if not self._fixed:
                weights[ceiling := columns.row(high=0)] = 1
                own = {
                    floor: -week.min_load,
                    ceiling: -week.max_load,
                    fleet: 1,
                    **self._tied[train],
                }
                own |= {slots[slot]: 1 for slot in week.slots(train[0])}
                self._trains[train] = columns.column(week.objective == "trains", own)
            columns.column(0, weights, week.max_load, whole=False)

    def solve(self, budget: Budget, better_than: Loaded | None = None) -> Outcome:
        """The best plan, or `better_than` itself if none is found that beats it."""
        week, options = self.week, {}
        if better_than is not None:
            options["objective_bound"] = self._score(better_than) - 0.5
        solved = self.columns.minimize(budget, options=options)
        plan = week.best(better_than, self._plan() if solved.found else None)
        proved = solved.status in ("optimal", "infeasible")
        if plan is None or proved or not math.isfinite(solved.bound):
            return Outcome(plan, None, proved)
        least = min(math.ceil(solved.bound - 1e-6), self._score(plan))
        least -= week.penalty * int(week.loads(plan.periods)[0])
        bound = least if week.objective == "trains" else -least
        return Outcome(plan, bound)

    def _score(self, plan: Loaded) -> int:
        carried, value, _ = self.week.merit(plan)
        return self.week.penalty * (self.week.size - carried) - value

    def _plan(self) -> Loaded:
        week, values = self.week, np.rint(self.columns.values).astype(int)
        periods = np.zeros(week.size, dtype=np.int64)
        for destination, kind, rides in self._rides:
            deal(week, periods, kind, self._services[destination], values[rides].tolist())
        running = (train for train, column in self._trains.items() if values[column])
        return Loaded(self._services if self._fixed else week.timetable(running), periods)


def published(week: Week, budget: Budget, solver: str) -> Outcome:
    """The program as it was published: a binary variable for each unit and period."""
    size = int((week.last - week.first + 1).sum())
    size += week.horizon * (len(week.members) + week.problem.span)
    if week.fixed is None and size > LARGEST:
        why = f"the published program would have {size:,} variables, and {LARGEST:,} is the most"
        return Outcome(None, why=why)
    return Model(week, solver, week.fixed, merged=False).solve(budget)
