"""Section 1.4.2: the expanded push/pull graph."""

from __future__ import annotations

from itertools import pairwise
from operator import attrgetter
from typing import Literal, NamedTuple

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
from railnet.algorithms.routing.published.common import Path, Published, backable, cheapest, through


class ExpandedNode(NamedTuple):
    """A copy of a node: the train's leading end is at `node`, and can run on into `ways`.

    At a switch, the copy with both legs as its ways is the dissertation's upper one, and the copy
    with the toe is the lower.
    """

    node: str
    ways: tuple[str, ...]
    mode: Literal["pull", "push"]


class ExpandedArc(NamedTuple):
    """A run through `track`, after a double-back into each of `reverse_in`.

    There is more than one only at a slip, which stands for two switches toe to toe.
    """

    cost: float
    track: str
    reverse_in: tuple[str, ...] = ()


def _double_backs(
    blocking: Blocking, train: Train, vertex: int
) -> dict[int, tuple[float, list[int]]]:
    """Each copy of the node that double-backs alone lead to, with their cost and their darts."""
    found: dict[int, tuple[float, list[int]]] = {vertex: (0.0, [])}
    queue = [vertex]
    for here in queue:
        cost, darts = found[here]
        for dart in backable(blocking, train, here >> 1):
            if (after := 2 * blocking.network.side[dart ^ 1] + (~here & 1)) not in found:
                found[after] = cost + turn_cost(train, here & 1), [*darts, dart]
                queue.append(after)
    return found


def expanded_graph(blocking: Blocking, train: Train) -> rx.PyDiGraph[ExpandedNode, ExpandedArc]:
    """The push/pull graph of section 1.4.2, without source and sink. O(tracks)."""
    network, free = blocking.network, blocking.obstacles.free.tolist()
    names = [str(heading) for heading in network.headings]
    graph: rx.PyDiGraph[ExpandedNode, ExpandedArc] = rx.PyDiGraph()
    for node, ways in zip(network.side_node, network.side_ways, strict=True):
        onward = tuple(names[way] for way in ways)
        graph.add_node(ExpandedNode(network.nodes[node], onward, "pull"))
        graph.add_node(ExpandedNode(network.nodes[node], onward, "push"))
    for vertex in range(network.vertices):
        for after, (turning, darts) in _double_backs(blocking, train, vertex).items():
            for dart in (dart for dart in network.side_ways[after >> 1] if free[dart] == INF):
                cost = turning + network.length[dart] * weight(train, after & 1)
                arc = ExpandedArc(cost, names[dart], tuple(names[into] for into in darts))
                graph.add_edge(vertex, 2 * network.side[dart] + (after & 1), arc)
    return graph


class Expanded(Published):
    """Section 1.4.2: Dijkstra on four copies of each switch. O(e + n log n)."""

    def _build(self, blocking: Blocking, train: Train) -> None:
        self._graph = expanded_graph(blocking, train)
        self._blocking, self._train = blocking, train
        self._darts = {str(heading): dart for heading, dart in self._network.dart.items()}

    def _shortest(self, sources: dict[int, float], sinks: dict[int, float]) -> Path | None:
        # An entry node may also be doubled back at, straight into the destination.
        network = self._network
        nodes = {network.nodes[network.side_node[vertex >> 1]] for vertex in sinks}
        sides = {
            network.side[network.dart[end] ^ 1] for node in nodes for end in network.yard.ends(node)
        }
        turns = {
            vertex: _double_backs(self._blocking, self._train, vertex)
            for side in sorted(sides)
            for vertex in (2 * side + PULL, 2 * side + PUSH)
        }
        entries = cheapest(
            (vertex, cost + sinks[after], after)
            for vertex, reached in turns.items()
            for after, (cost, _) in reached.items()
            if after in sinks
        )
        cost, path = through(
            self._graph,
            [(vertex, ExpandedArc(cost, "")) for vertex, cost in sources.items()],
            [(vertex, ExpandedArc(cost, "")) for vertex, (cost, _) in entries.items()],
            attrgetter("cost"),
        )
        if not path:
            return None
        steps = []
        for pair in pairwise(path):
            arc = min(self._graph.get_all_edge_data(*pair), key=attrgetter("cost"))
            steps += [*(~self._darts[into] for into in arc.reverse_in), self._darts[arc.track]]
        finish = entries[path[-1]][1]
        return Path(cost, path[0], finish, steps + [~dart for dart in turns[path[-1]][finish][1]])
