"""GeoJSON from other programs."""

import gzip
import json
import random

import pytest

import railnet
from tests.io.drawings import (
    FORK,
    LEAD,
    A,
    B,
    assert_is_the_fork,
    collection,
    drawn,
    kinds,
    notes,
    placed,
)

MAIN = [(-200, 0), (500, 0)]


def named(name):
    return {"type": "name", "properties": {"name": name}}


@pytest.mark.parametrize(
    ("system", "member"),
    [
        ("EPSG:4326", None),
        ("EPSG:4326", named("urn:ogc:def:crs:OGC:1.3:CRS84")),
        ("EPSG:4326", named("urn:ogc:def:crs:EPSG::4979")),
        ("EPSG:25832", named("urn:ogc:def:crs:EPSG::25832")),
        ("EPSG:25832", named("EPSG:25832+7837")),
        ("EPSG:31467", {"type": "EPSG", "properties": {"code": 31467}}),
        ("EPSG:3857", named("EPSG:3857")),
        ("EPSG:3857", {"type": "link", "properties": {"href": "ref/epsg/3857/proj4/"}}),
        ("+proj=utm +zone=32 +units=us-ft", named("+proj=utm +zone=32 +units=us-ft")),
    ],
)
def test_any_coordinate_system_gives_true_metres(system, member):
    yard = railnet.load(collection(FORK, system, crs=member))
    assert_is_the_fork(yard)
    assert (yard.unit, yard.notes) == ("m", ())


def test_a_system_that_is_missing_or_wrong():
    for system in ("EPSG:25832", None):
        yard = railnet.load(collection(FORK, system))
        assert_is_the_fork(yard)
        assert yard.crs is None
        assert "taken as metres" in notes(yard)
    assert railnet.load(collection([[(0, 0), (80, 0)]], None)).length == 80
    assert_is_the_fork(railnet.load(collection(FORK, "EPSG:3857", crs=5), crs="EPSG:3857"))
    feet = railnet.load(collection(FORK, None), crs="ft")
    assert (feet.unit, feet.track("a").length) == ("ft", 500)
    with pytest.raises(railnet.InputError, match="look like longitude and latitude"):
        railnet.load(collection(FORK, crs=named("EPSG:25832")))
    with pytest.raises(railnet.InputError, match="not the degrees of 'EPSG:4326'"):
        railnet.load(collection(FORK, "EPSG:25832", crs=named("EPSG:4326")))
    with pytest.raises(railnet.InputError, match="unknown crs 'EPSG:1'"):
        drawn(FORK, crs="EPSG:1")


def test_latitude_first_where_that_is_beyond_doubt():
    yard = railnet.load({"type": "LineString", "coordinates": [[45, -108], [45.01, -108]]})
    assert yard.length == pytest.approx(1111.3, abs=0.1)
    assert "turned round" in notes(yard)


def test_parts_heights_and_empty_features():
    data = collection(FORK)
    lines = [placed([(-200, 0, 90, 1), (-100, 0)]), [], placed([(0, 0, 91), (-100, 0, None)])]
    data["features"][0]["geometry"] = {"type": "MultiLineString", "coordinates": lines}
    inner = data["features"][1]["geometry"]
    data["features"][1]["geometry"] = {"type": "GeometryCollection", "geometries": [inner]}
    data["features"].append({"type": "Feature", "properties": None, "geometry": None})
    yard = railnet.load(data)
    assert_is_the_fork(yard)
    assert list(yard.tracks) == ["lead", "a", "b"]
    assert notes(yard) == "features with no geometry were left out (1)"


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([MAIN, B], ["switch"]),
        ([[(-200, 0), (0, 0), (500, 0)], B], ["switch"]),
        ([MAIN, [(0, 0.3), *B[1:]]], ["switch"]),
        ([MAIN, [(0, 0.8), *B[1:]]], []),
        ([MAIN, [(-3, -0.3), *B[1:]]], ["switch"]),
        ([[(-200, 0), (0, 0), (500, 0)], [(-0.3, -0.03), *B]], ["switch"]),
        ([MAIN, B, [(0.1, 0), (50, -5), (500, -5)]], ["three-way switch"]),
        ([MAIN, B, [(30, 0), (80, -5), (500, -5)]], ["switch", "switch"]),
        ([MAIN, [(-100, -10), (100, 10)]], []),
        ([[(-200, 0), (0, 0), (500, 0)], [(-100, -10), (0, 0), (100, 10)]], ["diamond"]),
        ([[(-200, 0, 9), (0, 0, 9), (9, 0, 9)], [(-99, -9, 15), (0, 0, 15), (99, 9, 15)]], []),
        ([[(-9, 0), (0, 0), (9, 0)], ([(-99, -9), (0, 0), (99, 9)], {"bridge": "yes"})], []),
        ([[(-200, 0, 90), (500, 0, 90)], [(x, y, 96) for x, y in B]], []),
        ([[(-200, 0, 90), (500, 0, 90)], [(x, y, 0) for x, y in B]], ["switch"]),
        ([LEAD, A, (B, {"bridge": "yes"})], ["switch"]),
        ([[(-200, 0), (0, 0), (500, 0)], (B, {"bridge": "yes"})], ["switch"]),
        ([MAIN, (B, {"bridge": "yes"})], ["switch"]),
        ([(MAIN, {"tunnel": 1}), B], []),
        ([A, [(0.1, 0.1), *B[1:]]], []),
        # A stub that has only just left the line is not bent back onto it.
        ([MAIN, [(0, 0), (4, 0.3)]], ["switch"]),
        ([[(-200, 0), (0, 0), (500, 0)], [(0, 0), (4, 0.3)]], ["switch"]),
        ([[(100, 0), (0, 0), (-90, 9), (-120, 40), (-150, 0), (-120, -9), (0, -0.2)]], ["switch"]),
    ],
)
def test_where_lines_join(lines, expected):
    assert kinds(drawn(lines)) == expected
    assert kinds(drawn(lines[::-1])) == expected


