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
from railnet.io.tables.finding import files_of
from railnet.io.tables.sources import rereadable
from railnet.io.tables.writer import Cell, Sheets
from railnet.layouts.examples import EXAMPLES


def open_problem(source: object, kind: type[Plan]) -> object:
    """The source itself, or the tables of the bundled example that it names."""
    if not isinstance(source, str | os.PathLike):
        return source
    path, examples = Path(source), EXAMPLES[kind.planner]
    # A folder of that name may only hold what an earlier run wrote.
    own = path.is_file() or bool(input_files(path, kind))
    if str(source) in examples and not own:
        return examples[str(source)]()
    if path.exists() or path.suffix:
        return rereadable(source)
    raise InputError(
        f"{source}: no such file or folder, and {unknown('example', str(source), examples)}"
    )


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
