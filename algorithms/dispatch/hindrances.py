"""What stands in the way of a job or of an engine's way home, and how it could be set aside."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial
from itertools import islice

from railnet.algorithms.dispatch import reasons
from railnet.algorithms.dispatch.drops import is_there
from railnet.algorithms.dispatch.jobs import Crew
from railnet.algorithms.dispatch.problem import Job
from railnet.algorithms.dispatch.reasons import Reason
from railnet.algorithms.dispatch.shifts import Shift
from railnet.algorithms.dispatch.world import World

_ASIDE_TRIES = 24


class Hindrances:
    """Asks what would happen if some things were not there."""

    def __init__(self, crew: Crew) -> None:
        self.crew, self.problem = crew, crew.problem

    def attempt(self, world: World, job: Job, engine: str, *, round_: bool = False) -> World | None:
        """A way to do a job if no other engine stood anywhere."""
        options = self.crew.options(self.crew.alone(world, engine), job, engine, round_=round_)
        return next((option.world for option in options), None)

    def cuts_in_the_way(
        self, world: World, job: Job, engine: str, moving: Collection[str], moved: Collection[str]
    ) -> tuple[str, ...] | None:
        """Cuts without which a job could be done, or None if no cuts are the cause.

        Those that are still `moving` are blamed first, then those that were `moved`, then any.
        """
        cuts = [cut for cut in self.problem.cut if cut not in (job.cut, self.problem.against(job))]
        cuts.sort(key=lambda cut: (cut in moving, cut in moved))
        worked = {other.cut for other in self.problem.jobs}
        engines = list(dict.fromkeys([engine, *self.crew.engines(job)]))
        tries = [(moving, False), ({*moving, *moved}, False), (worked, False), (worked, True)]
        for blamed, round_ in [*tries, (cuts, False), (cuts, True)]:
            for each in engines if blamed is cuts or blamed is worked else engines[:1]:
                attempt = partial(self.attempt, job=job, engine=each, round_=round_)
                named = reasons.in_the_way(world, [cut for cut in cuts if cut in blamed], attempt)
                if named is not None:
                    return named
        return None

    def reason(
        self,
        world: World,
        job: Job,
        named: Sequence[str] | None,
        fixed: Sequence[str],
        culprits: Sequence[str],
    ) -> Reason:
        """Why a job is left, of whose `named` cuts some are `fixed`, some of them by `culprits`."""
        crew = self.crew
        if crew.running.budget.spent():
            return Reason(crew.running.budget.ending())
        if named is None and any(name == job.name for name, _ in crew.banned):
            return reasons.HARMFUL
        if named is None:
            return reasons.intrinsic(crew, world, job, crew.engines(job))
        if not fixed:
            return reasons.ENGINES
        if len(culprits) == len(fixed):
            return reasons.blocked(fixed, ", and the jobs cannot be done in another order")
        return reasons.blocked(
            fixed, f", and no job is left to move {'them' if fixed[1:] else 'it'}"
        )

    def sharpen(self, shift: Shift) -> None:
        """Name the cuts in the way of jobs that were left only so that others could be done."""
        world = shift.world.at_rest()
        for job in (
            self.problem.job[n] for n, why in shift.undone.items() if why == reasons.HARMFUL
        ):
            if named := self.cuts_in_the_way(world, job, self.crew.engines(job)[0], (), ()):
                shift.undone[job.name] = reasons.blocked(named, ", once the other jobs are done")

    def set_aside(self, world: World, job: Job, blockers: Sequence[Job]) -> World | None:
        """The world with these jobs' cuts on tracks where they leave a job its way."""
        crew = self.crew
        for at, other in enumerate(blockers):
            rest = [blocker.cut for blocker in blockers[at + 1 :]]
            asides = (
                option.world
                for engine in crew.engines(other)
                for stop in crew.sidings(world, other, engine, through=False)
                for option in crew.set_aside(world, stop, engine)
                if not (other.after and is_there(self.problem, option.world, other))
            )
            for after in islice(asides, _ASIDE_TRIES):
                then = after.at_rest().without(rest)
                if any(
                    self.attempt(then, job, engine, round_=True) for engine in crew.engines(job)
                ):
                    break
            else:
                return None
            world = after
        return world

    def why_away(self, shift: Shift, engine: str) -> Reason:
        """Why an engine cannot get home. Drops that are to blame are noted as harmful."""
        crew = self.crew
        world = crew.alone(shift.world, engine).at_rest()
        moved = {self.problem.job[entry.job].cut: entry for entry in shift.entries}
        cuts = sorted(self.problem.cut, key=lambda cut: cut in moved)
        named = reasons.in_the_way(world, cuts, lambda each: crew.home(each, engine))
        if named is None:
            bare = world.without(cuts)
            banned = reasons.by_a_ban(crew, bare, lambda free, start: free.home(start, engine))
            return banned or Reason("no route leads home")
        entries = [moved[cut] for cut in named if cut in moved]
        shift.harmful |= {(entry.job, entry.mode[1]) for entry in entries if entry.mode}
        return reasons.blocked(named) if named else reasons.ENGINES
