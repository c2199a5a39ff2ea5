"""Segments strung into tracks from junction to junction, and handed to the builder."""

from __future__ import annotations

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from railnet.builder import YardBuilder
from railnet.errors import InputError
from railnet.geometry.clearance import REACH
from railnet.geometry.passages import SIGHT, passages
from railnet.geometry.plane import Plane, Points, bearing, distances, part
from railnet.geometry.shapes import middle
from railnet.io.osm.extract import Extract, Way
from railnet.io.osm.segments import Segment, segments
from railnet.units import METRES, count, measure
from railnet.yard import Heading, Note, Yard, end_label

# A dead end no longer than this, in metres, behind a buffer stop is only the rails running out.
_OVERRUN = 30.0
_STOPS = ("buffer_stop", "turntable", "traverser", "pit")


@dataclass
class _Chain:
    """A track: its nodes in order, and the segments between them."""

    nodes: list[str]
    pieces: list[Segment]


def to_yard(extract: Extract, name: str | None) -> Yard:
    """The yard, with a note for everything that was guessed or left out."""
    pieces, notes = segments(extract)
    if not pieces:
        raise InputError(
            "the railway ways have no nodes with coordinates; export them with their nodes"
        )
    builder = YardBuilder(name, unit=extract.unit, crs=extract.crs, attribution=extract.attribution)
    if extract.left_out:
        kinds = ", ".join(f"{kind} ({ways:,})" for kind, ways in extract.left_out.most_common())
        builder.note(f"ways of other kinds were left out: {kinds}")
    if idle := sum(way.closed for way in extract.ways):
        builder.note(f"track marked as out of use was kept, but closed ({count(idle, 'way')})")
    _Importer(extract, pieces, builder).add_all(notes)
    return builder.build()


def _gauges(way: Way) -> tuple[int, ...]:
    words = re.split(r"[;,]", way.tags.get("gauge", "").replace("standard", "1435"))
    found = (re.fullmatch(r"\s*([1-9]\d{1,3})(?:\.\d*)?\s*(?:mm)?\s*", word) for word in words)
    return tuple(sorted({int(match[1]) for match in found if match}))


def _name(way: Way) -> str | None:
    return way.tags.get("railway:track_ref") or way.tags.get("name")


def _role(way: Way) -> str | None:
    return way.tags.get("service") or (
        "main" if way.tags.get("usage") in ("main", "branch") else None
    )


def _differ(one: object, other: object) -> bool:
    return bool(one and other and one != other)


def _doubles_back(kind: str | None, line: Points, along: Points, at: int, last_cut: int) -> bool:
    if min(along[at] - along[last_cut], along[-1] - along[at]) < 1:
        return False
    around = part(line, along[at] - SIGHT, along[at] + SIGHT, along)
    return not passages([bearing(line[at], around[0]), bearing(line[at], around[-1])], kind).pairs


