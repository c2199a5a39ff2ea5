"""The yard engines' light runs: up to a rake, and home again."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from railnet.algorithms.day.ground import Ground, Step
from railnet.algorithms.day.site import Site
from railnet.algorithms.day.work import HOME, LIGHT, Stuck
from railnet.errors import show
from railnet.position import Position
from railnet.route import Route
from railnet.standing import same_stretch
from railnet.units import EPS


def ready(site: Site, ground: Ground, engine: str) -> float:
    """When an engine can set off again, whichever way."""
    return ground.rake_of[engine].free + site.problem.conditions.speeds.reversal


def nearest(site: Site, ground: Ground, engines: Sequence[str], tip: Position, what: str) -> Step:
    """The light run of the engine that would be first at the front of `tip`."""
    steps, stuck = [], Stuck(what, "no engine is free")
    for engine in engines:
        try:
            route = site.ways.light(ground, engine, tip, what)
        except Stuck as refusal:
            stuck = refusal
        else:
            earliest = max(ground.now, ready(site, ground, engine))
            steps.append(Step((engine,), route, LIGHT, site.problem.coupling, earliest))
    if not steps:
        raise stuck
    return min(steps, key=lambda step: step.earliest + step.route.time)


def go_home(site: Site, ground: Ground, engine: str) -> None:
    """Engines that wait on one track share their places, and move up to let another in."""
    home, what = site.homes[engine], f"engine {show(engine)} cannot get home"
    if same_stretch(site.yard, ground.engine(engine), home):
        return
    if not _to_a_place(site, ground, engine):
        mates = [
            name
            for name, place in site.homes.items()
            if ground.rake_of[name].stock == (name,)
            and place.tracks[0] == ground.engine(name).tracks[0] == home.tracks[0]
        ]
        for _ in mates:
            for mate in mates:
                _to_a_place(site, ground, mate, beyond=ground.engine(engine))
        if not _to_a_place(site, ground, engine):
            now, goals = site.ways.around(ground, [engine]), [str(home), home.tracks[0]]
            route = site.ways.best(now, [ground.engine(engine)], goals, what, either_way=True)
            _run(site, ground, engine, route)


def _to_a_place(site: Site, ground: Ground, engine: str, beyond: Position | None = None) -> bool:
    """Run to the furthest free place that can be reached, as seen from here or from `beyond`."""
    ways, own, track = site.ways, ground.engine(engine), site.homes[engine].tracks[0]

    def depth(place: Position) -> float:
        return ways.distance((beyond or own).tracks[0], place)

    now = ways.around(ground, [engine])
    places = (place for place in site.homes.values() if place.tracks[0] == track)
    for place in sorted(places, key=depth, reverse=True):
        if not now.blocking.against(place) and not (beyond and depth(place) <= depth(own) + EPS):
            with suppress(Stuck):
                _run(site, ground, engine, ways.best(now, [own], [str(place)], "", either_way=True))
                return True
    return False


def _run(site: Site, ground: Ground, engine: str, route: Route) -> None:
    ground.run([Step((engine,), route, HOME, 0.0, ready(site, ground, engine))], None)
