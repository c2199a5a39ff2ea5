"""A shift as far as it has been planned. Planning one more trip makes a new world."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from railnet.algorithms.repositioning.courses import LEAVE, Course, Rules, run_at
from railnet.algorithms.repositioning.spacetime.records import FOREVER
from railnet.algorithms.routing.arrays import Floats
from railnet.algorithms.routing.blocking import Items, cut_blocks, zones_entered
from railnet.position import Position, Span
from railnet.route import Move, Route
from railnet.schedule import carried


@dataclass(frozen=True, eq=False)
class Stand:
    """An engine or a cut stands here from `since` for good, and is not to be touched until `free`."""

    rules: Rules
    position: Position
    since: float = -FOREVER
    free: float = 0.0

    @cached_property
    def holds(self) -> Floats:
        """Its track and zones, for the search in space and time."""
        runs = [run_at(self.rules.network, self.position)]
        return Course(self.rules, self.position.length, runs, begin=self.since).holds

    @cached_property
    def blocks(self) -> Items:
        """The same for the router."""
        return cut_blocks(self.rules.network.yard, self.position, "")

    @cached_property
    def spans(self) -> list[Span]:
        """What it covers of each track."""
        return self.position.spans(self.rules.network.yard)

    @cached_property
    def zones(self) -> frozenset[str]:
        """The nodes that it fouls."""
        return frozenset(zones_entered(self.rules.network.yard, self.position))


class Duty(NamedTuple):
    """A trip of an engine, which is last in `stock`. Without a job it goes home or makes way."""

    stock: tuple[str, ...]
    course: Course
    route: Route
    job: str | None
    holds: Floats  # Up to its arrival.


@dataclass(frozen=True, eq=False)
class World:
    """Where everything ends up, and all that is held on the way there, each with when it ends."""

    stands: Mapping[str, Stand]
    past: tuple[tuple[float, Floats], ...] = ()
    duties: tuple[Duty, ...] = ()
    finished: Mapping[str, float] = field(default_factory=dict)

    def without(self, names: Iterable[str]) -> World:
        """The same world, had these not been there."""
        gone = set(names)
        return replace(self, stands={n: stand for n, stand in self.stands.items() if n not in gone})

    def at_rest(self) -> World:
        """Everything where it ends up, as if it had always stood there."""
        stands = {name: Stand(stand.rules, stand.position) for name, stand in self.stands.items()}
        return World(stands, finished=dict.fromkeys(self.finished, 0.0))

    def finishing(self, job: str, time: float) -> World:
        """With one more job done."""
        return replace(self, finished={**self.finished, job: time})

    def holding(self, name: str, until: float) -> World:
        """With an engine or a cut that is not to be touched until then."""
        stand = self.stands[name]
        return replace(
            self, stands={**self.stands, name: replace(stand, free=max(stand.free, until))}
        )

    def after(
        self,
        stock: Sequence[str],
        course: Course,
        job: str | None,
        rest: float,
        route: Route | None = None,
    ) -> World:
        """With one more trip, after which its stock needs a `rest`."""
        if route is None:
            bare = course.route(Move("", "", course.length))
            route = course.route(Move(str(bare.start), str(bare.end), course.length, by="time"))
        stands, past = dict(self.stands), [*self.past]
        for name, end in carried(
            route, stock, {name: stands[name].position for name in stock}
        ).items():
            old = stands[name]
            if old.since < course.begin:
                past.append((course.begin, _until(old.holds, course.begin)))
            stands[name] = Stand(old.rules, end, course.arrival, course.arrival + rest)
        duty = Duty(tuple(stock), course, route, job, _until(course.holds, course.arrival))
        past.append((course.arrival, duty.holds))
        return World(stands, tuple(past), (*self.duties, duty), self.finished)


def _until(holds: Floats, time: float) -> Floats:
    ended = holds.copy()
    ended[:, LEAVE] = ended[:, LEAVE].clip(max=time)
    return ended
