"""Lines as they were drawn, joined where they share a point or where one stops near another."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from railnet.errors import InputError
from railnet.geometry.plane import Points
from railnet.yard import MOST_ENDS, Point

# In metres: a gap that is only rounding, and a difference in height that a train passes under.
EXACT, HEADROOM = 0.002, 3.0
# Track that is this near by rail, in metres, has only just parted from a line, and is no new join.
_PARTED = 20.0


class Line(NamedTuple):
    """Points as given and in metres on a plane. `level` is the storey, as of a bridge."""

    given: Sequence[Point]
    flat: Points
    heights: Sequence[float | None]
    level: str


class _Height(NamedTuple):
    level: str
    z: float | None

    def clears(self, other: _Height) -> bool:
        if self.z is not None and other.z is not None:
            return abs(self.z - other.z) >= HEADROOM
        return self.level != other.level

    def misses(self, end: _Height) -> bool:
        """A bridge may begin on a line, but no line joins the middle of a bridge or a tunnel."""
        return self.clears(end if self.level else end._replace(level=""))


class Network:
    """`paths` gives each line as vertices, `places` their points, and `gaps` what was closed."""

    def __init__(self, lines: Sequence[Line], snap: float) -> None:
        self.places: list[Point] = []
        self.gaps: dict[int, float] = {}
        self._snap = max(snap, EXACT)
        self._flat: list[Point] = []
        self._heights: list[_Height] = []
        self._lines = lines
        self.paths = self._share_points()
        self._drop_overshoots()
        self._join_ends()
        self._join_to_middles()

    def _vertex(self, place: Point, flat: Point, height: _Height) -> int:
        self.places.append(place)
        self._flat.append(flat)
        self._heights.append(height)
        return len(self.places) - 1

    def _share_points(self) -> list[list[int]]:
        """One vertex for each point, or one for each storey where lines cross there."""
        at: dict[Point, list[int]] = defaultdict(list)
        tips: set[int] = set()
        paths = []
        for line in self._lines:
            path: list[int] = []
            for number, (place, (x, y)) in enumerate(
                zip(line.given, line.flat.tolist(), strict=True)
            ):
                height, here = _Height(line.level, line.heights[number]), at[place]
                is_tip = place in (line.given[0], line.given[-1])
                if path and self.places[path[-1]] == place:
                    continue
                same = [
                    v
                    for v in here[:MOST_ENDS]
                    if self._meet(height, self._heights[v], ends=is_tip + (v in tips))
                ]
                if not same:
                    here.append(self._vertex(place, (x, y), height))
                path.append(same[0] if same else here[-1])
                if is_tip:
                    tips.add(path[-1])
            paths.append(path)
        return paths

    @staticmethod
    def _meet(one: _Height, other: _Height, ends: int) -> bool:
        """Whether lines that share a point meet there, where so many of the two end."""
        return ends == 2 or not one.clears(other._replace(level=one.level) if ends else other)

    def _survey(self) -> list[int]:
        """Note each vertex's neighbours, and give the ends that no train can run on from."""
        self._next: dict[int, dict[int, None]] = defaultdict(dict)
        for path in self.paths:
            for one, other in pairwise(path):
                self._next[one][other] = self._next[other][one] = None
        self._tips = dict.fromkeys(
            v for path in self.paths if path[1:] for v in (path[0], path[-1])
        )
        for vertex, others in self._next.items():
            if len(others) > MOST_ENDS:
                raise InputError(f"over {MOST_ENDS} lines meet at {list(self.places[vertex])}")
        return [tip for tip in self._tips if not self._opposed(tip, tip)]

    def _opposed(self, one: int, other: int) -> bool:
        """Whether some track leaves the two vertices in opposite directions."""
        return any(
            ax * bx + ay * by < 0 for ax, ay in self._legs(one) for bx, by in self._legs(other)
        )

    def _legs(self, vertex: int) -> Iterator[Point]:
        x, y = self._flat[vertex]
        return ((self._flat[v][0] - x, self._flat[v][1] - y) for v in self._next[vertex])

    def _apart(self, one: int, other: int) -> float:
        return math.dist(self._flat[one], self._flat[other])

    def _near_by_rail(self, vertex: int) -> set[int]:
        reach = {vertex: 0.0}
        queue = [vertex]
        for here in queue:
            for other in self._next[here]:
                run = reach[here] + self._apart(here, other)
                if other not in reach and run <= _PARTED + 2 * self._snap:
                    reach[other] = run
                    queue.append(other)
            if len(queue) > 16 * MOST_ENDS:
                break
        return set(reach)

    def _within(self, tree: shapely.STRtree, vertex: int) -> list[int]:
        spot = shapely.Point(self._flat[vertex])
        found: list[int] = tree.query(spot, predicate="dwithin", distance=self._snap).tolist()
        if len(found) > MOST_ENDS:
            raise InputError(
                f"over {MOST_ENDS} pieces of line lie within {self._snap:g} m of "
                f"{list(self.places[vertex])}; check the coordinate system, or lower --snap"
            )
        return found

    def _drop_overshoots(self) -> None:
        """A line that runs on a little past its junction would make a crossing of a switch."""
        self._survey()
        for path in self.paths:
            for tip, before in ((-1, -2), (0, 1)):
                if (
                    len(path) > 2
                    and len(self._next[path[tip]]) == 1
                    and len(self._next[path[before]]) > 3
                    and (gap := self._apart(path[tip], path[before])) <= self._snap
                ):
                    self.gaps[path[before]] = gap
                    del path[tip]

    def _join_ends(self) -> None:
        """Move loose ends onto the nearest end or junction that they can run on through."""
        loose = dict.fromkeys(self._survey())
        targets = [v for v, others in self._next.items() if v in self._tips or len(others) > 2]
        if not loose:
            return
        tree = shapely.STRtree(shapely.points([self._flat[v] for v in targets]))
        pairs = []
        for end in loose:
            near = [v for at in self._within(tree, end) if (v := targets[at]) != end]
            own = self._near_by_rail(end) if near else ()
            pairs += [
                (self._apart(end, v), len(self._next[end]), end, v)
                for v in near
                if v not in own and self._opposed(end, v)
                if v in loose or not self._heights[v].misses(self._heights[end])
            ]
        moved: dict[int, int] = {}

        def last(vertex: int) -> int:
            while vertex in moved:
                vertex = moved[vertex]
            return vertex

        for _, _, end, target in sorted(pairs):
            end, target = last(end), last(target)
            if end in self.gaps and target in loose and target not in self.gaps:
                end, target = target, end  # What has been joined stays where it is.
            if end != target and end in loose:
                moved[end] = target
                self.gaps[target] = max(self.gaps.get(target, 0), self._apart(end, target))
        self._move({end: last(end) for end in moved})

    def _join_to_middles(self) -> None:
        """Move the ends that are still loose onto the nearest line at their height."""
        loose = dict.fromkeys(self._survey())
        steps = [(n, *pair) for n, path in enumerate(self.paths) for pair in pairwise(path)]
        if not loose:
            return
        tree = shapely.STRtree(shapely.linestrings(np.array(self._flat)[np.array(steps)[:, 1:]]))
        cuts: dict[tuple[int, int], list[tuple[float, int]]] = defaultdict(list)
        feet = []
        for end in loose:
            near = [steps[at] for at in self._within(tree, end) if end not in steps[at][1:]]
            own = self._near_by_rail(end) if near else set()
            for line, *pair in near:
                start, stop = sorted(pair)
                share, gap = self._foot(end, start, stop)
                height = _Height(self._lines[line].level, self._height(start, stop, share))
                # Two ends that lie side by side are no switch: it would have no toe.
                abreast = any(v in loose and self._apart(end, v) <= self._snap for v in pair)
                if own.isdisjoint(pair) and not abreast and not height.misses(self._heights[end]):
                    feet.append((gap, end, line, start, stop, share, height, own))
        moved: dict[int, int] = {}
        joined: dict[int, set[int]] = defaultdict(set)
        for gap, end, line, start, stop, share, height, own in sorted(feet, key=lambda f: f[:5]):
            if end not in moved and joined[line].isdisjoint(own):
                joined[line].add(end)
                moved[end] = self._cut(start, stop, share, height, cuts[start, stop], loose)
                self.gaps[moved[end]] = max(self.gaps.get(moved[end], 0), gap)
        for path in self.paths:
            whole = path[:1]
            for one, other in pairwise(path):
                added = sorted(
                    cuts.get((min(one, other), max(one, other)), ()), reverse=one > other
                )
                whole += [*(vertex for _, vertex in added), other]
            path[:] = whole
        self._move(moved)

    def _foot(self, vertex: int, start: int, stop: int) -> tuple[float, float]:
        """How far along a step its nearest point to a vertex lies, as a share, and how far off."""
        (x, y), (ax, ay), (bx, by) = (self._flat[v] for v in (vertex, start, stop))
        square = (bx - ax) ** 2 + (by - ay) ** 2
        share = min(1.0, max(0.0, ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / (square or 1)))
        return share, math.dist((x, y), _between((ax, ay), (bx, by), share))

    def _height(self, start: int, stop: int, share: float) -> float | None:
        low, high = self._heights[start].z, self._heights[stop].z
        return None if low is None or high is None else low + share * (high - low)

    def _cut(
        self,
        start: int,
        stop: int,
        share: float,
        height: _Height,
        made: list[tuple[float, int]],
        loose: dict[int, None],
    ) -> int:
        """The vertex at this share of a step: a new one, unless another is about as good."""
        there = [(at, v) for at, v in ((0.0, start), (1.0, stop), *made) if v not in loose]
        off, nearest = min(((abs(at - share), v) for at, v in there), default=(math.inf, start))
        if off * self._apart(start, stop) <= self._snap:
            return nearest
        place = _between(self.places[start], self.places[stop], share)
        flat = _between(self._flat[start], self._flat[stop], share)
        made.append((share, self._vertex((round(place[0], 9), round(place[1], 9)), flat, height)))
        return made[-1][1]

    def _move(self, moved: dict[int, int]) -> None:
        for path in self.paths:
            for tip, inward in ((0, 1), (-1, -2)):
                if (target := moved.get(path[tip])) is not None:
                    # Points that the line ran on to beyond its new end would make it double back.
                    while len(path) > 2 and self._overrun(path[inward], target):
                        del path[inward]
            now = [moved.get(vertex, vertex) for vertex in path]
            path[:] = [v for at, v in enumerate(now) if not at or v != now[at - 1]]
        self.gaps = {v: gap for v, gap in self.gaps.items() if v not in moved}

    def _overrun(self, vertex: int, target: int) -> bool:
        plain = len(self._next[vertex]) == 2 and vertex not in self._tips
        return plain and self._apart(vertex, target) <= self._snap


def _between(start: Point, stop: Point, share: float) -> Point:
    return start[0] + share * (stop[0] - start[0]), start[1] + share * (stop[1] - start[1])
