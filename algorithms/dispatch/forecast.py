"""The best that could still come of a world, if engines and the jobs' cuts never hindered."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

from railnet.algorithms.dispatch.drops import couplings
from railnet.algorithms.dispatch.jobs import Crew, Mode
from railnet.algorithms.dispatch.problem import Job
from railnet.algorithms.dispatch.world import Stand, World
from railnet.position import Place, Position
from railnet.standing import front_part

Jobs = frozenset[str]
# Weighted lateness and makespan.
Figures = tuple[float, float]


class Way(NamedTuple):
    """A job from `pickup` to `drop`. Where those are None they are unknown, and cost no running."""

    mode: Mode | None
    pickup: Place | None
    takes: float
    drop: Position | None


class Spot(NamedTuple):
    """Where an engine is, and from when."""

    engine: str
    position: Position | None
    time: float


class _Profile(NamedTuple):
    """Jobs in order, each with the least time for it and to its end; and the least to be home."""

    steps: list[tuple[Job, float, float]]
    total: float


class Forecast:
    """Times are the router's among the cuts that stay. `least` stands in where it has none."""

    def __init__(self, crew: Crew, start: World, least: Mapping[str, float]) -> None:
        self.crew, self.problem, self._start, self._least = crew, crew.problem, start, least
        todo = [job.cut for job in self.problem.jobs if job.name not in start.finished]
        self._once = {cut for cut in todo if todo.count(cut) == 1}
        self._bare = start.without([*todo, *self.problem.engine]).at_rest()
        self._ways, self._light = cache(self._find_ways), cache(self._find_light)
        self._reach, self._profiles = cache(self._extend), cache(self._find_profiles)
        self._alone, self.best = cache(self._best_alone), cache(self._best)

    def _find_ways(self, name: str, engine: str) -> list[Way]:
        crew, problem, job = self.crew, self.problem, self.problem.job[name]
        yard, length, ways = problem.yard, problem.engine[engine].length, []
        cut = self._start.stands[job.cut].position
        if job.cut in self._once and not problem.against(job) and self._least[name]:
            stands = {**self._bare.stands, job.cut: Stand(crew.running.rules, cut)}
            drops = crew.drops(World(stands, finished=self._bare.finished), job, engine)
            for pickup, drop in ((p, d) for p in couplings(yard, cut, length) for d in drops):
                errand = crew.running.errand(
                    pickup.train, Place(drop.train, False, False), 0.0, 0.0
                )
                if course := crew.running.find(self._bare, [], errand):
                    takes = course.effort + problem.coupling + problem.uncoupling
                    start, end = (front_part(yard, each.train, length) for each in (pickup, drop))
                    ways.append(Way((pickup.key, drop.key), Place(start, False, True), takes, end))
        return ways or [Way(None, None, self._least[name], None)]

    def _find_light(self, start: Position | None, goal: Place | None) -> float:
        if start is None or goal is None:
            return 0.0
        running, views = self.crew.running, (start, start.turned(self.problem.yard))
        courses = (running.find(self._bare, [], running.errand(v, goal, 0.0, 0.0)) for v in views)
        return min((course.effort for course in courses if course), default=math.inf)

    def _extend(
        self, engine: str, start: Position | None, order: tuple[str, ...]
    ) -> dict[Position | None, float]:
        """The least time for these jobs in this order, by where the engine then is."""
        if not order:
            return {start: 0.0}
        before, ends = self._reach(engine, start, order[:-1]), dict[Position | None, float]()
        for way in self._ways(order[-1], engine):
            time = way.takes + min(
                time + self._light(at, way.pickup) for at, time in before.items()
            )
            ends[way.drop] = min(time, ends.get(way.drop, math.inf))
        return ends

    def _find_profiles(self, engine: str, start: Position | None, jobs: Jobs) -> list[_Profile]:
        profiles, home = [], self.problem.homes.get(engine)
        if any(self.problem.job[name].engine not in (None, engine) for name in jobs):
            return []
        for order in permutations(sorted(jobs)):
            steps = [
                (
                    self.problem.job[name],
                    min(way.takes for way in self._ways(name, engine)),
                    min(self._reach(engine, start, order[: at + 1]).values()),
                )
                for at, name in enumerate(order)
            ]
            ends = self._reach(engine, start, order)
            total = min(time + self._light(at, home) for at, time in ends.items())
            profiles.append(_Profile(steps, total if total < math.inf else min(ends.values())))
        return profiles

    def steps(self, spot: Spot, job: Job) -> Iterator[tuple[Way, Spot, float]]:
        """Each way to do a job next, where it leaves the engine, and its lateness."""
        for way in self._ways(job.name, spot.engine) if job.engine in (None, spot.engine) else ():
            end = max(spot.time + self._light(spot.position, way.pickup), job.ready) + way.takes
            if not way.takes:  # It may need no engine at all.
                yield way, spot, 0.0
            elif end < math.inf:
                yield way, Spot(spot.engine, way.drop, end), _lateness(job, end)

    def _best_alone(self, spot: Spot, jobs: Jobs) -> Figures:
        """The least lateness with which one engine does these jobs, and then when it is home."""
        best = math.inf, math.inf
        for steps, total in self._profiles(spot.engine, spot.position, jobs):
            late = end = 0.0
            for job, takes, least in (step for step in steps if step[1]):
                end = max(max(end, job.ready) + takes, spot.time + least)
                late += _lateness(job, end)
            best = min(best, (round(late, 6), max(end, spot.time + total if total else 0.0)))
        return best

    def _best(self, spots: tuple[Spot, ...], jobs: Jobs) -> Figures:
        """The least figures for these engines and jobs."""
        if len(spots) == 1:
            return self._alone(spots[0], jobs)
        shares = (frozenset(s) for n in range(len(jobs) + 1) for s in combinations(sorted(jobs), n))
        both = ((self._alone(spots[0], own), self.best(spots[1:], jobs - own)) for own in shares)
        return min((round(one[0] + rest[0], 6), max(one[1], rest[1])) for one, rest in both)


def _lateness(job: Job, end: float) -> float:
    return 0.0 if job.due is None or not job.priority else job.priority * max(0.0, end - job.due)
