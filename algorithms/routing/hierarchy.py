"""A customizable contraction hierarchy on the expanded graph.

Its shape depends on the yard alone. Its costs are set for one train length and hold as lower
bounds for any longer train, because costs only rise with length.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railnet.algorithms.portable import portable
from railnet.algorithms.routing.arrays import (
    INF,
    Bounds,
    Edges,
    Floats,
    Hierarchy,
    Indices,
    Ints,
)
from railnet.algorithms.routing.network import Network

_DEGREE_WEIGHT = 4
_NOISE = 1e-9


class Shape(NamedTuple):
    """A hierarchy without costs. Edges from rank r go to `above[first[r]:first[r + 1]]`."""

    rank: Ints
    parent: Ints
    first: Indices
    above: Indices
    below: Indices  # The lower end of each edge.
    arc_edge: Ints  # Each arc's edge, or ~edge if it runs down; past the end for a loop.
    first_inward: Indices  # The same edges, listed by their upper ends.
    inward: Indices


class Costs(NamedTuple):
    """A cost for each edge of a shape, toward the higher rank and toward the lower."""

    up: Floats
    down: Floats


def contract(network: Network) -> Shape:
    """Eliminate vertices by least degree. Yards have tiny separators, so few edges are added."""
    count, arcs = network.vertices, network.arcs
    around: list[set[int]] = [set() for _ in range(count)]
    for tail, head in zip(arcs.tail.tolist(), arcs.head.tolist(), strict=True):
        if tail != head:
            around[tail].add(head)
            around[head].add(tail)
    rank = np.argsort(order := _subtrees_together(_eliminate(around), around))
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
    first_inward = np.searchsorted(above[inward], np.arange(count + 1))
    return Shape(
        rank=rank,
        parent=parent,
        first=first.astype(np.uint32),
        above=above.astype(np.uint32),
        below=below.astype(np.uint32),
        arc_edge=arc_edge,
        first_inward=first_inward.astype(np.uint32),
        inward=inward.astype(np.uint32),
    )


def _eliminate(around: list[set[int]]) -> list[int]:
    """The order of elimination. `around` is left holding each vertex's higher neighbours."""
    # Depth breaks ties, so that a long ladder becomes a tree and not a chain.
    depth = [0] * len(around)
    score = [len(others) * _DEGREE_WEIGHT for others in around]
    buckets: dict[int, list[int]] = defaultdict(list)
    for vertex, points in enumerate(score):
        buckets[points].append(vertex)
    order: list[int] = []
    least = 0
    while len(order) < len(around):
        if not buckets[least]:
            least += 1
        elif score[vertex := buckets[least].pop()] == least:
            score[vertex] = -1
            order.append(vertex)
            ours, below = around[vertex], depth[vertex] + 1
            for other in ours:
                theirs = around[other]
                theirs |= ours
                theirs -= {other, vertex}
                depth[other] = max(depth[other], below)
                if (points := len(theirs) * _DEGREE_WEIGHT + depth[other]) != score[other]:
                    score[other], least = points, min(least, points)
                    buckets[points].append(other)
    return order


def _subtrees_together(order: list[int], around: list[set[int]]) -> list[int]:
    """The same elimination in depth-first order, so that a search reads memory that lies close."""
    place = {vertex: at for at, vertex in enumerate(order)}
    children: list[list[int]] = [[] for _ in order]
    stack: list[int] = []
    for vertex in order:
        parent = min(around[vertex], key=place.__getitem__, default=None)
        (stack if parent is None else children[parent]).append(vertex)
    downward = []
    while stack:
        downward.append(vertex := stack.pop())
        stack += children[vertex]
    return downward[::-1]


def trivial(vertices: int) -> Hierarchy:
    """A hierarchy with no edges, for a search whose bounds are all filled in beforehand."""
    none = Edges(np.zeros(vertices + 1, np.uint32), np.zeros(0, np.uint32), np.zeros(0))
    return Hierarchy(np.arange(vertices), np.full(vertices, -1, np.int64), none, none)


def customized(shape: Shape, arcs: Floats, kernel: Callable[..., tuple[int, int]]) -> Hierarchy:
    """The hierarchy for these arc costs. `kernel` is `customize`, compiled."""
    edges, ranks = len(shape.above), len(shape.rank)
    plain, least = (Costs(np.empty(edges), np.empty(edges)) for _ in range(2))
    both = [
        Edges(np.empty(ranks + 1, np.uint32), np.empty(edges, np.uint32), cost) for cost in plain
    ]
    roomy = Hierarchy(shape.rank, shape.parent, *both)
    kept = kernel(shape, arcs, least, np.empty(ranks, np.uint32), roomy)
    up, down = (
        Edges(half.first, half.to[:count].copy(), half.cost[:count].copy())
        for half, count in zip(both, kept, strict=True)
    )
    return Hierarchy(shape.rank, shape.parent, up, down)


