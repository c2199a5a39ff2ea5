"""The picture of a day: what is on each working track, and what each engine does."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from railnet.algorithms.day import Day
from railnet.algorithms.day.lists import HUMPING
from railnet.draw.canvas import INK
from railnet.draw.chart_parts import caption, credit, label, sheet, time_axis, title
from railnet.draw.looks import train_colours
from railnet.draw.palette import ENGINE, PARKED
from railnet.units import printable

_ROW, _MOST_NAMES = 0.19, 120  # Inches, and rows.
_LIGHT, _JAM = "#c9ccd1", "#cc3311"
Bar = tuple[float, float, str, str]  # From, until, colour, words.


def _rows(plan: Day) -> dict[tuple[str, str], list[Bar]]:
    """By group and name, from the top."""
    tables, colours = plan.tables, train_colours(plan)
    order = {plan.problem.yard.label(id): at for at, id in enumerate(plan.problem.yard.tracks)}
    rows: dict[tuple[str, str], list[Bar]] = defaultdict(list)
    for row in sorted(tables["arrivals"], key=lambda row: order[row["track"]]):
        rows["Arrival", row["track"]].append((row["entered"], row["start"], PARKED, row["train"]))
    for row in tables["arrivals"]:
        rows["Hump", "hump"].append((row["start"], row["end"], PARKED, ""))
    cuts: dict[tuple[str, float], Bar] = {}
    built: dict[tuple[str, float], float] = {}
    for row in tables["cars"]:
        cut, train = (row["track"], row["pulled"]), (row["outbound"], row["departure"])
        since = plan.problem.traffic.start if row["humped"] is None else row["humped"]
        since = min(since, cuts[cut][0]) if cut in cuts else since
        cuts[cut] = since, row["pulled"], colours[row["outbound"]], row["outbound"]
        built[train] = min(row["pulled"], built.get(train, math.inf))
    for track, pulled in sorted(cuts, key=lambda cut: (order.get(cut[0], 0), cut[1])):
        first, _, colour, words = cuts[track, pulled]
        own = rows["Bowl", track]  # A cut is shown from when it is the first on its track.
        own.append((max(first, own[-1][1]) if own else first, pulled, colour, words))
    for row in sorted(tables["departures"], key=lambda row: order[row["track"]]):
        since = built[row["train"], row["departure"]]
        rows["Departure", row["track"]].append(
            (since, row["moves_off"], colours[row["train"]], row["train"])
        )
    for row in tables["switch_lists"]:
        colour = ENGINE if row["cars"] or row["action"] == HUMPING else _LIGHT
        rows["Engines", row["engine"]].append((row["start"], row["end"], colour, ""))
    for place, _, start, seconds in plan.jams:
        name = place.partition(",")[0].removeprefix("the ")
        rows["Jams", name].append((start, start + seconds, _JAM, ""))
    return rows


def draw(plan: Day, ax: Axes | None) -> Axes:
    """A row for each track that is used, and for each engine and for each place that jams."""
    rows = _rows(plan)
    if ax is None:
        ax = sheet(max(3.0, 1.8 + _ROW * min(len(rows), _MOST_NAMES))).add_subplot()
    start = plan.problem.traffic.start
    end = max(plan.schedule.makespan, start + 3600)
    style: dict[str, Any] = {"va": "center_baseline", "size": 6.5, "parse_math": False}
    group = None
    for at, ((own, _), bars) in enumerate(rows.items()):
        if own != group:
            ax.axhline(at - 0.5, color=INK, linewidth=0.5)
            ax.annotate(
                group := own, (1.005, at), xycoords=("axes fraction", "data"), va="center", size=9
            )
        spans, colours = [(bar[0], bar[1] - bar[0]) for bar in bars], [bar[2] for bar in bars]
        ax.broken_barh(spans, (at - 0.4, 0.8), color=colours, linewidth=0)
        for since, until, _, words in bars:
            if words and (until - since) / (end - start) > 0.0045 * (len(words) + 1):
                ax.text(until, at, printable(f"{words} "), ha="right", color="white", **style)
    shown = range(0, len(rows), max(1, -(-len(rows) // _MOST_NAMES)))
    names = [label(name) for _, name in rows]
    ax.set_yticks(shown, [names[at] for at in shown], size=8, parse_math=False)
    ax.set_ylim(max(1, len(rows)) - 0.5, -0.5)
    time_axis(ax, plan.clock, start, end)
    keys = [Patch(color=ENGINE, label="With cars"), Patch(color=_LIGHT, label="Light")]
    ax.legend(
        handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize=8
    )
    yard = plan.problem.yard
    title(ax, f"{printable(yard.name or 'Yard')}: cars by outbound train", caption(plan))
    credit(ax, yard)
    return ax
