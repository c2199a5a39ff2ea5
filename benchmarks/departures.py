"""Every departures method on generated weeks of the 24 sizes in Aliakbari (2021), section 3.7."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Sequence
from functools import partial
from statistics import mean
from typing import Any, NamedTuple

import railnet
from benchmarks.report import machine, table
from benchmarks.scaling import alone, peak_megabytes
from benchmarks.timing import timed
from railnet.layouts import departures_traffic

METHODS = "paths", "constructive", "lagrangian", "integer-program"


class Size(NamedTuple):
    units: int
    destinations: int
    trains: int
    min_load: int = 50
    max_load: int = 250

    def tables(self, seed: int) -> object:
        """With under five trains a destination, units may be later, or there would be no plan."""
        few = self.trains < 5 * self.destinations
        return departures_traffic(
            self.units, self.destinations, late=(48, 72) if few else (24, 48), seed=seed
        )

    def cells(self) -> list[str]:
        loads = f"{self.min_load:,} to {self.max_load:,}"
        return [f"{self.units:,}", str(self.destinations), str(self.trains), loads]


SIZES = [
    Size(units, destinations, 10 * (units // 2000 + 1) + more)
    for destinations in (4, 8)
    for units in range(4000, 9001, 1000)
    for more in (0, 10)
]
FULL = [Size(5000, 4, 32, 50, 165), Size(9000, 4, 40, 50, 235), Size(9000, 8, 50, 170, 195)]
TENFOLD = [Size(90_000, 8, 50, 500, 2500)]
_CHECK = 1000  # Weeks with fewer units only check the benchmark.
_SIZE = "Units", "Destinations", "Trains", "Load"


class Run(NamedTuple):
    status: str
    objective: float | None
    bound: float | None
    on_time: int
    smoothness: float
    seconds: float
    megabytes: float


def _run(size: Size, seed: int, options: dict[str, Any]) -> Run:
    limits: dict[str, Any] = {
        "max_trains": size.trains,
        "min_load": size.min_load,
        "max_load": size.max_load,
    }
    seconds, plan = timed(partial(railnet.departures, size.tables(seed), **limits | options))
    print(f"{seconds:5.1f} s  {plan.method}: {plan.summary()[:110]}", file=sys.stderr)
    figures = plan.status, plan.objective, plan.bound, plan.on_time, plan.smoothness
    return Run(*figures, seconds, peak_megabytes())


def run(size: Size, seed: int, **options: Any) -> Run:
    """In a process of its own, so that the peak memory is its own and it loads its libraries."""
    if size.units < _CHECK:
        return _run(size, seed, options)
    return alone(_run, size, seed, options)


def gap(one: Run, runs: dict[str, Run]) -> float:
    """Under the least bound that any method proved."""
    bound = min((each.bound for each in runs.values() if each.bound is not None), default=0)
    return 1 - one.objective / bound if one.objective is not None and bound else math.nan


def _cell(method: str, runs: dict[str, Run]) -> str:
    one = runs[method]
    found = "no plan" if one.objective is None else f"{gap(one, runs):.2%}"
    return f"{found}, {one.seconds:.1f} s"


def _summary(method: str, weeks: Sequence[dict[str, Run]]) -> list[str]:
    pairs = [(runs[method], runs) for runs in weeks]
    gaps = [gap(one, runs) for one, runs in pairs if one.objective is not None]
    return [
        f"`{method}`",
        f"{len(gaps)} of {len(pairs)}",
        str(sum(one.status == "optimal" for one, _ in pairs)),
        *((f"{mean(gaps):.3%}", f"{max(gaps):.3%}") if gaps else ("-", "-")),
        f"{mean(one.seconds for one, _ in pairs):.1f}",
        f"{max(one.seconds for one, _ in pairs):.1f}",
        f"{max(one.megabytes for one, _ in pairs):,.0f}",
    ]


def on_time(sizes: Sequence[Size], seeds: int, limit: float) -> str:
    """Each method's gap and time on each week, and then over them all."""
    rows, weeks = [], []
    for size, seed in ((size, seed) for size in sizes for seed in range(seeds)):
        runs = {
            method: run(size, seed, method=method, time_limit=None if method == "paths" else limit)
            for method in METHODS
        }
        ours, theirs = runs["paths"].objective, runs["lagrangian"].bound
        best = [f"{ours:,.0f}", f"+{theirs / ours - 1:.2%}"] if ours and theirs else ["-", "-"]
        rows.append([*size.cells(), best[0], *(_cell(m, runs) for m in METHODS), best[1]])
        weeks.append(runs)
    header = *_SIZE, "On time", *(f"`{method}`" for method in METHODS), "Lagrangian bound"
    totals = (
        "Method",
        "Plans",
        "Proved",
        "Mean gap",
        "Worst gap",
        "Mean, s",
        "Slowest, s",
        "Peak MB",
    )
    return f"{table(header, rows)}\n\n{table(totals, (_summary(m, weeks) for m in METHODS))}"


def other_objectives(sizes: Sequence[Size], limit: float) -> str:
    """The default at the on-time share that the smoothing heuristic reaches."""
    rows = []
    for size in sizes:
        theirs = run(size, 0, method="smoothing")
        share = theirs.on_time / size.units
        ours = run(size, 0, objective="smooth", on_time=share, time_limit=limit)
        fewest = run(size, 0, objective="trains", on_time=share)
        smooth = (f"{one.smoothness:.3f}, {one.seconds:.1f} s" for one in (theirs, ours))
        trains = f"{fewest.objective} ({fewest.status}), {fewest.seconds:.1f} s"
        rows.append([*size.cells(), f"{share:.1%}", *smooth, trains])
    return table((*_SIZE, "On time", "`smoothing`", "`paths`, smooth", "`paths`, trains"), rows)


def main(arguments: list[str] | None = None) -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.departures", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a check, not a measurement")
    parser.add_argument("--seeds", type=int, default=1, help="weeks of each size")
    parser.add_argument("--limit", type=float, default=5.0, help="seconds for a published method")
    options = parser.parse_args(arguments)
    groups = {"The 24 sizes": SIZES, "Nearly full trains": FULL, "Ten times the units": TENFOLD}
    smooth, limit = [SIZES[0], SIZES[10], SIZES[13], SIZES[22]], options.limit
    if options.quick:
        smooth, limit = [Size(120, 2, 12, 4, 20)], 0.5
        groups = {"A small week": smooth}
    else:
        run(SIZES[0], 0, objective="smooth", iterations=1, time_limit=5)  # Compile, off the clock.
    parts = [
        f"Machine: {machine()}",
        f"Generated weeks. Each cell has the gap to the best bound, and the time. The published "
        f"methods have {limit:g} s; the default has {2 * limit:g} s for smoothness, or else 60 s.",
    ]
    for title, sizes in groups.items():
        parts += [f"### {title}", on_time(sizes, options.seeds, limit)]
    if not options.quick:
        parts += ["### With 60 s for every method", on_time(SIZES[::11], options.seeds, 60.0)]
    parts += ["### Smoothness and fewest trains", other_objectives(smooth, 2 * limit)]
    print(*parts, sep="\n\n")


if __name__ == "__main__":
    main()
