"""Pictures of yards, routes and plans."""

from __future__ import annotations

from typing import TYPE_CHECKING

from railnet.algorithms.result import Plan
from railnet.io.text import FilePath
from railnet.position import Where
from railnet.route import Route
from railnet.yard import Yard

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot(
    thing: Yard | Route | Plan,
    path: FilePath | None = None,
    *,
    ax: Axes | None = None,
    near: Where | None = None,
) -> Axes:
    """Draw a yard, a route or a plan's chart, on `ax` or on a page of its own, and return the axes.

    `path` saves it as PNG, SVG or PDF. `near` zooms to a track, a node or a point.
    """
    # Matplotlib loads only for those who draw.
    if isinstance(thing, Plan):
        from railnet.draw.charts import chart

        return chart(thing, path, ax)
    from railnet.draw.page import draw

    return draw(thing, path, ax, near)
