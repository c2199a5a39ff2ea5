"""A yard's lines, and the turn and window in which they are shown. Needs no Matplotlib."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
import shapely

from railnet.geometry.plane import Points, distances
from railnet.geometry.shapes import shapes_of
from railnet.yard import Yard

# Tracks lie under 5 m apart in a yard that is kilometres long, so widths are exaggerated.
MOST_STRETCH = 10.0


def drawn_lines(yard: Yard) -> tuple[Mapping[str, Points], bool]:
    """A line for each track, and whether they are to scale or a schematic."""
    if shapes_of(yard).complete:
        drawn = sum(distances(line)[-1] for line in shapes_of(yard).lines.values())
        return shapes_of(yard).lines, bool(yard.crs or drawn / 1.5 <= yard.length <= drawn * 1.5)
    from railnet.draw.schematic import schematic

    return schematic(yard), False


def yard_proper(yard: Yard) -> list[str]:
    """An extract's main lines run on for miles, and would leave the yard a smudge."""
    import networkx as nx

    inner = [track for track in yard.tracks.values() if track.role not in ("main", "spur")]
    if not yard.crs:
        return list(yard.tracks)
    graph = nx.Graph((track.from_node, track.to_node) for track in inner)
    joined = max(nx.connected_components(graph), key=len, default=())
    inner = [track for track in inner if track.from_node in joined]
    most = sum(track.length for track in inner) > yard.length / 2
    return [track.id for track in inner] if most else list(yard.tracks)


class Frame:
    """The turn that lays `focus` along the page, and the window around it and `also`."""

    def __init__(
        self, focus: Points, least: float, *, turn: bool, also: Points | None = None
    ) -> None:
        self.angle = _long_axis(focus) if turn else 0.0
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        self.rotation = np.array([[cos, -sin], [sin, cos]])
        turned = (focus if also is None else np.concatenate((focus, also))) @ self.rotation
        self.centre = (turned.min(axis=0) + turned.max(axis=0)) / 2
        width, height = np.ptp(turned, axis=0)
        self.width = max(float(width) * 1.1, least)
        self.height = max(float(height) * 1.35, least / 4)

    def page_shape(self) -> float:
        """The height that suits the window, as a share of the page's width."""
        return min(max(self.height / self.width * MOST_STRETCH, 0.25), 0.55)


def _long_axis(points: Points) -> float:
    """The direction of the longest side, or of most of the track if that is near it."""
    box = shapely.get_coordinates(shapely.oriented_envelope(shapely.multipoints(points)))
    if len(box) < 2:
        return 0.0
    edges, steps = np.diff(box, axis=0), np.diff(points, axis=0)
    x, y = edges[np.hypot(*edges.T).argmax()]
    axis = math.atan2(y, x)
    off = _level(np.arctan2(steps[:, 1], steps[:, 0]) - axis)
    weights = np.hypot(*steps.T)
    near = np.abs(off) < math.radians(10)
    shares, bounds = np.histogram(off[near], bins=200, weights=weights[near])
    peak = shares.argmax()
    if shares[peak] > weights.sum() / 4:
        axis += float(np.median(off[(off >= bounds[peak]) & (off <= bounds[peak + 1])]))
    return float(_level(np.array(axis)))


def _level(angles: Points) -> Points:
    """Each angle or its opposite, whichever points to the right."""
    return (angles + math.pi / 2) % math.pi - math.pi / 2
