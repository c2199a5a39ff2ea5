import json
from importlib.resources import files

import jsonschema
import networkx as nx
import pytest

import railnet
from railnet.io import text, yard_file
from tests.yards import DATA, balloon, fork, fork_dict

SCHEMA = json.loads(files("railnet.io").joinpath("yard.schema.json").read_text())
YARDS = [fork(), balloon(100), railnet.load("intermodal"), railnet.load(DATA / "yard-v1.json")]


@pytest.mark.parametrize("yard", YARDS)
def test_a_saved_yard_meets_the_schema_and_opens_whole(yard, tmp_path):
    railnet.save(yard, tmp_path / "new" / "yard.anything")
    jsonschema.validate(json.loads(railnet.to_json(yard)), SCHEMA)
    assert railnet.load(tmp_path / "new" / "yard.anything") == yard


def test_the_schema_and_the_reader_know_the_same_keys():
    parts = SCHEMA["$defs"]
    assert set(parts["node"]["properties"]) == {"id", *yard_file.NODE_KEYS}
    assert set(parts["track"]["properties"]) == {"id", "from", "to", *yard_file.TRACK_KEYS}


def test_version_1_opens_with_every_key():
    path = DATA / "yard-v1.json"
    assert json.loads(railnet.to_json(railnet.load(path))) == json.loads(path.read_bytes())


@pytest.mark.parametrize("yard", YARDS)
def test_networkx_round_trip(yard):
    graph = railnet.to_networkx(yard)
    assert graph.size(weight="length") == pytest.approx(yard.length)
    assert railnet.from_networkx(graph) == yard


def test_a_plain_networkx_graph_gets_passages_from_its_positions():
    graph = nx.Graph([(0, 1), (1, 2), (1, 3)])
    nx.set_node_attributes(graph, {0: (-200, 0), 1: (0, 0), 2: (300, 0), 3: (300, 40)}, "pos")
    router = railnet.Router(railnet.from_networkx(graph))
    assert router.route("1-2+@50", "1-3+@50", 100).distance == 300


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((code, "Köln Süd") for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        ("cp1252", "Gare de triage à l\u2019été"),
    ],
)
def test_encodings(encoding, name, tmp_path):
    content = json.dumps(fork_dict() | {"name": name}, indent=1, ensure_ascii=False)
    (tmp_path / "y").write_bytes(("\r\n " + content.replace("\n", "\r\n")).encode(encoding))
    assert railnet.load(tmp_path / "y").name == name


def test_a_guessed_code_page_is_warned_of_and_a_stray_byte_refused(tmp_path):
    name = "Сортировочная станция Бекасово"
    content = json.dumps(fork_dict() | {"name": name}, ensure_ascii=False)
    (tmp_path / "y").write_bytes(content.encode("cp1251"))
    with pytest.warns(railnet.RailnetWarning, match="read as cp1251"):
        assert railnet.load(tmp_path / "y").name == name
    (tmp_path / "y").write_bytes(content.encode().replace(b"lead", b"l\xe9ad", 1))
    with pytest.raises(railnet.InputError, match="UTF-8 except near"):
        railnet.load(tmp_path / "y")


def test_names_and_roles_are_tidied():
    yard = fork(a={"name": " Su\u0308d ", "role": " Arrival"})
    assert yard.track("S\xfcd").role == yard.track("Su\u0308d").role == "arrival"


def test_an_unknown_key_is_a_warning():
    data = fork_dict()
    data["tracks"][1]["clearence"] = [1, 2]
    with pytest.warns(
        railnet.RailnetWarning, match="track 'a'.*'clearence'.*nearest is 'clearance'"
    ):
        railnet.load(data)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "upgrade railnet"),
        ('"version": 1, ', "", "no version"),
        ('"railnet-yard"', '"other"', "its format is 'other'"),
        ('"unit": "m"', '"unit": "km"', "unknown unit 'km'"),
        ('"unit": "m"', '"unit": ["m"]', "unknown unit"),
        ('"unit": "m"', '"unit": "m", "unit": "ft"', "'unit' appears twice"),
        ('"length": 200.0', '"length": -2', "track 'lead': length must be a number 0 or more"),
        ('"length": 200.0', '"length": NaN', "not nan"),
        ('"length": 200.0', '"length": 1e999', "not inf"),
        ('"length": 200.0', '"length": "200"', "must be a number, not '200'"),
        ('"length": 200.0', '"name": "x"', "neither a length nor geometry"),
        ('"length": 200.0', '"geometry": [[0, 0]]', "at least two points"),
        ('"length": 200.0', '"geometry": [[0, 0], [1, null]]', "two finite numbers"),
        ('"length": 200.0', '"length": 200, "closed": "no"', "true or false, not 'no'"),
        ("[40.0, 0.0]", "[501, 0]", "clearance 501 is more than its length"),
        ("[40.0, 0.0]", "40", "must be a list"),
        ('"to": "A"', '"to": "a"', "track 'a': unknown node 'a'; the nearest is 'A'"),
        ('"id": "b"', '"id": "a"', "two tracks have the ID 'a'"),
        ('"id": "B"', '"id": "A"', "two nodes have the ID 'A'"),
        ('"id": "b"', '"ID": "b"', "track number 3 has no 'id'"),
        ('"id": "b"', '"id": "\\ud800"', "half of a Unicode character"),
        ('["lead", "b"]', '["lead", "c"]', "node 'S': a passage names 'c'"),
        ('["lead", "b"]', '["b", "b"]', "joins 'b' to itself"),
        ('["lead", "b"]', '["lead"]', "two track ends"),
        ("]}", "]", "not valid JSON at line 1"),
    ],
)
def test_a_broken_yard_names_the_file_and_the_cause(old, new, message, tmp_path):
    content = json.dumps(fork_dict())
    assert old in content
    (tmp_path / "y.json").write_text(content.replace(old, new, 1))
    with pytest.raises(railnet.InputError, match=f"y.json: .*{message}"):
        railnet.load(tmp_path / "y.json")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"[" * 200_000, "nested too deeply"),
        (b"[1" + b"0" * 9000 + b"]", "too many digits"),
        (b"[]", "not a railnet-yard file"),
        (b"track,length\n", "not a format that railnet reads"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "encoding|not a format"),
    ],
)
def test_files_that_are_no_yard(content, message, tmp_path):
    (tmp_path / "y").write_bytes(content)
    with pytest.raises(railnet.InputError, match=message):
        railnet.load(tmp_path / "y")


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "y").open("wb") as file:
        file.truncate(text.MOST_BYTES + 1)
    with pytest.raises(railnet.InputError, match="over the limit"):
        railnet.load(tmp_path / "y")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    (tmp_path / "y.json").write_text("old")

    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pathlib.Path.replace", fail)
    with pytest.raises(railnet.InputError, match="no space left"):
        railnet.save(fork(), tmp_path / "y.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("y.json", "old")]


@pytest.mark.parametrize(
    ("file", "name"), [("yard-2.4.json", "yard-2.4"), ("St. Louis.geo.json", "St. Louis")]
)
def test_a_yard_with_no_name_takes_its_files(tmp_path, file, name):
    line = {"type": "LineString", "coordinates": [[7, 50], [7.01, 50]]}
    (tmp_path / file).write_text(json.dumps({"type": "Feature", "geometry": line}))
    assert railnet.load(tmp_path / file).name == name
