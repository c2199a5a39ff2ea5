"""What is held by the moves planned so far, and when another move fits between them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from railnet.algorithms.repositioning.courses import (
    ENTER,
    KIND,
    LEAVE,
    NO_HOLDS,
    PLACE,
    forbidden_delays,
)
from railnet.algorithms.repositioning.spacetime.records import BEGAN, FOREVER, SOMEDAY, TICK, ZONE
from railnet.algorithms.routing.arrays import Floats

# Who holds. A rolling car holds its whole WAY against what RUNS, and only itself against the rest.
RUNS, WAY, ROLLS, STANDS = range(4)


class Held(NamedTuple):
    """Holds that are over at `end`. Those with an `owner` can be given up again."""

    end: float
    by: int
    holds: Floats
    owner: object = None


class Slot(NamedTuple):
    """A start, the seconds that were lost before it, and the place that lost most of them."""

    start: float
    waited: float = 0.0
    place: int | None = None


class Link(NamedTuple):
    """A move of a chain, as if it set off at 0. It then `stands` until the next one, or for good.

    `takes` is the least time from its start to that of the next.
    """

    holds: Floats
    stands: Floats
    takes: float
    earliest: float


def shifted(holds: Floats, seconds: float) -> Floats:
    """The same holds, later."""
    later = holds.copy()
    later[:, ENTER.start : LEAVE.stop] += seconds
    return later


def between(holds: Floats, start: float, end: float) -> Floats:
    """The same track, held all through this time."""
    timed = holds.copy()
    timed[:, ENTER], timed[:, LEAVE] = start, end
    return timed


def as_way(holds: Floats, end: float) -> Floats:
    """The track as a way that is kept clear until `end`, also of what starts in its zones."""
    way = between(holds, 0.0, end)
    way[way[:, KIND] == BEGAN, KIND] = ZONE
    return way


def holds_of(held: Sequence[Held], kinds: Collection[int]) -> Floats:
    """All that is held in these ways."""
    return np.concatenate([NO_HOLDS, *(each.holds for each in held if each.by in kinds)])


def _barred(pairs: Sequence[tuple[Floats, Floats]]) -> list[tuple[float, float, int]]:
    barred: list[tuple[float, float, int]] = []
    for mine, theirs in pairs:
        lows, highs, rows = forbidden_delays(mine, theirs)
        barred += zip(
            lows.tolist(), highs.tolist(), rows[:, PLACE].astype(int).tolist(), strict=True
        )
    return barred


def first_slot(ready: float, *pairs: tuple[Floats, Floats]) -> Slot:
    """The first start from `ready` on at which each set of holds is clear of its partner."""
    start, lost = ready, dict[int, float]()
    for low, high, place in sorted(_barred(pairs)):
        if low < start - TICK and high > start + TICK:
            lost[place], start = lost.get(place, 0.0) + high - start, high
    return Slot(start, start - ready, max(lost, key=lost.__getitem__, default=None))


def last_slot(latest: float, *pairs: tuple[Floats, Floats]) -> float:
    """The last such start up to `latest`."""
    for low, high, _ in sorted(_barred(pairs), key=lambda each: -each[1]):
        if low < latest - TICK and high > latest + TICK:
            latest = low
    return latest


def chain(links: Sequence[Link], others: Floats) -> list[Slot]:
    """Starts for moves that follow one another. If one cannot wait where it is, the one before
    is put off."""
    earliest = [link.earliest for link in links]
    for at in reversed(range(1, len(links))):  # Better to wait at the start than in a throat.
        earliest[at - 1] = max(earliest[at - 1], earliest[at] - links[at - 1].takes)
    wanted, causes = earliest.copy(), dict[int, int]()
    slots: list[Slot] = []
    while (at := len(slots)) < len(links):
        link, free = links[at], slots[-1].start + links[at - 1].takes if slots else 0.0
        stays = link.takes if at + 1 < len(links) else FOREVER
        arrives = float(link.holds[:, LEAVE].max())
        holds = np.concatenate([link.holds, between(link.stands, arrives, stays)])
        slot = first_slot(max(free, earliest[at]), (holds, others))
        if slots and free + TICK < slot.start < SOMEDAY:
            waiting = between(links[at - 1].stands, free, slot.start)
            if (blocked := first_slot(0.0, (waiting, others))).place is not None:
                earliest[at - 1] = slot.start - links[at - 1].takes
                causes[at - 1] = blocked.place if slot.place is None else slot.place
                slots.pop()
                continue
        place = causes.get(at) if slot.place is None else slot.place
        slots.append(Slot(slot.start, slot.start - max(free, wanted[at]), place))
    return slots
