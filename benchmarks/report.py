"""The tables and the plot."""

from __future__ import annotations

import math
import platform
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.scaling import Cost
from benchmarks.scenarios import BATCH, CHANGING, MANY, MIXED, ONE, PEER, ROUTE
from benchmarks.timing import Timing
from benchmarks.workload import Workload
from railnet.algorithms.budget import cores
from railnet.io.tables.writer import write_table

# Each is: what is compared, the scenario, the faster contestant and the slower.
_RATIOS = [
    ("One length: batch against rustworkx", ONE, BATCH, PEER),
    ("One length: batch against SciPy", ONE, BATCH, "SciPy"),
    ("One length: batch against NetworkX", ONE, BATCH, "NetworkX"),
    ("One length: batch against duarouter", ONE, BATCH, "duarouter"),
    ("One length: `route()` against rustworkx", ONE, ROUTE, PEER),
    (
        "One length: `route()` with its legs read, against rustworkx",
        ONE,
        f"{ROUTE}, with legs",
        PEER,
    ),
    ("Mixed lengths: batch against rustworkx", MIXED, BATCH, PEER),
    ("Cuts moving: `move_cut()` and `route()` against rustworkx", CHANGING, ROUTE, PEER),
    ("10 routes against NetworkX", MANY, "railnet routes", "NetworkX"),
    ("Two cores against one: one length", ONE, f"{BATCH}, 2 cores", BATCH),
    ("Two cores against one: mixed lengths", MIXED, f"{BATCH}, 2 cores", BATCH),
]


@dataclass
class YardResult:
    """All that was measured on one yard."""

    name: str
    work: Workload
    timings: list[Timing] = field(default_factory=list)
    growth: list[Cost] = field(default_factory=list)

    def per_move(self, scenario: str, name: str) -> float:
        """Seconds, or NaN if that contestant did not run."""
        return next((t.per_move for t in self.timings if t[:2] == (scenario, name)), math.nan)


def _figure(number: float) -> str:
    return "-" if math.isnan(number) else f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    parts = [model[1] if model else platform.machine(), f"{cores()} cores", platform.system()]
    parts.append(f"Python {platform.python_version()}")
    for package in ("numba", "rustworkx", "networkx", "scipy", "eclipse-sumo"):
        try:
            parts.append(f"{package} {version(package)}")
        except PackageNotFoundError:
            continue
    return ", ".join(parts)


def _markdown(results: Sequence[YardResult]) -> str:
    names = [result.name.replace("*", "\\*") for result in results]
    ratios = [
        [
            words,
            *(_figure(r.per_move(scenario, slow) / r.per_move(scenario, fast)) for r in results),
        ]
        for words, scenario, fast, slow in _RATIOS
    ]
    growth = [
        [
            name,
            f"{small.nodes:,}",
            *map(
                _figure,
                (
                    small.seconds,
                    small.megabytes,
                    large.seconds,
                    large.megabytes,
                    large.seconds / small.seconds,
                ),
            ),
        ]
        for name, (small, large) in zip(names, (result.growth for result in results), strict=True)
    ]
    parts = [
        f"Machine: {machine()}.",
        "## Times faster",
        table(["Comparison", *names], ratios),
        "## Ten times the yard",
        table(
            [
                "Yard",
                "Nodes",
                "Preparation, s",
                "Peak MB",
                "Ten copies, s",
                "Ten copies, MB",
                "Times longer",
            ],
            growth,
        ),
    ]
    for name, result in zip(names, results, strict=True):
        rows = (
            [
                t.scenario,
                t.name,
                f"{t.moves:,}",
                _figure(t.per_move * 1e6),
                _figure(t.preparation),
                t.check,
            ]
            for t in result.timings
        )
        parts += [
            f"## {name}",
            table(
                ["Scenario", "Contestant", "Moves", "\u00b5s a move", "Preparation, s", "Check"],
                rows,
            ),
        ]
    return "\n\n".join(parts) + "\n"


def _plot(results: Sequence[YardResult], path: Path) -> None:
    rows = list(dict.fromkeys(timing[:2] for result in results for timing in result.timings))
    figure = Figure(
        figsize=(3 + 3.2 * len(results), 1 + 0.27 * len(rows)), dpi=110, layout="constrained"
    )
    panels = figure.subplots(1, len(results), sharex=True, sharey=True, squeeze=False)[0]
    colours = ["#0072b2" if name.startswith("railnet") else "#999999" for _, name in rows]
    for ax, result in zip(panels, results, strict=True):
        times = [result.per_move(*row) * 1e6 for row in rows]
        bars = ax.barh([f"{scenario}: {name}" for scenario, name in rows], times, color=colours)
        ax.bar_label(bars, list(map(_figure, times)), padding=2, fontsize=8)
        ax.set(xscale="log", xlabel="\u00b5s a move, on generated moves")
        ax.set_title(
            f"{result.name} ({len(result.work.yard.nodes):,} nodes)", fontsize=11, parse_math=False
        )
        ax.spines[["top", "right"]].set_visible(False)
    panels[0].invert_yaxis()
    panels[0].set_xlim(0.1, panels[0].get_xlim()[1] * 60)
    figure.savefig(path)


def write(results: Sequence[YardResult], folder: Path) -> str:
    """Write results.md, results.csv and results.png, and return the first."""
    rows = [(result.name, *timing) for result in results for timing in result.timings]
    write_table(folder / "results.csv", ["yard", *Timing._fields], rows, "results")
    _plot(results, folder / "results.png")
    (folder / "results.md").write_text(words := _markdown(results), encoding="utf-8")
    return words
