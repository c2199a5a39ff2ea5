"""A table of moves in, and the same table with answers out, a part at a time."""

from __future__ import annotations

import datetime as dt
import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from railnet.algorithms.routing import Batch, Router
from railnet.clock import Clock
from railnet.errors import NoRoute
from railnet.io.plans.columns import columns_of
from railnet.io.tables import values
from railnet.io.tables.reader import Row, Table
from railnet.io.tables.writer import Cell, Untyped
from railnet.units import exact
from railnet.yard import Yard

# Rows held at once: on one machine, and where a cluster needs enough to share out.
ROWS_AT_ONCE, ROWS_FOR_A_CLUSTER = 20_000, 100_000
_OWN = ("id", "from", "to", "length", "either_way")
_ANSWERS = ("status", "distance", "time", "reversals", "error")
_ROUTES = ("start", "end", "legs", "reason")


def open_queries(source: object, yard: Yard) -> Table:
    """The table, with lengths in the yard's unit."""
    return Table(source, columns_of("batch", "queries", yard.unit), "queries", streamed=True)


def _extras(table: Table) -> list[int]:
    """The user's other columns, which are passed on."""
    return [
        at for at, heading in enumerate(table.headings) if heading and at not in table.at.values()
    ]


def header(table: Table, *, routes: bool) -> list[str]:
    """The headings of the rows that `answers` gives."""
    headings = [name for name in _OWN if name in table.at] + [
        *_ANSWERS,
        *(_ROUTES if routes else ()),
    ]
    for at in _extras(table):
        heading = table.headings[at]
        while heading in headings:
            heading = f"input_{heading}"
        headings.append(heading)
    return headings


def answers(
    router: Router,
    table: Table,
    tally: Counter[str],
    *,
    either_way: bool,
    routes: bool,
    **options: Any,
) -> Iterator[list[list[Cell]]]:
    """A row for each row, in order. `tally` counts statuses; `options` go to `Router.batch`."""
    rows, extras = iter(table), _extras(table)
    own = [(name, table.at[name]) for name in _OWN if name in table.at]
    while part := list(islice(rows, ROWS_FOR_A_CLUSTER if options.get("client") else ROWS_AT_ONCE)):
        sound = [row.values for row in part if not row.error]
        found = router.batch(
            [move["from"] for move in sound],
            [move["to"] for move in sound],
            [move["length"] for move in sound],
            either_way=[
                either_way if move["either_way"] is None else move["either_way"] for move in sound
            ],
            errors="keep",
            **options,
        )
        written = []
        for row, answer in zip(part, _answers(part, found, routes), strict=True):
            tally[str(answer[0])] += 1
            given = [_echo(row.values.get(name, row.cells[at]), str) for name, at in own]
            written.append([*given, *answer, *(_echo(row.cells[at], Untyped) for at in extras)])
        yield written


def _echo(cell: Any, text: type[str]) -> Cell:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if values.is_blank(cell):
        return None
    if isinstance(cell, dt.timedelta):
        return Clock().show(cell.total_seconds())
    return cell if type(cell) in (float, int) else text(values.as_text(cell))


def _answers(part: list[Row], found: Batch, routes: bool) -> Iterator[list[Cell]]:
    columns = found.status, found.distance, found.time, found.reversals
    figures = enumerate(zip(*(column.tolist() for column in columns), strict=True))
    nothing = [None] * len(_ROUTES) * routes
    for row in part:
        if row.error:
            yield ["error", None, None, None, row.error, *nothing]
            continue
        at, (status, distance, time, reversals) = next(figures)
        if status == "error":
            yield [status, None, None, None, f"row {row.number}: {found.errors[at]}", *nothing]
        else:
            totals = (
                [distance, round(time, 6), reversals] if math.isfinite(distance) else [None] * 3
            )
            yield [status, *totals, None, *(_route(found, at) if routes else ())]


def _route(found: Batch, at: int) -> list[Cell]:
    try:
        route = found.route(at)
    except NoRoute as refusal:
        return [None, None, None, str(refusal)]
    legs = (
        f"{leg.mode} {exact(leg.distance)} {','.join(map(str, leg.path))}" for leg in route.legs
    )
    return [str(route.start), str(route.end), "; ".join(legs), None]
