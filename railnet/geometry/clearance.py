"""Clearance points: how far from a node a track is still too close to its neighbours."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import shapely

from railnet.geometry.plane import Points, distances, part
from railnet.units import METRES
from railnet.yard import Heading, Yard

# Metres between track centres at which vehicles pass each other.
SPACING = 3.5
# No clearance point lies further out, in metres. It keeps tracks that are drawn too close
# together all along from losing their whole length.
REACH = 150.0
_MOST_BRANCHES = 32


def clearance(yard: Yard, lines: Mapping[str, Points], end: Heading) -> float:
    """The clearance stretch at one track end, in the track's own measure."""
    metre = 1 / METRES[yard.unit]
    joined = yard.onward(end.reverse())
    rivals = [
        piece
        for leg in yard.ends(yard.start_node(end))
        if leg != end and leg not in joined
        for piece in _ahead(yard, lines, leg, (REACH + SPACING) * metre, avoid=end)
    ]
    line = _oriented(lines, end)
    drawn = float(distances(line)[-1])
    if not rivals or not drawn:
        return 0.0
    # Half of a loop at most, or its far end would be taken for the near one.
    loop = yard.start_node(end) == yard.start_node(end.reverse())
    own = shapely.LineString(part(line, 0, min(REACH * metre, drawn / 2 if loop else drawn)))
    numbers = np.repeat(np.arange(len(rivals)), [len(piece) for piece in rivals])
    others = shapely.multilinestrings(shapely.linestrings(np.concatenate(rivals), indices=numbers))
    too_close = others.buffer(SPACING * metre, quad_segs=4)
    clear = own.difference(too_close)
    if clear.is_empty:
        stretch = own.length
    else:
        corners = shapely.points(shapely.get_coordinates(clear))
        stretch = shapely.line_locate_point(own, corners).min()
    length = yard.tracks[end.track].length
    return (
        length
        if stretch >= drawn - 1e-6
        else min(length, round(float(stretch) * length / drawn, 2))
    )


def _oriented(lines: Mapping[str, Points], heading: Heading) -> Points:
    return lines[heading.track] if heading.forward else lines[heading.track][::-1]


def _ahead(
    yard: Yard, lines: Mapping[str, Points], start: Heading, reach: float, avoid: Heading
) -> list[Points]:
    """The track within `reach` along `start`. In a ladder that runs on past the next switches."""
    pieces: list[Points] = []
    queue = [(start, reach)]
    seen = {start, avoid, avoid.reverse()}
    for heading, left in queue:
        if heading.track not in lines or len(pieces) == _MOST_BRANCHES:
            continue
        line = _oriented(lines, heading)
        along = distances(line)
        most = along[-1] / 2 if heading.track == avoid.track else along[-1]
        if (reached := min(left, most)) > 0:
            pieces.append(line if reached == along[-1] else part(line, 0, reached, along))
        if along[-1] < left:
            queue += [(way, left - along[-1]) for way in yard.onward(heading) if way not in seen]
            seen.update(yard.onward(heading))
    return pieces
