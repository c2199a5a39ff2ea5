"""OpenStreetMap import, on small generated files."""

import gzip
import json
import math

import osmium
import pyproj
import pytest

import railnet
from tests.yards import DATA

GLOBE = pyproj.Proj("+proj=aeqd +lon_0=25 +lat_0=60 +ellps=WGS84")
FORK = {1: [(-200, 0), (0, 0), (500, 0)], 2: [(0, 0), (50, 5), (500, 5)]}


def osm_text(ways, tags=None):
    """Ways are lists of (x, y) in metres; a third item makes a separate node on the same spot.

    `tags` is keyed by way number or by point. Nodes are numbered from 101, as they first appear.
    """
    tags = tags or {}
    numbers = {point: 0 for way in ways.values() for point in way}
    numbers = {point: 101 + at for at, point in enumerate(numbers)}

    def tag_list(given):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in given.items())

    rows = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for point, number in numbers.items():
        lon, lat = GLOBE(*point[:2], inverse=True)
        inside = tag_list(tags.get(point, {}))
        rows.append(f'<node id="{number}" lat="{lat:.7f}" lon="{lon:.7f}">{inside}</node>')
    for id, points in ways.items():
        nodes = "".join(f'<nd ref="{numbers[point]}"/>' for point in points)
        rows.append(
            f'<way id="{id}">{nodes}{tag_list({"railway": "rail"} | tags.get(id, {}))}</way>'
        )
    return "\n".join([*rows, "</osm>"])


def load_text(folder, content, **options):
    (folder / "yard.osm").write_bytes(content if isinstance(content, bytes) else content.encode())
    return railnet.load(folder / "yard.osm", **options)


def import_ways(folder, ways, tags=None, **options):
    return load_text(folder, osm_text(ways, tags), **options)


def place(x, y, facing=""):
    lon, lat = GLOBE(x, y, inverse=True)
    return f"{lat},{lon}{facing}"


def connected(yard, start, end):
    try:
        return railnet.Router(yard).route(place(*start), place(*end), 10).reversals == 0
    except railnet.NoRoute:
        return False


def report(yard):
    return " ".join(note.text for note in yard.notes)


def test_a_switch_in_the_middle_of_a_way(tmp_path):
    yard = import_ways(tmp_path, FORK, {2: {"railway:track_ref": "007", "service": "siding"}})
    assert {id: round(t.length) for id, t in yard.tracks.items()} == {
        "w1.1": 200,
        "w1.2": 500,
        "w2": 500,
    }
    assert set(map(frozenset, yard.nodes["102"].passages)) == {
        frozenset(("w1.1", leg)) for leg in ("w1.2", "w2")
    }
    assert (yard.track("007").role, yard.tracks["w2"].clearance[0]) == (
        "siding",
        pytest.approx(35.2, abs=0.2),
    )
    assert "OpenStreetMap contributors" in yard.attribution
    assert not yard.notes


def test_coordinates_in_either_order_and_with_a_facing(tmp_path):
    router = railnet.Router(import_ways(tmp_path, FORK))
    route = router.route(place(300, 0, ":east"), GLOBE(300, 5, inverse=True), 100)
    assert route.distance == pytest.approx(700, abs=0.5)
    assert "PUSH 350 m west" in railnet.instructions(route)
    assert "left onto w2" in railnet.instructions(route)


@pytest.mark.parametrize("degrees", [6, 12, 90])
@pytest.mark.parametrize(
    ("tags", "expected", "doubt"),
    [
        ({"railway": "railway_crossing"}, 2, ""),
        ({"railway": "switch", "railway:switch": "double_slip"}, 4, ""),
        ({"railway": "switch", "railway:switch": "single_slip"}, 2, "side is not known"),
        ({"railway": "switch"}, 2, "taken as a diamond"),
        ({}, 2, "taken as a diamond"),
    ],
)
def test_four_legs(tmp_path, degrees, tags, expected, doubt):
    x, y = 200 * math.cos(math.radians(degrees)), 200 * math.sin(math.radians(degrees))
    yard = import_ways(
        tmp_path, {1: [(-200, 0), (0, 0), (x, y)], 2: [(-x, -y), (0, 0), (200, 0)]}, {(0, 0): tags}
    )
    assert len(yard.nodes["102"].passages) == expected
    assert connected(yard, (-190, 0), (190, 0))
    assert doubt in report(yard)
    assert bool(doubt) == bool(yard.notes)


