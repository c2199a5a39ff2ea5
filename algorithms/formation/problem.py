"""A train formation problem: tracks, outbound trains, their car groups, and the pull-backs."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railnet import fields
from railnet.algorithms.formation.traffic import Timetable
from railnet.clock import Clock
from railnet.errors import InputError, show, unknown
from railnet.units import measure

INSTANT = 1e-6  # Times this close, in seconds, are the same.


class Track(NamedTuple):
    """A formation track. If it is `ready` only later, that counts as a roll-out from it."""

    track: str
    length: float
    ready: float | None = None


class Train(NamedTuple):
    """An outbound train. One with a `track` is committed: it is the first to be formed there."""

    train: str
    roll_out: float
    track: str | None = None


class Group(NamedTuple):
    """Cars for one train that roll over the hump together."""

    group: str
    train: str
    roll_in: float
    cars: int
    length: float


class Running(NamedTuple):
    """An engine's seconds in the yard: for each train from each track that it can leave, and for
    a pull-back that has cars."""

    roll_outs: Mapping[str, Mapping[str, float]]
    pullback: float


@dataclass(frozen=True)
class Problem:
    """Times are in seconds, and `pullbacks` are in order.

    Two roll-outs from one track lie at least `setup` apart. Cars from the mixing track are pulled
    back more than `pullback_setup` before their train rolls out.
    """

    tracks: tuple[Track, ...]
    trains: tuple[Train, ...]
    groups: tuple[Group, ...]
    pullbacks: tuple[float, ...]
    mixing_length: float = math.inf
    setup: float = 0.0
    pullback_setup: float = 0.0
    clock: Clock = Clock()  # noqa: RUF009
    unit: str = ""
    running: Running | None = None
    timetable: Timetable | None = None

    def __post_init__(self) -> None:
        for what, rows in (("track", self.tracks), ("train", self.trains), ("group", self.groups)):
            fields.refuse_repeats(f"the {what}", (row[0] for row in rows))
        if list(self.pullbacks) != sorted(set(self.pullbacks)):
            raise InputError("the pull-backs must be in order, each at a time of its own")
        roll_outs = {train.train: train.roll_out for train in self.trains}
        for group in self.groups:
            check_group(group, roll_outs, self.clock)
        tracks = {track.track for track in self.tracks}
        taken: dict[str, str] = {}
        for name, _, track in self.trains:
            if track is not None and track not in tracks:
                raise InputError(f"train {show(name)}: {unknown('track', track, sorted(tracks))}")
            if track is not None and taken.setdefault(track, name) != name:
                raise InputError(
                    f"the trains {show(taken[track])} and {show(name)} are both committed to track "
                    f"{show(track)}; give a track only for a train that is being formed there now"
                )

    @cached_property
    def groups_of(self) -> dict[str, list[Group]]:
        """The groups of each train that has any, in order of roll-in."""
        found: dict[str, list[Group]] = {}
        for group in sorted(self.groups, key=lambda group: group.roll_in):
            found.setdefault(group.train, []).append(group)
        return found

    @cached_property
    def lengths(self) -> dict[str, float]:
        """The length of each train that has cars."""
        return {
            train: round(math.fsum(group.length for group in groups), 9)
            for train, groups in self.groups_of.items()
        }

    @cached_property
    def formed(self) -> list[Train]:
        """The trains that have cars, and so need a track, in order of roll-out."""
        trains = (train for train in self.trains if train.train in self.groups_of)
        return sorted(trains, key=lambda train: train.roll_out)

    @cached_property
    def crowding(self) -> list[tuple[float, int]]:
        """How many trains have cars in the bowl, from each time at which that changes."""
        changes: Counter[float] = Counter()
        for train in self.formed:
            changes[self.groups_of[train.train][0].roll_in] += 1
            changes[train.roll_out] -= 1
        steps, present = [], 0
        for time in sorted(changes):
            present += changes[time]
            steps.append((time, present))
        return steps

    @property
    def peak(self) -> int:
        """The most trains that have cars in the bowl at once."""
        return max((present for _, present in self.crowding), default=0)

    def long(self, length: float) -> str:
        """A length for people to read. Without a yard its unit is unknown."""
        return measure(length, self.unit, 3).strip()


def check_group(group: Group, roll_outs: Mapping[str, float], clock: Clock) -> Group:
    """The group, if its train exists and is still there when it rolls in."""
    if group.train not in roll_outs:
        raise InputError(f"group {show(group.group)}: {unknown('train', group.train, roll_outs)}")
    if group.roll_in > roll_outs[group.train]:
        raise InputError(
            f"group {show(group.group)} rolls in at {clock.show(group.roll_in)}, after its train "
            f"{show(group.train)} rolls out at {clock.show(roll_outs[group.train])}"
        )
    return group
