"""What a source's coordinates are: a survey, in one order of axes or the other, or a drawing."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from railnet.errors import InputError
from railnet.geometry.plane import Plane
from railnet.yard import Point

WGS84 = "EPSG:4326"
_SAMPLE = 200
# How far drawn lengths may be from the stated ones, as the logarithm of their ratio.
_TO_SCALE, _ROUGHLY, _CLEARLY = 0.05, 0.7, 0.02

Drawn = tuple[Sequence[Point], float | None]  # A track's line, and its stated length.


class Source(NamedTuple):
    """What a file says of its coordinates. Without a `crs` they are a drawing."""

    crs: str | None = None
    stated: bool = True  # Otherwise `crs` is only the format's default.
    official_order: bool = False  # Latitude or northing is first where the EPSG registry says so.


class Placing(NamedTuple):
    """How to take them."""

    crs: str | None = None
    swapped: bool = False
    to_scale: bool = False


def epsg(text: str) -> str | None:
    """The system in `4326`, `epsg:4326` or `urn:ogc:def:crs:EPSG::4326`."""
    match = re.search(r"(?<!\d)(\d{4,6})/?$", text[-80:])
    return f"EPSG:{match[1]}" if match else None


def placing(source: Source, lines: Sequence[Drawn]) -> Placing:
    """Files disagree on the order of axes, so the one that fits the stated lengths is taken."""
    if source.crs is None or not lines:
        return Placing()
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(source.crs)
    except pyproj.exceptions.CRSError:
        return Placing()
    if not (crs.is_geographic or crs.is_projected):
        return Placing()
    usual = source.official_order and crs.axis_info[0].direction == "north"
    area = crs.area_of_use.bounds if crs.area_of_use else None
    first, second = (_misfit(source.crs, area, lines, swap) for swap in (usual, not usual))
    # A drawing fits neither way, and keeps the usual order.
    other = second < first - _CLEARLY and (second < _TO_SCALE or first == math.inf)
    misfit = second if other else first
    if misfit == math.inf or (not source.stated and misfit > _ROUGHLY):
        return Placing()
    return Placing(source.crs, usual != other, misfit < _TO_SCALE)


def _misfit(crs: str, area: Sequence[float] | None, lines: Sequence[Drawn], swap: bool) -> float:
    step = -1 if swap else 1
    sample = [
        ([(p[::step][0], p[::step][1]) for p in line], length)
        for line, length in lines[:: 1 + len(lines) // _SAMPLE]
    ]
    try:
        plane = Plane(crs, "m", sample[0][0][0])
        lon, lat = plane.to_globe([point[::step] for line, _ in lines for point in line])[0]  # type: ignore[misc]
    except InputError:
        return math.inf
    if area and area[0] < area[2]:
        west, south, east, north = area
        if not (west - 5 <= lon <= east + 5 and south - 5 <= lat <= north + 5):
            return math.inf
    ratios = [plane.length(line) / length for line, length in sample if length]
    return median(abs(math.log(max(ratio, 1e-9))) for ratio in ratios) if ratios else 0.0
