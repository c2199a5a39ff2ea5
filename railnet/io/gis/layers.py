"""Shapefiles and GeoPackages, read with pyogrio.

GDAL opens far more than these, and takes some names for addresses. So it is shown only copies,
under plain names in a folder of their own, whose first bytes none of its other drivers accepts.
"""

from __future__ import annotations

import codecs
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Collection, Mapping
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from railnet.errors import InputError, show, unknown
from railnet.io.code_pages import code_page
from railnet.io.gis import grid, shapefile
from railnet.io.gis.features import Drawing, Feature
from railnet.io.gis.geojson import shapes
from railnet.units import listed

_TRACKS = re.compile("track|rail|gleis|voie|spoor", re.IGNORECASE)
_BYTES = "ISO-8859-1"  # Gives each byte of a text back as it was.
_PLAIN_TABLE = re.compile(r"create\s+table\s", re.IGNORECASE)
_INDEX = re.compile(
    r'create virtual table "?rtree_(?:[^"(]|"")*"? using rtree ?\([\w, ]*\)', re.IGNORECASE
)

# A file's content by its ending, such as ".dbf". It is read only if it is asked for.
Parts = Mapping[str, Callable[[], bytes]]


class _Layer(NamedTuple):
    kind: str
    read: Callable[[], Drawing]


def read_shapefiles(files: Mapping[str, Parts], chosen: Collection[str]) -> Drawing:
    """The drawing in these Shapefiles, each of which is a layer."""
    _need_pyogrio("a Shapefile")
    layers = {
        name: _Layer(shapefile.kind(parts[".shp"]()), partial(_shapefile, name, parts))
        for name, parts in files.items()
    }
    return _together(layers, chosen)


def read_geopackage(data: bytes, log: bytes | None, chosen: Collection[str]) -> Drawing:
    """The drawing in a GeoPackage. `log` holds the latest edits of one that is still open."""
    _need_pyogrio("a GeoPackage")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "yard.gpkg"
        path.write_bytes(data)
        if log:
            path.with_name("yard.gpkg-wal").write_bytes(log)
        try:
            with closing(sqlite3.connect(path)) as database:
                tables = _tables(database)
        except (sqlite3.Error, UnicodeError) as error:
            raise InputError(f"not a readable GeoPackage: {error}") from None
        layers = {
            name: _Layer(kind, partial(_read, path, name, empty))
            for name, (kind, empty) in tables.items()
        }
        return _together(layers, chosen)


def _need_pyogrio(what: str) -> None:
    try:
        import pyogrio  # noqa: F401
    except ImportError:
        raise InputError(
            f"reading {what} needs pyogrio: install railnet with its extra, as in "
            "pip install '.[gis]', or save it as GeoJSON"
        ) from None


def _tables(database: sqlite3.Connection) -> dict[str, tuple[str, int]]:
    """Each layer's kind and its rows with no geometry. Views could run any query, and are left."""
    plain = set()
    for name, sql in database.execute("SELECT name, sql FROM sqlite_master").fetchall():
        name, sql = str(name).lower(), str(sql)
        if _PLAIN_TABLE.match(sql):
            columns = database.execute("SELECT hidden FROM pragma_table_xinfo(?)", [name])
            if not any(hidden == 2 for (hidden,) in columns):
                plain.add(name)
                continue
        is_inert = re.match(r"none$|create\s+(unique|index|trigger)\s", sql, re.IGNORECASE)
        is_view = re.match(r"(?i)create\s+view\s", sql) and not name.startswith(("gpkg", "rtree"))
        if not (is_inert or is_view or _INDEX.fullmatch(sql)):
            raise InputError(f"its table {show(name)} is computed, not stored; export the layer")
    if "gpkg_geometry_columns" not in plain:
        raise InputError("this SQLite database is no GeoPackage with features")
    kinds = {"POINT": "point", "POLYGON": "area", "SURFACE": "area"}
    layers = {}
    query = "SELECT table_name, column_name, geometry_type_name FROM gpkg_geometry_columns"
    for name, column, type in database.execute(query).fetchall():
        if isinstance(name, str) and name.lower() in plain and name not in layers:
            table, shape = ('"' + str(word).replace('"', '""') + '"' for word in (name, column))
            ((empty,),) = database.execute(f"SELECT count(*) FROM {table} WHERE {shape} IS NULL")
            type = str(type).upper().removeprefix("MULTI").removeprefix("CURVE")
            layers[name] = kinds.get(type, "line"), empty
    return layers


