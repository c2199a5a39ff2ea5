"""Yard files that are cut short, damaged or made to swell end in an error that says so."""

import bz2
import gzip
import io
import json
import math
import zipfile
from functools import partial
from random import Random

import pytest

import railnet
from railnet.io import graphml, packed, text, track_table
from tests.io import test_overpass, test_track_table
from tests.io.drawings import FORK, collection
from tests.io.mutations import mutated_bytes, mutated_json, mutated_text, places
from tests.io.test_damage import assert_some_refused
from tests.yards import DATA

pytestmark = pytest.mark.filterwarnings("ignore::railnet.RailnetWarning")

ENTITIES = '<!ENTITY a0 "ha">' + "".join(f'<!ENTITY a{n + 1} "{f"&a{n};" * 9}">' for n in range(12))
JOSM = '<osm version="0.6" generator="JOSM"><node id="1" action="delete"/>'


def zipped(content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("yard", content)
    return file.getvalue()


def on_grid(lines):
    return json.dumps(collection(lines, None))


SAMPLES = {
    "drawing": on_grid([*FORK, ((0, 0), {"type": "switch", "ref": "1"})]),
    "geojson": (DATA / "yard-v1.geojson").read_text(encoding="utf-8"),
    "overpass": json.dumps(test_overpass.answer(geom=True)),
    "graphml": (DATA / "yard-v1.graphml").read_text(encoding="utf-8"),
    "osm": test_overpass.XML,
    "table": test_track_table.FORK,
}
PACKINGS = {"zip": zipped, "gzip": gzip.compress, "bzip2": bz2.compress}


@pytest.fixture
def load(tmp_path):
    def yard(content):
        (tmp_path / "y").write_bytes(content if isinstance(content, bytes) else content.encode())
        return railnet.load(tmp_path / "y")

    return yard


@pytest.mark.parametrize("name", [*sorted(SAMPLES.keys() - {"table"}), *PACKINGS])
def test_a_file_that_is_cut_short(load, name):
    whole = SAMPLES.get(name, SAMPLES["table"]).rstrip().encode()
    whole = PACKINGS.get(name, bytes)(whole)
    assert load(whole).tracks
    for size in range(len(whole) - 1, 0, -(len(whole) // 20)):
        with pytest.raises(railnet.InputError):
            load(whole[:size])


@pytest.mark.parametrize("name", ["drawing", "geojson", "overpass"])
def test_damaged_json(name):
    data, chance = json.loads(SAMPLES[name]), Random(0)
    paths = list(places(data))
    damaged = (mutated_json(chance, data, chance.choice(paths))[0] for _ in range(60))
    assert_some_refused(partial(railnet.load, each) for each in damaged)


@pytest.mark.parametrize("name", ["graphml", "table"])
def test_damaged_text(load, name):
    chance = Random(0)
    assert_some_refused(partial(load, mutated_text(chance, SAMPLES[name])) for _ in range(100))


def test_a_damaged_zip(load):
    chance, data = Random(0), zipped(SAMPLES["table"])
    assert_some_refused(partial(load, mutated_bytes(chance, data)) for _ in range(100))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"type": "GeometryCollection", "geometries": [' * 100_000, "nested too deeply"),
        ("<graphml>" + "<a>" * 65, "nested too deeply"),
        (JOSM + "<a>" * 10_000, "not a readable OpenStreetMap file"),
        (f"<!DOCTYPE graphml [{ENTITIES}]><graphml>&a12;</graphml>", "entities"),
        (f'<!DOCTYPE osm [{ENTITIES}]><osm version="0.6">&a12;</osm>', "entities"),
        (f"<!DOCTYPE osm [{ENTITIES}]>{JOSM}&a12;</osm>", "entities"),
        (gzip.compress(zipped(gzip.compress(b"{}"))), "packed again and again"),
        (gzip.compress(bytes(1 << 20)) * 40, "100 times its size"),
        (bz2.compress(b"<osm>") + bz2.compress(b" " * (1 << 20)) * 40, "100 times its size"),
        (on_grid([[(-99, -n), (0, 0), (99, n)] for n in range(129)]), "over 256 lines meet"),
        (on_grid([[(0, 0), (99, 0)]] * 257), "over 256 pieces of line"),
        (f"// Our yard\n{SAMPLES['drawing']}", "not valid JSON at line 1"),
    ],
    ids=lambda value: ascii(value[:20]) if isinstance(value, str) else "packed",
)
def test_what_is_refused(load, content, message):
    with pytest.raises(railnet.InputError, match=message):
        load(content)


@pytest.mark.parametrize(
    ("module", "limit", "content"),
    [
        (text, "MOST_PARSED", SAMPLES["drawing"]),
        (graphml, "MOST_ELEMENTS", SAMPLES["graphml"]),
        (graphml, "MOST_ALIKE", SAMPLES["graphml"]),
        (track_table, "MOST_ROWS", SAMPLES["table"]),
        (packed, "MOST_BYTES", zipped(SAMPLES["table"])),
        (packed, "MOST_BYTES", gzip.compress(SAMPLES["table"].encode())),
    ],
    ids=["json", "elements", "nodes", "rows", "zip", "gzip"],
)
def test_a_lowered_limit(load, monkeypatch, module, limit, content):
    assert load(content).tracks
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(railnet.InputError, match="over the limit"):
        load(content)


def test_a_deletion_in_a_comment_deletes_nothing(load):
    content = SAMPLES["osm"].replace("<osm ", "<osm generator='JOSM' ")
    marked = content.replace("</osm>", "<!-- <way action='delete' uid='2' id='1'/> --></osm>")
    assert load(marked) == load(content)
    marked = content.replace('<way id="1"', "<way uid='2' user='>' action='delete'\nid='1'")
    assert list(load(marked).tracks) == ["w2"]


def test_clearance_in_a_wide_fan(load):
    """Only the nearest legs are looked at, which gives the same and saves minutes."""
    turns = [math.radians(3 * n) for n in Random(0).sample(range(20), 20)]
    yard = load(on_grid([[(0, 0), (300 * math.cos(t), 300 * math.sin(t))] for t in turns]))
    stretches = [track.clearance[0] for track in yard.tracks.values()]
    assert stretches == pytest.approx([3.5 / math.sin(math.radians(3))] * 20, abs=0.05)
