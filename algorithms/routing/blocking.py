"""What parked cuts, fouled switches and closed tracks leave of the yard."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railnet.algorithms.routing.arrays import INF, Obstacles
from railnet.algorithms.routing.network import Network
from railnet.errors import InputError
from railnet.position import Position, Span, locate
from railnet.route import Cut
from railnet.units import EPS
from railnet.yard import Yard


class Block(NamedTuple):
    """A stretch that a train must keep out of. It has no length where it only bars a node."""

    low: float
    high: float
    cause: str  # A cut's label or a track's ID.
    kind: str  # `cut`, `zone`, `closed` or `gauge`.
    node: str | None = None  # The node of a zone.


def zone(yard: Yard, node: str, *, bare: bool = False) -> list[Span]:
    """The clearance stretch of each track at a node; with `bare`, the track ends alone."""
    spans = []
    for id, at_from in yard.ends(node):
        track = yard.tracks[id]
        reach = 0.0 if bare else track.clearance[0 if at_from else 1]
        spans.append(Span(id, *((0.0, reach) if at_from else (track.length - reach, track.length))))
    return spans


def nodes_under(yard: Yard, position: Position) -> list[str]:
    """The nodes strictly inside the train."""
    return [yard.start_node(heading) for heading in position.path[1:]]


def zones_entered(yard: Yard, position: Position) -> list[str]:
    """The nodes in whose zones a train stands."""
    nodes = nodes_under(yard, position)
    for id, low, high in position.spans(yard):
        track = yard.tracks[id]
        if low < track.clearance[0] - EPS:
            nodes.append(track.from_node)
        if high > track.length - track.clearance[1] + EPS:
            nodes.append(track.to_node)
    return list(dict.fromkeys(nodes))


def longest_runs(
    onward: Sequence[Sequence[int]], length: Sequence[float], free: Sequence[float]
) -> list[float]:
    """The longest run from the start of each dart; INF where it can reach a cycle. O(darts)."""
    room = [INF] * len(length)
    behind: list[list[int]] = [[] for _ in length]
    waiting = [0] * len(length)
    for dart, ways in enumerate(onward):
        if free[dart] == INF:
            waiting[dart] = len(ways)
            for way in ways:
                behind[way].append(dart)
    ready = [dart for dart, left in enumerate(waiting) if not left]
    for dart in ready:
        if free[dart] < INF:
            room[dart] = free[dart]
        else:
            room[dart] = length[dart] + max((room[way] for way in onward[dart]), default=0.0)
        for before in behind[dart]:
            waiting[before] -= 1
            if not waiting[before]:
                ready.append(before)
    return room


class Blocking:
    """The blocked stretches of every track."""

    def __init__(self, network: Network, blocks: Iterable[tuple[str, Block]]) -> None:
        self.network = network
        on_track = defaultdict(list)
        for track, block in blocks:
            on_track[track].append(block)
        self.blocks = dict(on_track)

    @classmethod
    def of(cls, network: Network, parked: Iterable[Cut], closed: Iterable[str]) -> Blocking:
        """The blocks made by these cuts and closures. Cuts that overlap are refused."""
        yard = network.yard
        blocking = cls(network, ())
        for cut in parked:
            try:
                position = locate(yard, cut.position, cut.length).position
            except InputError as error:
                raise InputError(f"parked cut: {error}") from None
            for other in blocking.against(position):
                if other.kind == "cut":
                    raise InputError(f"the parked cuts {other.cause} and {cut.label} overlap")
            spans = position.spans(yard)
            spans += [
                s for node in nodes_under(yard, position) for s in zone(yard, node, bare=True)
            ]
            for track, low, high in spans:
                blocking._add(track, Block(low, high, cut.label, "cut"))
            for node in zones_entered(yard, position):
                for track, low, high in zone(yard, node):
                    blocking._add(track, Block(low, high, cut.label, "zone", node))
        shut = [*closed, *(track.id for track in yard.tracks.values() if track.closed)]
        for id in dict.fromkeys(shut):
            blocking._add(id, Block(0.0, yard.tracks[id].length, id, "closed"))
        return blocking

    def _add(self, track: str, block: Block) -> None:
        self.blocks.setdefault(track, []).append(block)

    def items(self) -> list[tuple[str, Block]]:
        """Every block with its track."""
        return [(track, block) for track, blocks in self.blocks.items() for block in blocks]

    def without_zones(self, nodes: Collection[str]) -> Blocking:
        """The same blocks, less the zones of these nodes."""
        return Blocking(self.network, (item for item in self.items() if item[1].node not in nodes))

    def for_gauge(self, gauge: int) -> Blocking:
        """The same blocks, and every track that lacks this gauge."""
        others = [
            (track.id, Block(0.0, track.length, track.id, "gauge"))
            for track in self.network.yard.tracks.values()
            if track.gauges and gauge not in track.gauges
        ]
        return Blocking(self.network, self.items() + others)

    def against(self, position: Position) -> list[Block]:
        """The blocks that a train standing here would be on."""
        if not any(heading.track in self.blocks for heading in position.path):
            return []
        yard = self.network.yard
        found = []
        last = len(position.path) - 1
        for at, (span, heading) in enumerate(zip(position.spans(yard), position.path, strict=True)):
            # Where the train runs on over a node, a block on the very end of the track counts too.
            behind, ahead = (-EPS if at else EPS), (-EPS if at < last else EPS)
            low, high = (behind, ahead) if heading.forward else (ahead, behind)
            found += [
                block
                for block in self.blocks.get(span.track, ())
                if block.high > span.low + low and block.low < span.high - high
            ]
        return found

    def along(self, dart: int) -> list[Block]:
        """The blocks on a dart, measured from its start."""
        blocks = self.blocks.get(self.network.headings[dart].track, [])
        if not dart & 1:
            return blocks
        length = self.network.length[dart]
        return [
            block._replace(low=length - block.high, high=length - block.low) for block in blocks
        ]

    @cached_property
    def obstacles(self) -> Obstacles:
        """The blocks as the search needs them."""
        network = self.network
        free = [INF] * len(network.length)
        counts = [0] * (len(free) // 2 + 1)
        ordered: list[Block] = []
        for dart in sorted(network.dart[track, True] for track in self.blocks):  # type: ignore[index]
            blocks = self.along(dart)
            ordered += blocks
            counts[dart // 2 + 1] = len(blocks)
            free[dart] = min(block.low for block in blocks)
            free[dart + 1] = network.length[dart] - max(block.high for block in blocks)
        return Obstacles(
            free=np.array(free),
            room=np.array(longest_runs(network.onward, network.length, free)),
            first=np.cumsum(counts, dtype=np.int64),
            low=np.array([block.low for block in ordered], np.float64),
            high=np.array([block.high for block in ordered], np.float64),
        )
