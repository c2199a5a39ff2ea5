"""Pictures of yards and routes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from railnet.io.text import FilePath
from railnet.position import Where
from railnet.route import Route
from railnet.yard import Yard

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot(
    thing: Yard | Route,
    path: FilePath | None = None,
    *,
    ax: Axes | None = None,
    near: Where | None = None,
) -> Axes:
    """Draw a yard or a route, on `ax` or on a page of its own, and return the axes.

    `path` saves it as PNG, SVG or PDF. `near` zooms to a track, a node or a point.
    """
    from railnet.draw.page import draw  # Matplotlib loads only for those who draw.

    return draw(thing, path, ax, near)
