"""A table of costs for the local search, each job's taken on the yard as that job will find it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railnet.algorithms.dispatch.drops import couplings
from railnet.algorithms.dispatch.jobs import Crew, Mode
from railnet.algorithms.dispatch.problem import Job
from railnet.algorithms.dispatch.world import Stand, World
from railnet.algorithms.repositioning.courses import run_at
from railnet.algorithms.routing.arrays import INF, PULL, PUSH, Floats
from railnet.position import Place, Position
from railnet.standing import front_part

# A way that is blocked now may be open in another order, so it is dear but not ruled out.
BLOCKED = 3600.0


class Target(NamedTuple):
    """A place for a light engine, and the time to it from the end of each dart."""

    place: Place
    beyond: Floats


class Column(NamedTuple):
    """A job's pickups, where its drops leave the engine, and by mode (pickup, drop, seconds)."""

    targets: list[Target]
    ends: list[Position]
    modes: dict[Mode, tuple[int, int, float]]


class Costs:
    """Works out columns. A light engine's pace is the mean of pulling and pushing."""

    def __init__(self, crew: Crew) -> None:
        self.crew, self.network, rules = crew, crew.running.network, crew.running.rules
        self._pace = (rules.pace(PULL) + rules.pace(PUSH)) / 2
        widest = max(1, *map(len, self.network.onward))
        none = len(self.network.onward)
        self._onward = np.array(
            [[*ways, *[none] * (widest - len(ways))] for ways in self.network.onward]
        )

    def target(self, world: World, engine: str, place: Place) -> Target:
        """The times to a place, past the cuts of a world."""
        running = self.crew.running
        errand = running.errand(place.position, place, 0.0, 0.0)
        holds = running.holds(self.crew.alone(world, engine), [engine], errand)
        entering = np.append(running.pilot.times_to_go(errand, holds).mean(axis=1), INF)
        return Target(place, entering[self._onward].min(axis=1))

    def column(
        self, context: World, job: Job, engine: str, took: tuple[Mode | None, float]
    ) -> Column:
        """A job's costs. It `took` so long in some mode, which stands in if it had to run round."""
        crew, problem = self.crew, self.crew.problem
        world, length = crew.alone(context, engine).at_rest(), problem.engine[engine].length
        yard, job = problem.yard, job._replace(ready=0.0)
        pickups = {
            each.key: each for each in couplings(yard, world.stands[job.cut].position, length)
        }
        drops = {each.key: each for each in crew.drops(world, job, engine)}
        safe = {key for key, drop in drops.items() if not crew.is_trap(world, job, engine, drop)}
        places = [
            Place(front_part(yard, each.train, length), False, True) for each in pickups.values()
        ]
        targets, modes = [self.target(world, engine, place) for place in places], {}
        for at, (pickup, target) in enumerate(zip(pickups.values(), targets, strict=True)):
            stand = Stand(crew.running.rules, target.place.position)
            there = World({**world.stands, engine: stand}, finished=world.finished)
            for end, (key, drop) in enumerate(drops.items()):
                open_ = key in safe and np.isfinite(target.beyond).any()
                if open_ and (after := crew.haul(there, job, engine, pickup, drop)):
                    seconds = after.duties[-1].course.effort + problem.coupling + problem.uncoupling
                    modes[pickup.key, key] = at, end, seconds
                elif (pickup.key, key) == took[0]:
                    modes[pickup.key, key] = at, end, took[1]
        return Column(targets, [front_part(yard, d.train, length) for d in drops.values()], modes)

    def light(self, starts: Sequence[Position], targets: Sequence[Target | None]) -> Floats:
        """The seconds from each start, leaving by its locomotive end, to each target."""
        network = self.network
        runs = [run_at(network, start) for start in starts]
        darts, ahead = (
            np.array([run.darts[-1] for run in runs]),
            np.array([run.ahead for run in runs]),
        )
        table = np.zeros((len(starts), len(targets)))
        for at, target in enumerate(targets):
            if target:
                times = ahead * self._pace + target.beyond[darts]
                for layer in (PULL, PUSH):  # It may lie ahead on the same track.
                    goal = run_at(network, target.place.position, layer)
                    direct = (darts == goal.darts[-1]) & (
                        (ahead > goal.ahead - 1e-6) | target.place.anywhere
                    )
                    times[direct] = np.abs(ahead[direct] - goal.ahead) * self._pace
                table[:, at] = times
        finite = np.isfinite(table)
        return np.where(finite, table, table[finite].max(initial=0.0) + BLOCKED)
