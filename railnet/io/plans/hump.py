"""The hump's part of the plan file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from railnet import fields
from railnet.algorithms.hump import Hump
from railnet.algorithms.hump.problem import BowlTrack, Car, Job, Outbound, Problem, Rules
from railnet.algorithms.hump.work import PullOut, Roll, Work
from railnet.algorithms.result import Row
from railnet.errors import InputError, show, unknown
from railnet.io.plans import plan_file, schedules
from railnet.io.route_file import read_seconds
from railnet.units import DAY, amount, train_length

KEYS = ("problem", "rolls", "pull_outs", "bounds", "what_if")


def to_dict(plan: Hump) -> Row:
    """The plan's own part of its file."""
    problem = plan.problem
    cars, tracks = [car.name for car in problem.cars], [track.name for track in problem.tracks]

    def pull_out(pull: PullOut) -> Row:
        row: Row = {"start": pull.start, "track": tracks[pull.track], "engine": pull.engine + 1}
        if pull.outbound is not None:
            row["train"] = problem.outbound[pull.outbound].train
            row |= {"scheduled": pull.scheduled, "departure": pull.departure}
        return row | {"cars": [cars[car] for car in pull.cars]}

    return {
        "bounds": dict(plan.bounds),
        "what_if": [dict(row) for row in plan.what_if],
        "problem": problem_fields(problem),
        "rolls": [
            {"car": cars[roll.car], "time": roll.time, "track": tracks[roll.track]}
            for roll in plan.work.rolls
        ],
        "pull_outs": list(map(pull_out, plan.work.pull_outs)),
    }


def problem_fields(problem: Problem) -> Row:
    """The problem as plain data."""
    return {
        "rules": asdict(problem.rules),
        "start": problem.start,
        "zero": schedules.clock_field(problem.clock),
        "outbound": [train._asdict() for train in problem.outbound],
        "tracks": [
            track._asdict() | {"pull_outs": [job._asdict() for job in track.pull_outs]}
            for track in problem.tracks
        ],
        "fetches": [job._asdict() for job in problem.fetches],
        "cars": [{k: v for k, v in car._asdict().items() if v is not None} for car in problem.cars],
    }


def from_dict(top: Mapping[str, Any], **figures: Any) -> Hump:
    """The plan from its file."""
    problem = read_problem(top["problem"])
    bounds = fields.by_name(top["bounds"], "the bounds", read_seconds)
    if not problem.rules.max_delay:  # With delays, one of them is only an estimate.
        for name, bound in bounds.items():
            plan_file.refuse_a_false_bound(bound, figures["objective"], f"the bound {show(name)}")
    rows = fields.rows(top, "what_if", ("scenario", "status"), Hump.columns["what_if"])
    what_if = tuple(map(_scenario, rows))
    return Hump(
        **figures, problem=problem, work=_work(top, problem), bounds=bounds, what_if=what_if
    )


def _names(value: object) -> tuple[str, ...]:
    return tuple(fields.identifier(name, "a block") for name in fields.items(value, "blocks"))


def _jobs(data: Mapping[str, Any], key: str) -> tuple[Job, ...]:
    return tuple(
        Job(
            amount(row["length"], "a job's length"),
            read_seconds(row["seconds"], "a job's time"),
            read_seconds(row["back"], "a job's way back"),
            fields.optional_text(row.get("to"), "a job's track"),
        )
        for row in fields.rows(data, key, ("length", "seconds", "back"), ("to",))
    )


def _car(row: Row) -> Car:
    if ("train" in row) == ("track" in row):
        raise InputError(f"car {show(row['name'])} must have either a train or a track")
    train, track = (fields.identifier(row[k], k) if k in row else None for k in ("train", "track"))
    return Car(
        fields.identifier(row["name"], "a car"),
        train,
        read_seconds(row["arrival"], "an arrival"),
        fields.identifier(row["block"], "a block"),
        train_length(row["length"], "a car's length"),
        amount(row.get("priority", 1), "a priority", zero=True),
        track,
    )


