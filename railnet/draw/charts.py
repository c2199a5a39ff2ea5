"""The chart of a plan: for one that moves trains, who is on which track and when."""

from __future__ import annotations

from collections import defaultdict
from importlib import import_module
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from railnet import timetable
from railnet.algorithms.result import MovementPlan, Plan
from railnet.draw.chart_parts import caption, credit, label, sheet, side_legend, time_axis, title
from railnet.draw.page import picture_format, render
from railnet.draw.palette import PARKED, colours
from railnet.io.text import FilePath, write_whole
from railnet.schedule import Schedule
from railnet.units import printable

_ROW = 0.21  # Inches.
_MOST_ROWS, _PASSED = 160, 45  # Tracks in all, and those that trains only pass over.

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
        ax = sheet(max(3.0, 1.8 + _ROW * len(rows))).add_subplot()
    for row, stays in enumerate(rows.values()):
        lanes = _lanes(stays)
        height = 0.84 / (max(lanes) + 1)
        for (name, since, until), lane in zip(stays, lanes, strict=True):
            since, until = max(since, start), until if schedule.trips else end
            top, words = row - 0.42 + lane * height, label(name)
            ax.broken_barh([(since, until - since)], (top, height), color=colour[name], linewidth=0)
            if height > 0.4 and (until - since) / (end - start) > 0.005 * (len(words) + 1):
                style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "color": "white"}
                size, middle = 7.5 if height > 0.8 else 5.5, (since + until) / 2
                ax.text(middle, top + height / 2, words, size=size, parse_math=False, **style)
    labels = [label(schedule.yard.label(track)) for track in rows]
    ax.set_yticks(range(len(rows)), labels, size=8, parse_math=False)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    time_axis(ax, plan.clock, start, end)
    lively = {name: own for name, own in colour.items() if own != PARKED}
    if 0 < len(lively) == len(set(lively.values())):  # Else colours repeat.
        side_legend(ax, ((name, Patch(color=own)) for name, own in lively.items()))
    some = (
        f", {len(rows)} of {tracks} tracks: the trains' own and the busiest"
        if len(rows) < tracks
        else ""
    )
    title(ax, f"{printable(schedule.yard.name or 'Yard')}: track occupation{some}", caption(plan))
    credit(ax, schedule.yard)
    return ax
