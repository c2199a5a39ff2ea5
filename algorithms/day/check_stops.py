"""The part of a day's check that lies between its trips: what is left where, and who turns back.

A train or an engine may stop anywhere, as to couple. Bans on parking count for cars that have no
engine, and for an engine that has run light to a place where it does not couple.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from railnet.checking.lines import Line
from railnet.checking.meetings import touching
from railnet.checking.schedule import TICK
from railnet.errors import RuleBroken, show
from railnet.position import Position, locate
from railnet.schedule import Schedule, Trip

if TYPE_CHECKING:
    from railnet.algorithms.day.problem import Problem


def check_stops(problem: Problem, schedule: Schedule) -> None:
    """Raises `RuleBroken` for a broken ban or a false home. The trips themselves must be sound."""
    last: dict[str, Trip] = {}  # By engine.
    hauled: dict[str, Trip] = {}  # By car.
    for item in schedule.stock:
        if item.since < 0 and not item.powered:
            _may_stay(problem, problem.traffic.start, f"car {show(item.name)}", item.position)
    for trip in schedule.trips:
        engine = trip.stock[-1]
        if before := last.get(engine):
            _turning(problem, before, trip)
            if len(before.stock) == len(trip.stock) == 1:
                try:
                    _waits(problem, before.end, engine, before.route.end)
                except RuleBroken:
                    if not _at_cars(schedule, before):
                        raise
            dropped = set(before.stock[:-1]).difference(trip.stock)
            _left(problem, schedule, before, (car for car in dropped if hauled[car] is before))
        if engine in problem.starts:
            last[engine] = trip
        elif _stays(schedule, trip):
            _left(problem, schedule, trip, trip.stock)
        hauled |= dict.fromkeys(trip.stock, trip)
    for engine, start in problem.starts.items():
        end = last[engine].route.end if engine in last else start
        time = last[engine].end if engine in last else problem.traffic.start
        _waits(problem, time, engine, end)
    for trip in last.values():
        _left(problem, schedule, trip, (car for car in trip.stock[:-1] if hauled[car] is trip))


def _at_cars(schedule: Schedule, light: Trip) -> bool:
    """Whether an engine has run up to cars, though it then leaves without having moved them."""
    where = schedule.positions(light.end + TICK)
    cars = (at for name, at in where.items() if name not in schedule.powered)
    return any(touching(schedule.yard, light.route.end, car) for car in cars)


def _stays(schedule: Schedule, trip: Trip) -> bool:
    """Whether cars that came in or rolled are in the yard afterwards."""
    return schedule.gone.get(trip.stock[0], math.inf) > trip.end


def _left(problem: Problem, schedule: Schedule, trip: Trip, names: Iterable[str]) -> None:
    """These of a trip's cars stand with no engine where it has ended."""
    yard, end, left = problem.yard, trip.route.end, set(names)
    if not (left and any(yard.tracks[id].no_parking for id in end.tracks)):
        return
    line, offset = Line(yard, end.path), end.offset
    for name in trip.stock:
        length = schedule.lengths[name]
        if name in left:
            _may_stay(problem, trip.end, f"car {show(name)}", line.position(offset, length, "pull"))
        offset += length


def _waits(problem: Problem, time: float, name: str, position: Position) -> None:
    """Engines share the places on a track, so one is at home anywhere on that of its home."""
    _may_stay(problem, time, f"engine {show(name)}", position)
    engine = next(engine for engine in problem.engines if engine.name == name)
    if engine.home is not None:
        home = locate(problem.yard, engine.home, engine.length).position
        if not set(home.tracks) & set(position.tracks):
            when = problem.traffic.clock.show(time)
            raise RuleBroken("home", f"at {when}, engine {show(name)} waits away from its home")


def _may_stay(problem: Problem, time: float, who: str, position: Position) -> None:
    for id in position.tracks:
        if problem.yard.tracks[id].no_parking:
            when, track = problem.traffic.clock.show(time), show(problem.yard.label(id))
            raise RuleBroken("no parking", f"at {when}, {who} is left on track {track}")


def _turning(problem: Problem, before: Trip, trip: Trip) -> None:
    """A train that sets off whole the way that it came reverses, though neither route shows it."""
    if before.stock != trip.stock or before.route.legs[-1].mode == trip.route.legs[0].mode:
        return
    words = f"at {problem.traffic.clock.show(trip.start)}, engine {show(trip.stock[-1])} reverses"
    for id in trip.route.start.tracks:
        if problem.yard.tracks[id].no_reversal:
            raise RuleBroken("no reversal", f"{words} on track {show(problem.yard.label(id))}")
    if trip.start < before.end + problem.conditions.speeds.reversal - TICK:
        raise RuleBroken("timing", f"{words} with no time to do so")
