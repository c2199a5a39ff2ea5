"""The units that wait, the limits on trains, and what is wanted."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from railnet import fields
from railnet.clock import Clock
from railnet.errors import InputError, unknown
from railnet.units import DAY, amount

OBJECTIVES = ("on-time", "trains", "smooth")
LONGEST_HORIZON = 20_000


class Unit(NamedTuple):
    """It may leave from period `earliest` to `late_until`, and is on time to `on_time_until`."""

    name: str
    destination: str
    earliest: int
    on_time_until: int
    late_until: int


class Train(NamedTuple):
    """It leaves at the start of period `departure`."""

    departure: int
    destination: str
    track: str | None = None


class Track(NamedTuple):
    """A departure track, the units that it `holds`, and the seconds for a full train on it.

    After `build` the engine needs `back` to reach its next cut, and the train `exit` to be gone.
    """

    name: str
    holds: int
    build: float
    back: float
    exit: float


class Point(NamedTuple):
    """With so many trains, so many units can be on time, and no more than `bound`."""

    trains: int
    on_time: int
    bound: int


@dataclass(frozen=True)
class Problem:
    """`period` and `window` are seconds. `on_time` is the least share of units on time.

    `timetable` is None unless the user has fixed it, and `tracks` is empty without a yard.
    """

    units: tuple[Unit, ...]
    objective: str = OBJECTIVES[0]
    max_trains: int | None = None
    min_load: int = 0
    max_load: int | None = None
    horizon: int = 168
    period: float = 3600.0
    window: float = DAY
    on_time: float = 0.0
    partial: bool = False
    timetable: tuple[Train, ...] | None = None
    tracks: tuple[Track, ...] = ()
    clock: Clock = field(default_factory=Clock)

    def __post_init__(self) -> None:
        if self.objective not in OBJECTIVES:
            raise InputError(unknown("objective", self.objective, OBJECTIVES))
        for name, value in self._checked().items():
            object.__setattr__(self, name, value)
        if self.horizon > LONGEST_HORIZON:
            raise InputError(
                f"the horizon must be at most {LONGEST_HORIZON:,} periods, not {self.horizon:,}"
            )
        if self.max_load is not None and self.min_load > self.max_load:
            raise InputError(
                f"the minimum load of {self.min_load} is above the maximum of {self.max_load}"
            )
        if self.on_time > 1:
            raise InputError(f"the on-time share is from 0 to 1 (100%), not {self.on_time:g}")
        if self.partial and self.on_time:
            raise InputError("a partial plan carries all it can, and takes no on-time share")
        fields.refuse_repeats("the unit", (unit.name for unit in self.units))
        self._check_timetable()

    def _checked(self) -> dict[str, object]:
        def limit(value: object, what: str, least: int) -> int | None:
            return None if value is None else fields.whole(value, what, least)

        return {
            "max_trains": limit(self.max_trains, "the most trains", 0),
            "min_load": fields.whole(self.min_load, "the minimum load"),
            "max_load": limit(self.max_load, "the maximum load", 1),
            "horizon": fields.whole(self.horizon, "the horizon", 1),
            "period": period_length(self.period),
            "window": amount(self.window, "the workload window"),
            "on_time": amount(self.on_time, "the on-time share", zero=True),
            "partial": fields.flag(self.partial, "partial"),
        }

    def _check_timetable(self) -> None:
        if self.timetable is None:
            return
        if self.objective == "trains":
            raise InputError("a fixed timetable leaves no trains to save; choose another objective")
        for period, times in Counter(train.departure for train in self.timetable).items():
            if not 1 <= period <= self.horizon:
                raise InputError(
                    f"the timetable has a train in period {period}, outside 1 to {self.horizon}"
                )
            if times > 1:
                raise InputError(f"the timetable has {times} trains in period {period}; one fits")

    @cached_property
    def destinations(self) -> list[str]:
        """In order of their names."""
        named = [unit.destination for unit in self.units]
        return sorted({*named, *(train.destination for train in self.timetable or ())})

    @property
    def span(self) -> int:
        """The periods in a workload window."""
        return max(1, min(self.horizon, round(self.window / self.period)))

    @property
    def due(self) -> int:
        """How many units have to be on time."""
        return math.ceil(self.on_time * len(self.units) - 1e-9)

    def start(self, period: int) -> float:
        """The second at which a period starts."""
        return (period - 1) * self.period


def period_length(value: object) -> float:
    """A checked number of seconds for one period."""
    if (seconds := amount(value, "the period")) < 1 or seconds > 7 * DAY:
        raise InputError(f"the period must be from a second to a week, not {seconds:g} s")
    return seconds
