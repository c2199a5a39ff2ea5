"""What a spreadsheet leaves in a table that reads well row by row, but is not meant."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from railnet.errors import InputError, RailnetWarning, show

Rows = Sequence[Mapping[str, Any]]

_TOTAL = re.compile(r"(grand |sub)?total[et]?:?|sum(me|ma)?:?|gesamt:?|somme:?", re.IGNORECASE)
_SERIALS = 40_000, 55_000  # A spreadsheet's numbers for the days of 2009 to 2050.


def refuse_a_total(label: str, rows: Rows, numbers: Sequence[str]) -> None:
    """Refuse a last row that is called a total, and holds the sum of one of these columns."""
    *above, last = rows or [{}]
    names = [cell for cell in last.values() if isinstance(cell, str) and _TOTAL.fullmatch(cell)]
    for column in numbers if names and above else ():
        if math.isclose(sum(row[column] or 0 for row in above), last[column] or -1, rel_tol=1e-3):
            raise InputError(f"{label}: the last row, {show(names[0])}, is a total; remove it")


def warn_of_day_numbers(label: str, rows: Rows, times: Sequence[str]) -> None:
    """Dates that have lost their format would be read as minutes."""
    for column in times:
        minutes = [row[column] / 60 for row in rows if isinstance(row[column], float)]
        if minutes and _SERIALS[0] < min(minutes) <= max(minutes) < _SERIALS[1]:
            warnings.warn(
                f"{label}: {column} is read as minutes, but looks like a spreadsheet's numbers "
                "for dates; if it is, format the column as dates and save it again",
                RailnetWarning,
                stacklevel=4,
            )
