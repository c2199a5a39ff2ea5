"""Writes a table row by row, as CSV or a workbook, with users' text kept as text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from railnet.errors import InputError
from railnet.io.tables.sources import FORMULA
from railnet.io.text import FilePath, whole_file
from railnet.units import exact, printable

MOST_SHEET_ROWS = 1_048_576
_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_SIGNED_NUMBER = re.compile(r"[-+]\d*[.,]?\d+")

Cell = str | float | None
Sheets = Mapping[str, tuple[Sequence[str], Iterable[Sequence[Cell]]]]


def write_table(
    path: FilePath, header: Sequence[str], rows: Iterable[Sequence[Cell]], sheet: str
) -> None:
    """Write `.csv`, `.tsv` or `.xlsx`. The file appears only once the last row is in it."""
    suffix = Path(path).suffix.lower()
    if suffix not in (*_DELIMITERS, ".xlsx") and (Path(path).is_file() or not Path(path).exists()):
        raise InputError(f"{path}: a table's name must end in .csv, .tsv or .xlsx")
    with whole_file(path) as file:
        if suffix == ".xlsx":
            _write_workbook(file, {sheet: (header, rows)})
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
        return cell if _SIGNED_NUMBER.fullmatch(cell) else "'" + cell
    return cell


def write_workbook(path: FilePath, sheets: Sheets) -> None:
    """Write tables as the sheets of one workbook."""
    with whole_file(path) as file:
        _write_workbook(file, sheets)


def _write_workbook(file: IO[bytes], sheets: Sheets) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    try:
        for name, (header, rows) in sheets.items():
            _fill(book.create_sheet(name), header, rows)
    except BaseException:
        for sheet in book.worksheets:
            sheet.close()
        raise
    book.save(file)


def _fill(sheet: Any, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    from openpyxl.cell import WriteOnlyCell

    def literal(value: Cell) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, "\n".join(map(printable, value.split("\n"))))
        cell.data_type = "s"
        return cell

    sheet.freeze_panes = "A2"
    sheet.append(list(map(literal, header)))
    for number, row in enumerate(rows, 2):
        if number > MOST_SHEET_ROWS:
            raise InputError(f"a workbook holds only {MOST_SHEET_ROWS:,} rows; write CSV")
        sheet.append(list(map(literal, row)))
