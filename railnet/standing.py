"""Several things that stand in one yard: whether they overlap or touch, and what room is left."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from railnet.errors import InputError, show
from railnet.position import Position, Span, refuse_own_overlap, stand
from railnet.units import EPS, measure
from railnet.yard import Yard

_MOST_WAYS = 2000  # A maze of very short tracks has more than could be looked at.


def refuse_twins(what: str, named: Iterable[tuple[str, str]]) -> None:
    """Each entry is a name and where it is, and no name may come twice."""
    seen: dict[str, str] = {}
    for name, place in named:
        if name in seen:
            raise InputError(
                f"two {what}s are named {show(name)}: at {show(seen[name])} and at {show(place)}"
            )
        seen[name] = place


def refuse_overlaps(yard: Yard, positions: Mapping[str, Position], verb: str) -> None:
    """Name the first two that share some track or a node. Their ends may touch."""
    on_track: dict[str, list[tuple[str, Span]]] = defaultdict(list)
    on_node: dict[str, str] = {}
    for name, position in positions.items():
        for span in position.spans(yard):
            for other, theirs in on_track[span.track]:
                low, high = max(span.low, theirs.low), min(span.high, theirs.high)
                if high - low > EPS:
                    raise InputError(
                        f"{show(other)} and {show(name)} {verb} on each other on track "
                        f"{show(yard.label(span.track))}, from {measure(low, yard.unit, 3)} "
                        f"to {measure(high, yard.unit, 3)} along it"
                    )
            on_track[span.track].append((name, span))
        for node in map(yard.start_node, position.path[1:]):
            if on_node.setdefault(node, name) != name:
                raise InputError(
                    f"{show(on_node[node])} and {show(name)} {verb} across each other "
                    f"at the {yard.kind(node)} {show(node)}"
                )


def free_stretches(yard: Yard, id: str, others: Iterable[Position]) -> list[tuple[float, float]]:
    """What these leave of a track between its clearance points, measured from its `from` end."""
    track, free = yard.tracks[id], []
    start, end = track.clearance[0], track.length - track.clearance[1]
    taken = [span for position in others for span in position.spans(yard) if span.track == id]
    for _, low, high in [*sorted(taken), Span(id, end, end)]:
        if min(low, end) - start > EPS:
            free.append((start, min(low, end)))
        start = max(start, high)
    return free


def extended(yard: Yard, position: Position, length: float) -> Iterator[Position]:
    """The train with so much more at its locomotive end, on each way that leads on from there."""
    total = position.length + length
    under = sum(yard.tracks[track].length for track in position.tracks)
    ways = [(position.path, position.offset + total - under)]
    for path, lacking in ways:
        if lacking <= EPS:
            with suppress(InputError):
                refuse_own_overlap(yard, longer := Position(path, position.offset, total))
                yield longer
        elif path[-1] not in path[1:-1] and len(ways) < _MOST_WAYS:
            onward = yard.onward(path[-1])
            ways += [((*path, way), lacking - yard.tracks[way.track].length) for way in onward]


def front_part(yard: Yard, train: Position, length: float) -> Position:
    """So much of a train, from its locomotive end."""
    return stand(yard, train.path, round(train.offset + train.length - length, 9), length)


def same_stretch(yard: Yard, one: Position, other: Position) -> bool:
    """Whether two positions cover the same track, whichever way they face."""
    return abs(one.length - other.length) <= 4 * EPS and any(
        one.path == view.path and abs(one.offset - view.offset) <= 4 * EPS
        for view in (other, other.turned(yard))
    )


def joined(yard: Yard, cars: Position, front: Position) -> Position | None:
    """The two as one train with `front` at its locomotive end, if they stand end to end."""
    trains = (t for view in (cars, cars.turned(yard)) for t in extended(yard, view, front.length))
    return next(
        (t for t in trains if same_stretch(yard, front_part(yard, t, front.length), front)), None
    )
