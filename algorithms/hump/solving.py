"""From a problem to a checked plan, by any of the methods."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from railnet.algorithms.budget import Budget
from railnet.algorithms.hump.bounds import Bounds, Infeasible
from railnet.algorithms.hump.bulk import in_bulk
from railnet.algorithms.hump.method import Method
from railnet.algorithms.hump.plan import Hump
from railnet.algorithms.hump.problem import MOST_RUNS, Problem, Run
from railnet.algorithms.hump.published import framework
from railnet.algorithms.hump.work import NoPlan, Work
from railnet.algorithms.result import same_figure
from railnet.errors import InputError
from railnet.units import duration

_ESTIMATE = "whole cars, delays in steps (an estimate)"
_FEW_CARS = 2000


def solve(
    problem: Problem,
    method: Method,
    budget: Budget,
    integer_bound: bool = False,
    order: Sequence[int] | None = None,
) -> Hump:
    """The best plan that the method finds. Finding none is a status.

    The default method keeps to a hump `order` of the inbound trains, if one is given.
    """
    if problem.quickest_pull_out > problem.rules.build_window:
        raise InputError(
            f"a pull-out takes {duration(problem.quickest_pull_out)}, but the build window is "
            f"only {duration(problem.rules.build_window)}"
        )
    empty = Hump(problem=problem, status="optimal", objective=0.0, bound=0.0, method=method.label)
    if not problem.cars:
        return empty
    with budget.interruptible():
        try:
            with in_bulk():
                bounds = Bounds(problem)
                found = bounds.all()
            if integer_bound:
                found |= _integer_bound(bounds, method, budget)
        except Infeasible as why:
            return replace(empty, status="infeasible", objective=None, bound=None, message=str(why))
        bound = max(dwell for name, dwell in found.items() if name != _ESTIMATE)
        empty = replace(empty, status="unsolved", objective=None, bound=bound, bounds=found)
        try:
            work, message = _work(bounds, bound, method, budget, order)
        except NoPlan as why:
            return replace(empty, message=str(why))
    dwell = bounds.mean(work.departures())
    plan = replace(empty, status="feasible", objective=dwell, work=work, message=message)
    if same_figure(dwell, bound):
        plan = replace(plan, status="optimal", bound=dwell)
    plan.check()
    return plan


def _integer_bound(bounds: Bounds, method: Method, budget: Budget) -> dict[str, float]:
    from railnet.algorithms.hump.bound_program import whole_cars

    dwell, _ = whole_cars(bounds, budget, method.solver, share=0.5)
    name = _ESTIMATE if bounds.problem.rules.max_delay else "whole cars"
    return {} if dwell is None else {name: dwell}


def _work(
    bounds: Bounds, bound: float, method: Method, budget: Budget, order: Sequence[int] | None
) -> tuple[Work, str]:
    problem = bounds.problem
    if method.name == "kraft":
        from railnet.algorithms.hump.published.kraft import plan_jointly

        return plan_jointly(problem, bounds.runs, method.weights, budget, method.solver)
    searching = method.name == "local-search"
    leaves = {} if searching else framework.delays(bounds, method, budget)
    if method.order:
        order = framework.hump_order(bounds, leaves, method, budget)
    remark = framework.cut_short(method, budget)
    if searching:
        return _searched(bounds, bound, method, budget, order), remark
    plan = partial(framework.plan, problem, leaves, order or (), method, budget)
    work = _with_enough_runs(bounds, lambda runs, _: plan(runs))
    if method.pull_outs == "program" and budget.spent():
        remark = f"{budget.ending()}, so the rest is greedy"
    return work, remark


def _searched(
    bounds: Bounds, bound: float, method: Method, budget: Budget, order: Sequence[int] | None
) -> Work:
    from railnet.algorithms.hump.search.driving import search

    problem = bounds.problem
    least = bound * len(problem.cars) + bounds.arrivals
    arrivals = range(len(problem.inbound))

    def plan(runs: Sequence[Run], last: bool) -> Work | None:
        found = search(problem, order, least, budget, runs, last)
        if len(problem.cars) > _FEW_CARS and (found or not last):
            return found
        # With odd rules, such as time for one pull-out a train, the plain way can be the better.
        plain = framework.plan(problem, {}, order or arrivals, method, budget, runs)
        if found is None:
            return plain if last else None
        return min(found, plain or found, key=Work.departures)

    return _with_enough_runs(bounds, plan)


def _with_enough_runs(bounds: Bounds, plan: Callable[[Sequence[Run], bool], Work | None]) -> Work:
    """A tight bowl holds cars up for days, so daily trains run on for as long as it takes."""
    problem, days, runs = bounds.problem, bounds.days, bounds.runs
    daily = {block for train in problem.outbound if train.daily for block in train.blocks}
    # In a day, daily trains take at least one car. Without them, more days do not help for long.
    most = 4 * len(problem.cars) if all(car.block in daily for car in problem.cars) else 64
    while True:
        last = not daily or days > most or len(runs) > MOST_RUNS // 5
        if (work := plan(runs, last)) is not None:
            return work
        if last:
            raise NoPlan(
                "no plan was found in which every car is on one of the departures; the bowl, the "
                "engines or the build windows may be too few or too short"
            )
        runs = problem.runs(days := 4 * days)
