"""Rolls the cars through a plan one by one. It knows nothing of chains or bitstrings."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from railnet.algorithms.classification.problem import Problem
from railnet.algorithms.classification.work import Pull, Work
from railnet.errors import RuleBroken, show
from railnet.units import count

_SLACK = 1e-5  # Seconds.


class Roll(NamedTuple):
    """One car over the hump. `pull` is None at the first roll-in, and `to` for its train."""

    pull: int | None
    car: int
    to: str | None


def check(problem: Problem, work: Work) -> list[Roll]:
    """Every roll-in in its order. Raises `RuleBroken` for the first fault."""
    if len(work.ways) != len(problem.cars):
        raise RuleBroken("cars", f"it moves {len(work.ways)} cars of {len(problem.cars)}")
    humps = _humps(problem, work)
    bowl = _Bowl(problem, work)
    bowl.roll(None, range(len(problem.cars)))
    _first_roll_in(problem, bowl, humps)
    free = dict.fromkeys(range(1, problem.humps + 1), problem.start)
    for number, pull in enumerate(work.pulls):
        if not (cut := bowl.standing.pop(pull.track, None)):
            raise RuleBroken("empty pull", f"the track {show(pull.track)} is pulled while empty")
        if problem.timed:
            free[pull.hump] = _timed(problem, pull, cut, free[pull.hump])
        bowl.roll(number, cut)
    for track, cars in bowl.standing.items():
        name = show(problem.cars[cars[0]].name)
        raise RuleBroken("left behind", f"the car {name} is left on the track {show(track)}")
    for train, cars in bowl.trains.items():
        for ahead, behind in pairwise(problem.cars[car] for car in cars):
            if ahead.position > behind.position:
                raise RuleBroken(
                    "order",
                    f"in the train {show(train)}, the car {show(ahead.name)} (position "
                    f"{ahead.position:g}) ends ahead of {show(behind.name)} ({behind.position:g})",
                )
    return bowl.rolls


class _Bowl:
    def __init__(self, problem: Problem, work: Work) -> None:
        self._problem, self._ways = problem, [iter(way) for way in work.ways]
        self.standing: dict[str, list[int]] = defaultdict(list)
        self.trains: dict[str, list[int]] = defaultdict(list)
        self.rolls: list[Roll] = []

    def roll(self, pull: int | None, cut: Iterable[int]) -> None:
        """The car that reached a track first is furthest from the engine, and rolls first again."""
        capacity = self._problem.capacity
        for car in cut:
            track, own = next(self._ways[car], None), self._problem.cars[car]
            self.rolls.append(Roll(pull, car, track))
            (self.trains[own.train] if track is None else self.standing[track]).append(car)
            if track is not None and capacity is not None and len(self.standing[track]) > capacity:
                raise RuleBroken(
                    "capacity",
                    f"the car {show(own.name)} rolls to the track {show(track)}, which is full "
                    f"with {count(capacity, 'car')}",
                )


def _humps(problem: Problem, work: Work) -> dict[str, int]:
    """The hump of each track. Tracks and trains keep to one hump."""
    humps: dict[str, int] = {}
    for hump, track, *_ in work.pulls:
        if not 1 <= hump <= problem.humps:
            raise RuleBroken("humps", f"there is no hump {hump}")
        if humps.setdefault(track, hump) != hump:
            raise RuleBroken("humps", f"both humps pull the track {show(track)}")
        if problem.bowl and track not in problem.bowl.sorting[hump - 1 :: problem.humps]:
            raise RuleBroken("tracks", f"{show(track)} is not a sorting track of hump {hump}")
    for train, cars in problem.trains.items():
        if len({humps[track] for car in cars for track in work.ways[car] if track in humps}) > 1:
            raise RuleBroken("humps", f"the train {show(train)} is sorted on both humps")
    for hump, used in Counter(humps.values()).items():
        if (limit := problem.shares[hump - 1].tracks) is not None and used > limit:
            raise RuleBroken("tracks", f"hump {hump} uses {count(used, 'track')} and has {limit}")
    return humps


def _first_roll_in(problem: Problem, bowl: _Bowl, humps: dict[str, int]) -> None:
    if problem.collect and bowl.trains:
        train = show(next(iter(bowl.trains)))
        raise RuleBroken("collect", f"the first roll-in sends cars straight to the train {train}")
    for hump, used in Counter(humps[track] for track in bowl.standing if track in humps).items():
        if (limit := problem.shares[hump - 1].first_tracks) is not None and used > limit:
            raise RuleBroken(
                "first tracks",
                f"the first roll-in uses {count(used, 'track')} of hump {hump} and has {limit}",
            )


def _timed(problem: Problem, pull: Pull, cut: list[int], free: float) -> float:
    """When the step ends."""
    words, clock = f"a pull of the track {show(pull.track)}", problem.clock
    seconds = problem.step_time
    if seconds is None and problem.bowl:
        seconds = problem.bowl.seconds.get((pull.track, len(cut)))
    if pull.start is None or pull.end is None or seconds is None:
        raise RuleBroken("times", f"{words} with {count(len(cut), 'car')} has no time")
    if pull.start < free - _SLACK:
        raise RuleBroken("times", f"{words} starts before its hump is free at {clock.show(free)}")
    if pull.end < pull.start + seconds - _SLACK:
        raise RuleBroken("times", f"{words} is given less than the {seconds:g} s that it takes")
    for train in dict.fromkeys(problem.cars[car].train for car in cut):
        if pull.end > problem.departures.get(train, pull.end) + _SLACK:
            raise RuleBroken(
                "departure",
                f"the train {show(train)} departs at {clock.show(problem.departures[train])}, "
                f"and has cars in {words} that ends at {clock.show(pull.end)}",
            )
    return pull.end
