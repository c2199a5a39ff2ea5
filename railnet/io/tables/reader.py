"""Finds a table's header, and gives its rows one at a time with their values or what is wrong."""

from __future__ import annotations

import difflib
import os
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

from railnet import fields
from railnet.errors import InputError, RailnetWarning, show, unknown
from railnet.io import text
from railnet.io.tables import doubts, values
from railnet.io.tables.finding import file_in, key, name_and_unit, sheets_of
from railnet.io.tables.limits import HEADER_WITHIN, LONGEST_VALUE, MOST_COLUMNS
from railnet.io.tables.sources import Line, Source, readings, rereadable
from railnet.units import listed

_REMEMBERED = 4096
_Made = TypeVar("_Made")


@dataclass(frozen=True)
class Column:
    """A column that a table has. `units` gives the size of each unit that a number may carry.

    A `name` has its accents composed and its spaces plain, so that other tables match it.
    """

    name: str
    kind: Literal["text", "name", "names", "number", "whole", "flag", "time", "duration"] = "text"
    optional: bool = False
    may_be_empty: bool = False
    units: Mapping[str, float] = field(default_factory=dict)

    @property
    def is_text(self) -> bool:
        """Whether its cells are taken as they are typed."""
        return self.kind in ("text", "name", "names")


class Row(NamedTuple):
    """One row. An empty cell's value is None. If `error` is set, some values are missing."""

    number: int
    values: dict[str, Any]
    cells: list[Any]
    error: str | None


def _alike(word: str, other: str) -> bool:
    cut_short = len(other) > 4 and word.startswith(other)
    return cut_short or difflib.SequenceMatcher(None, word, other).ratio() >= 0.85


def _is_empty(cells: list[Any]) -> bool:
    """Spreadsheets save thousands of empty cells, so a row of text is looked at in one go."""
    if cells and not values.is_blank(cells[-1]):
        return False
    try:
        return not "".join(cells).strip()
    except TypeError:
        return all(map(values.is_blank, cells))


