"""Replays a day's cars and movements together. It shares no code with the solvers.

The cars are the schedule's own stock, so a car is where its trips have taken it and nowhere else.
What a trip does is read from its stock and its places. Its label must only agree with that, since
the tables are made from the labels.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, NoReturn

from railnet.algorithms.day.check_stops import check_stops
from railnet.algorithms.day.check_tasks import check_tasks
from railnet.checking.lines import SLACK, same
from railnet.checking.meetings import Party, check_meetings, first_meeting, standing
from railnet.checking.schedule import TICK, parties_of
from railnet.errors import RuleBroken, show
from railnet.position import Position
from railnet.schedule import Schedule, Trip
from railnet.yard import Heading

if TYPE_CHECKING:
    from railnet.algorithms.day.problem import Problem
    from railnet.algorithms.day.work import Departure, Task

_CLOSE, _EARLY, _DAY = 1e-5, 1800.0, 86_400.0


def check(
    problem: Problem, schedule: Schedule, departures: Sequence[Departure], tasks: Sequence[Task]
) -> float:
    """The mean dwell. Raises `RuleBroken` for the first rule that the plan breaks."""
    dwell = _Replay(problem, schedule, departures).run()
    check_tasks(problem, schedule, departures, tasks)
    return dwell


class _Replay:
    def __init__(
        self, problem: Problem, schedule: Schedule, departures: Sequence[Departure]
    ) -> None:
        self.problem, self.schedule, self.yard = problem, schedule, problem.yard
        self.traffic, self.rules = problem.traffic, problem.traffic.rules
        self.cars = {car.name: car for car in self.traffic.cars}
        self.engines = {engine.name: engine for engine in problem.engines}
        self.stock = {item.name: item for item in schedule.stock}
        self.bowl = {self.yard.track(track.name).id: track for track in self.traffic.tracks}
        self.booked = {departure.locomotive: departure for departure in departures}
        self.runs = {departure[:2] for departure in departures}
        if len(self.runs) < len(departures) or len(self.booked) < len(departures):
            raise RuleBroken("timetable", "a departure or its locomotive is listed twice")
        self.order = {name: at for at, name in enumerate(self.cars)}
        self.free = {name: max(item.since, self.traffic.start) for name, item in self.stock.items()}
        self.with_engine: dict[str, set[str]] = {}
        self.waiting: dict[str, list[str]] = {}  # Each portion in hump order, by its first car.
        self.on_hump: list[str] = []
        self.rolled = -math.inf
        self.track: dict[str, str] = {}  # Of each car in the bowl.
        self.falls: dict[str, Heading] = {}  # The way that cars roll on each track.
        self.lines: list[tuple[float, int, str, str]] = []
        self.pulled: dict[str, float] = {}
        self.left: dict[str, float] = {}
        self.used: set[str] = set()  # Road locomotives.
        self.ways: list[Party] = []
        self.creeping: set[int] = set()

    def run(self) -> float:
        self._set_out()
        parties, _ = parties_of(self.schedule, 0.0)
        check_meetings(self.yard, parties, couples=True)
        for trip in self.schedule.trips:
            self._trip(trip)
            self.free |= dict.fromkeys(trip.stock, trip.end)
        for name in self.cars.keys() - self.left.keys():
            raise RuleBroken("every car leaves", f"car {show(name)} is on no outbound train")
        for name in self.stock.keys() - self.cars.keys() - self.engines.keys() - self.used:
            raise RuleBroken("stock", f"{show(name)} is no car, engine or train's locomotive")
        if self.booked.keys() - self.used:
            raise RuleBroken("timetable", "a departure is listed that no trip makes")
        check_stops(self.problem, self.schedule)
        self._keep_ways_clear(parties)
        self._count_lines()
        dwell = math.fsum(self.left[name] - car.arrival for name, car in self.cars.items())
        return dwell / max(1, len(self.cars))

    def _fail(self, rule: str, time: float, words: str) -> NoReturn:
        raise RuleBroken(rule, f"at {self.traffic.clock.show(time)}, {words}")

    def _set_out(self) -> None:
        schedule, stock = self.schedule, self.stock
        if schedule.leaving != stock.keys() - self.engines.keys():
            raise RuleBroken("stock", "all but the yard's engines must leave the yard")
        for name, position in self.problem.starts.items():
            item = stock.get(name)
            if not (item and item.powered and item.since < 0 and same(item.position, position)):
                raise RuleBroken("origin", f"engine {show(name)} does not start at {position}")
        fronts: dict[str, list[tuple[float, str]]] = {}
        for name, car in self.cars.items():
            item = stock.get(name)
            if not item or item.powered or abs(item.position.length - car.length) > SLACK:
                raise RuleBroken("stock", f"car {show(name)} is not in the schedule as it is given")
            if car.track is not None:
                id = self.yard.track(car.track).id
                if item.since >= 0 or not self._in_the_clear(item.position, id):
                    raise RuleBroken("origin", f"car {show(name)} does not start on {car.track}")
                self.track[name], self.falls[id] = id, item.position.path[0]
                self.lines.append((-math.inf, 1, id, name))
                fronts.setdefault(id, []).append((item.position.offset, name))
        for id, cars in fronts.items():
            if cars != sorted(cars, reverse=True):
                raise RuleBroken("origin", f"the cars on track {show(id)} are not in their order")

    def _in_the_clear(self, position: Position, id: str) -> bool:
        track, (span, *more) = self.yard.tracks[id], position.spans(self.yard)
        first, last = track.clearance[0] - SLACK, track.length - track.clearance[1] + SLACK
        return not more and span.track == id and first <= span.low and span.high <= last

    def _on(self, position: Position, role: str) -> bool:
        """Whether it stands in the clear on a track of this role."""
        id = position.tracks[0]
        return self.yard.tracks[id].role == role and self._in_the_clear(position, id)

    def _on_main(self, position: Position) -> bool:
        return any(self.yard.tracks[id].role == "main" for id in position.tracks)

    def _at_crest(self, position: Position) -> bool:
        """Whether the rear of a train is at the middle of a hump."""
        track = self.yard.tracks[position.tracks[0]]
        return track.role == "hump" and abs(position.offset - track.length / 2) <= _CLOSE

    def _trip(self, trip: Trip) -> None:
        ours, theirs = self.problem.conditions, trip.route.conditions
        cars = [name for name in trip.stock if name in self.cars]
        driver = None if len(cars) == len(trip.stock) else trip.stock[-1]
        most = (ours.speeds.pull, ours.speeds.push) if driver else (self.problem.roll_speed,) * 2
        slower = theirs.speeds.pull <= most[0] and theirs.speeds.push <= most[1]
        if (
            not slower
            or theirs.speeds.reversal < ours.speeds.reversal
            or theirs.closed != ours.closed
        ):
            self._fail(
                "conditions", trip.start, f"{trip.stock[-1]} has speeds or closures of its own"
            )
        if trip.start < self.traffic.start - TICK:
            self._fail("start", trip.start, f"{trip.stock[-1]} moves before the plan's start")
        if len(trip.stock) > len(cars) + 1 or driver in self.cars:
            self._fail("engine", trip.start, "a train has one engine, at its locomotive end")
        for name in (name for name in cars if name in self.left):
            self._fail("stock", trip.start, f"car {show(name)} moves after it has left")
        if driver is None:
            self._gravity(trip)
        elif driver in self.engines:
            self._shunt(trip, driver, cars)
        elif driver in self.used or not cars:
            self._fail("engine", trip.start, f"{driver} may make one trip only, with its train")
        else:
            item, size = self.stock[driver], min(own.length for own in self.engines.values())
            if not item.powered or abs(item.position.length - size) > SLACK:
                self._fail("stock", trip.start, f"{driver} is not a road locomotive of {size:g}")
            self.used.add(driver)
            (self._depart if driver in self.booked else self._arrive)(trip, cars)

    def _arrive(self, trip: Trip, names: list[str]) -> None:
        names = sorted(names, key=self.order.__getitem__)
        cars = [self.cars[name] for name in names]
        train = f"train {show(cars[0].train)}"
        if any(car.track is not None or car[1:3] != cars[0][1:3] for car in cars) or any(
            self.order[b] != self.order[a] + 1 for a, b in pairwise(names)
        ):
            self._fail("arrival", trip.start, f"{train} comes with cars that are not its own")
        if any(abs(self.stock[name].since - trip.start) > TICK for name in trip.stock):
            self._fail("arrival", trip.start, f"{train} is in the yard before it comes in")
        if trip.start < cars[0].arrival - TICK:
            self._fail("arrival", trip.start, f"{train} comes in before its time")
        if not (self._on_main(trip.route.start) and self._on(trip.route.end, "arrival")):
            self._fail("arrival", trip.start, f"{train} must run from a main to an arrival track")
        self.waiting[names[0]] = names

    def _couple(self, trip: Trip, engine: str, cars: list[str]) -> None:
        new = set(cars) - self.with_engine.get(engine, set())
        rested = max(self.free[name] for name in (engine, *new))
        if new and trip.start < rested + self.problem.coupling - _CLOSE:
            self._fail("coupling", trip.start, f"{engine} moves with no time to couple")
        self.with_engine[engine] = set(cars)

    def _shunt(self, trip: Trip, engine: str, cars: list[str]) -> None:
        self._couple(trip, engine, cars)
        humped = {name in self.track or name in self.pulled for name in cars}
        duty = self.engines[engine].duty
        if len(humped) > 1 or any(self.stock[name].since >= trip.start for name in cars):
            self._fail("hump order", trip.start, f"{engine} moves cars that it cannot have")
        if cars and duty not in (None, "pull-out" if True in humped else "hump"):
            self._fail("duty", trip.start, f"engine {show(engine)} is for {duty} work only")
        if cars and cars == self.on_hump and self._at_crest(trip.route.end):
            longest = max(car.length for car in self.cars.values())
            self.creeping |= {id(trip)} if trip.route.distance <= longest + _CLOSE else set()
        for name in (name for name in cars if name in self.track):
            self.pulled[name] = time = trip.start - self.problem.coupling
            self.lines.append((time - _CLOSE, -1, self.track.pop(name), name))

    def _gravity(self, trip: Trip) -> None:
        route, name = trip.route, trip.stock[0]
        end, car = route.end.tracks[0], f"car {show(name)}"
        if len(route.legs) > 1 or len(trip.stages) > 1 or route.legs[0].mode != "pull":
            self._fail("rolling", trip.start, f"{car} stops or turns back while it rolls")
        if end not in self.bowl or not self._in_the_clear(route.end, end):
            self._fail("track length", trip.start, f"{car} does not stop in the clear in the bowl")
        way = standing(self.yard, car, route.legs[0].way(self.yard), trip.start, trip.end)
        self.ways.append(way._replace(stock=frozenset(trip.stock)))
        if name in self.track:
            if any(self.track.get(each) != end for each in trip.stock) or (
                self.falls[end] != route.legs[0].path[0]
            ):
                self._fail("rolling", trip.start, f"{car} does not just close up on its track")
            return
        if len(trip.stock) > 1 or not self._at_crest(route.start.turned(self.yard)):
            self._fail("rolling", trip.start, f"{car} does not roll by itself from the crest")
        if trip.start < self.rolled + self.rules.hump_rate - _CLOSE:
            self._fail("hump rate", trip.start, f"{car} follows the car before too closely")
        self.on_hump = self.on_hump or self.waiting.pop(name, [])
        if self.on_hump[:1] != [name]:
            self._fail("hump order", trip.start, f"{car} is not the next in its train")
        block, only = self.cars[name].block, self.bowl[end].blocks
        fixed = any(block in track.blocks for track in self.bowl.values())
        if (only or (fixed and not self.rules.overflow)) and block not in only:
            self._fail("fixed tracks", trip.start, f"{car} of block {show(block)} rolls to {end}")
        self.on_hump, self.rolled, self.track[name] = self.on_hump[1:], trip.start, end
        self.falls[end] = route.end.path[0]
        self.lines.append((trip.start, 1, end, name))

    def _depart(self, trip: Trip, cars: list[str]) -> None:
        booked = self.booked[trip.stock[-1]]
        own, time = self.traffic.outbound[booked.outbound], trip.start
        train = f"train {show(own.train)}"
        self._couple(trip, trip.stock[-1], cars)
        days = max(0, round((booked.scheduled - own.departure) / _DAY)) if own.daily else 0
        if abs(own.departure + _DAY * days - booked.scheduled) > _CLOSE:
            when = self.traffic.clock.show(booked.scheduled)
            self._fail("timetable", time, f"{train} has no departure at {when}")
        if not -_CLOSE <= booked.departure - booked.scheduled <= self.rules.max_delay + _CLOSE:
            self._fail("delay", time, f"{train} is promised for a time that it may not have")
        if not -_CLOSE <= booked.departure - time <= _EARLY + _CLOSE:
            self._fail("timetable", time, f"{train} moves off late, or far too early")
        if not (self._on(trip.route.start, "departure") and self._on_main(trip.route.end)):
            self._fail("departure", time, f"{train} must run from a departure to a main track")
        if sum(self.cars[name].length for name in cars) > own.max_length + _CLOSE:
            self._fail("train length", time, f"{train} is too long")
        rank = 0
        for name in reversed(cars):
            car, block = f"car {show(name)}", self.cars[name].block
            if name not in self.pulled:
                self._fail("hump order", time, f"{car} leaves without having been in the bowl")
            if self.pulled[name] < booked.departure - self.rules.build_window - _CLOSE:
                self._fail("build window", time, f"{car} was pulled too early for {train}")
            if block not in own.blocks:
                self._fail("blocks", time, f"{train} does not take the block of {car}")
            if own.blocks.index(block) < rank:
                self._fail("standing order", time, f"{car} is out of order on {train}")
            rank, self.left[name] = own.blocks.index(block), booked.departure

    def _keep_ways_clear(self, parties: Sequence[Party]) -> None:
        """A rolling car cannot stop. Only the train that it came from may move close behind it."""
        driven = [
            party
            for party in parties
            if isinstance(trip := party.doing, Trip)
            and trip.stock[-1] not in self.cars
            and id(trip) not in self.creeping
        ]
        if met := first_meeting(self.yard, self.ways, driven):
            time, way, other = met
            self._fail(
                "rolling way", time, f"{other.label} is on the way of the rolling {way.label}"
            )

    def _count_lines(self) -> None:
        queues: dict[str, list[str]] = {}
        for time, change, track, name in (
            sorted(self.lines, key=lambda each: each[:2]) if self.rules.max_lines else ()
        ):
            queue = queues.setdefault(track, [])
            (queue.append if change > 0 else queue.remove)(name)
            blocks = ([self.cars[car].block for car in cars] for cars in queues.values())
            lines = sum(1 for own in blocks for _ in groupby(own))
            if change > 0 and time > -math.inf and lines > (self.rules.max_lines or lines):
                self._fail("lines", time, f"car {show(name)} makes one line too many")
