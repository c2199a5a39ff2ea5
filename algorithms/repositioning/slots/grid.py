"""The yard cut into equal slots. A *way* is a slot and a direction: 2s forward, 2s + 1 backward."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction

from railnet.algorithms.repositioning.setting import Setting
from railnet.algorithms.routing.finding import origins
from railnet.algorithms.routing.task import Run
from railnet.position import Place, Position, in_the_clear
from railnet.units import EPS

# The ways under a train, from its rear to its locomotive.
Body = tuple[int, ...]
_FINEST = 1_000_000  # Slots in the longest track.


def turned(body: Body) -> Body:
    """The same slots, facing the other way."""
    return tuple(way ^ 1 for way in reversed(body))


def common_step(lengths: Iterable[float]) -> float:
    """The longest slot of which every length is a whole number, or a tiny one if there is none."""
    given = sorted({length for length in lengths if length > EPS}, reverse=True)
    slots = 1  # In the longest.
    for length in given:
        slots *= Fraction(length / given[0] * slots).limit_denominator(_FINEST // slots).denominator
    step = given[0] / slots
    exact = all(abs(round(length / step) * step - length) < EPS / 10 for length in given)
    return step if exact else given[0] / _FINEST


def slot_length(setting: Setting) -> float:
    """The longest slot that fits every track, clearance point, train and position."""
    problem = setting.problem
    places = [
        *problem.origins.values(),
        *(p for p in problem.destinations.values() if not p.anywhere),
    ]
    lengths = [
        n for track in problem.yard.tracks.values() for n in (track.length, *track.clearance)
    ]
    lengths += [n for place in places for n in (place.position.offset, place.position.length)]
    step, network = common_step(lengths), setting.network
    # On a ring of under three slots, a move on could not be told from a move back.
    rings = [
        round((network.length[dart] + network.length[way] * (way != dart)) / step)
        for dart, ways in enumerate(network.onward)
        for way in ways
        if dart in network.onward[way]
    ]
    return step / {1: 3, 2: 2}.get(min(rings, default=3), 1)


class Grid:
    """Slots, the points between them, and zones, numbered in one range of `size` things."""

    def __init__(self, setting: Setting, step: float) -> None:
        self.network, self.step = setting.network, step
        network, yard = self.network, setting.problem.yard
        self._counts = [round(track.length / step) for track in yard.tracks.values()]
        self.track = [at for at, count in enumerate(self._counts) for _ in range(count)]
        self._first = [0] * len(self._counts)
        for at in range(1, len(self._counts)):
            self._first[at] = self._first[at - 1] + self._counts[at - 1]
        self.slots = len(self.track)
        self.nodes = 2 * self.slots  # Where the nodes' numbers start. Their zones follow them.
        self.size = self.nodes + 2 * len(network.nodes)
        self.onward: list[list[int]] = [[] for _ in range(2 * self.slots)]
        self.point = [0] * (2 * self.slots)  # At the end of each way.
        self.zones: list[list[int]] = [[] for _ in range(self.slots)]
        for dart in range(len(network.length)):
            count = self._counts[dart >> 1]
            for k in range(count):
                way, last = self.way(dart, k), k == count - 1
                nexts = [(d, 0) for d in network.onward[dart]] if last else [(dart, k + 1)]
                self.onward[way] = [self.way(*each) for each in nexts]
                inner = self.slots + (way >> 1) - (dart & 1)
                self.point[way] = self.nodes + network.start[dart ^ 1] if last else inner
                if (k + 0.5) * step < network.clearance[dart]:
                    self.zones[way >> 1].append(self.zone_of(self.nodes + network.start[dart]))
        shut = set(setting.problem.conditions.closed)
        closed = [track.closed or track.id in shut for track in yard.tracks.values()]
        self.barred = {slot for slot, track in enumerate(self.track) if closed[track]}
        self.shared = self._shared_zones(setting)
        for train in setting.problem.parked:
            self.barred |= self.covers(self.body(setting.problem.origins[train.name].position))

    def _shared_zones(self, setting: Setting) -> set[int]:
        """Zones that several things start in. Their rule has exceptions, so it is left out."""
        self.shared, seen, twice = set(), set[int](), set[int]()
        fixed = {train.name for train in setting.problem.parked}
        for parked in (True, False):
            for name, place in setting.problem.origins.items():
                if (name in fixed) == parked:
                    zones = {t for t in self.keeps(self.body(place.position)) if self.is_zone(t)}
                    twice |= set() if parked else zones & seen
                    seen |= zones
        return twice

    def way(self, dart: int, k: int) -> int:
        """The kth way along a dart."""
        first, count = self._first[dart >> 1], self._counts[dart >> 1]
        return 2 * (first + count - 1 - k) + 1 if dart & 1 else 2 * (first + k)

    def _along(self, way: int) -> tuple[int, int]:
        """The dart of a way, and how many come before it there."""
        track = self.track[way >> 1]
        k = (way >> 1) - self._first[track]
        return 2 * track + (way & 1), self._counts[track] - 1 - k if way & 1 else k

    def zone_of(self, point: int) -> int:
        """The zone of a node's point."""
        return point + len(self.network.nodes)

    def is_zone(self, thing: int) -> bool:
        """Whether a number is that of a zone."""
        return thing >= self.zone_of(self.nodes)

    def body(self, position: Position) -> Body:
        """The ways under a train."""
        darts = [self.network.dart[heading] for heading in position.path]
        ways = [self.way(dart, k) for dart in darts for k in range(self._counts[dart >> 1])]
        first = round(position.offset / self.step)
        return tuple(ways[first : first + round(position.length / self.step)])

    def bodies(self, place: Place) -> list[Body]:
        """Every body that is at a place."""
        yard, stands = self.network.yard, [place.position]
        if place.anywhere:
            path, length = place.position.path, place.position.length
            first, last = (round(n / self.step) for n in in_the_clear(yard, path[0], length))
            stands = [Position(path, k * self.step, length) for k in range(first, last + 1)]
        return [
            self.body(each) for s in stands for each in origins(yard, place._replace(position=s))
        ]

    def keeps(self, ways: Body) -> set[int]:
        """The points strictly inside these ways, and the zones that they are in."""
        points = {self.point[way] for way in ways[:-1]}
        zones = {self.zone_of(point) for point in points if point >= self.nodes}
        zones.update(zone for way in ways for zone in self.zones[way >> 1])
        return points | (zones - self.shared)

    def covers(self, ways: Body) -> set[int]:
        """The same, and their slots."""
        return self.keeps(ways) | {way >> 1 for way in ways}

    def moves(self, body: Body) -> Iterator[tuple[Body, Body]]:
        """Each body one slot on or back, with all the ways that the train is on meanwhile."""
        for back, view in enumerate((body, turned(body))):
            if self.point[view[-1]] in map(self.point.__getitem__, view[:-1]):
                continue
            for way in self.onward[view[-1]]:
                swept = (*view, way)
                if way ^ 1 not in view and not self.barred & self.covers(swept):
                    yield turned(swept[1:]) if back else swept[1:], swept

    def position(self, body: Body, length: float) -> Position:
        """The train on these ways."""
        run = self.run(body, 0, 0)
        return Position(tuple(self.network.headings[d] for d in run.darts), run.offset, length)

    def run(self, ways: Body, layer: int, moved: int) -> Run:
        """The run of a train that moves so many slots, and is on these ways from first to last."""
        along = [self._along(way) for way in ways]
        darts = [dart for at, (dart, k) in enumerate(along) if not (at and k)]
        ahead = self._counts[darts[-1] >> 1] - 1 - along[-1][1]
        return Run(layer, darts, *(round(n * self.step, 9) for n in (along[0][1], moved, ahead)))


def distances(grid: Grid, starts: Iterable[Body], most: int) -> dict[Body, int] | None:
    """The fewest moves to each body that a train can take alone; None if there are too many."""
    found = dict.fromkeys(starts, 0)
    queue = list(found)
    for body in queue:
        for after, _ in grid.moves(body):
            if after not in found:
                found[after] = found[body] + 1
                queue.append(after)
        if len(found) > most:
            return None
    return found
