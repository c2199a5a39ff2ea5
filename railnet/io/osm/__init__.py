"""OpenStreetMap XML and PBF."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from railnet.io.osm.extract import read_extract
from railnet.io.osm.tracks import to_yard
from railnet.yard import Yard


def read_osm(
    path: Path, kind: str, railway: str | Iterable[str], data: bytes | None = None
) -> Yard:
    """The yard made of the ways with these `railway` tags. `data` is the file, if already read."""
    words = railway.split(",") if isinstance(railway, str) else railway
    wanted = {word.strip().lower() for word in words}
    return to_yard(read_extract(path, kind, wanted, data), name=path.name.partition(".")[0] or None)
