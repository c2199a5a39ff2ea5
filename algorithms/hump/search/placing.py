"""The choice of a track for a car that starts a new line.

A track is a queue, so a line can stand behind any that leaves before it. The best place is behind
a line that has all its cars, with just enough room: that keeps empty tracks for urgent blocks.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from railnet.algorithms.hump.search.booking import (
    book,
    call_of,
    due,
    expected,
    first_chance,
    soonest_clear,
    wake,
)
from railnet.algorithms.hump.search.records import NEVER, NONE, WAIT, Given, Record, State
from railnet.algorithms.portable import portable
from railnet.units import EPS

_HOUR, _DAY = 3600.0, 86_400.0


class _Lot(NamedTuple):
    """The cars of a block that will come for a run by its `deadline`. See `State.coming`."""

    block: int
    run: int
    deadline: float
    length: float


@portable
def place(g: Given, s: State, car: int, held: float) -> int:
    """Put a car in the bowl and return its track, or NONE if it is to wait for a pull-out.

    It has been `held` on the hump for so long; at the first try that is negative.
    """
    own, time = g.cars[car], s.now[0].time
    if own.wish == WAIT and held < 0 and s.now[0].lines > 0:
        return NONE
    block = s.blocks[0, own.block]
    run = wanted = first_chance(g, s, own.block, time, own.length, own.defer)
    track = block.track if _joins(g, s, block.track, car, run) else _choose(g, s, car, run)
    if track == NONE:
        return NONE
    if _blocked(g, s, track, run, own.block):
        tail = _tail(s, track)
        stays = g.runs[tail.run].count == 0
        if held < g.taste[0].patience * _HOUR and own.wish == NONE and not stays:
            return NONE
        clear = max(soonest_clear(g, s, tail.run, tail.block), due(g, s, run, own.block) + 1.0)
        same = tail.block == own.block
        run = tail.run if same else first_chance(g, s, own.block, clear, own.length, 0)
    if not _joins(g, s, track, car, run):
        _start_line(g, s, track, car, run)
    # After a poor place or a deferred car, the next car chooses again.
    block.until = due(g, s, run, own.block) if run == wanted and not own.defer else -NEVER
    add(g, s, track, car)
    return int(track)


@portable
def _tail(s: State, track: int) -> Record:
    return s.lines[0, track, s.tracks[0, track].lines - 1]


@portable
def add(g: Given, s: State, track: int, car: int) -> None:
    """A car joins the last line of a track."""
    line, length = _tail(s, track), g.cars[car].length
    line.count += 1
    line.length += length
    s.tracks[0, track].used += length
    book(g, s, line.run, length)


@portable
def _joins(g: Given, s: State, track: int, car: int, run: int) -> bool:
    if track == NONE or track != s.blocks[0, g.cars[car].block].track:
        return False
    fits = s.tracks[0, track].used + g.cars[car].length <= g.lengths[track] + EPS
    return bool(fits and _tail(s, track).run == run)


@portable
def _start_line(g: Given, s: State, track: int, car: int, run: int) -> None:
    own, block, apart = s.tracks[0, track], g.cars[car].block, True
    if own.lines > 0:
        tail = _tail(s, track)
        apart = tail.run != run
        if s.blocks[0, tail.block].track == track:
            s.blocks[0, tail.block].track = NONE
            wake(g, s, tail.run)
    line = s.lines[0, track, own.lines]
    line.block, line.first, line.run, line.count, line.length = block, car, run, 0, 0.0
    own.lines += 1
    s.now[0].lines += 1
    s.runs[0, run].lines += apart
    s.blocks[0, block].track = track
    wake(g, s, run)


@portable
def _blocked(g: Given, s: State, track: int, run: int, block: int) -> bool:
    """Whether the line in front would make a car on this track miss the run."""
    if s.tracks[0, track].lines == 0 or g.runs[run].count == 0:
        return False
    tail = _tail(s, track)
    if tail.run == run:
        train = g.runs[run].train
        return bool(g.ranks[train, tail.block] > g.ranks[train, block])
    return soonest_clear(g, s, tail.run, tail.block) > due(g, s, run, block)


@portable
def _choose(g: Given, s: State, car: int, run: int) -> int:
    """The track with the least drawback, after as many as the car wishes to pass over."""
    lot = _look_ahead(g, s, car, run)
    best, floor = NONE, -NEVER
    for _ in range(1 + max(0, g.cars[car].wish)):
        found, least = NONE, NEVER
        for track in range(len(g.lengths)):
            if _takes(g, s, track, car, run):
                cost = _drawback(g, s, track, lot)
                if floor < cost < least:
                    found, least = track, cost
        if found == NONE:
            break
        best, floor = found, least
    return best


@portable
def _takes(g: Given, s: State, track: int, car: int, run: int) -> bool:
    own, state = g.cars[car], s.tracks[0, track]
    if state.used + own.length > g.lengths[track] + EPS or not g.allowed[own.block, track]:
        return False
    if s.now[0].lines < g.rules[0].max_lines and state.lines < s.lines.shape[2]:
        return True
    # No line may be added, but a car that is held up anyway can join its block's.
    blocked = _blocked(g, s, track, run, own.block)
    return blocked and _joins(g, s, track, car, _tail(s, track).run)


@portable
def _look_ahead(g: Given, s: State, car: int, run: int) -> _Lot:
    """Note when each car for a new line comes, and how long the line is by then."""
    block, room = g.cars[car].block, g.runs[run].max_length - s.runs[0, run].booked
    deadline, count, length = due(g, s, run, block), 0, 0.0
    while car != NONE and count < len(s.coming):
        time = expected(g, car)
        if count > 0 and (time > deadline or length + g.cars[car].length > room):
            break
        length += g.cars[car].length
        s.coming[count].time, s.coming[count].length = time, length
        count += 1
        car = g.cars[car].after
    return _Lot(block, run, deadline, length)


@portable
def _days(seconds: float) -> float:
    return min(max(seconds, 0.0), _DAY) / _DAY


@portable
def _drawback(g: Given, s: State, track: int, lot: _Lot) -> float:
    taste, own, size = g.taste[0], s.tracks[0, track], g.lengths[track]
    prized = taste.long_track * (size / g.rules[0].longest) ** 4
    if own.lines == 0:
        return float(prized * _days(lot.deadline - s.now[0].time) + _fit(g, lot, size, False))
    tail, merged = _tail(s, track), False
    leaves = due(g, s, tail.run, tail.block)
    cost = prized * _days(lot.deadline - leaves) + taste.depth * own.lines
    if _blocked(g, s, track, lot.run, lot.block):
        cost += taste.blocked
    elif tail.run == lot.run:
        train = g.runs[lot.run].train
        merged = g.ranks[train, lot.block] - g.ranks[train, tail.block] <= 1
    elif leaves + g.rules[0].pull > lot.deadline:
        cost += taste.narrow
    else:
        cost += taste.idle * _days(lot.deadline - leaves)
    theirs, room = s.blocks[0, tail.block], size - own.used
    if theirs.track == track and tail.block != lot.block and theirs.coming != NONE:
        soon = expected(g, theirs.coming)
        if soon <= leaves and g.cars[theirs.coming].length <= room:
            cost += _cutting(g, s, tail, soon, leaves, merged)
            merged = False
    if lot.length > room and tail.run != lot.run:
        full = 0
        while s.coming[full].length <= room:
            full += 1
        room = room if s.coming[full].time < leaves else size
    return float(cost + _fit(g, lot, room if lot.length > size - own.used else size, merged))


@portable
def _cutting(g: Given, s: State, tail: Record, soon: float, leaves: float, merged: bool) -> float:
    """The drawback of shutting a line off from its next car, which comes at the time `soon`."""
    taste, rules, time = g.taste[0], g.rules[0], s.now[0].time
    cost = taste.cutting / (1.0 + (soon - time) / (taste.soon * _HOUR))
    cost += taste.crowd * (s.runs[0, tail.run].lines * rules.pull / rules.window) ** 2
    if not merged:  # Or else it takes no more pull-outs in all.
        cost += taste.their_stake * call_of(g, tail.run, tail.block).stake
    return float(cost - taste.early * _days(leaves - time))


@portable
def _fit(g: Given, lot: _Lot, room: float, merged: bool) -> float:
    """The drawback of this much room. A `merged` line leaves in one cut with the one in front."""
    taste, longest, call = g.taste[0], g.rules[0].longest, call_of(g, lot.run, lot.block)
    if lot.length <= room:
        return float(taste.waste * (room - lot.length) / longest - merged * taste.merge * call.gain)
    cost = taste.overflow + taste.spill * (1.0 - room / lot.length)
    if not merged:
        # How long the other tracks have to be, if the block is to take no needless pull-out.
        others = math.ceil(lot.length / longest) - 1
        need = min(1.0, (lot.length - room) / (others * longest)) if others > 0 else 1.0
        cost += taste.own_stake * call.stake * need**6
    return float(cost)
