"""Local search in rounds: anneal on the table of costs, play the result, and correct the table."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import networkx as nx
import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.dispatch import annealing
from railnet.algorithms.dispatch.costs import Column, Costs
from railnet.algorithms.dispatch.detours import Detours
from railnet.algorithms.dispatch.sequencing import Sequencer
from railnet.algorithms.dispatch.shifts import Entry, Shift
from railnet.algorithms.dispatch.world import World
from railnet.algorithms.routing.arrays import INF

_STEPS, _PLAIN_STEPS = 3000, 100  # For each job, in a round.
_SHARE, _PATIENCE = 0.9, 60
_HEATS = 0.002, 0.01, 0.04  # As shares of a job's time.
_WINDOW, _HITCHES = 8, 6
_REFRESHED = 8  # The most columns that are worked out again in a round.

# Changes a roster of these jobs, and returns it with each job's turn in it.
_Change = Callable[[annealing.Table, annealing.Roster, list[str]], Any]


class Improvement:
    """`columns` may come from an earlier plan, and are kept up to date."""

    def __init__(
        self, sequencer: Sequencer, start: World, columns: dict[str, Column], budget: Budget
    ) -> None:
        self.sequencer, self.crew, self.problem = sequencer, sequencer.crew, sequencer.problem
        self.start, self.columns, self.budget = start, columns, budget
        self.costs, self.rng = Costs(self.crew), random.Random(budget.seed)
        self._engines, self._order = list(self.problem.engine), sequencer.order
        self.detours = Detours(self.crew, start)
        self._window = len(self.problem.jobs)
        self._anneal: Callable[..., float] = annealing.anneal

    def run(self, best: Shift, rounds: float, *, gently: bool) -> Shift:
        """Search for so many rounds, or until the budget is spent or nothing helps."""
        latest, idle, done, took = best, 0, 0, 0.0
        self._window = _WINDOW
        while done < rounds and idle < _PATIENCE and self.budget.allows(done, _SHARE):
            if self.budget.left < took + (1 - _SHARE) * min(self.budget.seconds, 10) / 2:
                break
            began = self.budget.used
            self._learn(latest)
            heat = _HEATS[0] if gently else self.rng.choice(_HEATS)
            entries = self._reordered(best.entries, best.world, partial(self._annealed, heat))
            before = self.sequencer.hitches
            latest = self.sequencer.play(self.start, entries)
            # The costs hold for the yard as the old order left it. Go as far as the yard allows.
            smooth = self.sequencer.hitches - before <= _HITCHES
            self._window = (
                min(2 * self._window, len(entries)) if smooth else max(4, self._window // 2)
            )
            better = self.sequencer.rank(latest) < self.sequencer.rank(best)
            best, idle = (latest, 0) if better else (best, idle + 1)
            done, took = done + 1, min(self.budget.used - began, took or INF) * bool(done)
        return best

    def inserted(self, entries: Sequence[Entry], fresh: Sequence[str]) -> list[Entry]:
        """The list with each of these jobs where it costs least."""
        for job in (self.problem.job[name] for name in fresh if name not in self.columns):
            # Its cut is where the jobs before it will leave it, which only playing can tell.
            if all(other in self.start.finished for other in self.problem.before[job.name]):
                engine = job.engine or self._engines[0]
                self.columns[job.name] = self.costs.column(self.start, job, engine, (None, 0.0))

        def insert(table: annealing.Table, roster: annealing.Roster, names: list[str]) -> Any:
            scratch = self._scratch(table, list)
            for at in (at for at, name in enumerate(names) if name in fresh):
                annealing.insert(table, roster, at, scratch)
            return roster, list(roster.order).index

        return self._reordered(entries, self.start, insert)

    def _learn(self, shift: Shift) -> None:
        """Cost the jobs that have no column, and again those that went most unlike theirs."""
        self.crew.banned |= shift.harmful
        self.detours.learn(shift)
        errors = []
        for entry in shift.entries:
            hauls = [
                d.course for d in shift.world.duties if d.job == entry.job and len(d.stock) > 1
            ]
            took = hauls[-1].arrival + self.problem.uncoupling - hauls[0].begin
            if len(hauls) == 1:
                took = hauls[0].effort + self.problem.coupling + self.problem.uncoupling
            column = self.columns.get(entry.job)
            known = column.modes.get(entry.mode) if column and entry.mode else None
            error = INF if not column else abs(known[2] - took) if known else took
            errors.append((error + 20 * self.rng.random(), entry, took))
        errors.sort(key=lambda each: -each[0])
        for at, (error, (name, engine, mode), took) in enumerate(errors):
            if engine and (error == INF or at < _REFRESHED) and not self.budget.spent(_SHARE):
                job, context = self.problem.job[name], shift.contexts[name]
                self.columns[name] = self.costs.column(context, job, engine, (mode, took))

    def _reordered(self, entries: Sequence[Entry], final: World, change: _Change) -> list[Entry]:
        """The list after a change to the jobs that have costs. The others keep their turn."""
        place = {entry.job: at for at, entry in enumerate(entries)}
        order = nx.lexicographical_topological_sort(
            self._order, key=lambda name: place.get(name, -1)
        )
        ordered = [name for name in order if name not in self.start.finished]
        given = {name: Entry(name) for name in ordered} | {entry.job: entry for entry in entries}
        jobs = [name for name in ordered if name in self.columns and self.columns[name].modes]
        if not jobs:
            return [given[name] for name in ordered]
        table = self._table(final, jobs)
        modes = [mode for name in jobs for mode in self.columns[name].modes]
        roster: Any = annealing.Roster._make(([*range(len(jobs))], [], []))
        for first, (name, engine, mode) in zip(
            table.first, map(given.__getitem__, jobs), strict=False
        ):
            own = list(self.columns[name].modes)
            roster.engine.append(
                self._engines.index(engine or self.problem.job[name].engine or self._engines[0])
            )
            roster.mode.append(first + (own.index(mode) if mode in own else 0))
        roster, turn = change(table, roster, jobs)
        turns = dict.fromkeys(ordered, -1.0)
        for at, name in enumerate(jobs):
            given[name] = Entry(name, self._engines[roster.engine[at]], modes[roster.mode[at]])
            turns[name] = turn(at)
        for before, name in pairwise(ordered):
            turns[name] = turns[name] if name in jobs else turns[before]
        order = nx.lexicographical_topological_sort(
            self._order, key=lambda name: turns.get(name, -1.0)
        )
        return [given[name] for name in order if name in turns]

    def _scratch(self, table: annealing.Table, array: Callable[[Any], Any]) -> annealing.Scratch:
        jobs, engines = len(table.ready), len(table.free)
        seed = [self.rng.randrange(1, 2**30)]
        return annealing.Scratch._make(
            map(array, ([0.0] * jobs, [0.0] * jobs, [0.0] * engines, [0] * engines, seed))
        )

    def _annealed(
        self, heat: float, table: annealing.Table, roster: annealing.Roster, _: list[str]
    ) -> Any:
        """The best roster found, and each job's start in it."""
        compiled = not self.crew.running.careful
        array: Any = np.array if compiled else list
        rosters, scratch = (
            [annealing.Roster._make(map(array, roster)) for _ in range(3)],
            self._scratch(table, array),
        )
        if compiled:
            whole = ("first", "pickup", "drop", "since", "earlier", "pinned", "ahead", "behind")
            columns = table._asdict().items()
            arrays: dict[str, Any] = {
                k: np.array(v, np.int64 if k in whole else float) for k, v in columns
            }
            arrays |= {"width": table.width, "window": table.window}
            table = annealing.Table(**arrays)
        if compiled and self._anneal is annealing.anneal:
            with self.budget.paused():
                from railnet.algorithms.dispatch.compiled import anneal

                self._anneal = anneal
                anneal(table, *rosters, scratch, 0, 0.0)
        steps = min(len(table.ready), 100) * (_STEPS if compiled else _PLAIN_STEPS)
        self._anneal(table, *rosters, scratch, steps, heat * float(np.mean(table.takes)))
        return rosters[0], scratch.start.__getitem__

    def _table(self, final: World, names: list[str]) -> annealing.Table:
        problem, costs, start, engines = self.problem, self.costs, self.start, self._engines
        jobs, columns = (
            [problem.job[name] for name in names],
            [self.columns[name] for name in names],
        )
        final = final.at_rest()
        homes = [
            costs.target(final, e, problem.homes[e]) if e in problem.homes else None
            for e in engines
        ]
        targets = [*homes, *(target for column in columns for target in column.targets)]
        stands = [start.stands[engine].position for engine in engines]
        light = costs.light([*stands, *(end for column in columns for end in column.ends)], targets)
        turned = costs.light([stand.turned(problem.yard) for stand in stands], targets)
        light[: len(engines)] = np.minimum(light[: len(engines)], turned)
        pickups = accumulate((len(column.targets) for column in columns), initial=len(engines))
        drops = accumulate((len(column.ends) for column in columns), initial=len(engines))
        modes = [
            (pickup + at, drop + end, seconds)
            for column, pickup, drop in zip(columns, pickups, drops, strict=False)
            for at, end, seconds in column.modes.values()
        ]
        number = {name: at for at, name in enumerate(names)}
        earlier = [
            sorted(number[n] for n in nx.ancestors(self._order, name) if n in number)
            for name in names
        ]
        pairs = [pair for pair in self.detours.losses if {*pair} <= number.keys()]
        pairs = sorted(pairs, key=self.detours.losses.__getitem__)[-4 * len(names) :]
        columns_: Any = (
            [0, *accumulate(len(column.modes) for column in columns)],
            *zip(*modes, strict=True),
            light.ravel().tolist(),
            len(targets),
            [0, *accumulate(map(len, earlier))],
            [at for own in earlier for at in own],
            [self.crew.earliest(start, job) for job in jobs],
            [INF if job.due is None else job.due for job in jobs],
            [job.priority for job in jobs],
            [engines.index(job.engine) if job.engine else -1 for job in jobs],
            [max(start.stands[engine].free, self.crew.running.now) for engine in engines],
            [number[first] for first, _ in pairs],
            [number[then] for _, then in pairs],
            [self.detours.losses[pair] for pair in pairs],
            self._window,
        )
        return annealing.Table(*columns_)
