"""Where each engine waits between jobs, and on which side of the bowl it works."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from railnet.algorithms.day.problem import HUMP, PULL_OUT, ROLES, Engine, Problem
from railnet.algorithms.day.ways import Ways
from railnet.algorithms.routing.blocking import zones_entered
from railnet.errors import InputError, show
from railnet.position import Position, locate
from railnet.standing import free_stretches
from railnet.units import EPS
from railnet.wording import node_name
from railnet.yard import Heading, Track, Yard

_SIDES = {HUMP: "arrival", PULL_OUT: "departure"}


def _is_stub(yard: Yard, track: Track) -> bool:
    """A dead end that no train needs."""
    through = all(yard.onward(Heading(track.id, way)) for way in (True, False))
    return not (through or track.role in ROLES or track.closed)


def _side(yard: Yard, duty: str) -> str:
    own = (track for track in yard.tracks.values() if track.role == _SIDES[duty])
    return max(own, key=lambda track: (not track.closed, track.usable_length)).id


def _nearer(yard: Yard, ways: Ways, track: str) -> str:
    return min(_SIDES, key=lambda duty: ways.probe(track, _side(yard, duty)).time)


def homes(problem: Problem, ways: Ways) -> dict[str, Position]:
    """An engine with no home waits where it starts if that is in the clear on a dead end, and
    otherwise at the back of the nearest one: on a side that still lacks an engine, if any does."""
    yard, found = problem.yard, dict[str, Position]()
    for engine in problem.engines:
        place = locate(yard, engine.home or engine.position, engine.length).position
        fouled = [node for node in zones_entered(yard, place) if len(yard.ends(node)) > 1]
        if engine.home and fouled:
            name, node = show(engine.name), node_name(yard, fouled[0])
            raise InputError(f"at its home, engine {name} would foul {node}; put it in the clear")
        if engine.home or (not fouled and _is_stub(yard, yard.tracks[place.tracks[0]])):
            found[engine.name] = place
    for engine in (engine for engine in problem.engines if engine.name not in found):
        found[engine.name] = next(
            _places(problem, ways, engine, found), problem.starts[engine.name]
        )
    return {engine.name: found[engine.name] for engine in problem.engines}


def _places(
    problem: Problem, ways: Ways, engine: Engine, taken: Mapping[str, Position]
) -> Iterator[Position]:
    yard, start = problem.yard, problem.starts[engine.name].tracks[0]
    rivals = (e.name for e in problem.engines if engine.duty and e.duty not in (None, engine.duty))
    theirs = {taken[name].tracks[0] for name in rivals if name in taken}
    stubs = [t.id for t in yard.tracks.values() if _is_stub(yard, t) and t.id not in theirs]
    served = {_nearer(yard, ways, place.tracks[0]) for place in taken.values()}
    duty = engine.duty or next((d for d in _SIDES if taken and d not in served), None)
    near = _side(yard, duty) if duty else start
    for time, id in sorted((ways.probe(near, id).time, id) for id in stubs):
        free = [
            s
            for s in free_stretches(yard, id, taken.values())
            if s[1] - s[0] >= engine.length - EPS
        ]
        if free and max(time, ways.probe(start, id).time) < float("inf"):
            inward = not yard.onward(Heading(id, True))
            offset = free[-1][1] - engine.length if inward else free[0][0]
            yield Position((Heading(id, True),), offset, engine.length)


def crews(problem: Problem, ways: Ways, places: Mapping[str, Position]) -> dict[str, list[str]]:
    """An engine with no duty works on the nearer side, or on both if a side has none of its own.

    Engines on one track shut each other in, so they do the same work.
    """
    nearer: dict[str, str] = {}
    for engine in sorted(problem.engines, key=lambda engine: engine.duty is None):
        track = places[engine.name].tracks[0]
        nearer.setdefault(track, engine.duty or _nearer(problem.yard, ways, track))
    duties = {e.name: e.duty or nearer[places[e.name].tracks[0]] for e in problem.engines}
    anywhere = [engine.name for engine in problem.engines if engine.duty is None]
    return {duty: [name for name in duties if duties[name] == duty] or anywhere for duty in _SIDES}
