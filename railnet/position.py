"""Where a train stands, and the text that says so."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

from railnet.errors import InputError, NoRoom, show, unknown
from railnet.units import EPS, amount, exact, measure, parse_length
from railnet.yard import Heading, Point, Yard

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_COORDINATES = re.compile(rf"@?\s*({_NUMBER})\s*,\s*({_NUMBER})\s*(?::\s*([A-Za-z-]+))?")
_MOST_COMMAS_IN_A_NAME = 8


class Span(NamedTuple):
    """The part of one track under a train, measured from the track's `from` end."""

    track: str
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class Position:
    """An exact stand: the tracks from rear to locomotive, and the rear's offset on the first."""

    path: tuple[Heading, ...]
    offset: float
    length: float

    def __str__(self) -> str:
        return f"{','.join(map(str, self.path))}@{exact(self.offset)}"

    @property
    def tracks(self) -> tuple[str, ...]:
        """The IDs of the tracks under the train, from rear to locomotive."""
        return tuple(heading.track for heading in self.path)

    def turned(self, yard: Yard) -> Position:
        """The same stretch of track with the locomotive at the other end."""
        total = sum(yard.tracks[heading.track].length for heading in self.path)
        path = tuple(heading.reverse() for heading in reversed(self.path))
        return Position(path, max(0.0, total - self.offset - self.length), self.length)

    def spans(self, yard: Yard) -> list[Span]:
        """What the train covers of each track, from rear to locomotive."""
        spans = []
        rear = self.offset
        for track, forward in self.path:
            length = yard.tracks[track].length
            low, high = max(rear, 0.0), min(rear + self.length, length)
            spans.append(Span(track, *((low, high) if forward else (length - high, length - low))))
            rear -= length
        return spans

    def shortened(self, yard: Yard, length: float) -> Position:
        """The rear `length` of the train."""
        return stand(yard, self.path, self.offset, length)


class Place(NamedTuple):
    """What a position's text asks for.

    `position` is the stand that an origin takes. A destination may also be anywhere else in the
    clear on that track if `anywhere`, and either of them may face the other way if `either_way`.
    """

    position: Position
    anywhere: bool
    either_way: bool


Where = str | Position | Point


def stand(yard: Yard, path: Sequence[Heading], offset: float, length: float) -> Position:
    """The position `offset` along `path`, without the tracks that the train is not on."""
    tracks = yard.tracks
    first, size = 0, tracks[path[0].track].length
    while offset > size - EPS and first + 1 < len(path):
        offset -= size
        first += 1
        size = tracks[path[first].track].length
    last = first + 1
    while size < offset + length - EPS and last < len(path):
        size += tracks[path[last].track].length
        last += 1
    return Position(tuple(path[first:last]), max(offset, 0.0), length)


def as_text(where: Where) -> str:
    """The text form of any way of giving a position."""
    if isinstance(where, str):
        return where
    if isinstance(where, Position):
        return str(where)
    try:
        x, y = where
        return f"@{float(x)!r},{float(y)!r}"
    except (TypeError, ValueError):
        raise InputError(
            f"a position is text such as 'a+@20' or a pair of coordinates, not {show(where)}"
        ) from None


def locate(yard: Yard, text: str, length: float) -> Place:
    """Read a position for a train of this length, or say what is wrong with it."""
    try:
        return _locate(yard, text if yard.knows(text) else text.strip(), length)
    except InputError as error:
        raise type(error)(f"position {show(text)}: {error}") from None


def spot(yard: Yard, text: str) -> Position:
    """The point that a node, a track or coordinates stand for, as a train of no length."""
    if text in yard.nodes and yard.ends(text) and not yard.knows(text):
        return Position(yard.ends(text)[:1], 0.0, 0.0)
    if yard.knows(text):
        track = yard.track(text)
        return Position((Heading(track.id, True),), track.length / 2, 0.0)
    if match := _COORDINATES.fullmatch(text.strip()):
        from railnet.geometry.shapes import shapes_of

        heading, along = shapes_of(yard).snap((float(match[1]), float(match[2])))
        return Position((heading,), along, 0.0)
    raise InputError(unknown("track or node", text, [*yard.tracks, *yard.nodes]))


def in_the_clear(yard: Yard, heading: Heading, length: float) -> tuple[float, float]:
    """The least and greatest offset at which the train stands between the clearance points."""
    track = yard.tracks[heading.track]
    behind, ahead = track.clearance if heading.forward else track.clearance[::-1]
    last = track.length - ahead - length
    if last < behind - EPS:
        room = measure(track.usable_length, yard.unit, 6)
        if any(track.clearance):
            room += f" between its clearance points ({measure(track.length, yard.unit, 6)} in all)"
        raise NoRoom(
            f"the train is {measure(length, yard.unit, 6)} long, "
            f"but track {show(yard.label(track.id))} holds only {room}"
        )
    return behind, max(behind, last)


def parking_ban(yard: Yard, position: Position, *, arriving: bool = False) -> str | None:
    """In words, the ban that forbids leaving a train here, or with `arriving` sending one here."""
    for track in (yard.tracks[id] for id in position.tracks):
        if track.ends_no_move if arriving else track.no_parking:
            return f"parking is banned on track {show(yard.label(track.id))}"
    return None


