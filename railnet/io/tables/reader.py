"""Finds a table's header, and gives its rows one at a time with their values or what is wrong."""

from __future__ import annotations

import difflib
import os
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

from railnet import fields
from railnet.errors import InputError, RailnetWarning, show, unknown
from railnet.io import text
from railnet.io.tables import doubts, values
from railnet.io.tables.sources import Line, Source, readings

# How far down a header may lie, under titles and empty rows.
HEADER_WITHIN = 100
_REMEMBERED = 4096
_Made = TypeVar("_Made")
_UNIT = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")


@dataclass(frozen=True)
class Column:
    """A column that a table has. `units` gives the size of each unit that a number may carry."""

    name: str
    kind: Literal["text", "names", "number", "whole", "flag", "time", "duration"] = "text"
    optional: bool = False
    may_be_empty: bool = False
    units: Mapping[str, float] = field(default_factory=dict)


class Row(NamedTuple):
    """One row. An empty cell's value is None. If `error` is set, some values are missing."""

    number: int
    values: dict[str, Any]
    cells: list[Any]
    error: str | None


def _key(cell: object) -> str:
    words = values.plain(cell)
    match = _UNIT.fullmatch(words)
    return re.sub(r"[\W_]", "", match[1] if match else words)


def _alike(key: str, other: str) -> bool:
    cut_short = len(other) > 4 and key.startswith(other)
    return cut_short or difflib.SequenceMatcher(None, key, other).ratio() >= 0.85


class Table:
    """A table in a CSV file, a workbook, a DataFrame or a list of dicts.

    With `name`, the source may also be a folder that holds `NAME.csv`, or a mapping of tables, and
    a workbook's sheet of that name is the one read.
    """

    def __init__(self, source: object, columns: Sequence[Column], name: str | None = None) -> None:
        if isinstance(source, Mapping) and name:
            if name not in source:
                raise InputError(f"no table {name!r} among {', '.join(map(show, source))}")
            source = source[name]
        self.label = name or "the table"
        self._in_python = not isinstance(source, str | os.PathLike)
        if isinstance(source, str | os.PathLike):
            source = _file_in(Path(source), name)
            self.label = str(source)
        self._columns = columns
        self._choices: dict[tuple[str, object], str | None] = {}
        self._known: dict[tuple[str, str], Any] = {}
        self.done = 0.0
        with text.naming(self.label):
            self._source, self._header = self._find_header(readings(source), name)
            self.headings = [
                "" if values.is_blank(c) else values.as_text(c) for c in self._header.cells
            ]
            self.at = self._places()
            self._units = {column.name: self._units_of(column) for column in columns}
        if self._source.sheet:
            self.label += f", sheet {show(self._source.sheet)}"

    def _find_header(self, sources: list[Source], name: str | None) -> tuple[Source, Line]:
        needed = [column.name for column in self._columns if not column.optional]
        sources = [
            s for s in sources if name and s.sheet and _key(s.sheet) == _key(name)
        ] or sources
        found: list[tuple[Source, Line]] = []
        nearest: tuple[int, list[str]] = (-1, [])
        for source in sources:
            for line in islice(source.lines(), HEADER_WITHIN):
                keys = {_key(cell) for cell in line.cells if not values.is_blank(cell)}
                matches = sum(_key(word) in keys for word in needed)
                if matches == len(needed):
                    found.append((source, line))
                    break
                if keys and (matches, len(keys)) > (nearest[0], len(nearest[1])):
                    nearest = (
                        matches,
                        [values.as_text(c) for c in line.cells if not values.is_blank(c)],
                    )
        if len(found) > 1 and found[0][0].sheet:
            sheets = " and ".join(show(source.sheet) for source, _ in found)
            raise InputError(f"the sheets {sheets} all have these columns; name one {name!r}")
        if found:
            return found[0]
        if nearest[0] < 0 and not sources[0].sheet and not sources[0].delimiter:
            return sources[0], Line(0, list(needed), 0)  # An empty list has no header to show.
        missing = next(word for word in needed if _key(word) not in map(_key, nearest[1]))
        raise InputError(
            f"it needs the columns {', '.join(needed)}: {_missing(missing, nearest[1])}"
        )

    def _places(self) -> dict[str, int]:
        keys, places = [_key(cell) for cell in self.headings], {}
        known = {_key(column.name) for column in self._columns}
        for column in self._columns:
            key = _key(column.name)
            if keys.count(key) > 1:
                raise InputError(f"it has two columns named {column.name!r}")
            if key in keys:
                places[column.name] = keys.index(key)
            elif near := [other for other in keys if other not in known and _alike(key, other)]:
                heading = show(self.headings[keys.index(near[0])])
                message = f"{self.label}: the column {heading} is not read; is it {column.name!r}?"
                warnings.warn(message, RailnetWarning, stacklevel=3)
        return places

    def _units_of(self, column: Column) -> dict[str, float]:
        """The units, with "" for that of a bare number: the header's, as in `Length (ft)`."""
        heading = self.headings[self.at[column.name]] if column.name in self.at else ""
        match = _UNIT.fullmatch(values.plain(heading)) if column.units else None
        if match and match[2] not in column.units:
            raise InputError(
                f"the column {show(heading)}: {unknown('unit', match[2], column.units)}"
            )
        return {**column.units, "": column.units[match[2]] if match else 1.0}

    def _body(self) -> Iterator[Line]:
        for line in self._source.lines():
            if (
                line.number > self._header.number
                and line.cells != self._header.cells
                and not all(map(values.is_blank, line.cells))
            ):
                yield line

    def __iter__(self) -> Iterator[Row]:
        """Each row that is not empty. Only a fault of the whole file is raised."""
        width, self.done = len(self.headings), 0.0
        with text.naming(self.label):
            for line in self._body():
                self.done = max(self.done, line.done)
                found: dict[str, Any] = {}
                error = line.fault
                if (
                    len(line.cells) > width
                    and self._source.delimiter
                    and not all(map(values.is_blank, line.cells[width:]))
                ):
                    error = error or (
                        f"it has {len(line.cells)} cells under {width} headings; "
                        f"put quotes round a cell that holds {self._source.delimiter!r}"
                    )
                cells = line.cells + [None] * (width - len(line.cells))
                for column in self._columns:
                    try:
                        found[column.name] = self._value(column, cells)
                    except InputError as problem:
                        error = error or f"{column.name}: {problem}"
                yield Row(line.number, found, cells, error and f"row {line.number}: {error}")

    def read(self) -> list[dict[str, Any]]:
        """Every row's values. The first bad row is an error."""
        return self.build(dict)

    def build(self, make: Callable[[dict[str, Any]], _Made]) -> list[_Made]:
        """Something made from every row. An error in the making names its row too."""
        made, rows = [], []
        for row in self:
            if row.error:
                raise InputError(f"{self.label}: {row.error}")
            with text.naming(f"{self.label}: row {row.number}"):
                made.append(make(row.values))
            rows.append(row.values)
        numbers = [column.name for column in self._columns if column.kind in ("number", "whole")]
        doubts.refuse_a_total(self.label, rows, numbers)
        if not self._in_python:
            times = [column.name for column in self._columns if column.kind == "time"]
            doubts.warn_of_day_numbers(self.label, rows, times)
        return made

    def _value(self, column: Column, cells: list[Any]) -> Any:
        cell = cells[self.at[column.name]] if column.name in self.at else None
        if type(cell) is not str or column.kind in ("text", "names"):
            return self._read(column, cell)
        # Times and lengths come again and again, and are slow to read.
        if (key := (column.name, cell)) not in self._known:
            if len(self._known) == _REMEMBERED:
                self._known.clear()
            self._known[key] = self._read(column, cell)
        return self._known[key]

    def _read(self, column: Column, cell: Any) -> Any:
        if values.is_blank(cell):
            if column.optional or column.may_be_empty:
                return None
            raise InputError("the cell is empty")
        try:
            return self._convert(column, cell, None)
        except values.Ambiguous as doubt:
            if choice := self._choice(column, doubt.hint) or self._usual_mark(cell, doubt):
                return self._convert(column, cell, choice)
            raise InputError(
                f"{show(cell)} can be read in two ways, and its column does not say which; {doubt}"
            ) from None

    def _convert(self, column: Column, cell: Any, choice: str | None) -> Any:
        if column.kind == "text":
            return values.as_text(cell)
        if column.kind == "names":  # From Python, a cell may be a list of them.
            return list(
                map(values.as_text, cell if isinstance(cell, list | tuple | set) else [cell])
            )
        if column.kind == "flag":
            return values.as_flag(cell)
        if column.kind in ("time", "duration") and self._in_python and values.is_number(cell):
            return values.as_number(cell, {"": 1.0}, None)  # In Python every time is in seconds.
        if column.kind == "time":
            return values.as_time(cell, choice)
        if column.kind == "duration":
            return values.as_duration(cell, choice)
        number = values.as_number(cell, self._units[column.name], choice)
        return fields.whole(number, "it") if column.kind == "whole" else number

    def _choice(self, column: Column, hint: Callable[[str], str | None]) -> str | None:
        """The way that all telling cells of a column point. It takes another pass."""
        if (column.name, hint) not in self._choices:
            at = self.at[column.name]
            cells = (line.cells[at] for line in self._body() if at < len(line.cells))
            ways = {hint(cell) for cell in cells if isinstance(cell, str)} - {None}
            self._choices[column.name, hint] = ways.pop() if len(ways) == 1 else None
        return self._choices[column.name, hint]

    def _usual_mark(self, cell: Any, doubt: values.Ambiguous) -> str | None:
        """Where commas part the cells, or there is no file, a point is a decimal point."""
        european = self._source.delimiter in (";", "\t") or self._source.sheet
        return "." if doubt.hint is values.decimal_mark and "." in cell and not european else None


