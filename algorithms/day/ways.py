"""Routes among the stock that stands."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from railnet.algorithms.day.ground import Ground, Rake
from railnet.algorithms.day.work import Stuck
from railnet.algorithms.repositioning.courses import Rules
from railnet.algorithms.routing.answering import Answering
from railnet.algorithms.routing.blocking import Blocking, Items, closure, zones_entered
from railnet.algorithms.routing.occupancy import Occupancy
from railnet.errors import InputError, NoRoute
from railnet.position import Position
from railnet.route import Conditions, Move, Route
from railnet.standing import extended, front_part
from railnet.units import EPS, SHORTEST_TRAIN, exact
from railnet.yard import Heading, Yard

_COMPARED, _TRIED = 3, 24  # Of the ways in which a long train can lie back along a fan.


class Hint(NamedTuple):
    """The route of a speck between two tracks, which is about how a train will come."""

    tracks: frozenset[str]
    reversals: int
    time: float


class Ways:
    """The router, as plain Python: a day's few hundred routes take less time than compiling it."""

    def __init__(self, yard: Yard, conditions: Conditions) -> None:
        self.yard, self._answering = yard, Answering(yard, compiled=False)
        self.rules = Rules(self._answering.network, conditions, 0.0)
        self.empty = Occupancy.of(self._answering.network, conditions)
        self.distance = lru_cache(4096)(self._distance)
        self._mains = lru_cache(None)(self._nearest_mains)
        self.probe = lru_cache(None)(self._probed)

    def among(
        self, rakes: Iterable[Rake], closed: Iterable[str] = (), excused: Collection[str] = ()
    ) -> Occupancy:
        """The yard with these in the way, but for the zones of the `excused` nodes."""
        items: Items = [*self.empty.blocking.items(), *(closure(self.yard, id) for id in closed)]
        for rake in rakes:
            label = rake.stock[0] if len(rake.stock) == 1 else f"{rake.stock[0]} and others"
            items += [
                (track, block._replace(cause=label))
                for track, block in rake.stand.blocks
                if block.node not in excused
            ]
        empty = self.empty
        return Occupancy(empty.conditions, Blocking(self.rules.network, items), empty.bare, {}, {})

    def around(
        self, ground: Ground, moving: Sequence[str], closed: Iterable[str] = ()
    ) -> Occupancy:
        """The yard as this stock finds it."""
        bare = ground.copy()
        bare.lift(moving, bare.now)
        return self.among(bare.rakes, closed)

    def best(
        self,
        now: Occupancy,
        starts: Iterable[Position],
        goals: Sequence[str],
        what: str,
        *,
        either_way: bool = False,
    ) -> Route:
        """The quickest route from any start to any goal. `what` is the job, should it be stuck."""
        routes, causes = [], []
        for start in starts:
            for goal in goals:
                move = Move(str(start), goal, start.length, either_way, "time")
                try:
                    routes.append(self._answering.route(now, move))
                except (NoRoute, InputError) as cause:  # The second, where an end is on something.
                    causes.append(cause)
        if not routes:
            raise Stuck(what, causes[0] if causes else "there is no room for it")
        return min(routes, key=lambda route: route.time)

    def to_touch(
        self, now: Occupancy, start: Position, tip: Position, what: str, *, either_way: bool = False
    ) -> Route:
        """The route after which the rear of a train is against the front of `tip`."""
        yard = self.yard
        stands = [
            front_part(yard, each, start.length) for each in extended(yard, tip, start.length)
        ]
        free = [stand for stand in stands if not now.blocking.against(stand)]
        tracks, reversals, _ = self.probe(start.tracks[0], tip.tracks[-1])
        tracks |= set(start.tracks)
        free.sort(key=lambda stand: len(set(stand.tracks) - tracks))
        routes, stuck = list[Route](), Stuck(what, "there is no room for it")
        for at, stand in enumerate((free or stands[:1])[:_TRIED]):
            try:
                routes.append(self.best(now, [start], [str(stand)], what, either_way=either_way))
            except Stuck as refusal:
                stuck = stuck if at else refusal
            if len(routes) == _COMPARED or (routes and routes[-1].reversals <= reversals):
                break
        if not routes:
            raise stuck
        return min(routes, key=lambda route: route.time)

    def light(self, ground: Ground, engine: str, tip: Position, what: str) -> Route:
        """An engine's route up to the front of `tip`, which is the end of some rake."""
        yard, bare = self.yard, ground.copy()
        own = ground.engine(engine)
        bare.lift([engine, *(rake.stock[0] for rake in bare.returning())], bare.now)
        ends = [front_part(yard, each, own.length) for each in extended(yard, tip, own.length)]
        fouled = set(zones_entered(yard, tip)).intersection(*(zones_entered(yard, e) for e in ends))
        return self.to_touch(self.among(bare.rakes, (), fouled), own, tip, what, either_way=True)

    def out(self, now: Occupancy, starts: Sequence[Position], what: str) -> Route:
        """The quickest route to one of the nearest main lines.

        On one that is too short, the train has its head at the end and its tail in the yard.
        """
        yard, track, size = self.yard, starts[0].tracks[0], starts[0].length
        routes, stuck = list[Route](), Stuck(what, "no main line is open")
        for tried, (least, id) in enumerate(self._mains(track)[:_TRIED]):
            if routes and (tried >= _COMPARED or least >= min(route.time for route in routes)):
                break
            tips = [Position((Heading(id, way),), 0.0, 0.0) for way in (True, False)]
            whole = yard.tracks[id].usable_length >= size - EPS
            for start, tip in product(starts, tips[whole:]):
                try:
                    if whole:
                        routes.append(self.best(now, [start], [id], what, either_way=True))
                    else:
                        routes.append(self.to_touch(now, start, tip, what, either_way=True))
                except Stuck as refusal:
                    stuck = stuck if tried else refusal
        if not (routes := [route for route in routes if route.legs]):
            raise stuck
        return min(routes, key=lambda route: route.time)

    def _nearest_mains(self, origin: str) -> list[tuple[float, str]]:
        lines = (t.id for t in self.yard.tracks.values() if t.role == "main" and t.length > 0)
        times = ((self.probe(origin, id).time, id) for id in lines)
        return sorted(each for each in times if each[0] < math.inf)

    def _distance(self, origin: str, place: Position) -> float:
        """How far a place is from a track, in the empty yard."""
        try:
            move = Move(origin, str(place), place.length, True)
            return self._answering.route(self.empty, move).distance
        except (NoRoute, InputError):
            return 0.0

    def _middle(self, id: str) -> str:
        """A track's own ID, unless it has no room in the clear."""
        track = self.yard.tracks[id]
        return id if track.usable_length >= SHORTEST_TRAIN else f"{id}+@{exact(track.length / 2)}"

    def _probed(self, origin: str, destination: str) -> Hint:
        try:
            move = Move(
                self._middle(origin), self._middle(destination), SHORTEST_TRAIN, True, "time"
            )
            route = self._answering.route(self.empty, move)
        except (NoRoute, InputError):
            return Hint(frozenset(), 0, math.inf)
        tracks = frozenset(track for leg in route.legs for track in leg.tracks)
        return Hint(tracks, route.reversals, route.time)
