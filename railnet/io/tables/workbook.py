"""The cells of an `.xlsx` workbook, as a spreadsheet shows them.

openpyxl writes our workbooks, but its reader has no limits: a small file can fill the memory or
keep it busy for hours. It also loads every text again for each pass over a sheet.
"""

from __future__ import annotations

import datetime as dt
import posixpath
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string

from railnet.errors import InputError, RailnetWarning
from railnet.io.tables.archive import Archive, Attributes
from railnet.io.tables.limits import LONGEST_CELL, MOST_COLUMNS, MOST_SHEET_ROWS

# The bytes of what is held in memory. The sheets of a streamed table are not.
MOST_CELLS, MOST_TEXTS, MOST_OTHER = 1 << 30, 256 << 20, 16 << 20
MOST_SHEETS, _LAST_COLUMN = 256, 16_384
_FIRST_DATE = 10_000  # A day of 1927. A smaller number is so many days, whatever its format.
_ASIAN_DATES = {*range(27, 37), *range(50, 59)}
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_MERGED = re.compile(rb"mergeCell ref=.([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})\D")


class Padded(int):
    """A number that a workbook shows with leading zeros, which matter if it is an ID."""

    width = 0

    def __str__(self) -> str:
        return f"{int(self):0{self.width}}"


class Sheet(NamedTuple):
    """A sheet, and the part of the archive that holds it."""

    name: str
    part: str
    hidden: bool


class Workbook:
    """Its `sheets` are known at once. Texts and formats are read when first needed, and kept."""

    def __init__(self, path: Path, streamed: bool) -> None:
        self._archive = archive = Archive(path)
        if "_rels/.rels" not in archive or "xl/workbook.bin" in archive:
            raise InputError("this is no .xlsx workbook; save it as .xlsx or CSV")
        main = dict(self._links("").values()).get("officeDocument", "xl/workbook.xml")
        links = self._links(main)
        self._parts = dict(links.values())
        self.sheets: list[Sheet] = []
        self.epoch = dt.datetime(1899, 12, 30)
        self._merged: dict[str, dict[int, list[tuple[int, int]]]] = {}
        self._warned = False

        def start(tag: str, given: Attributes) -> None:
            if tag == "workbookPr" and given.get("date1904") in ("1", "true"):
                self.epoch = dt.datetime(1904, 1, 1)
            elif tag == "sheet":
                link = "".join(value for name, value in given.items() if name.endswith(":id"))
                kind, part = links.get(link, ("", ""))
                if kind == "worksheet":
                    hidden = given.get("state", "visible") != "visible"
                    self.sheets.append(Sheet(_unescaped(given["name"]), part, hidden))

        self._read(main, start)
        if not 0 < len(self.sheets) <= MOST_SHEETS:
            raise InputError(f"a workbook needs 1 to {MOST_SHEETS} sheets, not {len(self.sheets)}")
        archive.refuse_above((each.part for each in self.sheets), None if streamed else MOST_CELLS)

    def _read(self, part: str, *handlers: Callable[..., None], most: int = MOST_OTHER) -> None:
        self._archive.refuse_above([part], most)
        for _ in self._archive.parse(part, *handlers):
            pass

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to."""
        (folder, name), links = posixpath.split(part), {}

        def start(tag: str, given: Attributes) -> None:
            if tag == "Relationship":
                target = posixpath.normpath(posixpath.join(folder, given["Target"])).lstrip("/")
                links[given["Id"]] = given["Type"].rpartition("/")[2], target

        self._read(posixpath.join(folder, "_rels", f"{name}.rels"), start)
        return links

    @cached_property
    def texts(self) -> list[str]:
        """The texts that cells refer to by number."""
        found, words = list[str](), _Words()

        def end(tag: str) -> None:
            if tag == "si":
                found.append(words.take())
            words.end(tag)

        if self._parts.get("sharedStrings", "") in self._archive:
            self._read(self._parts["sharedStrings"], words.start, end, words.add, most=MOST_TEXTS)
        return found

    @cached_property
    def formats(self) -> dict[str, str]:
        """The number format of each style that changes a number's meaning: `date`, or zeros."""
        codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
        codes |= dict.fromkeys(map(str, _ASIAN_DATES), "d")
        styles: list[str] = []
        within = ""

        def start(tag: str, given: Attributes) -> None:
            nonlocal within
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                within = tag
            elif (tag, within) == ("numFmt", "numFmts"):
                codes[given["numFmtId"]] = given["formatCode"][:255]
            elif (tag, within) == ("xf", "cellXfs"):
                styles.append(given.get("numFmtId", "0"))

        @cache
        def meaning(code: str) -> str:
            return "date" if is_date_format(code) else code * bool(re.fullmatch("00+", code))

        if self._parts.get("styles", "") in self._archive:
            self._read(self._parts["styles"], start)
        return {str(at): meaning(codes.get(style, "")) for at, style in enumerate(styles)}

    def _merges(self, sheet: Sheet) -> dict[int, list[tuple[int, int]]]:
        """By first row, each merged column and its last row. They are listed after the cells.

        This quick pass also refuses a sheet of too many rows, long before they could be parsed.
        """
        if sheet.part not in self._merged:
            found, tail, rows = defaultdict(list), b"", 0
            for block in self._archive.blocks(sheet.part):
                if (rows := rows + block.count(b"</row>")) > MOST_SHEET_ROWS:
                    raise InputError(f"a sheet is over the limit of {MOST_SHEET_ROWS:,} rows")
                for letters, first, last in _MERGED.findall(tail + block):
                    at = column_index_from_string(letters.decode()) - 1
                    if int(first) < int(last) and at < MOST_COLUMNS:
                        found[int(first)].append((at, int(last)))
                tail = block[-50:]
            self._merged[sheet.part] = found
        return self._merged[sheet.part]

    def rows(self, sheet: Sheet) -> Iterator[tuple[int, list[Any], float]]:
        """The number and the cells of each row that holds something, and the share read."""
        reader, merges = _Rows(self), self._merges(sheet)
        above: dict[int, tuple[int, Any]] = {}  # A merged cell stands for each of its rows.
        for done in self._archive.parse(sheet.part, reader.start, reader.end, reader.words.add):
            if reader.unsaved and not self._warned:
                self._warned = True
                where = f"{self._archive.path}: formulas with no saved value"
                message = f"{where} are read as empty; save it in Excel"
                warnings.warn(message, RailnetWarning, stacklevel=2)
            for number, cells in reader.rows:
                if merges:
                    above = {at: held for at, held in above.items() if held[0] >= number}
                    cells |= {at: value for at, (_, value) in above.items()}
                    above |= {at: (end, cells.get(at)) for at, end in merges.get(number, ())}
                row = [None] * (max(cells) + 1)
                for at, value in cells.items():
                    row[at] = value
                yield number, row, done
            reader.rows.clear()


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


