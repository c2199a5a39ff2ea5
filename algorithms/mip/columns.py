"""A program as arrays, for column generation and for very large sizes."""

from __future__ import annotations

import copy
import math
from array import array
from collections.abc import Mapping
from functools import partial
from typing import Any

import highspy
import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.mip import apart
from railnet.algorithms.mip.program import Program, Term, total, value
from railnet.algorithms.mip.solvers import HIGHS, Solved, concluded, ending, listen

# HiGHS sees neither the clock nor Ctrl-C for many seconds at the root of a program with more
# columns than this. So that runs in a process of its own.
_APART = 25_000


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
        solved = self._apart(budget, start, options) if len(self._costs) > _APART else None
        return solved or self._search(budget, start, options)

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
    ) -> Solved | None:
        """None if no other process can do it."""
        plain = copy.copy(self)
        plain._relaxed = None
        try:
            found = apart.call(partial(_searched, plain, start, options), budget)
        except apart.Unavailable:
            return None
        solved, self.values = found or (Solved("unsolved", math.inf, -math.inf), self.values)
        return solved

    def _without_solver(self) -> Solved:
        if self._costs:
            return Solved("unsolved", math.inf, -math.inf)
        self.duals = np.zeros(len(self._row_lows))
        met = max(self._row_lows, default=0) <= 0 <= min(self._row_highs, default=0)
        return concluded(met, met, not met, 0.0, None)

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
        listen(model, budget)
        model.run()
        self.values = np.array(model.getSolution().col_value)
        return ending(model, whole=whole)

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


def _searched(
    program: Columns,
    start: Mapping[int, float] | None,
    options: Mapping[str, object],
    budget: Budget,
) -> tuple[Solved, Any]:
    return program._search(budget, start, options), program.values
