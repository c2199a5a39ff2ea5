"""A dispatch plan: its figures, its tables, and the ways to go on from it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from railnet import timetable
from railnet.algorithms.dispatch import check, switch_lists
from railnet.algorithms.dispatch.problem import Job, Problem
from railnet.algorithms.result import MovementPlan, Tables
from railnet.clock import Clock
from railnet.errors import InputError, unknown
from railnet.position import Position
from railnet.route import Route
from railnet.units import amount, count, duration, measure

if TYPE_CHECKING:
    from railnet.algorithms.dispatch.state import YardState


class Offer(NamedTuple):
    """An engine is at the cut after `distance` and `reach` seconds, and is done after `duration`.

    `routes` are its trips. If no destination was given, the job is only to get to the cut.
    """

    engine: str
    distance: float
    reach: float
    duration: float
    routes: tuple[Route, ...]


class Left(NamedTuple):
    """A `job` that is not done or an `engine` that does not get home, and why."""

    what: str
    name: str
    reason: str
    in_the_way: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        """Such as `job 7`."""
        return f"{self.what} {self.name}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Dispatch(MovementPlan):
    """The `objective` is the makespan in seconds, the way home included.

    `serves` names the job of each trip of the schedule, and `left` what could not be done.
    """

    planner = "dispatch"
    inputs = ("engines", "cuts", "jobs")
    times = frozenset({"ready", "due", "start", "end", "finish"})
    durations = frozenset({"late"})
    columns = {  # noqa: RUF012
        "assignments": (
            *("job", "cut", "to", "engine", "ready", "due", "start", "finish", "late"),
            *("position", "reason", "in_the_way"),
        ),
        "switch_lists": switch_lists.COLUMNS,
        **timetable.COLUMNS,
    }

    problem: Problem
    serves: tuple[str | None, ...]
    left: tuple[Left, ...] = ()
    _memory: Any = field(default=None, compare=False)

    @property
    def clock(self) -> Clock:
        """What the plan's seconds are counted from."""
        return self.problem.clock

    @cached_property
    def _figures(self) -> check.Figures:
        return check.figures(self.problem, self.schedule, self.serves, self._excused)

    @property
    def _excused(self) -> list[str]:
        return [each.label for each in self.left]

    @property
    def lateness(self) -> float:
        """The sum of each job's priority times the seconds by which it is late."""
        return self._figures.lateness

    @property
    def finished(self) -> dict[str, float]:
        """When each job that is done ends, with the cut uncoupled."""
        return self._figures.finished

    @property
    def undone(self) -> dict[str, str]:
        """The jobs that cannot be done, each with its reason."""
        return {each.name: each.reason for each in self.left if each.what == "job"}

    @property
    def light_running(self) -> float:
        """The distance that engines run without a cut."""
        trips = self.schedule.trips
        return round(sum(trip.route.distance for trip in trips if len(trip.stock) == 1), 9)

    @property
    def targets(self) -> dict[str, Position]:
        """Where each cut that is moved ends."""
        ends = self.schedule.positions(float("inf"))
        return {
            trip.stock[0]: ends[trip.stock[0]] for trip in self.schedule.trips if trip.stock[1:]
        }

    @cached_property
    def tables(self) -> Tables:
        """`assignments` has a row for each job, and `switch_lists` one for each task."""
        return {
            "assignments": [self._row(job) for job in self.problem.jobs],
            "switch_lists": switch_lists.table(self.problem, self.schedule, self.serves),
            **timetable.tables(self.schedule),
        }

    def _row(self, job: Job) -> dict[str, Any]:
        trips = [
            t for t, name in zip(self.schedule.trips, self.serves, strict=True) if name == job.name
        ]
        hauls, finish = [trip for trip in trips if trip.stock[1:]], self.finished.get(job.name)
        left = next((each for each in self.left if each.label == f"job {job.name}"), None)
        return {
            "job": job.name,
            "cut": job.cut,
            "to": job.to,
            "engine": hauls[-1].stock[-1] if hauls else None,
            "ready": job.ready,
            "due": job.due,
            "start": round(hauls[0].start - self.problem.coupling, 9) if hauls else None,
            "finish": None if finish is None else round(finish, 9),
            "late": None
            if finish is None or job.due is None
            else round(max(0.0, finish - job.due), 9),
            "position": None if finish is None else str(self.schedule.position(job.cut, finish)),
            "reason": left.reason if left else None,
            "in_the_way": ", ".join(left.in_the_way) if left else None,
        }

    def summary(self) -> str:
        """The result in one line."""
        if self.objective is None:
            return f"{self.status}: {self.message}"
        jobs, done = self.problem.jobs, self.finished
        late = [
            job for job in jobs if job.due is not None and done.get(job.name, 0) > job.due + 1e-6
        ]
        overrun = duration(sum(done[job.name] - (job.due or 0) for job in late))
        words = [
            f"{f'{len(done)} of ' * (len(done) < len(jobs))}{count(len(jobs), 'job')}",
            f"done at {self.clock.show(self.objective)}",
            f"{len(late)} late by {overrun} in all" * bool(late),
            f"{measure(self.light_running, self.problem.yard.unit, 0)} of light running",
            f"{count(len(self.left) - len(self.undone), 'engine')} not home"
            * (len(self.left) > len(self.undone)),
        ]
        return ", ".join(filter(None, words))

    def instructions(self, engine: str | None = None) -> str:
        """The switch list of one engine, or the whole plan with all of them."""
        lists = switch_lists.texts(self.problem, self.schedule, self.serves)
        if engine is not None:
            if engine not in lists:
                raise InputError(unknown("engine", engine, lists))
            return lists[engine]
        left = [
            f"{'Not done' if each.what == 'job' else 'Not home'}: {each.label}: {each.reason}"
            for each in self.left
        ]
        head = "\n".join([self.summary() if self.solved else self.status, *left])
        return "\n\n".join([head, *(lists.values() if self.solved else ())])

    def state_at(self, time: float) -> YardState:
        """The yard as this plan has it after so many seconds."""
        from railnet.algorithms.dispatch.state import during

        return during(self.problem, self.schedule, amount(time, "the time", zero=True))

    def replayed(self) -> float:
        """The makespan, from a replay."""
        return check.check(self.problem, self.schedule, self.serves, self._excused).makespan
