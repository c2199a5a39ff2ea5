"""`railnet check`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import railnet
from railnet.cli import common
from railnet.instructions import summary


def check(
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A file saved by `railnet route --out`.")
    ],
    as_json: common.AsJson = False,
) -> None:
    """Replay a saved route against the rules of motion, and name the first one that it breaks."""
    try:
        route = railnet.load_route(plan / "plan.json" if plan.is_dir() else plan)
        railnet.replay(route)
    except railnet.RuleBroken as broken:
        if as_json:
            common.say_json({"valid": False, "rule": broken.rule, "message": broken.detail})
        else:
            common.say(f"{plan} breaks the rule '{broken.rule}': {broken.detail}")
        raise typer.Exit(1) from None
    if as_json:
        common.say_json({"valid": True, "rule": None, "message": summary(route)})
    else:
        common.say(f"{plan} keeps every rule: {summary(route)}")
