"""Generated yards of any size. Each is also a bundled layout, which `load` finds by name."""

from __future__ import annotations

import inspect
from collections.abc import Callable

from railnet.errors import InputError, show, unknown
from railnet.layouts.flat import flat_yard, tiny
from railnet.layouts.hump import hump_yard
from railnet.layouts.intermodal import intermodal
from railnet.yard import Yard

__all__ = ["flat_yard", "hump_yard", "intermodal", "tiny"]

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
