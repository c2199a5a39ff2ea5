"""Loading and saving: the format of an input is told by its content."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from railnet import fields, layouts
from railnet.algorithms.dispatch.state import YardState
from railnet.algorithms.result import Plan
from railnet.errors import InputError, show, unknown
from railnet.io import formats, route_file, state_file, text, yard_file
from railnet.io.osm.extract import wanted_kinds
from railnet.io.plans import plan_file
from railnet.io.text import FilePath
from railnet.route import Route
from railnet.units import amount, printable
from railnet.yard import Yard


def load(
    source: FilePath | Mapping[str, Any],
    *,
    railway: str | Iterable[str] = "rail",
    corrections: FilePath | Mapping[str, Any] | None = None,
    snap: float | None = None,
    crs: str | None = None,
    layer: str | Iterable[str] | None = None,
) -> Yard:
    """A yard from a file in any supported format, a bundled layout's name, or parsed JSON.

    Of OpenStreetMap data, the ways with these `railway` tags are taken. In a drawing from a GIS,
    line ends are joined across gaps of `snap` metres, `crs` replaces the file's coordinate system,
    and `layer` names the layers of track. What an import guessed or left out is in `notes`.
    """
    names = layer.split(",") if isinstance(layer, str) else layer
    options = formats.Options(
        "",
        wanted_kinds(railway),
        None if snap is None else amount(snap, "snap", zero=True),
        None if crs is None else str(crs).strip(),
        None if names is None else [str(name) for name in fields.items(names, "layer")],
    )
    if isinstance(source, Mapping):
        yard = formats.from_json(source, options)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a yard is loaded from a file's path or a layout's name, not {show(source)}"
        )
    elif str(source).partition(":")[0] in layouts.NAMES and not Path(source).is_file():
        options.only()
        yard = layouts.by_name(str(source))
    else:
        with text.naming(source):
            path = Path(source)
            if not path.exists() and not path.suffix:
                raise InputError(f"no such file, and {unknown('layout', path.name, layouts.NAMES)}")
            name = printable(re.sub(r"(?<=.)(\.[A-Za-z]\w*)+$", "", path.name))
            yard = formats.from_path(path, replace(options, name=name))
    if corrections is None:
        return yard
    from railnet.io.corrections import correct

    if isinstance(corrections, Mapping):
        return correct(yard, corrections)
    with text.naming(corrections):
        return correct(yard, text.read_json(corrections))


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


def to_geojson(route: Route | Yard) -> str:
    """GeoJSON of a yard's tracks and nodes, which `load` reads back.

    Or of a route: its legs, and the train at its start, its reversals and its end.
    """
    from railnet.io import geojson, yard_geojson

    if isinstance(route, Yard):
        return text.dump_json(yard_geojson.to_dict(route)) + "\n"
    if isinstance(route, Route):
        return text.dump_json(geojson.route_features(route)) + "\n"
    raise InputError(f"only a Yard or a Route can be written as GeoJSON, not {show(route)}")
