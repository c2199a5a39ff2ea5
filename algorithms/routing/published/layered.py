"""Section 1.4.1: the O-T layer graph."""

from __future__ import annotations

from itertools import pairwise

import rustworkx as rx

from railnet.algorithms.routing.arrays import (
    INF,
    PULL,
    PUSH,
    Train,
    turn_cost,
    weight,
)
from railnet.algorithms.routing.blocking import Blocking
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.published.common import Path, Published, backable, cheapest, through
from railnet.errors import InputError

MOST_LAYER_ARCS = 20_000_000


class Layered(Published):
    """Section 1.4.1: shortest reversal-free paths between all switches, then the O-T layer graph.

    O copies are the sides that a train can double back from, and T copies those that it comes back
    to. With `oriented` (1.4.1.2) each is doubled for pulling and pushing, and a path round a loop
    back to the same switch is an arc like any other. O(n e + n^2 log n).
    """

    def __init__(self, network: Network, *, oriented: bool) -> None:
        super().__init__(network)
        self._layers = (PULL, PUSH) if oriented else (PULL,)

    def _copy(self, side: int, layer: int) -> int:
        return len(self._layers) * side + layer % len(self._layers)

    def _build(self, blocking: Blocking, train: Train) -> None:
        network, free = self._network, blocking.obstacles.free
        sides = range(len(network.side_ways))
        self._train = train
        self._walks: rx.PyDiGraph[None, float] = rx.PyDiGraph()
        self._walks.add_nodes_from([None] * len(sides))
        self._walk_dart: dict[tuple[int, int], int] = {}
        for side in sides:
            for dart in sorted(network.side_ways[side], key=network.length.__getitem__):
                if free[dart] == INF and (side, network.side[dart]) not in self._walk_dart:
                    self._walk_dart[side, network.side[dart]] = dart
                    self._walks.add_edge(side, network.side[dart], network.length[dart])
        self._turns = {
            (side, network.side[dart ^ 1]): dart
            for side in sides
            for dart in backable(blocking, train, side)
        }
        self._o_sides = {side for side, _ in self._turns}
        # Arcs leave a T copy for an O copy and the reverse, so O and T never share an index.
        self._t = len(self._layers) * len(sides)
        self._graph: rx.PyDiGraph[None, float] = rx.PyDiGraph()
        self._graph.add_nodes_from([None] * (2 * self._t))
        for before, after in self._turns:
            for layer in self._layers:
                turned = self._t + self._copy(after, layer ^ 1)
                self._graph.add_edge(self._copy(before, layer), turned, turn_cost(train, layer))
        for side in sorted({after for _, after in self._turns}):
            reach = [item for item in self._reach(side).items() if item[0] in self._o_sides]
            for layer in self._layers:
                start, unit = self._t + self._copy(side, layer), weight(train, layer)
                self._graph.add_edges_from(
                    [(start, self._copy(o, layer), d * unit) for o, d in reach]
                )
            if self._graph.num_edges() > MOST_LAYER_ARCS:
                raise InputError(
                    f"the O-T layer graph of this yard has over {MOST_LAYER_ARCS:,} arcs; "
                    "use the method 'expanded' or the default"
                )

    def _reach(self, side: int) -> dict[int, float]:
        """The distance to each side that can be reached with no reversal."""
        return {
            **dict(rx.digraph_dijkstra_shortest_path_lengths(self._walks, side, float).items()),
            side: 0.0,
        }

    def _walk(self, start: int, end: int) -> list[int]:
        if start == end:
            return []
        path = rx.digraph_dijkstra_shortest_paths(self._walks, start, end, float)[end]
        return [self._walk_dart[pair] for pair in pairwise(path)]

    def _shortest(self, sources: dict[int, float], sinks: dict[int, float]) -> Path | None:
        train = self._train
        direct: list[tuple[float, int, int]] = []
        leaving, entering = [], []
        for vertex, cost in sources.items():
            layer, reach = vertex & 1, self._reach(vertex >> 1)
            unit = weight(train, layer)
            leaving += [
                (self._copy(o, layer), cost + d * unit, vertex)
                for o, d in reach.items()
                if o in self._o_sides
            ]
            direct += [
                (cost + reach[sink >> 1] * unit + rest, vertex, sink)
                for sink, rest in sinks.items()
                if sink >> 1 in reach and sink & 1 == layer
            ]
        self._walks.reverse()
        try:
            for vertex, cost in sinks.items():
                layer, unit = vertex & 1, weight(train, vertex & 1)
                reach = self._reach(vertex >> 1)
                entering += [
                    (self._t + self._copy(t, layer), cost + d * unit, vertex)
                    for t, d in reach.items()
                ]
        finally:
            self._walks.reverse()
        starts, entries = cheapest(leaving), cheapest(entering)
        cost, path = through(
            self._graph,
            [(copy, cost) for copy, (cost, _) in starts.items()],
            [(copy, cost) for copy, (cost, _) in entries.items()],
            float,
        )
        if direct and min(direct)[0] <= cost:
            cost, start, finish = min(direct)
            return Path(cost, start, finish, self._walk(start >> 1, finish >> 1))
        if not path:
            return None
        start, finish = starts[path[0]][1], entries[path[-1]][1]
        sides = [start >> 1, *(copy % self._t // len(self._layers) for copy in path), finish >> 1]
        steps: list[int] = []
        for k, pair in enumerate(pairwise(sides)):
            steps += [~self._turns[pair]] if k % 2 else self._walk(*pair)
        return Path(cost, start, finish, steps)
