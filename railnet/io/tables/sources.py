"""Rows of raw cells from a text file, a workbook, a DataFrame or a list of dicts.

A source can be read any number of times, and a file is never held in memory whole.
"""

from __future__ import annotations

import codecs
import csv
import io
import os
import re
import shutil
import tempfile
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from railnet.errors import InputError, show
from railnet.io import text
from railnet.io.code_pages import code_page
from railnet.io.tables.limits import LONGEST_LINE, MOST_LINES, MOST_LINES_OF_A_ROW

# What a spreadsheet would run, unless a quote is put in front. Reading takes that quote off again.
FORMULA = re.compile(r"'*[-=+@\t\r]")
_GUARDED = re.compile(r'="([^"]*)"')  # How many exports keep the zeros of 007.
_DELIMITERS = ",;\t|"
_SAMPLE = 1 << 20
_TOO_LONG = f"a line is over the limit of {LONGEST_LINE:,} characters"


class Line(NamedTuple):
    """One row as it was written. `fault` says why it could not be split into cells."""

    number: int
    cells: list[Any]
    done: float  # The share of the source read so far.
    fault: str | None = None


@dataclass(frozen=True)
class Source:
    """One way to read the input: a sheet of a workbook, or a text file with one delimiter."""

    lines: Callable[[], Iterator[Line]]
    sheet: str | None = None
    delimiter: str | None = None
    hidden: bool = False
    ends_open: bool = False  # A text file's last line has no line end.


class Piped(os.PathLike[str]):
    """A copy of what came down a pipe, since a table is read more than once."""

    def __init__(self, pipe: Path, streamed: bool) -> None:
        self._name, folder = str(pipe), tempfile.mkdtemp()
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self._copy = Path(folder) / "table"
        with text.naming(pipe), pipe.open("rb") as file, self._copy.open("wb") as copy:
            copy.writelines(_blocks(file, streamed))

    def __fspath__(self) -> str:
        return str(self._copy)

    def __str__(self) -> str:
        return self._name


def rereadable(source: text.FilePath, *, streamed: bool = False) -> text.FilePath:
    """The source, or a copy of it if it can be read only once."""
    path = Path(source)
    return source if path.is_file() or path.is_dir() or not path.exists() else Piped(path, streamed)


def is_workbook(path: Path) -> bool:
    """Whether a file begins as a workbook does."""
    with path.open("rb") as file:
        head = file.read(4)
    if head == b"\xd0\xcf\x11\xe0":
        raise InputError("this is an old or a locked Excel file; save it as .xlsx or CSV")
    return head == b"PK\x03\x04"


def readings(given: object, *, streamed: bool = False) -> list[Source]:
    """Every way that the input might be read. The one that has the header is the right one."""
    if not isinstance(given, Path):
        return [_from_python(given)]
    if is_workbook(given):
        return _sheets(given, streamed)
    with given.open("rb") as file:
        if not (head := file.read(4096)):
            raise InputError("the file is empty")
        if not streamed:
            deque(_blocks(file, streamed), maxlen=0)
    encoding = text.marked_encoding(head) or _encoding(given)
    return [_delimited(given, encoding, delimiter) for delimiter in _DELIMITERS]


def _blocks(file: IO[bytes], streamed: bool) -> Iterator[bytes]:
    """A file's bytes. One that is over a limit is refused here, long before its rows are read."""
    size = lines = unbroken = 0
    while block := file.read(_SAMPLE):
        ends = block.count(b"\n") or block.count(b"\r")
        size, lines = size + len(block), lines + ends
        unbroken = 0 if ends else unbroken + len(block)
        if unbroken > 4 * LONGEST_LINE:  # A character takes at most four bytes.
            raise InputError(_TOO_LONG)
        if not streamed and (size > text.MOST_BYTES or lines > MOST_LINES):
            most = f"{MOST_LINES:,} lines or {text.MOST_BYTES >> 20} MB"
            raise InputError(f"the table is over the limit of {most}")
        yield block


