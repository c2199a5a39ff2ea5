import json

import pyproj
import pytest
import shapely

import railnet
from tests.io.test_osm import import_ways
from tests.yards import DATA, fork


def test_a_saved_route_opens_whole(tmp_path):
    router = railnet.Router(railnet.load("intermodal"), [("L2", 500, "boxes")], ["S1"], margin=2.5)
    route = router.route("L1+", "S3-", 280.25, by="time", max_reversals=4)
    railnet.save(route, tmp_path / "route.json")
    again = railnet.load_route(tmp_path / "route.json")
    assert again == route
    assert railnet.load(tmp_path / "route.json") == route.yard


def test_version_1_opens_and_replays():
    route = railnet.load_route(DATA / "route-v1.json")
    railnet.replay(route)
    assert json.loads(railnet.to_json(route)) == json.loads((DATA / "route-v1.json").read_bytes())


def test_geojson_has_true_lengths_in_longitude_and_latitude(tmp_path):
    ways = {1: [(-200, 0), (0, 0), (500, 0)], 2: [(0, 0), (50, 5), (500, 5)]}
    route = railnet.Router(import_ways(tmp_path, ways)).route("w1.2+@50", "w2+@50", 100)
    data = json.loads(railnet.to_geojson(route))
    kinds = [feature["properties"]["kind"] for feature in data["features"]]
    lines = [shapely.geometry.shape(feature["geometry"]) for feature in data["features"]]
    assert kinds == ["start", "leg", "reversal", "leg", "end"]
    lengths = [pyproj.Geod(ellps="WGS84").geometry_length(line) for line in lines]
    assert lengths == pytest.approx([100, 150, 100, 150, 100], abs=0.01)
    assert "OpenStreetMap" in data["attribution"]


def test_geojson_needs_coordinates():
    with pytest.raises(railnet.InputError, match="needs coordinates"):
        railnet.to_geojson(railnet.Router(fork()).route("a", "b", 10))
