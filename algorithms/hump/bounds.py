"""Lower bounds on the mean dwell. None of them knows the bowl."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from railnet.algorithms.hump.connections import Group, Reals, best_delays, groups, hump_times
from railnet.algorithms.hump.ordering import Steps, least_cost, starts
from railnet.algorithms.hump.problem import Problem, Run
from railnet.errors import show
from railnet.units import DAY, EPS, count, listed

_MOST_TOGETHER = 6  # Trains whose every order is tried.


class Infeasible(Exception):
    """Some cars cannot leave, whatever the plan."""


def overloaded(problem: Problem, group: Group) -> Infeasible:
    """That a group's trains cannot take all its cars."""
    blocks = {problem.cars[car].block for car in group.cars}
    trains = {problem.outbound[at].train for block in blocks for at in problem.trains_of[block]}
    return Infeasible(
        f"the cars of {listed(sorted(map(show, blocks)))} do not fit on the departures of "
        f"{listed(sorted(map(show, trains)))} that they can make"
    )


class Bounds:
    """A problem's bounds. Making them raises `Infeasible` if they show that there is no plan.

    `runs` are enough departures for every car, as far as the trains' lengths go.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.ready = problem, hump_times(problem)
        self.lengths = np.array([car.length for car in problem.cars], np.float64)
        self.arrivals = sum(car.arrival for car in problem.cars)
        self.pull = problem.quickest_pull_out
        self.days = 3 + int(problem.rules.build_window // DAY)
        while True:
            self.runs: list[Run] = problem.runs(self.days)
            self.groups = list(groups(problem, self.runs))
            for group in self.groups:
                self._check_one_offs(group)
            loaded = [self._load(group, self.pull) for group in self.groups]
            if None not in loaded:
                self._loaded = sum(filter(None, loaded))
                return
            self.days *= 4

    def mean(self, departures: float) -> float:
        """The mean dwell, from the sum of the cars' departure times."""
        return max(0.0, (departures - self.arrivals) / len(self.problem.cars))

    def all(self) -> dict[str, float]:
        """Each bound by name. The first two are the paper's, and hold only without delays."""
        if self.problem.rules.max_delay:
            return {"delays": self.mean(sum(map(self._delayed, self.groups)))}
        found = {
            "first connection": sum(self._first(group, 0.0) for group in self.groups),
            "train lengths": sum(self._load(group, 0.0) or 0.0 for group in self.groups),
            "pull-outs": self._loaded,
            "hump order": sum(self._first(group, self.pull) for group in self.groups)
            + self._queueing(),
        }
        return {name: self.mean(departures) for name, departures in found.items()}

    def _first(self, group: Group, lead: float) -> float:
        first = group.first(self.ready + lead, self.problem.rules.max_delay)
        return float(np.maximum(group.times[first], self.ready[group.cars] + lead).sum())

    def _load(self, group: Group, lead: float) -> float | None:
        """The sum of departure times if short cars go first and a car may be split.

        That is the least there is. Once it could make one run, a car may take any of the group's.
        """
        first = group.first(self.ready + lead, self.problem.rules.max_delay)
        cars = Counter(zip(self.lengths[group.cars].tolist(), first.tolist(), strict=True))
        room, times, total = group.room.tolist(), group.times.tolist(), 0.0
        onward = list(range(len(room) + 1))  # Skips the full runs.
        for (length, run), number in sorted(cars.items()):
            left = length * number
            while left > EPS:
                while onward[run] != run:
                    onward[run] = run = onward[onward[run]]
                if run == len(room):
                    return None
                taken = min(left, room[run])
                total += times[run] * taken / length
                left, room[run] = left - taken, room[run] - taken
                if room[run] <= 0:
                    onward[run] = run + 1
        return total

    def _check_one_offs(self, group: Group) -> None:
        """Raise `Infeasible` if the cars that no daily train holds do not fit on the others."""
        problem = self.problem
        trains = (problem.outbound[self.runs[run].outbound] for run in group.runs)
        daily = np.fromiter((train.daily for train in trains), bool)
        holds = np.array([np.max((group.room * daily)[own], initial=0.0) for own in group.takes])
        own = self.lengths[group.cars] > holds[group.kinds] + EPS
        group = group._replace(
            cars=group.cars[own],
            kinds=group.kinds[own],
            room=group.room * ~daily,
            takes=[runs[~daily[runs]] for runs in group.takes],
        )
        if self._load(group, self.pull) is not None:
            return
        first = group.first(self.ready + self.pull, problem.rules.max_delay)
        if late := [problem.cars[car] for car in group.cars[first == len(group.runs)]]:
            names = listed((show(car.name) for car in late), 5)
            raise Infeasible(
                f"{count(len(late), 'car')} cannot be ready for the last train that takes "
                f"{listed(sorted({show(car.block) for car in late}))}: {names}"
            )
        raise overloaded(problem, group)

    def _delayed(self, group: Group) -> float:
        ready = self.ready[group.cars] + self.pull
        best = best_delays(ready, group.times, self.problem.rules.max_delay)
        alone = max(self._first(group, self.pull), self._load(group, self.pull) or 0.0)
        return max(alone, best[0]) if best and best[0] < np.inf else alone

    def _queueing(self) -> float:
        """What cars must lose because trains that arrive together are humped one by one."""
        problem = self.problem
        of_car: list[tuple[list[float], list[float]]] = [([], [])] * len(problem.cars)
        for group in self.groups:
            times: list[Reals] = [group.times[own] for own in group.takes]
            lists = [((own - self.pull).tolist(), own.tolist()) for own in times]
            for car, kind in zip(group.cars.tolist(), group.kinds.tolist(), strict=True):
                of_car[car] = lists[kind]
        total = 0.0
        for trains in _crowds(problem):
            steps = {at: Steps.of(problem, at, of_car, beyond=0.0) for at in trains}
            total += least_cost(problem, steps, trains)
        return total


def _crowds(problem: Problem) -> Iterator[Sequence[int]]:
    """Sets of trains that queue for the hump. No train is in two."""
    crowd: list[int] = []
    for at, start in enumerate(starts(problem, range(len(problem.inbound)))):
        if start <= problem.inbound[at].ready or len(crowd) == _MOST_TOGETHER:
            yield from [crowd] * (len(crowd) > 1)
            crowd = []
        crowd.append(at)
    yield from [crowd] * (len(crowd) > 1)
