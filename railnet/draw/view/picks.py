"""From a click or a search on the map to a position's text."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from railnet.errors import InputError, show
from railnet.position import Position, in_the_clear, spot
from railnet.standing import extended, refuse_overlaps
from railnet.units import EPS, count, exact, measure
from railnet.yard import Heading, Track, Yard

_MOST_HITS = 8
# How much of a train that is too long for its track sticks out at the front, in order of trial.
_SHARES = (0.5, 0.75, 0.25, 1.0, 0.0)


def position_text(
    yard: Yard,
    heading: Heading,
    along: float | None,
    length: float,
    *,
    either_way: bool = False,
    cuts: Mapping[str, Position],
    closed: frozenset[str],
) -> str:
    """A train in the clear, centred `along` the track from its `from` end if that is given.

    One that is too long for that lies across the whole track, off `cuts` and `closed` tracks.
    """
    track, name = yard.tracks[heading.track], yard.label(heading.track)
    if track.usable_length < length - EPS:
        return _text(yard, _across(yard, heading, length, cuts, closed))
    whole = name if either_way else name + str(heading)[-1]
    if along is None and (either_way or not yard.knows(whole)):  # Else another track is so named.
        return whole
    first, last = in_the_clear(yard, heading, length)
    along = track.length / 2 if along is None else along
    rear = round((along if heading.forward else track.length - along) - length / 2)
    return _text(yard, Position((heading,), min(max(rear, first), last), length))


def _text(yard: Yard, position: Position) -> str:
    path = (yard.label(heading.track) + str(heading)[-1] for heading in position.path)
    return f"{','.join(path)}@{exact(position.offset)}"


def _across(
    yard: Yard,
    heading: Heading,
    length: float,
    cuts: Mapping[str, Position],
    closed: frozenset[str],
) -> Position:
    def free(position: Position) -> bool:
        try:
            refuse_overlaps(yard, {**cuts, "": position}, "stand")
        except InputError:
            return False
        return not any(id in closed or yard.tracks[id].closed for id in position.tracks)

    first = None
    for position in _stands(yard, heading, length):
        if free(position):
            return position
        first = first or position
    if first is None:
        raise InputError(
            f"{measure(length, yard.unit, 6)} do not fit on track "
            f"{show(yard.label(heading.track))} and the lines on from it"
        )
    return first  # The router will say what is in the way.


def _stands(yard: Yard, heading: Heading, length: float) -> Iterator[Position]:
    size = yard.tracks[heading.track].length
    if size >= length:
        yield Position((heading,), round((size - length) / 2, 3), length)
        return
    for share in _SHARES:
        behind = round((length - size) * (1 - share), 3 if share else 9)
        for back in extended(yard, Position((heading.reverse(),), 0.0, size), behind):
            rear = back.turned(yard)
            for whole in extended(yard, rear, length - rear.length):
                yield replace(whole, length=length)
            break


def find(yard: Yard, text: str) -> dict[str, Any]:
    """Tracks by ID, name or role, best and longest first; or the one at a node or a point."""
    wanted, number = text.strip().casefold(), {id: at for at, id in enumerate(yard.tracks)}

    def rank(track: Track) -> int:
        names = [name.casefold() for name in (track.id, track.name) if name]
        tests = (
            wanted in names,
            any(name.startswith(wanted) for name in names),
            any(wanted in name for name in names),
            wanted in (track.role or ""),
        )
        return next((at for at, passed in enumerate(tests, 1) if passed), 0)

    found = sorted(
        filter(rank, yard.tracks.values()), key=lambda track: (rank(track), -track.usable_length)
    )
    hits: list[dict[str, Any]] = [{"track": number[track.id]} for track in found[:_MOST_HITS]]
    more = len(found) - len(hits)
    message = f"and {count(more, 'other track')}" if more else ""
    if not yard.knows(text.strip()) and (not found or text.strip() in yard.nodes):
        try:
            place = spot(yard, text.strip()).spans(yard)[0]
            hits.insert(0, {"track": number[place.track], "along": place.low})
        except InputError as error:
            message = str(error)
    return {"hits": hits, "message": message}
