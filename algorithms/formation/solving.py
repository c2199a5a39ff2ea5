"""From a problem to a checked plan."""

from __future__ import annotations

import math
from dataclasses import dataclass

from railnet import fields
from railnet.algorithms.budget import Budget
from railnet.algorithms.formation import capacity, reasons, rolling
from railnet.algorithms.formation.bowl import whole_bowl
from railnet.algorithms.formation.methods import Found, Method
from railnet.algorithms.formation.plan import Formation, Period
from railnet.algorithms.formation.problem import Problem
from railnet.errors import InputError
from railnet.units import DAY, amount, duration


@dataclass(frozen=True)
class Extras:
    """A rolling `horizon` with its `step`, and what is to be found besides the plan."""

    horizon: float | None = None
    step: float | None = None
    capacity_period: float | None = None
    lp_bound: bool = False

    def __post_init__(self) -> None:
        for what in ("horizon", "step", "capacity_period"):
            seconds, words = getattr(self, what), f"the {what.replace('_', ' ')}"
            if seconds is not None and amount(seconds, words) < 1:
                raise InputError(f"{words} must be at least 1 s")
        fields.flag(self.lp_bound, "lp_bound")
        if self.step is not None and self.horizon is None:
            raise InputError("a step can only be given together with a horizon")
        if self.step and self.horizon and self.step > self.horizon:
            raise InputError(
                f"the step of {duration(self.step)} is longer than the horizon of "
                f"{duration(self.horizon)}"
            )


def solve(problem: Problem, method: Method, extras: Extras, budget: Budget) -> Formation:
    """The plan, which has been replayed. Ctrl-C ends the search and returns the best so far."""
    with budget.interruptible():
        bowl = whole_bowl(problem)
        own = budget.part(1 / (1 + bool(extras.capacity_period) + extras.lp_bound))
        if reason := reasons.misfits(problem) or reasons.crowded(bowl):
            found = Found(None, math.inf, reason)
        elif extras.horizon:
            step = extras.step or min(DAY, extras.horizon / 2)
            found = rolling.solve(bowl, method, float(extras.horizon), float(step), own)
        else:
            found = method.solve(bowl, own)
        relaxed, periods = None, list[Period]()
        if extras.lp_bound and found.bound < math.inf:
            own = budget.part(0.5 if extras.capacity_period else 1.0)
            relaxed = method.lp_bound(bowl, found.allocation, own)
        if extras.capacity_period:
            periods += capacity.periods(problem, method, float(extras.capacity_period), budget)
    cost, tracks, message = bowl.cost(found.allocation), {}, found.reason.message
    if found.allocation is not None:
        tracks = {train.train: train.track for train in problem.formed if train.track}
        for train, track in zip(bowl.trains, found.allocation, strict=True):
            tracks[train.train] = problem.tracks[track].track
        if problem.running and not found.least_running:
            message = "the engine running is not proved least"
    plan = Formation(
        status=found.status(cost),
        objective=None if found.allocation is None else round(cost),
        bound=None if found.bound == math.inf else int(found.bound),
        method=method.name,
        message=message,
        problem=problem,
        tracks=tracks,
        stuck=found.reason.trains,
        stage=found.reason.stage,
        lp_bound=None if relaxed in (None, math.inf) else round(max(0.0, relaxed or 0.0), 6),
        capacity=tuple(periods),
    )
    if plan.solved:
        plan.check()
    return plan
