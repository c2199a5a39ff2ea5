"""`railnet view`."""

from __future__ import annotations

import re
import sys
import threading
import webbrowser
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import railnet
from railnet.algorithms.result import MovementPlan
from railnet.cli import common
from railnet.io import text
from railnet.io.files import load_saved
from railnet.layouts import NAMES
from railnet.route import Conditions
from railnet.units import parse_length, train_length

_BLANK = b" \t\r\n\x00\xef\xbb\xbf\xfe\xff"
_SAVED = re.compile(r'"format"\s*:\s*"railnet-(plan|route)"')


def view(
    source: Annotated[
        str,
        typer.Argument(
            metavar="YARD",
            help="A yard in any form, or a route or a plan saved with --out, or its folder.",
        ),
    ],
    port: Annotated[
        int, typer.Option(metavar="N", help="[default: a free one]", show_default=False)
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
    length: Annotated[
        str | None,
        typer.Option("--length", metavar="LENGTH", help="The train's length to start with."),
    ] = None,
    parked: common.Parked = None,
    closed: common.Closed = None,
    margin: common.Margin = "0",
    pull_speed: common.PullSpeed = None,
    push_speed: common.PushSpeed = None,
    reversal_time: common.ReversalTime = None,
    railway: common.Railway = "rail",
    corrections: common.Corrections = None,
) -> None:
    """Click a move on the yard's map, or look at a saved route or plan, in your browser.

    The page is served to this machine only, and needs no network. Ctrl-C ends it.
    """
    from railnet.draw.view.desk import Desk
    from railnet.draw.view.server import Server
    from railnet.draw.view.site import site

    path = Path(source) / "plan.json" if (Path(source) / "plan.json").is_file() else Path(source)
    saved = _saved(path)
    plan = saved if isinstance(saved, railnet.Plan) else None
    # A command is often pasted into another terminal, in another folder.
    bundled = source.partition(":")[0] in NAMES and not path.is_file()
    words = [source if bundled else str(path.absolute())]
    desk, first = None, None
    if saved is None:
        yard = railnet.load(source, railway=railway, corrections=corrections)
        words += ["--railway", railway] * (railway != "rail")
        words += ["--corrections", str(corrections.absolute())] if corrections else []
        speeds = common.speeds(yard, pull_speed, push_speed, reversal_time)
        beyond = parse_length(margin, yard.unit, "the margin")
        conditions = Conditions.checked(
            yard, common.cuts(yard, parked), closed or (), speeds, beyond
        )
        desk = Desk(yard, words, conditions)
        first = None if length is None else train_length(parse_length(length, yard.unit))
    elif (margin, railway) != ("0", "rail") or any(
        (length, parked, closed, pull_speed, push_speed, reversal_time, corrections)
    ):
        raise railnet.InputError(
            f"{path}: a saved route or plan takes only --port and --no-browser"
        )
    elif isinstance(saved, railnet.Route):
        desk = Desk(saved.yard, words, saved.conditions, saved)
    elif isinstance(saved, MovementPlan):
        yard, trips = saved.schedule.yard, saved.schedule.trips
        own = trips[0].route.conditions if trips else Conditions(railnet.Speeds.usual(yard.unit))
        desk = Desk(yard, words, replace(own, parked=()))
    with suppress(KeyboardInterrupt), Server(site(plan, desk, first), port) as server:
        common.say(server.url)
        sys.stdout.flush()
        common.complain("Open this address in a browser. Ctrl-C ends the view.")
        if not no_browser:  # Some browsers return only when they are closed.
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        server.serve_forever()


def _saved(path: Path) -> railnet.Route | railnet.Plan | None:
    """The route or the plan in a file, if it holds one. One that breaks a rule is refused."""
    if not path.is_file():
        return None
    with text.naming(path), path.open("rb") as file:
        # Whatever its encoding, so that a large map file is not read only to be passed over.
        if not file.read(1024).lstrip(_BLANK).startswith(b"{"):
            return None
        if not _SAVED.search(text.decode(text.read_bytes(path))):
            return None
    saved = load_saved(path)
    if isinstance(saved, railnet.Route) or saved.solved:
        try:
            railnet.replay(saved)
        except railnet.RuleBroken as broken:
            raise railnet.RailnetError(
                f"{path} breaks the rule '{broken.rule}': {broken.detail}"
            ) from None
    return saved
