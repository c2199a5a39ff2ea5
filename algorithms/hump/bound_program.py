"""Haahr and Lusby's integer bound (section 4.1), and its form with delays (section 5.2)."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.hump.bounds import Bounds, overloaded
from railnet.algorithms.hump.connections import Group
from railnet.algorithms.mip.program import Program, Term, total, value
from railnet.units import EPS

_STEP, _MOST_STEPS = 1200.0, 19  # The paper's: up to 380 minutes, in steps of 20.
_RUNS = 3  # A car that gets on none of its first few runs is given the next, full or not.
_LONGEST = 20.0  # Seconds for one group of trains. Its bound so far is then taken.
_GAP = {"mip_rel_gap": 1e-4}


def whole_cars(
    bounds: Bounds, budget: Budget, solver: str, lead: float = 0.0, *, share: float
) -> tuple[float | None, list[float]]:
    """The least mean dwell when no car is split between trains, and when each run then leaves.

    Cars are ready `lead` after they could be humped. With delays, each run picks one from a few
    steps, so the figure is an estimate and no bound. It is None if the time did not suffice.
    """
    most = bounds.problem.rules.max_delay
    steps = min(_MOST_STEPS, math.ceil(most / _STEP))
    delays = [most * step / max(steps, 1) for step in range(steps + 1)]
    allowed = budget.part(share)
    departures, leaves = 0.0, [run.time for run in bounds.runs]
    for done, group in enumerate(bounds.groups):
        if allowed.spent():
            return None, leaves
        program = Program(solver)
        picks = [[program.variable() for _ in delays] for _ in group.runs] if steps else []
        for pick in picks:
            program.require(total(pick) == 1)
        hours = _load(program, bounds, group, lead, delays, picks, allowed)
        part = allowed.part(min(1.0, 2 / (len(bounds.groups) - done)), _LONGEST)
        solved = program.minimize(hours, part, options=_GAP if steps else {})
        if solved.status == "infeasible" and not steps:
            raise overloaded(bounds.problem, group)
        departures += 3600 * solved.bound + float(np.sum(bounds.ready[group.cars]))
        for run, pick in zip(group.runs, picks if solved.found else [], strict=False):
            leaves[run] += delays[int(np.argmax([value(each) for each in pick]))]
    return (bounds.mean(departures) if math.isfinite(departures) else None), leaves


def _load(
    program: Program,
    bounds: Bounds,
    group: Group,
    lead: float,
    delays: list[float],
    picks: list[list[Term]],
    budget: Budget,
) -> Term:
    """Put the cars on runs, and return the hours that they wait. Equal cars are one count."""
    ready = bounds.ready[group.cars] + lead
    first = group.first(bounds.ready + lead, delays[-1])
    known = first.clip(max=len(group.runs) - 1)
    step = np.searchsorted(delays, ready - group.times[known] - EPS)
    keys = group.kinds, bounds.lengths[group.cars], first, step
    loads: dict[tuple[int, int], list[Term]] = {}
    costs = [-float(np.sum(bounds.ready[group.cars])) / 3600]
    for (kind, length, run, soonest), cars in Counter(
        zip(*(k.tolist() for k in keys), strict=True)
    ).items():
        if budget.spent():  # Then nothing is solved.
            return 0.0
        runs, taken = [int(own) for own in group.takes[kind] if own >= run][: _RUNS + 1], []
        if len(runs) > _RUNS:
            taken.append(program.variable(cars))
            costs.append(taken[-1] * (group.times[runs.pop()] / 3600))
        for own in runs:
            for at in range(soonest if own == run else 0, len(delays)):
                taken.append(count := program.variable(cars))
                costs.append(count * ((group.times[own] + delays[at]) / 3600))
                loads.setdefault((own, at), []).append(count * length)
                if picks:
                    program.require(count <= cars * picks[own][at])
        program.require(total(taken) == cars)
    for (own, at), load in loads.items():
        program.require(total(load) <= float(group.room[own]) * (picks[own][at] if picks else 1))
    return total(costs)
