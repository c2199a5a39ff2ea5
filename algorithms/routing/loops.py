"""Tighter bounds for yards with loops shorter than the train.

Keeping a train off its own tail everywhere is NP-hard, but keeping it off a few *watched* nodes is
not. Darts near those nodes are copied, once for each way of having come from one, and the step
that would bring the train back onto itself is left out. Costs on that graph are lower bounds.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate

import numpy as np

from railnet.algorithms.routing.arrays import INF, Obstacles, Train, turn_cost, weight
from railnet.algorithms.routing.blocking import longest_runs, with_bans
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.sawing import within_cap
from railnet.units import EPS

MOST_COPIES = 50_000

Trail = tuple[int, ...]


class TooManyCopies(Exception):
    """The watched nodes lie on too many short loops."""


class Unrolled:
    """The track graph with copies. Copy c is dart `trails[c][-1]`, reached along `trails[c]`.

    The first copies are the darts themselves. `obstacles` has the room that is left without loops.
    """

    def __init__(
        self, network: Network, obstacles: Obstacles, train: Train, watched: Iterable[int]
    ) -> None:
        self._network, self._train = network, train
        self._free: list[float] = obstacles.free.tolist()
        self._loose_room: list[float] = obstacles.haven.tolist()
        self._back_to = {node: self._distances_to(node) for node in watched}
        self.trails: list[Trail] = [(dart,) for dart in range(len(network.length))]
        self._numbers: dict[Trail, int] = {}
        # For each copy: (next copy, cost of the sawing that it takes to get there, or 0).
        self.steps: list[list[tuple[int, float]]] = []
        for trail in self.trails:
            self.steps.append(list(self._steps_from(trail)))
        room = self.haven = self._room(self._free)
        if network.has_bans:
            self.haven = self._room(with_bans(network, obstacles).tolist())
        darts = len(network.length)
        self.obstacles = obstacles._replace(
            room=np.array(room[:darts]), haven=np.array(self.haven[:darts])
        )

    def _room(self, free: list[float]) -> list[float]:
        last = [trail[-1] for trail in self.trails]
        return longest_runs(
            [[copy for copy, _ in steps] for steps in self.steps],
            [self._network.length[dart] for dart in last],
            [free[dart] for dart in last],
        )

    def _distances_to(self, node: int) -> dict[int, float]:
        """From the end of each dart on to the node, where that is less than a train length."""
        network = self._network
        leaving = (network.dart[end] for end in network.yard.ends(network.nodes[node]))
        queue = sorted((0.0, dart ^ 1) for dart in leaving)
        found: dict[int, float] = {}
        while queue:
            distance, dart = heapq.heappop(queue)
            if dart not in found and distance < self._train.length and self._free[dart] == INF:
                found[dart] = distance
                for way in network.onward[dart ^ 1]:
                    heapq.heappush(queue, (distance + network.length[dart], way ^ 1))
        return found

    def _behind(self, trail: Trail) -> list[float]:
        """From the start of each dart of the trail to the end of the last."""
        return list(accumulate(self._network.length[dart] for dart in reversed(trail)))[::-1]

    def _copy(self, trail: Trail) -> int:
        """The copy for a trail, less its part before the first watched node that still matters."""
        for at, behind in enumerate(self._behind(trail)[:-1]):
            back = self._back_to.get(self._network.start[trail[at]], {}).get(trail[-1], INF)
            if behind + back < self._train.length - EPS:
                trail = trail[at:]
                if trail not in self._numbers:
                    if len(self._numbers) == MOST_COPIES:
                        raise TooManyCopies
                    self._numbers[trail] = len(self.trails)
                    self.trails.append(trail)
                return self._numbers[trail]
        return trail[-1]

    def _steps_from(self, trail: Trail) -> Iterator[tuple[int, float]]:
        network, dart = self._network, trail[-1]
        if not self._back_to or self._free[dart] < INF:
            yield from ((way, 0.0) for way in network.onward[dart])
            return
        node, behind = network.start[dart ^ 1], self._behind(trail)
        if node in self._back_to and any(
            network.start[passed] == node and distance < self._train.length - EPS
            for passed, distance in zip(trail, behind, strict=True)
        ):
            return
        for way in network.onward[dart]:
            yield self._copy((*trail, way)), 0.0
            if (cost := self._sawing_cost(trail, behind, way)) < INF:
                yield way, cost

    def _sawing_cost(self, trail: Trail, behind: list[float], way: int) -> float:
        """The least that it costs to move the tail onto another leg before taking `way`.

        The train runs on down another leg here, backs into another leg at a switch under it, and
        comes forward again. That is the only use of a short run in the middle of a route.
        """
        train, onward, room = self._train, self._network.onward, self._loose_room
        ahead = max((room[other] for other in onward[trail[-1]] if other != way), default=-INF)
        for at in range(1, len(trail)):
            need = train.length + train.margin - behind[at]
            others = (other for other in onward[trail[at] ^ 1] if other != trail[at - 1] ^ 1)
            if ahead >= need - EPS and any(room[other] >= need - EPS for other in others):
                return (need + train.margin) * (train.pull + train.push) + 2 * train.turn
        return INF

    def costs_to(
        self, goals: Iterable[tuple[int, float, int]]
    ) -> dict[int, list[tuple[float, int]]]:
        """For each vertex, (cost, reversals) to a goal, given as (entry, cost, reversals).

        The search runs from the goals with time reversed, which the rules allow, since any route
        can be run backward. Without a cap, reversals are not counted.
        """
        network, train = self._network, self._train
        counted = int(train.cap >= 0)
        # A state is a copy just run through. Layers are those of real, forward time.
        queue = [
            (cost, turns * counted, (entry >> 1) ^ 1, entry & 1, True)
            for entry, cost, turns in goals
        ]
        heapq.heapify(queue)
        fewest: dict[tuple[int, int, bool], int] = {}
        found: dict[int, list[tuple[float, int]]] = defaultdict(list)
        while queue:
            cost, turns, copy, layer, fresh = heapq.heappop(queue)
            if fewest.get((copy, layer, fresh), turns + 1) <= turns or not within_cap(train, turns):
                continue
            fewest[copy, layer, fresh] = turns
            # After a stop nothing is known of the track behind, so nothing is remembered.
            steps = [(way, 0.0) for way in network.onward[copy]] if fresh else self.steps[copy]
            for following, sawing in steps:
                dart, sawn = self.trails[following][-1], turns + 2 * counted * (sawing > 0)
                found[2 * network.side[dart ^ 1] + layer].append((cost + sawing, sawn))
                if self._free[dart] == INF:
                    run = cost + sawing + network.length[dart] * weight(train, layer)
                    heapq.heappush(queue, (run, sawn, following, layer, False))
                room = self.haven[following]
                if network.pivot[dart] and room >= train.length + train.margin - EPS:
                    turn = cost + sawing + turn_cost(train, layer ^ 1)
                    heapq.heappush(queue, (turn, sawn + counted, dart ^ 1, layer ^ 1, True))
        return found
