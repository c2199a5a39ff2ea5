"""For a few jobs: every assignment, order and end, with branch and bound."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

from railnet.algorithms.budget import Budget
from railnet.algorithms.dispatch.forecast import Forecast, Spot
from railnet.algorithms.dispatch.problem import Job
from railnet.algorithms.dispatch.reasons import HARMFUL
from railnet.algorithms.dispatch.sequencing import Sequencer
from railnet.algorithms.dispatch.shifts import Entry, Rank, Shift
from railnet.algorithms.dispatch.world import World

_SHARE = 0.95
_FEW = 60  # Worlds looked at for less light running alone, and for deeper places on tracks.
_TIE = 2e-6


class Node(NamedTuple):
    """A world, the jobs that led to it, and the engines that have gone home."""

    world: World
    entries: tuple[Entry, ...] = ()
    retired: frozenset[str] = frozenset()


class Exhaustive:
    """Keeps the `best` shift."""

    def __init__(self, sequencer: Sequencer, best: Shift, budget: Budget) -> None:
        self.sequencer, self.crew, self.problem = sequencer, sequencer.crew, sequencer.problem
        self.best, self.rank, self.budget = best, sequencer.rank(best), budget
        self._seen: set[Hashable] = set()
        self._most, self._ties = 0, False

    def search(self, start: World, least: Mapping[str, float], worlds: int) -> Shift:
        """Look at up to so many worlds. `least` is the least time that each job takes an engine."""
        passes = ("tight", False, worlds), ("tight", True, _FEW), ("every", False, 4 * _FEW)
        for self.crew.depths, self._ties, most in passes:
            if self.crew.depths == "every" and all("@" in job.to for job in self.problem.jobs):
                break
            if not self._ties:
                self._forecast = Forecast(self.crew, start, least)
            self._seen, self._most = set(), min(most, worlds)
            self._visit(Node(start))
        self.sequencer.hindrances.sharpen(self.best)
        return self.best

    def _todo(self, world: World) -> list[str]:
        gone = world.finished.keys() | self.sequencer.hopeless.keys()
        return [name for name in self.problem.before if name not in gone]

    def _visit(self, node: Node) -> None:
        world, todo = node.world, self._todo(node.world)
        state = frozenset((n, s.position, round(s.free, 6)) for n, s in world.stands.items())
        key = state, frozenset(world.finished.items()), node.retired
        # While a job or a home is missed, no bound cuts anything off.
        missed = self.rank[:2] > self._so_far(world)[:2]
        most = min(self._most, 2 * _FEW) if missed else self._most
        if key in self._seen or len(self._seen) > most or self.budget.spent(_SHARE):
            return
        self._seen.add(key)
        # Each step is weighed before it is planned, and again, as it came out, before it is taken.
        for bound, job, engine, modes in sorted(self._steps(node, todo), key=lambda step: step[0]):
            if self._may_gain(bound):
                children = [(self._bound(c), c) for c in self._children(node, job, engine, modes)]
                for sharper, child in sorted(children, key=lambda each: each[0]):
                    if self._may_gain(sharper):
                        self._visit(child)
        # An engine that has done its last job may go home before the others' trips are planned.
        last = world.duties[-1].stock[-1] if world.duties else None
        working = [engine for engine in self.problem.engine if engine not in node.retired]
        for engine in (e for e in working if todo and working[1:] and last in (e, None)):
            retired = node._replace(retired=node.retired | {engine})
            worth = engine in self.problem.homes and self._may_gain(self._bound(retired))
            if worth and (home := self.crew.home(world, engine)) and home is not world:
                self._visit(retired._replace(world=home))
        if not todo or missed:
            self._finish(node, todo)

    def _may_gain(self, bound: Rank) -> bool:
        if self._ties:
            return bound._replace(makespan=bound.makespan - _TIE * 2) < self.rank and (
                bound[:4] < self.rank[:4] or bound.light < self.rank.light
            )
        return bound._replace(makespan=bound.makespan + _TIE)[:4] < self.rank[:4]

    def _spots(self, node: Node) -> dict[str, Spot]:
        stands, now = node.world.stands, self.crew.running.now
        return {
            engine: Spot(engine, stands[engine].position, max(now, stands[engine].free))
            for engine in self.problem.engine
            if engine not in node.retired
        }

    def _bound(self, node: Node) -> Rank:
        return self._ahead(self._so_far(node.world), self._spots(node), self._todo(node.world))

    def _so_far(self, world: World) -> Rank:
        return Rank.of(self.problem, world, self.sequencer.hopeless)

    def _ahead(self, so_far: Rank, spots: Mapping[str, Spot], todo: list[str]) -> Rank:
        late, end = self._forecast.best(tuple(spots.values()), frozenset(todo))
        lateness, makespan = so_far.lateness + late, max(so_far.makespan, end)
        return so_far._replace(lateness=round(lateness, 6), makespan=round(makespan, 6))

    def _steps(self, node: Node, todo: list[str]) -> Iterator[tuple[Rank, Job, str, set[Hashable]]]:
        """Each job that may come next with each engine, its bound, and the modes worth planning."""
        world, spots, so_far = node.world, self._spots(node), self._so_far(node.world)
        for job in map(self.problem.job.__getitem__, todo):
            waits = {*self.problem.before[job.name]} & {*todo} or {*job.after} - {*world.finished}
            if waits or self.sequencer.overtaken(world, job.name):
                continue
            rest = [name for name in todo if name != job.name]
            for engine, spot in spots.items():
                bounds: list[tuple[Rank, Hashable]] = []
                for way, after, late in self._forecast.steps(spot, job):
                    makespan = max(so_far.makespan, after.time if way.takes else 0.0)
                    done = so_far._replace(lateness=so_far.lateness + late, makespan=makespan)
                    bounds.append((self._ahead(done, spots | {engine: after}, rest), way.mode))
                if modes := {mode for bound, mode in bounds if self._may_gain(bound)}:
                    yield min(bound for bound, _ in bounds), job, engine, modes

    def _children(self, node: Node, job: Job, engine: str, modes: set[Hashable]) -> Iterator[Node]:
        crew, world = self.crew, node.world
        if done := crew.needless(world, job):
            yield node._replace(world=done)
            return
        options = list(crew.options(world, job, engine, only=None if None in modes else modes))
        options = options or crew.forcing(world, job, engine)
        for option in options:
            yield Node(
                option.world, (*node.entries, Entry(job.name, engine, option.mode)), node.retired
            )

    def _finish(self, node: Node, todo: list[str]) -> None:
        undone = [*todo, *self.sequencer.hopeless]
        if Rank.of(self.problem, node.world, undone) >= self.rank:
            return
        home, away = self.crew.all_home(node.world)
        if (rank := Rank.of(self.problem, home, undone, len(away))) < self.rank:
            shift = Shift(home, list(node.entries))
            shift.undone = {name: self.best.undone.get(name, HARMFUL) for name in undone}
            shift.stranded = {e: self.sequencer.hindrances.why_away(shift, e) for e in away}
            self.best, self.rank = shift, rank
