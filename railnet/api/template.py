"""`railnet.template`."""

from __future__ import annotations

import datetime as dt
import os
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from railnet.clock import Clock
from railnet.errors import InputError, unknown
from railnet.io.plans.columns import TABLES
from railnet.io.tables.finding import files_of
from railnet.io.tables.reader import Column
from railnet.io.tables.values import as_duration
from railnet.io.tables.writer import Cell, Sheets, write_table, write_workbook
from railnet.io.text import FilePath, naming
from railnet.layouts.examples import EXAMPLES, USUAL, YARDS

# The examples that have other tables than their planner's usual ones.
_KINDS = {"bookings": "bookings", "mixed-train": "single-stage"}
_NO_FOLDERS = (".xls", ".xlsm", ".xlsb", ".ods", ".json", ".txt", ".zip")


def template(planner: str, path: FilePath, *, example: str | None = None) -> str:
    """Write a planner's example tables to fill in, and return the command that plans them.

    `path` is a folder for CSV files, an `.xlsx` workbook, or a `.csv` file if the example has one
    table. Optional columns and tables are there, and empty. No file is ever replaced.
    """
    if not isinstance(planner, str) or planner not in EXAMPLES:
        raise InputError(unknown("planner", planner, EXAMPLES))
    name = USUAL[planner] if example is None else example
    if not isinstance(name, str) or name not in EXAMPLES[planner]:
        raise InputError(unknown(f"example of {planner}", name, EXAMPLES[planner]))
    kind, given, out = _KINDS.get(name, planner), EXAMPLES[planner][name](), Path(path)
    suffix = "" if out.is_dir() else out.suffix.lower()
    sheets = {
        table: (
            [column.name for column in columns],
            [_row(row, columns, suffix == ".xlsx") for row in given.get(table, ())],
        )
        for table, columns in TABLES[kind].items()
    }
    if suffix in _NO_FOLDERS or (suffix in (".csv", ".tsv") and len(given) > 1):
        raise InputError(f"{out}: give a folder or an .xlsx workbook for these tables")
    if os.path.lexists(out) and not out.is_dir():
        raise _taken(out)
    if suffix == ".xlsx":
        write_workbook(out, sheets, TABLES[kind])
    elif suffix in (".csv", ".tsv"):
        (table,) = given
        write_table(out, *sheets[table], table)
    else:
        _write_folder(out, sheets, {*sheets, *TABLES[planner]})
    problem = f"./{out}" if str(out).startswith("-") else str(out)
    flags = {"single-stage": ["--single-stage"], "batch": ["--out", "routes.csv"]}.get(kind, [])
    yard = [YARDS[name]] if name in YARDS else []
    return shlex.join(["railnet", planner, *yard, problem, *flags])


def _row(row: dict[str, Any], columns: Sequence[Column], in_workbook: bool) -> list[Cell]:
    def cell(column: Column, value: Any) -> Cell:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if value is None or column.kind != "time":
            return value  # type: ignore[no-any-return]
        # A number is seconds in Python, but would be minutes in a file.
        seconds = as_duration(value, None) if isinstance(value, str) else value
        if in_workbook:
            return dt.timedelta(seconds=seconds)
        return Clock().show(seconds).removesuffix(":00")

    return [cell(column, row.get(column.name)) for column in columns]


def _taken(path: Path) -> InputError:
    return InputError(
        f"{path} is there already, and a template replaces nothing; choose a new name"
    )


def _write_folder(folder: Path, sheets: Sheets, inputs: set[str]) -> None:
    """All of the tables or none. Beside one of the user's, they would make another problem."""
    files = {name: folder / f"{name}.csv" for name in sheets}
    with naming(folder):
        theirs = [file for name in inputs if folder.is_dir() for file in files_of(folder, name)]
    if taken := [*theirs, *filter(os.path.lexists, files.values())]:
        raise _taken(min(taken))
    written = []
    try:
        for name, file in files.items():
            write_table(file, *sheets[name], name)
            written.append(file)
    except BaseException:
        for file in written:
            file.unlink()
        raise
