"""One destination's trains as a path through the periods, whose cost is never above the truth.

A hop from one departure to the next takes the units that arrived between them. The path's state is
the backlog, which a full train leaves or a light one needs, so it sees most of what loads cost.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railnet.algorithms.budget import Budget
from railnet.algorithms.departures.week import Numbers, Service, Week
from railnet.algorithms.portable import portable
from railnet.errors import InputError

Prices = NDArray[np.float64]
_MOST_CELLS = 40_000_000  # Destinations times periods times the longest window.
_MOST_LEVELS, _MOST_STEPS = 1024, 100_000_000  # Of backlog, and in one sweep of all destinations.
_SHARP_STEPS = 400_000_000
_PLAIN_STEPS = 10_000  # Fewer are quicker without the compiler.


class Network(NamedTuple):
    """Tables by a period and a number of periods after it, the `gap`."""

    arrived: Numbers  # By the period alone.
    punctual: NDArray[np.int32]  # Arrived by the period, and on time after the gap.
    movable: NDArray[np.int32]  # Arrived by the period, and allowed to leave after the gap.
    overdue: NDArray[np.int32]  # Late in the period, and allowed to leave after the gap.
    min_load: int
    max_load: int
    headway: int
    penalty: float  # For a unit left behind; 0 if none may be.
    step: int  # Units in a level of backlog. Rounding is always in the path's favour.
    stocks: int  # Late units in the backlog are counted from 0; the last count stands for any.
    nudge: float  # Breaks ties in favour of a small backlog.


class Hop(NamedTuple):
    """From one departure to the next."""

    cost: float  # Of the units that arrive between them.
    riding: int  # Those of them that the second train may take.
    room: int  # Earlier units that may wait for it.
    free: int  # Those of them that would still be on time.
    overdue: int  # Those of them that are late already, if they have not left.
    late: int  # The new units that are late.
    levels: int  # Of backlog, with which the hop can be made.


class Work(NamedTuple):
    """The arrays of one ranking. A state is a stock of late units and a level of backlog."""

    prices: Prices  # By period, with a 0 at each end.
    ahead: NDArray[np.float64]  # The least cost from just before a departure to the end.
    here: NDArray[np.float64]
    there: NDArray[np.float64]
    queue: Numbers
    path: Numbers
    totals: Prices  # By period.


@portable
def _hop(net: Network, start: int, end: int) -> Hop:
    gap = min(end - start, net.movable.shape[1] - 1)
    new = net.arrived[end] - net.arrived[start]
    riding = net.movable[end, 0] - net.movable[start, gap]
    late = new - (net.punctual[end, 0] - net.punctual[start, gap])
    cost = late + net.penalty * (new - riding) if net.penalty or new == riding else math.inf
    room = net.movable[start, gap]
    levels = (net.movable[start, 0] if net.penalty else room) // net.step + 1
    return Hop(cost, riding, room, net.punctual[start, gap], net.overdue[start, gap], late, levels)


@portable
def _carry(net: Network, hop: Hop, stock: int, level: int) -> tuple[float, int, int]:
    """The cost of holding a backlog over a hop, and the stock and level that it then reaches."""
    backlog, top = level * net.step, net.stocks - 1
    late = min(hop.overdue, backlog + net.step - 1, stock if stock < top else hop.overdue)
    lost = max(0, backlog - hop.free - late)
    cost = net.penalty * max(0, backlog - hop.room) if net.penalty else lost
    waiting = min(backlog, hop.room) + hop.riding
    after = waiting if net.step == 1 else waiting // net.step
    return cost + net.nudge * backlog, min(top, late + lost + hop.late), after


@portable
def _open(net: Network, prices: Prices, start: int, end: int) -> bool:
    if end == len(prices) - 1:
        return True
    enough = net.movable[end, 0] >= max(1, net.min_load)
    return bool(enough and prices[end] < math.inf and (not start or end - start >= net.headway))


@portable
def _change(net: Network) -> tuple[int, int]:
    """The least and the most that a train's leaving adds to the level, allowing for rounding."""
    return -net.max_load // net.step, (2 * net.step - 2 - net.min_load) // net.step


