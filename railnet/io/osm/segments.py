"""Ways cut into segments, and mended where the data would mislead a router."""

from __future__ import annotations

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

import shapely

from railnet.io.osm.extract import Extract, Way
from railnet.units import count
from railnet.yard import Note, Point

# Degrees, about 5 cm. Track that only touches a pit's edge is not in the pit.
_EDGE = 5e-7


class Segment(NamedTuple):
    """Two neighbouring nodes of a way, and their place in it."""

    start: str
    end: str
    way: Way
    order: int


def segments(extract: Extract) -> tuple[list[Segment], list[Note]]:
    """Every piece of track once, and notes on what was mended or left out."""
    notes = list(extract.notes)
    found: dict[frozenset[str], Segment] = {}
    missing, doubled = set(), 0
    for way in extract.ways:
        missing |= {node for node in way.nodes if node not in extract.places}
        for order, pair in enumerate(pairwise(way.nodes)):
            if pair[0] != pair[1] and missing.isdisjoint(pair):
                doubled += frozenset(pair) in found
                found.setdefault(frozenset(pair), Segment(*pair, way, order))
    if missing:
        notes.append(
            Note(f"the file lacks {count(len(missing), 'node')}; their track was left out")
        )
    if doubled:
        notes.append(Note(f"track drawn twice was taken once ({count(doubled, 'segment')})"))
    pieces = list(found.values())
    if not extract.snapped:
        pieces = _join_coincident(extract, pieces, notes)
    return _outside_pits(extract, pieces, notes), notes


def _join_coincident(extract: Extract, pieces: list[Segment], notes: list[Note]) -> list[Segment]:
    """A way that ends exactly on another's node was meant to share it. Crossing ways stay apart."""
    degree = Counter(node for piece in pieces for node in piece[:2])
    neighbour = {one: other for piece in pieces for one, other in (piece[:2], piece[1::-1])}
    at: dict[Point, list[str]] = defaultdict(list)
    for node in degree:
        at[extract.places[node]].append(node)
    layer = {node: piece.way.tags.get("layer", "0") for piece in pieces for node in piece[:2]}
    same: dict[str, str] = {}
    for nodes in (nodes for nodes in at.values() if len(nodes) > 1):
        kept = max(nodes, key=lambda node: (degree[node], node in extract.tags))
        for node in nodes:
            loose = node != kept and degree[node] == 1 and neighbour[node] not in nodes
            if loose and (degree[kept] == 1 or layer[node] == layer[kept]):
                same[node] = kept
                if node in extract.tags:
                    extract.tags.setdefault(kept, extract.tags[node])
    if same:
        text = "ways that end on the same spot without sharing a node were joined"
        notes.append(Note(text, tuple(dict.fromkeys(same.values()))))
    return [
        p._replace(start=same.get(p.start, p.start), end=same.get(p.end, p.end)) for p in pieces
    ]


def _outside_pits(extract: Extract, pieces: list[Segment], notes: list[Note]) -> list[Segment]:
    """Take out the track on turntables and traversers, which is in line only some of the time."""
    outlines = [
        (way, shapely.make_valid(shapely.Polygon([extract.places[node] for node in way.nodes])))
        for way in extract.pits
        if len(way.nodes) > 3 and way.nodes[0] == way.nodes[-1]
        if all(node in extract.places for node in way.nodes)
    ]
    if extract.pits:
        kinds = Counter(way.tags["railway"] for way in extract.pits)
        listed = " and ".join(count(number, kind) for kind, number in sorted(kinds.items()))
        notes.append(Note(f"{listed} left out: tracks end at the edge, and no train runs across"))
    for way in extract.pits:
        for node in way.nodes:
            extract.tags[node] = {"railway": "pit"}
    if not outlines or not pieces:
        return pieces
    lines = shapely.linestrings([[extract.places[node] for node in piece[:2]] for piece in pieces])
    tree = shapely.STRtree(lines)
    crossed: dict[int, list[shapely.Geometry]] = defaultdict(list)
    for way, outline in outlines:
        for at in tree.query(outline.buffer(-_EDGE), predicate="intersects").tolist():
            tags = pieces[at].way.tags
            if tags.get("layer", "0") == way.tags.get("layer", "0") or lines[at].within(
                outline.buffer(_EDGE)
            ):
                crossed[at].append(outline)
    return [
        rest
        for at, piece in enumerate(pieces)
        for rest in (_rests(extract, piece, lines[at], crossed[at]) if at in crossed else [piece])
    ]


def _rests(
    extract: Extract, piece: Segment, line: shapely.LineString, pits: list[shapely.Geometry]
) -> list[Segment]:
    """The parts of a segment outside the pits, with a new node wherever it meets an edge."""
    known = {extract.places[node]: node for node in piece[:2]}
    rests = []
    for rest in shapely.get_parts(line.difference(shapely.union_all(pits))):
        if rest.length > _EDGE:
            ends = []
            for place in (rest.coords[0], rest.coords[-1]):
                node = known.setdefault(place, f"{piece.start}-{piece.end}-{len(known) - 1}")
                extract.places[node] = round(place[0], 7), round(place[1], 7)
                ends.append(node)
            rests.append(piece._replace(start=ends[0], end=ends[1]))
    return rests
