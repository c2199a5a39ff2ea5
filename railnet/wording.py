"""A route in words that a driver can follow."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from railnet.position import Position
from railnet.route import Leg, Route, Setting
from railnet.units import EPS, count, duration, measure
from railnet.yard import Heading, Yard

_HAIR = 1e-6


class _Switch(NamedTuple):
    distance: float
    behind: Heading
    ahead: Heading


def extent(yard: Yard) -> str:
    """The size of a yard in a few words."""
    return f"{count(len(yard.tracks), 'track')}, {measure(yard.length, yard.unit, 0)}"


def summary(route: Route) -> str:
    """The route's totals in one line."""
    distance = measure(route.distance, route.yard.unit)
    return f"{distance}, {count(route.reversals, 'reversal')}, {duration(route.time)}"


def route_instructions(route: Route) -> str:
    """Each leg with its switches, counted from where the leading end starts, and where to stop."""
    yard, move = route.yard, route.move
    best = "shortest" if move.by == "distance" else "quickest"
    proof = f"the {best} route" if route.optimal else f"not known to be the {best}"
    lines = [
        f"Train of {measure(move.length, yard.unit, 3)} from {move.origin} to {move.destination}",
        f"{summary(route)} ({proof})",
        "",
        f"Start {stands(yard, route.start)}",
    ]
    for number, leg in enumerate(route.legs, 1):
        first, *switches = leg_lines(yard, leg)
        lines += ["", f"{number}. {first}", *switches]
        if number < len(route.legs):
            lines.append(f"   {stop(route, leg, route.legs[number])}, and reverse.")
            lines.append(f"   The train stands {stands(yard, leg.end)}")
    lines += ["", f"Stop {stands(yard, route.end)}" if route.legs else "It is already there."]
    return "\n".join(lines)


def leg_lines(yard: Yard, leg: Leg) -> list[str]:
    """How far to run and which way, and then a line for each switch."""
    leading = "locomotive" if leg.mode == "pull" else "last car"
    way = _toward(yard, leg.start if leg.mode == "pull" else leg.start.turned(yard))
    first = f"{leg.mode.upper()} {measure(leg.distance, yard.unit)} {way}, {leading} leading"
    return [first, *_switch_lines(yard, leg)]


def settings(yard: Yard, leg: Leg) -> tuple[Setting, ...]:
    """The switches that the leading end runs through on a leg's path."""
    return tuple(
        Setting(yard.start_node(ahead), yard.end_label(behind.reverse()), yard.end_label(ahead))
        for _, behind, ahead in _switches(yard, leg)
    )


def stands(yard: Yard, position: Position) -> str:
    """Where a train is, in words and as a position that can be given back to railnet."""
    first, last = yard.label(position.path[0].track), yard.label(position.path[-1].track)
    tracks = f"on {first}" if len(position.path) == 1 else f"from {first} to {last}"
    return f"{tracks}, locomotive facing {_toward(yard, position)}: {position}"


def node_name(yard: Yard, node: str) -> str:
    """Such as `switch 12`, with the number painted on it where that is known."""
    name = yard.nodes[node].name
    return f"{yard.kind(node)} {f'{name} ({node})' if name else node}"


def _has_shape(yard: Yard, track: str) -> bool:
    return bool(yard.tracks[track].geometry)


def _toward(yard: Yard, position: Position) -> str:
    """The way that the front of this train points."""
    front = position.path[-1]
    if not (yard.crs and all(_has_shape(yard, track) for track in position.tracks)):
        node = yard.nodes[yard.start_node(front.reverse())]
        return f"toward {node.name or node.id}"
    from railnet.geometry.plane import bearing
    from railnet.geometry.shapes import compass, shapes_of, trace

    points = trace(yard, shapes_of(yard).lines, position)
    return compass(bearing(points[max(0, len(points) - 3)], points[-1]))


def _switches(yard: Yard, leg: Leg) -> Iterator[_Switch]:
    start = leg.start if leg.mode == "pull" else leg.start.turned(yard)
    distance = -start.offset - start.length
    for behind, ahead in pairwise(leg.path):
        distance += yard.tracks[behind.track].length
        if distance > -EPS and len(yard.onward(behind)) + len(yard.onward(ahead.reverse())) > 2:
            yield _Switch(max(0.0, distance), behind, ahead)


def _switch_lines(yard: Yard, leg: Leg) -> Iterator[str]:
    """A line for each choice. Switches that are only trailed through share one."""

    def line(distance: float, words: str, onto: Heading) -> str:
        track = yard.label(onto.track) + yard.end_label(onto).removeprefix(onto.track)
        return f"{measure(distance, yard.unit, 0):>12}  {words}onto {track}"

    for facing, group in groupby(_switches(yard, leg), lambda s: len(yard.onward(s.behind)) > 1):
        switches = list(group)
        if facing:
            for distance, behind, ahead in switches:
                name, hand = node_name(yard, yard.start_node(ahead)), _hand(yard, behind, ahead)
                yield line(distance, f"{name}: {hand}", ahead)
        else:
            nodes = [yard.nodes[yard.start_node(switch.ahead)] for switch in switches]
            names = ", ".join(node.name or node.id for node in nodes)
            yield line(switches[0].distance, f"trail through {names} ", switches[-1].ahead)


def _hand(yard: Yard, behind: Heading, ahead: Heading) -> str:
    ways = yard.onward(behind)
    if len(ways) > 3 or not all(_has_shape(yard, way.track) for way in (behind, *ways)):
        return ""
    from railnet.geometry.shapes import shapes_of

    bearings = shapes_of(yard).bearings
    if not all(end in bearings for end in (behind.reverse(), *ways)):
        return ""
    # Measured clockwise from the way that the train came, the left leg comes first.
    turn = {way: (bearings[way] - bearings[behind.reverse()]) % 360 for way in ways}
    if len(set(turn.values())) < len(ways):
        return ""
    hands = ("left", "right") if len(ways) == 2 else ("left", "middle", "right")
    return hands[sorted(ways, key=turn.__getitem__).index(ahead)] + " "


def stop(route: Route, leg: Leg, following: Leg) -> str:
    """Where to stop for a reversal: past the first node at which the next leg turns off."""
    yard, margin = route.yard, route.conditions.margin
    trailing = "last car" if leg.mode == "pull" else "locomotive"
    for came, goes in zip(reversed(leg.path), following.path, strict=False):
        if came != goes.reverse():
            break
    else:
        if len(following.path) <= len(leg.path):
            return "Stop"
        goes = following.path[len(leg.path)]
    if not _just_past(yard, leg, following, goes, margin):
        return "Stop"
    past = f"{measure(margin, yard.unit)} past" if margin else "just past"
    return f"Stop with the {trailing} {past} {node_name(yard, yard.start_node(goes))}"


def _just_past(yard: Yard, leg: Leg, following: Leg, goes: Heading, margin: float) -> bool:
    """A train that makes way for another may run further than the switch needs."""
    back = leg.end.turned(yard) if leg.mode == "pull" else leg.end
    beyond = sum(yard.tracks[way.track].length for way in back.path) - back.offset - back.length
    for way in following.path[len(back.path) :]:
        if way == goes:
            break
        beyond += yard.tracks[way.track].length
    return beyond <= margin + _HAIR
