"""The state file: a live yard's engines, cuts, couplings and closures, with the yard itself."""

from __future__ import annotations

import math
from typing import Any

from railnet import fields
from railnet.algorithms.dispatch.problem import Vehicle
from railnet.algorithms.dispatch.state import YardState, snapshot
from railnet.io import route_file, yard_file
from railnet.io.route_file import read_seconds
from railnet.io.text import check_format
from railnet.yard import Yard

FORMAT, VERSION = "railnet-state", 1


def vehicle_fields(item: Vehicle) -> dict[str, Any]:
    """An engine or a cut as plain data."""
    own = {"name": item.name, "position": str(item.position), "length": item.length}
    return (
        own
        | ({"home": item.home} if item.home else {})
        | ({"since": item.since} if item.since >= 0 else {})
    )


def read_vehicle(data: object, yard: Yard, what: str) -> Vehicle:
    """An `engine` or a `cut` from plain data."""
    item = fields.record(data, f"each {what}", ("name", "position", "length"), ("home", "since"))
    vehicle = Vehicle.checked(
        yard, what, item["name"], item["position"], item["length"], item.get("home")
    )
    return vehicle._replace(
        since=read_seconds(item["since"], "since") if "since" in item else -math.inf
    )


def to_dict(state: YardState) -> dict[str, Any]:
    """The state file's content."""
    now = snapshot(state)
    return {
        "format": FORMAT,
        "version": VERSION,
        "engines": list(map(vehicle_fields, now.engines.values())),
        "cuts": list(map(vehicle_fields, now.cuts.values())),
        "coupled": [[engine, *cuts] for engine, cuts in now.coupled.items() if cuts],
        "coupling_time": now.coupling,
        "uncoupling_time": now.uncoupling,
        "conditions": route_file.conditions_fields(now.conditions),
        "yard": yard_file.to_dict(now.yard),
    }


def from_dict(data: object) -> YardState:
    """The state, built by its own operations so that a damaged file is refused."""
    check_format(data, FORMAT, VERSION)
    keys = "format version engines cuts coupled coupling_time uncoupling_time conditions yard"
    top = fields.record(data, "the state", keys.split())
    yard = yard_file.from_dict(top["yard"])
    rules = route_file.read_conditions(yard, top["conditions"])
    times = {key: top[key] for key in ("coupling_time", "uncoupling_time")}
    state = YardState(yard, closed=rules.closed, speeds=rules.speeds, margin=rules.margin, **times)
    for engine in (
        read_vehicle(item, yard, "engine") for item in fields.items(top["engines"], "engines")
    ):
        state.add_engine(engine.name, engine.position, engine.length, engine.home)
    for cut in (read_vehicle(item, yard, "cut") for item in fields.items(top["cuts"], "cuts")):
        state.add_cut(cut.name, cut.position, cut.length)
    for train in fields.items(top["coupled"], "coupled"):
        names = fields.items(train, "each of coupled")
        for name in names[1:]:
            state.couple(names[0], name)
    return state