def test_ends_that_miss_each_other_are_snapped_in_any_order():
    rng = random.Random(1)

    def shaken(line):
        return [(x + rng.uniform(-0.15, 0.15), y + rng.uniform(-0.15, 0.15)) for x, y in line]

    for _ in range(20):
        yard = drawn(rng.sample([(shaken(line), about) for line, about in FORK], 3))
        assert_is_the_fork(yard)
        assert (len(yard.tracks), len(yard.notes[0].nodes)) == (3, 1)
        assert "snapped in 1 place" in notes(yard)


def test_the_width_of_the_snap():
    lines = [([(-200, 0), (-2, 0)], {"name": "lead"}), *FORK[1:]]
    assert [kinds(drawn(lines, snap=snap)) for snap in (None, 1.9, 2.1)] == [[], [], ["switch"]]
    assert kinds(drawn([MAIN, [(0, 0.1), *B[1:]]], snap=0)) == []
    # The buffer stops of two sidings lie side by side, and no train could run between them.
    assert len(drawn(FORK, snap=6).nodes) == 4
    with pytest.raises(railnet.InputError, match="snap must be a number 0 or more"):
        drawn(FORK, snap=-1)


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({" Track Name ": "007", "USE": "Arrival"}, {"name": "007", "role": "arrival"}),
        ({"Gleis": 12.0, "Gesperrt": "ja"}, {"name": "12", "closed": True}),
        ({"ID": "007", "name": None, "closed": "no"}, {"id": "007", "closed": False}),
        ({"Status": "Out_of_Service"}, {"closed": True}),
        ({"in_service": 0, "gauge": 1000}, {"closed": True, "gauges": (1000,)}),
        ({"name": "Su\u0308d\xa01"}, {"id": "Süd 1"}),
        ({"Spurweite": "1,435"}, {"gauges": (1435,)}),
        ({"no_reversa": "T", "No Parking": True}, {"no_reversal": True, "no_parking": True}),
        ({"FRAARCID": 7, "NET": "Y", "TOFRANODE": 9}, {"id": "7", "role": "yard", "to_node": "9"}),
        *(({"NET": code}, {"closed": True}) for code in "ARXT"),
        ({"railway": "BNSF", "service": "spur"}, {"role": "spur"}),
        ({"@id": "way/5", "tags": {"railway": "rail", "name": "x"}}, {"id": "w5", "name": "x"}),
        ({"osm_id": "5", "other_tags": '"railway"=>"rail","disused"=>"yes"'}, {"closed": True}),
    ],
)
def test_attributes_as_people_call_them(attributes, expected):
    (track,) = drawn([(A, attributes)]).tracks.values()
    assert {key: getattr(track, key) for key in expected} == expected


def test_lines_become_one_track_unless_something_stated_would_be_lost():
    def ids(one, other):
        return list(drawn([(LEAD, one), (A, other)]).tracks)

    assert ids({}, {}) == ["t2"]
    assert ids({"name": "G", "fid": 1}, {"name": "G", "fid": 2}) == ["G"]
    assert ids({"id": "x"}, {"id": "y"}) == ["x", "y"]
    assert ids({"name": "G"}, {"name": "G", "closed": True}) == ["G.1", "G.2"]
    assert ids({"id": 1, "name": "2"}, {"id": 2, "name": "1"}) == ["t1", "t2"]
    yard = drawn([(MAIN, {"id": "m"}), (B, {"id": "m.1"})])
    assert list(yard.tracks) == ["m.2", "m.3", "m.1"]


