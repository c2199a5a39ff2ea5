"""From a problem to a checked plan, by any method."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.departures import default, levelling, program
from railnet.algorithms.departures.explaining import Cause, explain, plainly_impossible
from railnet.algorithms.departures.loading import Loader
from railnet.algorithms.departures.plan import Departures
from railnet.algorithms.departures.problem import OBJECTIVES, Problem, Train
from railnet.algorithms.departures.published.constructive import constructive
from railnet.algorithms.departures.published.lagrangian import lagrangian
from railnet.algorithms.departures.published.smoothing import smoothing
from railnet.algorithms.departures.search import Search
from railnet.algorithms.departures.tracks import placed
from railnet.algorithms.departures.week import Loaded, Outcome, Week, trains_of
from railnet.algorithms.mip.solvers import solver_named
from railnet.errors import InputError, unknown

# Each with the objectives that it serves. The first is its usual one.
METHODS = {
    "paths": OBJECTIVES,
    "integer-program": OBJECTIVES,
    "constructive": ("on-time",),
    "lagrangian": ("on-time",),
    "smoothing": ("smooth",),
}


def objectives_of(method: object) -> tuple[str, ...]:
    """Those that a method serves."""
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    return METHODS[method]


def solve(problem: Problem, method: str, budget: Budget, solver: str, curve: bool) -> Departures:
    """The plan, which has been checked. Ctrl-C ends the search and returns the best so far."""
    if problem.objective not in (served := objectives_of(method)):
        raise InputError(f"{method} serves the objective {served[0]}, not {problem.objective}")
    if problem.timetable is not None and served == ("on-time",):
        raise InputError(f"{method} chooses its own timetable; on a fixed one use another method")
    solver, week = solver_named(solver), Week(problem)
    with budget.interruptible():
        part = budget.part(0.5 if curve else 1.0)
        cause = plainly_impossible(week)
        outcome = Outcome(None, proved=True) if cause else _search(week, method, part, solver)
        if outcome.plan is None and outcome.proved:
            plan = _no_plan(problem, method, cause or explain(week, part, solver))
        elif outcome.plan is None or not week.allows(outcome.plan):
            plan = _unsolved(week, method, outcome, part)
        else:
            plan = _plan(week, method, outcome.plan, outcome)
        if curve:
            plan = replace(plan, curve=default.curve(problem, budget, solver))
    if plan.solved:
        plan.check()
    return plan


def _search(week: Week, method: str, budget: Budget, solver: str) -> Outcome:
    if not week.size:
        nothing = Loaded(week.fixed or week.timetable(()), np.zeros(0, dtype=np.int64))
        return Outcome(nothing, proved=True)
    if method == "integer-program":
        return program.published(week, budget, solver)
    if method != "paths":
        heuristics = {
            "constructive": constructive,
            "lagrangian": lagrangian,
            "smoothing": smoothing,
        }
        return heuristics[method](week, budget)
    if week.fixed is not None:
        loaded = Loader(week).loaded(week.fixed)
        if week.objective == "on-time":
            return Outcome(loaded, proved=True)
        known = week.best(loaded, smoothing(week, budget).plan)
        return levelling.best_loads(week, week.fixed, budget, known)
    search = Search(week, budget, solver)
    if week.objective == "smooth":
        return levelling.smoothest(search, budget)
    return (default.fewest_trains if week.objective == "trains" else default.most_on_time)(
        search, budget
    )


def _no_plan(problem: Problem, method: str, cause: Cause) -> Departures:
    return Departures(
        status="infeasible",
        objective=None,
        bound=None,
        method=method,
        message=cause.why,
        problem=problem,
        stuck=cause.stuck,
        trains_needed=cause.trains,
    )


def _unsolved(week: Week, method: str, outcome: Outcome, budget: Budget) -> Departures:
    why = outcome.why or "no plan was found, and none is ruled out"
    if outcome.plan is not None:
        on_time = week.punctual(outcome.plan.periods)
        why = f"{method} has {on_time:,} units on time, and {week.due:,} must be"
    elif budget.spent():
        why = f"{budget.ending()} before a plan was found"
    why += "; the default method may find a plan" * (method != "paths")
    bound = None if outcome.bound is None else int(outcome.bound)
    return Departures(
        status="unsolved",
        objective=None,
        bound=bound,
        method=method,
        message=why,
        problem=week.problem,
    )


def _plan(week: Week, method: str, loaded: Loaded, outcome: Outcome) -> Departures:
    problem, loads = week.problem, week.loads(loaded.periods)
    trains = [
        Train(period, problem.destinations[to])
        for period, to in trains_of(loaded.timetable)
        if loads[period] or week.fixed is not None
    ]
    periods = np.zeros(len(problem.units), dtype=np.int64)
    periods[week.rows] = loaded.periods
    departures = {u.name: p or None for u, p in zip(problem.units, periods.tolist(), strict=True)}
    objective = len(trains) if week.objective == "trains" else week.merit(loaded)[1]
    bound = objective if outcome.proved else _bound(week, outcome)
    # A partial plan at its bound may still carry fewer units than it could.
    proved = outcome.proved or (bound == objective and not loads[0])
    return Departures(
        status="optimal" if proved else "feasible",
        objective=objective,
        bound=bound,
        method=method,
        message=outcome.why,
        problem=problem,
        trains=tuple(placed(problem, trains, dict(enumerate(loads.tolist())))),
        departures=departures,
        stuck=tuple(name for name, period in departures.items() if period is None),
    )


def _bound(week: Week, outcome: Outcome) -> int:
    """The method's own, or a plain one if that is tighter."""
    if week.objective == "trains":
        return int(max(0, outcome.bound or 0))
    most = int((week.on_time >= week.first).sum())
    most = levelling.ceiling(week) if week.objective == "smooth" else most
    return most if outcome.bound is None else min(most, int(outcome.bound))
