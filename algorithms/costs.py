"""Working times from routes: the one door from routing into the yard planners.

Every time is that of the quickest route through the empty yard, so engines never meet.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice, product
from typing import NamedTuple

from railnet import fields
from railnet.algorithms.routing.answering import Answering
from railnet.algorithms.routing.occupancy import Occupancy
from railnet.errors import InputError, NoRoute, show
from railnet.position import Position, in_the_clear, refuse_own_overlap, stand
from railnet.route import Conditions, Cut, Move, Route, Speeds
from railnet.units import EPS, METRES, SHORTEST_TRAIN, amount, listed, train_length
from railnet.yard import Heading, Track, Yard

COUPLING, ENGINE = 180.0, 15.0  # Seconds and metres.
_PASSED = "hump", "main"  # Cars are left on a track of any other role that a planner uses.
_MOST_STANDS = 48  # A long train at the crest can lie back along any track of a fan.


class Trip(NamedTuple):
    """One job of an engine.

    `seconds` is the coupling and the haul, over `distance`, and `to` is the track on which the
    engine stops. `back` is the time that it then needs to reach such a cut again.
    """

    seconds: float
    distance: float
    back: float
    to: str


class _Roll(NamedTuple):
    """A car's path from a hump to a bowl track."""

    path: tuple[Heading, ...]

    @property
    def hump(self) -> Heading:
        return self.path[0]

    @property
    def track(self) -> Heading:
        return self.path[-1]


