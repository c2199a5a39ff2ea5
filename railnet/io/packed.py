"""Zip, gzip and bzip2 files, unpacked no further than the limits."""

from __future__ import annotations

import bz2
import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import BinaryIO

from railnet.errors import InputError, show
from railnet.io.text import MOST_BYTES

GZIP, BZIP2, ZIP = b"\x1f\x8b", rb"BZh[1-9]1AY&SY", b"PK\x03\x04"
# Map data packs to a tenth or a twentieth. Small files may do better.
MOST_RATIO, _SMALL = 100, 32 << 20
MOST_MEMBERS = 10_000
_BLOCK = 1 << 20


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except EOFError:
        raise InputError("the packed file is cut short") from None
    except (OSError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"the packed file is cut short or damaged: {show(str(error))}") from None


def check_ratio(packed: int, unpacked: int) -> None:
    """Refuse what swells as no real map does."""
    if unpacked > _SMALL + MOST_RATIO * packed:
        raise InputError(
            f"it unpacks to over the limit of {MOST_RATIO} times its size; unpack it yourself"
        )


def blocks(file: BinaryIO) -> Iterator[bytes]:
    """The content of a gzip or bzip2 file, a block at a time."""
    file.seek(0)
    is_gzip = file.read(2) == GZIP
    file.seek(0)
    with _unpacking(), gzip.GzipFile(fileobj=file) if is_gzip else bz2.BZ2File(file) as stream:
        size = 0
        while block := stream.read(_BLOCK):
            size += len(block)
            check_ratio(file.tell(), size)
            yield block


def unpack(file: BinaryIO) -> bytes:
    """The whole content of a gzip or bzip2 file."""
    content = io.BytesIO()
    for block in blocks(file):
        content.write(block)
        _check_size(content.tell())
    return content.getvalue()


def _check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"it unpacks to over the limit of {MOST_BYTES >> 20} MB")


def members(data: bytes) -> dict[str, Callable[[], bytes]]:
    """What reads each file in a zip, less those that a Mac or Windows adds."""
    if data.count(b"PK\x01\x02") > MOST_MEMBERS:
        raise InputError(f"the zip holds over the limit of {MOST_MEMBERS:,} files")
    with _unpacking():
        archive = zipfile.ZipFile(io.BytesIO(data))
    _check_size(sum(part.file_size for part in archive.infolist()))

    def read(part: zipfile.ZipInfo) -> bytes:
        # Only with these does zipfile stop at the size that the part claims to have.
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(
                f"{show(part.filename)} is packed in an unusual way; unpack it yourself"
            )
        with _unpacking(), archive.open(part) as file:
            return file.read(part.file_size + 1)

    return {
        part.filename: partial(read, part)
        for part in archive.infolist()
        if not part.filename.startswith("__MACOSX/") and not part.filename.endswith("/")
        if not part.filename.rpartition("/")[2]
        .lower()
        .startswith((".", "thumbs.db", "desktop.ini"))
    }
