"""A day's plan: an itinerary for every car, and every move that makes it so."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from railnet.algorithms.day import wording
from railnet.algorithms.day.check import check
from railnet.algorithms.day.lists import Lists
from railnet.algorithms.day.problem import Problem
from railnet.algorithms.day.work import Departure, Jam, Round, Task
from railnet.algorithms.result import MovementPlan, Tables
from railnet.algorithms.wording import proof
from railnet.clock import Clock
from railnet.errors import InputError, unknown
from railnet.position import Position
from railnet.units import count, duration


@dataclass(frozen=True, kw_only=True, repr=False)
class Day(MovementPlan):
    """The `objective` is the mean dwell of a car, from arrival to departure, in seconds.

    Each trip of the `schedule` has one of the `tasks`. A car has missed a connection if it is not
    on the first train that leaves `connection` seconds or more after it could first be humped.
    """

    planner = "plan"
    inputs = ("cars", "outbound", "tracks", "bowl", "engines")
    times = frozenset(
        {
            "arrival",
            "entered",
            "humped",
            "pulled",
            "scheduled",
            "departure",
            "moves_off",
            "start",
            "end",
        }
    )
    durations = frozenset({"dwell", "longest_dwell", "promised", "working", "waited", "lost"})
    columns = {  # noqa: RUF012
        "cars": (
            *("car", "humped", "track", "pulled", "departure", "train", "arrival", "block"),
            *("outbound", "dwell", "arrival_track", "departure_track", "missed"),
        ),
        "arrivals": ("train", "arrival", "entered", "track", "cars", "length", "start", "end"),
        "departures": (
            *("train", "scheduled", "departure", "moves_off", "track", "cars", "length", "blocks"),
        ),
        "switch_lists": (
            *("engine", "task", "action", "train", "cars", "start", "end", "from", "to"),
            *("distance", "waited"),
        ),
        "engine_use": ("engine", "working", "use_percent", "waited", "light_running", "with_cars"),
        "switches": ("switch", "waits", "lost"),
        "jams": ("place", "cause", "start", "waits", "lost"),
        "rounds": ("round", "promised", "dwell", "broken", "replans"),
        "figures": ("cars", "dwell", "longest_dwell", "missed_connections", "use_percent", "lost"),
    }

    problem: Problem
    tasks: tuple[Task, ...] = ()
    departures: tuple[Departure, ...] = ()
    jams: tuple[Jam, ...] = ()
    rounds: tuple[Round, ...] = ()
    connection: float = 0.0

    @property
    def clock(self) -> Clock:
        """What the plan's seconds are counted from."""
        return self.problem.traffic.clock

    @property
    def targets(self) -> dict[str, Position]:
        """Nothing: the cars all leave."""
        return {}

    @cached_property
    def tables(self) -> Tables:
        """`cars` has each car's itinerary, `arrivals` and `departures` each train with its track,
        and `switch_lists` each engine's tasks. The rest are figures."""
        return Lists(self).tables()

    def summary(self) -> str:
        """The result in one line."""
        if self.objective is None:
            return f"{self.status}: {self.message}"
        least = proof(self.status, "less", duration(self.bound or 0.0))
        missed = sum(row["missed_connections"] for row in self.tables["figures"])
        cars = count(len(self.problem.traffic.cars), "car")
        words = f"{cars} with a mean dwell of {duration(self.objective)} ({least})"
        miss = "misses its" if missed == 1 else "miss their"
        words += f", of which {missed:,} {miss} first connection"
        return words + wording.worst_jam(self)

    def instructions(self, engine: str | None = None) -> str:
        """The figures and every engine's switch list, or the list of one `engine`."""
        lists = wording.switch_lists(self)
        if engine is None:
            own = lists.values() if self.solved else ()
            return "\n\n".join([self.summary(), *wording.report(self), *own])
        if engine not in lists:
            raise InputError(unknown("engine", engine, lists))
        return lists[engine]

    def replayed(self) -> float:
        """The mean dwell, from a replay of cars and movements together."""
        return check(self.problem, self.schedule, self.departures, self.tasks)
