"""Clearance points: how far from a node a track is still too close to its neighbours."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import shapely

from railnet.geometry.plane import Points, angle, bearing, distances, part
from railnet.units import METRES
from railnet.yard import Heading, Yard

# Metres between track centres at which vehicles pass each other.
SPACING = 3.5
# No clearance point lies further out, in metres. It keeps tracks that are drawn too close
# together all along from losing their whole length.
REACH = 150.0
_MOST_BRANCHES = 32
_MOST_BESIDE = 8


def clearances(yard: Yard, lines: Mapping[str, Points], end: Heading) -> dict[Heading, float]:
    """The clearance stretch at one track end, in the track's own measure.

    If all of the track is too close to its neighbours, the stretch goes on into the tracks beyond,
    so that nothing which stands "in the clear" there is foul.
    """
    metre = 1 / METRES[yard.unit]
    rivals = {
        heading: piece
        for leg in _beside(yard, lines, end)
        for heading, piece in _ahead(yard, lines, leg, (REACH + SPACING) * metre, avoid=end).items()
    }
    if not rivals:
        return {}
    numbers = np.repeat(np.arange(len(rivals)), [len(piece) for piece in rivals.values()])
    others = shapely.linestrings(np.concatenate(list(rivals.values())), indices=numbers)
    too_close = shapely.multilinestrings(others).buffer(SPACING * metre, quad_segs=4)
    found: dict[Heading, float] = {}
    queue = [(end, REACH * metre)]
    for heading, reach in queue:
        if heading in found or heading.track not in lines or len(found) == _MOST_BRANCHES:
            continue
        length, line = yard.tracks[heading.track].length, _oriented(lines, heading)
        drawn = float(distances(line)[-1])
        # Half of a loop at most, or its far end would be taken for the near one.
        loop = yard.start_node(heading) == yard.start_node(heading.reverse())
        stretch = _within(too_close, part(line, 0, min(reach, drawn / 2 if loop else drawn)))
        if stretch < drawn - 1e-6:
            found[heading] = min(length, round(stretch * length / drawn, 2))
        else:
            found[heading] = length
            queue += [
                (way, reach - drawn)
                for way in yard.onward(heading)
                if way not in rivals and way.reverse() not in rivals
            ]
    return found


def _beside(yard: Yard, lines: Mapping[str, Points], end: Heading) -> list[Heading]:
    """The legs that an end has no passage to. In a wide fan, the nearest hide the rest."""
    joined = yard.onward(end.reverse())
    legs = [leg for leg in yard.ends(yard.start_node(end)) if leg != end and leg not in joined]
    if len(legs) <= _MOST_BESIDE or end.track not in lines:
        return legs

    def leaves(leg: Heading) -> float:
        return bearing(*part(_oriented(lines, leg), 0, REACH)[[0, -1]])

    own = leaves(end)
    drawn = [leg for leg in legs if leg.track in lines]
    return sorted(drawn, key=lambda leg: angle(own, leaves(leg)))[:_MOST_BESIDE]


def _within(area: shapely.Geometry, points: Points) -> float:
    """How far a line runs before it first leaves the area."""
    line = shapely.LineString(points)
    outside = line.difference(area)
    if outside.is_empty or not line.length:
        return float(line.length)
    return float(
        shapely.line_locate_point(line, shapely.points(shapely.get_coordinates(outside))).min()
    )


def _oriented(lines: Mapping[str, Points], heading: Heading) -> Points:
    return lines[heading.track] if heading.forward else lines[heading.track][::-1]


def _ahead(
    yard: Yard, lines: Mapping[str, Points], start: Heading, reach: float, avoid: Heading
) -> dict[Heading, Points]:
    """The track within `reach` along `start`. In a ladder that runs on past the next switches."""
    pieces: dict[Heading, Points] = {}
    queue = [(start, reach)]
    seen = {start, avoid, avoid.reverse()}
    for heading, left in queue:
        if heading.track not in lines or len(pieces) == _MOST_BRANCHES:
            continue
        line = _oriented(lines, heading)
        along = distances(line)
        most = along[-1] / 2 if heading.track == avoid.track else along[-1]
        if (reached := min(left, most)) > 0:
            pieces[heading] = line if reached == along[-1] else part(line, 0, reached, along)
        if along[-1] < left:
            queue += [(way, left - along[-1]) for way in yard.onward(heading) if way not in seen]
            seen.update(yard.onward(heading))
    return pieces
