"""Planning again from a moment in a running shift. What has begun by then stays as it is."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from railnet import timetable
from railnet.algorithms.budget import Budget
from railnet.algorithms.dispatch.plan import Dispatch
from railnet.algorithms.dispatch.problem import Job, Problem, Spell, Vehicle
from railnet.algorithms.dispatch.running import FEW_JOBS, Running
from railnet.algorithms.dispatch.shifts import Entry
from railnet.algorithms.dispatch.solving import METHODS, Memory, Planning
from railnet.algorithms.dispatch.world import Stand, World
from railnet.algorithms.repositioning.courses import Course, Rules, meet, runs_of
from railnet.algorithms.routing.answering import Answering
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
    if news.at < (last := plan.problem.replanned):
        raise InputError(f"the plan was last made at {plan.clock.show(last)}, which is later")
    answering = Answering(plan.problem.yard, compiled=False)
    fixed = _fixed(plan, news.at, Rules(answering.network, plan.problem.conditions, 0.0))
    trips = list(zip(plan.schedule.trips, plan.serves, strict=True))
    kept = [trips[at] for at in sorted(fixed)]
    later = [(trip, job) for at, (trip, job) in enumerate(trips) if at not in fixed]
    hauls = {job: trip for trip, job in reversed(later) if job and trip.stock[1:]}
    coupling = {
        job: trip
        for job, trip in hauls.items()
        if trip.start - plan.problem.coupling < news.at - TICK
    }
    begun = {job for trip, job in kept if trip.stock[1:]}
    done = {name: time for name, time in plan.finished.items() if name not in news.cancelled}
    finished = {
        n: t for n, t in plan.finished.items() if n not in hauls and (n in begun or t <= news.at)
    }
    problem = _changed(
        plan.problem, news, [trip for trip, _ in kept], {*begun, *finished, *coupling}
    )
    upset = bool(news.closed or news.cuts or news.delays or news.cancelled)
    unchanged = None if upset or news.jobs or news.opened else replace(plan, problem=problem)
    if unchanged and not thorough:
        return unchanged
    _check_the_past(plan, news, [trip for trip, _ in kept])
    few = len(problem.jobs) - len(finished) <= FEW_JOBS
    running = Running(problem, budget, news.at, careful=few, answering=answering)
    for job, trip in coupling.items():
        running.couplings[trip.stock[-1], job] = trip.start + news.delays.get(trip.stock[-1], 0.0)
    rounds = math.inf if thorough else int(upset or bool(news.opened))
    new = Planning(running, _played(running, kept, finished), _memory(plan, news), budget).plan(
        METHODS[0], rounds
    )
    if unchanged:
        return min(
            unchanged, new, key=lambda each: (len(each.left), each.lateness, each.objective or 0.0)
        )
    known = {each.label for each in plan.left} | {f"job {job.name}" for job in news.jobs}
    if upset or budget.spent() or all(each.label in known for each in new.left):
        return new
    # Something was lost though nothing hinders the old trips, so the new work goes after them.
    lasts = {trip.stock[-1]: at for at, (trip, _) in enumerate(trips)}
    working = [
        each for at, each in enumerate(trips) if at in fixed or each[1] or at not in lasts.values()
    ]
    world = _played(running, working, done)
    return Planning(running, world, _memory(plan, news), budget).plan(METHODS[0], 0)


def _memory(plan: Dispatch, news: News) -> Memory:
    """What still holds of what the old plan knew. One that was loaded knows only its list."""
    trips = zip(plan.schedule.trips, plan.serves, strict=True)
    hauls = {job: trip.stock[-1] for trip, job in trips if job and trip.stock[1:]}
    old = plan._memory or Memory([Entry(job, engine) for job, engine in hauls.items()])
    # The least distances took closed tracks, and cuts with no job, to be there for good.
    stirred = {job.cut for job in news.jobs} - {job.cut for job in plan.problem.jobs}
    stirred -= {cut.name for cut in news.cuts}
    return Memory(
        [entry for entry in old.entries if entry.job not in news.cancelled],
        {name: own for name, own in old.columns.items() if name not in news.cancelled},
        [] if news.opened or news.cancelled else old.orders,
        {}
        if news.opened or stirred
        else {k: v for k, v in old.distances.items() if k not in news.cancelled},
    )


def _fixed(plan: Dispatch, at: float, rules: Rules) -> set[int]:
    """The trips that have begun, and those that these count on to clear the way."""
    trips, problem = plan.schedule.trips, plan.problem
    fixed = {number for number, trip in enumerate(trips) if trip.start < at - 2 * TICK}
    running = [number for number in sorted(fixed) if trips[number].end > at]
    for number in running:
        trip, job = trips[number], plan.serves[number]
        holds, earlier, stock = _course(rules, trip, trip.start).holds, set[str](), set(trip.stock)
        if job and trip.stock[1:]:
            earlier = _ancestors(problem, job)
            stock.add(problem.job[job].to)
        for other, (theirs, served) in enumerate(zip(trips, plan.serves, strict=True)):
            if other in fixed or theirs.start >= trip.end:
                continue
            staying = Stand(rules, theirs.route.start, theirs.start).holds
            needed = other < number and (served in earlier or stock.intersection(theirs.stock))
            if needed or (not stock.intersection(theirs.stock) and meet(holds, staying)):
                fixed.add(other)
                running.append(other)
    return fixed


def _ancestors(problem: Problem, job: str) -> set[str]:
    found = list(problem.before[job])
    for name in found:
        found += [other for other in problem.before[name] if other not in found]
    return set(found)


def _course(rules: Rules, trip: Trip, begin: float) -> Course:
    departures: list[list[tuple[float, float]]] = [[] for _ in trip.route.legs]
    for stage, _, done in trip.progress():
        departures[stage.leg].append((done, stage.start))
    runs = runs_of(rules.network, trip.route)
    return Course(rules, trip.route.start.length, runs, departures, True, begin)


def _changed(old: Problem, news: News, kept: Sequence[Trip], begun: set[str | None]) -> Problem:
    at, jobs = news.at, dict(old.job)

    def after(trips: Iterable[Trip]) -> float:
        return max([at, *(trip.start + 2 * TICK for trip in trips)])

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
            pauses.append(
                Spell(
                    name,
                    after(t for t in kept if name in t.stock),
                    max([at, *busy, *held]) + news.delays[name],
                )
            )
        elif name not in jobs:
            what = "job" if name in news.cancelled else "engine or job"
            raise InputError(unknown(what, name, [*jobs, *old.engine]))
        elif name in begun:
            raise InputError(
                f"job {show(name)} has begun by then, or must clear the way for a move that has; "
                "only its engine can be delayed"
            )
        elif name in news.cancelled:
            del jobs[name]
        else:
            jobs[name] = jobs[name]._replace(ready=max(at, jobs[name].ready) + news.delays[name])
    left = [job._replace(after=tuple(n for n in job.after if n in jobs)) for job in jobs.values()]
    conditions, closures = old.conditions, list(old.closures)
    for track in news.opened:
        if track not in old.closed_at(math.inf):
            raise InputError(
                f"track {show(track)} was not closed for this shift, so cannot be opened"
            )
        closures += [Spell(track, 0.0)] * (track in conditions.closed)
        closures = [s._replace(end=at) if (s.name, s.end) == (track, None) else s for s in closures]
        conditions = replace(conditions, closed=tuple(t for t in conditions.closed if t != track))
    for track in news.closed:
        over = (trip for trip in kept if any(track in leg.tracks for leg in trip.route.legs))
        closures.append(Spell(track, after(over)))
    return replace(
        old,
        cuts=(*old.cuts, *(cut._replace(since=at) for cut in news.cuts)),
        jobs=(*left, *(job._replace(ready=max(at, job.ready)) for job in news.jobs)),
        conditions=conditions,
        closures=tuple(closures),
        replanned=at,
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


def _played(
    running: Running, kept: Sequence[tuple[Trip, str | None]], finished: Mapping[str, float]
) -> World:
    problem, world = running.problem, running.start()
    for trip, job in kept:
        begin, hauled = max(world.stands[name].since for name in trip.stock), bool(trip.stock[1:])
        course = _course(running.rules, trip, begin)
        own = job if job in problem.job else None
        world = world.after(trip.stock, course, own, problem.uncoupling * hauled, trip.route)
    for name, _, end in problem.pauses:
        world = world.holding(name, end or 0.0)
    for name, time in finished.items():
        if other := problem.against(problem.job[name]):
            world = world.holding(other, time)
    return replace(world, finished=finished)
