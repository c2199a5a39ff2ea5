"""A departure plan, as tables and in words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from railnet.algorithms.departures.check import check, workload
from railnet.algorithms.departures.problem import Point, Problem, Train, Unit
from railnet.algorithms.result import Plan, Tables
from railnet.algorithms.wording import wrapped
from railnet.clock import Clock
from railnet.units import DAY, count, duration


@dataclass(frozen=True, kw_only=True, repr=False)
class Departures(Plan):
    """The `objective` is the units on time, the trains, or the workload of the lightest window.

    `departures` gives each unit's period. `stuck` names the units that a partial plan leaves or,
    without a plan, those concerned; `trains_needed` then says how many trains would do.
    """

    planner = "departures"
    inputs = ("units",)
    times = frozenset({"time", "build_from"})
    columns = {  # noqa: RUF012
        "trains": (
            *("train", "departure", "time", "destination", "load", "on_time", "late"),
            *("track", "build_from"),
        ),
        "units": ("unit", "destination", "train", "departure", "time", "on_time"),
        "left": ("unit", "destination", "earliest", "on_time_until", "late_until"),
        "workload": ("period", "time", "units"),
        "curve": ("trains", "on_time", "share", "bound"),
    }

    problem: Problem
    trains: tuple[Train, ...] = ()
    departures: Mapping[str, int | None] = field(default_factory=dict)
    stuck: tuple[str, ...] = ()
    trains_needed: int | None = None
    curve: tuple[Point, ...] = ()

    @property
    def clock(self) -> Clock:
        """Second 0 is the start of period 1."""
        return self.problem.clock

    @property
    def _maximised(self) -> bool:
        """Only the number of trains is to be least."""
        return self.problem.objective != "trains"

    @cached_property
    def _aboard(self) -> dict[int, list[Unit]]:
        aboard = defaultdict(list)
        for unit in self.problem.units:
            if (period := self.departures.get(unit.name)) is not None:
                aboard[period].append(unit)
        return dict(aboard)

    @cached_property
    def _workload(self) -> list[int]:
        return workload(self.problem, {at: len(units) for at, units in self._aboard.items()})

    @property
    def on_time(self) -> int:
        """How many units leave on time."""
        return sum(at <= unit.on_time_until for at, units in self._aboard.items() for unit in units)

    @property
    def smoothness(self) -> float:
        """The workload of the lightest window over that of the mean one."""
        total = sum(self._workload)
        return min(self._workload) * len(self._workload) / total if total else float(self.solved)

    @cached_property
    def tables(self) -> Tables:
        """`trains` is the timetable, `units` the load list, and `left` has the stuck units.

        `workload` counts the window from each period. `curve` has rows if it was asked for.
        """
        problem, stuck = self.problem, set(self.stuck)
        numbers = {train.departure: at for at, train in enumerate(self.trains, 1)}
        return {
            "trains": [self._train(at, train) for at, train in enumerate(self.trains, 1)],
            "units": [self._unit(unit, numbers) for unit in problem.units if self.solved],
            "left": [
                dict(zip(self.columns["left"], unit, strict=True))
                for unit in problem.units
                if unit.name in stuck
            ],
            "workload": [
                {"period": period, "time": problem.start(period), "units": units}
                for period, units in enumerate(self._workload if self.solved else (), 1)
            ],
            "curve": [
                {"trains": trains, "on_time": on_time, "share": self._share(on_time), "bound": most}
                for trains, on_time, most in self.curve
            ],
        }

    def _share(self, units: int) -> float:
        return round(units / len(self.problem.units), 6) if self.problem.units else 1.0

    def _train(self, number: int, train: Train) -> dict[str, Any]:
        units, time = self._aboard.get(train.departure, []), self.problem.start(train.departure)
        late = sum(train.departure > unit.on_time_until for unit in units)
        track = next((track for track in self.problem.tracks if track.name == train.track), None)
        return {
            "train": number,
            "departure": train.departure,
            "time": time,
            "destination": train.destination,
            "load": len(units),
            "on_time": len(units) - late,
            "late": late,
            "track": train.track,
            "build_from": track and max(0.0, round(time - track.exit - track.build, 3)),
        }

    def _unit(self, unit: Unit, numbers: Mapping[int, int]) -> dict[str, Any]:
        period = self.departures.get(unit.name)
        return {
            "unit": unit.name,
            "destination": unit.destination,
            "train": period and numbers.get(period),
            "departure": period,
            "time": period and self.problem.start(period),
            "on_time": period is not None and period <= unit.on_time_until,
        }

    def summary(self) -> str:
        """The result in one line."""
        if self.objective is None:
            return f"{self.status}: {self.message}"
        problem, bound = self.problem, f"{self.bound or 0:,.0f}"
        words = (
            f"{self.on_time:,} of {count(len(problem.units), 'unit')} on time "
            f"({self._share(self.on_time):.1%}) on {count(len(self.trains), 'train')}"
        )
        if self.stuck:
            words += f", {len(self.stuck):,} left behind"
        if problem.objective == "smooth":
            words += (
                f", at least {self.objective:,.0f} in any {duration(problem.span * problem.period)}"
                f", smoothness {self.smoothness:.3f}"
            )
        proof, limit = {
            "on-time": ("no plan has more on time", f"no plan has more than {bound} on time"),
            "trains": ("no plan has fewer trains", f"no plan has fewer than {bound} trains"),
            "smooth": ("no plan is smoother", f"no plan's lightest window is above {bound}"),
        }[problem.objective]
        proved = self.status == "optimal"
        if self.stuck:
            return f"{words} ({'no plan leaves fewer' if proved else 'not proved best'})"
        return f"{words} ({proof if proved else limit})"

    def _when(self, seconds: float) -> str:
        if self.clock.zero:
            text = self.clock.show(seconds)[:19]
        else:
            text = f"day {int(seconds // DAY) + 1} {Clock().show(seconds % DAY)}"
        return text[:-3] if self.problem.period % 60 == 0 else text

    def instructions(self) -> str:
        """The timetable, and the units left behind. The table `units` has the load lists."""
        if not self.solved:
            return self.summary()
        lines = [self.summary(), *[f"Note: {self.message}."] * bool(self.message), ""]
        for row in self.tables["trains"]:
            late = f", {row['late']:,} late" if row["late"] else ""
            lines.append(
                f"Train {row['train']}, {self._when(row['time'])} (period {row['departure']}) "
                f"to {row['destination']}: {count(row['load'], 'unit')}{late}"
            )
            if row["track"] is not None:
                lines[-1] += f"; on {row['track']} from {self._when(row['build_from'])}"
        if self.stuck:
            lines += ["", wrapped("Left behind: ", self.stuck)]
        if self.curve:
            lines += ["", "Trains  On time   Share"]
            lines += [
                f"{trains:6} {on_time:8,} {self._share(on_time):7.1%}"
                + f"  (at most {most:,})" * (most > on_time)
                for trains, on_time, most in self.curve
            ]
        return "\n".join(lines).strip()

    def replayed(self) -> float:
        """The objective, from the checker."""
        return check(self.problem, self.trains, self.departures, self.stuck)
