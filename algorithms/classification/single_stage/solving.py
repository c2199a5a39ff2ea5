"""From a single-stage problem to a checked plan."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from railnet.algorithms.budget import Budget
from railnet.algorithms.classification.on_yard import best_fit
from railnet.algorithms.classification.single_stage import orders
from railnet.algorithms.classification.single_stage.plan import Grouping
from railnet.algorithms.classification.single_stage.problem import Problem
from railnet.errors import InputError, unknown
from railnet.units import count

METHODS = ("subsets", "fast")


def solve(problem: Problem, method: str, budget: Budget) -> Grouping:
    """The plan, which has been replayed. Ctrl-C ends the search and returns the best so far."""
    if method not in METHODS:
        raise InputError(unknown("single-stage method", method, METHODS))
    by_name: dict[str, list[int]] = {}
    for number, car in enumerate(problem.cars):
        by_name.setdefault(car.block, []).append(number)
    blocks = list(by_name.values())
    with budget.interruptible():
        order, tracks, bound = orders.search(blocks, budget, prove=method != "fast")
    numbers = orders.tracks_of(blocks, order)
    names = {str(number): str(number + 1) for number in range(tracks)}
    if problem.bowl is not None:
        names = best_fit(Counter(map(str, numbers.values())), problem.bowl)
    none = Grouping(status="unsolved", objective=None, bound=bound, method=method, problem=problem)
    limits = problem.tracks, None if problem.bowl is None else len(problem.bowl)
    most = min((limit for limit in limits if limit is not None), default=tracks)
    if bound > most:
        why = f"tracks bind: one roll-in needs at least {count(bound, 'track')}, and has {most}"
        return replace(none, status="infeasible", bound=None, message=why)
    if tracks > most:
        return replace(none, message=f"the best plan found needs {tracks} tracks, and has {most}")
    if len(names) < tracks:
        cuts = Counter(numbers.values())
        cars = max(cars for number, cars in cuts.items() if str(number) not in names)
        why = (
            f"in the plan on {count(tracks, 'track')}, no track of the yard is left for {cars} cars"
        )
        return replace(none, message=why)
    plan = replace(
        none,
        status="optimal" if tracks == bound else "feasible",
        objective=tracks,
        tracks=tuple(names[str(number)] for number in range(tracks)),
        rolled=tuple(names[str(numbers[car])] for car in range(len(problem.cars))),
    )
    plan.check()
    return plan
