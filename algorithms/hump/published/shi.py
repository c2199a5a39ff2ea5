"""Shi's hump sequencing system, as Timian (1994) reports it in chapter 2."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from railnet.algorithms.hump.problem import Run
from railnet.algorithms.hump.published.queueing import Moment
from railnet.units import DAY

_SCREENED = 8  # Trains that go into the dynamic program.
_REHUMP = 2.0  # What it costs to hump a car again, in hours of its priority value.
_FURTHER = 3.0  # Shi's 180 minutes, for cars that miss the second departure too.
_HOUR = 3600.0


def shi(moment: Moment, waiting: list[int]) -> list[int]:
    """Screen the waiting trains, and put the best of them in the cheapest order."""
    values = decision_values(moment, waiting)
    return cheapest_order(moment, sorted(waiting, key=lambda train: -values[train])[:_SCREENED])


def decision_values(moment: Moment, trains: Sequence[int]) -> dict[int, float]:
    """Equations 4 to 7: each train's load factors times its priority factors."""
    values, bowl = dict.fromkeys(trains, 0.0), moment.bowl.copy()
    cars = {train: _priorities(moment, train) for train in trains}
    for run in moment.coming():
        capacity, hours = moment.capacity(run), (run.time - moment.time) / _HOUR
        critical = capacity - moment.load(run, bowl)
        for train in trains if critical and hours else ():
            blocks = moment.problem.outbound[run.outbound].blocks
            own = [priority for block in blocks for priority in cars[train].get(block, ())]
            load = 1e10 * (len(own) / critical) ** 3 / (capacity * hours**8)
            values[train] += load * sum(own) / critical
    return values


def cheapest_order(moment: Moment, trains: Sequence[int]) -> list[int]:
    """Equation 12: a dynamic program whose states are the sets of trains humped so far."""
    stages = Stages(moment, trains)
    best: list[tuple[float, list[int]]] = [(0.0, [])]
    for done in range(1, 1 << len(trains)):
        options = []
        for bit in reversed(range(len(trains))):  # Ties keep the order of the screening.
            if done >> bit & 1:
                cost, order = best[done ^ 1 << bit]
                options.append((cost + stages.cost(order, trains[bit]), [*order, trains[bit]]))
        best.append(min(options, key=lambda option: round(option[0], 6)))
    return best[-1][1]


def _priorities(moment: Moment, train: int) -> dict[str, list[float]]:
    """A train's cars by block, as their priority values, the highest first."""
    found: dict[str, list[float]] = {}
    for car in moment.problem.inbound[train].cars:
        own = moment.problem.cars[car]
        found.setdefault(own.block, []).append(own.priority)
    return {block: sorted(values, reverse=True) for block, values in found.items()}


class Stages:
    """Equations 8 to 11: the cost of humping one train after a set of others."""

    def __init__(self, moment: Moment, trains: Sequence[int]) -> None:
        self.moment, self.problem = moment, moment.problem
        self.cars = {train: _priorities(moment, train) for train in trains}
        bowl = moment.bowl.copy()
        self.critical = {
            run: moment.capacity(run) - moment.load(run, bowl) for run in moment.coming()
        }
        self.runs = {
            block: moment.coming(self.problem.trains_of[block], each=2)[:2]
            for cars in self.cars.values()
            for block in cars
        }
        self.room = {block: self._room(block) for block in self.runs}

    def _room(self, block: str) -> float:
        """The cars that a block's own tracks hold, or else its even share of the free ones."""
        tracks = [self.problem.tracks[at] for at in self.problem.tracks_of[block]]
        lengths = [track.length for track in tracks]
        share = sum(lengths) / (1 if tracks and tracks[0].blocks else len(self.problem.trains_of))
        return max([share, *lengths]) / self.moment.car_length - self.moment.bowl[block]

    def cost(self, before: Sequence[int], train: int) -> float:
        """The priority hours that the train's cars spend, and the cost of humping any twice."""
        problem, time, humped = self.problem, self.moment.time, Counter[str]()
        for at in before:
            own = problem.inbound[at]
            time += max(len(own.cars) * problem.rules.hump_rate, own.spacing)
            humped.update({block: len(cars) for block, cars in self.cars[at].items()})
        end = time + len(problem.inbound[train].cars) * problem.rules.hump_rate
        cost = 0.0
        for block, cars in self.cars[train].items():
            if self.runs[block]:
                overflow = min(len(cars), humped[block] + len(cars) - self.room[block])
                cost += _REHUMP * max(0.0, overflow) * sum(cars) / len(cars)
                cost += self._waiting(self.runs[block], cars, humped, end)
            humped[block] += len(cars)
        return cost

    def _waiting(
        self, runs: list[Run], cars: list[float], humped: Counter[str], end: float
    ) -> float:
        blocks = self.problem.outbound[runs[0].outbound].blocks
        first = (runs[0].time - self.moment.time) / _HOUR
        second = (runs[1].time - self.moment.time) / _HOUR if runs[1:] else first + DAY / _HOUR
        critical = max(0, self.critical[runs[0]] - sum(humped[block] for block in blocks))
        taken, surplus = sum(cars[:critical]), sum(cars[critical:])
        latest_assembly = runs[0].time - len(blocks) * self.problem.quickest_pull_out
        if end <= latest_assembly or not critical:
            return taken * first + surplus * second
        return _REHUMP * sum(cars) + taken * second + surplus * (second + _FURTHER)
