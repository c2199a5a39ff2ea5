"""Finds the first moment at which two trains are on one piece of track or in one zone.

Between changes of speed both ends of a train are linear in time. So "they overlap" is a handful of
linear inequalities in one unknown, the time, and is solved and not sampled.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from railnet.checking.lines import SLACK, Line
from railnet.errors import RuleBroken
from railnet.position import Position
from railnet.schedule import Trip
from railnet.yard import Heading, Yard

# An overlap must be this deep and last this long to count: less is rounding.
_DEPTH, _MOMENT = 2e-5, 4e-6


class Glide(NamedTuple):
    """From `start` to `end` the ends of what a train holds move along a line at steady speeds."""

    line: Line
    start: float
    end: float
    rear: float
    front: float
    rear_speed: float
    front_speed: float


class Party(NamedTuple):
    """Stock on a trip, or one item that stands still at a position."""

    label: str
    stock: frozenset[str]
    glides: list[Glide]
    doing: Trip | Position


class Stay(NamedTuple):
    """A party on a track, a node or a zone. On a track, `low` and `high` are (place, speed)."""

    start: float
    end: float
    party: Party
    low: tuple[float, float] = (0.0, 0.0)
    high: tuple[float, float] = (0.0, 0.0)


def standing(yard: Yard, name: str, position: Position, since: float, until: float) -> Party:
    """An item of stock for as long as it stands still."""
    ends = position.offset, position.offset + position.length
    glide = Glide(Line(yard, position.path), since, until, *ends, 0.0, 0.0)
    return Party(name, frozenset([name]), [glide], position)


def _while_on(glide: Glide, low: float, high: float, depth: float) -> tuple[float, float] | None:
    """When the front is past `low` and the rear short of `high`, if that ever is by `depth`."""
    start, end = glide.start, glide.end
    run = (end - start) if glide.rear_speed else 0.0
    if glide.front + glide.front_speed * run <= low + depth or glide.rear >= high - depth:
        return None
    if glide.front < low:
        start += (low - glide.front) / glide.front_speed
    if glide.rear_speed:
        end = min(end, glide.start + (high - glide.rear) / glide.rear_speed)
    return start, end


def track_stays(parties: Iterable[Party]) -> dict[str, list[Stay]]:
    """Who is on each track and when, with their ends measured from its `from` end."""
    stays = defaultdict(list)
    for party in parties:
        for glide in party.glides:
            line = glide.line
            for (track, forward), (low, high) in zip(line.path, pairwise(line.marks), strict=True):
                if times := _while_on(glide, low, high, SLACK):
                    late = times[0] - glide.start if glide.rear_speed else 0.0
                    rear = glide.rear + late * glide.rear_speed
                    front = glide.front + late * glide.front_speed
                    ends = (
                        ((rear - low, glide.rear_speed), (front - low, glide.front_speed))
                        if forward
                        else ((high - front, -glide.front_speed), (high - rear, -glide.rear_speed))
                    )
                    stays[track].append(Stay(*times, party, *ends))
    return stays


def node_stays(yard: Yard, parties: Iterable[Party], *, zones: bool) -> dict[str, list[Stay]]:
    """Who is over each node, or in its zone, with a party's unbroken stays joined."""

    def reach(end: Heading) -> float:
        return yard.tracks[end.track].clearance[not end.forward] if zones else 0.0

    stays: dict[str, list[Stay]] = defaultdict(list)
    for party in parties:
        for glide in party.glides:
            path, found = glide.line.path, []
            for at, mark in enumerate(glide.line.marks):
                ends = [way.reverse() for way in path[max(0, at - 1) : at]], path[at : at + 1]
                low, high = (sum(map(reach, side)) for side in ends)
                if times := _while_on(glide, mark - low, mark + high, SLACK / 4):
                    found.append((times, yard.start_node([*ends[0], *ends[1]][0])))
            for (start, end), node in sorted(found):
                last = stays[node][-1] if stays[node] else None
                if last and last.party is party and start <= last.end + _MOMENT:
                    stays[node][-1] = last._replace(end=max(end, last.end))
                else:
                    stays[node].append(Stay(start, end, party))
    return stays


_Key = TypeVar("_Key")


def _together(stays: dict[_Key, list[Stay]]) -> Iterator[tuple[_Key, Stay, Stay]]:
    """Stays of different stock at one place that overlap in time. The second begins last."""
    for place, here in stays.items():
        present: list[Stay] = []
        for stay in sorted(here, key=lambda stay: stay.start):
            present = [other for other in present if other.end > stay.start + _MOMENT]
            for other in present if stay.end > stay.start + _MOMENT else ():
                if not other.party.stock & stay.party.stock:
                    yield place, other, stay
            present.append(stay)


def _first_overlap(one: Stay, other: Stay, length: float) -> float | None:
    """The first time at which two stays cover one point of a track."""
    start, span = other.start, min(one.end, other.end) - other.start

    def now(stay: Stay, end: tuple[float, float]) -> tuple[float, float]:
        return end[0] + (end[1] * (start - stay.start) if end[1] else 0.0), end[1]

    lows = [now(one, one.low), now(other, other.low), (0.0, 0.0)]
    highs = [now(one, one.high), now(other, other.high), (length, 0.0)]
    depth = _DEPTH + _MOMENT * max(abs(speed) for _, speed in lows + highs)
    first, last = 0.0, span
    for low, low_speed in lows:
        for high, high_speed in highs:
            room, growth = high - low - depth, high_speed - low_speed
            if growth > 0:
                first = max(first, -room / growth)
            elif growth < 0:
                last = min(last, -room / growth)
            elif room <= 0:
                return None
    return start + first if first < last else None


