"""What every method starts from: each train's errand, its quickest route alone, and the bound."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.repositioning.courses import (
    NO_HOLDS,
    Course,
    Rules,
    as_wish,
    run_at,
    runs_of,
)
from railnet.algorithms.repositioning.pilot import Errand
from railnet.algorithms.repositioning.problem import Problem, Train
from railnet.algorithms.repositioning.spacetime.records import SOMEDAY
from railnet.algorithms.routing.answering import Answering
from railnet.algorithms.routing.arrays import PULL, PUSH, Floats
from railnet.algorithms.routing.finding import shared_gauges
from railnet.algorithms.routing.occupancy import Occupancy
from railnet.errors import Diagnosis, NoRoute
from railnet.position import Position
from railnet.route import Cut, Route
from railnet.schedule import Schedule, Stock
from railnet.units import EPS


class Outcome(NamedTuple):
    """What a method found. Without a schedule, `stuck` names trains and `why` is the cause.

    A `bound` of infinity proves that there is no plan.
    """

    schedule: Schedule | None
    bound: float = 0.0
    stuck: Sequence[str] = ()
    why: str = ""


class Setting:
    """A problem as the methods need it. Trains are numbered as in `problem.moving`."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.trains = problem, problem.moving
        # One query a train is over before the router's compiler would have started.
        self.answering = Answering(problem.yard, compiled=False)
        self.network = self.answering.network
        self.rules = Rules(self.network, replace(problem.conditions, parked=()), problem.gap)
        cuts = tuple(Cut(train.origin, train.length, train.name) for train in problem.parked)
        self.occupancy = Occupancy.of(self.network, replace(problem.conditions, parked=cuts))
        self.parked = [
            Stock(t.name, problem.origins[t.name].position, False) for t in problem.parked
        ]
        stands = [self.standing(item.position) for item in self.parked]
        self.parked_holds = np.concatenate([NO_HOLDS, *(course.holds for course in stands)])
        self.alone = [self._alone(train, budget) for train in self.trains]
        self.errands = list(map(self._errand, self.trains, self.alone))

    def _alone(self, train: Train, budget: Budget) -> Route | NoRoute:
        if budget.spent():
            return NoRoute(Diagnosis("unsolved", budget.ending()), proved=False)
        try:
            return self.answering.route(self.occupancy, train.move)
        except NoRoute as refusal:
            return refusal

    def _errand(self, train: Train, alone: Route | NoRoute) -> Errand:
        places = self.problem.origins[train.name], self.problem.destinations[train.name]
        under = [place.position for place in places]
        if isinstance(alone, NoRoute):
            hints = []
        else:
            under += [Position(leg.path, 0.0, 0.0) for leg in alone.legs]
            hints = list(self._hints(alone))
        gauges = shared_gauges(self.problem.yard, *under)
        known = [gauge for track in self.problem.yard.tracks.values() for gauge in track.gauges]
        gauge = min(gauges or known, default=None)
        return Errand(*places, train.ready, gauge=gauge, hints=hints)

    def _hints(self, route: Route) -> Iterator[tuple[int, float]]:
        if all(leg.distance >= route.move.length - EPS for leg in route.legs[1:]):
            return
        left = route.time
        for run in runs_of(self.network, route):
            pace, lead = self.rules.pace(run.layer), run.offset + route.move.length
            for dart, mark in zip(run.darts, self.network.marks(run.darts), strict=False):
                if mark > lead - EPS:
                    yield 2 * dart + run.layer, left - (mark - lead) * pace
            left -= run.distance * pace + route.conditions.speeds.reversal

    def standing(self, position: Position) -> Course:
        """The course of a train that never moves."""
        return Course(self.rules, position.length, [run_at(self.network, position)])

    def course(self, number: int, route: Route, start: float | None = None) -> Course:
        """A train on this route with no waits, from `start` or as soon as it is ready."""
        errand = self.errands[number]
        return Course.without_waits(
            self.rules,
            errand.length,
            runs_of(self.network, route),
            errand.ready if start is None else start,
            not errand.destination.anywhere,
        )

    @cached_property
    def at_origin(self) -> list[Course]:
        """Each train's course if it never moved."""
        return [self.standing(errand.origin.position) for errand in self.errands]

    @cached_property
    def coming(self) -> list[Floats]:
        """Each exact destination as a wish, which the estimates can be told to foresee."""
        return [
            NO_HOLDS
            if place.anywhere
            else as_wish(self.standing(place.position).holds, SOMEDAY / 4)
            for place in (errand.destination for errand in self.errands)
        ]

    @cached_property
    def unhindered(self) -> list[Course]:
        """Each train's course if no other moved or were in its way."""
        return [
            self.course(number, route) if isinstance(route, Route) else self.at_origin[number]
            for number, route in enumerate(self.alone)
        ]

    @cached_property
    def start(self) -> float:
        """When the first train is ready."""
        return min((train.ready for train in self.trains), default=0.0)

    @cached_property
    def span(self) -> float:
        """A time by which every train would have arrived, unhindered, with some to spare."""
        slowest = max(self.rules.pace(PULL), self.rules.pace(PUSH))
        pairs = zip(self.errands, self.unhindered, strict=True)
        return max(
            errand.ready + course.effort + errand.length * slowest for errand, course in pairs
        )

    @cached_property
    def sharing(self) -> list[set[int]]:
        """For each train, the others whose destination is on a track of its own."""
        bound_for = defaultdict(set)
        for number, errand in enumerate(self.errands):
            for track in errand.destination.position.tracks:
                bound_for[track].add(number)
        return [
            {other for track in errand.destination.position.tracks for other in bound_for[track]}
            - {number}
            for number, errand in enumerate(self.errands)
        ]

    def names(self, numbers: Sequence[int]) -> list[str]:
        """The trains' names, in the order of the table."""
        return [self.trains[number].name for number in sorted(numbers)]

    def schedule(self, courses: Sequence[Course]) -> Schedule:
        """The schedule in which each train has its course."""
        stock, trips = [], []
        for train, course in zip(self.trains, courses, strict=True):
            trip = course.trip([train.name], train.move)
            stock.append(Stock(train.name, trip.route.start, True))
            trips += [trip] if trip.stages else []
        trips.sort(key=lambda trip: trip.start)
        return Schedule(self.problem.yard, (*stock, *self.parked), tuple(trips), self.problem.gap)

    def standstill(self) -> Schedule:
        """The schedule in which nothing moves."""
        problem = self.problem
        stock = [
            Stock(train.name, problem.origins[train.name].position, powered)
            for trains, powered in ((self.trains, not problem.engines), (problem.engines, True))
            for train in trains
        ]
        return Schedule(
            problem.yard, (*stock, *self.parked), (), problem.gap, bool(problem.engines)
        )
