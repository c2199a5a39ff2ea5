"""One self-contained HTML page that plays a plan on the yard's map."""

from __future__ import annotations

import base64
import hashlib
import html
import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from railnet import timetable
from railnet.algorithms.day import Day
from railnet.algorithms.result import MovementPlan
from railnet.draw.outline import Frame, drawn_lines, yard_proper
from railnet.draw.palette import PARKED, Looks, colours, day_looks
from railnet.geometry.shapes import trace
from railnet.position import Position
from railnet.schedule import Schedule
from railnet.units import METRES, measure, printable
from railnet.yard import Heading, Yard


def page(plan: MovementPlan) -> str:
    """The page's text. It holds everything, and its own policy forbids it the network."""
    web, schedule = files(__package__) / "web", plan.schedule
    script = "\n".join((web / name).read_text("utf-8") for name in ("map.js", "player.js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    data = json.dumps(_data(plan), separators=(",", ":"), allow_nan=False)
    return Template((web / "plan.html").read_text("utf-8")).substitute(
        title=html.escape(printable(schedule.yard.name or "Yard")),
        summary=html.escape(printable(plan.summary())),
        style=(web / "style.css").read_text("utf-8"),
        digest=digest,
        data=data.replace("<", "\\u003c"),  # So that no name can end the element.
        script=script,
    )


def map_data(yard: Yard, focus: Sequence[Position]) -> dict[str, Any]:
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
                "about": f"{measure(track.usable_length, yard.unit, 0)} usable",
                "length": track.length,
                "closed": track.closed,
                "line": np.round(lines[track.id] @ rotation, 2).ravel().tolist(),
            }
            for track in yard.tracks.values()
        ],
    }


def _data(plan: MovementPlan) -> dict[str, Any]:
    schedule, yard = plan.schedule, plan.schedule.yard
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
    (colour, steps, notes), targets = _looks(plan), plan.targets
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
    ways = [leg.way(yard) for trip in schedule.trips for leg in trip.route.legs]
    focus = [*ways, *(trip.route.start for trip in schedule.trips)]
    drawn = map_data(
        yard, focus or [*targets.values(), *(item.position for item in schedule.stock)]
    )
    for trip in schedule.trips:
        for track in trip.route.conditions.closed:
            drawn["tracks"][number[track]]["closed"] = True
    zero = plan.clock.zero
    return {
        "map": drawn,
        "paths": [[2 * number[track] + (not forward) for track, forward in path] for path in paths],
        "stock": stock,
        "start": min((trip.start for trip in schedule.trips), default=0.0),
        "end": schedule.makespan,
        "zero": zero.replace(tzinfo=None).isoformat(timespec="milliseconds") if zero else None,
    }


def _looks(plan: MovementPlan) -> Looks:
    if isinstance(plan, Day):
        return day_looks(plan)
    return Looks(colours(plan.schedule), _steps(plan.schedule), {})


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
