"""From a problem to a checked plan, from the start of the shift or from a moment in it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from railnet.algorithms.budget import Budget
from railnet.algorithms.dispatch import bounds, check
from railnet.algorithms.dispatch.costs import Column
from railnet.algorithms.dispatch.exhaustive import Exhaustive
from railnet.algorithms.dispatch.improving import Improvement
from railnet.algorithms.dispatch.jobs import Crew
from railnet.algorithms.dispatch.plan import Dispatch, Left
from railnet.algorithms.dispatch.problem import Job, Problem
from railnet.algorithms.dispatch.running import FEW_JOBS, Running
from railnet.algorithms.dispatch.sequencing import Sequencer
from railnet.algorithms.dispatch.shifts import Entry, Shift
from railnet.algorithms.dispatch.world import Held, World
from railnet.algorithms.repositioning.calming import calmed
from railnet.algorithms.result import Status, same_figure
from railnet.errors import InputError, show, unknown
from railnet.schedule import Schedule, Stock, Trip

METHODS = ("local-search", "first-come")
# How many worlds the search through every order may look at, by the number of jobs.
_WORLDS = {1: 5000, 2: 5000, 3: 5000, 4: 5000, 5: 100}
_FEW_WORLDS = {1: 30, 2: 30, 3: 30}  # For a quick answer in a running shift.


@dataclass
class Memory:
    """What one plan hands on to the next, so that planning again is quick. It is not saved."""

    entries: list[Entry] = field(default_factory=list)
    columns: dict[str, Column] = field(default_factory=dict)
    orders: list[tuple[str, str]] = field(default_factory=list)
    distances: dict[str, float | None] = field(default_factory=dict)


def method_named(name: str) -> str:
    """A method's name, if there is such a one."""
    if name not in METHODS:
        raise InputError(unknown("method", name, METHODS))
    return name


def solve(problem: Problem, method: str, budget: Budget) -> Dispatch:
    """The plan, which has been replayed. Ctrl-C ends the search and returns the best so far."""
    running = Running(problem, budget, 0.0, careful=len(problem.jobs) <= FEW_JOBS)
    return Planning(running, running.start(), Memory(), budget).plan(method)


class Planning:
    """Plans the jobs that are not finished in a world."""

    def __init__(self, running: Running, start: World, memory: Memory, budget: Budget) -> None:
        self.running, self.problem, self.start = running, running.problem, start
        self.memory, self.budget = memory, budget
        self.sequencer = Sequencer(Crew(running))
        for first, then in memory.orders:
            if first in self.problem.job and then in self.problem.job:
                self.sequencer.learn(first, then)
        self.todo = [
            self.problem.job[name] for name in self.problem.before if name not in start.finished
        ]

    def plan(self, method: str, rounds: float = math.inf) -> Dispatch:
        """A first plan, and then up to so many rounds of local search."""
        sequencer, memory, budget = self.sequencer, self.memory, self.budget
        with budget.interruptible():
            bounds.measure(self.running, self.start, memory.distances, budget)
            search = Improvement(sequencer, self.start, memory.columns, budget)
            entries = self._first_list(method)
            if memory.columns and (fresh := [entry.job for entry in entries if not entry.engine]):
                entries = search.inserted(entries, fresh)
            best, few = sequencer.play(self.start, entries), len(self.todo) <= FEW_JOBS
            worlds = (_WORLDS if rounds == math.inf else _FEW_WORLDS).get(len(self.todo), 0)
            if method == METHODS[0] and len(self.todo) > 2:
                most = min(rounds, 2 if len(self.todo) < 5 else 12 if few else math.inf)
                best = search.run(best, most, gently=rounds < math.inf)
            if method == METHODS[0] and worlds and budget.iterations != 0:
                sequencer.crew.banned.clear()
                least = bounds.least_times(self.running, memory.distances)
                best = Exhaustive(sequencer, best, budget).search(self.start, least, worlds)
        memory.entries, memory.orders = best.entries, list(sequencer.order.edges)
        return self._result(best, method)

    def _first_list(self, method: str) -> list[Entry]:
        """The earlier plan's list, with other jobs among it: first come, or most urgent first."""

        def urgency(job: Job) -> tuple[float, ...]:
            if method == "first-come":
                return (job.ready,)
            return math.inf if job.due is None else job.due, job.ready

        known = {entry.job for entry in self.memory.entries}
        kept = [
            entry
            for entry in self.memory.entries
            if entry.job in self.problem.job and entry.job not in self.start.finished
        ]
        fresh = sorted((job for job in self.todo if job.name not in known), key=urgency)
        # Saying why a job cannot be done takes long, so those that have no route come last.
        hopeless = [job for job in fresh if self.memory.distances.get(job.name, 0.0) is None]
        fresh = [job for job in fresh if job not in hopeless]
        urgent = [Entry(job.name) for job in fresh if job.due is not None or not kept]
        last = [*(job for job in fresh if job.due is None and kept), *hopeless]
        return [*urgent, *kept, *(Entry(job.name) for job in last)]

    def _result(self, shift: Shift, method: str) -> Dispatch:
        problem = self.problem
        schedule, serves = _schedule(problem, shift.world, len(self.start.duties))
        left = [
            Left("job", name, *shift.undone[name]) for name in problem.job if name in shift.undone
        ]
        left += [Left("engine", name, *reason) for name, reason in shift.stranded.items()]
        figures = check.figures(problem, schedule, serves, [each.label for each in left])
        least = bounds.least_times(self.running, self.memory.distances)
        bound: float | None = min(
            figures.makespan, bounds.makespan(problem, least, figures.finished)
        )
        proved = same_figure(figures.makespan, bound or 0.0) and not left and not figures.lateness
        status: Status = "optimal" if proved else "feasible"
        objective: float | None = round(figures.makespan, 9)
        if problem.jobs and not figures.finished:
            never = all(self.memory.distances.get(job.name, 0.0) is None for job in problem.jobs)
            status, objective, bound = "infeasible" if never else "unsolved", None, None
        plan = Dispatch(
            status=status,
            objective=objective,
            bound=objective if proved and objective is not None else bound,
            method=method,
            message="; ".join(f"{each.what} {show(each.name)}: {each.reason}" for each in left[:5]),
            schedule=schedule,
            problem=problem,
            serves=serves,
            left=tuple(left),
            _memory=self.memory,
        )
        if plan.solved:
            plan.check()
        return plan


def _schedule(problem: Problem, world: World, kept: int) -> tuple[Schedule, tuple[str | None, ...]]:
    """The trips in order with their jobs. All but the first `kept` are calmed."""
    trips, held = [], {each.by: each for each in world.past}
    for at, (stock, course, route, job) in reversed(list(enumerate(world.duties))):
        if at >= kept and course.arrival - course.stages[0].start > course.effort + 1e-6:
            del held[course]
            others = [each.holds for each in held.values() if each.end > course.begin]
            others += [stand.holds for stand in world.stands.values()]
            course = calmed(replace(course, until=course.arrival), others)
            held[course] = Held(course.arrival, course)
        trips.append((course.stages[0].start, at, Trip(stock, route, course.stages), job))
    trips.sort()
    start = tuple(
        Stock(item.name, item.position, item.name in problem.engine, item.since)
        for item in (*problem.engines, *problem.cuts)
    )
    schedule = Schedule(problem.yard, start, tuple(each[2] for each in trips), couples=True)
    return schedule, tuple(each[3] for each in trips)
