"""What is to be sorted, and on what."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from railnet import fields
from railnet.clock import Clock
from railnet.errors import InputError, unknown
from railnet.units import amount

MOST_HUMPS = 2


class Car(NamedTuple):
    """A car, and its place in its outbound train. Lower positions stand further forward."""

    name: str
    train: str
    position: float


class Share(NamedTuple):
    """The sorting tracks of one hump: in all, and for the first roll-in. None is no limit."""

    tracks: int | None
    first_tracks: int | None


@dataclass(frozen=True)
class Bowl:
    """What was taken from a yard.

    `sorting` is the tracks for sorting, and `trains` the track of each outbound train that got
    one. `seconds` is the time of a step, by its track and its number of cars.
    """

    sorting: tuple[str, ...]
    trains: Mapping[str, str]
    seconds: Mapping[tuple[str, int], float] = field(default_factory=dict)


@dataclass(frozen=True)
class Problem:
    """Cars in hump order, and the limits on sorting them. None is no limit.

    With `collect`, no car rolls to its train's own track at the first roll-in. The first step
    begins at `start`, and each takes `step_time`, or the time that the `bowl` gives.
    """

    cars: tuple[Car, ...]
    capacity: int | None = None
    tracks: int | None = None
    first_tracks: int | None = None
    humps: int = 1
    collect: bool = False
    departures: Mapping[str, float] = field(default_factory=dict)
    start: float = 0.0
    step_time: float | None = None
    clock: Clock = field(default_factory=Clock)
    bowl: Bowl | None = None

    def __post_init__(self) -> None:
        fields.refuse_repeats("the car", (car.name for car in self.cars))
        for name in ("capacity", "tracks", "first_tracks"):
            if (limit := getattr(self, name)) is not None:
                object.__setattr__(self, name, fields.whole(limit, name.replace("_", " ")))
        object.__setattr__(self, "humps", fields.whole(self.humps, "humps", least=1))
        object.__setattr__(self, "collect", fields.flag(self.collect, "collect"))
        object.__setattr__(self, "start", amount(self.start, "the start", zero=True))
        if self.step_time is not None:
            object.__setattr__(self, "step_time", amount(self.step_time, "the step time"))
        if self.humps > MOST_HUMPS:
            raise InputError(f"humps must be 1 or {MOST_HUMPS}, not {self.humps}")
        for train in self.departures:
            if train not in self.trains:
                raise InputError(f"departures: {unknown('train', train, self.trains)}")

    @cached_property
    def trains(self) -> dict[str, list[int]]:
        """Each outbound train's cars, by their numbers in the hump order."""
        trains: dict[str, list[int]] = {}
        for number, car in enumerate(self.cars):
            trains.setdefault(car.train, []).append(number)
        return trains

    @property
    def shares(self) -> list[Share]:
        """Two humps each reach half of the tracks. The first gets an odd one."""

        def part(limit: int | None, hump: int) -> int | None:
            return None if limit is None else (limit + self.humps - 1 - hump) // self.humps

        return [
            Share(part(self.tracks, hump), part(self.first_tracks, hump))
            for hump in range(self.humps)
        ]

    @property
    def timed(self) -> bool:
        """Whether steps have times."""
        return self.step_time is not None or self.bowl is not None
