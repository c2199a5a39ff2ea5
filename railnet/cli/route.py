"""`railnet route`."""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer

import railnet
from railnet import fields
from railnet.cli import common
from railnet.io.route_file import leg_fields, route_fields
from railnet.units import parse_length
from railnet.wording import summary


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
    k: Annotated[int, typer.Option("-k", metavar="N", help="How many routes, cheapest first.")] = 1,
    max_overlap: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="With -k: the most that a route may hold of an earlier one, from 0 to 1.",
        ),
    ] = None,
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
    files = [_plan_file(path) for path in out or ()]
    wanted = fields.whole(k, "-k", least=1)
    if method != "tuned" and (wanted > 1 or max_overlap is not None):
        raise railnet.InputError("-k and --max-overlap work only with the default method")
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
    move = origin, destination, parse_length(length, yard.unit)
    options: dict[str, Any] = {"either_way": either_way, "by": by, "max_reversals": max_reversals}
    try:
        if method == "tuned":
            found = list(islice(router.routes(*move, **options, max_overlap=max_overlap), wanted))
        else:
            found = [router.route(*move, **options, method=method)]
    except railnet.NoRoute as refusal:
        if as_json:
            common.say_json(_refusal(refusal))
        raise
    for each in found:
        railnet.replay(each)
    outputs: list[tuple[Callable[[railnet.Route, Path], object], Path]]
    outputs = [(railnet.save, file) for file in files]
    outputs = [(railnet.plot, plot), *outputs] if plot else outputs
    jobs = [
        (write, each, path if n == 1 else path.with_stem(f"{path.stem}-{n}"))
        for write, path in outputs
        for n, each in enumerate(found, 1)
    ]
    common.refuse_to_overwrite([path for *_, path in jobs], source, corrections)
    for write, each, path in jobs:
        write(each, path)
    if as_json:
        common.say_json(_answer(found))
        return
    parts = [railnet.instructions(found[0])] if wanted == 1 else _several(found, wanted)
    written = [f"Wrote {', '.join(str(path) for *_, path in jobs)}"] if jobs else []
    common.say("\n\n".join(parts + written))


def _plan_file(path: Path) -> Path:
    if path.suffix.lower() in (".json", ".geojson"):
        return path
    if path.suffix and not path.is_dir():
        raise railnet.InputError(f"{path}: --out takes a .json or .geojson file, or a folder")
    return path / "plan.json"


def _several(found: list[railnet.Route], wanted: int) -> list[str]:
    parts = [f"Route {n}\n{railnet.instructions(each)}" for n, each in enumerate(found, 1)]
    lines = [f"Route {n}: {summary(each)}" for n, each in enumerate(found, 1)]
    return [*parts, "\n".join(lines + ["No further route was found."] * (len(found) < wanted))]


def _answer(found: list[railnet.Route]) -> dict[str, Any]:
    best = found[0]
    cost = best.time if best.move.by == "time" else best.distance
    return {
        "status": "optimal" if best.optimal else "feasible",
        "objective": cost,
        "bound": cost if best.optimal else None,
        "unit": best.yard.unit,
        **route_fields(best),
        "tables": {
            "routes": [{"route": n, **route_fields(each)} for n, each in enumerate(found, 1)],
            "legs": [
                {"route": n, "leg": number, **leg_fields(leg)}
                for n, each in enumerate(found, 1)
                for number, leg in enumerate(each.legs, 1)
            ],
        },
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
        "tables": {"routes": [], "legs": []},
    }
