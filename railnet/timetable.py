"""A schedule for people: what each train does and when, and who is on each track."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from railnet import wording
from railnet.checking.meetings import Stay, node_stays, track_stays
from railnet.checking.schedule import TICK, parties_of
from railnet.clock import Clock
from railnet.position import Position, stand
from railnet.route import Leg
from railnet.schedule import Schedule, Stage, Trip, part_way
from railnet.units import duration, listed
from railnet.yard import Yard

COLUMNS = {
    "steps": (
        *("train", "step", "action", "start", "end", "distance", "from", "to"),
        *("switches", "waits_for", "with"),
    ),
    "occupation": ("track", "train", "start", "end"),
}


class Step(NamedTuple):
    """A pull or a push along `leg`, or a reversal or a wait where the train then stands."""

    action: str
    start: float
    end: float
    where: Position
    trip: Trip
    leg: Leg | None = None
    waits_for: str | None = None


def driver(schedule: Schedule, trip: Trip) -> str:
    """The name of the powered stock nearest to a trip's locomotive end."""
    return next(name for name in reversed(trip.stock) if name in schedule.powered)


def steps(schedule: Schedule) -> dict[str, list[Step]]:
    """The steps of each train or engine that moves."""
    found: dict[str, list[Step]] = defaultdict(list)
    zones = node_stays(schedule.yard, parties_of(schedule, 0.0, trusted=True)[0], zones=True)
    for trip in schedule.trips:
        for step, following in pairwise([*trip_steps(trip), None]):
            assert step
            leg = following.leg if following and step.action == "wait" else None
            cause = _cause(schedule.yard, zones, trip, leg, step.start) if leg else None
            found[driver(schedule, trip)].append(step._replace(waits_for=cause))
    return dict(found)


def trip_steps(trip: Trip) -> Iterator[Step]:
    """The steps of one trip, with no word of what it waits for."""
    clock, number = trip.start, 0
    for stage, whole, done in trip.progress():
        leg = _part(trip.route.yard, whole, done, stage)
        if stage.leg != number:
            reversal = trip.route.conditions.speeds.reversal
            yield Step("reverse", clock, clock + reversal, leg.start, trip)
            clock, number = clock + reversal, stage.leg
        if stage.start > clock + TICK:
            yield Step("wait", clock, stage.start, leg.start, trip)
        yield Step(leg.mode, stage.start, stage.end, leg.end, trip, leg)
        clock = stage.end


def _part(yard: Yard, leg: Leg, done: float, stage: Stage) -> Leg:
    """The stretch of a leg that one stage runs, as a leg of its own."""
    ahead = leg.start if leg.mode == "pull" else leg.start.turned(yard)
    path = stand(yard, leg.path, ahead.offset + done, ahead.length + stage.distance).path
    start, end = part_way(yard, leg, done), part_way(yard, leg, done + stage.distance)
    part = replace(leg, distance=stage.distance, time=stage.end - stage.start, path=path)
    part = replace(part, start=start, end=end)
    return replace(part, switches=wording.settings(yard, part))


def _cause(
    yard: Yard, zones: dict[str, list[Stay]], trip: Trip, leg: Leg, since: float
) -> str | None:
    """The train that this one follows most closely through a zone ahead."""
    closest = []
    for node in {yard.start_node(end) for way in leg.path for end in (way, way.reverse())}:
        stays = zones.get(node, [])
        ours = min(
            (s.start for s in stays if s.party.doing is trip and s.start > since), default=since
        )
        closest += [
            (ours - stay.end, stay.party.label)
            for stay in stays
            if since < stay.end <= ours + TICK and not stay.party.stock & set(trip.stock)
        ]
    return min(closest)[1] if closest else None


def occupation(schedule: Schedule) -> list[tuple[str, str, float, float]]:
    """(track, name, from, until) for each unbroken stay on a track, within the plan's time."""
    found, end = [], schedule.makespan
    for track, stays in track_stays(parties_of(schedule, 0.0, trusted=True)[0]).items():
        spells: dict[str, list[list[float]]] = defaultdict(list)
        for stay in sorted(stays, key=lambda stay: stay.start):
            doing = stay.party.doing
            own = spells[driver(schedule, doing) if isinstance(doing, Trip) else stay.party.label]
            if own and stay.start <= own[-1][1] + TICK:
                own[-1][1] = max(own[-1][1], stay.end)
            else:
                own.append([stay.start, stay.end])
        found += [
            (track, name, round(max(0.0, start), 9), round(min(end, until), 9))
            for name, own in spells.items()
            for start, until in own
        ]
    order = {track: at for at, track in enumerate(schedule.yard.tracks)}
    return sorted(found, key=lambda row: (order[row[0]], row[2], row[1]))


def tables(schedule: Schedule) -> dict[str, list[dict[str, Any]]]:
    """The tables of `COLUMNS`."""
    label = schedule.yard.label
    rows = [
        (
            *(name, number, step.action, round(step.start, 9), round(step.end, 9)),
            step.leg.distance if step.leg else 0.0,
            *(str(step.leg.start if step.leg else step.where), str(step.where)),
            "; ".join(f"{s.node}: {s.to_track}" for s in step.leg.switches) if step.leg else "",
            step.waits_for,
            ", ".join(other for other in step.trip.stock if other != name),
        )
        for name, own in steps(schedule).items()
        for number, step in enumerate(own, 1)
    ]
    stays = [(label(track), *rest) for track, *rest in occupation(schedule)]
    return {
        table: [dict(zip(COLUMNS[table], row, strict=True)) for row in each]
        for table, each in (("steps", rows), ("occupation", stays))
    }


def sheets(schedule: Schedule, clock: Clock) -> dict[str, list[str]]:
    """Timed instructions for each train or engine that moves."""
    return {name: list(_sheet(name, own, clock)) for name, own in steps(schedule).items()}


def _sheet(name: str, own: list[Step], clock: Clock) -> Iterator[str]:
    trips = {id(step.trip): step.trip for step in own}
    for trip in trips.values():
        if cars := [other for other in trip.stock if other != name]:
            yield f"{clock.short(trip.start)}  With {listed(cars, math.inf)} coupled:"
        yield from trip_lines([step for step in own if step.trip is trip], clock)


def trip_lines(own: list[Step], clock: Clock) -> Iterator[str]:
    """The steps of one trip. Switches are counted from where the leading end sets off."""
    route, turns = own[0].trip.route, 0
    yard, indent = route.yard, " " * 10
    for step in own:
        at = f"{clock.short(step.start)}  "
        if step.leg:
            first, *switches = wording.leg_lines(yard, step.leg)
            yield from (at + first, *(" " * 6 + line for line in switches))
        elif step.action == "reverse":
            turns += 1
            yield f"{at}{wording.stop(route, *route.legs[turns - 1 : turns + 1])}, and reverse."
            yield f"{indent}The train stands {wording.stands(yard, step.where)}"
        else:
            cause = f" for {step.waits_for}" if step.waits_for else ""
            yield f"{at}Wait {duration(step.end - step.start)}{cause} at {step.where}"
    yield f"{clock.short(own[-1].end)}  Stop {wording.stands(yard, route.end)}"
