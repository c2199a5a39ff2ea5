"""`railnet departures`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import railnet
from railnet.cli import common, planning
from railnet.cli.on_yard import OnYard, with_yard
from railnet.errors import InputError, show
from railnet.units import parse_duration


def _share(text: str) -> float:
    number = text.strip().removesuffix("%")
    try:
        return float(number.replace(",", ".")) / (100 if number != text.strip() else 1)
    except ValueError:
        raise InputError(f"cannot read the share {show(text)}; write it like 95% or 0.95") from None


@with_yard
def departures(
    on: OnYard,
    problem: planning.ProblemArgument,
    objective: Annotated[
        str | None,
        typer.Option(
            metavar="on-time|trains|smooth",
            help="Most units on time, fewest trains, or the most even workload. [default: on-time]",
        ),
    ] = None,
    max_trains: Annotated[
        int | None, typer.Option(metavar="N", help="In the whole horizon. [default: any]")
    ] = None,
    min_load: Annotated[int, typer.Option(metavar="N", help="The fewest units on a train.")] = 0,
    max_load: Annotated[
        int | None, typer.Option(metavar="N", help="The most units on a train. [default: any]")
    ] = None,
    on_time: Annotated[
        str, typer.Option(metavar="SHARE", help="The least share of units on time, such as 95%.")
    ] = "0",
    horizon: Annotated[
        int | None, typer.Option(metavar="N", help="In periods. [default: a week, 168 of 1h]")
    ] = None,
    period: Annotated[
        str, typer.Option(metavar="TIME", help="At most one train leaves in each.")
    ] = "1h",
    start: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Of period 1. [default: midnight before the first unit]"),
    ] = None,
    window: Annotated[
        str, typer.Option(metavar="TIME", help="Over which the workload is counted.")
    ] = "24h",
    timetable: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Run just these trains: departure, destination."),
    ] = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="Plan as many units as possible, and list the rest.")
    ] = False,
    curve: Annotated[
        bool, typer.Option("--curve", help="Add the on-time share for each number of trains.")
    ] = False,
    unit_length: Annotated[
        str | None,
        typer.Option(metavar="LENGTH", help="Of train for each unit, with --yard. [default: 10m]"),
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="paths, or a published one: integer-program, constructive, lagrangian, smoothing.",
        ),
    ] = "paths",
    time_limit: planning.ProofLimit = None,
    iterations: planning.Iterations = None,
    seed: planning.Seed = 0,
    solver: planning.Solver = "HiGHS",
    out: planning.Out = None,
    as_json: common.AsJson = False,
) -> None:
    """Choose when trains leave, for where, and with which units.

    PROBLEM has the table units: unit, destination, earliest, on_time_until and late_until, as
    periods from 1 or as date-times. Example: `port-week --max-trains 24`.
    """
    from railnet.algorithms.departures import Departures

    inputs = [timetable, timetable / "trains.csv"] if timetable else []
    planning.check_outputs(Departures, out, problem, *inputs, *on.files)
    if unit_length is not None and on.unit is None:
        raise InputError("--unit-length needs --yard")
    plan = railnet.departures(
        problem,
        objective=objective,
        max_trains=max_trains,
        min_load=min_load,
        max_load=max_load,
        on_time=_share(on_time),
        horizon=horizon,
        period=parse_duration(period, "the period"),
        start=start,
        window=parse_duration(window, "the workload window"),
        timetable=timetable,
        partial=partial,
        curve=curve,
        unit_length=None if unit_length is None else on.length(unit_length, "a unit's length"),
        method=method,
        time_limit=planning.seconds(time_limit),
        iterations=iterations,
        seed=seed,
        solver=solver,
        **on.options,
    )
    planning.report(
        plan,
        out,
        as_json,
        brief=True,
        on_time=plan.on_time if plan.solved else None,
        smoothness=plan.smoothness if plan.solved else None,
        stuck=list(plan.stuck),
        trains_needed=plan.trains_needed,
    )
