"""The features of any GeoJSON: RFC 7946, or the form of 2008 with its `crs` member."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from railnet import fields
from railnet.errors import InputError, show, unknown
from railnet.io.gis.features import Drawing, Feature, Shape

# What each type's coordinates hold, and under how many lists.
_GEOMETRIES = {
    "Point": ("point", 0),
    "MultiPoint": ("point", 1),
    "LineString": ("line", 0),
    "MultiLineString": ("line", 1),
    "Polygon": ("area", 1),
    "MultiPolygon": ("area", 2),
}
TYPES = ("FeatureCollection", "Feature", "GeometryCollection", *_GEOMETRIES)


def read_geojson(data: Mapping[str, Any], *, own_crs: bool = True) -> Drawing:
    """The drawing in parsed GeoJSON. Without `own_crs`, what it says of its system is not read."""
    whole = data["type"] == "FeatureCollection"
    items = fields.items(data.get("features"), "features") if whole else [data]
    credit = data.get("attribution")
    return Drawing(
        [_feature(item, f"feature {number}") for number, item in enumerate(items, 1)],
        _crs(data.get("crs")) if own_crs else None,
        credit if isinstance(credit, str) else None,
    )


def _feature(item: object, where: str) -> Feature:
    if not isinstance(item, Mapping):
        raise InputError(f"{where} must be an object, not {show(item)}")
    properties = item.get("properties") or {}
    if not isinstance(properties, Mapping):
        raise InputError(f"{where}: properties must be an object, not {show(properties)}")
    geometry = item.get("geometry", item if item.get("type") != "Feature" else None)
    return Feature(where, shapes(geometry, where), properties, item.get("id"))


def shapes(geometry: object, where: str) -> list[Shape]:
    """The parts of a geometry. An empty one has none."""
    found = []
    queue = [] if geometry is None else [geometry]
    for part in queue:
        if not isinstance(part, Mapping):
            raise InputError(f"{where}: a geometry must be an object, not {show(part)}")
        type = part.get("type")
        if type == "GeometryCollection":
            queue += fields.items(part.get("geometries"), f"{where}: geometries")
            continue
        if not isinstance(type, str) or type not in _GEOMETRIES:
            raise InputError(f"{where}: {unknown('type of geometry', type, _GEOMETRIES)}")
        kind, depth = _GEOMETRIES[type]
        what = f"{where}: coordinates"
        lists = [fields.items(part.get("coordinates"), what)]
        for _ in range(depth):
            lists = [fields.items(inner, what) for outer in lists for inner in outer]
        found += [_shape(kind, [each] if kind == "point" else each, what) for each in lists if each]
    return found


def _shape(kind: str, positions: list[Any], what: str) -> Shape:
    shape = Shape(kind, [], [])
    for position in positions:
        numbers = position if isinstance(position, list | tuple) else [position]
        shape.points.append(fields.point(numbers[:2], what))
        z = numbers[2] if len(numbers) > 2 else None
        shape.heights.append(z if isinstance(z, int | float) and abs(z) < 1e5 else None)
    return shape


def _crs(member: object) -> str | None:
    """A link is never followed, but one that shows its EPSG code needs no following."""
    if member is None or isinstance(member, str):
        return member
    about = member.get("properties") if isinstance(member, Mapping) else None
    if isinstance(about, Mapping):
        if isinstance(name := about.get("name") or about.get("urn"), str):
            return name
        if isinstance(about.get("code"), int | str):
            return f"EPSG:{about['code']}"
        if code := re.search(r"epsg/(?:0/)?(\d+)", str(about.get("href")), re.IGNORECASE):
            return f"EPSG:{code[1]}"
    raise InputError(f"cannot read its crs, {show(member)}; name the system with --crs")
