"""Two ways to run the same search: compiled with a hierarchy, or at once with rustworkx."""

from __future__ import annotations

import math
import threading
from functools import cached_property, partial
from typing import Protocol

import numpy as np
import rustworkx as rx

from railnet.algorithms.routing import hierarchy, search, texts
from railnet.algorithms.routing.arrays import FULL, INF, NO_CAP, Floats, Hierarchy, Train, Work
from railnet.algorithms.routing.blocking import Blocking
from railnet.algorithms.routing.memo import Memo
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.search import Outcome, Scene
from railnet.algorithms.routing.standing import Job, new_job
from railnet.algorithms.routing.task import Answer, Scratch, Task, arrivals, pack
from railnet.route import Move

# Trains of about the same length share a hierarchy. More classes than this tighten the bounds too
# little to pay for their hierarchies.
CLASSES_PER_DOUBLING = 2
_CACHED_BYTES = 128 << 20
_LONGEST_TEXTS = 4096
_NO_TEXT = np.zeros(0, np.uint8)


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
        self.names = texts.names_of(network.yard, compiled.index_names)
        self.clearance = np.array(
            [track.clearance for track in network.yard.tracks.values()], float
        ).ravel()
        self._own = _OwnJob(self.clearance)

    @cached_property
    def shape(self) -> hierarchy.Shape:
        """The hierarchy's shape, which serves every train and every state of the yard."""
        return hierarchy.contract(self._network)

    @cached_property
    def hierarchy(self) -> Memo[[Blocking, Train], Hierarchy]:
        """The hierarchy with the costs for one train. The latest ones are kept."""
        size = 12 * len(self.shape.above) + 8 * len(self.shape.rank)
        return Memo(self._customized, max(24, min(512, _CACHED_BYTES // size)))

    def _customized(self, blocking: Blocking, train: Train) -> Hierarchy:
        arcs = self._network.costs(blocking.obstacles, train)
        return hierarchy.customized(self.shape, arcs, self.kernels.customize)

    def scene(self, blocking: Blocking, guide: Blocking, train: Train) -> Scene:
        """The yard for trains no shorter than `train`. `guide` has some or all of the blocks."""
        return Scene(self._network.darts, blocking.obstacles, self.hierarchy(guide, train))

    def solve(self, task: Task) -> Answer:
        """The answer to one task."""
        ends = pack(self._network, [*task.origins, *task.destinations], len(task.origins))
        job = self._own.job._replace(space=ends)
        return self._solve(task.blocking, task.train, job, _NO_TEXT, either_way=False)

    def solve_texts(self, blocking: Blocking, train: Train, move: Move) -> Answer:
        """The same straight from a move's texts, which is quicker. UNREAD unless they are plain."""
        text = texts.encode((move.origin, move.destination))
        return self._solve(blocking, train, self._own.job, text, either_way=move.either_way)

    def _solve(
        self, blocking: Blocking, train: Train, job: Job, text: texts.Bytes, *, either_way: bool
    ) -> Answer:
        scene = self.scene(
            blocking, blocking.guide(), Train(length_class(train.length), *train[1:-1], NO_CAP)
        )
        solve = partial(self.kernels.solve_move, scene, job, self.names, text, train, either_way)
        return self.scratch.attempt(train, solve)


class _OwnJob(threading.local):
    """Each thread's space for the two places of one move."""

    def __init__(self, clearance: Floats) -> None:
        places = texts.new_places(2, _LONGEST_TEXTS)
        self.job = new_job(places, places, clearance)


def length_class(length: float) -> float:
    """The shortest length of those that share a hierarchy with this one."""
    fraction, exponent = math.frexp(length)
    return math.ldexp(math.floor(fraction * 2 * CLASSES_PER_DOUBLING), exponent) / (
        2 * CLASSES_PER_DOUBLING
    )


def length_classes(lengths: Floats) -> Floats:
    """`length_class` of each."""
    fraction, exponent = np.frexp(lengths)
    steps = 2 * CLASSES_PER_DOUBLING
    shortest: Floats = np.ldexp(np.floor(fraction * steps), exponent) / steps
    return shortest


class Immediate:
    """The same search as plain Python, with its bounds from rustworkx. There is no compile wait."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._scratch = Scratch(network)
        self._trivial = hierarchy.trivial(network.vertices)
        self._backward = Memo(self._reversed_graph, 4)
        self._lock = threading.Lock()  # The destination is added to the graph for each search.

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
            work.bounds.to_go[:] = self.costs_to(task, work, range(*labels))
            work.bounds.known[:] = work.frontier.clock[0]
            plan = search.best_plan(scene, train, work, *labels)
            return search.finish(network.darts, obstacles, train, work, plan)

        return self._scratch.attempt(train, run)

    def _reversed_graph(self, blocking: Blocking, train: Train) -> rx.PyDiGraph[None, float]:
        network = self._network
        costs = network.costs(blocking.obstacles, train)
        usable = costs < INF
        columns = network.arcs.head[usable], network.arcs.tail[usable], costs[usable]
        graph: rx.PyDiGraph[None, float] = rx.PyDiGraph()
        graph.add_nodes_from([None] * network.vertices)
        graph.add_edges_from(list(zip(*(column.tolist() for column in columns), strict=True)))
        return graph

    def costs_to(self, task: Task, work: Work, labels: range) -> Floats:
        """The least cost from each vertex to these labels of the destination."""
        graph = self._backward(task.blocking, task.train._replace(cap=NO_CAP))
        entries = arrivals(self._network, task.blocking.obstacles, task.train, work, labels)
        with self._lock:
            goal = graph.add_node(None)
            try:
                graph.add_edges_from([(goal, vertex, cost) for vertex, cost, _ in entries])
                reached = rx.digraph_dijkstra_shortest_path_lengths(graph, goal, float)
            finally:
                graph.remove_node(goal)
        costs = np.full(self._network.vertices, INF)
        costs[list(reached.keys())] = list(reached.values())
        return costs
