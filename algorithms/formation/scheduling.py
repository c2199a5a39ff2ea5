"""Arrival tracks, roll-ins, pull-backs and roll-outs from bookings: Bohlin and others, appendix B.

What it gives always has a plan, if every train fits a track and the mixing track is long enough.
"""

from __future__ import annotations

import math
from bisect import bisect_right, insort
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from railnet.algorithms.formation.bowl import fitting
from railnet.algorithms.formation.problem import INSTANT, Group, Problem, Train
from railnet.algorithms.formation.traffic import Arrival, Booking, Departure, Durations, Timetable
from railnet.errors import InputError, show
from railnet.units import EPS

_AFTER = 60.0  # A pull-back has to come strictly between two times; this is how strictly.


@dataclass
class _Inbound:
    """`due` is the latest roll-in that delays nothing."""

    name: str
    scheduled: float
    due: float
    length: float
    arrival: float = 0.0
    track: str = ""
    roll_in: float = math.inf


class _Hump:
    """What the hump is used for, and when."""

    def __init__(self) -> None:
        self.uses: list[tuple[float, float, str]] = []  # A pull-back has no name.

    def gap(self, start: float, seconds: float) -> float:
        """The first time from `start` on at which it is free for so long."""
        first = max(0, bisect_right(self.uses, (start, math.inf, "")) - 1)
        for at in range(first, len(self.uses)):
            since, until, _ = self.uses[at]
            if since >= start + seconds - INSTANT and since > start:
                break
            start = max(start, until)
        return start

    def book(self, start: float, seconds: float, name: str = "") -> float:
        """Take that first gap."""
        start = self.gap(start, seconds)
        insort(self.uses, (start, start + seconds, name))
        return start


def grouped(bookings: Sequence[Booking], roll_ins: Mapping[str, float]) -> tuple[Group, ...]:
    """One group for each pair of an inbound and an outbound train."""
    pairs: dict[tuple[str, str], list[Booking]] = {}
    for booking in bookings:
        pairs.setdefault((booking.inbound, booking.outbound), []).append(booking)
    groups: dict[str, Group] = {}
    for (inbound, outbound), cars in pairs.items():
        name = f"{inbound}/{outbound}"
        while name in groups:  # Trains' own names may hold the slash.
            name += "'"
        length = round(math.fsum(car.length for car in cars), 9)
        groups[name] = Group(name, outbound, roll_ins[inbound], sum(c.cars for c in cars), length)
    return tuple(groups.values())


def schedule(draft: Problem, wanted: Timetable) -> Problem:
    """The problem for a timetable of planned times. The `draft` has the bowl, and the trains with
    their groups at any times."""
    takes, hump = wanted.durations, _Hump()
    scheduled = {train.train: train.scheduled for train in wanted.departures}
    # B.2, step 1.
    roll_outs = {name: max(0.0, time - takes.departure) for name, time in scheduled.items()}
    inbound = {t.train: _Inbound(t.train, t.scheduled, math.inf, 0.0) for t in wanted.arrivals}
    for booking in wanted.bookings:
        train = inbound[booking.inbound]
        train.length += booking.length
        train.due = min(train.due, roll_outs[booking.outbound] - draft.setup - takes.roll_in)
    _roll_in(list(inbound.values()), wanted, hump, draft)

    bowl = _Rough(draft, wanted.bookings, inbound, roll_outs, takes)
    for earliest, latest in bowl.pullback_intervals():
        _pull_back(earliest, latest, hump, inbound, takes)
    bowl.settle(hump)

    departures = tuple(
        Departure(name, time, roll_outs[name] + takes.departure, bowl.causes[name])
        if name in bowl.causes and roll_outs[name] + takes.departure > time + INSTANT
        else Departure(name, time, time)
        for name, time in scheduled.items()
    )
    arrivals = tuple(
        Arrival(t.name, t.scheduled, t.arrival, t.track, t.roll_in) for t in inbound.values()
    )
    return replace(
        draft,
        trains=tuple(train._replace(roll_out=roll_outs[train.train]) for train in draft.trains),
        groups=grouped(wanted.bookings, {t.train: t.roll_in for t in arrivals}),
        pullbacks=tuple(sorted({start for start, _, name in hump.uses if not name})),
        timetable=wanted._replace(arrivals=arrivals, departures=departures),
    )


def _roll_in(trains: list[_Inbound], wanted: Timetable, hump: _Hump, draft: Problem) -> None:
    """B.1: each train takes the track of the most urgent one that is ready to roll in."""
    takes = wanted.durations
    standing: dict[str, _Inbound] = {}

    def clear(train: _Inbound) -> float:
        start = hump.book(train.arrival + takes.inspection, takes.roll_in, train.name)
        train.roll_in = start
        return start + takes.roll_in

    def urgency(other: _Inbound, by: float) -> tuple[float, float, float]:
        gone = hump.gap(other.arrival + takes.inspection, takes.roll_in) + takes.roll_in
        return max(by, gone), other.due, other.arrival

    for train in sorted(trains, key=lambda train: train.scheduled):
        lengths = {
            n: math.inf if size is None else size for n, size in wanted.arrival_tracks.items()
        }
        fits = sorted(
            (n for n in lengths if lengths[n] >= train.length - EPS), key=lengths.__getitem__
        )
        if not fits:
            raise InputError(
                f"the inbound train {show(train.name)} is {draft.long(train.length)} long, and the "
                f"longest arrival track holds {draft.long(max(lengths.values(), default=0.0))}"
            )
        train.arrival, empty = train.scheduled, [name for name in fits if name not in standing]
        if empty:
            train.track = empty[0]
        else:
            other = min(
                (standing[name] for name in fits), key=lambda t: urgency(t, train.scheduled)
            )
            train.track, train.arrival = other.track, max(train.scheduled, clear(other))
            other.due = min(other.due, train.arrival - takes.roll_in)
        standing[train.track] = train
    for train in sorted(standing.values(), key=lambda train: train.due):
        clear(train)


