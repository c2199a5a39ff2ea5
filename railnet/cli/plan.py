"""`railnet plan`."""

from __future__ import annotations

from typing import Annotated

import typer

import railnet
from railnet.cli import common, hump, planning
from railnet.units import parse_duration, parse_speed


def plan(
    source: common.YardArgument,
    problem: planning.ProblemArgument,
    hump_rate: hump.HumpRate = "30s",
    build_window: hump.BuildWindow = "4h",
    max_delay: hump.MaxDelay = "0",
    max_lines: hump.MaxLines = None,
    overflow: hump.Overflow = False,
    start: hump.Start = None,
    closed: common.Closed = None,
    pull_speed: common.PullSpeed = None,
    push_speed: common.PushSpeed = None,
    roll_speed: Annotated[
        str | None, typer.Option(metavar="SPEED", help="Of cars from the hump. [default: 4m/s]")
    ] = None,
    reversal_time: common.ReversalTime = None,
    coupling_time: Annotated[str, typer.Option(metavar="TIME", help="For each coupling.")] = "3min",
    method: Annotated[
        str, typer.Option(metavar="NAME", help="feedback, or one play of routed or constant times.")
    ] = "feedback",
    time_limit: planning.ProofLimit = None,
    iterations: planning.Iterations = None,
    seed: planning.Seed = 0,
    out: planning.Out = None,
    railway: common.Railway = "rail",
    corrections: common.Corrections = None,
    as_json: common.AsJson = False,
) -> None:
    """Plan a whole day at a hump yard, down to moves that fit on the tracks.

    PROBLEM has the tables of `railnet hump`, and engines (engine, position, length, and if you like
    home and duty). The yard needs tracks with the roles main, arrival, hump, classification and
    departure. Example: `hump-yard hump-day`.
    """
    from railnet.algorithms.day import Day

    planning.check_order(source, problem)
    planning.check_outputs(Day, out, source, problem, corrections)
    yard = railnet.load(source, railway=railway, corrections=corrections)
    rolling = (
        None if roll_speed is None else parse_speed(roll_speed, yard.unit, "the rolling speed")
    )
    day = railnet.plan(
        yard,
        problem,
        hump_rate=common.short_time(hump_rate, "--hump-rate"),
        build_window=parse_duration(build_window, "--build-window"),
        max_delay=parse_duration(max_delay, "--max-delay"),
        max_lines=max_lines,
        overflow=overflow,
        start=planning.start(start),
        closed=closed or (),
        speeds=common.speeds(yard, pull_speed, push_speed, reversal_time),
        roll_speed=rolling,
        coupling_time=common.short_time(coupling_time, "the coupling time"),
        method=method,
        time_limit=planning.seconds(time_limit),
        iterations=iterations,
        seed=seed,
    )
    missed = sum(row["missed_connections"] for row in day.tables["figures"])
    planning.report(day, out, as_json, brief=True, missed_connections=missed, unit=yard.unit)
