"""From a yard's own coordinates to a flat plane that is true to scale, and to the globe."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from railnet.errors import InputError, show
from railnet.units import METRES
from railnet.yard import Point

if TYPE_CHECKING:
    from pyproj import Transformer

Points = NDArray[np.float64]

# A survey grid is taken as drawn. One that is further off than this (Web Mercator) is corrected.
_GRID_SCALE_ERROR = 0.005


class Plane:
    """A plane in the yard's unit around `centre`. Without a `crs`, coordinates are that plane."""

    def __init__(self, crs: str | None, unit: str, centre: Point) -> None:
        self.geographic = False
        self._unit = METRES[unit]
        self._scale = 1.0
        self._to_globe: Transformer | None = None
        self._to_local: Transformer | None = None
        if crs is not None:
            self._place_on_globe(crs, centre)

    def _place_on_globe(self, name: str, centre: Point) -> None:
        import pyproj

        try:
            crs = pyproj.CRS.from_user_input(name)
            self._to_globe = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError:
            raise InputError(
                f"unknown crs {show(name)}; give one like 'EPSG:4326', or none for a local grid"
            ) from None
        self.geographic = crs.is_geographic
        self._geod = pyproj.Geod(ellps="WGS84")
        (lon, lat), *_ = self.to_globe([centre])
        if not self.geographic:
            step = crs.axis_info[0].unit_conversion_factor
            x, y = centre
            around = self.to_globe([(x + 1, y), (x, y + 1)])
            true = [self._geod.inv(lon, lat, *point)[2] for point in around]
            if all(abs(size / step - 1) < _GRID_SCALE_ERROR for size in true):
                self._scale = step / self._unit
                return
        local = f"+proj=sterea +lon_0={lon} +lat_0={lat} +ellps=WGS84"
        self._to_local = pyproj.Transformer.from_crs("EPSG:4326", local, always_xy=True)

    def to_globe(self, points: Sequence[Point] | Points) -> Points:
        """Longitude and latitude; the points unchanged if the yard has no `crs`."""
        given = np.asarray(points, dtype=float).reshape(-1, 2)
        if self._to_globe is None:
            return given
        globe = _transform(self._to_globe, given)
        inside = (np.abs(globe) <= (360, 90)).all(axis=1)
        if not inside.all():
            raise InputError(f"the point {given[~inside][0].tolist()} lies outside the yard's crs")
        return globe

    def flatten(self, points: Sequence[Point] | Points) -> Points:
        """The points on the plane."""
        if self._to_local is None:
            return np.reshape(np.asarray(points, dtype=np.float64) * self._scale, (-1, 2))
        return _transform(self._to_local, self.to_globe(points)) / self._unit

    def length(self, points: Sequence[Point]) -> float:
        """The true length of a line."""
        if self._to_local is None:
            return sum(math.dist(*step) for step in pairwise(points)) * self._scale
        lon, lat = self.to_globe(points).T.tolist()
        return self._geod.line_length(lon, lat) / self._unit


def _transform(transformer: Transformer, points: Points) -> Points:
    # Lists, because pyproj takes an array of one point for a scalar.
    return np.column_stack(transformer.transform(*points.T.tolist()))


def distances(line: Points) -> NDArray[np.float64]:
    """The distance along a line to each of its points."""
    steps, along = line[1:] - line[:-1], np.zeros(len(line))
    np.hypot(steps[:, 0], steps[:, 1]).cumsum(out=along[1:])
    return along


def part(line: Points, low: float, high: float, along: Points | None = None) -> Points:
    """The stretch of a line between two distances, which are measured by `along` if it is given."""
    along = distances(line) if along is None else along
    stops = np.concatenate(([low], along[(along > low) & (along < high)], [high]))
    return np.array([np.interp(stops, along, line[:, 0]), np.interp(stops, along, line[:, 1])]).T


def bearing(start: Points | Point, end: Points | Point) -> float:
    """Degrees clockwise from north, or from the y axis."""
    return math.degrees(math.atan2(end[0] - start[0], end[1] - start[1])) % 360


def angle(one: float, other: float) -> float:
    """The angle between two bearings, from 0 to 180."""
    return abs((one - other + 180) % 360 - 180)
