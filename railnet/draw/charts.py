"""The chart of a plan: for one that moves trains, who is on which track and when."""

from __future__ import annotations

import math
import textwrap
from collections import defaultdict
from importlib import import_module
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MultipleLocator

from railnet import timetable
from railnet.algorithms.result import MovementPlan, Plan
from railnet.clock import Clock
from railnet.draw.canvas import INK
from railnet.draw.page import cut_short, picture_format, render
from railnet.draw.palette import PARKED, colours
from railnet.io.text import FilePath, write_whole
from railnet.schedule import Schedule
from railnet.units import printable

_WIDTH, _ROW = 14.0, 0.21  # Inches.
_MOST_ROWS, _PASSED = 160, 45  # Tracks in all, and those that trains only pass over.
_TICKS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200, 86400)

Stays = list[tuple[str, float, float]]


def chart(plan: Plan, path: FilePath | None, ax: Axes | None) -> Axes:
    """See `railnet.plot`."""
    kind = None if path is None else picture_format(path)
    if isinstance(plan, MovementPlan) and not plan.schedule.gravity:
        ax = _occupation(plan, ax)
    else:  # Each of the other planners has a module here, with its own `draw`.
        ax = import_module(f"{__package__}.{plan.planner}").draw(plan, ax)
    if path is not None and kind:
        write_whole(path, render(ax, kind))
    return ax


def time_axis(ax: Axes, clock: Clock, start: float, end: float) -> None:
    """Clock times along the bottom."""
    days = 86_400 * math.ceil((end - start) / 86_400 / 12)
    step = next((tick for tick in _TICKS if (end - start) / tick <= 12), days)
    ax.set_xlim(start, end)
    ax.xaxis.set_major_locator(MultipleLocator(step))
    dated = clock.zero and end - start > 43_200  # The time of day would not say which day.
    words = (lambda seconds: clock.show(seconds)[5:16]) if dated else clock.short
    ax.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: words(seconds)))
    ax.grid(axis="x", color="#e4e4e4")
    ax.set_axisbelow(True)


def _rows(schedule: Schedule) -> tuple[dict[str, Stays], int]:
    """The tracks that trains run on, less those with least going on if there are too many."""
    stays: dict[str, Stays] = defaultdict(list)
    for track, *stay in timetable.occupation(schedule):
        stays[track].append(tuple(stay))  # type: ignore[arg-type]
    used = {track for trip in schedule.trips for leg in trip.route.legs for track in leg.tracks}
    stays = {track: each for track, each in stays.items() if track in used or not used}

    ends = [end for trip in schedule.trips for end in (trip.route.start, trip.route.end)]
    own = {
        max(end.spans(schedule.yard), key=lambda span: span.high - span.low).track for end in ends
    }

    def interest(track: str) -> tuple[bool, float]:
        return track in own, len(stays[track]) * sum(end - start for _, start, end in stays[track])

    kept = set(sorted(stays, key=interest)[-min(_MOST_ROWS, len(own) + _PASSED) :])
    return {track: each for track, each in stays.items() if track in kept}, len(stays)


def _lanes(stays: Stays) -> list[int]:
    """Trains that share a track get a lane each."""
    free: list[float] = []
    lanes = []
    for _, start, end in stays:
        lanes.append(
            next((at for at, since in enumerate(free) if since <= start + 1e-6), len(free))
        )
        free[lanes[-1] : lanes[-1] + 1] = [max(end, start + 1e-5)]
    return lanes


def _occupation(plan: MovementPlan, ax: Axes | None) -> Axes:
    schedule, colour = plan.schedule, colours(plan.schedule)
    rows, tracks = _rows(schedule)
    end = schedule.makespan or 1.0
    start = min((trip.start for trip in schedule.trips), default=0.0)
    start = max(0.0, start - (end - start) / 50)
    if ax is None:
        size = _WIDTH, max(3.0, 1.8 + _ROW * len(rows))
        ax = Figure(figsize=size, dpi=130, layout="constrained").add_subplot()
    for row, stays in enumerate(rows.values()):
        lanes = _lanes(stays)
        height = 0.84 / (max(lanes) + 1)
        for (name, since, until), lane in zip(stays, lanes, strict=True):
            since, until = max(since, start), until if schedule.trips else end
            top, words = row - 0.42 + lane * height, printable(cut_short(name))
            ax.broken_barh([(since, until - since)], (top, height), color=colour[name], linewidth=0)
            if height > 0.4 and (until - since) / (end - start) > 0.005 * (len(words) + 1):
                style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "color": "white"}
                size_, middle = 7.5 if height > 0.8 else 5.5, (since + until) / 2
                ax.text(middle, top + height / 2, words, size=size_, parse_math=False, **style)
    labels = [printable(cut_short(schedule.yard.label(track))) for track in rows]
    ax.set_yticks(range(len(rows)), labels, size=8, parse_math=False)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    time_axis(ax, plan.clock, start, end)
    keys = [Patch(color=own, label=name) for name, own in colour.items() if own != PARKED]
    if 0 < len(keys) == len({colour[str(key.get_label())] for key in keys}):  # Else colours repeat.
        names = [printable(cut_short(str(key.get_label()))) for key in keys]
        legend = ax.legend(
            keys, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    some = (
        f", {len(rows)} of {tracks} tracks: the trains' own and the busiest"
        if len(rows) < tracks
        else ""
    )
    title = f"{printable(schedule.yard.name or 'Yard')}: track occupation{some}"
    summary = textwrap.shorten(printable(plan.summary()), 150)
    ax.set_title(f"{title}\n{summary}", loc="left", size=11, color=INK, parse_math=False)
    if schedule.yard.attribution:
        ax.set_xlabel(printable(schedule.yard.attribution), loc="right", size=7, parse_math=False)
    return ax
