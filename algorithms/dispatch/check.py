"""Holds a schedule against its dispatch problem, with no solver code."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from railnet.algorithms.dispatch.problem import Job, Problem
from railnet.checking.lines import check_place, same
from railnet.checking.meetings import touching
from railnet.checking.route import check_parking
from railnet.checking.schedule import TICK, replay_schedule
from railnet.errors import RuleBroken
from railnet.schedule import Schedule, Trip


class Figures(NamedTuple):
    """What a schedule comes to. `finished` has the time at which each job is done."""

    makespan: float
    lateness: float
    finished: dict[str, float]


def check(
    problem: Problem, schedule: Schedule, serves: Sequence[str | None], excused: Collection[str]
) -> Figures:
    """Replay a schedule in which each trip `serves` a job or none, or raise `RuleBroken`.

    The `excused` jobs are not done, and the excused engines need not get home.
    """
    stock = {item.name: item for item in schedule.stock}
    given = {**problem.engine, **problem.cut}
    if stock.keys() != given.keys() or schedule.powered != problem.engine.keys():
        raise RuleBroken("stock", "the schedule's engines and cuts are not the problem's")
    for name, item in given.items():
        if not same(stock[name].position, item.position) or stock[name].since != item.since:
            raise RuleBroken("origin", f"{name} does not start at {item.position}")
    if len(serves) != len(schedule.trips) or not set(serves) <= {None, *problem.job}:
        raise RuleBroken("job", "each trip must serve a job of the problem, or none")
    for trip in schedule.trips:
        _check_conditions(problem, trip)
    ends = replay_schedule(schedule)
    for trip in schedule.trips:
        if (cut := trip.stock[0]) in problem.cut:
            left = trip.route.end.shortened(problem.yard, problem.cut[cut].length)
            check_parking(problem.yard, left, cut)
    for name, trip in {trip.stock[-1]: trip for trip in schedule.trips}.items():
        if trip.stock[1:] and name not in problem.homes:  # It stays where its last haul ends.
            check_parking(problem.yard, ends[name], name)
    for engine in problem.engines:
        if engine.home is not None and f"engine {engine.name}" not in excused:
            at = ends[engine.name]
            check_place(problem.yard, at, engine.home, "home", either_way=True, who=engine.name)
    return figures(problem, schedule, serves, excused)


def _check_conditions(problem: Problem, trip: Trip) -> None:
    ours, theirs = problem.conditions, trip.route.conditions
    if (ours.speeds, ours.margin) != (theirs.speeds, theirs.margin):
        raise RuleBroken("conditions", "a trip's speeds or margin are its own")
    used = {track for leg in trip.route.legs for track in leg.tracks}
    if closed := used.intersection(problem.closed_at(trip.start + TICK)):
        raise RuleBroken("closed track", f"{trip.stock[-1]} runs on track {min(closed)!r}")
    for name, start, end in problem.pauses:
        if name in trip.stock and start <= trip.start < (end or start) - TICK:
            raise RuleBroken("ready", f"{name} moves at {trip.start:g} s, while it is held")


def figures(
    problem: Problem, schedule: Schedule, serves: Sequence[str | None], excused: Collection[str]
) -> Figures:
    """Check every coupling and every job of a schedule whose trips are sound."""
    free = {item.name: max(0.0, item.since) for item in schedule.stock}
    hauls: dict[str, list[tuple[Trip, float]]] = {name: [] for name in problem.job}
    for trip, name in zip(schedule.trips, serves, strict=True):
        hauled = len(trip.stock) > 1
        begins = trip.start - problem.coupling * hauled
        if begins < max(free[item] for item in trip.stock) - TICK:
            who = " + ".join(trip.stock)
            raise RuleBroken(
                "coupling", f"{who} moves at {trip.start:g} s, with no time to couple or uncouple"
            )
        if hauled:
            job = problem.job.get(name or "")
            if not job or trip.stock[:-1] != (job.cut,) or job.engine not in (None, trip.stock[-1]):
                raise RuleBroken("job", f"no job has {trip.stock[-1]} move {trip.stock[0]}")
            hauls[job.name].append((trip, begins))
        free |= dict.fromkeys(trip.stock, trip.end + problem.uncoupling * hauled)
    finished: dict[str, float] = {}
    for name, earlier in problem.before.items():
        if f"job {name}" not in excused:
            finished[name] = _check_job(
                problem, schedule, problem.job[name], hauls, finished, earlier
            )
    late = [
        job.priority * max(0.0, finished[job.name] - job.due)
        for job in problem.jobs
        if job.due is not None and job.name in finished
    ]
    ends = [trip.end + problem.uncoupling * (len(trip.stock) > 1) for trip in schedule.trips]
    return Figures(max(ends, default=0.0), sum(late), finished)


def _check_job(
    problem: Problem,
    schedule: Schedule,
    job: Job,
    all_hauls: dict[str, list[tuple[Trip, float]]],
    finished: dict[str, float],
    earlier: Sequence[str],
) -> float:
    if lacking := [other for other in job.after if other not in finished]:
        raise RuleBroken("order", f"job {job.name} is done, but not {lacking[0]} before it")
    hauls, same_cut = all_hauls[job.name], [n for n in earlier if problem.job[n].cut == job.cut]
    moved = [trip.end for other in same_cut for trip, _ in all_hauls[other]]
    may_touch = max([job.ready, *moved, *(finished.get(other, 0.0) for other in same_cut)])
    may_begin = max([may_touch, *(finished[other] for other in job.after)])
    # A cut may be set aside for the very job that its own comes after.
    for (_, begins), least in zip([*hauls[:1], *hauls[-1:]], (may_touch, may_begin), strict=False):
        if begins < least - TICK:
            rule = "ready" if begins < job.ready - TICK else "order"
            raise RuleBroken(rule, f"job {job.name} begins at {begins:g} s, before {least:g} s")
    moment = hauls[-1][0].end if hauls else may_begin
    if other := problem.against(job):
        moments = [
            moment,
            *(t.end for t in schedule.trips if not hauls and other in t.stock and t.end > moment),
        ]
        for moment in moments:
            where = schedule.positions(moment)
            if {job.cut, other} <= where.keys() and touching(
                problem.yard, where[job.cut], where[other]
            ):
                break
        else:
            raise RuleBroken("destination", f"job {job.name} leaves {job.cut} apart from {other}")
    else:
        at = schedule.position(job.cut, moment)
        check_place(problem.yard, at, job.to, "destination", either_way=True, who=job.cut)
    return moment + problem.uncoupling * bool(hauls)
