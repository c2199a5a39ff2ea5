"""The yard: tracks, the nodes that join them, and the passages through each node."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar
from unicodedata import normalize

from railnet.errors import InputError, show, unknown
from railnet.units import EPS, METRES, amount

Point = tuple[float, float]
# What a source may call a node whose passages are still to be worked out.
KINDS = ("switch", "diamond", "single slip", "double slip")
# Tracks that a train is sent to in order to leave the yard or be served, which is not parking.
CALLING_ROLES = ("gateway", "service")
# Track ends at one node. Its passages grow with the square of them.
MOST_ENDS = 256


class Heading(NamedTuple):
    """A track and a direction on it. It also stands for the track end that it starts from."""

    track: str
    forward: bool

    def __str__(self) -> str:
        return self.track + ("+" if self.forward else "-")

    def reverse(self) -> Heading:
        """The same track, the other way."""
        return Heading(self.track, not self.forward)


@dataclass(frozen=True, slots=True)
class Track:
    """A stretch of line between two nodes. `clearance` is (at `from_node`, at `to_node`).

    No train reverses with any part on a `no_reversal` track, or is left on a `no_parking` one.
    """

    id: str
    from_node: str
    to_node: str
    length: float
    clearance: tuple[float, float] = (0.0, 0.0)
    geometry: tuple[Point, ...] | None = None
    name: str | None = None
    role: str | None = None
    closed: bool = False
    gauges: tuple[int, ...] = ()
    no_reversal: bool = False
    no_parking: bool = False

    def __post_init__(self) -> None:
        amount(self.length, f"track {show(self.id)}: length", zero=True)
        for stretch in self.clearance:
            if amount(stretch, f"track {show(self.id)}: clearance", zero=True) > self.length + EPS:
                raise InputError(
                    f"track {show(self.id)}: clearance {stretch:g} is more than "
                    f"its length, {self.length:g}"
                )

    @property
    def usable_length(self) -> float:
        """The length between the clearance points."""
        return max(0.0, round(self.length - sum(self.clearance), 9))

    @property
    def ends_no_move(self) -> bool:
        """Whether a ban on parking keeps destinations off this track too."""
        return self.no_parking and self.role not in CALLING_ROLES


@dataclass(frozen=True, slots=True)
class Node:
    """A place where track ends meet. A train may run between the two ends of each passage."""

    id: str
    passages: tuple[tuple[str, str], ...] = ()
    xy: Point | None = None
    name: str | None = None


@dataclass(frozen=True, slots=True)
class Note:
    """Something that an import guessed or left out, and the nodes concerned."""

    text: str
    nodes: tuple[str, ...] = ()


_Part = TypeVar("_Part", Track, Node)


def _by_id(parts: Iterable[_Part], what: str) -> Mapping[str, _Part]:
    found: dict[str, _Part] = {}
    for part in parts:
        if part.id in found:
            raise InputError(f"two {what}s have the ID {show(part.id)}")
        found[part.id] = part
    return MappingProxyType(found)


@dataclass(frozen=True, init=False, repr=False)
class Yard:
    """A checked, unchanging track graph. Get one from `load` or a `YardBuilder`."""

    nodes: Mapping[str, Node]
    tracks: Mapping[str, Track]
    unit: str
    name: str | None
    crs: str | None
    attribution: str | None
    notes: tuple[Note, ...]

    def __init__(
        self,
        nodes: Iterable[Node],
        tracks: Iterable[Track],
        unit: str = "m",
        name: str | None = None,
        crs: str | None = None,
        attribution: str | None = None,
        notes: Iterable[Note] = (),
    ) -> None:
        if unit not in METRES:
            raise InputError(unknown("unit", unit, METRES))
        vars(self).update(
            nodes=_by_id(nodes, "node"),
            tracks=_by_id(tracks, "track"),
            unit=unit,
            name=name,
            crs=crs,
            attribution=attribution,
            notes=tuple(notes),
        )
        if not self.tracks:
            raise InputError("the yard has no tracks")
        self._onward  # noqa: B018  Resolving every passage is the check that they all exist.

    def __reduce__(self) -> tuple[Any, ...]:
        parts = tuple(self.nodes.values()), tuple(self.tracks.values())
        return Yard, (*parts, self.unit, self.name, self.crs, self.attribution, self.notes)

    def __hash__(self) -> int:
        return hash((self.name, len(self.nodes), len(self.tracks)))

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return f"<Yard{name}: {len(self.tracks)} tracks, {len(self.nodes)} nodes>"

    @property
    def length(self) -> float:
        """The length of all tracks together."""
        return sum(track.length for track in self.tracks.values())

    def track(self, name: str) -> Track:
        """The track with this ID, or else the only one with this name."""
        if name in self.tracks:
            return self.tracks[name]
        found = self._named.get(normalize("NFC", name))
        if not found:
            raise InputError(unknown("track", name, [*self.tracks, *self._named]))
        if len(found) > 1:
            found = sorted(found, key=lambda track: -track.length)
            some = ", ".join(f"{t.id} ({t.length:,.0f} {self.unit})" for t in found[:6])
            raise InputError(f"{len(found)} tracks are named {show(name)}; use an ID: {some}")
        return found[0]

    def label(self, track: str) -> str:
        """What to call a track: its name if that finds it again, or else its ID."""
        name = self.tracks[track].name
        return name if name and len(self._named[name]) == 1 and name not in self.tracks else track

    def knows(self, name: str) -> bool:
        """Whether any track has this ID or name."""
        return name in self.tracks or normalize("NFC", name) in self._named

    def ends(self, node: str) -> tuple[Heading, ...]:
        """The track ends at a node, each as the heading that leads away from it."""
        return self._ends[node]

    def onward(self, heading: Heading) -> tuple[Heading, ...]:
        """Where a train can run on to at the far end of `heading`."""
        return self._onward[heading]

    def start_node(self, heading: Heading) -> str:
        """The node that `heading` leads away from."""
        track = self.tracks[heading.track]
        return track.from_node if heading.forward else track.to_node

    def end_label(self, end: Heading) -> str:
        """How a passage names this end: the track's ID, with `:from` or `:to` on a loop."""
        track = self.tracks[end.track]
        return end_label(end, track.from_node == track.to_node)

    def kind(self, node: str) -> str:
        """What a node is in railway words, such as `switch` or `double slip`."""
        ends = self._ends[node]
        ways = tuple(sorted(len(self._onward[end.reverse()]) for end in ends))
        return _BY_WAYS.get(ways, "junction") if any(ways) else "end"

    @cached_property
    def _named(self) -> dict[str, list[Track]]:
        named = defaultdict(list)
        for track in self.tracks.values():
            if track.name:
                named[track.name].append(track)
        return dict(named)

    @cached_property
    def _ends(self) -> dict[str, tuple[Heading, ...]]:
        ends: dict[str, list[Heading]] = {node: [] for node in self.nodes}
        for track in self.tracks.values():
            for node, forward in ((track.from_node, True), (track.to_node, False)):
                if node not in ends:
                    raise InputError(f"track {show(track.id)}: {unknown('node', node, ends)}")
                ends[node].append(Heading(track.id, forward))
        return {node: tuple(found) for node, found in ends.items()}

    @cached_property
    def _onward(self) -> dict[Heading, tuple[Heading, ...]]:
        onward: dict[Heading, tuple[Heading, ...]] = {}
        for node in self.nodes.values():
            ends = self._ends[node.id]
            labels = {end_label(end, loop=True): end for end in ends}
            labels |= {self.end_label(end): end for end in ends}
            joined: dict[Heading, dict[Heading, None]] = {end: {} for end in ends}
            for passage in node.passages:
                one, other = (self._resolve(node, labels, label) for label in passage)
                if one == other:
                    raise InputError(
                        f"node {show(node.id)}: a passage joins {show(passage[0])} to itself"
                    )
                joined[one][other] = joined[other][one] = None
            onward |= {end.reverse(): tuple(others) for end, others in joined.items()}
        return onward

    def _resolve(self, node: Node, labels: Mapping[str, Heading], label: str) -> Heading:
        if label in labels:
            return labels[label]
        here = ", ".join(show(self.end_label(end)) for end in self._ends[node.id][:12]) or "none"
        raise InputError(
            f"node {show(node.id)}: a passage names {show(label)}, "
            f"which is not a track end at this node (those are: {here})"
        )


def end_label(end: Heading, loop: bool) -> str:
    """The name of a track end in a passage."""
    return f"{end.track}:{'from' if end.forward else 'to'}" if loop else end.track


# Keyed by how many passages each end at the node has.
_BY_WAYS = {
    (1, 1): "joint",
    (1, 1, 2): "switch",
    (1, 1, 1, 3): "three-way switch",
    (1, 1, 1, 1): "diamond",
    (1, 1, 2, 2): "single slip",
    (2, 2, 2, 2): "double slip",
}