def _missing(name: str, headings: list[str]) -> str:
    by_key = {_key(heading): heading for heading in headings}
    if near := difflib.get_close_matches(_key(name), by_key, n=1):
        return f"there is no {name!r}; the nearest is {show(by_key[near[0]])}"
    return f"there is no {name!r} among {', '.join(map(show, headings[:8])) or 'its empty rows'}"


def has_table(source: object, name: str) -> bool:
    """Whether a problem has an optional table: a file, a sheet or a key of that name."""
    if isinstance(source, Mapping):
        return source.get(name) is not None
    if not isinstance(source, str | os.PathLike):
        return False
    if Path(source).is_dir():
        return any(_key(file.stem) == _key(name) for file in _tables_in(Path(source)))
    with text.naming(source):
        return any(_key(each.sheet or "") == _key(name) for each in readings(Path(source)))


def _tables_in(folder: Path) -> list[Path]:
    kinds = (".csv", ".tsv", ".txt", ".xlsx")
    return [file for file in sorted(folder.iterdir()) if file.suffix.lower() in kinds]


def _file_in(path: Path, name: str | None) -> Path:
    if not (name and path.is_dir()):
        return path
    tables = _tables_in(path)
    found = [file for file in tables if _key(file.stem) == _key(name)]
    if len(found) != 1:
        listed = ", ".join(file.name for file in found or tables) or "no tables"
        raise InputError(f"{path}: it needs exactly one {name}.csv, and has {listed}")
    return found[0]
