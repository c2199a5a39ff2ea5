"""`railnet batch`."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer

import railnet
from railnet.cli import common, planning
from railnet.cli.cluster import Cluster, connect
from railnet.io import query_table
from railnet.io.tables.finding import files_of
from railnet.io.tables.writer import Cell, write_table
from railnet.units import count, parse_length

_FEW_ROWS = 100


def batch(
    source: common.YardArgument,
    queries: Annotated[
        Path,
        typer.Argument(
            metavar="QUERIES",
            help="CSV or a workbook: from, to, length [id, either_way]. `railnet template batch` "
            "writes one to fill in.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The answers: .csv, .tsv or .xlsx.")],
    either_way: common.EitherWay = False,
    by: common.By = "distance",
    parked: common.Parked = None,
    closed: common.Closed = None,
    max_reversals: common.MaxReversals = None,
    margin: common.Margin = "0",
    pull_speed: common.PullSpeed = None,
    push_speed: common.PushSpeed = None,
    reversal_time: common.ReversalTime = None,
    routes: Annotated[
        bool, typer.Option("--routes", help="Add each route's legs, or why there is none. Slower.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Threads. [default: all cores]")
    ] = None,
    cluster: Cluster = None,
    railway: common.Railway = "rail",
    corrections: common.Corrections = None,
    as_json: common.AsJson = False,
) -> None:
    """Route a table of moves, and write a row out for each row in."""
    from rich.console import Console
    from rich.progress import Progress

    planning.check_order(source, queries)
    inside = files_of(queries, "queries") if queries.is_dir() else []
    common.refuse_to_overwrite([out], source, queries, corrections, *inside)
    yard = railnet.load(source, railway=railway, corrections=corrections)
    speeds = common.speeds(yard, pull_speed, push_speed, reversal_time)
    extra = parse_length(margin, yard.unit, "the margin")
    options: dict[str, Any] = {"by": by, "max_reversals": max_reversals, "workers": workers}
    tally: Counter[str] = Counter()
    with ExitStack() as stack:
        table = query_table.open_queries(queries, yard)
        # A few rows are over before a compiler would have started.
        many = sum(1 for _ in islice(table, _FEW_ROWS + 1)) > _FEW_ROWS
        router = railnet.Router(
            yard,
            common.cuts(yard, parked),
            closed or (),
            speeds,
            margin=extra,
            compiled=many and not cluster,
        )
        router.batch([], [], [], **options)  # Refuses bad options, even if the table has no rows.
        if cluster is not None:
            options["client"] = connect(cluster, stack)
        bar = stack.enter_context(
            Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty())
        )
        task = bar.add_task("Preparing", total=1)

        def rows() -> Iterator[list[Cell]]:
            for part in query_table.answers(
                router, table, tally, either_way=either_way, routes=routes, **options
            ):
                yield from part
                bar.update(task, completed=table.done, description=f"{tally.total():,} rows")

        write_table(out, query_table.header(table, routes=routes), rows(), "routes")
    if as_json:
        common.say_json({"rows": tally.total(), "statuses": dict(tally), "out": str(out)})
    else:
        listed = ", ".join(f"{number:,} {status}" for status, number in tally.most_common())
        common.say(
            f"Wrote {count(tally.total(), 'row')} to {out}" + (f": {listed}" if tally else "")
        )
