"""The options and the output that every planner's command has."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import railnet
from railnet.api.outputs import plan_files
from railnet.cli import common
from railnet.clock import Time
from railnet.io.plans.plan_file import figures, planner_of
from railnet.io.plans.tables import input_files, looks_like_a_yard, read_start
from railnet.units import parse_seconds

_SHOWN = 40  # Lines.

ProblemArgument = Annotated[
    str,
    typer.Argument(
        metavar="PROBLEM",
        help="A folder of CSV tables, a workbook, or a bundled example's name. "
        "`railnet template` writes the tables to fill in.",
    ),
]
TimeLimit = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="Seconds, or with a unit: 30s, 2min. [default: 10s]"),
]
# For the planners that stop once they have a proof, which may take longer.
ProofLimit = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="Seconds, or with a unit: 30s, 2min. [default: 60s]"),
]
Iterations = Annotated[
    int | None,
    typer.Option(metavar="N", help="Stop after so many, so that a seed always gives one plan."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="For the random choices.")]
Solver = Annotated[
    str, typer.Option(metavar="NAME", help="For integer programs: any that PuLP finds installed.")
]
Out = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="PATH",
        help="A folder for everything, or one .json, .xlsx, .txt, .html or picture. Repeatable.",
    ),
]


def seconds(limit: str | None) -> float | None:
    """The time limit."""
    return None if limit is None else parse_seconds(limit, "the time limit")


def start(text: str | None) -> Time | None:
    """The time of a `--start` flag."""
    return read_start(text)


def check_order(yard: str, problem: str | Path) -> None:
    """Say so if the two are swapped, which would else be told as a fault of the yard."""
    if looks_like_a_yard(problem) and not looks_like_a_yard(yard):
        raise railnet.InputError(f"give the yard first: {problem} looks like one, and is second")


def check_outputs(
    kind: type[railnet.Plan], out: Sequence[Path] | None, *inputs: str | Path | None
) -> None:
    """Refuse a bad `--out` before the search, and any that would replace an input."""
    files = [file for path in out or () for file in plan_files(kind, path)]
    tables = [file for given in inputs if given for file in input_files(Path(given), kind)]
    common.refuse_to_overwrite(files, *inputs, *tables)
    for path in out or ():
        earlier = planner_of(path / "plan.json")
        # A table out may have the name of a table in, such as cars.csv.
        if not earlier and (lost := [file for file in input_files(path, kind) if file in files]):
            raise railnet.InputError(
                f"{lost[0]} would be replaced, and is not from a plan; choose another folder"
            )
        if earlier not in (None, kind.planner):
            message = f"{path} holds a plan from `{earlier}`, some of whose files will stay there"
            warnings.warn(message, railnet.RailnetWarning, stacklevel=2)


def report(
    plan: railnet.Plan, out: Sequence[Path] | None, as_json: bool, brief: bool = False, **more: Any
) -> None:
    """Save and print a plan, if `brief` only the start of a long one. Without one, exit with 1."""
    try:
        for path in out or ():
            railnet.save(plan, path)
    except railnet.InputError:
        if not as_json:  # The search is not lost with the file.
            common.say(plan.instructions())
        raise
    if as_json:
        common.say_json({**figures(plan), **more, "tables": plan.tables})
    elif plan.solved:
        words = plan.instructions()
        if brief and len(lines := words.split("\n")) > 2 * _SHOWN:
            rest = f"... and {len(lines) - _SHOWN:,} more lines, which --out writes"
            words = "\n".join([*lines[:_SHOWN], rest])
        common.say(words + f"\n\n{plan.summary()}" * (words.count("\n") > 20))
    if out and not as_json:
        common.say(f"Wrote {', '.join(map(str, out))}")
    if not plan.solved:
        common.complain(f"railnet: {plan.summary()}")
        raise typer.Exit(1)
