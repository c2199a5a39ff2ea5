"""Departures: the problem from its tables, and its part of the plan file."""

from __future__ import annotations

import datetime as dt
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from railnet import fields
from railnet.algorithms.departures.plan import Departures
from railnet.algorithms.departures.problem import Point, Problem, Track, Train, Unit
from railnet.clock import Clock, Time
from railnet.errors import InputError, RuleBroken, show
from railnet.io.plans import schedules
from railnet.io.plans.columns import TABLES
from railnet.io.plans.tables import open_problem, read_start
from railnet.io.route_file import read_seconds
from railnet.io.tables import values
from railnet.io.tables.reader import Column, Table
from railnet.io.tables.sources import rereadable
from railnet.io.text import naming
from railnet.units import LARGEST

KEYS = ("problem", "trains", "departures", "stuck", "trains_needed", "curve")
_UNIT = tuple(column.name for column in TABLES["departures"]["units"])
_WINDOW = _UNIT[2:]
_NEEDED = ("objective", "min_load", "horizon", "period", "window", "on_time", "partial")
_LIMITS = ("max_trains", "max_load")


def _is_period(cell: str) -> bool:
    try:
        values.as_number(cell, {"": 1.0}, ".")
    except InputError:
        return False
    return True


def _table(source: object, name: str, texts: Sequence[str], moments: Sequence[str]) -> Table:
    """A table whose `moments` are all periods or all times, as most of their cells are."""
    source = rereadable(source) if isinstance(source, str | os.PathLike) else source
    table = Table(source, [Column(column) for column in (*texts, *moments)], name)
    cells = (row.values.get(column) for row in islice(table, 100) for column in moments)
    votes = [_is_period(cell) for cell in cells if cell]
    timed = 2 * sum(votes) < len(votes)
    for row in table if timed else ():
        for column in moments:  # A number would be read as minutes.
            if (cell := row.values.get(column)) and _is_period(cell):
                raise InputError(
                    f"{table.label}: row {row.number}: {column}: {show(cell)} is a period, "
                    "but most are times; write all alike"
                )
    columns = [Column(column, "time" if timed else "whole") for column in moments]
    return Table(source, [*(Column(text, "name") for text in texts), *columns], name)


def read_problem(source: object, timetable: object, start: object, limits: Problem) -> Problem:
    """`limits` with the table `units` and, if there is one, the user's timetable."""
    table = _table(open_problem(source, Departures), "units", _UNIT[:2], _WINDOW)
    table.warn_if_empty()
    with naming(table.label):
        moments = [row.values.get(column) for row in table for column in _WINDOW]
        clock = _clock(start, [moment for moment in moments if type(moment) is not int])

    def unit(row: dict[str, Any]) -> Unit:
        name, to = (fields.name(row[key], f"the {key}") for key in _UNIT[:2])
        return Unit(name, to, *_window(row, clock, limits.period))

    units, fixed = tuple(table.build(unit, unique="unit")), None
    if timetable is not None:
        trains = _table(timetable, "trains", ("destination",), ("departure",))
        fixed = tuple(sorted(trains.build(lambda row: _fixed(row, clock, limits.period))))
    return replace(limits, units=units, timetable=fixed, clock=clock)


def _clock(start: object, times: list[Time | None]) -> Clock:
    """Period 1 begins at `start`, or at the midnight before the first time."""
    if start is None:
        zero = Clock.of(times).zero
        return Clock(zero and zero.replace(hour=0, minute=0, second=0, microsecond=0))
    try:
        zero_given = read_start(start)
    except InputError:
        zero_given = 0.0
    if not isinstance(zero_given, dt.datetime):
        raise InputError(f"the start must be a date such as 2026-03-02 06:00, not {show(start)}")
    Clock.of([zero_given, *times])
    return Clock.of([zero_given])


def _periods(time: Time, clock: Clock, period: float) -> float:
    """The period that starts at this time, with a fraction if none does."""
    return round(clock.seconds(time) / period, 9) + 1


