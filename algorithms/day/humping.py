"""The bowl: cars that roll into it from the crest, and close up on its tracks."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby

from railnet.algorithms.day import traffic
from railnet.algorithms.day.ground import Ground, unhindered
from railnet.algorithms.day.site import Site
from railnet.algorithms.day.traffic import ROLLS, RUNS, STANDS, WAY, Held
from railnet.algorithms.day.work import CLOSE_UP, CREEP, ROLL, Task
from railnet.algorithms.dispatch.world import Stand
from railnet.algorithms.repositioning.courses import Course, Rules
from railnet.algorithms.routing.arrays import PULL, PUSH
from railnet.algorithms.routing.task import Run
from railnet.position import Position, stand
from railnet.units import EPS

_SLOWEST = 0.001


class Bowl:
    """The cars on each track, front first. They always stand together, as one rake."""

    def __init__(self, site: Site, ground: Ground) -> None:
        self.site, self.cars = site, site.traffic.cars
        self.queues: list[deque[int]] = [deque() for _ in site.rolls]
        # How far along each track its last car ends, and when the last cut will have left it.
        self._tails = [site.far_end(track) for track in range(len(site.rolls))]
        self._cleared = [0.0] * len(site.rolls)
        self._leaving: list[tuple[float, int]] = []  # When so many lines go.
        self.rolling = 0.0  # The seconds that the last car took.
        self._rules = lru_cache(None)(self._at_speed)
        for car, track in site.traffic.standing:
            self._join(ground, car, track, ground.now)
        for queue in filter(None, self.queues):
            rake = ground.rake_of[self.cars[queue[0]].name]
            ground.add(rake.stock, rake.position, -float("inf"), None)

    def _at_speed(self, speed: float) -> Rules:
        rules = self.site.ways.rules
        speeds = replace(rules.conditions.speeds, pull=speed, push=speed)
        return rules._replace(conditions=replace(rules.conditions, speeds=speeds))

    def names(self, cars: Sequence[int]) -> tuple[str, ...]:
        """From the last of these cars to the first, as a rake or a trip names them."""
        return tuple(self.cars[car].name for car in reversed(cars))

    def _lines(self, cars: Sequence[int]) -> int:
        return sum(1 for _ in groupby(self.cars[car].block for car in cars))

    def lacks(self, ground: Ground, car: int, track: int) -> str | None:
        """What keeps a car off a track until some are pulled out."""
        queue, most = self.queues[track], self.site.traffic.rules.max_lines
        used = sum(self.cars[each].length for each in (*queue, car))
        if used > self.site.traffic.tracks[track].length + EPS:
            return "the track is full"
        if most and not (queue and self.cars[queue[-1]].block == self.cars[car].block):
            going = sum(lines for time, lines in self._leaving if time > ground.now)
            if sum(map(self._lines, self.queues)) + going >= most:
                return "the bowl has all the lines that it may"
        return None

    def changes(self, since: float) -> list[float]:
        """When lines are yet to go."""
        return [time for time, _ in self._leaving if time > since]

    def take(self, track: int, cars: int, pulled: float, cleared: float) -> None:
        """The first cars of a track are pulled out, and have left it by `cleared`."""
        queue, lines = self.queues[track], self._lines(self.queues[track])
        for _ in range(cars):
            queue.popleft()
        self._leaving.append((pulled, lines - self._lines(queue)))
        self._cleared[track] = cleared

    def _join(self, ground: Ground, car: int, track: int, free: float) -> None:
        queue = self.queues[track]
        if queue:
            free = max(free, ground.rake_of[self.cars[queue[0]].name].free)
            ground.lift(self.names(queue), ground.now)
        queue.append(car)
        self._tails[track] = round(self._tails[track] - self.cars[car].length, 9)
        names, way = self.names(queue), self.site.rolls[track][-1:]
        ground.put(names, Position(way, self._tails[track], ground.length(names)), free)

    def roll(self, ground: Ground, car: int, track: int, engine: str) -> float:
        """Let the car at the crest go, and bring up the next. Returns when that one can go."""
        site, own = self.site, self.cars[car]
        self._make_room(ground, own.length, track)
        train = ground.rake_of[own.name]
        lying = train.position.turned(site.yard)
        start = ground.part(train, [own.name]).turned(site.yard)
        path = (*start.path, *site.rolls[track][1:])
        left = site.yard.tracks[path[-1].track].length - self._tails[track]
        start = Position(path, start.offset, own.length)
        released, rest = self._glide(ground, [own.name], start, left, Task(ROLL, own.train))
        self._join(ground, car, track, rest)
        self.rolling = rest - released
        behind, rate = train.stock[1:], site.traffic.rules.hump_rate
        if behind == (engine,):
            ground.lift(behind, ground.now)
            ground.put(behind, ground.part(train, behind), released)
            return released + rate
        start = Position(lying.path, lying.offset, ground.length(behind))
        arrived = self._creep(ground, behind, start, own.length, released, own.train)
        return max(released + rate, arrived)

    def _make_room(self, ground: Ground, length: float, track: int) -> None:
        """Cars stop behind the last one. Only when there is no room there does a track close up."""
        site, queue = self.site, self.queues[track]
        way, far = site.rolls[track][-1], site.far_end(track)
        full = self._tails[track] - length < far - site.traffic.tracks[track].length - EPS
        if queue and full:
            rake = ground.rake_of[self.cars[queue[0]].name]
            left = site.yard.tracks[way.track].length - far
            _, rest = self._glide(ground, rake.stock, rake.position, left, Task(CLOSE_UP))
            self._tails[track] = round(far - rake.position.length, 9)
            ground.put(rake.stock, Position((way,), self._tails[track], rake.position.length), rest)
        elif not queue and (full or self._cleared[track] <= ground.now):
            self._tails[track] = far

    def _course(self, speed: float, layer: int, start: Position, ahead: float) -> Course:
        """Along a position's path, until so much of that is left `ahead`."""
        network = self.site.ways.rules.network
        darts = [network.dart[way] for way in start.path]
        distance = network.marks(darts)[-1] - ahead - start.offset - start.length
        run = Run(layer, darts, start.offset, round(distance, 9), ahead)
        return unhindered(self._rules(speed), start.length, [run])

    def _glide(
        self, ground: Ground, stock: Sequence[str], start: Position, ahead: float, task: Task
    ) -> tuple[float, float]:
        """Roll by gravity, once no engine is on the way. Returns when it starts and stops."""
        course = self._course(self.site.problem.roll_speed, PULL, start, ahead)
        front, distance = start.offset + start.length, course.runs[0].distance
        stretch = stand(self.site.yard, start.path, front, distance)
        way = traffic.as_way(Stand(course.rules, stretch).holds, course.arrival)
        slot = traffic.first_slot(
            max(ground.now, ground.rake_of[stock[0]].free),
            (course.holds, traffic.holds_of(ground.held, (RUNS, ROLLS, STANDS))),
            (way, traffic.holds_of(ground.held, (RUNS,))),
        )
        end = slot.start + course.arrival
        ground.lift(stock, slot.start)
        ground.held.append(Held(end, ROLLS, traffic.shifted(course.holds, slot.start)))
        ground.held.append(Held(end, WAY, traffic.shifted(way, slot.start)))
        ground.note(stock, course, slot, task)
        return slot.start, end

    def _creep(
        self,
        ground: Ground,
        stock: tuple[str, ...],
        start: Position,
        distance: float,
        ready: float,
        train: str | None,
    ) -> float:
        """Push the next car to the crest: at the pace of humping, or faster after a wait."""
        site, others = self.site, traffic.holds_of(ground.held, (RUNS, ROLLS, STANDS))
        fastest, rate = site.problem.conditions.speeds.push, site.traffic.rules.hump_rate
        steady = max(_SLOWEST, distance / rate) if rate else fastest
        for speed in dict.fromkeys((min(steady, fastest), fastest)):
            course = self._course(speed, PUSH, start, site.crest.offset)
            if not (slot := traffic.first_slot(ready, (course.holds, others))).waited:
                break
        end = slot.start + course.arrival
        ground.lift(stock, slot.start)
        ground.held.append(Held(end, ROLLS, traffic.shifted(course.holds, slot.start)))
        ground.note(stock, course, slot, Task(CREEP, train))
        ahead = stand(site.yard, start.path, round(start.offset + distance, 9), start.length)
        ground.put(stock, ahead.turned(site.yard), end)
        return end