class _Importer:
    def __init__(self, extract: Extract, pieces: list[Segment], builder: YardBuilder) -> None:
        self.extract, self.pieces, self.builder = extract, pieces, builder
        self.at: dict[str, list[Segment]] = defaultdict(list)
        # At each node, what a track end is now called, by what the source called it.
        self.renamed: dict[str, dict[str, str]] = defaultdict(dict)
        for piece in pieces:
            self.at[piece.start].append(piece)
            self.at[piece.end].append(piece)
        places = [extract.places[node] for node in self.at]
        self.plane = Plane(extract.crs, extract.unit, middle((place,) for place in places))
        metres = self.plane.flatten(places) * METRES[extract.unit]
        self.flat = dict(zip(self.at, metres, strict=True))

    def tag(self, node: str, key: str = "railway") -> str:
        return self.extract.tags.get(node, {}).get(key, "")

    def kind(self, node: str) -> str | None:
        slip = self.tag(node, "railway:switch").replace("_", " ")
        if slip in ("single slip", "double slip"):
            return slip
        return {"switch": "switch", "railway_crossing": "diamond"}.get(self.tag(node))

    def line(self, chain: _Chain) -> Points:
        return np.array([self.flat[node] for node in chain.nodes])

    def add_all(self, notes: list[Note]) -> None:
        """Add every track, the nodes at their ends, and these notes."""
        chains = [part for chain in self._chains() for part in self._split(chain)]
        ends = {node for chain in chains for node in (chain.nodes[0], chain.nodes[-1])}
        for note in notes:  # A mended place may now lie inside a track, where no node is.
            self.builder.note(note.text, [node for node in note.nodes if node in ends])
        chains = self._without_overruns(chains)
        mains = [(self._turn_along_main_way(chain), chain) for chain in chains]
        labelled: dict[str, list[_Chain]] = defaultdict(list)
        for main, chain in sorted(mains, key=lambda both: (both[0].way.id, both[0].order)):
            labelled[main.way.label or f"w{main.way.id}"].append(chain)
        taken = {*labelled, *(way.stated.get("name") for way in self.extract.ways)}
        for label, parts in labelled.items():
            free = (id for n in itertools.count(1) if (id := f"{label}.{n}") not in taken)
            for chain in parts:
                self._add_track(next(free) if len(parts) > 1 else label, chain)
        degree = Counter(node for chain in chains for node in (chain.nodes[0], chain.nodes[-1]))
        for node in degree:
            self.builder.node(
                node,
                self._given_passages(node),
                xy=self.extract.places[node],
                name=self.tag(node, "ref"),
                kind=self.kind(node),
            )
        self._note_nodes(degree)

    def _given_passages(self, node: str) -> list[tuple[str, str]] | None:
        """The passages that are not left to the node's geometry."""
        if self.tag(node) in _STOPS:
            return []
        stated, now = self.extract.passages.get(node), self.renamed[node]
        if stated is None or not all(end in now for passage in stated for end in passage):
            return None
        return [(now[one], now[other]) for one, other in stated]

    def _note_nodes(self, degree: Counter[str]) -> None:
        short = [node for node in self.at if self.kind(node) and len(self.at[node]) < 3]
        if short:
            switches = count(len(short), "switch or crossing has", "switches or crossings have")
            self.builder.note(
                f"{switches} under three legs in the file, and became plain track or an end",
                short,
            )
        for stop, text in (
            (("buffer_stop",), "a buffer stop with track beyond it was kept as a barrier"),
            (("turntable", "traverser"), "no train runs across a turntable or traverser"),
        ):
            if nodes := [
                node for node, ends in degree.items() if ends > 1 and self.tag(node) in stop
            ]:
                self.builder.note(text, nodes)

    def _runs_through(self, node: str) -> bool:
        return len(self.at[node]) == 2 and self.tag(node) not in _STOPS

    def _chains(self) -> Iterator[_Chain]:
        """Walk from each junction to the next. What is left over are rings."""
        seen: set[int] = set()
        for node in sorted(self.at, key=self._runs_through):
            for piece in self.at[node]:
                chain = _Chain([node], [])
                while id(piece) not in seen:
                    seen.add(id(piece))
                    here = piece.end if piece.start == chain.nodes[-1] else piece.start
                    chain.nodes.append(here)
                    chain.pieces.append(piece)
                    if self._runs_through(here):
                        piece = self.at[here][self.at[here][0] is piece]
                if chain.pieces:
                    yield chain

    def _split(self, chain: _Chain) -> Iterator[_Chain]:
        """Cut where the gauge, the name or the state changes, and where the line doubles back."""
        line = self.line(chain)
        along = distances(line)
        steps = np.diff(line, axis=0)
        # A cheap first look: a bend of 60 degrees or more, or a step with no direction.
        bent = (steps[:-1] * steps[1:]).sum(axis=1) <= 0.5 * np.diff(along)[:-1] * np.diff(along)[
            1:
        ]
        cuts = [0]
        gauges, name = _gauges(chain.pieces[0].way), _name(chain.pieces[0].way)
        for at, (before, piece) in enumerate(pairwise(chain.pieces), 1):
            node, new_way = chain.nodes[at], piece.way is not before.way
            # One way that runs on through a diamond is one line. Two may be the ends of both.
            kind = self.kind(node) if new_way or self.kind(node) != "diamond" else None
            cut = bool(bent[at - 1] or kind) and _doubles_back(kind, line, along, at, cuts[-1])
            if new_way or cut:
                cut = (
                    cut
                    or piece.way.closed != before.way.closed
                    or piece.way.stated != before.way.stated
                    or _differ(gauges, _gauges(piece.way))
                )
                # A joint would end the clearance stretch of a switch, which a name is not worth.
                near = (
                    len(self.at[chain.nodes[end]]) > 2 and abs(along[at] - along[end]) < REACH
                    for end in (0, -1)
                )
                cut = cut or (_differ(name, _name(piece.way)) and not any(near))
                gauges = _gauges(piece.way) or (() if cut else gauges)
                name = _name(piece.way) or (None if cut else name)
            if cut:
                cuts.append(at)
        for start, end in pairwise([*cuts, len(chain.pieces)]):
            yield _Chain(chain.nodes[start : end + 1], chain.pieces[start:end])

    def _without_overruns(self, chains: list[_Chain]) -> list[_Chain]:
        length = {id(chain): distances(self.line(chain))[-1] for chain in chains}
        ending: dict[str, list[_Chain]] = defaultdict(list)
        for chain in chains:
            ending[chain.nodes[0]].append(chain)
            ending[chain.nodes[-1]].append(chain)

        def runs_out(chain: _Chain) -> bool:
            ends = chain.nodes[0], chain.nodes[-1]
            return length[id(chain)] <= _OVERRUN and any(len(ending[end]) == 1 for end in ends)

        gone = set()
        for node, here in ending.items():
            if self.tag(node) == "buffer_stop" and len(here) == 2 and any(map(runs_out, here)):
                gone.add(id(min(filter(runs_out, here), key=lambda chain: length[id(chain)])))
        if gone:
            total = measure(sum(length[chain] for chain in gone), "m", 0)
            self.builder.note(
                f"track behind {count(len(gone), 'buffer stop')} was left out ({total})"
            )
        return [chain for chain in chains if id(chain) not in gone]

    def _ways(self, chain: _Chain) -> list[Way]:
        """The ways of a track, the one with the most length first."""
        ways = {piece.way.id: piece.way for piece in chain.pieces}
        if len(ways) == 1:
            return list(ways.values())
        share: dict[int, float] = defaultdict(float)
        for piece, length in zip(chain.pieces, np.diff(distances(self.line(chain))), strict=True):
            share[piece.way.id] += length
        return sorted(ways.values(), key=lambda way: (-round(share[way.id], 3), way.id))

    def _turn_along_main_way(self, chain: _Chain) -> Segment:
        """Make the track run as its longest way does, and return that way's first segment in it."""
        way = self._ways(chain)[0]
        at = min(
            (k for k, p in enumerate(chain.pieces) if p.way is way),
            key=lambda k: chain.pieces[k].order,
        )
        piece = chain.pieces[at]
        if piece.start != chain.nodes[at]:
            chain.nodes.reverse()
            chain.pieces.reverse()
        return piece

    def _add_track(self, id: str, chain: _Chain) -> None:
        ways = self._ways(chain)
        geometry = [self.extract.places[node] for node in chain.nodes]
        keys: dict[str, Any] = {
            "name": next(filter(None, map(_name, ways)), None),
            "role": next(filter(None, map(_role, ways)), None),
            "closed": ways[0].closed,
            "gauges": next(filter(None, map(_gauges, ways)), ()),
        }
        keys |= {key: value for key, value in ways[0].stated.items() if key != "id"}
        loop = chain.nodes[0] == chain.nodes[-1]
        for at in (0, -1) if "id" in ways[0].stated else ():
            old, new = (Heading(name, at == 0) for name in (ways[0].stated["id"], id))
            for was_loop in (False, True):
                self.renamed[chain.nodes[at]][end_label(old, was_loop)] = end_label(new, loop)
        self.builder.track(
            id,
            chain.nodes[0],
            chain.nodes[-1],
            round(self.plane.length(geometry), 3),
            geometry=geometry,
            **keys,
        )
