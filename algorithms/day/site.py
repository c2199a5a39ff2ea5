"""What a day can use of its yard: the hump, the tracks of each role, and the engines' places."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate
from typing import NamedTuple

from railnet.algorithms.costs import Costs
from railnet.algorithms.day.crews import Crews
from railnet.algorithms.day.problem import ROLES, Problem
from railnet.algorithms.day.ways import Ways
from railnet.algorithms.day.work import Stuck
from railnet.algorithms.hump.on_yard import routed
from railnet.algorithms.routing.blocking import zones_entered
from railnet.errors import InputError, RailnetWarning, show
from railnet.position import Position, in_the_clear
from railnet.units import EPS, listed, measure
from railnet.yard import Heading


class Siding(NamedTuple):
    """An arrival or a departure track, with the length of cars that it holds."""

    room: float
    track: str


class Portion(NamedTuple):
    """An inbound train, or a part of one that no arrival track holds whole."""

    train: str
    arrival: float
    cars: tuple[int, ...]
    length: float


def _costs(problem: Problem) -> Costs:
    """The yard's working times, for its longest engine."""
    longest = max(engine.length for engine in problem.engines)
    closed, speeds = problem.conditions.closed, problem.conditions.speeds
    return Costs(problem.yard, closed, speeds, problem.coupling, longest, compiled=False)