@portable
def customize(
    shape: Shape, arcs: Floats, least: Costs, slot: Indices, out: Hierarchy
) -> tuple[int, int]:
    """Cost every edge, and keep those that are shortest paths. Returns how many. O(triangles)."""
    up, down = out.up.cost, out.down.cost
    for edge in range(len(up)):
        up[edge] = down[edge] = INF
    for arc in range(len(arcs)):
        edge = shape.arc_edge[arc]
        if edge < 0:
            down[~edge] = min(down[~edge], arcs[arc])
        elif edge < len(up):
            up[edge] = min(up[edge], arcs[arc])
    _shortcut_from_below(shape, Costs(up, down), slot)
    for edge in range(len(up)):
        least.up[edge], least.down[edge] = up[edge], down[edge]
    _shortcut_from_above(shape, least, slot)
    return _keep_tight(shape, least.up, out.up), _keep_tight(shape, least.down, out.down)


@portable
def _shortcut_from_below(shape: Shape, costs: Costs, slot: Indices) -> None:
    up, down, first, above = costs.up, costs.down, shape.first, shape.above
    for middle in range(len(shape.parent)):
        for edge in range(first[middle], first[middle + 1]):
            slot[above[edge]] = edge
        for k in range(shape.first_inward[middle], shape.first_inward[middle + 1]):
            inward = shape.inward[k]
            descend, ascend = down[inward], up[inward]
            for outward in range(inward + 1, first[shape.below[inward] + 1]):
                across = slot[above[outward]]
                up[across] = min(up[across], descend + up[outward])
                down[across] = min(down[across], down[outward] + ascend)


@portable
def _shortcut_from_above(shape: Shape, costs: Costs, slot: Indices) -> None:
    """Lower each edge to the true distance between its ends, which may lead over higher ranks."""
    up, down, first, above = costs.up, costs.down, shape.first, shape.above
    for middle in range(len(shape.parent) - 1, -1, -1):
        for edge in range(first[middle], first[middle + 1]):
            slot[above[edge]] = edge
        for k in range(shape.first_inward[middle], shape.first_inward[middle + 1]):
            inward = shape.inward[k]
            ascend, descend = up[inward], down[inward]
            least_up, least_down = ascend, descend
            for outward in range(inward + 1, first[shape.below[inward] + 1]):
                across = slot[above[outward]]
                least_up = min(least_up, up[outward] + down[across])
                least_down = min(least_down, up[across] + down[outward])
                up[outward] = min(up[outward], ascend + up[across])
                down[outward] = min(down[outward], down[across] + descend)
            up[inward], down[inward] = least_up, least_down


@portable
def _keep_tight(shape: Shape, least: Floats, edges: Edges) -> int:
    count = 0
    for rank in range(len(shape.parent)):
        edges.first[rank] = count
        for edge in range(shape.first[rank], shape.first[rank + 1]):
            cost = edges.cost[edge]
            edges.to[count], edges.cost[count] = shape.above[edge], cost
            count += cost < least[edge] + _NOISE
    edges.first[len(shape.parent)] = count
    return count


@portable
def add_target(
    hierarchy: Hierarchy, bounds: Bounds, clock: int, count: int, goal: int, cost: float
) -> int:
    """Make the vertex `goal` one more of `count` targets, with `cost` still to pay from there."""
    rank = hierarchy.rank[goal]
    if bounds.reached[rank] != clock:
        bounds.chain[count] = rank
        count += 1
        at, children = rank, 0
        while at >= 0 and bounds.reached[at] != clock:
            bounds.reached[at], bounds.descent[at], bounds.waiting[at] = clock, INF, children
            at, children = hierarchy.parent[at], 1
        if at >= 0:
            bounds.waiting[at] += 1
    bounds.descent[rank] = min(bounds.descent[rank], cost)
    return count


@portable
def descend(hierarchy: Hierarchy, bounds: Bounds, count: int) -> None:
    """Pass the targets' costs up the tree, visiting each ancestor once."""
    down, descent = hierarchy.down, bounds.descent
    for target in range(count):
        at = bounds.chain[target]
        while at >= 0 and bounds.waiting[at] == 0:
            here = descent[at]
            if here < INF:
                for edge in range(down.first[at], down.first[at + 1]):
                    descent[down.to[edge]] = min(descent[down.to[edge]], here + down.cost[edge])
            bounds.waiting[at] = -1
            at = hierarchy.parent[at]
            if at >= 0:
                bounds.waiting[at] -= 1


@portable
def to_go(hierarchy: Hierarchy, bounds: Bounds, clock: int, vertex: int) -> float:
    """The least cost from a vertex to a target, reusing all that this search has found so far."""
    at, waiting, up = hierarchy.rank[vertex], 0, hierarchy.up
    while at >= 0 and bounds.known[at] != clock:
        bounds.chain[waiting] = at
        waiting += 1
        at = hierarchy.parent[at]
    for k in range(waiting - 1, -1, -1):
        at = bounds.chain[k]
        best = bounds.descent[at] if bounds.reached[at] == clock else INF
        for edge in range(up.first[at], up.first[at + 1]):
            best = min(best, up.cost[edge] + bounds.to_go[up.to[edge]])
        bounds.known[at], bounds.to_go[at] = clock, best
    return float(bounds.to_go[hierarchy.rank[vertex]])
