"""Writes a table row by row, as CSV or a workbook, with users' text kept as text."""

from __future__ import annotations

import csv
import datetime as dt
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from railnet.errors import InputError
from railnet.io.tables.limits import MOST_SHEET_ROWS
from railnet.io.tables.reader import Column
from railnet.io.tables.sources import FORMULA
from railnet.io.text import FilePath, whole_file
from railnet.units import exact, printable

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_SIGNED_NUMBER = re.compile(r"[-+]\d*[.,]?\d+")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")

Cell = str | float | dt.timedelta | None
Sheets = Mapping[str, tuple[Sequence[str], Iterable[Sequence[Cell]]]]


class Untyped(str):
    """A cell that is only passed on from a text file, where `-5` may well be a number."""


def write_table(
    path: FilePath, header: Sequence[str], rows: Iterable[Sequence[Cell]], sheet: str
) -> None:
    """Write `.csv`, `.tsv` or `.xlsx`. The file appears only once the last row is in it."""
    suffix = Path(path).suffix.lower()
    if suffix not in (*_DELIMITERS, ".xlsx") and (Path(path).is_file() or not Path(path).exists()):
        raise InputError(f"{path}: a table's name must end in .csv, .tsv or .xlsx")
    with whole_file(path) as file:
        if suffix == ".xlsx":
            _write_workbook(file, {sheet: (header, rows)}, {})
            return
        words = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
        writer = csv.writer(words, delimiter=_DELIMITERS.get(suffix, ","))
        writer.writerow(map(_csv_cell, header))
        writer.writerows(map(_csv_cell, row) for row in rows)
        words.detach()


def _csv_cell(cell: Cell) -> Cell:
    if type(cell) is float:
        return "-" * (cell < 0) + exact(cell)
    if isinstance(cell, str) and FORMULA.match(cell):
        return cell if type(cell) is Untyped and _SIGNED_NUMBER.fullmatch(cell) else "'" + cell
    return cell


def write_workbook(
    path: FilePath, sheets: Sheets, forms: Mapping[str, Sequence[Column]] | None = None
) -> None:
    """Write tables as the sheets of one workbook. Those with `forms` are laid out to fill in."""
    with whole_file(path) as file:
        _write_workbook(file, sheets, forms or {})


def _write_workbook(file: IO[bytes], sheets: Sheets, forms: Mapping[str, Sequence[Column]]) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    try:
        for name, (header, rows) in sheets.items():
            _fill(book.create_sheet(name), header, rows, forms.get(name, ()))
    except BaseException:
        for sheet in book.worksheets:
            sheet.close()
        raise
    book.save(file)


def _fill(
    sheet: Any, header: Sequence[str], rows: Iterable[Sequence[Cell]], form: Sequence[Column]
) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def literal(value: Cell) -> Any:
        if not isinstance(value, str):
            return value
        words = "\n".join(map(printable, value.split("\n")))
        cell = WriteOnlyCell(sheet, _LIKE_AN_ESCAPE.sub("_x005F_", words))
        cell.data_type = "s"
        if form:
            cell.number_format = "@"
        return cell

    headings = list(map(literal, header))
    for at, column in enumerate(form):
        headings[at].font = Font("Calibri", 11, b=not column.optional, i=column.optional)
        look = sheet.column_dimensions[get_column_letter(at + 1)]
        look.width = 16
        if column.is_text:  # So that 007 and 1-2 stay as they are typed.
            look.number_format = "@"
    sheet.freeze_panes = "A2"
    sheet.append(headings)
    for number, row in enumerate(rows, 2):
        if number > MOST_SHEET_ROWS:
            raise InputError(f"a workbook holds only {MOST_SHEET_ROWS:,} rows; write CSV")
        sheet.append(list(map(literal, row)))
