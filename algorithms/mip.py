"""The one place that knows PuLP and its solvers. It works with PuLP 3.3 and PuLP 4."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import highspy
import pulp

from railnet.algorithms.budget import Budget
from railnet.algorithms.result import Status
from railnet.errors import InputError, show, unknown

# A PuLP variable or a sum of them. The two PuLPs have no types in common.
Term = Any
HIGHS = "HiGHS"


def total(terms: Iterable[Term]) -> Term:
    """The sum of variables, sums and numbers."""
    return pulp.lpSum(terms)


def value(term: Term) -> float:
    """What a variable or a sum came to. One that is in no constraint counts as 0."""
    return float(pulp.value(term) or 0.0)


def solver_named(name: object) -> str:
    """PuLP's name for an installed solver, such as `GUROBI` for `gurobi`."""
    if str(name).casefold() == HIGHS.casefold():
        return HIGHS
    known = {solver.casefold(): solver for solver in pulp.listSolvers()}
    installed = pulp.listSolvers(onlyAvailable=True)
    wanted = str(name).casefold()
    found = [known[each] for each in (wanted, f"{wanted}_py", f"{wanted}_cmd") if each in known]
    if not found:
        raise InputError(unknown("solver", name, installed))
    for solver in found:
        if solver in installed:
            return str(solver)
    raise InputError(f"the solver {show(name)} is not installed; these are: {', '.join(installed)}")


class Solved(NamedTuple):
    """How a solve ended. No solution is below `bound`, which may be infinite either way."""

    status: Status
    objective: float
    bound: float

    @property
    def found(self) -> bool:
        """Whether the variables hold a solution."""
        return self.status in ("optimal", "feasible")


class Program:
    """A linear program with integer variables, whose objective is to be least."""

    def __init__(self, solver: str = HIGHS) -> None:
        self._problem, self._solver = pulp.LpProblem("railnet", pulp.LpMinimize), solver
        self.variables = self.constraints = 0

    def variable(self, high: float | None = 1.0, *, whole: bool = True, low: float = 0.0) -> Term:
        """A new variable: a binary one, unless told otherwise."""
        self.variables += 1
        kind = pulp.LpInteger if whole else pulp.LpContinuous
        return self._problem.add_variable(f"v{self.variables:08}", low, high, kind)

    def require(self, constraint: Term) -> None:
        """Add a comparison of sums, such as `total(row) <= 1`."""
        self.constraints += 1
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
        return _solved(proved, found, impossible, value(problem.objective), bound)


def _solved(
    proved: bool, found: bool, impossible: bool, objective: float, bound: float | None
) -> Solved:
    if impossible:
        return Solved("infeasible", math.inf, math.inf)
    if proved:
        return Solved("optimal", objective, objective)
    least = -math.inf if bound is None else bound
    return Solved("feasible", objective, least) if found else Solved("unsolved", math.inf, least)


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
        # Python sees Ctrl-C only while it runs, which it does in these.
        for event in (model.cbMipInterrupt, model.cbSimplexInterrupt, model.cbIpmInterrupt):
            event.subscribe(lambda call: call.interrupt(budget.interrupted))
        model.run()

    def run(self, problem: Any) -> Solved:
        """Solve, and read HiGHS's own status: PuLP 3 calls a stop at the time limit optimal."""
        problem.solve(self)
        model, ends = problem.solverModel, highspy.HighsModelStatus
        status, info = model.getModelStatus(), model.getInfo()
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        # Every program here is bounded.
        impossible = status in (ends.kInfeasible, ends.kUnboundedOrInfeasible)
        bound = info.mip_dual_bound if problem.isMIP() and info.mip_node_count >= 0 else None
        return _solved(
            status == ends.kOptimal, found, impossible, info.objective_function_value, bound
        )
