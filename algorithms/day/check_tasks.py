"""The part of a day's check that holds each trip's label against what the trip does."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from railnet.errors import RuleBroken, show
from railnet.schedule import Schedule

if TYPE_CHECKING:
    from railnet.algorithms.day.problem import Problem
    from railnet.algorithms.day.work import Departure, Task


def check_tasks(
    problem: Problem, schedule: Schedule, departures: Sequence[Departure], tasks: Sequence[Task]
) -> None:
    """Raises `RuleBroken` for a false action or train. The trips themselves must be sound."""
    traffic = problem.traffic
    came = {car.name: car.train for car in traffic.cars}
    leaving = {each.locomotive: traffic.outbound[each.outbound].train for each in departures}
    goes = {name: leaving.get(trip.stock[-1]) for trip in schedule.trips for name in trip.stock}
    bowl = {car.name for car in traffic.cars if car.track is not None}
    pulled: set[str] = set()
    for trip, task in zip(schedule.trips, tasks, strict=True):
        first, last = trip.stock[0], trip.stock[-1]
        actions: tuple[str, ...]
        if last in came:
            actions, train = (("close up",), None) if first in bowl else (("roll",), came[first])
            bowl.add(first)
        elif last not in problem.starts:
            departs = last in leaving
            actions, train = (("depart",), goes[first]) if departs else (("arrive",), came[first])
        elif first == last:
            actions, train = ("light", "home"), task.train
        elif first in bowl:
            again = pulled.issuperset(trip.stock[:-1])
            actions, train = ("set back", "pull out") if again else ("pull out",), goes[first]
            pulled.update(trip.stock)
        else:
            actions, train = ("push up", "push over", "draw back"), came[first]
        if task.action not in actions or task.train != train:
            raise RuleBroken(
                "tasks",
                f"at {traffic.clock.show(trip.start)}, {show(last)} is listed as "
                f"{_words(task.action, task.train)}, but it is {_words(actions[0], train)}",
            )


def _words(action: str, train: str | None) -> str:
    return show(action) + f" for train {show(train)}" * (train is not None)
