"""The hump plan that a play follows, for the yard as it stands and with what plays have taught."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from railnet.algorithms.budget import Budget
from railnet.algorithms.day.building import Build
from railnet.algorithms.day.problem import HUMP, PULL_OUT
from railnet.algorithms.day.site import Site
from railnet.algorithms.day.work import Stuck
from railnet.algorithms.hump import problem as hump
from railnet.algorithms.hump.method import Method
from railnet.algorithms.hump.problem import Car, Job, Outbound, Rules
from railnet.algorithms.hump.solving import solve
from railnet.algorithms.mip.solvers import HIGHS
from railnet.errors import InputError
from railnet.units import DAY

_SEARCH = Method.checked("local-search", (None, None, None), None, HIGHS)
_TRIALS, _TRIALS_AGAIN = 120, 12  # For each train.


@dataclass(frozen=True)
class Allowances:
    """The seconds that are added to the routed times, or to the paper's `constant` ones.

    A train's cars are at rest in the bowl so much `lag` later than they could roll. `gap` lies
    between two trains on the hump, and `rate` between two cars. Each pull-out takes so much `more`,
    and a train's last one ends so much `margin` before it leaves.
    """

    constant: bool = False
    lag: Mapping[int, float] = field(default_factory=dict)
    gap: float | None = None
    rate: float | None = None
    more: float = 0.0
    margin: Mapping[int, float] = field(default_factory=dict)
    window: float = 1.0  # The share of the build window that may be used.


class Pull(NamedTuple):
    """A planned pull-out, which should begin at `start` and cannot after `latest`."""

    start: float
    latest: float
    track: int
    cars: tuple[int, ...]
    outbound: int
    scheduled: float
    departure: float

    @property
    def key(self) -> tuple[int, float]:
        """That of its `Build`."""
        return self.outbound, self.scheduled


class Script(NamedTuple):
    """The portions in hump order, a track for each car, and the pull-outs in order of time."""

    order: list[int]
    tracks: dict[int, int]
    pulls: list[Pull]


class Moment(NamedTuple):
    """What is left of the day: the bowl's cars, and the cars of each portion yet to roll.

    No cut is added to the `closed` departures.
    """

    time: float
    bowl: Sequence[Sequence[int]]
    coming: Mapping[int, Sequence[int]]
    builds: Mapping[tuple[int, float], Build]
    closed: Collection[tuple[int, float]]


class Forecast:
    """Turns a moment into a problem for the hump planner, and its plan into a script."""

    def __init__(self, site: Site, allowances: Allowances, budget: Budget) -> None:
        self.site, self.allowances, self._budget = site, allowances, budget
        traffic, problem = site.traffic, site.problem
        window = traffic.rules.build_window
        # The yard engine gets off the train, and the road locomotive couples.
        self.handover = min(problem.coupling + 2 * problem.conditions.speeds.reversal, window / 4)
        own = (allowances.margin.get(at, 0.0) for at in range(len(traffic.outbound)))
        self._margins = [min(self.handover + margin, window / 2) for margin in own]
        self._window = allowances.window * (window - max(self._margins, default=0.0))
        self._tracks = [
            track._replace(pull_outs=self._jobs(track.pull_outs)) for track in traffic.tracks
        ]
        self._blocks = {car.name: car.block for car in traffic.cars}
        self._lengths = {car.name: car.length for car in traffic.cars}

    def _jobs(self, jobs: Iterable[Job]) -> tuple[Job, ...]:
        more = self.allowances.more
        timed = (job._replace(seconds=min(job.seconds + more, self._window)) for job in jobs)
        return () if self.allowances.constant else tuple(timed)

    def script(self, moment: Moment, order: Sequence[int] | None = None) -> Script:
        """Raises `Stuck` if the cars that are left cannot all leave."""
        cars = [car for queue in moment.bowl for car in queue]
        cars += [car for own in moment.coming.values() for car in own]
        rows = list(self._outbound(moment))
        try:
            problem = self._problem(moment, [row for row, _, _ in rows])
            portions = [int(train.name) for train in problem.inbound]
            own = self._budget.part()
            own.seconds, own.iterations = math.inf, _TRIALS if order is None else _TRIALS_AGAIN
            fixed = None if order is None else [portions.index(portion) for portion in order]
            plan = solve(problem, _SEARCH, own, order=fixed)
        except InputError as why:
            raise Stuck("the hump cannot be planned", why) from None
        if not plan.solved:
            raise Stuck("the hump cannot be planned", plan.message)
        rolled = dict.fromkeys(int(problem.cars[roll.car].train or 0) for roll in plan.work.rolls)
        pulls, due = [], dict[tuple[int, float], float]()
        for pull in sorted(plan.work.pull_outs, key=lambda pull: -pull.start):
            assert pull.outbound is not None
            row, outbound, first = rows[pull.outbound]
            scheduled = first + DAY * round((pull.scheduled - row.departure) / DAY)
            key, departure = (outbound, scheduled), scheduled + pull.departure - pull.scheduled
            length = sum(problem.cars[car].length for car in pull.cars)
            takes = problem.pull_out(pull.track, length).seconds
            due[key] = due.get(key, departure - self.handover) - takes
            own_cars = tuple(cars[car] for car in pull.cars)
            pulls.append(Pull(pull.start, due[key], pull.track, own_cars, *key, departure))
        tracks = {cars[roll.car]: roll.track for roll in plan.work.rolls}
        return Script(list(rolled), tracks, pulls[::-1])

    def _outbound(self, moment: Moment) -> Iterable[tuple[Outbound, int, float]]:
        """Rows for the planner, each with its true row and the true time of its first departure."""
        for at, train in enumerate(self.site.traffic.outbound):
            begun = {time for own, time in (*moment.builds, *moment.closed) if own == at}
            first, margin = train.departure, self._margins[at]
            if begun:  # A single departure stays in the list, in the past, for its blocks' sake.
                days = round((max(begun) - first) / DAY) + 1
                first = first + DAY * days if train.daily else moment.time - 2 * DAY - at
            name = train.train if train.daily else f"{train.train} at {self._when(train.departure)}"
            yield train._replace(train=name, departure=first - margin), at, first
            for time in sorted(begun):
                if (at, time) not in moment.closed:
                    build = moment.builds[at, time]
                    assert build.siding
                    room = min(train.max_length, build.siding.room)
                    room -= sum(map(self._lengths.__getitem__, build.stock))
                    blocks = train.blocks[train.blocks.index(self._blocks[build.stock[0]]) :]
                    name = f"{train.train} at {self._when(time)}, begun"
                    yield Outbound(name, time - margin, False, max(room, 1e-6), blocks), at, time

    def _when(self, time: float) -> str:
        return self.site.traffic.clock.show(time)

    def _problem(self, moment: Moment, outbound: Sequence[Outbound]) -> hump.Problem:
        site, learned, given = self.site, self.allowances, self.site.traffic
        cars: list[Car] = [
            given.cars[car]._replace(train=None, track=track.name, arrival=moment.time)
            for track, queue in zip(given.tracks, moment.bowl, strict=True)
            for car in queue
        ]
        for portion, own in moment.coming.items():
            arrival = site.portions[portion].arrival + learned.lag.get(portion, 0.0)
            cars += [given.cars[car]._replace(train=str(portion), arrival=arrival) for car in own]
        hump_crew, pull_crew = site.crews[HUMP], site.crews[PULL_OUT]
        shared = len(set(hump_crew) & set(pull_crew))
        rules = replace(
            given.rules,
            engines=max(1, len(pull_crew) - bool(shared)),
            hump_engines=1 if learned.gap is not None else max(1, len(hump_crew) - bool(shared)),
            hump_rate=learned.rate or given.rules.hump_rate,
            pull_out_time=min(Rules().pull_out_time, self._window),
            build_window=self._window,
        )
        fetches = () if learned.constant else given.fetches
        if learned.gap is not None:
            fetches = (Job(site.arrivals[-1].room + site.engine, learned.gap),)
        return hump.Problem(
            tuple(cars),
            tuple(outbound),
            tuple(self._tracks),
            rules,
            fetches,
            moment.time,
            given.clock,
        )