class Table:
    """A table in a CSV file, a workbook, a DataFrame or a list of dicts.

    With `name`, the source may also be a folder that holds `NAME.csv`, or a mapping of tables, and
    a workbook's sheet of that name is the one read. One that is `streamed` may be of any length.
    """

    def __init__(
        self,
        source: object,
        columns: Sequence[Column],
        name: str | None = None,
        *,
        streamed: bool = False,
    ) -> None:
        if isinstance(source, Mapping) and name:
            if name not in source:
                raise InputError(f"no table {name!r} among {', '.join(map(show, source))}")
            source = source[name]
        self.label = name or "the table"
        self._in_python = not isinstance(source, str | os.PathLike)
        if isinstance(source, str | os.PathLike):
            self._file = rereadable(source, streamed=streamed)  # A copy lasts while it is held.
            if name and Path(self._file).is_dir():
                self._file = file_in(Path(self._file), name)
            source, self.label = Path(self._file), str(self._file)
        self._columns = columns
        self._choices: dict[tuple[str, object], set[str | None]] = {}
        self._known: dict[tuple[str, str], Any] = {}
        self._doubted = False
        self.done = 0.0
        with text.naming(self.label):
            self._source, self._header = self._find_header(
                readings(source, streamed=streamed), name
            )
            self.headings = [
                "" if values.is_blank(c) else values.as_text(c) for c in self._header.cells
            ]
            if any(self.headings[MOST_COLUMNS:]):
                raise InputError(f"it has over the limit of {MOST_COLUMNS:,} columns")
            del self.headings[MOST_COLUMNS:]
            self.at = self._places()
            self._units = {column.name: self._units_of(column) for column in columns}
        if self._source.sheet:
            self.label += f", sheet {show(self._source.sheet)}"

    def _find_header(self, sources: list[Source], name: str | None) -> tuple[Source, Line]:
        needed = [column.name for column in self._columns if not column.optional]
        sources = (sheets_of(sources, name) if name else []) or sources
        found: list[tuple[Source, Line]] = []
        nearest: tuple[int, list[str]] = (-1, [])
        for source in sources:
            for line in islice(source.lines(), HEADER_WITHIN):
                cells = [c for c in line.cells[: MOST_COLUMNS + 1] if not values.is_blank(c)]
                keys = set(map(key, cells))
                matches = sum(key(word) in keys for word in needed)
                if matches == len(needed):
                    found.append((source, line))
                    break
                if keys and (matches, len(keys)) > (nearest[0], len(nearest[1])):
                    nearest = matches, list(map(values.as_text, cells))
        found = [each for each in found if not each[0].hidden] or found
        if len(found) > 1 and found[0][0].sheet:
            sheets = listed(show(source.sheet) for source, _ in found)
            advice = f"name one {name!r}" if name else "keep one"
            raise InputError(f"the sheets {sheets} all have these columns; {advice}")
        if found:
            return found[0]
        if nearest[0] < 0 and not sources[0].sheet and not sources[0].delimiter:
            return sources[0], Line(0, list(needed), 0)  # An empty list has no header to show.
        missing = next(word for word in needed if key(word) not in map(key, nearest[1]))
        what = "it"
        if name and sources[0].sheet:
            named = sheets_of(sources, name)
            what = f"the sheet {show(named[0].sheet)}" if named else f"no sheet is {name!r}, which"
        raise InputError(
            f"{what} needs the columns {', '.join(needed)}: {_missing(missing, nearest[1])}"
        )

    def _places(self) -> dict[str, int]:
        keys, places = [key(cell) for cell in self.headings], {}
        known = {key(column.name) for column in self._columns}
        for column in self._columns:
            own = key(column.name)
            if keys.count(own) > 1:
                raise InputError(f"it has two columns named {column.name!r}")
            if own in keys:
                places[column.name] = keys.index(own)
            elif near := [other for other in keys if other not in known and _alike(own, other)]:
                heading = show(self.headings[keys.index(near[0])])
                message = f"{self.label}: the column {heading} is not read; is it {column.name!r}?"
                warnings.warn(message, RailnetWarning, stacklevel=3)
        return places

    def _units_of(self, column: Column) -> dict[str, float]:
        """The units, with "" for that of a bare number: the header's, as in `Length (ft)`."""
        heading = self.headings[self.at[column.name]] if column.name in self.at else ""
        unit = name_and_unit(heading)[1] if column.units else None
        if unit is not None and unit not in column.units:
            raise InputError(f"the column {show(heading)}: {unknown('unit', unit, column.units)}")
        return {**column.units, "": 1.0 if unit is None else column.units[unit]}

    def _body(self) -> Iterator[Line]:
        for line in self._source.lines():
            if (
                line.number > self._header.number
                and line.cells != self._header.cells
                and not _is_empty(line.cells)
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
                    and not _is_empty(line.cells[width:])
                ):
                    error = error or (
                        f"it has {len(line.cells)} cells under {width} headings; "
                        f"put quotes round a cell that holds {self._source.delimiter!r}"
                    )
                cells = line.cells[:width] + [None] * (width - len(line.cells))
                for column in self._columns:
                    try:
                        found[column.name] = self._value(column, cells)
                    except InputError as problem:
                        error = error or f"{column.name}: {problem}"
                yield Row(line.number, found, cells, error and f"row {line.number}: {error}")

    def read(self) -> list[dict[str, Any]]:
        """Every row's values. The first bad row is an error."""
        return self.build(dict)

    def build(
        self, make: Callable[[dict[str, Any]], _Made], unique: str | None = None
    ) -> list[_Made]:
        """Something made from every row. An error in the making names its row too.

        No two rows may have the same name in the column `unique`.
        """
        self._refuse_a_stump()
        made, rows, first = [], [], dict[str, int]()
        for row in self:
            if row.error:
                raise InputError(f"{self.label}: {row.error}")
            try:
                if unique:
                    name = fields.name(row.values[unique], f"the {unique}")
                    if (other := first.setdefault(name, row.number)) != row.number:
                        twice = f"the {unique} {show(name)} is listed twice"
                        raise InputError(f"{twice}, first in row {other}")
                made.append(make(row.values))
            except InputError as error:
                raise InputError(f"{self.label}: row {row.number}: {error}") from None
            rows.append(row.values)
        doubts.refuse_a_total(self.label, rows, self._of_kind("number", "whole"))
        if not self._in_python and not self._doubted:
            self._doubted = True
            doubts.warn_of_day_numbers(self.label, rows, self._of_kind("time"))
            doubts.warn_of_lost_names(self.label, rows, self._of_kind("text", "name"))
        return made

    def warn_if_empty(self) -> None:
        """For the table that holds the work: a file with only a header is seldom meant."""
        if not self._in_python and not any(self._body()):
            message = f"{self.label}: it has no rows below its header, so there is nothing to do"
            warnings.warn(message, RailnetWarning, stacklevel=3)

    def _refuse_a_stump(self) -> None:
        """A file that was cut off is told before all of its rows are read."""
        with text.naming(self.label):
            for last in deque(self._body(), 1) if self._source.ends_open else ():
                for column in self._columns:
                    needed = not (column.optional or column.may_be_empty)
                    if needed and self.at[column.name] >= len(last.cells):
                        empty = f"row {last.number}: {column.name}: the cell is empty"
                        raise InputError(f"{empty}, and the file ends there; is it cut off?")

    def _of_kind(self, *kinds: str) -> list[str]:
        return [each.name for each in self._columns if each.kind in kinds and each.name in self.at]

    def _value(self, column: Column, cells: list[Any]) -> Any:
        cell = cells[self.at[column.name]] if column.name in self.at else None
        if type(cell) is not str or column.is_text:
            return self._read(column, cell)
        # Times and lengths come again and again, and are slow to read.
        if (pair := (column.name, cell)) not in self._known:
            if len(self._known) == _REMEMBERED:
                self._known.clear()
            self._known[pair] = self._read(column, cell)
        return self._known[pair]

    def _read(self, column: Column, cell: Any) -> Any:
        if values.is_blank(cell):
            if column.optional or column.may_be_empty:
                return None
            raise InputError("the cell is empty")
        if type(cell) is str:
            if "#" in cell and not self._in_python:
                doubts.refuse_an_error(cell)
            if not column.is_text and len(cell.strip()) > LONGEST_VALUE:
                raise InputError(f"{show(cell)} is too long for this column")
        try:
            return self._convert(column, cell, None)
        except values.Ambiguous as doubt:
            if choice := self._choice(column, cell, doubt.hint):
                return self._convert(column, cell, choice)
            raise InputError(
                f"{show(cell)} can be read in two ways, and its column does not say which; {doubt}"
            ) from None

    def _convert(self, column: Column, cell: Any, choice: str | None) -> Any:
        if column.kind == "text":
            return values.as_text(cell)
        if column.kind == "name":
            return values.as_name(cell)
        if column.kind == "names":  # From Python, a cell may be a list of them.
            several = isinstance(cell, list | tuple | set)
            return list(map(values.as_name, cell if several else [cell]))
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

    def _choice(self, column: Column, cell: Any, hint: Callable[[str], str | None]) -> str | None:
        """The way that all telling cells point: those of its column, or else of the table."""
        ways = self._ways(column.name, hint)
        if not ways and hint is values.decimal_mark:
            # Where commas part the cells, or there is no file, a point is a decimal point.
            if "." in cell and not (self._source.delimiter in (";", "\t") or self._source.sheet):
                return "."
            if column.kind == "whole" and not cell.strip().endswith("000"):
                return "," if "." in cell else "."
        if not ways:
            alike = self._of_kind("number", "whole", "time", "duration")
            ways = {way for name in alike for way in self._ways(name, hint)}
        return next(iter(ways)) if len(ways) == 1 else None

    def _ways(self, name: str, hint: Callable[[str], str | None]) -> set[str | None]:
        """The ways that a column's cells point. It takes another pass."""
        if (name, hint) not in self._choices:
            at = self.at[name]
            cells = (line.cells[at] for line in self._body() if at < len(line.cells))
            texts = (c for c in cells if isinstance(c, str) and len(c.strip()) <= LONGEST_VALUE)
            self._choices[name, hint] = set(map(hint, texts)) - {None}
        return self._choices[name, hint]


def _missing(name: str, headings: list[str]) -> str:
    by_key = {key(heading): heading for heading in headings}
    if near := difflib.get_close_matches(key(name), by_key, n=1):
        return f"there is no {name!r}; the nearest is {show(by_key[near[0]])}"
    return f"there is no {name!r} among {', '.join(map(show, headings[:8])) or 'its empty rows'}"
