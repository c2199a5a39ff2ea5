"""A yard's tracks as lines on a plane, for finding places and drawing them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
import shapely

from railnet.errors import InputError, unknown
from railnet.geometry.passages import leg_bearings
from railnet.geometry.plane import Plane, Points, angle, bearing, distances, part
from railnet.position import Position
from railnet.units import METRES, measure
from railnet.yard import Heading, Point, Track, Yard

# Coordinates further than this from every track, in metres, are taken for a mistake.
_SNAP = 50.0
_POINTS = "north northeast east southeast south southwest west northwest".split()  # noqa: SIM905
COMPASS = {name: 45.0 * at for at, name in enumerate(_POINTS)}
_SHORT = dict(zip(["n", "ne", "e", "se", "s", "sw", "w", "nw"], _POINTS, strict=True))


def compass(degrees: float) -> str:
    """The nearest of the eight compass points."""
    return _POINTS[round(degrees / 45) % 8]


def drawn_line(yard: Yard, track: Track) -> tuple[Point, ...] | None:
    """The track's geometry, or else the straight line between its nodes, if they have places."""
    start, end = yard.nodes[track.from_node].xy, yard.nodes[track.to_node].xy
    return track.geometry or ((start, end) if start and end else None)


def shapes_of(yard: Yard) -> Shapes:
    """The yard's shapes, worked out once and kept for as long as the yard lives."""
    if "_shapes" not in vars(yard):
        vars(yard)["_shapes"] = Shapes(yard)
    shapes: Shapes = vars(yard)["_shapes"]
    return shapes


def flatten_all(plane: Plane, lines: Mapping[str, tuple[Point, ...]]) -> dict[str, Points]:
    """Project many lines in one call."""
    flat = plane.flatten([point for line in lines.values() for point in line])
    cuts = np.cumsum([len(line) for line in lines.values()])
    return dict(zip(lines, np.split(flat, cuts), strict=False))


def middle(lines: Iterable[tuple[Point, ...]]) -> Point:
    """A point of the yard that is near its middle."""
    starts = sorted(line[0] for line in lines)
    return starts[len(starts) // 2] if starts else (0.0, 0.0)


class Shapes:
    """`lines` holds each track that has a shape, on a plane in the yard's unit."""

    def __init__(self, yard: Yard) -> None:
        self.yard = yard
        self.given = {
            track.id: line for track in yard.tracks.values() if (line := drawn_line(yard, track))
        }
        self._centre = middle(self.given.values())
        self.plane = Plane(yard.crs if self.given else None, yard.unit, self._centre)
        self.lines = flatten_all(self.plane, self.given)

    @property
    def complete(self) -> bool:
        """Whether every track has a shape."""
        return len(self.lines) == len(self.yard.tracks)

    @cached_property
    def bearings(self) -> dict[Heading, float]:
        """The bearing on which each track end leaves its node."""
        ends = {node: self.yard.ends(node) for node in self.yard.nodes}
        return leg_bearings(ends, self.lines, 1 / METRES[self.yard.unit])

    @cached_property
    def _tree(self) -> tuple[list[str], shapely.STRtree]:
        tracks = [track for track in self.lines if self.yard.tracks[track].length]
        return tracks, shapely.STRtree([shapely.LineString(self.lines[t]) for t in tracks])

    def snap(self, point: Point, facing: str | None = None) -> tuple[Heading, float]:
        """The nearest track, headed toward `facing`, and the distance along it to the point."""
        tracks, tree = self._tree
        if not tracks:
            raise InputError("this yard has no coordinates; give a track's ID or name")
        if not all(map(math.isfinite, point)):
            raise InputError("coordinates must be finite numbers")
        spot = shapely.Point(self.plane.flatten([self._in_order(point)])[0])
        nearest = tree.query_nearest(spot)
        if not len(nearest):
            raise InputError("these coordinates are nowhere near the yard")
        track, line = self.yard.tracks[tracks[nearest.min()]], tree.geometries[nearest.min()]
        name = self.yard.label(track.id)
        if (away := line.distance(spot)) > _SNAP / METRES[self.yard.unit]:
            raise InputError(
                f"the nearest track, {name!r}, is {measure(away, self.yard.unit, 0)} away"
            )
        drawn = line.project(spot)
        along = drawn / line.length * track.length if line.length else 0.0
        if facing is None or self._runs_toward(track, drawn, facing):
            return Heading(track.id, True), along
        return Heading(track.id, False), track.length - along

    def straight_on(self, heading: Heading, distance: float) -> list[Heading]:
        """The tracks beyond `heading` for at least `distance`, by the straightest ways."""
        path: dict[Heading, None] = {}
        while distance > 0 and (
            ways := [way for way in self.yard.onward(heading) if way not in path]
        ):
            came = self.bearings.get(heading.reverse(), 0.0)
            heading = max(ways, key=lambda way: angle(came, self.bearings.get(way, came)))
            path[heading] = None
            distance -= self.yard.tracks[heading.track].length
        return list(path)

    def _in_order(self, point: Point) -> Point:
        """Maps give latitude first and GIS tools longitude first: take the order that is near."""
        if not self.plane.geographic:
            return point
        return min(point, point[::-1], key=lambda p: (abs(p[1]) > 90, math.dist(p, self._centre)))

    def _runs_toward(self, track: Track, drawn: float, facing: str) -> bool:
        word = facing.lower().replace("-", "")
        word = _SHORT.get(word, word)
        if word not in COMPASS:
            raise InputError(unknown("direction", facing, COMPASS))
        here = part(self.lines[track.id], drawn - 1, drawn + 1)
        runs = bearing(here[0], here[-1])
        off = angle(runs, COMPASS[word])
        if abs(off - 90) < 10:
            raise InputError(
                f"track {self.yard.label(track.id)!r} runs {compass(runs)} and "
                f"{compass(runs + 180)} there, so the locomotive cannot face {word}"
            )
        return off < 90


def trace(
    yard: Yard,
    lines: Mapping[str, Points],
    stretch: Position,
    measures: Mapping[str, Points] | None = None,
) -> Points:
    """The points along a stretch of track on a drawing, which need not be to scale.

    `measures` gives the distance to each point where the drawing's own would mislead.
    """
    pieces = []
    for (track, low, high), heading in zip(stretch.spans(yard), stretch.path, strict=True):
        line, length = lines[track], yard.tracks[track].length
        along = measures[track] if measures else distances(line)
        if length:
            line = part(line, low * along[-1] / length, high * along[-1] / length, along)
        pieces.append(line if heading.forward else line[::-1])
    points = np.concatenate(pieces)
    moved = np.any(points[1:-1] != points[:-2], axis=1)
    return points[np.concatenate(([True], moved, [True]))]
