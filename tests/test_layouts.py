from dataclasses import replace
from itertools import combinations

import pytest
import shapely

import railnet
from railnet.geometry.clearance import clearances
from railnet.geometry.shapes import shapes_of
from railnet.yard import Heading

NAMES = [
    "tiny",
    "flat-yard",
    "flat-yard:tracks=1,storage=0",
    "flat-yard:tracks=30,length=600,storage=8",
    "hump-yard",
    "hump-yard:arrival=2,classification=2,departure=2",
    "hump-yard:arrival=21,classification=5,departure=19",
    "hump-yard:classification=77",
    "intermodal",
    "intermodal:loading=1,storage=12,length=300",
]


@pytest.mark.parametrize(
    ("role", "tracks", "shortest", "longest"),
    [("arrival", 8, 595, 693), ("classification", 32, 374, 760), ("departure", 12, 562, 886)],
)
def test_the_hump_yard_has_hallsbergs_lengths(role, tracks, shortest, longest):
    lengths = [t.usable_length for t in railnet.load("hump-yard").tracks.values() if t.role == role]
    assert (len(lengths), min(lengths), max(lengths)) == (tracks, shortest, longest)


@pytest.mark.parametrize("name", NAMES)
def test_geometry_is_believable(name):
    yard = railnet.load(name)
    lines = shapes_of(yard).lines
    assert not yard.notes
    assert {yard.kind(node) for node in yard.nodes} <= {"switch", "end"}
    for one, other in combinations(yard.tracks.values(), 2):
        if not {one.from_node, one.to_node} & {other.from_node, other.to_node}:
            assert not shapely.LineString(one.geometry).intersects(
                shapely.LineString(other.geometry)
            )
    for track in yard.tracks.values():
        assert shapely.LineString(track.geometry).length == pytest.approx(track.length, abs=0.1)
        for forward in (True, False):
            for (id, at_from), needed in clearances(
                yard, lines, Heading(track.id, forward)
            ).items():
                assert yard.tracks[id].clearance[not at_from] >= needed - 0.01


@pytest.mark.parametrize("name", NAMES)
def test_an_engine_reaches_every_track(name):
    yard = railnet.load(name)
    tracks = [track.id for track in yard.tracks.values() if track.usable_length >= 20]
    router = railnet.Router(yard)
    assert all(router.route(tracks[0], track, 20).optimal for track in tracks)


def test_the_intermodal_yard_turns_trains_on_its_wye_and_its_loop():
    yard = railnet.load("intermodal")
    by_wye = railnet.Router(yard, closed=["balloon"]).route("L1+", "L1-", 300)
    assert any("wye-tail" in leg.tracks for leg in by_wye.legs)
    assert "balloon" in railnet.Router(yard).route("L1+", "L1-", 700).legs[0].tracks


def test_tiny_is_the_yard_of_the_manual():
    tracks = [replace(t, geometry=None, role=None) for t in railnet.load("tiny").tracks.values()]
    assert tracks == [
        railnet.Track("lead", "W", "S", 200),
        railnet.Track("a", "S", "A", 500, (40, 0)),
        railnet.Track("b", "S", "B", 500, (40, 0)),
    ]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("hump-yard:arival=3", "nearest is 'arrival'"),
        ("hump-yard:arrival=1", "from 2 to"),
        ("flat-yard:tracks=x", "whole number"),
        ("hump-yrad", "nearest is 'hump-yard'"),
    ],
)
def test_mistakes(name, message):
    with pytest.raises(railnet.InputError, match=message):
        railnet.load(name)
