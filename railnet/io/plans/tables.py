"""A planner's tables: finding those of a problem, and showing those of a plan to people."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from railnet.algorithms.result import Plan
from railnet.clock import Clock
from railnet.errors import InputError, unknown
from railnet.io.tables.reader import Column
from railnet.io.tables.writer import Cell, Sheets
from railnet.layouts.examples import EXAMPLES
from railnet.units import length_units
from railnet.yard import Yard


def open_problem(source: object, kind: type[Plan]) -> object:
    """The source itself, or the tables of the bundled example that it names."""
    if not isinstance(source, str | os.PathLike):
        return source
    path, examples = Path(source), EXAMPLES[kind.planner]
    # A folder of that name may only hold what an earlier run wrote.
    own = path.is_file() or (
        path.is_dir() and any(f.stem.lower() in kind.inputs for f in path.iterdir())
    )
    if str(source) in examples and not own:
        return examples[str(source)]()
    if path.exists() or path.suffix:
        return source
    raise InputError(
        f"{source}: no such file or folder, and {unknown('example', str(source), examples)}"
    )


def engine_columns(yard: Yard) -> list[Column]:
    """The columns of a table of engines."""
    length = Column("length", "number", units=length_units(yard.unit))
    return [Column("engine"), Column("position"), length, Column("home", optional=True)]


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
