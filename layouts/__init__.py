"""Generated yards and traffic of any size. `load` also finds each yard by its name."""

from __future__ import annotations

import inspect
from collections.abc import Callable

from railnet.errors import InputError, show, unknown
from railnet.layouts.flat import flat_yard, tiny
from railnet.layouts.hump import hump_yard
from railnet.layouts.intermodal import intermodal
from railnet.layouts.traffic.classify import classify_traffic, single_stage_traffic
from railnet.layouts.traffic.day import day_traffic
from railnet.layouts.traffic.departures import departures_traffic
from railnet.layouts.traffic.formation import formation_bookings, formation_traffic
from railnet.layouts.traffic.hump import hump_traffic
from railnet.yard import Yard

__all__ = [
    "classify_traffic",
    "day_traffic",
    "departures_traffic",
    "flat_yard",
    "formation_bookings",
    "formation_traffic",
    "hump_traffic",
    "hump_yard",
    "intermodal",
    "single_stage_traffic",
    "tiny",
]

NAMES: dict[str, Callable[..., Yard]] = {
    "tiny": tiny,
    "flat-yard": flat_yard,
    "hump-yard": hump_yard,
    "intermodal": intermodal,
}


def by_name(text: str) -> Yard:
    """A layout such as `hump-yard`, or with sizes, `hump-yard:classification=48,arrival=10`."""
    name, _, sizes = text.partition(":")
    options = inspect.signature(NAMES[name]).parameters
    chosen = {}
    for item in filter(None, sizes.split(",")):
        key, _, value = (word.strip() for word in item.partition("="))
        if key not in options:
            raise InputError(f"{name}: {unknown('size', key, options)}")
        if not value.isdecimal() or len(value) > 9:
            raise InputError(f"{name}: {key} must be a whole number, not {show(value)}")
        chosen[key] = int(value)
    return NAMES[name](**chosen)
