"""The default method: count first, and only tell tracks apart where counting is not enough."""

from __future__ import annotations

import math

from railnet.algorithms.budget import Budget
from railnet.algorithms.formation import heuristic
from railnet.algorithms.formation.bowl import Allocation, Bowl, Outcome, rounded_up
from railnet.algorithms.formation.programs import Choices, Counting, Flow, Goal
from railnet.algorithms.result import same_figure

_COLUMNS_A_SECOND = 100_000


def solve(
    bowl: Bowl, start: Allocation | None, budget: Budget, solver: str, goal: Goal = "roll-ins"
) -> Outcome:
    """The fewest extra roll-ins, or else the least overflow of the mixing track."""
    counts = goal == "roll-ins"
    measure = bowl.cost if counts else bowl.overflow
    if not Counting.in_time(bowl, budget):
        found = None if budget.spent() else heuristic.search(bowl, budget, heuristic.ROUNDS)
        return Outcome(min((None, start, found), key=measure))
    counting = Counting(bowl, solver, goal)
    solved, entries = counting.solve(budget.part(0.8))
    bound = rounded_up(solved.bound) if counts else max(0.0, solved.bound)
    best = start

    def settled(found: Allocation | None) -> bool:
        nonlocal best
        best = min((None, best, found), key=measure)
        return measure(best) <= bound + 1e-5

    if settled(None):
        return Outcome(best, bound)
    if entries:
        colouring = budget.part(0.6)

        def recolour(trains: list[int], free: list[int]) -> Allocation | None:
            if colouring.spent():
                return None
            fixed = Flow(
                bowl, solver, goal, {train: [entries[train]] for train in trains}, free=free
            )
            return fixed.solve(colouring.part(0.3), math.inf)[1]

        coloured = heuristic.coloured(bowl, entries, recolour)
        if settled(coloured) or settled(heuristic.improved(bowl, coloured, budget.part(0.3))):
            return Outcome(best, bound)
    elif settled(heuristic.search(bowl, budget, 1)):
        return Outcome(best, bound)
    # With few entries left the exact program is small, so ask for plans near the bound first.
    for spare in (0, 4, 16, math.inf) if counts else (math.inf,):
        if budget.spent():
            break
        most = min(bound + spare, measure(best) - 1) if counts else math.inf
        choices = counting.within(most, budget)
        if not _in_time(bowl, choices, budget):
            break
        solved, found = Flow(bowl, solver, goal, choices).solve(budget, bound)
        # A plan that was left out costs more than `most`.
        bound = max(bound, min(rounded_up(solved.bound), most + 1) if counts else solved.bound)
        if settled(found):
            break
    return Outcome(best, bound)


def _in_time(bowl: Bowl, choices: Choices, budget: Budget) -> bool:
    """Whether the exact program can even be built in the time that is left."""
    columns = sum(len(entries) * len(bowl.fits[train]) for train, entries in choices.items())
    return columns < _COLUMNS_A_SECOND * budget.left


def least_running(
    bowl: Bowl, start: Allocation, budget: Budget, solver: str
) -> tuple[Allocation, bool]:
    """Among plans with no more extra roll-ins, the least engine running, and if that is proved."""
    best = heuristic.less_running(bowl, start, budget.part(0.3))
    if not Counting.in_time(bowl, budget):
        return best, False
    cost = bowl.cost(best)
    choices = Counting(bowl, solver).within(cost, budget)
    if not _in_time(bowl, choices, budget):
        return best, False
    solved, found = Flow(bowl, solver, "running", choices, most=cost).solve(budget)
    best = min(best, found or best, key=lambda each: (bowl.cost(each), bowl.running(each)))
    return best, same_figure(bowl.running(best), solved.bound)
