"""Lower bounds on what is left to pay from a whole train body, for the search over bodies."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from railnet.algorithms.routing import sawing, search
from railnet.algorithms.routing.arrays import INF, PUSH, Ends, Train
from railnet.algorithms.routing.blocking import Blocking
from railnet.algorithms.routing.loops import Unrolled
from railnet.algorithms.routing.task import Scratch, Task, pack


class Estimates:
    """The exact cost for a train that has to avoid its own tail only at the watched nodes."""

    def __init__(
        self, task: Task, blocking: Blocking, watched: Iterable[int], scratch: Scratch
    ) -> None:
        network = self._network = blocking.network
        unrolled = Unrolled(network, blocking.obstacles, task.train, watched)
        self._train, self._scratch, self._obstacles = task.train, scratch, unrolled.obstacles
        self._destinations = pack(network, task.destinations, 0)
        self._their_tracks = set((self._destinations.dart >> 1).tolist())
        about = network.darts, self._obstacles, task.train
        while (
            count := search.label_ends(*about, self._destinations, scratch.work, search.ANY_NUMBER)[
                1
            ]
        ) < 0:
            scratch.grow()
        work = scratch.work
        goals = [
            (
                sawing.arrive_entry(work.bodies, work.labels, label),
                cost,
                int(work.labels.turns[label]),
            )
            for label in range(count)
            if (cost := sawing.arrive_cost(*about, work, label)) < INF
        ]
        self._to_go = unrolled.costs_to(goals)

    def bound(
        self, darts: Sequence[int], offset: float, layer: int, turns: int, most: int
    ) -> float:
        """For a train running along `darts` in `layer`, which has made `turns` reversals.

        It is a lower bound when `most`, the number of short runs tried, is unlimited. With fewer
        it is quicker and can only be higher.
        """
        train = self._train
        if train.cap >= 0:
            train = train._replace(cap=train.cap - turns)
        if layer == PUSH:
            total = sum(self._network.length[dart] for dart in darts)
            darts, offset = [dart ^ 1 for dart in reversed(darts)], total - offset - train.length
        ends = Ends(np.array(darts), np.array([0, len(darts)]), np.array([max(0.0, offset)]), 1)
        if any(dart >> 1 in self._their_tracks for dart in darts):
            there = self._destinations
            ends = Ends(
                np.concatenate((ends.dart, there.dart)),
                np.concatenate(([0], there.first + len(darts))),
                np.concatenate((ends.offset, there.offset)),
                1,
            )
        while (cost := self._bound(train, ends, layer, most)) is None:
            self._scratch.grow()
        return cost

    def _bound(self, train: Train, ends: Ends, layer: int, most: int) -> float | None:
        darts, obstacles, work = self._network.darts, self._obstacles, self._scratch.work
        if not search.set_bodies(darts, obstacles, train, ends, work):
            return None
        first = work.bodies.first
        count = sawing.add_label(work, 0, first[layer + 1] - 1, 0.0, 0, -1)
        if work.bodies.unbanned[first[1] - 1] == 0:
            count = sawing.add_label(work, count, first[(layer ^ 1) + 1] - 1, train.turn, 1, -1)
        leaving = sawing.saw(darts, train, work, 0, count, 0, most)
        count = sawing.label_bodies(darts, train, work, leaving, (1, len(ends.offset)), 1, most)
        if count < 0:
            return None
        best = search.close_plan(train, work, leaving, count).cost if count > leaving else INF
        for label in range(leaving):
            vertex = sawing.leave_vertex(darts, work.bodies, work.labels, label)
            if vertex in self._to_go:
                cost = sawing.leave_cost(darts, obstacles, train, work, label)
                for rest, turns in self._to_go[vertex]:
                    if sawing.within_cap(train, turns + work.labels.turns[label]):
                        best = min(best, cost + rest)
        return float(best)
