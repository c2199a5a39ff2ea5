"""A day's problem from its tables, and its part of the plan file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from railnet import fields
from railnet.algorithms.day import Day
from railnet.algorithms.day.problem import Engine, Problem
from railnet.algorithms.day.work import ACTIONS, Departure, Jam, Round, Task
from railnet.algorithms.result import Row
from railnet.errors import InputError, unknown
from railnet.io import route_file, yard_file
from railnet.io.plans import hump, plan_file, schedules
from railnet.io.plans.columns import open_table
from railnet.io.route_file import read_seconds
from railnet.units import amount
from railnet.yard import Yard

KEYS = ("problem", "schedule", "tasks", "departures", "jams", "rounds", "connection")


def read_engines(tables: object, yard: Yard) -> tuple[Engine, ...]:
    """The table `engines`."""
    table = open_table(tables, "plan", "engines", yard.unit)
    keys = "engine", *Engine._fields[1:]
    return tuple(table.build(lambda row: Engine(*(row[key] for key in keys)).checked(yard)))


def to_dict(plan: Day) -> Row:
    """The plan's own part of its file."""
    problem = plan.problem
    return {
        "connection": plan.connection,
        "rounds": [each._asdict() for each in plan.rounds],
        "jams": [jam._asdict() for jam in plan.jams],
        "departures": [
            {"train": problem.traffic.outbound[outbound].train}
            | {"scheduled": scheduled, "departure": departure, "locomotive": locomotive}
            for outbound, scheduled, departure, locomotive in plan.departures
        ],
        "problem": {
            "conditions": route_file.conditions_fields(problem.conditions),
            "coupling": problem.coupling,
            "roll_speed": problem.roll_speed,
            "engines": [engine._asdict() for engine in problem.engines],
            "traffic": hump.problem_fields(problem.traffic),
        },
        "tasks": [{key: own for key, own in task._asdict().items() if own} for task in plan.tasks],
        "schedule": schedules.to_dict(plan.schedule, problem.conditions),
        "yard": yard_file.to_dict(problem.yard),
    }


def from_dict(top: Mapping[str, Any], **figures: Any) -> Day:
    """The plan from its file."""
    problem = _problem(top["problem"], plan_file.yard_of(top))
    schedule = schedules.from_dict(top["schedule"], problem.yard, problem.conditions)
    tasks = tuple(
        _task(row, problem.yard) for row in fields.rows(top, "tasks", ("action",), Task._fields)
    )
    if len(tasks) != len(schedule.trips):
        raise InputError(f"there are {len(schedule.trips)} trips, but {len(tasks)} tasks")
    departures = fields.rows(top, "departures", ("train", *Departure._fields[1:]))
    return Day(
        **figures,
        problem=problem,
        schedule=schedule,
        tasks=tasks,
        departures=tuple(_departure(row, problem) for row in departures),
        jams=tuple(map(_jam, fields.rows(top, "jams", Jam._fields))),
        rounds=tuple(map(_round, fields.rows(top, "rounds", Round._fields))),
        connection=read_seconds(top["connection"], "the connection time"),
    )


def _problem(data: object, yard: Yard) -> Problem:
    keys = "conditions", "coupling", "roll_speed", "engines", "traffic"
    given = fields.record(data, "the problem", keys)
    engines = (
        Engine(
            fields.name(row["name"], "an engine"),
            fields.identifier(row["position"], "a position"),
            row["length"],
            *(fields.optional_text(row.get(key), key) for key in ("home", "duty")),
        ).checked(yard)
        for row in fields.rows(given, "engines", Engine._fields[:3], Engine._fields)
    )
    return Problem(
        hump.read_problem(given["traffic"]),
        yard,
        route_file.read_conditions(yard, given["conditions"]),
        tuple(engines),
        amount(given["coupling"], "the coupling time", zero=True),
        amount(given["roll_speed"], "the rolling speed"),
    )


def _task(row: Row, yard: Yard) -> Task:
    if row["action"] not in ACTIONS:
        raise InputError(unknown("action", row["action"], ACTIONS))
    train, at = (fields.optional_text(row.get(key), key) for key in ("train", "at"))
    if at is not None and at not in yard.nodes:
        raise InputError(unknown("node", at, yard.nodes))
    return Task(row["action"], train, read_seconds(row.get("waited", 0), "a wait"), at)


def _departure(row: Row, problem: Problem) -> Departure:
    scheduled, departure = (read_seconds(row[key], key) for key in ("scheduled", "departure"))
    outbound = hump.outbound_row(problem.traffic, row["train"], scheduled)
    return Departure(outbound, scheduled, departure, fields.name(row["locomotive"], "a locomotive"))


def _jam(row: Row) -> Jam:
    place, cause = (fields.identifier(row[key], f"a jam's {key}") for key in Jam._fields[:2])
    return Jam(place, cause, *(read_seconds(row[key], f"a jam's {key}") for key in Jam._fields[2:]))


def _round(row: Row) -> Round:
    promised, dwell = (read_seconds(row[key], key) for key in Round._fields[:2])
    return Round(promised, dwell, *(fields.whole(row[key], key) for key in Round._fields[2:]))
