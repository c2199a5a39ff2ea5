"""Several trains in time: what stands where at the start, and every trip that is made."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railnet.position import Position, stand
from railnet.route import Leg, Route
from railnet.yard import Yard


class Stock(NamedTuple):
    """A train, an engine or a cut as it stands at the start. Only `powered` stock moves alone.

    Stock that comes into the yard later is there only `since` that time.
    """

    name: str
    position: Position
    powered: bool
    since: float = -math.inf


class Stage(NamedTuple):
    """Part of a route's leg (counted from 0) that is run without a stop, at full speed."""

    leg: int
    start: float
    end: float
    distance: float


@dataclass(frozen=True, slots=True)
class Trip:
    """Stock that moves as one train, named from rear to locomotive, and when it runs."""

    stock: tuple[str, ...]
    route: Route
    stages: tuple[Stage, ...]

    @property
    def start(self) -> float:
        """When the train first moves."""
        return self.stages[0].start

    @property
    def end(self) -> float:
        """When it arrives."""
        return self.stages[-1].end

    def progress(self) -> Iterator[tuple[Stage, Leg, float]]:
        """Each stage with its leg, and how much of that leg lies behind it."""
        done, number = 0.0, 0
        for stage in self.stages:
            done, number = done if stage.leg == number else 0.0, stage.leg
            yield stage, self.route.legs[number], done
            done += stage.distance

    def position(self, time: float) -> Position:
        """Where the train is at a moment."""
        if time >= self.end:
            return self.route.end
        where = self.route.start
        for stage, leg, done in self.progress():
            if stage.start >= time:
                break
            share = 1.0 if time >= stage.end else (time - stage.start) / (stage.end - stage.start)
            where = part_way(self.route.yard, leg, done + share * stage.distance)
        return where


def part_way(yard: Yard, leg: Leg, distance: float) -> Position:
    """The train after so much of a leg."""
    ahead = leg.start if leg.mode == "pull" else leg.start.turned(yard)
    moved = stand(yard, leg.path, round(ahead.offset + distance, 9), ahead.length)
    return moved if leg.mode == "pull" else moved.turned(yard)


def parts(yard: Yard, train: Position, lengths: Sequence[float]) -> list[Position]:
    """A train cut into pieces of these lengths, from its rear, each facing as the train does."""
    pieces, offset = [], train.offset
    for length in lengths:
        pieces.append(stand(yard, train.path, round(offset, 9), length))
        offset += length
    return pieces


def carried(
    route: Route, stock: Sequence[str], before: Mapping[str, Position]
) -> dict[str, Position]:
    """Where each item of a train, named from its rear, is after a route. Each keeps its facing."""
    yard, lengths = route.yard, [before[name].length for name in stock]
    starts, ends = parts(yard, route.start, lengths), parts(yard, route.end, lengths)
    return {
        name: end if before[name].path[0] == start.path[0] else end.turned(yard)
        for name, start, end in zip(stock, starts, ends, strict=True)
    }


@dataclass(frozen=True, repr=False)
class Schedule:
    """Trips in the order in which they start. Times are in seconds from the start of the plan.

    On each leg a train also holds the next `gap` of its way, which no other may be on or hold.
    Where stock `couples`, a train may enter the zone of what it is going to stand against. With
    `gravity`, the stock is single cars, which may roll with no engine. What is `leaving` is gone
    from the yard at the end of its last trip.
    """

    yard: Yard
    stock: tuple[Stock, ...]
    trips: tuple[Trip, ...]
    gap: float = 0.0
    couples: bool = False
    gravity: bool = False
    leaving: frozenset[str] = frozenset()

    def __repr__(self) -> str:
        return f"<Schedule: {len(self.trips)} trips in {self.makespan:g} s>"

    @property
    def makespan(self) -> float:
        """When the last trip ends."""
        return max((trip.end for trip in self.trips), default=0.0)

    def positions(self, time: float) -> dict[str, Position]:
        """Where everything is at a moment, by name."""
        found = {item.name: item.position for item in self.stock if item.since <= time}
        latest = {name: at for at, t in enumerate(self.trips) if t.start < time for name in t.stock}
        for at in sorted(set(latest.values())):
            trip = self.trips[at]
            found |= self._spread(trip, trip.position(time), self.facings[at])
        return {name: where for name, where in found.items() if self.gone.get(name, time) >= time}

    def position(self, name: str, time: float) -> Position:
        """Where one item is at a moment."""
        for trip, turned in zip(self.trips[::-1], self.facings[::-1], strict=True):
            if trip.start < time and name in trip.stock:
                return self._spread(trip, trip.position(time), turned)[name]
        return next(item.position for item in self.stock if item.name == name)

    @cached_property
    def gone(self) -> dict[str, float]:
        """When each item that is `leaving` has left."""
        return {name: t.end for t in self.trips for name in t.stock if name in self.leaving}

    @cached_property
    def facings(self) -> list[list[bool]]:
        """For each trip, which of its stock faces against the train."""
        now, facings = {item.name: item.position for item in self.stock}, []
        for trip in self.trips:
            along = self._spread(trip, trip.route.start, [False] * len(trip.stock))
            facings.append([now[name].path[0] != along[name].path[0] for name in trip.stock])
            now |= self._spread(trip, trip.route.end, facings[-1])
        return facings

    @cached_property
    def powered(self) -> frozenset[str]:
        """The names of the trains and engines."""
        return frozenset(item.name for item in self.stock if item.powered)

    @cached_property
    def lengths(self) -> dict[str, float]:
        """The length of each item of stock."""
        return {item.name: item.position.length for item in self.stock}

    def _spread(self, trip: Trip, train: Position, turned: Sequence[bool]) -> dict[str, Position]:
        pieces = parts(self.yard, train, [self.lengths[name] for name in trip.stock])
        return {
            name: piece.turned(self.yard) if against else piece
            for name, piece, against in zip(trip.stock, pieces, turned, strict=True)
        }
