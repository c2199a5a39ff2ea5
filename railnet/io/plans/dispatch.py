"""Dispatch: the problem from its tables, and its part of the plan file."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any

from railnet import fields
from railnet.algorithms.dispatch.plan import Dispatch, Left
from railnet.algorithms.dispatch.problem import Job, Problem, Spell, Vehicle
from railnet.clock import Clock
from railnet.errors import InputError, unknown
from railnet.io import route_file, yard_file
from railnet.io.plans import schedules
from railnet.io.plans.columns import open_table
from railnet.io.plans.plan_file import yard_of
from railnet.io.route_file import read_seconds
from railnet.io.state_file import read_vehicle, vehicle_fields
from railnet.io.text import naming
from railnet.yard import Yard

KEYS = ("left", "serves", "problem", "schedule")
_JOB_KEYS = ("job", "cut", "to", "ready", "due", "priority", "after", "engine")


def _rows(tables: object, key: str) -> object:
    """One row by itself is a table too."""
    return [tables] if isinstance(tables, Mapping) and key in tables else tables


def read_engines(tables: object, yard: Yard) -> list[Vehicle]:
    """The table `engines`."""
    return open_table(tables, "dispatch", "engines", yard.unit).build(
        lambda row: Vehicle.checked(
            yard, "engine", row["engine"], row["position"], row["length"], row["home"]
        )
    )


def read_cuts(tables: object, yard: Yard) -> list[Vehicle]:
    """The table `cuts`."""
    return open_table(_rows(tables, "cut"), "dispatch", "cuts", yard.unit).build(
        lambda row: Vehicle.checked(yard, "cut", row["cut"], row["position"], row["length"])
    )


def read_jobs(
    tables: object, clock: Clock | None = None, start: Any = None, others: Collection[str] = ()
) -> tuple[list[Job], Clock]:
    """The table `jobs`, on a given clock or on one of its own, from `start` if that is given."""
    table = open_table(_rows(tables, "job"), "dispatch", "jobs")
    rows = table.read()
    table.warn_if_empty()
    names = {*others, *(fields.name(row["job"], "a job's name") for row in rows)}
    if clock is None:
        with naming(table.label):
            ready, due = (
                [row[key] for row in rows if row[key] is not None] for key in ("ready", "due")
            )
            clock = Clock.of([start, *ready, *due])
            if clock.zero and not ready and start is None:
                raise InputError(
                    "the due times have dates, so give the shift's start or a ready time"
                )
            clock = Clock.of([start] if start is not None else ready) if clock.zero else clock
    zero = clock

    def job(row: dict[str, Any]) -> Job:
        ready, due = (
            None if row[key] is None else zero.seconds(row[key]) for key in ("ready", "due")
        )
        if zero.zero:  # A time before the shift's start has only passed.
            ready, due = ready and max(0.0, ready), due and max(0.0, due)
        after = [name for cell in row["after"] or () for name in _names(cell, names)]
        return _job(row | {"ready": ready, "due": due, "after": after})

    return table.build(job), clock


def _names(cell: str, known: Collection[str]) -> list[str]:
    """One name, or several parted by commas or semicolons, or else by spaces."""
    if fields.name(cell, "after") in known:
        return [cell]
    pieces = [piece.strip() for piece in re.split("[,;|]", cell) if piece.strip()]
    return [
        name
        for p in pieces
        for name in ([p] if p in known or not any(w in known for w in p.split()) else p.split())
    ]


def _job(row: Mapping[str, Any]) -> Job:
    return Job.checked(*(row.get(key) for key in _JOB_KEYS))  # type: ignore[arg-type]


def to_dict(plan: Dispatch) -> dict[str, Any]:
    """The plan's own part of its file."""
    problem = plan.problem
    return {
        "left": [each._asdict() for each in plan.left],
        "serves": list(plan.serves),
        "problem": {
            "engines": list(map(vehicle_fields, problem.engines)),
            "cuts": list(map(vehicle_fields, problem.cuts)),
            "jobs": [dict(zip(_JOB_KEYS, job, strict=True)) for job in problem.jobs],
            "coupling_time": problem.coupling,
            "uncoupling_time": problem.uncoupling,
            "closures": [spell._asdict() for spell in problem.closures],
            "pauses": [spell._asdict() for spell in problem.pauses],
            "replanned": problem.replanned,
            "zero": schedules.clock_field(problem.clock),
            "conditions": route_file.conditions_fields(problem.conditions),
        },
        "schedule": schedules.to_dict(plan.schedule, problem.conditions),
        "yard": yard_file.to_dict(problem.yard),
    }


def from_dict(top: Mapping[str, Any], **figures: Any) -> Dispatch:
    """The plan from its file."""
    yard, keys = (
        yard_of(top),
        "engines cuts jobs coupling_time uncoupling_time closures pauses replanned conditions",
    )
    given = fields.record(top["problem"], "the problem", keys.split(), ("zero",))
    each = {key: fields.items(given[key], key) for key in ("engines", "cuts", "closures", "pauses")}
    problem = Problem(
        yard,
        tuple(read_vehicle(item, yard, "engine") for item in each["engines"]),
        tuple(read_vehicle(item, yard, "cut") for item in each["cuts"]),
        tuple(map(_job, fields.rows(given, "jobs", _JOB_KEYS[:3], _JOB_KEYS))),
        route_file.read_conditions(yard, given["conditions"]),
        read_seconds(given["coupling_time"], "the coupling time"),
        read_seconds(given["uncoupling_time"], "the uncoupling time"),
        schedules.read_clock(given.get("zero")),
        tuple(map(_spell, each["closures"])),
        tuple(map(_spell, each["pauses"])),
        read_seconds(given["replanned"], "the moment of planning"),
    )
    return Dispatch(
        **figures,
        problem=problem,
        schedule=schedules.from_dict(top["schedule"], yard, problem.conditions),
        serves=tuple(
            fields.optional_text(job, "serves") for job in fields.items(top["serves"], "serves")
        ),
        left=tuple(map(_left, fields.items(top["left"], "left"))),
    )


def _spell(data: object) -> Spell:
    spell = fields.record(data, "a closure or a pause", ("name", "start"), ("end",))
    end = read_seconds(spell["end"], "its end") if "end" in spell else None
    return Spell(
        fields.identifier(spell["name"], "its name"), read_seconds(spell["start"], "its start"), end
    )


def _left(data: object) -> Left:
    left = fields.record(data, "each of left", Left._fields)
    if left["what"] not in ("job", "engine"):
        raise InputError(unknown("kind", left["what"], ("job", "engine")))
    return Left(
        left["what"],
        fields.name(left["name"], "a name"),
        fields.name(left["reason"], "a reason"),
        fields.names(left["in_the_way"], "in_the_way"),
    )
