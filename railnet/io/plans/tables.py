"""A planner's tables: finding those of a problem, and showing those of a plan to people."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from railnet.algorithms.result import Plan
from railnet.clock import Clock, Time
from railnet.errors import InputError, show, unknown
from railnet.io.tables import values
from railnet.io.tables.finding import files_of, has_several
from railnet.io.tables.sources import rereadable
from railnet.io.tables.writer import Cell, Sheets
from railnet.io.text import FilePath
from railnet.layouts import NAMES
from railnet.layouts.examples import EXAMPLES

_YARD_FILES = ".osm", ".pbf", ".json", ".geojson", ".shp", ".gpkg", ".xml", ".railml", ".graphml"


def open_problem(source: object, kind: type[Plan], *, several: bool = False) -> object:
    """The source itself, or the tables of the bundled example that it names.

    A problem of `several` tables cannot be one file of text, or one list.
    """
    if isinstance(source, str | os.PathLike):
        source = _named(source, kind)
    if several and not has_several(source):
        given = source if isinstance(source, str | os.PathLike) else type(source).__name__
        raise InputError(
            f"a problem for `{kind.planner}` has several tables: give a folder, a workbook or a "
            f"dict of tables, not {given}"
        )
    return source


def _named(source: FilePath, kind: type[Plan]) -> object:
    path, name, examples = Path(source), str(source), EXAMPLES[kind.planner]
    # A folder of that name may only hold what an earlier run wrote.
    own = path.is_file() or bool(input_files(path, kind))
    if name in examples and not own:
        return examples[name]()
    if looks_like_a_yard(source):
        raise InputError(
            f"{source} looks like a yard, where the problem's tables are due; "
            f"`railnet template {kind.planner}` writes some to fill in"
        )
    if path.exists() or path.suffix:
        return rereadable(source)
    for planner, theirs in EXAMPLES.items():
        if name in theirs:
            choices = ", ".join(map(show, examples))
            raise InputError(f"{show(name)} is an example for `{planner}`; choose from {choices}")
    raise InputError(f"{source}: no such file or folder, and {unknown('example', name, examples)}")


def looks_like_a_yard(source: FilePath) -> bool:
    """Whether its name is that of a bundled layout, or of a file that holds no tables."""
    path = Path(source)
    if path.exists():
        return path.is_file() and path.suffix.lower() in _YARD_FILES
    return str(source).partition(":")[0] in NAMES


def input_files(folder: Path, kind: type[Plan]) -> list[Path]:
    """The files that a planner would read, if this is a folder."""
    return [file for name in kind.inputs if folder.is_dir() for file in files_of(folder, name)]


def read_start(given: object) -> Time | None:
    """The option `start`. Text is read as a cell is, and a number is seconds."""
    if given is None:
        return None
    try:
        if values.is_number(given):
            return values.as_number(given, {"": 1.0}, None)
        return values.as_time(given, None)
    except values.Ambiguous as doubt:
        raise InputError(f"the start {show(given)} can be read in two ways; {doubt}") from None
    except InputError as error:
        raise InputError(f"the start: {error}") from None


def for_people(plan: Plan) -> Sheets:
    """The plan's tables with clock times for seconds, and yes and no for true and false."""

    def cell(column: str, value: Any) -> Cell:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if value is not None and column in plan.times:
            return plan.clock.show(value)
        if value is not None and column in plan.durations:
            return Clock().show(value)
        return value  # type: ignore[no-any-return]

    def rows(name: str) -> Iterator[list[Cell]]:
        for row in plan.tables[name]:
            yield [cell(column, row[column]) for column in plan.columns[name]]

    return {name: (header, rows(name)) for name, header in plan.columns.items()}
