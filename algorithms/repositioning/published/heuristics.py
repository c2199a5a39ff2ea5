"""One train at a time, the constructive K-shortest heuristic (2.5.3), and GRASP (2.5.4)."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.repositioning.courses import Course
from railnet.algorithms.repositioning.published import conflicts
from railnet.algorithms.repositioning.published.candidates import Candidate, Subnetworks, delayed
from railnet.algorithms.repositioning.setting import Setting
from railnet.algorithms.repositioning.spacetime.records import TICK
from railnet.algorithms.routing.arrays import INF

ORDERS = ("longest", "shortest", "priority", "given", "greedy")
_FOR_ROUTES = 0.6  # The share of a method's time that may go into finding routes.
_PLAIN_WORK = 300_000  # Locks that plain Python gets through in about the time that Numba loads.
_PATIENCE = 100  # Constructions without a gain, for each route.


class Blocked(Exception):
    """These trains have no route in their blocked subnetworks, or the time ran out."""

    def __init__(self, trains: list[int], *, late: bool = False) -> None:
        super().__init__(trains)
        self.trains, self.late = trains, late


def candidates(
    setting: Setting, k: int, budget: Budget, share: float = 1.0, *, all_blocked: bool = True
) -> list[list[Candidate]]:
    """Each train's routes. The time is shared out, so that no train is left with only one."""
    subnetworks, count = Subnetworks(setting), len(setting.trains)
    found: list[list[Candidate]] = []
    for number in range(count):
        if budget.spent(share):
            raise Blocked(list(range(number, count)), late=True)
        until = share * _FOR_ROUTES * (number + 1) / count
        found.append(subnetworks.candidates(number, k, budget, until))
        if not (found[-1] or all_blocked):
            break
    if blocked := [number for number, routes in enumerate(found) if not routes]:
        raise Blocked(blocked)
    return found


def ordered(setting: Setting, routes: Sequence[Sequence[Candidate]], order: str) -> list[int]:
    """The trains in a priority order; `greedy` leaves each choice open, as -1."""
    keys: dict[str, Callable[[int], float]] = {
        "longest": lambda number: -routes[number][0].course.effort,
        "shortest": lambda number: routes[number][0].course.effort,
        "priority": lambda number: -setting.trains[number].priority,
        "given": lambda number: number,
    }
    return sorted(range(len(routes)), key=keys[order]) if order in keys else [-1] * len(routes)


def one_at_a_time(setting: Setting, budget: Budget) -> list[Course]:
    """Each train takes its shortest route once the one before has arrived."""
    courses = [routes[0].course for routes in candidates(setting, 1, budget)]
    clock, trains = 0.0, setting.trains
    for number in sorted(range(len(trains)), key=lambda n: (trains[n].ready, -trains[n].priority)):
        course, start = courses[number], max(clock, trains[number].ready)
        courses[number] = Course.without_waits(
            course.rules, course.length, course.runs, start, course.closes_up
        )
        clock = max(clock, courses[number].arrival)
    return courses


def k_shortest(setting: Setting, k: int, order: str, budget: Budget) -> list[Course]:
    """Train by train, the route that arrives first after its delays."""
    routes = candidates(setting, k, budget)
    builder = _Builder(routes)
    return builder.courses(
        builder.build(ordered(setting, routes, order), 0.0, np.zeros(len(routes)))
    )


def grasp(
    routes: list[list[Candidate]],
    alpha: float,
    budget: Budget,
    bound: float,
    *,
    workers: int = 1,
    share: float = 0.97,
    most: float = INF,
) -> list[Course]:
    """The best of many random constructions. It does not depend on how many workers there are."""
    builder, count = _Builder(routes), len(routes)

    def build(number: int) -> _Built | None:
        if number and not (budget.allows(number, share) and number < most):
            return None
        luck = np.random.default_rng([budget.seed, number]).random(count)
        return builder.build([-1] * count, alpha, luck)

    best, number, gained = None, 0, 0
    with ThreadPoolExecutor(workers) as pool:
        while True:
            if not builder.compiled and (number + 1) * builder.work > _PLAIN_WORK:
                with budget.paused():
                    builder.compile()
            numbers = range(number, number + (32 * workers if builder.compiled else 1))
            for built in (pool.map if builder.compiled else map)(build, numbers):
                if built and (best is None or built.makespan < best.makespan - TICK):
                    best, gained = built, number
                number += 1
                assert best is not None
                idle = number - gained > _PATIENCE * len(builder.candidates)
                if built is None or idle or best.makespan <= bound + TICK:
                    return builder.courses(best)


class _Built(NamedTuple):
    makespan: float
    booking: conflicts.Booking


class _Builder:
    """The candidates as arrays, for any number of constructions on any number of threads."""

    def __init__(self, routes: Sequence[Sequence[Candidate]]) -> None:
        self.candidates = [candidate for own in routes for candidate in own]
        self._trains, self.compiled = len(routes), False
        self._construct: Callable[..., float] = conflicts.construct
        first = [0, *accumulate(len(candidate.locks) for candidate in self.candidates)]
        last, oldest, alike = [], [], []
        for start, (_, _, locks) in zip(first, self.candidates, strict=False):
            enters = [lock.enter for lock in locks]
            ends = [
                max(at, bisect_left(enters, lock.leave - TICK) - 1) for at, lock in enumerate(locks)
            ]
            firsts = [bisect_left(enters, enter - TICK) for enter in enters]
            reach = list(accumulate(ends, max))
            last += [start + end for end in ends]
            alike += [start + at for at in firsts]
            oldest += [start + bisect_left(reach, at) for at in firsts]
        locks = [lock for candidate in self.candidates for lock in candidate.locks]
        self._sections, self.work = (
            1 + max([0, *(k.section for k in locks)]),
            len(locks) * len(routes),
        )
        self._routes: Any = conflicts.Routes._make(
            (
                [candidate.train for candidate in self.candidates],
                [candidate.course.arrival for candidate in self.candidates],
                first,
                *(
                    [getattr(lock, name) for lock in locks]
                    for name in ("section", "enter", "leave")
                ),
                last,
                oldest,
                alike,
            )
        )

    def compile(self) -> None:
        from railnet.algorithms.repositioning.published import compiled

        self.compiled, self._construct = True, compiled.construct
        self._routes = conflicts.Routes._make(
            np.array(column, float if name in ("arrival", "enter", "leave") else np.int64)
            for name, column in self._routes._asdict().items()
        )
        self.build([], 0.0, np.zeros(0))

    def build(self, order: Sequence[int], alpha: float, luck: Any) -> _Built:
        locks, sections = len(self._routes.section), self._sections
        sizes = locks, self._trains, len(self.candidates), sections, locks, sections
        kinds = float, np.int64, float, np.int64, np.int64, np.int64
        arrays: list[Any] = [*map(np.zeros, sizes, kinds), np.array(order, np.int64)]
        *scratch, steps = arrays if self.compiled else [array.tolist() for array in arrays]
        booking = conflicts.Booking(*scratch)
        return _Built(self._construct(self._routes, booking, steps, float(alpha), luck), booking)

    def courses(self, built: _Built) -> list[Course]:
        chosen, first = list(built.booking.chosen), self._routes.first
        if built.makespan == INF:
            raise Blocked([number for number, route in enumerate(chosen) if route < 0])
        delays = [float(delay) for delay in built.booking.delay]
        return [delayed(self.candidates[r], delays[first[r] : first[r + 1]]) for r in chosen]