class Costs:
    """A yard's usable lengths and working times. Tracks are found by their roles.

    Lengths are those of the cars. The train that is routed has its engine too, as far as the
    tracks at its two ends hold that. A job that has no route gives None. A train may stop where
    parking is banned, but such a track is never given cars.

    >>> import railnet
    >>> costs = Costs(railnet.load("hump-yard"))
    >>> costs.bowl()["C1"], round(costs.pull_out("C1", 300).seconds)
    (374.0, 547)
    """

    def __init__(
        self,
        yard: Yard,
        closed: Iterable[str] = (),
        speeds: Speeds | None = None,
        coupling: float | None = None,
        engine: float | None = None,
        compiled: bool = True,
    ) -> None:
        conditions = Conditions.checked(yard, (), closed, speeds, 0.0)
        self.yard, self.speeds, self._closed = yard, conditions.speeds, conditions.closed
        self._answering = Answering(yard, compiled=compiled)
        self._empty = Occupancy.of(self._answering.network, conditions)
        self.coupling = amount(
            COUPLING if coupling is None else coupling, "the coupling time", zero=True
        )
        self.engine = train_length(
            ENGINE / METRES[yard.unit] if engine is None else engine, "the engine's length"
        )
        self._shut = {*self._closed, *(t.id for t in yard.tracks.values() if t.closed)}
        self._rolls: dict[str, _Roll | None] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return Costs, (self.yard, self._closed, self.speeds, self.coupling, self.engine)

    def closing(self, tracks: Iterable[str]) -> Costs:
        """The same yard with these tracks closed too."""
        shut = [*self._closed, *tracks]
        return Costs(self.yard, shut, self.speeds, self.coupling, self.engine)

    def need(self, *roles: str, opened: bool = False) -> None:
        """Refuse a yard in which no track has one of these roles, or all that are open ban parking.

        With `opened`, one of each must also be open.
        """
        present = {track.role for track in self.yard.tracks.values()}
        if missing := [show(role) for role in roles if role not in present]:
            raise InputError(
                f"the yard has no track with the role {listed(missing).replace(' and ', ' or ')}; "
                "give roles in the yard file or in a corrections file"
            )
        for role in (role for role in roles if not self._usable(role)):
            own = (t for t in self.yard.tracks.values() if t.role == role and t.length > 0)
            faults = {"is closed" if t.id in self._shut else "bans parking" for t in own}
            if opened or "bans parking" in faults:
                why = " or ".join(sorted(faults)) or "has no length"
                raise InputError(f"every track with the role {show(role)} {why}")

    def refuse_cars_on(self, names: Iterable[str]) -> None:
        """Refuse cars that start on a track of the yard which no plan may use."""
        for name in filter(self.yard.knows, dict.fromkeys(names)):
            if (track := self.yard.track(name)).id in self._shut or track.no_parking:
                why = "is closed" if track.id in self._shut else "bans parking"
                raise InputError(f"cars stand on track {show(name)}, which {why}")

    def tracks(self, role: str) -> dict[str, float]:
        """The usable tracks of a role, each with its length between the clearance points."""
        return {self.yard.label(track.id): track.usable_length for track in self._usable(role)}

    def bowl(
        self, names: Iterable[str] | None = None, role: str = "classification"
    ) -> dict[str, float]:
        """The tracks of a role, or those named, into which cars can roll from a hump."""
        self.need("hump", *([role] if names is None else []))
        given = self.tracks(role) if names is None else fields.items(names, "the tracks")
        found = {name: self.yard.track(name) for name in given}
        if banned := [show(name) for name, track in found.items() if track.no_parking]:
            raise InputError(f"cars cannot be left on {listed(banned)}, where parking is banned")
        return {name: track.usable_length for name, track in found.items() if self._roll(track)}

    def way_in(self, track: str) -> tuple[Heading, ...]:
        """The path on which cars roll from a hump into a track; empty if there is none."""
        roll = self._roll(self.yard.track(track))
        return roll.path if roll else ()

    def _exits(self, size: float, role: str) -> list[str]:
        """The places at which a train of this length has left the yard."""
        exits: list[str] = []
        for line in self._usable(role):
            if line.usable_length >= size - EPS:
                exits.append(line.id)
            else:  # Its head is at the line's end, and its tail is still in the yard.
                inward = (Heading(line.id, True), Heading(line.id, False))
                exits += [text for way in inward for text in self._stands(way, 0.0, size)]
        return exits

    def fetch(self, length: float) -> Trip | None:
        """Push a train from an arrival track until its first car is at the crest."""
        size = _with_engine(length + self.engine, self._holding("arrival", None, length))
        origins = [track.id for track in self._holding("arrival", None, max(size, length))]
        return self._to_crest(origins, self._humps, size)

    def pull_back(self, track: str, length: float) -> Trip | None:
        """Draw a cut from a bowl track back behind the crest, ready to be humped again."""
        bowl = self.yard.track(track)
        roll = self._roll(bowl)
        if roll is None or length > bowl.usable_length + EPS:
            return None
        size = _with_engine(length + self.engine, [bowl])
        origin = self._at_far_end(roll.track, size).turned(self.yard)
        return self._to_crest([str(origin)], [roll.hump], size)

    def pull_out(self, track: str, length: float, to: Iterable[str] | None = None) -> Trip | None:
        """Take a cut from the far end of a bowl track to a departure track, or to one of `to`.

        The engine has to get away from the cut again, so it pushes into a dead end if it can. A
        bowl track that is itself a dead end is worked from the hump's side.
        """
        bowl = self.yard.track(track)
        roll = self._roll(bowl)
        if roll is None or length > bowl.usable_length + EPS:
            return None
        hauls: list[Route] = []
        for end in self._holding("departure", to, length):
            size = _with_engine(_with_engine(length + self.engine, [bowl]), [end])
            origin = self._at_far_end(roll.track, size)
            if not self.yard.onward(roll.track):
                origin = origin.turned(self.yard)
            hauls += self._routes([str(origin)], [f"{end.id}+", f"{end.id}-"], size)
        return self._quickest(hauls, crest=False)

    def leave(self, track: str, length: float, role: str = "main") -> Trip | None:
        """Take a whole train from a track out to the main line. No engine comes back."""
        own = self.yard.track(track)
        if own.id in self._shut or length > own.usable_length + EPS:
            return None
        size = _with_engine(length + self.engine, [own])
        routes = self._routes([own.id], self._exits(size, role), size, either_way=True)
        best = min(routes, key=lambda route: route.time, default=None)
        if best is None:
            return None
        to = next(id for id in best.end.tracks if self.yard.tracks[id].role == role)
        return Trip(self.coupling + best.time, best.distance, 0.0, self.yard.label(to))

    def _usable(self, role: str) -> list[Track]:
        own = (t for t in self.yard.tracks.values() if t.role == role and t.id not in self._shut)
        return [t for t in own if t.length > 0 and (role in _PASSED or not t.no_parking)]

    def _holding(self, role: str, names: Iterable[str] | None, length: float) -> list[Track]:
        tracks = self._usable(role) if names is None else map(self.yard.track, names)
        return [track for track in tracks if track.usable_length >= length - EPS]

    def _roll(self, track: Track) -> _Roll | None:
        if track.id not in self._rolls:
            routes = [
                route
                for hump in self._usable("hump")
                if (car := min(1.0, hump.length, track.usable_length)) >= SHORTEST_TRAIN
                for route in self._routes(
                    [f"{hump.id}+@{(hump.length - car) / 2!r}"], [track.id], car, rolling=True
                )
                if route.legs
            ]
            best = min(routes, key=lambda route: route.distance, default=None)
            path = best.legs[0].path if best else ()
            self._rolls[track.id] = _Roll(path) if path else None
        return self._rolls[track.id]

    @cached_property
    def _humps(self) -> list[Heading]:
        """Each hump, the way that cars run over it."""
        bowl = self._usable("classification") or map(self.yard.track, list(self._rolls))
        return sorted({roll.hump for track in bowl if (roll := self._roll(track))})

    def _at_far_end(self, heading: Heading, size: float) -> Position:
        return Position((heading,), in_the_clear(self.yard, heading, size)[1], size)

    def _to_crest(
        self, origins: Sequence[str], humps: Sequence[Heading], size: float
    ) -> Trip | None:
        stands = [
            text
            for hump in humps
            for text in self._stands(hump.reverse(), self.yard.tracks[hump.track].length / 2, size)
        ]
        return self._quickest(self._routes(origins, stands, size), crest=True)

    def _stands(self, first: Heading, offset: float, size: float) -> list[str]:
        """The ways in which a train can lie with its rear at one point."""

        def grown() -> Iterator[str]:
            paths: list[tuple[tuple[Heading, ...], float]]
            paths = [((first,), self.yard.tracks[first.track].length - offset)]
            for _ in range(100 * _MOST_STANDS):
                if not paths:
                    return
                path, covered = paths.pop()
                if covered >= size - EPS:
                    with suppress(InputError):
                        refuse_own_overlap(self.yard, position := Position(path, offset, size))
                        yield str(position)
                    continue
                paths += [
                    ((*path, way), covered + self.yard.tracks[way.track].length)
                    for way in self.yard.onward(path[-1])
                    if way.track not in self._shut and way not in path
                ]

        return list(islice(grown(), _MOST_STANDS))

    def _routes(
        self,
        origins: Sequence[str],
        destinations: Sequence[str],
        size: float,
        *,
        either_way: bool = False,
        rolling: bool = False,
        among: Occupancy | None = None,
    ) -> Iterator[Route]:
        by, most = ("distance", 0) if rolling else ("time", None)
        for origin, destination in product(origins, destinations):
            move = Move.checked(origin, destination, size, either_way, by, most)
            with suppress(NoRoute):
                yield self._answering.route(among or self._empty, move)

    def _quickest(self, hauls: Iterable[Route], *, crest: bool) -> Trip | None:
        """The quickest haul after which the engine can get round its cars and come back.

        A layout may leave out the run-round of an arrival or a departure track, or end there. If
        there is no other way, the engine is timed as if it could pass the cars on that track.
        """
        ranked = sorted(hauls, key=lambda route: route.time)
        for passing, haul in product((False, True), ranked):
            if (back := self._way_back(haul, crest=crest, passing=passing)) < math.inf:
                to = self.yard.label(haul.end.tracks[-1])
                return Trip(self.coupling + haul.time, haul.distance, back, to)
        return None

    def _way_back(self, haul: Route, *, crest: bool, passing: bool) -> float:
        """The light engine's time to where it began, up to the next cut there."""
        size = haul.move.length
        engine = min(self.engine, size / 2)
        cars = size - engine
        if engine < SHORTEST_TRAIN:
            return 0.0

        def front(train: Position) -> Position:
            return stand(self.yard, train.path, train.offset + cars, engine)

        # At the crest the cars have rolled away, and the engine has come up behind them.
        origin = haul.end.shortened(self.yard, engine) if crest else front(haul.end)
        standing = ([haul.start] if crest else [haul.end, haul.start])[passing:]
        now = self._empty
        for train in standing:
            cut = Cut.checked((train.shortened(self.yard, cars), cars))
            now = now.with_cut(None, cut, self._answering.mend)
        goals = [str(front(haul.start))]
        ways = self._routes([str(origin)], goals, engine, either_way=True, among=now)
        return min((route.time for route in ways), default=math.inf)


def _with_engine(size: float, tracks: Iterable[Track]) -> float:
    """The length to route: that of cars and engine, or what the longest of the tracks holds."""
    return min(size, max((track.usable_length for track in tracks), default=size))
