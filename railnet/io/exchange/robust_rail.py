"""Robust-Rail's locations: track parts that list their neighbours on an A side and a B side."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

from railnet import fields
from railnet.errors import InputError, show, unknown
from railnet.io.exchange.joining import Joining
from railnet.io.exchange.records import Record, by_id, identifier, listed, metres, record
from railnet.yard import Yard

# In the order of their numbers in Protocol Buffers, with how many neighbours each side may have.
_TYPES = {
    "RailRoad": {(1, 1), (0, 1), (1, 0), (0, 0)},
    "Switch": {(1, 1), (1, 2), (2, 1), (1, 3), (3, 1)},
    "EnglishSwitch": {(2, 2)},
    "HalfEnglishSwitch": {(2, 2)},
    "Intersection": {(2, 2)},
    "Bumper": {(0, 1), (1, 0), (0, 0)},
    "Building": set(),
}
_WAYS = {"Intersection": [(0, 1), (1, 0)], "HalfEnglishSwitch": [(0, 0), (0, 1), (1, 1)]}
_BANS = {"sawMovementAllowed": "no_reversal", "parkingAllowed": "no_parking"}


class _Part(NamedTuple):
    kind: str
    name: str | None
    length: float
    sides: tuple[list[str], list[str]]
    given: Record


class _Socket(NamedTuple):
    """Where a part takes one of its neighbours."""

    part: str
    side: int
    at: int


def read(data: Record, name: str) -> Yard:
    """The yard in a location file. Protocol Buffers leave out whatever is 0 or false."""
    given = by_id(data, "trackParts", "track part", absent="0")
    parts = {id: _part(id, item) for id, item in given.items()}
    parts = {id: part for id, part in parts.items() if part.kind != "Building"}
    joining = Joining(name, parts)
    stated = [key for key in _BANS if any(key in part.given for part in parts.values())]
    for key in (key for key in _BANS if key not in stated):
        joining.doubt(f"no part has {key}, so it is taken to be true everywhere")
    served = {
        identifier(id, "a facility's track part")
        for facility in listed(data, "facilities")
        for id in listed(record(facility, "a facility"), "relatedTrackParts")
    }
    for id, part in parts.items():
        if part.kind != "RailRoad":
            _add_node(joining, id, part)
            continue
        bans: dict[str, Any] = {_BANS[key]: not _allows(id, part, key) for key in stated}
        role = _role(part, parts, bans, id in served)
        (ends,) = joining.track(id, part.length, name=part.name, role=role, **bans)
        for side, end in enumerate(ends):
            joining.way(end, _Socket(id, side, 0))
        if part.name != id and part.name in parts and parts[part.name].kind == "RailRoad":
            joining.doubt("a track's name is another track's ID, and in a position the ID wins")
    for one, other in _neighbours(parts):
        if {parts[one.part].kind, parts[other.part].kind}.isdisjoint({"RailRoad"}):
            _add_link(joining, one, other, {_BANS[key]: True for key in stated})
        else:
            joining.link(one, other)
    return joining.yard()


def _part(id: str, item: Record) -> _Part:
    what, kind = f"track part {show(id)}", item.get("type") or 0
    kinds = {name.lower(): name for name in _TYPES} | dict(zip("0123456", _TYPES, strict=True))
    if str(kind).lower() not in kinds:
        raise InputError(f"{what}: {unknown('type', kind, _TYPES)}")
    kind = kinds[str(kind).lower()]
    a, b = (
        [
            identifier(n, f"{what}: {key}")
            for n in fields.items(item.get(key) or (), f"{what}: {key}")
        ]
        for key in ("aSide", "bSide")
    )
    if kind != "Building" and (len(a), len(b)) not in _TYPES[kind]:
        raise InputError(f"{what}: no {kind} has {len(a)} on its aSide and {len(b)} on its bSide")
    length = metres(item.get("length") or 0, f"{what}: length")
    return _Part(
        kind, fields.optional_text(item.get("name"), f"{what}: name"), length, (a, b), item
    )


def _allows(id: str, part: _Part, key: str) -> bool:
    return fields.flag(part.given.get(key) or False, f"track part {show(id)}: {key}")


def _role(
    part: _Part, parts: Mapping[str, _Part], bans: Mapping[str, bool], served: bool
) -> str | None:
    """Trains are sent to some tracks without parking: to a facility, and out of the yard."""
    if not bans.get("no_parking") or not part.length:
        return None
    if served:
        return "service"
    beside = [parts[id].kind for side in part.sides for id in side if id in parts]
    return "gateway" if "Bumper" in beside and not bans.get("no_reversal") else None


def _add_node(joining: Joining, id: str, part: _Part) -> None:
    a, b = ([_Socket(id, s, at) for at in range(len(part.sides[s]))] for s in (0, 1))
    for one, other in _WAYS.get(part.kind) or product(range(len(a)), range(len(b))):
        joining.way(a[one], b[other])
    for first in [*a, *b][:1]:
        for socket in (*a, *b):
            joining.meet(first, socket)
        joining.call(first, id, part.name)
        if part.length:
            joining.doubt("a switch or a bumper has a length, which was left out", first)
        if part.kind == "HalfEnglishSwitch":
            joining.doubt("a single slip was taken to lead from aSide[0] to bSide[1]", first)


def _add_link(joining: Joining, one: _Socket, other: _Socket, bans: Mapping[str, Any]) -> None:
    """A track of no length keeps two switches that touch as two nodes."""
    id = joining.new_id(f"{one.part}_{other.part}")
    (ends,) = joining.track(id, 0.0, **bans)
    for side, (end, socket) in enumerate(zip(ends, (one, other), strict=True)):
        joining.way(end, _Socket(id, side, 0))
        joining.link(_Socket(id, side, 0), socket)


def _neighbours(parts: Mapping[str, _Part]) -> Iterator[tuple[_Socket, _Socket]]:
    """Each two sockets that fit together."""
    sockets: dict[tuple[str, str], list[_Socket]] = defaultdict(list)
    for id, part in parts.items():
        for side, neighbours in enumerate(part.sides):
            for at, other in enumerate(neighbours):
                if other not in parts:
                    raise InputError(f"track part {show(id)}: {unknown('neighbour', other, parts)}")
                sockets[id, other].append(_Socket(id, side, at))
    for (id, other), ours in sockets.items():
        theirs = sockets.get((other, id), [])
        if len(ours) > len(theirs) or (id == other and len(ours) != 2):
            raise InputError(
                f"track part {show(id)} lists {show(other)} as a neighbour, "
                "but is not listed there in turn"
            )
        if id == other:
            yield ours[0], ours[1]
        elif id < other and len(ours) == len(theirs):
            # Parts that touch twice do so A side to B side, where they can.
            across = ours[0].side != ours[-1].side and theirs[0].side != theirs[-1].side
            yield from zip(ours, theirs[::-1] if across else theirs, strict=True)
