"""General graph libraries on a ready expanded graph, each with its quickest exact search.

A query's source and sink are put in the graph before the clock starts, so a peer reads no text,
places no train, and builds no route.
"""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import networkx as nx
import numpy as np
import rustworkx as rx
from scipy.sparse import csgraph, csr_array

import railnet
from benchmarks.workload import Query

Arc = tuple[int, int, float]
# Gives the seconds spent in searches, and the distances.
Solver = Callable[[], tuple[float, list[float]]]


class Ready(NamedTuple):
    """The graph, and for each query the arcs of its source and sink, the last two vertices."""

    vertices: int
    arcs: list[Arc]
    ends: list[list[Arc]]


def _cheapest(arcs: Iterable[Arc]) -> list[Arc]:
    """Of parallel arcs only the cheapest, since not every library takes them."""
    costs = {(tail, head): cost for tail, head, cost in sorted(arcs, reverse=True)}
    return [(tail, head, max(0.0, cost)) for (tail, head), cost in reversed(costs.items())]


def ready(router: railnet.Router, queries: Sequence[Query]) -> Ready:
    """The push/pull graph for these queries, which must all have one length."""
    yard, length = router.yard, queries[0].length
    graph = router.expanded_graph(length)
    source, sink = len(graph), len(graph) + 1
    vertex = {(n.node, frozenset(n.ways), str(n.mode)): at for at, n in enumerate(graph.nodes())}
    into = defaultdict(list)
    for tail, _, arc in graph.weighted_edge_list():
        into[arc.track].append((tail, arc.cost))

    def ends(query: Query) -> Iterable[Arc]:
        for stand in query[:2]:
            ahead = yard.tracks[stand.heading.track].length - stand.offset - length
            for mode, way, gap in (
                ("pull", stand.heading, ahead),
                ("push", stand.heading.reverse(), stand.offset),
            ):
                if stand is query.origin:
                    side = yard.start_node(way.reverse()), frozenset(map(str, yard.onward(way)))
                    yield source, vertex[*side, mode], gap
                else:
                    yield from ((tail, sink, cost - gap) for tail, cost in into[str(way)])

    arcs = _cheapest((tail, head, arc.cost) for tail, head, arc in graph.weighted_edge_list())
    return Ready(len(graph) + 2, arcs, [_cheapest(ends(query)) for query in queries])


def _one_by_one(
    problem: Ready,
    add: Callable[[list[Arc]], object],
    remove: Callable[[list[tuple[int, int]]], object],
    search: Callable[[int, int], float],
) -> Solver:
    def solve() -> tuple[float, list[float]]:
        seconds, found = 0.0, []
        for arcs in problem.ends:
            add(arcs)
            start = time.perf_counter()
            found.append(search(problem.vertices - 2, problem.vertices - 1))
            seconds += time.perf_counter() - start
            remove([arc[:2] for arc in arcs])
        return seconds, found

    return solve


def rustworkx(problem: Ready) -> Solver:
    """Dijkstra for the distance alone, stopping at the sink."""
    graph: rx.PyDiGraph[None, float] = rx.PyDiGraph()
    graph.add_nodes_from([None] * problem.vertices)
    graph.add_edges_from(problem.arcs)

    def distance(source: int, sink: int) -> float:
        found = rx.digraph_dijkstra_shortest_path_lengths(graph, source, float, sink)
        return found[sink] if len(found) else math.inf

    return _one_by_one(problem, graph.add_edges_from, graph.remove_edges_from, distance)


def networkx(problem: Ready, paths: int = 0) -> Solver:
    """Dijkstra from both ends, or so many `paths` by Yen's method.

    Only the first path's cost is given, since the later ones are not all sensible moves.
    """
    graph = nx.DiGraph()
    graph.add_nodes_from(range(problem.vertices))
    graph.add_weighted_edges_from(problem.arcs)

    def distance(source: int, sink: int) -> float:
        try:
            if not paths:
                return float(nx.bidirectional_dijkstra(graph, source, sink)[0])
            found = list(islice(nx.shortest_simple_paths(graph, source, sink, "weight"), paths))
            return float(nx.path_weight(graph, found[0], "weight"))
        except nx.NetworkXNoPath:
            return math.inf

    return _one_by_one(problem, graph.add_weighted_edges_from, graph.remove_edges_from, distance)


def scipy(problem: Ready) -> Solver:
    """Dijkstra from all sources in one call. It cannot stop early; sinks are read off afterward."""
    source, count = problem.vertices - 2, len(problem.ends)
    own = [
        (source + n, head, cost)
        for n, arcs in enumerate(problem.ends)
        for tail, head, cost in arcs
        if tail == source
    ]
    tails, heads, costs = zip(*problem.arcs, *own, strict=True)
    matrix = csr_array((costs, np.array([tails, heads], np.int32)), shape=(source + count,) * 2)

    def solve() -> tuple[float, list[float]]:
        start = time.perf_counter()
        table = csgraph.dijkstra(matrix, indices=range(source, source + count))
        seconds = time.perf_counter() - start
        return seconds, [
            min((row[tail] + cost for tail, _, cost in arcs if tail != source), default=math.inf)
            for row, arcs in zip(table, problem.ends, strict=True)
        ]

    return solve
