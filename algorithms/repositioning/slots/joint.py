"""Breadth-first search over the places of all trains at once, a slot and a period at a time.

At one speed and with no reversal time this is exact in continuous time too: look at any plan once
a period, round each train to the nearest slot, and the result is a plan on slots that is no longer.
With other speeds it still bounds the makespan, and still decides whether there is a plan at all.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railnet.algorithms.budget import Budget
from railnet.algorithms.repositioning.pilot import Errand
from railnet.algorithms.repositioning.slots.grid import Body, Grid, distances, turned
from railnet.algorithms.routing.arrays import Ints

MOST_BODIES = 2500
_CHUNK, _SHARE = 20_000, 0.9
_FAR = 1 << 30


class TooLarge(Exception):
    """The search would take too long or too much memory."""


class Found(NamedTuple):
    """No plan takes fewer `periods`. `histories` has each train's body in each period of one."""

    periods: float
    histories: list[list[Body]] | None = None
    cut_short: bool = False


class _Train:
    """A train's bodies by number, and its moves: those of body b from `first[b]`, staying first."""

    def __init__(self, grid: Grid, errand: Errand, ready: int) -> None:
        self.grid, self.ready, self._blind = grid, ready, errand.destination.either_way
        self._origins = grid.bodies(errand.origin._replace(anywhere=False))
        reached = distances(grid, self._origins, 2 * MOST_BODIES)
        self.bodies = list(dict.fromkeys(map(self._key, reached or ())))
        if reached is None or len(self.bodies) > MOST_BODIES:
            raise TooLarge
        number = {body: at for at, body in enumerate(self.bodies)}
        goals = [body for body in grid.bodies(errand.destination) if self._key(body) in number]
        to_go = distances(grid, goals, 2 * MOST_BODIES)
        if to_go is None:
            raise TooLarge
        self.to_go = np.array([to_go.get(body, _FAR) for body in self.bodies])
        self.starts = sorted({number[self._key(body)] for body in self._origins})
        self.users: dict[int, list[int]] = defaultdict(list)  # The moves that need each thing.
        first, after = [0], list[int]()
        for body in self.bodies:
            for end, swept in [(body, body), *grid.moves(body)]:
                for thing in grid.keeps(swept) | {way >> 1 for way in end}:
                    self.users[thing].append(len(after))
                after.append(number[self._key(end)])
            first.append(len(after))
        self.first, self.after = np.array(first), np.array(after)

    def _key(self, body: Body) -> Body:
        return min(body, turned(body)) if self._blind else body

    def history(self, numbers: Sequence[int]) -> list[Body]:
        """These bodies in turn, each facing as the train then does."""
        wanted = [self.bodies[number] for number in numbers]
        history = [next(body for body in self._origins if self._key(body) == wanted[0])]
        for key in wanted[1:]:
            options = [history[-1], *(body for body, _ in self.grid.moves(history[-1]))]
            history.append(next(body for body in options if self._key(body) == key))
        return history

    def agrees(self, other: _Train) -> NDArray[np.bool_]:
        """Which of this train's moves can be made during which of the other's."""
        table = np.ones((len(self.after), len(other.after)), bool)
        for thing in self.users.keys() & other.users.keys():
            table[np.ix_(self.users[thing], other.users[thing])] = False
        return table


class _Level(NamedTuple):
    """The states first reached in one period, by their codes in order."""

    period: int
    codes: Ints
    parents: Ints
    moved: Ints


