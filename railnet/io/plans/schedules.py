"""Schedules and clocks as plain data."""

from __future__ import annotations

import datetime as dt
import math
from typing import Any

from railnet import fields
from railnet.clock import Clock
from railnet.errors import InputError, show
from railnet.io import route_file
from railnet.io.route_file import read_seconds
from railnet.position import locate
from railnet.route import Conditions
from railnet.schedule import Schedule, Stage, Stock, Trip
from railnet.units import amount, train_length
from railnet.yard import Yard


def clock_field(clock: Clock) -> str | None:
    """The date and time of second 0, if there is one."""
    return clock.zero.isoformat() if clock.zero else None


def read_clock(text: object) -> Clock:
    """A clock from `clock_field`."""
    try:
        return Clock(None if text is None else dt.datetime.fromisoformat(str(text)))
    except ValueError:
        raise InputError(
            f"the time of second 0 must be an ISO date-time, not {show(text)}"
        ) from None


def to_dict(schedule: Schedule, usual: Conditions) -> dict[str, Any]:
    """A trip lists its conditions only if they are not the `usual` ones."""
    stock = [
        {"name": name, "position": str(position), "length": position.length, "powered": powered}
        | ({"since": since} if since >= 0 else {})
        | ({"leaves": True} if name in schedule.leaving else {})
        for name, position, powered, since in schedule.stock
    ]
    trips = []
    for trip in schedule.trips:
        own = {"stock": list(trip.stock), "stages": [stage._asdict() for stage in trip.stages]}
        trips.append(own | route_file.own_fields(trip.route))
        if trip.route.conditions != usual:
            trips[-1]["conditions"] = route_file.conditions_fields(trip.route.conditions)
    rules = {"gap": schedule.gap, "couples": schedule.couples}
    return (
        rules | ({"gravity": True} if schedule.gravity else {}) | {"stock": stock, "trips": trips}
    )


def from_dict(data: object, yard: Yard, usual: Conditions) -> Schedule:
    """The schedule as it is stated."""
    top = fields.record(data, "the schedule", ("gap", "couples", "stock", "trips"), ("gravity",))
    stock = [_stock(item, yard) for item in fields.items(top["stock"], "stock")]
    trips = fields.items(top["trips"], "trips")
    return Schedule(
        yard,
        tuple(item for item, _ in stock),
        tuple(_trip(trip, f"trip {n}", yard, usual) for n, trip in enumerate(trips, 1)),
        amount(top["gap"], "the gap", zero=True),
        fields.flag(top["couples"], "couples"),
        fields.flag(top.get("gravity", False), "gravity"),
        frozenset(item.name for item, leaves in stock if leaves),
    )


def _stock(data: object, yard: Yard) -> tuple[Stock, bool]:
    item = fields.record(
        data, "an item of stock", ("name", "position", "length", "powered"), ("since", "leaves")
    )
    text, length = fields.identifier(item["position"], "a position"), train_length(item["length"])
    name, powered = fields.name(item["name"], "a name"), fields.flag(item["powered"], "powered")
    since = read_seconds(item["since"], "since") if "since" in item else -math.inf
    leaves = fields.flag(item.get("leaves", False), "leaves")
    return Stock(name, locate(yard, text, length).position, powered, since), leaves


def _trip(data: object, what: str, yard: Yard, usual: Conditions) -> Trip:
    trip = fields.record(data, what, ("stock", "stages", *route_file.OWN_KEYS), ("conditions",))
    if "conditions" in trip:
        usual = route_file.read_conditions(yard, trip["conditions"])
    stages = []
    for item in fields.items(trip["stages"], f"{what}: stages"):
        stage = fields.record(item, f"{what}: a stage", Stage._fields)
        figures = (
            read_seconds(stage[key], f"{what}: a stage's {key}") for key in Stage._fields[1:]
        )
        stages.append(Stage(fields.whole(stage["leg"], f"{what}: a stage's leg"), *figures))
    if not stages:
        raise InputError(f"{what} has no stages")
    stock = fields.names(trip["stock"], f"{what}: stock")
    return Trip(stock, route_file.read_route(trip, yard, usual), tuple(stages))
