"""The search's start: a hump order and delays for a bowl that is never in the way.

It also finds what is at stake for each block of each run: the cars of earlier blocks that miss
the train if this block takes one pull-out more than it must, and those that make it with one less.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from railnet.algorithms.hump.connections import best_delays, groups, hump_times
from railnet.algorithms.hump.ordering import Chances, Steps, best_order, starts
from railnet.algorithms.hump.problem import Problem, Run
from railnet.algorithms.hump.search.records import Array, Given

_SLOTS = 16  # Pull-outs before a departure that are told apart.
_LOST = 1e7  # Seconds, for a car that misses the last departure there is.


def prepare(problem: Problem, runs: Sequence[Run], g: Given, *, reorder: bool) -> None:
    """Set the first choices in `g`, and the stakes."""
    _settle(problem, runs, g)
    if reorder:
        chances = [_chances(g, *each) for each in _calls(g)]
        of_car = [chances[block] for block in g.cars.block.tolist()]
        steps = {at: Steps.of(problem, at, of_car, _LOST) for at in range(len(g.order))}
        g.order[:] = best_order(problem, steps, g.order.tolist())
        _settle(problem, runs, g)


def _calls(g: Given) -> Iterator[tuple[Array, Array]]:
    """For each block: the runs that take it, and its place in `g.calls` for each."""
    for block in range(len(g.allowed)):
        runs = g.chances[g.since[block] : g.since[block + 1] - 1]
        yield runs, g.runs.first[runs] + g.ranks[g.runs.train[runs], block]


def _chances(g: Given, runs: Array, calls: Array) -> Chances:
    leaves = g.runs.time[runs] + g.runs.delay[runs]
    cutoffs = np.maximum.accumulate(leaves - np.maximum(g.calls.ahead[calls], g.rules.pull[0]))
    return cutoffs.tolist(), leaves.tolist()


def _next(moments: Array | list[float], times: Array) -> Array:
    """For each time, the place of the first moment that is no earlier, or else of the last."""
    return np.searchsorted(np.maximum.accumulate(moments), times).clip(max=len(moments) - 1)


def _settle(problem: Problem, runs: Sequence[Run], g: Given) -> None:
    order = g.order.tolist()
    start = dict(zip(order, starts(problem, order), strict=True))
    times = hump_times(problem, [start[at] for at in range(len(order))])
    _weigh(g, times)
    if most := problem.rules.max_delay:
        ready = times.copy()
        for block, (own, calls) in enumerate(_calls(g)):
            if len(own):
                cars = g.cars.block == block
                ready[cars] += g.calls.ahead[calls[_next(g.runs.time[own] + most, times[cars])]]
        for group in groups(problem, runs):
            if (best := best_delays(ready[group.cars], group.times, most)) and best[0] < np.inf:
                g.runs.delay[group.runs] = (best[1] - group.times).clip(0, most)
        _weigh(g, times)


def _weigh(g: Given, times: Array) -> None:
    """Set how far `ahead` of its run each block's last pull-out starts, and its stakes."""
    pull, size = float(g.rules.pull[0]), len(g.calls)
    pulls, late = np.zeros(size), np.zeros((size, _SLOTS + 1))
    for block, (runs, calls) in enumerate(_calls(g)):
        cars = np.flatnonzero(g.cars.block == block)
        if len(runs) and len(cars):
            cutoffs, leaves = _chances(g, runs, calls)
            longest = g.lengths[g.allowed[block]].max(initial=g.cars.length[cars].max())
            np.add.at(pulls, calls[_next(cutoffs, times[cars])], g.cars.length[cars] / longest)
            at = _next(leaves, times[cars])
            slots = ((np.array(leaves)[at] - times[cars]) // pull).clip(0, _SLOTS).astype(int)
            np.add.at(late, (calls[at], slots), 1)
    late[:, _SLOTS] = 0
    needs, missing = np.ceil(pulls - 1e-9).astype(int).tolist(), late.tolist()
    ahead, stakes, gains = [0.0] * size, [0.0] * size, [0.0] * size
    for first, count in zip(g.runs.first.tolist(), g.runs["count"].tolist(), strict=True):
        slot, stake, gain = 1 + sum(needs[first : first + count]), 0.0, 0.0
        for call in range(first, first + count):
            slot -= needs[call]
            ahead[call], stakes[call], gains[call] = slot * pull, stake, gain
            stake += missing[call][min(slot, _SLOTS)]
            gain += missing[call][min(slot - 1, _SLOTS)]
    g.calls.ahead = np.minimum(ahead, g.rules.window[0])
    g.calls.stake, g.calls.gain = stakes, gains
