"""What a formation problem takes from a yard: lengths, set-up times and the engine's running."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from railnet import fields
from railnet.algorithms.costs import Costs, Trip
from railnet.algorithms.formation.problem import Problem, Running, Track
from railnet.errors import InputError, RailnetWarning, show
from railnet.units import EPS, METRES, SHORTEST_TRAIN, listed

_MOST_TRIPS, _STEP = 1000, 50.0  # Beyond so many, lengths are rounded up to so many metres.


class OnYard:
    """A yard's bowl. The mixing tracks are those named, or else those with that role."""

    def __init__(self, costs: Costs, mixing: Sequence[str]) -> None:
        costs.need("hump", "departure")
        self.costs = costs
        self.mixing = costs.bowl([self.label(name) for name in mixing] or [*costs.tracks("mixing")])
        for name in mixing:
            if self.label(name) not in self.mixing:
                raise InputError(f"no car can roll from the hump to the mixing track {show(name)}")

    def label(self, name: str) -> str:
        """What the yard calls a track that is given by its ID or its name."""
        return self.costs.yard.label(self.costs.yard.track(name).id)

    def tracks(self, chosen: Sequence[Track] | None) -> tuple[Track, ...]:
        """The formation tracks with their usable lengths: those chosen, or all in the bowl."""
        if chosen is None:
            lengths = self.costs.bowl()
            return tuple(Track(*each) for each in lengths.items() if each[0] not in self.mixing)
        fields.refuse_repeats("the track", (self.label(track.track) for track in chosen))
        names = [track.track for track in chosen if self.label(track.track) not in self.mixing]
        lengths = self.costs.bowl(names)
        if shut := [show(name) for name in names if name not in lengths]:
            message = f"left out, since no car can roll there from the hump: {listed(shut)}"
            warnings.warn(message, RailnetWarning, stacklevel=2)
        return tuple(t._replace(length=lengths[t.track]) for t in chosen if t.track in lengths)

    def timed(self, problem: Problem, setup: float | None, pullback_setup: float | None) -> Problem:
        """The problem with the engine's running, and with routed set-up times if none are given."""
        roll_outs = self._roll_outs(problem)
        if setup is None:
            setup = max(
                (time for each in roll_outs.values() for time in each.values()), default=0.0
            )
        seconds, back = self._pullback(problem, needed=pullback_setup is None)
        return replace(
            problem,
            setup=setup,
            pullback_setup=setup + seconds if pullback_setup is None else pullback_setup,
            running=Running(roll_outs, seconds + back),
        )

    def _roll_outs(self, problem: Problem) -> dict[str, dict[str, float]]:
        """The seconds to couple, to haul each train from each track, and to come back."""
        rounded = len(set(problem.lengths.values())) * len(problem.tracks) > _MOST_TRIPS
        step, pull_out = _STEP / METRES[self.costs.yard.unit], cache(self.costs.pull_out)
        found: dict[str, dict[str, float]] = {}
        for train, length in problem.lengths.items():
            found[train], exact = {}, max(length, SHORTEST_TRAIN)
            for track, holds, _ in problem.tracks:
                routed = min(holds, step * math.ceil(exact / step)) if rounded else exact
                if length <= holds + EPS and (
                    trip := pull_out(track, routed) or pull_out(track, exact)
                ):
                    found[train][track] = round(trip.seconds + trip.back, 3)
        return found

    def _pullback(self, problem: Problem, *, needed: bool) -> tuple[float, float]:
        """The seconds to draw the full mixing tracks back and push them over the hump, and those
        for the engine to return. With no mixing track, the longest formation track stands in."""
        longest = sorted(problem.tracks, key=lambda track: track.length)[-1:]
        tracks = self.mixing or {track.track: track.length for track in longest}
        seconds = back = 0.0
        left = min(problem.mixing_length, math.fsum(problem.lengths.values()))
        for name, holds in tracks.items():
            if (length := min(holds, left)) < 8 * SHORTEST_TRAIN:
                continue
            # A short lead behind the hump takes the cars in several cuts.
            trips = ((cuts, self.costs.pull_back(name, length / cuts)) for cuts in range(1, 9))
            cuts, trip = next((each for each in trips if each[1]), (0, None))
            if trip is None and needed:
                raise InputError(
                    f"no route takes the cars of track {show(name)} back behind the hump; mend the "
                    "yard, or give the pull-back set-up"
                )
            trip = trip or Trip(self.costs.coupling, 0.0, 0.0, name)
            seconds += back + length / self.costs.speeds.push
            seconds += trip.seconds + max(0, cuts - 1) * (trip.back + trip.seconds)
            back, left = trip.back, left - length
        return round(seconds, 3), round(back, 3)

    def roll_in(self, length: float) -> float:
        """The seconds to push a train from an arrival track to the crest, and over it."""
        if (trip := self.costs.fetch(max(length, SHORTEST_TRAIN))) is None:
            raise InputError(
                f"no route takes the longest inbound train, of {length:g} {self.costs.yard.unit}, "
                "from an arrival track to the hump, and its engine back; give the roll-in time"
            )
        return round(trip.seconds + length / self.costs.speeds.push, 3)