class Joint:
    """`work` is how many joint moves may be looked at."""

    def __init__(
        self, grid: Grid, errands: Sequence[Errand], ready: Sequence[int], budget: Budget, work: int
    ) -> None:
        self._trains = trains = [_Train(grid, *each) for each in zip(errands, ready, strict=True)]
        self._sizes = tuple(len(train.bodies) for train in trains)
        if math.prod(self._sizes) >= 1 << 62:
            raise TooLarge
        self._agree = [
            [train.agrees(other) for other in trains[:k]] for k, train in enumerate(trains)
        ]
        self._budget, self._work = budget, work

    def search(self, least: int, most: float) -> Found:
        """The shortest plan of up to `most` periods. Ever longer ones are tried, from `least`."""
        alone = [(t.ready, int(t.to_go[t.starts].min())) for t in self._trains]
        if any(moves >= _FAR for _, moves in alone):
            return Found(math.inf)
        least, slack = max(least, *(ready + moves for ready, moves in alone if moves), 0), 1
        try:
            while least <= most:
                limit = min(most, least + slack if slack < 32 else math.inf)
                if histories := self._within(limit):
                    return Found(len(histories[0]) - 1, histories)
                if limit == math.inf:
                    return Found(math.inf)
                least, slack = int(limit) + 1, 2 * slack + 1
        except TooLarge:
            return Found(least, cut_short=True)
        return Found(least)

    def _within(self, limit: float) -> list[list[Body]] | None:
        starts = np.meshgrid(*(train.starts for train in self._trains))
        seen = np.unique(np.ravel_multi_index([each.ravel() for each in starts], self._sizes))
        levels = [_Level(0, seen, seen, np.zeros_like(seen))]
        frontier, period = levels[0], 0
        while True:
            places = np.unravel_index(frontier.codes, self._sizes)
            done = sum(t.to_go[at] for t, at in zip(self._trains, places, strict=True)) == 0
            if np.any(done):
                return self._histories(levels, frontier.codes[done][frontier.moved[done].argmin()])
            if not len(frontier.codes):
                period = min((t.ready for t in self._trains if t.ready >= period), default=-1)
                if period < 0:
                    return None
            if any(train.ready == period for train in self._trains):  # All may have waited for it.
                frontier = _Level(period, *map(np.concatenate, list(zip(*levels, strict=True))[1:]))
            parts = [
                self._moves(frontier, slice(at, at + _CHUNK), period, limit, seen)
                for at in range(0, len(frontier.codes), _CHUNK)
            ]
            period += 1
            frontier = _least_moved(period, *map(np.concatenate, zip(*parts, strict=True)))
            levels.append(frontier)
            seen = np.sort(np.concatenate((seen, frontier.codes)), kind="stable")

    def _moves(
        self, level: _Level, rows: slice, period: int, limit: float, seen: Ints
    ) -> tuple[Ints, Ints, Ints]:
        """Every new state one period on from which each train could still arrive in time."""
        codes, moved = level.codes[rows], level.moved[rows]
        places, source = np.unravel_index(codes, self._sizes), np.arange(len(codes))
        chosen: list[Ints] = []
        for train, place, agree in zip(self._trains, places, self._agree, strict=True):
            first = train.first[place[source]]
            counts = train.first[place[source] + 1] - first
            counts = counts if period >= train.ready else np.ones_like(counts)
            row = np.repeat(np.arange(len(source)), counts)
            option = np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts, counts)
            move = first[row] + option
            self._work -= len(move)
            if self._work < 0 or self._budget.spent(_SHARE):
                raise TooLarge
            keep = train.to_go[train.after[move]] <= min(limit - period - 1, _FAR - 1)
            for table, theirs in zip(agree, chosen, strict=True):
                keep &= table[move, theirs[row]]
            row = row[keep]
            chosen = [*(theirs[row] for theirs in chosen), move[keep]]
            source, moved = source[row], moved[row] + (option[keep] > 0)
        after = [train.after[move] for train, move in zip(self._trains, chosen, strict=True)]
        found = _least_moved(0, np.ravel_multi_index(after, self._sizes), codes[source], moved)
        new = seen[np.minimum(np.searchsorted(seen, found.codes), len(seen) - 1)] != found.codes
        return found.codes[new], found.parents[new], found.moved[new]

    def _histories(self, levels: list[_Level], code: int) -> list[list[Body]]:
        codes: list[int] = []
        until = levels[-1].period + 1
        for level in reversed(levels):
            at = np.searchsorted(level.codes, code)
            if at < len(level.codes) and level.codes[at] == code:
                codes += [code] * (until - level.period)
                code, until = level.parents[at], level.period
        places = np.unravel_index(codes[::-1], self._sizes)
        return [t.history(at.tolist()) for t, at in zip(self._trains, places, strict=True)]


def _least_moved(period: int, codes: Ints, parents: Ints, moved: Ints) -> _Level:
    """Each state once, as reached with the least running."""
    order = np.argsort(codes, kind="stable")
    codes, score = codes[order], moved[order] * len(order) + order
    firsts = np.flatnonzero(np.diff(codes, prepend=-1))
    best = np.minimum.reduceat(score, firsts) % len(order) if len(order) else order
    return _Level(period, codes[firsts], parents[best], moved[best])
