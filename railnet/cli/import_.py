"""`railnet import`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import railnet
from railnet.cli import common, report


def import_(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE", help="OpenStreetMap XML or PBF, a yard file, or a bundled layout."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The yard file to write.")],
    railway: common.Railway = "rail",
    corrections: common.Corrections = None,
    plot: common.Plot = None,
    as_json: common.AsJson = False,
) -> None:
    """Write a yard file, and report what was guessed or left out."""
    common.refuse_to_overwrite([out, plot], source, corrections)
    yard = railnet.load(source, railway=railway, corrections=corrections)
    if plot:
        railnet.plot(yard, plot)
    railnet.save(yard, out)
    if as_json:
        common.say_json(report.facts(yard))
    else:
        common.say(f"{report.describe(yard)}\n\nWrote {out}" + (f" and {plot}" if plot else ""))
