"""Other times for the same route: fewer stops, or a later start."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railnet.algorithms.repositioning.courses import (
    ENTER,
    LEAVE,
    NO_HOLDS,
    PLACE,
    Course,
    meet,
    shared,
)
from railnet.algorithms.repositioning.spacetime.records import SOMEDAY, TICK
from railnet.algorithms.routing.arrays import Floats


def calmed(course: Course, others: Sequence[Floats]) -> Course:
    """Move each wait back to the stop before it, wherever that meets none of the others.

    The search runs a train as far as it can as early as it can, so it stops often and in the
    throat. A driver would rather wait once, and at the origin.
    """
    holds = np.concatenate([NO_HOLDS, *others])
    holds = holds[np.isin(holds[:, PLACE], course.holds[:, PLACE])]
    reversal = course.rules.conditions.speeds.reversal
    for at in range(len(course.stages) - 1, 0, -1):
        before, stage = course.stages[at - 1 : at + 1]
        wait = stage.start - before.end - (reversal if stage.leg != before.leg else 0.0)
        if wait > TICK:
            departures = [list(leg) for leg in course.departures]
            own = departures[before.leg]
            k = sum(earlier.leg == before.leg for earlier in course.stages[: at - 1])
            own[k] = own[k][0], own[k][1] + wait
            if stage.leg == before.leg:
                del own[k + 1]
            later = replace(course, departures=departures)
            course = course if meet(later.holds, holds) else later
    return course


def put_off(course: Course, others: Floats) -> Course | None:
    """The course with the first later start at which it meets no others, if there is one."""
    if not meet(course.holds, others):
        return course
    mine, theirs = shared(course.holds, others)
    # Each pair of holds rules out the delays between these two.
    lows = theirs[:, ENTER].min(axis=1) - mine[:, LEAVE].max(axis=1)
    highs = theirs[:, LEAVE].max(axis=1) - mine[:, ENTER].min(axis=1)
    moving, delay = mine[:, ENTER].min(axis=1) > course.begin, 0.0
    for low, high in sorted(zip(lows[moving].tolist(), highs[moving].tolist(), strict=True)):
        delay = max(delay, high) if low < delay - TICK else delay
    departures = [[(mark, time + delay) for mark, time in leg] for leg in course.departures]
    later = replace(course, departures=departures)
    return None if delay > SOMEDAY or meet(later.holds, others) else later
