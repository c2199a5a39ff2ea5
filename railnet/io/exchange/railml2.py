"""railML 2: tracks with switches and crossings on them, joined by connections."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations
from xml.etree.ElementTree import Element

from railnet.errors import InputError, show
from railnet.io.exchange.elements import (
    as_number,
    by_id,
    called,
    needed_number,
    number,
    required,
    truth,
    word,
)
from railnet.io.exchange.joining import SAME_PLACE, Joining, Mark, Port
from railnet.io.exchange.placing import WGS84, Source, epsg
from railnet.yard import Point, Yard

OUT_OF_USE = ("disabled", "closed", "planned", "conceptual", "dismantled")
AT_TIMES = "a track is out of use only at certain times, and was left open"
_TIMES = {"startDateTime", "endDateTime", "operatingPeriodRef"}
# These lie on the track's axis, unlike signals and platforms.
_ON_THE_AXIS = {"trackBegin", "trackEnd", "switch", "crossing", "geoMapping", "radiusChange"}
_ON_THE_AXIS |= {"trainDetector", "trackCircuitBorder", "derailer", "balise"}
_CROSSINGS = ("simpleCrossing", "simpleSwitchCrossing", "doubleSwitchCrossing")
_OVERSHOOT = 1.0  # Metres by which rounding may put a switch beyond the end of its track.


def read(root: Element, name: str) -> Yard:
    """The yard in a railML 2 file."""
    found = [track for each in root.iter("tracks") for track in each.findall("track")]
    for track in found:  # The schema wants an ID, but some tools give only a name.
        track.attrib.setdefault("id", word(track, "name"))
    tracks = by_id(found)
    joining = Joining(name, tracks)
    source, drawing = _coordinates(root, tracks)
    connections = []
    for id, track in tracks.items():
        try:
            connections += _Track(joining, id, track).add(drawing)
        except InputError as error:
            raise InputError(f"track {show(id)}: {error}") from None
    _link(joining, by_id(connections))
    return joining.yard(source)


def _coordinates(
    root: Element, tracks: Mapping[str, Element]
) -> tuple[Source, dict[tuple[str, str], Point] | None]:
    """What the coordinates are and, if they are a drawing's, its points by track and element."""
    ends = [track.find("trackTopology/trackBegin/geoCoord") for track in tracks.values()]
    ends += [track.find(".//geoMapping/geoCoord") for track in tracks.values()]
    surveyed = [each for each in ends if each is not None]
    visualization = root.find(".//visualization")
    if visualization is not None and not surveyed:
        return Source(), {
            (word(track, "ref"), word(each, "ref")): (
                needed_number(at, "x"),
                needed_number(at, "y"),
            )
            for track in visualization.findall("lineVis/trackVis")
            for each in track.findall("trackElementVis")
            for at in each.findall("position")
        }
    codes = [word(each, "epsgCode") for each in surveyed]
    codes += [word(each, "default") for each in root.iter("epsgCode")]
    code = next(filter(None, codes), None)
    return Source(epsg(code) if code else WGS84, bool(code), official_order=True), None