class _Words:
    """Gathers one cell's text from its runs, without their phonetic guides."""

    def __init__(self) -> None:
        self._text, self._wanted, self._guide = "", False, False

    def start(self, tag: str, _: Attributes) -> None:
        self._guide = self._guide or tag == "rPh"
        self._wanted = tag in ("t", "v") and not self._guide

    def end(self, tag: str) -> None:
        self._wanted, self._guide = False, self._guide and tag != "rPh"

    def add(self, text: str) -> None:
        if self._wanted:
            self._text += text
            if len(self._text) > LONGEST_CELL:
                raise InputError(f"a cell is over the limit of {LONGEST_CELL:,} characters")

    def take(self) -> str:
        text, self._text = self._text, ""
        return _unescaped(text)


class _Rows:
    """Turns a sheet's tags into `rows`. The size that the sheet declares is not trusted."""

    def __init__(self, book: Workbook) -> None:
        self.rows: list[tuple[int, dict[int, Any]]] = []
        self.words, self.unsaved = _Words(), False
        self._book, self._number, self._column, self._formula = book, 0, 0, False
        self._cell: Attributes = {}
        self._cells: dict[int, Any] = {}

    def start(self, tag: str, given: Attributes) -> None:
        if tag == "c":
            letters = given.get("r", "").rstrip("0123456789")
            self._column = column_index_from_string(letters) if letters else self._column + 1
            self._cell, self._formula = given, False
            if self._column > _LAST_COLUMN:
                raise InputError(f"a sheet is over the limit of {_LAST_COLUMN:,} columns")
        elif tag == "row":
            number = int(float(given.get("r", self._number + 1)))
            if not self._number < number <= MOST_SHEET_ROWS:
                raise InputError(
                    f"a sheet's rows are out of order, or over the limit of {MOST_SHEET_ROWS:,}"
                )
            self._number, self._column, self._cells = number, 0, {}
        elif tag == "f":
            self._formula = True
        else:
            self.words.start(tag, given)

    def end(self, tag: str) -> None:
        if tag == "c":
            kind, text = self._cell.get("t", "n"), self.words.take()
            self.unsaved = self.unsaved or (self._formula and kind == "n" and not text)
            if text and (value := self._value(kind, text)) != "":
                # What lies beyond the limit is heaped in one place, where a header is refused.
                self._cells[min(self._column - 1, MOST_COLUMNS)] = value
        elif tag != "row":
            self.words.end(tag)
        elif self._cells:
            self.rows.append((self._number, self._cells))
            self._cells = {}

    def _value(self, kind: str, text: str) -> Any:
        if kind == "n":
            return self._shown(text)
        if kind == "b":
            return text.strip() in ("1", "true")
        text = self._book.texts[int(text)] if kind == "s" else text
        return text if text.strip() else ""

    def _shown(self, text: str) -> Any:
        form = self._book.formats.get(self._cell.get("s", "0"))
        if form == "date" and 0 <= (days := float(text)) < 2_900_000:
            since = dt.timedelta(milliseconds=round(days * 86_400_000))
            return since if days < _FIRST_DATE else self._book.epoch + since
        # A spreadsheet shows 15 digits. Those beyond are the noise of its sums.
        number = int(text) if text.isdigit() and len(text) < 20 else float(f"{float(text):.15g}")
        if number % 1 or abs(number) >= 1e20:
            return number
        if not form or form == "date":
            return int(number)
        padded = Padded(number)
        padded.width = len(form)
        return padded
