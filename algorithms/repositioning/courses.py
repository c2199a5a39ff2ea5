"""A train's course in time, and the holds on tracks and zones that follow from it."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railnet.algorithms.repositioning.spacetime.records import (
    BEGAN,
    FOREVER,
    SOLID,
    SOMEDAY,
    TICK,
    ZONE,
    Hold,
)
from railnet.algorithms.routing.arrays import FOUND, PULL, Floats
from railnet.algorithms.routing.legs import route_from
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.task import Answer, Run
from railnet.position import Position
from railnet.route import Conditions, Move, Route
from railnet.schedule import Stage, Trip
from railnet.units import EPS

# Columns of an array of holds.
PLACE, KIND, LOW, HIGH = range(4)
ENTER, LEAVE = slice(4, 6), slice(6, 8)
NO_HOLDS: Floats = np.zeros((0, len(Hold._fields)))

# Each place on a leg from which the train sets off, and when. The first is at 0.
Departures = Sequence[tuple[float, float]]


class Rules(NamedTuple):
    """The yard and the rules that all courses share. `conditions` has no parked cuts."""

    network: Network
    conditions: Conditions
    gap: float

    def pace(self, layer: int) -> float:
        """The seconds for a unit of running."""
        speeds = self.conditions.speeds
        return 1 / (speeds.pull if layer == PULL else speeds.push)


def run_at(network: Network, position: Position, layer: int = PULL) -> Run:
    """A run of no distance, for a train that stands."""
    view = position if layer == PULL else position.turned(network.yard)
    darts = [network.dart[heading] for heading in view.path]
    ahead = network.marks(darts)[-1] - view.offset - view.length
    return Run(layer, darts, view.offset, 0.0, ahead)


def runs_of(network: Network, route: Route) -> list[Run]:
    """The legs of a route as runs."""
    runs = []
    for leg in route.legs:
        start = run_at(network, leg.start, int(leg.mode == "push"))
        darts = [network.dart[heading] for heading in leg.path]
        ahead = network.marks(darts)[-1] - start.offset - leg.start.length - leg.distance
        runs.append(Run(start.layer, darts, start.offset, leg.distance, ahead))
    return runs or [run_at(network, route.start)]


@dataclass(frozen=True, eq=False)
class Course:
    """Runs and their departures. The train is at its origin from `begin`, and stays `until`.

    A train that does not move has one run of no distance, and no departures. `closes_up` says
    that it holds no gap beyond its last stop.
    """

    rules: Rules
    length: float
    runs: Sequence[Run]
    departures: Sequence[Departures] = ()
    closes_up: bool = False
    begin: float = -FOREVER
    until: float = FOREVER

    @classmethod
    def without_waits(
        cls, rules: Rules, length: float, runs: Sequence[Run], start: float, closes_up: bool
    ) -> Course:
        """The runs made one after the other from `start`."""
        departures = []
        for run in (run for run in runs if len(runs) > 1 or run.distance > EPS):
            departures.append([(0.0, start)])
            start += run.distance * rules.pace(run.layer) + rules.conditions.speeds.reversal
        return cls(rules, length, runs, departures, closes_up)

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        """Every stretch that is run without a stop."""
        stages = []
        for leg, (run, departures) in enumerate(zip(self.runs, self.departures, strict=False)):
            for (mark, time), (stop, _) in pairwise([*departures, (run.distance, 0.0)]):
                distance = round(stop - mark, 9)
                stages.append(
                    Stage(leg, time, time + distance * self.rules.pace(run.layer), distance)
                )
        return tuple(stages)

    @cached_property
    def arrival(self) -> float:
        """When the train comes to its last stop; 0 if it never moves."""
        return self.stages[-1].end if self.departures else 0.0

    @cached_property
    def effort(self) -> float:
        """The seconds spent running and reversing."""
        running = sum(stage.end - stage.start for stage in self.stages)
        return running + (len(self.runs) - 1) * self.rules.conditions.speeds.reversal

    @cached_property
    def holds(self) -> Floats:
        """A row of the fields of `Hold` for each."""
        rows: list[tuple[float, ...]] = []
        since = self.begin
        for number in range(len(self.runs)):
            leg = _Leg(self, number, since)
            rows += [*leg.on_tracks(), *leg.on_nodes()]
            since = leg.arrival
        return np.array(rows)

    def route(self, move: Move, *, optimal: bool = False) -> Route:
        """The runs as a route."""
        answer = Answer(FOUND, self.runs, optimal)
        return route_from(self.rules.network, answer, move, self.rules.conditions)

    def own_route(self) -> Route:
        """The runs as the route from just where they start to just where they end."""
        bare = self.route(Move("", "", self.length))
        return replace(bare, move=Move(str(bare.start), str(bare.end), self.length, by="time"))

    def trip(self, stock: Sequence[str], move: Move) -> Trip:
        """The course as part of a schedule."""
        return Trip(tuple(stock), self.route(move), self.stages)


def as_wish(holds: Floats, since: float = SOMEDAY) -> Floats:
    """The same track as a warning: others may pass over it, but must not come to stay on it."""
    wish = holds.copy()
    wish[:, ENTER], wish[:, LEAVE] = since, FOREVER
    wish[wish[:, KIND] == BEGAN, KIND] = ZONE
    return wish


def shared(one: Floats, other: Floats) -> tuple[Floats, Floats]:
    """Each pair of holds, one from each set, that have a zone or some track in common."""
    mine, theirs = np.nonzero(one[:, PLACE, None] == other[:, PLACE])
    low = np.maximum(one[mine, LOW], other[theirs, LOW])
    high = np.minimum(one[mine, HIGH], other[theirs, HIGH])
    common = (high - low > EPS) | (one[mine, HIGH] == 0)
    return one[mine[common]], other[theirs[common]]


def share_track(one: Floats, other: Floats) -> bool:
    """Whether two sets of holds have a zone or some track in common, at whatever times."""
    return len(shared(one, other)[0]) > 0


def meet(one: Floats, other: Floats) -> bool:
    """Whether two sets of holds ever have anything at the same time."""
    mine, theirs = shared(one, other)
    kinds = mine[:, KIND] + theirs[:, KIND]
    began = (mine[:, KIND] == BEGAN) | (theirs[:, KIND] == BEGAN)
    clear = began & (kinds != BEGAN + ZONE)  # Both began in the zone, and only its node counts.
    ends = np.maximum(mine[:, LOW], theirs[:, LOW]), np.minimum(mine[:, HIGH], theirs[:, HIGH])
    for first, second in ((mine, theirs), (theirs, mine)):
        gone = [_at(first, LEAVE, end) <= _at(second, ENTER, end) + TICK for end in ends]
        clear |= gone[0] & gone[1]
    return not clear.all()


def forbidden_delays(one: Floats, other: Floats) -> tuple[Floats, Floats, Floats]:
    """Delayed by more than a low and less than its high, `one` would meet `other` at that hold."""
    mine, theirs = shared(one, other)
    began = (mine[:, KIND] == BEGAN) | (theirs[:, KIND] == BEGAN)
    counts = ~began | (mine[:, KIND] + theirs[:, KIND] == BEGAN + ZONE)
    mine, theirs = mine[counts], theirs[counts]
    ends = np.maximum(mine[:, LOW], theirs[:, LOW]), np.minimum(mine[:, HIGH], theirs[:, HIGH])
    lows = np.minimum(*(_at(theirs, ENTER, end) - _at(mine, LEAVE, end) for end in ends))
    highs = np.maximum(*(_at(theirs, LEAVE, end) - _at(mine, ENTER, end) for end in ends))
    return lows, highs, mine


def _at(holds: Floats, times: slice, along: Floats) -> Floats:
    low, high = holds[:, times].T
    share = (along - holds[:, LOW]) / np.maximum(holds[:, HIGH] - holds[:, LOW], EPS)
    return low + (high - low) * share  # type: ignore[no-any-return]


class _Leg:
    """One run, measured from where its trailing end starts."""

    def __init__(self, course: Course, number: int, since: float) -> None:
        self.run = run = course.runs[number]
        self.network, self.length, self.gap = course.rules.network, course.length, course.rules.gap
        self.pace, self.since, self.first = course.rules.pace(run.layer), since, number == 0
        departures = course.departures[number] if course.departures else [(0.0, since)]
        self.stops, self.times = [mark for mark, _ in departures], [time for _, time in departures]
        self.arrival = self._running(run.distance, -EPS)
        last = number == len(course.runs) - 1
        self.until = course.until if last else self.arrival
        self.top = self.length + run.distance
        if course.departures and not (last and course.closes_up):
            self.top += min(self.gap, run.ahead)
        self.marks = [mark - run.offset for mark in self.network.marks(run.darts)]

    def _running(self, distance: float, side: float) -> float:
        """When the train has run so far: as it gets there, or with `side` above 0 as it goes on."""
        at = max(0, bisect_right(self.stops, distance + side) - 1)
        return self.times[at] + max(0.0, distance - self.stops[at]) * self.pace

    def _enters(self, mark: float, side: float) -> float:
        if mark + side < self.length:
            return self.since
        return self._running(mark - self.length - self.gap, side)

    def _leaves(self, mark: float, side: float) -> float:
        if mark + side < self.run.distance:
            return self._running(mark, side)
        return self.until if mark + side < self.run.distance + self.length else self.arrival

    def on_tracks(self) -> Iterator[tuple[float, ...]]:
        """A hold for each stretch on which the times of entering and leaving are linear."""
        length, distance = self.length, self.run.distance
        ahead = [stop + length + self.gap for stop in self.stops]
        bends = sorted([*self.stops, *ahead, length, distance, distance + length])
        for dart, (start, end) in zip(self.run.darts, pairwise(self.marks), strict=True):
            low, high = max(start, 0.0), min(end, self.top)
            inner = bends[bisect_left(bends, low + 2 * EPS) : bisect_left(bends, high - 2 * EPS)]
            for near, far in pairwise([low, *inner, high]):
                if far - near <= EPS:
                    continue
                enters = self._enters(near, EPS), self._enters(far, -EPS)
                leaves = self._leaves(near, EPS), self._leaves(far, -EPS)
                if dart & 1:
                    yield dart >> 1, SOLID, end - far, end - near, *enters[::-1], *leaves[::-1]
                else:
                    yield dart >> 1, SOLID, near - start, far - start, *enters, *leaves

    def on_nodes(self) -> Iterator[tuple[float, ...]]:
        """A hold for each zone; and for its node too, where others may share the zone."""
        network, darts = self.network, self.run.darts
        behind = [0.0, *(network.clearance[dart ^ 1] for dart in darts)]
        for dart, mark, back in zip([*darts, None], self.marks, behind, strict=True):
            low, high = mark - back, mark + (0.0 if dart is None else network.clearance[dart])
            if high <= EPS or low >= self.top - EPS:
                continue
            place = (
                len(network.length) // 2 + network.start[darts[-1] ^ 1 if dart is None else dart]
            )
            began = self.first and low < self.length - EPS
            holds = [(BEGAN if began else ZONE, low, high)]
            if began and EPS < mark < self.top - EPS:
                holds.append((SOLID, mark, mark))
            for kind, near, far in holds:
                enters = self._enters(near, EPS)
                leaves = self._leaves(far, -EPS)
                if near < self.run.distance + self.length - EPS and far > self.run.distance + EPS:
                    leaves = self.until
                yield place, kind, 0.0, 0.0, enters, enters, leaves, leaves
