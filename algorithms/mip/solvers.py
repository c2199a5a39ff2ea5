"""Which solvers there are, and how a solve ended. Importing this loads no solver."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from railnet.algorithms.budget import Budget
from railnet.algorithms.result import Status
from railnet.errors import InputError, show, unknown

HIGHS = "HiGHS"


def solver_named(name: object) -> str:
    """PuLP's name for an installed solver, such as `GUROBI` for `gurobi`."""
    if str(name).casefold() == HIGHS.casefold():
        return HIGHS
    import pulp

    known = {solver.casefold(): solver for solver in pulp.listSolvers()}
    installed = pulp.listSolvers(onlyAvailable=True)
    wanted = str(name).casefold()
    spellings = wanted, f"{wanted}_py", f"{wanted}_cmd", f"pulp_{wanted}_cmd"
    found = [known[each] for each in spellings if each in known]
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


def concluded(
    proved: bool, found: bool, impossible: bool, objective: float, bound: float | None
) -> Solved:
    """A solver's flags as a result."""
    if impossible:
        return Solved("infeasible", math.inf, math.inf)
    if proved:
        return Solved("optimal", objective, objective)
    least = -math.inf if bound is None else bound
    return Solved("feasible", objective, least) if found else Solved("unsolved", math.inf, least)


def ending(model: Any, *, whole: bool) -> Solved:
    """The result of a HiGHS model that has run."""
    import highspy

    status, info, ends = model.getModelStatus(), model.getInfo(), highspy.HighsModelStatus
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    # Every program here is bounded.
    impossible = status in (ends.kInfeasible, ends.kUnboundedOrInfeasible)
    bound = info.mip_dual_bound if whole and info.mip_node_count >= 0 else None
    return concluded(
        status == ends.kOptimal, found, impossible, info.objective_function_value, bound
    )


def listen(model: Any, budget: Budget) -> None:
    """Python sees Ctrl-C only while it runs, which it does in these."""
    for event in (model.cbMipInterrupt, model.cbSimplexInterrupt, model.cbIpmInterrupt):
        event.clear()
        event.subscribe(lambda call: call.interrupt(budget.interrupted))
