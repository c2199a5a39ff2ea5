"""Where each engine waits between jobs, and on which side of the bowl it works."""

from __future__ import annotations

import math
from collections.abc import Iterator

from railnet.algorithms.costs import Costs
from railnet.algorithms.day.problem import HUMP, PULL_OUT, ROLES, Engine, Problem
from railnet.algorithms.day.ways import Ways
from railnet.algorithms.routing.blocking import zones_entered
from railnet.errors import InputError, show
from railnet.position import Position, locate
from railnet.standing import free_stretches
from railnet.units import EPS
from railnet.wording import node_name
from railnet.yard import Heading, Track

_SIDES = {HUMP: "arrival", PULL_OUT: "departure"}


class Crews:
    """An engine with no home waits where it starts if that is in the clear on a dead end, and
    otherwise at the back of the nearest one: on a side that still lacks an engine, if any does.

    Where no dead end will do, it stays on a track that no train needs, or takes a siding.
    """

    def __init__(self, problem: Problem, ways: Ways, costs: Costs) -> None:
        self._problem, self._yard, self._ways = problem, problem.yard, ways
        self._sidings = {  # Shortest first.
            duty: sorted(map(self._yard.track, costs.tracks(role)), key=lambda t: t.usable_length)
            for duty, role in _SIDES.items()
        }
        self._found: dict[str, Position] = {}
        for engine in problem.engines:
            self._refuse_faults(engine)
            if engine.home:
                self._found[engine.name] = locate(self._yard, engine.home, engine.length).position
        for engine in sorted(problem.engines, key=self._room_behind):
            if not engine.home and self._may_stay(engine):
                self._found[engine.name] = problem.starts[engine.name]
        for engine in problem.engines:
            if engine.name not in self._found:
                self._found[engine.name] = self._place(engine)
        self.homes = {engine.name: self._found[engine.name] for engine in problem.engines}

    def by_duty(self) -> dict[str, list[str]]:
        """An engine with no duty works on the nearer side, or on both if a side has none.

        Engines on one track shut each other in, so they do the same work.
        """
        engines, nearer = self._problem.engines, dict[str, str]()
        for engine in sorted(engines, key=lambda engine: engine.duty is None):
            home = self.homes[engine.name]
            nearer.setdefault(home.tracks[0], engine.duty or self._nearer(home))
        duties = {e.name: e.duty or nearer[self.homes[e.name].tracks[0]] for e in engines}
        anywhere = [engine.name for engine in engines if engine.duty is None]
        return {duty: [n for n in duties if duties[n] == duty] or anywhere for duty in _SIDES}

    def _refuse_faults(self, engine: Engine) -> None:
        yard, name = self._yard, show(engine.name)
        for id in self._problem.starts[engine.name].tracks:
            if self._is_closed(yard.tracks[id]):
                track = show(yard.label(id))
                raise InputError(f"engine {name} is on the closed track {track}; leave it out")
        if engine.home and (
            fault := self._fault(locate(yard, engine.home, engine.length).position)
        ):
            raise InputError(f"at its home, engine {name} {fault}")

    def _is_closed(self, track: Track) -> bool:
        return track.closed or track.id in self._problem.conditions.closed

    def _ban(self, track: Track) -> str | None:
        """Why no engine waits on a track. It may have to leave the way that it came."""
        faults = {
            "is closed": self._is_closed(track),
            "bans parking": track.no_parking,
            "bans reversing": track.no_reversal,
        }
        return next((why for why, holds in faults.items() if holds), None)

    def _fault(self, place: Position) -> str | None:
        """Why an engine cannot wait at a place."""
        yard = self._yard
        for id in place.tracks:
            if ban := self._ban(yard.tracks[id]):
                return f"would wait on track {show(yard.label(id))}, which {ban}"
        for node in zones_entered(yard, place):
            if len(yard.ends(node)) > 1:
                return f"would foul {node_name(yard, node)}; put it in the clear"
        return None

    def _is_stub(self, track: Track) -> bool:
        """A dead end that no train needs."""
        through = all(self._yard.onward(Heading(track.id, way)) for way in (True, False))
        return not (through or track.role in ROLES or self._ban(track))

    def _room_behind(self, engine: Engine) -> float:
        """How far an engine starts from the buffer stop, if it is on a dead end."""
        id, low, high = self._problem.starts[engine.name].spans(self._yard)[0]
        return low if self._yard.onward(Heading(id, True)) else self._yard.tracks[id].length - high

    def _rivals(self, engine: Engine) -> set[str]:
        """The tracks on which engines of the other duty wait."""
        others = (e for e in self._problem.engines if engine.duty and e.name in self._found)
        return {self._found[e.name].tracks[0] for e in others if e.duty not in (None, engine.duty)}

    def _may_stay(self, engine: Engine) -> bool:
        start = self._problem.starts[engine.name]
        track = self._yard.tracks[start.tracks[0]]
        return self._is_stub(track) and not (self._fault(start) or track.id in self._rivals(engine))

    def _time(self, track: str, duty: str) -> float:
        return self._ways.probe(track, self._sidings[duty][-1].id).time

    def _nearer(self, place: Position) -> str:
        return min(_SIDES, key=lambda duty: self._time(place.tracks[0], duty))

    def _place(self, engine: Engine) -> Position:
        problem, start = self._problem, self._problem.starts[engine.name]
        places = problem.starts | self._found
        served = {e.duty or self._nearer(places[e.name]) for e in problem.engines}
        lacking = (duty for duty in _SIDES if self._found and duty not in served)
        duty = engine.duty or next(lacking, None)
        near = self._sidings[duty][-1].id if duty else start.tracks[0]

        def nearest(tracks: Iterator[Track]) -> list[Track]:
            return sorted(
                tracks, key=lambda track: (self._ways.probe(near, track.id).time, track.id)
            )

        tracks = self._yard.tracks.values()
        if place := next(self._free(engine, nearest(filter(self._is_stub, tracks))), None):
            return place
        fault = self._fault(start)
        if not fault and self._yard.tracks[start.tracks[0]].role not in ROLES:
            return start
        stores = nearest(track for track in tracks if track.role == "storage")
        side = duty or self._nearer(start)
        spare = (t for own in dict.fromkeys((side, *_SIDES)) for t in self._sidings[own][:-1])
        if place := next(self._free(engine, [*stores, *spare]), None):
            return place
        if fault:
            name = show(engine.name)
            raise InputError(f"no track is left for engine {name} to wait on; give it a home")
        return start

    def _free(self, engine: Engine, tracks: list[Track]) -> Iterator[Position]:
        """The last free place on each of these tracks that the engine can get to."""
        yard, rivals = self._yard, self._rivals(engine)
        start = self._problem.starts[engine.name].tracks[0]
        for track in (t for t in tracks if not self._ban(t) and t.id not in rivals):
            stretches = free_stretches(yard, track.id, self._found.values())
            free = [(low, high) for low, high in stretches if high - low >= engine.length - EPS]
            works = min(self._time(track.id, duty) for duty in _SIDES)
            if free and max(works, self._ways.probe(start, track.id).time) < math.inf:
                inward = not yard.onward(Heading(track.id, True))
                offset = free[-1][1] - engine.length if inward else free[0][0]
                yield Position((Heading(track.id, True),), offset, engine.length)
