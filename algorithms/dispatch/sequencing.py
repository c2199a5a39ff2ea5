"""Turns a list of jobs into trips, and mends the list where the yard will not have it so."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import NamedTuple, TypeVar

import networkx as nx

from railnet.algorithms.budget import Budget
from railnet.algorithms.dispatch import reasons
from railnet.algorithms.dispatch.drops import Key, couplings
from railnet.algorithms.dispatch.jobs import Crew, Mode, Option
from railnet.algorithms.dispatch.problem import Job
from railnet.algorithms.dispatch.reasons import Reason
from railnet.algorithms.dispatch.world import World
from railnet.errors import show
from railnet.position import Place
from railnet.standing import front_part

_ASIDE_TRIES = 24
_Result = TypeVar("_Result")
_HARMFUL = Reason("every way found to do it would stop another job, or keep an engine from home")
_LATE = Reason("the time ran out")
_ENGINES = Reason("other engines are in the way, and cannot get clear")


class Entry(NamedTuple):
    """A job in a list. With no engine, the nearest free one takes it; with no mode, the quickest."""

    job: str
    engine: str | None = None
    mode: Mode | None = None


@dataclass
class Shift:
    """What came of a list: `entries` as they were really done, each in its world of `contexts`."""

    world: World
    entries: list[Entry] = field(default_factory=list)
    contexts: dict[str, World] = field(default_factory=dict)
    undone: dict[str, Reason] = field(default_factory=dict)
    stranded: dict[str, Reason] = field(default_factory=dict)
    harmful: set[tuple[str, Key]] = field(default_factory=set)  # Drops that strand an engine.


class Rank(NamedTuple):
    """What is to be least, in this order."""

    stranded: int
    undone: float
    lateness: float
    makespan: float
    light: float

    @classmethod
    def of(cls, crew: Crew, world: World, undone: Iterable[str] = (), stranded: int = 0) -> Rank:
        """The figures of a world, rounded so that equal ones compare as equal."""
        jobs, rest = crew.problem.job, crew.problem.uncoupling
        late = [
            jobs[name].priority * max(0.0, time - due)
            for name, time in world.finished.items()
            if (due := jobs[name].due) is not None
        ]
        ends = [duty.course.arrival + rest * (len(duty.stock) > 1) for duty in world.duties]
        light = sum(duty.route.distance for duty in world.duties if len(duty.stock) == 1)
        left = sum(1 + jobs[name].priority for name in undone)
        return cls(
            stranded, *(round(n, 6) for n in (left, sum(late), max(ends, default=0.0), light))
        )


class Sequencer:
    """Does each job of a list as early as it can, among the trips of those before it."""

    def __init__(self, crew: Crew, budget: Budget) -> None:
        self.crew, self.problem, self.budget = crew, crew.problem, budget
        self.hopeless: dict[str, Reason] = {}  # Jobs that no order can help.
        # Which job is planned before which: as given, and as the yard has turned out to force.
        self.order = nx.DiGraph()
        self.order.add_nodes_from(self.problem.before)
        self.order.add_edges_from((a, b) for b, own in self.problem.before.items() for a in own)
        self._later = {name: list(jobs) for name, jobs in self.order.succ.items() if jobs}

    def rank(self, shift: Shift) -> Rank:
        """A shift's figures."""
        return Rank.of(self.crew, shift.world, shift.undone, len(shift.stranded))

    def play(self, world: World, entries: Sequence[Entry]) -> Shift:
        """Do the jobs, and send the engines home. Jobs for which there is no time are left."""
        shift, waits = Shift(world), dict[str, set[str]]()
        listed = {entry.job: entry for entry in entries}
        while todo := [entry for entry in listed.values() if not self._settled(shift, entry.job)]:
            if self.budget.spent():
                shift.undone |= {entry.job: _LATE for entry in todo}
                break
            left, held_up = {entry.job for entry in todo}, list[Entry]()
            for entry in todo:
                job = self.problem.job[entry.job]
                if left & {*self.order.pred[job.name], *waits.get(job.name, ())}:
                    continue
                if entry.engine and any(other.engine == entry.engine for other in held_up):
                    continue
                if self._do(shift, entry, todo):
                    break
                if self.problem.engines[1:] and self._attempt(shift.world, job, entry.engine):
                    held_up.append(entry)
                    continue
                if not (entry.engine and self._do(shift, Entry(job.name), todo)):
                    waits[job.name] = self._diagnose(shift, job, left)
                break
            else:
                self._unblock(shift, todo, held_up, waits)
            listed |= {
                entry.job: entry for entry in shift.entries[-1:]
            }  # In case it is done again.
        shift.world, away = self.crew.all_home(shift.world)
        shift.stranded = {engine: self._why_away(shift, engine) for engine in away}
        return shift

    def learn(self, first: str, then: str) -> bool:
        """Note that one job must be planned before another, unless that is known or cannot be."""
        if self.order.has_edge(first, then) or nx.has_path(self.order, then, first):
            return False
        self.order.add_edge(first, then)
        return True

    def _rewind(self, shift: Shift, jobs: Sequence[str]) -> None:
        """Go back to before the first of these jobs."""
        at = min(at for at, entry in enumerate(shift.entries) if entry.job in jobs)
        shift.world = shift.contexts[shift.entries[at].job]
        del shift.entries[at:]
        shift.undone.clear()

    def explain(
        self, shift: Shift, undone: Sequence[str], away: Sequence[str], known: Shift
    ) -> None:
        """Give the reasons for a shift that was made elsewhere, taking those of a `known` one."""
        shift.undone = {name: known.undone.get(name, _HARMFUL) for name in undone}
        shift.stranded = {engine: self._why_away(shift, engine) for engine in away}

    def _settled(self, shift: Shift, name: str) -> bool:
        """Whether a job is done, or is now known to stay undone."""
        lacking = [other for other in self.problem.job[name].after if other in shift.undone]
        if name in shift.world.finished or name in shift.undone:
            return True
        if name in self.hopeless:
            shift.undone[name] = self.hopeless[name]
        elif lacking:
            shift.undone[name] = Reason(f"it comes after {show(lacking[0])}, which is not done")
        elif later := self.overtaken(shift.world, name):
            shift.undone[name] = Reason(f"it could not be done before {show(later)} took its cut")
        return name in shift.undone

    def overtaken(self, world: World, name: str) -> str | None:
        """A later job on the same cut that has begun."""
        later = self._later.get(name, ())
        hauled = {duty.job for duty in world.duties if duty.stock[1:]} if later else ()
        return next((job for job in later if job in hauled or job in world.finished), None)

    def engines(self, job: Job) -> list[str]:
        """Those that may do a job."""
        return [job.engine] if job.engine else list(self.problem.engine)

    def _nearest(self, world: World, job: Job) -> Iterator[str]:
        """Engines that are free when the job is, nearest first; then the others as they come free."""
        crew, yard, stands = self.crew, self.problem.yard, world.stands
        engines = sorted(self.engines(job), key=lambda engine: stands[engine].free)
        moment = max(crew.earliest(world, job), stands[engines[0]].free, crew.running.now)

        def distance(engine: str) -> float:
            length = stands[engine].position.length
            ends = couplings(yard, stands[job.cut].position, length)
            goals = (Place(front_part(yard, end.train, length), False, True) for end in ends)
            worlds = filter(None, (crew.light(world, engine, goal, None) for goal in goals))
            return min(
                (sum(d.course.effort for d in w.duties[len(world.duties) :]) for w in worlds),
                default=float("inf"),
            )

        free = [engine for engine in engines if stands[engine].free <= moment]
        yield from sorted(free, key=distance) if len(free) > 1 else free
        yield from engines[len(free) :]

    def _do(self, shift: Shift, entry: Entry, todo: Sequence[Entry]) -> bool:
        world, job = shift.world, self.problem.job[entry.job]
        if done := self.crew.needless(world, job):
            shift.world = done
            return True
        for engine in [entry.engine] if entry.engine else self._nearest(world, job):
            last = not any(
                other.engine in (engine, None) for other in todo if other.job != job.name
            )
            options = self.crew.options(world, job, engine, entry.mode)
            if self._take(shift, entry._replace(engine=engine), options, cornering=last):
                return True
        return False

    def _take(
        self, shift: Shift, entry: Entry, options: Iterable[Option], *, cornering: bool
    ) -> bool:
        """The option of the entry's mode, or else the one that ends first."""
        found = []
        for option in options:
            if cornering or not option.cornered:
                found.append(option)
                if option.mode == entry.mode:
                    found = found[-1:]
                    break
        if found:
            best = min(found, key=lambda option: option.world.finished[entry.job])
            shift.contexts[entry.job], shift.world = shift.world, best.world
            shift.entries.append(entry._replace(mode=best.mode))
        return bool(found)

    def _attempt(
        self, world: World, job: Job, engine: str | None = None, round_: bool = False
    ) -> World | None:
        """A way to do a job if no other engine stood anywhere."""
        crew, engines = self.crew, [engine] if engine else self.engines(job)
        options = (
            o for e in engines for o in crew.options(crew.alone(world, e), job, e, round_=round_)
        )
        return next((option.world for option in options), None)

    def _diagnose(self, shift: Shift, job: Job, left: set[str]) -> set[str]:
        """The jobs that move the cuts in a job's way. If there are none, it is left undone."""
        problem, world = self.problem, shift.world.at_rest()
        moving = {problem.job[name].cut: name for name in reversed(problem.before) if name in left}
        moved = {problem.job[entry.job].cut: entry.job for entry in shift.entries}
        cuts = [cut for cut in problem.cut if cut not in (job.cut, problem.against(job))]
        cuts.sort(key=lambda cut: (cut in moving, cut in moved))
        bare, named = world.without(cuts), None
        for engine, round_ in ((e, round_) for round_ in (False, True) for e in self.engines(job)):
            attempt = partial(self._attempt, job=job, engine=engine, round_=round_)
            if attempt(bare):
                named = reasons.in_the_way(world, cuts, attempt)
                break
        if not named and self._carefully(lambda: self._force(shift, Entry(job.name))):
            return set()
        fixed = [cut for cut in named or () if cut not in moving]
        culprits = [moved[cut] for cut in fixed if cut in moved]
        if self.budget.spent():
            shift.undone[job.name] = _LATE
        elif named is None and any(name == job.name for name, _ in self.crew.banned):
            shift.undone[job.name] = _HARMFUL
        elif named is None:
            shift.undone[job.name] = reasons.intrinsic(self.crew, world, job, self.engines(job))
            if job.cut not in moved and not any(self.problem.before[job.name]):
                self.hopeless[job.name] = shift.undone[job.name]
        elif not named:
            shift.undone[job.name] = _ENGINES
        elif len(culprits) < len(fixed):
            them = "it" if len(fixed) == 1 else "them"
            reason = reasons.blocked(fixed, f", and no job is left to move {them}")
            shift.undone[job.name] = reason
            if any(all(other.cut != cut for other in problem.jobs) for cut in fixed):
                self.hopeless[job.name] = reason
        elif learned := [other for other in culprits if self.learn(job.name, other)]:
            self._rewind(shift, learned)
        elif fixed:
            shift.undone[job.name] = reasons.blocked(
                fixed, ", and the jobs cannot be done in another order"
            )
        else:
            for cut in named:
                self.learn(moving[cut], job.name)
            return {moving[cut] for cut in named}
        return set()

    def _carefully(self, action: Callable[[], _Result]) -> _Result:
        """With the router, which misses no route."""
        running, was = self.crew.running, self.crew.running.careful
        running.careful = True
        try:
            return action()
        finally:
            running.careful = was

    def _force(self, shift: Shift, entry: Entry) -> bool:
        job = self.problem.job[entry.job]
        for engine in dict.fromkeys([*filter(None, [entry.engine]), *self.engines(job)]):
            options = [*self.crew.options(shift.world, job, engine)] or self.crew.forcing(
                shift.world, job, engine
            )
            options = [option for option in options if not option.cornered] or options
            if self._take(shift, Entry(job.name, engine), options, cornering=True):
                return True
        return False

    def _unblock(
        self, shift: Shift, todo: list[Entry], held_up: list[Entry], waits: dict[str, set[str]]
    ) -> None:
        """No job can go ahead: move engines out of the way, or cuts that wait for each other."""
        left = {entry.job for entry in todo}
        if held_up:
            if not any(self._force(shift, entry) for entry in held_up):
                shift.undone[held_up[0].job] = _ENGINES
            return
        waiting = [name for name in waits if name in left and waits[name] & left]
        for name in waiting:
            job, world = self.problem.job[name], shift.world
            blockers = [self.problem.job[other] for other in sorted(waits[name] & left)]
            for at, other in enumerate(
                blockers if all(self._may_begin(b, left) for b in blockers) else ()
            ):
                rest = [blocker.cut for blocker in blockers[at + 1 :]]
                asides = (
                    option.world
                    for engine in self.engines(other)
                    for stop in self.crew.sidings(world, other, engine, through=False)
                    for option in self.crew.set_aside(world, stop, engine)
                )
                helps = (
                    w
                    for w in islice(asides, _ASIDE_TRIES)
                    if self._attempt(w.at_rest().without(rest), job, round_=True)
                )
                if (world := next(helps, None)) is None:
                    break
                if not rest:
                    shift.world = world
                    if self._force(shift, Entry(name)):
                        return
        name = waiting[0]
        cuts = sorted(self.problem.job[other].cut for other in waits[name] & left)
        shift.undone[name] = reasons.blocked(cuts, ", and cannot be moved first")

    def _may_begin(self, job: Job, left: set[str]) -> bool:
        return not left & set(self.problem.before[job.name])

    def _why_away(self, shift: Shift, engine: str) -> Reason:
        crew = self.crew
        world = crew.alone(shift.world, engine).at_rest()
        moved = {self.problem.job[entry.job].cut: entry for entry in shift.entries}
        cuts = sorted(self.problem.cut, key=lambda cut: cut in moved)
        named = reasons.in_the_way(world, cuts, lambda each: crew.home(each, engine))
        if named is None:
            return Reason("no route leads home")
        if not named:
            return _ENGINES
        entries = [moved[cut] for cut in named if cut in moved]
        shift.harmful |= {(entry.job, entry.mode[1]) for entry in entries if entry.mode}
        return reasons.blocked(named)