class _Track:
    def __init__(self, joining: Joining, id: str, track: Element) -> None:
        self.joining, self.id, self.track = joining, id, track
        self.begin, self.end = self._part("trackBegin"), self._part("trackEnd")
        given = self.end.get("pos") or self.end.get("absPos") is None
        self.key = "pos" if given else "absPos"
        self.zero = number(self.begin, self.key) or 0.0
        span = needed_number(self.end, self.key) - self.zero
        self.length, self.sign = round(abs(span), 9), -1 if span < 0 else 1
        if not given:
            joining.doubt("a track has no pos, so its length is the difference in mileage")

    def _part(self, tag: str) -> Element:
        if (found := self.track.find(f"trackTopology/{tag}")) is None:
            raise InputError(f"it has no <{tag}>")
        return found

    def _along(self, element: Element) -> float:
        if element is self.begin:
            return 0.0
        return round((needed_number(element, self.key) - self.zero) * self.sign, 9)

    def _marks(self, drawing: Mapping[tuple[str, str], Point] | None) -> Iterator[Mark]:
        for element in self.track.iter():
            point = drawing.get((self.id, word(element, "id"))) if drawing else None
            place = element.find("geoCoord") if element.tag in _ON_THE_AXIS else None
            if drawing is None and place is not None and word(place, "coord"):
                values = [
                    as_number(v, element, "geoCoord") for v in word(place, "coord").split()[:2]
                ]
                if len(values) < 2:
                    raise InputError(f"{called(element)}: geoCoord needs two numbers")
                point = values[0], values[1]
            if point and (element is self.begin or word(element, self.key)):
                yield self._along(element), point

    def _is_closed(self) -> bool:
        for_good = [
            _TIMES.isdisjoint(state.keys())
            for state in self.track.findall("states/state")
            if truth(state, "disabled") or word(state, "status") in OUT_OF_USE
        ]
        if for_good and not any(for_good):
            self.joining.doubt(AT_TIMES)
        return any(for_good)

    def add(self, drawing: Mapping[tuple[str, str], Point] | None) -> list[Element]:
        """Add the track's pieces and the ways through its switches. Returns its connections."""
        joining, length = self.joining, self.length
        at: dict[float, list[Element]] = defaultdict(list)
        for element in self.track.findall("trackTopology/connections/*"):
            if element.tag in ("switch", "crossing"):
                along = self._along(element)
                if not -_OVERSHOOT <= along <= length + _OVERSHOOT:
                    raise InputError(
                        f"{called(element)} lies {along:g} along it, but it is {length:g} long"
                    )
                near_end = length if along > length - SAME_PLACE else along
                at[0.0 if along < SAME_PLACE else near_end].append(element)
        cuts = sorted(along for along in at if 0 < along < length)
        pieces = joining.track(
            self.id,
            length,
            self._marks(drawing),
            cuts,
            name=word(self.track, "name")
            or word(self.track, "code")
            or (self.id if cuts else None),
            role="main" if word(self.track, "type") == "mainTrack" else None,
            closed=self._is_closed(),
        )
        sides: list[Port] = [self._outside(self.begin), *(end for piece in pieces for end in piece)]
        sides.append(self._outside(self.end))
        connections = [*self.begin.findall("connection")[:1], *self.end.findall("connection")[:1]]
        for stop, along in enumerate([0.0, *cuts, length]):
            behind, ahead = sides[2 * stop : 2 * stop + 2]
            joining.way(behind, ahead)
            here = at.pop(along, [])
            if len(here) > 1:
                joining.doubt("switches share a place, and their branches were not joined", ahead)
            for element in here:
                if id := word(element, "id"):
                    joining.call(ahead, id, word(element, "name"), first=True)
                for key in element.attrib:  # Norway's is `nor:clearance`.
                    if key.rpartition(":")[2] == "clearance":
                        joining.clearances[ahead] = abs(number(element, key) or 0.0)
                branches = element.findall("connection")
                for branch in branches:
                    joining.meet(ahead, required(branch, "id"))
                connections += branches
                turnouts = _switch if element.tag == "switch" else _crossing
                for branch in turnouts(joining, element, branches):
                    toe = behind if word(branch, "orientation") == "outgoing" else ahead
                    joining.way(toe, required(branch, "id"))
        return connections

    def _outside(self, end: Element) -> Port:
        """The port beyond an end of the track."""
        connection = end.find("connection")
        port: Port = end if connection is None else required(connection, "id")
        stops = [*end.findall("bufferStop"), *end.findall("openEnd"), end]
        for named in (each for each in stops if word(each, "id")):
            self.joining.call(port, word(named, "id"), word(named, "name"))
        if end.find("macroscopicNode") is not None:
            self.joining.doubt("a track ends at a station whose layout is not in the file", port)
        return port


def _is_oriented(branch: Element) -> bool:
    return word(branch, "orientation") in ("incoming", "outgoing")


def _switch(joining: Joining, _: Element, branches: list[Element]) -> Iterator[Element]:
    """The branches that trains can take from the switch's own track."""
    for branch in branches:
        if truth(branch, "passable") is False:
            joining.doubt("a switch's branch is marked as not passable", required(branch, "id"))
        elif _is_oriented(branch):
            yield branch
        else:
            text = "a switch's branch has no orientation, and was not joined"
            joining.doubt(text, required(branch, "id"))


def _crossing(joining: Joining, crossing: Element, branches: list[Element]) -> Iterator[Element]:
    """Join the crossing line, and give the branches that have a slip to the crossing's track."""
    kind, ports = word(crossing, "type"), [required(branch, "id") for branch in branches]
    for (one, first), (other, second) in combinations(zip(ports, branches, strict=True), 2):
        alike = _is_oriented(first) and word(first, "orientation") == word(second, "orientation")
        if len(ports) == 2 or not alike:
            joining.way(one, other)
    if kind == "simpleCrossing" or not branches:
        return
    if kind in _CROSSINGS:
        slips = [branch for branch in branches if truth(branch, "passable") is not False]
    else:
        slips = [branch for branch in branches if truth(branch, "passable")]
        joining.doubt("a crossing has no type, so only slips marked passable were taken", ports[0])
    if kind == "simpleSwitchCrossing" and len(slips) != 1:
        slips = [branch for branch in slips if truth(branch, "passable")]
        if len(slips) != 1:
            joining.doubt(
                "a single slip does not give its side, and was taken as a diamond", ports[0]
            )
            return
    if not all(map(_is_oriented, slips)):
        joining.doubt("a slip has no orientation, and was not joined", ports[0])
    yield from filter(_is_oriented, slips)


def _link(joining: Joining, connections: Mapping[str, Element]) -> None:
    """Connections name each other. Where only one of the two does, that is taken too."""
    refs = {id: word(connection, "ref") for id, connection in connections.items()}
    linked: set[str] = set()
    for mutual in (True, False):
        for id, ref in refs.items():
            if ref in refs and ref != id and not {id, ref} & linked and (refs[ref] == id) == mutual:
                joining.link(id, ref)
                linked |= {id, ref}
                if not mutual:
                    joining.doubt("only one of two connections names the other", id)
    for id in (id for id in refs if id not in linked):
        joining.doubt("a connection leads to nothing in the file, and is an open end", id)
