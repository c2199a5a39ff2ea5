"""`railnet template`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from railnet.api import template as templates
from railnet.cli import common
from railnet.layouts.examples import EXAMPLES

_LISTED = "; ".join(f"{planner}: {', '.join(names)}" for planner, names in EXAMPLES.items())


def template(
    planner: Annotated[str, typer.Argument(metavar="PLANNER", help=f"{', '.join(EXAMPLES)}.")],
    out: Annotated[
        Path,
        typer.Option(
            metavar="PATH", help="A folder for CSV files, an .xlsx workbook, or for one table .csv."
        ),
    ],
    example: Annotated[str | None, typer.Argument(metavar="[EXAMPLE]", help=f"{_LISTED}.")] = None,
    as_json: common.AsJson = False,
) -> None:
    """Write a planner's example tables, to fill in with your own.

    They run as they are. Optional columns and tables are there, and empty. No file is replaced.
    """
    command = templates.template(planner, out, example=example)
    if as_json:
        common.say_json({"out": str(out), "command": command})
    else:
        common.say(f"Wrote {out}. Put in your own rows, or run it as it is:\n\n  {command}")
