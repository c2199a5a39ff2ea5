"""Schedules for tracks that are long enough: each chain gets a bitstring (Maue, 2009)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, islice

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.classification.setting import NO_LIMIT, Code, HumpTracks, Train

MOST_CELLS = 50_000_000
_NEVER = 2**30


def fewest_steps(chains: int, hump: HumpTracks, collect: bool) -> int:
    """The steps that give so many chains a code each.

    Pulling the tracks in turn gives the most codes: it always pulls the track that holds most.
    """
    needed = chains - (not collect)
    held: list[int] = []  # The codes that end with each step.
    if needed and not hump.first_tracks:
        return NO_LIMIT
    for step in count():
        if needed <= 0:
            break
        held.append((step < hump.first_tracks) + sum(held[-hump.tracks :]))
        needed -= held[-1]
    return len(held)


def codes_in_turn(steps: int, hump: HumpTracks, collect: bool) -> Iterator[Code]:
    """Every code that is possible when the tracks are pulled in turn, lowest first."""
    if not collect:
        yield ()
    ending: list[list[Code]] = []
    for step in range(steps):
        own: list[Code] = [(step,)] if step < hump.first_tracks else []
        own += [(*code, step) for codes in ending[-hump.tracks :] for code in codes]
        ending.append(own)
        yield from own


def on_long_tracks(
    train: Train, steps: int, hump: HumpTracks, collect: bool, budget: Budget
) -> tuple[list[Code], bool]:
    """Codes for a train's cars, and whether no others of that kind have fewer roll-ins."""
    steps, pulled = min(steps, train.steps), len(train.chains) - (not collect)
    if pulled <= min(steps, hump.first_tracks):  # A track for each chain.
        return train.coded([()] * (not collect) + [(step,) for step in range(pulled)]), True
    most = max(MOST_CELLS // len(train.breaks), len(train.chains))
    codes = list(islice(codes_in_turn(steps, hump, collect), most + 1))
    if len(codes) == len(train.chains) and len(train.breaks) == len(codes) + 1:
        return train.coded(codes), True
    best = cheapest(train, codes, budget)
    return best or train.coded(codes), best is not None


def cheapest(train: Train, codes: Sequence[Code], budget: Budget) -> list[Code] | None:
    """The choice among rising `codes` with the fewest roll-ins, by a shortest path.

    `least[place][k]` is the cost of the cars before a break, on the first `k` codes. Without the
    memory or the time for that table, there is no answer.
    """
    if len(codes) * len(train.breaks) > MOST_CELLS:
        return None
    places, pulls = train.breaks, np.array([len(code) for code in codes], np.int32)
    least = np.full((len(places), len(codes) + 1), _NEVER, np.int32)
    least[0] = 0
    firsts, first = [0], 0  # The earliest break from which a chain reaches each one.
    for last, place in enumerate(places[1:], 1):
        if budget.spent():
            return None
        while train.reach[places[first]] < place:
            first += 1
        firsts.append(first)
        sizes = place - np.array(places[first:last], np.int32)
        costs = (least[first:last, :-1] + sizes[:, None] * pulls).min(axis=0)
        least[last, 1:] = np.minimum(np.minimum.accumulate(costs), _NEVER)
    chosen: list[Code] = []
    last, known = len(places) - 1, len(codes)
    while last:
        code = int(np.argmax(least[last] == least[last, known])) - 1
        sizes = places[last] - np.array(places[firsts[last] : last], np.int32)
        first = firsts[last] + int(
            np.argmin(least[firsts[last] : last, code] + sizes * pulls[code])
        )
        chosen += [codes[code]] * (places[last] - places[first])
        last, known = first, code
    return chosen[::-1]
