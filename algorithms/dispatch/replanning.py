"""Planning again from a moment in a running shift. What has begun by then stays as it is."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from railnet import timetable
from railnet.algorithms.budget import Budget
from railnet.algorithms.dispatch.plan import Dispatch
from railnet.algorithms.dispatch.problem import Job, Problem, Spell, Vehicle
from railnet.algorithms.dispatch.running import FEW_JOBS, Running
from railnet.algorithms.dispatch.sequencing import Entry
from railnet.algorithms.dispatch.solving import METHODS, Memory, Planning
from railnet.algorithms.dispatch.world import World
from railnet.algorithms.repositioning.courses import Course, runs_of
from railnet.checking.schedule import TICK, replay_schedule
from railnet.errors import InputError, RailnetWarning, RuleBroken, show, unknown
from railnet.schedule import Stock, Trip


class News(NamedTuple):
    """What has come up at a moment. `delays` are in seconds, by the name of an engine or a job."""

    at: float
    jobs: Sequence[Job] = ()
    cuts: Sequence[Vehicle] = ()
    cancelled: Sequence[str] = ()
    delays: Mapping[str, float] = {}
    closed: Sequence[str] = ()
    opened: Sequence[str] = ()


def replan(plan: Dispatch, news: News, budget: Budget, *, thorough: bool) -> Dispatch:
    """The whole shift's plan. Unless it is to be `thorough`, the old list is changed little."""
    trips = list(zip(plan.schedule.trips, plan.serves, strict=True))
    kept = [(trip, job) for trip, job in trips if trip.start < news.at - 2 * TICK]
    begun = {job for trip, job in kept if trip.stock[1:]}
    problem = _changed(plan.problem, news, [trip for trip, _ in kept], begun)
    _check_the_past(plan, news, [trip for trip, _ in kept])
    open_ = {job for trip, job in trips[len(kept) :] if trip.stock[1:]}
    finished = {
        name: time
        for name, time in (plan.finished if plan.solved else {}).items()
        if name in problem.job and name not in open_ and (name in begun or time <= news.at)
    }
    running = Running(
        problem, budget, news.at, careful=len(problem.jobs) - len(finished) <= FEW_JOBS
    )
    world = replace(_played(running, kept), finished=finished)
    hauls = {job: trip.stock[-1] for trip, job in trips if job and trip.stock[1:]}
    memory = plan.memory or Memory([Entry(job, engine) for job, engine in hauls.items()])
    changes = bool(news.closed or news.opened or news.cuts)
    memory = Memory(
        memory.entries,
        {name: own for name, own in memory.columns.items() if name in problem.job},
        [] if news.opened or news.cancelled else memory.orders,
        # A track that was closed made them longer, so they would no longer be bounds.
        {} if news.opened else {k: v for k, v in memory.distances.items() if v is not None},
    )
    if (
        {job.cut for job in news.jobs}
        - {job.cut for job in plan.problem.jobs}
        - {c.name for c in news.cuts}
    ):
        memory.distances = {}  # They took this cut for one that never moves.
    rounds = math.inf if thorough else int(bool(changes or news.delays))
    return Planning(running, world, memory, budget).plan(METHODS[0], rounds)


def _changed(old: Problem, news: News, kept: Sequence[Trip], begun: set[str | None]) -> Problem:
    at, jobs = news.at, dict(old.job)
    moments = [time for s in old.closures for time in (s.start, s.end or 0)]
    moments += [spell.start for spell in old.pauses] + [cut.since for cut in old.cuts]
    if at < max(moments, default=0.0):
        raise InputError(
            f"the plan was already changed at {old.clock.show(max(moments))}, which is later"
        )
    pauses = list(old.pauses)
    for name in (*news.cancelled, *news.delays):
        if name in old.engine and name not in news.cancelled:
            if name in jobs:
                raise InputError(f"{show(name)} is both an engine and a job")
            busy = [
                trip.end + old.uncoupling * bool(trip.stock[1:])
                for trip in kept
                if name in trip.stock
            ]
            held = [spell.end or 0.0 for spell in pauses if spell.name == name]
            pauses.append(Spell(name, at, max([at, *busy, *held]) + news.delays[name]))
        elif name not in jobs:
            what = "job" if name in news.cancelled else "engine or job"
            raise InputError(unknown(what, name, [*jobs, *old.engine]))
        elif name in begun:
            raise InputError(f"job {show(name)} has begun by then; only its engine can be delayed")
        elif name in news.cancelled:
            del jobs[name]
        else:
            jobs[name] = jobs[name]._replace(ready=max(at, jobs[name].ready) + news.delays[name])
    left = [job._replace(after=tuple(n for n in job.after if n in jobs)) for job in jobs.values()]
    conditions, closures = old.conditions, list(old.closures)
    for track in news.opened:
        if track not in old.closed_at(at):
            raise InputError(
                f"track {show(track)} was not closed for this shift, so cannot be opened"
            )
        closures += [Spell(track, 0.0)] * (track in conditions.closed)
        closures = [s._replace(end=at) if (s.name, s.end) == (track, None) else s for s in closures]
        conditions = replace(conditions, closed=tuple(t for t in conditions.closed if t != track))
    return replace(
        old,
        cuts=(*old.cuts, *(cut._replace(since=at) for cut in news.cuts)),
        jobs=(*left, *(job._replace(ready=max(at, job.ready)) for job in news.jobs)),
        conditions=conditions,
        closures=(*closures, *(Spell(track, at) for track in news.closed)),
        pauses=tuple(pauses),
    )


def _check_the_past(plan: Dispatch, news: News, kept: Sequence[Trip]) -> None:
    """Moves under way must not run into a new cut. They do run on over a track that closes."""
    if not news.cuts and not news.closed:
        return
    stock = [
        *plan.schedule.stock,
        *(Stock(cut.name, cut.position, False, news.at) for cut in news.cuts),
    ]
    past = replace(plan.schedule, stock=tuple(stock), trips=tuple(kept))
    try:
        replay_schedule(past)
    except RuleBroken as broken:
        raise InputError(
            f"a new cut is not clear of the moves that have begun: {broken.detail}"
        ) from None
    for track, name, _, until in timetable.occupation(past):
        moving = any(trip.stock[-1] == name and trip.end > news.at for trip in kept)
        if track in news.closed and moving and until > news.at:
            label, leaves = show(plan.problem.yard.label(track)), plan.clock.short(until)
            message = (
                f"{name} is under way, and is on the closed track {label} until {leaves} or later"
            )
            warnings.warn(message, RailnetWarning, stacklevel=4)


def _played(running: Running, kept: Sequence[tuple[Trip, str | None]]) -> World:
    problem, world = running.problem, running.start()
    for trip, job in kept:
        departures: list[list[tuple[float, float]]] = [[] for _ in trip.route.legs]
        for stage, _, done in trip.progress():
            departures[stage.leg].append((done, stage.start))
        runs, hauled = runs_of(running.network, trip.route), bool(trip.stock[1:])
        begin = max(world.stands[name].since for name in trip.stock)
        course = Course(running.rules, trip.route.start.length, runs, departures, True, begin)
        own = job if job in problem.job else None
        world = world.after(trip.stock, course, own, problem.uncoupling * hauled, trip.route)
    stands = dict(world.stands)
    for name, _, end in problem.pauses:
        stands[name] = replace(stands[name], free=max(stands[name].free, end or 0.0))
    return replace(world, stands=stands)
