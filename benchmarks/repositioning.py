"""The default repositioning method against GRASP: on known cases, in a busy yard, and by size."""

from __future__ import annotations

import argparse
import gzip
import json
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import mean, median
from typing import Any

import railnet
from benchmarks import crowds
from benchmarks.report import machine, table
from benchmarks.scaling import peak_megabytes
from benchmarks.timing import timed

_CASES = Path(__file__).parent.parent / "tests" / "data" / "generated-repositioning.jsonl.gz"
_METHODS = "space-time", "grasp"


def _run(yard: railnet.Yard, rows: object, **options: Any) -> tuple[float, railnet.Plan]:
    """The seconds for the whole call, which includes the replay, and the plan."""
    seconds, plan = timed(partial(railnet.reposition, yard, rows, **options))
    print(f"{seconds:5.2f} s  {plan.method}: {plan.summary()[:100]}", file=sys.stderr)
    return seconds, plan


def known_cases(count: int | None) -> str:
    """Gaps to the optimum, at 3 s for each case."""
    cases = [json.loads(line) for line in gzip.decompress(_CASES.read_bytes()).splitlines()][:count]
    rows = []
    for method in _METHODS:
        options = {"method": method, "speeds": railnet.Speeds(1, 1, 0), "time_limit": 3}
        runs = [_run(railnet.load(case["yard"]), case["moves"], **options) for case in cases]
        gaps = [
            plan.objective / case["makespan"] - 1
            for (_, plan), case in zip(runs, cases, strict=True)
            if plan.objective is not None
        ]
        proved = sum(plan.status == "optimal" for _, plan in runs)
        counts = f"{len(gaps)} of {len(cases)}", str(proved)
        figures = f"{mean(gaps):.1%}", f"{min(gaps):.1%}", f"{max(s for s, _ in runs):.2f}"
        rows.append([f"`{method}`", *counts, *figures])
    header = "Method", "Solved", "Proved", "Mean gap of those solved", "Least gap", "Slowest, s"
    return table(header, rows)


def busy_yard(yard: railnet.Yard, trains: int, seeds: int, limit: float) -> str:
    """Both methods on the same problems with the same time limit, taking turns."""
    rows = []
    for family, make in (("open", crowds.open_problem), ("chained", crowds.chained_problem)):
        problems = [make(yard, trains, seed) for seed in range(seeds)]
        pairs = [
            [_run(yard, each, method=m, time_limit=limit) for m in _METHODS] for each in problems
        ]
        both = [
            ours.objective / theirs.objective
            for (_, ours), (_, theirs) in pairs
            if ours.objective and theirs.objective
        ]
        for method, runs in zip(_METHODS, zip(*pairs, strict=True), strict=True):
            solved = [plan for _, plan in runs if plan.solved]
            ratios = "-"
            if both and method == _METHODS[0]:
                ratios = f"{mean(both):.2f} ({min(both):.2f} to {max(both):.2f})"
            times = [
                f"{mean(getattr(p, key) for p in solved) / 60:.1f}" if solved else "-"
                for key in ("objective", "bound")
            ]
            slowest = f"{max(seconds for seconds, _ in runs):.1f}"
            rows.append(
                [family, f"`{method}`", f"{len(solved)} of {seeds}", *times, ratios, slowest]
            )
    header = "Problems", "Method", "Solved", "Mean makespan, min", "Mean bound, min"
    return table((*header, "Makespan over GRASP's", "Slowest, s"), rows)


def growth(yard: railnet.Yard, sizes: Sequence[int], seeds: int) -> Iterator[list[str]]:
    """The time to a first replayed plan, for chained problems of each size."""
    for trains in sizes:
        problems = [crowds.chained_problem(yard, trains, seed) for seed in range(seeds)]
        runs = [_run(yard, rows, iterations=0, time_limit=60) for rows in problems]
        spans = [plan.objective / 60 for _, plan in runs if plan.objective]
        times = [f"{pick(seconds for seconds, _ in runs):.2f}" for pick in (median, max)]
        yield [str(trains), f"{len(spans)} of {seeds}", *times, f"{mean(spans or [0]):.0f}"]


def main(arguments: list[str] | None = None) -> None:
    """Print the three tables."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.repositioning", description=__doc__)
    parser.add_argument("yard", nargs="?", default="hump-yard:classification=96,departure=24")
    parser.add_argument("--quick", action="store_true", help="a check, not a measurement")
    options = parser.parse_args(arguments)
    try:
        yard = railnet.load(options.yard)
        trains, seeds, limit, sizes = (
            (4, 1, 1.0, [3]) if options.quick else (30, 20, 10.0, [10, 20, 30, 50, 75, 100])
        )
        for method in _METHODS:  # Compile, off the clock.
            _run(yard, crowds.open_problem(yard, trains, 0), method=method, time_limit=limit / 5)
        header = "Trains", "Solved", "Median, s", "Slowest, s", "Mean makespan, min"
        parts = [
            f"Machine: {machine()}",
            known_cases(6 if options.quick else None),
            busy_yard(yard, trains, seeds, limit),
            table(header, growth(yard, sizes, min(seeds, 5))),
        ]
    except railnet.InputError as error:
        parser.exit(2, f"{error}\n")
    print(*parts, f"Peak memory of the whole run: {peak_megabytes():.0f} MB", sep="\n\n")


if __name__ == "__main__":
    main()
