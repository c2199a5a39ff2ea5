"""The hump's problem, from its tables."""

from __future__ import annotations

import datetime as dt
import warnings
from itertools import pairwise

from railnet.algorithms.costs import Costs
from railnet.algorithms.hump import Hump
from railnet.algorithms.hump.problem import BowlTrack, Car, Outbound, Problem, Rules
from railnet.algorithms.result import Row
from railnet.clock import Clock
from railnet.errors import InputError, RailnetWarning, show
from railnet.io.plans.columns import open_table
from railnet.io.plans.tables import open_problem, read_start
from railnet.io.tables.finding import has_table
from railnet.io.tables.values import is_clock_time
from railnet.io.text import naming
from railnet.units import amount, train_length

_ANOTHER_DAY = 12 * 3600.0  # A train's number may come round again after so long.


def read_problem(source: object, rules: Rules, begin: object, costs: Costs | None) -> Problem:
    """The problem in `cars`, `outbound`, `tracks` and, if it is there, `bowl`.

    With a yard, `tracks` only chooses among the yard's, and their lengths are still unrouted.
    """
    if isinstance(start := read_start(begin), float):
        amount(start, "the start", zero=True)
    tables = open_problem(source, Hump, several=True)
    # Without a yard, only lengths that carry a unit can be told apart; they become metres.
    unit = costs.yard.unit if costs else "m"
    cars = open_table(tables, "hump", "cars", unit)
    coming, standing = cars.build(_checked), []
    if has_table(tables, "bowl"):
        standing = open_table(tables, "hump", "bowl", unit).build(_checked)
    if not standing:
        cars.warn_if_empty()
    if costs:
        costs.refuse_cars_on(row["track"] for row in standing)
    outbound = _outbound(tables, unit)
    times = [row["arrival"] for row in (*standing, *coming)]
    times += [row["departure"] for row in outbound if not row["daily"]]
    with naming("the times of arrival and departure"):
        clock = Clock.of([*times, start])
    if clock.zero:  # A daily train's time counts from midnight.
        clock = Clock(clock.zero.replace(hour=0, minute=0, second=0, microsecond=0))
    if start is None:
        known = [row["arrival"] for row in standing if row["arrival"] is not None]
        dates = [time for time in times if isinstance(time, dt.datetime)]
        start = max(known) if known else min(dates, default=0.0)
    begins = clock.seconds(start)
    with naming(cars.label):
        trains = _by_train(coming, clock)
    bowl = [
        _car(row, begins if row["arrival"] is None else clock.seconds(row["arrival"]))
        for row in standing
    ]
    return Problem(
        (*bowl, *trains),
        tuple(
            Outbound(**row)._replace(departure=clock.seconds(row["departure"])) for row in outbound
        ),
        _tracks(tables, costs),
        rules,
        start=begins,
        clock=clock,
    )


def _checked(row: Row) -> Row:
    train_length(row["length"], f"the length of car {show(row['car'])}")
    if row["priority"] is not None:
        amount(row["priority"], "the priority", zero=True)
    if isinstance(row["arrival"], float):
        amount(row["arrival"], "the arrival", zero=True)
    return row


def _car(row: Row, arrival: float) -> Car:
    priority = 1.0 if row["priority"] is None else row["priority"]
    return Car(
        row["car"],
        row.get("train"),
        arrival,
        row["block"],
        row["length"],
        priority,
        row.get("track"),
    )


def _by_train(rows: list[Row], clock: Clock) -> list[Car]:
    """The cars with each train's together, in the order of the table."""
    trains: dict[tuple[str, float], list[Car]] = {}
    for row in rows:
        car = _car(row, clock.seconds(row["arrival"]))
        trains.setdefault((row["train"], car.arrival), []).append(car)
    keys = sorted(trains)
    for (name, time), (other, later) in pairwise(keys):
        if name == other and later - time < _ANOTHER_DAY:
            one, two = trains[name, time][0], trains[name, later][0]
            raise InputError(
                f"train {show(name)} arrives at {clock.show(time)} with car {show(one.name)}, but "
                f"at {clock.show(later)} with car {show(two.name)}"
            )
    return [car for cars in trains.values() for car in cars]


def _blocks(cell: list[str] | None) -> tuple[str, ...]:
    """From Python a cell may be a list of names, which may then hold spaces."""
    names = cell[0].split() if cell and len(cell) == 1 else cell or ()
    return tuple(names)


def _outbound(tables: object, unit: str) -> list[Row]:
    table = open_table(tables, "hump", "outbound", unit)

    def checked(row: Row) -> Row:
        amount(row["max_length"], "max_length")
        if isinstance(row["departure"], float):
            amount(row["departure"], "the departure", zero=True)
        return row | {"blocks": _blocks(row["blocks"])}

    rows, daily = (
        table.build(checked),
        (is_clock_time(r.cells[table.at["departure"]]) for r in table),
    )
    return [row | {"daily": each} for row, each in zip(rows, daily, strict=True)]


def _tracks(tables: object, costs: Costs | None) -> tuple[BowlTrack, ...]:
    def track(row: Row) -> BowlTrack:
        size = (
            costs.yard.track(row["track"]).usable_length
            if costs
            else amount(row["length"], "length")
        )
        return BowlTrack(row["track"], size, _blocks(row["blocks"]))

    if costs is None:
        return tuple(open_table(tables, "hump", "tracks").build(track))
    if has_table(tables, "tracks"):
        rows = (table := open_table(tables, "plan", "tracks")).read()
        if any(costs.yard.knows(row["track"]) or row["blocks"] for row in rows):
            return tuple(table.build(track))
        if rows:
            message = f"{table.label} names none of the yard's tracks, so the yard's own bowl"
            warnings.warn(f"{message} is used", RailnetWarning, stacklevel=4)
    costs.need("arrival", "hump", "classification", "departure")
    return tuple(BowlTrack(*each) for each in costs.tracks("classification").items())
