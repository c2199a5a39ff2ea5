"""What the order of two jobs costs in detours, learned from the shifts that were played.

A cut on a through track sends every other trip the long way round. So its job should come early if
it clears such a track, and late if it blocks one. The costs of single jobs cannot say that.
"""

from __future__ import annotations

from collections import Counter
from functools import lru_cache

from railnet.algorithms.dispatch.jobs import Crew
from railnet.algorithms.dispatch.shifts import Shift
from railnet.algorithms.dispatch.world import World
from railnet.position import Place, Position

_SLIGHT = 30.0  # Seconds.


class Detours:
    """`losses[one, other]` is the seconds lost if `one` does not come before `other`."""

    def __init__(self, crew: Crew, start: World) -> None:
        self.running, self.problem = crew.running, crew.problem
        self._jobs = [job for job in self.problem.jobs if job.name not in start.finished]
        self._bare = start.without(
            [*self.problem.engine, *(job.cut for job in self._jobs)]
        ).at_rest()
        self._free_run = lru_cache(4096)(self._find_free_run)
        self.losses: dict[tuple[str, str], float] = {}

    def _find_free_run(self, start: Position, end: Position) -> tuple[float, frozenset[str]] | None:
        """The time and the tracks of a trip, if no cut that has a job were anywhere."""
        errand = self.running.errand(start, Place(end, False, False), 0.0, 0.0)
        if course := self.running.find(self._bare, [], errand):
            headings = self.running.network.headings
            return course.effort, frozenset(
                headings[d].track for run in course.runs for d in run.darts
            )
        return None

    def learn(self, shift: Shift) -> None:
        """Blame each detour on the cuts that stood on the direct way."""
        seen = Counter[tuple[str, str]]()
        for duty in shift.world.duties:
            context = shift.contexts.get(duty.job or "")
            free = context and self._free_run(duty.route.start, duty.route.end)
            if not (duty.job and context and free) or duty.course.effort < free[0] + _SLIGHT:
                continue
            pairs = [
                (duty.job, job.name) if job.name in context.finished else (job.name, duty.job)
                for job in self._jobs
                if job.cut != self.problem.job[duty.job].cut
                and not free[1].isdisjoint(context.stands[job.cut].position.tracks)
            ]
            for pair in pairs:
                seen[pair] += round((duty.course.effort - free[0]) / len(pairs))
        self.losses |= {pair: max(loss, self.losses.get(pair, 0.0)) for pair, loss in seen.items()}
