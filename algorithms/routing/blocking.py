"""What parked cuts, fouled switches and closed tracks leave of the yard."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railnet.algorithms.portable import portable
from railnet.algorithms.routing.arrays import INF, Darts, Floats, Ints, Obstacles, room_after
from railnet.algorithms.routing.network import Network
from railnet.position import Position, Span
from railnet.units import EPS
from railnet.yard import Yard

_SETTLED_AFTER = 200  # Searches.
_MOST_THINNED = 3
_STALE_BLOCKS = 1024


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


def with_bans(network: Network, obstacles: Obstacles) -> Floats:
    """How far into each dart a train can run to reverse there."""
    return np.where(network.darts.banned, 0.0, obstacles.free)


@portable
def mend_room(
    darts: Darts, obstacles: Obstacles, queue: Ints, queued: NDArray[np.uint8], count: int
) -> None:
    """Bring `room` up to date after a change to the first `count` darts in `queue`.

    A change seldom spreads far. If it does, or creeps up round a reopened ring, start afresh:
    from INF the values only fall, and each is set once.
    """
    size, room, budget = len(queue), obstacles.room, len(queue) // 2
    head = 0
    for k in range(count):
        queued[queue[k]] = 1
    while count > 0:
        if budget == 0:
            head, count = 0, size
            for dart in range(size):
                queue[dart], queued[dart], room[dart] = dart, 1, INF
        dart = queue[head]
        head, count, budget, queued[dart] = (head + 1) % size, count - 1, budget - 1, 0
        longest = obstacles.free[dart]
        if longest == INF:
            longest = darts.length[dart] + room_after(darts, obstacles, dart)[0]
        if longest != room[dart]:
            room[dart] = longest
            side = darts.side[dart ^ 1]
            for way in range(darts.first[side], darts.first[side + 1]):
                before = darts.ways[way] ^ 1
                if not queued[before]:
                    queue[(head + count) % size], queued[before] = before, 1
                    count += 1


Items = list[tuple[str, Block]]


def cut_blocks(yard: Yard, position: Position, label: str) -> Items:
    """What a cut here blocks: its own track, the nodes under it, and zones that it fouls."""
    spans = position.spans(yard)
    spans += [span for node in nodes_under(yard, position) for span in zone(yard, node, bare=True)]
    return [(track, Block(low, high, label, "cut")) for track, low, high in spans] + [
        (track, Block(low, high, label, "zone", node))
        for node in zones_entered(yard, position)
        for track, low, high in zone(yard, node)
    ]


def closure(yard: Yard, track: str, kind: str = "closed") -> tuple[str, Block]:
    """The block on a whole track."""
    return track, Block(0.0, yard.tracks[track].length, track, kind)


class Blocking:
    """The blocked stretches of every track. It never changes: `changed` makes another."""

    def __init__(self, network: Network, blocks: Iterable[tuple[str, Block]] = ()) -> None:
        self.network = network
        on_track = defaultdict(list)
        for track, block in blocks:
            on_track[track].append(block)
        self.blocks = dict(on_track)
        self._guide: Blocking | None = None
        self._searches = self._thinned = 0

    def guide(self, searches: int = 1) -> Blocking:
        """The blocks to cost a hierarchy for, for so many more searches.

        Fewer blocks still give lower bounds. So a yard that keeps changing is guided by an earlier
        state, and only one that has settled gets hierarchies of its own.
        """
        self._searches += searches
        return self._guide if self._guide and self._searches <= _SETTLED_AFTER else self

    def changed(
        self, remove: Items, add: Items, bare: Blocking, mend: Callable[..., None]
    ) -> Blocking:
        """These blocks less `remove` and with `add`. `bare` has the blocks that never go.

        `mend` is `mend_room`, compiled or not. Only the tracks concerned are looked at.
        """
        after = Blocking(self.network)
        after.blocks = self.blocks.copy()
        for track, block in remove:
            after.blocks[track] = after.blocks[track].copy()
            after.blocks[track].remove(block)
        for track, block in add:
            after.blocks[track] = [*after.blocks.get(track, ()), block]
        tracks = list(dict.fromkeys(track for track, _ in remove + add))
        for track in (track for track in tracks if not after.blocks[track]):
            del after.blocks[track]
        after._guide = self.guide(0)._less(remove, bare)
        old = self.obstacles
        room = old.room.copy()
        arrays = Obstacles(old.free.copy(), room, old.span.copy(), old.low, old.high, room)
        # Blocks that were replaced stay in the arrays, unused, until there are too many.
        if len(old.low) > _STALE_BLOCKS + 4 * len(after.blocks):
            arrays = after._written(
                arrays._replace(low=old.low[:0], high=old.high[:0]), after.blocks
            )
        arrays = after._written(arrays, tracks)
        darts = [self.network.forward[track] + way for track in tracks for way in (0, 1)]
        views = [arrays]
        if self.network.has_bans:
            arrays = arrays._replace(haven=old.haven.copy())
            views.append(arrays._replace(free=with_bans(self.network, arrays), room=arrays.haven))
        for view in views:
            queue = np.empty(len(old.free), np.int64)
            queue[: len(darts)] = darts
            mend(self.network.darts, view, queue, np.zeros(len(queue), np.uint8), len(darts))
        vars(after)["obstacles"] = arrays
        return after

    def _less(self, remove: Items, bare: Blocking) -> Blocking:
        """A guide without these blocks.

        Each new guide costs new hierarchies, so only a few are made in a row: enough for a yard in
        which the same few cuts keep moving.
        """
        if not any(block in self.blocks.get(track, ()) for track, block in remove):
            return self
        if self._thinned == _MOST_THINNED or self is bare:
            return bare
        fewer = Blocking(self.network, (item for item in self.items() if item not in remove))
        fewer._thinned = self._thinned + 1
        return fewer

    def items(self) -> Items:
        """Every block with its track."""
        return [(track, block) for track, blocks in self.blocks.items() for block in blocks]

    def without_zones(self, nodes: Collection[str]) -> Blocking:
        """The same blocks, less the zones of these nodes."""
        return Blocking(self.network, (item for item in self.items() if item[1].node not in nodes))

    def for_gauge(self, gauge: int) -> Blocking:
        """The same blocks, and every track that lacks this gauge."""
        yard = self.network.yard
        others = (t.id for t in yard.tracks.values() if t.gauges and gauge not in t.gauges)
        return Blocking(self.network, self.items() + [closure(yard, id, "gauge") for id in others])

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
        network, darts = self.network, len(self.network.length)
        none = np.zeros(0)
        empty = Obstacles(np.full(darts, INF), none, np.zeros(darts, np.uint32), none, none, none)
        arrays = self._written(empty, self.blocks)
        room = haven = np.array(longest_runs(network.onward, network.length, arrays.free.tolist()))
        if network.has_bans:
            free = with_bans(network, arrays).tolist()
            haven = np.array(longest_runs(network.onward, network.length, free))
        return arrays._replace(room=room, haven=haven)

    def _written(self, arrays: Obstacles, tracks: Iterable[str]) -> Obstacles:
        """Write these tracks' blocks into `arrays`, all but their room."""
        lows: list[float] = []
        highs: list[float] = []
        kept = len(arrays.low)
        for track in tracks:
            dart, first = self.network.forward[track], len(lows)
            for block in self.blocks.get(track, ()):
                lows.append(block.low)
                highs.append(block.high)
            span = (kept + first, kept + len(lows)) if len(lows) > first else (0, 0)
            arrays.span[dart], arrays.span[dart + 1] = span
            arrays.free[dart] = min(lows[first:], default=INF)
            arrays.free[dart + 1] = self.network.length[dart] - max(highs[first:], default=-INF)
        return arrays._replace(
            low=np.concatenate((arrays.low, lows)), high=np.concatenate((arrays.high, highs))
        )