@pytest.mark.parametrize("middle", [[], [(0, 0, "own")]])
def test_ways_that_cross_with_no_shared_node_stay_apart(tmp_path, middle):
    yard = import_ways(
        tmp_path, {1: [(-200, 0), (0, 0), (200, 0)], 2: [(-200, -20), *middle, (200, 20)]}
    )
    assert len(yard.tracks) == 2
    assert not connected(yard, (-190, 0), (190, 19))


@pytest.mark.parametrize(
    "middle",
    [
        {2: [(0, 0), (0.09, 0)], 3: [(0.09, 0), (200, 0)]},
        {2: [(0, 0), (0, 0.09)], 3: [(0, 0.09), (200, 0)]},
        {2: [(0, 0), (-0.09, 0)], 3: [(-0.09, 0), (200, 0)]},
        {2: [(0, 0), (0, 0, "twin"), (200, 0)]},
        {2: [(0, 0, "twin"), (200, 0)]},
        {2: [(0, 0), (0, 0), (200, 0)], 3: [(200, 0), (0, 0)]},
    ],
)
def test_tiny_ways_and_coincident_nodes_do_not_break_a_line(tmp_path, middle):
    yard = import_ways(tmp_path, {1: [(-200, 0), (0, 0)], **middle})
    assert [round(track.length) for track in yard.tracks.values()] == [400]


def test_a_tiny_kinked_way_at_a_switch_does_not_move_the_toe(tmp_path):
    ways = {1: FORK[1], 2: [(0, 0), (-0.05, 0.07)], 3: [(-0.05, 0.07), (50, 5), (500, 5)]}
    assert connected(import_ways(tmp_path, ways), (-100, 0), (400, 5))


def test_a_switch_that_lost_its_toe_joins_nothing(tmp_path):
    yard = import_ways(
        tmp_path, {1: [(500, 0), (0, 0), (50, 5), (500, 5)]}, {(0, 0): {"railway": "switch"}}
    )
    assert (len(yard.tracks), yard.nodes["102"].passages) == (2, ())
    assert "too sharp" in report(yard)


def test_a_ring_and_a_balloon(tmp_path):
    ring = [
        (round(200 * math.sin(k * math.pi / 12)), round(200 - 200 * math.cos(k * math.pi / 12)))
        for k in range(24)
    ]
    yard = import_ways(tmp_path, {1: [*ring, ring[0]]})
    assert yard.nodes["101"].passages == (("w1:from", "w1:to"),)
    loop = [(-500, 0), (0, 0), (100, 20), (200, 60), (260, 0), (200, -60), (100, -20), (0, 0)]
    assert (
        railnet.Router(import_ways(tmp_path, {1: loop})).route("w1.1+", "w1.1-", 100).reversals == 0
    )


def test_other_kinds_are_left_out_unless_asked_for(tmp_path):
    ways = FORK | {3: [(0, 50), (99, 50)], 4: [(0, 60), (99, 60)], 5: [(0, 70), (99, 70)]}
    tags = {
        2: {"railway": "disused"},
        3: {"railway": "tram"},
        4: {"railway": "platform"},
        5: {"area": "yes"},
    }
    yard = import_ways(tmp_path, ways, tags)
    assert list(yard.tracks) == ["w1"]
    assert "disused (1), tram (1)" in report(yard)
    assert len(import_ways(tmp_path, ways, tags, railway="rail, disused").tracks) == 3
    assert list(import_ways(tmp_path, ways, tags, railway=["tram"]).tracks) == ["w3"]
    with pytest.raises(railnet.InputError, match="nearest is 'tram'"):
        import_ways(tmp_path, ways, tags, railway="trams")
    with pytest.raises(
        railnet.InputError, match=r"no ways tagged railway=subway; it has .*rail \(1\)"
    ):
        import_ways(tmp_path, ways, tags, railway="subway")


def test_rail_marked_as_disused_is_closed_unless_asked_for(tmp_path):
    tags = {2: {"disused": "yes"}}
    assert not connected(import_ways(tmp_path, FORK, tags), (-100, 0), (400, 5))
    assert connected(import_ways(tmp_path, FORK, tags, railway="rail,disused"), (-100, 0), (400, 5))


