"""What a yard gives: the tracks to sort on, their capacity, and the time of each step."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace

from railnet.algorithms.classification import bounds
from railnet.algorithms.classification.problem import Bowl, Problem
from railnet.algorithms.classification.setting import Setting
from railnet.algorithms.costs import Costs, Trip
from railnet.errors import InputError, RailnetWarning, show
from railnet.units import EPS, METRES, amount, count, listed, train_length

CAR, HUMP_RATE = 15.0, 15.0  # Metres, and seconds for each car.


class OnYard:
    """A yard's costs, for cars of one length."""

    def __init__(self, costs: Costs, car_length: float | None, hump_rate: float | None) -> None:
        self._costs = costs
        usual = CAR / METRES[costs.yard.unit]
        self._car = train_length(usual if car_length is None else car_length, "a car's length")
        self._each = amount(
            HUMP_RATE if hump_rate is None else hump_rate, "the time to hump a car", zero=True
        )
        self._trips: dict[tuple[str, int], Trip | None] = {}
        holds = {name: int((length + EPS) // self._car) for name, length in costs.bowl().items()}
        # The cars that each classification track holds, the longest first.
        self.holds = dict(sorted(holds.items(), key=lambda pair: -pair[1]))

    def seconds(self, track: str, cars: int) -> float:
        """The engine runs to the cut, couples, draws it back behind the crest and humps it."""
        if (trip := self._trip(track, cars)) is None:
            raise InputError(
                f"the yard has no route to pull {count(cars, 'car')} from {show(track)}"
            )
        return round(trip.back + trip.seconds + cars * self._each, 3)

    def quickest(self, bowl: Bowl) -> float:
        """No step is quicker than this: one car, with the engine already there."""
        trips = (self._trip(track, 1) for track in bowl.sorting)
        return min((trip.seconds for trip in trips if trip), default=1.0) + self._each

    def fitted(self, problem: Problem) -> Problem:
        """The problem on the longest tracks, which all count as long as the shortest of them."""
        if problem.humps > (humps := len(self._costs.tracks("hump"))):
            raise InputError(f"the yard has {count(humps, 'hump')}, not {problem.humps}")
        drawn = {name: self._drawn(name, len(problem.cars)) for name in self.holds}
        least = problem.capacity or 1
        usable = [name for name in sorted(drawn, key=lambda n: -drawn[n]) if drawn[name] >= least]
        if not usable:
            raise InputError(
                f"the yard has no classification track from which {count(least, 'car')} can be "
                f"pulled back; the most is {max(drawn.values(), default=0)}"
            )

        def on(tracks: int) -> Problem:
            given = problem.capacity is not None
            capacity = problem.capacity if given else drawn[usable[tracks - 1]] if tracks else 0
            return replace(problem, tracks=tracks, capacity=capacity)

        if problem.tracks is None:
            spare = len(self.holds) - len(problem.trains)
            chosen = _enough([on(tracks) for tracks in range(1, len(usable) + 1)], spare)
        else:
            chosen = on(min(problem.tracks, len(usable)))
        sorting = usable[: chosen.tracks]
        rest = {name: cars for name, cars in self.holds.items() if name not in sorting}
        own = _best_fit({train: len(cars) for train, cars in problem.trains.items()}, rest)
        if without := [show(train) for train in problem.trains if train not in own]:
            warnings.warn(
                f"no classification track is left that holds the train {listed(without)}; "
                "the plan takes each to have a track elsewhere",
                RailnetWarning,
                stacklevel=4,
            )
        return replace(chosen, bowl=Bowl(tuple(sorting), own))

    def _trip(self, track: str, cars: int) -> Trip | None:
        if (track, cars) not in self._trips:
            self._trips[track, cars] = self._costs.pull_back(track, cars * self._car)
        return self._trips[track, cars]

    def _drawn(self, track: str, cars: int) -> int:
        """The most cars that a track holds and that there is room to draw back."""
        low, high = 0, self.holds[track]
        if high and self._trip(track, min(high, max(cars, 1))):
            return high
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if self._trip(track, middle) else (low, middle - 1)
        return low


def _enough(choices: list[Problem], spare: int) -> Problem:
    """Of the same problem on ever more and shorter tracks, the one that promises fewest steps.

    Those that leave a track for each train come first.
    """
    trains = Setting.of(choices[0]).trains

    def promise(problem: Problem) -> tuple[bool, bool, int, int]:
        setting = replace(Setting.of(replace(problem, cars=(), departures={})), trains=trains)
        setting = replace(setting, capacity=problem.capacity or 0)
        tracks = problem.tracks or 0
        if bounds.division(setting) is None:
            return True, False, -tracks * setting.capacity, 0
        steps = bounds.least_steps(setting)
        # Steps that share tracks cost roll-ins, and there may be a step more than the bound.
        short = min(2, max(0, (steps + 1) * problem.humps - tracks))
        return False, tracks > spare, 3 * steps + short, tracks

    return min(choices, key=promise)


def _best_fit(cuts: Mapping[str, int], tracks: Mapping[str, int]) -> dict[str, str]:
    """A track for as many cuts as may be: the shortest that holds it, for the longest first."""
    free, found = sorted(tracks, key=tracks.__getitem__), {}
    for name in sorted(cuts, key=lambda name: -cuts[name]):
        if (track := next((t for t in free if tracks[t] >= cuts[name]), None)) is not None:
            found[name] = track
            free.remove(track)
    return found
