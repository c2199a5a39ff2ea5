"""Several things that stand in one yard: whether they overlap, and what room they leave."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

from railnet.errors import InputError, show
from railnet.position import Position, Span
from railnet.units import EPS, measure
from railnet.yard import Yard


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
