"""Where an engine can couple to a cut, and where it can set the cut down."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from railnet.algorithms.dispatch.problem import Job, Problem
from railnet.algorithms.dispatch.world import World
from railnet.algorithms.routing.blocking import zones_entered
from railnet.errors import NoRoom
from railnet.position import Place, Position, locate
from railnet.standing import extended, free_stretches, front_part, joined, same_stretch
from railnet.units import EPS
from railnet.yard import Heading, Yard

# The way that leads out of the cut past its engine, and the end of the track that it is near.
Key = tuple[Heading, int]


class Coupled(NamedTuple):
    """A cut with an engine at one end. `key` tells it from the others, even if the cut shifts."""

    train: Position
    cut: Position
    key: Key


def couplings(yard: Yard, cut: Position, engine: float, which: int = 0) -> Iterator[Coupled]:
    """The cut with an engine of this length at either end, on each way that leads there."""
    for view in (cut, cut.turned(yard)):
        for train in extended(yard, view, engine):
            yield Coupled(train, view, (view.path[-1], which))


def place_of(problem: Problem, job: Job) -> Place | None:
    """A job's destination. None if it is against another cut; `NoRoom` if the cut is too long."""
    if problem.against(job):
        return None
    return locate(problem.yard, job.to, problem.cut[job.cut].length)._replace(either_way=True)


def is_there(problem: Problem, world: World, job: Job) -> bool:
    """Whether a job's cut already stands where it is to go."""
    yard, position = problem.yard, world.stands[job.cut].position
    if other := problem.against(job):
        return other in world.stands and bool(joined(yard, position, world.stands[other].position))
    try:
        place = place_of(problem, job)
    except NoRoom:
        return False
    assert place
    if place.anywhere:
        return position.tracks == place.position.tracks and not world.stands[job.cut].zones
    return same_stretch(yard, position, place.position)


def drops(
    problem: Problem, world: World, job: Job, engine: float, spare: list[float]
) -> list[Coupled]:
    """Each way to end a job. `spare` are the lengths to leave free behind a cut, on a track."""
    yard, length = problem.yard, problem.cut[job.cut].length
    places: list[tuple[Position, int]] = []
    if other := problem.against(job):
        for coupled in couplings(yard, world.stands[other].position, length):
            cut = front_part(yard, coupled.train, length)
            fouls = set(zones_entered(yard, cut)) - world.stands[other].zones
            places += (
                [(cut, 0)] if all(yard.kind(node) in ("joint", "end") for node in fouls) else []
            )
    elif (place := place_of(problem, job)) and place.anywhere:
        places += _along(problem, world, job, place.position.tracks[0], spare)
    elif place:
        places.append((place.position, 0))
    return [each for cut, which in places for each in couplings(yard, cut, engine, which)]


def _along(
    problem: Problem, world: World, job: Job, id: str, spare: list[float]
) -> Iterator[tuple[Position, int]]:
    """The first place in each free stretch, from each end by which the cut can come to it."""
    yard, length = problem.yard, problem.cut[job.cut].length
    cuts = [
        stand.position
        for name, stand in world.stands.items()
        if name in problem.cut and name != job.cut
    ]
    homes = [home.position for home in problem.homes.values() if not home.anywhere]
    taken = [
        span for cut in cuts if id in cut.tracks for span in cut.spans(yard) if span.track == id
    ]
    on_it, seen = id in world.stands[job.cut].position.tracks, set()
    for low, high in free_stretches(yard, id, [each for each in cuts + homes if id in each.tracks]):
        for end in (0, 1) if high - low >= length - EPS else ():
            barred = any(span.low > high - EPS if end else span.high < low + EPS for span in taken)
            for room in (
                spare if on_it or (yard.onward(Heading(id, bool(end))) and not barred) else ()
            ):
                room = max(0.0, min(room, high - low - length))
                offset = round(high - length - room if end else low + room, 9)
                if offset not in seen:
                    seen.add(offset)
                    yield Position((Heading(id, True),), offset, length), end
