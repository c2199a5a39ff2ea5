"""The problem as the methods see it, and their answer: the steps in which each car is pulled.

A car's *code* is its bitstring, kept as the steps whose bits are set. Cars reach their train in
the order of their bitstrings, and in hump order where those are equal.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from railnet.algorithms.classification.problem import Problem

Code = tuple[int, ...]
NO_LIMIT = 10**9


def rank(code: Code) -> Code:
    """Sorts codes as their bitstrings sort."""
    return code[::-1]


@dataclass(frozen=True)
class Train:
    """An outbound train, which may use the first `steps` steps.

    `cars` is in the order of positions, and the last to be humped first where those are equal.
    Some best schedule has codes that never fall along it: the lowest code of a position does best
    on its latest cars, and the highest on its earliest. The cars from `at` up to `reach[at]` are a
    *chain*: they come over the hump in a right order, and so may share a code.
    """

    name: str
    cars: tuple[int, ...]
    reach: tuple[int, ...]
    steps: int = NO_LIMIT

    @cached_property
    def chains(self) -> list[int]:
        """The sizes of the fewest chains that make up the train."""
        sizes, at = [], 0
        while at < len(self.cars):
            sizes.append(self.reach[at] - at)
            at = self.reach[at]
        return sizes

    @cached_property
    def breaks(self) -> list[int]:
        """The places at which a change of code can be of use on long tracks, with both ends."""
        size = len(self.cars)
        places, done = [0], 0
        for at, end in enumerate(self.reach[:-1]):
            if end < size and self.reach[at + 1] > end:  # `at` and `end` must be parted.
                places += range(max(at, done) + 1, end + 1)
                done = end
        return [*places, size]

    def coded(self, codes: Iterable[Code]) -> list[Code]:
        """A code for each car, from one for each chain."""
        return [code for size, code in zip(self.chains, codes, strict=False) for _ in range(size)]


class HumpTracks(NamedTuple):
    """A hump's sorting tracks: in all, and for the first roll-in."""

    tracks: int
    first_tracks: int


class Sorting(NamedTuple):
    """A train's hump, and the codes of its `cars`."""

    hump: int
    codes: Sequence[Code]


@dataclass(frozen=True)
class Setting:
    """Trains and limits, with `NO_LIMIT` where there is none."""

    trains: tuple[Train, ...]
    capacity: int
    humps: tuple[HumpTracks, ...]
    collect: bool

    @classmethod
    def of(cls, problem: Problem, step_time: float | None = None) -> Setting:
        """Departures become numbers of steps, at `step_time` each."""
        trains = []
        for name, numbers in problem.trains.items():
            cars = sorted(numbers, key=lambda car: (problem.cars[car].position, -car))
            steps = NO_LIMIT
            if name in problem.departures and step_time:
                spare = problem.departures[name] - problem.start + 1e-6
                steps = max(0, math.floor(min(spare / step_time, NO_LIMIT)))
            positions = [problem.cars[car].position for car in cars]
            trains.append(Train(name, tuple(cars), _reach(cars, positions), steps))
        humps = tuple(
            HumpTracks(_limit(tracks), min(_limit(tracks), _limit(first)))
            for tracks, first in problem.shares
        )
        setting = cls(tuple(trains), _limit(problem.capacity), humps, problem.collect)
        roomy = setting.capacity >= len(problem.cars)
        return cls(setting.trains, NO_LIMIT, humps, problem.collect) if roomy else setting

    def waiting(self, train: Train) -> int:
        """The fewest cars of a train that the first roll-in leaves on sorting tracks."""
        return len(train.cars) - (0 if self.collect else train.reach[0])


def _limit(given: int | None) -> int:
    return NO_LIMIT if given is None else min(given, NO_LIMIT)


def _reach(cars: list[int], positions: list[float]) -> tuple[int, ...]:
    """A chain ends at the first car that is humped before one of the position ahead of it."""
    reach = [len(cars)] * len(cars)
    behind = end = len(cars)  # The next position's cars, the latest first, lie between these.
    overtaken = behind
    for at in reversed(range(len(cars) - 1)):
        if positions[at] != positions[at + 1]:
            behind, end, overtaken = at + 1, behind, behind
        while overtaken > behind and cars[overtaken - 1] < cars[at]:
            overtaken -= 1
        reach[at] = min(reach[at + 1], overtaken if overtaken < end else len(cars))
    return tuple(reach)


