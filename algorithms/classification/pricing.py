"""The cheapest way to sort each train, when each step has a price for each car that it pulls.

The cars on a track are a stretch of their train, and stand in order. They are those that rolled
there first, and then a stretch from each earlier step since the track was opened. So a table of
stretches for each step does the work of a list of all 2^h bitstrings.

A *unit* is a car or, on long tracks, the cars between two breaks.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from railnet.algorithms.portable import portable

Array = Any
NEVER = 1e30
# What a layer of the tables starts from, if not from another layer.
ONE_CHAIN, NOTHING = -1, -2


class Trains(NamedTuple):
    """The units of train t are `first[t]` up to `first[t + 1]`. `reach` counts within a train."""

    first: Array
    reach: Array
    steps: Array
    widest: int  # The most units on one track.
    collect: bool


class Layers(NamedTuple):
    """Layer k is the layer `before[k]`, followed by the cars of `step[k]`.

    The layer `track[i]` is what the track of step i holds when it is pulled.
    """

    before: Array
    step: Array
    track: Array


class Work(NamedTuple):
    """`costs[layer, start, size]` is for stretches, and `built[i, size]` for the train's front."""

    costs: Array
    built: Array
    tolls: Array  # Running sums of the prices, by step and unit.
    stack: Array


@portable
def price(trains: Trains, layers: Layers, work: Work, prices: Array, bits: Array, ok: Array) -> int:
    """Set `bits[unit, step]` for each train that is `ok`, and clear that if it has no way."""
    for train in range(len(ok)):
        if ok[train]:
            first, steps = trains.first[train], trains.steps[train]
            units = trains.first[train + 1] - first
            for step in range(steps):
                for unit in range(units):
                    work.tolls[step, unit + 1] = work.tolls[step, unit] + prices[first + unit, step]
            for layer in range(len(layers.before)):
                if layers.step[layer] < steps - 1 or layers.before[layer] < 0:
                    _fill(trains, layers, work, train, layer)
            _build(trains, layers, work, train)
            ok[train] = work.built[steps, units] < NEVER / 2
            if ok[train]:
                _trace(trains, layers, work, train, bits)
    return 0


@portable
def _fill(trains: Trains, layers: Layers, work: Work, train: int, layer: int) -> None:
    first, before, step = trains.first[train], layers.before[layer], layers.step[layer]
    units, costs = trains.first[train + 1] - first, work.costs
    for start in range(units + 1):
        most, row = min(trains.widest, units - start), costs[layer, start]
        row[0] = 0.0
        for size in range(1, most + 1):
            if before >= 0:
                row[size] = costs[before, start, size]
            else:
                chain = before == ONE_CHAIN and start + size <= trains.reach[first + start]
                row[size] = 0.0 if chain else NEVER
        for ahead in range(most if before >= 0 else 0):
            if costs[before, start, ahead] > NEVER / 2:
                break
            cost = costs[before, start, ahead]
            _extend(work, layers.track[step], step, start + ahead, cost, row[ahead : most + 1])


@portable
def _extend(work: Work, layer: int, step: int, start: int, cost: float, row: Array) -> None:
    """Improve `row[size]` by `cost` and then so many units from `start` that `step` pulls."""
    pulled, tolls = work.costs[layer, start], work.tolls[step, start:]
    cost -= tolls[0]
    for size in range(1, len(row)):
        if pulled[size] > NEVER / 2:
            break
        row[size] = min(row[size], cost + pulled[size] + tolls[size])


@portable
def _build(trains: Trains, layers: Layers, work: Work, train: int) -> None:
    first, built = trains.first[train], work.built
    units = trains.first[train + 1] - first
    for size in range(units + 1):
        built[0, size] = 0.0 if size <= (0 if trains.collect else trains.reach[first]) else NEVER
    for step in range(trains.steps[train]):
        for size in range(units + 1):
            built[step + 1, size] = built[step, size]
        for ahead in range(units):
            if built[step, ahead] > NEVER / 2:
                break
            row = built[step + 1, ahead : min(units, ahead + trains.widest) + 1]
            _extend(work, layers.track[step], step, ahead, built[step, ahead], row)


@portable
def _last_part(work: Work, layer: int, step: int, start: int, row: Array, widest: int) -> int:
    """How many units at the end of a stretch `step` pulls. `row` has the costs without that."""
    size = len(row) - 1
    end, tolls = start + size, work.tolls[step]
    best, least = 0, row[size]
    for part in range(1, min(size, widest) + 1):
        cost = row[size - part] + work.costs[layer, end - part, part]
        cost += tolls[end] - tolls[end - part]
        if cost < least - 1e-9:
            best, least = part, cost
    return best


@portable
def _trace(trains: Trains, layers: Layers, work: Work, train: int, bits: Array) -> None:
    first, stack, pending = trains.first[train], work.stack, 0
    size = trains.first[train + 1] - first
    for step in range(trains.steps[train] - 1, -1, -1):
        part = _last_part(
            work, layers.track[step], step, 0, work.built[step, : size + 1], trains.widest
        )
        size -= part
        pending = _push(stack, pending, step, size, part)
    while pending:
        pending -= 1
        step, start, size = stack[pending, 0], stack[pending, 1], stack[pending, 2]
        for unit in range(start, start + size):
            bits[first + unit, step] = True
        layer = layers.track[step]
        while size and layers.before[layer] >= 0:
            step, layer = layers.step[layer], layers.before[layer]
            row = work.costs[layer, start, : size + 1]
            part = _last_part(work, layers.track[step], step, start, row, size)
            size -= part
            pending = _push(stack, pending, step, start + size, part)


@portable
def _push(stack: Array, pending: int, step: int, start: int, size: int) -> int:
    stack[pending, 0], stack[pending, 1], stack[pending, 2] = step, start, size
    return pending + 1 if size else pending
