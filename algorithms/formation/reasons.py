"""Why a problem has no plan: the train, the tracks or the stage that binds."""

from __future__ import annotations

import math
from typing import NamedTuple

from railnet.algorithms.budget import Budget
from railnet.algorithms.formation import default, heuristic
from railnet.algorithms.formation.bowl import Allocation, Bowl, Outcome, fitting
from railnet.algorithms.formation.problem import Problem
from railnet.errors import show
from railnet.units import EPS, count, listed


class Reason(NamedTuple):
    """The cause in words, the trains concerned, and the stage if the mixing track overflows."""

    message: str
    trains: tuple[str, ...] = ()
    stage: int | None = None


def misfits(problem: Problem) -> Reason | None:
    """The trains that fit no track, or not the one to which they are committed."""
    causes = {}
    for train in problem.formed:
        usable = [problem.tracks[at].track for at in fitting(problem, train)]
        if train.track in usable if train.track else usable:
            continue
        length = problem.lengths[train.train]
        own = [track for track in problem.tracks if train.track in (None, track.track)]
        longest = max(own, key=lambda track: track.length, default=None)
        if longest is None:
            why = "fits no track: there are none"
        elif length <= longest.length + EPS:
            why = "fits no track from which it has a route to a departure track that holds it"
        else:
            which = "does not fit its committed track" if train.track else "fits no track"
            why = f"{which}: {'' if train.track else 'the longest, '}{show(longest.track)}"
            why += f"{'' if train.track else ','} holds {problem.long(longest.length)}"
        causes[train.train] = f"train {show(train.train)} is {problem.long(length)} long and {why}"
    if not causes:
        return None
    first, *others = causes
    more = f"; no track is left for {listed(map(show, others))} either" * bool(others)
    return Reason(causes[first] + more, tuple(causes))


def crowded(bowl: Bowl) -> Reason | None:
    """Trains that need more tracks at once than hold them, however late they enter."""
    problem = bowl.problem
    for train, fits in zip(bowl.trains, bowl.fits, strict=True):
        if not fits:
            return Reason(
                f"every track that holds train {show(train.train)} is taken until too late for its "
                f"roll-out at {problem.clock.show(train.roll_out)}",
                (train.train,),
            )
    for moment, trains, tracks in bowl.crowds:
        held = [bowl.trains[at] for at in trains if bowl.entries[at][-1].start <= moment]
        if len(held) > tracks:
            shortest = min(problem.lengths[train.train] for train in held)
            when = problem.clock.show(bowl.times[moment + 1])
            return Reason(
                f"the trains {listed(show(train.train) for train in held)} each need a track of "
                f"{problem.long(shortest)} or more at {when}, "
                f"and the bowl has {count(tracks, 'such track')} for them; the set-up times and "
                "pull-backs let none of them wait",
                tuple(train.train for train in held),
            )
    return None


def explained(bowl: Bowl, budget: Budget, solver: str) -> Reason:
    """What binds in a problem that is proved to have no plan."""

    def least_overflow(part: Bowl, share: float) -> Outcome:
        start = heuristic.first_plan(part, budget)
        return default.solve(part, start, budget.part(share), solver, "overflow")

    allocation, bound = least_overflow(bowl, 0.7)
    if allocation is not None:
        return _overflowing(bowl, allocation, proved=bowl.overflow(allocation) <= bound + 1e-4)
    if bound < math.inf:
        return Reason(f"no plan keeps every rule, and {budget.ending()} before the cause was found")
    fine, stuck = 0, len(bowl.trains)
    while stuck - fine > 1 and not budget.spent():
        middle = (fine + stuck) // 2
        proof = least_overflow(bowl.part(middle, [math.inf] * len(bowl.room)), 0.5).bound
        fine, stuck = (fine, middle) if proof == math.inf else (middle, stuck)
    name, roll_out, _ = bowl.trains[stuck - 1]
    return Reason(
        f"with any mixing track, the trains up to {show(name)}, which rolls out at "
        f"{bowl.problem.clock.show(roll_out)}, cannot all have a track that is long enough",
        (name,),
    )


def _overflowing(bowl: Bowl, allocation: Allocation, *, proved: bool) -> Reason:
    problem, loads = bowl.problem, bowl.loads(allocation)
    worst = bowl.overflow(allocation)
    stage = min(at for at, load in loads.items() if load - bowl.room[at] >= worst - EPS)
    trains = tuple(
        train.train
        for train, entry in zip(bowl.trains, bowl.entered(allocation), strict=True)
        if entry and stage in dict(entry.loads)
    )
    plan = "the plan that needs the least room" if proved else "the best plan found"
    return Reason(
        f"the mixing track overflows in stage {stage + 1}, which ends with the pull-back at "
        f"{problem.clock.show(problem.pullbacks[stage])}: it holds "
        f"{problem.long(problem.mixing_length)}, and {plan} puts "
        f"{problem.long(problem.mixing_length + worst)} on it, for {listed(map(show, trains))}",
        trains,
        stage + 1,
    )
