"""Sorting cars: the default against Maue's integer program, large days, and a single stage."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from statistics import mean, median
from typing import Any

import railnet
from benchmarks.report import machine, table
from benchmarks.scaling import peak_megabytes
from benchmarks.timing import timed
from railnet.layouts import classify_traffic, single_stage_traffic

_Limits = dict[str, Any]
_DAY: list[_Limits] = [
    {},
    {"capacity": 40},
    {"tracks": 3},
    {"capacity": 100, "tracks": 3},
    {"capacity": 60, "tracks": 5},
    {"capacity": 43, "tracks": 7},
    {"capacity": 40, "first_tracks": 10, "collect": True, "humps": 2},
]
_LARGE: list[tuple[int, int, _Limits]] = [
    (328, 5, {"capacity": 60, "tracks": 6}),
    (1000, 40, {"capacity": 60}),
    (2000, 40, {"capacity": 100, "tracks": 20}),
    (5000, 100, {"capacity": 400}),
    (20000, 2000, {"capacity": 50}),
]


def _run(tables: object, **options: Any) -> tuple[float, Any]:
    """The seconds for the whole call, which includes the replay, and the plan."""
    seconds, plan = timed(partial(railnet.classify, tables, **options))
    print(f"{seconds:5.2f} s  {plan.method}: {plan.summary()[:110]}", file=sys.stderr)
    return seconds, plan


def _flags(limits: _Limits) -> str:
    words = (f"--{k.replace('_', '-')}{'' if v is True else f' {v}'}" for k, v in limits.items())
    return f"`{' '.join(words)}`" if limits else "none"


def against_the_program(
    days: Sequence[object], settings: Sequence[_Limits], peers: int, limit: float
) -> Iterator[list[str]]:
    """Both start from the same greedy schedule and use HiGHS. The program gets the first days."""
    for limits in settings:
        ours = [_run(day, time_limit=10, **limits) for day in days]
        theirs = [
            _run(day, time_limit=limit, method="integer-program", **limits) for day in days[:peers]
        ]
        for (_, one), (_, other) in zip(ours, theirs, strict=False):
            costs = [(plan.objective, plan.extra_roll_ins) for plan in (one, other)]
            if one.status == other.status == "optimal" and costs[0] != costs[1]:
                raise RuntimeError(f"the methods disagree with {limits}: {costs}")
        proved = [sum(p.status in ("optimal", "infeasible") for _, p in r) for r in (ours, theirs)]
        ratio = sum(seconds for seconds, _ in theirs) / sum(seconds for seconds, _ in ours[:peers])
        yield [
            _flags(limits),
            f"{proved[0]} of {len(ours)}",
            *(f"{pick(seconds for seconds, _ in ours):.2f}" for pick in (median, max)),
            f"{proved[1]} of {len(theirs)}",
            f"{'over ' * (proved[1] < len(theirs))}{ratio:.1f}",
        ]


def strategies(days: Sequence[object]) -> Iterator[list[str]]:
    """Mean figures on long tracks. As in the classical strategies, every car is collected first."""
    plans = [_run(day, collect=True)[1] for day in days]
    for rows in zip(*(plan.tables["comparison"] for plan in plans), strict=True):
        keys = "steps", "extra_roll_ins", "tracks", "longest_cut"
        yield [f"`{rows[0]['method']}`", *(f"{mean(r[key] for r in rows):.1f}" for key in keys)]


def large_days(sizes: Sequence[tuple[int, int, _Limits]], limit: float) -> Iterator[list[str]]:
    """The fast method, with its bounds."""
    for cars, trains, limits in sizes:
        seconds, plan = _run(
            classify_traffic(cars, trains), method="fast", time_limit=limit, **limits
        )
        figures = cars, trains, plan.objective, plan.bound, plan.extra_roll_ins, plan.roll_in_bound
        words = ["-" if figure is None else f"{figure:,}" for figure in figures]
        yield [*words[:2], _flags(limits), *words[2:], f"{seconds:.1f}"]


def single_stage(sizes: Sequence[tuple[int, int]], seeds: int) -> Iterator[list[str]]:
    """The default method, at a limit of 5 s."""
    for cars, blocks in sizes:
        trains = (single_stage_traffic(cars, blocks, seed=seed) for seed in range(seeds))
        runs = [_run(train, single_stage=True, time_limit=5) for train in trains]
        gaps = [plan.objective - plan.bound for _, plan in runs]
        tracks, slowest = mean(plan.objective for _, plan in runs), max(s for s, _ in runs)
        counts = f"{cars:,}", str(blocks), f"{gaps.count(0)} of {seeds}"
        yield [*counts, f"{tracks:.1f}", str(max(gaps)), f"{slowest:.2f}"]


def main(arguments: list[str] | None = None) -> None:
    """Print the four tables."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.classify", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a check, not a measurement")
    parser.add_argument("--peer-limit", type=float, default=15, help="the program's seconds")
    options = parser.parse_args(arguments)
    (cars, trains), seeds, peers, settings, large = (328, 23), 10, 2, _DAY, _LARGE
    blocks = [(1000, 15), (200, 30), (1000, 50), (1000, 100), (5000, 500)]
    if options.quick:
        (cars, trains), seeds, peers, settings = (16, 2), 2, 1, [{"capacity": 5}]
        large, blocks = [(60, 6, {"capacity": 20})], [(40, 18)]
    days = [classify_traffic(cars, trains, seed=seed) for seed in range(seeds)]
    for limits in settings:
        _run(days[0], **limits)  # Compile, off the clock. Only long work makes it do so.
    parts = [
        f"Machine: {machine()}",
        f"Generated days of {cars} cars for {trains} trains. The default has 10 s, and the "
        f"integer program {options.peer_limit:g} s:",
        table(
            ("Limits", "Proved", "Median, s", "Slowest, s", "Program proved", "Its time over ours"),
            against_the_program(days, settings, peers, options.peer_limit),
        ),
        "The same days with `--collect` and no limits:",
        table(("Method", "Steps", "Extra roll-ins", "Tracks", "Longest cut"), strategies(days)),
        "`--method fast` on generated days, at a limit of 10 s:",
        table(
            ("Cars", "Trains", "Limits", "Steps", "Bound", "Extra roll-ins", "Bound", "Seconds"),
            large_days(large, 10),
        ),
        "`--single-stage` on generated trains, at a limit of 5 s:",
        table(
            ("Cars", "Blocks", "Proved", "Mean tracks", "Widest gap, tracks", "Slowest, s"),
            single_stage(blocks, min(seeds, 5)),
        ),
    ]
    print(*parts, f"Peak memory of the whole run: {peak_megabytes():.0f} MB", sep="\n\n")


if __name__ == "__main__":
    main()
