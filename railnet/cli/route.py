"""`railnet route`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

import railnet
from railnet.cli import common
from railnet.io.route_file import leg_fields, route_fields
from railnet.units import parse_length


def route(
    source: common.YardArgument,
    origin: Annotated[
        str,
        typer.Option(
            "--from", metavar="POS", help="Such as a, a+, a+@20, lead+,a+@150 or LAT,LON."
        ),
    ],
    destination: Annotated[str, typer.Option("--to", metavar="POS", help="In the same forms.")],
    length: Annotated[
        str,
        typer.Option(
            "--length",
            metavar="LENGTH",
            help="The train's length, in the yard's unit or with m or ft.",
        ),
    ],
    either_way: common.EitherWay = False,
    by: common.By = "distance",
    parked: common.Parked = None,
    closed: common.Closed = None,
    max_reversals: common.MaxReversals = None,
    margin: common.Margin = "0",
    pull_speed: common.PullSpeed = None,
    push_speed: common.PushSpeed = None,
    reversal_time: common.ReversalTime = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="tuned, or a published one: expanded, ot-layers, ot-layers-unoriented.",
        ),
    ] = "tuned",
    plot: common.Plot = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Save as .json or .geojson, or as plan.json in a folder. Repeatable.",
        ),
    ] = None,
    railway: common.Railway = "rail",
    corrections: common.Corrections = None,
    as_json: common.AsJson = False,
) -> None:
    """Find the cheapest move for one train."""
    files = [
        path if path.suffix.lower() in (".json", ".geojson") else path / "plan.json"
        for path in out or ()
    ]
    common.refuse_to_overwrite([*files, plot], source, corrections)
    yard = railnet.load(source, railway=railway, corrections=corrections)
    router = railnet.Router(
        yard,
        common.cuts(yard, parked),
        closed or (),
        common.speeds(yard, pull_speed, push_speed, reversal_time),
        margin=parse_length(margin, yard.unit, "the margin"),
        compiled=False,  # One query is over before a compiler would have started.
    )
    options: dict[str, Any] = {
        "either_way": either_way,
        "by": by,
        "max_reversals": max_reversals,
        "method": method,
    }
    try:
        found = router.route(origin, destination, parse_length(length, yard.unit), **options)
    except railnet.NoRoute as refusal:
        if as_json:
            common.say_json(_refusal(refusal))
        raise
    railnet.replay(found)
    if plot:
        railnet.plot(found, plot)
    for file in files:
        railnet.save(found, file)
    if as_json:
        common.say_json(_answer(found))
        return
    written = [str(path) for path in (*files, plot) if path]
    common.say(railnet.instructions(found) + (f"\n\nWrote {', '.join(written)}" if written else ""))


def _answer(found: railnet.Route) -> dict[str, Any]:
    cost = found.time if found.move.by == "time" else found.distance
    return {
        "status": "optimal" if found.optimal else "feasible",
        "objective": cost,
        "bound": cost if found.optimal else None,
        "unit": found.yard.unit,
        **route_fields(found),
        "tables": {"legs": [{"leg": n, **leg_fields(leg)} for n, leg in enumerate(found.legs, 1)]},
    }


def _refusal(refusal: railnet.NoRoute) -> dict[str, Any]:
    return {
        "status": "infeasible" if refusal.proved else "unsolved",
        "objective": None,
        "bound": None,
        "reason": refusal.reason,
        "message": str(refusal),
        "longest": refusal.longest,
        "in_the_way": list(refusal.in_the_way),
        "tables": {"legs": []},
    }
