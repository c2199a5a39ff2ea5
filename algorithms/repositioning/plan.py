"""A repositioning plan, as tables and in words."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from railnet import timetable
from railnet.algorithms.repositioning.check import check
from railnet.algorithms.repositioning.problem import Problem, Train
from railnet.algorithms.result import MovementPlan, Tables
from railnet.clock import Clock
from railnet.position import Position
from railnet.schedule import Trip
from railnet.units import count, duration, measure
from railnet.wording import stands


@dataclass(frozen=True, kw_only=True, repr=False)
class Repositioning(MovementPlan):
    """The `objective` is the makespan: when the last train arrives, in seconds.

    Without a plan, the `schedule` has no trips and `stuck` names the trains concerned.
    """

    planner = "reposition"
    inputs = ("moves", "engines")
    times = frozenset({"ready", "start", "end", "arrival"})
    durations = frozenset({"waited"})
    columns = {  # noqa: RUF012
        "trains": (
            *("train", "from", "to", "length", "priority", "ready", "start", "arrival"),
            *("waited", "distance", "reversals", "stuck"),
        ),
        **timetable.COLUMNS,
    }

    problem: Problem
    stuck: tuple[str, ...] = ()

    @property
    def clock(self) -> Clock:
        """What the plan's seconds are counted from."""
        return self.problem.clock

    @property
    def targets(self) -> dict[str, Position]:
        """Where each train ends, or is meant to."""
        if not self.solved:
            return {name: place.position for name, place in self.problem.destinations.items()}
        ends = self.schedule.positions(float("inf"))
        return {name: ends[name] for name in self.problem.destinations}

    @cached_property
    def _trips(self) -> dict[str, list[Trip]]:
        trips: dict[str, list[Trip]] = {item.name: [] for item in self.schedule.stock}
        for trip in self.schedule.trips:
            for name in trip.stock:
                trips[name].append(trip)
        return trips

    @cached_property
    def tables(self) -> Tables:
        """`trains` has a row for each train that is to move, `steps` one for each thing that a
        train does, and `occupation` one for each stay on a track."""
        starts = {item.name: item.position for item in self.schedule.stock}
        ends = self.schedule.positions(float("inf")) if self.solved else {}
        return {
            "trains": [
                self._row(train, starts[train.name], ends.get(train.name))
                for train in (*self.problem.moving, *self.problem.engines)
            ],
            **timetable.tables(self.schedule),
        }

    def _row(self, train: Train, start: Position, end: Position | None) -> dict[str, Any]:
        trips = self._trips[train.name]
        busy = sum(trip.route.time for trip in trips)
        return {
            "train": train.name,
            "from": str(start),
            "to": str(end) if end else train.destination,
            "length": train.length,
            "priority": train.priority,
            "ready": train.ready,
            "start": trips[0].start if trips else None,
            "arrival": trips[-1].end if trips else None,
            "waited": max(0.0, round(trips[-1].end - train.ready - busy, 6)) if trips else None,
            "distance": round(sum(trip.route.distance for trip in trips), 9) if end else None,
            "reversals": sum(trip.route.reversals for trip in trips) if end else None,
            "stuck": train.name in self.stuck,
        }

    def summary(self) -> str:
        """The result in one line."""
        if self.objective is None:
            return f"{self.status}: {self.message}"
        trains, clock = self.problem.moving, self.clock
        start = min(self.objective, *(train.ready for train in trains), float("inf"))
        proof = "no plan is quicker"
        if self.status != "optimal":
            proof = f"no plan can end before {clock.show(int(self.bound or 0))}"
        took = f"{count(len(trains), 'train')} in {duration(self.objective - start)}"
        return f"{took}, the last arriving at {clock.show(self.objective)} ({proof})"

    def instructions(self) -> str:
        """What each train does and when, in the order of the table."""
        if not self.solved:
            return self.summary()
        yard, sheets = self.problem.yard, timetable.sheets(self.schedule, self.clock)
        starts = {item.name: item.position for item in self.schedule.stock}
        parts = [self.summary()]
        for train in self.problem.engines or self.problem.moving:
            to = f" to {train.destination}" if train.destination else ""
            lines = [
                f"{train.name}: {measure(train.length, yard.unit, 3)} from {train.origin}{to}",
                f"Start {stands(yard, starts[train.name])}",
                *(sheets.get(train.name) or ["It stays where it is."]),
            ]
            parts.append("\n".join(lines))
        return "\n\n".join(parts)

    def replayed(self) -> float:
        """The makespan, from a replay."""
        return check(self.problem, self.schedule)
