"""From tracks and the ways between their ends to a yard, for formats that have no nodes."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Container, Hashable, Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from math import dist
from operator import itemgetter
from typing import Any, NamedTuple

from railnet.builder import YardBuilder
from railnet.errors import InputError, show
from railnet.io.exchange.clearing import Between, cleared
from railnet.io.exchange.placing import Source, placing
from railnet.units import amount
from railnet.yard import Heading, Point, Yard, end_label

MOST_PORTS = 64  # At one node. It keeps the work in step with the size of the file.
SAME_PLACE = 0.001  # Metres.

# A track end, as the heading that leads away from it, or any other thing that joins two ways.
Port = Hashable
Mark = tuple[float, Point]  # A point of a track's line, and how far along the track it is.


class _Piece(NamedTuple):
    length: float | None
    tips: tuple[Point | None, Point | None]
    between: list[Point]
    details: dict[str, Any]


def marks_along(line: Sequence[Point], length: float) -> list[Mark]:
    """A drawn line, stretched evenly to a track's length."""
    along = [0.0, *accumulate(dist(*step) for step in pairwise(line))]
    if not along[-1]:
        return [(0.0, line[0]), (length, line[0])] if line else []
    return [(length * (at / along[-1]), point) for at, point in zip(along, line, strict=True)]


def _point_at(marks: Sequence[Mark], along: float) -> Point | None:
    at = bisect_left(marks, along - SAME_PLACE, key=itemgetter(0))
    if at < len(marks) and marks[at][0] <= along + SAME_PLACE:
        return marks[at][1]
    if not 0 < at < len(marks):
        return None
    (low, (x0, y0)), (high, (x1, y1)) = marks[at - 1 : at + 1]
    share = (along - low) / (high - low)
    return x0 + share * (x1 - x0), y0 + share * (y1 - y0)


def _unused(id: str, *taken: Container[str]) -> str:
    while any(id in each for each in taken):
        id += "'"
    return id


