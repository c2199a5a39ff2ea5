"""Put a yard together from what is known, and work out the rest from its geometry."""

from __future__ import annotations

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

from railnet import fields
from railnet.errors import InputError, RailnetWarning, show, unknown
from railnet.units import METRES, amount, measure
from railnet.yard import KINDS, MOST_ENDS, Heading, Node, Note, Point, Track, Yard, end_label

if TYPE_CHECKING:
    from railnet.geometry.plane import Plane

_GAP = 5.0  # Metres between the drawn ends of tracks at one node that suggest a mistake.


class YardBuilder:
    """Collects nodes and tracks in any order. Nodes that need no details can be left out.

    >>> builder = YardBuilder()
    >>> _ = builder.track("lead", "W", "S", 200).track("a", "S", "A", 500).track("b", "S", "B", 500)
    >>> builder.switch("S", toe="lead", legs=["a", "b"]).build()
    <Yard: 3 tracks, 4 nodes>
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        unit: str = "m",
        crs: str | None = None,
        attribution: str | None = None,
    ) -> None:
        if not isinstance(unit, str) or unit not in METRES:
            raise InputError(unknown("unit", unit, METRES))
        self._unit = unit
        self._name = fields.optional_text(name, "name")
        self._crs = fields.optional_text(crs, "crs")
        self._attribution = fields.optional_text(attribution, "attribution")
        self._nodes: dict[str, Node] = {}
        self._tracks: dict[str, dict[str, Any]] = {}
        self._kinds: dict[str, str | None] = {}
        self._settled: set[str] = set()
        self._notes: list[Note] = []

    def node(
        self,
        id: str,
        passages: Iterable[Sequence[str]] | None = None,
        *,
        xy: Sequence[float] | None = None,
        name: str | None = None,
        kind: str | None = None,
    ) -> Self:
        """Add a node. Without `passages` they come from geometry, helped by `kind`.

        `kind` is `switch`, `diamond`, `single slip` or `double slip`.
        """
        id = fields.identifier(id, "a node's ID")
        where = f"node {show(id)}"
        if id in self._nodes:
            raise InputError(f"two nodes have the ID {show(id)}")
        if kind is not None and kind not in KINDS:
            raise InputError(f"{where}: {unknown('kind', kind, KINDS)}")
        self._nodes[id] = Node(
            id,
            () if passages is None else fields.passages(passages, f"{where}: passages"),
            None if xy is None else fields.point(xy, f"{where}: xy"),
            fields.optional_text(name, f"{where}: name"),
        )
        self._kinds[id] = kind
        if passages is not None:
            self._settled.add(id)
        return self

    def switch(
        self, id: str, toe: str, legs: Iterable[str], *, xy: Sequence[float] | None = None
    ) -> Self:
        """Add a node with a passage from the track `toe` to each of `legs`."""
        return self.node(id, [(toe, leg) for leg in fields.items(legs, "legs")], xy=xy)

    def track(
        self,
        id: str,
        from_node: str,
        to_node: str,
        length: float | None = None,
        *,
        clearance: Sequence[float] | None = None,
        geometry: Iterable[Sequence[float]] | None = None,
        name: str | None = None,
        role: str | None = None,
        closed: bool = False,
        gauges: Iterable[int] = (),
        no_reversal: bool = False,
        no_parking: bool = False,
    ) -> Self:
        """Add a track. `length` and `clearance` come from its geometry if they are left out."""
        id = fields.identifier(id, "a track's ID")
        where = f"track {show(id)}"
        if id in self._tracks:
            raise InputError(f"two tracks have the ID {show(id)}")
        self._tracks[id] = {
            "id": id,
            "from_node": fields.identifier(from_node, f"{where}: from"),
            "to_node": fields.identifier(to_node, f"{where}: to"),
            "length": None if length is None else amount(length, f"{where}: length", zero=True),
            "clearance": None
            if clearance is None
            else fields.pair(clearance, f"{where}: clearance"),
            "geometry": None if geometry is None else fields.line(geometry, f"{where}: geometry"),
            "name": fields.optional_text(name, f"{where}: name"),
            "role": fields.role(role, f"{where}: role"),
            "closed": fields.flag(closed, f"{where}: closed"),
            "gauges": fields.gauges(gauges, f"{where}: gauges"),
            "no_reversal": fields.flag(no_reversal, f"{where}: no_reversal"),
            "no_parking": fields.flag(no_parking, f"{where}: no_parking"),
        }
        return self

    def note(self, text: str, nodes: Iterable[str] = ()) -> Self:
        """Record something that was guessed or left out, for the import report."""
        nodes = [fields.identifier(node, "a note's node") for node in fields.items(nodes, "nodes")]
        self._notes.append(Note(fields.identifier(text, "a note's text"), tuple(nodes)))
        return self

    def build(self) -> Yard:
        """The finished yard. The builder stays as it is and can be added to."""
        drafts = {id: dict(draft) for id, draft in self._tracks.items()}
        ends: dict[str, list[Heading]] = {node: [] for node in self._nodes}
        for id, draft in drafts.items():
            ends.setdefault(draft["from_node"], []).append(Heading(id, True))
            ends.setdefault(draft["to_node"], []).append(Heading(id, False))
        for node, here in ends.items():
            if len(here) > MOST_ENDS:
                raise InputError(f"node {show(node)} has over {MOST_ENDS} track ends")
        nodes = {id: self._nodes.get(id) or Node(id) for id in ends}
        _align(drafts, nodes)
        lines = {id: line for id, draft in drafts.items() if (line := _line(draft, nodes))}
        plane = self._plane(lines)
        if plane:
            _warn_of_gaps(ends, lines, plane, self._unit)
        for id, draft in drafts.items():
            if draft["length"] is None:
                if plane is None or id not in lines:
                    raise InputError(f"track {show(id)} has neither a length nor geometry")
                draft.update(length=round(plane.length(lines[id]), 9), geometry=lines[id])
        tracks = {
            id: Track(**{key: value for key, value in draft.items() if value is not None})
            for id, draft in drafts.items()
        }
        notes = self._join(nodes, ends, tracks, lines, plane)
        yard = self._yard(nodes, tracks, notes)
        open_ = [id for id, d in drafts.items() if d["geometry"] and d["clearance"] is None]
        if not open_:
            return yard
        cleared, doubts = _cleared(yard, open_)
        return self._yard(nodes, tracks | cleared, notes + doubts)

    def _yard(self, nodes: dict[str, Node], tracks: dict[str, Track], notes: list[Note]) -> Yard:
        about = self._unit, self._name, self._crs, self._attribution
        return Yard(nodes.values(), tracks.values(), *about, self._notes + notes)

    def _plane(self, lines: Mapping[str, tuple[Point, ...]]) -> Plane | None:
        if not lines:
            return None
        from railnet.geometry.plane import Plane
        from railnet.geometry.shapes import middle

        return Plane(self._crs, self._unit, middle(lines.values()))

    def _join(
        self,
        nodes: dict[str, Node],
        ends: Mapping[str, list[Heading]],
        tracks: Mapping[str, Track],
        lines: Mapping[str, tuple[Point, ...]],
        plane: Plane | None,
    ) -> list[Note]:
        """Give passages to the nodes that have none yet, and return the doubts about them."""
        unsettled = [id for id in nodes if id not in self._settled and len(ends[id]) > 1]
        bearings: dict[Heading, float] = {}
        if unsettled and plane:
            from railnet.geometry.passages import leg_bearings, passages
            from railnet.geometry.shapes import flatten_all

            bearings = leg_bearings(ends, flatten_all(plane, lines), 1 / METRES[self._unit])
        doubts = defaultdict(list)
        for id in unsettled:
            legs = ends[id]
            known = [leg for leg in legs if leg in bearings]
            if len(legs) == 2 and len(known) < 2:
                pairs = [(legs[0], legs[1])]
            elif all(leg.track in lines for leg in legs):
                found, doubt = passages([bearings[leg] for leg in known], self._kinds.get(id))
                pairs = [(known[one], known[other]) for one, other in found]
                if known != legs:
                    doubt = "a track of no length has no direction, and was not joined"
                if doubt:
                    doubts[doubt].append(id)
            else:
                raise InputError(
                    f"node {show(id)} joins {len(legs)} track ends, but has no passages "
                    "and no geometry to work them out from"
                )
            fit = [pair for pair in pairs if _share_gauge(*(tracks[leg.track] for leg in pair))]
            if fit != pairs:
                doubts["tracks of different gauges meet, and were not joined"].append(id)
            named = tuple((_label(tracks, one), _label(tracks, other)) for one, other in fit)
            nodes[id] = replace(nodes[id], passages=named)
        return [Note(text, tuple(where)) for text, where in doubts.items()]


def _label(tracks: Mapping[str, Track], end: Heading) -> str:
    return end_label(end, tracks[end.track].from_node == tracks[end.track].to_node)


def _share_gauge(one: Track, other: Track) -> bool:
    return not one.gauges or not other.gauges or not set(one.gauges).isdisjoint(other.gauges)


def _line(draft: Mapping[str, Any], nodes: Mapping[str, Node]) -> tuple[Point, ...] | None:
    start, end = nodes[draft["from_node"]].xy, nodes[draft["to_node"]].xy
    return draft["geometry"] or ((start, end) if start and end else None)


def _align(drafts: Mapping[str, dict[str, Any]], nodes: Mapping[str, Node]) -> None:
    """Turn round any geometry that was drawn from the `to` node, as GIS tools often leave it."""
    drawn = [draft for draft in drafts.values() if draft["geometry"]]
    tips: dict[str, Counter[Point]] = defaultdict(Counter)
    for draft in drawn:
        for node in {draft["from_node"], draft["to_node"]}:
            tips[node].update({draft["geometry"][0], draft["geometry"][-1]})

    def backward(node: str, own: Point, far: Point) -> int:
        if xy := nodes[node].xy:
            gain = math.dist(xy, own) - math.dist(xy, far)
        else:
            gain = tips[node][far] - tips[node][own]
        return (gain > 0) - (gain < 0)

    for draft in drawn:
        first, last = draft["geometry"][0], draft["geometry"][-1]
        if backward(draft["from_node"], first, last) + backward(draft["to_node"], last, first) > 0:
            draft["geometry"] = draft["geometry"][::-1]
            message = (
                f"track {show(draft['id'])}: its geometry ran from `to` to `from`; turned round"
            )
            warnings.warn(message, RailnetWarning, stacklevel=3)


def _cleared(yard: Yard, tracks: list[str]) -> tuple[dict[str, Track], list[Note]]:
    """These tracks with their clearance stretches, and a note on any that a joint cuts short."""
    from railnet.geometry.clearance import clearances
    from railnet.geometry.shapes import shapes_of

    lines = shapes_of(yard).lines
    stretch = {Heading(id, forward): 0.0 for id in tracks for forward in (True, False)}
    for end in stretch:
        for heading, length in clearances(yard, lines, end).items():
            if heading in stretch:
                stretch[heading] = max(stretch[heading], length)
    cleared = {
        id: replace(
            yard.tracks[id], clearance=(stretch[Heading(id, True)], stretch[Heading(id, False)])
        )
        for id in tracks
    }
    fouling = dict.fromkeys(yard.start_node(end) for end, length in stretch.items() if length)
    joints = tuple(node for node in fouling if yard.kind(node) == "joint")
    text = (
        "a joint lies in the clearance stretch of a switch, so a cut beyond it is not seen to foul"
    )
    return cleared, [Note(text, joints)] if joints else []


def _warn_of_gaps(
    ends: Mapping[str, list[Heading]],
    lines: Mapping[str, tuple[Point, ...]],
    plane: Plane,
    unit: str,
) -> None:
    for node, here in ends.items():
        tips = list({lines[id][0 if forward else -1] for id, forward in here if id in lines})
        if (
            len(tips) > 1
            and (gap := max(plane.length([tips[0], tip]) for tip in tips)) > _GAP / METRES[unit]
        ):
            message = f"node {show(node)}: its tracks are drawn ending {measure(gap, unit)} apart"
            warnings.warn(message, RailnetWarning, stacklevel=3)
