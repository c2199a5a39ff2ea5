"""What a yard means for departures: how long trains are, how soon they go, and on which track."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from railnet.algorithms.departures.problem import Problem, Track, Train
from railnet.errors import InputError
from railnet.units import EPS, measure

if TYPE_CHECKING:
    from railnet.algorithms.costs import Costs, Trip


class Pace(NamedTuple):
    """Periods from a unit's arrival to its departure, and from one departure to the next."""

    lead: int = 0
    headway: int = 1


def tracks_of(costs: Costs, unit_length: float, max_load: int | None) -> tuple[Track, ...]:
    """The tracks on which a train can be built and from which it can leave."""
    roles = {track.role for track in costs.yard.tracks.values()}
    role = "loading" if "loading" in roles and "departure" not in roles else "departure"
    costs.need(role, "main")
    humped = {"hump", "classification"} <= roles
    source = next((each for each in ("classification", "loading") if each in roles - {role}), None)
    sources = costs.bowl() if humped else costs.tracks(source) if source else {}
    found = []
    for name, length in costs.tracks(role).items():
        holds = min(int((length - costs.engine + EPS) // unit_length), max_load or 10**9)
        out = costs.leave(name, holds * unit_length) if holds > 0 else None
        if out is None:
            continue
        work = _building(costs, sources, name, holds, unit_length, humped) if source else (0.0, 0.0)
        if work is not None:
            found.append(Track(name, holds, *(round(time, 3) for time in (*work, out.seconds))))
    if not found:
        raise InputError(
            f"no open {role} track holds an engine and a unit of "
            f"{measure(unit_length, costs.yard.unit)}, and has routes to build a train on it "
            "and to take that to the main line"
        )
    return tuple(found)


def _building(
    costs: Costs, sources: Mapping[str, float], to: str, load: int, unit: float, humped: bool
) -> tuple[float, float] | None:
    """Seconds to bring a load over in equal cuts from the longest track that has a route."""
    for name in sorted(sources, key=lambda name: -sources[name]):
        if (room := int((sources[name] + EPS) // unit)) < 1:
            break
        cuts = math.ceil(load / room)
        length = math.ceil(load / cuts) * unit
        trip = costs.pull_out(name, length, [to]) if humped else _transfer(costs, name, to, length)
        if trip is not None:
            return cuts * trip.seconds + (cuts - 1) * trip.back, trip.back
    return None


def _transfer(costs: Costs, source: str, to: str, length: float) -> Trip | None:
    """A haul in a yard with no hump. The engine's way back is taken to last as long."""
    others = [name for name in costs.tracks("departure") if name != to]
    trip = costs.closing(others).leave(source, length, "departure")
    return trip and trip._replace(back=trip.seconds - costs.coupling)


def _periods(seconds: float, period: float) -> int:
    return math.ceil(seconds / period - 1e-9)


def pace(problem: Problem) -> Pace:
    """That of full trains. With two tracks for them, one is built while another leaves."""
    if not problem.tracks:
        return Pace()
    most = max(track.holds for track in problem.tracks)
    full = sorted((t for t in problem.tracks if t.holds == most), key=lambda t: t.build + t.exit)
    lead = _periods(full[0].build + full[0].exit, problem.period)
    headway = max(1, _periods(full[0].build + max(full[0].back, full[0].exit), problem.period))
    while headway > 1 and len(_fitting(problem, full, Pace(lead, headway - 1))) > 1:
        headway -= 1
    return Pace(lead, headway)


def _fitting(problem: Problem, tracks: Sequence[Track], pace: Pace) -> list[Track]:
    """The tracks that keep this pace in any order, as long as each is free in time."""
    gap = pace.headway * problem.period + 1e-6
    quick = [t for t in tracks if _periods(t.build + t.exit, problem.period) <= pace.lead]
    longest = max((track.exit for track in quick), default=0.0)
    return [t for t in quick if longest <= gap and t.build + t.back <= gap - (longest - t.exit)]


def placed(problem: Problem, trains: Sequence[Train], loads: Mapping[int, int]) -> list[Train]:
    """Each train on the shortest track that holds it and keeps the pace."""
    if not problem.tracks:
        return list(trains)
    speed, most = pace(problem), max(track.holds for track in problem.tracks)
    full = sorted((t for t in problem.tracks if t.holds == most), key=lambda t: t.build + t.exit)
    turns = _fitting(problem, full, speed)[:2]
    turns = turns if len(turns) > 1 else full[:1]
    chosen = [turns[at % len(turns)] for at in range(len(trains))]
    by_length = sorted(problem.tracks, key=lambda track: (track.holds, track.build + track.exit))
    for at, train in enumerate(trains):
        near = [other for other in range(at - 2, at + 3) if 0 <= other < len(trains)]
        for track in by_length:
            row = [(trains[i].departure, track if i == at else chosen[i]) for i in near]
            quick = _periods(track.build + track.exit, problem.period) <= speed.lead
            if quick and track.holds >= loads.get(train.departure, 0) and _clear(problem, row):
                chosen[at] = track
                break
    return [train._replace(track=track.name) for train, track in zip(trains, chosen, strict=True)]


def _clear(problem: Problem, row: Sequence[tuple[int, Track]]) -> bool:
    """Whether these trains, in order, keep out of each other's way."""
    for at, (period, track) in enumerate(row):
        for before, its in row[:at]:
            gap = (period - before) * problem.period + 1e-6
            own = track.build + track.exit
            if gap < max(track.exit, own + its.back - its.exit, own * (its == track)):
                return False
    return True
