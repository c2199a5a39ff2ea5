"""A formation plan's picture: the tracks in time, the mixing track, the crowding, the capacity."""

from __future__ import annotations

import math
from itertools import cycle, pairwise

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from railnet.algorithms.formation import Formation
from railnet.draw.canvas import INK
from railnet.draw.chart_parts import caption, label, sheet, time_axis, title
from railnet.draw.palette import COLOURS, PARKED
from railnet.units import count

_ROW, _PANEL, _MOST_LABELS = 0.22, 1.3, 120  # Inches, but for the last.
_BLUE, _ORANGE, _, _RED = COLOURS[:4]


def draw(plan: Formation, ax: Axes | None) -> Axes:
    """On given axes, only the capacity analysis if the plan has one, or else the tracks."""
    if ax is not None:
        (_capacity if plan.capacity else _tracks)(plan, ax)
        return ax
    rows = min(_MOST_LABELS, len(plan.problem.tracks) if plan.solved else len(plan.stuck))
    heights = [max(1.0, _ROW * rows), _PANEL, _PANEL, *[3.2] * bool(plan.capacity)]
    figure = sheet(sum(heights) + 2)
    tracks, mixing, crowding, *rest = figure.subplots(len(heights), height_ratios=heights)
    _tracks(plan, tracks)
    _mixing(plan, mixing)
    _crowding(plan, crowding)
    for panel in rest:
        _capacity(plan, panel)
    return tracks  # type: ignore[no-any-return]


def _span(plan: Formation) -> tuple[float, float]:
    times = [time for time, _ in plan.problem.crowding] or [0.0]
    spare = max(60.0, times[-1] - times[0]) / 100
    return max(0.0, times[0] - spare), times[-1] + spare


def _frame(plan: Formation, ax: Axes, *lines: str) -> None:
    start, end = _span(plan)
    time_axis(ax, plan.clock, start, end)
    ax.tick_params(labelsize=8)
    title(ax, *lines)


def _tracks(plan: Formation, ax: Axes) -> None:
    """Without a plan, the stays of the trains that bind."""
    problem, (start, end) = plan.problem, _span(plan)
    labels = {name: f"{label(name)} ({problem.long(holds)})" for name, holds, _ in problem.tracks}
    if not plan.solved:
        labels = {name: label(name) for name in plan.stuck}
    rows = {name: at for at, name in enumerate(labels)}
    trains = [row for row in plan.tables["trains"] if row["train"] in problem.groups_of]
    bars, shades, colours = [], [], [cycle((_BLUE, "#33aadd")) for _ in rows]
    for train in sorted(trains, key=lambda row: row["roll_out"]):
        if (row := rows.get(train["track"] if plan.solved else train["train"])) is None:
            continue
        first, until = problem.groups_of[train["train"]][0].roll_in, train["roll_out"]
        since = train["start"] if plan.solved else first
        bars.append(
            [(since, row - 0.4), (until, row - 0.4), (until, row + 0.4), (since, row + 0.4)]
        )
        colour = _ORANGE if train["extra_roll_ins"] else next(colours[row])
        shades.append(colour if plan.solved else _RED)
        words = label(train["train"])
        words += f" +{train['extra_roll_ins']}" * bool(train["extra_roll_ins"])
        if (until - since) / (end - start) > 0.005 * (len(words) + 1) and len(rows) <= _MOST_LABELS:
            middle = (since + until) / 2, row, words
            ax.text(
                *middle, ha="center", va="center_baseline", c="white", size=7.5, parse_math=False
            )
    ax.add_collection(PolyCollection(bars, facecolors=shades, edgecolors="white", linewidths=0.4))
    every = math.ceil(len(rows) / _MOST_LABELS) or 1
    names = list(labels.values())[::every]
    ax.set_yticks(range(0, len(rows), every), names, parse_math=False)
    ax.set_ylim(max(1, len(rows)) - 0.4, -0.6)
    key = "Formation tracks. Orange trains have mixed cars, with so many extra roll-ins"
    _frame(plan, ax, caption(plan), key if plan.solved else "The trains that bind")


def _mixing(plan: Formation, ax: Axes) -> None:
    problem, (start, _) = plan.problem, _span(plan)
    lengths = {group.group: group.length for group in problem.groups}
    loads, load = {start: 0.0}, 0.0
    for step in plan.tables["steps"]:
        change = step["mixing"] - (step["action"] == "pull-back")
        loads[step["time"]] = load = load + change * lengths.get(step["group"], 0.0)
    ax.fill_between(list(loads), list(loads.values()), step="post", color=_ORANGE, linewidth=0)
    ax.plot(problem.pullbacks, [0] * len(problem.pullbacks), "^", color=INK, markersize=6)
    if problem.mixing_length < math.inf:
        ax.axhline(problem.mixing_length, color=_RED, linewidth=1)
    for stage, ends in enumerate(pairwise((start, *problem.pullbacks)), 1):
        if stage == plan.stage:
            ax.axvspan(*ends, color=_RED, alpha=0.25, linewidth=0)
    ax.set_ylim(0, max(1.0, ax.get_ylim()[1] * 1.05))
    ax.set_ylabel(problem.unit, size=8)
    limit = ", and its limit" * (problem.mixing_length < math.inf)
    _frame(plan, ax, f"Length on the mixing track{limit}. Triangles are pull-backs")


def _crowding(plan: Formation, ax: Axes) -> None:
    steps, tracks = plan.problem.crowding, len(plan.problem.tracks)
    ax.fill_between(
        [time for time, _ in steps], [n for _, n in steps], step="post", color=PARKED, linewidth=0
    )
    ax.axhline(tracks, color=_RED, linewidth=1)
    ax.set_ylim(0, 1.1 * max(1, tracks, plan.problem.peak))
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    _frame(plan, ax, f"Trains with cars in the bowl, against {count(tracks, 'formation track')}")


def _capacity(plan: Formation, ax: Axes) -> None:
    top = 1.1 * max(1, *(period.extra_roll_ins or 0 for period in plan.capacity))
    marks = {
        "optimal": ("o", _BLUE, "optimum"),
        "feasible": ("v", _ORANGE, "best found"),
        "infeasible": ("x", _RED, "no plan exists"),
        "unsolved": ("+", PARKED, "no plan found"),
    }
    for status, (marker, colour, words) in marks.items():
        if periods := [period for period in plan.capacity if period.status == status]:
            extra = [top if p.extra_roll_ins is None else p.extra_roll_ins for p in periods]
            ax.scatter([p.peak for p in periods], extra, marker=marker, color=colour, label=words)
    ax.axvline(len(plan.problem.tracks), color=_RED, linewidth=1, label="formation tracks")
    ax.legend(frameon=False, fontsize=8, loc="upper left")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlabel("Most trains in the bowl at once", size=9)
    ax.set_ylabel("Extra roll-ins", size=9)
    ax.tick_params(labelsize=8)
    title(ax, f"Capacity: {count(len(plan.capacity), 'period')}, each planned from an empty bowl")
