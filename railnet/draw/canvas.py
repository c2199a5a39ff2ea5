"""A yard turned and stretched to fill a set of axes, and the marks that can be made on it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from railnet.draw.outline import MOST_STRETCH, Frame
from railnet.geometry.plane import Points, distances, part
from railnet.geometry.shapes import trace
from railnet.position import Position
from railnet.units import METRES, measure, printable
from railnet.yard import Yard

_TRACK_SPACING, _ROOMY = 4.5, 14.0  # Metres, and the points on the page that are enough for them.
INK = "#222222"
# A backing and not an outline, which would turn the text of an SVG into shapes.
_BACKING = {"boxstyle": "square,pad=0.05", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}


class Canvas:
    """Axes whose unit is the printer's point, so that offsets and label sizes are plain numbers."""

    def __init__(
        self, ax: Axes, yard: Yard, lines: Mapping[str, Points], frame: Frame, *, to_scale: bool
    ) -> None:
        self.ax, self.yard, self.frame = ax, yard, frame
        box = ax.get_window_extent()
        self.size = np.array([box.width, box.height]) * 72 / ax.figure.dpi
        along, across = self.size / (frame.width, frame.height)
        wanted = _ROOMY / (along * _TRACK_SPACING / METRES[yard.unit])
        stretch = min(MOST_STRETCH, across / along, wanted)
        self.stretch = math.floor(stretch * 2) / 2 if stretch >= 1.5 else 1.0
        self.scale = np.array([1, self.stretch]) * min(along, across)
        if not to_scale:
            self.scale = np.array([along, min(across, 6 * along)])
        self.lines = {track: self.place(line) for track, line in lines.items()}
        self._measures = {track: distances(line) for track, line in lines.items()}
        self._boxes: list[tuple[float, float, float, float]] = []
        ax.set(xlim=(0, self.size[0]), ylim=(0, self.size[1]), xticks=[], yticks=[])
        for spine in ax.spines.values():
            spine.set_color("#cccccc")

    def place(self, points: Points) -> Points:
        """Points of the yard's plane on the page."""
        placed: Points = (
            points @ self.frame.rotation - self.frame.centre
        ) * self.scale + self.size / 2
        return placed

    def along(self, stretch: Position) -> Points:
        """A stretch of track on the page."""
        return trace(self.yard, self.lines, stretch, self._measures)

    def in_view(self) -> list[str]:
        """The tracks that may show."""
        return [
            track
            for track, line in self.lines.items()
            if (line.max(axis=0) >= 0).all() and (line.min(axis=0) <= self.size).all()
        ]

    def tracks(self, tracks: Iterable[str], **style: Any) -> None:
        """Draw whole tracks."""
        self.ax.add_collection(
            LineCollection([self.lines[t] for t in tracks], **style), autolim=False
        )

    def line(self, points: Points, **style: Any) -> None:
        """Draw a line."""
        self.ax.plot(
            *points.T, **{"solid_capstyle": "butt", "scalex": False, "scaley": False, **style}
        )

    def pointer(self, points: Points, at: float, size: float, **style: Any) -> None:
        """A triangle that points along a line, `at` points from its start."""
        around = part(points, at - 3, at + 3)
        x, y = around[-1] - around[0]
        marker = (3, 0, math.degrees(math.atan2(y, x)) - 90)
        self.line(part(points, at, at)[:1], marker=marker, markersize=size, **style)

    def text(self, spot: Points, words: str, **style: Any) -> None:
        """Write users' text as text: dollar signs are not mathematics."""
        plain = {"ha": "center", "va": "center", "parse_math": False, "clip_on": True, "zorder": 20}
        self.ax.text(spot[0], spot[1], printable(words), **{**plain, "bbox": _BACKING, **style})

    def claim(self, spot: Points, width: float, height: float) -> bool:
        """Reserve a box for a label, if it is on the page and overlaps no other."""
        x0, y0, x1, y1 = (
            spot[0] - width / 2,
            spot[1] - height / 2,
            spot[0] + width / 2,
            spot[1] + height / 2,
        )
        if x0 < 0 or y0 < 0 or x1 > self.size[0] or y1 > self.size[1]:
            return False
        if any(x0 < b[2] and b[0] < x1 and y0 < b[3] and b[1] < y1 for b in self._boxes):
            return False
        self._boxes.append((x0, y0, x1, y1))
        return True

    def callout(self, spot: Points, words: str, colour: str, shape: str = "round") -> None:
        """A label in the nearest free place, with a line to what it names."""
        width = 6.2 * len(words) + 12
        shifts = [
            (x * width, y * side)
            for y in (24, 44, 64, 84)
            for x in (0, 0.6, -0.6)
            for side in (1, -1)
        ]
        where = next(
            (spot + s for s in shifts if self.claim(spot + s, width, 19)), spot + shifts[0]
        )
        self.line(np.array([spot, where]), color=colour, linewidth=0.8, zorder=19)
        box = {"boxstyle": f"{shape},pad=0.3", "facecolor": colour, "edgecolor": "white"}
        self.text(
            where,
            words,
            color="white",
            size=10,
            weight="bold",
            bbox=box,
            zorder=21,
        )

    def name_tracks(self, tracks: Iterable[str], size: float, colour: str) -> None:
        """Write each track's name on it, wherever there is a level stretch and no other label."""
        window = shapely.box(0, 0, *self.size)
        for track in tracks:
            words = self.yard.label(track)
            width = 0.62 * size * len(words) + 4
            pieces = shapely.get_parts(
                shapely.clip_by_rect(shapely.LineString(self.lines[track]), *window.bounds)
            )
            if (
                not len(pieces)
                or (piece := max(pieces, key=lambda p: p.length)).length < width * 1.1
            ):
                continue
            line = shapely.get_coordinates(piece)
            for share in (0.5, 0.35, 0.65, 0.2, 0.8, 0.42, 0.58, 0.28, 0.72):
                under = part(
                    line, piece.length * share - width / 2, piece.length * share + width / 2
                )
                x, y = under[-1] - under[0]
                spot = (under[0] + under[-1]) / 2
                if abs(y) <= abs(x) and self.claim(spot, width, size * 1.15 + abs(y)):
                    tilt = math.degrees(math.atan(y / x)) if x else 0.0
                    self.text(spot, words, size=size, color=colour, rotation=tilt, zorder=8)
                    break

    def scale_bar(self) -> None:
        """A bar of a round length, with a word on the stretch."""
        room = self.size[0] / 7 / self.scale[0]
        power = 10 ** math.floor(math.log10(room))
        length = max(step * power for step in (1, 2, 5) if step * power <= room)
        self.line(
            np.array([[12, 10], [12 + length * self.scale[0], 10]]),
            color=INK,
            linewidth=2,
            zorder=20,
        )
        words = measure(length, self.yard.unit) + (
            f"; widths drawn {self.stretch:g} times" if self.stretch > 1 else ""
        )
        self.claim(np.array([100.0, 15.0]), 200, 28)
        self.text(np.array([12.0, 19.0]), words, ha="left", size=8, color=INK)

    def north_arrow(self) -> None:
        """Where north is, after the turn and the stretch."""
        north = np.array([0.0, 1.0]) @ self.frame.rotation * self.scale
        north /= np.hypot(*north)
        middle = self.size - 34
        self.claim(middle, 60, 60)
        shaft = np.array([middle - 12 * north, middle + 10 * north])
        self.line(shaft, color=INK, linewidth=1.2, zorder=20)
        self.pointer(shaft, 22, 8, color=INK, zorder=20)
        self.text(middle + 22 * north, "N", size=9, color=INK)
