"""Positions read from bytes inside the kernel, since reading one in Python costs more than routing.

Only the plain forms are read. Anything else is marked ODD and left to `railnet.position`, which
is the one judge of what a text means and of what is wrong with it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railnet.algorithms.portable import portable
from railnet.algorithms.routing.arrays import Darts, Floats, Ints
from railnet.yard import Yard

Bytes = NDArray[np.uint8]

# `a+@20`, `a+`, `a`, and the rest.
EXACT, CLEAR, EITHER, ODD = range(4)
_UNKNOWN, _SHARED = -1, -2
_PLUS, _COMMA, _MINUS, _POINT, _AT, _ZERO = b"+,-.@0"
# Digits and a power of ten are both exact up to here, so their quotient is what `float` gives.
_MOST_DIGITS = 15


class Names(NamedTuple):
    """A hash table of track IDs and names. Name n is `text[first[n]:first[n + 1] - 1]`."""

    text: Bytes
    first: Ints
    track: Ints
    slots: Ints


class Places(NamedTuple):
    """Place p lies on `dart[first[p]:first[p + 1]]`."""

    form: Bytes
    offset: Floats
    first: Ints
    dart: Ints


def encode(texts: Iterable[str]) -> Bytes:
    """The texts, each ended by a zero byte."""
    return np.frombuffer(bytearray("\0".join(texts) + "\0", "utf-8", "surrogatepass"), np.uint8)


def new_places(count: int, darts: int) -> Places:
    """Space for so many places, on so many darts in all."""
    return Places(
        np.empty(count, np.uint8),
        np.empty(count),
        np.empty(count + 1, np.int64),
        np.empty(darts, np.int64),
    )


def names_of(yard: Yard, index: Callable[[Names], None]) -> Names:
    """The yard's table. `index` is `index_names`, compiled."""
    tracks: dict[str, int] = {}
    for number, track in enumerate(yard.tracks.values()):
        if track.name:
            tracks[track.name] = _SHARED if track.name in tracks else number
    tracks |= {id: number for number, id in enumerate(yard.tracks)}
    tracks = {name: number for name, number in tracks.items() if "\0" not in name}
    text = encode(tracks)
    first = np.concatenate(([0], np.flatnonzero(text == 0) + 1))
    slots = np.full(1 << (2 * len(tracks)).bit_length(), _UNKNOWN, np.int64)
    index(names := Names(text, first, np.array([*tracks.values(), _UNKNOWN], np.int64), slots))
    return names


@portable
def _slot(names: Names, text: Bytes, low: int, high: int) -> int:
    """The slot that holds this name, or the empty one where it would go."""
    code = 0
    for at in range(low, high):
        code = ((code ^ int(text[at])) * 16777619) & 0xFFFFFFFF
    slot = (code ^ (code >> 15)) & (len(names.slots) - 1)
    while names.slots[slot] != _UNKNOWN:
        start = names.first[names.slots[slot]]
        if names.first[names.slots[slot] + 1] - 1 - start == high - low:
            same = 0
            while same < high - low and names.text[start + same] == text[low + same]:
                same += 1
            if same == high - low:
                break
        slot = (slot + 1) & (len(names.slots) - 1)
    return slot


@portable
def index_names(names: Names) -> None:
    """Fill the empty table."""
    for name in range(len(names.first) - 1):
        names.slots[_slot(names, names.text, names.first[name], names.first[name + 1] - 1)] = name


@portable
def _track(names: Names, text: Bytes, low: int, high: int) -> int:
    return int(names.track[names.slots[_slot(names, text, low, high)]])


@portable
def _dart(names: Names, text: Bytes, low: int, high: int) -> int:
    """The dart for a name and a sign; negative if there is none."""
    if high - low < 2 or (text[high - 1] != _PLUS and text[high - 1] != _MINUS):
        return _UNKNOWN
    return 2 * _track(names, text, low, high - 1) + int(text[high - 1] == _MINUS)


@portable
def _number(text: Bytes, low: int, high: int) -> float:
    """Digits with one point at most; negative for anything else."""
    value, digits, scale = 0, 0, 0.0
    for at in range(low, high):
        digit = int(text[at]) - _ZERO
        if 0 <= digit <= 9 and digits < _MOST_DIGITS:
            value, digits, scale = 10 * value + digit, digits + 1, 10 * scale
        elif 0 <= digit <= 9 and scale >= 1e9:
            continue  # Decimals past the ninth are far below the tolerance.
        elif text[at] == _POINT and scale == 0:
            scale = 1.0
        else:
            return -1.0
    return value / max(scale, 1.0) if digits else -1.0


@portable
def _leads_to(darts: Darts, behind: int, ahead: int) -> bool:
    side, found = darts.side[behind], False
    for way in range(darts.first[side], darts.first[side + 1]):
        found |= darts.ways[way] == ahead
    return found


@portable
def _read(
    darts: Darts, names: Names, text: Bytes, span: tuple[int, int], places: Places, place: int
) -> int:
    """Read one text, and return its form."""
    (low, high), top = span, places.first[place]
    places.first[place + 1] = top + 1
    whole = _track(names, text, low, high)
    if whole != _UNKNOWN:
        places.dart[top] = 2 * whole
        return ODD if whole == _SHARED else EITHER
    places.dart[top] = _dart(names, text, low, high)
    if places.dart[top] >= 0:
        return CLEAR
    at = high - 1
    while at > low and text[at] != _AT:
        at -= 1
    places.offset[place] = _number(text, at + 1, high)
    if at <= low or places.offset[place] < 0:
        return ODD
    for end in range(low, at + 1):
        if end == at or text[end] == _COMMA:
            dart = _dart(names, text, low, end)
            if dart < 0 or (
                top > places.first[place] and not _leads_to(darts, places.dart[top - 1], dart)
            ):
                return ODD
            places.dart[top], top, low = dart, top + 1, end + 1
    places.first[place + 1] = top
    return EXACT


@portable
def read_places(darts: Darts, names: Names, text: Bytes, places: Places) -> bool:
    """Read every text. False if there are more than expected, as one held a zero byte."""
    place, low = 0, 0
    places.first[0] = 0
    for at in range(len(text)):
        if text[at] == 0:
            if place == len(places.form):
                return False
            places.form[place] = _read(darts, names, text, (low, at), places, place)
            place, low = place + 1, at + 1
    return True
