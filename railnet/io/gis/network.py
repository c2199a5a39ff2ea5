"""From a drawing's features to ways with shared nodes, which then go the way of OpenStreetMap's."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import shapely

from railnet.errors import InputError
from railnet.geometry.plane import Plane
from railnet.geometry.shapes import middle
from railnet.geometry.snapping import EXACT, Line, Network
from railnet.io.gis import grid
from railnet.io.gis.features import Drawing, Feature, Shape
from railnet.io.osm.extract import ATTRIBUTION, PITS, Extract, Way, is_idle
from railnet.io.osm.tracks import to_yard
from railnet.units import METRES, count, listed, measure
from railnet.yard import Note, Point, Yard

# Metres. Far below the distance between tracks, and above the slips of careful drawing.
SNAP = 0.5
_EDITED = (
    "the file was edited since railnet wrote it, so lengths and clearances were worked out "
    "again from its lines, and passages where other lines now meet"
)

Drawn = list[tuple[Feature, Shape]]


def yard_of(
    drawing: Drawing, name: str | None, wanted: Collection[str], snap: float | None, crs: str | None
) -> Yard:
    """The yard that the lines draw. `crs` is believed over the file's own."""
    extract = Extract(snapped=True, notes=[Note(text) for text in drawing.notes])
    lines, pits = _railway(drawing, extract, wanted)
    if any({"element", "drawn"} <= feature.attributes.keys() for feature, _ in lines):
        extract.notes.append(Note(_EDITED))
    system = grid.settle(crs or drawing.crs, [shape.points for _, shape in lines])
    if system.doubt:
        extract.notes.append(Note(system.doubt))
    if system.swapped:
        for feature in drawing.features:
            for shape in feature.shapes:
                shape.points[:] = [(y, x) for x, y in shape.points]
    mapped = all(feature.way is not None for feature, _ in lines)
    extract.crs, extract.unit = system.crs, system.unit
    extract.attribution = drawing.attribution or (ATTRIBUTION if mapped else None)
    plane = Plane(system.crs, system.unit, middle(tuple(shape.points[:1]) for _, shape in lines))
    # OpenStreetMap's ways share their nodes, so a gap between them is meant.
    snap = snap if snap is not None else 0 if mapped else SNAP
    network = Network(_flattened(lines, plane, METRES[system.unit]), snap)
    marks = _marks(drawing, network, plane, max(snap, 0.05) / METRES[system.unit], extract)
    nodes = _node_ids(lines, network, marks)
    extract.places = {node: network.places[vertex] for vertex, node in nodes.items()}
    extract.tags = {nodes[vertex]: point.node_tags() or {} for vertex, point in marks.items()}
    _add_ways(extract, lines, [[nodes[v] for v in path] for path in network.paths], wanted)
    _add_pits(extract, pits)
    _keep_passages(extract, lines, network, marks, nodes)
    if gaps := {nodes[v]: gap for v, gap in network.gaps.items() if gap > EXACT and v in nodes}:
        widest = measure(max(gaps.values()), "m", 3)
        text = f"line ends were snapped in {count(len(gaps), 'place')}, by at most {widest}"
        extract.notes.append(Note(text, tuple(gaps)))
    return to_yard(extract, name)


def _railway(drawing: Drawing, extract: Extract, wanted: Collection[str]) -> tuple[Drawn, Drawn]:
    """The lines that are track, and the outlines of pits."""
    lines: Drawn = []
    pits: Drawn = []
    drawn = [f for f in drawing.features if any(shape.kind == "line" for shape in f.shapes)]
    if not drawn:
        kinds = Counter(shape.kind for feature in drawing.features for shape in feature.shapes)
        has = listed(count(number, kind) for kind, number in kinds.items())
        raise InputError(
            "tracks are drawn as lines, and it has " + (f"only {has}" if has else "none")
        )
    tagged = any("railway" in feature.tags for feature in drawn)
    others = 0
    for feature in drawing.features:
        if feature.tags.get("railway") in PITS:
            pits += [(feature, shape) for shape in feature.shapes if shape.kind != "point"]
        elif own := [(feature, shape) for shape in feature.shapes if shape.kind == "line"]:
            if not tagged or extract.admits(feature.tags, wanted):
                lines += own
            others += tagged and not feature.tags["railway"]
    if not lines:
        raise extract.nothing_taken(wanted)
    bare = sum(not feature.shapes for feature in drawing.features)
    points = sum(len(set(shape.points)) < 2 for _, shape in lines)
    for number, what in (
        (others, "lines that are not tagged as a railway"),
        (bare, "features with no geometry"),
        (points, "lines of no length"),
    ):
        if number:
            extract.notes.append(Note(f"{what} were left out ({number:,})"))
    return sorted(lines, key=lambda line: line[0].way or 0), pits


def _flattened(lines: Drawn, plane: Plane, metres: float) -> list[Line]:
    flat = plane.flatten([point for _, shape in lines for point in shape.points]) * metres
    if not (np.abs(flat) < 1e13).all():
        raise InputError("its lines lie on opposite sides of the globe; check the coordinates")
    parts = np.split(flat, np.cumsum([len(shape.points) for _, shape in lines]))
    # Where nobody measured a height, a GIS puts 0.
    return [
        Line(shape.points, part, [z * metres if z else None for z in shape.heights], feature.level)
        for (feature, shape), part in zip(lines, parts, strict=False)
    ]


