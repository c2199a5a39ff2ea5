"""What a day's plan says besides its schedule."""

from __future__ import annotations

from typing import NamedTuple

ARRIVE, LIGHT, PUSH, ROLL, CREEP = "arrive", "light", "push up", "roll", "push over"
CLOSE_UP, SET_BACK, PULL, HOME, DEPART = "close up", "set back", "pull out", "home", "depart"
DRAW_BACK = "draw back"
ACTIONS = ARRIVE, LIGHT, PUSH, ROLL, CREEP, DRAW_BACK, CLOSE_UP, SET_BACK, PULL, HOME, DEPART
AT_THE_HUMP, OUTSIDE = "the hump", "the arrival tracks"  # Places of jams.


class Task(NamedTuple):
    """What a trip is for, and how long it `waited` for its way to be clear `at` a node."""

    action: str
    train: str | None = None
    waited: float = 0.0
    at: str | None = None


class Departure(NamedTuple):
    """The outbound train of this index, as the `locomotive` takes it away by `departure`."""

    outbound: int
    scheduled: float
    departure: float
    locomotive: str


class Jam(NamedTuple):
    """Something had to wait for lack of room or of an engine, from `start` for `seconds`."""

    place: str
    cause: str
    start: float
    seconds: float


class Round(NamedTuple):
    """One hump plan and its play on the tracks.

    It `promised` a mean dwell, and came to `dwell`, with `broken` cars on later trains than
    promised and so many `replans` on the way.
    """

    promised: float
    dwell: float
    broken: int
    replans: int


class Stuck(Exception):
    """A job cannot be done as things stand. Saying why takes searches, so that waits."""

    def __init__(self, what: str, cause: object = None) -> None:
        super().__init__()
        self.what, self.cause = what, cause

    def __str__(self) -> str:
        return self.what if self.cause is None else f"{self.what}: {self.cause}"
