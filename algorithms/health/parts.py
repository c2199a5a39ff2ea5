"""Which tracks hang together."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable
from typing import NamedTuple, TypeVar

from railnet.yard import Heading, Yard

_Item = TypeVar("_Item", bound=Hashable)


class Part(NamedTuple):
    """Tracks that passages join to one another and to no other, longest first."""

    tracks: tuple[str, ...]
    length: float


def spread(starts: Iterable[_Item], onward: Callable[[_Item], Iterable[_Item]]) -> set[_Item]:
    """The starts, and all that any number of steps lead to."""
    seen = set(starts)
    todo = list(seen)
    for item in todo:
        fresh = set(onward(item)) - seen
        seen |= fresh
        todo += fresh
    return seen


def parts(yard: Yard, among: Collection[str]) -> list[Part]:
    """The parts that these tracks form, longest first. A diamond does not join its two lines."""

    def joined(track: str) -> list[str]:
        ways = yard.onward(Heading(track, True)) + yard.onward(Heading(track, False))
        return [way.track for way in ways if way.track in among]

    found, seen = [], set[str]()
    for track in yard.tracks:
        if track in among and track not in seen:
            seen |= (own := spread([track], joined))
            tracks = sorted(own, key=lambda id: (-yard.tracks[id].length, id))
            found.append(Part(tuple(tracks), sum(yard.tracks[id].length for id in tracks)))
    return sorted(found, key=lambda part: -part.length)
