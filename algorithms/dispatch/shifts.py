"""A list of jobs, what comes of it, and how two outcomes compare."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from railnet.algorithms.dispatch.drops import Key
from railnet.algorithms.dispatch.jobs import Mode
from railnet.algorithms.dispatch.problem import Problem
from railnet.algorithms.dispatch.reasons import Reason
from railnet.algorithms.dispatch.world import World


class Entry(NamedTuple):
    """A job in a list. Unless given, it gets the nearest free engine and the quickest mode."""

    job: str
    engine: str | None = None
    mode: Mode | None = None


@dataclass
class Shift:
    """What came of a list: `entries` as they were really done, each in its world of `contexts`."""

    world: World
    entries: list[Entry] = field(default_factory=list)
    contexts: dict[str, World] = field(default_factory=dict)
    undone: dict[str, Reason] = field(default_factory=dict)
    stranded: dict[str, Reason] = field(default_factory=dict)
    harmful: set[tuple[str, Key]] = field(default_factory=set)  # Drops that strand an engine.


class Rank(NamedTuple):
    """What is to be least, in this order."""

    stranded: int
    undone: float
    lateness: float
    makespan: float
    light: float

    @classmethod
    def of(
        cls, problem: Problem, world: World, undone: Iterable[str] = (), stranded: int = 0
    ) -> Rank:
        """The figures of a world, rounded so that equal ones compare as equal."""
        jobs, rest = problem.job, problem.uncoupling
        late = [
            jobs[name].priority * max(0.0, time - due)
            for name, time in world.finished.items()
            if (due := jobs[name].due) is not None
        ]
        ends = [duty.course.arrival + rest * (len(duty.stock) > 1) for duty in world.duties]
        light = sum(duty.route.distance for duty in world.duties if len(duty.stock) == 1)
        left = sum(1 + jobs[name].priority for name in undone)
        return cls(
            stranded, *(round(n, 6) for n in (left, sum(late), max(ends, default=0.0), light))
        )
