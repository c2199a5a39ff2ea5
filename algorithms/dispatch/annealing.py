"""Simulated annealing over the table of costs: which engine, in which order, from which end."""

from __future__ import annotations

import math
from typing import NamedTuple

from railnet.algorithms.portable import portable
from railnet.algorithms.routing.arrays import INF, Floats, Ints

# What a second of lateness, of light running and of a detour cost, beside one of makespan.
_LATE, _LIGHT, _DETOUR = 50.0, 0.5, 2.5
_MODULUS = 2**31 - 1


class Table(NamedTuple):
    """Job j has the modes `first[j]:first[j + 1]`, and waits for `earlier[since[j]:since[j + 1]]`.

    `light[row * width + column]` runs from an engine's start (the first rows) or a drop, to an
    engine's home (the first columns) or a pickup.
    """

    first: Ints
    pickup: Ints
    drop: Ints
    takes: Floats
    light: Floats
    width: int
    since: Ints
    earlier: Ints
    ready: Floats
    due: Floats
    priority: Floats
    pinned: Ints  # The only engine that may do a job, or -1.
    free: Floats  # For each engine.
    ahead: Ints  # Unless each of these jobs begins before
    behind: Ints  # each of these,
    loss: Floats  # so many seconds are lost in detours.
    window: int  # How far a job may be from its place in the old order, which is its number.


class Roster(NamedTuple):
    """The jobs in `order`, and by job its engine and its mode."""

    order: Ints
    engine: Ints
    mode: Ints


class Scratch(NamedTuple):
    """`start` and `end` are by job, `clock` and `row` by engine."""

    start: Floats
    end: Floats
    clock: Floats
    row: Ints
    seed: Ints


@portable
def cost(table: Table, roster: Roster, scratch: Scratch) -> float:
    """What a roster costs, or INF if it breaks an order, a pin or the window. Sets the times."""
    engines, late, light = len(table.free), 0.0, 0.0
    for engine in range(engines):
        scratch.clock[engine], scratch.row[engine] = table.free[engine], engine
    for job in range(len(roster.order)):
        scratch.end[job] = INF
    for place in range(len(roster.order)):
        job = roster.order[place]
        engine, mode = roster.engine[job], roster.mode[job]
        if abs(place - job) > table.window:
            return INF
        run = table.light[scratch.row[engine] * table.width + table.pickup[mode]]
        begin = max(scratch.clock[engine] + run, table.ready[job])
        for at in range(table.since[job], table.since[job + 1]):
            begin = max(begin, scratch.end[table.earlier[at]])
        if begin == INF or (table.pinned[job] >= 0 and table.pinned[job] != engine):
            return INF
        scratch.start[job], scratch.end[job] = begin, begin + table.takes[mode]
        scratch.clock[engine], scratch.row[engine] = scratch.end[job], table.drop[mode]
        late += table.priority[job] * max(0.0, scratch.end[job] - table.due[job])
        light += run
    makespan = total = 0.0
    for engine in range(engines):
        run = table.light[scratch.row[engine] * table.width + engine]
        makespan, total = max(makespan, scratch.clock[engine] + run), total + scratch.clock[engine]
        light += run
    for at in range(len(table.loss)):
        if scratch.start[table.ahead[at]] > scratch.start[table.behind[at]]:
            total += _DETOUR * table.loss[at]
    # The engines' mean time leads the search where the makespan is flat.
    return _LATE * late + makespan + (total + _LIGHT * light) / engines


