"""Times a plan on slots with the real speeds: each move as early as the order allows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from railnet.algorithms.repositioning.courses import Course, Rules
from railnet.algorithms.repositioning.slots.grid import Body, Grid, turned
from railnet.algorithms.routing.arrays import PULL, PUSH

_TIE = 1e-9


class Shift(NamedTuple):
    """These items of stock, from rear to locomotive, move one slot as one train."""

    stock: tuple[int, ...]
    before: Body
    after: Body


@dataclass
class _Trip:
    """`legs` has the layer, the ways from first to last, and when each slot's move starts."""

    stock: tuple[int, ...]
    legs: list[tuple[int, list[int], list[float]]] = field(default_factory=list)


def shift_layer(grid: Grid, before: Body, after: Body) -> int:
    """Whether a move of one slot is pulled or pushed."""
    return PULL if after[:-1] == before[1:] and after[-1] in grid.onward[before[-1]] else PUSH


def paced(
    grid: Grid, rules: Rules, periods: Sequence[Sequence[Shift]], ready: Sequence[float]
) -> list[tuple[tuple[int, ...], Course]] | None:
    """Each trip's stock and course. None if trains of unequal speed chase round a full ring."""
    free, released = list(ready), defaultdict[int, float](float)
    vacated = defaultdict[int, tuple[float, float]](lambda: (0.0, 0.0))
    trips: list[_Trip] = []
    latest: dict[int, _Trip] = {}
    for shifts in periods:
        moves = []
        for stock, before, after in shifts:
            trip, layer = latest.get(stock[0]), shift_layer(grid, before, after)
            if not trip or trip.stock != stock or any(latest[item] is not trip for item in stock):
                trips.append(trip := _Trip(stock))
                latest |= dict.fromkeys(stock, trip)
            view, end = (before, after) if layer == PULL else (turned(before), turned(after))
            start = max(free[item] for item in stock)
            if not trip.legs or trip.legs[-1][0] != layer:
                start += rules.conditions.speeds.reversal if trip.legs else 0.0
                trip.legs.append((layer, list(view), []))
            swept = (*view, end[-1])
            start = max([start, *(released[t] for t in grid.keeps(swept) - grid.keeps(view))])
            moves.append((trip, swept, grid.step * rules.pace(layer), start))
        # A train that follows another into a slot may neither start nor end before it.
        for _ in range(len(moves) + 2):
            settled = True
            for at, (trip, swept, takes, start) in enumerate(moves):
                began, ended = vacated[swept[-1] >> 1]
                later = max(start, began, ended - takes)
                settled &= later <= start + _TIE and vacated[swept[0] >> 1] == (
                    later,
                    later + takes,
                )
                moves[at] = trip, swept, takes, later
                vacated[swept[0] >> 1] = later, later + takes
            if settled:
                break
        else:
            return None
        for trip, swept, takes, start in moves:
            trip.legs[-1][1].append(swept[-1])
            trip.legs[-1][2].append(start)
            for item in trip.stock:
                free[item] = start + takes
            for thing in grid.keeps(swept) - grid.keeps(swept[1:]):
                released[thing] = max(released[thing], start + takes)
    return [(trip.stock, _course(grid, rules, trip)) for trip in trips]


def _course(grid: Grid, rules: Rules, trip: _Trip) -> Course:
    runs, departures = [], []
    for layer, ways, starts in trip.legs:
        runs.append(grid.run(tuple(ways), layer, len(starts)))
        takes = grid.step * rules.pace(layer)
        departures.append(
            [
                (round(k * grid.step, 9), start)
                for k, start in enumerate(starts)
                if not k or start > starts[k - 1] + takes + _TIE
            ]
        )
    _, ways, starts = trip.legs[0]
    return Course(rules, round((len(ways) - len(starts)) * grid.step, 9), runs, departures)


def single_shifts(histories: Sequence[Sequence[Body]]) -> list[list[Shift]]:
    """The moves of each period, where every train moves by itself."""
    return [
        [
            Shift((number,), bodies[period], bodies[period + 1])
            for number, bodies in enumerate(histories)
            if bodies[period] != bodies[period + 1]
        ]
        for period in range(len(histories[0]) - 1)
    ]
