"""Inbound trains: from the main line to an arrival track, and from there to the crest."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from railnet.algorithms.day import engines
from railnet.algorithms.day.ground import Ground, Step
from railnet.algorithms.day.problem import HUMP
from railnet.algorithms.day.site import Portion, Site
from railnet.algorithms.day.work import ARRIVE, DRAW_BACK, PUSH, Stuck
from railnet.errors import show
from railnet.position import Position, in_the_clear
from railnet.standing import extended, joined


def names(site: Site, portion: Portion) -> tuple[str, ...]:
    """The cars in hump order."""
    return tuple(site.traffic.cars[car].name for car in portion.cars)


def _standing(site: Site, track: str, length: float) -> Position:
    """Cars on an arrival track, with the first of them at the rear."""
    way = site.pushes[track]
    return Position((way,), in_the_clear(site.yard, way, length)[0] + site.engine, length)


def arrive(site: Site, ground: Ground, portion: Portion, track: str, locomotive: str) -> float:
    """Bring a train in. Its road locomotive is gone once it has stopped; returns that time."""
    yard, ways, cars = site.yard, site.ways, names(site, portion)
    what = f"train {show(portion.train)} cannot get to track {show(yard.label(track))}"
    rake = _standing(site, track, ground.length(cars))
    ends = [
        next(extended(yard, view, site.problem.locomotive)) for view in (rake, rake.turned(yard))
    ]
    now = ways.among(ground.rakes)
    out = ways.out(now, [end.turned(yard) for end in ends], what)  # The way in, run backward.
    backward = out.start.path[0] == rake.path[0]
    route = ways.best(now, [out.end.turned(yard)], [str(ends[backward])], what)
    stock = (*(cars[::-1] if backward else cars), locomotive)
    (made,) = ground.run([Step(stock, route, ARRIVE, 0.0, portion.arrival)], portion.train)
    ground.add(stock, route.start, made.start, locomotive)
    ground.lift([locomotive], made.end)
    ground.lift(cars, ground.now)
    ground.put(cars, rake, made.end)
    return made.end


def is_served(site: Site, ground: Ground, portion: Portion) -> tuple[bool, bool]:
    """Whether an engine gets from its home to this train, and from the hump to its home.

    Only the trains on the arrival tracks count as in the way, and the bowl.
    """
    ways, name = site.ways, site.crews[HUMP][0]
    sidings = {siding.track for siding in site.arrivals}
    trains = [
        r for r in ground.rakes if len(r.position.path) == 1 and r.position.tracks[0] in sidings
    ]
    now, home = ways.among(trains, [path[-1].track for path in site.rolls]), site.homes[name]
    rake, there, back = ground.rake_of[names(site, portion)[0]], False, False
    with suppress(Stuck):
        there = bool(ways.to_touch(now, home, rake.position, "", either_way=True))
        behind = next(extended(site.yard, site.crest, home.length))
        back = bool(ways.best(now, [behind], [str(home)], "", either_way=True))
    return there, back


def couple(site: Site, ground: Ground, last: str, free: Sequence[str], train: str) -> str:
    """Send the nearest free engine to the `last` car of a train, and return it."""
    rake = ground.rake_of[last]
    what = f"no engine can get behind train {show(train)}"
    step = engines.nearest(site, ground, free, rake.position, what)
    ground.run([step._replace(earliest=max(step.earliest, rake.free - step.route.time))], train)
    engine = ground.rake_of[step.stock[0]]
    whole = joined(site.yard, rake.position, engine.position)
    assert whole
    stock = (*rake.stock, *step.stock)
    ground.couple(stock[-1], whole)
    ground.lift(stock, ground.now)
    ground.put(stock, whole, max(rake.free, engine.free) + site.problem.coupling)
    return step.stock[0]


def push_up(site: Site, ground: Ground, engine: str, train: str) -> None:
    """Push a train until its first car is at the crest."""
    rake = ground.rake_of[engine]
    what = f"train {show(train)} cannot be pushed to the hump"
    route = site.ways.to_touch(
        site.ways.around(ground, rake.stock), rake.position, site.crest, what
    )
    ground.run([Step(rake.stock, route, PUSH, 0.0, rake.free)], train)


def draw_back(site: Site, ground: Ground, engine: str, track: str, train: str) -> None:
    """Take what is left of a train from the crest back to its arrival track."""
    rake = ground.rake_of[engine]
    cars = _standing(site, track, ground.length(rake.stock[:-1]))
    goal = str(next(extended(site.yard, cars, ground.lengths[engine])))
    what = f"train {show(train)} may not be left at the hump, and cannot be drawn back"
    route = site.ways.best(site.ways.around(ground, rake.stock), [rake.position], [goal], what)
    ground.run(
        [Step(rake.stock, route, DRAW_BACK, 0.0, engines.ready(site, ground, engine))], train
    )
