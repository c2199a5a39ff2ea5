"""Cells and their windows, worked out from the holds as the search comes to them."""

from __future__ import annotations

from railnet.algorithms.portable import portable
from railnet.algorithms.repositioning.spacetime.records import (
    AT_END,
    AT_START,
    BEGAN,
    FOREVER,
    SOLID,
    TICK,
    Ground,
    Traffic,
)
from railnet.algorithms.routing.arrays import Floats
from railnet.units import EPS


@portable
def chain_holds(traffic: Traffic, begin: float) -> None:
    """Link up the holds of each place, but for those that are over before the train begins."""
    for place in range(len(traffic.newest)):
        traffic.newest[place] = -1
    for at in range(len(traffic.holds)):
        hold = traffic.holds[at]
        if max(hold.leave_low, hold.leave_high) > begin + TICK:
            traffic.older[at] = traffic.newest[int(hold.place)]
            traffic.newest[int(hold.place)] = at


@portable
def between(one: float, other: float, share: float) -> float:
    """The value so far from one to the other."""
    return one + (other - one) * min(1.0, max(0.0, share))


@portable
def cell_end(ground: Ground, traffic: Traffic, dart: int, low: float) -> float:
    """Where the cell that starts at `low` ends."""
    size = high = ground.darts.length[dart]
    at = traffic.newest[dart >> 1]
    while at >= 0:
        hold = traffic.holds[at]
        near, far = (size - hold.high, size - hold.low) if dart & 1 else (hold.low, hold.high)
        edge = near if near > low + EPS else far
        if low + EPS < edge < high - EPS:
            high = edge
        at = traffic.older[at]
    for end in range(2):
        edge = size - ground.clearance[dart ^ 1] if end else ground.clearance[dart]
        held = traffic.newest[ground.tracks + ground.darts.start[dart ^ end]] >= 0
        if held and low + EPS < edge < high - EPS:
            high = edge
    return float(high)


@portable
def _insert(times: Floats, count: int, four: tuple[float, float, float, float]) -> int:
    """Add a hold's entering and leaving times, in order of entry."""
    at = 4 * count
    while at and times[at - 4] + times[at - 3] > four[0] + four[1]:
        for k in range(4):
            times[at + k] = times[at + k - 4]
        at -= 4
    for k in range(4):
        times[at + k] = four[k]
    return count + 1


@portable
def gather_node(
    traffic: Traffic, place: int, over: bool, graced: bool, now: float, times: Floats, count: int
) -> int:
    """Add the holds on a node's zone and, for a train that passes `over` it, on the node."""
    at = traffic.newest[place]
    while at >= 0:
        hold = traffic.holds[at]
        counts = over if hold.kind == SOLID else not (graced and hold.kind == BEGAN)
        if counts and hold.leave_low > now + TICK:
            four = hold.enter_low, hold.enter_low, hold.leave_low, hold.leave_low
            count = _insert(times, count, four)
        at = traffic.older[at]
    return count


@portable
def gather_cell(
    ground: Ground,
    traffic: Traffic,
    dart: int,
    ends: tuple[float, float],
    grace: int,
    now: float,
    times: Floats,
) -> int:
    """Collect the holds on a cell that are not over by `now`, and return how many there are."""
    low, high = ends
    size, count = ground.darts.length[dart], 0
    first, last = (size - low, size - high) if dart & 1 else (low, high)
    middle = (first + last) / 2
    at = traffic.newest[dart >> 1]
    while at >= 0:
        hold = traffic.holds[at]
        if hold.low < middle < hold.high:
            one = (first - hold.low) / (hold.high - hold.low)
            other = (last - hold.low) / (hold.high - hold.low)
            four = (
                between(hold.enter_low, hold.enter_high, one),
                between(hold.enter_low, hold.enter_high, other),
                between(hold.leave_low, hold.leave_high, one),
                between(hold.leave_low, hold.leave_high, other),
            )
            if max(four[2], four[3]) > now + TICK:
                count = _insert(times, count, four)
        at = traffic.older[at]
    if low < ground.clearance[dart] - EPS:
        place = ground.tracks + ground.darts.start[dart]
        count = gather_node(traffic, place, False, grace & AT_START != 0, now, times, count)
    if high > size - ground.clearance[dart ^ 1] + EPS:
        place = ground.tracks + ground.darts.start[dart ^ 1]
        count = gather_node(traffic, place, False, grace & AT_END != 0, now, times, count)
    return count


@portable
def open_windows(times: Floats, count: int) -> None:
    """Turn `count` holds into `count + 1` windows: due at both ends, then open at both ends."""
    times[4 * count], times[4 * count + 1] = FOREVER, FOREVER
    for at in range(4 * count - 4, -1, -4):
        times[at] = min(times[at], times[at + 4])
        times[at + 1] = min(times[at + 1], times[at + 5])
    low = high = -FOREVER
    for at in range(0, 4 * count + 4, 4):
        leave_low, leave_high = times[at + 2], times[at + 3]
        times[at + 2], times[at + 3] = low, high
        low, high = max(low, leave_low), max(high, leave_high)


@portable
def free_from(ground: Ground, traffic: Traffic, dart: int, low: float, high: float) -> float:
    """A time before which some of this stretch is still to be held."""
    if dart & 1:
        low, high = ground.darts.length[dart] - high, ground.darts.length[dart] - low
    time, at = -FOREVER, traffic.newest[dart >> 1]
    while at >= 0:
        hold = traffic.holds[at]
        if hold.low < high - EPS and hold.high > low + EPS:
            for edge in (low, high):
                share = (edge - hold.low) / (hold.high - hold.low)
                time = max(time, between(hold.leave_low, hold.leave_high, share))
        at = traffic.older[at]
    return time
