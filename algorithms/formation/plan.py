"""A formation plan, as tables and in words."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from railnet.algorithms.formation.check import Replay, check
from railnet.algorithms.formation.problem import INSTANT, Problem
from railnet.algorithms.formation.work_lists import work_lists
from railnet.algorithms.result import Plan, Row, Tables
from railnet.algorithms.wording import proof
from railnet.clock import Clock
from railnet.units import count, duration


class Period(NamedTuple):
    """One period of the capacity analysis, planned by itself from an empty bowl."""

    start: float
    end: float
    trains: int
    peak: int
    status: str
    extra_roll_ins: int | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Formation(Plan):
    """The `objective` is the number of extra roll-ins: one for each car in each pull-back.

    `tracks` gives each train's formation track, and all else follows from it. Without a plan,
    `stuck` names the trains that bind, and `stage` the one in which the mixing track overflows.
    """

    planner = "formation"
    inputs = ("tracks", "trains", "groups", "pullbacks", "arrivals", "departures", "bookings")
    times = frozenset(
        {"time", "start", "end", "roll_in", "roll_out", "joins", "scheduled", "actual", "arrival"}
    )
    durations = frozenset({"delay", "running"})
    columns = {  # noqa: RUF012
        "trains": (
            *("train", "track", "start", "roll_out", "cars", "length", "extra_roll_ins"),
            *("running", "committed", "stuck"),
        ),
        "groups": ("group", "train", "track", "roll_in", "joins", "cars", "pullbacks"),
        "stages": ("stage", "time", "groups", "cars", "length"),
        "steps": ("time", "action", "train", "group", "cars", "track", "mixing"),
        "inbound": ("train", "track", "scheduled", "arrival", "roll_in"),
        "delays": ("train", "event", "scheduled", "actual", "delay", "cause"),
        "capacity": Period._fields,
    }

    problem: Problem
    tracks: Mapping[str, str] = field(default_factory=dict)
    stuck: tuple[str, ...] = ()
    stage: int | None = None
    lp_bound: float | None = None
    capacity: tuple[Period, ...] = ()

    @property
    def clock(self) -> Clock:
        """What the plan's seconds are counted from."""
        return self.problem.clock

    @cached_property
    def _replay(self) -> Replay | None:
        return check(self.problem, self.tracks) if self.solved else None

    def replayed(self) -> float:
        """The extra roll-ins, from a replay."""
        return check(self.problem, self.tracks).extra_roll_ins

    @property
    def running(self) -> float | None:
        """With a yard, the engine's seconds for all roll-outs and the pull-backs that have cars."""
        if not (running := self.problem.running) or not self._replay:
            return None
        hauls = math.fsum(running.roll_outs[name][track] for name, track in self.tracks.items())
        return hauls + running.pullback * sum(map(bool, self._replay.pulled))

    @cached_property
    def tables(self) -> Tables:
        """`trains`, `groups`, `stages` and `steps` describe the bowl. `inbound` and `delays` have
        rows if the problem came as bookings, and `capacity` if that was asked for."""
        replay, timetable = self._replay, self.problem.timetable
        groups = list(self._groups())
        return {
            "trains": list(self._trains(groups)),
            "groups": groups,
            "stages": list(self._stages()),
            "steps": [
                {
                    **step._asdict(),
                    "group": step.group and step.group.group,
                    "cars": step.group.cars if step.group else self._cars(step.train),
                    "mixing": step.track is None,
                }
                for step in (replay.steps if replay else ())
            ],
            "inbound": [train._asdict() for train in (timetable.arrivals if timetable else ())],
            "delays": list(self._delays()),
            "capacity": [period._asdict() for period in self.capacity],
        }

    def _cars(self, train: str) -> int:
        return sum(group.cars for group in self.problem.groups_of.get(train, ()))

    def _groups(self) -> Iterator[Row]:
        steps = self._replay.steps if self._replay else []
        joins = {step.group: step.time for step in steps if step.track}
        pulled = Counter(step.group for step in steps if step.action == "pull-back")
        for group in self.problem.groups:
            yield {
                "group": group.group,
                "train": group.train,
                "track": self.tracks.get(group.train),
                "roll_in": group.roll_in,
                "joins": joins.get(group),
                "cars": group.cars,
                "pullbacks": pulled[group] if self.solved else None,
            }

    def _trains(self, groups: list[Row]) -> Iterator[Row]:
        problem, extra, starts = self.problem, Counter[str](), dict[str, float]()
        for row in groups if self.solved else ():
            extra[row["train"]] += row["cars"] * row["pullbacks"]
            starts[row["train"]] = min(row["joins"], starts.get(row["train"], math.inf))
        for name, roll_out, committed in problem.trains:
            track, running = self.tracks.get(name), problem.running if self.solved else None
            yield {
                "train": name,
                "track": track,
                "start": starts.get(name),
                "roll_out": roll_out,
                "cars": self._cars(name),
                "length": problem.lengths.get(name, 0.0),
                "extra_roll_ins": extra[name] if self.solved else None,
                "running": running.roll_outs[name][track] if running and track else None,
                "committed": committed is not None,
                "stuck": name in self.stuck,
            }

    def _stages(self) -> Iterator[Row]:
        for stage, time in enumerate(self.problem.pullbacks):
            row: Row = {"stage": stage + 1, "time": time}
            if not self._replay:
                yield row | dict.fromkeys(("groups", "cars", "length"))
                continue
            pulled = self._replay.pulled[stage]
            cars, length = (
                sum(g.cars for g in pulled),
                round(math.fsum(g.length for g in pulled), 9),
            )
            yield row | {"groups": len(pulled), "cars": cars, "length": length}

    def _delays(self) -> Iterator[Row]:
        if not (timetable := self.problem.timetable):
            return
        full = "no arrival track is free"
        events = [(t.train, "arrival", t.scheduled, t.arrival, full) for t in timetable.arrivals]
        events += [
            (t.train, "departure", t.scheduled, t.departure, t.cause or "")
            for t in timetable.departures
        ]
        for train, event, scheduled, actual, cause in sorted(events, key=lambda event: event[2]):
            if actual > scheduled + INSTANT:
                row = train, event, scheduled, actual, actual - scheduled, cause
                yield dict(zip(self.columns["delays"], row, strict=True))

    def summary(self) -> str:
        """The result in one line."""
        if self.objective is None or not self.solved:
            return f"{self.status}: {self.message}"
        least = proof(self.status, "fewer", f"{self.bound or 0:,.0f}")
        parts = [
            f"{count(len(self.tracks), 'train')} on {count(len(self.problem.tracks), 'track')} "
            f"with {count(round(self.objective), 'extra roll-in')} ({least})"
        ]
        if delays := [row["delay"] for row in self._delays()]:
            parts.append(f"{count(len(delays), 'delay')}, {duration(sum(delays))} in all")
        return "; ".join(parts + [self.message] * bool(self.message))

    def instructions(self) -> str:
        """The delays, each track's trains, and the work at the hump in order of time."""
        figures = []
        if self.running is not None:
            figures.append(f"Engine running: {duration(self.running)}")
        if self.lp_bound is not None:
            figures.append(f"LP bound: {self.lp_bound:,.6g}")
        head = "\n".join([self.summary(), *figures])
        return "\n\n".join([head, *work_lists(self.problem, self.tables)])