def _together(layers: Mapping[str, _Layer], chosen: Collection[str]) -> Drawing:
    """The chosen layers of lines, and every layer of points, which may mark switches."""
    lines = [name for name, layer in layers.items() if layer.kind == "line"]
    folded = {name.casefold(): name for name in layers}
    taken = []
    for name in [",".join(chosen)] if ",".join(chosen).casefold() in folded else chosen:
        if name.strip().casefold() not in folded:
            raise InputError(unknown("layer", name, layers))
        taken.append(folded[name.strip().casefold()])
    if not lines:
        raise InputError(
            f"it has no stored layer of lines among {listed(map(show, layers)) or 'its tables'}"
        )
    taken = taken or (lines if len(lines) == 1 else list(filter(_TRACKS.search, lines)))
    if not chosen and len(taken) != 1:
        raise InputError(
            f"it has the layers of lines {listed(map(show, lines), 20)}; "
            "say which are track with --layer"
        )
    first, *others = dict.fromkeys([*taken, *(n for n in layers if layers[n].kind == "point")])
    drawing = layers[first].read()
    for name in others:
        more = layers[name].read()
        if name not in taken:
            more.features = [feature for feature in more.features if feature.node_tags()]
        _reproject(more, drawing.crs)
        drawing.features += more.features
        drawing.notes += more.notes if name in taken else []
    if left := [show(name) for name in lines if name not in taken]:
        drawing.notes.append(f"other layers of lines were left out: {listed(left)}")
    return drawing


def _reproject(drawing: Drawing, target: str | None) -> None:
    if not drawing.features or drawing.crs == target:
        return
    old, new = ((grid.named(name) if name else None) for name in (drawing.crs, target))
    if old and old.crs and new and new.crs:
        import pyproj

        move = pyproj.Transformer.from_crs(old.crs, new.crs, always_xy=True)
        for feature in drawing.features:
            for shape in feature.shapes:
                shape.points[:] = [(x, y) for x, y in move.itransform(shape.points)]


def _shapefile(name: str, parts: Parts) -> Drawing:
    with tempfile.TemporaryDirectory() as folder:
        files = shapefile.checked({ending: read() for ending, read in parts.items()})
        if ".prj" in files:  # Only its names can have accents, and pyogrio needs those in UTF-8.
            files[".prj"] = files[".prj"].decode("utf-8-sig", "replace").encode()
        for ending in files.keys() & {".shp", ".shx", ".dbf", ".prj"}:
            (Path(folder) / f"yard{ending}").write_bytes(files[ending])
        path = Path(folder) / "yard.shp"
        drawing = _read(path, name, shapefile.empty_shapes(files), shapefile.encoding(files))
    if ".dbf" not in files:
        drawing.notes.append(f"{name}.dbf is missing, so the tracks have no names")
    if ".prj" in files and not drawing.crs:
        drawing.notes.append(f"{name}.prj could not be read")
    return drawing


def _read(path: Path, name: str, empty: int, encoding: str | None = None) -> Drawing:
    """GDAL gives a damaged shape as none, so any more than the `empty` ones are damaged."""
    from pyogrio import raw as reader

    layer, raw = (None, _BYTES) if path.suffix == ".shp" else (name, None)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are of types of field, and of measures.
            about, _, stored, columns = reader.read(
                path, layer=layer, encoding=raw, datetime_as_string=True
            )
            geometries = shapely.from_wkb(stored, on_invalid="ignore")
    except UnboundLocalError:  # How pyogrio fails on such a definition.
        raise InputError(f"the layer {show(name)}: its coordinate system is not UTF-8") from None
    except (RuntimeError, ValueError, LookupError, TypeError, shapely.errors.ShapelyError) as error:
        cause = str(error).replace(str(path), name)
        raise InputError(f"the layer {show(name)} cannot be read: {show(cause)}") from None
    if stored is None:
        raise InputError(f"the layer {show(name)} has no geometry")
    if len(lost := [at for at, shape in enumerate(stored) if shape is None]) > empty:
        which = "a shape" if empty else f"shape {lost[0] + 1}"
        raise InputError(f"the layer {show(name)}: {which} is damaged")
    table: list[list[Any]] = [about["fields"].tolist(), *(column.tolist() for column in columns)]
    names, *cells = _decoded(table, encoding) if raw else table
    features = []
    for at, geometry in enumerate(geometries):
        where = f"layer {show(name)}, feature {at + 1}"
        drawn = None if geometry is None else shapely.geometry.mapping(geometry)
        row = {key: column[at] for key, column in zip(names, cells, strict=True)}
        features.append(Feature(where, shapes(drawn, where), row))
    return Drawing(features, about["crs"])


def _decoded(table: list[list[Any]], stated: str | None) -> list[list[Any]]:
    """Text in the stated encoding if it fits, or else in UTF-8 or the likeliest code page."""
    words = {
        cell: cell.encode(_BYTES, "replace")
        for column in table
        for cell in column
        if isinstance(cell, str) and not cell.isascii()
    }

    def read_as(encoding: str) -> dict[str, str] | None:
        with suppress(UnicodeError):
            return {cell: data.decode(encoding) for cell, data in words.items()}
        with suppress(UnicodeError):  # A field that is too narrow cuts its last letter in half.
            decoder = codecs.getincrementaldecoder(encoding)
            whole = {cell: decoder().decode(data) for cell, data in words.items()}
            return None if all(map(str.isascii, whole.values())) else whole
        return None

    found = read_as(stated) if stated else None
    found = found or read_as("utf-8")
    found = found if found is not None else read_as(code_page(b"\n".join(sorted(words.values()))))
    if found is None:
        raise InputError("its text is in no one code page; name the right one in a .cpg file")
    return [[found.get(c, c) if isinstance(c, str) else c for c in column] for column in table]
