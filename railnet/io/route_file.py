"""The route file: a route together with its move and its yard, so that it can be checked alone."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, cast

from railnet import fields
from railnet.errors import InputError, RuleBroken, show
from railnet.io import yard_file
from railnet.io.text import check_format
from railnet.position import Position, locate
from railnet.route import Conditions, Leg, Move, Route, Setting, Speeds
from railnet.units import amount
from railnet.yard import Heading, Yard

FORMAT, VERSION = "railnet-route", 1
OWN_KEYS = ("distance", "time", "reversals", "optimal", "start", "end", "legs", "move")


def leg_fields(leg: Leg) -> dict[str, Any]:
    """One leg as plain data."""
    return {
        "mode": leg.mode,
        "distance": leg.distance,
        "time": leg.time,
        "start": str(leg.start),
        "end": str(leg.end),
        "path": [str(heading) for heading in leg.path],
        "switches": [{"node": node, "from": start, "to": end} for node, start, end in leg.switches],
    }


def route_fields(route: Route) -> dict[str, Any]:
    """A route's totals and ends as plain data."""
    return {
        "distance": route.distance,
        "time": route.time,
        "reversals": route.reversals,
        "optimal": route.optimal,
        "start": str(route.start),
        "end": str(route.end),
    }


def own_fields(route: Route) -> dict[str, Any]:
    """All of a route but its conditions and its yard."""
    move = route.move
    return {
        **route_fields(route),
        "legs": [leg_fields(leg) for leg in route.legs],
        "move": {
            "from": move.origin,
            "to": move.destination,
            "length": move.length,
            "either_way": move.either_way,
            "by": move.by,
            "max_reversals": move.max_reversals,
        },
    }


def conditions_fields(conditions: Conditions) -> dict[str, Any]:
    """Conditions as plain data."""
    return {
        "speeds": asdict(conditions.speeds),
        "margin": conditions.margin,
        "parked": [cut._asdict() for cut in conditions.parked],
        "closed": list(conditions.closed),
    }


def to_dict(route: Route) -> dict[str, Any]:
    """The route file's content."""
    return {
        "format": FORMAT,
        "version": VERSION,
        **own_fields(route),
        "conditions": conditions_fields(route.conditions),
        "yard": yard_file.to_dict(route.yard),
    }


def from_dict(data: object) -> Route:
    """The route as the file states it, which may break the rules: `replay` is the judge of that."""
    check_format(data, FORMAT, VERSION)
    top = fields.record(data, "the route", ("format", "version", *OWN_KEYS, "conditions", "yard"))
    yard = yard_file.from_dict(top["yard"])
    return read_route(top, yard, read_conditions(yard, top["conditions"]))


def read_route(top: Mapping[str, Any], yard: Yard, conditions: Conditions) -> Route:
    """A route from its own fields."""
    asked = fields.record(top["move"], "the move", ("from", "to", "length"), Move._fields[3:])
    move = Move.checked(asked.pop("from"), asked.pop("to"), **asked)
    legs = fields.items(top["legs"], "legs")
    return Route(
        distance=amount(top["distance"], "distance", zero=True),
        time=read_seconds(top["time"], "time"),
        reversals=fields.whole(top["reversals"], "reversals"),
        start=_position(yard, top["start"], move),
        end=_position(yard, top["end"], move),
        legs=tuple(_leg(yard, leg, f"leg {n}", move) for n, leg in enumerate(legs, 1)),
        optimal=fields.flag(top["optimal"], "optimal"),
        move=move,
        conditions=conditions,
        yard=yard,
    )


def read_seconds(value: object, what: str) -> float:
    """A time. A crawl can take longer than any length that `amount` admits."""
    long = isinstance(value, float) and 0 < value < float("inf")
    return cast(float, value) if long else amount(value, what, zero=True)


def read_conditions(yard: Yard, data: object) -> Conditions:
    """Conditions from plain data."""
    given = fields.record(data, "the conditions", ("speeds",), ("margin", "parked", "closed"))
    speeds = fields.record(given["speeds"], "the speeds", ("pull", "push", "reversal"))
    cuts = [
        fields.record(cut, "a parked cut", ("position", "length"), ("name",))
        for cut in fields.items(given.get("parked", ()), "parked")
    ]
    parked = [(cut["position"], cut["length"], cut.get("name")) for cut in cuts]
    return Conditions.checked(
        yard, parked, given.get("closed", ()), Speeds(**speeds), given.get("margin", 0)
    )


def _position(yard: Yard, text: object, move: Move) -> Position:
    written = fields.identifier(text, "a position")
    try:
        return locate(yard, written, move.length).position
    except InputError as error:
        raise RuleBroken("body", str(error)) from None


def _heading(text: object, what: str) -> Heading:
    if not isinstance(text, str) or not text.endswith(("+", "-")):
        raise InputError(f"{what} must be a track's ID and + or -, not {show(text)}")
    return Heading(text[:-1], text[-1] == "+")


def _leg(yard: Yard, data: object, what: str, move: Move) -> Leg:
    leg = fields.record(
        data, what, ("mode", "distance", "time", "start", "end", "path", "switches")
    )
    switches = [
        fields.record(switch, f"{what}: a switch", ("node", "from", "to"))
        for switch in fields.items(leg["switches"], f"{what}: switches")
    ]
    return Leg(
        mode=leg["mode"],
        distance=amount(leg["distance"], f"{what}: distance", zero=True),
        time=read_seconds(leg["time"], f"{what}: time"),
        start=_position(yard, leg["start"], move),
        end=_position(yard, leg["end"], move),
        path=tuple(_heading(item, f"{what}: path") for item in fields.items(leg["path"], what)),
        switches=tuple(
            Setting(switch["node"], switch["from"], switch["to"]) for switch in switches
        ),
    )
