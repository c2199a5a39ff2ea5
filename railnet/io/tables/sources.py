"""Rows of raw cells from a text file, a workbook, a DataFrame or a list of dicts.

A source can be read any number of times, and a file is never held in memory whole.
"""

from __future__ import annotations

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from railnet.errors import InputError, RailnetWarning, show
from railnet.io import text
from railnet.io.code_pages import code_page

LONGEST_LINE = 1 << 20
# A workbook's shared strings have to be held in memory; its sheets do not.
MOST_UNPACKED, MOST_SHARED_STRINGS = 4 << 30, 256 << 20
# What a spreadsheet would run, unless a quote is put in front. Reading takes that quote off again.
FORMULA = re.compile(r"'*[-=+@\t\r]")
_DELIMITERS = ",;\t|"
_SAMPLE = 1 << 20
_NO_VALUE = re.compile(rb'<c r="\w+"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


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


def readings(given: object) -> list[Source]:
    """Every way that the input might be read. The one that has the header is the right one."""
    if not isinstance(given, Path):
        return [_from_python(given)]
    with given.open("rb") as file:
        head = file.read(4096)
    if head.startswith(b"PK\x03\x04"):
        return _sheets(given)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or a locked Excel file; save it as .xlsx or CSV")
    if not head:
        raise InputError("the file is empty")
    encoding = text.marked_encoding(head) or _encoding(given)
    return [_delimited(given, encoding, delimiter) for delimiter in _DELIMITERS]


def _encoding(path: Path) -> str:
    """UTF-8 if the whole file is, or else what its lines with other letters suggest."""
    decoder, sample, sound = codecs.getincrementaldecoder("utf-8")(), b"", True
    with path.open("rb") as file:
        while block := file.read(_SAMPLE):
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

    return Source(lines, delimiter=delimiter)


def _records(file: io.TextIOWrapper, delimiter: str) -> Iterator[tuple[int, list[str], str | None]]:
    """CSV records. A stray quote costs only its own line: those that it swallowed are reread."""
    again: deque[str] = deque()
    taken: list[str] = []

    def feed() -> Iterator[str]:
        while line := again.popleft() if again else file.readline(LONGEST_LINE).lstrip("\ufeff"):
            if len(line) == LONGEST_LINE:
                raise InputError(f"a line is over the limit of {LONGEST_LINE:,} characters")
            taken.append(line)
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
                if len(taken) > 1 or "'" in taken[0]:
                    cells = [c[1:] if c[:1] == "'" and FORMULA.match(c) else c for c in cells]
                taken.clear()
                yield number, cells, None
            return
        except csv.Error:
            number += 1
            line = taken[0].rstrip("\r\n")
            again.extendleft(reversed(taken[1:]))
            taken.clear()
            # Space after a closing quote is harmless.
            tidy = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line)
            try:
                yield (
                    number,
                    next(
                        csv.reader([tidy], delimiter=delimiter, skipinitialspace=True, strict=True)
                    ),
                    None,
                )
            except csv.Error:
                yield (
                    number,
                    line.split(delimiter),
                    "a quote is not closed, or a cell is far too long",
                )


def _workbook(file: Any) -> Any:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and extensions, never values.
        return openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)


def _guarded(lines: Callable[[], Iterator[Any]]) -> Iterator[Any]:
    """A damaged workbook can fail in any of its parsers, in any way."""
    try:
        yield from lines()
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"not a readable .xlsx workbook: {show(str(error))}") from None


def _lacks_values(archive: zipfile.ZipFile, sheet: str) -> bool:
    """Programs that write formulas seldom work them out."""
    with archive.open(sheet) as part:
        return any(map(_NO_VALUE.search, iter(lambda: part.read(_SAMPLE), b"")))


def _sheets(path: Path) -> list[Source]:
    def names() -> Iterator[str]:
        with zipfile.ZipFile(path) as archive:
            sizes = {part.filename: part.file_size for part in archive.infolist()}
            sheets = [name for name in sizes if "/worksheets/" in name]
            if sum(sizes.values()) <= MOST_UNPACKED and any(
                _lacks_values(archive, name) for name in sheets
            ):
                message = (
                    f"{path}: formulas with no saved value are read as empty; save it in Excel"
                )
                warnings.warn(message, RailnetWarning, stacklevel=2)
        held = (
            size
            for name, size in sizes.items()
            if "/worksheets/" not in name and name.endswith("ml")
        )
        if sum(sizes.values()) > MOST_UNPACKED or sum(held) > MOST_SHARED_STRINGS:
            raise InputError("the workbook unpacks to more than the limit; save the table as CSV")
        with path.open("rb") as file:
            yield from [sheet.title for sheet in _workbook(file).worksheets]

    def source(name: str) -> Source:
        def lines() -> Iterator[Line]:
            with path.open("rb") as file:
                sheet = _workbook(file)[name]
                total = sheet.max_row or 0
                sheet.reset_dimensions()  # Some programs state a size that is too small.
                for number, row in enumerate(sheet.iter_rows(), 1):
                    yield Line(
                        number,
                        [_shown(cell) for cell in row],
                        min(1, number / total) if total else 0,
                    )

        return Source(lambda: _guarded(lines), sheet=name)

    return [source(name) for name in _guarded(names)]


class Padded(int):
    """A number that a workbook shows with leading zeros, which matter if it is an ID."""

    width = 0

    def __str__(self) -> str:
        return f"{int(self):0{self.width}}"


def _shown(cell: Any) -> Any:
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        number = Padded(cell.value)
        number.width = len(cell.number_format)
        return number
    return cell.value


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
