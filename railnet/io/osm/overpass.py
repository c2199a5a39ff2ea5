"""Overpass JSON, and the OpenStreetMap API's, which has the same elements."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from railnet import fields
from railnet.errors import InputError, show, unknown
from railnet.io.osm.extract import Extract, Way, is_idle
from railnet.io.tables.values import as_text
from railnet.yard import Point


def read_overpass(data: Mapping[str, Any], wanted: Collection[str]) -> Extract:
    """The railway in the answer to `out body` with its nodes, or to `out geom`."""
    if "error" in str(data.get("remark", "")):
        raise InputError(f"Overpass broke off, so the file is not whole: {show(data['remark'])}")
    extract = Extract()
    ways: dict[int, Way] = {}
    unnumbered: dict[Point, str] = {}
    for number, element in enumerate(fields.items(data["elements"], "elements"), 1):
        if not isinstance(element, Mapping):
            raise InputError(f"element {number} must be an object, not {show(element)}")
        kind = element.get("type")
        if kind not in ("node", "way") and element.keys() & {"lat", "nodes"}:
            raise InputError(f"element {number}: {unknown('type', kind, ('node', 'way'))}")
        if kind not in ("node", "way") or element.get("visible") is False:
            continue
        id = _number(element.get("id"), f"element {number}: id")
        where = f"{kind} {id}"
        tags = _tags(element.get("tags"), where)
        if kind == "node":
            if "lat" in element or "lon" in element:
                extract.places[str(id)] = _place(element, where)
            # A node may come twice, once without its tags.
            if "railway" in tags or "railway:switch" in tags:
                extract.tags[str(id)] = tags
        elif extract.admits(tags, wanted):
            nodes = _nodes(element, where, extract.places, unnumbered)
            if nodes or id not in ways:
                ways[id] = Way(id, nodes, tags, is_idle(tags, wanted))
    extract.add(ways.values())
    if not extract.ways:
        raise extract.nothing_taken(wanted)
    tagged = {
        extract.places[node]: extract.tags[node] for node in extract.tags if node in extract.places
    }
    extract.tags |= {node: tagged[place] for place, node in unnumbered.items() if place in tagged}
    return extract


def _nodes(
    way: Mapping[str, Any], where: str, places: dict[str, Point], unnumbered: dict[Point, str]
) -> list[str]:
    listed = fields.items(way.get("nodes") or (), f"{where}: nodes")
    nodes = [str(_number(node, f"{where}: a node")) for node in listed]
    # Points outside the box of `out geom(box)` are null.
    points = fields.items(way.get("geometry") or (), f"{where}: geometry")
    drawn = [None if point is None else _place(point, where) for point in points]
    if not nodes:  # `out tags geom` leaves the nodes' numbers out.
        nodes = [
            unnumbered.setdefault(place, f"n{len(unnumbered) + 1}") if place else "outside"
            for place in drawn
        ]
    if drawn and len(drawn) != len(nodes):
        raise InputError(f"{where} has {len(nodes)} nodes, but {len(drawn)} points in its geometry")
    places.update((node, place) for node, place in zip(nodes, drawn, strict=False) if place)
    return nodes


def _number(value: object, what: str) -> int:
    digits = as_text(value)
    if not (digits.isascii() and digits.removeprefix("-").isdigit() and len(digits) < 20):
        raise InputError(f"{what} must be a whole number, not {show(value)}")
    return int(digits)


def _tags(given: object, where: str) -> dict[str, str]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{where}: tags must be an object, not {show(given)}")
    return {key: str(value) for key, value in (given or {}).items() if value is not None}


def _place(given: object, where: str) -> Point:
    if not isinstance(given, Mapping):
        raise InputError(f"{where}: a point must have 'lat' and 'lon', not {show(given)}")
    lon, lat = fields.point((given.get("lon"), given.get("lat")), f"{where}: lon and lat")
    if abs(lon) > 180 or abs(lat) > 90:
        raise InputError(f"{where}: lon {lon:g} and lat {lat:g} are not on the globe")
    return lon, lat
