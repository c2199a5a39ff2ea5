"""A move that was asked for, and the route that answers it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from railnet import fields
from railnet.errors import InputError, show, unknown
from railnet.position import Position, Where, as_text, stand
from railnet.units import METRES, amount, train_length
from railnet.yard import Heading, Yard

_SLOWEST = 1e-4


@dataclass(frozen=True, slots=True)
class Speeds:
    """Pull and push speeds in the yard's unit per second, and the seconds that a reversal takes."""

    pull: float = 4.0
    push: float = 2.5
    reversal: float = 60.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "pull", amount(self.pull, "the pull speed"))
        object.__setattr__(self, "push", amount(self.push, "the push speed"))
        if min(self.pull, self.push) < _SLOWEST:
            raise InputError(f"a speed must be at least {_SLOWEST:g} a second")
        object.__setattr__(self, "reversal", amount(self.reversal, "the reversal time", zero=True))

    @classmethod
    def usual(cls, unit: str) -> Speeds:
        """The default speeds, 4 and 2.5 m/s, in this unit."""
        metric = cls()
        return cls(metric.pull / METRES[unit], metric.push / METRES[unit], metric.reversal)


class Cut(NamedTuple):
    """Cars that stand in the yard."""

    position: str
    length: float
    name: str | None = None

    @property
    def label(self) -> str:
        """The cut's name, or else its position."""
        return self.name or self.position

    @classmethod
    def checked(cls, entry: object) -> Cut:
        """A cut from `(position, length)` or `(position, length, name)`."""
        if not isinstance(entry, tuple | list) or len(entry) not in (2, 3):
            raise InputError(f"a parked cut is (position, length[, name]), not {show(entry)}")
        position = as_text(entry[0])
        length = train_length(entry[1], f"the length of the cut at {position}")
        return cls(position, length, fields.optional_text((*entry, None)[2], "a cut's name"))


@dataclass(frozen=True, slots=True)
class Conditions:
    """The state of the yard and the working rules under which trains move."""

    speeds: Speeds
    parked: tuple[Cut, ...] = ()
    closed: tuple[str, ...] = ()
    margin: float = 0.0

    @classmethod
    def checked(
        cls, yard: Yard, parked: object, closed: object, speeds: object, margin: object
    ) -> Conditions:
        """Conditions from what a caller gave, with closed tracks by their IDs."""
        if not isinstance(speeds, Speeds | None):
            raise InputError(f"speeds must be a railnet.Speeds, not {show(speeds)}")
        shut = [
            fields.identifier(name, "a closed track") for name in fields.items(closed, "closed")
        ]
        return cls(
            speeds or Speeds.usual(yard.unit),
            tuple(map(Cut.checked, fields.items(parked, "parked"))),
            tuple(dict.fromkeys(yard.track(name).id for name in shut)),
            amount(margin, "the margin", zero=True),
        )


class Move(NamedTuple):
    """What the train was asked to do."""

    origin: str
    destination: str
    length: float
    either_way: bool = False
    by: str = "distance"
    max_reversals: int | None = None

    @classmethod
    def checked(
        cls,
        origin: Where,
        destination: Where,
        length: object,
        either_way: object = False,
        by: object = "distance",
        max_reversals: object = None,
    ) -> Move:
        """A move from what a caller gave."""
        if by not in ("distance", "time"):
            raise InputError(unknown("objective", by, ("distance", "time")))
        cap = None if max_reversals is None else fields.whole(max_reversals, "the cap on reversals")
        turnable = fields.flag(either_way, "either_way")
        return cls(
            as_text(origin), as_text(destination), train_length(length), turnable, str(by), cap
        )


class Setting(NamedTuple):
    """How a switch must lie for the train to run from one track to the next.

    The ends of a loop are named as in a passage: `id:from` and `id:to`.
    """

    node: str
    from_track: str
    to_track: str


@dataclass(frozen=True, slots=True)
class Leg:
    """One run between stops.

    `path` lists every track that the train is on, in the direction of travel, from the one under
    its trailing end at the start. `switches` are those that the leading end runs through.
    """

    mode: Literal["pull", "push"]
    distance: float
    time: float
    start: Position
    end: Position
    path: tuple[Heading, ...]
    switches: tuple[Setting, ...]

    @property
    def tracks(self) -> tuple[str, ...]:
        """The IDs of the tracks in `path`."""
        return tuple(heading.track for heading in self.path)

    def way(self, yard: Yard) -> Position:
        """The stretch of track that the leading end runs over, from where it starts."""
        ahead = self.start if self.mode == "pull" else self.start.turned(yard)
        return stand(yard, self.path, ahead.offset + ahead.length, self.distance)


class _Legs:
    """A field that may be given as a function, which is called when the field is first read.

    Many callers want only a route's totals, and listing its tracks takes longer than finding it.
    """

    def __get__(self, route: Route | None, owner: type) -> tuple[Leg, ...]:
        if route is None:
            raise AttributeError("legs")  # Tells the dataclass that there is no default.
        if callable(given := vars(route)["legs"]):
            vars(route)["legs"] = given()
        legs: tuple[Leg, ...] = vars(route)["legs"]
        return legs

    def __set__(self, route: Route, legs: tuple[Leg, ...] | Callable[[], tuple[Leg, ...]]) -> None:
        vars(route)["legs"] = legs


@dataclass(frozen=True, repr=False, kw_only=True)
class Route:
    """A way to make a move. `optimal` is true when no cheaper route exists, by proof."""

    distance: float
    time: float
    reversals: int
    start: Position
    end: Position
    legs: _Legs = _Legs()
    optimal: bool
    move: Move
    conditions: Conditions
    yard: Yard

    def __repr__(self) -> str:
        figures = f"distance={self.distance:g}, time={self.time:g}, reversals={self.reversals}"
        return f"<Route {self.start} to {self.end}: {figures}>"

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"legs": self.legs}
