"""Outbound trains: built cut by cut on a departure track, and sent on their way.

A train is built by doubling: the engine sets the part that it has back onto the next cut. So each
cut joins at the tail, and the blocks stand in the order of their pull-outs.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from railnet.algorithms.day import engines, traffic
from railnet.algorithms.day.ground import Ground, Made, Step
from railnet.algorithms.day.problem import EARLY
from railnet.algorithms.day.site import Siding, Site
from railnet.algorithms.day.traffic import ROLLS, RUNS, STANDS, WAY, Held, Slot
from railnet.algorithms.day.work import DEPART, PULL, SET_BACK, Stuck, Task
from railnet.errors import show
from railnet.position import Position
from railnet.route import Route
from railnet.standing import extended, front_part, joined
from railnet.units import EPS, duration


class Late(Stuck):
    """The train would not be ready in time, by `seconds`."""

    def __init__(self, what: str, seconds: float) -> None:
        super().__init__(what)
        self.seconds = seconds


class Booking(NamedTuple):
    """A train's path out of the yard."""

    route: Route
    start: float


@dataclass(frozen=True)
class Build:
    """One departure, with its `stock` so far from tail to head. From its first cut on it always
    has a `booking`, so whatever is on it does leave in time."""

    outbound: int
    scheduled: float
    departure: float
    siding: Siding | None = None
    stock: tuple[str, ...] = ()
    opened: float = float("inf")
    booking: Booking | None = None

    @property
    def key(self) -> tuple[int, float]:
        """What tells it from other departures."""
        return self.outbound, self.scheduled


def pull_out(
    site: Site, ground: Ground, build: Build, cuts: Sequence[tuple[str, ...]], free: Sequence[str]
) -> tuple[Build, str, list[Made]]:
    """Add cuts to a train with one engine. Returns the train, the engine and each cut's haul."""
    assert build.siding
    yard, ways, coupling = site.yard, site.ways, site.problem.coupling
    train, rules = site.traffic.outbound[build.outbound].train, site.traffic.rules
    if (
        ground.length(name for part in (build.stock, *cuts) for name in part)
        > build.siding.room + EPS
    ):
        raise Stuck(
            f"train {show(train)} is too long for track {show(yard.label(build.siding.track))}"
        )
    ground.held = [held for held in ground.held if held.owner != build.key]
    head = ground.rake_of[(build.stock or cuts[0])[-1]]
    what = f"no engine can get to the cars for train {show(train)}"
    sketch, light = ground.copy(), engines.nearest(site, ground, free, head.position, what)
    steps, (engine,) = [sketch.sketch(light)], light.stock
    stock, cars = build.stock, head.position
    at, rest = light.route.end, head.free
    if stock:
        at = _coupled(site, cars, at)
    for cut in cuts:
        rake, moving = sketch.rake_of[cut[0]], (*stock, engine)
        cars, track = sketch.part(rake, cut), show(yard.label(rake.position.tracks[0]))
        if stock:
            what = f"train {show(train)} cannot be set back onto its cars on track {track}"
            route = ways.to_touch(ways.around(sketch, moving), at, cars, what)
            steps.append(sketch.sketch(Step(moving, route, SET_BACK, coupling, rest + coupling)))
            at = route.end
        stock, what = (
            (*cut, *stock),
            f"the cars on track {track} cannot be pulled to train {show(train)}",
        )
        moving, goals = (*stock, engine), [f"{build.siding.track}{way}" for way in "+-"]
        route = ways.best(ways.around(sketch, moving), [_coupled(site, cars, at)], goals, what)
        earliest = max(ground.rake_of[cut[0]].free, build.departure - rules.build_window) + coupling
        turn = site.problem.conditions.speeds.reversal
        steps.append(sketch.sketch(Step(moving, route, PULL, turn, earliest)))
        at, rest = route.end, -coupling
    hauls = [made for made in ground.run(steps, train) if made.task.action == PULL]
    engines.go_home(site, ground, engine)
    opened = min(build.opened, hauls[0].start - coupling)
    return _book(site, ground, replace(build, stock=stock, opened=opened), train), engine, hauls


def _coupled(site: Site, cars: Position, front: Position) -> Position:
    whole = joined(site.yard, cars, front)
    assert whole
    return whole


def _book(site: Site, ground: Ground, build: Build, train: str) -> Build:
    """Hold a path from the departure time, or else from a little before, or as late as allowed."""
    assert build.siding
    ways, rules, coupling = site.ways, site.traffic.rules, site.problem.coupling
    rake = ground.rake_of[build.stock[0]]
    whole = next(extended(site.yard, rake.position, site.problem.locomotive))
    what = f"train {show(train)} cannot get out to a main line"
    try:  # Its path may be held for hours, so it had better not need another's track.
        others = site.working - {build.siding.track}
        route = ways.out(ways.around(ground, build.stock, others), [whole], what)
    except Stuck:
        route = ways.out(ways.around(ground, build.stock), [whole], what)
    holds = ground.course(route, -coupling).holds
    pair = holds, traffic.holds_of(ground.held, (RUNS, WAY, ROLLS, STANDS))
    ready = max(rake.free + coupling, build.departure - EARLY, build.scheduled - EARLY)
    if (start := traffic.last_slot(build.departure, pair)) < ready:
        start = traffic.first_slot(max(ready, build.departure), pair).start
    latest = min(build.scheduled + rules.max_delay, build.opened + rules.build_window)
    if start > max(latest, build.departure):
        window = f", with a build window of {duration(rules.build_window)}"
        short = build.opened + rules.build_window < start + coupling
        raise Late(
            f"train {show(train)} would not be ready in time{window * short}", start - latest
        )
    ground.held.append(Held(start + route.time, RUNS, traffic.shifted(holds, start), build.key))
    return replace(build, departure=max(start, build.departure), booking=Booking(route, start))


def depart(site: Site, ground: Ground, build: Build, locomotive: str) -> None:
    """The road locomotive is there in time to couple, and takes the train out on its path."""
    assert build.booking
    route, start = build.booking
    front = front_part(site.yard, route.start, site.problem.locomotive)
    ground.add([locomotive], front, start - site.problem.coupling, locomotive)
    ground.lift(build.stock, start)
    task = Task(DEPART, site.traffic.outbound[build.outbound].train)
    ground.note((*build.stock, locomotive), ground.course(route), Slot(start), task, route)
