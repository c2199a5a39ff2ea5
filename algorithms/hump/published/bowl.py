"""The bowl in Haahr and Lusby's framework, where the hump runs ahead and pull-outs catch up."""

from __future__ import annotations

import math
import random
from bisect import bisect_left
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from railnet.algorithms.hump.problem import Problem, Run
from railnet.algorithms.hump.work import PullOut, Roll, Work
from railnet.units import EPS


@dataclass
class Train:
    """A run that is being built."""

    run: Run
    leaves: float
    room: float
    rank: int = 0
    free: float = -math.inf


@dataclass
class Track:
    """`cars` wait here, with their hump times. `leaving` are cuts whose pull-out is still ahead."""

    cars: deque[tuple[int, float]] = field(default_factory=deque)
    leaving: deque[tuple[float, list[int]]] = field(default_factory=deque)
    used: float = 0.0
    free: float = -math.inf


class Bowl:
    """A plan in the making. Cars are humped in `order` and are given their tracks greedily."""

    def __init__(self, problem: Problem, order: Sequence[int], by_volume: bool, seed: int) -> None:
        self.problem, self.tracks = problem, [Track() for _ in problem.tracks]
        self.time, self.waiting = problem.start, len(problem.cars)
        self._chance, self._classes = random.Random(seed), _classes(problem) if by_volume else None
        self._rolls: list[Roll] = []
        self._cuts: list[tuple[float, float, int, list[int], Train]] = []
        self._busy: list[tuple[float, float]] = []
        for car, track in problem.standing:
            self._add(car, track)
        self._humping = self._hump(order)
        self.humped = False

    def hump_on(self) -> None:
        """Hump until a car finds no track, or none is left."""
        self.humped = not next(self._humping, False)

    def next_room(self) -> float:
        """When the first pull-out that is planned, and still ahead of the hump, will start."""
        times = (track.leaving[0][0] for track in self.tracks if track.leaving)
        return math.inf if self.humped else min(times, default=math.inf)

    def _hump(self, order: Sequence[int]) -> Iterator[bool]:
        began = ended = -math.inf
        for at in order:
            train = self.problem.inbound[at]
            ended = self.problem.next_start(train, began, ended)
            for car in train.cars:
                self.time = ended
                while (track := self._track_for(car)) is None:
                    yield True
                self._add(car, track)
                self._rolls.append(Roll(car, self.time, track))
                began = self.time if car == train.cars.start else began
                ended = self.time + self.problem.rules.hump_rate

    def _add(self, car: int, track: int) -> None:
        self.tracks[track].cars.append((car, self.time))
        self.tracks[track].used += self.problem.cars[car].length

    def _track_for(self, car: int) -> int | None:
        """Section 4.3: the track of a line of its block, or else an empty one."""
        problem, own, empty = self.problem, self.problem.cars[car], []
        for track in self.tracks:
            while track.leaving and track.leaving[0][0] <= self.time:
                track.used -= sum(problem.cars[gone].length for gone in track.leaving.popleft()[1])
        for at in problem.tracks_of[own.block]:
            track = self.tracks[at]
            if track.used + own.length <= problem.tracks[at].length + EPS:
                if not (track.cars or track.leaving):
                    empty.append(at)
                    continue
                last = track.cars[-1][0] if track.cars else track.leaving[-1][1][-1]
                if problem.cars[last].block == own.block:
                    return at
        limit = problem.rules.max_lines
        if not empty or (limit is not None and sum(map(self._lines, self.tracks)) >= limit):
            return None
        if self._classes:
            blocks, tracks = self._classes
            nearest = min(abs(tracks[at] - blocks[own.block]) for at in empty)
            empty = [at for at in empty if abs(tracks[at] - blocks[own.block]) == nearest]
        return self._chance.choice(empty)

    def _lines(self, track: Track) -> int:
        cars = [*(car for _, cut in track.leaving for car in cut), *(car for car, _ in track.cars)]
        return sum(1 for _ in groupby(self.problem.cars[car].block for car in cars))

    def front(self, track: int, time: float, room: float) -> tuple[list[int], float]:
        """The cars of a track's front line that are there by `time` and fit, and their length."""
        cars, cut, length = self.problem.cars, list[int](), 0.0
        for car, humped in self.tracks[track].cars:
            other = cut and cars[car].block != cars[cut[0]].block
            if other or humped > time or length + cars[car].length > room + EPS:
                break
            cut.append(car)
            length += cars[car].length
        return cut, length

    def engines_out(self, time: float) -> int:
        """How many engines the pull-outs planned so far use at this moment."""
        return sum(start <= time < end for start, end in self._busy)

    def engine_moments(self, since: float) -> list[float]:
        """When engines set out and come back. Jobs that have ended by `since` are forgotten."""
        self._busy = [job for job in self._busy if job[1] > since]
        return sorted(moment for job in self._busy for moment in job)

    def pull(self, track: int, time: float, train: Train, cut: list[int], length: float) -> None:
        """Plan a pull-out of the cars that `front` gave."""
        own, job = self.tracks[track], self.problem.pull_out(track, length)
        for _ in cut:
            own.cars.popleft()
        own.leaving.append((time, cut))
        own.free = train.free = time + job.seconds
        blocks = self.problem.outbound[train.run.outbound].blocks
        train.room, train.rank = train.room - length, blocks.index(self.problem.cars[cut[0]].block)
        self._busy.append((time, own.free + job.back))
        self._cuts.append((*self._busy[-1], track, cut, train))
        self.waiting -= len(cut)

    def work(self) -> Work:
        """The finished plan. Never more jobs overlap than there are engines, so each gets one."""
        pulls: list[PullOut] = []
        free: list[float] = []
        for start, end, track, cut, train in sorted(self._cuts, key=lambda cut: cut[:3]):
            engine = next((at for at, since in enumerate(free) if since <= start), len(free))
            free[engine : engine + 1] = [end]
            run = train.run.outbound, train.run.time, train.leaves
            pulls.append(PullOut(start, track, engine, tuple(cut), *run))
        return Work(tuple(self._rolls), tuple(pulls))


def _classes(problem: Problem) -> tuple[dict[str, int], list[int]]:
    """Low, medium or high: each block by its number of cars, and each track by its length."""

    def thirds(sizes: Sequence[float]) -> list[int]:
        ranked = sorted(sizes)
        return [3 * bisect_left(ranked, size) // len(ranked) for size in sizes]

    cars = Counter(car.block for car in problem.cars)
    blocks = dict(zip(cars, thirds(list(cars.values())), strict=True))
    return blocks, thirds([track.length for track in problem.tracks])
