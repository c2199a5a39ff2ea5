"""From a single-stage problem to a checked plan."""

from __future__ import annotations

import heapq
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import replace
from itertools import accumulate

from railnet.algorithms.budget import Budget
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
    cuts: list[list[int]] = [[] for _ in range(tracks)]
    for place, track in sorted(orders.tracks_of(blocks, order).items()):
        cuts[track].append(place)
    laid = {str(number): cut for number, cut in enumerate(cuts, 1)}
    most = len(problem.cars) if problem.tracks is None else problem.tracks
    none = Grouping(status="infeasible", objective=None, bound=None, method=method, problem=problem)
    if problem.bowl is not None:
        most = min(most, len(problem.bowl))
        rooms = [0, *accumulate(sorted(problem.bowl.values(), reverse=True)[:most])]
        if rooms[-1] < len(problem.cars):
            why = f"room for {rooms[-1]} of the {count(len(problem.cars), 'car')}"
            return replace(
                none, message=f"capacity binds: on {count(most, 'track')} there is {why}"
            )
        bound, laid = max(bound, bisect_left(rooms, len(problem.cars))), _laid(cuts, problem.bowl)
    if bound > most:
        why = f"tracks bind: one roll-in needs at least {count(bound, 'track')}, and has {most}"
        return replace(none, message=why)
    if len(laid) > most or (cuts and not laid):
        why = f"the best order of blocks that was found does not fit on {count(most, 'track')}"
        return replace(none, status="unsolved", bound=bound, message=why)
    rolled = {car: track for track, cut in laid.items() for car in cut}
    plan = replace(
        none,
        status="optimal" if len(laid) == bound else "feasible",
        objective=len(laid),
        bound=bound,
        tracks=tuple(laid),
        rolled=tuple(rolled[car] for car in range(len(problem.cars))),
    )
    plan.check()
    return plan


def _laid(cuts: list[list[int]], bowl: Mapping[str, int]) -> dict[str, list[int]]:
    """The cars on each track in coupling order, or nothing if the tracks run out.

    The longest cut takes the shortest track that holds it. If none does, it fills the longest, and
    its rear goes on another.
    """
    free, parts = sorted(filter(bowl.get, bowl), key=bowl.__getitem__), []
    waiting = [(-len(cut), number, 0) for number, cut in enumerate(cuts)]
    heapq.heapify(waiting)
    while waiting:
        if not free:
            return {}
        _, number, first = heapq.heappop(waiting)
        cars = cuts[number][first:]
        track = free.pop(min(bisect_left(free, len(cars), key=bowl.__getitem__), len(free) - 1))
        parts.append((number, first, track, cars[: bowl[track]]))
        if len(cars) > bowl[track]:
            heapq.heappush(waiting, (bowl[track] - len(cars), number, first + bowl[track]))
    return {track: cars for *_, track, cars in sorted(parts)}
