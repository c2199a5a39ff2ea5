"""Which legs of a node a train can run between, judged from their bearings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations, product
from typing import NamedTuple

from railnet.geometry.plane import Points, angle, bearing, distances, part
from railnet.yard import Heading

# Far enough, in metres, to see past a kink from careless drawing; near enough to ignore curves.
SIGHT = 5.0
# A track shorter than this, in metres, is too short to have a direction of its own.
STUB = 0.5
# The sharpest turns in degrees: along a coarsely drawn line, through a switch, where only a
# plainly straight way is believed, and between the two legs that a diamond has left.
_BEND, _TURNOUT, _STRAIGHT, _ACROSS = 100.0, 60.0, 30.0, 8.0

Pairs = list[tuple[int, int]]


class Verdict(NamedTuple):
    """Passages as pairs of leg numbers, and the doubt about them, if any."""

    pairs: Pairs
    doubt: str | None = None


def leg_bearings(
    ends: Mapping[str, Sequence[Heading]], lines: Mapping[str, Points], metre: float
) -> dict[Heading, float]:
    """The bearing on which each track end leaves its node. Ends with none are left out."""
    found: dict[Heading, float] = {}
    stubs: dict[Heading, Points] = {}
    for track, line in lines.items():
        for end, points in ((Heading(track, True), line), (Heading(track, False), line[::-1])):
            along = distances(points)
            if along[-1] < STUB * metre:
                stubs[end] = points
            else:
                # A third of the way at most, so that a short loop is not seen from its far side.
                sight = min(SIGHT * metre, along[-1] / 3)
                found[end] = bearing(points[0], part(points, 0, sight, along)[-1])
    node_of = {end: node for node, here in ends.items() for end in here}

    def fan(end: Heading) -> float | None:
        """The common direction of the other legs at this end's node, if they have one."""
        others = [found[leg] for leg in ends[node_of[end]] if leg != end and leg in found]
        return others[0] if others and all(angle(others[0], b) < 90 for b in others) else None

    for _ in range(2):  # A second pass reaches the middle one of three stubs in a row.
        for end in (end for end in stubs if end not in found):
            if (beyond := fan(end.reverse())) is not None:
                found[end] = beyond
            elif (behind := fan(end)) is not None:
                found[end] = (behind + 180) % 360
    for end, points in stubs.items():
        if end not in found and (points[0] != points[-1]).any():
            found[end] = bearing(points[0], points[-1])
    return found


def passages(bearings: Sequence[float], kind: str | None = None) -> Verdict:
    """The passages between legs that leave a node on these bearings.

    `kind` is what the source calls the node: `switch`, `diamond`, `single slip`, `double slip`,
    or None. Only passages that are certain are given; the doubt says what else might be there.
    """
    legs = len(bearings)
    if legs < 2:
        return Verdict([])
    if legs == 2:
        if _turn(bearings, 0, 1) <= {None: _BEND, "diamond": _ACROSS}.get(kind, _TURNOUT):
            return Verdict([(0, 1)])
        return Verdict([], "two tracks meet at too sharp an angle, and were not joined")
    if legs == 3 and kind == "diamond":
        return Verdict(_straight(bearings), "a diamond with three legs got only its straight way")
    if fan := _fan(bearings):
        if legs == 3 and kind in ("single slip", "double slip"):
            return Verdict(fan, "a slip with a leg missing was taken as a switch")
        if kind is None and any(_turn(bearings, *pair) > _STRAIGHT for pair in fan):
            return Verdict(fan, "a sharp junction was taken as a switch")
        return Verdict(fan)
    if legs == 4:
        return _crossing(bearings, kind)
    return Verdict(
        _straight(bearings), "the legs form no known junction; only straight ways joined"
    )


def _turn(bearings: Sequence[float], one: int, other: int) -> float:
    return 180 - angle(bearings[one], bearings[other])


def _fan(bearings: Sequence[float]) -> Pairs:
    """One toe against all the other legs, if exactly one leg can be that toe."""
    legs = range(len(bearings))
    fans = [[(toe, leg) for leg in legs if leg != toe] for toe in legs]
    fans = [fan for fan in fans if all(_turn(bearings, *pair) <= _TURNOUT for pair in fan)]
    return fans[0] if len(fans) == 1 else []


def _crossing(bearings: Sequence[float], kind: str | None) -> Verdict:
    # Lines that cross take alternate places around the node, however flat or curved they are.
    a, b, c, d = sorted(range(4), key=lambda leg: bearings[leg])
    across = [(a, c), (b, d)]
    if any(_turn(bearings, *pair) > _TURNOUT for pair in across):
        return Verdict(
            _straight(bearings), "the legs form no known junction; only straight ways joined"
        )
    if kind == "double slip":
        sides = min(
            (((a, b), (c, d)), ((b, c), (d, a))),
            key=lambda split: sum(angle(bearings[i], bearings[j]) for i, j in split),
        )
        return Verdict(list(product(*sides)))
    if kind == "diamond":
        return Verdict(across)
    if kind == "single slip":
        return Verdict(across, "a single slip's side is not known; only straight ways joined")
    return Verdict(across, "four legs with no word on slips were taken as a diamond")


def _straight(bearings: Sequence[float]) -> Pairs:
    """Pair off the legs, straightest first, using each at most once."""
    pairs: Pairs = []
    used: set[int] = set()
    options = combinations(range(len(bearings)), 2)
    for pair in sorted(options, key=lambda pair: _turn(bearings, *pair)):
        if _turn(bearings, *pair) <= _STRAIGHT and used.isdisjoint(pair):
            pairs.append(pair)
            used.update(pair)
    return pairs
