"""Near misses: ends of track that are drawn as if they should join something, and do not."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from railnet.geometry.plane import Points, distances, part
from railnet.geometry.shapes import shapes_of
from railnet.units import METRES
from railnet.yard import Heading, Yard

# In metres. Parallel tracks lie further apart than _BESIDE, so their buffer stops are no miss.
_BESIDE, _FACING = 3.0, 15.0
# A short stub is close to the tracks of its own switch, and a track is close to itself.
_OWN = 40.0


class NearMiss(NamedTuple):
    """`track` ends at `node`, near the end `other_node` of `other_track`, or else beside it."""

    node: str
    track: str
    other_node: str | None
    other_track: str
    gap: float


def near_misses(yard: Yard) -> list[NearMiss]:
    """Every near miss, closest first. A yard without coordinates has none."""
    drawing = _Drawing(yard)
    found = list(drawing.end_to_end()) if drawing.loose else []
    paired = {node for miss in found for node in (miss.node, miss.other_node)}
    for end in drawing.loose:
        if yard.start_node(end) not in paired and (miss := drawing.beside(end)):
            found.append(miss)
    return sorted(found, key=lambda miss: miss.gap)


class _Drawing:
    def __init__(self, yard: Yard) -> None:
        self.yard, self.lines, self.metre = yard, shapes_of(yard).lines, 1 / METRES[yard.unit]
        alone = (ends[0] for ends in map(yard.ends, yard.nodes) if len(ends) == 1)
        self.loose = [end for end in alone if end.track in self.lines]
        self.tracks = list(self.lines)
        self.tree = shapely.STRtree([shapely.LineString(line) for line in self.lines.values()])

    def line(self, end: Heading) -> Points:
        return self.lines[end.track][:: 1 if end.forward else -1]

    def own(self, end: Heading) -> set[Heading]:
        """The track ends that lie within a short walk along the rails."""
        yard, seen, todo = self.yard, {end}, [(end, _OWN * self.metre)]
        for heading, left in todo:
            if (left := left - yard.tracks[heading.track].length) > 0:
                fresh = set(yard.ends(yard.start_node(heading.reverse()))) - seen
                seen |= fresh
                todo += [(way, left) for way in sorted(fresh)]
        return seen

    def points_at(self, end: Heading, target: Points) -> bool:
        """Whether the track, if it ran straight on, would pass close to a point."""
        tip, behind = part(self.line(end), 0, 5 * self.metre)[[0, -1]]
        (x, y), (dx, dy) = tip - behind, target - tip
        aside = abs(x * dy - y * dx)
        return bool(x * dx + y * dy > 0 and aside <= _BESIDE * self.metre * np.hypot(x, y))

    def end_to_end(self) -> Iterator[NearMiss]:
        """Each end is paired once, so that two broken lines side by side are two misses."""
        tips = np.array([self.line(end)[0] for end in self.loose])
        points = shapely.points(tips)
        near = shapely.STRtree(points).query(points, "dwithin", _FACING * self.metre)
        pairs = [(float(np.hypot(*(tips[a] - tips[b]))), a, b) for a, b in near.T if a < b]
        taken: set[Heading] = set()
        for gap, a, b in sorted(pairs):
            one, other = self.loose[a], self.loose[b]
            if one in taken or other in taken or other in self.own(one):
                continue
            if gap <= _BESIDE * self.metre or (
                self.points_at(one, tips[b]) and self.points_at(other, tips[a])
            ):
                taken |= {one, other}
                node, other_node = map(self.yard.start_node, (one, other))
                yield NearMiss(node, one.track, other_node, other.track, gap)

    def beside(self, end: Heading) -> NearMiss | None:
        tip, own, reach = shapely.Point(self.line(end)[0]), self.own(end), _BESIDE * self.metre
        gaps = []
        for track in (self.tracks[at] for at in self.tree.query(tip, "dwithin", reach)):
            line = self.lines[track]
            low, high = (_OWN * self.metre * (Heading(track, way) in own) for way in (True, False))
            if low < (high := distances(line)[-1] - high):
                gaps.append((shapely.LineString(part(line, low, high)).distance(tip), track))
        gap, track = min(gaps, default=(np.inf, ""))
        node = self.yard.start_node(end)
        return NearMiss(node, end.track, None, track, float(gap)) if gap <= reach else None
