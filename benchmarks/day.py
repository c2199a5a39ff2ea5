"""What a hump plan loses when it is played on the tracks, by the times that it was made with."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import railnet
from benchmarks.report import machine, table
from benchmarks.scaling import alone, peak_megabytes
from benchmarks.timing import timed
from railnet.layouts import day_traffic
from railnet.yard import Heading, Yard

_METHODS = "constant", "routed", "feedback"
_LONG = 400.0  # A track of a group, as against one of its throat.


class Run(NamedTuple):
    """One call, from the tables to the checked plan. Dwell is in hours."""

    promised: float
    dwell: float
    bound: float
    broken: float
    missed: float
    seconds: float
    megabytes: float


def write_roles(yard: Yard, hump: Heading, path: Path) -> Path:
    """A corrections file that gives roles to the groups of tracks before and behind a hump."""

    def fan(heading: Heading, within: float) -> Iterator[Heading]:
        for way in yard.onward(heading) if within > 0 else ():
            track = yard.tracks[way.track]
            yield from [way] if track.usable_length > _LONG else fan(way, within - track.length)

    bowl = set(fan(hump, 450))
    roles = {
        "hump": {hump},
        "arrival": set(fan(hump.reverse(), 700)),
        "classification": bowl,
        "departure": {way for track in bowl for way in fan(track, 700)},
    }
    rows = [{"track": w.track, "role": role} for role, ways in roles.items() for w in sorted(ways)]
    path.write_text(json.dumps({"format": "railnet-corrections", "version": 1, "tracks": rows}))
    return path


def _measure(source: str, roles: Path | None, tables: dict[str, Any], method: str) -> Run:
    railnet.hump("three-days", iterations=1)  # Load the compiled search.
    yard = railnet.load(source, corrections=roles)
    if roles:  # They start on the working tracks, and find their own places to wait.
        sides = (
            [t.id for t in yard.tracks.values() if t.role == r] for r in ("arrival", "departure")
        )
        starts = [track for side in sides for track in side[:2]]
        tables["engines"] = [
            e | {"position": at} for e, at in zip(tables["engines"], starts, strict=True)
        ]
    seconds, plan = timed(lambda: railnet.plan(yard, tables, method=method))
    print(f"{seconds:5.1f} s  {method}: {plan.summary()}", file=sys.stderr)
    kept = min(plan.rounds, key=lambda each: each.dwell)
    hours = (figure / 3600 for figure in (kept.promised, kept.dwell, plan.bound or 0.0))
    promised, dwell, bound = hours
    missed = plan.tables["figures"][0]["missed_connections"]
    return Run(promised, dwell, bound, kept.broken, missed, seconds, peak_megabytes())


def methods(source: str, roles: Path | None, days: list[dict[str, Any]]) -> Iterator[list[str]]:
    """Each method's means over the days, and its worst time and memory."""
    for method in _METHODS:
        runs = [alone(_measure, source, roles, tables, method) for tables in days]
        mean = Run(*map(fmean, zip(*runs, strict=True)))
        hours = (f"{figure:.2f}" for figure in (mean.promised, mean.dwell, mean.bound))
        worst = max(run.seconds for run in runs), max(run.megabytes for run in runs)
        yield [f"`{method}`", *hours, *(f"{n:.0f}" for n in (mean.broken, mean.missed, *worst))]


def main(arguments: list[str] | None = None) -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.day", description=__doc__)
    parser.add_argument("yard", nargs="?", default="hump-yard")
    parser.add_argument(
        "--hump", help="for a yard with no roles: its hump, with + or - for the way"
    )
    parser.add_argument("--days", type=int, default=3, help="generated days, each by itself")
    parser.add_argument("--quick", action="store_true", help="a check, not a measurement")
    given = parser.parse_args(arguments)
    source = "hump-yard:arrival=2,classification=3,departure=2" if given.quick else given.yard
    days = [day_traffic(seed=seed) for seed in range(given.days)]
    days = [day_traffic(2, 5, 2, 3)] if given.quick else days
    with TemporaryDirectory() as scratch:
        roles = None
        if given.hump:
            hump = Heading(given.hump[:-1], given.hump.endswith("+"))
            roles = write_roles(railnet.load(source), hump, Path(scratch) / "roles.json")
        header = "Times", "Promised, h", "Played, h", "Bound, h", "Later than promised", "Missed"
        rows = table((*header, "Slowest, s", "Peak MB"), methods(source, roles, days))
    cars = fmean(len(day["cars"]) for day in days)
    print(
        f"Machine: {machine()}",
        f"{len(days)} generated days of {cars:,.0f} cars:",
        rows,
        sep="\n\n",
    )


if __name__ == "__main__":
    main()
