"""A day's plan as tables."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, NamedTuple

from railnet.algorithms.day.work import ARRIVE, CREEP, DEPART, LIGHT, PULL, ROLL, Task
from railnet.algorithms.hump.problem import Car
from railnet.algorithms.result import Row, Tables
from railnet.position import Position
from railnet.schedule import Trip
from railnet.units import DAY

if TYPE_CHECKING:
    from railnet.algorithms.day.plan import Day

HUMPING = "hump"


class Duty(NamedTuple):
    """One line of a switch list: a trip, or the pushes of one train over the hump and its `rolls`.

    The engine stands `at` a place when it begins.
    """

    task: Task
    at: Position
    trips: list[Trip]
    rolls: list[Trip]

    @property
    def start(self) -> float:
        """When the engine moves, or the first car rolls."""
        return (self.rolls or self.trips)[0].start

    @property
    def end(self) -> float:
        """When the engine has stopped, and the last car has gone."""
        return max([*(trip.end for trip in self.trips), *(roll.start for roll in self.rolls)])

    @property
    def to(self) -> Position:
        """Where the engine, or its train, then stands."""
        return self.trips[-1].route.end if self.trips else self.at

    @property
    def cars(self) -> int:
        """How many are moved, or go over the hump."""
        return len(self.rolls) or len(self.trips[0].stock) - 1


def duties(plan: Day) -> dict[str, list[Duty]]:
    """What each engine does, in order."""
    found: dict[str, list[Duty]] = {engine.name: [] for engine in plan.problem.engines}
    for trip, task in zip(plan.schedule.trips, plan.tasks, strict=True):
        own = _humping(found, trip, task) if task.action == ROLL else found.get(trip.stock[-1])
        if own is None:
            continue
        if task.action not in (ROLL, CREEP) or not own:
            own.append(Duty(task, trip.route.start, [trip], []))
            continue
        if own[-1].task.action != HUMPING:
            own.append(Duty(Task(HUMPING, task.train), own[-1].to, [], []))
        (own[-1].rolls if task.action == ROLL else own[-1].trips).append(trip)
        whole = own[-1].task
        own[-1] = own[-1]._replace(task=whole._replace(waited=whole.waited + task.waited))
    return found


def _humping(found: dict[str, list[Duty]], roll: Trip, task: Task) -> list[Duty] | None:
    """The list of the engine that pushed a car to the crest, or has come back to it there."""
    engines = [own for own in found.values() if own and own[-1].task.train == task.train]
    pushed = (own for own in engines if any(roll.stock[0] in t.stock for t in own[-1].trips[-1:]))
    come = (own for own in engines if own[-1].task.action == LIGHT)
    return next(pushed, None) or min(come, key=lambda own: own[-1].start, default=None)


class Lists:
    """The tables of one plan."""

    def __init__(self, plan: Day) -> None:
        self.plan, self.traffic, self.yard = plan, plan.problem.traffic, plan.problem.yard
        self._cars = {car.name: car for car in self.traffic.cars}
        self._duties = duties(plan)
        self._trips: dict[str, list[tuple[Trip, Task]]] = defaultdict(list)
        for trip, task in zip(plan.schedule.trips, plan.tasks, strict=True):
            self._trips[task.action].append((trip, task))

    def tables(self) -> Tables:
        """All of them."""
        cars, work = list(self._itineraries()), list(self._switch_lists())
        engines = list(self._engines())
        return {
            "cars": cars,
            "arrivals": list(self._arrivals()),
            "departures": list(self._departures()),
            "switch_lists": work,
            "engine_use": engines,
            "switches": self._switches(),
            "jams": self._jams(),
            "rounds": [
                dict(zip(self.plan.columns["rounds"], (at, *each), strict=True))
                for at, each in enumerate(self.plan.rounds, 1)
            ],
            "figures": [self._figures(cars, engines)] if cars else [],
        }

    def _track(self, trip: Trip, *, end: bool = True) -> str:
        return self.yard.label((trip.route.end if end else trip.route.start).tracks[0])

    def _own(self, trip: Trip) -> list[Car]:
        return [self._cars[name] for name in trip.stock if name in self._cars]

    def _itineraries(self) -> Iterator[Row]:
        rolls = {trip.stock[0]: trip for trip, _ in self._trips[ROLL]}
        pulls = {name: trip for trip, _ in reversed(self._trips[PULL]) for name in trip.stock}
        booked = {each.locomotive: each for each in self.plan.departures}
        leaves = {name: trip for trip, _ in self._trips[DEPART] for name in trip.stock}
        comes = {name: trip for trip, _ in self._trips[ARRIVE] for name in trip.stock}
        for _, cars in groupby(self.traffic.cars if leaves else (), lambda car: car[1:3]):
            for place, car in enumerate(cars):
                roll, out = rolls.get(car.name), booked[leaves[car.name].stock[-1]]
                ready = max(car.arrival, self.traffic.start) + self.plan.connection
                ready += place * self.traffic.rules.hump_rate * (car.track is None)
                yield {
                    "car": car.name,
                    "humped": roll.start if roll else None,
                    "track": self._track(roll) if roll else car.track,
                    "pulled": pulls[car.name].start - self.plan.problem.coupling,
                    "departure": out.departure,
                    "train": car.train,
                    "arrival": car.arrival,
                    "block": car.block,
                    "outbound": self.traffic.outbound[out.outbound].train,
                    "dwell": out.departure - car.arrival,
                    "arrival_track": self._track(comes[car.name]) if roll else None,
                    "departure_track": self._track(leaves[car.name], end=False),
                    "missed": out.scheduled > self._first_train(car.block, ready) + 1e-6,
                }

    def _first_train(self, block: str, ready: float) -> float:
        times = []
        for train in (self.traffic.outbound[at] for at in self.traffic.trains_of[block]):
            days = max(0, math.ceil((ready - train.departure) / DAY)) if train.daily else 0
            times.append(train.departure + days * DAY)
        return min((time for time in times if time >= ready), default=math.inf)

    def _arrivals(self) -> Iterator[Row]:
        rolls = {trip.stock[0]: trip.start for trip, _ in self._trips[ROLL]}
        for trip, _ in self._trips[ARRIVE]:
            cars = self._own(trip)
            yield {
                "train": cars[0].train,
                "arrival": cars[0].arrival,
                "entered": trip.start,
                "track": self._track(trip),
                "cars": len(cars),
                "length": round(sum(car.length for car in cars), 9),
                "start": min(rolls[car.name] for car in cars),
                "end": max(rolls[car.name] for car in cars) + self.traffic.rules.hump_rate,
            }

    def _departures(self) -> Iterator[Row]:
        booked = {each.locomotive: each for each in self.plan.departures}
        for trip, _ in self._trips[DEPART]:
            cars, out = self._own(trip)[::-1], booked[trip.stock[-1]]
            yield {
                "train": self.traffic.outbound[out.outbound].train,
                "scheduled": out.scheduled,
                "departure": out.departure,
                "moves_off": trip.start,
                "track": self._track(trip, end=False),
                "cars": len(cars),
                "length": round(sum(car.length for car in cars), 9),
                "blocks": " ".join(dict.fromkeys(car.block for car in cars)),
            }

    def _switch_lists(self) -> Iterator[Row]:
        for engine, own in self._duties.items():
            for number, duty in enumerate(own, 1):
                yield {
                    "engine": engine,
                    "task": number,
                    "action": duty.task.action,
                    "train": duty.task.train,
                    "cars": duty.cars,
                    "start": duty.start,
                    "end": duty.end,
                    "from": str(duty.at),
                    "to": str(duty.to),
                    "distance": round(sum(trip.route.distance for trip in duty.trips), 6),
                    "waited": duty.task.waited,
                }

    def _engines(self) -> Iterator[Row]:
        """An engine works while it moves or couples. Its use is a share of the whole plan."""
        span = self.plan.schedule.makespan - self.traffic.start
        for engine, own in self._duties.items():
            trips = [trip for duty in own for trip in duty.trips]
            sizes = [1, *(len(trip.stock) for trip in trips)]
            couplings = sum(after > before for before, after in pairwise(sizes))
            working = sum(trip.end - trip.start for trip in trips)
            working += couplings * self.plan.problem.coupling
            light = sum(trip.route.distance for trip in trips if len(trip.stock) == 1)
            yield {
                "engine": engine,
                "working": working,
                "use_percent": round(100 * working / span, 1) if span > 0 else 0.0,
                "waited": sum(duty.task.waited for duty in own),
                "light_running": round(light, 3),
                "with_cars": round(sum(trip.route.distance for trip in trips) - light, 3),
            }

    def _switches(self) -> list[Row]:
        waits: dict[str, list[float]] = defaultdict(list)
        for task in self.plan.tasks:
            if task.at is not None and task.waited >= 0.5:
                waits[task.at].append(task.waited)
        rows = [
            {"switch": node, "waits": len(own), "lost": sum(own)} for node, own in waits.items()
        ]
        return sorted(rows, key=lambda row: -row["lost"])

    def _jams(self) -> list[Row]:
        rows: dict[tuple[str, str], Row] = {}
        for place, cause, start, seconds in sorted(self.plan.jams, key=lambda jam: jam.start):
            new = {"place": place, "cause": cause, "start": start, "waits": 0, "lost": 0.0}
            row = rows.setdefault((place, cause), new)
            row["waits"], row["lost"] = row["waits"] + 1, row["lost"] + seconds
        return sorted(rows.values(), key=lambda row: -row["lost"])

    def _figures(self, cars: list[Row], engines: list[Row]) -> Row:
        return {
            "cars": len(cars),
            "dwell": math.fsum(row["dwell"] for row in cars) / len(cars),
            "longest_dwell": max(row["dwell"] for row in cars),
            "missed_connections": sum(row["missed"] for row in cars),
            "use_percent": round(sum(row["use_percent"] for row in engines) / len(engines), 1),
            "lost": sum(task.waited for task in self.plan.tasks),
        }
