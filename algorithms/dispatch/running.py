"""One trip in a world: by the router where that is clear of the other engines, else by search."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.dispatch.problem import Problem
from railnet.algorithms.dispatch.world import Stand, World
from railnet.algorithms.repositioning.calming import put_off
from railnet.algorithms.repositioning.courses import (
    KIND,
    PLACE,
    Course,
    Rules,
    runs_of,
)
from railnet.algorithms.repositioning.pilot import Effort, Errand, Pilot
from railnet.algorithms.repositioning.spacetime.records import FOREVER, SOLID, TICK
from railnet.algorithms.routing.answering import Answering
from railnet.algorithms.routing.arrays import Floats
from railnet.algorithms.routing.blocking import Blocking, zones_entered
from railnet.algorithms.routing.explaining import reversing_freely
from railnet.algorithms.routing.finding import shared_gauges
from railnet.algorithms.routing.occupancy import Occupancy
from railnet.errors import InputError, NoRoute
from railnet.position import Place, Position
from railnet.route import Move, Route
from railnet.standing import joined

# Most trips need a few hundred labels. If one needs more, it waits at its start for a clear run.
_QUICK = Effort(labels=2500, variety=3, foresight=math.inf, blind=0)
_PATIENT = Effort(labels=6000, variety=8)
FEW_JOBS = 6

# What stands in the router's way: each stand, and the zones of it that do not count.
_Obstacles = frozenset[tuple[Position, frozenset[str]]]


class Running:
    """Finds trips that begin from `now` on.

    A `careful` one asks the router first, which is exact but runs as plain Python. Otherwise the
    compiled search in space and time does it all, on the same graph.
    """

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        now: float,
        *,
        careful: bool,
        answering: Answering | None = None,
    ) -> None:
        self.problem, self.budget, self.now, self.careful = problem, budget, now, careful
        self.answering = answering or Answering(problem.yard, compiled=False)
        # When each coupling that is under way at `now` will be done, by engine and job.
        self.couplings: dict[tuple[str, str], float] = {}
        self.network = self.answering.network
        conditions = replace(problem.conditions, closed=problem.closed_at(math.inf))
        self.rules = Rules(self.network, conditions, 0.0)
        self.pilot = Pilot(self.rules, budget, compiled=not careful)
        self._empty = Occupancy.of(self.network, conditions)
        self._gauges = {gauge for track in problem.yard.tracks.values() for gauge in track.gauges}
        self.stand = lru_cache(4096)(lambda position: Stand(self.rules, position))
        self._occupancy = lru_cache(64)(self._occupied)
        self._route = lru_cache(20_000)(self._routed)

    @contextmanager
    def carefully(self) -> Iterator[None]:
        """For a while, miss no route."""
        was, self.careful = self.careful, True
        try:
            yield
        finally:
            self.careful = was

    def start(self) -> World:
        """The world before any trip."""
        stock = (*self.problem.engines, *self.problem.cuts)
        return World(
            {
                item.name: Stand(
                    self.rules, item.position, max(item.since, -FOREVER), max(item.since, 0.0)
                )
                for item in stock
            }
        )

    def errand(self, start: Position, goal: Place, begin: float, ready: float) -> Errand:
        """What the search is asked."""
        gauges = shared_gauges(self.problem.yard, start, goal.position) if self._gauges else None
        origin, gauge = Place(start, False, False), min(gauges or self._gauges, default=None)
        return Errand(origin, goal, max(ready, self.now), begin, gauge)

    def holds(self, world: World, stock: Sequence[str], errand: Errand) -> list[Floats]:
        """All that a trip of this stock has to keep clear of."""
        others = self._others(world, stock, errand.destination)
        held = [self._held(stand, zones) if zones else stand.holds for stand, zones in others]
        return held + _later(world, errand)

    def find(self, world: World, stock: Sequence[str], errand: Errand) -> Course | None:
        """The earliest course found, which ends where the stock can stay for good."""
        if self._empty.blocking.against(errand.origin.position):  # It stands on a closed track.
            return None
        others, traffic = self._others(world, stock, errand.destination), _later(world, errand)
        if not self.careful:
            holds = self.holds(world, stock, errand)
            found = self.pilot.find(errand, holds, effort=_QUICK)
            if found or not (self.pilot.gave_up and traffic):
                return found
            stands = [self._held(stand.timeless, zones) for stand, zones in others]
            found = self.pilot.find(errand, stands, effort=_QUICK)
            return found and put_off(found, np.concatenate(traffic))
        obstacles = frozenset((stand.position, zones) for stand, zones in others)
        route = self._route(obstacles, errand.origin.position, errand.destination)
        if route is None:
            return None
        runs, exact = runs_of(self.network, route), not errand.destination.anywhere
        course = Course.without_waits(self.rules, errand.length, runs, errand.ready, exact)
        course = replace(course, begin=errand.begin)
        late = put_off(course, np.concatenate(traffic)) if traffic else course
        if (
            late
            and late.arrival <= errand.ready + route.time + TICK
            and all(stand.since <= errand.ready for stand, _ in others)
        ):
            return late
        holds, latest = self.holds(world, stock, errand), late.arrival - TICK if late else math.inf
        return self.pilot.find(errand, holds, latest=latest, effort=_PATIENT) or late

    def _others(
        self, world: World, stock: Sequence[str], goal: Place
    ) -> list[tuple[Stand, frozenset[str]]]:
        """The stands, each with the zones in which the trip may come up against it."""
        yard, none = self.problem.yard, frozenset[str]()
        zones = none if goal.anywhere else frozenset(zones_entered(yard, goal.position))
        if not zones:
            return [(stand, none) for name, stand in world.stands.items() if name not in stock]
        others = []
        for name, stand in world.stands.items():
            if name not in stock:
                shared = zones and name in self.problem.cut and stand.zones & zones
                couples = shared and joined(yard, stand.position, goal.position)
                others.append((stand, shared if couples and shared else none))
        return others

    def _held(self, stand: Stand, excused: frozenset[str]) -> Floats:
        if not excused:
            return stand.holds
        places = [len(self.problem.yard.tracks) + self.network.node[node] for node in excused]
        holds = stand.holds
        return holds[~np.isin(holds[:, PLACE], places) | (holds[:, KIND] == SOLID)]  # type: ignore[no-any-return]

    def _occupied(self, obstacles: _Obstacles) -> Occupancy:
        items = self._empty.blocking.items()
        for position, excused in sorted(obstacles, key=lambda obstacle: str(obstacle[0])):
            items += [item for item in self.stand(position).blocks if item[1].node not in excused]
        return replace(self._empty, blocking=Blocking(self.network, items))

    def _routed(self, obstacles: _Obstacles, start: Position, goal: Place) -> Route | None:
        move = Move(str(start), text_of(goal), start.length, goal.either_way, "time")
        try:
            return self.answering.route(self._occupancy(obstacles), move)
        except (NoRoute, InputError):  # The second, where an engine would have to be on a cut.
            return None

    def least_distance(self, start: Position, goal: Place, fixed: Sequence[Stand]) -> float | None:
        """How far a cut must roll at least, if it moved by itself; None if it never could."""
        obstacles = frozenset((stand.position, stand.zones) for stand in fixed)
        move = Move(str(start), text_of(goal), start.length, True)
        try:
            route = self._rolling.route(self._for_rolling(self._occupancy(obstacles)), move)
        except NoRoute as refusal:
            return None if refusal.proved else 0.0
        return route.distance if route.optimal else 0.0

    @cached_property
    def _rolling(self) -> Answering:
        """Wherever a cut may be set down it may leave the way it came, and that is no reversal."""
        banned = [track for track in self.problem.yard.tracks.values() if track.no_reversal]
        kept = {track.id for track in banned if track.ends_no_move}
        if len(kept) == len(banned):
            return self.answering
        return Answering(reversing_freely(self.problem.yard, but=kept), compiled=False)

    def _for_rolling(self, now: Occupancy) -> Occupancy:
        if self._rolling is self.answering:
            return now
        return replace(now, blocking=Blocking(self._rolling.network, now.blocking.items()))


def text_of(place: Place) -> str:
    """A destination as the router and the checker read it."""
    return str(place.position.path[0] if place.anywhere else place.position)


def _later(world: World, errand: Errand) -> list[Floats]:
    return [held.holds for held in world.past if held.end > errand.begin]
