"""The default method for most units on time and for fewest trains, and the curve between them."""

from __future__ import annotations

import math
from dataclasses import replace

from railnet.algorithms.budget import Budget
from railnet.algorithms.departures.problem import Point, Problem
from railnet.algorithms.departures.program import MEDIUM, SMALL, Model, variables
from railnet.algorithms.departures.search import WIDTHS, Found, Search
from railnet.algorithms.departures.week import Outcome, Week, size_of


def _settled(week: Week, found: Found, within: float | None) -> bool:
    if within is None:
        return found.bound >= min(found.cost, week.worst + 1)
    return found.timetable is not None or found.bound > within


def cheapest(
    search: Search,
    trains: int,
    budget: Budget,
    within: float | None = None,
    start: Found | None = None,
) -> Found:
    """The search, and then the integer program if a gap is left and the week is small enough."""
    week = search.week
    size = variables(week.asking("on-time"))
    rounds, share = (5, 0.5) if size <= SMALL else (len(WIDTHS), 0.8 if size <= MEDIUM else 1.0)
    found = search.run(trains, budget.part(share), rounds=rounds, within=within, start=start)
    if _settled(week, found, within) or size > MEDIUM or budget.spent():
        return found
    due = None if within is None or week.partial else week.size - int(within)
    known = None if found.timetable is None else search.loader.loaded(found.timetable)
    outcome = Model(week.asking("on-time", trains, due), search.solver).solve(budget, known)
    timetable = outcome.plan.timetable if outcome.plan else None
    cost = math.inf if timetable is None else search.loader.total(timetable)
    bound = found.bound
    if outcome.proved:
        bound = cost if timetable is not None else (week.worst if within is None else within) + 1
    elif outcome.bound is not None and not week.partial:
        bound = max(bound, week.size - outcome.bound)
    if within is not None and cost > within:
        return Found(None, math.inf, bound)
    return Found(timetable, cost, bound)


def most_on_time(search: Search, budget: Budget) -> Outcome:
    """In a partial plan, the most units carried come first."""
    week = search.week
    found = cheapest(search, week.max_trains, budget)
    if found.timetable is None:
        return Outcome(None, week.size - found.bound, found.bound > week.worst)
    late = max(0, found.bound - found.cost // week.penalty * week.penalty)
    return Outcome(
        search.loader.loaded(found.timetable), week.size - late, found.bound >= found.cost
    )


def first_plan(search: Search, budget: Budget) -> tuple[Found, float, bool]:
    """A plan to start from, the cost that others may have, and whether it carries all it could."""
    week = search.week
    if not week.partial:
        return cheapest(search, week.max_trains, budget, week.worst), week.worst, True
    found = cheapest(search, week.max_trains, budget.part(0.5))
    left = min(found.cost, week.worst) // week.penalty * week.penalty
    return found, left + week.size, found.bound >= left


def fewest_trains(search: Search, budget: Budget, *, polish: bool = True) -> Outcome:
    """Quick searches halve the range, and full ones close it. Most units on time come second."""
    week = search.week
    found, within, sure = first_plan(search, budget)
    if (best := found.timetable) is None:
        return Outcome(None, None, found.bound > week.worst)
    least = low = 0 if week.partial else week.least_trains
    while low < size_of(best) and not budget.spent():
        trains = (low + size_of(best)) // 2
        found = search.run(trains, budget.part(0.25), rounds=0, within=within)
        if found.timetable is not None:
            best = found.timetable
        else:
            low, least = trains + 1, trains + 1 if found.bound > within else least
    while least < size_of(best):
        found = cheapest(search, size_of(best) - 1, budget, within)
        if found.timetable is None:
            least = size_of(best) if found.bound > within else least
            break
        best = found.timetable
    if polish:
        best = (
            search.run(size_of(best), budget, rounds=2, start=Found(best, 0, 0)).timetable or best
        )
    return Outcome(search.loader.loaded(best), least, sure and least >= size_of(best))


def unlimited(problem: Problem) -> Problem:
    """The problem with as many trains as fit, at any times, and every unit to be carried."""
    return replace(problem, objective="on-time", max_trains=None, timetable=None, partial=False)


def curve(problem: Problem, budget: Budget, solver: str) -> tuple[Point, ...]:
    """From the fewest trains that carry every unit, until more trains gain nothing."""
    week = Week(replace(unlimited(problem), on_time=0.0))
    if week.size < len(problem.units) or not week.size:
        return ()
    search = Search(week, budget, solver)
    top = cheapest(search, week.max_trains, budget.part(0.2))
    fewest = fewest_trains(search, budget.part(0.3), polish=False).plan
    if top.timetable is None or fewest is None:
        return ()
    found: dict[int, Found] = {}
    known = Found(fewest.timetable, math.inf, top.bound)
    for trains in range(size_of(fewest.timetable), week.max_trains + 1):
        timetable = top.timetable if size_of(top.timetable) <= trains else known.timetable
        start = Found(timetable, math.inf, top.bound)
        found[trains] = known = search.run(trains, budget, rounds=0, start=start)
        if known.cost <= top.cost or budget.spent():
            break
    open_ = [trains for trains, each in found.items() if each.bound < each.cost]
    for done, trains in enumerate(open_):
        part = budget.part(min(1.0, 2 / (len(open_) - done)))
        found[trains] = cheapest(search, trains, part, start=found[trains])
    points, cost = [], math.inf
    for trains, each in found.items():
        if cost > top.bound:
            cost = min(cost, each.cost)
            points.append(Point(trains, week.size - int(cost), week.size - int(each.bound)))
    return tuple(points)
