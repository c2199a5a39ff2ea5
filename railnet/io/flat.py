"""A yard's nodes and tracks as rows of single values, for formats that hold no lists."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

from railnet.errors import InputError, show
from railnet.io import text, yard_file
from railnet.io.tables import values
from railnet.yard import Node, Track, Yard

CLEARANCES = ("clearance_from", "clearance_to")
FLAGS = ("closed", *yard_file.BANS)


def track_row(track: Track) -> dict[str, Any]:
    """Every key but the geometry. Flags are always there, so that a GIS shows their columns."""
    row = {"id": track.id, **yard_file.track_fields(track)}
    row.pop("geometry", None)
    row |= zip(CLEARANCES, row.pop("clearance"), strict=True)
    if "gauges" in row:
        row["gauges"] = ";".join(map(str, row["gauges"]))
    return row | {flag: row.get(flag, False) for flag in FLAGS}


def node_row(yard: Yard, node: Node) -> dict[str, Any]:
    """Every key but the place, and the node's kind. Passages are JSON text."""
    row = {"id": node.id, "kind": yard.kind(node.id), **yard_file.node_fields(node)}
    row.pop("xy", None)
    return row | {"passages": json.dumps(row["passages"], ensure_ascii=False)}


def track_keys(row: Mapping[str, Any]) -> dict[str, Any]:
    """A row as a track of the yard file. Other columns are ignored."""
    known = ("id", "from", "to", *yard_file.TRACK_KEYS)
    keys = {key: row[key] for key in known if not values.is_blank(row.get(key))}
    if any(row.get(key) is not None for key in CLEARANCES):
        keys["clearance"] = [row.get(key) or 0 for key in CLEARANCES]
    if isinstance(keys.get("gauges"), str | int | float):
        words = re.split(r"[\s;,/|]+", plain_gauges(values.as_text(keys["gauges"])))
        if not all(re.fullmatch("[0-9]{2,4}", word) for word in words):
            raise InputError(
                f"gauges must be millimetres, such as 1000;1435, not {show(keys['gauges'])}"
            )
        keys["gauges"] = list(map(int, words))
    return keys | {flag: values.as_flag(keys[flag]) for flag in FLAGS if flag in keys}


def plain_gauges(cell: str) -> str:
    """Gauges less what a spreadsheet adds to a number, as in 1,435 or 1435.0 mm."""
    cell = re.sub(r"\b([12])[.,'\s](\d{3})\b", r"\1\2", cell.lower().replace("mm", ""))
    return re.sub(r"(?<=\d)[.,]0+\b", "", cell).strip()


def node_keys(row: Mapping[str, Any]) -> dict[str, Any]:
    """A row as a node of the yard file."""
    keys = {
        key: row[key] for key in ("id", *yard_file.NODE_KEYS) if not values.is_blank(row.get(key))
    }
    if isinstance(keys.get("passages"), str):
        with text.naming("passages"):
            keys["passages"] = text.parse_json(keys["passages"])
    return keys


def yard_of(
    about: Mapping[str, Any],
    nodes: Iterable[Mapping[str, Any]],
    tracks: Iterable[Mapping[str, Any]],
) -> Yard:
    """The yard with these keys, nodes and tracks of the yard file."""
    top = {key: about.get(key) for key in (*yard_file.ABOUT, "notes")}
    top |= {
        "format": yard_file.FORMAT,
        "version": yard_file.VERSION,
        "unit": about.get("unit", "m"),
    }
    return yard_file.from_dict(top | {"nodes": list(nodes), "tracks": list(tracks)})
