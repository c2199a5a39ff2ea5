"""OSRD's RailJSON: track sections, and switches whose type says which ports are joined."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from railnet import fields
from railnet.errors import InputError, show, unknown
from railnet.io.exchange.joining import MOST_PORTS, Joining, marks_along
from railnet.io.exchange.placing import WGS84, Source
from railnet.io.exchange.records import Record, by_id, identifier, listed, metres, record
from railnet.yard import Heading, Yard

Ways = list[tuple[str, str]]

_DIAMOND = [("A1", "B1"), ("A2", "B2")]
_BUILT_IN: dict[str, Ways] = {
    "link": [("A", "B")],
    "point_switch": [("A", "B1"), ("A", "B2")],
    "crossing": _DIAMOND,
    "single_slip_switch": [*_DIAMOND, ("A1", "B2")],
    "double_slip_switch": [*_DIAMOND, ("A1", "B2"), ("A2", "B1")],
}
_ENDPOINTS = ("BEGIN", "END")


def read(data: Record, name: str) -> Yard:
    """The yard in a RailJSON infrastructure."""
    sections = by_id(data, "track_sections", "track section")
    joining, stops = Joining(name, sections), defaultdict(list)
    for id, stop in by_id(data, "buffer_stops", "buffer stop").items():
        what = f"buffer stop {show(id)}"
        along = metres(record(stop, what, "position")["position"], f"{what}: position")
        stops[_track(stop, what, sections)].append((along, id))
    ends = {}
    for id, section in sections.items():
        what = f"track section {show(id)}"
        length = metres(record(section, what, "length")["length"], f"{what}: length")
        points = record(section.get("geo") or {}, f"{what}: geo").get("coordinates")
        marks = marks_along(fields.line(points, f"{what}: geo"), length) if points else []
        label = _sncf(section, "track_name")
        ends[id] = joining.stopped_track(
            id, length, marks, stops[id], name=None if label == "placeholder_track" else label
        )
    _add_switches(joining, data, ends)
    return joining.yard(Source(WGS84))


def _sncf(item: Record, key: str) -> str | None:
    extensions = item.get("extensions")
    own = extensions.get("sncf") if isinstance(extensions, Mapping) else None
    value = own.get(key) if isinstance(own, Mapping) else None
    return value if isinstance(value, str) else None


def _reference(value: object, what: str) -> str:
    """Early versions write a reference as an object."""
    return identifier(value.get("id") if isinstance(value, Mapping) else value, what)


def _track(item: Record, what: str, known: Mapping[str, object]) -> str:
    if (id := _reference(item.get("track"), f"{what}: track")) not in known:
        raise InputError(f"{what}: {unknown('track section', id, known)}")
    return id


def _types(data: Record) -> dict[str, tuple[set[str], Ways]]:
    """Each type's ports, and the ways between them."""
    types = {id: ({port for way in ways for port in way}, ways) for id, ways in _BUILT_IN.items()}
    for key in ("switch_types", "extended_switch_types"):
        for id, kind in by_id(data, key, "switch type").items():
            what = f"switch type {show(id)}"
            ways: dict[tuple[str, str], None] = {}
            for group in record(kind.get("groups"), f"{what}: groups").values():
                for item in fields.items(group, f"{what}: a group"):
                    way = record(item, f"{what}: a connection", "src", "dst")
                    one, other = (identifier(way[k], f"{what}: {k}") for k in ("src", "dst"))
                    ways[one, other] = None
            ports = {identifier(port, f"{what}: a port") for port in listed(kind, "ports")}
            ports |= {port for way in ways for port in way}
            if max(len(ports), len(ways)) > MOST_PORTS:
                raise InputError(f"{what} has over {MOST_PORTS} ports or connections")
            types[id] = ports, list(ways)
    return types


def _add_switches(
    joining: Joining, data: Record, ends: Mapping[str, tuple[Heading, Heading]]
) -> None:
    types, taken = _types(data), dict[Heading, str]()

    def end_at(value: object, what: str) -> Heading:
        port = record(value, what, "endpoint")
        if port["endpoint"] not in _ENDPOINTS:
            raise InputError(f"{what}: {unknown('endpoint', port['endpoint'], _ENDPOINTS)}")
        return ends[_track(port, what, ends)][_ENDPOINTS.index(port["endpoint"])]

    for id, switch in by_id(data, "switches", "switch").items():
        what = f"switch {show(id)}"
        if (kind := _reference(switch.get("switch_type"), f"{what}: switch_type")) not in types:
            raise InputError(f"{what}: {unknown('switch type', kind, types)}")
        known, ways = types[kind]
        ports = {}
        for port, value in record(switch.get("ports"), f"{what}: ports").items():
            if port not in known:
                raise InputError(f"{what}: {unknown('port', port, sorted(known))}")
            ports[port] = end = end_at(value, f"{what}: port {show(port)}")
            if end in taken:
                raise InputError(
                    f"{what}: port {show(port)} is at an end of {show(end.track)} "
                    f"that {taken[end]} has already"
                )
            taken[end] = what
            joining.meet(next(iter(ports.values())), end)
        for one, other in ways:
            if one in ports and other in ports:
                joining.way(ports[one], ports[other])
        if first := next(iter(ports.values()), None):
            label = _sncf(switch, "label")
            joining.call(first, id, None if label == id else label, first=True)
        if len(ports) < len(known):
            joining.doubt("a switch lacks some of the ports of its type", first)
    for number, item in enumerate(listed(data, "track_section_links"), 1):
        link = record(item, what := f"track section link number {number}")
        joining.way(*(end_at(link.get(key), f"{what}: {key}") for key in ("src", "dst")))
