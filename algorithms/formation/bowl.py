"""The problem in numbers, as every method sees it.

All that a train needs to know of the one before it on its track is when that one rolls out, and a
later roll-out is never better. So the pairs of Bohlin and others come down to a few `Entry`s for
each train. A moment is the rank of a roll-out time; moment 0 is the start, with every track empty.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, compress
from typing import NamedTuple

import numpy as np

from railnet.algorithms.formation.problem import INSTANT, Group, Problem, Train
from railnet.units import EPS

Loads = tuple[tuple[int, float], ...]  # A length on the mixing track in each of some stages.
Allocation = list[int]  # Each train's track.


class Entry(NamedTuple):
    """What it costs a train if its track is free by the moment `start`, and no sooner."""

    start: int
    cost: int
    loads: Loads


class Crowd(NamedTuple):
    """More `trains` could want some `tracks` just after a `moment` than there are of those."""

    moment: int
    trains: tuple[int, ...]
    tracks: int


class Outcome(NamedTuple):
    """What a method found. An infinite `bound` proves that there is no plan."""

    allocation: Allocation | None
    bound: float = 0.0


def mixing(groups: Sequence[Group], pullbacks: Sequence[float], free: float) -> tuple[int, Loads]:
    """Extra roll-ins and loads of a train whose track is `free` only then: equations 2 to 4."""
    early = [group for group in groups if group.roll_in < free]
    if not early:
        return 0, ()
    first = bisect_right(pullbacks, early[0].roll_in)
    last = min(bisect_left(pullbacks, free), len(pullbacks) - 1)
    cars, lengths = [0] * (last + 1 - first), [0.0] * (last + 1 - first)
    for group in early:
        if (stage := bisect_right(pullbacks, group.roll_in)) <= last:
            cars[stage - first] += group.cars
            lengths[stage - first] += group.length
    return sum(accumulate(cars)), tuple(enumerate(accumulate(lengths), first))


def may_follow(problem: Problem, train: Train, free: float) -> bool:
    """Whether a train can be formed on a track from which another rolls out then: equation 1."""
    if free >= train.roll_out or free > train.roll_out - problem.setup + INSTANT:
        return False
    if problem.groups_of[train.train][0].roll_in >= free:
        return True
    after, last = bisect_right(problem.pullbacks, free), train.roll_out - problem.pullback_setup
    return after < len(problem.pullbacks) and problem.pullbacks[after] < last - INSTANT


def fitting(problem: Problem, train: Train) -> list[int]:
    """The tracks that hold a train, and that it can leave."""
    length, running = problem.lengths[train.train], problem.running
    return [
        at
        for at, track in enumerate(problem.tracks)
        if length <= track.length + EPS
        and (running is None or track.track in running.roll_outs.get(train.train, ()))
    ]


class Bowl:
    """The trains that are still to be placed, in order of roll-out, and what they may use.

    `free` is when each track is, and `room` is what the mixing track has left in each stage.
    """

    def __init__(
        self,
        problem: Problem,
        trains: Sequence[Train],
        free: Sequence[float],
        room: Sequence[float],
    ) -> None:
        self.problem, self.trains, self.room = problem, list(trains), list(room)
        self.times = sorted({-math.inf, *free, *(train.roll_out for train in trains)})
        self.free = [bisect_left(self.times, time) for time in free]
        self.ends = [bisect_left(self.times, train.roll_out) for train in trains]
        self.entries = [self._entries(train) for train in trains]
        self._starts = [[entry.start for entry in entries] for entries in self.entries]
        self.fits = [
            frozenset(at for at in fitting(problem, train) if self.free[at] <= starts[-1])
            for train, starts in zip(trains, self._starts, strict=True)
        ]

    def part(self, trains: int, room: Sequence[float]) -> Bowl:
        """The same tracks with only the first few trains, and another mixing track."""
        free = [self.times[moment] for moment in self.free]
        return Bowl(self.problem, self.trains[:trains], free, room)

    def _entries(self, train: Train) -> list[Entry]:
        problem, times = self.problem, self.times
        groups = problem.groups_of[train.train]
        moment = bisect_right(times, groups[0].roll_in) - 1
        while not may_follow(problem, train, times[moment]):
            moment -= 1
        entries, roll_ins, seen = [Entry(moment, 0, ())], [g.roll_in for g in groups], (0, 0)
        while may_follow(problem, train, free := times[moment := moment + 1]):
            # Nothing changes until a group rolls in or a pull-back goes by.
            passed = bisect_left(roll_ins, free), bisect_left(problem.pullbacks, free)
            price = entries[-1][1:] if passed == seen else mixing(groups, problem.pullbacks, free)
            if price == entries[-1][1:]:
                entries.pop()
            entries.append(Entry(moment, *price))
            seen = passed
        return entries

    def entry(self, train: int, moment: int) -> Entry | None:
        """How a train enters a track that is free from a moment on, if it can."""
        at = bisect_left(self._starts[train], moment)
        return self.entries[train][at] if at < len(self._starts[train]) else None

    def entered(self, allocation: Allocation) -> Iterator[Entry | None]:
        """How each train enters its track."""
        free = list(self.free)
        for train, track in enumerate(allocation):
            yield self.entry(train, free[track]) if track in self.fits[train] else None
            free[track] = self.ends[train]

    def loads(self, allocation: Allocation) -> dict[int, float]:
        """The length on the mixing track in each stage that has cars."""
        loads: dict[int, float] = {}
        for entry in self.entered(allocation):
            for stage, length in entry.loads if entry else ():
                loads[stage] = loads.get(stage, 0.0) + length
        return loads

    def overflow(self, allocation: Allocation | None) -> float:
        """The most by which the mixing track is too short; infinite if another rule is broken."""
        if allocation is None or None in self.entered(allocation):
            return math.inf
        return max([0.0, *(load - self.room[at] for at, load in self.loads(allocation).items())])

    def cost(self, allocation: Allocation | None) -> float:
        """The extra roll-ins; infinite if a rule is broken."""
        if allocation is None or self.overflow(allocation) > EPS:
            return math.inf
        return sum(entry.cost for entry in self.entered(allocation) if entry)

    def better(self, *allocations: Allocation | None) -> Allocation | None:
        """The first of the cheapest, if any keeps the rules."""
        return min((None, *allocations), key=self.cost)

    @cached_property
    def hauls(self) -> list[list[float]]:
        """The engine's seconds for each train from each track: 0 without a yard."""
        running, tracks = self.problem.running, self.problem.tracks
        known: Mapping[str, Mapping[str, float]] = running.roll_outs if running else {}
        return [
            [known.get(train.train, {}).get(track.track, 0.0) for track in tracks]
            for train in self.trains
        ]

    def running(self, allocation: Allocation) -> float:
        """The engine's seconds for all roll-outs, and for the pull-backs that have cars."""
        pullback = self.problem.running.pullback if self.problem.running else 0.0
        hauls = sum(self.hauls[train][track] for train, track in enumerate(allocation))
        return hauls + pullback * len(self.loads(allocation))

    @cached_property
    def tight(self) -> list[int]:
        """The stages in which the mixing track could overflow."""
        most = [0.0] * len(self.room)
        for entries in self.entries:
            for stage, length in entries[-1].loads:
                most[stage] += length
        return [stage for stage, room in enumerate(self.room) if most[stage] > room]

    @cached_property
    def crowds(self) -> list[Crowd]:
        """Hall's condition at each moment: the trains that fit only some tracks share those."""
        present: list[list[int]] = [[] for _ in self.times]
        for train, end in enumerate(self.ends):
            for moment in range(self._starts[train][0], end):
                present[moment].append(train)
        everywhere = frozenset().union(*self.fits)
        pools = sorted({*self.fits, everywhere}, key=lambda pool: (len(pool), sorted(pool)))
        numbers = {pool: at for at, pool in enumerate(pools)}
        kinds = np.array([numbers[fits] for fits in self.fits], int)
        within = np.array([[fits <= pool for fits in pools] for pool in pools])
        opening = [sorted(self.free[track] for track in pool) for pool in pools]
        crowds = []
        for moment, trains in enumerate(present):
            least: dict[tuple[int, ...], int] = {}
            members = within[:, kinds[trains]]
            for at, count in enumerate(members.sum(axis=1).tolist()):
                if (tracks := bisect_right(opening[at], moment)) < count:
                    rivals = tuple(compress(trains, members[at].tolist()))
                    least[rivals] = min(tracks, least.get(rivals, tracks))
            crowds += [Crowd(moment, *each) for each in least.items()]
        return crowds


def whole_bowl(problem: Problem) -> Bowl:
    """Every train but the committed ones, which hold their tracks until they roll out."""
    free = {name: -math.inf if ready is None else ready for name, _, ready in problem.tracks}
    for train in problem.formed:
        if train.track is not None:
            free[train.track] = train.roll_out
    room = [problem.mixing_length] * len(problem.pullbacks)
    trains = [train for train in problem.formed if train.track is None]
    return Bowl(problem, trains, list(free.values()), room)


def rounded_up(bound: float) -> float:
    """A bound on a count, from a solver's."""
    return bound if bound == math.inf else float(math.ceil(max(0.0, bound) - 1e-5))
