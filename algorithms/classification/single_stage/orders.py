"""The order of blocks that needs the fewest tracks.

Filling the tracks one after another is like reading the inbound train again and again. A block is
taken from where the reading stands; if some of its cars lie before that, they start the next track.
So all that matters of the blocks placed so far is their set and where the reading has got to.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from railnet.algorithms.budget import Budget

Array = Any
_FEW_BLOCKS = 16  # Every set of so few is soon tried.
_KEY_BITS = 62  # Sets of more blocks are told apart by a hash, which proves nothing.
_MOST_TABLE, _MOST_CHOICES, _FAST_CHOICES = 30_000_000, 6_000_000, 30_000
_MARGIN = 1e-4


class Found(NamedTuple):
    """An order of the blocks, its tracks, and the tracks that any order needs."""

    order: list[int]
    tracks: int
    bound: int


class _Estimate(NamedTuple):
    """From a place, some blocks need at least `ahead[place]` plus their `shares` more tracks."""

    ahead: Array
    shares: Array


def tracks_of(blocks: Sequence[Sequence[int]], order: Sequence[int]) -> dict[int, int]:
    """The track of each car, counted from 0. `blocks` has the cars of each, in hump order."""
    tracks: dict[int, int] = {}
    track = place = 0
    for cars in map(blocks.__getitem__, order):
        tracks |= {car: track + (car < place) for car in cars}
        before = [car for car in cars if car < place]
        track, place = track + bool(before), (before or cars)[-1] + 1
    return tracks


def search(blocks: Sequence[Sequence[int]], budget: Budget, *, prove: bool) -> Found:
    """Dynamic programming over sets of blocks, first with few of the sets and then with more."""
    cars, order = sum(map(len, blocks)), _soonest_first(blocks, budget)
    found = Found(order, max(tracks_of(blocks, order).values(), default=-1) + 1, _overlap(blocks))
    if found.tracks == found.bound:
        return found
    estimate, width = _Estimate(np.zeros(cars + 1), np.zeros(len(blocks))), 2 ** len(blocks)
    if len(blocks) > _FEW_BLOCKS:
        estimate, width = _relaxation(blocks, budget) or estimate, 4
        least = 1 + estimate.ahead[0] + estimate.shares.sum()
        found = found._replace(bound=max(found.bound, math.ceil(least - _MARGIN)))
    if cars * len(blocks) > _MOST_TABLE:
        return found
    advance, rounds = _advances(blocks), 0
    most = _MOST_CHOICES if prove else _FAST_CHOICES
    while found.bound < found.tracks and (not rounds or budget.allows(rounds)):
        found, rounds = _layers(advance, estimate, width, found, budget), rounds + 1
        if (width := 4 * width) * len(blocks) > most:
            break
    return found


def _soonest_first(blocks: Sequence[Sequence[int]], budget: Budget) -> list[int]:
    """Always take the block that can be complete soonest."""
    cars = sum(map(len, blocks))
    # A block can end at any of its cars, if it began at its next one, on the track before.
    ends = sorted(
        (car, block, own[0] if car == own[-1] else own[at + 1] - cars)
        for block, own in enumerate(blocks)
        for at, car in enumerate(own)
    )
    order: dict[int, None] = {}
    place = 0
    while ends and not budget.spent(0.5):
        for end, block, start in ends:
            if start >= place and block not in order:
                order[block], place = None, end + 1
        ends, place = [each for each in ends if each[1] not in order], place - cars
    return list(order | dict.fromkeys(range(len(blocks))))


def _overlap(blocks: Sequence[Sequence[int]]) -> int:
    """Of the blocks that span one place, all but one are on each track or shared by two."""
    change = np.zeros(sum(map(len, blocks)) + 1, int)
    for cars in blocks:
        change[cars[0]] += 1
        change[cars[-1] + 1] -= 1
    return int(change.cumsum().max()) // 2 + bool(blocks)


def _relaxation(blocks: Sequence[Sequence[int]], budget: Budget) -> _Estimate | None:
    """The prices of a linear program in which the reading is a flow, and may be split."""
    from railnet.algorithms.mip.columns import Columns

    program, last = Columns(), sum(map(len, blocks))
    for place in range(last + 1):
        program.row(*[(place == last) - (place == 0)] * 2)
    for place in range(last + 1):  # Passing a car by, or going on to the next track.
        program.column(place == last, {place: -1, (place + 1) % (last + 1): 1}, math.inf)
    for cars in blocks:
        taken = program.row(1, 1)
        for at, car in enumerate(cars):
            moves = {} if car == cars[at - 1] + 1 else {car: -1, cars[at - 1] + 1: 1}
            program.column(at > 0, {**moves, taken: 1}, math.inf)
    if program.relax(budget, {"solver": "ipm"}).status != "optimal":
        return None
    return _Estimate(program.duals[last] - program.duals[: last + 1], program.duals[last + 1 :])


def _advances(blocks: Sequence[Sequence[int]]) -> Array:
    """How far a block takes the reading, by place and block. A track is one more than the cars."""
    places = np.arange(sum(map(len, blocks)) + 1)
    table = np.empty((len(places), len(blocks)), np.int32)
    for block, cars in enumerate(blocks):
        before = np.searchsorted(cars, places)
        table[:, block] = np.asarray(cars)[before - 1] + 1 + len(places) * (before > 0) - places
    return table


def _layers(advance: Array, estimate: _Estimate, width: int, best: Found, budget: Budget) -> Found:
    """Look for an order with fewer tracks, keeping at most `width` sets of each size."""
    lap, blocks = advance.shape
    complete, quickest = blocks <= _KEY_BITS, advance.min(axis=0)
    hashes = np.random.default_rng(budget.seed).integers(2**_KEY_BITS, size=blocks)
    marks = 1 << np.arange(blocks) if complete else hashes
    reading, keys, left = np.zeros(1, np.int64), np.zeros(1, np.int64), np.ones((1, blocks), bool)
    trail = []
    for _ in range(blocks):
        if budget.spent() and blocks > _FEW_BLOCKS:
            return best
        parent, block = np.nonzero(left)
        after = reading[parent] + advance[reading[parent] % lap, block]
        least = 1 + after // lap + estimate.ahead[after % lap]
        least += (left @ estimate.shares)[parent] - estimate.shares[block]
        sets = keys[parent] ^ marks[block]
        kept = np.flatnonzero(least <= best.tracks - 1 + _MARGIN)
        kept = kept[np.lexsort((after[kept], sets[kept]))]
        kept = kept[np.diff(sets[kept], prepend=-1) != 0]  # The least reading for each set.
        if len(kept) > width:
            spare = after[kept] + (left @ quickest)[parent[kept]] - quickest[block[kept]]
            kept, complete = kept[np.lexsort((spare, least[kept].round(4)))[:width]], False
        if not len(kept):
            return best._replace(bound=best.tracks) if complete else best
        parent, block, reading, keys = parent[kept], block[kept], after[kept], sets[kept]
        left = left[parent]
        left[np.arange(len(kept)), block] = False
        trail.append((parent.astype(np.int32), block.astype(np.int32)))
    order, at, tracks = [], 0, int(reading[0]) // lap + 1
    for parent, block in reversed(trail):
        order.append(int(block[at]))
        at = parent[at]
    return Found(order[::-1], tracks, tracks if complete else best.bound)
