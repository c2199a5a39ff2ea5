"""`railnet reposition`."""

from __future__ import annotations

import re
from typing import Annotated

import typer

import railnet
from railnet.cli import common, planning
from railnet.units import parse_duration, parse_length


def reposition(
    source: common.YardArgument,
    problem: planning.ProblemArgument,
    gap: Annotated[
        str,
        typer.Option(
            metavar="LENGTH",
            help="How far ahead a moving train keeps its way clear. A time, such as 30s, stands "
            "for the distance run in it at the higher speed.",
        ),
    ] = "0",
    parked: common.Parked = None,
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
        typer.Option(
            metavar="NAME",
            help="space-time, or a published one: one-at-a-time, k-shortest, grasp, "
            "integer-program, locomotives.",
        ),
    ] = "space-time",
    k: Annotated[
        int, typer.Option("-k", metavar="N", help="Routes a train, for k-shortest and grasp.")
    ] = 5,
    order: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="For k-shortest: longest, shortest, priority, given, greedy."
        ),
    ] = "longest",
    alpha: Annotated[float, typer.Option(metavar="SHARE", help="How random grasp is.")] = 0.4,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Threads for grasp. [default: all cores]")
    ] = None,
    solver: planning.Solver = "HiGHS",
    out: planning.Out = None,
    railway: common.Railway = "rail",
    corrections: common.Corrections = None,
    as_json: common.AsJson = False,
) -> None:
    """Move many trains at once, without collision, so that the last arrives soonest.

    PROBLEM has the table moves: train, from, to, length, and if you like either_way, ready and
    priority. A train with an empty `to` stays parked. Examples: `tiny swap`, `flat-yard morning`.
    """
    from railnet.algorithms.repositioning import Repositioning

    planning.check_order(source, problem)
    planning.check_outputs(Repositioning, out, source, problem, corrections)
    yard = railnet.load(source, railway=railway, corrections=corrections)
    speeds = common.speeds(yard, pull_speed, push_speed, reversal_time)
    if re.search(r"(s|min|h)\s*$", gap.lower()):
        clear = parse_duration(gap, "the gap") * max(speeds.pull, speeds.push)
    else:
        clear = parse_length(gap, yard.unit, "the gap")
    plan = railnet.reposition(
        yard,
        problem,
        parked=common.cuts(yard, parked),
        closed=closed or (),
        speeds=speeds,
        margin=parse_length(margin, yard.unit, "the margin"),
        gap=clear,
        method=method,
        time_limit=planning.seconds(time_limit),
        iterations=iterations,
        seed=seed,
        k=k,
        order=order,
        alpha=alpha,
        workers=workers,
        solver=solver,
    )
    planning.report(plan, out, as_json, stuck=list(plan.stuck), unit=yard.unit)
