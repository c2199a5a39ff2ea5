"""A yard written as GeoJSON or GraphML, as other programs and railnet itself read it."""

import dataclasses
import json
import re
from xml.etree import ElementTree

import networkx as nx
import pytest

import railnet
from tests.io.drawings import (
    FORK,
    LEAD,
    assert_is_the_fork,
    collection,
    drawn,
    kinds,
    notes,
    placed,
)
from tests.yards import DATA, balloon, fork

NASTY = ["<script>alert(1)</script>", "=1+1", 'a "&amp;" ]]>\r\n b', "007"]


def full():
    """A single slip, with every key of a track set somewhere."""
    builder = railnet.YardBuilder("Süd <b>", unit="ft", crs="EPSG:4326", attribution="© us")
    ends = [(-200, 0), (-200, -20), (200, 0), (200, 20)]
    for id, end in zip(NASTY, placed(ends), strict=True):
        builder.node(f"{id}!", xy=end)
        builder.track(id, "S 1", f"{id}!", 700, geometry=[*placed([(0, 0)]), end], name=id)
    a, b, c, d = NASTY
    builder.node("S 1", [(a, c), (b, d), (a, d)], xy=placed([(0, 0)])[0], name="=W1")
    flags = dict.fromkeys(("closed", "no_reversal", "no_parking"), True)
    builder.track("x", "X", "Y", 0.1 + 0.2, role="main", gauges=(1000, 1435), **flags)
    return builder.note("a <note>", ["S 1"]).build()


def test_the_full_yard_sets_every_key():
    for key in dataclasses.fields(railnet.Track):
        assert any(getattr(track, key.name) != key.default for track in full().tracks.values())


@pytest.mark.parametrize("suffix", ["geojson", "graphml"])
def test_a_yard_reads_back_as_it_was(tmp_path, suffix):
    for yard in (full(), balloon(300), railnet.load("intermodal")):
        railnet.save(yard, tmp_path / f"y.{suffix}")
        assert railnet.load((tmp_path / f"y.{suffix}").rename(tmp_path / "other")) == yard


@pytest.mark.parametrize("suffix", ["geojson", "graphml"])
def test_version_1_stays_readable_and_a_newer_one_is_refused(tmp_path, suffix):
    assert railnet.load(DATA / f"yard-v1.{suffix}").tracks["007"].clearance == pytest.approx(
        full().tracks["007"].clearance
    )
    assert kinds(railnet.load(DATA / f"yard-v1.{suffix}")) == ["single slip"]
    content = (DATA / f"yard-v1.{suffix}").read_text(encoding="utf-8")
    (tmp_path / "y").write_bytes(re.sub(r'(version"(: |>))1', r"\g<1>2", content).encode())
    with pytest.raises(railnet.InputError, match=r"version 1, not '?2"):
        railnet.load(tmp_path / "y")


def test_a_projected_yard_is_written_in_degrees_and_comes_back_in_its_system():
    yard = railnet.load(collection(FORK, "EPSG:25832"), crs="EPSG:25832")
    data = json.loads(railnet.to_geojson(yard))
    assert "crs" not in data
    assert data["features"][1]["geometry"]["coordinates"][0] == pytest.approx([9, 50])
    again = railnet.load(data)
    assert (again.crs, again.length) == (yard.crs, yard.length)
    assert again.nodes["n2"].xy == pytest.approx(yard.nodes["n2"].xy, abs=1e-3)


def test_gdal_reads_the_geojson(tmp_path):
    raw = pytest.importorskip("pyogrio.raw")
    railnet.save(full(), tmp_path / "y.geojson")
    about, _, shapes, columns = raw.read(tmp_path / "y.geojson", where="element = 'track'")
    table = dict(zip(about["fields"], map(list, columns), strict=True))
    assert (about["crs"], table["id"], table["name"][:4]) == ("EPSG:4326", [*NASTY, "x"], NASTY)
    assert [shape is not None for shape in shapes] == [True] * 4 + [False]
    railnet.save(railnet.load("tiny"), tmp_path / "y.geojson")
    assert "Yard grid" in raw.read(tmp_path / "y.geojson")[0]["crs"]


def test_edits_in_a_gis_count():
    def edited(change):
        data = json.loads(railnet.to_geojson(drawn(FORK)))
        change(data["features"])
        return railnet.load(data)

    yard = edited(lambda features: features[1]["properties"].update(role="storage", closed=1))
    assert (yard.tracks["a"].role, yard.tracks["a"].closed, yard.notes) == ("storage", True, ())
    yard = edited(lambda all: all[1]["geometry"]["coordinates"].extend(placed([(600, 0)])))
    assert yard.tracks["a"].length == pytest.approx(600)
    assert "edited since" in notes(yard)
    yard = edited(lambda all: all.extend(collection([[(200, 0), (300, -9)]])["features"]))
    assert kinds(yard) == ["switch", "switch"]
    assert list(edited(lambda features: features.pop(2)).tracks) == ["lead", "a"]


