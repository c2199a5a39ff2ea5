"""Repositioning: the problem from its tables, and its part of the plan file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from railnet import fields
from railnet.algorithms.repositioning.plan import Repositioning
from railnet.algorithms.repositioning.problem import Problem, Train
from railnet.clock import Clock
from railnet.errors import InputError
from railnet.io import route_file, yard_file
from railnet.io.plans import schedules
from railnet.io.plans.columns import open_table
from railnet.io.plans.plan_file import refuse_stuck_trains, yard_of
from railnet.io.plans.tables import open_problem
from railnet.io.text import naming
from railnet.route import Conditions
from railnet.units import amount
from railnet.yard import Yard

KEYS = ("stuck", "problem", "schedule")
_COLUMNS = ("train", "from", "to", "length", "either_way", "ready", "priority")


def read_problem(
    source: object, yard: Yard, conditions: Conditions, gap: float, *, engines: bool
) -> Problem:
    """The problem in the table `moves` and, if asked for, the table `engines`."""
    tables = open_problem(source, Repositioning)
    moves = open_table(tables, "reposition", "moves", yard.unit)
    ready = [row["ready"] for row in moves.read()]
    with naming(f"{moves.label}: ready"):
        clock = Clock.of(ready)

    def train(row: dict[str, Any]) -> Train:
        return _train(row | {"ready": clock.seconds(row["ready"] or 0.0)})

    def engine(row: dict[str, Any]) -> Train:
        return Train.checked(row["engine"], row["position"], row["home"], row["length"], True, 0, 1)

    drivers = []
    if engines and not (
        drivers := open_table(tables, "reposition", "engines", yard.unit).build(engine)
    ):
        raise InputError("the table of engines has no rows")
    return Problem(yard, tuple(moves.build(train)), conditions, gap, clock, tuple(drivers))


def _train(row: Mapping[str, Any]) -> Train:
    return Train.checked(*(row.get(column) for column in _COLUMNS))  # type: ignore[arg-type]


def to_dict(plan: Repositioning) -> dict[str, Any]:
    """The plan's own part of its file."""
    problem = plan.problem
    return {
        "stuck": list(plan.stuck),
        "problem": {
            "moves": [dict(zip(_COLUMNS, train, strict=True)) for train in problem.trains],
            "engines": [dict(zip(_COLUMNS, train, strict=True)) for train in problem.engines],
            "gap": problem.gap,
            "zero": schedules.clock_field(problem.clock),
            "conditions": route_file.conditions_fields(problem.conditions),
        },
        "schedule": schedules.to_dict(plan.schedule, replace(problem.conditions, parked=())),
        "yard": yard_file.to_dict(problem.yard),
    }


def from_dict(top: Mapping[str, Any], **figures: Any) -> Repositioning:
    """The plan from its file."""
    yard = yard_of(top)
    given = fields.record(
        top["problem"], "the problem", ("moves", "engines", "gap", "conditions"), ("zero",)
    )
    moves, engines = (
        tuple(map(_train, fields.rows(given, table, ("train", "from", "length"), _COLUMNS)))
        for table in ("moves", "engines")
    )
    conditions = route_file.read_conditions(yard, given["conditions"])
    gap, clock = amount(given["gap"], "the gap", zero=True), schedules.read_clock(given.get("zero"))
    plan = Repositioning(
        **figures,
        problem=Problem(yard, moves, conditions, gap, clock, engines),
        schedule=schedules.from_dict(top["schedule"], yard, replace(conditions, parked=())),
        stuck=fields.names(top["stuck"], "stuck"),
    )
    refuse_stuck_trains(plan, plan.stuck)
    return plan