class Site:
    """`traffic` is the hump's problem with routed times, on the bowl tracks that can be used.

    Every track keeps room in the clear for the engines that couple there.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.yard, self.costs = problem, problem.yard, _costs(problem)
        self.costs.need(*ROLES, opened=True)
        self.ways, self.engine = Ways(self.yard, problem.conditions), self.costs.engine
        crews = Crews(problem, self.ways, self.costs)
        self.homes, self.crews = crews.homes, crews.by_duty()
        self.names = {*self.homes, *(car.name for car in problem.traffic.cars)}
        self._taken = {track for home in self.homes.values() for track in home.tracks}
        ways = self._ways_in()
        self.hump = next(iter(ways.values()))[0]
        self.crest = Position(
            (self.hump.reverse(),), self.yard.tracks[self.hump.track].length / 2, 0
        )
        self._taken |= {way.track for path in ways.values() for way in path}
        longest = max(
            (path[-1] for path in ways.values()),
            key=lambda way: self.yard.tracks[way.track].usable_length,
        )
        sidings = self._reversible(self._sidings("departure", self.engine))
        self.departures = sorted(self._buildable(siding, longest) for siding in sidings)
        self.pushes: dict[str, Heading] = {}  # On each arrival track, from the hump's end.
        self.arrivals = [s for s in self._sidings("arrival", 2 * self.engine) if self._pushed(s)]
        if not self.arrivals:
            raise InputError("no train can be pushed from an arrival track to the hump")
        self._set_traffic(ways)
        self.portions = list(self._portions())
        used = (siding.track for siding in (*self.arrivals, *self.departures))
        self.working = {self.hump.track, *used, *(path[-1].track for path in self.rolls)}

    def _ways_in(self) -> dict[str, tuple[Heading, ...]]:
        """The path into each bowl track. The hump is the one that serves most of them."""
        yard, tracks = self.yard, self.problem.traffic.tracks
        ways = {track.name: self.costs.way_in(track.name) for track in tracks}
        humps = Counter(path[0] for path in ways.values() if path)
        fouled = {node for home in self.homes.values() for node in zones_entered(yard, home)}
        ends = {path[-1].track for path in ways.values() if path}

        def fault(path: tuple[Heading, ...]) -> str | None:
            if not path or path[0] != humps.most_common(1)[0][0]:
                return "no way leads in from the hump"
            if not yard.onward(path[-1]):
                return "it is a dead end, and cars are pulled out at the far end"
            passed = {way.track for way in path}
            if passed & self._taken or fouled.intersection(map(yard.start_node, path[1:])):
                return "an engine waits on it or on the way to it"
            if len(passed & ends) > 1:
                return "the way to it leads through another bowl track"
            return (
                "it is too short"
                if yard.tracks[path[-1].track].usable_length < 2 * self.engine
                else None
            )

        faults: dict[str, list[str]] = {}
        for name in list(ways):
            if why := fault(ways[name]):
                faults.setdefault(why, []).append(show(name))
                del ways[name]
        words = "; ".join(f"{listed(names)}: {why}" for why, names in faults.items())
        if not ways:
            raise InputError(f"no bowl track can be used. {words}")
        if faults:
            warnings.warn(f"bowl tracks that are not used. {words}", RailnetWarning, stacklevel=4)
        return ways

    def _sidings(self, role: str, spare: float) -> list[Siding]:
        """Shortest first."""
        tracks = [self.yard.track(name) for name in self.costs.tracks(role)]
        found = [Siding(t.usable_length - spare, t.id) for t in tracks if t.id not in self._taken]
        if not (found := sorted(siding for siding in found if siding.room > EPS)):
            raise InputError(
                f"no {role} track can be used: each that is open to cars is too short for them and "
                "the engines, on the way into the bowl, or the place where an engine waits"
            )
        return found

    def _reversible(self, sidings: list[Siding]) -> list[Siding]:
        """The departure tracks from which a train can be set back onto its next cut."""
        kept = [siding for siding in sidings if not self.yard.tracks[siding.track].no_reversal]
        names = listed(show(self.yard.label(s.track)) for s in sidings if s not in kept)
        words = f"{names}: a train reverses there while it is built, and that is banned"
        if not kept:
            raise InputError(f"no departure track can be used. {words}")
        if len(kept) < len(sidings):
            message = f"departure tracks that are not used. {words}"
            warnings.warn(message, RailnetWarning, stacklevel=4)
        return kept

    def _buildable(self, siding: Siding, bowl: Heading) -> Siding:
        """With no more room than the leads between it and the bowl have."""
        cut = Position((bowl,), in_the_clear(self.yard, bowl, self.engine)[1], 0.0)

        def fits(room: float) -> bool:
            size = room + self.engine
            for way in (Heading(siding.track, True), Heading(siding.track, False)):
                start = Position((way,), in_the_clear(self.yard, way, size)[0], size)
                with suppress(Stuck):
                    return bool(self.ways.to_touch(self.ways.empty, start, cut, ""))
            return False

        low, high = 0.0, siding.room
        if fits(high) or not fits(low):  # The second may still take a train of one cut.
            return siding
        while high - low > 0.5:
            low, high = (
                (middle, high) if fits(middle := round((low + high) / 2, 2)) else (low, middle)
            )
        return siding._replace(room=low)

    def _pushed(self, siding: Siding) -> bool:
        """Note from which end a train on this track gets to the crest, if it does."""
        cars = self.problem.traffic.cars
        longest = max(
            (sum(cars[c].length for c in t.cars) for t in self.problem.traffic.inbound), default=0
        )
        size, times = min(siding.room, longest) + self.engine, {}
        for way in (Heading(siding.track, True), Heading(siding.track, False)):
            start = Position((way,), in_the_clear(self.yard, way, size)[0], size)
            with suppress(Stuck):
                route = self.ways.to_touch(self.ways.empty, start, self.crest, "")
                times[way] = route.time
                if not route.reversals:
                    break
        if times:
            self.pushes[siding.track] = min(times, key=times.__getitem__)
        return bool(times)

    def _set_traffic(self, ways: dict[str, tuple[Heading, ...]]) -> None:
        given = self.problem.traffic
        timed = routed(given.with_tracks([t for t in given.tracks if t.name in ways]), self.costs)
        tracks = [
            t._replace(length=min(t.length, self.yard.track(t.name).usable_length - self.engine))
            for t in timed.tracks
        ]
        for track in tracks:
            used = sum(car.length for car in given.cars if car.track == track.name)
            if used > track.length + EPS:
                cars, room = (measure(each, self.yard.unit) for each in (used, track.length))
                raise InputError(
                    f"the cars on track {show(track.name)} are {cars} long, but with room for an "
                    f"engine to pull them out it holds only {room}"
                )
        longest = self.departures[-1].room
        outbound = tuple(t._replace(max_length=min(t.max_length, longest)) for t in timed.outbound)
        self.traffic = timed.with_tracks(tracks, outbound=outbound)
        self.rolls = [ways[track.name] for track in tracks]

    def far_end(self, track: int) -> float:
        """How far along a bowl track its first car stops."""
        way = self.rolls[track][-1]
        return in_the_clear(self.yard, way, self.engine)[1]

    def _portions(self) -> Iterator[Portion]:
        cars, room = self.traffic.cars, self.arrivals[-1].room
        for train in self.traffic.inbound:
            lengths = [cars[car].length for car in train.cars]
            if max(lengths) > room + EPS:
                name = cars[train.cars[lengths.index(max(lengths))]].name
                raise InputError(
                    f"car {show(name)} is too long for every arrival track, which beside the "
                    f"engines hold at most {measure(room, self.yard.unit)}"
                )
            for part in _split(lengths, room):
                own = tuple(train.cars[at] for at in part)
                yield Portion(train.name, train.arrival, own, sum(lengths[at] for at in part))


def _split(lengths: list[float], room: float) -> list[range]:
    """The fewest runs of cars that each fit, with the longest as short as may be."""

    def filled(limit: float) -> list[range]:
        ends, runs, first = [0.0, *accumulate(lengths)], [], 0
        for at in range(1, len(lengths)):
            if ends[at + 1] - ends[first] > limit + EPS:
                runs.append(range(first, at))
                first = at
        return [*runs, range(first, len(lengths))]

    low, high, fewest = max(lengths), room, len(filled(room))
    while fewest > 1 and high - low > 0.5:
        middle = (low + high) / 2
        low, high = (low, middle) if len(filled(middle)) == fewest else (middle, high)
    return filled(high)
