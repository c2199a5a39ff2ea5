"""Which format a yard is in, told by its content and never by its name."""

from __future__ import annotations

import io
import re
import tempfile
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from railnet.errors import InputError, show
from railnet.io import exchange, packed, route_file, state_file, text, yard_file
from railnet.io.gis import shapefile
from railnet.io.osm.extract import needs_cleaning, read_extract
from railnet.io.plans import plan_file
from railnet.units import listed
from railnet.yard import Yard

NOT_A_FORMAT = (
    "not a format that railnet reads: a yard file, OpenStreetMap XML or PBF, Overpass JSON, "
    "GeoJSON, Shapefile, GeoPackage, railML, RailJSON, Robust-Rail, GraphML or a track table"
)
_HEAD = 1 << 16
_SQLITE = b"SQLite format 3\0"
# A comment or a code fence above it is not JSON, but the error should say that much.
_JSON = re.compile(r'((//|/\*|```).*\n\s*)?\{|\[\s*([-\d"\[\]{]|$)')
_MOST_PACKINGS = 2
_TAKEN_BY = {
    "snap": "GeoJSON, Shapefiles and GeoPackages",
    "crs": "GeoJSON, Shapefiles and GeoPackages",
    "layer": "GeoPackages, and several Shapefiles together",
}

Files = Mapping[str, Callable[[], bytes]]


@dataclass(frozen=True)
class Options:
    """How to read a yard. `name` is for one that has no name of its own."""

    name: str
    railway: Collection[str]
    snap: float | None = None
    crs: str | None = None
    layer: Collection[str] | None = None

    def only(self, *taken: str) -> None:
        """Refuse the options that would do nothing for this format."""
        for option, formats in _TAKEN_BY.items():
            if option not in taken and getattr(self, option) is not None:
                raise InputError(f"--{option} is only for {formats}")


def from_path(path: Path, options: Options) -> Yard:
    """The yard in a file, a pipe or a folder."""
    if path.is_dir():
        files = _folder(path)
        return _shapefiles(files, options) or _table(path, options)
    if not path.is_file():  # A pipe can be read only once.
        return _from_bytes(text.read_bytes(path), options)
    with path.open("rb") as file:
        head = file.read(_HEAD)
        kind = _osm_kind(head)
        if _is_packed(head):
            content = packed.blocks(file)
            inside = next(content, b"")[:_HEAD]
            if _osm_kind(inside) == "osm" and not needs_cleaning(inside):
                kind = "osm.gz" if head.startswith(packed.GZIP) else "osm.bz2"
                deque(content, maxlen=0)  # A trial, as libosmium would unpack without end.
    if kind and not (kind == "osm" and needs_cleaning(head)):
        return _osm(path, kind, options)
    if head.startswith(shapefile.MAGIC) or path.suffix.lower() in shapefile.ENDINGS[1:]:
        beside = _folder(path.parent)
        parts = _parts({name: beside[name] for name in beside if Path(name).stem == path.stem})
        own = parts.get(path.stem, {})
        if head.startswith(shapefile.MAGIC) and path.suffix.lower() != ".shx":
            own[".shp"] = partial(text.read_bytes, path)
        if ".shp" in own:
            return _layers({path.stem: own}, options)
    if head.startswith(_SQLITE):
        log = path.with_name(f"{path.name}-wal")
        return _geopackage(text.read_bytes(path), _sidecar(log) if log.is_file() else None, options)
    return _from_bytes(text.read_bytes(path), options, path)


def _from_bytes(data: bytes, options: Options, path: Path | None = None, depth: int = 0) -> Yard:
    head = data[:_HEAD]
    if _is_packed(head) or head.startswith(packed.ZIP):
        if depth == _MOST_PACKINGS:
            raise InputError("it is packed again and again, nested too deeply; unpack it yourself")
        if _is_packed(head):
            return _from_bytes(packed.unpack(io.BytesIO(data)), options, None, depth + 1)
        return _from_zip(data, options, path, depth)
    if kind := _osm_kind(head):
        return _osm(data, kind, options)
    if head.startswith(_SQLITE):
        return _geopackage(data, None, options)
    if head.startswith(shapefile.MAGIC):
        return _layers({options.name: {".shp": lambda: data}}, options)
    start = _start(head)
    if re.match(r"<[?!\w]", start):
        options.only()
        if re.search(r"<(\w+:)?graphml[\s>]|DOCTYPE graphml", start):
            from railnet.io.graphml import read_graphml

            return read_graphml(data, options.name)
        if yard := exchange.from_xml(data, options.name):
            return yard
    if not start or _JSON.match(start):
        return from_json(text.parse_json(text.decode(data)), options)
    return _table_in(data, path, options)


def from_json(data: object, options: Options) -> Yard:
    """The yard in parsed JSON."""
    top = data if isinstance(data, Mapping) else {}
    saved = top.get("format")
    if saved is None and "type" in top:
        from railnet.io.gis.geojson import TYPES

        if top["type"] in TYPES:
            return _geojson(top, options)
    options.only()
    if saved == route_file.FORMAT:
        return route_file.from_dict(top).yard
    if saved in (plan_file.FORMAT, state_file.FORMAT):
        return plan_file.yard_of(top)
    if saved is None and "elements" in top:
        from railnet.io.osm.overpass import read_overpass
        from railnet.io.osm.tracks import to_yard

        return to_yard(read_overpass(top, options.railway), options.name)
    if yard := exchange.from_json(data, options.name):
        return yard
    if top and saved is None and not {"nodes", "tracks"} & top.keys():
        raise InputError(f"{NOT_A_FORMAT}. It is JSON with the keys {listed(map(show, top))}")
    return yard_file.from_dict(data)


