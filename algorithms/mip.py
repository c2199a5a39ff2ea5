"""The one place that knows PuLP and its solvers. It works with PuLP 3.3 and PuLP 4."""

from __future__ import annotations

import copy
import math
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from array import array
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import highspy
import numpy as np
import pulp

from railnet.algorithms.budget import Budget
from railnet.algorithms.result import Status
from railnet.errors import InputError, RailnetError, show, unknown

# A PuLP variable or a sum of them. The two PuLPs have no types in common.
Term = Any
HIGHS = "HiGHS"
# HiGHS sees neither the clock nor Ctrl-C for many seconds at the root of a program with more
# columns than this. So that runs in a process of its own, which gets a second's grace.
_APART, _GRACE = 25_000, 1.0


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
        _listen(model, budget)
        model.run()

    def run(self, problem: Any) -> Solved:
        """Solve, and read HiGHS's own status: PuLP 3 calls a stop at the time limit optimal."""
        problem.solve(self)
        return _ending(problem.solverModel, whole=problem.isMIP())


def _ending(model: Any, *, whole: bool) -> Solved:
    status, info, ends = model.getModelStatus(), model.getInfo(), highspy.HighsModelStatus
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    # Every program here is bounded.
    impossible = status in (ends.kInfeasible, ends.kUnboundedOrInfeasible)
    bound = info.mip_dual_bound if whole and info.mip_node_count >= 0 else None
    return _solved(status == ends.kOptimal, found, impossible, info.objective_function_value, bound)


def _listen(model: Any, budget: Budget) -> None:
    """Python sees Ctrl-C only while it runs, which it does in these."""
    for event in (model.cbMipInterrupt, model.cbSimplexInterrupt, model.cbIpmInterrupt):
        event.clear()
        event.subscribe(lambda call: call.interrupt(budget.interrupted))


