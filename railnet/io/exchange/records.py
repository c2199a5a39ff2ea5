"""The objects in other people's JSON, whose many further keys are no cause for a warning."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from railnet import fields
from railnet.errors import InputError, show

Record = Mapping[str, Any]


def record(value: object, what: str, *required: str) -> Record:
    """An object that has these keys."""
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be an object, not {show(value)}")
    for key in required:
        if value.get(key) is None:
            raise InputError(f"{what} has no {key!r}")
    return value


def listed(holder: Record, key: str) -> list[Any]:
    """A list that may be left out."""
    return fields.items(() if holder.get(key) is None else holder[key], key)


def by_id(holder: Record, key: str, what: str, *, absent: str | None = None) -> dict[str, Record]:
    """The objects of a list, each with an ID of its own. One without has the ID `absent`."""
    found: dict[str, Record] = {}
    for number, item in enumerate(listed(holder, key), 1):
        where = f"{what} number {number}"
        id = fields.identifier(record(item, where).get("id", absent), f"{where}: the ID")
        if id in found:
            raise InputError(f"{show(key)} has the ID {show(id)} twice")
        found[id] = item
    return found
