"""Drawing tools for the generators. Everything is in metres, with the yard running east."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from railnet.builder import YardBuilder
from railnet.errors import InputError, show
from railnet.yard import Point

SPACING = 4.75
RADIUS = 190.0
LADDER_RUN = 7 * SPACING  # A 1:7 ladder gains one track in this distance.
ATTRIBUTION = "Generated layout"
_MOST = 100_000


def size(value: object, what: str, least: int) -> int:
    """A checked number of tracks or metres."""
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= _MOST:
        raise InputError(
            f"{what} must be a whole number from {least} to {_MOST:,}, not {show(value)}"
        )
    return value


def swing_run(sideways: float) -> float:
    """How far an S-curve runs to move this far sideways."""
    return math.ceil(math.pi * math.sqrt(abs(sideways) * RADIUS / 2))


def swing(start: Point, end: Point) -> list[Point]:
    """An S-curve that leaves and arrives running east or west."""
    (x0, y0), (x1, y1) = start, end
    steps = [k / 10 for k in range(11)]
    return [(x0 + (x1 - x0) * t, y0 + (y1 - y0) * (1 - math.cos(math.pi * t)) / 2) for t in steps]


def arc(centre: Point, radius: float, start: float, end: float) -> list[Point]:
    """Part of a circle between two angles, in degrees anticlockwise from east."""
    steps = math.ceil(abs(end - start) / 4)
    angles = (math.radians(start + (end - start) * k / steps) for k in range(steps + 1))
    return [(centre[0] + radius * math.cos(a), centre[1] + radius * math.sin(a)) for a in angles]


class Sketch:
    """Nodes at places and tracks drawn between them. Passages follow from the drawing."""

    def __init__(self, name: str) -> None:
        self.builder = YardBuilder(name, attribution=ATTRIBUTION)
        self.at: dict[str, Point] = {}

    def node(self, id: str, x: float, y: float) -> str:
        """Add a node and return its ID."""
        self.at[id] = round(x, 3), round(y, 3)
        self.builder.node(id, xy=self.at[id])
        return id

    def track(
        self,
        id: str,
        start: str,
        end: str,
        via: Sequence[Point] = (),
        usable: float | None = None,
        **about: Any,
    ) -> None:
        """Add a track. With `usable`, its clearance marks are set to leave just that length."""
        drawn = [self.at[start], *((round(x, 3), round(y, 3)) for x, y in via), self.at[end]]
        points = [drawn[0], *(point for before, point in pairwise(drawn) if point != before)]
        length = round(sum(math.dist(*step) for step in pairwise(points)), 1)
        if usable is not None:
            near = round((length - usable) / 2, 1)
            about["clearance"] = near, round(length - usable - near, 1)
        self.builder.track(id, start, end, length, geometry=points, **about)

    def passing(self, id: str, start: str, end: str, y: float, **about: Any) -> None:
        """A track that swings out from `start` to the line `y`, and in again to `end`."""
        (x0, y0), (x1, y1) = self.at[start], self.at[end]
        out, back = (x0 + swing_run(y - y0), y), (x1 - swing_run(y - y1), y)
        self.track(id, start, end, swing((x0, y0), out) + swing(back, (x1, y1)), **about)

    def stub(self, id: str, start: str, run: float, y: float, **about: Any) -> None:
        """A dead end on the line `y` that reaches `run` east of `start`, or west if negative."""
        x0, y0 = self.at[start]
        via = swing((x0, y0), (x0 + math.copysign(swing_run(y - y0), run), y))
        end = self.node(f"{id}-end", x0 + run, y)
        if run > 0:
            self.track(id, start, end, via, **about)
        else:
            self.track(id, end, start, via[::-1], **about)

    def ladders(
        self, west: str, east: str, names: Sequence[tuple[str, str]], side: int = 1
    ) -> None:
        """A straight ladder from each of two nodes, with a track (ID, role) across at each step."""
        (x0, y), (x1, _) = self.at[west], self.at[east]
        for step, (id, role) in enumerate(names, 1):
            level = y + side * step * SPACING
            left, right = (x0 + step * LADDER_RUN, level), (x1 - step * LADDER_RUN, level)
            if step == len(names):
                self.track(id, west, east, [left, right], role=role)
                return
            below = west, east
            west, east = self.node(f"{id}-w", *left), self.node(f"{id}-e", *right)
            self.track(f"to-{id}-w", below[0], west, role="ladder")
            self.track(f"to-{id}-e", east, below[1], role="ladder")
            self.track(id, west, east, role=role)


class Group(NamedTuple):
    """Parallel tracks that fan out from one switch and close in to another."""

    prefix: str
    role: str
    usable: Sequence[float]

    def reach(self, low: int = 0, high: int | None = None) -> float:
        """From the middle of tracks `low` to `high` out to the switch that gathers them."""
        high = len(self.usable) if high is None else high
        if high - low == 1:
            return self.usable[low] / 2
        halves = (low, (low + high) // 2), ((low + high) // 2, high)
        return max(
            self.reach(*half) + swing_run(_level(*half) - _level(low, high)) for half in halves
        )

    def draw(self, sketch: Sketch, centre: Point) -> tuple[str, str]:
        """Draw the group with its two outer switches on the line of `centre`, and return them."""
        x, y = centre
        return self._draw(sketch, (x, y - _level(0, len(self.usable))), 0, len(self.usable))

    def _draw(self, sketch: Sketch, base: Point, low: int, high: int) -> tuple[str, str]:
        x, y, reach = base[0], base[1] + _level(low, high), self.reach(low, high)
        name = f"{self.prefix}{low + 1}-{high}"
        west, east = sketch.node(f"{name}w", x - reach, y), sketch.node(f"{name}e", x + reach, y)
        for start, end in ((low, (low + high) // 2), ((low + high) // 2, high)):
            level = base[1] + _level(start, end)
            if end - start == 1:
                sketch.passing(
                    f"{self.prefix}{end}",
                    west,
                    east,
                    level,
                    usable=self.usable[start],
                    role=self.role,
                )
                continue
            inner, run = self._draw(sketch, base, start, end), swing_run(level - y)
            out, back = (
                swing((x - reach, y), (x - reach + run, level)),
                swing((x + reach - run, level), (x + reach, y)),
            )
            sketch.track(f"to-{inner[0]}", west, inner[0], out, role="ladder")
            sketch.track(f"to-{inner[1]}", inner[1], east, back, role="ladder")
        return west, east


def _level(low: int, high: int) -> float:
    """A track's own line, or for several the line between their halves, so no curves cross."""
    return SPACING * (low if high - low == 1 else (low + high) // 2 - 0.5)
