"""Loading and saving: the format of an input is told by its content."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from railnet import layouts
from railnet.algorithms.dispatch.state import YardState
from railnet.algorithms.result import Plan
from railnet.errors import InputError, show, unknown
from railnet.io import route_file, state_file, text, yard_file
from railnet.io.plans import plan_file
from railnet.io.text import FilePath
from railnet.route import Route
from railnet.yard import Yard

_HEAD = 1 << 16


def load(
    source: FilePath | Mapping[str, Any],
    *,
    railway: str | Iterable[str] = "rail",
    corrections: FilePath | Mapping[str, Any] | None = None,
) -> Yard:
    """A yard from a file, the name of a bundled layout, or a parsed yard file.

    The file may be a yard file, a saved route or plan, or OpenStreetMap XML or PBF, of which the
    ways with these `railway` tags are taken. What an import guessed or left out is in `notes`.
    """
    if isinstance(source, Mapping):
        yard = yard_file.from_dict(source)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a yard is loaded from a file's path or a layout's name, not {show(source)}"
        )
    elif str(source).partition(":")[0] in layouts.NAMES and not Path(source).is_file():
        yard = layouts.by_name(str(source))
    else:
        with text.naming(source):
            yard = _read(Path(source), railway)
    if corrections is None:
        return yard
    from railnet.io.corrections import correct

    if isinstance(corrections, Mapping):
        return correct(yard, corrections)
    with text.naming(corrections):
        return correct(yard, text.read_json(corrections))


def _read(path: Path, railway: str | Iterable[str]) -> Yard:
    if not path.exists() and not path.suffix:
        raise InputError(f"no such file, and {unknown('layout', path.name, layouts.NAMES)}")
    # A pipe can be read only once.
    data = None if path.is_file() else text.read_bytes(path)
    if data is None:
        with path.open("rb") as file:
            head = file.read(_HEAD)
    else:
        head = data[:_HEAD]
    if kind := _osm_kind(head):
        from railnet.io.osm import read_osm

        return read_osm(path, kind, railway, data)
    content = text.decode(data or text.read_bytes(path))
    if not content.lstrip().startswith(("{", "[")):
        raise InputError(
            "not a format that railnet reads: a yard file, or OpenStreetMap XML or PBF"
        )
    parsed = text.parse_json(content)
    if isinstance(parsed, Mapping) and parsed.get("format") == route_file.FORMAT:
        return route_file.from_dict(parsed).yard
    if isinstance(parsed, Mapping) and parsed.get("format") in (
        plan_file.FORMAT,
        state_file.FORMAT,
    ):
        return plan_file.yard_of(parsed)
    return yard_file.from_dict(parsed)


def _osm_kind(head: bytes) -> str | None:
    """The format's name in libosmium, if this is the start of an OpenStreetMap file."""
    if head[4:15] == b"\n\tOSMHeader":
        return "pbf"
    if head.startswith((b"\x1f\x8b", b"BZh")):
        return "osm.gz" if head[0] == 0x1F else "osm.bz2"
    start = head.decode(text.marked_encoding(head) or "utf-8", errors="ignore").lstrip(
        "\ufeff \t\r\n"
    )
    return "osm" if start.startswith("<") and ("<osm" in start or "DOCTYPE osm" in start) else None


def load_route(path: FilePath) -> Route:
    """A saved route, with its yard and its move. Pass it to `replay` to check it."""
    with text.naming(path):
        return route_file.from_dict(text.read_json(path))


def load_plan(path: FilePath) -> Plan:
    """A saved plan with its problem, from its file or the folder that holds `plan.json`."""
    file = Path(path) / "plan.json" if Path(path).is_dir() else path
    with text.naming(file):
        return plan_file.from_dict(text.read_json(file))


def load_state(path: FilePath) -> YardState:
    """A saved state of a yard, with the yard."""
    with text.naming(path):
        return state_file.from_dict(text.read_json(path))


def load_saved(path: FilePath) -> Route | Plan:
    """A route or a plan, whichever the file holds."""
    with text.naming(path):
        data = text.read_json(path)
        is_route = isinstance(data, Mapping) and data.get("format") == route_file.FORMAT
        return route_file.from_dict(data) if is_route else plan_file.from_dict(data)


def to_json(thing: Yard | Route | Plan | YardState) -> str:
    """The text of a yard file, or of a route, plan or state file, which holds its yard too."""
    if isinstance(thing, Yard):
        return text.dump_json(yard_file.to_dict(thing)) + "\n"
    if isinstance(thing, Route):
        return text.dump_json(route_file.to_dict(thing)) + "\n"
    if isinstance(thing, Plan):
        return text.dump_json(plan_file.to_dict(thing)) + "\n"
    if isinstance(thing, YardState):
        return text.dump_json(state_file.to_dict(thing)) + "\n"
    raise InputError(f"only a Yard, a Route, a Plan or a YardState can be saved, not {show(thing)}")


def to_geojson(route: Route) -> str:
    """GeoJSON of a route's legs, and of the train at its start, its reversals and its end."""
    from railnet.io.geojson import route_features

    if not isinstance(route, Route):
        raise InputError("only a route can be written as GeoJSON; save a yard as .json")
    return text.dump_json(route_features(route)) + "\n"
