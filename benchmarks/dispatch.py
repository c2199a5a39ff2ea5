"""The dispatcher against "nearest free engine, first come first served", and planning again."""

from __future__ import annotations

import argparse
import sys
from functools import partial
from statistics import mean

import railnet
from benchmarks.report import machine, table
from benchmarks.scaling import peak_megabytes
from benchmarks.shifts import shift
from benchmarks.timing import timed


def measure(yard: railnet.Yard, engines: int, jobs: int, seed: int, limit: float) -> list[float]:
    """One shift. Its last job is held back, and comes in as the new one a tenth of the way through.

    Each time is that of the whole call, which includes the replay.
    """
    tables = shift(yard, engines, jobs + 1, seed)
    new = tables["jobs"].pop()
    _, rival = timed(partial(railnet.dispatch, yard, tables, method="first-come", time_limit=limit))
    seconds, plan = timed(partial(railnet.dispatch, yard, tables, time_limit=limit))
    assert plan.objective and rival.objective  # noqa: PT018
    again, later = timed(partial(railnet.replan, plan, plan.objective / 10, jobs=[new]))
    print(
        f"seed {seed}",
        rival.summary(),
        plan.summary(),
        later.summary(),
        sep="\n  ",
        file=sys.stderr,
    )
    return [
        *(len(each.left) for each in (rival, plan, later)),
        *(rival.objective / 60, plan.objective / 60, 100 * (1 - plan.objective / rival.objective)),
        100 * (1 - plan.light_running / rival.light_running),
        *(seconds, again, again / seconds),
    ]


def main(arguments: list[str] | None = None) -> None:
    """Print a row for each shift, and their mean."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.dispatch", description=__doc__)
    parser.add_argument("yard", nargs="?", default="flat-yard:tracks=140")
    parser.add_argument("--quick", action="store_true", help="a check, not a measurement")
    options = parser.parse_args(arguments)
    engines, jobs, seeds, limit = (2, 8, 1, 2.0) if options.quick else (4, 60, 10, 10.0)
    try:
        yard = railnet.load(options.yard)
        railnet.dispatch(yard, shift(yard, 2, 8, 0), iterations=1)  # Compile, off the clock.
        rows = [measure(yard, engines, jobs, seed, limit) for seed in range(seeds)]
    except railnet.InputError as error:
        parser.exit(2, f"{error}\n")
    header = ["Shift", "Left: first-come", "Left: default", "Left: again", "First-come, min"]
    header += [
        "Default, min",
        "Shorter, %",
        "Less light running, %",
        "Time, s",
        "Again, s",
        "Share",
    ]
    rows.append([mean(column) for column in zip(*rows, strict=True)])
    digits = 0, 0, 0, 0, 0, 1, 1, 1, 2, 3
    cells = [
        [name, *(f"{number:.{places}f}" for number, places in zip(row, digits, strict=True))]
        for name, row in zip([*map(str, range(seeds)), "Mean"], rows, strict=True)
    ]
    memory = f"Peak memory of the whole run: {peak_megabytes():.0f} MB"
    print(f"Machine: {machine()}", table(header, cells), memory, sep="\n\n")


if __name__ == "__main__":
    main()