@portable
def _random(scratch: Scratch, below: int) -> int:
    scratch.seed[0] = scratch.seed[0] * 48271 % _MODULUS
    return int(scratch.seed[0] * below // _MODULUS)


@portable
def _copy(source: Roster, target: Roster) -> None:
    for at in range(len(source.order)):
        target.order[at], target.engine[at] = source.order[at], source.engine[at]
        target.mode[at] = source.mode[at]


@portable
def _shift(order: Ints, source: int, target: int) -> None:
    job, step = order[source], 1 if target > source else -1
    for at in range(source, target, step):
        order[at] = order[at + step]
    order[target] = job


@portable
def _fit_mode(table: Table, roster: Roster, at: int) -> None:
    """Give the job at this place the mode that suits its engine's jobs before and after it."""
    job, order = roster.order[at], roster.order
    engine = row = column = roster.engine[job]
    for other in range(at - 1, -1, -1):
        if roster.engine[order[other]] == engine:
            row = table.drop[roster.mode[order[other]]]
            break
    for other in range(at + 1, len(order)):
        if roster.engine[order[other]] == engine:
            column = table.pickup[roster.mode[order[other]]]
            break
    least = INF
    for mode in range(table.first[job], table.first[job + 1]):
        time = table.light[row * table.width + table.pickup[mode]] + table.takes[mode]
        time += table.light[table.drop[mode] * table.width + column]
        if time < least:
            least, roster.mode[job] = time, mode


@portable
def _change(table: Table, roster: Roster, scratch: Scratch) -> None:
    order, count, engines = roster.order, len(roster.order), len(table.free)
    kind, one = _random(scratch, 10), _random(scratch, count)
    low = max(0, one - table.window)
    other = low + _random(scratch, min(count, one + table.window + 1) - low)
    job, engine, taker = order[one], roster.engine[order[one]], _random(scratch, engines)
    if kind < 3:  # One job goes elsewhere.
        roster.engine[job] = taker
        _shift(order, one, other)
        _fit_mode(table, roster, other)
    elif kind < 6:  # Two change places.
        order[one], order[other] = order[other], job
        roster.engine[job], roster.engine[order[one]] = roster.engine[order[one]], engine
        _fit_mode(table, roster, one)
        _fit_mode(table, roster, other)
    elif kind < 7:
        roster.mode[job] = table.first[job] + _random(
            scratch, table.first[job + 1] - table.first[job]
        )
    elif kind < 8:  # Two engines exchange a stretch of their work.
        for at in range(one, count if other <= one else other):
            own = roster.engine[order[at]]
            roster.engine[order[at]] = taker if own == engine else engine if own == taker else own
    else:  # A few jobs of one engine go elsewhere together.
        left, at = 2 + _random(scratch, 3), one
        while left and at < count:
            if roster.engine[order[at]] == engine:
                roster.engine[order[at]], left = taker, left - 1
                _shift(order, at, min(other, count - 1))
                if other > at:
                    continue
                other += 1
            at += 1


def insert(table: Table, roster: Roster, job: int, scratch: Scratch) -> None:
    """Put one job where it costs least, and leave the others as they are."""
    order, trials = roster.order, []
    _shift(order, list(order).index(job), 0)
    for at in range(len(order)):
        _shift(order, max(0, at - 1), at)
        for engine in range(len(table.free)):
            roster.engine[job] = engine
            _fit_mode(table, roster, at)
            trials.append((cost(table, roster, scratch), at, engine, roster.mode[job]))
    _, at, roster.engine[job], roster.mode[job] = min(trials)
    _shift(order, len(order) - 1, at)


@portable
def anneal(
    table: Table,
    best: Roster,
    current: Roster,
    trial: Roster,
    scratch: Scratch,
    steps: int,
    heat: float,
) -> float:
    """Improve `best`, cooling from `heat` to a fiftieth of it. Returns its cost."""
    least = now = cost(table, best, scratch)
    _copy(best, current)
    for step in range(steps):
        _copy(current, trial)
        _change(table, trial, scratch)
        new = cost(table, trial, scratch)
        luck = math.log((1 + _random(scratch, 1 << 20)) / (1 << 20))
        if new <= now - heat * math.exp(-3.9 * step / steps) * luck:
            now = new
            _copy(trial, current)
            if new < least - 1e-9:
                least = new
                _copy(trial, best)
    return cost(table, best, scratch)
