"""A yard as GeoJSON: a line for each track and a point for each node, with nothing lost."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from railnet import fields
from railnet.errors import InputError, show
from railnet.geometry.plane import Plane
from railnet.geometry.shapes import middle, shapes_of
from railnet.io import flat, text, yard_file
from railnet.io.gis.features import Drawing, Feature
from railnet.io.osm.extract import CRS
from railnet.units import METRES
from railnet.yard import Point, Yard

FORMAT, VERSION = "railnet-yard-geojson", 1
# A line that is this much longer or shorter than it was drawn has been edited, not just rounded.
_REDRAWN = 0.1


def to_dict(yard: Yard) -> dict[str, Any]:
    """Coordinates are longitude and latitude. A yard with no `crs` keeps its grid, and says so."""
    shapes = shapes_of(yard)
    places = [node.xy for node in yard.nodes.values() if node.xy]
    plane = shapes.plane if shapes.given or not places else Plane(yard.crs, yard.unit, places[0])

    def on_globe(points: Sequence[Point]) -> list[Any]:
        if yard.crs in (None, CRS):
            return list(map(list, points))
        return list(np.round(plane.to_globe(points), 10).tolist())

    def feature(type: str, coordinates: object, properties: dict[str, Any]) -> dict[str, Any]:
        geometry = {"type": type, "coordinates": coordinates} if coordinates else None
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    features = []
    tips: dict[str, Point] = {}
    for track in yard.tracks.values():
        row = {"element": "track", **flat.track_row(track)}
        if line := shapes.given.get(track.id):
            row["drawn"] = round(plane.length(line), 3)
            tips |= {track.from_node: line[0], track.to_node: line[-1]}
        features.append(feature("LineString", line and on_globe(line), row))
    for node in yard.nodes.values():
        place = node.xy or tips.get(node.id)
        row = {"element": "node", **flat.node_row(yard, node)}
        features.append(feature("Point", place and on_globe([place])[0], row))
    top: dict[str, Any] = {"type": "FeatureCollection"}
    if yard.crs is None and shapes.given:
        unit = f'UNIT["{"metre" if yard.unit == "m" else "foot"}",{METRES[yard.unit]}]'
        top["crs"] = {"type": "name", "properties": {"name": f'LOCAL_CS["Yard grid",{unit}]'}}
    if yard.attribution:
        top["attribution"] = yard.attribution
    about = {"format": FORMAT, "version": VERSION, **yard_file.about(yard)}
    return top | {"railnet": about | {"features": len(features)}, "features": features}


def from_drawing(about: object, drawing: Drawing) -> Yard | None:
    """The yard as it was written, or None if features were added, removed or redrawn since."""
    text.check_format(about, FORMAT, VERSION)
    assert isinstance(about, Mapping)
    parts: dict[str, list[Feature]] = {"track": [], "node": []}
    for feature in drawing.features:
        element = feature.attributes.get("element")
        if element not in ("track", "node") or len(feature.shapes) > 1:
            return None
        parts[element].append(feature)
    if len(drawing.features) != about.get("features"):
        return None
    crs = fields.optional_text(about.get("crs"), "crs")
    if about.get("unit") not in tuple(METRES):
        raise InputError(f"the unit must be m or ft, not {show(about.get('unit'))}")
    drawn = [feature.shapes[0].points for feature in drawing.features if feature.shapes]
    own = iter(_from_globe(drawn, crs))
    points = {id(feature): next(own) for feature in drawing.features if feature.shapes}
    plane = Plane(crs if points else None, about["unit"], middle(map(tuple, points.values())))
    nodes, tracks = [], []
    for feature in parts["node"]:
        with text.naming(feature.where):
            place = points.get(id(feature), [None])[0]
            nodes.append(flat.node_keys(feature.attributes) | {"xy": place})
    for feature in parts["track"]:
        line, was = points.get(id(feature)), feature.attributes.get("drawn")
        if line and not (
            isinstance(was, int | float)
            and was < 1e12
            and abs(plane.length(line) - max(was, 0)) < _REDRAWN
        ):
            return None
        with text.naming(feature.where):
            tracks.append(flat.track_keys(feature.attributes) | {"geometry": line})
    return flat.yard_of(about, nodes, tracks)


def _from_globe(lines: list[list[Point]], crs: str | None) -> list[list[Point]]:
    if crs in (None, CRS) or not lines:
        return lines
    import pyproj

    try:
        back = pyproj.Transformer.from_crs(CRS, crs, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"unknown crs {show(crs)}") from None
    digits = 10 if back.target_crs and back.target_crs.is_geographic else 4
    return [
        [(round(x, digits), round(y, digits)) for x, y in back.itransform(line)] for line in lines
    ]
