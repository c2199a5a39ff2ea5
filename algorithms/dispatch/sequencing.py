"""Turns a list of jobs into trips, and mends the list where the yard will not have it so."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence

import networkx as nx

from railnet.algorithms.dispatch import reasons
from railnet.algorithms.dispatch.drops import Key
from railnet.algorithms.dispatch.hindrances import Hindrances
from railnet.algorithms.dispatch.jobs import Crew, Option
from railnet.algorithms.dispatch.problem import Job
from railnet.algorithms.dispatch.reasons import Reason
from railnet.algorithms.dispatch.shifts import Entry, Rank, Shift
from railnet.algorithms.dispatch.world import World
from railnet.errors import show


class Sequencer:
    """Does each job of a list as early as it can, among the trips of those before it."""

    def __init__(self, crew: Crew) -> None:
        self.crew, self.problem, self.budget = crew, crew.problem, crew.running.budget
        self.hindrances = Hindrances(crew)
        self.hopeless: dict[str, Reason] = {}  # Jobs that no order can help.
        self._turned: set[tuple[str, str]] = set()
        self.hitches = 0  # How often a job was blocked when its turn came.
        self._roundabout: set[str] = set()  # Jobs that have had to run round.
        # Which job is planned before which: as given, and as the yard has turned out to force.
        self.order = nx.DiGraph()
        self.order.add_nodes_from(self.problem.before)
        self.order.add_edges_from((a, b) for b, own in self.problem.before.items() for a in own)
        jobs = self.problem.job
        self._later = {
            n: [o for o in own if jobs[o].cut == jobs[n].cut] for n, own in self.order.succ.items()
        }
        self._avoided: set[tuple[str, Key]] = set()  # Drops that have walled in other jobs.

    def rank(self, shift: Shift) -> Rank:
        """A shift's figures."""
        return Rank.of(self.problem, shift.world, shift.undone, len(shift.stranded))

    def play(self, world: World, entries: Sequence[Entry]) -> Shift:
        """Do the jobs, and send the engines home. Jobs for which there is no time are left."""
        shift, waits = Shift(world), dict[str, set[str]]()
        listed = {entry.job: entry for entry in entries}
        while todo := [entry for entry in listed.values() if not self._settled(shift, entry.job)]:
            if self.budget.spent():
                shift.undone |= {entry.job: Reason(self.budget.ending()) for entry in todo}
                break
            self._advance(shift, todo, waits)
            for entry in shift.entries[-1:]:  # If it has to be planned again, that will be quicker.
                listed[entry.job] = entry
        shift.world, away = self.crew.all_home(shift.world)
        if away:
            with self.crew.running.carefully():
                shift.world, away = self.crew.all_home(shift.world)
        shift.stranded = {engine: self.hindrances.why_away(shift, engine) for engine in away}
        return shift

    def _advance(self, shift: Shift, todo: list[Entry], waits: dict[str, set[str]]) -> None:
        """Do the first job that can be done, or learn something about one that cannot."""
        left, held_up = {entry.job for entry in todo}, list[Entry]()
        for entry in todo:
            job = self.problem.job[entry.job]
            if left & {*self.order.pred[job.name], *waits.get(job.name, ())}:
                continue
            if entry.engine and any(other.engine == entry.engine for other in held_up):
                continue
            if self._do(shift, entry, todo):
                return
            engine = entry.engine or self.crew.engines(job)[0]
            if self.problem.engines[1:] and self.hindrances.attempt(shift.world, job, engine):
                held_up.append(entry)  # Only by other engines, which may yet move on.
                continue
            if not (
                entry.engine
                and self._is_cut_off(shift.world, job, engine)
                and self._do(shift, Entry(job.name), todo)
            ):
                waits[job.name] = self._diagnose(shift, job, engine, left)
            return
        if not held_up:
            self._break_ring(
                shift, {name: own & left for name, own in waits.items() if name in left}
            )
        elif not any(self._insist(shift, entry) for entry in held_up):
            shift.undone[held_up[0].job] = reasons.ENGINES

    def learn(self, first: str, then: str) -> bool:
        """Note that one job must be planned before another, unless that is known or cannot be."""
        if self.order.has_edge(first, then) or nx.has_path(self.order, then, first):
            return False
        self.order.add_edge(first, then)
        return True

    def _settled(self, shift: Shift, name: str) -> bool:
        """Whether a job is done, or is now known to stay undone."""
        if name in shift.world.finished or name in shift.undone:
            return True
        if name in self.hopeless:
            shift.undone[name] = self.hopeless[name]
        elif lacking := [other for other in self.problem.job[name].after if other in shift.undone]:
            shift.undone[name] = Reason(f"it comes after {show(lacking[0])}, which is not done")
        elif later := self.overtaken(shift.world, name):
            shift.undone[name] = Reason(f"it could not be done before {show(later)} took its cut")
        return name in shift.undone

    def overtaken(self, world: World, name: str) -> str | None:
        """A later job on the same cut that has begun."""
        later = self._later.get(name, ())
        hauled = {duty.job for duty in world.duties if duty.stock[1:]} if later else ()
        return next((job for job in later if job in hauled or job in world.finished), None)

    def _nearest(self, world: World, job: Job) -> Iterator[str]:
        """Engines that are free when the job is, nearest first; then the others, soonest first."""
        crew, stands = self.crew, world.stands
        engines = sorted(crew.engines(job), key=lambda engine: stands[engine].free)
        moment = max(crew.earliest(world, job), stands[engines[0]].free, crew.running.now)

        def distance(engine: str) -> float:
            there = filter(None, crew.approaches(world, job.cut, engine))
            runs = (each.duties[len(world.duties) :] for each in there)
            return min((sum(duty.course.effort for duty in run) for run in runs), default=math.inf)

        free = [engine for engine in engines if stands[engine].free <= moment]
        yield from sorted(free, key=distance) if len(free) > 1 else free
        yield from engines[len(free) :]

    def _is_cut_off(self, world: World, job: Job, engine: str) -> bool:
        """Whether another engine might do a job that this one cannot."""
        sizes = {self.problem.engine[name].length for name in self.crew.engines(job)}
        if len(sizes) > 1 or self.crew.running.careful:
            return True
        return not all(self.crew.approaches(world, job.cut, engine))

    def _do(self, shift: Shift, entry: Entry, todo: Sequence[Entry]) -> bool:
        world, job = shift.world, self.problem.job[entry.job]
        if done := self.crew.needless(world, job):
            shift.world = done
            return True
        round_ = self.crew.running.careful or job.name in self._roundabout
        for engine in [entry.engine] if entry.engine else self._nearest(world, job):
            last = all(
                other.engine not in (engine, None) for other in todo if other.job != job.name
            )
            options = self.crew.options(world, job, engine, entry.mode, round_=round_)
            if self._take(
                shift, entry._replace(engine=engine), (o for o in options if last or not o.cornered)
            ):
                return True
            if entry.engine or not self._is_cut_off(world, job, engine):
                break
        return False

    def _insist(self, shift: Shift, entry: Entry) -> bool:
        """Do a job with any engine, by running round or sending others aside if need be."""
        if self._force(shift, entry):
            return True
        if self.crew.running.careful:
            return False
        with self.crew.running.carefully():
            return self._force(shift, entry)

    def _force(self, shift: Shift, entry: Entry) -> bool:
        crew, world, job = self.crew, shift.world, self.problem.job[entry.job]
        for engine in dict.fromkeys([*filter(None, [entry.engine]), *crew.engines(job)]):
            options = [*crew.options(world, job, engine)] or crew.forcing(world, job, engine)
            options = [option for option in options if not option.cornered] or options
            if self._take(shift, Entry(job.name, engine), options):
                hauls = [duty for duty in shift.world.duties[len(world.duties) :] if duty.stock[1:]]
                self._roundabout |= {job.name} if hauls[1:] else set()
                return True
            if not self._is_cut_off(world, job, engine):
                break
        return False

    def _diagnose(self, shift: Shift, job: Job, engine: str, left: set[str]) -> set[str]:
        """The jobs that move the cuts in a job's way. If there are none, it may be left undone."""
        problem, world = self.problem, shift.world.at_rest()
        self.hitches += 1
        moving = {problem.job[name].cut: name for name in reversed(problem.before) if name in left}
        moved = {problem.job[entry.job].cut: entry.job for entry in shift.entries}
        named = self.hindrances.cuts_in_the_way(world, job, engine, moving, moved)
        fixed = [cut for cut in named or () if cut not in moving]
        if named and not fixed:
            for cut in named:
                self.learn(moving[cut], job.name)
            return {moving[cut] for cut in named}
        culprits = [moved[cut] for cut in fixed if cut in moved]
        walled_in = fixed and len(culprits) == len(fixed)
        if walled_in and (learned := [other for other in culprits if self.learn(job.name, other)]):
            _rewind(shift, learned)
            return set()
        drops = {(e.job, e.mode[1]) for e in shift.entries if e.job in culprits and e.mode}
        if walled_in and drops - self._avoided:  # No order helps, but another place may.
            self._avoided |= drops
            _rewind(shift, culprits)
            return set()
        wrong = [(other, job.name) for other in culprits if other not in problem.before[job.name]]
        wrong = [edge for edge in wrong if self.order.has_edge(*edge) and edge not in self._turned]
        if walled_in and wrong:  # An order that was learned in another state of the yard.
            self._turned.update(wrong)
            self.order.remove_edges_from(wrong)
            for other in culprits:
                self.learn(job.name, other)
            _rewind(shift, culprits)
            return set()
        if not self._insist(shift, Entry(job.name, engine)):
            shift.undone[job.name] = reason = self.hindrances.reason(
                world, job, named, fixed, culprits
            )
            untouched = job.cut not in moved and not problem.before[job.name]
            stays = any(all(other.cut != cut for other in problem.jobs) for cut in fixed)
            if (stays or (named is None and untouched)) and reason != reasons.HARMFUL:
                self.hopeless |= {} if self.budget.spent() else {job.name: reason}
        return set()

    def _break_ring(self, shift: Shift, waits: dict[str, set[str]]) -> None:
        """Every job waits for another's cut to go, so set some cuts aside."""
        waiting = {
            name: [self.problem.job[job] for job in sorted(own)]
            for name, own in waits.items()
            if own
        }
        done = shift.world.finished.keys() | shift.undone.keys()
        for name, blockers in waiting.items():
            if not any(
                other.name in own and first not in done
                for other in blockers
                for first, own in self._later.items()
            ):
                clear = self.hindrances.set_aside(shift.world, self.problem.job[name], blockers)
                before, shift.world = shift.world, clear or shift.world
                if clear and self._insist(shift, Entry(name)):
                    return
                shift.world = before
        name, blockers = next(iter(waiting.items()))
        shift.undone[name] = reasons.blocked(
            [job.cut for job in blockers], ", and cannot be moved first"
        )

    def _take(self, shift: Shift, entry: Entry, options: Iterable[Option]) -> bool:
        """Go on with the option of the entry's mode, or else with the one that ends first."""
        found = []
        for option in options:
            found.append(((entry.job, option.mode[1]) in self._avoided, option))
            if option.mode == entry.mode and not found[-1][0]:
                found = found[-1:]
                break
        if found:
            _, best = min(found, key=lambda each: (each[0], each[1].world.finished[entry.job]))
            shift.contexts[entry.job], shift.world = shift.world, best.world
            shift.entries.append(entry._replace(mode=best.mode))
        return bool(found)


def _rewind(shift: Shift, jobs: Sequence[str]) -> None:
    """Go back to before the first of these jobs."""
    at = min(at for at, entry in enumerate(shift.entries) if entry.job in jobs)
    shift.world = shift.contexts[shift.entries[at].job]
    del shift.entries[at:]
    shift.undone.clear()
