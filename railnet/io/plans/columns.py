"""The tables of each kind of problem, with their columns. Readers and templates both follow it."""

from __future__ import annotations

from dataclasses import replace

from railnet.io.tables.reader import Column, Table
from railnet.units import METRES, length_units

# Left as they are typed, since they hold the yard's own IDs. A job may lead `to` a cut.
_PLACES = "from", "to", "position", "cut"


def _names(*names: str) -> list[Column]:
    return [Column(name, "text" if name in _PLACES else "name") for name in names]


_LENGTH = Column("length", "number", units=METRES)
_PRIORITY = Column("priority", "number", optional=True)
_READY = Column("ready", "time", optional=True)
_EITHER_WAY = Column("either_way", "flag", optional=True)
_COMMITTED = Column("track", "name", optional=True)
_FIXED_BLOCKS = Column("blocks", "names", optional=True)
_ENGINES = [*_names("engine", "position"), _LENGTH, Column("home", optional=True)]
_FORMATION_TRACKS = [Column("track", "name"), _LENGTH, _READY]
_HUMP = {
    "cars": [
        *(*_names("car", "train"), Column("arrival", "time")),
        *(Column("block", "name"), _LENGTH, _PRIORITY),
    ],
    "outbound": [
        *(Column("train", "name"), Column("departure", "time")),
        *(replace(_LENGTH, name="max_length"), Column("blocks", "names")),
    ],
    "tracks": [Column("track", "name"), _LENGTH, _FIXED_BLOCKS],
    "bowl": [
        *(*_names("car", "track", "block"), _LENGTH),
        *(Column("arrival", "time", optional=True), _PRIORITY),
    ],
}

TABLES: dict[str, dict[str, list[Column]]] = {
    "batch": {
        "queries": [Column("id", optional=True), *_names("from", "to"), _LENGTH, _EITHER_WAY]
    },
    "reposition": {
        "moves": [
            *(*_names("train", "from"), Column("to", may_be_empty=True), _LENGTH),
            *(_EITHER_WAY, _READY, _PRIORITY),
        ],
        "engines": _ENGINES,
    },
    "dispatch": {
        "engines": _ENGINES,
        "cuts": [*_names("cut", "position"), _LENGTH],
        "jobs": [
            *(*_names("job", "cut", "to"), _READY, Column("due", "time", optional=True), _PRIORITY),
            *(Column("after", "names", optional=True), Column("engine", "name", optional=True)),
        ],
    },
    "hump": _HUMP,
    "plan": _HUMP
    | {
        "tracks": [Column("track", "name"), _FIXED_BLOCKS],  # The yard has their lengths.
        "engines": [*_ENGINES, Column("duty", optional=True)],
    },
    "formation": {
        "tracks": _FORMATION_TRACKS,
        "trains": [Column("train", "name"), Column("roll_out", "time"), _COMMITTED],
        "groups": [
            *(*_names("group", "train"), Column("roll_in", "time")),
            *(Column("cars", "whole"), _LENGTH),
        ],
        "pullbacks": [Column("time", "time")],
    },
    "bookings": {
        "tracks": _FORMATION_TRACKS,
        "arrivals": [Column("train", "name"), Column("arrival", "time")],
        "departures": [Column("train", "name"), Column("departure", "time"), _COMMITTED],
        "bookings": [
            *(*_names("car", "inbound", "outbound"), _LENGTH),
            Column("cars", "whole", optional=True),
        ],
    },
    "classify": {
        "cars": [
            *(*_names("car", "train"), Column("position", "number")),
            Column("departure", "time", optional=True),
        ]
    },
    "single-stage": {"cars": _names("car", "block")},
    "departures": {  # The periods may be times instead.
        "units": [
            *_names("unit", "destination"),
            *(Column(name, "whole") for name in ("earliest", "on_time_until", "late_until")),
        ]
    },
}


def columns_of(kind: str, name: str, unit: str = "m") -> list[Column]:
    """A table's columns, with lengths in this unit."""
    units = length_units(unit)
    return [replace(each, units=units) if each.units else each for each in TABLES[kind][name]]


def open_table(source: object, kind: str, name: str, unit: str = "m") -> Table:
    """One of a problem's tables."""
    return Table(source, columns_of(kind, name, unit), name)
