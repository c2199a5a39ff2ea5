"""The corrections file: what a user knows better than the source, applied after every import."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from railnet import fields
from railnet.errors import InputError, show, unknown
from railnet.geometry.passages import passages
from railnet.geometry.plane import angle
from railnet.geometry.shapes import shapes_of
from railnet.io.text import check_format
from railnet.io.yard_file import BANS
from railnet.units import amount, count
from railnet.yard import KINDS, Heading, Node, Note, Track, Yard

FORMAT, VERSION = "railnet-corrections", 1
# A bearing names the nearest leg, if that is within so many degrees and no other is about as near.
_NEAR, _CLEARLY = 15.0, 0.2
_TRACK_KEYS = ("track", "at", "name", "role", "closed", "clearance", *BANS, "comment")


def correct(yard: Yard, data: object) -> Yard:
    """The yard with these corrections. One that no longer fits is refused, never skipped."""
    check_format(data, FORMAT, VERSION)
    top = fields.record(
        data, "the corrections", ("format", "version"), ("nodes", "tracks", "comment")
    )
    nodes, tracks = dict(yard.nodes), dict(yard.tracks)
    fixed_nodes, fixed_tracks = set(), set()
    for number, item in enumerate(fields.items(top.get("nodes", ()), "nodes"), 1):
        keys = ("kind", "passages", "add", "remove", "name", "comment")
        fix = fields.record(item, f"node correction {number}", ("node",), keys)
        id = fields.identifier(fix["node"], f"node correction {number}: node")
        if id not in nodes:
            raise InputError(f"node correction {number}: {unknown('node', id, nodes)}")
        try:
            nodes[id] = _fixed_node(yard, nodes[id], fix)
        except InputError as error:
            raise InputError(f"node {show(id)}: {error}") from None
        if fix.keys() - {"node", "name", "comment"}:
            fixed_nodes.add(id)
    for number, item in enumerate(fields.items(top.get("tracks", ()), "tracks"), 1):
        what = f"track correction {number}"
        fix = fields.record(item, what, (), _TRACK_KEYS)
        try:
            id = _which_track(yard, fix)
            tracks[id] = _fixed_track(tracks[id], fix)
        except InputError as error:
            raise InputError(f"{what}: {error}") from None
        fixed_tracks.add(id)
    notes = [
        Note(note.text, left)
        for note in yard.notes
        if (left := tuple(node for node in note.nodes if node not in fixed_nodes)) or not note.nodes
    ]
    notes.append(
        Note(f"corrected {count(len(fixed_nodes), 'node')} and {count(len(fixed_tracks), 'track')}")
    )
    about = yard.unit, yard.name, yard.crs, yard.attribution
    return Yard(nodes.values(), tracks.values(), *about, notes)


def _which_track(yard: Yard, fix: dict[str, Any]) -> str:
    if ("track" in fix) == ("at" in fix):
        raise InputError("give either 'track', an ID or name, or 'at', a point on the track")
    if "track" in fix:
        return yard.track(fields.identifier(fix["track"], "track")).id
    return shapes_of(yard).snap(fields.point(fix["at"], "at"))[0].track


def _fixed_track(track: Track, fix: dict[str, Any]) -> Track:
    return replace(
        track,
        name=fields.optional_text(fix.get("name", track.name), "name"),
        role=fields.role(fix.get("role", track.role), "role"),
        closed=fields.flag(fix.get("closed", track.closed), "closed"),
        clearance=fields.pair(fix.get("clearance", track.clearance), "clearance"),
        no_reversal=fields.flag(fix.get("no_reversal", track.no_reversal), "no_reversal"),
        no_parking=fields.flag(fix.get("no_parking", track.no_parking), "no_parking"),
    )


def _fixed_node(yard: Yard, node: Node, fix: dict[str, Any]) -> Node:
    def pairs(given: object, key: str) -> list[tuple[str, str]]:
        listed = [fields.items(pair, f"each of {key!r}") for pair in fields.items(given, key)]
        named = [[yard.end_label(_leg(yard, node.id, leg)) for leg in pair] for pair in listed]
        return list(fields.passages(named, key))

    now = pairs(fix.get("passages", node.passages), "passages")
    if "kind" in fix:
        now = _as_kind(yard, node.id, fix["kind"])
    gone = [set(pair) for pair in pairs(fix.get("remove", ()), "remove")]
    kept = [pair for pair in now + pairs(fix.get("add", ()), "add") if set(pair) not in gone]
    name = fields.optional_text(fix.get("name", node.name), "name")
    return replace(node, passages=fields.passages(kept, "passages"), name=name)


def _bearings(yard: Yard, node: str) -> dict[Heading, float]:
    known = shapes_of(yard).bearings
    if not all(end in known for end in yard.ends(node)):
        raise InputError("its tracks have no geometry, so name them in 'passages'")
    return {end: known[end] for end in yard.ends(node)}


def _as_kind(yard: Yard, node: str, kind: object) -> list[tuple[str, str]]:
    word = str(kind).replace("_", " ")
    if word == "single slip":
        raise InputError("say which side the slip is on: give its passage in 'add'")
    if word not in KINDS:
        raise InputError(unknown("kind", kind, KINDS))
    legs = _bearings(yard, node)
    ends = [yard.end_label(end) for end in legs]
    found, doubt = passages(list(legs.values()), word)
    if doubt or len(ends) != (3 if word == "switch" else 4):
        raise InputError(f"its {count(len(ends), 'leg')} do not form a {word}; list its 'passages'")
    return [(ends[one], ends[other]) for one, other in found]


def _leg(yard: Yard, node: str, leg: object) -> Heading:
    """A leg by its track, or by its bearing, which holds even when the source's IDs change."""
    ends = yard.ends(node)
    if isinstance(leg, str):
        labels = {yard.end_label(end): end for end in ends}
        named = [end for end in ends if yard.tracks[end.track].name == leg]
        if leg not in labels and len(named) != 1:
            raise InputError(unknown("leg", leg, labels))
        return labels.get(leg) or named[0]
    wanted, legs = amount(leg, "a leg's bearing", zero=True), _bearings(yard, node)
    off = sorted((angle(wanted, degrees), end) for end, degrees in legs.items())
    if not off or off[0][0] > _NEAR or (len(off) > 1 and off[1][0] - off[0][0] < _CLEARLY):
        here = ", ".join(f"{yard.end_label(end)} at {degrees:.1f}" for end, degrees in legs.items())
        raise InputError(f"no one leg leaves on the bearing {wanted:g}; its legs are {here}")
    return off[0][1]
