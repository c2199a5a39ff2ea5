"""A route as GeoJSON."""

from __future__ import annotations

from typing import Any

import numpy as np

from railnet.errors import InputError
from railnet.geometry.plane import Points, distances
from railnet.geometry.shapes import shapes_of, trace
from railnet.io.route_file import leg_fields, route_fields
from railnet.position import Position
from railnet.route import Route

FORMAT, VERSION = "railnet-route-geojson", 1


def route_features(route: Route) -> dict[str, Any]:
    """A line for the leading end's way in each leg, and one for the train at each stop.

    Coordinates are longitude and latitude. A yard with no `crs` keeps its own grid.
    """
    yard, shapes = route.yard, shapes_of(route.yard)
    used = {*route.start.tracks, *(track for leg in route.legs for track in leg.tracks)}
    if bare := sorted(used - shapes.lines.keys()):
        raise InputError(f"GeoJSON needs coordinates, and track {bare[0]!r} has none")
    lines = {track: shapes.plane.to_globe(shapes.given[track]) for track in used}
    measures = {track: distances(shapes.lines[track]) for track in used}

    def feature(stretch: Position, **properties: Any) -> dict[str, Any]:
        points: Points = np.round(trace(yard, lines, stretch, measures), 8)
        geometry = {"type": "LineString", "coordinates": points.tolist()}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    features = [feature(route.start, kind="start", position=str(route.start))]
    for number, leg in enumerate(route.legs, 1):
        features.append(feature(leg.way(yard), kind="leg", leg=number, **leg_fields(leg)))
        if number < len(route.legs):
            features.append(
                feature(leg.end, kind="reversal", reversal=number, position=str(leg.end))
            )
    features.append(feature(route.end, kind="end", position=str(route.end)))
    about = {"format": FORMAT, "version": VERSION, "unit": yard.unit, **route_fields(route)}
    credit = {"attribution": yard.attribution} if yard.attribution else {}
    return {"type": "FeatureCollection", **credit, "railnet": about, "features": features}