class Joining:
    """Ports that have a way between them, or merely meet, become one node.

    A passage of the yard is a chain of ways and links that leads from one track end to another.
    """

    def __init__(self, name: str, ids: Iterable[str]) -> None:
        self._name, self._ids = name, set(ids)
        self._pieces: dict[str, _Piece] = {}
        self._groups: dict[Port, list[Port]] = {}
        self._ways: dict[Port, dict[Port, None]] = defaultdict(dict)
        self._links: dict[Port, Port] = {}
        self._called: list[tuple[Port, str, str | None, bool]] = []
        self._doubts: dict[str, list[Port]] = {}
        self.clearances: dict[Port, float] = {}  # For all the legs at a port's node.
        self.clearance_points: list[Between] = []

    def track(
        self,
        id: str,
        length: float | None,
        marks: Iterable[Mark] = (),
        cuts: Sequence[float] = (),
        *,
        longest_keeps_id: bool = False,
        **details: Any,
    ) -> list[tuple[Heading, Heading]]:
        """Add a track, cut at these rising distances. Returns the two ends of each piece.

        With no length, its marks are at shares from 0 to 1.
        """
        size = 1.0 if length is None else amount(length, f"track {show(id)}: length", zero=True)
        line, spans = sorted(marks, key=itemgetter(0)), list(pairwise([0.0, *cuts, size]))
        longest = max(spans, key=lambda span: span[1] - span[0])
        ends = []
        for number, (low, high) in enumerate(spans, 1):
            keeps = not cuts or (longest_keeps_id and (low, high) == longest)
            own = id if keeps else _unused(f"{id}.{number}", self._ids, self._pieces)
            first = bisect_right(line, low + SAME_PLACE, key=itemgetter(0))
            last = bisect_left(line, high - SAME_PLACE, key=itemgetter(0))
            self._pieces[own] = _Piece(
                None if length is None else round(high - low, 9),
                (_point_at(line, low), _point_at(line, high)),
                [point for _, point in line[first:last]],
                details if keeps or not longest_keeps_id else details | {"name": None},
            )
            ends.append((Heading(own, True), Heading(own, False)))
        return ends

    def stopped_track(
        self,
        id: str,
        length: float | None,
        marks: Iterable[Mark],
        stops: Iterable[tuple[float, str]],
        **details: Any,
    ) -> tuple[Heading, Heading]:
        """Add a track with its buffer stops, which no train passes. Returns its outer ends."""
        size = 1.0 if length is None else length
        at = {round(min(max(along, 0.0), size), 3): stop for along, stop in stops}
        cuts = sorted(along for along in at if length and SAME_PLACE < along < size - SAME_PLACE)
        ends = self.track(id, length, marks, cuts, longest_keeps_id=True, **details)
        for along, (before, after) in zip(cuts, pairwise(ends), strict=True):
            self.meet(before[1], after[0])
            self.call(before[1], at.pop(along))
            self.doubt("a buffer stop stands part of the way along a track, and cuts it", after[0])
        for along, stop in at.items():
            if min(along, size - along) <= SAME_PLACE:
                self.call(ends[0][0] if along <= SAME_PLACE else ends[-1][1], stop)
        return ends[0][0], ends[-1][1]

    def new_id(self, wanted: str) -> str:
        """An ID for a track that the source does not have."""
        return _unused(wanted, self._ids, self._pieces)

    def _group(self, port: Port) -> list[Port]:
        return self._groups.setdefault(port, [port])

    def meet(self, one: Port, other: Port) -> None:
        """Put two ports at one node."""
        kept, moved = self._group(one), self._group(other)
        if kept is not moved:
            kept += moved
            self._groups |= dict.fromkeys(moved, kept)
        if len(kept) > MOST_PORTS:
            track = next((port.track for port in kept if isinstance(port, Heading)), None)
            where = f"at an end of track {show(track)}" if track else "at one place"
            raise InputError(f"over {MOST_PORTS} track ends and connections meet {where}")

    def way(self, one: Port, other: Port) -> None:
        """Let trains run between two ports."""
        self.meet(one, other)
        self._ways[one][other] = self._ways[other][one] = None

    def link(self, one: Port, other: Port) -> None:
        """A train that runs out by either of these ports comes in by the other."""
        self.meet(one, other)
        self._links[one], self._links[other] = other, one

    def call(self, port: Port, id: str, name: str | None = None, *, first: bool = False) -> None:
        """Offer an ID for the node of a port. The earliest wins, but `first` ones go first."""
        self._called.append((port, id, name, first))

    def doubt(self, text: str, port: Port | None = None) -> None:
        """Note something that was guessed or left out, at the port's node if there is one."""
        self._doubts.setdefault(text, []).extend([] if port is None else [port])

    def _reached(self, start: Heading) -> Iterator[Heading]:
        queue: list[Port] = [start]
        for port in queue:
            for out in self._ways.get(port, ()):
                if isinstance(out, Heading):
                    yield out
                elif out in self._links and self._links[out] not in queue:
                    queue.append(self._links[out])

    def _nodes(self) -> tuple[dict[Port, str], dict[str, str | None]]:
        """Each port's node, and each node's name."""
        node: dict[Port, str] = {}
        names: dict[str, str | None] = {}
        offers = sorted(self._called, key=lambda offer: not offer[3])
        offers += [
            (Heading(id, forward), f"{id}.{end}", None, False)
            for id in self._pieces
            for forward, end in ((True, "begin"), (False, "end"))
        ]
        repeats: dict[str, int] = defaultdict(int)
        for port, id, name, _ in offers:
            if port not in node and any(isinstance(each, Heading) for each in self._group(port)):
                repeats[id] += 1
                own = _unused(f"{id}.{repeats[id]}" if id in names else id, names)
                names[own] = name
                node |= dict.fromkeys(self._group(port), own)
        return node, names

    def _lines(self, node: dict[Port, str]) -> tuple[dict[str, Point], dict[str, list[Point]]]:
        places: dict[str, Point] = {}
        for id, piece in self._pieces.items():
            for forward, tip in zip((True, False), piece.tips, strict=True):
                if tip:
                    places.setdefault(node[Heading(id, forward)], tip)
        lines = {}
        for id, piece in self._pieces.items():
            start, end = (places.get(node[Heading(id, forward)]) for forward in (True, False))
            if start and end:
                lines[id] = [start, *piece.between, end]
        if len({point for line in lines.values() for point in line}) < 2:
            return {}, {}
        return places, lines

    def yard(self, source: Source = Source()) -> Yard:  # noqa: B008
        """The finished yard."""
        if not self._pieces:
            raise InputError("the file has no tracks")
        node, names = self._nodes()
        places, lines = self._lines(node)
        placed = placing(source, [(line, self._pieces[id].length) for id, line in lines.items()])
        # A node that no line reaches has not been checked against the reference system.
        drawn = {node[Heading(id, forward)] for id in lines for forward in (True, False)}
        step = -1 if placed.swapped else 1
        builder = YardBuilder(self._name, crs=placed.crs)
        passages: dict[str, list[tuple[str, str]]] = {id: [] for id in names}

        def label(end: Heading) -> str:
            return end_label(end, node[end] == node[end.reverse()])

        for id, piece in self._pieces.items():
            ends = Heading(id, True), Heading(id, False)
            builder.track(
                id,
                node[ends[0]],
                node[ends[1]],
                piece.length,
                clearance=None if placed.to_scale else (0.0, 0.0),
                geometry=[point[::step] for point in lines[id]] if id in lines else None,
                **piece.details,
            )
            for end in ends:
                others = (other for other in self._reached(end) if other != end)
                passages[node[end]] += [(label(end), label(other)) for other in others]
        for id, name in names.items():
            builder.node(
                id, passages[id], xy=places[id][::step] if id in drawn else None, name=name
            )
        if lines and not placed.crs:
            self.doubt("the coordinates are taken as a drawing, not as places on the globe")
        for text, ports in self._doubts.items():
            builder.note(text, list(dict.fromkeys(node[port] for port in ports if port in node)))
        around = {node[port]: far for port, far in self.clearances.items() if port in node}
        return cleared(builder.build(), around, self.clearance_points, surveyed=placed.to_scale)
