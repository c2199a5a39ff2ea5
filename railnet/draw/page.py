"""The page around a picture: title, key, the legs in words, credit, and the file."""

from __future__ import annotations

import io
import warnings
from collections.abc import Mapping
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from railnet.algorithms.health.survey import Health
from railnet.draw import findings
from railnet.draw.canvas import INK, Canvas
from railnet.draw.marks import draw_route, draw_yard
from railnet.draw.outline import Frame, drawn_lines, yard_proper
from railnet.errors import InputError, RailnetWarning, show
from railnet.geometry.plane import Points
from railnet.geometry.shapes import trace
from railnet.io.text import FilePath, write_whole
from railnet.position import Where, as_text, spot
from railnet.route import Route
from railnet.units import METRES, measure, printable
from railnet.wording import extent, summary
from railnet.yard import Yard

FORMATS = ("png", "svg", "pdf")
_WIDTH, _SIDE, _ABOVE, _BELOW, _ROW = 14.0, 0.25, 0.75, 0.5, 0.22  # Inches.
_MOST_LEGS, _COLUMNS, _LONGEST_NAME = 15, 3, 32
_CROWDED = 200  # A yard with more tracks gets a page twice as wide, to zoom in on.
_KEYS_IN_A_ROW = 8
_NEAR = 500.0  # Metres across a close-up.


def picture_format(path: FilePath) -> str:
    """The format that a file's name asks for."""
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    return suffix


def draw(
    thing: Yard | Route,
    path: FilePath | None,
    ax: Axes | None,
    near: Where | None,
    health: Health | None = None,
) -> Axes:
    """See `railnet.plot`. The findings of a yard's `health` are marked on it."""
    if not isinstance(thing, Yard | Route):
        raise InputError(f"only a Yard, a Route or a Plan can be drawn, not {show(thing)}")
    kind = None if path is None else picture_format(path)
    route = thing if isinstance(thing, Route) else None
    yard = thing.yard if isinstance(thing, Route) else thing
    lines, to_scale = drawn_lines(yard)
    least = (_NEAR if near is not None else 150) / METRES[yard.unit] if to_scale else 24
    marked = findings.points(health, lines) if health and near is None else None
    frame = Frame(_focus(yard, lines, route, near, least), least, turn=to_scale, also=marked)
    steps = _steps(route) if route else []
    crowded = route is None and near is None and len(yard.tracks) > _CROWDED
    ax = ax or _page(frame, steps, _WIDTH * (2 if crowded else 1), 2 if health else 0)
    canvas = Canvas(ax, yard, lines, frame, to_scale=to_scale)
    if to_scale:
        canvas.scale_bar()
        if yard.crs:
            canvas.north_arrow()
    credit = [
        words for words in (yard.attribution, not to_scale and "Schematic, not to scale") if words
    ]
    canvas.claim(np.array([canvas.size[0] - 100, 8]), 200, 14)
    canvas.text(np.array([canvas.size[0] - 6, 8]), ". ".join(credit), ha="right", size=8, color=INK)
    if near is not None:
        canvas.callout(canvas.along(spot(yard, as_text(near)))[0], cut_short(as_text(near)), INK)
    found = findings.mark(canvas, health) if health else []
    if keys := found + (draw_route(canvas, route) if route else draw_yard(canvas)):
        ax.legend(
            handles=keys,
            loc="upper left",
            bbox_to_anchor=(0, 0),
            ncols=min(len(keys), _KEYS_IN_A_ROW * (2 if crowded else 1)) if found else len(keys),
            frameon=False,
            fontsize=9,
        )
    ax.set_title(_title(yard, route), loc="left", size=12, parse_math=False)
    if path is not None and kind:
        write_whole(path, render(ax, kind))
    return ax


def _focus(
    yard: Yard, lines: Mapping[str, Points], route: Route | None, near: Where | None, least: float
) -> Points:
    if near is not None:
        centre = trace(yard, lines, spot(yard, as_text(near)))[0]
        points = np.concatenate(list(lines.values()))
        # The points around give the close-up its direction, and their mirror images centre it.
        around = points[np.hypot(*(points - centre).T) < least / 2]
        return np.concatenate(([centre], around, 2 * centre - around))
    if route is None:
        return np.concatenate([lines[track] for track in yard_proper(yard)])
    stretches = [route.start, route.end, *(leg.way(yard) for leg in route.legs)]
    return np.concatenate([trace(yard, lines, stretch) for stretch in stretches])


def cut_short(text: str) -> str:
    """A name of a length that suits a label."""
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 3] + "..."


def _title(yard: Yard, route: Route | None) -> str:
    name = printable(yard.name or "Yard")
    if route is None:
        return f"{name}\n{extent(yard)}"
    ends = (printable(cut_short(text)) for text in (route.move.origin, route.move.destination))
    length = measure(route.move.length, yard.unit)
    return f"{name}: a train of {length} from {' to '.join(ends)}\n{summary(route)}"


def _steps(route: Route) -> list[str]:
    yard, steps = route.yard, []
    for number, leg in enumerate(route.legs, 1):
        then = f"reversal {number}" if number < len(route.legs) else "the end"
        track = cut_short(yard.label(leg.path[-1].track))
        distance = measure(leg.distance, yard.unit, 0)
        steps.append(f"{number}. {leg.mode.capitalize()} {distance} to {then}, on {track}")
    more = len(steps) - _MOST_LEGS + 1
    return steps if more <= 1 else [*steps[: _MOST_LEGS - 1], f"... and {more} more legs"]


def _page(frame: Frame, steps: list[str], width: float, spare_rows: int) -> Axes:
    rows = -(-len(steps) // _COLUMNS)
    below, tall = _BELOW + (rows + spare_rows) * _ROW, frame.page_shape() * width
    height = below + tall + _ABOVE
    figure = Figure(figsize=(width, height), dpi=130)
    for at, words in enumerate(steps):
        x, y = (
            (_SIDE + 0.1) / width + at // rows / _COLUMNS,
            (rows - at % rows - 0.4) * _ROW / height,
        )
        figure.text(x, y, printable(words), size=10, color=INK, parse_math=False)
    return figure.add_axes((_SIDE / width, below / height, 1 - 2 * _SIDE / width, tall / height))


def render(ax: Axes, kind: str) -> bytes:
    """The axes' figure as the content of a file."""
    buffer, figure = io.BytesIO(), ax.figure.figure
    # Text stays text in an SVG, so names can be searched for; and equal pictures are equal files.
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "railnet"}),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        figure.savefig(buffer, format=kind, facecolor="white", metadata=undated)
    if kind != "svg" and any("missing from" in str(warning.message) for warning in caught):
        message = "the font lacks some letters of the names; an SVG picture shows them"
        warnings.warn(message, RailnetWarning, stacklevel=4)
    return buffer.getvalue()
