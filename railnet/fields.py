"""Checks on the single values that yards and saved files are made of."""

from __future__ import annotations

import math
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, TypeVar

from railnet.errors import InputError, RailnetWarning, show, unknown
from railnet.units import amount
from railnet.yard import Point

_Made = TypeVar("_Made")


def is_missing(value: object) -> bool:
    """None, or what NumPy and pandas put in an empty cell."""
    return (
        value is None
        or type(value).__name__ == "NAType"
        or (isinstance(value, float) and math.isnan(value))
    )


def identifier(value: object, what: str) -> str:
    """Text that is not empty. A whole number is taken as its digits."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} must be text that is not empty, not {show(value)}")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise InputError(f"{what} holds half of a Unicode character: {show(value)}") from None
    return value


def name(value: object, what: str) -> str:
    """A name with no stray spaces and its accents composed."""
    return unicodedata.normalize("NFC", identifier(value, what).strip())


def optional_text(value: object, what: str) -> str | None:
    """Text with no stray spaces and its accents composed, or None if it is missing or blank."""
    blank = value is None or (isinstance(value, str) and not value.strip())
    return None if blank else name(value, what)


def role(value: object, what: str) -> str | None:
    """A track's role, in lower case."""
    text = optional_text(value, what)
    return text and unicodedata.normalize("NFKC", text).lower()


def flag(value: object, what: str) -> bool:
    """True or false, and nothing that merely looks true."""
    if value not in (True, False):
        raise InputError(f"{what} must be true or false, not {show(value)}")
    return bool(value)


def whole(value: object, what: str, least: int = 0) -> int:
    """A count."""
    value = int(value) if isinstance(value, float) and value.is_integer() else value
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {show(value)}")
    return int(value)


def items(value: object, what: str) -> list[Any]:
    """A list, where text or a mapping would be a mistake."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list, not {show(value)}")
    return list(value)


def record(
    value: object, what: str, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    """An object with every required key. Unknown keys are warned of; null counts as absent."""
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be an object, not {show(value)}")
    known = [*required, *optional]
    strange = [key for key in value if key not in known]
    for key in required:
        if value.get(key) is None:
            found = f" (it has {', '.join(map(show, strange[:5]))})" if strange else ""
            raise InputError(f"{what} has no {key!r}{found}")
    for key in strange:
        message = f"{what}: ignored {unknown('key', key, known)}"
        warnings.warn(message, RailnetWarning, stacklevel=2)
    return {key: item for key, item in value.items() if item is not None and key in known}


def pair(value: object, what: str) -> tuple[float, float]:
    """Two lengths."""
    both = items(value, what)
    if len(both) != 2:
        raise InputError(f"{what} must be two numbers, not {show(value)}")
    return amount(both[0], what, zero=True), amount(both[1], what, zero=True)


def point(value: object, what: str) -> Point:
    """Two finite coordinates. A third, the height, is dropped."""
    both = items(value, what)
    if len(both) in (2, 3) and all(map(_coordinate, both)):
        return float(both[0]), float(both[1])
    raise InputError(f"{what}: a point must be two finite numbers, not {show(value)}")


def _coordinate(value: Any) -> bool:
    number = type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))
    return number and abs(value) < 1e12 and math.isfinite(value)


def line(value: object, what: str) -> tuple[Point, ...]:
    """Two or more points, as a list or a Shapely line."""
    points = tuple(point(item, what) for item in items(getattr(value, "coords", value), what))
    if len(points) < 2:
        raise InputError(f"{what} needs at least two points")
    return points


def passages(value: object, what: str) -> tuple[tuple[str, str], ...]:
    """Pairs of track ends, each pair once."""
    found: dict[frozenset[str], tuple[str, str]] = {}
    for item in items(value, what):
        ends = [identifier(end, f"{what}: a track end") for end in items(item, f"{what}: each")]
        if len(ends) != 2:
            raise InputError(f"{what}: each must name two track ends, not {show(item)}")
        found.setdefault(frozenset(ends), (ends[0], ends[1]))
    return tuple(found.values())


def gauges(value: object, what: str) -> tuple[int, ...]:
    """Track gauges in millimetres."""
    return tuple(sorted({round(amount(gauge, what)) for gauge in items(value, what)}))


def rows(
    data: Mapping[str, Any], key: str, needed: Sequence[str], more: Sequence[str] = ()
) -> Iterator[dict[str, Any]]:
    """The records in the list under a key, if there is one."""
    for number, row in enumerate(items(data.get(key, ()), key), 1):
        yield record(row, f"row {number} of {key}", needed, more)


def names(value: object, what: str) -> tuple[str, ...]:
    """A list of names."""
    return tuple(name(each, what) for each in items(value, what))


def refuse_repeats(what: str, names: Iterable[str]) -> None:
    """Plans go by names, so no two things of a kind may share one."""
    for name, times in Counter(names).items():
        if times > 1:
            often = "twice" if times == 2 else f"{times} times"
            raise InputError(f"{what} {show(name)} is listed {often}")


def by_name(value: object, what: str, read: Callable[[Any, str], _Made]) -> dict[str, _Made]:
    """An object whose keys are the user's names, with each value read."""
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be an object, not {show(value)}")
    return {identifier(key, what): read(own, f"{what}: {show(key)}") for key, own in value.items()}


def maybe(read: Callable[[Any, str], _Made], value: object, what: str) -> _Made | None:
    """A value that may be null."""
    return None if value is None else read(value, what)
