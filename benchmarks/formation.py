"""Train formation on generated traffic of Hallsberg's size: each method, and longer periods."""

from __future__ import annotations

import argparse
import math
import resource
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import railnet
from benchmarks.report import machine, table
from benchmarks.scaling import alone, peak_megabytes
from benchmarks.timing import Disagreement, timed
from railnet.layouts import formation_traffic

_HOUR = 3600
_METHODS = "track-classes", "arc-indexed", "branch-and-price", "heuristic"
_RULES: dict[str, Any] = {"mixing_length": 1200, "setup": 1200, "pullback_setup": 2400}
# The generator's settings and the planner's. The last two were picked for being hard: track lengths
# defeat the default's relaxation in one, and the mixing track binds in the other.
_CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    **{f"seed {seed}": ({"seed": seed}, {}) for seed in range(3)},
    "seed 4, stays of 42 h": ({"seed": 4, "stay": 42 * _HOUR}, {}),
    "seed 1, mixing track of 403 m": ({"seed": 1}, {"mixing_length": 403}),
}
_SMALL = {"days": 1, "tracks": 6, "trains_a_day": 10, "stay": 14 * _HOUR, "seed": 3}


class Run(NamedTuple):
    """One call, from the tables to the replayed plan."""

    seconds: float
    megabytes: float
    status: str
    objective: float | None
    bound: float | None
    size: str

    def cells(self) -> list[str]:
        counts = ("-" if each is None else f"{each:,.0f}" for each in (self.objective, self.bound))
        return [self.status, *counts, f"{self.seconds:.2f}", f"{self.megabytes:.0f}"]


def _measure(generated: dict[str, Any], options: dict[str, Any]) -> Run:
    railnet.formation("small-bowl", method=options.get("method", _METHODS[0]))  # Load the code.
    tables = formation_traffic(**generated)
    seconds, plan = timed(lambda: railnet.formation(tables, **_RULES | options))
    print(f"{seconds:6.2f} s  {plan.method}: {plan.summary()[:100]}", file=sys.stderr)
    size = f"{len(plan.problem.trains)} / {len(plan.problem.groups):,} / {plan.problem.peak}"
    solver = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024  # If it ran apart.
    return Run(seconds, peak_megabytes() + solver, plan.status, plan.objective, plan.bound, size)


def _alone(generated: dict[str, Any], **options: Any) -> Run:
    return alone(_measure, generated, options)


def methods(limit: float, *, quick: bool) -> Iterator[list[str]]:
    """Every method on every case, with one solver and one time limit."""
    for name, (generated, rules) in ({"small": (_SMALL, {})} if quick else _CASES).items():
        runs = [_alone(generated, method=each, time_limit=limit, **rules) for each in _METHODS]
        best = min(math.inf if run.objective is None else run.objective for run in runs)
        if any(math.inf > best < (math.inf if r.bound is None else r.bound) for r in runs):
            raise Disagreement(f"{name}: one method's plan beats another's bound")
        for method, run in zip(_METHODS, runs, strict=True):
            ratio = f"{run.seconds / runs[0].seconds:,.1f}"
            stopped = method != "heuristic" and run.status in ("feasible", "unsolved")
            yield [name, run.size, f"`{method}`", *run.cells(), "over " * stopped + ratio]


def periods(limit: float, *, quick: bool) -> Iterator[list[str]]:
    """The default on a long period: all at once, and with a rolling horizon."""
    generated = _SMALL | {"days": 2} if quick else {"days": 30}
    for days in (None, 1) if quick else (None, 2, 3, 5):
        run = _alone(generated, horizon=days and days * 24 * _HOUR, time_limit=limit)
        yield [str(generated["days"]), run.size, str(days or "all"), *run.cells()]


def main(arguments: list[str] | None = None) -> None:
    """Print the two tables."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.formation", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a check, not a measurement")
    parser.add_argument("--time-limit", type=float, default=75, help="seconds for each run")
    options = parser.parse_args(arguments)
    size, result = "Trains / groups / peak", ("Status", "Extra roll-ins", "Bound", "s", "Peak MB")
    print(
        f"Machine: {machine()}. Generated traffic; {options.time_limit:g} s for each run.",
        table(
            ("Traffic", size, "Method", *result, "Time over the default's"),
            methods(options.time_limit, quick=options.quick),
        ),
        table(
            ("Days", size, "Horizon, days", *result),
            periods(options.time_limit, quick=options.quick),
        ),
        sep="\n\n",
    )


if __name__ == "__main__":
    main()
