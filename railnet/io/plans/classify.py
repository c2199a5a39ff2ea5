"""Classification: the problem from its table, and its part of the plan file."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any, TypeVar

from railnet import fields
from railnet.algorithms.classification import Classification, Grouping
from railnet.algorithms.classification.problem import Bowl, Car, Problem
from railnet.algorithms.classification.single_stage import problem as single
from railnet.algorithms.classification.work import Pull, Work
from railnet.clock import Clock, Time
from railnet.errors import InputError, RailnetWarning, show
from railnet.io.plans import schedules
from railnet.io.plans.columns import open_table
from railnet.io.plans.tables import open_problem, read_start
from railnet.io.route_file import read_seconds
from railnet.io.text import naming
from railnet.units import amount, listed

KEYS = ("single_stage", "problem", "work")
_LIMITS = ("capacity", "tracks", "first_tracks", "humps", "collect", "start", "step_time")
_Made = TypeVar("_Made")


def read_problem(source: object, start: object, **limits: Any) -> Problem:
    """The problem in the table `cars`. A train's `departure` may be on any of its rows."""
    table = open_table(open_problem(source, Classification), "classify", "cars")
    table.warn_if_empty()
    departures: dict[str, Time] = {}

    def car(row: dict[str, Any]) -> Car:
        made, due = _car(row), row["departure"]
        if isinstance(due, float):
            amount(due, "a departure, in seconds,", zero=True)
        if due is not None and departures.setdefault(made.train, due) != due:
            raise InputError(f"an earlier row gives the train {show(made.train)} another departure")
        return made

    cars, begin = tuple(table.build(car, unique="car")), read_start(start)
    with naming(f"{table.label}: the departures and the start"):
        clock = Clock.of([*departures.values(), begin])
        if clock.zero and begin is None:
            raise InputError("the departures have dates, so give the start of the first step")
        due = {train: clock.seconds(time) for train, time in departures.items()}
    problem = Problem(
        cars, departures=due, start=clock.seconds(begin or 0.0), clock=clock, **limits
    )
    if not clock.zero and (gone := [show(train) for train in due if due[train] < problem.start]):
        warnings.warn(
            f"{table.label}: the departure of {listed(gone)} is before the first step begins; "
            "write a time of the next day as 25:30, not 01:30",
            RailnetWarning,
            stacklevel=3,
        )
    return problem


def read_blocks(source: object) -> tuple[single.Car, ...]:
    """The cars of a single-stage problem."""
    table = open_table(open_problem(source, Grouping), "single-stage", "cars")
    table.warn_if_empty()
    return tuple(table.build(_block_car, unique="car"))


def _car(row: Mapping[str, Any]) -> Car:
    position = row["position"]
    if type(position) not in (int, float) or not abs(position) < 2**53:
        raise InputError(f"a position must be a number of up to 15 digits, not {show(position)}")
    number = float(position)
    names = fields.name(row["car"], "a car"), fields.name(row["train"], "a train")
    return Car(*names, int(number) if number.is_integer() else number)


def _block_car(row: Mapping[str, Any]) -> single.Car:
    return single.Car(fields.name(row["car"], "a car"), fields.name(row["block"], "a block"))


def to_dict(plan: Classification | Grouping) -> dict[str, Any]:
    """The plan's own part of its file."""
    if isinstance(plan, Grouping):
        cars = [{"car": name, "block": block} for name, block in plan.problem.cars]
        given = {"cars": cars, "tracks": plan.problem.tracks, "bowl": plan.problem.bowl}
        rolled = dict(zip((car.name for car in plan.problem.cars), plan.rolled, strict=False))
        work = {"tracks": list(plan.tracks), "cars": rolled}
        return {"single_stage": True, "problem": given, "work": work}
    problem, bowl = plan.problem, plan.problem.bowl
    ways = zip(problem.cars, plan.work.ways, strict=False)
    return {
        "single_stage": False,
        "problem": {
            "cars": [
                {"car": c.name, "train": c.train, "position": c.position} for c in problem.cars
            ],
            **{limit: getattr(problem, limit) for limit in _LIMITS},
            "departures": dict(problem.departures),
            "zero": schedules.clock_field(problem.clock),
            "bowl": bowl and _bowl_fields(bowl),
        },
        "work": {
            "extra_roll_ins": plan.extra_roll_ins,
            "roll_in_bound": plan.roll_in_bound,
            "steps": [pull._asdict() for pull in plan.work.pulls],
            "cars": {car.name: list(way) for car, way in ways},
        },
    }


