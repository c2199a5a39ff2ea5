"""`railnet formation`."""

from __future__ import annotations

from typing import Annotated, Any

import typer

import railnet
from railnet.cli import common, planning
from railnet.cli.on_yard import OnYard, with_yard
from railnet.units import parse_duration


def _time(words: str) -> Any:
    return typer.Option(metavar="TIME", help=words)


@with_yard
def formation(
    on: OnYard,
    problem: planning.ProblemArgument,
    mixing_length: Annotated[
        str | None,
        typer.Option(metavar="LENGTH", help="What the mixing track holds. [default: no limit]"),
    ] = None,
    setup: Annotated[
        str | None, _time("The least time between two roll-outs from one track. [default: 0]")
    ] = None,
    pullback_setup: Annotated[
        str | None,
        _time("From a pull-back to a roll-out of its cars, with the set-up. [default: --setup]"),
    ] = None,
    horizon: Annotated[
        str | None, _time("Look only so far ahead, such as 72h, and roll forward.")
    ] = None,
    step: Annotated[
        str | None, _time("How far a horizon rolls. [default: half of it, at most 24h]")
    ] = None,
    capacity_period: Annotated[
        str | None, _time("Also plan each such period alone, and plot its work against its peak.")
    ] = None,
    lp_bound: Annotated[
        bool, typer.Option("--lp-bound", help="Also solve the method's linear relaxation.")
    ] = False,
    arrival_tracks: Annotated[
        int | None, typer.Option(metavar="N", help="For bookings. [default: 8]")
    ] = None,
    inspection_time: Annotated[
        str | None, _time("For bookings: from arrival to roll-in. [default: 60min]")
    ] = None,
    roll_in_time: Annotated[
        str | None, _time("For bookings: a train's time on the hump. [default: 15min]")
    ] = None,
    departure_time: Annotated[
        str | None, _time("For bookings: from roll-out to departure. [default: 30min]")
    ] = None,
    mixing_track: Annotated[
        list[str] | None,
        typer.Option(metavar="TRACK", help="With --yard: a track kept for mixing. Repeatable."),
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="track-classes, heuristic, or a published one: arc-indexed, branch-and-price.",
        ),
    ] = "track-classes",
    time_limit: planning.ProofLimit = None,
    iterations: planning.Iterations = None,
    seed: planning.Seed = 0,
    solver: planning.Solver = "HiGHS",
    out: planning.Out = None,
    as_json: common.AsJson = False,
) -> None:
    """Give each outbound train a formation track, so that the fewest cars are rolled in again.

    PROBLEM has the tables tracks (track, length), trains (train, roll_out), groups (group, train,
    roll_in, cars, length) and pullbacks (time). In place of the last three it may have arrivals
    (train, arrival), departures (train, departure) and bookings (car, inbound, outbound, length).
    Examples: small-bowl, five-days, month, bookings.
    """
    from railnet.algorithms.formation import Formation

    planning.check_outputs(Formation, out, problem, *on.files)
    texts = {
        "setup": setup,
        "pullback_setup": pullback_setup,
        "horizon": horizon,
        "step": step,
        "capacity_period": capacity_period,
        "inspection_time": inspection_time,
        "roll_in_time": roll_in_time,
        "departure_time": departure_time,
    }
    given: dict[str, Any] = {
        key: parse_duration(text, f"the {key.replace('_', ' ')}")
        for key, text in texts.items()
        if text is not None
    }
    if mixing_length is not None:
        given["mixing_length"] = on.length(mixing_length, "the mixing length")
    plan = railnet.formation(
        problem,
        lp_bound=lp_bound,
        arrival_tracks=arrival_tracks,
        mixing_track=mixing_track or (),
        method=method,
        time_limit=planning.seconds(time_limit),
        iterations=iterations,
        seed=seed,
        solver=solver,
        **given,
        **on.options,
    )
    found = {key: getattr(plan, key) for key in ("stage", "lp_bound", "running")}
    limits = {key: getattr(plan.problem, key) for key in ("setup", "pullback_setup", "peak")}
    planning.report(plan, out, as_json, brief=True, stuck=list(plan.stuck), **found, **limits)
