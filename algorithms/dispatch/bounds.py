"""A lower bound on the makespan, from how far each cut must roll at least."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from railnet.algorithms.budget import Budget
from railnet.algorithms.dispatch.drops import is_there, place_of
from railnet.algorithms.dispatch.problem import Problem
from railnet.algorithms.dispatch.running import Running
from railnet.algorithms.dispatch.world import World
from railnet.algorithms.routing.arrays import PULL, PUSH
from railnet.errors import NoRoom

# By job. None proves that the cut has no route; a job that is left out may need no running.
Distances = dict[str, float | None]


def measure(running: Running, start: World, distances: Distances, budget: Budget) -> None:
    """Fill in the distance of each cut's first job, at the start of a shift."""
    problem, worked = running.problem, {job.cut for job in running.problem.jobs}
    fixed = [running.stand(cut.position) for cut in problem.cuts if cut.name not in worked]
    for job in () if start.duties or running.now or problem.closures else problem.jobs:
        later = any(problem.job[other].cut == job.cut for other in problem.before[job.name])
        if later or job.name in distances or budget.spent(0.2) or is_there(problem, start, job):
            continue
        try:
            if place := place_of(problem, job):
                distances[job.name] = running.least_distance(
                    problem.cut[job.cut].position, place, fixed
                )
        except NoRoom:
            distances[job.name] = None


def least_times(running: Running, distances: Distances) -> dict[str, float]:
    """The least time for which each job keeps an engine busy."""
    problem, pace = running.problem, min(running.rules.pace(PULL), running.rules.pace(PUSH))
    handling = problem.coupling + problem.uncoupling
    known = {name: distance * pace + handling for name, distance in distances.items() if distance}
    return {name: known.get(name, 0.0) for name in problem.job}


def makespan(problem: Problem, least: Mapping[str, float], done: Collection[str]) -> float:
    """The longest chain of these jobs, or their work shared evenly among the engines."""
    ends: dict[str, float] = {}
    for name, earlier in problem.before.items():
        if name in done and least[name]:
            begins = max([problem.job[name].ready, *(ends.get(other, 0.0) for other in earlier)])
            ends[name] = begins + least[name]
    return max([sum(least[name] for name in done) / len(problem.engines), *ends.values()])
