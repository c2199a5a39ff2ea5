"""What a day's planner is given: the hump's problem, the yard, and the engines."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railnet.algorithms.hump import problem as hump
from railnet.errors import InputError, show, unknown
from railnet.position import Position, locate
from railnet.route import Conditions
from railnet.standing import refuse_overlaps, refuse_twins
from railnet.units import amount, train_length
from railnet.yard import Yard

HUMP, PULL_OUT = DUTIES = "hump", "pull-out"
ROLES = "main", "arrival", "hump", "classification", "departure"
EARLY = 1800.0  # A train that is ready may move off so much before its time, to find a path.


class Engine(NamedTuple):
    """A yard engine. Between jobs it waits at `home`, or else where it starts."""

    name: str
    position: str
    length: float
    home: str | None = None
    duty: str | None = None

    def checked(self, yard: Yard) -> Engine:
        """The same, if it fits where it is to stand."""
        length = train_length(self.length, f"the length of engine {show(self.name)}")
        for text in filter(None, (self.position, self.home)):
            locate(yard, text, length)
        duty = self.duty and self.duty.casefold().replace(" ", "-").replace("_", "-")
        duty = PULL_OUT if duty == "pullout" else duty
        if duty is not None and duty not in DUTIES:
            raise InputError(unknown("duty", self.duty, DUTIES))
        return self._replace(length=length, duty=duty)


@dataclass(frozen=True)
class Problem:
    """A checked problem. Of the rules of `traffic`, those that stand for routes do not count."""

    traffic: hump.Problem
    yard: Yard
    conditions: Conditions
    engines: tuple[Engine, ...]
    coupling: float
    roll_speed: float

    def __post_init__(self) -> None:
        amount(self.coupling, "the coupling time", zero=True)
        if amount(self.roll_speed, "the rolling speed") < 0.01:
            raise InputError("the rolling speed must be at least 0.01 a second")
        if not self.engines:
            raise InputError("the table of engines is empty; a day needs one engine at least")
        refuse_twins("engine", ((engine.name, engine.position) for engine in self.engines))
        refuse_overlaps(self.yard, self.starts, "stand")
        for car in self.traffic.cars:
            if car.name in self.starts:
                raise InputError(f"a car and an engine are both named {show(car.name)}")
        for duty in DUTIES:
            if all(engine.duty not in (None, duty) for engine in self.engines):
                raise InputError(f"no engine has the duty {show(duty)}; give it to one, or no duty")
        for track in self.traffic.tracks:
            self.yard.track(track.name)

    @cached_property
    def starts(self) -> dict[str, Position]:
        """Where each engine stands at first."""
        return {e.name: locate(self.yard, e.position, e.length).position for e in self.engines}

    @property
    def locomotive(self) -> float:
        """The length of a road locomotive, which fits wherever any yard engine has stood."""
        return min(engine.length for engine in self.engines)
