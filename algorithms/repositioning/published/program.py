"""The slot-and-time integer program (2.5.1) and its locomotive extension (2.5.2).

The paper gives every slot one left and one right, which a wye or a balloon loop does not have. Here
a car has a way, that is a slot and a direction, and "right" is the direction in which it faces.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, product
from typing import NamedTuple

from railnet.algorithms.mip.program import Program, Term, total, value
from railnet.algorithms.repositioning.slots.grid import Body, Grid

Cars = dict[int, Term]  # One car in one period: a variable for each way that it may be on.
Link = tuple[int, int]  # From a way to the next.
Tip = tuple[int, bool]  # An item of stock, and whether its locomotive end is meant.


class Item(NamedTuple):
    """A train, a cut or an engine, with the fewest moves to each body and from it to a goal."""

    starts: list[Body]
    goals: list[Body] | None
    reach: dict[Body, int]
    to_go: dict[Body, int]
    ready: int
    powered: bool


class SlotProgram:
    """The program for one horizon. The numbers in brackets are the paper's."""

    def __init__(self, grid: Grid, items: Sequence[Item], horizon: int, solver: str) -> None:
        self.grid, self.items, self.periods = grid, items, range(horizon)
        self.program = Program(solver)
        self._links = [
            [e for e in ways if not grid.barred & grid.keeps((d, e))]
            for d, ways in enumerate(grid.onward)
        ]
        self.cars = [self._place(item, horizon) for item in items]  # By item, car and period.
        self._moves: dict[tuple[Link, int], Term] = {}
        self._passages: dict[tuple[int, int], dict[Link, Term]] = defaultdict(dict)
        self._zones: dict[tuple[int, int], dict[int, Term]] = defaultdict(dict)
        self._fouling = {zone for zones in grid.zones for zone in zones}
        self._touches: dict[tuple[Tip, Tip, int], Term] = {}
        for number, cars in enumerate(self.cars):
            for car in cars:
                self._move(number, car)
            for rear, front in pairwise(cars):
                for period in self.periods:
                    self._couple(number, rear, _facing_back(front), period, 1)
        if not all(item.powered for item in items):
            self._need_engines()
        self._keep_apart()
        self.done = self._finish(horizon)

    def _place(self, item: Item, horizon: int) -> list[list[Cars]]:
        """A variable for each way that a car can reach in time (2.2); one way a period (2.4)."""
        cars: list[list[Cars]] = [[{} for _ in range(horizon + 1)] for _ in item.starts[0]]
        for body, moves in item.reach.items():
            last = horizon - item.to_go.get(body, horizon + 1)
            for period, (at, way) in product(
                range(item.ready + moves if moves else 0, last + 1), enumerate(body)
            ):
                if way not in cars[at][period]:
                    cars[at][period][way] = self.program.variable()
        for car in cars:
            for ways in car:
                self.program.require(total(ways.values()) == 1)
        return cars

    def _share(self) -> Term:
        return self.program.variable(whole=False)

    def _move(self, number: int, car: list[Cars]) -> None:
        """A car stays or goes to the next slot (2.3), and its moves are noted (2.9, 2.10)."""
        require = self.program.require
        for period, (now, then) in enumerate(pairwise(car)):
            for way, there in then.items():
                steps = [(e ^ 1, (e ^ 1, way)) for e in self._links[way ^ 1]]
                steps += [(e, (e ^ 1, way ^ 1)) for e in self._links[way]]
                steps = [(before, link) for before, link in steps if before in now]
                require(there <= total([now.get(way, 0), *(now[before] for before, _ in steps)]))
                for before, link in steps:
                    if (link, period) not in self._moves:
                        self._moves[link, period] = self._share()
                    require(now[before] + there - 1 <= self._moves[link, period])
                    self._use(number, link, period, now[before] + there - 1)
            for ways in (now, then):
                for zone in {zone for way in ways for zone in self.grid.zones[way >> 1]}:
                    inside = [x for way, x in ways.items() if zone in self.grid.zones[way >> 1]]
                    require(total(inside) <= self._in_zone(number, zone, period))

    def _in_zone(self, number: int, zone: int, period: int) -> Term:
        if number not in (users := self._zones[zone, period]):
            users[number] = self._share()
        return users[number]

    def _use(self, number: int, link: Link, period: int, when: Term) -> None:
        """Note that a train is over a node. The paper has no crossings or zones to keep clear."""
        point = self.grid.point[link[0]]
        if point < self.grid.nodes:
            return
        used, passage = self._passages[point, period], min(link, (link[1] ^ 1, link[0] ^ 1))
        if passage not in used:
            used[passage] = self._share()
        self.program.require(when <= used[passage])
        if (zone := self.grid.zone_of(point)) in self._fouling:
            self.program.require(when <= self._in_zone(number, zone, period))

    def _couple(
        self, number: int, one: list[Cars], other: list[Cars], period: int, when: Term
    ) -> None:
        """Two cars that face each other stay side by side (2.8), and follow each other's way."""
        require = self.program.require
        for ours, theirs in ((one, other), (other, one)):
            for at in (
                (period, period + 1) if period == 0 or not isinstance(when, int) else (period + 1,)
            ):
                for way, here in ours[at].items():
                    require(
                        here + when - 1 <= total(theirs[at].get(e ^ 1, 0) for e in self._links[way])
                    )
            for way, here in ours[period].items():
                for onward in (e for e in self._links[way] if e ^ 1 in theirs[period]):
                    across = here + theirs[period][onward ^ 1] + when - 2
                    if ours is one:
                        self._use(number, (way, onward), period, across)
                    if astray := [
                        ours[period + 1].get(e, 0) for e in self._links[way] if e != onward
                    ]:
                        require(across + total(astray) <= 1)

    def _keep_apart(self) -> None:
        """One car to a slot (2.5), no passing through (2.11, 2.12), and one train to a node."""
        require, in_slot = self.program.require, defaultdict(list)
        for car in (car for cars in self.cars for car in cars):
            for period, ways in enumerate(car):
                for way, here in ways.items():
                    in_slot[way >> 1, period].append(here)
        for rivals in (*in_slot.values(), *(used.values() for used in self._passages.values())):
            if len(rivals) > 1:
                require(total(rivals) <= 1)
        for ((start, end), period), move in self._moves.items():
            if (back := (end ^ 1, start ^ 1)) > (start, end) and (back, period) in self._moves:
                require(move + self._moves[back, period] <= 1)
        for (_, period), users in self._zones.items():
            for one, other in combinations(sorted(users), 2):
                ends = product((False, True), repeat=2)
                coupled = [self._touches.get(((one, a), (other, b), period), 0) for a, b in ends]
                require(users[one] + users[other] <= 1 + total(coupled))

    def _tip(self, tip: Tip) -> list[Cars]:
        cars = self.cars[tip[0]]
        return cars[-1] if tip[1] else _facing_back(cars[0])

    def _need_engines(self) -> None:
        """A cut moves only if a chain of touching stock joins it to an engine (2.25 to 2.36).

        The paper asks only for filled slots between them, even if the engine stands still. Here
        each link of the chain must touch both before and after the period.
        """
        require, tips = self.program.require, list(product(range(len(self.items)), (False, True)))
        for period in self.periods:
            access: dict[Tip, list[tuple[Tip, Term]]] = defaultdict(list)
            for one, other in ((a, b) for a, b in combinations(tips, 2) if a[0] != b[0]):
                touch = self._touches[one, other, period] = self.program.variable()
                self._couple(one[0], self._tip(one), self._tip(other), period, touch)
                for ours, theirs in ((one, other), (other, one)):
                    access[ours].append((theirs, self._share()))
                    require(access[ours][-1][1] <= touch)
            for (number, end), ways in access.items():
                for (next_, far), through in ways:
                    if not self.items[next_].powered:
                        require(through <= total(share for _, share in access[next_, not far]))
                if end and not self.items[number].powered:
                    driven = total(share for _, share in (*ways, *access[number, False]))
                    now, then = self.cars[number][0][period : period + 2]
                    for way, here in now.items():
                        require(here - then.get(way, 0) <= driven)

    def _finish(self, horizon: int) -> list[Term]:
        """In some period every car is at its destination (2.6, 2.7)."""
        done = [self.program.variable() for _ in range(horizon + 1)]
        for item, cars in zip(self.items, self.cars, strict=True):
            for at, car in enumerate(cars if item.goals else ()):
                wanted = {body[at] for body in item.goals or ()}
                for ways, finished in zip(car, done, strict=True):
                    self.program.require(finished <= total(ways.get(way, 0) for way in wanted))
        self.program.require(total(done) >= 1)
        return done

    def makespan(self) -> Term:
        """The paper's objective (2.1), in periods."""
        return total(period * finished for period, finished in enumerate(self.done))

    def running(self) -> Term:
        """How many moves the cars make."""
        return total(self._moves.values())

    def solution(self) -> Iterator[tuple[Term, float]]:
        """The values of the cars' variables."""
        for car in (car for cars in self.cars for car in cars):
            yield from ((here, round(value(here))) for ways in car for here in ways.values())

    def histories(self) -> list[list[Body]]:
        """Each item's body in each period, up to the first in which all have arrived."""
        end = next(period for period, finished in enumerate(self.done) if value(finished) > 0.5)
        return [
            [
                tuple(max(car[period], key=lambda way: value(car[period][way])) for car in cars)
                for period in range(end + 1)
            ]
            for cars in self.cars
        ]


def _facing_back(car: list[Cars]) -> list[Cars]:
    return [{way ^ 1: here for way, here in ways.items()} for ways in car]