@portable
def _least_within(given: Prices, low: int, high: int, least: Prices, queue: Numbers) -> None:
    """For each place, the least of those from `low` to `high` further on."""
    head = tail = taken = 0
    for at in range(len(least)):
        while taken <= min(at + high, len(given) - 1):
            while tail > head and given[queue[tail - 1]] >= given[taken]:
                tail -= 1
            queue[tail] = taken
            tail, taken = tail + 1, taken + 1
        while head < tail and queue[head] < at + low:
            head += 1
        least[at] = given[queue[head]] if head < tail else math.inf


@portable
def _clear(table: NDArray[np.float64], value: float) -> None:
    for stock in range(table.shape[0]):
        for level in range(table.shape[1]):
            table[stock, level] = value


@portable
def _leaving(net: Network, work: Work, start: int) -> None:
    """Put the least cost from a departure to the end in `here`, for each state."""
    here, far = work.here, math.inf  # `far` is the best hop that no backlog outlasts.
    for end in range(start + 1, len(work.prices)):
        hop = _hop(net, start, end)
        if hop.cost == math.inf:
            break
        if not _open(net, work.prices, start, end):
            continue
        cost, ahead = hop.cost + work.prices[end], work.ahead[end]
        if net.penalty and not hop.room:
            far = min(far, cost + ahead[0, hop.riding // net.step])
            continue
        for stock in range(net.stocks):
            for level in range(hop.levels):
                extra, late, after = _carry(net, hop, stock, level)
                here[stock, level] = min(here[stock, level], cost + extra + ahead[late, after])
    for level in range(net.movable[start, 0] // net.step + 1 if far < math.inf else 0):
        here[0, level] = min(here[0, level], far + (net.penalty + net.nudge) * level * net.step)


@portable
def sweep(net: Network, work: Work) -> None:
    """Fill in `ahead`, from the last period to the first."""
    finish, (low, high) = len(work.prices) - 1, _change(net)
    _clear(work.ahead[finish], 0.0)
    for start in range(finish - 1, 0, -1):
        _clear(work.here, math.inf)
        if _open(net, work.prices, 0, start):
            _leaving(net, work, start)
        for stock in range(net.stocks):
            _least_within(work.here[stock], low, high, work.ahead[start, stock], work.queue)


@portable
def _follow(net: Network, work: Work, length: int) -> int:
    """Put the cost of `path` so far in `here`, for each state. Returns its last period."""
    start, (low, high) = 0, _change(net)
    _clear(work.here, math.inf)
    work.here[0, 0] = 0.0
    for at in range(length):
        end = work.path[at]
        hop = _hop(net, start, end)
        _clear(work.there, math.inf)
        for stock in range(net.stocks):
            for level in range(hop.levels):
                extra, late, after = _carry(net, hop, stock, level)
                cost = work.here[stock, level] + hop.cost + extra + work.prices[end]
                work.there[late, after] = min(work.there[late, after], cost)
        for stock in range(net.stocks):
            _least_within(work.there[stock], -high, -low, work.here[stock], work.queue)
        start = end
    return start


@portable
def branch(net: Network, work: Work, length: int) -> None:
    """Fill in `totals`: the least cost of a path that starts as `path` and goes to each period."""
    start = _follow(net, work, length)
    for end in range(len(work.prices)):
        work.totals[end] = math.inf
    for end in range(start + 1, len(work.prices)):
        hop = _hop(net, start, end)
        least = math.inf
        if hop.cost == math.inf:
            break
        for stock in range(net.stocks if _open(net, work.prices, start, end) else 0):
            for level in range(hop.levels):
                spent = work.here[stock, level]
                if spent < math.inf:
                    extra, late, after = _carry(net, hop, stock, level)
                    least = min(least, spent + extra + work.ahead[end, late, after])
        work.totals[end] = least + hop.cost + work.prices[end]


@cache
def _compiled() -> tuple[Callable[..., Any], Callable[..., Any]]:
    from railnet.algorithms.compiling import Compiler

    compiler = Compiler(__package__, inline=True)
    return compiler(sweep), compiler(branch)


def _table(week: Week, since: Numbers, until: Numbers, width: int) -> NDArray[np.int32]:
    """How many of these spans hold both a period and the one a gap later."""
    table = np.zeros((week.horizon + 2, width), dtype=np.int32)
    for gap in range(width):
        long = until - gap >= since
        change = np.bincount(since[long], minlength=len(table))
        change -= np.bincount(until[long] - gap + 1, minlength=len(table))
        table[:, gap] = np.cumsum(change)
    return table


class Paths:
    """The services of one destination, cheapest first at given prices for the periods.

    `sharp` also counts the late units in the backlog, which is slower and nearer the truth.
    """

    def __init__(
        self, week: Week, destination: int, tie: float, budget: Budget, *, sharp: bool = False
    ) -> None:
        units, count = week.members[destination], len(week.members)
        first, on_time, last = week.first[units], week.on_time[units], week.last[units]
        width = int((last - first).max(initial=0)) + 2
        if count * week.horizon * width > _MOST_CELLS:
            raise InputError(
                f"{count:,} destinations, {week.horizon:,} periods and windows of {width - 1:,} "
                "periods are too many together; use longer periods"
            )
        movable = _table(week, first, last, width)
        most = int(movable.max())
        steps = week.horizon * width
        levels = max(1, min(most + 1, _MOST_LEVELS, _MOST_STEPS // (count * steps)))
        if week.min_load <= 1 and week.max_load >= most:
            levels = 1
        overdue, stocks = _table(week, on_time + 1, last, width), 1
        if sharp and levels > 1 and not week.partial:
            stocks = max(1, min(int(overdue.max()) + 1, _SHARP_STEPS // (count * steps * levels)))
        self.network = Network(
            np.cumsum(np.bincount(first, minlength=week.horizon + 2)),
            _table(week, first, on_time, width),
            movable,
            overdue,
            week.min_load,
            week.max_load,
            min(week.headway, week.horizon),
            float(week.penalty * week.partial),
            most // levels + 1,
            stocks,
            tie / (most + 1),
        )
        self._periods, self._levels = week.horizon + 2, most // self.network.step + 1
        self._sweep: Callable[..., Any] = sweep
        self._branch: Callable[..., Any] = branch
        if count * steps * levels * stocks > _PLAIN_STEPS:
            with budget.paused():
                self._sweep, self._branch = _compiled()
                self._branch(self.network, self._swept(np.full(self._periods, math.inf)), 0)

    def _swept(self, prices: Prices) -> Work:
        periods, stocks, levels = self._periods, self.network.stocks, self._levels
        work = Work(
            prices,
            np.empty((periods, stocks, levels)),
            np.empty((stocks, levels)),
            np.empty((stocks, levels)),
            np.empty(levels, dtype=np.int64),
            np.empty(periods, dtype=np.int64),
            np.empty(periods),
        )
        self._sweep(self.network, work)
        return work

    def ranked(self, prices: Prices) -> Iterator[tuple[float, Service]]:
        """Every service with its cost and prices. `prices` has a 0 at each end of the periods."""
        work = self._swept(prices)

        def onward(path: Service) -> tuple[Prices, Numbers]:
            work.path[: len(path)] = path
            self._branch(self.network, work, len(path))
            ends = np.flatnonzero(work.totals < math.inf)
            ends = ends[np.argsort(work.totals[ends], kind="stable")]
            return work.totals[ends], ends

        # Each entry is a path so far, which goes on by its next untried hop and then the best way.
        totals, ends = onward(())
        heap: list[tuple[float, Service, int]] = [(float(totals[0]), (), 0)] if len(ends) else []
        while heap:
            total, path, rank = heapq.heappop(heap)
            while self._periods - 1 not in path[-1:]:
                totals, ends = onward(path)
                if rank + 1 < len(ends):
                    heapq.heappush(heap, (float(totals[rank + 1]), path, rank + 1))
                path, rank = (*path, int(ends[rank])), 0
            yield total, path[:-1]
