"""A track diagram for a yard with no coordinates: lines run across the page, one to a lane."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import numpy as np

from railnet.geometry import sides
from railnet.geometry.plane import Points
from railnet.yard import Heading, Yard

_LANE = 0.5  # The distance between lanes, where the shortest track is about 2 long.
_TAPER = 0.9


def schematic(yard: Yard) -> dict[str, Points]:
    """A line for each track, from its `from` node to its `to` node."""
    rightward = sides.rightward(yard)
    heading = {id: Heading(id, Heading(id, True) in rightward) for id in yard.tracks}
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(yard.nodes)
    for id, way in heading.items():
        if way in rightward and way.reverse() not in rightward:
            graph.add_edge(yard.start_node(way), yard.start_node(way.reverse()), id)
    # In a depth-first order, the edges that point backward are those that close cycles.
    order = {node: -at for at, node in enumerate(nx.dfs_postorder_nodes(graph))}
    graph.remove_edges_from(
        [edge for edge in graph.edges(keys=True) if order[edge[0]] >= order[edge[1]]]
    )
    x = _columns(yard, graph, sorted(graph, key=order.__getitem__))
    lanes = _Lanes(yard, x, {id: heading[id] for *_, id in graph.edges(keys=True)})
    lines = lanes.lay_all()
    twins: Counter[frozenset[str]] = Counter()
    for id, track in yard.tracks.items():
        if id not in lines:
            twins[pair := frozenset((track.from_node, track.to_node))] += 1
            ends = [
                (x[node], lanes.y.setdefault(node, 0.0))
                for node in (track.from_node, track.to_node)
            ]
            lines[id] = _curve(
                ends, [Heading(id, forward) in rightward for forward in (True, False)], twins[pair]
            )
    return lines


def _columns(yard: Yard, graph: nx.MultiDiGraph, order: list[str]) -> dict[str, float]:
    lengths = [track.length for track in yard.tracks.values() if track.length] or [1.0]
    # Links of no length take up room too, so among many the real tracks are drawn longer.
    typical = float(np.median(lengths)) * (len(lengths) / len(yard.tracks)) ** 2
    width = {id: 1.8 + 1.2 * (track.length / typical) ** 0.8 for id, track in yard.tracks.items()}
    x = dict.fromkeys(order, 0.0)
    for node in order:
        x[node] = max(
            (x[u] + width[id] for u, _, id in graph.in_edges(node, keys=True)), default=0.0
        )
    for node in reversed(order):  # Draw dead ends and short cuts up to where they lead.
        if not graph.in_degree(node) and graph.out_degree(node):
            x[node] = min(x[v] - width[id] for _, v, id in graph.out_edges(node, keys=True))
    return x


@dataclass
class _String:
    """Tracks that follow one another along one lane, and the strings that hold its two ends."""

    headings: list[Heading]
    nodes: list[str]
    low: float
    high: float
    holders: list[tuple[float, _String]]
    height: float = 0.0  # Only the order of heights counts.
    lane: int = 0


class _Lanes:
    """Stacks strings of tracks, each where it crosses the fewest others, then closes the gaps."""

    def __init__(self, yard: Yard, x: dict[str, float], waiting: dict[str, Heading]) -> None:
        self.yard, self.x, self.waiting = yard, x, waiting
        self.strings: list[_String] = []
        self.holder: dict[str, _String] = {}
        self.y: dict[str, float] = {}
        self._extents = np.zeros((2, len(waiting)))

    def lay_all(self) -> dict[str, Points]:
        for seed in sorted(self.waiting, key=lambda id: -self.yard.tracks[id].length):
            queue = [seed]
            for id in queue:
                if id in self.waiting:
                    queue += [end.track for node in self._add(id) for end in self.yard.ends(node)]
        self._close_gaps()
        self.y = {node: string.lane * _LANE for node, string in self.holder.items()}
        return {id: line for string in self.strings for id, line in self._lines(string)}

    def _extend(self, heading: Heading) -> list[Heading]:
        string = []
        while self.yard.start_node(heading.reverse()) not in self.holder:
            ways = [way for way in self.yard.onward(heading) if way.track in self.waiting]
            if not ways:
                break
            heading = max(ways, key=lambda way: self.yard.tracks[way.track].length)
            del self.waiting[heading.track]
            string.append(heading)
        return string

    def _add(self, id: str) -> list[str]:
        first = self.waiting.pop(id)
        behind = [heading.reverse() for heading in reversed(self._extend(first.reverse()))]
        headings = [*behind, first, *self._extend(first)]
        nodes = [*map(self.yard.start_node, headings), self.yard.start_node(headings[-1].reverse())]
        ends = [
            (self.x[node], self.holder[node])
            for node in (nodes[0], nodes[-1])
            if node in self.holder
        ]
        string = _String(headings, nodes, self.x[nodes[0]], self.x[nodes[-1]], ends)
        string.height = self._best_height(string)
        self._extents[:, len(self.strings)] = string.low, string.high
        self.strings.append(string)
        for node in nodes:
            self.holder.setdefault(node, string)
        return nodes

    def _beside(self, string: _String) -> list[_String]:
        """The strings that cannot share its lane."""
        low, high = self._extents[:, : len(self.strings)]
        near = np.flatnonzero((low <= string.high) & (high >= string.low))
        return [self.strings[at] for at in near if self.strings[at] is not string]

    def _best_height(self, string: _String) -> float:
        others = sorted(self._beside(string), key=lambda other: other.height)
        if not others:
            return 0.0
        heights = np.array([other.height for other in others])
        gaps = np.concatenate(
            ([heights[0] - 1], (heights[:-1] + heights[1:]) / 2, [heights[-1] + 1])
        )
        cost = np.zeros(len(gaps))
        for x, holder in string.holders:
            home = np.searchsorted(heights, holder.height)
            crossed = np.cumsum(
                [0, *(other.low < x < other.high and other is not holder for other in others)]
            )
            cost += (
                np.abs(crossed - crossed[home]) + np.abs(np.arange(len(gaps)) - home - 0.6) / 1000
            )
        for other in others:
            for x, holder in other.holders:
                if string.low < x < string.high:
                    cost += (gaps - other.height) * (gaps - holder.height) < 0
        if (best := float(gaps[cost.argmin()])) not in heights:
            return best
        # The gap has been halved until nothing is left of it: spread the heights out again.
        for height, other in enumerate(sorted(self.strings, key=lambda other: other.height)):
            other.height = height
        return self._best_height(string)

    def _close_gaps(self) -> None:
        upward = sorted(self.strings, key=lambda string: string.height)
        for string in upward:
            below = (other.lane for other in self._beside(string) if other.height < string.height)
            string.lane = max(below, default=-1) + 1
        for string in reversed(upward):  # What hangs below its holders rises toward them.
            if string.holders and all(
                holder.height > string.height for _, holder in string.holders
            ):
                string.lane = (
                    min(o.lane for o in self._beside(string) if o.height > string.height) - 1
                )

    def _lines(self, string: _String) -> Iterator[tuple[str, Points]]:
        level = string.lane * _LANE
        for heading, (left, right) in zip(string.headings, pairwise(string.nodes), strict=True):
            start, end = (self.x[left], self.y[left]), (self.x[right], self.y[right])
            points = [start, (start[0] + _TAPER, level), (end[0] - _TAPER, level), end]
            yield heading.track, np.array(points if heading.forward else points[::-1])


def _curve(ends: list[tuple[float, float]], right: list[bool], size: int) -> Points:
    """A track that turns back, as on a wye or a loop: a curve that leaves each node on its side."""
    start, end = np.array(ends)
    reach = 2 + 2 * size + abs(start[0] - end[0]) / 3
    up = 1 if start[1] >= end[1] else -1
    lifts = (3 * up, -3 * up) if right[0] == right[1] else (3, 3)
    pulls = [
        np.array([reach if side else -reach, lift * size * _LANE])
        for side, lift in zip(right, lifts, strict=True)
    ]
    t = np.linspace(0, 1, 25)[:, None]
    middle = 3 * t * (1 - t) * ((1 - t) * (start + pulls[0]) + t * (end + pulls[1]))
    curve: Points = (1 - t) ** 3 * start + middle + t**3 * end
    return curve
