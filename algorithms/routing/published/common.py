"""What both methods share: the source and sink arcs, and the search between them."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import rustworkx as rx

from railnet.algorithms.routing import sawing, search
from railnet.algorithms.routing.arrays import (
    FOUND,
    FULL,
    INF,
    Plan,
    Train,
    Work,
    can_turn,
)
from railnet.algorithms.routing.blocking import Blocking
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.task import Answer, Scratch, Task, arrivals, pack


def backable(blocking: Blocking, train: Train, side: int) -> list[int]:
    """The darts in which the train can double back at this side."""
    network = blocking.network
    ways = (dart for dart in network.side_ways[side] if network.pivot[dart])
    return [dart for dart in ways if can_turn(network.darts, blocking.obstacles, train, dart)]


class Path(NamedTuple):
    """A path between two vertices, as steps for `laying`."""

    cost: float
    start: int
    finish: int
    steps: list[int]


class Published(ABC):
    """A method, which keeps one graph: that for the latest train."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._scratch = Scratch(network)
        self._lock = threading.Lock()  # Source and sink are added to the graph for each query.
        self._built_for: tuple[Blocking, Train] | None = None

    @abstractmethod
    def _build(self, blocking: Blocking, train: Train) -> None:
        """Make the graph."""

    @abstractmethod
    def _shortest(self, sources: dict[int, float], sinks: dict[int, float]) -> Path | None:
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
        starts = cheapest(
            (
                sawing.leave_vertex(network.darts, work.bodies, work.labels, label),
                sawing.leave_cost(network.darts, obstacles, train, work, label),
                label,
            )
            for label in range(leaving)
        )
        entries = cheapest(arrivals(network, obstacles, train, work, range(leaving, labelled)))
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


def cheapest(options: Iterable[tuple[int, float, int]]) -> dict[int, tuple[float, int]]:
    """For each vertex among (vertex, cost, label), the least cost and its label."""
    best: dict[int, tuple[float, int]] = {}
    for vertex, cost, label in options:
        if cost < best.get(vertex, (INF,))[0]:
            best[vertex] = cost, label
    return best


def through(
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
