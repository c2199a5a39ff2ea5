"""The pictures of a hump plan: what stands on each bowl track and when, and the cars' dwell."""

from __future__ import annotations

from itertools import cycle, groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from railnet.algorithms.hump import Hump
from railnet.algorithms.hump.lists import Stay, stays
from railnet.draw.canvas import INK
from railnet.draw.chart_parts import caption, label, sheet, side_legend, time_axis, title
from railnet.draw.palette import COLOURS, PARKED
from railnet.units import DAY

_ROW, _BELOW = 0.2, 2.6  # Inches.
_DAYS = 4  # The bowl is shown track by track for so many days.
_MOST_NAMES = 80


def draw(plan: Hump, ax: Axes | None) -> Axes:
    """The bowl on `ax`, or on a page of its own, above its load and the dwell."""
    every = list(stays(plan.problem, plan.work))
    if ax is None:
        tall = min(max(2.5, _ROW * len(plan.problem.tracks)), _ROW * _MOST_NAMES)
        figure = sheet(tall + _BELOW + 1.2)
        grid = figure.add_gridspec(2, 2, height_ratios=(tall, _BELOW))
        ax = figure.add_subplot(grid[0, :])
        if every:
            _load(figure.add_subplot(grid[1, 0]), plan, every)
            _dwell(figure.add_subplot(grid[1, 1]), plan)
    _bowl(ax, plan, every)
    return ax


def _since(plan: Hump, stay: Stay) -> float:
    return plan.problem.start if stay.humped is None else stay.humped


def _bowl(ax: Axes, plan: Hump, every: list[Stay]) -> None:
    """Each track is a row. Cars pile up in it from the bottom, as a share of its length."""
    problem = plan.problem
    start = min((_since(plan, stay) for stay in every), default=problem.start)
    last = max((stay.pull.start for stay in every), default=start + 3600)
    end = min(last + (last - start) / 100 + 60, start + _DAYS * DAY)
    colours = dict(zip(dict.fromkeys(t.train for t in problem.outbound), cycle(COLOURS)))
    shapes, fills = [], []
    shown = sorted((s for s in every if _since(plan, s) < end), key=lambda stay: stay.track)
    for track, group in groupby(shown, lambda stay: stay.track):
        own, ahead = list(group), list[tuple[float, float]]()
        for stay in own:
            since, car = _since(plan, stay), problem.cars[stay.car]
            share = 0.9 * car.length / problem.tracks[track].length
            ahead = [each for each in ahead if each[0] > since]
            outbound = stay.pull.outbound
            fill = PARKED if outbound is None else colours[problem.outbound[outbound].train]
            # A car moves up whenever those in front of it are pulled.
            for until in sorted({*(time for time, _ in ahead), stay.pull.start}):
                low = track + 0.45 - sum(size for time, size in ahead if time >= until)
                shapes.append(
                    [(since, low), (until, low), (until, low - share), (since, low - share)]
                )
                fills.append(fill)
                since = until
            ahead.append((stay.pull.start, share))
    ax.add_collection(PolyCollection(shapes, facecolors=fills, edgecolors=fills, linewidths=0.3))
    rows = range(0, len(problem.tracks), -(-len(problem.tracks) // _MOST_NAMES))
    names = [label(problem.tracks[row].name) for row in rows]
    ax.set_yticks(rows, names, size=8, parse_math=False)
    ax.set_ylim(len(problem.tracks) - 0.4, -0.6)
    time_axis(ax, plan.clock, start, end)
    if every and len(colours) <= 2 * len(COLOURS):
        side_legend(ax, ((name, Patch(color=own)) for name, own in colours.items()), "Leaves on")
    part = f", the first {_DAYS} days" if end < last else ""
    title(ax, f"Bowl occupation{part}: a full row is a full track", caption(plan))


def _load(ax: Axes, plan: Hump, every: list[Stay]) -> None:
    problem = plan.problem
    lengths = np.array([problem.cars[stay.car].length for stay in every])
    times = np.array([[_since(plan, s) for s in every], [s.pull.start for s in every]]).ravel()
    moments, at = np.unique(times, return_inverse=True)
    load = np.bincount(at, np.concatenate([lengths, -lengths])).cumsum()
    share = 100 * load / sum(track.length for track in problem.tracks)
    ax.fill_between(moments / DAY, share, step="post", color=COLOURS[0], linewidth=0)
    ax.set(ylim=(0, 100), xlabel="Days", ylabel="% of the bowl's length")
    ax.margins(x=0)
    title(ax, f"Cars in the bowl: at most {share.max():.0f}% of its length")


def _dwell(ax: Axes, plan: Hump) -> None:
    hours = np.array([row["dwell"] for row in plan.tables["cars"]]) / 3600
    top = max(1, int(np.ceil(hours.max())))
    ax.hist(hours, bins=min(top, 96), range=(0, top), color=COLOURS[0], rwidth=0.9)
    for seconds, words, style in (
        (plan.objective, "Mean", "-"),
        (plan.bound, "Bound on the mean", ":"),
    ):
        if seconds is not None:
            ax.axvline(
                seconds / 3600, color=INK, linestyle=style, label=f"{words}: {seconds / 3600:.2f} h"
            )
    ax.legend(frameon=False, fontsize=8)
    ax.set(xlabel="Hours from arrival to departure", ylabel="Cars")
    title(ax, f"Dwell: at most {hours.max():.1f} h")