@dataclass(frozen=True)
class Schedule:
    """A sorting for each train of a setting."""

    sortings: tuple[Sorting, ...]

    @classmethod
    def of(cls, sortings: Sequence[Sorting]) -> Schedule:
        """The schedule, less the steps that pull no car."""
        used: dict[int, set[int]] = {}
        for hump, codes in sortings:
            used.setdefault(hump, set()).update(*set(codes))
        numbers = {hump: {step: at for at, step in enumerate(sorted(used[hump]))} for hump in used}

        def closed_up(hump: int, codes: Sequence[Code]) -> Sorting:
            new = {code: tuple(map(numbers[hump].__getitem__, code)) for code in set(codes)}
            return Sorting(hump, [new[code] for code in codes])

        return cls(tuple(closed_up(*sorting) for sorting in sortings))

    @cached_property
    def loads(self) -> Counter[tuple[int, int]]:
        """The cars pulled, by hump and step."""
        return Counter(
            (hump, step) for hump, codes in self.sortings for code in codes for step in code
        )

    @cached_property
    def steps(self) -> int:
        """The steps of the busier hump."""
        return max((step + 1 for _, step in self.loads), default=0)

    @property
    def cost(self) -> tuple[int, int]:
        """The steps and the extra roll-ins."""
        return self.steps, self.loads.total()

    def openings(self, hump: int) -> dict[int, int]:
        """The step in which each step's track gets its first car; -1 is the first roll-in."""
        opens: dict[int, int] = {}
        for code in {code for own, codes in self.sortings if own == hump for code in codes}:
            for before, step in zip((-1, *code), code, strict=False):
                opens[step] = min(before, opens.get(step, step))
        return opens

    def tracks(self, hump: int) -> HumpTracks:
        """The most tracks in use at once, and those in use after the first roll-in."""
        return tracks_in_use(self.openings(hump))

    def keeps(self, setting: Setting) -> bool:
        """Whether it is within every limit."""
        return self.fault(setting) is None

    def fault(self, setting: Setting) -> str | None:
        """The first limit that it is over, in words."""
        for (_, step), load in sorted(self.loads.items()):
            if load > setting.capacity:
                return f"step {step + 1} pulls {load} cars, and a track holds {setting.capacity}"
        for hump, (tracks, first_tracks) in enumerate(setting.humps):
            needed, whose = self.tracks(hump), f" at hump {hump + 1}" * (len(setting.humps) > 1)
            if needed.tracks > tracks:
                return f"it needs {needed.tracks} tracks{whose}, and has {tracks}"
            if needed.first_tracks > first_tracks:
                return (
                    f"its first roll-in needs {needed.first_tracks} tracks{whose}, "
                    f"and has {first_tracks}"
                )
        for train, (_, codes) in zip(setting.trains, self.sortings, strict=True):
            last = max((code[-1] + 1 for code in codes if code), default=0)
            if last > train.steps:
                return f"the train {train.name!r} departs before its last step, number {last}, ends"
        return None


def tracks_in_use(opens: dict[int, int]) -> HumpTracks:
    """A track is free again as soon as it has been pulled."""
    change = [0] * (max(opens, default=0) + 2)
    for step, since in opens.items():
        change[since + 1] += 1
        change[step + 1] -= 1
    return HumpTracks(max(accumulate(change)), change[0])


@dataclass
class Outcome:
    """The best schedule so far, and what is proved.

    No schedule has fewer steps than `bound`, which is `NO_LIMIT` if there is none at all. None with
    as few steps as this one has fewer extra roll-ins than `roll_in_bound`.
    """

    schedule: Schedule | None = None
    bound: int = 0
    roll_in_bound: int = 0
    why: str = ""

    def offer(self, schedule: Schedule | None) -> None:
        """Keep the better schedule."""
        if schedule and (self.schedule is None or schedule.cost < self.schedule.cost):
            self.schedule = schedule

    @property
    def proved(self) -> bool:
        """Whether nothing is left to find."""
        if self.schedule is None:
            return self.bound == NO_LIMIT
        return self.schedule.cost == (self.bound, self.roll_in_bound)
