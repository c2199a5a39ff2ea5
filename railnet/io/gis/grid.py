"""Which coordinate system a drawing is in."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from railnet.errors import InputError, show
from railnet.io.osm.extract import CRS
from railnet.units import METRES
from railnet.yard import Point

# No usual piece of track is this long in degrees, or this short in metres or feet.
_STEP = 0.5


class Grid(NamedTuple):
    """A `crs`, or else a plane in `unit`. If `swapped`, points give latitude first."""

    crs: str | None
    unit: str = "m"
    swapped: bool = False
    doubt: str | None = None


def named(name: str) -> Grid | None:
    """The system of this name or definition, or None for a file's way to say that it has none."""
    if name in METRES:
        return Grid(None, name)
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(name)
        crs = crs.sub_crs_list[0] if crs.is_compound else crs
        if crs.name.lower().startswith("undefined"):
            return None
        if crs.is_engineering:
            feet = math.isclose(crs.axis_info[0].unit_conversion_factor, METRES["ft"], rel_tol=1e-4)
            return Grid(None, "ft" if feet else "m")
        if crs.is_geographic or crs.is_projected:
            crs = crs.to_2d()
            code = ":".join(crs.to_authority() or ())
            return Grid(CRS if code == "OGC:CRS84" else code or crs.to_wkt())
    except (pyproj.exceptions.ProjError, UnicodeError):
        pass
    raise InputError(
        f"unknown crs {show(name)}; give --crs like EPSG:25832, or m or ft for a local grid"
    )


def settle(name: str | None, lines: Sequence[Sequence[Point]]) -> Grid:
    """The named system, if the lines fit it. With no name, the one that they look like."""
    steps = [math.dist(*step) for line in lines for step in pairwise(line) if step[0] != step[1]]
    if not steps:
        raise InputError("none of its lines has any length")
    wide, high = (max(abs(point[axis]) for line in lines for point in line) for axis in (0, 1))
    fine = median(steps) < _STEP
    degrees = fine and wide <= 360 and high <= 90
    grid = named(name) if name else None
    if grid and grid.crs and not _is_geographic(grid.crs):
        if degrees:
            raise InputError(
                f"its points look like longitude and latitude, and not {show(grid.crs)}; "
                f"give --crs {CRS}"
            )
    elif grid and not grid.crs:
        return grid
    elif fine and wide <= 90 < high <= 180:
        doubt = "points give latitude before longitude, and were turned round"
        return Grid(grid.crs if grid else CRS, swapped=True, doubt=doubt)
    elif grid and (wide > 360 or high > 90):
        raise InputError(
            f"its points, such as {list(lines[0][0])}, are not the degrees of {show(grid.crs)}; "
            "give the right system with --crs, or --crs m for a local grid"
        )
    doubt = "the file names no coordinate system, so points were taken as metres; else give --crs"
    return grid or (Grid(CRS) if degrees else Grid(None, doubt=doubt))


def _is_geographic(name: str) -> bool:
    import pyproj

    return pyproj.CRS.from_user_input(name).is_geographic
