"""The railway part of an OpenStreetMap file, read with pyosmium."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from railnet import fields
from railnet.errors import InputError, unknown
from railnet.io import text
from railnet.yard import Note, Point

TRACK_KINDS = (
    *("rail", "light_rail", "subway", "tram", "narrow_gauge", "preserved", "miniature"),
    *("monorail", "funicular", "disused", "abandoned", "razed", "construction", "proposed"),
)
CRS = "EPSG:4326"
ATTRIBUTION = "\u00a9 OpenStreetMap contributors, ODbL"
PITS = ("turntable", "traverser")
# pyosmium's ID filter is a bit set. It takes up to 1.5 GB for IDs from the real database and
# cannot hold others, so it is used only where Python's own loop over every node would be slow.
_LARGE_FILE, _LARGEST_FILTERED_ID = 32 << 20, 1 << 36
# No tag holds a `<`, so this takes one pass and builds no tree. Comments match, to be passed over.
_DELETED = re.compile(
    rb"""<!--.*?(?:-->|\Z)|<(node|way)(?=[^<]*\saction=["']delete)[^<]*?\sid=["'](-?\d+)""", re.S
)


class Way(NamedTuple):
    """A way with a `railway` tag, or a line from a GIS.

    `label` is what its tracks' IDs start with, if not `w` and its number. `stated` holds keys of a
    track that the user gave; one track never runs over ways that differ in them.
    """

    id: int
    nodes: list[str]
    tags: dict[str, str]
    closed: bool = False
    label: str | None = None
    stated: Mapping[str, Any] = MappingProxyType({})


@dataclass
class Extract:
    """Tracks, the outlines of turntables and traversers, and the nodes of both."""

    ways: list[Way] = field(default_factory=list)
    pits: list[Way] = field(default_factory=list)
    places: dict[str, Point] = field(default_factory=dict)
    tags: dict[str, dict[str, str]] = field(default_factory=dict)
    # What the source says of a node's passages, in the tracks' stated IDs.
    passages: dict[str, Sequence[tuple[str, str]]] = field(default_factory=dict)
    left_out: Counter[str] = field(default_factory=Counter)
    crs: str | None = CRS
    unit: str = "m"
    attribution: str | None = ATTRIBUTION
    notes: list[Note] = field(default_factory=list)
    # Whether it is already settled which nodes on one spot are the same node.
    snapped: bool = False

    def admits(self, tags: dict[str, str], wanted: Collection[str]) -> bool:
        """Whether a way with these tags is taken. Track of other kinds is counted."""
        if "railway" not in tags:
            tags["railway"] = "disused" if tags.get("disused:railway") in TRACK_KINDS else ""
        kind = _kind_of(tags)
        if kind in TRACK_KINDS and kind not in wanted:
            self.left_out[kind] += 1
        return kind in wanted or kind in PITS

    def add(self, ways: Iterable[Way]) -> None:
        """Add tracks and pits, in the order of their numbers."""
        for way in sorted(ways, key=lambda way: way.id):
            (self.pits if _kind_of(way.tags) in PITS else self.ways).append(way)

    def nothing_taken(self, wanted: Collection[str]) -> InputError:
        """The error for a file with no track of the wanted kinds."""
        others = ", ".join(f"{name} ({ways})" for name, ways in self.left_out.most_common())
        hint = f"; it has {others}: ask for those with --railway" if others else ""
        return InputError(f"the file has no ways tagged railway={'|'.join(sorted(wanted))}{hint}")


def wanted_kinds(railway: str | Iterable[str]) -> set[str]:
    """The `railway` tags to take, from a list or from text with commas."""
    words = railway.split(",") if isinstance(railway, str) else fields.items(railway, "railway")
    wanted = {str(word).strip().lower() for word in words}
    for word in wanted:
        if word not in TRACK_KINDS:
            raise InputError(unknown("kind of railway", word, TRACK_KINDS))
    return wanted


def is_idle(tags: Mapping[str, str], wanted: Collection[str]) -> bool:
    """The old tagging of track that is out of use. Its switches are still whole."""
    return any(
        tags.get(state) == "yes" for state in ("disused", "abandoned") if state not in wanted
    )


def read_extract(source: Path | bytes, kind: str, wanted: Collection[str]) -> Extract:
    """Stream the file twice, for ways and then their nodes, so that it is never held whole."""
    if kind == "osm" and isinstance(source, bytes):
        source = text.decode_xml(source).encode(errors="replace")
    try:
        extract = _read(source, kind, wanted)
    except InputError:
        if kind != "osm" or isinstance(source, bytes) or source.stat().st_size > text.MOST_BYTES:
            raise
        return read_extract(text.read_bytes(source), kind, wanted)  # A code page?
    if not extract.ways:
        raise extract.nothing_taken(wanted)
    return extract


def needs_cleaning(head: bytes) -> bool:
    """Whether XML that starts like this has to be read whole, and not streamed."""
    return not head.startswith(b"<") or bool(text.marked_encoding(head)) or b"JOSM" in head[:512]


def _deleted(data: bytes | None) -> set[tuple[str, str]]:
    """What an editor has marked as deleted but left in the file. libosmium does not look."""
    if data is None or not re.search(rb"action=[\"']delete", data):
        return set()
    return {(tag[1].decode(), tag[2].decode()) for tag in _DELETED.finditer(data) if tag[1]}


def _read(given: Path | bytes, kind: str, wanted: Collection[str]) -> Extract:
    import osmium

    def source() -> Any:
        if isinstance(given, Path):
            return osmium.io.File(str(given.resolve()), kind)
        return osmium.io.FileBuffer(given, kind)

    extract = Extract()
    size = given.stat().st_size if isinstance(given, Path) else len(given)
    try:
        gone = _deleted(given if kind == "osm" and isinstance(given, bytes) else None)
        _read_ways(extract, source, wanted, gone)
        _read_nodes(extract, source, gone, large=size > _LARGE_FILE)
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(f"not a readable OpenStreetMap file: {error}") from None
    return extract


def _kind_of(tags: dict[str, str]) -> str:
    railway = tags.get("railway", "").strip().lower()
    return "area" if railway in TRACK_KINDS and tags.get("area") == "yes" else railway


def _read_ways(
    extract: Extract, source: Callable[[], Any], wanted: Collection[str], gone: set[tuple[str, str]]
) -> None:
    import osmium

    keys = osmium.filter.KeyFilter("railway", "disused:railway")
    ways: dict[int, Way] = {}
    way: Any
    for way in osmium.FileProcessor(source(), osmium.osm.WAY).with_filter(keys):
        if not way.visible or ("way", str(way.id)) in gone:
            continue
        tags = dict(way.tags)
        if extract.admits(tags, wanted):
            nodes = [str(node.ref) for node in way.nodes]
            ways[way.id] = Way(way.id, nodes, tags, is_idle(tags, wanted))
            # Overpass's `out geom` and `osmium add-locations-to-ways` put the places here.
            placed = (node for node in way.nodes if node.location.valid())
            extract.places |= {str(node.ref): (node.lon, node.lat) for node in placed}
    extract.add(ways.values())


def _read_nodes(
    extract: Extract, source: Callable[[], Any], gone: set[tuple[str, str]], *, large: bool
) -> None:
    import osmium

    needed = {int(node) for way in extract.ways + extract.pits for node in way.nodes}
    if not needed:
        return
    nodes = osmium.FileProcessor(source(), osmium.osm.NODE)
    if large and min(needed) >= 0 and max(needed) < _LARGEST_FILTERED_ID:
        nodes = nodes.with_filter(osmium.filter.IdFilter(needed))
    node: Any
    for node in nodes:
        id = str(node.id)
        if (
            node.id in needed
            and node.visible
            and node.location.valid()
            and ("node", id) not in gone
        ):
            extract.places[id] = node.lon, node.lat
            if "railway" in node.tags or "railway:switch" in node.tags:
                extract.tags[id] = dict(node.tags)
