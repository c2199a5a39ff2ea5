"""railML 3: the net elements of the micro level, and the relations between their ends."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

from railnet.errors import InputError, show, unknown
from railnet.io.exchange.elements import by_id, called, needed_number, number, required, word
from railnet.io.exchange.joining import SAME_PLACE, Joining, Mark, marks_along
from railnet.io.exchange.placing import Source, epsg
from railnet.io.exchange.railml2 import AT_TIMES, OUT_OF_USE
from railnet.yard import Heading, Point, Yard

_NAVIGABILITIES = ("Both", "AB", "BA", "None")
_UNITS = {"m": 1.0, "metre": 1.0, "meter": 1.0, "km": 1e3, "kilometre": 1e3, "kilometer": 1e3}
_UNITS |= {"mile": 1609.344, "ft": 0.3048, "feet": 0.3048, "yard": 0.9144, "chain": 20.1168}
_COORDINATES = "associatedPositioningSystem/intrinsicCoordinate"


def read(root: Element, name: str) -> Yard:
    """The yard in a railML 3 file."""
    return _Reader(root, name).yard()


def _name(element: Element) -> str | None:
    return next((word(each, "name") for each in element.findall("name")), None)


def _xy(element: Element) -> Point:
    return needed_number(element, "x"), needed_number(element, "y")


def _micro(root: Element, elements: Mapping[str, Element]) -> dict[str, Element]:
    levels = root.findall(".//network/level")
    if not levels:
        return {id: each for id, each in elements.items() if each.find("*/elementPart") is None}
    listed = {
        word(resource, "ref")
        for level in levels
        if word(level, "descriptionLevel").lower() == "micro"
        for resource in level.findall("networkResource")
    }
    if listed.isdisjoint(elements):
        raise InputError("the railML file has no micro level, and only that shows single tracks")
    return {id: element for id, element in elements.items() if id in listed}


class _Reader:
    def __init__(self, root: Element, name: str) -> None:
        self.root, self.everything = root, by_id(root.findall(".//netElements/netElement"))
        self.elements = _micro(root, self.everything)
        self.joining = Joining(name, self.elements)
        self.units = {word(s, "id"): word(s, "units") for s in root.iter("linearPositioningSystem")}
        # The railway's tracks, which hold the names, and how each lies on a net element.
        self.tracks: dict[str, tuple[Element, Element, bool]] = {}
        for track in root.findall(".//tracks/track"):
            parts = track.findall("linearLocation/associatedNetElement")
            for part in parts:
                self.tracks.setdefault(word(part, "netElementRef"), (track, part, len(parts) == 1))
        self.names = {track: _name(track) for track in root.findall(".//tracks/track")}
        self.ends: dict[str, tuple[Heading, Heading]] = {}
        self.lengths: dict[str, float | None] = {}

    def yard(self) -> Yard:
        source, shares = self._survey()
        self.lengths = {id: self._length(id, bool(shares.get(id))) for id in self.elements}
        shares = shares or self._drawing()
        stops = defaultdict(list)
        for stop in self.root.findall(".//bufferStops/bufferStop"):
            for id, along in self._spots(stop):
                stops[id].append((along, required(stop, "id")))
        closed = self._closed()
        for id, element in self.elements.items():
            track = self.tracks[id][0] if id in self.tracks else element
            size = self._size(id)
            self.ends[id] = self.joining.stopped_track(
                id,
                self.lengths[id],
                [(share * size, point) for share, point in shares.get(id, ())],
                stops[id],
                name=_name(element) or self.names.get(track),
                role="main" if word(track, "type") == "mainTrack" else None,
                closed=id in closed or (word(track, "id") or id) in closed,
            )
        self._name_nodes(self._relate())
        for point in self.root.iter("trainDetectionElement"):
            for id, along in self._spots(point) if word(point, "type") == "clearancePoint" else ():
                if (length := self.lengths[id]) and 0 <= along <= length:
                    first, last = self.ends[id]
                    self.joining.clearance_points.append([(first, along), (last, length - along)])
        return self.joining.yard(source)

    def _closed(self) -> set[str]:
        """Up to 3.2 a state refers to its element. In 3.3 it is inside it."""
        states = [(word(s, "refersToElement"), s) for s in self.root.iter("elementState")]
        states += [(word(t, "id"), s) for t in self.names for s in t.findall("elementState")]
        ours = {*self.elements, *(word(track, "id") for track in self.names)} - {""}
        closed = set()
        for id, state in states:
            if id in ours and word(state, "value") in OUT_OF_USE:
                if any("valid" in child.tag.lower() for child in state):
                    self.joining.doubt(AT_TIMES)
                else:
                    closed.add(id)
        return closed

    def _size(self, id: str) -> float:
        """What an element's marks are measured against."""
        length = self.lengths[id]
        return 1.0 if length is None else length

    def _survey(self) -> tuple[Source, dict[str, list[Mark]]]:
        """The elements' points in the geometric system that has most, at shares of their length."""
        systems: dict[str, dict[str, list[Mark]]] = defaultdict(lambda: defaultdict(list))
        for id, element in self.elements.items():
            for spot in element.findall(_COORDINATES):
                for at in spot.findall("geometricCoordinate"):
                    mark = needed_number(spot, "intrinsicCoord"), _xy(at)
                    systems[word(at, "positioningSystemRef")][id].append(mark)
        if not systems:
            return Source(), {}
        ref = max(systems, key=lambda each: len(systems[each]))
        known = (s for s in self.root.iter("geometricPositioningSystem") if word(s, "id") == ref)
        return Source(next((epsg(word(s, "crsDefinition")) for s in known), None)), systems[ref]

    def _drawing(self) -> dict[str, list[Mark]]:
        picture = self.root.find(".//infrastructureVisualizations/*")  # 3.1 has another tag.
        if picture is None:
            return {}
        spots, lines = (
            {
                word(each, "refersToElement"): list(map(_xy, each.findall("coordinate")))
                for each in picture.findall(tag)
            }
            for tag in ("spotElementProjection", "linearElementProjection")
        )
        found = {}
        for id, element in self.elements.items():
            track, _, alone = self.tracks.get(id, (element, element, False))
            own = lines.get(word(track, "id"), []) if alone else []
            if alone and word(self.tracks[id][1], "keepsOrientation") in ("false", "0"):
                own = own[::-1]
            points = [
                (needed_number(spot, "intrinsicCoord"), point)
                for spot in element.findall(_COORDINATES)
                for point in spots.get(word(spot, "id"), [])[:1]
            ]
            found[id] = marks_along(lines.get(id, []), 1.0) or points or marks_along(own, 1.0)
        return found

    def _metres(self, coordinate: Element) -> tuple[str, float]:
        """A linear coordinate's system, and its measure."""
        system = word(coordinate, "positioningSystemRef")
        given = self.units.get(system) or "m"
        unit = given.lower().removeprefix("other:").removesuffix("s")
        if unit not in _UNITS:
            raise InputError(f"positioning system {show(system)}: {unknown('unit', given, _UNITS)}")
        return system, needed_number(coordinate, "measure") * _UNITS[unit]

    def _length(self, id: str, surveyed: bool) -> float | None:
        """None if only the element's line can give it."""
        element = self.elements[id]
        if (length := number(element, "length")) is not None:
            return length
        track, part, alone = self.tracks.get(id, (element, element, False))
        whole = {number(part, "intrinsicCoordBegin"), number(part, "intrinsicCoordEnd")} == {0, 1}
        start, end = number(part, "posBegin"), number(part, "posEnd")
        if whole and start is not None and end is not None:
            return abs(end - start)
        lengths = track.findall("length") if alone else []
        lengths.sort(key=lambda each: word(each, "type") != "physical")
        stated = needed_number(lengths[0], "value") if lengths else None
        if stated and (whole or not word(part, "intrinsicCoordEnd")) and not (start or end):
            return stated  # Mileage can jump, so this goes first.
        measures = defaultdict(list)
        for spot in element.findall(_COORDINATES):
            for system, metres in map(self._metres, spot.findall("linearCoordinate")):
                measures[system].append((needed_number(spot, "intrinsicCoord"), metres))
        spans = [(max(m)[0] - min(m)[0], abs(max(m)[1] - min(m)[1])) for m in measures.values()]
        share, metres = max(spans, key=lambda span: span[0], default=(0.0, 0.0))
        if share > 0 and (metres or not surveyed):
            self.joining.doubt("a net element has no length, so it is the difference in mileage")
            return round(metres / share, 6)
        if start is not None and end is not None:
            return max(start, end)
        if stated is not None and (stated or not surveyed):
            return stated
        if not surveyed:
            raise InputError(f"{called(element)} has no length, and no coordinates that give one")
        self.joining.doubt("a net element has no length, so it is that of its line")
        return None

    def _spots(self, thing: Element) -> Iterator[tuple[str, float]]:
        """Each element of the micro level that a thing is on, and how far along it."""
        for spot in thing.findall("spotLocation"):
            if (id := word(spot, "netElementRef")) in self.elements:
                share, along = number(spot, "intrinsicCoord"), number(spot, "pos")
                if share in (0, 1) or (share is not None and along is None):
                    yield id, share * self._size(id)
                elif along is not None and self.lengths[id] is not None:
                    yield id, along

    def _relate(self) -> dict[str, Heading]:
        """Join the elements. Returns a track end at each relation, by its ID."""
        joining, found = self.joining, {}
        for relation in self.root.iter("netRelation"):
            refs = [self._related(relation, side) for side in "AB"]
            if not all(ref in self.ends for ref in refs):
                continue
            one, other = (
                self.ends[ref][_position(relation, side)]
                for ref, side in zip(refs, "AB", strict=True)
            )
            found[word(relation, "id")] = one
            way = required(relation, "navigability")
            if way.lower() not in map(str.lower, _NAVIGABILITIES):
                raise InputError(
                    f"{called(relation)}: {unknown('navigability', way, _NAVIGABILITIES)}"
                )
            (joining.meet if way.lower() == "none" else joining.way)(one, other)
            if way.upper() in ("AB", "BA"):
                joining.doubt("a relation is for one direction, and was opened to both", one)
        found.pop("", None)
        return found

    def _related(self, relation: Element, side: str) -> str:
        if (element := relation.find(f"element{side}")) is None:
            raise InputError(f"{called(relation)} has no <element{side}>")
        if (ref := word(element, "ref")) not in self.everything:
            self.joining.doubt("a relation leads to nothing in the file, and was left out")
        return ref

    def _name_nodes(self, relations: Mapping[str, Heading]) -> None:
        things = [*self.root.iter("switchIS"), *self.root.findall(".//crossings/crossing")]
        things.sort(key=lambda thing: bool(word(thing, "belongsToParent")))
        for thing in (*things, *self.root.findall(".//borders/border")):
            refs = (word(branch, "netRelationRef") for branch in thing)
            ends = [relations[ref] for ref in refs if ref in relations]
            ends += [
                self.ends[id][along > SAME_PLACE]
                for id, along in self._spots(thing)
                if min(abs(along), abs(self._size(id) - along)) <= SAME_PLACE
            ]
            if ends and (id := word(thing, "id")):
                self.joining.call(ends[0], id, _name(thing), first=thing.tag != "border")
            # The two lines of a diamond need have no relation with each other.
            for end in ends if thing.tag == "crossing" else ():
                self.joining.meet(ends[0], end)


def _position(relation: Element, side: str) -> int:
    if (position := needed_number(relation, f"positionOn{side}")) not in (0, 1):
        raise InputError(f"{called(relation)}: positionOn{side} must be 0 or 1, not {position:g}")
    return int(position)
