"""Two ways to run the same search: compiled with a hierarchy, or at once with rustworkx."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Protocol

import rustworkx as rx

from railnet.algorithms.routing import hierarchy, search
from railnet.algorithms.routing.arrays import FULL, INF, NO_CAP, Hierarchy, Train, Work
from railnet.algorithms.routing.blocking import Blocking
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.search import Outcome, Scene
from railnet.algorithms.routing.task import Answer, Scratch, Task, arrivals, pack

# Trains of about the same length share a hierarchy. More classes mean tighter bounds but more
# hierarchies to set up.
CLASSES_PER_DOUBLING = 4
_CACHED_BYTES = 128 << 20


class Engine(Protocol):
    """Finds the cheapest route of a train that may pass through itself, and says if it does."""

    def solve(self, task: Task) -> Answer:
        """The answer to one task."""


class Compiled:
    """A* in Numba, guided by a contraction hierarchy. Any train length, with no graph to build."""

    def __init__(self, network: Network) -> None:
        from railnet.algorithms.routing import compiled

        self.kernels = compiled
        self._network = network
        self.scratch = Scratch(network)

    @cached_property
    def shape(self) -> hierarchy.Shape:
        """The hierarchy's shape, which serves every train and every state of the yard."""
        return hierarchy.contract(self._network)

    @cached_property
    def hierarchy(self) -> Callable[[Blocking, Train], Hierarchy]:
        """The hierarchy with the costs for one train. The latest ones are kept."""
        size = 12 * len(self.shape.above) + 8 * len(self.shape.rank)
        return lru_cache(max(8, min(512, _CACHED_BYTES // size)))(self._customized)

    def _customized(self, blocking: Blocking, train: Train) -> Hierarchy:
        arcs = self._network.costs(blocking.obstacles, train)
        return hierarchy.customized(self.shape, arcs, self.kernels.customize)

    def scene(self, blocking: Blocking, guide: Blocking, train: Train) -> Scene:
        """The yard for trains no shorter than `train`. `guide` has some or all of the blocks."""
        costed = self.hierarchy(guide, Train(*train[:-1], NO_CAP))
        return Scene(self._network.darts, blocking.obstacles, costed)

    def solve(self, task: Task) -> Answer:
        """The answer to one task."""
        train = task.train
        shorter = Train(length_class(train.length), *train[1:])
        scene = self.scene(task.blocking, task.blocking.guide(), shorter)
        ends = pack(self._network, [*task.origins, *task.destinations], len(task.origins))
        solve = self.kernels.solve
        return self.scratch.attempt(train, lambda work: solve(scene, train, ends, work))


def length_class(length: float) -> float:
    """The shortest length of those that share a hierarchy with this one."""
    fraction, exponent = math.frexp(length)
    return math.ldexp(math.floor(fraction * 2 * CLASSES_PER_DOUBLING), exponent) / (
        2 * CLASSES_PER_DOUBLING
    )


class Immediate:
    """The same search as plain Python, with its bounds from rustworkx. There is no compile wait."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._scratch = Scratch(network)
        self._trivial = hierarchy.trivial(network.vertices)

    def solve(self, task: Task) -> Answer:
        """The answer to one task."""
        network, train, obstacles = self._network, task.train, task.blocking.obstacles
        ends = pack(network, [*task.origins, *task.destinations], len(task.origins))
        scene = Scene(network.darts, obstacles, self._trivial)

        def run(work: Work) -> Outcome:
            labels = search.label_ends(
                network.darts, obstacles, train, ends, work, search.ANY_NUMBER
            )
            if labels[1] < 0:
                return Outcome(FULL, 0, 0)
            self._fill_bounds(task, work, range(*labels))
            plan = search.best_plan(scene, train, work, *labels)
            return search.finish(network.darts, obstacles, train, work, plan)

        return self._scratch.attempt(train, run)

    def _fill_bounds(self, task: Task, work: Work, labels: range) -> None:
        network, obstacles = self._network, task.blocking.obstacles
        costs = network.costs(obstacles, task.train)
        usable = costs < INF
        columns = network.arcs.head[usable], network.arcs.tail[usable], costs[usable]
        backward: rx.PyDiGraph[None, float] = rx.PyDiGraph()
        goal = backward.add_nodes_from([None] * (network.vertices + 1))[-1]
        backward.add_edges_from(list(zip(*(column.tolist() for column in columns), strict=True)))
        for vertex, cost, _ in arrivals(network, obstacles, task.train, work, labels):
            backward.add_edge(goal, vertex, cost)
        reached = rx.digraph_dijkstra_shortest_path_lengths(backward, goal, float)
        work.bounds.known[:] = work.frontier.clock[0]
        work.bounds.to_go[:] = INF
        work.bounds.to_go[list(reached.keys())] = list(reached.values())
