"""For a few jobs: every assignment, order and end, with branch and bound."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping

from railnet.algorithms.budget import Budget
from railnet.algorithms.dispatch.sequencing import Entry, Rank, Sequencer, Shift
from railnet.algorithms.dispatch.world import World

_SHARE = 0.95


class Exhaustive:
    """`least` is the least time that each job keeps an engine busy."""

    def __init__(
        self,
        sequencer: Sequencer,
        best: Shift,
        least: Mapping[str, float],
        budget: Budget,
        worlds: int,
    ) -> None:
        self.sequencer, self.crew, self.problem = sequencer, sequencer.crew, sequencer.problem
        self.best, self.rank, self.least, self.budget = best, sequencer.rank(best), least, budget
        self._most = worlds
        self._seen: set[Hashable] = set()

    def search(self, start: World) -> Shift:
        """The best shift: first with one place on each destination track, and then with more."""
        for every in (False, True):
            self.crew.every_drop = every
            self._seen.clear()
            self._visit(start, (), frozenset())
            if all("@" in job.to for job in self.problem.jobs):
                break
        return self.best

    def _visit(self, world: World, entries: tuple[Entry, ...], retired: frozenset[str]) -> None:
        todo = [name for name in self.problem.before if name not in world.finished]
        todo = [name for name in todo if name not in self.sequencer.hopeless]
        state = frozenset(
            (name, stand.position, round(stand.free, 6)) for name, stand in world.stands.items()
        )
        key = state, frozenset(world.finished.items()), retired, Rank.of(self.crew, world).light
        if key in self._seen or len(self._seen) > self._most or self.budget.spent(_SHARE):
            return
        self._seen.add(key)
        children = (
            [
                (bound, at, child)
                for at, child in enumerate(self._children(world, todo, retired))
                if (bound := self._bound(child[0], child[2])) < self.rank
            ]
            if todo
            else []
        )
        for bound, _, (after, entry, idle) in sorted(children):
            if bound < self.rank:
                self._visit(after, (*entries, *([entry] if entry else [])), idle)
        if not todo or self.rank[:2] > (0, 0):
            self._finish(world, entries, todo)

    def _children(
        self, world: World, todo: list[str], retired: frozenset[str]
    ) -> Iterator[tuple[World, Entry | None, frozenset[str]]]:
        crew, problem = self.crew, self.problem
        working = [engine for engine in problem.engine if engine not in retired]
        for job in (problem.job[name] for name in todo):
            if any(other in todo for other in problem.before[job.name]):
                continue
            if any(other not in world.finished for other in job.after):
                continue
            if done := crew.needless(world, job):
                yield done, None, retired
                continue
            for engine in (e for e in self.sequencer.engines(job) if e in working):
                if self._bound(world, retired, (engine, job.name)) >= self.rank:
                    continue
                options = list(crew.options(world, job, engine))
                for option in options or (
                    crew.forcing(world, job, engine) if len(problem.engine) > 1 else ()
                ):
                    yield option.world, Entry(job.name, engine, option.mode), retired
        # An engine that has done its last job may go home before the others' trips are planned.
        last = world.duties[-1].stock[-1] if world.duties else None
        for engine in working if len(working) > 1 else ():
            if last in (engine, None) and (home := crew.home(world, engine)) and home is not world:
                yield home, None, retired | {engine}

    def _bound(
        self, world: World, retired: frozenset[str], next_: tuple[str, str] | None = None
    ) -> Rank:
        """No way on from this world does better."""
        so_far, problem = Rank.of(self.crew, world), self.problem
        hopeless = self.sequencer.hopeless
        todo = [
            job
            for job in problem.jobs
            if job.name not in world.finished and job.name not in hopeless
        ]
        now = self.crew.running.now
        free = {e: max(now, world.stands[e].free) for e in problem.engine if e not in retired}
        late, ends = so_far.lateness, [so_far.makespan]
        for job in (job for job in todo if self.least[job.name]):
            start = free[next_[0]] if next_ and next_[1] == job.name else min(free.values())
            ends.append(max(start, job.ready) + self.least[job.name])
            late += job.priority * max(0.0, ends[-1] - job.due) if job.due is not None else 0.0
        if work := sum(self.least[job.name] for job in todo):
            first = sorted(free.values())
            ends.append(min((sum(first[:n]) + work) / n for n in range(1, len(first) + 1)))
        left = Rank.of(self.crew, world, hopeless).undone
        return Rank(0, left, round(late, 6), round(max(ends), 6), so_far.light)

    def _finish(self, world: World, entries: tuple[Entry, ...], todo: list[str]) -> None:
        undone = [*todo, *self.sequencer.hopeless]
        if Rank.of(self.crew, world, undone) >= self.rank:
            return
        home, away = self.crew.all_home(world)
        if (rank := Rank.of(self.crew, home, undone, len(away))) < self.rank:
            shift = Shift(home, list(entries))
            self.sequencer.explain(shift, undone, away, self.best)
            self.best, self.rank = shift, rank
