"""A yard from a spreadsheet, with a row for each track."""

from __future__ import annotations

import re
import warnings
from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from railnet.builder import YardBuilder
from railnet.errors import InputError, RailnetWarning, show, unknown
from railnet.io import flat, text
from railnet.io.tables import values
from railnet.io.tables.reader import Column, Table
from railnet.units import length_units, listed
from railnet.yard import MOST_ENDS, Heading, Yard, end_label

NAME = "tracks"
MOST_ROWS = 1 << 20
_JOINS = {True: "joins_from", False: "joins_to"}
_NOTHING = ("none", "-")
_HOW = "name the tracks that each one leads on to in the columns joins_from and joins_to"


class NoTrackTable(InputError):
    """The file has no header of a track table, so it may be anything."""


class _End(NamedTuple):
    label: str
    heading: Heading
    row: Mapping[str, Any]

    @property
    def joins(self) -> str | None:
        cell: str | None = self.row[_JOINS[self.heading.forward]]
        return cell


def _columns(unit: str) -> list[Column]:
    units = length_units(unit)
    return [
        *(Column(name, "name") for name in ("track", "from", "to")),
        Column("length", "number", units=units),
        *(Column(name, "name", optional=True) for name in (*_JOINS.values(), "name", "role")),
        Column("gauges", optional=True),
        *(Column(name, "number", optional=True, units=units) for name in flat.CLEARANCES),
        *(Column(name, "flag", optional=True) for name in flat.FLAGS),
    ]


def read_track_table(path: Path, name: str | None) -> Yard:
    """The yard in a CSV file, a workbook, or a folder with `tracks.csv`."""
    try:
        return _read(path, name)
    except InputError as error:  # The caller names the file, which may be known by another name.
        raise type(error)(str(error).removeprefix(str(path)).lstrip(":,/ ")) from None


def _read(path: Path, name: str | None) -> Yard:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RailnetWarning)  # The second reading repeats them.
            table = Table(path, _columns("m"), NAME)
    except InputError as error:
        raise NoTrackTable(str(error)) from None
    heading = values.plain(table.headings[table.at["length"]])
    unit = "ft" if re.search(r"\b(ft|feet)\b", heading) else "m"
    builder = YardBuilder(name, unit=unit)
    ends: dict[str, list[_End]] = defaultdict(list)

    def add(row: dict[str, Any]) -> None:
        keys = flat.track_keys(row)
        id, start, end = row["track"], keys.pop("from"), keys.pop("to")
        builder.track(id, start, end, **keys)
        for node, forward in ((start, True), (end, False)):
            leg = Heading(id, forward)
            ends[node].append(_End(end_label(leg, start == end), leg, row))
            if len(ends[node]) > MOST_ENDS:
                raise InputError(f"node {show(node)} has over {MOST_ENDS} track ends")

    Table(path, _columns(unit), NAME).build(add)
    _join(builder, ends)
    return builder.build()


def _join(builder: YardBuilder, ends: Mapping[str, list[_End]]) -> None:
    # Directions tell toe from legs only in a table whose tracks all run the same way.
    one_way = all(len({e.heading.forward for e in here}) == 2 for here in ends.values() if here[1:])
    guessed, idle = [], []
    for node, here in ends.items():
        leaving = [end.label for end in here if end.heading.forward]
        arriving = [end.label for end in here if not end.heading.forward]
        if any(end.joins for end in here):
            passages = [(end.label, other) for end in here for other in _named(node, end, here)]
            used = {label for passage in passages for label in passage}
            for end in here:
                if end.label in used and end.joins and end.joins.lower() in _NOTHING:
                    raise InputError(
                        f"track {show(end.heading.track)} joins nothing at node {show(node)}, "
                        "but another track names it there"
                    )
            if passages and any(not end.joins and end.label not in used for end in here):
                idle.append(node)
        elif len(here) <= 2:
            passages = [(here[0].label, end.label) for end in here[1:]]
        elif one_way and len(here) == 3:
            passages = list(product(arriving, leaving))
            guessed.append(node)
        else:
            raise InputError(
                f"{listed(show(end.label) for end in here)} meet at node {show(node)}, and the "
                f"table does not say how; {_HOW}"
            )
        builder.node(node, passages)
    if guessed:
        doubt = "the toes of switches were guessed from the tracks' directions"
        builder.note(doubt, guessed)
        message = f"{doubt} at {listed(map(show, guessed))}; to be sure, {_HOW}"
        warnings.warn(message, RailnetWarning, stacklevel=2)
    if idle:
        builder.note("a track ends at a junction where the table gives it no passage", idle)
    if strays := _misspelt(ends):
        builder.note("nodes whose names differ only in case or spacing were kept apart", strays)


def _named(node: str, end: _End, here: list[_End]) -> list[str]:
    """The ends that a cell names. Names may hold spaces, so spaces part them only at last."""
    others = [other for other in here if other is not end]
    known: dict[str, list[str]] = defaultdict(list)
    for other in others:
        if other.row["name"]:
            known[other.row["name"]].append(other.label)
    for other in others:  # A loop's ID stands for both of its ends.
        known[other.heading.track] = [o.label for o in others if o.row is other.row]
        known[other.label] = [other.label]
    cell = end.joins or "-"
    if cell not in known and cell.lower() in _NOTHING:
        return []
    words = [cell]
    for mark in (r"\s*[;,|\n]\s*", r"\s+"):
        words = [
            w for word in words for w in ([word] if word in known else re.split(mark, word)) if w
        ]
    with text.naming(f"track {show(end.heading.track)}: {_JOINS[end.heading.forward]}"):
        for word in words:
            if word not in known:
                raise InputError(
                    unknown(f"track at node {show(node)}:", word, known)
                    if known
                    else f"it names {show(word)}, but no other track ends at node {show(node)}"
                )
    return [label for word in words for label in known[word]]


def _misspelt(ends: Mapping[str, list[_End]]) -> list[str]:
    alike = defaultdict(list)
    for node in ends:
        alike["".join(node.casefold().split())].append(node)
    return [node for nodes in alike.values() if len(nodes) > 1 for node in nodes]
