"""Column generation for one number of steps. A column is one way to sort one train.

Only the capacity of the steps ties the trains together, so the linear program is small. Bounds are
worked out from its prices and the pricing, and so do not rest on the solver's tolerances.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.classification.pricer import Opens, Pricer
from railnet.algorithms.classification.pricing import Array
from railnet.algorithms.classification.setting import Schedule, Setting, Sorting
from railnet.algorithms.mip.columns import Columns

_SMOOTHING = 0.5  # Prices swing less if they stay near the best so far.
_SIMPLEX = {"presolve": "off", "simplex_strategy": 4}  # The primal one, as columns are added.
TINY = 1e-6


class Fixed(NamedTuple):
    """What is decided of a train: which of its bits are `known`, and which of those are `pulled`.

    Both are `packed`, so that a column is compared with them at once.
    """

    known: int = 0
    pulled: int = 0


def packed(bits: Array) -> int:
    """A train's `bits[unit, step]` as one number."""
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def _unpacked(number: int, like: Array) -> Array:
    raw = np.frombuffer(number.to_bytes(like.size // 8 + 1, "little"), np.uint8)
    return np.unpackbits(raw, count=like.size, bitorder="little").reshape(like.shape)


class Tracks(NamedTuple):
    """What is decided of a hump's tracks. The `early` steps have one from the first roll-in on."""

    opens: Opens
    early: frozenset[int] = frozenset({0})


class Node(NamedTuple):
    """A part of the search, with the best `bound` and `prices[hump, step]` that it has."""

    bound: int
    prices: Array
    tracks: tuple[Tracks, ...]
    barred: tuple[tuple[int, int], ...] = ()  # Trains, each with a hump that it may not use.
    fixed: Mapping[int, Fixed] = {}
    settled: tuple[int, ...] = ()  # Trains that are fixed to a whole column, and need no pricing.
    depth: int = 0
    margin: int = 0  # Room that is held back on every track.


class Column(NamedTuple):
    """`opens` is when each step's track gets its first car of this train."""

    number: int
    train: int
    hump: int
    bits: Array
    packed: int
    opens: Array


Mix = list[tuple[Column, float]]


class Master:
    """The linear program over the columns found so far."""

    def __init__(self, setting: Setting, steps: int, budget: Budget) -> None:
        self.setting, self.steps, self._budget = setting, steps, budget
        self.pricer = Pricer(setting, steps, budget)
        cars = sum(len(train.cars) for train in setting.trains)
        self.room = min(setting.capacity, cars)
        self.ceiling = steps * min(self.room * len(setting.humps), cars)  # Of the roll-ins.
        self.clear()

    def clear(self) -> None:
        """Drop the columns, which slow every solve once there are many."""
        self._program = program = Columns()
        self.columns: list[Column] = []
        self._known: set[tuple[int, int, int]] = set()
        self._usable: list[bool] = []
        for _ in self.setting.trains:
            program.row(1, 1)
        rows = []
        for _ in range(self.steps * len(self.setting.humps)):
            # One car too many costs more than any schedule, so the program is always feasible.
            rows.append(program.row(high=0))
            program.column(self.ceiling + 1, {rows[-1]: -1.0}, math.inf)
        self._room_given = program.column(0, dict.fromkeys(rows, -1.0), self.room)

    def relax(self, node: Node, cutoff: int) -> tuple[Node, Mix]:
        """The node with a better bound, and its best mix of columns.

        The mix is empty if the bound has reached `cutoff`, or if the budget is spent.
        """
        trains, best, centre = len(self.setting.trains), -math.inf, node.prices
        prices, duals, value = centre, centre, math.inf
        mix: Mix = []
        steering = self._steering(node)
        while not self._budget.spent():
            bound, found = self._price(node, steering, prices)
            if bound > best:
                best, centre = bound, prices
                whole = math.ceil(min(best, cutoff) - 1e-4)
                node = node._replace(bound=max(node.bound, whole), prices=centre)
            if node.bound >= cutoff:
                break
            if not mix:
                self._admit(node)
            if node.bound >= value - 1e-5:
                return node, mix
            if mix:
                found = [each for each in found if self._improves(*each, duals)]
            if not sum([self._add(*each) for each in found]) and mix:
                if prices is duals:
                    return node, mix
                prices = duals
                continue
            solved = self._program.relax(self._budget, _SIMPLEX)
            if solved.status != "optimal":
                break
            value, mix = solved.objective, self._mix()
            duals = np.maximum(0.0, -self._program.duals[trains:]).reshape(centre.shape)
            prices = _SMOOTHING * centre + (1 - _SMOOTHING) * duals
            if node.bound >= value - 1e-5:
                return node, mix
        return node, []

    def schedule(self, columns: Iterable[Column]) -> Schedule:
        """The schedule with one column for each train."""
        ordered = sorted(columns, key=lambda column: column.train)
        return Schedule.of([Sorting(c.hump, self.pricer.codes(c.train, c.bits)) for c in ordered])

    def _mix(self) -> Mix:
        shares = self._program.values[self.columns[0].number :]
        return [(self.columns[at], float(shares[at])) for at in np.flatnonzero(shares > TINY)]

    def _steering(self, node: Node) -> Array:
        """-1 for each bit that must be set, and 1 for each that must not."""
        first = self.pricer.first
        signs = np.zeros((first[-1], self.steps))
        for train, (known, pulled) in node.fixed.items():
            own = signs[first[train] : first[train + 1]]
            own += _unpacked(known, own) - 2.0 * _unpacked(pulled, own)
        return signs

    def _price(
        self, node: Node, signs: Array, prices: Array
    ) -> tuple[float, list[tuple[int, int, Array]]]:
        """The Lagrangian bound at these prices, and each train's best hump and bits."""
        first, sizes = self.pricer.first, self.pricer.sizes[:, None]
        settled = np.zeros(len(first) - 1, bool)
        settled[list(node.settled)] = True
        taken = (signs < 0) & np.repeat(settled, np.diff(first))[:, None]
        costs, bits = [], []
        for hump, (opens, _) in enumerate(node.tracks):
            allowed = np.ones(len(first) - 1, bool)
            allowed[[train for train, barred in node.barred if barred == hump]] = False
            plain = sizes * (1 + prices[hump])
            # A decided bit outweighs all of a train's other costs.
            weight = np.add.reduceat(plain.sum(axis=1), first[:-1]).max() + 1
            own, ok = self.pricer.cheapest(opens, plain + weight * signs, allowed & ~settled)
            own |= taken
            wrong = np.where(own, signs > 0, signs < 0).any(axis=1)
            ok = (ok | allowed & settled) & ~np.logical_or.reduceat(wrong, first[:-1])
            bits.append(own)
            totals = np.add.reduceat((own * plain).sum(axis=1), first[:-1])
            costs.append(np.where(ok, totals, math.inf))
        humps = np.argmin(costs, axis=0).tolist()
        found = [(t, hump, bits[hump][first[t] : first[t + 1]]) for t, hump in enumerate(humps)]
        return float(np.min(costs, axis=0).sum() - (self.room - node.margin) * prices.sum()), found

    def _improves(self, train: int, hump: int, bits: Array, prices: Array) -> bool:
        sizes = self.pricer.sizes[self.pricer.first[train] : self.pricer.first[train + 1]]
        return bool(sizes @ bits @ (1 + prices[hump]) < self._program.duals[train] - TINY)

    def _add(self, train: int, hump: int, bits: Array) -> bool:
        """Whether the column is new."""
        if (key := (train, hump, packed(bits))) in self._known:
            return False
        self._known.add(key)
        first, row = self.pricer.first, len(self.setting.trains) + hump * self.steps
        loads = (self.pricer.sizes[first[train] : first[train + 1]] @ bits).tolist()
        weights = {train: 1} | {row + step: load for step, load in enumerate(loads) if load}
        number = self._program.column(sum(loads), weights, math.inf)
        latest = np.maximum.accumulate(np.where(bits, np.arange(self.steps), -1), axis=1)
        opens = np.where(bits[:, 1:], latest[:, :-1], self.steps).min(axis=0)
        self.columns.append(Column(number, train, hump, bits.copy(), key[2], np.append(-1, opens)))
        self._usable.append(True)
        return True

    def _admit(self, node: Node) -> None:
        """Let the program use just the columns that agree with a node."""
        self._program.change(self._room_given, high=self.room - node.margin)
        if not self.columns:
            return
        barred, limits = (
            set(node.barred),
            np.array([own.opens for own in node.tracks])[[c.hump for c in self.columns]],
        )
        opens: Array = np.array([column.opens for column in self.columns])
        in_time = (opens >= limits).all(axis=1).tolist()
        for at, (number, train, hump, _, bits, _) in enumerate(self.columns):
            usable = in_time[at] and (train, hump) not in barred
            if usable and (fixed := node.fixed.get(train)):
                usable = bits & fixed.known == fixed.pulled
            if usable != self._usable[at]:
                self._usable[at] = usable
                self._program.change(number, high=math.inf if usable else 0.0)
