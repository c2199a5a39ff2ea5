"""A hump plan as tables, and as work lists for the hump and the pull-out engines."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from railnet.algorithms.hump.problem import Problem
from railnet.algorithms.hump.work import PullOut, Roll, Work
from railnet.algorithms.result import Row, Tables
from railnet.algorithms.wording import in_columns
from railnet.clock import Clock
from railnet.units import count, duration


class Stay(NamedTuple):
    """A car's time on one track. `humped` is None for a car that was there at the start."""

    car: int
    track: int
    humped: float | None
    pull: PullOut


def stays(problem: Problem, work: Work) -> Iterator[Stay]:
    """Every stay, in the order in which the cars are pulled."""
    came: list[list[float | None]] = [[] if car.track is None else [None] for car in problem.cars]
    for roll in work.rolls:
        came[roll.car].append(roll.time)
    for pull in work.pull_outs:
        for car in pull.cars:
            yield Stay(car, pull.track, came[car].pop(0) if came[car] else None, pull)


def most_lines(problem: Problem, work: Work) -> int:
    """The most lines that are in the bowl at once."""
    changes: list[tuple[float, int]] = []
    last: dict[int, tuple[str, float, int]] = {}
    for stay in stays(problem, work):
        block, since = problem.cars[stay.car].block, stay.humped or problem.start
        before, until, at = last.get(stay.track, (None, 0.0, 0))
        if block != before or since > until:
            changes += [(since, 1), (0.0, -1)]
            at = len(changes) - 1
        changes[at] = stay.pull.start, -1
        last[stay.track] = block, stay.pull.start, at
    lines = most = 0
    for _, change in sorted(changes):
        most = max(most, lines := lines + change)
    return most


def tables(problem: Problem, work: Work) -> Tables:
    """The tables that come from the work itself."""
    cars: dict[int, Row] = {}
    reswitches = []
    for stay in stays(problem, work):
        car, pull = problem.cars[stay.car], stay.pull
        track = problem.tracks[stay.track].name
        row = {"car": car.name, "humped": stay.humped, "track": track, "pulled": pull.start}
        if pull.outbound is None:
            reswitches.append(row)
            continue
        row["departure"], row["train"], row["arrival"] = pull.departure, car.train, car.arrival
        row["block"], row["outbound"] = car.block, problem.outbound[pull.outbound].train
        row["dwell"] = pull.departure - car.arrival
        cars[stay.car] = row
    return {
        "cars": [cars[at] for at in sorted(cars)],
        "hump_list": [_humping(problem, *each) for each in _humpings(problem, work)],
        "pull_outs": [_pull_out(problem, pull) for pull in work.pull_outs],
        "departures": _departures(problem, work),
        "reswitches": reswitches,
    }


def _humpings(problem: Problem, work: Work) -> Iterator[tuple[bool, list[Roll]]]:
    """The rolls of each train, and whether its cars come from the bowl."""
    seen = {car for car, _ in problem.standing}

    def source(roll: Roll) -> object:
        again = roll.car in seen
        seen.add(roll.car)
        return None if again else problem.cars[roll.car][1:3]

    for key, rolls in groupby(work.rolls, source):
        yield key is None, list(rolls)


def _humping(problem: Problem, again: bool, rolls: list[Roll]) -> Row:
    car, start, rate = problem.cars[rolls[0].car], rolls[0].time, problem.rules.hump_rate
    return {
        "train": None if again else car.train,
        "arrival": None if again else car.arrival,
        "start": start,
        "end": rolls[-1].time + rate,
        "cars": len(rolls),
        "waited": None if again else start - car.arrival,
        "held": max(0.0, round(rolls[-1].time - start - (len(rolls) - 1) * rate, 6)),
    }


def _length(problem: Problem, cars: Sequence[int]) -> float:
    return round(sum(problem.cars[car].length for car in cars), 9)


def _pull_out(problem: Problem, pull: PullOut) -> Row:
    length, out = _length(problem, pull.cars), pull.outbound
    job = problem.pull_out(pull.track, length)
    return {
        "start": pull.start,
        "end": pull.start + job.seconds,
        "engine": pull.engine + 1,
        "track": problem.tracks[pull.track].name,
        "to": None if out is None else job.to,
        "outbound": None if out is None else problem.outbound[out].train,
        "departure": None if out is None else pull.departure,
        "blocks": " ".join(dict.fromkeys(problem.cars[car].block for car in pull.cars)),
        "cars": len(pull.cars),
        "length": length,
    }


def _departures(problem: Problem, work: Work) -> list[Row]:
    trains: dict[tuple[float, float, int], list[PullOut]] = {}
    for pull in work.pull_outs:
        if pull.outbound is not None:
            trains.setdefault((pull.departure, pull.scheduled, pull.outbound), []).append(pull)
    return [
        {
            "train": problem.outbound[outbound].train,
            "scheduled": scheduled,
            "departure": departure,
            "delay": departure - scheduled,
            "cars": sum(len(pull.cars) for pull in pulls),
            "length": _length(problem, [car for pull in pulls for car in pull.cars]),
            "pull_outs": len(pulls),
        }
        for (departure, scheduled, outbound), pulls in sorted(trains.items())
    ]


def hump_list(problem: Problem, work: Work) -> list[str]:
    """For each train, where its cars roll. Neighbours for one track share a line."""
    parts, clock = [], problem.clock
    for again, rolls in _humpings(problem, work):
        name = "the cars pulled back" if again else f"train {problem.cars[rolls[0].car].train}"
        lines = [f"Hump {name} at {clock.show(rolls[0].time)}: {count(len(rolls), 'car')}"]
        for (track, block), group in groupby(rolls, lambda r: (r.track, problem.cars[r.car].block)):
            cut = list(group)
            cars = ", ".join(problem.cars[roll.car].name for roll in cut)
            lines.append(
                f"  {clock.short(cut[0].time)}  to {problem.tracks[track].name}, {block}: {cars}"
            )
        parts.append("\n".join(lines))
    return parts


def pull_out_lists(clock: Clock, rows: Sequence[Row]) -> list[str]:
    """For each engine, its cuts."""
    engines: dict[int, list[str]] = {}
    for row in rows:
        cut = f"{count(row['cars'], 'car')} of {row['blocks']} from {row['track']}"
        to = "back over the hump"
        if row["outbound"] is not None:
            on = f" on {row['to']}" if row["to"] else ""
            to = f"to train {row['outbound']}{on}, which leaves at {clock.short(row['departure'])}"
        engines.setdefault(row["engine"], []).append(f"  {clock.show(row['start'])}  {cut} {to}")
    return ["\n".join([f"Pull-out engine {at}", *engines[at]]) for at in sorted(engines)]


def comparison(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """The scenarios side by side."""
    table = [("What if", "Mean dwell", "Change", "Longest", "Hump held", "Pull-outs", "Most lines")]
    for row in rows:
        if row["dwell"] is None:
            table.append((row["scenario"], row["status"], "", "", "", "", ""))
            continue
        mean, longest, held = (duration(row[key]) for key in ("dwell", "longest_dwell", "held"))
        change = "" if row["change_percent"] is None else f"{row['change_percent']:+.2f}%"
        counts = f"{row['pull_outs']:,}", f"{row['most_lines']:,}"
        table.append((row["scenario"], mean, change, longest, held, *counts))
    lines = in_columns(table)
    lines += [f"{row['scenario']}: {row['message']}" for row in rows if row["message"]]
    return ["\n".join(lines)] if rows else []
