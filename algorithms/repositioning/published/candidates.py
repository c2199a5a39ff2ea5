"""Each train's K shortest routes in its blocked subnetwork, and the track that each route locks."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.repositioning.courses import HIGH, LOW, PLACE, Course
from railnet.algorithms.repositioning.setting import Setting
from railnet.algorithms.repositioning.spacetime.records import FOREVER, TICK, Hold
from railnet.algorithms.routing.blocking import Blocking, Items, cut_blocks
from railnet.errors import InputError, NoRoute, RailnetWarning
from railnet.position import Place, Position
from railnet.route import Route
from railnet.units import EPS


class Lock(NamedTuple):
    """A section of track or a zone that a route has to itself, if the train never waits."""

    enter: float
    leave: float
    section: int


class Candidate(NamedTuple):
    """A route of one train, with its locks in the order of entering."""

    train: int
    course: Course
    locks: list[Lock]


class Subnetworks:
    """The yard as each train sees it, with every other train's origin and destination blocked."""

    def __init__(self, setting: Setting) -> None:
        self.setting, yard = setting, setting.problem.yard
        self._goals = [errand.destination for errand in setting.errands]
        self._stands = [[errand.origin.position] for errand in setting.errands]
        self._blocks = [cut_blocks(yard, stands[0], "") for stands in self._stands]
        on_track = defaultdict(list)
        for name, place in setting.problem.origins.items():
            for id in place.position.tracks:
                on_track[id].append(name)
        for number, goal in sorted(enumerate(self._goals), key=lambda each: each[1].anywhere):
            stand, track = goal.position, yard.tracks[goal.position.tracks[0]]
            if goal.anywhere and (setting.sharing[number] or on_track[track.id]):
                # Several want this track, so each gets the place that it would take by itself.
                route = next(self.routes(number), None)
                stand = route.end if route else stand
                self._goals[number] = Place(stand, False, goal.either_way)
            elif goal.anywhere:
                start = track.clearance[not stand.path[0].forward]
                stand = Position(stand.path, start, track.usable_length)
            self._stands[number].append(stand)
            self._blocks[number] += cut_blocks(yard, stand, "")
        self._held = [
            np.concatenate([setting.standing(stand).holds for stand in stands])
            for stands in self._stands
        ]
        self._cuts: dict[float, list[float]] = defaultdict(list)
        for hold in np.concatenate([setting.parked_holds, *self._held]):
            self._cuts[hold[PLACE]] += [hold[LOW], hold[HIGH]]
        self.sections: dict[tuple[float, int], int] = {}

    def routes(self, number: int) -> Iterator[Route]:
        """A train's routes, quickest first."""
        setting, goal = self.setting, self._goals[number]
        others: Items = [
            item for at, own in enumerate(self._blocks) if at != number for item in own
        ]
        blocking = Blocking(setting.network, setting.occupancy.blocking.items() + others)
        move = setting.trains[number].move
        if goal != setting.errands[number].destination:
            move = move._replace(destination=str(goal.position), either_way=goal.either_way)
        try:
            yield from setting.answering.routes(
                replace(setting.occupancy, blocking=blocking), move, None
            )
        except (NoRoute, InputError):  # The second, where it starts on another's destination.
            return

    def candidates(self, number: int, k: int, budget: Budget, share: float) -> list[Candidate]:
        """The first `k` routes; fewer once `share` of the time has gone."""
        found = []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RailnetWarning)  # That no further route was found.
            for route in islice(self.routes(number), k):
                course = self.setting.course(number, route)
                if not self.setting.rules.gap or self._keeps_gap(number, course):
                    found.append(Candidate(number, course, self._locks(course)))
                if found and budget.spent(share):
                    break
        return found

    def _keeps_gap(self, number: int, course: Course) -> bool:
        """The router knows of no gap, and may stop a train too near one that stands."""
        bare = replace(course, rules=course.rules._replace(gap=0.0))
        others = [self.setting.parked_holds, *self._held[:number], *self._held[number + 1 :]]
        taken = {lock.section for lock in self._sections(np.concatenate(others).tolist())}
        with_gap, without = ({lock.section for lock in self._locks(c)} for c in (course, bare))
        return not (with_gap - without) & taken

    def _sections(self, rows: Sequence[list[float]]) -> Iterator[Lock]:
        """Whole tracks, but for those on which trains stand: they are cut at the trains' ends."""
        for hold in map(Hold._make, rows):
            edges = [-1.0, *sorted(self._cuts.get(hold.place, ())), FOREVER]
            if hold.high == 0:
                edges = [-1.0, FOREVER]
            for at, (low, high) in enumerate(pairwise(edges)):
                if hold.high == 0 or min(high, hold.high) - max(low, hold.low) > EPS:
                    section = self.sections.setdefault((hold.place, at), len(self.sections))
                    enter = min(hold.enter_low, hold.enter_high)
                    yield Lock(enter, max(hold.leave_low, hold.leave_high), section)

    def _locks(self, course: Course) -> list[Lock]:
        """No other train comes to where this one starts, so that needs no lock."""
        locks: list[Lock] = []
        latest: dict[int, int] = {}
        for lock in sorted(self._sections(course.holds.tolist())):
            at = latest.get(lock.section)
            if (
                at is not None
                and lock.enter <= locks[at].leave + TICK
                and locks[at].enter > -FOREVER
            ):
                locks[at] = locks[at]._replace(leave=max(lock.leave, locks[at].leave))
            else:
                latest[lock.section] = len(locks)
                locks.append(lock)
        return [lock for lock in locks if lock.enter > -FOREVER]


def delayed(candidate: Candidate, delays: Sequence[float]) -> Course:
    """The course with the delay that has built up by the time that it enters each lock."""
    course = candidate.course
    steps = [(lock.enter, delay) for lock, delay in zip(candidate.locks, delays, strict=True)]
    departures = []
    for stage, run in zip(course.stages, course.runs, strict=False):
        delay = max((late for time, late in steps if time <= stage.start + TICK), default=0.0)
        leg = [(0.0, stage.start + delay)]
        for time, late in steps:
            if late > delay + TICK and time < stage.end - TICK:
                leg.append(
                    (round((time - stage.start) / course.rules.pace(run.layer), 9), time + late)
                )
                delay = late
        departures.append(leg)
    return replace(course, departures=departures)
