"""The checker: it rolls every group through the plan, and shares nothing with the methods."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from railnet.algorithms.formation.problem import INSTANT, Group, Problem, Train
from railnet.algorithms.formation.traffic import Timetable
from railnet.errors import RuleBroken, show
from railnet.units import EPS, duration


class Step(NamedTuple):
    """A group rolls to its train's `track`, or to the mixing track if that is None; or a train
    rolls out of it."""

    time: float
    action: str
    train: str
    group: Group | None
    track: str | None


class Replay:
    """A plan, played. Of things at one time, a roll-out comes first and a roll-in last."""

    def __init__(self, problem: Problem, tracks: Mapping[str, str]) -> None:
        self.problem, self.tracks = problem, tracks
        self.steps: list[Step] = []
        self.extra_roll_ins = 0
        self.pulled: list[list[Group]] = []  # What each pull-back takes.
        self.since: dict[str, float] = {}  # When each train's track came free for it.
        self._mixed: list[Group] = []
        self._queues: dict[str, deque[Train]] = defaultdict(deque)
        self._closed: set[str] = set()
        self._joined: dict[str, float] = {}
        _check_tracks(problem, tracks)
        for train in problem.formed:
            self._queues[tracks[train.train]].append(train)
        for *_, event in sorted(self._events(), key=lambda event: event[:2]):
            event()

    def _events(self) -> list[tuple[float, int, Callable[[], None]]]:
        problem = self.problem
        events: list[tuple[float, int, Callable[[], None]]] = []
        for name, _, ready in problem.tracks:
            queue = self._queues[name]
            if ready is not None and not (queue and queue[0].track):
                self._closed.add(name)
                events.append((ready, 1, partial(self._free, name, ready)))
        for train in problem.formed:
            events.append((train.roll_out, 1, partial(self._roll_out, train)))
            for group in problem.groups_of[train.train]:
                just_in_time = group.roll_in == train.roll_out
                roll_in = partial(self._roll, group, group.roll_in, "roll-in")
                events.append((group.roll_in, 0 if just_in_time else 3, roll_in))
        return events + [(time, 2, partial(self._pull_back, time)) for time in problem.pullbacks]

    def _free(self, track: str, time: float) -> None:
        self._closed.discard(track)
        if not self._queues[track]:
            return
        train, setup = self._queues[track][0], self.problem.setup
        self.since[train.train] = time
        if train.roll_out <= time or train.roll_out - time < setup - INSTANT:
            raise RuleBroken(
                "set-up",
                f"track {show(track)} is free at {self.problem.clock.show(time)}, and the set-up "
                f"of {duration(setup)} is not over when train {show(train.train)} rolls out of it",
            )

    def _roll(self, group: Group, time: float, action: str) -> None:
        problem, track = self.problem, self.tracks[group.train]
        direct = track not in self._closed and self._queues[track][0].train == group.train
        self.steps.append(Step(time, action, group.train, group, track if direct else None))
        if direct:
            if action == "pull-back":
                self._joined[group.train] = time
            return
        self._mixed.append(group)
        if (length := math.fsum(each.length for each in self._mixed)) > problem.mixing_length + EPS:
            raise RuleBroken(
                "mixing length",
                f"group {show(group.group)} brings the mixing track to {problem.long(length)} at "
                f"{problem.clock.show(time)}, in stage {bisect_right(problem.pullbacks, time) + 1}"
                f", and it holds {problem.long(problem.mixing_length)}",
            )

    def _pull_back(self, time: float) -> None:
        pulled, self._mixed = self._mixed, []
        self.pulled.append(pulled)
        for group in pulled:
            self.extra_roll_ins += group.cars
            self._roll(group, time, "pull-back")

    def _roll_out(self, train: Train) -> None:
        problem, name, track = self.problem, train.train, self.tracks[train.train]
        if track in self._closed:
            raise RuleBroken(
                "set-up", f"train {show(name)} rolls out before track {show(track)} is ready"
            )
        for group in self._mixed:
            if group.train == name:
                raise RuleBroken(
                    "left behind",
                    f"group {show(group.group)} is on the mixing track when its train {show(name)} "
                    f"rolls out at {problem.clock.show(train.roll_out)}",
                )
        latest = train.roll_out - problem.pullback_setup - INSTANT
        times, since = problem.pullbacks, self.since.get(name, latest)
        if (
            name in self._joined
            and not times[bisect_right(times, since) : bisect_left(times, latest)]
        ):
            raise RuleBroken(
                "pull-back set-up",
                f"train {show(name)} needs a pull-back after its track is free, and more than "
                f"{duration(problem.pullback_setup)} before it rolls out",
            )
        self.steps.append(Step(train.roll_out, "roll-out", name, None, track))
        self._queues[track].popleft()
        self._free(track, train.roll_out)


def _check_tracks(problem: Problem, tracks: Mapping[str, str]) -> None:
    lengths = {track.track: track.length for track in problem.tracks}
    for name in tracks.keys() - problem.groups_of.keys():
        raise RuleBroken("track", f"{show(name)} has a track, but is not a train with cars")
    first: dict[str, str] = {}
    for name, _, committed in problem.formed:
        track = tracks.get(name)
        if track is None or track not in lengths:
            raise RuleBroken("track", f"train {show(name)} has none of the formation tracks")
        if committed and (track != committed or track in first):
            raise RuleBroken(
                "committed", f"train {show(name)} must be the first on track {show(committed)}"
            )
        first.setdefault(track, name)
        length = math.fsum(group.length for group in problem.groups_of[name])
        if length > lengths[track] + EPS:
            raise RuleBroken(
                "track length",
                f"train {show(name)} is {problem.long(length)} long, and track {show(track)} "
                f"holds {problem.long(lengths[track])}",
            )
        if problem.running and track not in problem.running.roll_outs.get(name, ()):
            raise RuleBroken("route", f"train {show(name)} has no way out of track {show(track)}")


def check(problem: Problem, tracks: Mapping[str, str]) -> Replay:
    """Play a plan, and raise `RuleBroken` for its first fault."""
    if problem.timetable:
        _check_arrivals(problem.timetable)
        _check_hump(problem, problem.timetable)
        _check_bookings(problem, problem.timetable)
    return Replay(problem, tracks)


def _check_arrivals(timetable: Timetable) -> None:
    lengths: dict[str, float] = defaultdict(float)
    for booking in timetable.bookings:
        lengths[booking.inbound] += booking.length
    clear: dict[str, float] = {}
    for train in sorted(timetable.arrivals, key=lambda train: (train.arrival, train.roll_in)):
        name, holds = show(train.train), timetable.arrival_tracks.get(train.track, -1.0)
        if train.arrival < train.scheduled - INSTANT:
            raise RuleBroken("arrival", f"train {name} arrives before its time")
        if holds is not None and lengths[train.train] > holds + EPS:
            why = "which is no arrival track" if holds < 0 else "which is too short"
            raise RuleBroken("arrival track", f"train {name} has {show(train.track)}, {why}")
        if train.arrival < clear.get(train.track, 0.0) - INSTANT:
            raise RuleBroken("arrival track", f"train {name} finds {show(train.track)} occupied")
        if train.roll_in < train.arrival + timetable.durations.inspection - INSTANT:
            raise RuleBroken("inspection", f"train {name} rolls in before it has been inspected")
        clear[train.track] = train.roll_in + timetable.durations.roll_in


def _check_hump(problem: Problem, timetable: Timetable) -> None:
    takes = timetable.durations
    uses = [(train.roll_in, takes.roll_in) for train in timetable.arrivals]
    uses += [(time, takes.pullback) for time in problem.pullbacks]
    for (start, seconds), (following, _) in pairwise(sorted(uses)):
        if following < start + seconds - INSTANT:
            raise RuleBroken("hump", f"the hump is used twice at {problem.clock.show(following)}")


def _check_bookings(problem: Problem, timetable: Timetable) -> None:
    roll_ins = {train.train: train.roll_in for train in timetable.arrivals}
    departures, takes = {train.train: train for train in timetable.departures}, timetable.durations
    missing: dict[tuple[str, float | None], tuple[int, float]] = defaultdict(lambda: (0, 0.0))
    booked = [(b.outbound, roll_ins.get(b.inbound), b.cars, b.length) for b in timetable.bookings]
    rolled = [(g.train, g.roll_in, -g.cars, -g.length) for g in problem.groups]
    for name, time, cars, length in (*booked, *rolled):
        missing[name, time] = missing[name, time][0] + cars, missing[name, time][1] + length
    for (name, _), (cars, length) in missing.items():
        if cars or abs(length) > 10 * EPS:
            raise RuleBroken("bookings", f"the groups of train {show(name)} are not its bookings")
    for name, roll_out, _ in problem.formed:
        train = departures.get(name)
        if (
            not train
            or train.departure < max(train.scheduled, roll_out + takes.departure) - INSTANT
        ):
            raise RuleBroken("departure", f"train {show(name)} departs too soon, or never")
        if roll_out < problem.groups_of[name][-1].roll_in + takes.roll_in + problem.setup - INSTANT:
            raise RuleBroken("set-up", f"train {show(name)} rolls out too soon after its last cars")
