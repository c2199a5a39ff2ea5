"""The rules of motion, checked on a finished route with no router code.

Each leg is laid out as a straight line on which the train is an interval that slides along.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from railnet.checking.lines import SLACK, Line, check_place, same
from railnet.errors import RuleBroken
from railnet.position import Position, Span, locate
from railnet.route import Cut, Leg, Route, Setting
from railnet.yard import Yard


def replay_route(route: Route) -> None:
    """Run the train along `route`, and raise `RuleBroken` for the first rule that it breaks.

    The yard, the parked cuts and the move that was asked for are all taken from the route.
    Whether a cheaper route exists is not checked. Nor are bans on parking: a route may end at a
    mere stop, as to couple, so it is a plan's checker that knows what is left where.
    """
    yard, move = route.yard, route.move
    _check_end(route, "origin", route.start)
    train = _Train(route)
    for number, leg in enumerate(route.legs, 1):
        try:
            train.run(leg, reverses=number < len(route.legs))
        except RuleBroken as broken:
            raise RuleBroken(broken.rule, f"leg {number}: {broken.detail}") from None
    if not same(train.position, route.end):
        raise RuleBroken("continuity", f"the train ends at {train.position}, not at {route.end}")
    _check_end(route, "destination", route.end)
    if route.reversals != (made := max(0, len(route.legs) - 1)):
        raise RuleBroken("figures", f"the number of reversals is given wrongly; it is {made}")
    if move.max_reversals is not None and route.reversals > move.max_reversals:
        raise RuleBroken("reversals", f"{route.reversals} made, {move.max_reversals} allowed")
    used = {*route.start.tracks, *(track for leg in route.legs for track in leg.tracks)}
    gauges = [set(yard.tracks[track].gauges) for track in used if yard.tracks[track].gauges]
    if gauges and not set.intersection(*gauges):
        raise RuleBroken("gauge", "no one gauge is shared by all the tracks of the route")
    reversing = route.reversals * route.conditions.speeds.reversal
    _check_figure("distance", route.distance, sum(leg.distance for leg in route.legs))
    _check_figure("time", route.time, sum(leg.time for leg in route.legs) + reversing)


def check_parking(yard: Yard, position: Position, who: str) -> None:
    """Raise if a move ends on a track that bans parking, and is no gateway or service track."""
    for track in (yard.tracks[id] for id in position.tracks):
        if track.ends_no_move:
            raise RuleBroken("no parking", f"{who} is left on track {track.id!r}")


def _check_figure(what: str, stated: float, true: float) -> None:
    if not math.isclose(stated, true, rel_tol=1e-9, abs_tol=SLACK):
        raise RuleBroken("figures", f"the {what} is given as {stated:g} but is {true:g}")


def _check_end(route: Route, which: str, actual: Position) -> None:
    move, arriving = route.move, which == "destination"
    text = move.destination if arriving else move.origin
    check_place(route.yard, actual, text, which, either_way=arriving and move.either_way)
    if abs(actual.length - move.length) > SLACK:
        raise RuleBroken(which, f"the train is {actual.length:g} long, not {move.length:g}")


def _zone(yard: Yard, node: str) -> list[Span]:
    spans = []
    for id, at_from in yard.ends(node):
        track = yard.tracks[id]
        if at_from and track.clearance[0]:
            spans.append(Span(id, 0.0, track.clearance[0]))
        elif not at_from and track.clearance[1]:
            spans.append(Span(id, track.length - track.clearance[1], track.length))
    return spans


def _meetings(line: Line, spans: Sequence[Span], nodes: Sequence[str]) -> list[tuple[float, float]]:
    """Where the line runs over these parts of tracks or through these nodes, in order."""
    points = [(mark, mark) for node, mark in line.nodes() if node in nodes]
    return sorted([*line.stretches(spans), *points])


def _overlaps(meetings: list[tuple[float, float]], low: float, high: float) -> bool:
    return any(start < high - SLACK and end > low + SLACK for start, end in meetings)


class _Train:
    """The train as it is replayed, with what it has to keep clear of."""

    def __init__(self, route: Route) -> None:
        self.yard, self.conditions = route.yard, route.conditions
        self.position, self.length = route.start, route.move.length
        self.mode: str | None = None
        # Track that was left by less than the margin, so that its switches may not yet be thrown.
        self.held = _Held(route.start)
        self.cuts: list[tuple[Cut, list[Span], list[str]]] = []
        self.fouled: dict[str, Cut] = {}
        for cut in self.conditions.parked:
            self._park(cut)
        line = Line(self.yard, route.start.path)
        self._check_clear(line, route.start.offset, route.start.offset + self.length)

    def _park(self, cut: Cut) -> None:
        position = locate(self.yard, cut.position, cut.length).position
        line = Line(self.yard, position.path)
        self.cuts.append((cut, position.spans(self.yard), [node for node, _ in line.nodes()]))
        for node in self._near(line):
            zone = _meetings(line, _zone(self.yard, node), [node])
            if _overlaps(zone, position.offset, position.offset + cut.length):
                self.fouled.setdefault(node, cut)

    def _near(self, line: Line) -> list[str]:
        ends = [*line.path, line.path[-1].reverse()]
        return list(dict.fromkeys(map(self.yard.start_node, ends)))

    def run(self, leg: Leg, *, reverses: bool) -> None:
        """Make one leg, or raise."""
        if leg.mode not in ("pull", "push") or leg.mode == self.mode:
            raise RuleBroken("continuity", "legs must pull and push in turn")
        if not same(leg.start, self.position):
            raise RuleBroken("continuity", f"it starts at {leg.start}, not at {self.position}")
        facing = self.position if leg.mode == "pull" else self.position.turned(self.yard)
        if leg.path[: len(facing.path)] != facing.path:
            raise RuleBroken(
                "body", f"a train at {self.position} cannot {leg.mode} along this path"
            )
        if not 0 <= leg.distance < math.inf:
            raise RuleBroken("figures", f"the distance is {leg.distance:g}")
        line = Line(self.yard, leg.path)
        low, high = facing.offset, facing.offset + leg.distance + self.length
        if high > line.marks[-1] + SLACK:
            over = high - line.marks[-1]
            raise RuleBroken("track end", f"the train runs {over:g} past the end of {leg.path[-1]}")
        if line.marks[-2] > high + SLACK:
            raise RuleBroken("continuity", f"the train never reaches {leg.path[-1]}")
        self._check_clear(line, low, high)
        self._check_zones(line, low, high)
        self._check_own_tail(line, low, high)
        if reverses:
            self._check_reversal(line, max(low, high - self.length - self.conditions.margin), high)
        self.held.follow(self.yard, leg, low, self.conditions.margin)
        self._check_settings(line, leg, low + self.length, high)
        self.position, self.mode = (
            line.position(high - self.length, self.length, leg.mode),
            leg.mode,
        )
        if not same(leg.end, self.position):
            raise RuleBroken("continuity", f"it ends at {self.position}, not at {leg.end}")
        _check_figure("time", leg.time, leg.distance / getattr(self.conditions.speeds, leg.mode))

    def _check_clear(self, line: Line, low: float, high: float) -> None:
        for (track, _), (start, end) in zip(line.path, pairwise(line.marks), strict=True):
            closed = self.yard.tracks[track].closed or track in self.conditions.closed
            if closed and _overlaps([(start, end)], low, high):
                raise RuleBroken("closed track", f"the train is on track {track!r}")
        for cut, spans, nodes in self.cuts:
            if _overlaps(_meetings(line, spans, nodes), low, high):
                raise RuleBroken("collision", f"the train runs into the cut {cut.label}")

    def _check_reversal(self, line: Line, low: float, high: float) -> None:
        for (track, _), stretch in zip(line.path, pairwise(line.marks), strict=True):
            if self.yard.tracks[track].no_reversal and _overlaps([stretch], low, high):
                raise RuleBroken("no reversal", f"the train reverses on track {track!r}")

    def _check_zones(self, line: Line, low: float, high: float) -> None:
        """A train may be in a fouled zone only if it has been there since the leg began."""
        for node in (node for node in self._near(line) if node in self.fouled):
            meetings = _meetings(line, _zone(self.yard, node), [node])
            # The leading end's furthest point for which the train has not yet been outside.
            inside_until = low + self.length
            for start, end in meetings:
                if end <= low + SLACK or start >= high - SLACK:
                    continue
                if start >= inside_until - SLACK:
                    cut = self.fouled[node].label
                    raise RuleBroken("zone", f"the train enters {node!r}, fouled by the cut {cut}")
                inside_until = max(inside_until, end + self.length)

    def _check_own_tail(self, line: Line, low: float, high: float) -> None:
        # From a sound stand, a train can only meet itself by first passing a node twice.
        passed: dict[str, float] = defaultdict(lambda: -math.inf)
        for node, mark in line.nodes():
            if low + SLACK < mark < high - SLACK:
                if mark - passed[node] < self.length - SLACK:
                    raise RuleBroken("own tail", f"the train runs into itself at {node!r}")
                passed[node] = mark

    def _check_settings(self, line: Line, leg: Leg, start: float, stop: float) -> None:
        needed = tuple(
            Setting(node, self.yard.end_label(behind.reverse()), self.yard.end_label(ahead))
            for (behind, ahead), (node, mark) in zip(pairwise(line.path), line.nodes(), strict=True)
            if start - SLACK / 4 <= mark < stop - SLACK / 4
            and len(self.yard.onward(behind)) + len(self.yard.onward(ahead.reverse())) > 2
        )
        if leg.switches != needed:
            raise RuleBroken("switch settings", "they are not those that the path needs")


class _Held:
    """The train's tracks, and those beyond its ends that it has not yet left by the margin."""

    def __init__(self, start: Position) -> None:
        self.path = list(start.path)
        self.trailing = start.offset
        self.length = start.length
        self.mode = "pull"

    def follow(self, yard: Yard, leg: Leg, offset: float, margin: float) -> None:
        """Move along a leg whose trailing end starts `offset` into its path."""
        if not margin:
            return
        if leg.mode != self.mode:
            turned = Position(tuple(self.path), self.trailing, self.length).turned(yard)
            self.path, self.trailing, self.mode = list(turned.path), turned.offset, leg.mode
        marks = Line(yard, self.path).marks
        first = max(
            at for at, mark in enumerate(marks[:-1]) if mark <= self.trailing - offset + SLACK
        )
        for held, taken in zip(self.path[first:], leg.path, strict=False):
            if held != taken:
                node = yard.start_node(held)
                raise RuleBroken("margin", f"the train was not {margin:g} clear of {node!r}")
        self.path += leg.path[len(self.path) - first :]
        self.trailing += leg.distance
        while self.trailing - (size := yard.tracks[self.path[0].track].length) >= margin - SLACK:
            self.trailing -= size
            del self.path[0]