def _start(head: bytes) -> str:
    encoding = text.marked_encoding(head) or "utf-8"
    return head.decode(encoding, errors="ignore").lstrip("\ufeff \t\r\n")


def _is_packed(head: bytes) -> bool:
    return head.startswith(packed.GZIP) or bool(re.match(packed.BZIP2, head))


def _osm_kind(head: bytes) -> str | None:
    """The format's name in libosmium, if this is the start of an OpenStreetMap file."""
    if head[4:15] == b"\n\tOSMHeader":
        return "pbf"
    start = _start(head)
    is_osm = re.search(r"<osm(Change)?\b|DOCTYPE osm", start)
    return "osm" if start.startswith("<") and is_osm else None


def _osm(source: Path | bytes, kind: str, options: Options) -> Yard:
    from railnet.io.osm.tracks import to_yard

    options.only()
    return to_yard(read_extract(source, kind, options.railway), options.name)


def _geojson(data: Mapping[str, Any], options: Options) -> Yard:
    from railnet.io import geojson, yard_geojson
    from railnet.io.gis.geojson import read_geojson
    from railnet.io.gis.network import yard_of

    options.only("snap", "crs")
    about = data.get("railnet")
    if isinstance(about, Mapping) and about.get("format") == geojson.FORMAT:
        raise InputError("this GeoJSON shows a route, not a yard; give the yard's own file")
    drawing = read_geojson(data, own_crs=options.crs is None)
    as_written = about is not None and options.snap is None and options.crs is None
    if as_written and (yard := yard_geojson.from_drawing(about, drawing)):
        return yard
    return yard_of(drawing, options.name, options.railway, options.snap, options.crs)


def _geopackage(data: bytes, log: bytes | None, options: Options) -> Yard:
    from railnet.io.gis.layers import read_geopackage
    from railnet.io.gis.network import yard_of

    drawing = read_geopackage(data, log, options.layer or ())
    return yard_of(drawing, options.name, options.railway, options.snap, options.crs)


def _layers(layers: Mapping[str, Files], options: Options) -> Yard:
    from railnet.io.gis.layers import read_shapefiles
    from railnet.io.gis.network import yard_of

    drawing = read_shapefiles(layers, options.layer or ())
    return yard_of(drawing, options.name, options.railway, options.snap, options.crs)


def _sidecar(path: Path) -> bytes:
    return text.read_bytes(path) if path.stat().st_size > 2 else b""


def _folder(path: Path) -> Files:
    return {file.name: partial(_sidecar, file) for file in sorted(path.iterdir()) if file.is_file()}


def _parts(files: Files) -> dict[str, dict[str, Callable[[], bytes]]]:
    """The parts of each Shapefile, by their endings."""
    found: dict[str, dict[str, Callable[[], bytes]]] = defaultdict(dict)
    for name, read in files.items():
        if (ending := PurePosixPath(name).suffix.lower()) in shapefile.ENDINGS:
            found[name[:-4]][ending] = read
    return found


def _shapefiles(files: Files, options: Options) -> Yard | None:
    layers = {name: parts for name, parts in _parts(files).items() if ".shp" in parts}
    short = {PurePosixPath(name).name: parts for name, parts in layers.items()}
    return _layers(short if len(short) == len(layers) else layers, options) if layers else None


def _from_zip(data: bytes, options: Options, path: Path | None, depth: int) -> Yard:
    files = packed.members(data)
    if files.keys() & {"[Content_Types].xml", "mimetype"}:
        return _table_in(data, path, options)
    if yard := _shapefiles(files, options):
        return yard
    words = re.compile(r"read_?me|licen[cs]e|\.(pdf|html?|md)$", re.IGNORECASE)
    names = [name for name in files if not words.search(name)] or list(files)
    if len(names) != 1:
        has = listed(map(show, names)) or "none"
        raise InputError(f"a zip should hold Shapefiles or one file, but it has {has}")
    with text.naming(show(names[0])):
        return _from_bytes(files[names[0]](), options, None, depth + 1)


@contextmanager
def _on_disk(data: bytes, path: Path | None) -> Iterator[Path]:
    if path:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "tracks").write_bytes(data)
        yield Path(folder) / "tracks"


def _table_in(data: bytes, path: Path | None, options: Options) -> Yard:
    from railnet.io.track_table import MOST_ROWS

    if not data.startswith(packed.ZIP) and max(map(data.count, b"\r\n")) > MOST_ROWS:
        raise InputError(f"{NOT_A_FORMAT}. As a table, it is over the limit of {MOST_ROWS:,} rows")
    with _on_disk(data, path) as file:
        return _table(file, options)


def _table(path: Path, options: Options) -> Yard:
    from railnet.io.track_table import NoTrackTable, read_track_table

    options.only()
    try:
        return read_track_table(path, options.name)
    except NoTrackTable as error:
        raise InputError(f"{NOT_A_FORMAT}. As a track table: {error}") from None
