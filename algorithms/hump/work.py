"""What a hump plan is made of: cars that roll into the bowl, and cuts that are pulled out."""

from __future__ import annotations

import math
from typing import NamedTuple


class Roll(NamedTuple):
    """A car goes over the hump to a track. Both are given by their index in the problem."""

    car: int
    time: float
    track: int


class PullOut(NamedTuple):
    """An engine takes cars from the front of a track to an outbound train.

    That train was to leave at `scheduled`, and does at `departure`. With no `outbound`, the cars
    go back over the hump instead.
    """

    start: float
    track: int
    engine: int
    cars: tuple[int, ...]
    outbound: int | None = None
    scheduled: float = 0.0
    departure: float = 0.0


class Work(NamedTuple):
    """Rolls in hump order, and pull-outs in order of time."""

    rolls: tuple[Roll, ...] = ()
    pull_outs: tuple[PullOut, ...] = ()

    def departures(self) -> float:
        """The sum of the cars' departure times."""
        leaving = (pull for pull in self.pull_outs if pull.outbound is not None)
        return math.fsum(len(pull.cars) * pull.departure for pull in leaving)


class NoPlan(Exception):
    """A method could not send every car on its way."""
