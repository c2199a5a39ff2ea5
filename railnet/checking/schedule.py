"""Replays a whole schedule: each trip alone, what it is made of, and then every meeting."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from railnet.checking.lines import SLACK, Line, same
from railnet.checking.meetings import Glide, Party, check_meetings, standing
from railnet.checking.route import replay_route
from railnet.errors import RuleBroken
from railnet.position import Position, locate
from railnet.route import Route
from railnet.schedule import Schedule, Trip

TICK = 1e-6  # Seconds within which two times are one.


def replay_schedule(schedule: Schedule) -> dict[str, Position]:
    """Run every trip in continuous time, and return where the stock ends.

    Raises `RuleBroken` for the first fault.
    """
    parties, ends = parties_of(schedule, 0.0)
    check_meetings(schedule.yard, parties, couples=schedule.couples)
    if schedule.gap:
        try:
            parties, _ = parties_of(schedule, schedule.gap, trusted=True)
            check_meetings(schedule.yard, parties, couples=schedule.couples)
        except RuleBroken as broken:
            detail = f"with the {schedule.gap:g} that a train holds ahead of it, {broken.detail}"
            raise RuleBroken("gap", detail) from None
    return ends


def parties_of(
    schedule: Schedule, gap: float, *, trusted: bool = False
) -> tuple[list[Party], dict[str, Position]]:
    """Every trip and every spell of standing still, and where the stock ends.

    The routes of a `trusted` schedule are not replayed again.
    """
    yard, stock = schedule.yard, {item.name: item for item in schedule.stock}
    if len(stock) < len(schedule.stock):
        raise RuleBroken("stock", "two items of stock have one name")
    where = {name: item.position for name, item in stock.items()}
    since = {name: item.since for name, item in stock.items()}
    parties: list[Party] = []
    latest = -math.inf
    for trip in schedule.trips:
        label = _label(trip.stock)
        try:
            if not trip.stock or len(stock.keys() & trip.stock) < len(trip.stock):
                raise RuleBroken("stock", "a trip must name stock of the schedule, each once")
            if not trusted:
                replay_route(trip.route)
            _check_timing(trip)
            if trip.start < max(latest, *(since[name] for name in trip.stock)) - TICK:
                raise RuleBroken("timing", "it starts before an earlier trip, or before its end")
            powered = [stock[name].powered for name in trip.stock]
            if any(powered) or not schedule.gravity:
                _check_engine(powered, trip, where)
            after = dict(_carried(trip, where))
        except RuleBroken as broken:
            raise RuleBroken(broken.rule, f"{label}: {broken.detail}") from None
        if schedule.gravity:
            parties += _rakes(trip, where, since)
        else:
            parties += [standing(yard, n, where[n], since[n], trip.start) for n in trip.stock]
        parties.append(Party(label, frozenset(trip.stock), list(_glides(trip, gap)), trip))
        where |= after
        since |= dict.fromkeys(trip.stock, trip.end)
        latest = trip.start
    staying = (name for name in stock if name not in schedule.gone)
    parties += [standing(yard, name, where[name], since[name], math.inf) for name in staying]
    return parties, where


def _label(names: Sequence[str]) -> str:
    return " + ".join(names if len(names) <= 3 else (names[0], "...", names[-1]))


def _rakes(trip: Trip, where: dict[str, Position], since: dict[str, float]) -> Iterator[Party]:
    """A train before its trip. Neighbours that stopped together stand as one, to save time."""
    yard, start = trip.route.yard, trip.route.start
    line, offset = Line(yard, start.path), start.offset
    for stopped, group in groupby(trip.stock, since.__getitem__):
        names = list(group)
        length = sum(where[name].length for name in names)
        position = line.position(offset, length, "pull")
        party = standing(yard, _label(names), position, stopped, trip.start)
        yield party._replace(stock=frozenset(names))
        offset += length


def _check_timing(trip: Trip) -> None:
    legs, speeds = trip.route.legs, trip.route.conditions.speeds
    by_leg = [(number, list(group)) for number, group in groupby(trip.stages, lambda s: s.leg)]
    if not legs or [number for number, _ in by_leg] != list(range(len(legs))):
        raise RuleBroken("timing", "the stages must take every leg of the route in turn")
    free = 0.0
    for leg, (number, stages) in zip(legs, by_leg, strict=True):
        run = sum(stage.distance for stage in stages)
        if not math.isclose(run, leg.distance, rel_tol=1e-9, abs_tol=SLACK):
            raise RuleBroken("timing", f"leg {number + 1} is {leg.distance:g} long, not {run:g}")
        for stage in stages:
            if not stage.start >= free - TICK:
                raise RuleBroken(
                    "timing", f"leg {number + 1} runs at {stage.start:g} s, before {free:g} s"
                )
            takes = stage.distance / getattr(speeds, leg.mode)
            if not (takes >= 0 and math.isclose(stage.end, stage.start + takes, abs_tol=TICK)):
                raise RuleBroken("speed", f"leg {number + 1} is not run at the {leg.mode} speed")
            free = stage.end
        free += speeds.reversal


def _check_engine(powered: list[bool], trip: Trip, where: dict[str, Position]) -> None:
    if not any(powered):
        raise RuleBroken("engine", "it moves without an engine")
    if powered[0] and not powered[-1]:
        raise RuleBroken("engine", "the train's locomotive end must be the end with the engine")
    if len(powered) == 1 and not same(where[trip.stock[0]], trip.route.start):
        raise RuleBroken(
            "continuity", f"it stands at {where[trip.stock[0]]}, not at {trip.route.start}"
        )


def _carried(trip: Trip, where: dict[str, Position]) -> Iterator[tuple[str, Position]]:
    """Where each item of a train ends, given that together they are the train at its start."""
    route, behind = trip.route, 0.0
    yard = route.yard
    before, after = Line(yard, route.start.path), Line(yard, route.end.path)
    total = sum(where[name].length for name in trip.stock)
    if abs(total - route.start.length) > SLACK:
        raise RuleBroken("coupling", f"the train is {total:g} long, not {route.start.length:g}")
    for name in trip.stock:
        length = where[name].length
        for mode in ("pull", "push"):
            if same(where[name], before.position(route.start.offset + behind, length, mode)):
                yield name, after.position(route.end.offset + behind, length, mode)
                break
        else:
            raise RuleBroken("coupling", f"{name} stands at {where[name]}, outside the train")
        behind += length


def _glides(trip: Trip, gap: float) -> Iterator[Glide]:
    """The track that a trip holds, in spells in which both of its ends have one speed."""
    route, length, clock = trip.route, trip.route.start.length, trip.start
    for number, leg in enumerate(route.legs):
        line = Line(route.yard, leg.path)
        rear = (leg.start if leg.mode == "pull" else leg.start.turned(route.yard)).offset
        closes_up = number == len(route.legs) - 1 and _exact(route)
        furthest = rear + length + leg.distance if closes_up else line.marks[-1]
        speed, held = getattr(route.conditions.speeds, leg.mode), 0.0
        for stage in (stage for stage in trip.stages if stage.leg == number):
            if stage.start > clock:
                front = min(rear + length + held, furthest)
                yield Glide(line, clock, stage.start, rear, front, 0.0, 0.0)
            front, held = min(rear + length + gap, furthest), gap
            halts = min(stage.end, stage.start + (furthest - front) / speed)
            yield Glide(line, stage.start, halts, rear, front, speed, speed)
            if halts < stage.end:
                moved = rear + (halts - stage.start) * speed
                yield Glide(line, halts, stage.end, moved, furthest, speed, 0.0)
            rear, clock = rear + stage.distance, stage.end


def _exact(route: Route) -> bool:
    return not locate(route.yard, route.move.destination, route.move.length).anywhere
