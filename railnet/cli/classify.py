"""`railnet classify`."""

from __future__ import annotations

from typing import Annotated

import typer

import railnet
from railnet.cli import common, planning
from railnet.cli.on_yard import OnYard, with_yard
from railnet.errors import InputError
from railnet.units import parse_duration


@with_yard
def classify(
    on: OnYard,
    problem: planning.ProblemArgument,
    capacity: Annotated[
        int | None, typer.Option(metavar="CARS", help="What a sorting track holds.")
    ] = None,
    tracks: Annotated[
        int | None, typer.Option(metavar="N", help="Sorting tracks, besides one for each train.")
    ] = None,
    first_tracks: Annotated[
        int | None, typer.Option(metavar="N", help="Sorting tracks for the first roll-in.")
    ] = None,
    collect: Annotated[
        bool, typer.Option("--collect", help="The first roll-in may not use the trains' tracks.")
    ] = False,
    humps: Annotated[
        int, typer.Option(metavar="1|2", help="Two work side by side, each on half the tracks.")
    ] = 1,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When the first step begins. [default: 00:00]"),
    ] = None,
    step_time: Annotated[
        str | None, typer.Option(metavar="TIME", help="What each step takes, such as 20min.")
    ] = None,
    single_stage: Annotated[
        bool,
        typer.Option("--single-stage", help="Group by block in one roll-in, on the fewest tracks."),
    ] = False,
    compare: Annotated[
        bool,
        typer.Option("--compare", help="Print the classical strategies' figures, not work lists."),
    ] = False,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="branch-and-price (the default), fast, integer-program, chains, sort-by-train, "
            "sort-by-block, triangular, geometric. For a single stage: subsets, fast.",
        ),
    ] = None,
    time_limit: planning.ProofLimit = None,
    iterations: planning.Iterations = None,
    seed: planning.Seed = 0,
    solver: planning.Solver = "HiGHS",
    out: planning.Out = None,
    as_json: common.AsJson = False,
    car_length: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="With --yard. [default: 15m]")
    ] = None,
    hump_rate: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="With --yard: to hump one car. [default: 15s]"),
    ] = None,
) -> None:
    """Sort cars into ordered outbound trains, in the fewest pull-out steps.

    PROBLEM has the table cars, in hump order: car, train, position, and if you like departure.
    For --single-stage it has car and block. Examples: `three-locals`, `local-day`, and
    `mixed-train --single-stage`.
    """
    from railnet.algorithms.classification import Classification, Grouping, wording

    if compare and single_stage:
        raise InputError("--compare is for multi-stage sorting, not for --single-stage")
    planning.check_outputs(Grouping if single_stage else Classification, out, problem, *on.files)
    plan = railnet.classify(
        problem,
        capacity=capacity,
        tracks=tracks,
        first_tracks=first_tracks,
        collect=collect,
        humps=humps,
        start=start,
        step_time=None if step_time is None else parse_duration(step_time, "the step time"),
        single_stage=single_stage,
        method=method,
        time_limit=planning.seconds(time_limit),
        iterations=iterations,
        seed=seed,
        solver=solver,
        car_length=None if car_length is None else on.length(car_length, "a car's length"),
        hump_rate=None
        if hump_rate is None
        else common.short_time(hump_rate, "the time to hump a car"),
        **on.options,
    )
    if isinstance(plan, Grouping):
        planning.report(plan, out, as_json, brief=True)
    elif compare and plan.solved and not as_json:
        common.say(f"{plan.summary()}\n\n{wording.comparison(plan.tables['comparison'])}")
        for path in out or ():
            railnet.save(plan, path)
            common.say(f"Wrote {path}")
    else:
        planning.report(
            plan,
            out,
            as_json,
            brief=True,
            extra_roll_ins=plan.extra_roll_ins,
            roll_in_bound=plan.roll_in_bound,
        )
