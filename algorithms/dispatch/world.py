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
from railnet.route import Route
from railnet.schedule import carried


@dataclass(frozen=True, eq=False)
class Stand:
    """An engine or a cut is here from `since` for good, and is not to be touched until `free`."""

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

    @cached_property
    def timeless(self) -> Stand:
        """The same, as if it had always been here."""
        return Stand(self.rules, self.position)


@dataclass(frozen=True, eq=False)
class Held:
    """A stand or a trip that is over at `end`. Its holds wait until they are asked for."""

    end: float
    by: Stand | Course

    @cached_property
    def holds(self) -> Floats:
        """What it holds until then."""
        ended = self.by.holds.copy()
        ended[:, LEAVE] = ended[:, LEAVE].clip(max=self.end)
        return ended


class Duty(NamedTuple):
    """A trip of an engine, which is last in `stock`. Without a job it goes home or makes way."""

    stock: tuple[str, ...]
    course: Course
    route: Route
    job: str | None


@dataclass(frozen=True, eq=False)
class World:
    """Where everything ends up, and all that is held on the way there."""

    stands: Mapping[str, Stand]
    past: tuple[Held, ...] = ()
    duties: tuple[Duty, ...] = ()
    finished: Mapping[str, float] = field(default_factory=dict)

    def without(self, names: Iterable[str]) -> World:
        """The same world, had these not been there."""
        gone = set(names)
        return replace(self, stands={n: stand for n, stand in self.stands.items() if n not in gone})

    def at_rest(self) -> World:
        """Everything where it ends up, as if it had always stood there."""
        stands = {name: stand.timeless for name, stand in self.stands.items()}
        return World(stands, finished=dict.fromkeys(self.finished, 0.0))

    def finishing(self, job: str, time: float) -> World:
        """With one more job done."""
        return replace(self, finished={**self.finished, job: time})

    def holding(self, name: str, until: float) -> World:
        """With an engine or a cut that is not to be touched until then."""
        stand = replace(self.stands[name], free=max(self.stands[name].free, until))
        return replace(self, stands={**self.stands, name: stand})

    def after(
        self,
        stock: Sequence[str],
        course: Course,
        job: str | None,
        rest: float,
        route: Route | None = None,
    ) -> World:
        """With one more trip, after which its stock needs a `rest`."""
        route = route or course.own_route()
        stands, past = dict(self.stands), [Held(course.arrival, course)]
        for name, end in carried(route, stock, {n: stands[n].position for n in stock}).items():
            past += [Held(course.begin, stands[name])] * (stands[name].since < course.begin)
            stands[name] = Stand(course.rules, end, course.arrival, course.arrival + rest)
        duty = Duty(tuple(stock), course, route, job)
        return World(stands, (*self.past, *past), (*self.duties, duty), self.finished)
