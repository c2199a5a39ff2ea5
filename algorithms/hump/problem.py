"""What a hump planner is given: cars, outbound trains, bowl tracks and the working rules."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from railnet import fields
from railnet.clock import Clock
from railnet.errors import InputError, show, unknown
from railnet.units import DAY, EPS, amount

MOST_RUNS = 1_000_000


class Car(NamedTuple):
    """A car on its inbound `train`, or with a `track`, one that is in the bowl at the start."""

    name: str
    train: str | None
    arrival: float
    block: str
    length: float
    priority: float = 1.0
    track: str | None = None


class Outbound(NamedTuple):
    """A departure, or one on every day from the first. `blocks` are in standing order."""

    train: str
    departure: float
    daily: bool
    max_length: float
    blocks: tuple[str, ...]


class Job(NamedTuple):
    """An engine's job with cars up to `length`: its time, and that of the engine's way back."""

    length: float
    seconds: float
    back: float = 0.0
    to: str | None = None


class BowlTrack(NamedTuple):
    """With `blocks`, a track takes no others. `pull_outs` are routed times, shortest cut first."""

    name: str
    length: float
    blocks: tuple[str, ...] = ()
    pull_outs: tuple[Job, ...] = ()


class Inbound(NamedTuple):
    """A train to hump, from `ready` on, and not within `spacing` of the start of the one before."""

    name: str
    arrival: float
    cars: range
    ready: float
    spacing: float


class Run(NamedTuple):
    """One departure of the outbound train with the index `outbound`."""

    time: float
    outbound: int


@dataclass(frozen=True)
class Rules:
    """How the yard works. The defaults are Table 3 of Haahr and Lusby. Times are in seconds."""

    engines: int = 3
    hump_engines: int = 2
    hump_interval: float = 1200.0
    hump_rate: float = 30.0
    pull_out_time: float = 1200.0
    build_window: float = 14_400.0
    max_delay: float = 0.0
    max_lines: int | None = None
    overflow: bool = False

    def __post_init__(self) -> None:
        lines = self.max_lines
        vars(self).update(
            engines=fields.whole(self.engines, "the number of pull-out engines", 1),
            hump_engines=fields.whole(self.hump_engines, "the number of hump engines", 1),
            hump_interval=amount(self.hump_interval, "the hump interval", zero=True),
            hump_rate=amount(self.hump_rate, "the time to hump a car", zero=True),
            pull_out_time=amount(self.pull_out_time, "the pull-out time"),
            build_window=amount(self.build_window, "the build window"),
            max_delay=amount(self.max_delay, "the longest delay", zero=True),
            max_lines=None if lines is None else fields.whole(lines, "the limit on lines", 1),
            overflow=fields.flag(self.overflow, "overflow"),
        )
        if self.max_delay >= DAY or self.build_window > 7 * DAY:
            raise InputError("a delay must be under a day, and the build window at most a week")


@dataclass(frozen=True)
class Problem:
    """A checked problem. The bowl's own cars come first, front first; then each train's, in order.

    `fetches` are routed times to bring a train to the hump, shortest train first. Nothing moves
    before `start`.
    """

    cars: tuple[Car, ...]
    outbound: tuple[Outbound, ...]
    tracks: tuple[BowlTrack, ...]
    rules: Rules = field(default_factory=Rules)
    fetches: tuple[Job, ...] = ()
    start: float = 0.0
    clock: Clock = field(default_factory=Clock)

    def __post_init__(self) -> None:
        fields.refuse_repeats("the car", (car.name for car in self.cars))
        fields.refuse_repeats("the track", (track.name for track in self.tracks))
        if not self.tracks:
            raise InputError("the bowl has no tracks")
        for train in self.outbound:
            fields.refuse_repeats(f"train {show(train.train)}: the block", train.blocks)
        times = Counter(
            (t.train, t.departure % DAY if t.daily else t.departure) for t in self.outbound
        )
        if twice := [name for (name, _), rows in times.items() if rows > 1]:
            raise InputError(f"outbound train {show(twice[0])} has one departure in two rows")
        for track in self.tracks:
            for block in set(track.blocks) - set(self.trains_of):
                raise InputError(
                    f"track {show(track.name)}: {unknown('block', block, self.trains_of)}"
                )
        self._check_cars()
        self._check_bowl()

    def with_tracks(self, tracks: Sequence[BowlTrack], **changes: Any) -> Problem:
        """The problem on other tracks, which must include all that have cars on them."""
        for name in {car.track for car in self.cars} - {None, *(track.name for track in tracks)}:
            raise InputError(f"cars stand on track {show(name)}, but it cannot be used")
        return replace(self, tracks=tuple(tracks), **changes)

    @cached_property
    def quickest_pull_out(self) -> float:
        """The seconds that any pull-out takes at least."""
        return min(self.pull_out(at, 0.0).seconds for at in range(len(self.tracks)))

    @cached_property
    def trains_of(self) -> Mapping[str, list[int]]:
        """For each block, the outbound trains that take it."""
        found: dict[str, list[int]] = {}
        for at, train in enumerate(self.outbound):
            for block in train.blocks:
                found.setdefault(block, []).append(at)
        return found

    @cached_property
    def tracks_of(self) -> Mapping[str, list[int]]:
        """For each block, the tracks that it may use: those fixed to it, or else the free ones."""
        free = [at for at, track in enumerate(self.tracks) if not track.blocks]
        found = {}
        for block in self.trains_of:
            own = [at for at, track in enumerate(self.tracks) if block in track.blocks]
            found[block] = own + free if self.rules.overflow else own or free
        return found

    @cached_property
    def standing(self) -> list[tuple[int, int]]:
        """Each car that is in the bowl at the start, with its track."""
        index = {track.name: at for at, track in enumerate(self.tracks)}
        return [(at, index[car.track]) for at, car in enumerate(self.cars) if car.track is not None]

    @cached_property
    def inbound(self) -> list[Inbound]:
        """The trains to hump, in order of arrival."""
        trains, first = [], len(self.standing)
        for (name, arrival), group in groupby(self.cars[first:], lambda car: car[1:3]):
            lengths = [car.length for car in group]
            fetch = self._fetch(sum(lengths))
            cars = range(first, first := first + len(lengths))
            ready = max(arrival, self.start) + fetch.seconds
            trains.append(Inbound(str(name), arrival, cars, ready, fetch.seconds + fetch.back))
        return sorted(trains, key=lambda train: train.arrival)

    def _fetch(self, length: float) -> Job:
        if not self.fetches:
            return Job(length, 0.0, self.rules.hump_interval)
        # A train that no arrival track holds stands on several, and is fetched in as many parts.
        parts = math.ceil(length / self.fetches[-1].length - EPS) or 1
        job = next(job for job in self.fetches if length / parts <= job.length + 2 * EPS * length)
        return Job(length, parts * (job.seconds + job.back) - job.back, job.back)

    def pull_out(self, track: int, length: float) -> Job:
        """The job of pulling a cut of this length from a track."""
        jobs = self.tracks[track].pull_outs or (Job(length, self.rules.pull_out_time),)
        return next((job for job in jobs if length <= job.length + EPS), jobs[-1])

    def next_start(self, train: Inbound, began: float, ended: float) -> float:
        """When a train's first car can roll, after one that was on the hump between these times."""
        fetched = began if self.rules.hump_engines > 1 or began == -math.inf else ended
        return max(train.ready, ended, fetched + train.spacing)

    def runs(self, days: int) -> list[Run]:
        """The departures in order of time, the daily ones until `days` after the hump is done.

        None that a car could take is left out before one that is in, as the bounds rely on that.
        """
        began, last = -math.inf, self.start
        for inbound in self.inbound:
            began = self.next_start(inbound, began, last)
            last = began + len(inbound.cars) * self.rules.hump_rate
        first = min((train.arrival for train in self.inbound), default=self.start)
        since = (self.start if self.standing else first) - self.rules.max_delay
        daily = {block for train in self.outbound if train.daily for block in train.blocks}
        for train in self.outbound:
            if daily.intersection(train.blocks):
                last = max(last, train.departure - DAY * (1 if train.daily else days))
        found: list[Run] = []
        for at, train in enumerate(self.outbound):
            skipped = max(0, math.floor((since - train.departure) / DAY)) if train.daily else 0
            end = max(0, math.ceil((last - train.departure) / DAY)) + days if train.daily else 0
            if len(found) + end - skipped > MOST_RUNS:
                raise InputError(
                    f"the cars would need more than {MOST_RUNS:,} departures, over {end:,} days; "
                    "check the trains' lengths and the working times"
                )
            found += [Run(train.departure + day * DAY, at) for day in range(skipped, end + 1)]
        return sorted(found)

    def _check_cars(self) -> None:
        longest: dict[str, Car] = {}
        for car in self.cars:
            if car.length > longest.setdefault(car.block, car).length:
                longest[car.block] = car
        for block, car in longest.items():
            if block not in self.trains_of:
                near = unknown("block", block, self.trains_of).partition(";")[2]
                raise InputError(
                    f"no outbound train takes the block {show(block)} of car {show(car.name)}"
                    + f";{near}" * bool(near)
                )
            most = max(self.outbound[at].max_length for at in self.trains_of[block])
            if car.length > most + EPS:
                raise InputError(
                    f"car {show(car.name)} is {car.length:g} long, but the longest train that "
                    f"takes its block {show(block)} may be only {most:g}"
                )
        room = {
            block: max((self.tracks[at].length for at in tracks), default=None)
            for block, tracks in self.tracks_of.items()
        }
        for car in self.cars:
            if car.track is None and car.length > (room[car.block] or 0.0) + EPS:
                self._refuse_length(car, room[car.block])

    def _refuse_length(self, car: Car, room: float | None) -> None:
        if room is None:
            raise InputError(f"every track is fixed to other blocks than {show(car.block)}")
        some = len(self.tracks_of[car.block]) < len(self.tracks)
        raise InputError(
            f"car {show(car.name)} is {car.length:g} long, but the longest track"
            f"{f' for its block {show(car.block)}' * some} holds only {room:g}"
        )

    def _check_bowl(self) -> None:
        bowl: dict[str, list[Car]] = {track.name: [] for track in self.tracks}
        for car in self.cars:
            if car.track is not None:
                if car.track not in bowl:
                    raise InputError(f"car {show(car.name)}: {unknown('track', car.track, bowl)}")
                if car.arrival > self.start:
                    raise InputError(f"car {show(car.name)} is in the bowl before it arrives")
                bowl[car.track].append(car)
        for track in self.tracks:
            if (used := sum(car.length for car in bowl[track.name])) > track.length + EPS:
                raise InputError(
                    f"the cars on track {show(track.name)} are {used:g} long, "
                    f"but it holds only {track.length:g}"
                )
        lines = sum(len(list(groupby(car.block for car in cars))) for cars in bowl.values())
        if lines > (self.rules.max_lines or lines):
            raise InputError(f"the bowl starts with {lines} lines, over {self.rules.max_lines}")
