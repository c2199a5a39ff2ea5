"""A customizable contraction hierarchy (Dibbelt, Strasser and Wagner) on the expanded graph.

Its shape depends on the yard alone. Its costs are set for one train length and hold as lower
bounds for any longer train, because costs only rise with length.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from railnet.algorithms.routing.arrays import (
    INF,
    Bounds,
    Floats,
    Hierarchy,
    Ints,
    Metric,
    portable,
)
from railnet.algorithms.routing.network import Network


class Wiring(NamedTuple):
    """What setting a hierarchy's costs needs, besides the hierarchy."""

    arc_edge: Ints  # Each arc's edge, or ~edge if it runs down; past the end for a loop.
    first: Ints  # Edges into rank r from below are `edge[first[r]:first[r + 1]]`.
    edge: Ints
    below: Ints  # The lower end of each edge.


def contract(network: Network) -> tuple[Hierarchy, Wiring]:
    """Eliminate vertices by least degree. Yards have tiny separators, so few edges are added."""
    count, arcs = network.vertices, network.arcs
    around: list[set[int]] = [set() for _ in range(count)]
    for tail, head in zip(arcs.tail.tolist(), arcs.head.tolist(), strict=True):
        if tail != head:
            around[tail].add(head)
            around[head].add(tail)
    rank = np.argsort(order := _eliminate(around))
    below = np.repeat(np.arange(count), [len(around[vertex]) for vertex in order])
    above = rank[np.array([other for vertex in order for other in around[vertex]], np.int64)]
    keys = np.sort(below * count + above)
    above = keys % count
    first = np.searchsorted(below, np.arange(count + 1))
    parent = np.full(count, -1, np.int64)
    linked = np.diff(first) > 0
    parent[linked] = above[first[:-1][linked]]
    tails, heads = rank[arcs.tail], rank[arcs.head]
    edge = np.searchsorted(keys, np.minimum(tails, heads) * count + np.maximum(tails, heads))
    arc_edge = np.where(tails == heads, len(keys), np.where(tails < heads, edge, ~edge))
    inward = np.argsort(above, kind="stable")
    wiring = Wiring(arc_edge, np.searchsorted(above[inward], np.arange(count + 1)), inward, below)
    return Hierarchy(rank, first, above, parent), wiring


def _eliminate(around: list[set[int]]) -> list[int]:
    """The order of elimination. `around` is left holding each vertex's higher neighbours."""
    # Depth breaks ties, so that a long ladder becomes a tree and not a chain.
    depth = [0] * len(around)
    score = [len(others) * 2 for others in around]
    queue = [(points, vertex) for vertex, points in enumerate(score)]
    heapq.heapify(queue)
    order = []
    while queue:
        points, vertex = heapq.heappop(queue)
        if points != score[vertex]:
            continue
        score[vertex] = -1
        order.append(vertex)
        for other in around[vertex]:
            theirs = around[other]
            theirs |= around[vertex]
            theirs -= {other, vertex}
            depth[other] = max(depth[other], depth[vertex] + 1)
            if (points := len(theirs) * 2 + depth[other]) != score[other]:
                score[other] = points
                heapq.heappush(queue, (points, other))
    return order


def trivial(vertices: int) -> tuple[Hierarchy, Metric]:
    """A hierarchy with no edges, for a search whose bounds are all filled in beforehand."""
    none, nothing = np.zeros(0, np.int64), np.zeros(0)
    first, parent = np.zeros(vertices + 1, np.int64), np.full(vertices, -1, np.int64)
    return Hierarchy(np.arange(vertices), first, none, parent), Metric(nothing, nothing)


@portable
def customize(
    hierarchy: Hierarchy, wiring: Wiring, costs: Floats, metric: Metric, slot: Ints
) -> None:
    """Set `metric`, which starts at INF, from the arcs' costs. O(triangles)."""
    up, down, first, above = metric.up, metric.down, hierarchy.first, hierarchy.above
    for arc in range(len(costs)):
        edge = wiring.arc_edge[arc]
        if edge < 0:
            down[~edge] = min(down[~edge], costs[arc])
        elif edge < len(up):
            up[edge] = min(up[edge], costs[arc])
    for middle in range(len(hierarchy.parent)):
        for edge in range(first[middle], first[middle + 1]):
            slot[above[edge]] = edge
        for k in range(wiring.first[middle], wiring.first[middle + 1]):
            inward = wiring.edge[k]
            for outward in range(inward + 1, first[wiring.below[inward] + 1]):
                edge = slot[above[outward]]
                up[edge] = min(up[edge], down[inward] + up[outward])
                down[edge] = min(down[edge], down[outward] + up[inward])


@portable
def aim(
    hierarchy: Hierarchy, metric: Metric, bounds: Bounds, clock: int, goal: int, cost: float
) -> None:
    """Make the vertex `goal` a target, with `cost` still to pay from there."""
    rank = hierarchy.rank[goal]
    at = rank
    while at >= 0 and bounds.reached[at] != clock:
        bounds.reached[at], bounds.descent[at] = clock, INF
        at = hierarchy.parent[at]
    if cost < bounds.descent[rank]:
        bounds.descent[rank] = cost
        while rank >= 0:
            here = bounds.descent[rank]
            if here < INF:
                for edge in range(hierarchy.first[rank], hierarchy.first[rank + 1]):
                    other = hierarchy.above[edge]
                    bounds.descent[other] = min(bounds.descent[other], here + metric.down[edge])
            rank = hierarchy.parent[rank]


@portable
def to_go(hierarchy: Hierarchy, metric: Metric, bounds: Bounds, clock: int, vertex: int) -> float:
    """The least cost from a vertex to a target, reusing all that this search has found so far."""
    at, waiting = hierarchy.rank[vertex], 0
    while at >= 0 and bounds.known[at] != clock:
        bounds.chain[waiting] = at
        waiting += 1
        at = hierarchy.parent[at]
    for k in range(waiting - 1, -1, -1):
        at = bounds.chain[k]
        best = bounds.descent[at] if bounds.reached[at] == clock else INF
        for edge in range(hierarchy.first[at], hierarchy.first[at + 1]):
            best = min(best, metric.up[edge] + bounds.to_go[hierarchy.above[edge]])
        bounds.known[at], bounds.to_go[at] = clock, best
    return float(bounds.to_go[hierarchy.rank[vertex]])
