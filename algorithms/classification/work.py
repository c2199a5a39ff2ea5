"""A plan as a crew sees it: real tracks, and no bitstrings."""

from __future__ import annotations

from typing import NamedTuple


class Pull(NamedTuple):
    """One step: all cars on a track are drawn back, and rolled in again. Humps count from 1."""

    hump: int
    track: str
    start: float | None = None
    end: float | None = None


class Work(NamedTuple):
    """Each hump's `pulls` in their order, and the sorting tracks that each car rolls to in turn.

    After the last of its `ways`, a car rolls to its train's own track.
    """

    pulls: tuple[Pull, ...] = ()
    ways: tuple[tuple[str, ...], ...] = ()
