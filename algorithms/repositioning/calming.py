"""Fewer stops on the same route, with the same arrival.

The search runs each train as far as it can as early as it can, so it stops often and in the throat.
A driver would rather wait once, and at the origin.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railnet.algorithms.repositioning.courses import NO_HOLDS, PLACE, Course, meet
from railnet.algorithms.repositioning.spacetime.records import TICK
from railnet.algorithms.routing.arrays import Floats


def calmed(course: Course, others: Sequence[Floats]) -> Course:
    """Move each wait back to the stop before it, wherever that meets none of the others."""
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
