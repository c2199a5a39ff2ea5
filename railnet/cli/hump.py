"""`railnet hump`."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Annotated, Any

import typer

import railnet
from railnet.cli import planning
from railnet.cli.cluster import Cluster, connect
from railnet.cli.common import AsJson, short_time
from railnet.cli.on_yard import OnYard, with_yard
from railnet.errors import InputError, show
from railnet.units import parse_duration


def _option(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words)


HumpRate = Annotated[str, _option("TIME", "To hump one car.")]
BuildWindow = Annotated[str, _option("TIME", "How early a train's building may start.")]
MaxDelay = Annotated[str, _option("TIME", "How long a train may wait for cars.")]
MaxLines = Annotated[
    int | None, _option("N", "The most runs of one block's cars in the bowl at once.")
]
Overflow = Annotated[
    bool, typer.Option("--overflow", help="Blocks with fixed tracks may use free ones too.")
]
Start = Annotated[str | None, _option("TIME", "Nothing moves before this.")]


@with_yard
def hump(
    on: OnYard,
    problem: planning.ProblemArgument,
    engines: Annotated[int, _option("N", "Pull-out engines.")] = 3,
    hump_engines: Annotated[int, _option("N", "With two, one fetches while one humps.")] = 2,
    hump_interval: Annotated[
        str | None, _option("TIME", "To fetch a train to the hump. [default: 20min]")
    ] = None,
    hump_rate: HumpRate = "30s",
    pull_out_time: Annotated[str | None, _option("TIME", "For each cut. [default: 20min]")] = None,
    build_window: BuildWindow = "4h",
    max_delay: MaxDelay = "0",
    max_lines: MaxLines = None,
    overflow: Overflow = False,
    start: Start = None,
    method: Annotated[
        str, _option("NAME", "local-search, or a published one: haahr-lusby, greedy, kraft.")
    ] = "local-search",
    order: Annotated[
        str | None, _option("NAME", "Fix the hump order: arrival, program, shi, ferguson.")
    ] = None,
    assignment: Annotated[
        str | None, _option("NAME", "For haahr-lusby and greedy: greedy, volume.")
    ] = None,
    pull_outs: Annotated[
        str | None, _option("NAME", "For haahr-lusby and greedy: greedy, program.")
    ] = None,
    weights: Annotated[
        str | None,
        _option("A,B,C", "For kraft: a reswitched car, a lead, a miss. [default: 1,1,20]"),
    ] = None,
    integer_bound: Annotated[
        bool, typer.Option("--integer-bound", help="Also solve the paper's integer bound.")
    ] = False,
    what_if: Annotated[
        list[str] | None,
        _option(
            "CHANGE",
            "Compare with tracks=+25%, trains=+25%, engines=4, lines=70, delay=2h or closed=TRACK, "
            "or several joined by commas; usual stands for one of each. Repeatable.",
        ),
    ] = None,
    workers: Annotated[int | None, _option("N", "For --what-if. [default: all cores]")] = None,
    cluster: Cluster = None,
    time_limit: Annotated[
        str | None, _option("TIME", "Seconds, or 2min. [default: a fixed effort for each train]")
    ] = None,
    iterations: Annotated[int | None, _option("N", "The search's trials for each train.")] = None,
    seed: planning.Seed = 0,
    solver: planning.Solver = "HiGHS",
    out: planning.Out = None,
    as_json: AsJson = False,
) -> None:
    """Plan the hump order, bowl tracks and pull-outs for the least mean dwell of a car.

    PROBLEM has the tables cars (car, train, arrival, block, length, and if you like priority),
    outbound (train, departure, max_length, blocks) and tracks (track, length, and if you like
    blocks). A table bowl (car, track, block, length) has cars that are there already. Example:
    `three-days`.
    """
    from railnet.algorithms.hump import Hump

    planning.check_outputs(Hump, out, problem, *on.files)
    texts = {"hump_interval": hump_interval, "max_delay": max_delay}
    texts |= {"pull_out_time": pull_out_time, "build_window": build_window}
    options: dict[str, Any] = {
        name: parse_duration(text, f"--{name.replace('_', '-')}")
        for name, text in texts.items()
        if text is not None
    }
    options["hump_rate"] = short_time(hump_rate, "--hump-rate")
    options["start"] = planning.start(start)
    try:
        options["weights"] = None if weights is None else [float(w) for w in weights.split(",")]
    except ValueError:
        raise InputError(f"write the weights like 1,1,20, not {show(weights)}") from None
    if cluster is not None and not what_if:
        raise InputError("--cluster needs --what-if")
    with ExitStack() as stack:
        plan = railnet.hump(
            problem,
            engines=engines,
            hump_engines=hump_engines,
            max_lines=max_lines,
            overflow=overflow,
            method=method,
            order=order,
            assignment=assignment,
            pull_outs=pull_outs,
            integer_bound=integer_bound,
            time_limit=planning.seconds(time_limit),
            iterations=iterations,
            seed=seed,
            solver=solver,
            what_if=what_if or (),
            workers=workers,
            client=None if cluster is None else connect(cluster, stack),
            **options,
            **on.options,
        )
    planning.report(plan, out, as_json, brief=True)
