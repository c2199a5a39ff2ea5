"""Where each train stands and where it must go, checked before any planning."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railnet import fields
from railnet.clock import Clock
from railnet.errors import InputError, show
from railnet.position import Place, Position, as_text, locate, parking_ban
from railnet.route import Conditions, Move
from railnet.standing import free_stretches, refuse_overlaps, refuse_twins
from railnet.units import EPS, amount, listed, measure, train_length
from railnet.yard import Yard


class Train(NamedTuple):
    """A row of the table of moves. With no `destination` the train stays parked."""

    name: str
    origin: str
    destination: str | None
    length: float
    either_way: bool = False
    ready: float = 0.0
    priority: float = 1.0

    @classmethod
    def checked(cls, name: object, origin: str, destination: str | None, *rest: object) -> Train:
        """A train from the values of its fields in order, of which the last three may be None."""
        label = fields.name(name, "a train's name")
        length, either_way, ready, priority = rest
        what = f"train {show(label)}"
        return cls(
            label,
            as_text(origin),
            None if destination is None else as_text(destination),
            train_length(length, f"{what}: the length"),
            fields.flag(either_way or False, f"{what}: either_way"),
            amount(ready or 0, f"{what}: the ready time", zero=True),
            1.0 if priority is None else amount(priority, f"{what}: the priority", zero=True),
        )

    @property
    def move(self) -> Move:
        """What the router is asked for this train."""
        to = self.destination or self.origin
        return Move(self.origin, to, self.length, self.either_way, "time")


@dataclass(frozen=True, repr=False)
class Problem:
    """Trains to be moved. With `engines`, the trains are cars that move only with one of those.

    An engine without a destination may end anywhere.
    """

    yard: Yard
    trains: tuple[Train, ...]
    conditions: Conditions
    gap: float = 0.0
    clock: Clock = Clock()  # noqa: RUF009
    engines: tuple[Train, ...] = ()

    def __post_init__(self) -> None:
        if not self.trains:
            raise InputError("the table of moves has no rows")
        everything = (*self.moving, *self.parked, *self.engines)
        refuse_twins("train", [(train.name, train.origin) for train in everything])
        origins = {name: place.position for name, place in self.origins.items()}
        refuse_overlaps(self.yard, origins, "stand")
        fixed = {train.name: origins[train.name] for train in self.parked}
        fixed |= {name: to.position for name, to in self.destinations.items() if not to.anywhere}
        refuse_overlaps(self.yard, fixed, "would end")
        self._refuse_crowds(fixed)
        ends = {name: place.position for name, place in self.destinations.items()}
        for name, position in (fixed | ends).items():
            if ban := parking_ban(self.yard, position, arriving=name in ends):
                raise InputError(f"train {show(name)}: {ban}")

    def __repr__(self) -> str:
        return f"<Problem: {len(self.moving)} trains to move, {len(self.parked)} parked>"

    @cached_property
    def moving(self) -> tuple[Train, ...]:
        """The trains that have a destination."""
        return tuple(train for train in self.trains if train.destination is not None)

    @cached_property
    def parked(self) -> tuple[Train, ...]:
        """The trains that stay, and the parked cuts of the conditions."""
        cuts = [Train(cut.label, cut.position, None, cut.length) for cut in self.conditions.parked]
        return (*(train for train in self.trains if train.destination is None), *cuts)

    @cached_property
    def origins(self) -> dict[str, Place]:
        """Where everything stands at the start, by name."""
        everything = (*self.moving, *self.parked, *self.engines)
        return {train.name: self._locate(train, train.origin) for train in everything}

    @cached_property
    def destinations(self) -> dict[str, Place]:
        """Where each train or engine with a destination is to end."""
        found = {}
        for train in (*self.moving, *self.engines):
            if train.destination is not None:
                place = self._locate(train, train.destination)
                found[train.name] = place._replace(either_way=place.either_way or train.either_way)
        return found

    def _locate(self, train: Train, text: str) -> Place:
        try:
            return locate(self.yard, text, train.length)
        except InputError as error:
            raise InputError(f"train {show(train.name)}: {error}") from None

    def _refuse_crowds(self, fixed: dict[str, Position]) -> None:
        """Trains that may end anywhere on one track must fit there beside each other."""
        bound_for: dict[str, dict[str, float]] = defaultdict(dict)
        for name, place in self.destinations.items():
            if place.anywhere:
                bound_for[place.position.path[0].track][name] = place.position.length
        for track, lengths in bound_for.items():
            there = {name: stand for name, stand in fixed.items() if track in stand.tracks}
            rooms = [high - low for low, high in free_stretches(self.yard, track, there.values())]
            if not _may_fit(lengths.values(), rooms):
                unit = self.yard.unit
                free = " + ".join(measure(room, unit) for room in rooms) or "no room"
                raise InputError(
                    f"{listed(map(show, [*lengths, *there]))} would end on each other on track "
                    f"{show(self.yard.label(track))}: {measure(sum(lengths.values()), unit)} "
                    f"must go in the clear, and there is {free}"
                )


def _may_fit(lengths: Iterable[float], rooms: Sequence[float]) -> bool:
    """False only if they cannot: the trains from any length up need the rooms from that up."""
    need = 0.0
    for length in sorted(lengths, reverse=True):
        need += length
        if need > sum(room for room in rooms if room >= length - EPS) + EPS:
            return False
    return True