def _bowl_fields(bowl: Bowl) -> dict[str, Any]:
    times = [{"track": t, "cars": cars, "seconds": s} for (t, cars), s in bowl.seconds.items()]
    return {"sorting": list(bowl.sorting), "trains": dict(bowl.trains), "times": times}


def from_dict(top: Mapping[str, Any], **figures: Any) -> Classification | Grouping:
    """The plan from its file."""
    for key in ("objective", "bound"):
        figures[key] = fields.maybe(fields.whole, figures[key], f"the {key}")
    if fields.flag(top["single_stage"], "single_stage"):
        return _grouping(top, figures)
    optional = *_LIMITS, "departures", "zero", "bowl"
    given = fields.record(top["problem"], "the problem", ("cars",), optional)
    problem = Problem(
        tuple(map(_car, fields.rows(given, "cars", ("car", "train", "position")))),
        departures=fields.by_name(given.get("departures", {}), "departures", read_seconds),
        clock=schedules.read_clock(given.get("zero")),
        bowl=fields.maybe(_bowl, given.get("bowl"), "the bowl"),
        **{limit: given[limit] for limit in _LIMITS if limit in given},
    )
    counts = "extra_roll_ins", "roll_in_bound"
    work = fields.record(top["work"], "the work", ("steps", "cars"), counts)
    pulls = tuple(
        Pull(
            fields.whole(row["hump"], "a hump"),
            fields.name(row["track"], "a track"),
            *(
                fields.maybe(read_seconds, row.get(key), f"a step's {key}")
                for key in ("start", "end")
            ),
        )
        for row in fields.rows(work, "steps", ("hump", "track"), ("start", "end"))
    )
    ways = _in_hump_order(fields.by_name(work["cars"], "the work's cars", fields.names), problem)
    figures |= {key: fields.maybe(fields.whole, work.get(key), key) for key in counts}
    return Classification(**figures, problem=problem, work=Work(pulls, ways))


def _grouping(top: Mapping[str, Any], figures: dict[str, Any]) -> Grouping:
    given = fields.record(top["problem"], "the problem", ("cars",), ("tracks", "bowl"))
    cars = tuple(map(_block_car, fields.rows(given, "cars", ("car", "block"))))
    bowl = fields.by_name(given["bowl"], "the bowl", fields.whole) if "bowl" in given else None
    problem = single.Problem(cars, given.get("tracks"), bowl)
    work = fields.record(top["work"], "the work", ("tracks", "cars"))
    rolled = _in_hump_order(fields.by_name(work["cars"], "the work's cars", fields.name), problem)
    return Grouping(
        **figures, problem=problem, tracks=fields.names(work["tracks"], "tracks"), rolled=rolled
    )


def _in_hump_order(work: dict[str, _Made], problem: Problem | single.Problem) -> tuple[_Made, ...]:
    """A car that is missing is left to the checker."""
    names = [car.name for car in problem.cars]
    if strange := work.keys() - set(names):
        raise InputError(f"the work has the car {show(min(strange))}, which the problem has not")
    return tuple(work[name] for name in names if name in work)


def _bowl(data: object, what: str) -> Bowl:
    given = fields.record(data, what, ("sorting", "trains", "times"))
    seconds = {
        (fields.name(row["track"], "a track"), fields.whole(row["cars"], "cars")): read_seconds(
            row["seconds"], "a step's seconds"
        )
        for row in fields.rows(given, "times", ("track", "cars", "seconds"))
    }
    trains = fields.by_name(given["trains"], "the trains' tracks", fields.name)
    return Bowl(fields.names(given["sorting"], "sorting"), trains, seconds)
