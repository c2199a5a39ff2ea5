"""Why a job cannot be done, or an engine cannot get home."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railnet.algorithms.dispatch.drops import couplings, drops, place_of
from railnet.algorithms.dispatch.jobs import Crew
from railnet.algorithms.dispatch.problem import Job
from railnet.algorithms.dispatch.running import Running
from railnet.algorithms.dispatch.world import World
from railnet.algorithms.repositioning.courses import NO_HOLDS, runs_of, share_track
from railnet.algorithms.routing.explaining import banned_reversal, reversing_freely
from railnet.algorithms.routing.legs import bans_broken
from railnet.errors import NoRoom, show
from railnet.position import Place, parking_ban
from railnet.standing import front_part
from railnet.units import listed, measure


class Reason(NamedTuple):
    """The cause in words, and the cuts whose removal would help."""

    words: str
    in_the_way: tuple[str, ...] = ()


HARMFUL = Reason("every way found to do it would stop another job, or keep an engine from home")
ENGINES = Reason("other engines are in the way, and cannot get clear")


def in_the_way(
    world: World, cuts: Sequence[str], attempt: Callable[[World], World | None]
) -> tuple[str, ...] | None:
    """A least set of these cuts without which an attempt succeeds; None if none would do.

    Those that come first in `cuts` are put back first, and so are the least likely to be named.
    """
    if (done := attempt(world.without(cuts))) is None:
        return None
    gone = list(cuts)
    for _ in range(2):  # Leaving out only those that the trips touch is nearly always enough.
        used = np.concatenate([NO_HOLDS, *(duty.course.holds for duty in done.duties)])
        touched = [cut for cut in gone if share_track(world.stands[cut].holds, used)]
        if not (fewer := attempt(world.without(touched))):
            break
        gone, done = touched, fewer
    for cut in gone.copy():
        if attempt(world.without(set(gone) - {cut})):
            gone.remove(cut)
    return tuple(gone)


def blocked(cuts: Sequence[str], more: str = "") -> Reason:
    """The reason that names these cuts."""
    are = "is" if len(cuts) == 1 else "are"
    return Reason(f"{listed(map(show, cuts))} {are} in the way{more}", tuple(cuts))


def by_a_ban(
    crew: Crew, world: World, attempt: Callable[[Crew, World], World | None]
) -> Reason | None:
    """The reversals that an attempt would make if they were not banned."""
    running, yard = crew.running, crew.problem.yard
    if not running.network.has_bans:
        return None
    problem = replace(crew.problem, yard=reversing_freely(yard))
    free = Running(problem, running.budget, 0.0, careful=True)
    stands = {name: free.stand(stand.position) for name, stand in world.stands.items()}
    done = attempt(Crew(free), replace(world.at_rest(), stands=stands))
    network, margin = running.network, problem.conditions.margin
    tracks = [
        track
        for route in (duty.route for duty in (done.duties if done else ()))
        for track in bans_broken(network, runs_of(network, route), route.move.length + margin)
    ]
    return Reason(f"the train would have to {banned_reversal(yard, tracks)}") if tracks else None


def intrinsic(crew: Crew, world: World, job: Job, engines: Sequence[str]) -> Reason:
    """What stops a job even in a yard with no other cuts."""
    problem, yard = crew.problem, crew.problem.yard
    try:
        place = place_of(problem, job)
    except NoRoom as error:
        return Reason(str(error).replace("the train", "the cut"))
    cut = world.stands[job.cut].position
    closed = crew.running.rules.conditions.closed
    shut = f" with {listed(show(yard.label(track)) for track in closed)} closed" * bool(closed)
    bare = world.without(set(problem.cut) - {job.cut, job.to})

    def done(free: Crew, start: World) -> World | None:
        ways = (way for name in engines for way in free.options(free.alone(start, name), job, name))
        return next((way.world for way in ways), None)

    def rolled(free: Crew, start: World) -> World | None:
        assert place
        alone, errand = start.without(problem.engine), free.running.errand(cut, place, 0.0, 0.0)
        course = free.running.find(alone, [job.cut], errand)
        return alone.after([job.cut], course, None, 0.0) if course else None

    if banned := by_a_ban(crew, bare, done):
        return banned
    if place and crew.running.least_distance(cut, place, []) is None:
        no_route = f"no route leads there for a cut of {measure(cut.length, yard.unit)}{shut}"
        return by_a_ban(crew, bare, rolled) or Reason(no_route)
    if not any(crew.drops(bare, job, engine) for engine in engines):
        ends = drops(problem, bare, job, problem.engine[engines[0]].length, [0.0])
        for ban in filter(None, (parking_ban(yard, end.train, arriving=True) for end in ends)):
            return Reason(f"the cut or its engine would be left where {ban}")
    reached = trapped = False
    for engine in engines:
        length, own = problem.engine[engine].length, crew.alone(bare, engine)
        for pickup in couplings(yard, cut, length):
            goal = Place(front_part(yard, pickup.train, length), False, True)
            if there := crew.light(own, engine, goal, job.name):
                reached = True
                ends = crew.drops(own, job, engine)
                trapped |= any(crew.haul(there, job, engine, pickup, drop) for drop in ends)
    if trapped:
        return Reason(
            f"the engine would be shut in behind the cut, and no way to run round was found{shut}"
        )
    if reached:
        return Reason(f"the cut and an engine together have no route there, or no room there{shut}")
    who = "no engine can" if engines[1:] else f"{show(engines[0])} cannot"
    return Reason(f"{who} reach the cut{shut}")