class Columns:
    """A program that is built column by column, and goes to HiGHS as arrays.

    It suits very large programs and column generation: a relaxation that is solved again, after
    new columns or limits, starts from its last basis. Every column is 0 or more.
    """

    def __init__(self, solver: str = HIGHS) -> None:
        self._solver = solver
        self._relaxed: Any = None
        self._row_lows, self._row_highs = array("d"), array("d")
        self._costs, self._highs, self._whole = array("d"), array("d"), array("B")
        self._starts, self._rows, self._weights = array("i", [0]), array("i"), array("d")
        self.values = self.reduced_costs = self.duals = np.zeros(0)

    def row(self, low: float = -math.inf, high: float = math.inf) -> int:
        """A new row's number. Its sum is to lie between the two limits."""
        self._row_lows.append(low)
        self._row_highs.append(high)
        return len(self._row_lows) - 1

    def column(
        self, cost: float, weights: Mapping[int, float], high: float = 1.0, *, whole: bool = True
    ) -> int:
        """A new column's number. It has `weights` in rows, and is binary unless told otherwise."""
        self._costs.append(cost)
        self._highs.append(high)
        self._whole.append(whole)
        self._rows.extend(weights)
        self._weights.extend(weights.values())
        self._starts.append(len(self._rows))
        return len(self._costs) - 1

    def change(self, column: int, *, cost: float | None = None, high: float | None = None) -> None:
        """Give a column another cost or upper limit."""
        self._costs[column] = self._costs[column] if cost is None else cost
        self._highs[column] = self._highs[column] if high is None else high
        model = self._relaxed
        if model is not None and column < model.getNumCol():
            model.changeColCost(column, self._costs[column])
            model.changeColBounds(column, 0.0, self._highs[column])

    def relax(self, budget: Budget, options: Mapping[str, object] = {}) -> Solved:
        """Solve with no column whole, always by HiGHS; set `values`, `reduced_costs`, `duals`."""
        if budget.spent() or not self._costs:
            return self._without_solver()
        model = self._relaxed = self._handed_to(self._relaxed or highspy.Highs())
        solved = self._run(
            model, budget, {"time_limit": model.getRunTime() + budget.left, **options}
        )
        solution = model.getSolution()
        self.reduced_costs, self.duals = np.array(solution.col_dual), np.array(solution.row_dual)
        return solved

    def minimize(
        self,
        budget: Budget,
        *,
        start: Mapping[int, float] | None = None,
        options: Mapping[str, object] = {},
    ) -> Solved:
        """Solve as `Program.minimize` does, and set `values`. What `start` leaves out is 0."""
        if budget.spent() or not self._costs:
            return self._without_solver()
        if self._solver != HIGHS:
            return self._by_other(budget)
        search = self._apart if len(self._costs) > _APART and sys.executable else self._search
        return search(budget, start, options)

    def _search(
        self, budget: Budget, start: Mapping[int, float] | None, options: Mapping[str, object]
    ) -> Solved:
        model, whole = self._handed_to(highspy.Highs()), np.array(self._whole)
        model.changeColsIntegrality(len(whole), np.arange(len(whole), dtype=np.int32), whole)
        if start is not None:
            known, values = highspy.HighsSolution(), np.zeros(len(whole))
            values[list(start)] = list(start.values())
            known.col_value = values
            model.setSolution(known)
        limits = {"time_limit": budget.left, "mip_rel_gap": 0.0}
        return self._run(model, budget, {**limits, **options}, whole=bool(whole.any()))

    def _apart(
        self, budget: Budget, start: Mapping[int, float] | None, options: Mapping[str, object]
    ) -> Solved:
        plain, solved = copy.copy(self), Solved("unsolved", math.inf, -math.inf)
        plain._relaxed = None
        with tempfile.TemporaryFile() as question, tempfile.TemporaryFile() as answer:
            deadline = time.time() + budget.left - min(_GRACE, budget.left / 10)
            pickle.dump((plain, deadline, budget.seed, start, options), question)
            question.seek(0)
            child = subprocess.Popen(
                [sys.executable, "-P", "-c", f"import {__name__} as mip; mip._answer()"],
                stdin=question,
                stdout=answer,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                start_new_session=True,
            )
            _wait_for(child, budget)
            answer.seek(0)
            if child.returncode == 0:
                solved, self.values = pickle.load(answer)
            elif not budget.spent():
                raise RailnetError(f"the solver ended with status {child.returncode}, unasked")
        return solved

    def _without_solver(self) -> Solved:
        if self._costs:
            return Solved("unsolved", math.inf, -math.inf)
        self.duals = np.zeros(len(self._row_lows))
        met = max(self._row_lows, default=0) <= 0 <= min(self._row_highs, default=0)
        return _solved(met, met, not met, 0.0, None)

    def _handed_to(self, model: Any) -> Any:
        """The model, with the rows and columns that it does not have yet."""
        model.setOptionValue("output_flag", False)
        old = model.getNumRow()
        if lows := self._row_lows[old:]:
            model.addRows(len(lows), lows, self._row_highs[old:], 0, [], [], [])
        old = model.getNumCol()
        if costs := self._costs[old:]:
            first = self._starts[old]
            starts, rows = np.array(self._starts[old:-1]) - first, self._rows[first:]
            limits = np.zeros(len(costs)), self._highs[old:]
            model.addCols(
                len(costs), costs, *limits, len(rows), starts, rows, self._weights[first:]
            )
        return model

    def _run(
        self, model: Any, budget: Budget, options: Mapping[str, object], *, whole: bool = False
    ) -> Solved:
        for name, setting in {"random_seed": budget.seed % 2**31, **options}.items():
            model.setOptionValue(name, setting)
        _listen(model, budget)
        model.run()
        self.values = np.array(model.getSolution().col_value)
        return _ending(model, whole=whole)

    def _by_other(self, budget: Budget) -> Solved:
        program = Program(self._solver)
        variables = [
            program.variable(None if math.isinf(high) else high, whole=bool(whole))
            for high, whole in zip(self._highs, self._whole, strict=True)
        ]
        nothing = program.variable(0.0, whole=False)  # So that an empty row is still a sum.
        sums: list[list[Term]] = [[nothing] for _ in self._row_lows]
        for column, variable in enumerate(variables):
            for at in range(self._starts[column], self._starts[column + 1]):
                sums[self._rows[at]].append(self._weights[at] * variable)
        for terms, low, high in zip(sums, self._row_lows, self._row_highs, strict=True):
            if low > -math.inf:
                program.require(total(terms) >= low)
            if high < math.inf:
                program.require(total(terms) <= high)
        costs = (cost * variable for cost, variable in zip(self._costs, variables, strict=True))
        solved = program.minimize(total(costs), budget)
        self.values = np.array([value(variable) if solved.found else 0.0 for variable in variables])
        return solved


def _wait_for(child: subprocess.Popen[bytes], budget: Budget) -> None:
    try:
        while child.poll() is None and not budget.spent():
            time.sleep(0.02)
        if budget.interrupted and os.name == "posix":
            child.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            child.wait(_GRACE)
    finally:
        child.kill()
        child.wait()


def _answer() -> None:
    """The other end of `Columns._apart`."""
    program, deadline, seed, start, options = pickle.load(sys.stdin.buffer)
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # Whatever the solver prints is no part of the answer.
        budget = Budget(None, seed=seed, usual=max(0.0, deadline - time.time()))
        with budget.interruptible():
            solved = program._search(budget, start, options)
        pickle.dump((solved, program.values), answer)