def _encoding(path: Path) -> str:
    """UTF-8 if the whole file is, or else what its lines with other letters suggest."""
    decoder, sample, sound = codecs.getincrementaldecoder("utf-8")(), b"", True
    with path.open("rb") as file:
        for block in _blocks(file, streamed=True):
            if sound:
                try:
                    decoder.decode(block)
                except UnicodeDecodeError:
                    sound, sample = False, sample[: _SAMPLE // 2]
            if len(sample) < _SAMPLE and not block.isascii():
                sample += b"\n".join(line for line in block.splitlines() if not line.isascii())
    return "utf-8" if sound and not decoder.getstate()[0] else code_page(sample)


def _delimited(path: Path, encoding: str, delimiter: str) -> Source:
    def lines() -> Iterator[Line]:
        size = path.stat().st_size
        with path.open("rb") as raw, io.TextIOWrapper(raw, encoding, newline="") as file:
            try:
                for number, cells, fault in _records(file, delimiter):
                    yield Line(number, cells, raw.tell() / size if number % 256 == 0 else 0, fault)
            except UnicodeError:
                raise InputError(
                    f"the text is not {encoding} throughout; save it as UTF-8"
                ) from None

    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 4))
        closed = file.read().rstrip(b"\0").endswith((b"\n", b"\r"))
    return Source(lines, delimiter=delimiter, ends_open=not closed)


def _records(file: io.TextIOWrapper, delimiter: str) -> Iterator[tuple[int, list[str], str | None]]:
    """CSV records. A stray quote costs only its own line: those that it swallowed are reread."""
    again: deque[str] = deque()
    taken: list[str] = []

    def feed() -> Iterator[str]:
        while line := again.popleft() if again else file.readline(LONGEST_LINE).lstrip("\ufeff"):
            if len(line) == LONGEST_LINE:
                raise InputError(_TOO_LONG)
            taken.append(line)
            if len(taken) > MOST_LINES_OF_A_ROW:  # Else each stray quote rereads the whole file.
                raise csv.Error
            yield line

    number = 0
    while True:
        try:
            for cells in csv.reader(
                feed(), delimiter=delimiter, skipinitialspace=True, strict=True
            ):
                # Two stray quotes make valid CSV, in which one cell holds whole rows.
                if len(taken) > 1 and all(
                    line.count(delimiter) >= max(2, len(cells) - 1) for line in taken
                ):
                    raise csv.Error
                number += 1
                if len(taken) > 1 or "'" in taken[0] or '="' in taken[0]:
                    cells = list(map(_unguarded, cells))
                taken.clear()
                yield number, cells, None
            return
        except csv.Error:
            number += 1
            line = taken[0].rstrip("\r\n")
            again.extendleft(reversed(taken[1:]))
            taken.clear()
            yield number, *_mended(line, delimiter)


def _mended(line: str, delimiter: str) -> tuple[list[str], str | None]:
    """Space after a closing quote is harmless."""
    tidy = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line)
    try:
        cells = next(csv.reader([tidy], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return line.split(delimiter), "a quote is not closed, or a cell is far too long"
    return list(map(_unguarded, cells)), None


def _unguarded(cell: str) -> str:
    if cell[:1] == "'" and FORMULA.match(cell):
        return cell[1:]
    return match[1] if (match := _GUARDED.fullmatch(cell)) else cell


def _sheets(path: Path, streamed: bool) -> list[Source]:
    from railnet.io.tables.workbook import Sheet, Workbook

    book = Workbook(path, streamed)

    def lines(sheet: Sheet) -> Iterator[Line]:
        return (Line(*row) for row in book.rows(sheet))

    return [Source(partial(lines, each), each.name, hidden=each.hidden) for each in book.sheets]


def _from_python(given: Any) -> Source:
    if hasattr(given, "itertuples"):
        named = any(given.index.names)
        frame = (
            given.reset_index()
            if named and not set(given.index.names) & set(given.columns)
            else given
        )
        header, rows = list(frame.columns), [list(row) for row in frame.itertuples(index=False)]
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping):
        records = list(given)
        for number, record in enumerate(records, 1):
            if not isinstance(record, Mapping):
                raise InputError(f"row {number} must be a dict, not {show(record)}")
        header = list(dict.fromkeys(key for record in records for key in record))
        rows = [[record.get(key) for key in header] for record in records]
    else:
        raise InputError(f"a table is a file, a DataFrame or a list of dicts, not {show(given)}")
    every = [header, *rows] if header else []
    return Source(lambda: (Line(n, cells, n / len(every)) for n, cells in enumerate(every)))
