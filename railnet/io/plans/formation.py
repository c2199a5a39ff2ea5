"""Train formation's part of the plan file."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from railnet import fields
from railnet.algorithms.formation.plan import Formation, Period
from railnet.algorithms.formation.problem import Group, Problem, Running, Track, Train
from railnet.algorithms.formation.traffic import Arrival, Booking, Departure, Durations, Timetable
from railnet.errors import InputError, RuleBroken, unknown
from railnet.io.plans import plan_file, schedules
from railnet.units import METRES, amount

KEYS = ("tracks", "findings", "problem")

_number = partial(amount, zero=True)
_TEXT = "track", "train", "group", "car", "inbound", "outbound", "cause"
# How each field of a row is read, if it is not a time or a length.
_READERS: dict[str, Callable[[Any, str], Any]] = {
    **dict.fromkeys(_TEXT, fields.identifier),
    **dict.fromkeys(("cars", "trains", "peak", "extra_roll_ins"), fields.whole),
    "status": plan_file.read_status,
}


def _dicts(rows: Iterable[Any]) -> list[dict[str, Any]]:
    return [row._asdict() for row in rows]


def to_dict(plan: Formation) -> dict[str, Any]:
    """The plan's own part of its file."""
    problem, timetable = plan.problem, plan.problem.timetable
    return {
        "tracks": dict(plan.tracks),
        "findings": {
            "stuck": list(plan.stuck),
            "stage": plan.stage,
            "lp_bound": plan.lp_bound,
            "capacity": _dicts(plan.capacity),
        },
        "problem": {
            "tracks": _dicts(problem.tracks),
            "trains": _dicts(problem.trains),
            "groups": _dicts(problem.groups),
            "pullbacks": list(problem.pullbacks),
            "mixing_length": None if problem.mixing_length == math.inf else problem.mixing_length,
            "setup": problem.setup,
            "pullback_setup": problem.pullback_setup,
            "zero": schedules.clock_field(problem.clock),
            "unit": problem.unit or None,
            "running": problem.running and problem.running._asdict(),
            "timetable": timetable
            and {
                "arrival_tracks": timetable.arrival_tracks,
                "arrivals": _dicts(timetable.arrivals),
                "departures": _dicts(timetable.departures),
                "bookings": _dicts(timetable.bookings),
                "durations": timetable.durations._asdict(),
            },
        },
    }


def _row(kind: Any, data: object, what: str) -> Any:
    needed = [key for key in kind._fields if key not in kind._field_defaults]
    given = fields.record(data, what, needed, kind._field_defaults)
    return kind(**{k: _READERS.get(k, _number)(v, f"{what}: {k}") for k, v in given.items()})


def _rows(kind: Any, data: Mapping[str, Any], key: str) -> tuple[Any, ...]:
    rows = enumerate(fields.items(data.get(key, ()), key), 1)
    return tuple(_row(kind, row, f"row {number} of {key}") for number, row in rows)


def _running(data: object) -> Running:
    given = fields.record(data, "the running", Running._fields)
    roll_outs = fields.by_name(
        given["roll_outs"], "roll_outs", partial(fields.by_name, read=_number)
    )
    return Running(roll_outs, _number(given["pullback"], "the pull-back's running"))


def _timetable(data: object) -> Timetable:
    given = fields.record(data, "the timetable", Timetable._fields)
    timetable = Timetable(
        fields.by_name(given["arrival_tracks"], "arrival_tracks", partial(fields.maybe, _number)),
        _rows(Arrival, given, "arrivals"),
        _rows(Departure, given, "departures"),
        _rows(Booking, given, "bookings"),
        _row(Durations, given["durations"], "the durations"),
    )
    fields.refuse_repeats("the arrival", (train.train for train in timetable.arrivals))
    fields.refuse_repeats("the departure", (train.train for train in timetable.departures))
    return timetable


def _problem(data: object) -> Problem:
    needed = "tracks", "trains", "groups", "pullbacks", "setup", "pullback_setup"
    optional = "mixing_length", "zero", "unit", "running", "timetable"
    given = fields.record(data, "the problem", needed, optional)
    if (unit := given.get("unit", "")) not in ("", *METRES):
        raise InputError(unknown("unit", unit, METRES))
    room = given.get("mixing_length")
    return Problem(
        _rows(Track, given, "tracks"),
        _rows(Train, given, "trains"),
        _rows(Group, given, "groups"),
        tuple(
            _number(time, "a pull-back") for time in fields.items(given["pullbacks"], "pullbacks")
        ),
        math.inf if room is None else _number(room, "the mixing length"),
        _number(given["setup"], "the setup"),
        _number(given["pullback_setup"], "the pullback setup"),
        schedules.read_clock(given.get("zero")),
        unit,
        _running(given["running"]) if "running" in given else None,
        _timetable(given["timetable"]) if "timetable" in given else None,
    )


def from_dict(top: Mapping[str, Any], **figures: Any) -> Formation:
    """The plan from its file."""
    found = fields.record(
        top["findings"], "findings", (), ("stuck", "stage", "lp_bound", "capacity")
    )
    stuck = fields.items(found.get("stuck", ()), "stuck")
    plan = Formation(
        **figures,
        problem=_problem(top["problem"]),
        tracks=fields.by_name(top["tracks"], "tracks", fields.identifier),
        stuck=tuple(fields.identifier(name, "stuck") for name in stuck),
        stage=fields.maybe(fields.whole, found.get("stage"), "the stage"),
        lp_bound=fields.maybe(_number, found.get("lp_bound"), "the LP bound"),
        capacity=_rows(Period, found, "capacity"),
    )
    plan_file.refuse_a_false_bound(plan.lp_bound, plan.objective, "its LP bound")
    if plan.solved and plan.stage is not None:
        raise RuleBroken("figures", "the plan is given as solved, yet has a stage that overflows")
    plan_file.refuse_stuck_trains(plan, plan.stuck)
    return plan
