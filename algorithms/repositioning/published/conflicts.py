"""Algorithms 1 to 3: fix one route after another, and delay each where it meets an earlier one."""

from __future__ import annotations

from typing import NamedTuple

from railnet.algorithms.portable import portable
from railnet.algorithms.routing.arrays import INF, Floats, Ints

_TICK, _NEVER = 1e-7, 1e11


class Routes(NamedTuple):
    """Route r has the locks `first[r]:first[r + 1]`, in the order of entering."""

    train: Ints
    arrival: Floats
    first: Ints
    section: Ints
    enter: Floats
    leave: Floats
    last: Ints  # The last lock that is entered while this one is held.
    oldest: Ints  # The first lock that is still held when this one is entered, or entered with it.
    alike: Ints  # The first lock that is entered at the same moment.


class Booking(NamedTuple):
    """One construction. The fixed locks of a section are chained from the `newest`."""

    delay: Floats  # Built up by the time that each lock is entered.
    chosen: Ints  # Each train's route, or -1.
    cost: Floats
    newest: Ints
    older: Ints
    fresh: Ints  # The step in which each section last got a lock.


@portable
def resolve(routes: Routes, booking: Booking, route: int, step: int) -> float:
    """Delay a route until it conflicts with no fixed one, and return its arrival.

    A wait lengthens the locks behind the train, so those are looked at again. The paper makes one
    pass, which can leave a conflict.
    """
    delay, end = booking.delay, routes.first[route + 1]
    lock, moved = routes.first[route], False
    while lock < end:
        section, needed = routes.section[lock], delay[lock]
        fixed = booking.newest[section] if moved or booking.fresh[section] == step else -1
        enter, leave = routes.enter[lock] + needed, routes.leave[lock] + delay[routes.last[lock]]
        while fixed >= 0:
            theirs = routes.leave[fixed] + delay[routes.last[fixed]]
            if routes.enter[fixed] + delay[fixed] < leave - _TICK and enter < theirs - _TICK:
                needed = max(needed, theirs - routes.enter[lock])
            fixed = booking.older[fixed]
        if needed == delay[lock]:
            lock += 1
        elif needed > _NEVER:
            return INF
        else:
            for later in range(routes.alike[lock], end):
                delay[later] = max(delay[later], needed)
            lock, moved = routes.oldest[lock], True
    return float(routes.arrival[route] + (delay[end - 1] if end > routes.first[route] else 0.0))


@portable
def _choose(routes: Routes, booking: Booking, only: int, alpha: float, luck: float) -> int:
    """A route from the restricted candidate list: of any open train, or of the `only` one."""
    least, most = INF, 0.0
    for route in range(len(routes.train)):
        if booking.cost[route] < INF and (only < 0 or routes.train[route] == only):
            least, most = min(least, booking.cost[route]), max(most, booking.cost[route])
    count = 0
    for choosing in range(2):
        wanted, count = int(luck * count), 0
        for route in range(len(routes.train) if least < INF else 0):
            listed = booking.cost[route] <= least + alpha * (most - least) + _TICK
            if listed and (only < 0 or routes.train[route] == only):
                if choosing and count == wanted:
                    return route
                count += 1
    return -1


@portable
def construct(routes: Routes, booking: Booking, order: Ints, alpha: float, luck: Floats) -> float:
    """Choose every train's route, and return the makespan. `order` has -1 for "any train"."""
    for lock in range(len(booking.delay)):
        booking.delay[lock] = 0.0
    for section in range(len(booking.newest)):
        booking.newest[section] = booking.fresh[section] = -1
    for route in range(len(routes.train)):
        booking.cost[route], booking.chosen[routes.train[route]] = 0.0, -1
    makespan = 0.0
    for step in range(len(order)):
        for route in range(len(routes.train)):
            if booking.cost[route] < INF:
                booking.cost[route] = resolve(routes, booking, route, step)
        route = _choose(routes, booking, order[step], alpha, luck[step])
        if route < 0:
            return INF
        booking.chosen[routes.train[route]], makespan = route, max(makespan, booking.cost[route])
        for lock in range(routes.first[route], routes.first[route + 1]):
            section = routes.section[lock]
            booking.older[lock], booking.newest[section] = booking.newest[section], lock
            booking.fresh[section] = step + 1
        for other in range(len(routes.train)):
            if routes.train[other] == routes.train[route]:
                booking.cost[other] = INF
    return makespan