def test_railway_tags_choose_the_lines():
    tram, road = ([(0, 9), (99, 9)], {"railway": "tram"}), ([(0, 20), (9, 20)], {"highway": "path"})
    lines = [(A, {"railway": "rail"}), tram, road]
    assert round(drawn(lines).length) == 500
    assert "tram (1)" in notes(drawn(lines))
    assert "not tagged as a railway were left out (1)" in notes(drawn(lines))
    assert round(drawn(lines, railway="rail,tram").length) == 599
    with pytest.raises(railnet.InputError, match=r"it has tram \(1\): ask"):
        drawn([tram])


def test_points_say_what_a_junction_is():
    cross = [[(-200, 0), (0, 0), (200, 0)], [(-200, -20), (0, 0), (200, 20)]]
    tags = {"@id": "node/7", "railway": "switch", "railway:switch": "double_slip", "ref": "W 1"}
    yard = drawn([*cross, ((0, 0), tags), ((5, 9), {"type": "signal"})])
    assert (yard.kind("7"), yard.nodes["7"].name, yard.notes) == ("double slip", "W 1", ())
    assert kinds(drawn([*cross, ((0.2, 0), {"Typ": "DKW"})])) == ["double slip"]
    assert "lie on no point" in notes(drawn([*cross, ((9, 9), {"type": "switch"})]))


def test_no_train_runs_across_a_turntable():
    data = collection([(MAIN, {"railway": "rail"}), (A, {"railway": "turntable"})])
    ring = placed([(-10, -10), (10, -10), (10, 10), (-10, 10), (-10, -10)])
    data["features"][1]["geometry"] = {"type": "Polygon", "coordinates": [ring]}
    assert [round(track.length) for track in railnet.load(data).tracks.values()] == [190, 490]


def test_every_encoding_and_name_gives_the_same_yard(tmp_path):
    data = collection([*FORK, ([(0, 50), (9, 50)], {"name": "Süd"})])
    content = json.dumps(data, ensure_ascii=False, indent=1).replace("\n", "\r\n")
    forms = [content.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")]
    for form in (*forms, gzip.compress(content.encode())):
        (tmp_path / "yard.osm").write_bytes(form)
        assert railnet.load(tmp_path / "yard.osm").tracks == railnet.load(data).tracks


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"geometry": {"type": "Linestring"}}, "feature 2: .*the nearest is 'LineString'"),
        ({"geometry": {"type": "LineString", "coordinates": [[0, "x"]]}}, "feature 2: .*'x'"),
        ({"geometry": {"type": "LineString", "coordinates": [1, 2]}}, "two finite numbers"),
        ({"geometry": {"type": ["Point"]}}, "unknown type of geometry"),
        ({"properties": {"closed": "maybe"}}, "feature 2: closed: 'maybe' is neither yes nor no"),
        ({"properties": [1]}, "properties must be an object"),
    ],
)
def test_a_bad_feature_is_named(change, message):
    data = collection(FORK)
    data["features"][1] |= change
    with pytest.raises(railnet.InputError, match=message):
        railnet.load(data)


def test_files_with_no_track():
    with pytest.raises(railnet.InputError, match="drawn as lines, and it has only 1 point"):
        drawn([(0, 0)])
    route = railnet.Router(drawn(FORK)).route("a", "b", 10)
    with pytest.raises(railnet.InputError, match="shows a route, not a yard"):
        railnet.load(json.loads(railnet.to_geojson(route)))


def test_the_options_of_import(run, tmp_path):
    lines = [([(-200, 0), (-2, 0)], {"name": "lead"}), *FORK[1:]]
    (tmp_path / "y").write_text(json.dumps(collection(lines, "EPSG:3857")))
    status, out, _ = run("import", "y", "--out", "y.json", "--snap", "7ft", "--crs", "EPSG:3857")
    assert (status, "1 switch" in out, "snapped in 1 place" in out) == (0, True, True)
    assert_is_the_fork(railnet.load("y.json"))
    for words in (("y", "--layer", "x"), ("y.json", "--snap", "1"), ("tiny", "--crs", "m")):
        status, _, error = run("import", *words, "--out", "z.json")
        assert (status, f"{words[1]} is only for" in error) == (2, True)