def read_problem(data: object) -> Problem:
    """The problem from plain data."""
    needed = ("rules", "start", "outbound", "tracks", "cars")
    given = fields.record(data, "the problem", needed, ("zero", "fetches"))
    outbound = (
        Outbound(
            fields.identifier(row["train"], "a train"),
            read_seconds(row["departure"], "a departure"),
            fields.flag(row["daily"], "daily"),
            amount(row["max_length"], "max_length"),
            _names(row["blocks"]),
        )
        for row in fields.rows(given, "outbound", Outbound._fields)
    )
    tracks = (
        BowlTrack(
            fields.identifier(row["name"], "a track"),
            amount(row["length"], "a track's length"),
            _names(row.get("blocks", ())),
            _jobs(row, "pull_outs"),
        )
        for row in fields.rows(given, "tracks", ("name", "length"), BowlTrack._fields)
    )
    return Problem(
        tuple(
            map(
                _car,
                fields.rows(given, "cars", ("name", "arrival", "block", "length"), Car._fields),
            )
        ),
        tuple(outbound),
        tuple(tracks),
        Rules(**fields.record(given["rules"], "the rules", (), asdict(Rules()))),
        _jobs(given, "fetches"),
        read_seconds(given["start"], "the start"),
        schedules.read_clock(given.get("zero")),
    )


def _work(top: Mapping[str, Any], problem: Problem) -> Work:
    places: dict[str, dict[str, int]] = {
        "car": {car.name: at for at, car in enumerate(problem.cars)},
        "track": {track.name: at for at, track in enumerate(problem.tracks)},
    }

    def index(what: str, name: object) -> int:
        if not isinstance(name, str) or name not in places[what]:
            raise InputError(unknown(what, name, list(places[what])[:2000]))
        return places[what][name]

    def pull_out(row: Row) -> PullOut:
        pull = PullOut(
            read_seconds(row["start"], "a pull-out's start"),
            index("track", row["track"]),
            fields.whole(row["engine"], "an engine", 1) - 1,
            tuple(index("car", name) for name in fields.items(row["cars"], "a pull-out's cars")),
        )
        if "train" not in row:
            return pull
        scheduled, left = (read_seconds(row.get(key), key) for key in ("scheduled", "departure"))
        outbound = outbound_row(problem, row["train"], scheduled)
        return pull._replace(outbound=outbound, scheduled=scheduled, departure=left)

    rolls = (
        Roll(
            index("car", row["car"]),
            read_seconds(row["time"], "a time"),
            index("track", row["track"]),
        )
        for row in fields.rows(top, "rolls", Roll._fields)
    )
    more = ("train", "scheduled", "departure")
    pulls = fields.rows(top, "pull_outs", ("start", "track", "engine", "cars"), more)
    return Work(tuple(rolls), tuple(map(pull_out, pulls)))


def outbound_row(problem: Problem, name: object, scheduled: float) -> int:
    """The row of that train whose time is nearest. The check says whether it is near enough."""

    def off(at: int) -> float:
        train = problem.outbound[at]
        late = scheduled - train.departure
        return min(late % DAY, -late % DAY) if train.daily and late > 0 else abs(late)

    rows = [at for at, train in enumerate(problem.outbound) if train.train == name]
    if not rows:
        raise InputError(unknown("outbound train", name, (t.train for t in problem.outbound)))
    return min(rows, key=off)


def _scenario(given: Row) -> Row:
    row: Row = dict.fromkeys(Hump.columns["what_if"])
    row["scenario"] = fields.identifier(given["scenario"], "a scenario")
    row["status"] = plan_file.read_status(given["status"], "a scenario")
    row["message"] = fields.optional_text(given.get("message"), "a message") or ""
    if "dwell" in given:
        row |= {
            key: read_seconds(given.get(key), key) for key in ("dwell", "longest_dwell", "held")
        }
        row |= {key: fields.whole(given.get(key), key) for key in ("pull_outs", "most_lines")}
        change = given.get("change_percent")
        if change is not None and not (type(change) in (float, int) and abs(change) < 1e300):
            raise InputError(f"a change must be a number, not {show(change)}")
        row["change_percent"] = change
    return row
