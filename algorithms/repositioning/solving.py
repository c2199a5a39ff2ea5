"""From a problem to a checked plan, by any method."""

from __future__ import annotations

import math
from dataclasses import dataclass

from railnet import fields
from railnet.algorithms.budget import Budget, cores
from railnet.algorithms.repositioning import bounds, default
from railnet.algorithms.repositioning.courses import Course
from railnet.algorithms.repositioning.plan import Repositioning
from railnet.algorithms.repositioning.problem import Problem
from railnet.algorithms.repositioning.published import heuristics
from railnet.algorithms.repositioning.setting import Outcome, Setting
from railnet.algorithms.result import Status, same_figure
from railnet.errors import InputError, show, unknown
from railnet.units import amount, listed

METHODS = ("space-time", "one-at-a-time", "k-shortest", "grasp", "integer-program", "locomotives")
MOST_ROUTES = 1000


@dataclass(frozen=True)
class Method:
    """A method by name, and the settings of the published ones."""

    name: str = METHODS[0]
    k: int = 5
    order: str = "longest"
    alpha: float = 0.4
    workers: int | None = None
    solver: str = "HiGHS"

    def __post_init__(self) -> None:
        if self.name not in METHODS:
            raise InputError(unknown("method", self.name, METHODS))
        if self.order not in heuristics.ORDERS:
            raise InputError(unknown("order", self.order, heuristics.ORDERS))
        if fields.whole(self.k, "k", least=1) > MOST_ROUTES:
            raise InputError(f"k must be at most {MOST_ROUTES}, not {self.k}")
        if amount(self.alpha, "alpha", zero=True) > 1:
            raise InputError(f"alpha is a share from 0 to 1, not {self.alpha}")
        if self.workers is not None:
            fields.whole(self.workers, "workers", least=1)

    @property
    def is_program(self) -> bool:
        """Whether it is an integer program, which has no iterations to count."""
        return self.name in METHODS[-2:]


def solve(problem: Problem, method: Method, budget: Budget) -> Repositioning:
    """The plan, which has been replayed. Ctrl-C ends the search and returns the best so far."""
    with budget.interruptible():
        setting = Setting(problem, budget)
        outcome = bounds.impossible(setting) or _search(setting, method, budget)
    schedule, bound = outcome.schedule, outcome.bound
    status: Status = "infeasible" if bound == math.inf else "unsolved"
    if schedule is not None:
        status = "optimal" if same_figure(schedule.makespan, bound) else "feasible"
    objective = None if schedule is None else round(schedule.makespan, 9)
    plan = Repositioning(
        status=status,
        objective=objective,
        bound={"optimal": objective, "infeasible": None}.get(status, round(bound, 9)),
        method=method.name,
        message=outcome.why,
        schedule=schedule or setting.standstill(),
        problem=problem,
        stuck=tuple(outcome.stuck),
    )
    if plan.solved:
        plan.check()
    return plan


def _search(setting: Setting, method: Method, budget: Budget) -> Outcome:
    # A cut's own reversals and speeds say nothing once it can change engines.
    bound = 0.0 if setting.problem.engines else bounds.lower_bound(setting, budget)
    if not setting.trains and not setting.problem.engines:
        return Outcome(setting.standstill())
    if method.name == "space-time":
        return default.solve(setting, bound, budget)
    if method.is_program:
        from railnet.algorithms.mip.solvers import solver_named
        from railnet.algorithms.repositioning.published import programs

        return programs.solve(setting, bound, budget, solver_named(method.solver))
    try:
        return Outcome(setting.schedule(_heuristic(setting, method, budget, bound)), bound)
    except heuristics.Blocked as blocked:
        names = setting.names(blocked.trains)
        why = (
            f"{budget.ending()} before routes were found for {listed(map(show, names))}"
            if blocked.late
            else f"{method.name} keeps each train off the others' origins and destinations, which "
            f"leaves no route for {listed(map(show, names))}; the default method may find one"
        )
        return Outcome(None, bound, names, why)


def _heuristic(setting: Setting, method: Method, budget: Budget, bound: float) -> list[Course]:
    if method.name == "one-at-a-time":
        return heuristics.one_at_a_time(setting, budget)
    if method.name == "k-shortest":
        return heuristics.k_shortest(setting, int(method.k), method.order, budget)
    routes = heuristics.candidates(setting, int(method.k), budget)
    workers = int(method.workers or cores())
    return heuristics.grasp(routes, method.alpha, budget, bound, workers=workers)
