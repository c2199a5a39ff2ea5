"""`railnet demo`."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Annotated

import typer

from railnet.cli import common
from railnet.cli.route import route

_YARD, _FROM, _TO, _LENGTH = "hump-yard", "C20+", "C5+", "400"
_PARKED = ["D4=600", "D6=700", "D7=650", "C16=420"]


def demo(
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where the picture and the plan go.")
    ] = Path("railnet-demo"),
) -> None:
    """Route a train through the bundled hump yard, and draw it."""
    picture, plan = out / "move.png", out / "plan.json"
    words = ["railnet", "route", _YARD, "--from", _FROM, "--to", _TO, "--length", _LENGTH]
    words += [word for cut in _PARKED for word in ("--parked", cut)]
    common.say(f"$ {shlex.join([*words, '--plot', str(picture), '--out', str(plan)])}\n")
    route(_YARD, _FROM, _TO, _LENGTH, parked=_PARKED, plot=picture, out=[plan])