def _window(row: Mapping[str, Any], clock: Clock, period: float) -> tuple[int, int, int]:
    """The periods that start inside a unit's window."""
    for before, after in (_WINDOW[:2], _WINDOW[1:]):
        if row[after] < row[before]:
            one, other = (
                clock.show(t) if type(t) is float else t for t in (row[after], row[before])
            )
            raise InputError(f"{after} ({one}) is before {before} ({other})")
    first, on_time, last = (row[column] for column in _WINDOW)
    if type(first) is int:
        return (
            _period(first, "earliest", 1),
            _period(on_time, _WINDOW[1]),
            _period(last, _WINDOW[2]),
        )
    first, on_time, last = (_periods(time, clock, period) for time in (first, on_time, last))
    return max(1, math.ceil(first)), max(0, math.floor(on_time)), max(0, math.floor(last))


def _period(value: object, what: str, least: int = 0) -> int:
    if (period := fields.whole(value, what, least)) > 10 * LARGEST:
        raise InputError(f"{what} is too large for a period: {show(value)}")
    return period


def _fixed(row: Mapping[str, Any], clock: Clock, period: float) -> Train:
    departure = row["departure"]
    if type(departure) is not int and (departure := _periods(departure, clock, period)) % 1:
        raise InputError("the departure is not at the start of a period")
    return Train(int(departure), fields.name(row["destination"], "the destination"))


def to_dict(plan: Departures) -> dict[str, Any]:
    """The plan's own part of its file."""
    problem, fixed = plan.problem, plan.problem.timetable
    return {
        "trains": [train._asdict() for train in plan.trains],
        "departures": dict(plan.departures),
        "stuck": list(plan.stuck),
        "trains_needed": plan.trains_needed or 0,
        "curve": [point._asdict() for point in plan.curve],
        "problem": {
            **{key: getattr(problem, key) for key in (*_NEEDED, *_LIMITS)},
            "zero": schedules.clock_field(problem.clock),
            "timetable": None if fixed is None else [train._asdict() for train in fixed],
            "tracks": [track._asdict() for track in problem.tracks],
            "units": [dict(zip(_UNIT, unit, strict=True)) for unit in problem.units],
        },
    }


def from_dict(top: Mapping[str, Any], **figures: Any) -> Departures:
    """The plan from its file."""
    needed, optional = (*_NEEDED, "units", "tracks"), (*_LIMITS, "zero", "timetable")
    given = fields.record(top["problem"], "the problem", needed, optional)
    problem = Problem(
        units=tuple(map(_unit, fields.items(given["units"], "units"))),
        timetable=_trains(given, "timetable") if "timetable" in given else None,
        tracks=tuple(map(_track, fields.items(given["tracks"], "tracks"))),
        clock=schedules.read_clock(given.get("zero")),
        **{key: given.get(key) for key in (*_NEEDED, *_LIMITS)},  # type: ignore[arg-type]
    )
    return Departures(
        **figures,
        problem=problem,
        trains=_trains(top, "trains"),
        departures=fields.by_name(top["departures"], "departures", partial(fields.maybe, _period)),
        stuck=fields.names(top["stuck"], "stuck"),
        trains_needed=fields.whole(top["trains_needed"], "trains_needed") or None,
        curve=tuple(_point(row, problem) for row in fields.rows(top, "curve", Point._fields)),
    )


def _unit(data: object) -> Unit:
    row = fields.record(data, "a unit", _UNIT)
    name, to = (fields.name(row[key], f"a unit's {key}") for key in _UNIT[:2])
    return Unit(name, to, *(_period(row[key], f"{show(name)}: {key}") for key in _WINDOW))


def _trains(data: Mapping[str, Any], key: str) -> tuple[Train, ...]:
    return tuple(
        Train(
            _period(row["departure"], "a train's departure"),
            fields.name(row["destination"], "a train's destination"),
            fields.identifier(row["track"], "a train's track") if "track" in row else None,
        )
        for row in fields.rows(data, key, Train._fields[:2], ("track",))
    )


def _track(data: object) -> Track:
    row = fields.record(data, "a track", Track._fields)
    name = fields.identifier(row["name"], "a track's name")
    times = (read_seconds(row[key], f"{show(name)}: {key}") for key in Track._fields[2:])
    return Track(name, fields.whole(row["holds"], f"{show(name)}: holds"), *times)


def _point(row: Mapping[str, Any], problem: Problem) -> Point:
    point = Point(*(_period(row[key], f"the curve's {key}") for key in Point._fields))
    if point.on_time > min(point.bound, len(problem.units)):
        raise RuleBroken("figures", f"the curve has more units on time than it can: {show(row)}")
    return point
