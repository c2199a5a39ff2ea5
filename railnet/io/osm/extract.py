"""The railway part of an OpenStreetMap file, read with pyosmium."""

from __future__ import annotations

import io
import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import osmium
from defusedxml import ElementTree

from railnet.errors import InputError, unknown
from railnet.io import text
from railnet.yard import Point

TRACK_KINDS = (
    *("rail", "light_rail", "subway", "tram", "narrow_gauge", "preserved", "miniature"),
    *("monorail", "funicular", "disused", "abandoned", "razed", "construction", "proposed"),
)
PITS = ("turntable", "traverser")
_DECLARATION = re.compile(r"\s*<\?xml[^>]*\?>")
# pyosmium's ID filter is a bit set. It takes up to 1.5 GB for IDs from the real database and
# cannot hold others, so it is used only where Python's own loop over every node would be slow.
_LARGE_FILE, _LARGEST_FILTERED_ID = 32 << 20, 1 << 36


class Way(NamedTuple):
    """A way with a `railway` tag."""

    id: int
    nodes: list[str]
    tags: dict[str, str]
    closed: bool = False


@dataclass
class Extract:
    """Tracks, the outlines of turntables and traversers, and the nodes of both."""

    ways: list[Way] = field(default_factory=list)
    pits: list[Way] = field(default_factory=list)
    places: dict[str, Point] = field(default_factory=dict)
    tags: dict[str, dict[str, str]] = field(default_factory=dict)
    left_out: Counter[str] = field(default_factory=Counter)


def read_extract(path: Path, kind: str, wanted: Collection[str], data: bytes | None) -> Extract:
    """Stream the file twice, for ways and then their nodes, so that it is never held whole."""
    for word in wanted:
        if word not in TRACK_KINDS:
            raise InputError(unknown("kind of railway", word, TRACK_KINDS))
    if kind == "osm" and (data is not None or _needs_cleaning(path)):
        data = _as_utf8(data or text.read_bytes(path))
    try:
        extract = _read(path, kind, wanted, data)
    except InputError:
        if kind != "osm" or data is not None or path.stat().st_size > text.MOST_BYTES:
            raise
        extract = _read(path, kind, wanted, _as_utf8(text.read_bytes(path)))  # A code page?
    if not extract.ways:
        others = ", ".join(f"{name} ({ways})" for name, ways in extract.left_out.most_common())
        hint = f"; it has {others}: ask for those with --railway" if others else ""
        raise InputError(f"the file has no ways tagged railway={'|'.join(sorted(wanted))}{hint}")
    return extract


def _needs_cleaning(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(512)
    return not head.startswith(b"<") or bool(text.marked_encoding(head)) or b"JOSM" in head


def _as_utf8(data: bytes) -> bytes:
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", data)
    try:
        content = data.decode(declared[1].decode() if declared else "utf-8")
        content = (
            content
            if content.lstrip().startswith("<") and "\0" not in content
            else text.decode(data)
        )
    except (LookupError, UnicodeError):
        content = text.decode(data)
    # The declaration gives way to blank lines, so that errors still name the right line.
    start = _DECLARATION.match(content)
    return (("\n" * start[0].count("\n") + content[start.end() :]) if start else content).encode()


def _deleted(data: bytes | None) -> set[tuple[str, str]]:
    """What an editor has marked as deleted but left in the file. libosmium does not look."""
    if data is None or not re.search(rb"action=[\"']delete", data):
        return set()
    gone = set()
    for _, element in ElementTree.iterparse(io.BytesIO(data)):
        if element.get("action") == "delete":
            gone.add((element.tag, element.get("id")))
        element.clear()
    return gone


def _read(path: Path, kind: str, wanted: Collection[str], data: bytes | None) -> Extract:
    def source() -> Any:
        if data is None:
            return osmium.io.File(str(path.resolve()), kind)
        return osmium.io.FileBuffer(data, kind)

    extract = Extract()
    try:
        gone = _deleted(data if kind == "osm" else None)
        _read_ways(extract, source, wanted, gone)
        _read_nodes(extract, source, gone, large=path.stat().st_size > _LARGE_FILE)
    except (
        RuntimeError,
        ValueError,
        IndexError,
        SyntaxError,
        osmium.InvalidLocationError,
    ) as error:
        raise InputError(f"not a readable OpenStreetMap file: {error}") from None
    return extract


def _kind_of(tags: dict[str, str]) -> str:
    railway = tags["railway"].strip().lower()
    return "area" if railway in TRACK_KINDS and tags.get("area") == "yes" else railway


def _read_ways(
    extract: Extract, source: Callable[[], Any], wanted: Collection[str], gone: set[tuple[str, str]]
) -> None:
    keys = osmium.filter.KeyFilter("railway", "disused:railway")
    ways: dict[int, Way] = {}
    way: Any
    for way in osmium.FileProcessor(source(), osmium.osm.WAY).with_filter(keys):
        if not way.visible or ("way", str(way.id)) in gone:
            continue
        tags = dict(way.tags)
        if "railway" not in tags:
            tags["railway"] = "disused" if tags["disused:railway"] in TRACK_KINDS else ""
        kind = _kind_of(tags)
        if kind in wanted or kind in PITS:
            # The old tagging of track that is out of use. Its switches are still whole.
            idle = any(
                tags.get(state) == "yes" and state not in wanted
                for state in ("disused", "abandoned")
            )
            ways[way.id] = Way(way.id, [str(node.ref) for node in way.nodes], tags, idle)
            # Overpass's `out geom` and `osmium add-locations-to-ways` put the places here.
            placed = (node for node in way.nodes if node.location.valid())
            extract.places |= {str(node.ref): (node.lon, node.lat) for node in placed}
        elif kind in TRACK_KINDS:
            extract.left_out[kind] += 1
    for _, way in sorted(ways.items()):
        (extract.pits if _kind_of(way.tags) in PITS else extract.ways).append(way)


def _read_nodes(
    extract: Extract, source: Callable[[], Any], gone: set[tuple[str, str]], *, large: bool
) -> None:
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
