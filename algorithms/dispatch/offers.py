"""Which engines could come for a cut now, and how long its job would take each of them."""

from __future__ import annotations

from functools import partial

from railnet.algorithms.budget import Budget
from railnet.algorithms.dispatch import reasons
from railnet.algorithms.dispatch.jobs import Crew
from railnet.algorithms.dispatch.plan import Offer
from railnet.algorithms.dispatch.problem import Problem
from railnet.algorithms.dispatch.running import Running
from railnet.algorithms.dispatch.world import World
from railnet.algorithms.routing.answering import Answering
from railnet.errors import Diagnosis, NoRoute, show


class Offers:
    """For a problem with one job for the cut, or with none."""

    def __init__(self, problem: Problem, cut: str, answering: Answering) -> None:
        running = Running(problem, Budget(None, 0), 0.0, careful=True, answering=answering)
        self.problem, self.cut, self.crew, self.world = problem, cut, Crew(running), running.start()
        self.crew.depths = "tight"

    def _best(self, world: World, engine: str) -> World | None:
        crew = self.crew
        if self.problem.jobs:
            job = self.problem.jobs[0]
            if done := crew.needless(world, job):
                return done
            worlds = [option.world for option in crew.options(world, job, engine)]
        else:
            worlds = list(filter(None, crew.approaches(world, self.cut, engine)))
        return min(worlds, key=lambda each: each.stands[engine].free, default=None)

    def _reached(self, crew: Crew, world: World) -> World | None:
        """Any engine at the cut, with nothing else in the yard."""
        for engine in self.problem.engine:
            bare = world.without(world.stands.keys() - {self.cut, engine})
            if there := next(filter(None, crew.approaches(bare, self.cut, engine)), None):
                return there
        return None

    def all(self) -> list[Offer]:
        """The nearest engine first. Each is taken to be the only one that moves."""
        offers = []
        for engine in self.problem.engine:
            if after := self._best(self.world, engine):
                routes = tuple(duty.route for duty in after.duties)
                light = routes[0] if routes and len(after.duties[0].stock) == 1 else None
                figures = (light.distance, light.time) if light else (0.0, 0.0)
                offers.append(Offer(engine, *figures, round(after.stands[engine].free, 9), routes))
        return sorted(offers, key=lambda offer: (offer.reach, offer.duration))

    def refusal(self) -> NoRoute:
        """Why there is no offer."""
        problem, own = self.problem, {self.cut, *(job.to for job in self.problem.jobs)}
        found = []
        for engine in problem.engine:
            others = [name for name in self.world.stands if name not in (*own, engine)]
            if named := reasons.in_the_way(self.world, others, partial(self._best, engine=engine)):
                found.append(named)
        start = f"no engine can {'do this job with' if problem.jobs else 'reach'} {show(self.cut)}"
        if found:
            named = min(found, key=len)
            why = Diagnosis("blocked", f"{start}: {reasons.blocked(named).words}", None, named)
        elif problem.jobs:
            words = reasons.intrinsic(
                self.crew, self.world, problem.jobs[0], list(problem.engine)
            ).words
            why = Diagnosis("unsolved", f"{start}: {words}")
        elif banned := reasons.by_a_ban(self.crew, self.world, self._reached):
            why = Diagnosis("no reversal", f"{start}: {banned.words}")
        else:
            why = Diagnosis("unconnected", start)
        return NoRoute(why, proved=not problem.jobs)
