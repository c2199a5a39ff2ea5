"""Lengths, passages and clearance points from geometry."""

import math

import pytest
import shapely

import railnet


def star(*bearings, kind=None, length=200, unit="m"):
    """Tracks 0, 1, ... that leave the node X on these bearings."""
    builder = railnet.YardBuilder(unit=unit).node("X", kind=kind)
    for leg, degrees in enumerate(bearings):
        end = length * math.sin(math.radians(degrees)), length * math.cos(math.radians(degrees))
        builder.track(str(leg), "X", f"E{leg}", geometry=[(0, 0), end])
    return builder.build()


def passages(yard, node="X"):
    return {"".join(sorted(pair)) for pair in yard.nodes[node].passages}


@pytest.mark.parametrize(
    ("bearings", "kind", "expected", "name", "doubted"),
    [
        ((0, 180), None, {"01"}, "joint", False),
        ((0, 10), None, set(), "end", True),
        ((270, 90, 83), None, {"01", "02"}, "switch", False),
        ((355, 5, 180), None, {"02", "12"}, "switch", False),
        ((270, 83, 90, 97), None, {"01", "02", "03"}, "three-way switch", False),
        ((0, 6, 180, 186), "diamond", {"02", "13"}, "diamond", False),
        ((0, 6, 180, 186), None, {"02", "13"}, "diamond", True),
        ((0, 6, 180, 186), "single slip", {"02", "13"}, "diamond", True),
        ((0, 6, 180, 186), "double slip", {"02", "13", "03", "12"}, "double slip", False),
        ((0, 6, 187, 192), "diamond", {"02", "13"}, "diamond", False),
        ((0, 6, 180), "diamond", {"02"}, "junction", True),
        ((0, 45, 180), None, {"02", "12"}, "switch", True),
        ((0, 71, 180), None, {"02"}, "junction", True),
        ((0, 6, 180), "double slip", {"02", "12"}, "switch", True),
        ((0, 90, 180), None, {"02"}, "junction", True),
        ((0, 120, 240), None, set(), "end", True),
        ((0, 6, 12, 180, 186), None, {"03", "14"}, "junction", True),
    ],
)
def test_passages_from_bearings(bearings, kind, expected, name, doubted):
    yard = star(*bearings, kind=kind)
    assert (passages(yard), yard.kind("X")) == (expected, name)
    assert [note.nodes for note in yard.notes] == [("X",)] * doubted


@pytest.mark.parametrize(("unit", "spacing"), [("m", 3.5), ("ft", 3.5 / 0.3048)])
def test_the_clearance_point_is_where_the_legs_are_far_enough_apart(unit, spacing):
    yard = star(270, 90, 83, unit=unit)
    expected = pytest.approx(spacing / math.sin(math.radians(7)), abs=0.01)
    assert [track.clearance for track in yard.tracks.values()] == [
        (0, 0),
        (expected, 0),
        (expected, 0),
    ]


def test_a_short_leg_does_not_hide_the_track_beyond_it():
    builder = railnet.YardBuilder()
    builder.track("toe", "W", "S", geometry=[(-99, 0), (0, 0)])
    builder.track("straight", "S", "E", geometry=shapely.LineString([(0, 0), (200, 0)]))
    builder.track("short", "S", "J", geometry=[(0, 0), (10, 1)])
    builder.track("beyond", "J", "F", geometry=[(10, 1), (200, 20)])
    yard = builder.build()
    assert yard.tracks["straight"].clearance[0] == pytest.approx(35.17, abs=0.01)
    assert yard.tracks["short"].usable_length == 0
    assert yard.tracks["beyond"].clearance[0] == pytest.approx(35.17 - 10.05, abs=0.01)
    assert [note.nodes for note in yard.notes] == [("J",)]


def test_tracks_drawn_far_from_their_common_node_are_warned_of():
    builder = railnet.YardBuilder().track("a", "A", "J", geometry=[(0, 0), (99, 0)])
    with pytest.warns(railnet.RailnetWarning, match="node 'J'.* 901 m apart"):
        builder.track("b", "J", "B", geometry=[(1000, 0), (1099, 0)]).build()


def test_two_switches_toe_to_toe_on_a_track_of_no_length():
    builder = railnet.YardBuilder().track("link", "P", "Q", geometry=[(0, 0), (0, 0)])
    for id, node, end in (
        ("a", "P", (-99, 0)),
        ("b", "P", (-99, 9)),
        ("c", "Q", (99, 0)),
        ("d", "Q", (99, 9)),
    ):
        builder.track(id, node, id.upper(), geometry=[(0, 0), end])
    yard = builder.build()
    assert (passages(yard, "P"), passages(yard, "Q")) == ({"alink", "blink"}, {"clink", "dlink"})


def test_a_loop_gets_both_of_its_ends():
    yard = railnet.load("intermodal")
    assert {frozenset(pair) for pair in yard.nodes["balloon-switch"].passages} == {
        frozenset(("balloon-neck", "balloon:from")),
        frozenset(("balloon-neck", "balloon:to")),
    }
    assert yard.tracks["balloon"].clearance == pytest.approx((26, 26), abs=1)


@pytest.mark.parametrize(
    ("crs", "line", "metres"),
    [
        ("EPSG:4326", [(7, 60), (7.01, 60)], 558.0),
        ("EPSG:3857", [(779236.4, 8399737.9), (780349.6, 8399737.9)], 558.0),
        ("EPSG:25832", [(360000, 5640000), (360500, 5640000)], 500),
        ("EPSG:2263", [(990000, 200000), (991000, 200000)], 304.8),
    ],
)
def test_lengths_are_true_in_any_crs(crs, line, metres):
    yard = railnet.YardBuilder(crs=crs).track("t", "A", "B", geometry=line).build()
    assert yard.length == pytest.approx(metres, abs=0.05)


def test_geometry_drawn_backward_is_turned_round_with_a_warning():
    builder = railnet.YardBuilder().track("toe", "W", "S", geometry=[(-99, 0), (0, 0)])
    builder.track("a", "S", "A", geometry=[(99, 0), (0, 0)])
    builder.track("b", "S", "B", geometry=[(0, 0), (99, 9)])
    with pytest.warns(railnet.RailnetWarning, match="track 'a'"):
        yard = builder.build()
    assert passages(yard, "S") == {"atoe", "btoe"}


def test_without_geometry_two_ends_join_and_three_need_passages():
    builder = railnet.YardBuilder().track("a", "A", "J", 5).track("b", "J", "B", 5)
    assert passages(builder.build(), "J") == {"ab"}
    with pytest.raises(railnet.InputError, match="node 'J' joins 3 track ends"):
        builder.track("c", "J", "C", 5).build()


def test_a_yard_cannot_be_changed():
    yard = railnet.load("tiny")
    with pytest.raises(AttributeError):
        yard.unit = "ft"
    with pytest.raises(TypeError):
        yard.tracks["c"] = yard.tracks["a"]
