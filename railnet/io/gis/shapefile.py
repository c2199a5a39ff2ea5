"""Checks on a Shapefile's parts. GDAL would read a damaged one as far as it goes, in silence."""

from __future__ import annotations

import codecs
import re
import struct
from collections.abc import Mapping

from railnet.errors import InputError

MAGIC = b"\0\0\x27\x0a"
ENDINGS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_HEADER = 100
# dBASE's language drivers. Programs write 0x57, "ANSI", whatever the text is in.
_LANGUAGES = {
    **{0x01: 437, 0x02: 850, 0x03: 1252, 0x13: 932, 0x26: 866, 0x4D: 936, 0x4E: 949, 0x4F: 950},
    **{0x58: 1252, 0x59: 1252, 0x64: 852, 0x65: 866, 0xC8: 1250, 0xC9: 1251, 0xCA: 1254},
    **{0xCB: 1253, 0xCC: 1257},
}


def kind(shp: bytes) -> str:
    """Whether it holds lines, points or areas."""
    return {1: "point", 8: "point", 5: "area"}.get(
        int.from_bytes(shp[32:36], "little") % 10, "line"
    )


def checked(files: dict[str, bytes]) -> dict[str, bytes]:
    """The parts, if they are whole and belong together, with an index if that was missing."""
    _check_whole(files[".shp"], ".shp")
    if ".shx" not in files:
        files[".shx"] = _index(files[".shp"])
    _check_whole(files[".shx"], ".shx")
    shapes = (len(files[".shx"]) - _HEADER) // 8
    if dbf := files.get(".dbf"):
        rows, header, width = struct.unpack("<IHH", dbf[4:12].ljust(8, b"\xff"))
        if len(dbf) < max(32, header + rows * width):
            raise InputError("its .dbf file is cut short")
        if rows != shapes:
            raise InputError(f"it has {shapes:,} shapes, but {rows:,} rows in its .dbf file")
    return files


def _check_whole(data: bytes, ending: str) -> None:
    if not data.startswith(MAGIC):
        raise InputError(f"its {ending} file is not part of a Shapefile")
    if len(data) < max(_HEADER, 2 * int.from_bytes(data[24:28])):
        raise InputError(f"its {ending} file is cut short")


def _index(shp: bytes) -> bytes:
    records, at = bytearray(), _HEADER
    while at < 2 * int.from_bytes(shp[24:28]):
        words = int.from_bytes(shp[at + 4 : at + 8])
        if words < 2 or at + 8 + 2 * words > len(shp):
            raise InputError(f"its .shp file is damaged at byte {at:,}")
        records += struct.pack(">II", at // 2, words)
        at += 8 + 2 * words
    return shp[:24] + ((_HEADER + len(records)) // 2).to_bytes(4) + shp[28:_HEADER] + records


def empty_shapes(files: Mapping[str, bytes]) -> int:
    """How many records say that they hold no shape. Two that share their bytes are refused."""
    shp, index = files[".shp"], files[".shx"][_HEADER:]
    empty = size = 0
    for offset, words in struct.iter_unpack(">II", index[: len(index) // 8 * 8]):
        record = shp[2 * offset + 8 : 2 * offset + 48]
        is_line = int.from_bytes(record[:4], "little") % 10 in (3, 5)
        empty += record[:4] == bytes(4) or (is_line and record[36:40] == bytes(4))
        if (size := size + 2 * words) > len(shp):
            raise InputError("its .shx file does not belong to its .shp file")
    return empty


def encoding(files: Mapping[str, bytes]) -> str | None:
    """The encoding that the .cpg file or the table's header states, if Python knows it."""
    name = files.get(".cpg", b"")[:40].decode("ascii", "ignore").strip().lower()
    name = re.sub(r"^(?:iso[-_ ]?)?8859[-_ ]?", "iso8859-", name)
    name = re.sub(r"^(?:ansi|oem|windows)?[- ]?(?=\d+$)", "cp", name)
    if not name and (page := _LANGUAGES.get(int.from_bytes(files.get(".dbf", b"")[29:30]))):
        name = f"cp{page}"
    try:
        b"a".decode(name, "ignore")  # Refuses codecs that are not for text.
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        return None
