"""`railnet check`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import railnet
from railnet.cli import common
from railnet.io.files import load_saved
from railnet.wording import summary


def check(
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A route or a plan saved with --out.")
    ],
    as_json: common.AsJson = False,
) -> None:
    """Replay a saved route or plan, and name the first rule that it breaks."""
    try:
        saved = load_saved(plan / "plan.json" if plan.is_dir() else plan)
        railnet.replay(saved)
    except railnet.RuleBroken as broken:
        if as_json:
            common.say_json({"valid": False, "rule": broken.rule, "message": broken.detail})
        else:
            common.say(f"{plan} breaks the rule '{broken.rule}': {broken.detail}")
        raise typer.Exit(1) from None
    words = saved.summary() if isinstance(saved, railnet.Plan) else summary(saved)
    if as_json:
        common.say_json({"valid": True, "rule": None, "message": words})
    else:
        common.say(f"{plan} keeps every rule: {words}")
