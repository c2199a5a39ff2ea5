"""What goes on the canvas for a yard and for a route, and the key to it."""

from __future__ import annotations

from collections import Counter, defaultdict
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from railnet.draw.canvas import INK, Canvas
from railnet.geometry.plane import Points, distances
from railnet.position import Position, locate
from railnet.route import Route
from railnet.units import printable
from railnet.yard import Heading

# Okabe and Ito's colours, which colour-blind readers can tell apart. Push is also dashed.
_MODES: dict[str, dict[str, Any]] = {
    "pull": {"color": "#0072b2", "linestyle": "-"},
    "push": {"color": "#d55e00", "linestyle": (0, (3, 1.2))},
}
_START, _END, _STOP, _CUT, _TRACK = "#009e73", "#b0508c", "#f0d442", "#6b5440", "#a9adb3"
_ROLES = {
    "main": INK,
    "arrival": "#009e73",
    "hump": "#d55e00",
    "classification": "#0072b2",
    "departure": "#b0508c",
}
_OTHER_ROLES = ("#56b4e9", "#e69f00", "#6b5440", "#7a68c9", "#8a9a1b", "#c44e52", "#3d8f8f")
_PLAIN_ROLES = (None, "ladder", "crossover")
_CLOSED: dict[str, Any] = {"color": "#cc0000", "linestyle": (0, (1, 1.5)), "linewidth": 2}
_TRAIN_WIDTH = 7


def key(label: str, **style: Any) -> Line2D:
    """An entry of the key, whose label may be users' text."""
    return Line2D([], [], label=printable(label).replace("$", r"\$").lstrip("_"), **style)


def _closed(canvas: Canvas, tracks: list[str], also: tuple[str, ...] = ()) -> list[Line2D]:
    shut = [track for track in tracks if canvas.yard.tracks[track].closed or track in also]
    canvas.tracks(shut, zorder=3, **_CLOSED)
    return [key("closed", **_CLOSED)] if shut else []


def _longest_first(canvas: Canvas, tracks: list[str]) -> list[str]:
    return sorted(tracks, key=lambda track: -canvas.yard.tracks[track].usable_length)


def draw_yard(canvas: Canvas) -> list[Line2D]:
    """Tracks coloured by role, with as many names as fit."""
    tracks, keys = canvas.in_view(), []
    by_role = defaultdict(list)
    for track in tracks:
        by_role[canvas.yard.tracks[track].role].append(track)
    spare = cycle(_OTHER_ROLES)
    for role in sorted(by_role, key=str):
        colour = "#80858c" if role in _PLAIN_ROLES else _ROLES.get(role or "") or next(spare)
        canvas.tracks(by_role[role], color=colour, linewidth=0.9)
        if role not in _PLAIN_ROLES:
            keys.append(key(role or "", color=colour, linewidth=2))
    canvas.name_tracks(_longest_first(canvas, tracks), 6.5, INK)
    return keys[:12] + _closed(canvas, tracks)


def _beside(points: Points, offset: float) -> Points:
    """The line moved to its right, so that legs over the same track lie side by side."""
    points = points[np.concatenate(([True], np.diff(distances(points)) > 1e-6))]
    if len(points) < 2:
        return points
    heading = np.gradient(points, distances(points), axis=0)
    heading /= np.maximum(np.hypot(*heading.T), 1e-9)[:, None]
    moved: Points = points + offset * heading[:, ::-1] * (1, -1)
    return moved


def _train(canvas: Canvas, position: Position, colour: str, zorder: int) -> Points:
    body = canvas.along(position)
    canvas.line(body, color=colour, linewidth=_TRAIN_WIDTH, zorder=zorder)
    canvas.pointer(body, distances(body)[-1], 12, color=INK, markeredgecolor="white", zorder=15)
    for spot in body[[0, -1]]:
        canvas.claim(spot, 10, 10)
    return body


def _middle(points: Points) -> Points:
    along = distances(points)
    return np.array([np.interp(along[-1] / 2, along, axis) for axis in points.T])


def draw_route(canvas: Canvas, route: Route) -> list[Line2D]:
    """The way of the leading end in each leg, and the train wherever it stands still."""
    yard, tracks = route.yard, canvas.in_view()
    canvas.tracks(tracks, color=_TRACK, linewidth=0.7)
    keys = [key(mode, linewidth=2.2, **style) for mode, style in _MODES.items()]
    keys += [
        key(words, color=colour, linewidth=_TRAIN_WIDTH, solid_capstyle="butt")
        for words, colour in (("start", _START), ("at a reversal", _STOP), ("end", _END))
    ]
    keys.append(key("locomotive", color=INK, marker=">", linestyle=""))
    for cut in route.conditions.parked:
        body = canvas.along(locate(yard, cut.position, cut.length).position)
        canvas.line(body, color=_CUT, linewidth=4, zorder=7)
    if route.conditions.parked:
        keys.append(key("parked", color=_CUT, linewidth=4))
    runs_over: Counter[Heading] = Counter()
    for leg in route.legs:
        stretch = leg.way(yard)
        earlier = max(runs_over[heading] for heading in stretch.path)
        runs_over.update(stretch.path)
        way = _beside(canvas.along(stretch), 1.4 + 2.6 * (earlier % 3) if route.reversals else 0)
        canvas.line(way, linewidth=2.2, zorder=10, **_MODES[leg.mode])
        length = distances(way)[-1]
        if leg is route.legs[-1]:  # The train at the end will be drawn over the rest.
            length = max(0.0, length - distances(canvas.along(route.end))[-1])
        arrows = max(1, round(length / 140)) if length else 0
        for k in range(arrows):
            canvas.pointer(
                way, length * (k + 0.5) / arrows, 10, color=_MODES[leg.mode]["color"], zorder=11
            )
    stops = [(leg, _train(canvas, leg.end, _STOP, 9)) for leg in route.legs[:-1]]
    ends = [("Start", route.start, _START), ("End", route.end, _END)]
    bodies = [_train(canvas, position, colour, 12) for _, position, colour in ends]
    for number, (leg, body) in enumerate(stops, 1):
        canvas.callout(body[-1 if leg.mode == "pull" else 0], str(number), INK, "circle")
    for (word, position, colour), body in zip(ends, bodies, strict=True):
        longest = max(position.spans(yard), key=lambda span: span.high - span.low)
        canvas.callout(_middle(body), f"{word}: {yard.label(longest.track)}", colour)
    used = {*route.start.tracks, *(track for leg in route.legs for track in leg.tracks)}
    canvas.name_tracks(
        _longest_first(canvas, [t for t in tracks if t not in used])[:60], 6, "#6a6f76"
    )
    return keys + _closed(canvas, tracks, route.conditions.closed)
