"""Branch-and-price for one number of steps."""

from __future__ import annotations

import heapq
from itertools import count

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.classification.branching import FEW_CARS, Branching
from railnet.algorithms.classification.master import Master, Mix, Node, Tracks
from railnet.algorithms.classification.setting import Schedule, Setting

_MOST_COLUMNS, _FINE, _SETBACKS, _MARGIN = 600, 3, 10, 3


class Tree:
    """A search for the fewest roll-ins, made one dive at a time."""

    def __init__(self, setting: Setting, steps: int, floor: int, budget: Budget) -> None:
        self._master = Master(setting, steps, budget)
        self._setting, self._branching = setting, Branching(setting, steps, budget.seed)
        self._large = sum(len(train.cars) for train in setting.trains) > FEW_CARS
        self.cutoff = self._master.ceiling + 1  # Only fewer roll-ins than this are of interest.
        self.dives = 0
        self._open: list[tuple[int, int, int, Node]] = []
        self._numbers = count()
        humps = setting.humps
        # Where the humps are alike, any one train may as well take the first.
        largest = max(range(len(setting.trains)), key=lambda at: len(setting.trains[at].cars))
        first = [largest] if len(humps) > 1 and humps[0] == humps[1] else []
        if not humps[-1].first_tracks:
            first = list(range(len(setting.trains)))
        barred = tuple((train, 1) for train in first)
        tracks = (Tracks((-1,) * steps),) * len(humps)
        self._keep(Node(floor, np.zeros((len(humps), steps)), tracks, barred))

    @property
    def bound(self) -> int:
        """No schedule with so many steps has fewer roll-ins."""
        return min(self.cutoff, self._open[0][0]) if self._open else self.cutoff

    @property
    def closed(self) -> bool:
        """Whether there is proof of nothing below the cutoff."""
        return self.bound >= self.cutoff

    def dive(self) -> Schedule | None:
        """Go down from the node with the least bound, to a better schedule or a dead end."""
        self.dives += 1
        if self.closed:
            return None
        waiting = [heapq.heappop(self._open)[-1]]  # A node and its sisters, the likeliest first.
        fine = 0  # The branchings on humps and bits.
        try:
            while waiting:
                waiting[0], mix = self._relax(waiting[0])
                if not mix and waiting[0].bound < self.cutoff:
                    break
                node = waiting.pop(0)
                if not mix:
                    continue
                if not (children := self._branching.children(node, mix)):
                    return self._found(mix)
                self._keep(*waiting)
                waiting = children
                fine += children[0].tracks == node.tracks
                if self._large and (self.dives == 1 or fine > _FINE):
                    return self._rough(node)
        finally:
            self._keep(*waiting)
        return None

    def _rough(self, top: Node) -> Schedule | None:
        """Look under a node in large strides. They leave out schedules, so no node is kept.

        Until there is a schedule, some room on each track is held back for when a stride fails.
        """
        stack = self._branching.in_turn(top)[::-1] if self.dives == 1 else [top]
        margin = min(_MARGIN, self._master.room // 10) * (self.cutoff > self._master.ceiling)
        setbacks = 0
        while stack and setbacks < _SETBACKS:
            node, mix = self._relax(stack[-1]._replace(bound=top.bound, margin=margin))
            if not mix and margin:
                margin -= 1
                continue
            stack.pop()
            if not mix:
                setbacks += 1
                continue
            if not (children := self._branching.children(node, mix)):
                return self._found(mix)
            if children[0].tracks == node.tracks:
                children = self._branching.shortcuts(node, mix, children)
            stack += reversed(children)
        return None

    def _relax(self, node: Node) -> tuple[Node, Mix]:
        if len(self._master.columns) > _MOST_COLUMNS + 10 * len(self._setting.trains):
            self._master.clear()
        return self._master.relax(node, self.cutoff)

    def _found(self, mix: Mix) -> Schedule | None:
        schedule = self._master.schedule(column for column, share in mix if share > 0.5)
        if max(schedule.loads.values(), default=0) > self._setting.capacity:
            return None
        self.cutoff = min(self.cutoff, schedule.cost[1])
        return schedule

    def _keep(self, *nodes: Node) -> None:
        for node in nodes:
            if node.bound < self.cutoff:
                heapq.heappush(self._open, (node.bound, node.depth, next(self._numbers), node))
