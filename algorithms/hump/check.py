"""Rolls every car through a hump plan. It shares no code with the solvers.

It reads only the problem's plain fields, and none of what the problem works out from them.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, NoReturn

from railnet.errors import RuleBroken, show

if TYPE_CHECKING:
    from railnet.algorithms.hump.problem import Job, Problem
    from railnet.algorithms.hump.work import PullOut, Roll, Work

_CLOSE = 1e-5  # For times and lengths alike.


@dataclass
class _Train:
    departure: float
    free: float = -math.inf
    length: float = 0.0
    rank: int = 0


def check(problem: Problem, work: Work) -> float:
    """The mean dwell. Raises `RuleBroken` for the first rule that the plan breaks."""
    return _Replay(problem, work).run()


def _job_for(jobs: Sequence[Job], length: float) -> Job:
    return next((job for job in jobs if length <= job.length + _CLOSE), jobs[-1])


class _Replay:
    def __init__(self, problem: Problem, work: Work) -> None:
        self.problem, self.rules, self.cars = problem, problem.rules, problem.cars
        self.rolls, self.pulls = work.rolls, deque(sorted(work.pull_outs, key=lambda p: p.start))
        self.bowl: list[deque[int]] = [deque() for _ in problem.tracks]
        self.used = [0.0] * len(problem.tracks)
        self.track_free = [-math.inf] * len(problem.tracks)
        self.engine_free: dict[int, float] = {}
        self.trains: dict[tuple[int, float], _Train] = {}
        self.left: dict[int, float] = {}
        self.fixed = {block for track in problem.tracks for block in track.blocks}
        # By their first car: what may go over the hump, from when, and how soon after the last.
        self.waiting: dict[int, tuple[Sequence[int], float, float]] = {}
        self.on_hump: deque[int] = deque()
        self.began = self.rolled = -math.inf
        self._set_out()
        self.lines = sum(map(self._lines, self.bowl))

    def _set_out(self) -> None:
        places = {track.name: at for at, track in enumerate(self.problem.tracks)}
        trains: dict[tuple[str | None, float], list[int]] = {}
        for at, car in enumerate(self.cars):
            if car.track is None:
                trains.setdefault((car.train, car.arrival), []).append(at)
            else:
                self.bowl[places[car.track]].append(at)
                self.used[places[car.track]] += car.length
        for (_, arrival), cars in trains.items():
            push, spacing = 0.0, self.rules.hump_interval
            if fetches := self.problem.fetches:
                length = sum(self.cars[car].length for car in cars)
                parts = max(1, math.ceil((length - _CLOSE) / fetches[-1].length))
                job = _job_for(fetches, length / parts)
                spacing = parts * (job.seconds + job.back)
                push = spacing - job.back
            self.waiting[cars[0]] = cars, max(arrival, self.problem.start) + push, spacing

    def run(self) -> float:
        for roll in self.rolls:
            while self.pulls and self.pulls[0].start < roll.time - _CLOSE:
                self._pull(self.pulls.popleft())
            self._over_the_hump(roll)
            if self._lacks(roll):
                self._pull_at(roll.time)
            if rule := self._lacks(roll):
                self._fail(rule, roll.time, f"{self._car(roll.car)} finds no room {self._on(roll)}")
            self._into_the_bowl(roll)
        while self.pulls:
            self._pull(self.pulls.popleft())
        for at in range(len(self.cars)):
            if at not in self.left:
                raise RuleBroken("every car leaves", f"{self._car(at)} is on no outbound train")
        dwell = math.fsum(self.left[at] - car.arrival for at, car in enumerate(self.cars))
        return dwell / max(1, len(self.cars))

    def _fail(self, rule: str, time: float, words: str) -> NoReturn:
        raise RuleBroken(rule, f"at {self.problem.clock.show(time)}, {words}")

    def _car(self, car: int) -> str:
        return f"car {show(self.cars[car].name)}"

    def _on(self, event: Roll | PullOut) -> str:
        return f"on track {show(self.problem.tracks[event.track].name)}"

    def _lines(self, cars: Sequence[int]) -> int:
        return sum(1 for _ in groupby(self.cars[car].block for car in cars))

    def _over_the_hump(self, roll: Roll) -> None:
        car, time, rate = roll.car, roll.time, self.rules.hump_rate
        if time < self.rolled + rate - _CLOSE:
            self._fail("hump rate", time, f"{self._car(car)} follows the car before too closely")
        if not self.on_hump:
            if car not in self.waiting:
                self._fail("hump order", time, f"{self._car(car)} is not first in a waiting train")
            cars, ready, spacing = self.waiting.pop(car)
            if time < ready - _CLOSE:
                self._fail("arrival", time, f"{self._car(car)} cannot be at the hump yet")
            since = self.began if self.rules.hump_engines > 1 else self.rolled + rate
            if time < since + spacing - _CLOSE:
                self._fail("hump interval", time, f"the train of {self._car(car)} is not fetched")
            self.on_hump, self.began = deque(cars), time
        if car != (due := self.on_hump.popleft()):
            self._fail("hump order", time, f"{self._car(due)} is next, not {self._car(car)}")
        self.rolled = time

    def _opens_line(self, roll: Roll) -> bool:
        queue = self.bowl[roll.track]
        return not queue or self.cars[queue[-1]].block != self.cars[roll.car].block

    def _lacks(self, roll: Roll) -> str | None:
        """The rule that keeps a car off its track, if one does."""
        room = self.problem.tracks[roll.track].length - self.used[roll.track]
        if self.cars[roll.car].length > room + _CLOSE:
            return "track length"
        full = self.rules.max_lines is not None and self.lines >= self.rules.max_lines
        return "lines" if full and self._opens_line(roll) else None

    def _pull_at(self, time: float) -> None:
        """Make room with the pull-outs of this very moment whose cars are all there."""
        now = []
        while self.pulls and self.pulls[0].start <= time + _CLOSE:
            now.append(self.pulls.popleft())
        for pull in now:
            if len(pull.cars) <= len(self.bowl[pull.track]):
                self._pull(pull)
            else:
                self.pulls.appendleft(pull)

    def _into_the_bowl(self, roll: Roll) -> None:
        car, only = self.cars[roll.car], self.problem.tracks[roll.track].blocks
        bound = car.block in self.fixed and not self.rules.overflow
        if (only or bound) and car.block not in only:
            words = f"{self._car(roll.car)} of block {show(car.block)} is put {self._on(roll)}"
            self._fail("fixed tracks", roll.time, words)
        self.lines += self._opens_line(roll)
        self.bowl[roll.track].append(roll.car)
        self.used[roll.track] += car.length

    def _pull(self, pull: PullOut) -> None:
        queue, time, cut = self.bowl[pull.track], pull.start, f"the pull-out {self._on(pull)}"
        if not pull.cars:
            self._fail("front of the track", time, f"{cut} takes no car")
        self.lines -= self._lines(queue)
        for car in pull.cars:
            if not queue or queue.popleft() != car:
                self._fail("front of the track", time, f"{self._car(car)} is not next for {cut}")
        self.lines += self._lines(queue)
        length = sum(self.cars[car].length for car in pull.cars)
        self.used[pull.track] = sum(self.cars[car].length for car in queue)
        takes, back = self.rules.pull_out_time, 0.0
        if jobs := self.problem.tracks[pull.track].pull_outs:
            _, takes, back, _ = _job_for(jobs, length)
        if time < self.problem.start - _CLOSE:
            self._fail("start", time, f"{cut} is before the plan's start")
        if time < self.track_free[pull.track] - _CLOSE:
            self._fail("one engine on a track", time, f"{cut} follows the one before too closely")
        if not 0 <= pull.engine < self.rules.engines:
            self._fail("engines", time, f"there is no engine {pull.engine + 1}")
        if time < self.engine_free.get(pull.engine, time) - _CLOSE:
            self._fail("engines", time, f"engine {pull.engine + 1} is not free for {cut}")
        self.track_free[pull.track], self.engine_free[pull.engine] = (
            time + takes,
            time + takes + back,
        )
        if pull.outbound is None:
            self.waiting[pull.cars[0]] = pull.cars, time + takes, 0.0
        else:
            self._to_train(pull, pull.outbound, time + takes, length)

    def _to_train(self, pull: PullOut, outbound: int, end: float, length: float) -> None:
        own, time = self.problem.outbound[outbound], pull.start
        name = f"train {show(own.train)}"
        days = max(0, round((pull.scheduled - own.departure) / 86_400)) if own.daily else 0
        if abs(own.departure + 86_400 * days - pull.scheduled) > _CLOSE:
            when = self.problem.clock.show(pull.scheduled)
            self._fail("timetable", time, f"{name} has no departure at {when}")
        train = self.trains.setdefault((outbound, days), _Train(pull.departure))
        if pull.departure != train.departure:
            self._fail("timetable", time, f"{name} is given two times of departure")
        if not -_CLOSE <= train.departure - pull.scheduled <= self.rules.max_delay + _CLOSE:
            self._fail("delay", time, f"{name} is to leave early, or later than it may")
        opens = train.departure - self.rules.build_window
        if time < opens - _CLOSE or end > train.departure + _CLOSE:
            self._fail("build window", time, f"a pull-out is outside the window of {name}")
        if time < train.free - _CLOSE:
            self._fail("one engine on a train", time, f"two pull-outs to {name} overlap")
        train.free, train.length = end, train.length + length
        if train.length > own.max_length + _CLOSE:
            self._fail("train length", time, f"{name} grows to {train.length:g}")
        for car in pull.cars:
            if (block := self.cars[car].block) not in own.blocks:
                self._fail("blocks", time, f"{name} does not take the block of {self._car(car)}")
            if own.blocks.index(block) < train.rank:
                self._fail("standing order", time, f"{self._car(car)} is out of order on {name}")
            train.rank, self.left[car] = own.blocks.index(block), train.departure
