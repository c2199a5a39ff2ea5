"""Cars and departures as arrays, in groups of outbound trains that share no block."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from railnet.algorithms.hump.problem import Problem, Run
from railnet.units import EPS

Reals = NDArray[np.float64]
Wholes = NDArray[np.intp]
_MOST_CHOICES = 1000


class Group(NamedTuple):
    """Some `cars`, and the `runs` that could take any of them, with their `times` and `room`.

    `takes` says for each kind of car which of those runs do take it, and `kinds` gives each car's.
    """

    cars: Wholes
    kinds: Wholes
    runs: Wholes
    times: Reals
    room: Reals
    takes: list[Wholes]

    def first(self, ready: Reals, delay: float = 0.0) -> Wholes:
        """For each car, the first of these runs that it can make; their number if there is none."""
        found = np.empty(len(self.cars), np.intp)
        for kind, own in enumerate(self.takes):
            cars = self.kinds == kind
            at = np.searchsorted(self.times[own] + delay, ready[self.cars[cars]] - EPS)
            found[cars] = np.append(own, len(self.runs))[at]
        return found


def groups(problem: Problem, runs: Sequence[Run]) -> Iterator[Group]:
    """The groups that have cars."""
    graph = nx.Graph()
    for trains in problem.trains_of.values():
        nx.add_path(graph, trains)
    kinds = {
        trains: at for at, trains in enumerate({tuple(t): 0 for t in problem.trains_of.values()})
    }
    of_block = {block: kinds[tuple(trains)] for block, trains in problem.trains_of.items()}
    of_car = np.array([of_block[car.block] for car in problem.cars], np.intp)
    outbound = np.array([run.outbound for run in runs], np.intp)
    times = np.array([run.time for run in runs], np.float64)
    room = np.array([train.max_length for train in problem.outbound], np.float64)[outbound]
    for part in nx.connected_components(graph):
        own = [trains for trains in kinds if trains[0] in part]
        numbers = [kinds[trains] for trains in own]
        cars, theirs = np.flatnonzero(np.isin(of_car, numbers)), np.isin(outbound, list(part))
        takes = [np.flatnonzero(np.isin(outbound[theirs], trains)) for trains in own]
        if len(cars):
            local = np.searchsorted(numbers, of_car[cars])
            yield Group(cars, local, np.flatnonzero(theirs), times[theirs], room[theirs], takes)


def hump_times(problem: Problem, starts: Sequence[float] | None = None) -> Reals:
    """When each car is in the bowl if the inbound trains start so, or else as soon as they can."""
    times = np.full(len(problem.cars), problem.start)
    for at, train in enumerate(problem.inbound):
        lags = problem.rules.hump_rate * np.arange(len(train.cars))
        times[train.cars.start : train.cars.stop] = (starts[at] if starts else train.ready) + lags
    return times


def best_delays(ready: Reals, scheduled: Reals, most: float) -> tuple[float, Reals] | None:
    """The least sum of the cars' departure times, and when the runs then leave.

    Any car may take any run, and trains have no limit on length. A run gains nothing by waiting
    but for a car, so those moments are the only choices. None if there are too many of them.
    """
    ready = np.sort(ready)
    choices: list[Reals] = [np.array([-np.inf])]
    costs, parents = np.zeros(1), []
    for time in scheduled:
        low, high = np.searchsorted(ready, [time, time + most + EPS], side="right")
        own = np.unique(np.append(ready[low:high], time))
        if len(own) > _MOST_CHOICES:
            return None
        before, gone = (np.searchsorted(ready, each, side="right") for each in (choices[-1], own))
        total = costs[:, None] + (gone - before[:, None]) * own
        total[choices[-1][:, None] > own] = np.inf
        parents.append(total.argmin(axis=0))
        costs = total.min(axis=0)
        choices.append(own)
    costs[choices[-1] < ready[-1]] = np.inf
    at, times = int(costs.argmin()), []
    least = float(costs[at])
    for own, parent in zip(choices[:0:-1], parents[::-1], strict=True):
        times.append(own[at])
        at = parent[at]
    return least, np.array(times[::-1])
