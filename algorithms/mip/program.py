"""A program written in PuLP's terms."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pulp

from railnet.algorithms.budget import Budget
from railnet.algorithms.mip.solvers import HIGHS, Solved, concluded, ending, listen
from railnet.errors import InputError

# A PuLP variable or a sum of them. The two PuLPs have no types in common.
Term = Any


def total(terms: Iterable[Term]) -> Term:
    """The sum of variables, sums and numbers."""
    return pulp.lpSum(terms)


def value(term: Term) -> float:
    """What a variable or a sum came to. One that is in no constraint counts as 0."""
    return float(pulp.value(term) or 0.0)


class Program:
    """A linear program with integer variables, whose objective is to be least."""

    def __init__(self, solver: str = HIGHS) -> None:
        self._problem, self._solver = pulp.LpProblem("railnet", pulp.LpMinimize), solver
        self._variables = 0

    def variable(self, high: float | None = 1.0, *, whole: bool = True, low: float = 0.0) -> Term:
        """A new variable: a binary one, unless told otherwise."""
        self._variables += 1
        kind = pulp.LpInteger if whole else pulp.LpContinuous
        return self._problem.add_variable(f"v{self._variables:08}", low, high, kind)

    def require(self, constraint: Term) -> None:
        """Add a comparison of sums, such as `total(row) <= 1`."""
        self._problem.addConstraint(constraint)

    def minimize(
        self,
        objective: Term,
        budget: Budget,
        *,
        share: float = 1.0,
        start: Iterable[tuple[Term, float]] = (),
        options: Mapping[str, object] = {},
    ) -> Solved:
        """Solve to proof, or until `share` of the time left has gone or Ctrl-C is pressed.

        `start` gives values of a known solution, and `options` are HiGHS's own.
        """
        if budget.spent():
            return Solved("unsolved", math.inf, -math.inf)
        objective = total([objective])
        constant = float(objective.constant)
        # A variable of its own keeps an objective that is only a number from being dropped.
        self._problem.setObjective(objective - constant + self.variable(0.0, whole=False))
        if self._solver == HIGHS:
            solved = _Highs(budget, share, list(start), options).run(self._problem)
        else:
            solved = self._by_other(budget.left * share)
        return Solved(solved.status, solved.objective + constant, solved.bound + constant)

    def _by_other(self, seconds: float) -> Solved:
        problem, limit = self._problem, {} if math.isinf(seconds) else {"timeLimit": seconds}
        try:
            stats = problem.solve(pulp.getSolver(self._solver, msg=False, gapRel=0.0, **limit))
        except (pulp.PulpError, pulp.PulpSolverError) as error:
            raise InputError(f"the solver {self._solver} failed: {error}") from None
        bound = None
        if isinstance(stats, int):  # PuLP 3 calls any solution optimal; its other status is true.
            proved = problem.sol_status == pulp.LpSolutionOptimal
            found = proved or problem.sol_status == pulp.LpSolutionIntegerFeasible
            impossible = stats == pulp.LpStatusInfeasible
        else:
            proved, found, bound = (
                stats.status.name == "Optimal",
                stats.has_solution,
                stats.best_bound,
            )
            impossible = stats.status.name == "Infeasible"
        return concluded(proved, found, impossible, value(problem.objective), bound)


class _Highs(pulp.HiGHS):  # type: ignore[misc]
    """HiGHS on the budget's clock, which has also run while the model was handed over."""

    def __init__(
        self,
        budget: Budget,
        share: float,
        start: list[tuple[Term, float]],
        options: Mapping[str, object],
    ) -> None:
        super().__init__(msg=False, gapRel=0.0)
        self._budget, self._share, self._start, self._options = budget, share, start, options

    def callSolver(self, lp: Any, **_: Any) -> None:
        """PuLP calls this once the model is built."""
        model, budget = lp.solverModel, self._budget
        limits = {"time_limit": budget.left * self._share, "random_seed": budget.seed % 2**31}
        for name, setting in {**limits, **self._options}.items():
            model.setOptionValue(name, setting)
        if self._start:
            columns = {variable.name: at for at, variable in enumerate(lp.variables())}
            known = [(columns[v.name], x) for v, x in self._start if v.name in columns]
            model.setSolution(len(known), *map(list, zip(*known, strict=True)))
        listen(model, budget)
        model.run()

    def run(self, problem: Any) -> Solved:
        """Solve, and read HiGHS's own status: PuLP 3 calls a stop at the time limit optimal."""
        problem.solve(self)
        return ending(problem.solverModel, whole=problem.isMIP())
