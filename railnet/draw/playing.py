"""One self-contained HTML page that plays a plan on the yard's map."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from railnet import timetable
from railnet.algorithms.day import Day
from railnet.algorithms.result import MovementPlan
from railnet.clock import Clock
from railnet.draw.document import Content, document
from railnet.draw.looks import Looks, day_looks
from railnet.draw.outline import Frame, drawn_lines, yard_proper
from railnet.draw.palette import PARKED, colours
from railnet.geometry.shapes import trace
from railnet.position import Position
from railnet.schedule import Schedule
from railnet.units import METRES, measure, printable
from railnet.yard import Heading, Track, Yard


def page(plan: MovementPlan) -> str:
    """The page's text. It holds everything, and its own policy forbids it the network."""
    return document(content(plan)).text


def content(plan: MovementPlan) -> Content:
    """What the page that plays a plan is made of."""
    schedule, targets = plan.schedule, plan.targets
    standing = [*targets.values(), *(item.position for item in schedule.stock)]
    closed = {track for trip in schedule.trips for track in trip.route.conditions.closed}
    drawn = map_data(schedule.yard, ways(schedule) or standing, closed)
    data = {"map": drawn, **scene(schedule, _looks(plan), targets, plan.clock)}
    files = "stage.html", "plan.html", "map.js", "player.js", "plan.js"
    return Content(schedule.yard.name or "Yard", plan.summary(), files, data)


def ways(schedule: Schedule) -> list[Position]:
    """All the track that trains run over."""
    routes = [trip.route for trip in schedule.trips]
    legs = [leg.way(schedule.yard) for route in routes for leg in route.legs]
    return [*legs, *(route.start for route in routes)]


def about(yard: Yard, track: Track) -> str:
    """A track in a few words. Its length is rounded down, so that a train of that length fits."""
    words = [
        f"{measure(int(track.usable_length), yard.unit, 0)} usable",
        track.name != yard.label(track.id) and track.name and f"named {track.name}",
        track.role,
        track.closed and "closed",
        track.no_reversal and "no reversing",
        track.no_parking and "no parking",
    ]
    return printable(", ".join(word for word in words if word))


def map_data(yard: Yard, focus: Sequence[Position], closed: Collection[str] = ()) -> dict[str, Any]:
    """The yard as map.js takes it, turned to lie along the screen and centred on `focus`."""
    lines, to_scale = drawn_lines(yard)
    proper = np.concatenate([lines[track] for track in yard_proper(yard)])
    points = np.concatenate([trace(yard, lines, stretch) for stretch in focus] or [proper])
    least = 150 / METRES[yard.unit] if to_scale else 12
    frame = Frame(proper if to_scale else points, least, turn=to_scale)
    rotation = frame.rotation * (1, -1)  # A screen's y runs down.
    window = points @ rotation
    return {
        "unit": yard.unit,
        "toScale": to_scale,
        "spacing": 4.5 / METRES[yard.unit] if to_scale else 0.5,
        "credit": printable(yard.attribution or ""),
        "window": [*window.min(axis=0).tolist(), *window.max(axis=0).tolist()],
        "tracks": [
            {
                "label": printable(yard.label(track.id)),
                "named": not yard.crs or track.name == yard.label(track.id),
                "about": about(yard, track),
                "length": track.length,
                "closed": track.closed or track.id in closed,
                "line": np.round(lines[track.id] @ rotation, 2).ravel().tolist(),
            }
            for track in yard.tracks.values()
        ],
    }


def scene(
    schedule: Schedule, looks: Looks, targets: Mapping[str, Position], clock: Clock
) -> dict[str, Any]:
    """Stock and its movements as player.js takes them."""
    yard = schedule.yard
    number = {track: at for at, track in enumerate(yard.tracks)}
    paths: dict[tuple[Heading, ...], int] = {}

    def spell(
        start: float, end: float, where: Position, run: float = 0, leads: bool = True
    ) -> list[Any]:
        """From `start` to `end` the trailing end goes from its offset on a path by `run`."""
        times, lengths = (round(start, 3), round(end, 3)), (round(where.offset, 3), round(run, 3))
        return [*times, paths.setdefault(where.path, len(paths)), *lengths, int(leads)]

    spells = {item.name: [spell(max(-1, item.since), -1, item.position)] for item in schedule.stock}
    for trip, facing in zip(schedule.trips, schedule.facings, strict=True):
        for stage, leg, done in trip.progress():
            pulled = leg.mode == "pull"
            offset = done + (leg.start if pulled else leg.start.turned(yard)).offset
            for name, against in list(zip(trip.stock, facing, strict=True))[:: 1 if pulled else -1]:
                where = Position(leg.path, offset, schedule.lengths[name])
                spells[name].append(
                    spell(stage.start, stage.end, where, stage.distance, pulled != against)
                )
                offset += where.length
    colour, steps, notes = looks
    stock = [
        {
            "name": printable(name),
            "length": position.length,
            "powered": powered,
            "parked": colour[name] == PARKED,
            "note": notes.get(name),
            "gone": schedule.gone.get(name),
            "colour": colour[name],
            "spells": spells[name],
            "steps": steps.get(name, []),
            "target": spell(0, 0, targets[name]) if name in targets else None,
        }
        for name, position, powered, _ in sorted(schedule.stock, key=lambda item: not item.powered)
    ]
    zero = clock.zero
    return {
        "paths": [[2 * number[track] + (not forward) for track, forward in path] for path in paths],
        "stock": stock,
        "start": min((trip.start for trip in schedule.trips), default=0.0),
        "end": schedule.makespan,
        "zero": zero.replace(tzinfo=None).isoformat(timespec="milliseconds") if zero else None,
    }


def _looks(plan: MovementPlan) -> Looks:
    return day_looks(plan) if isinstance(plan, Day) else plain_looks(plan.schedule)


def plain_looks(schedule: Schedule) -> Looks:
    """Every item has a name, and a list of what it does."""
    return Looks(colours(schedule), _steps(schedule), {})


def _steps(schedule: Schedule) -> dict[str, list[tuple[float, float, str]]]:
    """What each item does and when, in a few words."""
    yard, found = schedule.yard, dict[str, list[tuple[float, float, str]]]()
    for name, steps in timetable.steps(schedule).items():
        for step in steps:
            track = yard.label((step.leg.path if step.leg else step.where.path)[-1].track)
            words = f"Reverse on {track}"
            if step.leg:
                words = (
                    f"{step.action.title()} {measure(step.leg.distance, yard.unit, 0)} to {track}"
                )
            elif step.action == "wait":
                words = f"Wait for {step.waits_for}" if step.waits_for else f"Wait on {track}"
            cars = ", ".join(other for other in step.trip.stock if other != name)
            for item in step.trip.stock:
                along = (cars and f" with {cars}") if item == name else f" with {name}"
                found.setdefault(item, []).append((step.start, step.end, printable(words + along)))
    return {name: sorted(own) for name, own in found.items()}