def test_gauges(tmp_path):
    line = {1: [(0, 0), (200, 0)], 2: [(200, 0), (400, 0)], 3: [(400, 0), (600, 0)]}
    yard = import_ways(tmp_path, line, {1: {"gauge": "1000"}, 2: {"gauge": "1435"}})
    assert (connected(yard, (99, 0), (300, 0)), connected(yard, (300, 0), (500, 0))) == (
        False,
        True,
    )
    assert "different gauges" in report(yard)
    yard = import_ways(
        tmp_path, line, {1: {"gauge": "1000"}, 2: {"gauge": "1000;1435"}, 3: {"gauge": "1435"}}
    )
    pairs = ((99, 0), (300, 0)), ((300, 0), (500, 0)), ((99, 0), (500, 0))
    assert [connected(yard, *pair) for pair in pairs] == [True, True, False]


PIT = [(-10, 0), (0, 10), (10, 0), (0, -10), (-10, 0)]


@pytest.mark.parametrize(
    ("ways", "tags"),
    [
        ({1: [(-200, 0), (0, 0), (200, 0)]}, {(0, 0): {"railway": "turntable"}}),
        ({1: [(-200, 0), (-10, 0), (10, 0), (200, 0)], 9: PIT}, {9: {"railway": "turntable"}}),
        ({1: [(-200, 1), (200, 1)], 9: PIT}, {9: {"railway": "turntable"}}),
        ({1: [(-200, 0), (-10, 0), (10, 0), (200, 0)], 9: PIT}, {9: {"railway": "traverser"}}),
        (
            {1: [(-200, 0), (-10, 0)], 2: [(10, 0), (200, 0)], 9: [(-10, 0), (10, 0)]},
            {9: {"railway": "turntable"}},
        ),
    ],
)
def test_a_turntable_is_never_run_through(tmp_path, ways, tags):
    yard = import_ways(tmp_path, ways, tags)
    assert not connected(yard, (-100, 0), (100, 0))
    assert 379 < yard.length < 401
    assert "no train runs across" in report(yard)


def test_track_ends_at_its_buffer_stop(tmp_path):
    stop = {(200, 0): {"railway": "buffer_stop"}}
    assert round(import_ways(tmp_path, {1: [(0, 0), (200, 0), (204, 0)]}, stop).length) == 200
    yard = import_ways(tmp_path, {1: [(0, 0), (200, 0), (400, 0)]}, stop)
    assert (round(yard.length), connected(yard, (100, 0), (300, 0))) == (400, False)


def test_missing_nodes_are_not_bridged(tmp_path):
    rows = osm_text({1: [(x, 0) for x in range(0, 500, 100)]}).split("\n")
    yard = load_text(tmp_path, "\n".join(row for row in rows if 'node id="103"' not in row))
    assert (len(yard.tracks), round(yard.length)) == (2, 200)
    assert "lacks 1 node" in report(yard)


def test_an_editors_file_with_new_and_deleted_ways(tmp_path):
    content = osm_text(FORK).replace('id="1', 'id="-1').replace('ref="', 'ref="-')
    content = content.replace("<osm ", "<osm generator='JOSM' ").replace(
        'id="2"', 'id="2" action="delete"'
    )
    assert list(load_text(tmp_path, content).tracks) == ["w-1"]


def test_every_container_and_encoding_gives_the_same_yard(tmp_path):
    content = osm_text(FORK, {2: {"name": "Süd"}})
    yard = load_text(tmp_path, content)
    with osmium.SimpleWriter(str(tmp_path / "yard.pbf")) as writer:
        for element in osmium.FileProcessor(str(tmp_path / "yard.osm")):
            writer.add(element)
    rows = content.split("\n")
    forms = [
        (tmp_path / "yard.pbf").read_bytes(),
        gzip.compress(content.encode()),
        content.encode("utf-8-sig"),
        content.encode("utf-16"),
        content.encode("cp1252"),
        content.replace("UTF-8", "windows-1252").encode("cp1252"),
        "\r\n  " + content.replace("\n", "\r\n"),
        "\n".join(rows[:2] + rows[-2:1:-1] + rows[-1:]),
    ]
    assert all(load_text(tmp_path, form) == yard for form in forms)
    assert yard.track("Süd").id == "w2"


