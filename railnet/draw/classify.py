"""The picture of a sorting plan: which cars each step pulls, or which track each car rolls to."""

from __future__ import annotations

from itertools import accumulate, cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from railnet.algorithms.classification import Classification, Grouping
from railnet.draw.chart_parts import caption, label, sheet, title
from railnet.draw.palette import COLOURS
from railnet.units import count, printable

_ROW, _TALLEST = 0.34, 16.0  # Inches.
_MOST_ROWS, _MOST_NAMED = 60, 70  # Beyond these, labels would run into each other.
_Cell = tuple[int, int, str, str]  # Its column, row, colour and text.


def draw(plan: Classification | Grouping, ax: Axes | None) -> Axes:
    """See `railnet.plot`."""
    rows = len(plan.tables["tracks" if isinstance(plan, Grouping) else "steps"]) + 1
    if ax is None:
        ax = sheet(min(_TALLEST, 2.0 + _ROW * rows)).add_subplot()
    if not (plan.solved and plan.problem.cars):
        head = "Classification"
        ax.set_axis_off()
    elif isinstance(plan, Grouping):
        head = _single_stage(plan, ax)
    else:
        head = _multi_stage(plan, ax)
    title(ax, head, caption(plan))
    return ax


def _multi_stage(plan: Classification, ax: Axes) -> str:
    tables, steps = plan.tables, plan.tables["steps"]
    sizes = {row["train"]: row["cars"] for row in tables["trains"]}
    starts = dict(zip(sizes, accumulate(sizes.values(), initial=0), strict=False))
    colour = dict(zip(sizes, cycle(COLOURS)))
    cars = {row["car"]: row for row in tables["cars"]}
    rows = {(step["hump"], step["step"]): row for row, step in enumerate(steps, 1)}
    joining: list[_Cell] = []
    passing: list[_Cell] = []
    for roll in tables["roll_ins"]:
        car, row = cars[roll["car"]], rows.get((roll["hump"], roll["step"]), 0)
        cell = starts[car["train"]] + car["place"] - 1, row, colour[car["train"]]
        if roll["to"] is None:
            joining.append((*cell, f"{car['position']:g}"))
        elif row:
            passing.append((*cell, ""))
    _cells(ax, joining, len(cars), 1.0)
    _cells(ax, passing, len(cars), 0.3)
    _rows(ax, ["First roll-in", *(_step_words(plan, step) for step in steps)], len(cars))
    ax.vlines(
        [start - 0.5 for start in starts.values()][1:], -0.5, len(steps) + 0.5, "#999", lw=0.6
    )
    named = list(sizes)[:: len(sizes) // _MOST_NAMED + 1]
    middles = [starts[train] + (sizes[train] - 1) / 2 for train in named]
    upright = 90 * (max(map(len, named)) * len(cars) > 220 * min(sizes.values()))
    ax.set_xticks(middles, map(label, named), size=8, rotation=upright, parse_math=False)
    ax.set_xlabel(
        "The cars of each outbound train, front first. Dark: the car joins its train. "
        "Pale: it is pulled, and rolls to a sorting track again.",
        size=9,
    )
    return "The steps that pull each car"


def _step_words(plan: Classification, step: dict[str, Any]) -> str:
    head = f"Hump {step['hump']}, step" if plan.problem.humps > 1 else "Step"
    when = "" if step["start"] is None else f" at {plan.clock.short(step['start'])}"
    return (
        f"{head} {step['step']}{when}: track {label(step['track'])}, {count(step['cars'], 'car')}"
    )


def _single_stage(plan: Grouping, ax: Axes) -> str:
    cars, rows = plan.tables["cars"], {track: row for row, track in enumerate(plan.tracks)}
    blocks: dict[str, list[tuple[int, int]]] = {}
    for at, car in sorted(enumerate(cars), key=lambda pair: pair[1]["place"]):
        blocks.setdefault(car["block"], []).append((at, rows[car["track"]]))
    colour = dict(zip(blocks, cycle(COLOURS)))
    cells = [(*spot, colour[block], block) for block, spots in blocks.items() for spot in spots]
    links, colours = [], []
    for block, spots in blocks.items():  # A block that runs on to the next track leaves the edge.
        for row in sorted({row for _, row in spots}):
            left = spots[0][0] if row == spots[0][1] else -1
            links.append([(left, row), (spots[-1][0] if row == spots[-1][1] else len(cars), row)])
            colours.append(colour[block])
    ax.add_collection(LineCollection(links, colors=colours, linewidths=1.2, zorder=0.9))
    _cells(ax, cells, len(cars), 1.0)
    labels = [
        f"Track {label(t['track'])}, {count(t['cars'], 'car')}" for t in plan.tables["tracks"]
    ]
    _rows(ax, labels, len(cars))
    ax.set_xticks([])
    ax.set_xlabel(
        "The cars in hump order. Read row after row, they are the outbound train.", size=9
    )
    return "The track of each car, by block"


def _cells(ax: Axes, cells: list[_Cell], columns: int, alpha: float) -> None:
    half = 0.46 if columns <= 120 else 0.5
    corners = (-half, -0.4), (half, -0.4), (half, 0.4), (-half, 0.4)
    shapes = [[(column + x, row + y) for x, y in corners] for column, row, *_ in cells]
    colours = [colour for *_, colour, _ in cells]
    ax.add_collection(PolyCollection(shapes, facecolors=colours, linewidths=0, alpha=alpha))
    style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "color": "white", "size": 7}
    for column, row, _, text in cells:
        if text and (len(text) + 0.5) * columns <= 190:
            ax.text(column, row, printable(text), parse_math=False, **style)


def _rows(ax: Axes, labels: list[str], columns: int) -> None:
    stride = len(labels) // _MOST_ROWS + 1
    ax.set_yticks(range(0, len(labels), stride), labels[::stride], size=8, parse_math=False)
    ax.set(xlim=(-0.5, columns - 0.5), ylim=(len(labels) - 0.5, -0.5))
    ax.tick_params(length=0)
