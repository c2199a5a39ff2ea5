"""The arrays that the pricing works on, for one number of steps."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.classification import pricing
from railnet.algorithms.classification.pricing import Array
from railnet.algorithms.classification.setting import NO_LIMIT, Code, Setting

Opens = tuple[int, ...]  # The first step in which each step's track may get cars, or -1.
# For one pricing: table cells (8 bytes each) and operations. Beyond these there is no search.
_MOST_CELLS, _MOST_WORK = 40_000_000, 4_000_000_000
_PLAIN_WORK = 300_000  # Python does this much in less time than Numba takes to load.


class TooLarge(Exception):
    """The tables would take too much memory, or too long to fill."""


class Pricer:
    """Finds the cheapest codes of every train, as `bits[unit, step]`."""

    def __init__(self, setting: Setting, steps: int, budget: Budget) -> None:
        self.steps, self._budget = steps, budget
        long = setting.capacity == NO_LIMIT
        places = [t.breaks if long else range(len(t.cars) + 1) for t in setting.trains]
        units = [len(own) - 1 for own in places]
        self.first = list(accumulate(units, initial=0))
        self.sizes = np.array([end - at for own in places for at, end in pairwise(own)])
        reach = [
            bisect_right(own, train.reach[at]) - 1
            for train, own in zip(setting.trains, places, strict=True)
            for at in own[:-1]
        ]
        allowed = [min(steps, train.steps) for train in setting.trains]
        self._longest, widest = max(units), min(setting.capacity, max(units))
        arrays = (np.array(each, np.int64) for each in (self.first, reach, allowed))
        first, reaches, allowance = arrays
        self._trains = pricing.Trains(first, reaches, allowance, widest, setting.collect)
        self._per_layer = sum(
            size * min(size, widest) ** 2 // (6 if size <= widest else 2) + size**2
            for size in units
        )
        self._work: pricing.Work | None = None
        self._done = 0

    def cheapest(self, opens: Opens, prices: Array, wanted: Array) -> tuple[Array, Array]:
        """The bits at `prices[unit, step]`, and which of the `wanted` trains can be sorted."""
        layers = _layers(opens)
        work, bits, ok = self._room(len(layers.step)), np.zeros(prices.shape, bool), wanted.copy()
        self._done += self._per_layer * len(layers.step)
        kernel = pricing.price if self._done < _PLAIN_WORK else self._compiled(layers, work, bits)
        kernel(self._trains, layers, work, prices, bits, ok)
        return bits, ok

    def codes(self, train: int, bits: Array) -> list[Code]:
        """A code for each car of a train, from the bits of its units."""
        sizes = self.sizes[self.first[train] : self.first[train + 1]].tolist()
        codes = [tuple(np.flatnonzero(row).tolist()) for row in bits]
        return [code for code, size in zip(codes, sizes, strict=True) for _ in range(size)]

    def _room(self, layers: int) -> pricing.Work:
        if self._work is None or len(self._work.costs) < layers:
            places, sizes = self._longest + 1, self._trains.widest + 1
            cells = max(layers * places * sizes, 4 * self.first[-1] * self.steps)
            if cells > _MOST_CELLS or layers * self._per_layer > _MOST_WORK:
                raise TooLarge
            self._work = pricing.Work(
                np.zeros((layers, places, sizes)),
                np.zeros((self.steps + 1, places)),
                np.zeros((self.steps, places)),
                np.zeros((places, 3), np.int64),
            )
        return self._work

    def _compiled(
        self, layers: pricing.Layers, work: pricing.Work, bits: Array
    ) -> Callable[..., int]:
        with self._budget.paused():
            from railnet.algorithms.classification.compiled import price

            price(self._trains, layers, work, np.zeros((1, 1)), bits, np.zeros(0, bool))
        return price


@lru_cache(64)
def _layers(opens: Opens) -> pricing.Layers:
    """Tracks that open together share their layers. Each layer follows those that it needs."""
    last = {since: step for step, since in enumerate(opens)}
    before = [pricing.ONE_CHAIN if since < 0 else pricing.NOTHING for since in last]
    steps, track = [-1] * len(before), []
    latest = {since: layer for layer, since in enumerate(last)}
    for step, own in enumerate(opens):
        track.append(latest[own])
        for since in last:
            if since <= step < last[since]:
                before.append(latest[since])
                steps.append(step)
                latest[since] = len(before) - 1
    return pricing.Layers(*(np.array(each, np.int64) for each in (before, steps, track)))
