"""The two methods of Aliakbari (2021), chapter 1, on rustworkx.

Both assume that no loop is shorter than the train, and allow one reversal at most at a node under
the origin and one under the destination: they cannot saw. Two repairs are made to both. A node may
have any passages, since each *side* of it gets its own copies, where the dissertation first splits
it into switches. And a move too short to pass from a start node to an entry node, which has no path
in either graph, is costed directly.
"""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import Any, Literal, NamedTuple

import rustworkx as rx

from railnet.algorithms.routing import sawing, search
from railnet.algorithms.routing.arrays import (
    FOUND,
    FULL,
    INF,
    PULL,
    PUSH,
    Plan,
    Train,
    Work,
    can_turn,
    turn_cost,
    weight,
)
from railnet.algorithms.routing.blocking import Blocking
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.task import Answer, Scratch, Task, arrivals, pack
from railnet.errors import InputError

MOST_LAYER_ARCS = 20_000_000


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


def _backable(blocking: Blocking, train: Train, side: int) -> list[int]:
    """The darts in which the train can double back at this side."""
    network = blocking.network
    ways = (dart for dart in network.side_ways[side] if network.forks(dart ^ 1))
    return [dart for dart in ways if can_turn(network.darts, blocking.obstacles, train, dart)]


def _double_backs(
    blocking: Blocking, train: Train, vertex: int
) -> dict[int, tuple[float, list[int]]]:
    """Each copy of the node that double-backs alone lead to, with their cost and their darts."""
    found: dict[int, tuple[float, list[int]]] = {vertex: (0.0, [])}
    queue = [vertex]
    for here in queue:
        cost, darts = found[here]
        for dart in _backable(blocking, train, here >> 1):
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


class _Path(NamedTuple):
    cost: float
    start: int
    finish: int
    steps: list[int]


class _Published(ABC):
    """What both methods share: source and sink arcs, and one graph kept for the latest train."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._scratch = Scratch(network)
        self._lock = threading.Lock()  # Source and sink are added to the graph for each query.
        self._built_for: tuple[Blocking, Train] | None = None

    @abstractmethod
    def _build(self, blocking: Blocking, train: Train) -> None:
        """Make the graph."""

    @abstractmethod
    def _shortest(self, sources: dict[int, float], sinks: dict[int, float]) -> _Path | None:
        """The cheapest path between vertices, each with the cost of its source or sink arc."""

    def prepare(self, blocking: Blocking, train: Train) -> None:
        """Have the graph ready for this train."""
        if self._built_for != (blocking, train):
            self._built_for = None
            self._build(blocking, train)
            self._built_for = blocking, train

    def solve(self, task: Task) -> Answer:
        """The answer to one task. It proves nothing, as the method's assumptions may not hold."""
        darts, obstacles, train = self._network.darts, task.blocking.obstacles, task.train
        ends = pack(self._network, [*task.origins, *task.destinations], len(task.origins))

        def run(work: Work) -> search.Outcome:
            leaving, labelled = search.label_ends(darts, obstacles, train, ends, work, 1)
            if labelled < 0:
                return search.Outcome(FULL, 0, 0)
            return search.finish(
                darts, obstacles, train, work, self._plan(task, work, leaving, labelled)
            )

        with self._lock:
            self.prepare(task.blocking, train)
            return self._scratch.attempt(train, run)._replace(proved=False)

    def _plan(self, task: Task, work: Work, leaving: int, labelled: int) -> Plan:
        network, obstacles, train = self._network, task.blocking.obstacles, task.train
        starts = _cheapest(
            (
                sawing.leave_vertex(network.darts, work.bodies, work.labels, label),
                sawing.leave_cost(network.darts, obstacles, train, work, label),
                label,
            )
            for label in range(leaving)
        )
        entries = _cheapest(arrivals(network, obstacles, train, work, range(leaving, labelled)))
        close = search.close_plan(train, work, leaving, labelled)
        path = self._shortest(
            {vertex: cost for vertex, (cost, _) in starts.items()},
            {vertex: cost for vertex, (cost, _) in entries.items()},
        )
        if path is None or close.cost <= path.cost:
            return close
        if len(path.steps) > len(work.runs.steps):
            return close._replace(status=FULL)
        work.runs.steps[: len(path.steps)] = path.steps
        return Plan(
            FOUND, path.cost, starts[path.start][1], entries[path.finish][1], len(path.steps), 0
        )


def _cheapest(options: Iterable[tuple[int, float, int]]) -> dict[int, tuple[float, int]]:
    best: dict[int, tuple[float, int]] = {}
    for vertex, cost, label in options:
        if cost < best.get(vertex, (INF,))[0]:
            best[vertex] = cost, label
    return best


def _through(
    graph: rx.PyDiGraph[Any, Any],
    sources: Sequence[tuple[int, Any]],
    sinks: Sequence[tuple[int, Any]],
    cost: Any,
) -> tuple[float, list[int]]:
    """Dijkstra between a source and a sink that are there for this one search."""
    source, sink = graph.add_node(None), graph.add_node(None)
    try:
        graph.add_edges_from([(source, vertex, arc) for vertex, arc in sources])
        graph.add_edges_from([(vertex, sink, arc) for vertex, arc in sinks])
        paths = rx.digraph_dijkstra_shortest_paths(graph, source, sink, cost)
        if sink not in paths:
            return INF, []
        path = list(paths[sink])
        total = sum(min(map(cost, graph.get_all_edge_data(*arc))) for arc in pairwise(path))
        return total, path[1:-1]
    finally:
        graph.remove_nodes_from([source, sink])


class Expanded(_Published):
    """Section 1.4.2: Dijkstra on four copies of each switch. O(e + n log n)."""

    def _build(self, blocking: Blocking, train: Train) -> None:
        self._graph = expanded_graph(blocking, train)
        self._blocking, self._train = blocking, train
        self._darts = {str(heading): dart for heading, dart in self._network.dart.items()}

    def _shortest(self, sources: dict[int, float], sinks: dict[int, float]) -> _Path | None:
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
        entries = _cheapest(
            (vertex, cost + sinks[after], after)
            for vertex, reached in turns.items()
            for after, (cost, _) in reached.items()
            if after in sinks
        )
        cost, path = _through(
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
        return _Path(cost, path[0], finish, steps + [~dart for dart in turns[path[-1]][finish][1]])


class Layered(_Published):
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
            for dart in _backable(blocking, train, side)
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

    def _shortest(self, sources: dict[int, float], sinks: dict[int, float]) -> _Path | None:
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
        starts, entries = _cheapest(leaving), _cheapest(entering)
        cost, path = _through(
            self._graph,
            [(copy, cost) for copy, (cost, _) in starts.items()],
            [(copy, cost) for copy, (cost, _) in entries.items()],
            float,
        )
        if direct and min(direct)[0] <= cost:
            cost, start, finish = min(direct)
            return _Path(cost, start, finish, self._walk(start >> 1, finish >> 1))
        if not path:
            return None
        start, finish = starts[path[0]][1], entries[path[-1]][1]
        sides = [start >> 1, *(copy % self._t // len(self._layers) for copy in path), finish >> 1]
        steps: list[int] = []
        for k, pair in enumerate(pairwise(sides)):
            steps += [~self._turns[pair]] if k % 2 else self._walk(*pair)
        return _Path(cost, start, finish, steps)