def test_passages_outlast_edits_elsewhere():
    def spur(start):
        data = json.loads(railnet.to_geojson(full()))
        del data["railnet"]  # As in a layer that a GIS has exported.
        data["features"] += collection([[start, (300, -30)]])["features"]
        return railnet.load(data)

    a, b, c, d = NASTY
    yard = spur((100, 0))
    assert yard.nodes["S 1"].passages == ((a, f"{c}.1"), (b, d), (a, d))
    assert kinds(yard) == ["single slip", "switch"]
    assert "edited since" in notes(yard)
    yard = spur((0, 0))
    assert len(yard.ends("S 1")) == 5
    assert any("S 1" in note.nodes for note in yard.notes)


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_a_layer_that_gdal_saved_again_keeps_its_passages_and_bans(tmp_path, suffix):
    raw = pytest.importorskip("pyogrio.raw")
    builder = railnet.YardBuilder(crs="EPSG:4326").node("S", [("stem", "loop:to")]).node("W", [])
    builder.track("loop", "S", "S", geometry=placed([(0, 0), (99, 9), (99, -9), (0, 0)]))
    builder.track("stem", "W", "S", geometry=placed(LEAD), no_reversal=True, name="=1+1")
    builder.track("rest", "V", "W", geometry=placed([(-300, 0), LEAD[0]]), no_parking=True)
    railnet.save(yard := builder.build(), tmp_path / "y.geojson")
    about, _, shapes, columns = raw.read(tmp_path / "y.geojson")
    file = tmp_path / f"again.{suffix}"
    raw.write(file, shapes, columns, about["fields"], geometry_type="Unknown", crs=about["crs"])
    again = railnet.load(file)
    assert [again.nodes[id].passages for id in "SW"] == [(("stem", "loop:to"),), ()]
    for id, track in yard.tracks.items():
        assert track.length == pytest.approx(again.tracks[id].length, abs=1e-3)
        for key in ("name", "no_reversal", "no_parking"):
            assert getattr(again.tracks[id], key) == getattr(track, key)


@pytest.mark.parametrize("suffix", ["geojson", "graphml"])
@pytest.mark.parametrize("lines", [True, False])
def test_a_ban_holds_on_routes_after_reading_back(tmp_path, suffix, lines):
    fix = {"format": "railnet-corrections", "version": 1}
    railnet.save(drawn(FORK) if lines else fork(), tmp_path / "y.json")
    for banned in (False, True):
        tracks = [{"track": "lead", "no_reversal": banned}]
        yard = railnet.load(tmp_path / "y.json", corrections=fix | {"tracks": tracks})
        railnet.save(yard, tmp_path / f"y.{suffix}")
        router = railnet.Router(railnet.load(tmp_path / f"y.{suffix}"), compiled=False)
        if banned:
            with pytest.raises(railnet.NoRoute):
                router.route("a+@50", "b+@50", 100)
        else:
            assert router.route("a+@50", "b+@50", 100).distance == pytest.approx(300)


def test_graphml_keeps_to_its_schema_and_networkx_reads_it(tmp_path):
    railnet.save(full(), tmp_path / "y.graphml")
    root = ElementTree.parse(tmp_path / "y.graphml").getroot()
    assert {element.tag.rpartition("}")[2] for element in root.iter()} == {
        *("graphml", "key", "graph", "data", "node", "edge")
    }
    assert all(re.fullmatch(r"[\w.:-]+", part.get("id", "x")) for part in root.iter())
    graph = nx.read_graphml(tmp_path / "y.graphml")
    assert (graph.graph["format"], graph.graph["version"]) == ("railnet-graphml", 1)
    assert graph.size("length") == pytest.approx(full().length)
    assert {name for *_, name in graph.edges(data="name")} == {*NASTY, None}
    railnet.save(drawn(FORK), tmp_path / "y.graphml")
    graph = nx.read_graphml(tmp_path / "y.graphml")
    del graph.graph["node_default"], graph.graph["edge_default"]
    nx.write_graphml(graph, tmp_path / "again")
    assert railnet.load(tmp_path / "again").tracks == drawn(FORK).tracks


def test_graphml_from_another_program(tmp_path):
    graph = nx.MultiDiGraph()
    for node, (x, y) in {"W": (-200, 0), "S": (0, 0), "A": (500, 0), "B": (500, 20)}.items():
        graph.add_node(node, x=x, y=y, colour="red")
    for name, ends in {"lead": "WS", "a": "SA", "b": "SB"}.items():
        graph.add_edges_from([ends, ends[::-1]], name=name)
    nx.write_graphml(graph, tmp_path / "y")
    assert_is_the_fork(railnet.load(tmp_path / "y"))
    assert "both ways" in notes(railnet.load(tmp_path / "y"))


def test_what_cannot_be_written(tmp_path):
    bell = railnet.YardBuilder().track("a\x07", "A", "B", 1).build()
    route = railnet.Router(drawn(FORK)).route("a", "b", 10)
    for thing, name, message in (
        (bell, "y.graphml", "control character"),
        (bell, "y.shp", "saved as .json, .geojson or .graphml"),
        (route, "y.graphml", "only a Yard"),
    ):
        with pytest.raises(railnet.InputError, match=message):
            railnet.save(thing, tmp_path / name)
    assert not list(tmp_path.iterdir())
