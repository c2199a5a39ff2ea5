"""Overpass JSON gives what the same data gives as XML."""

import json
from xml.etree import ElementTree

import pytest

import railnet
from tests.io.drawings import kinds, notes
from tests.io.test_osm import SLIP, load_text, osm_text

XML = osm_text(
    SLIP | {3: [(0, 50), (90, 50)]},
    {(0, 0): {"railway": "switch", "railway:switch": "double_slip"}, 3: {"railway": "tram"}},
)


def answer(geom=False):
    nodes, ways = {}, []
    for element in ElementTree.fromstring(XML):
        item = {"type": element.tag, "id": int(element.get("id"))}
        item["tags"] = {tag.get("k"): tag.get("v") for tag in element.iter("tag")}
        if element.tag == "node":
            nodes[item["id"]] = item | {key: float(element.get(key)) for key in ("lat", "lon")}
        else:
            ways.append(item | {"nodes": [int(nd.get("ref")) for nd in element.iter("nd")]})
    for way in ways if geom else ():
        way["geometry"] = [{key: nodes[n][key] for key in ("lat", "lon")} for n in way["nodes"]]
    tagged = [node for node in nodes.values() if node["tags"]]
    bare = [] if geom else [node | {"tags": None} for node in nodes.values()]
    return {"version": 0.6, "elements": [*ways, *tagged, *bare, {"type": "relation", "id": 1}]}


@pytest.mark.parametrize("geom", [False, True])
def test_body_and_geom(tmp_path, geom):
    expected = load_text(tmp_path, XML)
    assert load_text(tmp_path, json.dumps(answer(geom))) == expected
    assert kinds(expected) == ["double slip"]


def test_geometry_with_no_node_numbers_or_cut_by_a_box():
    data = answer(geom=True)
    for way in data["elements"][:3]:
        del way["nodes"]
    assert kinds(railnet.load(data)) == ["double slip"]
    data["elements"][0]["geometry"][0] = None
    assert round(railnet.load(data).length) == 602
    assert "lacks 1 node" in notes(railnet.load(data))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"remark": "runtime error: Query timed out"}, "broke off"),
        ({"elements": []}, "no ways tagged railway=rail"),
        ({"elements": answer()["elements"][:3]}, "export them with their nodes"),
        ({"elements": [{"type": "node", "id": 4, "lat": 95, "lon": 0}]}, "node 4: .*not on the"),
        ({"elements": [{"type": "Node", "id": 4, "lat": 5}]}, "the nearest is 'node'"),
        ({"elements": [{"type": "way", "id": "x"}]}, "element 1: id must be a whole number"),
    ],
)
def test_a_bad_answer(change, message):
    with pytest.raises(railnet.InputError, match=message):
        railnet.load(answer() | change)
