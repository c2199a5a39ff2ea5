"""Haahr and Lusby's hump sequencing program, (2) to (9), on a rolling horizon."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import combinations

from railnet.algorithms.budget import Budget
from railnet.algorithms.hump.problem import Problem
from railnet.algorithms.hump.published.bowl import Train
from railnet.algorithms.mip.program import Program, Term, total, value
from railnet.units import DAY

_HORIZON, _AGAIN = (
    8,
    3,
)  # Trains in one program, and the last to arrive, which are also in the next.
_RUNS = 2  # A car that makes none of its first few runs is given the next, full or not.
_OPTIONS = {"mip_max_nodes": 200, "mip_abs_gap": 0.5}


class _Horizons:
    def __init__(
        self, problem: Problem, trains: Sequence[Train], budget: Budget, solver: str
    ) -> None:
        self.problem, self.trains, self.budget, self.solver = problem, trains, budget, solver
        self.room = [train.room for train in trains]
        self.lead = problem.quickest_pull_out
        self.runs: dict[str, list[int]] = {block: [] for block in problem.trains_of}
        for at, train in enumerate(trains):
            for block in problem.outbound[train.run.outbound].blocks:
                self.runs[block].append(at)
        self.began = self.ended = -math.inf

    def settle(self, horizon: list[int], keep: int) -> list[int]:
        """Order these trains, and commit the first `keep` of them to arrive."""
        problem, program = self.problem, Program(self.solver)
        inbound = {at: problem.inbound[at] for at in horizon}
        soonest = {at: problem.next_start(t, self.began, self.ended) for at, t in inbound.items()}
        zero = min(soonest.values())
        takes = {at: len(t.cars) * problem.rules.hump_rate for at, t in inbound.items()}
        span = max(soonest.values()) - zero + sum(takes[at] + inbound[at].spacing for at in horizon)
        span = span or 60.0  # Humping may take no time at all.
        # In minutes from `zero`, which keeps the big constant small.
        humps = {
            at: program.variable(span / 60, whole=False, low=(soonest[at] - zero) / 60)
            for at in horizon
        }
        for one, other in combinations(horizon, 2):
            first, big = program.variable(), 2 * span / 60
            for before, after, unless in ((one, other, 1 - first), (other, one, first)):
                gap = problem.next_start(inbound[after]._replace(ready=0.0), 0.0, takes[before])
                program.require(humps[after] >= humps[before] + gap / 60 - big * unless)
        loads: dict[int, list[tuple[int, float, Term]]] = {}
        days = [
            self._connect(program, at, humps[at], soonest[at], zero, span, loads) for at in horizon
        ]
        for run, load in loads.items():
            program.require(
                total(length * pick for _, length, pick in load) <= max(self.room[run], 0)
            )
        # The small second term keeps trains that are in no hurry from being put off for nothing.
        objective = total(days) + total(humps.values()) * (6 / span / len(horizon))
        if program.minimize(objective, self.budget, options=_OPTIONS).found:
            order = sorted(horizon[:keep], key=lambda at: (round(value(humps[at]), 4), at))
            for run, load in loads.items():
                self.room[run] -= sum(size * value(pick) for at, size, pick in load if at in order)
        else:
            order = horizon[:keep]
        for at in order:
            self.began = problem.next_start(inbound[at], self.began, self.ended)
            self.ended = self.began + takes[at]
        return order

    def _connect(
        self,
        program: Program,
        train: int,
        hump: Term,
        soonest: float,
        zero: float,
        span: float,
        loads: dict[int, list[tuple[int, float, Term]]],
    ) -> Term:
        """Give each car of a train one run, after it is humped. Returns the sum of their days."""
        days = []
        for place, car in enumerate(self.problem.inbound[train].cars):
            own, lag = self.problem.cars[car], place * self.problem.rules.hump_rate + self.lead
            runs = self.runs[own.block]
            first = bisect_left(runs, soonest + lag, key=lambda run: self.trains[run].leaves)
            runs = runs[first : first + _RUNS]
            leaves = [self.trains[run].leaves for run in runs]
            leaves.append(max([zero + span + lag, *leaves]) + DAY)
            picks = [program.variable() for _ in leaves]
            program.require(total(picks) == 1)
            if leaves[0] < zero + span + lag:
                cutoffs = (min(time - lag - zero, span) / 60 for time in leaves)
                program.require(
                    total(c * pick for c, pick in zip(cutoffs, picks, strict=True)) >= hump
                )
            for run, pick in zip(runs, picks, strict=False):
                loads.setdefault(run, []).append((train, own.length, pick))
            days += [(time // DAY - zero // DAY) * p for time, p in zip(leaves, picks, strict=True)]
        return total(days)


def order_by_program(
    problem: Problem, trains: Sequence[Train], budget: Budget, solver: str, share: float
) -> list[int]:
    """The hump order. Once `share` of the budget is spent, the rest follow in order of arrival."""
    horizons, count = _Horizons(problem, trains, budget, solver), len(problem.inbound)
    order: list[int] = []
    while len(order) < count and not budget.spent(share):
        horizon = list(range(len(order), min(count, len(order) + _HORIZON)))
        order += horizons.settle(horizon, len(horizon) - _AGAIN * (horizon[-1] < count - 1))
    return order + list(range(len(order), count))
