"""The XML parts of a workbook, streamed within limits that a zip bomb cannot pass."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.parsers import expat

from railnet.errors import InputError, show

MOST_UNPACKED = 4 << 30
# Real sheets pack to between a fifth and a fortieth. A small file may pack as well as it likes.
MOST_PACKING, _SMALL = 100, 8 << 20
MOST_DEPTH, MOST_PARTS = 64, 10_000
_BLOCK, _LONGEST_TAG = 1 << 16, 1 << 20
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, NotImplementedError)
_NONSENSE = (ValueError, LookupError, OverflowError, RuntimeError)

Attributes = dict[str, str]


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, *_NONSENSE) as error:
        raise InputError(f"not a readable .xlsx workbook: {show(str(error))}") from None


class Archive:
    """A workbook's zip file. It is open only while a part is being read."""

    def __init__(self, path: Path) -> None:
        self.path, self._packed = path, path.stat().st_size
        with _readable(), path.open("rb") as file:
            # The list of parts is read whole, so its size is looked at first.
            file.seek(max(0, self._packed - _BLOCK - 22))
            end = file.read().rpartition(b"PK\x05\x06")
            if end[1] and int.from_bytes(end[2][8:12], "little") > 200 * MOST_PARTS:
                raise InputError(f"the workbook has over the limit of {MOST_PARTS:,} parts")
            with zipfile.ZipFile(file) as archive:
                self._parts = {part.filename.lower(): part for part in archive.infolist()}
        self.refuse_above(self._parts)

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._parts

    def size(self, part: str) -> int:
        """A part's bytes once unpacked. Unpacking stops there, whatever the part holds."""
        if part not in self:
            raise InputError(f"not a readable .xlsx workbook: it has no part {show(part)}")
        return self._parts[part.lower()].file_size

    def refuse_above(self, parts: Iterable[str], most: int | None = None) -> None:
        """Refuse parts that unpack to over `most` bytes, or to far more than real ones do."""
        sizes = [(self.size(part), self._parts[part.lower()].compress_size) for part in parts]
        total = sum(size for size, _ in sizes)
        if total > min(most or MOST_UNPACKED, max(_SMALL, MOST_PACKING * self._packed)) or any(
            size > max(_SMALL, MOST_PACKING * packed) for size, packed in sizes
        ):
            raise InputError("the workbook unpacks to more than the limit; save the table as CSV")

    def blocks(self, part: str) -> Iterator[bytes]:
        """A part's bytes."""
        self.size(part)
        found = self._parts[part.lower()]
        if found.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("not a readable .xlsx workbook: it is packed as no spreadsheet does")
        with _readable(), zipfile.ZipFile(self.path) as archive, archive.open(found) as file:
            yield from iter(lambda: file.read(_BLOCK), b"")

    def parse(
        self,
        part: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] = lambda tag: None,
        words: Callable[[str], None] | None = None,
    ) -> Iterator[float]:
        """Call these for each tag, less its prefix. Gives the share done after each block."""
        depth = read = 0

        def opened(tag: str, attributes: Attributes) -> None:
            nonlocal depth
            if (depth := depth + 1) > MOST_DEPTH:
                raise InputError(f"the workbook's XML is nested over {MOST_DEPTH} deep")
            start(tag.rpartition(":")[2] if ":" in tag else tag, attributes)

        def closed(tag: str) -> None:
            nonlocal depth
            depth -= 1
            end(tag.rpartition(":")[2] if ":" in tag else tag)

        def declared(*_: object) -> None:
            raise InputError("not a readable .xlsx workbook: its XML may declare entities")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = opened, closed
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = words, declared
        with _readable():
            for block in self.blocks(part):
                parser.Parse(block)
                if (read := read + len(block)) - parser.CurrentByteIndex > 2 * _LONGEST_TAG:
                    raise InputError("the workbook has an XML tag that is over the limit of 1 MB")
                yield read / self.size(part)
            parser.Parse(b"", True)
        yield 1.0
