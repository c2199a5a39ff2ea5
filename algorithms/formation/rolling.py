"""Rolling-horizon planning: plan some days ahead, keep what has begun, and plan again."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence

from railnet.algorithms.budget import Budget
from railnet.algorithms.formation import reasons
from railnet.algorithms.formation.bowl import Allocation, Bowl, mixing, rounded_up
from railnet.algorithms.formation.methods import Found, Method
from railnet.algorithms.formation.programs import Counting
from railnet.algorithms.mip.solvers import HIGHS


def solve(whole: Bowl, method: Method, horizon: float, step: float, budget: Budget) -> Found:
    """Each window has the trains with a car in the bowl before its end, with all their groups.

    Later windows inherit the first one's choices, so their bounds do not hold for the whole.
    """
    problem = whole.problem
    firsts = [
        min(problem.groups_of[train.train][0].roll_in, train.roll_out - problem.setup)
        for train in whole.trains
    ]
    free, room = [whole.times[moment] for moment in whole.free], list(whole.room)
    tracks: dict[int, int] = {}
    now, bound, reserve = min(firsts, default=0.0), None, math.inf
    least = _bound(whole, budget.part(0.2))
    if least == math.inf:  # No horizon would do.
        return Found(None, least, reasons.explained(whole, budget, method.solver))
    while True:
        waiting = [at for at in range(len(firsts)) if at not in tracks]
        ahead = [at for at in waiting if firsts[at] <= now + horizon]
        # What has rolled to the mixing track by now cannot be sent elsewhere any more.
        since = free if bound is None else [max(time, now) for time in free]
        bowl = Bowl(problem, [whole.trains[at] for at in ahead], since, room)
        windows = 1 + max(0, math.ceil((max(firsts, default=0.0) - now - horizon) / step))
        reserve = min(reserve, budget.left / windows / 2)
        found = _window(bowl, method, budget, windows, reserve)
        if bound is None and (found.bound == math.inf or len(ahead) == len(firsts)):
            return found
        bound = found.bound if bound is None else bound
        if found.allocation is None:
            why = (
                f"with the trains that are committed by {problem.clock.show(now)}, "
                f"{found.reason.message}"
            )
            why += "; a longer horizon may find a plan" * (found.bound == math.inf)
            return Found(None, bound, found.reason._replace(message=why))
        if len(ahead) == len(waiting):
            tracks.update(zip(ahead, found.allocation, strict=True))
            allocation = [tracks[at] for at in range(len(firsts))]
            return Found(allocation, max(bound, least), least_running=False)
        # Steps in which no new train comes into view would only plan the same again.
        unseen = min(firsts[at] for at in waiting if firsts[at] > now + horizon)
        now += step * max(1, math.ceil((unseen - now - horizon) / step))
        for at in _begun(bowl, found.allocation, since, now):
            train, track = bowl.trains[at], found.allocation[at]
            groups = problem.groups_of[train.train]
            for stage, length in mixing(groups, problem.pullbacks, free[track])[1]:
                room[stage] -= length
            tracks[ahead[at]], free[track] = track, train.roll_out


def _window(bowl: Bowl, method: Method, budget: Budget, windows: int, reserve: float) -> Found:
    """A hard window may take twice its share, but leaves `reserve` seconds for each later one."""
    spare = 1 - (windows - 1) * reserve / max(budget.left, 1e-9) if reserve < math.inf else 1.0
    own = budget.part(max(1 / windows, min(2 / (windows + 1), spare)))
    found = method.solve(bowl, own)
    if found.allocation is None and found.bound < math.inf and own.spent() and not budget.spent():
        return method.solve(bowl, budget.part(0.5))  # Without this plan there is none at all.
    return found


def _bound(whole: Bowl, budget: Budget) -> float:
    """A bound for a planner that sees everything, to show what the short sight may cost."""
    if not Counting.in_time(whole, budget):
        return 0.0
    return rounded_up(Counting(whole, HIGHS).program.relax(budget).bound)


def _begun(bowl: Bowl, allocation: Allocation, free: Sequence[float], now: float) -> list[int]:
    """The trains that have cars on their tracks by now, or are being set up to roll out."""
    problem, since, begun = bowl.problem, list(free), []
    for at, (train, track) in enumerate(zip(bowl.trains, allocation, strict=True)):
        joins = [
            group.roll_in
            if group.roll_in >= since[track]
            else problem.pullbacks[bisect_left(problem.pullbacks, since[track])]
            for group in problem.groups_of[train.train]
        ]
        if min(*joins, train.roll_out - problem.setup) <= now:
            begun.append(at)
        since[track] = train.roll_out
    return begun
