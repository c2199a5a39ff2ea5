"""What every plan's chart is made of. Users' text is never taken for mathematics."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MultipleLocator

from railnet.algorithms.result import Plan
from railnet.clock import Clock
from railnet.draw.canvas import INK
from railnet.draw.page import cut_short
from railnet.units import DAY, printable
from railnet.yard import Yard

_TICKS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200, 86400)


def sheet(height: float, width: float = 14.0) -> Figure:
    """An empty figure of so many inches."""
    return Figure(figsize=(width, height), dpi=130, layout="constrained")


def label(name: str) -> str:
    """A user's name for something, fit to stand on a chart."""
    return printable(cut_short(name))


def caption(plan: Plan) -> str:
    """The plan's summary, on a few lines."""
    return textwrap.fill(printable(plan.summary()), 140, max_lines=4)


def title(ax: Axes, *lines: str) -> None:
    """The lines above a panel."""
    ax.set_title("\n".join(lines), loc="left", size=10, color=INK, parse_math=False)


def credit(ax: Axes, yard: Yard) -> None:
    """Where the yard's data came from, if it says."""
    if yard.attribution:
        ax.set_xlabel(printable(yard.attribution), loc="right", size=7, parse_math=False)


def side_legend(ax: Axes, keys: Iterable[tuple[str, Patch]] = (), head: str | None = None) -> None:
    """A legend to the right of a panel: of these names, or else of what is labelled on it."""
    given = [(patch, label(name)) for name, patch in keys]
    legend = ax.legend(
        *zip(*given, strict=True),
        title=head,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize=8,
        title_fontsize=8,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def time_axis(ax: Axes, clock: Clock, start: float, end: float) -> None:
    """Clock times along the bottom."""
    days = DAY * math.ceil((end - start) / DAY / 12)
    step = next((tick for tick in _TICKS if (end - start) / tick <= 12), days)
    ax.set_xlim(start, end)
    ax.xaxis.set_major_locator(MultipleLocator(step))
    dated = clock.zero and end - start > 43_200  # The time of day would not say which day.
    words = (lambda seconds: clock.show(seconds)[5:16]) if dated else clock.short
    ax.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: words(seconds)))
    ax.grid(axis="x", color="#e4e4e4")
    ax.set_axisbelow(True)