def _marks(
    drawing: Drawing, network: Network, plane: Plane, reach: float, extract: Extract
) -> dict[int, Feature]:
    """The switches, crossings and stops among the points, by the vertex that each is on."""
    points = [
        (feature, shape.points[0])
        for feature in drawing.features
        for shape in feature.shapes
        if shape.kind == "point" and feature.node_tags()
    ]
    if not points:
        return {}
    uses = Counter(vertex for path in network.paths for vertex in path)
    vertices = list(uses)
    tree = shapely.STRtree(shapely.points(plane.flatten([network.places[v] for v in vertices])))
    spots = shapely.points(plane.flatten([place for _, place in points]))
    found, astray = {}, 0
    for (feature, _), spot in zip(points, spots, strict=True):
        near = tree.query(spot, predicate="dwithin", distance=reach)
        away = shapely.distance(spot, tree.geometries[near]).tolist()
        options = [
            (uses[vertices[at]] < 2, d, vertices[at]) for at, d in zip(near, away, strict=True)
        ]
        if options:
            found[min(options)[2]] = feature
        astray += not options
    if astray:
        text = f"switches and stops that lie on no point of a track were left out ({astray:,})"
        extract.notes.append(Note(text))
    return found


def _node_ids(lines: Drawn, network: Network, marks: dict[int, Feature]) -> dict[int, str]:
    """The source's own IDs where it has them. The rest are numbered, ends and junctions first."""
    claims: list[tuple[int, str | None]] = []
    for vertex, point in marks.items():
        claims.append((vertex, (point.text("way") or str(point.id or "")).removeprefix("node/")))
    for (feature, _), path in zip(lines, network.paths, strict=True):
        if len(feature.shapes) == 1:
            claims += [(path[0], feature.text("from")), (path[-1], feature.text("to"))]
    places: dict[str | None, set[int]] = {}
    for vertex, id in claims:
        places.setdefault(id, set()).add(vertex)
    # What is said of two places, such as the name of a town, is no node's ID.
    ids = {vertex: id for vertex, id in reversed(claims) if id and len(places[id]) == 1}
    free = (id for number in itertools.count(1) if (id := f"n{number}") not in places)
    tips = (vertex for path in network.paths for vertex in (path[0], path[-1]))
    for vertex in itertools.chain(tips, *network.paths):
        if vertex not in ids:
            ids[vertex] = next(free)
    return ids


def _add_ways(
    extract: Extract, lines: Drawn, paths: Sequence[list[str]], wanted: Collection[str]
) -> None:
    stated = [feature.stated() for feature, _ in lines]
    # An ID is looked up before a name, so one that is another track's name would hide that track.
    names = {keys.get("name") for keys in stated}
    clash = any(
        keys["id"] in names and keys["id"] != keys.get("name") for keys in stated if "id" in keys
    )
    if clash:
        extract.notes.append(Note("some IDs are other tracks' names, so each ID got a t in front"))
    taken = names | {"t" * clash + keys["id"] for keys in stated if "id" in keys}
    free = (id for number in itertools.count(1) if (id := f"t{number}") not in taken)
    for number, ((feature, _), keys, path) in enumerate(zip(lines, stated, paths, strict=True)):
        if feature.way is not None:
            label = f"w{feature.way}"
        else:
            label = "t" * clash + keys["id"] if "id" in keys else keys.get("name") or next(free)
        closed = feature.closed() or is_idle(feature.tags, wanted)
        extract.ways.append(Way(number, path, feature.tags, closed, label, keys))
    if strange := dict.fromkeys(filter(None, (feature.strange_status() for feature, _ in lines))):
        extract.notes.append(Note(f"track with the status {listed(strange)} was taken as open"))


def _keep_passages(
    extract: Extract,
    lines: Drawn,
    network: Network,
    marks: Mapping[int, Feature],
    nodes: Mapping[int, str],
) -> None:
    """railnet's own points list their passages. They hold unless another line now meets there."""
    stated = {v: pairs for v, point in marks.items() if (pairs := point.passages()) is not None}
    if not stated:
        return
    for (feature, _), path in zip(lines, network.paths, strict=True):
        own = {0: feature.text("from"), len(path) - 1: feature.text("to")}
        for at, vertex in enumerate(path):
            if own.get(at) != nodes[vertex]:
                stated.pop(vertex, None)
    extract.passages = {nodes[vertex]: pairs for vertex, pairs in stated.items()}


def _add_pits(extract: Extract, pits: Drawn) -> None:
    known: dict[Point, str] = {place: node for node, place in extract.places.items()}
    for number, (feature, shape) in enumerate(pits):
        outline = [known.setdefault(place, f"pit at {place}") for place in shape.points]
        extract.places.update(zip(outline, shape.points, strict=True))
        extract.pits.append(Way(number, outline, feature.tags))
