"""The capacity analysis of Bohlin and others, section 4.4."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from railnet.algorithms.budget import Budget
from railnet.algorithms.formation import reasons
from railnet.algorithms.formation.bowl import whole_bowl
from railnet.algorithms.formation.methods import Found, Method
from railnet.algorithms.formation.plan import Period
from railnet.algorithms.formation.problem import Group, Problem


def periods(problem: Problem, method: Method, length: float, budget: Budget) -> Iterator[Period]:
    """Cut the traffic into periods by roll-in, and plan each from an empty bowl."""
    first = min((group.roll_in for group in problem.groups), default=0.0)
    cuts: dict[int, list[Group]] = {}
    for group in problem.groups:
        cuts.setdefault(int((group.roll_in - first) // length), []).append(group)
    for done, number in enumerate(sorted(cuts)):
        names = {group.train for group in cuts[number]}
        part = replace(
            problem,
            tracks=tuple(track._replace(ready=None) for track in problem.tracks),
            trains=tuple(t._replace(track=None) for t in problem.trains if t.train in names),
            groups=tuple(cuts[number]),
            running=None,
            timetable=None,
        )
        bowl, found = whole_bowl(part), Found(None, math.inf)
        if not reasons.misfits(part):
            found = method.solve(bowl, budget.part(1 / (len(cuts) - done)), explain=False)
        cost, start = bowl.cost(found.allocation), first + number * length
        extra = None if found.allocation is None else round(cost)
        yield Period(start, start + length, len(names), part.peak, found.status(cost), extra)
