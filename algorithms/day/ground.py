"""The yard as far as the day has been planned: what stands where, and every move that is made.

A job works on a copy, which takes the place of the ground only if the whole job fits.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from railnet.algorithms.day import traffic
from railnet.algorithms.day.traffic import ROLLS, RUNS, STANDS, WAY, Held, Link, Slot
from railnet.algorithms.day.work import Stuck, Task
from railnet.algorithms.dispatch.world import Stand
from railnet.algorithms.repositioning.courses import Course, Rules, runs_of
from railnet.algorithms.repositioning.spacetime.records import FOREVER, SOMEDAY
from railnet.algorithms.routing.task import Run
from railnet.errors import show
from railnet.position import Position
from railnet.route import Route
from railnet.schedule import Stock, Trip, parts
from railnet.standing import front_part


@dataclass(frozen=True, eq=False)
class Rake:
    """Stock that stands together, named from the rear of its position, and is at rest by `free`."""

    stock: tuple[str, ...]
    stand: Stand
    free: float

    @property
    def position(self) -> Position:
        """Where it stands."""
        return self.stand.position


class Step(NamedTuple):
    """A powered move that has its route but no time yet. It then rests for `rest` at least."""

    stock: tuple[str, ...]
    route: Route
    action: str
    rest: float = 0.0
    earliest: float = 0.0


class Made(NamedTuple):
    """A move with its time. Only the best play needs the `trip` itself."""

    start: float
    end: float
    task: Task
    trip: Callable[[], Trip]


class Ground:
    """Whatever stands counts as in the way until it is moved, even if it is yet to come."""

    def __init__(self, rules: Rules, lengths: dict[str, float], now: float) -> None:
        self.rules, self.lengths, self.now, self.yard = rules, lengths, now, rules.network.yard
        self.rakes: dict[Rake, None] = {}
        self.rake_of: dict[str, Rake] = {}
        self.held: list[Held] = []
        self.made: list[Made] = []
        self.stock: list[Stock] = []
        self.turned: dict[str, bool] = {}  # Whether an engine faces against its rake.
        self._last: dict[str, tuple[Sequence[str], str]] = {}  # Each engine's train, and its mode.

    def copy(self) -> Ground:
        """One to try a job on."""
        other = copy.copy(self)
        for name in ("rakes", "rake_of", "held", "made", "stock", "turned", "_last"):
            setattr(other, name, getattr(self, name).copy())
        return other

    def advance(self, now: float) -> None:
        """No move starts before this any more."""
        self.now, self.held = now, [held for held in self.held if held.end > now]

    def length(self, stock: Iterable[str]) -> float:
        """Of all these together."""
        return round(sum(map(self.lengths.__getitem__, stock)), 9)

    def add(self, stock: Sequence[str], at: Position, since: float, powered: str | None) -> None:
        """List stock that comes into the yard here."""
        places = parts(self.yard, at, [self.lengths[name] for name in stock])
        for name, place in zip(stock, places, strict=True):
            self.stock.append(Stock(name, place, name == powered, since))

    def put(self, stock: Sequence[str], position: Position, free: float) -> None:
        """Set stock down."""
        rake = Rake(tuple(stock), Stand(self.rules, position), free)
        self.rakes[rake] = None
        self.rake_of.update(dict.fromkeys(stock, rake))

    def lift(self, stock: Sequence[str], time: float) -> None:
        """Take stock away at this time. What stood with it stays."""
        taken = set(stock)
        for rake in dict.fromkeys(filter(None, map(self.rake_of.get, stock))):
            del self.rakes[rake]
            for name in rake.stock:
                del self.rake_of[name]
            if left := [name for name in rake.stock if name not in taken]:
                self.put(left, self.part(rake, left), rake.free)
            if time > self.now:
                gone = [name for name in rake.stock if name in taken]
                holds = Stand(self.rules, self.part(rake, gone)).holds
                self.held.append(Held(time, STANDS, traffic.between(holds, -FOREVER, time)))

    def part(self, rake: Rake, stock: Sequence[str]) -> Position:
        """Where some neighbours in a rake stand."""
        if len(stock) == len(rake.stock):
            return rake.position
        before = rake.stock[: rake.stock.index(stock[0])]
        return parts(self.yard, rake.position, [self.length(before), self.length(stock)])[1]

    def engine(self, name: str) -> Position:
        """Where an engine stands, facing as it does."""
        position = self.part(self.rake_of[name], [name])
        return position.turned(self.yard) if self.turned.get(name) else position

    def returning(self) -> list[Rake]:
        """The light engines that are not yet where they will stand. Others may slip out first."""
        alone = (rake for rake in self.rakes if rake.stock[0] in self.turned)
        return [rake for rake in alone if rake.free > self.now]

    def couple(self, engine: str, train: Position) -> None:
        """Note how an engine faces in the train that it is about to lead."""
        if engine in self.rake_of:
            front = front_part(self.yard, train, self.lengths[engine])
            self.turned[engine] = self.engine(engine).path[0] != front.path[0]

    def sketch(self, step: Step) -> Step:
        """Move the stock with no regard to time, so that the next step can be routed."""
        self.lift(step.stock, self.now)
        self.put(step.stock, step.route.end, self.now)
        return step

    def course(self, route: Route, begin: float = 0.0) -> Course:
        """A route from second 0, which holds nothing once it has arrived."""
        runs = runs_of(self.rules.network, route)
        return unhindered(self.rules, route.start.length, runs, begin)

    def run(self, steps: Sequence[Step], train: str | None) -> list[Made]:
        """Make these moves one after another, each as soon as it meets nothing."""
        steps = [step for step in steps if step.route.legs]
        courses = [self.course(step.route) for step in steps]
        links = [
            Link(
                course.holds,
                Stand(self.rules, step.route.end).holds,
                course.arrival + step.rest,
                max(self.now, step.earliest),
            )
            for step, course in zip(steps, courses, strict=True)
        ]
        others = [traffic.holds_of(self.held, (RUNS, WAY, ROLLS, STANDS))]
        for rake in self.returning():
            if all(rake.stock[0] not in step.stock for step in steps):
                others.append(traffic.between(rake.stand.holds, rake.free, FOREVER))
        slots = traffic.chain(links, np.concatenate(others))
        if any(slot.start > SOMEDAY for slot in slots):
            raise Stuck(
                f"engine {show(steps[0].stock[-1])} would be shut in by one that comes back"
            )
        resting: list[Rake] = []
        for step, course, link, slot in zip(steps, courses, links, slots, strict=True):
            self._refuse_a_banned_turn(step)
            self.couple(step.stock[-1], step.route.start)
            for rake in resting:  # It is there only between its two moves.
                self.lift(rake.stock, self.now)
                holds = traffic.between(rake.stand.holds, rake.free, slot.start)
                self.held.append(Held(slot.start, STANDS, holds))
            self.lift(step.stock, slot.start)
            end = slot.start + course.arrival
            self.held.append(Held(end, RUNS, traffic.shifted(link.holds, slot.start)))
            self.note(step.stock, course, slot, Task(step.action, train), step.route)
            self.put(step.stock, step.route.end, end)
            resting = [self.rake_of[step.stock[0]]]
        return self.made[len(self.made) - len(steps) :]

    def _refuse_a_banned_turn(self, step: Step) -> None:
        """A train that sets off the way that it came reverses, though no route shows that."""
        stock, mode = self._last.get(step.stock[-1], ((), ""))
        turns = stock == step.stock and mode != step.route.legs[0].mode
        for id in step.route.start.tracks if turns else ():
            if self.yard.tracks[id].no_reversal:
                engine, track = show(step.stock[-1]), show(self.yard.label(id))
                raise Stuck(f"engine {engine} would reverse on track {track}, which bans that")

    def note(
        self,
        stock: Sequence[str],
        course: Course,
        slot: Slot,
        task: Task,
        route: Route | None = None,
    ) -> None:
        """Record a move."""
        if stock[-1] in self.turned:  # With no route of its own, it pushes cars over the hump.
            self._last[stock[-1]] = stock, route.legs[-1].mode if route else "push"
        if slot.place is not None:
            task = task._replace(waited=slot.waited, at=self._switch(slot.place))
        trip = partial(_trip, tuple(stock), course, slot.start, route)
        self.made.append(Made(slot.start, slot.start + course.arrival, task, trip))

    def _switch(self, place: int) -> str:
        """A zone's node, or the end of a track with the more choice."""
        network, yard = self.rules.network, self.yard
        if place >= len(yard.tracks):
            return network.nodes[place - len(yard.tracks)]
        track = yard.tracks[network.headings[2 * place].track]
        return max(track.from_node, track.to_node, key=lambda node: len(yard.ends(node)))


def unhindered(rules: Rules, length: float, runs: Sequence[Run], begin: float = 0.0) -> Course:
    """Runs from second 0 with no waits, which hold nothing once they have arrived."""
    course = Course.without_waits(rules, length, runs, 0.0, True)
    return replace(course, begin=begin, until=course.arrival)


def _trip(stock: tuple[str, ...], course: Course, start: float, route: Route | None) -> Trip:
    timed = Course.without_waits(course.rules, course.length, course.runs, start, True)
    return Trip(stock, route or timed.own_route(), timed.stages)
