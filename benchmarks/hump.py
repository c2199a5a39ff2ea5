"""The hump planner against Haahr and Lusby's method, and on a year of traffic."""

from __future__ import annotations

import argparse
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import railnet
from benchmarks.report import machine, table
from benchmarks.scaling import alone, peak_megabytes
from benchmarks.timing import timed
from railnet.io.tables.writer import write_table
from railnet.layouts import hump_traffic

# Tracks and their mean length in feet, from Table 2 of the paper.
_BOWLS = {58: 2112, 50: 2197, 42: 2294}
_METHODS: dict[str, dict[str, Any]] = {
    "`local-search`": {},
    "`haahr-lusby`": {"method": "haahr-lusby"},
    "`greedy`": {"method": "greedy"},
}


class Run(NamedTuple):
    """One call, from the CSV files to the checked plan. Dwell and bounds are in hours."""

    seconds: float
    megabytes: float
    cars: int
    dwell: float
    bounds: dict[str, float]


def _measure(folder: Path, options: dict[str, Any]) -> Run:
    railnet.hump("three-days", method=options.get("method", "local-search"))  # Load the code.
    seconds, plan = timed(lambda: railnet.hump(folder, **options))
    print(f"{seconds:6.1f} s  {folder.name}, {options}: {plan.summary()}", file=sys.stderr)
    bounds = {name: dwell / 3600 for name, dwell in plan.bounds.items()}
    dwell = (plan.objective or float("nan")) / 3600
    return Run(seconds, peak_megabytes(), len(plan.problem.cars), dwell, bounds)


def _generated(folder: Path, days: int, tracks: int) -> Path:
    for name, rows in hump_traffic(days, tracks=tracks, track_length=_BOWLS[tracks]).items():
        write_table(folder / f"{name}.csv", list(rows[0]), (list(r.values()) for r in rows), name)
    return folder


def _copied(folder: Path, source: Path, tracks: int) -> Path:
    folder.mkdir()
    for name in ("cars", "outbound", f"tracks-{tracks}"):
        shutil.copy(source / f"{name}.csv", folder / f"{name.partition('-')[0]}.csv")
    return folder


def methods(bowls: dict[int, Path], more: dict[str, dict[str, Any]]) -> Iterator[list[str]]:
    """Each method on each bowl, with the gap to the paper's second bound."""
    for tracks, folder in bowls.items():
        runs = {name: alone(_measure, folder, own) for name, own in (_METHODS | more).items()}
        for name, run in runs.items():
            gap = 100 * (run.dwell / run.bounds["train lengths"] - 1)
            share = run.seconds / runs["`haahr-lusby`"].seconds
            figures = f"{run.dwell:.3f}", f"{gap:.2f}", f"{run.seconds:.1f}", f"{share:.3f}"
            yield [str(tracks), name, *figures, f"{run.megabytes:.0f}"]


def options(folder: Path) -> Iterator[list[str]]:
    """The other hump orders, and delays."""
    choices: list[dict[str, Any]] = [{"order": order} for order in ("arrival", "shi", "ferguson")]
    choices += [{"method": "greedy", "assignment": "volume"}, {"max_delay": 7200}]
    for own in choices:
        run = alone(_measure, folder, own)
        words = ", ".join(f"`{key}={value!r}`" for key, value in own.items())
        yield [words, f"{run.dwell:.3f}", f"{max(run.bounds.values()):.3f}", f"{run.seconds:.1f}"]


def growth(scratch: Path, periods: tuple[int, int]) -> Iterator[list[str]]:
    """The default on a short and a long period of one kind of traffic."""
    runs = [alone(_measure, _generated(scratch / f"{d} days", d, 58), {}) for d in periods]
    for days, run in zip(periods, runs, strict=True):
        ratios = f"{run.cars / runs[0].cars:.1f}", f"{run.seconds / runs[0].seconds:.1f}"
        figures = f"{run.dwell:.3f}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}"
        yield [str(days), f"{run.cars:,}", *figures, *ratios]


def main(arguments: list[str] | None = None) -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.hump", description=__doc__)
    words = "a folder with cars.csv, outbound.csv and tracks-N.csv for 58, 50 and 42 tracks"
    parser.add_argument("traffic", nargs="?", type=Path, help=words)
    parser.add_argument("--quick", action="store_true", help="a check, not a measurement")
    given = parser.parse_args(arguments)
    periods = (1, 4) if given.quick else (42, 365)
    more: dict[str, dict[str, Any]] = (
        {} if given.quick else {"`local-search`, 60 s": {"time_limit": 60}}
    )
    with TemporaryDirectory() as name:
        scratch, bowls = Path(name), {}
        for tracks in [58] if given.quick else _BOWLS:
            folder = scratch / f"{tracks} tracks"
            if given.traffic:
                bowls[tracks] = _copied(folder, given.traffic, tracks)
            else:
                bowls[tracks] = _generated(folder, periods[0], tracks)
        if not given.quick:
            alone(_measure, bowls[58], {})  # Compile, in a process that is not counted.
        header = ["Tracks", "Method", "Mean dwell, h", "Gap, %", "Time, s", "Share of time", "MB"]
        parts = [f"Machine: {machine()}", table(header, methods(bowls, more))]
        if not given.quick:
            found = alone(_measure, bowls[58], {"method": "greedy", "integer_bound": True}).bounds
            parts.append(table(["Bound", "Hours"], ([k, f"{v:.3f}"] for k, v in found.items())))
            parts.append(
                table(["Options", "Mean dwell, h", "Bound, h", "Time, s"], options(bowls[58]))
            )
        header = ["Days", "Cars", "Mean dwell, h", "Time, s", "MB", "Cars, times", "Time, times"]
        parts.append(table(header, growth(scratch, periods)))
    print(*parts, sep="\n\n")


if __name__ == "__main__":
    main()