def _locate(yard: Yard, text: str, length: float) -> Place:
    if yard.knows(text):
        return _centred(yard, Heading(yard.track(text).id, True), length, either_way=True)
    if text.endswith(("+", "-")) and yard.knows(text[:-1]):
        return _centred(yard, _heading(yard, text), length, either_way=False)
    if match := _COORDINATES.fullmatch(text):
        return _at_coordinates(yard, (float(match[1]), float(match[2])), match[3], length)
    tracks, at, number = text.rpartition("@")
    if not at:
        parts = _path(yard, text) if text.endswith(("+", "-")) else [yard.track(text)]
        raise InputError(
            f"add the rear's offset on the first of the {len(parts)} tracks, as in @20"
        )
    try:
        offset = float(number)
    except ValueError:
        offset = parse_length(number, yard.unit, "the offset")  # Perhaps with a decimal comma.
    offset = amount(offset, "the offset", zero=True)
    return Place(_checked(yard, _path(yard, tracks), offset, length), False, False)


def _centred(yard: Yard, heading: Heading, length: float, *, either_way: bool) -> Place:
    first, last = in_the_clear(yard, heading, length)
    return Place(Position((heading,), (first + last) / 2, length), True, either_way)


def _at_coordinates(yard: Yard, point: Point, facing: str | None, length: float) -> Place:
    from railnet.geometry.shapes import shapes_of  # Shapely loads only for those who need it.

    shapes = shapes_of(yard)
    heading, along = shapes.snap(point, facing)
    if yard.tracks[heading.track].usable_length >= length - EPS:
        first, last = in_the_clear(yard, heading, length)
        offset = min(max(round(along - length / 2, 3), first), last)
        return Place(Position((heading,), offset, length), False, facing is None)
    behind = [way.reverse() for way in reversed(shapes.straight_on(heading.reverse(), length))]
    path = [*behind, heading, *shapes.straight_on(heading, length)]
    sizes = [yard.tracks[way.track].length for way in path]
    if sum(sizes) < length - EPS:
        raise InputError(
            f"the train is {measure(length, yard.unit, 6)} long, but the line through track "
            f"{show(yard.label(heading.track))} holds only {measure(sum(sizes), yard.unit, 6)}"
        )
    offset = min(round(sum(sizes[: len(behind)]) + along - length / 2, 3), sum(sizes) - length)
    position = stand(yard, path, max(offset, 0.0), length)
    refuse_own_overlap(yard, position)
    return Place(position, False, facing is None)


def _heading(yard: Yard, text: str) -> Heading:
    if not text.endswith(("+", "-")):
        yard.track(text)
        raise InputError(
            f"write {show(text + '+')} or {show(text + '-')} to say which way it faces"
        )
    name = text[:-1]
    return Heading(yard.track(name if yard.knows(name) else name.strip()).id, text[-1] == "+")


def _path(yard: Yard, text: str) -> list[Heading]:
    """Split at commas, except those that are part of a track's name."""
    if "," not in text:
        return [_heading(yard, text.rstrip())]
    pieces = text.split(",")
    path = []
    at = 0
    while at < len(pieces):
        options = [
            (end, ",".join(pieces[at:end]).rstrip())
            for end in range(at + 1, min(at + _MOST_COMMAS_IN_A_NAME, len(pieces)) + 1)
        ]
        known = (
            (end, word)
            for end, word in options
            if word.endswith(("+", "-"))
            and (yard.knows(word[:-1]) or yard.knows(word[:-1].strip()))
        )
        at, word = next(known, options[0])
        path.append(_heading(yard, word))
    return path


def _checked(yard: Yard, path: list[Heading], offset: float, length: float) -> Position:
    sizes = [yard.tracks[heading.track].length for heading in path]
    unit = yard.unit
    for behind, ahead in pairwise(path):
        if ahead not in yard.onward(behind):
            options = ", ".join(map(str, yard.onward(behind))) or "nothing"
            raise InputError(f"no passage leads from {behind} to {ahead}; it leads to {options}")
    if offset > sizes[0] + EPS:
        raise InputError(
            f"the offset is {measure(offset, unit, 6)}, but track {show(path[0].track)} "
            f"is only {measure(sizes[0], unit, 6)} long"
        )
    if offset + length > sum(sizes) + EPS:
        onward = yard.onward(path[-1])
        raise InputError(
            f"the train is {measure(length, unit, 6)} long, but only "
            f"{measure(sum(sizes) - offset, unit, 6)} lie between its rear and the end of track "
            f"{show(path[-1].track)} ({measure(sizes[-1], unit, 6)} long)"
            + (f"; to stand further on, add {' or '.join(map(str, onward))}" if onward else "")
        )
    if len(path) == 1:
        return Position((path[0],), offset, length)
    if offset + length < sum(sizes[:-1]) - EPS:
        raise InputError(
            f"a train of {measure(length, unit, 6)} does not reach track {show(path[-1].track)}; "
            "list only the tracks under it"
        )
    position = stand(yard, path, offset, length)
    refuse_own_overlap(yard, position)
    return position


def refuse_own_overlap(yard: Yard, position: Position) -> None:
    """A train may not lie on itself or across itself."""
    seen = set()
    for heading in position.path[1:]:
        if (node := yard.start_node(heading)) in seen:
            raise InputError(f"the train would lie across itself at node {show(node)}")
        seen.add(node)
    if len(set(position.tracks)) < len(position.path):
        for one, other in combinations(position.spans(yard), 2):
            shared = min(one.high, other.high) - max(one.low, other.low)
            if one.track == other.track and shared > EPS:
                raise InputError(f"the train would lie on itself on track {show(one.track)}")
