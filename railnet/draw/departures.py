"""The chart of a departure plan: its trains, its workload, and the curve if it has one."""

from __future__ import annotations

from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, MultipleLocator, PercentFormatter

from railnet.algorithms.departures import Departures
from railnet.draw.canvas import INK
from railnet.draw.chart_parts import caption, sheet, side_legend, title
from railnet.draw.palette import COLOURS, PARKED
from railnet.units import duration


def draw(plan: Departures, ax: Axes | None) -> Axes:
    """The workload goes on `ax`. Without one, a new figure has the other panels too."""
    top = ax
    if ax is None:
        rows = (["trains", "workload"] if plan.solved else []) + ["curve"] * bool(plan.curve)
        rows = rows or ["workload"]
        figure = sheet(0.8 + 2.7 * len(rows), width=12)
        panels = {name: figure.add_subplot(len(rows), 1, at) for at, name in enumerate(rows, 1)}
        top, ax = panels[rows[0]], panels.get("workload", panels[rows[0]])
        if plan.solved:
            _trains(plan, panels["trains"])
        if plan.curve:
            _curve(plan, panels["curve"])
    if plan.solved:
        _workload(plan, ax)
    elif not ax.has_data():
        ax.set_axis_off()
    title(top or ax, caption(plan))
    return ax


def _plain(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e4e4e4")
    ax.set_axisbelow(True)


def _periods(plan: Departures, ax: Axes, words: str) -> None:
    problem = plan.problem
    ax.set_xlim(0.3, problem.horizon + 0.7)
    days = problem.span > 1 and 2 <= problem.horizon / problem.span <= 16
    ax.xaxis.set_major_locator(MultipleLocator(problem.span) if days else MaxNLocator(integer=True))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    since = f", from {plan.clock.show(0)}" if plan.clock.zero else ""
    ax.set_xlabel(f"{words} ({duration(problem.period)} each{since})")
    _plain(ax)


def _trains(plan: Departures, ax: Axes) -> None:
    rows, problem = plan.tables["trains"], plan.problem
    colour = dict(zip(problem.destinations, cycle(COLOURS)))
    periods, on_time, late = (
        [row[key] for row in rows] for key in ("departure", "on_time", "late")
    )
    colours, width = [colour[row["destination"]] for row in rows], max(0.85, problem.horizon / 400)
    ax.bar(periods, on_time, width, color=colours or None)
    ax.bar(periods, late, width, on_time, color=colours or None, alpha=0.35)
    named = colour if len(colour) <= len(COLOURS) else {}  # Else colours repeat.
    keys = [(name, Patch(color=own)) for name, own in named.items()]
    side_legend(ax, [*keys, ("paler: late", Patch(color=PARKED, alpha=0.35))])
    ax.set_ylabel("Units on the train")
    _periods(plan, ax, "Period of departure")


def _workload(plan: Departures, ax: Axes) -> None:
    units = [row["units"] for row in plan.tables["workload"]]
    edges = [period + 0.5 for period in range(len(units) + 1)]
    ax.stairs(units, edges, fill=True, color="#b9cfdf")
    mean = sum(units) / len(units)
    ax.axhline(mean, color=INK, linewidth=1, linestyle="--", label=f"mean {mean:,.1f}")
    words = f"least {min(units):,}\nsmoothness {plan.smoothness:.3f}"
    ax.axhline(min(units), color=COLOURS[3], linewidth=1, label=words)
    side_legend(ax)
    ax.set_ylim(0, 1.08 * max(1, *units))
    ax.set_ylabel(f"Units in {duration(plan.problem.span * plan.problem.period)}")
    _periods(plan, ax, "First period of the window")


def _curve(plan: Departures, ax: Axes) -> None:
    total = max(1, len(plan.problem.units))
    trains, on_time, bound = zip(*plan.curve, strict=True)
    ax.plot(trains, [units / total for units in on_time], ".-", color=COLOURS[0], label="best plan")
    if bound != on_time:
        ax.plot(trains, [units / total for units in bound], ":", color=INK, label="bound")
    if plan.solved:
        ax.plot(len(plan.trains), plan.on_time / total, "o", color=COLOURS[3], label="this plan")
    side_legend(ax)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    low, high = ax.get_ylim()
    ax.set_ylim(low, min(high, 1 + (high - low) / 25))  # No share is above 100%.
    ax.set(xlabel="Most trains allowed", ylabel="Units on time")
    _plain(ax)