def _collision(one: Stay, other: Stay) -> str:
    (moving, ours), (met, theirs) = sorted(
        ((stay.party.label, stay.low[1] + stay.high[1]) for stay in (one, other)),
        key=lambda pair: -abs(pair[1]),
    )
    if ours * theirs < 0:
        return f"{moving} and {met} meet head-on"
    return f"{moving} runs into {met}" if ours else f"{moving} and {met} stand on each other"


def _tips(yard: Yard, position: Position) -> list[tuple[Heading, float]]:
    """Each end of a train, as the way that it faces and how far along that way it is."""
    return [
        (
            view.path[-1],
            view.offset + view.length - Line(yard, view.path).marks[-2],
        )
        for view in (position, position.turned(yard))
    ]


def touching(yard: Yard, one: Position, other: Position) -> bool:
    """Whether two trains stand end to end, so that they could be coupled."""
    for way, along in _tips(yard, one):
        for facing, back in _tips(yard, other):
            left = [yard.tracks[w.track].length - at for w, at in ((way, along), (facing, back))]
            if facing == way.reverse() and abs(left[0] - back) <= _DEPTH:
                return True
            if max(left) <= _DEPTH and facing.reverse() in _ways_at(yard, way):
                return True
    return False


def _ways_at(yard: Yard, heading: Heading) -> list[Heading]:
    """The ways on from the end of a track, also through tracks of no length."""
    ways = list(yard.onward(heading))
    for way in ways:
        if yard.tracks[way.track].length <= SLACK:
            ways += [further for further in yard.onward(way) if further not in ways]
    return ways


def _began_in(yard: Yard, node: str, entering: Party, time: float) -> bool:
    if not isinstance(trip := entering.doing, Trip):
        return True
    return time <= trip.start + _MOMENT and _is_in_zone(yard, node, trip.route.start)


def _is_in_zone(yard: Yard, node: str, position: Position) -> bool:
    return node in node_stays(yard, [standing(yard, "", position, 0.0, 1.0)], zones=True)


def _comes_to_couple(yard: Yard, node: str, inside: Party, entering: Party) -> bool:
    trip, stand = entering.doing, inside.doing
    return (
        isinstance(trip, Trip)
        and isinstance(stand, Position)
        and touching(yard, trip.route.end, stand)
        and _is_in_zone(yard, node, trip.route.end)
    )


def _faults(
    yard: Yard, parties: Sequence[Party], couples: bool
) -> Iterator[tuple[float, str, str]]:
    for track, one, other in _together(track_stays(parties)):
        if (time := _first_overlap(one, other, yard.tracks[track].length)) is not None:
            yield time, "collision", f"{_collision(one, other)} on track {track!r}"
    for node, one, other in _together(node_stays(yard, parties, zones=False)):
        place = f"the {yard.kind(node)} {node!r}"
        yield (
            other.start,
            "collision",
            f"{other.party.label} runs into {one.party.label} at {place}",
        )
    for node, one, other in _together(node_stays(yard, parties, zones=True)):
        for inside, entering in ((one, other), (other, one)):
            if (
                entering.start > inside.start - _MOMENT
                and not _began_in(yard, node, entering.party, entering.start)
                and not (couples and _comes_to_couple(yard, node, inside.party, entering.party))
            ):
                names = entering.party.label, inside.party.label
                yield other.start, "zone", f"{names[0]} enters {node!r} while {names[1]} fouls it"


def first_meeting(
    yard: Yard, ours: Sequence[Party], theirs: Sequence[Party]
) -> tuple[float, Party, Party] | None:
    """When one of `ours` first shares some track or a zone with one of `theirs`, and which two."""
    own, every = {id(party) for party in ours}, [*ours, *theirs]

    def across(stays: dict[str, list[Stay]]) -> Iterator[tuple[str, Stay, Stay]]:
        pairs = _together(stays)
        return (p for p in pairs if (id(p[1].party) in own) != (id(p[2].party) in own))

    met = [(b.start, a, b) for _, a, b in across(node_stays(yard, every, zones=True))]
    for track, one, other in across(track_stays(every)):
        if (time := _first_overlap(one, other, yard.tracks[track].length)) is not None:
            met.append((time, one, other))
    if not met:
        return None
    time, one, other = min(met, key=lambda meeting: meeting[0])
    return (
        (time, one.party, other.party) if id(one.party) in own else (time, other.party, one.party)
    )


def check_meetings(yard: Yard, parties: Sequence[Party], *, couples: bool) -> None:
    """Raise `RuleBroken` for the earliest collision or fouled zone."""
    if fault := min(_faults(yard, parties, couples), default=None):
        time, rule, what = fault
        when = f"after {round(time, 3):g} s" if time > -math.inf else "at the start"
        raise RuleBroken(rule, f"{what}, {when}")
