"""The objects in other people's JSON, whose many further keys are no cause for a warning."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from railnet import fields
from railnet.errors import InputError, show
from railnet.io.exchange.limits import refuse_many
from railnet.units import amount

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


def identifier(value: object, what: str) -> str:
    """An ID, which a pass through other tools may have turned from 4 into 4.0."""
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return fields.identifier(f"{value:.0f}" if whole else value, what)


def metres(value: object, what: str) -> float:
    """A length of 0 or more. Protocol Buffers' JSON allows a number to be in quotes."""
    quoted = isinstance(value, str) and re.fullmatch(r"[0-9]+(\.[0-9]+)?", value)
    return amount(float(quoted[0]) if quoted else value, what, zero=True)


def by_id(holder: Record, key: str, what: str, *, absent: str | None = None) -> dict[str, Record]:
    """The objects of a list, each with an ID of its own. One without has the ID `absent`."""
    found: dict[str, Record] = {}
    refuse_many(len(items := listed(holder, key)), f"items in {key!r}")
    for number, item in enumerate(items, 1):
        where = f"{what} number {number}"
        id = identifier(record(item, where).get("id", absent), f"{where}: the ID")
        if id in found:
            raise InputError(f"{show(key)} has the ID {show(id)} twice")
        found[id] = item
    return found
