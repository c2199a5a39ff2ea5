"""A hump plan, with an itinerary for every car."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from railnet.algorithms.hump import lists
from railnet.algorithms.hump.check import check
from railnet.algorithms.hump.problem import Problem
from railnet.algorithms.hump.work import Work
from railnet.algorithms.result import Plan, Tables
from railnet.algorithms.wording import proof
from railnet.clock import Clock
from railnet.units import count, duration


@dataclass(frozen=True, kw_only=True, repr=False)
class Hump(Plan):
    """The `objective` is the mean dwell of a car, from arrival to departure, in seconds.

    `bounds` has each lower bound by name, and `what_if` the rows of that table.
    """

    planner = "hump"
    inputs = ("cars", "outbound", "tracks", "bowl")
    times = frozenset({"arrival", "humped", "pulled", "departure", "start", "end", "scheduled"})
    durations = frozenset({"dwell", "waited", "held", "delay", "longest_dwell"})
    columns = {  # noqa: RUF012
        "cars": (
            *("car", "humped", "track", "pulled", "departure"),
            *("train", "arrival", "block", "outbound", "dwell"),
        ),
        "hump_list": ("train", "arrival", "start", "end", "cars", "waited", "held"),
        "pull_outs": (
            *("start", "end", "engine", "track", "to", "outbound", "departure"),
            *("blocks", "cars", "length"),
        ),
        "departures": ("train", "scheduled", "departure", "delay", "cars", "length", "pull_outs"),
        "reswitches": ("car", "humped", "track", "pulled"),
        "bounds": ("bound", "dwell"),
        "what_if": (
            *("scenario", "status", "dwell", "change_percent", "longest_dwell", "held"),
            *("pull_outs", "most_lines", "message"),
        ),
    }

    problem: Problem
    work: Work = field(default_factory=Work)
    bounds: Mapping[str, float] = field(default_factory=dict)
    what_if: tuple[Mapping[str, Any], ...] = ()

    @property
    def clock(self) -> Clock:
        """What the plan's seconds are counted from."""
        return self.problem.clock

    @cached_property
    def tables(self) -> Tables:
        """`cars` has each car's itinerary, `hump_list` each inbound train in hump order,
        `pull_outs` each cut and `departures` each outbound train. `reswitches` has the earlier
        stays of cars that go over the hump twice."""
        return {
            **lists.tables(self.problem, self.work),
            "bounds": [{"bound": name, "dwell": dwell} for name, dwell in self.bounds.items()],
            "what_if": [dict(row) for row in self.what_if],
        }

    def summary(self) -> str:
        """The result in one line."""
        if self.objective is None:
            return f"{self.status}: {self.message}"
        least = proof(self.status, "less", duration(self.bound or 0.0))
        cars, pulls = len(self.problem.cars), len(self.work.pull_outs)
        words = f"{count(cars, 'car')} with a mean dwell of {duration(self.objective)} ({least})"
        return f"{words}, in {count(pulls, 'pull-out')}" + f"; {self.message}" * bool(self.message)

    def instructions(self) -> str:
        """The comparison of scenarios, if any, the hump list, and each engine's pull-outs."""
        parts = [self.summary(), *lists.comparison(self.what_if)]
        if self.solved:
            parts += lists.hump_list(self.problem, self.work)
            parts += lists.pull_out_lists(self.clock, self.tables["pull_outs"])
        return "\n\n".join(parts)

    def replayed(self) -> float:
        """The mean dwell, from a replay."""
        return check(self.problem, self.work)
