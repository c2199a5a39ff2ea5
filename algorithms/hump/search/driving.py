"""Runs the compiled search within a budget, and reads the plan out of its arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.hump.bulk import in_bulk
from railnet.algorithms.hump.problem import Problem, Run
from railnet.algorithms.hump.search import records
from railnet.algorithms.hump.search.compiled import advance
from railnet.algorithms.hump.search.forecast import prepare
from railnet.algorithms.hump.search.improving import WINDOW
from railnet.algorithms.hump.search.records import NONE, Given, Log
from railnet.algorithms.hump.search.taste import TASTES
from railnet.algorithms.hump.work import PullOut, Roll, Work

# For each train, unless a limit is given. Where the bowl is tight, there is more to gain.
_TRIALS, _TIGHT_TRIALS, _TIGHT = 8, 40, 1.1
_FEWEST, _CHUNK = 3000, 500  # Trials: in all, and between looks at the clock.
_AFTERWARDS = 6e-5  # Seconds for each car, to check and write the plan.
_ROOM_TO_COMPILE = 50.0  # A time limit of this many seconds is kept even by the first call.
_IDLE_ROUNDS = 3


class _Pass(NamedTuple):
    """The sum of the departure times of one run along the hump order, its choices and its plan."""

    cost: float
    given: Given
    log: Log


def search(
    problem: Problem,
    order: Sequence[int] | None,
    least: float,
    budget: Budget,
    runs: Sequence[Run],
    last: bool,
) -> Work | None:
    """The best plan found, or None if cars are left over after these runs.

    It ends early at `least`, a bound on the sum of departure times. Unless these are the `last`
    runs on offer, it gives up if the first, greedy plans leave cars over.
    """
    with in_bulk():
        g = records.given(problem, runs, order)
        prepare(problem, runs, g, reorder=order is None)
    searcher = _Search(problem, budget, least)
    with budget.paused() if budget.seconds < _ROOM_TO_COMPILE else nullcontext():
        passes = [searcher.run(g.with_taste(taste), 0) for taste in TASTES]
    passes.sort(key=_cost)
    if passes[0].cost < math.inf or last:
        searcher.improve(passes if searcher.small else passes[:1])
    best = searcher.best
    return _work(problem, runs, best) if best and best.cost < math.inf else None


def _cost(found: _Pass) -> float:
    return found.cost


class _Search:
    def __init__(self, problem: Problem, budget: Budget, least: float) -> None:
        self.problem, self.budget, self.least = problem, budget, least + 1e-6
        self.trains, self.passes = len(problem.inbound), 0
        self.small = self.trains <= 2 * WINDOW
        self.best: _Pass | None = None
        self.until = budget.seconds - min(_AFTERWARDS * len(problem.cars), budget.seconds / 3)

    def improve(self, starts: list[_Pass]) -> None:
        """A pass of a fixed effort from each start, or with a time limit, more while they help."""
        budget, idle = self.budget, 0
        arrivals = sum(car.arrival for car in self.problem.cars)
        tight = starts[0].cost - arrivals > _TIGHT * (self.least - arrivals)
        trials: float = max(_TIGHT_TRIALS if tight else _TRIALS, _FEWEST / max(1, self.trains))
        timed = budget.iterations is None and budget.seconds < math.inf
        if budget.iterations is not None:
            trials = budget.iterations
        elif timed and not self.small:  # One long pass does better than several short ones.
            trials, timed = math.inf, False
        while trials and idle < _IDLE_ROUNDS:
            before = self.best
            for at, start in enumerate(starts):
                if self._left() <= 0 or (self.best and self.best.cost <= self.least):
                    return
                starts[at] = min(self.run(start.given.with_taste(None), trials), start, key=_cost)
            idle, trials = idle + 1 if self.best is before else 0, 2 * trials * timed

    def _left(self) -> float:
        return 0.0 if self.budget.interrupted else self.until - self.budget.used

    def run(self, g: Given, trials: float) -> _Pass:
        """One pass, with up to so many trials for each train. The time left is spread evenly."""
        self.passes += 1
        s = records.state(self.problem, g, self.budget.seed * 1009 + self.passes)
        log, left, done = records.log(self.problem), 0, 0
        step = 2 if trials else 8
        for end in (*range(min(WINDOW, self.trains), self.trains, step), self.trains):
            # The last window has all its trains still to be worked on.
            weight = end - done + (WINDOW // 2 if end == self.trains > WINDOW else 0) or 1
            share = weight / max(weight, self.trains - done + WINDOW // 2 * (self.trains > WINDOW))
            stop, to_do = self._left() * (1 - share), trials * weight
            stop = stop if math.isfinite(stop) else 0.0
            while True:
                chunk = int(min(to_do, _CHUNK if math.isfinite(trials) else 40)) * (
                    self._left() > 0
                )
                left, to_do = advance(g, s, log, end, chunk), to_do - chunk
                if not chunk or to_do < 1 or self._left() <= stop:
                    break
            if left == NONE:
                break
            done = end
        found = _Pass(math.inf if left else float(_departures(g, log)[log.cars.pull].sum()), g, log)
        if self.best is None or found.cost < self.best.cost:
            self.best = found
        return found


def _departures(g: Given, log: Log) -> records.Array:
    """For each pull-out, when its train leaves: on time, or once its last cut is there."""
    pulls, leaves = log.pulls[: log.cars.pull.max() + 1], g.runs.time.copy()
    np.maximum.at(leaves, pulls["run"], pulls["end"])
    found: records.Array = np.minimum(leaves, g.runs.time + g.rules.max_delay[0])[pulls["run"]]
    return found


@in_bulk()
def _work(problem: Problem, runs: Sequence[Run], found: _Pass) -> Work:
    g, log = found.given, found.log
    humped = [car for train in g.order.tolist() for car in problem.inbound[train].cars]
    times, tracks, pulls = (log.cars[name].tolist() for name in ("time", "track", "pull"))
    departures = _departures(g, log).tolist()
    cuts: list[list[int]] = [[] for _ in departures]
    for car in (*range(len(problem.standing)), *humped):
        cuts[pulls[car]].append(car)
    return Work(
        tuple(Roll(car, times[car], tracks[car]) for car in humped),
        tuple(
            PullOut(start, track, engine, tuple(cut), runs[run].outbound, runs[run].time, leaves)
            for (start, _, track, engine, run), cut, leaves in zip(
                log.pulls[: len(cuts)].tolist(), cuts, departures, strict=True
            )
        ),
    )
