"""What Shi's and Ferguson's rules see: the trains that wait for the hump, and the bowl."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence

from railnet.algorithms.budget import Budget
from railnet.algorithms.hump.problem import Problem, Run

_MOST_WAITING = 64  # In a jam, a rule chooses among those that have waited longest.


class Moment:
    """The yard when the hump is free. The bowl is a count of cars by block.

    Each run takes as many cars, of the mean length, as it has room for.
    """

    def __init__(self, problem: Problem, runs: Sequence[Run]) -> None:
        self.problem, self.time = problem, problem.start
        self.bowl = Counter(problem.cars[car].block for car, _ in problem.standing)
        self.car_length = sum(car.length for car in problem.cars) / len(problem.cars)
        self._runs, self._gone = runs, 0
        self._of_train: list[list[Run]] = [[] for _ in problem.outbound]
        for run in runs:
            self._of_train[run.outbound].append(run)

    def capacity(self, run: Run) -> int:
        """How many cars a run takes."""
        return max(1, int(self.problem.outbound[run.outbound].max_length / self.car_length + 1e-9))

    def coming(self, trains: Sequence[int] | None = None, each: int = 1) -> list[Run]:
        """The next runs of some outbound trains, or of all, in order of time."""
        found = []
        for at in range(len(self._of_train)) if trains is None else trains:
            first = bisect_left(self._of_train[at], (self.time,))
            found += self._of_train[at][first : first + each]
        return sorted(found)

    def load(self, run: Run, bowl: Counter[str]) -> int:
        """Take a run's cars out of `bowl`, and count them."""
        room = self.capacity(run)
        for block in self.problem.outbound[run.outbound].blocks:
            taken = min(room, bowl[block])
            room, bowl[block] = room - taken, bowl[block] - taken
        return self.capacity(run) - room

    def move_to(self, time: float) -> None:
        """Let the runs before this time leave."""
        self.time = time
        while self._gone < len(self._runs) and self._runs[self._gone].time < time:
            self.load(self._runs[self._gone], self.bowl)
            self._gone += 1


def order_by_rule(
    problem: Problem,
    runs: Sequence[Run],
    rule: Callable[[Moment, list[int]], list[int]],
    budget: Budget,
    share: float,
) -> list[int]:
    """Whenever the hump is free, the rule puts some of the waiting trains in order.

    Once `share` of the budget is spent, the rest follow in order of arrival.
    """
    moment, inbound = Moment(problem, runs), problem.inbound
    order: list[int] = []
    left, began, ended = list(range(len(inbound))), -math.inf, -math.inf
    while left and not budget.spent(share):
        moment.move_to(max(moment.time, problem.next_start(inbound[left[0]], began, ended)))
        waiting = [at for at in left[:_MOST_WAITING] if inbound[at].ready <= moment.time]
        for at in rule(moment, waiting) if len(waiting) > 1 else waiting:
            began = problem.next_start(inbound[at], began, ended)
            ended = began + len(inbound[at].cars) * problem.rules.hump_rate
            moment.move_to(max(moment.time, began))
            moment.bowl.update(problem.cars[car].block for car in inbound[at].cars)
            order.append(at)
            left.remove(at)
    return order + left
