import json
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import railnet
from railnet.draw.schematic import schematic
from tests.io.test_osm import FORK, import_ways
from tests.routing.test_known_answers import cases
from tests.yards import fork


def words(path):
    texts = ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")
    return " ".join("".join(text.itertext()) for text in texts)


def test_a_route_is_turned_to_lie_along_the_page_and_keeps_its_credit(tmp_path):
    northward = {id: [(y, x) for x, y in way] for id, way in FORK.items()}
    route = railnet.Router(import_ways(tmp_path, northward)).route("w1.2+@300", "w2+@300", 100)
    ax = railnet.plot(route, tmp_path / "move.svg")
    for expected in (
        "OpenStreetMap contributors",
        "Start: w1.2",
        "End: w2",
        "1. Push 400 m",
        "pull",
    ):
        assert expected in words(tmp_path / "move.svg")
    push, pull = (line for line in ax.lines if line.get_linewidth() == 2.2)
    assert (push.is_dashed(), pull.is_dashed()) == (True, False)
    assert np.ptp(push.get_xdata()) > 0.7 * ax.get_xlim()[1]


@pytest.mark.parametrize(
    "name", ["<script>alert(1)</script>", "$\\frac{$ and $", "a\x1b[2Jb", "_x"]
)
def test_users_text_stays_text(name, tmp_path):
    data = json.loads(railnet.to_json(fork(a={"name": name, "role": name}))) | {"name": name}
    yard = railnet.load(data | {"attribution": name})
    for thing in (yard, railnet.Router(yard).route(name, "b", 100)):
        railnet.plot(thing, tmp_path / "x.svg")
        assert name.replace("\x1b", "\\x1b") in words(tmp_path / "x.svg")
        assert "<script" not in (tmp_path / "x.svg").read_text()


def test_a_schematic_joins_tracks_at_their_nodes_and_keeps_them_apart():
    for case in cases("turning")[:30] + cases("slips")[:30]:
        yard = railnet.load(case["yard"])
        lines = schematic(yard)
        for node in yard.nodes:
            assert (
                len({tuple(lines[id][0 if out else -1].round(9)) for id, out in yard.ends(node)})
                == 1
            )
        assert len({line.tobytes() for line in lines.values()}) == len(yard.tracks)


def test_png_own_axes_and_a_train_that_stays(tmp_path):
    ax = Figure().add_subplot()
    route = railnet.Router(fork()).route("a", "a", 10)
    assert railnet.plot(route, tmp_path / "x.PNG", ax=ax) is ax
    assert (tmp_path / "x.PNG").read_bytes().startswith(b"\x89PNG")
    assert any("Schematic" in text.get_text() for text in ax.texts)


def test_a_close_up_names_the_tracks_around(tmp_path):
    railnet.plot(railnet.load("hump-yard"), tmp_path / "near.svg", near="C17")
    assert "C18" in words(tmp_path / "near.svg")
    assert "A1" not in words(tmp_path / "near.svg")
