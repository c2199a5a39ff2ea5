"""`railnet dispatch`."""

from __future__ import annotations

import datetime as dt
from typing import Annotated, Any

import typer

import railnet
from railnet.algorithms.dispatch import Dispatch
from railnet.cli import common, planning
from railnet.errors import InputError, show
from railnet.units import parse_length


def dispatch(
    source: common.YardArgument,
    problem: planning.ProblemArgument,
    coupling_time: Annotated[
        str, typer.Option(metavar="TIME", help="For each coupling, such as 90s or 3min.")
    ] = "3min",
    uncoupling_time: Annotated[
        str, typer.Option(metavar="TIME", help="For each uncoupling.")
    ] = "0",
    start: Annotated[
        str | None,
        typer.Option(
            metavar="DATETIME", help="When the shift starts, if the jobs' times have dates."
        ),
    ] = None,
    closed: common.Closed = None,
    margin: common.Margin = "0",
    pull_speed: common.PullSpeed = None,
    push_speed: common.PushSpeed = None,
    reversal_time: common.ReversalTime = None,
    time_limit: planning.TimeLimit = None,
    iterations: planning.Iterations = None,
    seed: planning.Seed = 0,
    method: Annotated[
        str,
        typer.Option(metavar="NAME", help="local-search, or first-come: the nearest free engine."),
    ] = "local-search",
    out: planning.Out = None,
    railway: common.Railway = "rail",
    corrections: common.Corrections = None,
    as_json: common.AsJson = False,
) -> None:
    """Give shunting engines their jobs, and print a switch list for each.

    PROBLEM has the tables engines (engine, position, length, and if you like home), cuts (cut,
    position, length) and jobs (job, cut, to, and if you like ready, due, priority, after and
    engine). Example: `flat-yard day-shift`.
    """
    planning.check_order(source, problem)
    planning.check_outputs(Dispatch, out, source, problem, corrections)
    yard = railnet.load(source, railway=railway, corrections=corrections)
    plan = railnet.dispatch(
        yard,
        problem,
        closed=closed or (),
        speeds=common.speeds(yard, pull_speed, push_speed, reversal_time),
        margin=parse_length(margin, yard.unit, "the margin"),
        coupling_time=common.short_time(coupling_time, "the coupling time"),
        uncoupling_time=common.short_time(uncoupling_time, "the uncoupling time"),
        start=_moment(start),
        method=method,
        time_limit=planning.seconds(time_limit),
        iterations=iterations,
        seed=seed,
    )
    figures: dict[str, Any] = {"lateness": plan.lateness, "light_running": plan.light_running}
    left = [each._asdict() for each in plan.left]
    planning.report(plan, out, as_json, **figures, left=left, unit=yard.unit)
    for each in plan.left:
        common.complain(f"warning: {each.what} {show(each.name)} is left: {each.reason}")


def _moment(text: str | None) -> dt.datetime | None:
    moment = planning.start(text)
    if not isinstance(moment, dt.datetime | None):
        raise InputError(f"cannot read the start {show(text)}; write it like 2026-03-01T06:00")
    return moment
