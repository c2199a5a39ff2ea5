"""One search as the solvers take it, and the runs that they give back."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from railnet.algorithms.routing import sawing
from railnet.algorithms.routing.arrays import (
    FOUND,
    FULL,
    INF,
    NO_CAP,
    Ends,
    Obstacles,
    Train,
    Work,
    weight,
    workspace,
)
from railnet.algorithms.routing.blocking import Blocking
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.search import ANY_NUMBER, Outcome
from railnet.position import Position
from railnet.route import Conditions, Move

# Tie-breakers: far above rounding noise, and far below any difference that matters.
_PER_REVERSAL = 1e-7
_PER_UNIT = 1e-13


class Task(NamedTuple):
    """Any of `origins` to any of `destinations`. Only `excused` zones may lie under them."""

    blocking: Blocking
    train: Train
    origins: Sequence[Position]
    destinations: Sequence[Position]
    excused: frozenset[str]


class Run(NamedTuple):
    """The train runs `distance` along `darts`, from `offset` in until `ahead` is left."""

    layer: int
    darts: list[int]
    offset: float
    distance: float
    ahead: float


class Answer(NamedTuple):
    """`runs` is empty unless the status is FOUND. `proved` speaks of the least cost, or of none."""

    status: int
    runs: Sequence[Run] = ()
    proved: bool = True


def plain_train(move: Move, conditions: Conditions) -> Train:
    """The train with the costs of the move's objective."""
    speeds, cap = conditions.speeds, NO_CAP if move.max_reversals is None else move.max_reversals
    costs = (
        (1 / speeds.pull, 1 / speeds.push, speeds.reversal)
        if move.by == "time"
        else (1.0, 1.0, 0.0)
    )
    return Train(move.length, conditions.margin, *costs, min(cap, ANY_NUMBER))


def train_for(move: Move, conditions: Conditions, *, capped: bool = True) -> Train:
    """Costs whose ties go to fewer reversals, and then to the other objective."""
    length, margin, pull, push, turn, cap = plain_train(move, conditions)
    if move.by == "distance":
        slow_push = conditions.speeds.pull >= conditions.speeds.push
        pull, push = pull + _PER_UNIT * (not slow_push), push + _PER_UNIT * slow_push
    else:
        pull, push = pull + _PER_UNIT, push + _PER_UNIT
    return Train(length, margin, pull, push, turn + _PER_REVERSAL, cap if capped else NO_CAP)


def cost_of(runs: Sequence[Run], train: Train) -> float:
    """What a route costs this train."""
    running = sum(run.distance * weight(train, run.layer) for run in runs)
    return running + (len(runs) - 1) * train.turn


def pack(network: Network, bodies: Sequence[Position], origins: int) -> Ends:
    """Positions as arrays, of which the first `origins` are where the train may start."""
    dart = network.dart
    return Ends(
        np.array([dart[heading] for body in bodies for heading in body.path], np.int64),
        np.array([0, *accumulate([len(body.path) for body in bodies])], np.int64),
        np.array([body.offset for body in bodies], np.float64),
        origins,
    )


def arrivals(
    network: Network, obstacles: Obstacles, train: Train, work: Work, labels: range
) -> list[tuple[int, float, int]]:
    """(vertex, cost from there, label) for each way from the graph into a destination."""
    found = []
    for label in labels:
        cost = sawing.arrive_cost(network.darts, obstacles, train, work, label)
        if cost < INF:
            dart, layer = divmod(sawing.arrive_entry(work.bodies, work.labels, label), 2)
            sides = dict.fromkeys(network.side[way ^ 1] for way in network.onward[dart ^ 1])
            found += [(2 * side + layer, cost, label) for side in sides]
    return found


class Scratch(threading.local):
    """Each thread's working arrays, which grow when a search finds them too small."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._size, self._levels = 64, 1
        self.work = workspace(network.darts, self._size)

    def grow(self, levels: int = 1) -> None:
        """Make room for more counts of reversals if those are lacking, or else for more labels."""
        if levels > self._levels:
            self._levels = levels
        else:
            self._size *= 4
        self.work = workspace(self._network.darts, self._size, self._levels)

    def attempt(self, train: Train, search: Callable[[Work], Outcome]) -> Answer:
        """Run a search until it has room, and read its route out of the arrays."""
        while (outcome := search(self.work)).status == FULL:
            self.grow(train.cap + 1)
        if outcome.status != FOUND:
            return Answer(outcome.status)
        laid, count = self.work.runs, outcome.runs
        first = laid.first[: count + 1].tolist()
        darts = laid.dart[: first[-1]].tolist()
        figures = (
            laid.offset[:count].tolist(),
            laid.distance[:count].tolist(),
            laid.ahead[:count].tolist(),
        )
        runs = [
            Run(outcome.layer ^ (k & 1), darts[first[k] : first[k + 1]], offset, distance, ahead)
            for k, (offset, distance, ahead) in enumerate(zip(*figures, strict=True))
        ]
        return Answer(FOUND, runs)
