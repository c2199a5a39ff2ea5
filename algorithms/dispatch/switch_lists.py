"""What each engine does, task by task: as a table, and in words with every switch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from railnet import timetable
from railnet.algorithms.dispatch.problem import Problem
from railnet.position import Position
from railnet.schedule import Schedule, Trip, parts
from railnet.units import measure
from railnet.wording import stands

COLUMNS = ("engine", "task", "job", "action", "cut", "start", "end", "from", "to", "distance")


class Task(NamedTuple):
    """`action` is light, couple, haul, uncouple, make way or home."""

    action: str
    job: str | None
    cut: str | None
    start: float
    end: float
    places: tuple[Position, Position]
    trip: Trip | None = None


def _tasks(
    problem: Problem, schedule: Schedule, serves: Sequence[str | None], engine: str
) -> Iterator[Task]:
    own = [
        (trip, job)
        for trip, job in zip(schedule.trips, serves, strict=True)
        if trip.stock[-1] == engine
    ]
    for at, (trip, job) in enumerate(own, 1):
        route = trip.route
        if len(trip.stock) == 1:
            action = (
                "light"
                if job
                else "home"
                if at == len(own) and engine in problem.homes
                else "make way"
            )
            cut = problem.job[job].cut if job else None
            yield Task(action, job, cut, trip.start, trip.end, (route.start, route.end), trip)
            continue
        cut = trip.stock[0]
        start, end = (
            parts(problem.yard, p, [problem.cut[cut].length])[0] for p in (route.start, route.end)
        )
        yield Task("couple", job, cut, trip.start - problem.coupling, trip.start, (start, start))
        yield Task("haul", job, cut, trip.start, trip.end, (start, end), trip)
        yield Task("uncouple", job, cut, trip.end, trip.end + problem.uncoupling, (end, end))


def table(
    problem: Problem, schedule: Schedule, serves: Sequence[str | None]
) -> list[dict[str, Any]]:
    """A row for each task. `from` and `to` are the cut's where there is one on the engine."""
    rows = [
        (
            *(
                engine,
                number,
                task.job,
                task.action,
                task.cut,
                round(task.start, 9),
                round(task.end, 9),
            ),
            *map(str, task.places),
            task.trip.route.distance if task.trip else 0.0,
        )
        for engine in problem.engine
        for number, task in enumerate(_tasks(problem, schedule, serves, engine), 1)
    ]
    return [dict(zip(COLUMNS, row, strict=True)) for row in rows]


def texts(problem: Problem, schedule: Schedule, serves: Sequence[str | None]) -> dict[str, str]:
    """Each engine's switch list."""
    yard, clock, steps = problem.yard, problem.clock, timetable.steps(schedule)
    lists = {}
    for engine in problem.engines:
        lines = [f"Switch list for {engine.name}", f"Start {stands(yard, engine.position)}"]
        heading = None
        for task in _tasks(problem, schedule, serves, engine.name):
            if heading != (heading := _heading(problem, task)):
                lines += ["", heading]
            if task.trip:
                own = [step for step in steps[engine.name] if step.trip is task.trip]
                lines += timetable.trip_lines(own, clock)
            else:
                track = yard.label(task.places[0].tracks[0])
                verb = "COUPLE to" if task.action == "couple" else "UNCOUPLE from"
                lines.append(f"{clock.short(task.start)}  {verb} {task.cut} on {track}")
        lists[engine.name] = "\n".join(lines + ["It has nothing to do."] * (heading is None))
    return lists


def _heading(problem: Problem, task: Task) -> str:
    if task.job is None:
        return "Go home" if task.action == "home" else "Make way for another engine"
    job = problem.job[task.job]
    length = measure(problem.cut[job.cut].length, problem.yard.unit)
    to = f"against {job.to}" if problem.against(job) else f"to {job.to}"
    due = "" if job.due is None else f", due at {problem.clock.short(job.due)}"
    return f"Job {job.name}: {job.cut} ({length}) {to}{due}"
