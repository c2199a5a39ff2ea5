"""One bowl, by any method."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from railnet.algorithms.budget import Budget
from railnet.algorithms.formation import arc_indexed, branch_and_price, default, heuristic, reasons
from railnet.algorithms.formation.bowl import Allocation, Bowl, Outcome
from railnet.algorithms.formation.programs import Counting
from railnet.algorithms.mip.solvers import HIGHS
from railnet.algorithms.result import Status
from railnet.errors import InputError, unknown

METHODS = ("track-classes", "arc-indexed", "branch-and-price", "heuristic")


class Found(NamedTuple):
    """A method's result. `least_running` is false if a yard's tie-break is not proved."""

    allocation: Allocation | None
    bound: float
    reason: reasons.Reason = reasons.Reason("")
    least_running: bool = True

    def status(self, cost: float) -> Status:
        """The status, given what the allocation costs."""
        if self.allocation is None:
            return "infeasible" if self.bound == math.inf else "unsolved"
        return "optimal" if cost <= self.bound else "feasible"


@dataclass(frozen=True)
class Method:
    """A method by name, and the solver for its integer programs."""

    name: str = METHODS[0]
    solver: str = HIGHS

    def __post_init__(self) -> None:
        if self.name not in METHODS:
            raise InputError(unknown("method", self.name, METHODS))

    def solve(self, bowl: Bowl, budget: Budget, *, explain: bool = True) -> Found:
        """The best allocation found or, if asked to `explain`, why there is none."""
        if not bowl.trains:
            return Found([], 0.0)
        if reason := reasons.crowded(bowl):
            return Found(None, math.inf, reason)
        first = heuristic.first_plan(bowl, budget)
        allocation, bound = self._search(bowl, bowl.better(first), budget)
        if bound == math.inf:
            why = reasons.explained(bowl, budget, self.solver) if explain else reasons.Reason("")
            return Found(None, bound, why)
        if (allocation := allocation or heuristic.last_resort(bowl, first)) is None:
            why = reasons.Reason(
                f"{budget.ending()} before a plan was found"
                if budget.spent() or self.name != "heuristic"
                else "the heuristic found no plan; the default method finds one, or says what binds"
            )
            return Found(None, bound, why)
        if bowl.problem.running is None:
            return Found(allocation, bound)
        if self.name == "heuristic":
            return Found(
                heuristic.less_running(bowl, allocation, budget), bound, least_running=False
            )
        allocation, proved = default.least_running(bowl, allocation, budget, self.solver)
        return Found(allocation, bound, least_running=proved)

    def _search(self, bowl: Bowl, start: Allocation | None, budget: Budget) -> Outcome:
        if bowl.cost(start) == 0 or budget.spent():
            return Outcome(start)
        if self.name == "heuristic":
            rounds = heuristic.ROUNDS if budget.iterations is None else budget.iterations
            return Outcome(bowl.better(heuristic.search(bowl, budget, rounds), start))
        if self.name != METHODS[0]:
            start = bowl.better(heuristic.search(bowl, budget.part(0.2), 1), start)
            if bowl.cost(start) == 0 or budget.spent():
                return Outcome(start)
        if self.name == "arc-indexed":
            return arc_indexed.solve(bowl, start, budget, self.solver)
        if self.name == "branch-and-price":
            return branch_and_price.solve(bowl, start, budget)
        return default.solve(bowl, start, budget, self.solver)

    def lp_bound(self, bowl: Bowl, start: Allocation | None, budget: Budget) -> float | None:
        """The least cost of the method's own linear relaxation, if that is found in time."""
        if not bowl.trains:
            return 0.0
        if self.name == "arc-indexed":
            return arc_indexed.relaxation(bowl, budget)
        if self.name == "branch-and-price":
            return branch_and_price.relaxation(bowl, start, budget)
        if not Counting.in_time(bowl, budget):
            return None
        solved = Counting(bowl, HIGHS).program.relax(budget)
        return solved.bound if solved.status == "optimal" else None
