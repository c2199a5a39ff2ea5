"""The best hump order when each train's cost depends only on its own start."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from railnet.algorithms.hump.problem import Problem
from railnet.units import EPS

_WINDOW, _LABELS = 5, 6
_HORIZON = 12 * 3600.0  # What a train loses by waiting longer than this is not counted.

# For a block: the last moment at which a car can roll for each run, and when that run leaves.
Chances = tuple[list[float], list[float]]


class Steps(NamedTuple):
    """A train's added dwell: `costs[k]` if it starts after `k` of the `times`."""

    times: list[float]
    costs: list[float]

    @classmethod
    def of(cls, problem: Problem, train: int, chances: Sequence[Chances], beyond: float) -> Steps:
        """`chances` are by car. One that misses the last of them loses the time `beyond`."""
        steps, own = [], problem.inbound[train]
        for place, car in enumerate(own.cars):
            (cutoffs, leaves), lag = chances[car], place * problem.rules.hump_rate
            at = bisect_left(cutoffs, own.ready + lag - EPS)
            while at < len(cutoffs) and cutoffs[at] < own.ready + _HORIZON:
                loss = leaves[at + 1] - leaves[at] if at + 1 < len(leaves) else beyond
                steps.append((cutoffs[at] - lag, max(loss, 0.0)))
                at += 1
        steps.sort()
        return cls([time for time, _ in steps], [0.0, *accumulate(loss for _, loss in steps)])

    def at(self, start: float) -> float:
        """The cost of this start."""
        return self.costs[bisect_left(self.times, start - EPS)]


class _Label(NamedTuple):
    ended: float
    began: float
    cost: float
    train: int
    before: _Label | None


def starts(problem: Problem, order: Iterable[int]) -> list[float]:
    """When each train in this order starts, if the hump is never held up."""
    found, began, ended = [], -math.inf, -math.inf
    for at in order:
        train = problem.inbound[at]
        found.append(began := problem.next_start(train, began, ended))
        ended = began + len(train.cars) * problem.rules.hump_rate
    return found


def best_order(problem: Problem, steps: Mapping[int, Steps], order: Sequence[int]) -> list[int]:
    """A good order in which no train passes more than a few of those before it in `order`."""
    label: _Label | None = _search(problem, steps, order, _WINDOW, _LABELS)
    found = []
    while label is not None and label.before is not None:
        found.append(label.train)
        label = label.before
    return found[::-1]


def least_cost(problem: Problem, steps: Mapping[int, Steps], trains: Sequence[int]) -> float:
    """The least cost of a few trains in any order, if they had the hump to themselves."""
    return _search(problem, steps, trains, len(trains), None).cost


def _search(
    problem: Problem,
    steps: Mapping[int, Steps],
    order: Sequence[int],
    window: int,
    keep: int | None,
) -> _Label:
    """A dynamic program. A state is the first train not yet humped, and those done after it."""
    states = {(0, 0): [_Label(-math.inf, -math.inf, 0.0, -1, None)]}
    for _ in order:
        grown: dict[tuple[int, int], list[_Label]] = {}
        for (low, done), labels in states.items():
            waiting = problem.inbound[order[low]]
            for bit in range(min(window, len(order) - low)):
                if done >> bit & 1:
                    continue
                at = order[low + bit]
                train, mask = problem.inbound[at], done | 1 << bit
                shift = ((mask + 1) & ~mask).bit_length() - 1
                for label in labels:
                    began = problem.next_start(train, label.began, label.ended)
                    if keep and bit and began > max(label.ended, waiting.ready) + 2 * 3600:
                        continue
                    ended = began + len(train.cars) * problem.rules.hump_rate
                    # Among equals, the order that keeps cars waiting least leaves most to chance.
                    wait = 1e-3 * (began - train.ready) * len(train.cars) if keep else 0.0
                    new = _Label(ended, began, label.cost + steps[at].at(began) + wait, at, label)
                    grown.setdefault((low + shift, mask >> shift), []).append(new)
        states = {state: _undominated(labels, keep) for state, labels in grown.items()}
    return min(states[len(order), 0], key=lambda label: label.cost)


def _undominated(labels: list[_Label], keep: int | None) -> list[_Label]:
    kept: list[_Label] = []
    for label in sorted(labels, key=lambda label: (label.cost, label.ended)):
        if not any(other.ended <= label.ended and other.began <= label.began for other in kept):
            kept.append(label)
    return kept[:keep]
