"""The yard file: JSON, described by yard.schema.json."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from railnet import fields
from railnet.builder import YardBuilder
from railnet.errors import InputError, show, unknown
from railnet.io.text import check_format
from railnet.yard import Node, Track, Yard

FORMAT, VERSION = "railnet-yard", 1
ABOUT = ("name", "crs", "attribution")
NODE_KEYS = ("passages", "xy", "name")
BANS = ("no_reversal", "no_parking")
TRACK_KEYS = ("length", "clearance", "name", "role", "closed", "gauges", "geometry", *BANS)


def _where(what: str, number: int, item: object) -> str:
    known = isinstance(item, Mapping) and "id" in item
    return f"{what} {show(item['id'])}" if known else f"{what} number {number}"  # type: ignore[index]


def from_dict(data: object) -> Yard:
    """The yard that a parsed yard file describes."""
    check_format(data, FORMAT, VERSION)
    top = fields.record(
        data,
        "the yard",
        ("format", "version", "unit", "nodes", "tracks"),
        (*ABOUT, "notes", "$schema"),
    )
    builder = YardBuilder(unit=top["unit"], **{key: top.get(key) for key in ABOUT})
    nodes = set()
    for number, item in enumerate(fields.items(top["nodes"], "nodes"), 1):
        node = fields.record(item, _where("node", number, item), ("id",), NODE_KEYS)
        builder.node(**node)
        nodes.add(str(node["id"]))
    for number, item in enumerate(fields.items(top["tracks"], "tracks"), 1):
        where = _where("track", number, item)
        track = fields.record(item, where, ("id", "from", "to"), TRACK_KEYS)
        ends = track.pop("from"), track.pop("to")
        builder.track(track.pop("id"), *ends, **track)
        for end in ends:
            if str(end) not in nodes:
                raise InputError(f"{where}: {unknown('node', end, nodes)}")
    for item in fields.items(top.get("notes", ()), "notes"):
        builder.note(**fields.record(item, "a note", ("text",), ("nodes",)))
    return builder.build()


def node_fields(node: Node) -> dict[str, Any]:
    """A node's keys, other than its ID."""
    found: dict[str, Any] = {"passages": [list(passage) for passage in node.passages]}
    optional = {"xy": node.xy and list(node.xy), "name": node.name}
    return found | {key: value for key, value in optional.items() if value}


def track_fields(track: Track) -> dict[str, Any]:
    """A track's keys, other than its ID."""
    found = {
        "from": track.from_node,
        "to": track.to_node,
        "length": track.length,
        "clearance": list(track.clearance),
    }
    optional = {
        "name": track.name,
        "role": track.role,
        "closed": track.closed,
        "gauges": list(track.gauges),
        "no_reversal": track.no_reversal,
        "no_parking": track.no_parking,
        "geometry": [list(point) for point in track.geometry or ()],
    }
    return found | {key: value for key, value in optional.items() if value}


def about(yard: Yard) -> dict[str, Any]:
    """The keys that describe the yard as a whole."""
    found: dict[str, Any] = {"unit": yard.unit} | {key: getattr(yard, key) for key in ABOUT}
    found["notes"] = [{"text": note.text, "nodes": list(note.nodes)} for note in yard.notes]
    return {key: value for key, value in found.items() if value}


def to_dict(yard: Yard) -> dict[str, Any]:
    """The yard file's content, with every length, clearance and passage written out."""
    return {
        "format": FORMAT,
        "version": VERSION,
        **about(yard),
        "nodes": [{"id": node.id, **node_fields(node)} for node in yard.nodes.values()],
        "tracks": [{"id": track.id, **track_fields(track)} for track in yard.tracks.values()],
    }
