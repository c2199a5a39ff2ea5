"""Lengths, speeds and durations: checking, reading and writing them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real

from railnet.errors import InputError, show

METRES = {"m": 1.0, "ft": 0.3048}
# Lengths this close are equal, so an exact fit survives floating-point sums.
EPS = 1e-7
# Above this, sums of lengths can no longer be held to EPS.
LARGEST = 1e8
SHORTEST_TRAIN = 0.001
DAY = 86_400.0  # Seconds.

_SPEEDS = {"km/h": 1 / 3.6, "kmh": 1 / 3.6, "m/s": 1.0, "mph": 0.44704, "ft/s": 0.3048}
DURATIONS = {"s": 1.0, "min": 60.0, "h": 3600.0, "": 60.0}
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_QUANTITY = re.compile(r"\s*([-+]?(?:[\d.,]+(?:e[-+]?\d+)?|nan|inf))\s*([a-z/]*)\s*")


def amount(value: object, what: str, *, zero: bool = False) -> float:
    """`value` as a float, if it is a finite number above 0 (or 0, where that is allowed)."""
    if type(value) not in (float, int) and (
        isinstance(value, bool) or not isinstance(value, Real | Decimal)
    ):
        raise InputError(f"{what} must be a number, not {show(value)}")
    try:
        number = float(value)  # type: ignore[arg-type]
    except OverflowError:
        number = math.inf
    if not (number >= 0 if zero else number > 0):
        bound = "0 or more" if zero else "above 0"
        raise InputError(f"{what} must be a number {bound}, not {number:g}")
    if number > LARGEST:
        raise InputError(f"{what} must be at most {LARGEST:,.0f}, not {number:g}")
    return number


def train_length(value: object, what: str = "the train's length") -> float:
    """A checked length for a train or cut. It has to stand well clear of the tolerance."""
    length = amount(value, what)
    if length < SHORTEST_TRAIN:
        raise InputError(f"{what} must be at least {SHORTEST_TRAIN}, not {length:g}")
    return length


def _quantity(text: str, what: str, units: Mapping[str, float], example: str) -> float:
    match = _QUANTITY.fullmatch(text.lower())
    if match and match[2] in units:
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[1]):
            raise InputError(
                f"{what} {show(text)} is ambiguous: leave out the comma or use a point"
            )
        try:
            return float(match[1].replace(",", ".")) * units[match[2]]
        except ValueError:
            pass
    raise InputError(f"cannot read {what} {show(text)}; write it like {example}")


def length_units(unit: str) -> dict[str, float]:
    """The size of each unit of length in this one."""
    return {name: size / METRES[unit] for name, size in METRES.items()}


def parse_length(text: str, unit: str, what: str = "the length") -> float:
    """`400`, `400m` or `1300ft`, in the yard's `unit`."""
    return _quantity(text, what, length_units(unit) | {"": 1.0}, "400, 400m or 1300ft")


def parse_speed(text: str, unit: str, what: str = "the speed") -> float:
    """`15km/h`, `1m/s` or `10mph`, in the yard's `unit` per second."""
    return _quantity(text, what, _SPEEDS, "15km/h, 1m/s or 10mph") / METRES[unit]


def parse_duration(text: str, what: str = "the duration") -> float:
    """`90s`, `20min`, `4h` or a number of minutes, in seconds."""
    return _quantity(text, what, DURATIONS, "90s, 20min or 4h")


def parse_seconds(text: str, what: str) -> float:
    """`90s`, `20min` or a number of seconds: for the computer's time, not the yard's."""
    return _quantity(text, what, DURATIONS | {"": 1.0}, "30, 30s or 2min")


def exact(number: float) -> str:
    """A number with enough decimals to be read back as the same place."""
    return f"{abs(number):.9f}".rstrip("0").rstrip(".")


def measure(length: float, unit: str, decimals: int = 1) -> str:
    """A length for people to read."""
    text = f"{length:,.{decimals}f}"
    return f"{text.rstrip('0').rstrip('.') if decimals else text} {unit}"


def duration(seconds: float) -> str:
    """A duration for people to read."""
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours} h {minutes:02} min"
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def count(number: int, noun: str, plural: str | None = None) -> str:
    """`1 switch`, `2 switches`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(words: Iterable[str], most: float = 8) -> str:
    """`a`, `a and b`, `a, b and c`; a long list is cut short."""
    items = list(words)
    if len(items) > most:
        items[int(most) - 1 :] = [f"{len(items) - int(most) + 1:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def printable(text: str) -> str:
    """Users' text with control characters spelled out, so that it cannot steer a terminal."""
    return _CONTROLS.sub(lambda match: repr(match[0])[1:-1], text)