@pytest.mark.parametrize(
    "spoil",
    [
        lambda content: content[:300],
        lambda content: content.replace('lat="', 'lat="x', 1),
        lambda content: content.replace('<way id="1"', '<way id="one"'),
        lambda content: content.replace(
            "<osm ", '<!DOCTYPE osm [<!ENTITY a "rail">]><osm '
        ).replace('"rail"/', '"&a;"/'),
        lambda content: b"\0\0\0\r\n\tOSMHeader" + bytes(50),
    ],
)
def test_a_spoiled_file_is_refused(tmp_path, spoil):
    with pytest.raises(railnet.InputError, match=r"yard\.osm: not a readable OpenStreetMap file"):
        load_text(tmp_path, spoil(osm_text(FORK)))


SLIP = {1: [(-200, 0), (0, 0), (200, 0)], 2: [(-200, -20), (0, 0), (200, 20)]}


def test_version_1_corrections_survive_a_fresh_import_with_other_way_numbers(tmp_path):
    for ways in (SLIP, {7: SLIP[1][:2], 8: SLIP[1][1:], 9: SLIP[2][::-1]}):
        before = import_ways(tmp_path, ways)
        yard = import_ways(tmp_path, ways, corrections=DATA / "corrections-v1.json")
        assert (before.kind("102"), yard.kind("102")) == ("diamond", "single slip")
        assert connected(yard, (-190, 0), (190, 19))
        assert not connected(yard, (-190, -19), (190, 0))
        assert yard.track("G 1").role == "arrival"
        assert report(yard) == "corrected 1 node and 1 track"


def corrected(tmp_path, **fixes):
    return import_ways(
        tmp_path, SLIP, corrections={"format": "railnet-corrections", "version": 1, **fixes}
    )


@pytest.mark.parametrize(
    ("fix", "kind"),
    [
        ({"kind": "double_slip"}, "double slip"),
        ({"kind": "double slip", "remove": [["w1.1", "w2.2"]]}, "single slip"),
        ({"add": [["w1.2", "w1.1"]]}, "diamond"),
        ({"passages": []}, "end"),
    ],
)
def test_ways_to_fix_a_node(tmp_path, fix, kind):
    yard = corrected(tmp_path, nodes=[{"node": 102, **fix}])
    assert railnet.load(json.loads(railnet.to_json(yard))).kind("102") == kind


@pytest.mark.parametrize(
    ("fixes", "message"),
    [
        ({"nodes": [{"node": "1020"}]}, "unknown node '1020'; the nearest is '102'"),
        ({"nodes": [{"node": "102", "add": [[0, 90]]}]}, "no one leg leaves on the bearing 0"),
        ({"nodes": [{"node": "102", "add": [["w1.1", "w3"]]}]}, "unknown leg 'w3'"),
        ({"nodes": [{"node": "102", "kind": "switch"}]}, "4 legs do not form a switch"),
        ({"nodes": [{"node": "102", "kind": "single slip"}]}, "which side"),
        ({"tracks": [{"track": "w1", "name": "x"}]}, "track correction 1: unknown track 'w1'"),
        ({"tracks": [{"name": "x"}]}, "either 'track'"),
        ({"tracks": [{"at": [25.1, 60], "name": "x"}]}, "m away"),
    ],
)
def test_a_correction_that_does_not_fit_is_refused(tmp_path, fixes, message):
    with pytest.raises(railnet.InputError, match=message):
        corrected(tmp_path, **fixes)


def test_a_change_of_name_does_not_cut_a_clearance_stretch_short(tmp_path):
    ways = {1: FORK[1], 2: [(0, 0), (10, 1)], 3: [(10, 1), (50, 5), (500, 5)]}
    yard = import_ways(tmp_path, ways, {2: {"name": "x"}, 3: {"name": "y"}})
    assert yard.track("y").clearance[0] == pytest.approx(35.2, abs=0.2)


def test_two_legs_of_a_diamond_are_joined_only_if_they_are_in_line(tmp_path):
    tags = {(0, 0): {"railway": "railway_crossing"}}
    for y, joined in ((3, True), (40, False), (200, False)):
        yard = import_ways(tmp_path, {1: [(-200, 0), (0, 0)], 2: [(0, 0), (200, y)]}, tags)
        assert connected(yard, (-100, 0), (100, y / 2)) == joined
        assert yard.notes[0].nodes == ("102",)
