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
# What Excel shows for a failed formula, in English, German and French, and in a narrow column.
_ERROR = re.compile(
    r"#(N/A|NV|(NAME|NOM)\?|(DIV/0|NULL?|NUM|ZAHL|NOMBRE|REF|BEZUG|VALUE|WERT|VALEUR|SPILL|CALC)!|##+)"
)
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d\d")
_DATE = re.compile(r"\d{4}-\d\d-\d\d 00:00:00")


def refuse_an_error(cell: str) -> None:
    """The mark of a failed formula would pass for a name."""
    if _ERROR.fullmatch(cell.strip()):
        raise InputError(f"{show(cell)} is a spreadsheet's error; mend the cell and save it again")


def refuse_a_total(label: str, rows: Rows, numbers: Sequence[str]) -> None:
    """Refuse a last row that is called a total, and holds the sum of one of these columns."""
    *above, last = rows or [{}]
    names = [cell for cell in last.values() if isinstance(cell, str) and _TOTAL.fullmatch(cell)]
    for column in numbers if names and above else ():
        if math.isclose(sum(row[column] or 0 for row in above), last[column] or -1, rel_tol=1e-3):
            raise InputError(f"{label}: the last row, {show(names[0])}, is a total; remove it")


def warn_of_day_numbers(label: str, rows: Rows, times: Sequence[str]) -> None:
    """Dates and clock times that have lost their format would be read as minutes."""
    for column in times:
        minutes = [row[column] / 60 for row in rows if isinstance(row[column], float)]
        if not minutes:
            continue
        dates = _SERIALS[0] < min(minutes) <= max(minutes) < _SERIALS[1]
        if dates or _are_days(minutes):
            what = "dates" if dates else "times"
            _warn(
                f"{label}: {column} is read as minutes, but looks like a spreadsheet's numbers "
                f"for {what}; if it is, format the column as {what} and save it again"
            )


def _are_days(numbers: Sequence[float]) -> bool:
    """Whole minutes if they are days, but odd parts of a second if they are minutes."""

    def all_whole(scale: float) -> bool:
        return all(abs(scale * number - round(scale * number)) < 0.01 for number in numbers)

    return 0 <= min(numbers) <= max(numbers) < 400 and all_whole(1440) and not all_whole(60)


def warn_of_lost_names(label: str, rows: Rows, names: Sequence[str]) -> None:
    """A spreadsheet takes `1-2` for a date, and saves a wagon's 12 digits as `3.38E+11`."""
    for column in names:
        for cell in filter(None, {row[column]: None for row in rows}):
            if _ROUNDED.fullmatch(cell) or _DATE.fullmatch(cell):
                _warn(
                    f"{label}: {column}: {show(cell)} looks like a name that a spreadsheet has "
                    "changed; if it is, format the column as text and enter the names again"
                )
                break


def _warn(message: str) -> None:
    warnings.warn(message, RailnetWarning, stacklevel=5)
