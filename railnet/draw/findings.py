"""The findings of a health check, marked on the canvas: bands under tracks, and signs on nodes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from railnet.algorithms.health.survey import Health
from railnet.draw.canvas import INK, Canvas
from railnet.draw.marks import key
from railnet.geometry.plane import Points
from railnet.units import measure
from railnet.yard import Yard

_MOST_CALLOUTS, _APART = 12, 60.0  # Of one kind, and the points between what they name.
_PART, _SHUT_IN, _TIGHT, _TURN = "#c9b3f0", "#c8c2b4", "#ffa8c5", "#8fe3b4"
_MISS, _GUESS, _TURN_INK, _PART_INK = "#d00000", "#8a5a00", "#00794f", "#6a45b0"


def _bands(health: Health) -> list[tuple[str, str, list[str]]]:
    def out_of_reach(*causes: str) -> list[str]:
        return [id for id, cause in health.unreachable.items() if cause in causes]

    train = measure(health.length or 0.0, health.yard.unit, 3)
    return [
        ("wye or loop", _TURN, [id for turn in health.turns for id in turn.tracks]),
        ("separate part", _PART, [id for part in health.parts[1:] for id in part.tracks]),
        ("no train can reach", _SHUT_IN, out_of_reach("closed", "gauge")),
        (f"out of reach for {train}", _TIGHT, out_of_reach("train")),
    ]


def _signs(health: Health) -> list[tuple[str, dict[str, Any], list[str]]]:
    tight = [row.node for row in health.reversals if not row.possible]
    roomy = list({row.node: None for row in health.reversals if row.possible})
    hollow = {"markerfacecolor": "none", "markeredgewidth": 1.5}
    misses, guesses = [m.node for m in health.near_misses], [node for node, _ in health.guesses]
    return [
        ("can reverse", {"marker": "o", "markersize": 2.5, "color": _TURN_INK}, roomy),
        ("cannot reverse", {"marker": "X", "markersize": 6, "color": INK}, tight),
        ("guessed passage", {"marker": "D", "markersize": 8, "color": _GUESS, **hollow}, guesses),
        ("near miss", {"marker": "o", "markersize": 13, "color": _MISS, **hollow}, misses),
    ]


def _places(yard: Yard, lines: Mapping[str, Points], nodes: Iterable[str]) -> Points:
    ends = (yard.ends(node)[0] for node in nodes)
    return np.array([lines[track][0 if out else -1] for track, out in ends]).reshape(-1, 2)


def points(health: Health, lines: Mapping[str, Points]) -> Points:
    """What the picture must take in to show every finding: each sign and each band."""
    nodes = [node for *_, nodes in _signs(health) for node in nodes]
    on_tracks = [lines[id] for *_, tracks in _bands(health) for id in tracks]
    return np.concatenate([_places(health.yard, lines, nodes), *on_tracks])


def mark(canvas: Canvas, health: Health) -> list[Line2D]:
    """Mark every finding, and return the key to the kinds that there are."""
    keys = []
    for words, colour, tracks in _bands(health):
        if tracks:
            canvas.tracks(tracks, color=colour, linewidth=5, capstyle="round", zorder=1)
            keys.append(key(words, color=colour, linewidth=6))
    for words, style, nodes in _signs(health):
        if nodes:
            style = {"linestyle": "", "markeredgewidth": 0, **style}
            canvas.line(_places(health.yard, canvas.lines, nodes), zorder=12, **style)
            keys.append(key(words, **style))
    _name(canvas, health)
    return keys


def _name(canvas: Canvas, health: Health) -> None:
    """The first of each kind get the words that the text has for them."""
    yard = health.yard
    misses = [(m.node, f"gap {measure(m.gap, yard.unit, 2)}") for m in health.near_misses]
    turns = [(turn.node, turn.kind) for turn in health.turns]
    parts = [
        (yard.tracks[part.tracks[0]].from_node, f"part {number}")
        for number, part in enumerate(health.parts[1:], 2)
    ]
    for colour, named in ((_MISS, misses), (_TURN_INK, turns), (_PART_INK, parts)):
        spots = _places(yard, canvas.lines, (node for node, _ in named))
        shown: list[Points] = []
        for at in np.flatnonzero(((spots >= 0) & (spots <= canvas.size)).all(axis=1)):
            alone = all(np.hypot(*(spots[at] - other)) > _APART for other in shown)
            if alone and len(shown) < _MOST_CALLOUTS:
                shown.append(spots[at])
                canvas.callout(spots[at], named[at][1], colour)
