"""Hub labels: for each vertex, the cost to and from each of its ancestors in the hierarchy.

Any cheapest path has its highest vertex among the common ancestors of its ends, so its cost is one
pass over two short arrays. The labels are for one train length, and give costs but no paths.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railnet.algorithms.portable import portable
from railnet.algorithms.routing.arrays import INF, Edges, Floats, Hierarchy, Ints


class Tree(NamedTuple):
    """The elimination tree, cut into chains so that common ancestors are found in a few steps."""

    depth: Ints
    top: Ints  # The highest rank of each rank's chain.
    first: Ints  # Rank r's labels are at `first[r]:first[r + 1]`, the root's first.


class Hubs(NamedTuple):
    """The labels of every rank."""

    tree: Tree
    leaving: Floats
    arriving: Floats


def tree_of(parents: Ints) -> Tree:
    """Each chain follows the largest subtree down. Parents have the higher ranks."""
    parent = parents.tolist()
    size, heavy = [1] * len(parent), [-1] * len(parent)
    for rank, above in enumerate(parent):
        if above >= 0:
            size[above] += size[rank]
            if heavy[above] < 0 or size[rank] > size[heavy[above]]:
                heavy[above] = rank
    depth, top = [0] * len(parent), list(range(len(parent)))
    for rank in reversed(range(len(parent))):
        if (above := parent[rank]) >= 0:
            depth[rank] = depth[above] + 1
            top[rank] = top[above] if heavy[above] == rank else rank
    first = np.concatenate(([0], np.cumsum(np.array(depth) + 1)))
    return Tree(np.array(depth, np.int64), np.array(top, np.int64), first.astype(np.int64))


@portable
def _fill(tree: Tree, edges: Edges, labels: Floats) -> None:
    for rank in range(len(tree.depth) - 1, -1, -1):
        own = labels[tree.first[rank] : tree.first[rank + 1]]
        for at in range(len(own)):
            own[at] = INF
        own[len(own) - 1] = 0.0
        for edge in range(edges.first[rank], edges.first[rank + 1]):
            above, cost = edges.to[edge], edges.cost[edge]
            theirs = labels[tree.first[above] : tree.first[above + 1]]
            for at in range(len(theirs)):
                own[at] = min(own[at], cost + theirs[at])


@portable
def fill_hubs(hierarchy: Hierarchy, hubs: Hubs) -> None:
    """Work out every label from those of its higher neighbours."""
    _fill(hubs.tree, hierarchy.up, hubs.leaving)
    _fill(hubs.tree, hierarchy.down, hubs.arriving)


@portable
def between(hierarchy: Hierarchy, hubs: Hubs, start: int, goal: int) -> float:
    """The least cost from one rank to another."""
    tree, one, other = hubs.tree, start, goal
    while tree.top[one] != tree.top[other]:
        if tree.top[one] > tree.top[other]:
            one, other = other, one
        one = hierarchy.parent[tree.top[one]]
        if one < 0:
            return INF
    shared = tree.depth[max(one, other)] + 1
    leaving = hubs.leaving[tree.first[start] : tree.first[start] + shared]
    arriving = hubs.arriving[tree.first[goal] : tree.first[goal] + shared]
    # Four minima side by side, since each has to wait for the one before it.
    a, b, c, d = INF, INF, INF, INF
    for block in range(shared >> 2):
        at = 4 * block
        a, b = min(a, leaving[at] + arriving[at]), min(b, leaving[at + 1] + arriving[at + 1])
        c, d = (
            min(c, leaving[at + 2] + arriving[at + 2]),
            min(d, leaving[at + 3] + arriving[at + 3]),
        )
    for at in range(shared & ~3, shared):
        a = min(a, leaving[at] + arriving[at])
    return min(a, b, c, d)
