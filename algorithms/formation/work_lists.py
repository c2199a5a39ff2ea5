"""A plan's tables in words, for the yard's staff."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from railnet.algorithms.formation.problem import Problem
from railnet.algorithms.result import Tables
from railnet.units import count, duration, printable


def work_lists(problem: Problem, tables: Tables) -> Iterator[str]:
    """Each list that has anything in it, under its heading."""
    lists = {
        "Delays": _delays,
        "Arrival tracks": _arrivals,
        "Formation tracks": _tracks,
        "At the hump and in the bowl": _steps,
        "Capacity: each period by itself, from an empty bowl": _capacity,
    }
    for heading, lines in lists.items():
        if found := list(lines(problem, tables)):
            yield "\n".join([heading, *map(printable, found)])


def _delays(problem: Problem, tables: Tables) -> Iterator[str]:
    for row in tables["delays"]:
        yield (
            f"{problem.clock.show(row['scheduled'])}  The {row['event']} of {row['train']} is "
            f"{duration(row['delay'])} late: {row['cause']}"
        )


def _arrivals(problem: Problem, tables: Tables) -> Iterator[str]:
    for row in sorted(tables["inbound"], key=lambda row: row["arrival"]):
        arrival, roll_in = map(problem.clock.show, (row["arrival"], row["roll_in"]))
        yield f"{arrival}  {row['train']} into track {row['track']}, to roll in at {roll_in}"


def _tracks(problem: Problem, tables: Tables) -> Iterator[str]:
    trains: dict[str, list[str]] = {}
    for row in sorted(tables["trains"], key=lambda row: row["roll_out"]):
        if row["track"]:
            until = problem.clock.show(row["roll_out"])
            trains.setdefault(row["track"], []).append(f"{row['train']} until {until}")
    for name, length, _ in problem.tracks:
        if name in trains:
            yield f"{name} ({problem.long(length)}): {', then '.join(trains[name])}"


def _steps(problem: Problem, tables: Tables) -> Iterator[str]:
    for (time, action), steps in groupby(tables["steps"], lambda row: (row["time"], row["action"])):
        when, rows = problem.clock.show(time), list(steps)
        if action == "roll-out":
            for row in rows:
                cars = count(row["cars"], "car")
                yield f"{when}  Roll out {row['train']} from {row['track']} with {cars}"
            continue
        cars = count(sum(row["cars"] for row in rows), "car")
        yield f"{when}  {'Roll in' if action == 'roll-in' else 'Pull back and roll in'} {cars}"
        for row in rows:
            to = row["track"] or "the mixing track"
            yield f"    {row['group']} ({count(row['cars'], 'car')} for {row['train']}) to {to}"


def _capacity(problem: Problem, tables: Tables) -> Iterator[str]:
    for row in tables["capacity"]:
        extra = row["extra_roll_ins"]
        result = "no plan" if extra is None else count(extra, "extra roll-in")
        yield (
            f"{problem.clock.show(row['start'])}  {count(row['trains'], 'train')}, "
            f"{row['peak']} at once: {result} ({row['status']})"
        )
