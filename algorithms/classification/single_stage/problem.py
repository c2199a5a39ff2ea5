"""One inbound train, whose blocks may leave in any order."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from railnet import fields


class Car(NamedTuple):
    """A car and its block."""

    name: str
    block: str


@dataclass(frozen=True)
class Problem:
    """Cars in hump order. With a yard, `bowl` has the cars that each of its tracks holds."""

    cars: tuple[Car, ...]
    tracks: int | None = None
    bowl: Mapping[str, int] | None = None

    def __post_init__(self) -> None:
        fields.refuse_repeats("the car", (car.name for car in self.cars))
        if self.tracks is not None:
            object.__setattr__(self, "tracks", fields.whole(self.tracks, "tracks"))
