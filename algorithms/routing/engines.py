"""Two ways to run the same search: compiled with a hierarchy, or at once with rustworkx."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np
import rustworkx as rx

from railnet.algorithms.routing import hierarchy, search
from railnet.algorithms.routing.arrays import FULL, INF, NO_CAP, Hierarchy, Metric, Train, Work
from railnet.algorithms.routing.blocking import Blocking
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.search import Outcome, Scene
from railnet.algorithms.routing.task import Answer, Scratch, Task, arrivals, pack

# Train lengths share a metric in classes this many to the doubling, so each is within 5%.
_CLASSES_PER_DOUBLING = 16
_METRIC_BYTES = 128 << 20


class Engine(Protocol):
    """Finds the cheapest route of a train that may pass through itself, and says if it does."""

    def solve(self, task: Task) -> Answer:
        """The answer to one task."""


class Compiled:
    """A* in Numba, guided by a contraction hierarchy. Any train length, with no graph to build."""

    def __init__(self, network: Network) -> None:
        from railnet.algorithms.routing import compiled

        self._kernels = compiled
        self._network = network
        self._scratch = Scratch(network)

    @cached_property
    def _shape(self) -> tuple[Hierarchy, hierarchy.Wiring]:
        return hierarchy.contract(self._network)

    @cached_property
    def _scene(self) -> Callable[[Blocking, Train], Scene]:
        size = 16 * len(self._shape[0].above) + 1
        return lru_cache(max(8, min(512, _METRIC_BYTES // size)))(self._customized)

    def _customized(self, blocking: Blocking, train: Train) -> Scene:
        shape, wiring = self._shape
        metric = Metric(np.full(len(shape.above), INF), np.full(len(shape.above), INF))
        costs = self._network.costs(blocking.obstacles, train)
        self._kernels.customize(shape, wiring, costs, metric, np.zeros_like(shape.rank))
        return Scene(self._network.darts, blocking.obstacles, shape, metric)

    def solve(self, task: Task) -> Answer:
        """The answer to one task."""
        train = task.train
        step = math.floor(math.log2(train.length) * _CLASSES_PER_DOUBLING)
        shorter = min(train.length, 2 ** (step / _CLASSES_PER_DOUBLING))
        scene = self._scene(task.blocking, Train(shorter, *train[1:-1], NO_CAP))
        ends = pack(self._network, [*task.origins, *task.destinations], len(task.origins))
        solve = self._kernels.solve
        return self._scratch.attempt(train, lambda work: solve(scene, train, ends, work))


class Immediate:
    """The same search as plain Python, with rustworkx's Dijkstra for its bounds. No compile wait."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._scratch = Scratch(network)
        self._trivial = hierarchy.trivial(network.vertices)

    def solve(self, task: Task) -> Answer:
        """The answer to one task."""
        network, train, obstacles = self._network, task.train, task.blocking.obstacles
        ends = pack(network, [*task.origins, *task.destinations], len(task.origins))
        scene = Scene(network.darts, obstacles, *self._trivial)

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