def _pull_back(
    earliest: float, latest: float, hump: _Hump, inbound: Mapping[str, _Inbound], takes: Durations
) -> None:
    """B.3: as early as it can be, with the roll-ins in its way put off if they can wait."""
    before = list(hump.uses)
    in_the_way = [
        u for u in before if u[0] < earliest + takes.pullback and u[1] > earliest and u[2]
    ]
    for use in in_the_way:
        hump.uses.remove(use)
    start = hump.book(earliest, takes.pullback)
    moved = {name: hump.book(since, takes.roll_in, name) for since, _, name in in_the_way}
    if start <= latest and all(
        time <= max(inbound[name].due, inbound[name].roll_in) for name, time in moved.items()
    ):
        for name, time in moved.items():
            inbound[name].roll_in = time
        return
    hump.uses = before
    if hump.gap(earliest, takes.pullback) <= latest:
        hump.book(earliest, takes.pullback)


class _Rough:
    """B.2: a rough allocation of the formation tracks, and the roll-outs that it needs."""

    def __init__(
        self,
        draft: Problem,
        bookings: Sequence[Booking],
        inbound: Mapping[str, _Inbound],
        roll_outs: dict[str, float],
        takes: Durations,
    ) -> None:
        self._draft, self._roll_outs, self._takes = draft, roll_outs, takes
        self.causes: dict[str, str] = {}
        self._feeders: dict[str, list[_Inbound]] = {}
        for booking in bookings:
            self._feeders.setdefault(booking.outbound, []).append(inbound[booking.inbound])
        for name in self._feeders:
            self._wait_for_cars(name)
        self._queue = sorted(
            draft.formed, key=lambda train: (not train.track, roll_outs[train.train])
        )
        self._tracks = self._allocation()

    def _first(self, name: str) -> float:
        return min(train.roll_in for train in self._feeders[name])

    def _delay(self, name: str, until: float, cause: str) -> None:
        if until > self._roll_outs[name]:
            self._roll_outs[name], self.causes[name] = until, cause

    def _wait_for_cars(self, name: str) -> None:
        last = max(self._feeders[name], key=lambda train: train.roll_in)
        until = last.roll_in + self._takes.roll_in + self._draft.setup
        self._delay(name, until, f"it waits for the cars of {last.name}")

    def _ready(self) -> list[float]:
        return [-math.inf if ready is None else ready for _, _, ready in self._draft.tracks]

    def _allocation(self) -> dict[str, int]:
        """The shortest track that is free in time, or else the one that has been free longest."""
        draft, free, tracks = self._draft, self._ready(), {}
        for train in self._queue:
            first = self._first(train.train)
            choices = [
                (max(free[at], first), draft.tracks[at].length, at)
                for at in fitting(draft, train)
                if train.track in (None, draft.tracks[at].track)
            ]
            if choices:  # Else the planner says that it fits no track.
                track = tracks[train.train] = min(choices)[2]
                free[track] = self._roll_outs[train.train]
        return tracks

    def _successions(self) -> Iterator[tuple[Train, float]]:
        """Each train with when its track is free, which follows delays that are made meanwhile."""
        free = self._ready()
        for train in self._queue:
            if (track := self._tracks.get(train.train)) is not None:
                yield train, -math.inf if train.track else free[track]
                free[track] = self._roll_outs[train.train]

    def pullback_intervals(self) -> list[tuple[float, float]]:
        """One for each earliest clique of the trains that mix."""
        needs = [
            (self._roll_outs[name] - self._draft.pullback_setup - _AFTER, free + _AFTER)
            for (name, *_), free in self._successions()
            if self._first(name) < free
        ]
        intervals: list[tuple[float, float]] = []
        for latest, earliest in sorted(need for need in needs if need[1] <= need[0]):
            if intervals and earliest <= intervals[-1][1]:
                intervals[-1] = max(earliest, intervals[-1][0]), intervals[-1][1]
            else:
                intervals.append((earliest, latest))
        return intervals

    def settle(self, hump: _Hump) -> None:
        """Delay each train that its track or its pull-back would keep waiting."""
        draft, seconds = self._draft, self._takes.pullback
        for (name, *_), free in self._successions():
            self._wait_for_cars(name)
            self._delay(name, free + (draft.setup or _AFTER), "it waits for a formation track")
            if self._first(name) >= free:
                continue
            later = hump.uses[bisect_right(hump.uses, (free, math.inf, "")) :]
            pullback = next((start for start, _, train in later if not train), math.inf)
            if pullback < self._roll_outs[name] - draft.pullback_setup - INSTANT:
                continue
            if hump.gap(free + _AFTER, seconds) < pullback:
                pullback = hump.book(free + _AFTER, seconds)
            until = pullback + draft.pullback_setup + _AFTER
            self._delay(name, until, "it waits for a pull-back of its mixed cars")
