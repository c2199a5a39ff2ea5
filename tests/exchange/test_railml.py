"""railML 2 and 3."""

import re

import pytest

import railnet
from railnet.draw.outline import drawn_lines
from tests.exchange.small import RAILML_2, RAILML_3, notes, passages


def track(id, length, begin="", end="", inside=""):
    """`begin` and `end` name a connection's partner: this track's own are `{id}0` and `{id}1`."""
    first, last = (
        f'<connection id="{id}{at}" ref="{ref}"/>' * bool(ref)
        for at, ref in enumerate((begin, end))
    )
    return (
        f'<track id="{id}"><trackTopology><trackBegin pos="0">{first}</trackBegin>'
        f'<trackEnd pos="{length}">{last}</trackEnd><connections>{inside}</connections>'
        "</trackTopology></track>"
    )


def railml(*tracks):
    return f"<railml><infrastructure><tracks>{''.join(tracks)}</tracks></infrastructure></railml>"


def branch(id, ref, orientation, more=""):
    return f'<connection id="{id}" ref="{ref}" orientation="{orientation}" {more}/>'


def test_a_switch_cuts_its_track(load):
    yard = load(RAILML_2)
    assert {id: (t.length, t.name) for id, t in yard.tracks.items()} == {
        "main.1": (200, "Süd"),
        "main.2": (500, "Süd"),
        "b": (500, None),
    }
    assert set(yard.nodes) == {"W", "S", "A", "B"}
    assert (yard.nodes["S"].name, yard.nodes["S"].xy, yard.crs) == ("W 1", (200, 0), None)
    assert passages(yard, "S") == ["b main.1", "main.1 main.2"]
    assert railnet.Router(yard).route("main.2+@50", "b+@50", 100).distance == 300
    assert passages(load(RAILML_2.replace("outgoing", "incoming")), "S")[0] == "b main.2"


@pytest.mark.parametrize(
    ("orientation", "expected"), [("outgoing", ["b w", "m w"]), ("incoming", ["b m", "m w"])]
)
def test_a_switch_at_the_very_start_of_its_track(load, orientation, expected):
    switch = f'<switch id="S" pos="0">{branch("s", "b0", orientation)}</switch>'
    yard = load(
        railml(track("w", 9, end="m0"), track("m", 9, "w1", "", switch), track("b", 9, "s"))
    )
    assert passages(yard, "S") == expected


def test_switches_toe_to_toe_across_a_joint(load):
    west = f'<switch id="P" pos="9">{branch("p", "x1", "incoming")}</switch>'
    east = f'<switch id="Q" pos="0">{branch("q", "y0", "outgoing")}</switch>'
    tracks = track("w", 9, "", "e0", west), track("e", 9, "w1", "", east)
    yard = load(railml(*tracks, track("x", 9, end="p"), track("y", 9, "q")))
    assert passages(yard, "P") == ["e w", "e x", "w y", "x y"]


@pytest.mark.parametrize(
    ("kind", "flags", "slips", "note"),
    [
        ("simpleCrossing", ("", ""), [], ""),
        ("simpleCrossing", ("false", "false"), [], ""),
        ("doubleSwitchCrossing", ("", ""), ["in m.2", "m.1 out"], ""),
        ("simpleSwitchCrossing", ("true", "false"), ["in m.2"], ""),
        ("simpleSwitchCrossing", ("false", ""), ["m.1 out"], ""),
        ("simpleSwitchCrossing", ("", ""), [], "does not give its side"),
        ("", ("", ""), [], "has no type"),
    ],
)
def test_crossings(load, kind, flags, slips, note):
    branches = branch("i", "in1", "incoming", f'passable="{flags[0]}"')
    branches += branch("o", "out0", "outgoing", f'passable="{flags[1]}"')
    crossing = f'<crossing id="X" pos="4" type="{kind}">{branches}</crossing>'
    yard = load(
        railml(track("m", 9, inside=crossing), track("in", 9, end="i"), track("out", 9, "o"))
    )
    assert passages(yard, "X") == sorted(["in out", "m.1 m.2", *slips])
    assert [n.nodes for n in yard.notes if n.nodes and note in n.text] == [("X",)] * bool(note)


def test_a_three_way_switch_and_a_loop(load):
    both = branch("p", "l0", "outgoing") + branch("q", "l1", "outgoing")
    switch = f'<switch id="S" pos="4">{both}</switch>'
    yard = load(railml(track("m", 9, inside=switch), track("l", 50, "p", "q")))
    assert passages(yard, "S") == ["l:from m.1", "l:to m.1", "m.1 m.2"]


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ('orientation="outgoing"', 'orientation="unknown"', "has no orientation"),
        ('course="left"', 'passable="false"', "not passable"),
        ('id="c2" ref="c1"', 'id="c3" ref="c4"', "leads to nothing"),
    ],
)
def test_no_passage_is_invented(load, old, new, note):
    yard = load(RAILML_2.replace(old, new))
    assert passages(yard, "S") == ["main.1 main.2"]
    assert note in notes(yard)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("code", ["", 'epsgCode="urn:ogc:def:crs:EPSG::4326"'])
def test_a_survey_in_either_order_gives_clearance_points(load, order, code):
    def placed(match):
        lat, lon = 60 + int(match[2]) / 111_400, 10 + int(match[1]) / 55_800
        return f'coord="{" ".join(map(str, (lat, lon)[::order]))}" {code}'

    yard = load(re.sub(r'coord="(\d+) (\d+)"', placed, RAILML_2))
    assert (yard.crs, yard.nodes["W"].xy, yard.length) == ("EPSG:4326", (10, 60), 1200)
    assert 50 < yard.tracks["b"].clearance[0] < 150


def test_a_track_out_of_use_is_closed(load):
    state = '<track id="b"><states><state disabled="true"/></states>'
    assert load(RAILML_2.replace('<track id="b">', state)).tracks["b"].closed


def test_a_closure_for_a_time_leaves_the_track_open_and_is_noted(load):
    state = '<track id="b"><states><state disabled="true" endDateTime="2020-01-01"/></states>'
    yard = load(RAILML_2.replace('<track id="b">', state))
    assert not yard.tracks["b"].closed
    assert "only at certain times" in notes(yard)


@pytest.mark.parametrize("when", ["", "<validityTime/>"])
@pytest.mark.parametrize(
    ("before", "refers"),
    [("</infrastructure>", 'refersToElement="t"'), ("<linearLocation", "")],
    ids=["3.2", "3.3"],
)
def test_states_in_railml_3(load, before, refers, when):
    state = f'<elementState {refers} value="closed">{when}</elementState>'
    yard = load(RAILML_3.replace(before, state + before))
    assert [id for id, track in yard.tracks.items() if track.closed] == ["a"] * (not when)
    assert ("only at certain times" in notes(yard)) == bool(when)


def test_a_track_with_only_a_name(load):
    assert load(RAILML_2.replace('<track id="b"', '<track name="b"')).tracks["b"].length == 500


@pytest.mark.parametrize("key", ["clearance", "nor:clearance"])
def test_a_switch_states_its_clearance(load, key):
    yard = load(RAILML_2.replace('name="W 1"', f'{key}="45"'))
    assert {id: track.clearance for id, track in yard.tracks.items()} == {
        "main.1": (0, 0),
        "main.2": (45, 0),
        "b": (45, 0),
    }
    assert "clearance" not in notes(yard)
    assert load(RAILML_2.replace('name="W 1"', f'{key}="600"')).tracks["b"].clearance == (500, 0)


def test_a_clearance_point_belongs_to_its_switch_and_not_to_the_nearer_end(load):
    point = (
        '<trainDetectionElement type="clearancePoint"><spotLocation netElementRef="a" pos="45"/>'
    )
    text = RAILML_3.replace("<switchesIS>", f"{point}</trainDetectionElement><switchesIS>")
    yard = load(text.replace('"500"', '"60"'))
    assert (yard.tracks["a"].clearance, yard.tracks["b"].clearance) == ((45, 0), (0, 0))
    assert [note.nodes for note in yard.notes if "no clearance point" in note.text] == [("S",)]


def test_a_physical_length_goes_before_mileage(load):
    lengths = '<length type="operational" value="400"/><length type="physical" value="480"/>'
    text = RAILML_3.replace('<associatedNetElement netElementRef="a"', '<x netElementRef="b"')
    text = text.replace("<x ", "<associatedNetElement ").replace("</track>", f"{lengths}</track>")
    assert load(text).tracks["b"].length == 480


@pytest.mark.parametrize("tag", ["visualization", "infrastructureVisualization"])
def test_a_drawing_in_railml_3(load, tag):
    lines = "".join(
        f'<linearElementProjection refersToElement="{id}"><coordinate x="{x}" y="0"/>'
        f'<coordinate x="{x + 9}" y="{y}"/></linearElementProjection>'
        for id, x, y in (("lead", 0, 0), ("a", 9, 0), ("b", 9, 3))
    )
    picture = f"<infrastructureVisualizations><{tag}>{lines}</{tag}></infrastructureVisualizations>"
    yard = load(RAILML_3.replace("</railML>", f"{picture}</railML>"))
    assert (yard.tracks["b"].geometry, yard.tracks["b"].length) == (((9, 0), (18, 3)), 500)
    assert drawn_lines(yard)[1] is False  # So it gets no scale bar.


def test_the_micro_level(load):
    yard = load(RAILML_3)
    assert {id: (t.length, t.name) for id, t in yard.tracks.items()} == {
        "lead": (200, None),
        "a": (500, "Süd"),
        "b": (500, None),
    }
    assert passages(yard, "S") == ["a lead", "b lead"]
    assert (yard.nodes["S"].name, yard.tracks["a"].to_node) == ("W 1", "A")
    assert "difference in mileage" in notes(yard)
    assert load(re.sub("<networks>.*</networks>", "", RAILML_3, flags=re.S)) == yard


def test_a_one_way_relation_is_opened_and_noted(load):
    yard = load(RAILML_3.replace('"Both"', '"AB"', 1))
    assert len(passages(yard, "S")) == 2
    assert [note.nodes for note in yard.notes if "one direction" in note.text] == [("S",)]


def test_a_length_from_geometric_coordinates(load):
    text = RAILML_3.replace('<linearCoordinate positioningSystemRef="km"', "<geometricCoordinate")
    yard = load(
        text.replace('measure="1.7"', 'x="0" y="0"').replace('measure="1.2"', 'x="3" y="4"')
    )
    assert yard.tracks["b"].length == 5


def test_a_diamond_whose_lines_have_no_relation(load):
    elements = "".join(f'<netElement id="{id}" length="9"/>' for id in "wens")
    relations = "".join(
        f'<netRelation id="{a}{b}" positionOnA="1" positionOnB="0" navigability="Both">'
        f'<elementA ref="{a}"/><elementB ref="{b}"/></netRelation>'
        for a, b in ("we", "ns")
    )
    branches = '<straightBranch netRelationRef="we"/><straightBranch netRelationRef="ns"/>'
    yard = load(
        f"<railML><netElements>{elements}</netElements>{relations}"
        f'<crossings><crossing id="X">{branches}</crossing></crossings></railML>'
    )
    assert yard.kind("X") == "diamond"


@pytest.mark.parametrize("text", [RAILML_2, RAILML_3], ids=["2", "3"])
def test_prefixes_and_declared_encodings(load, text):
    yard = load(text)
    assert load(re.sub(r"<(/?)(?=\w)", r"<\1rail:", text).replace("xmlns=", "xmlns:rail=")) == yard
    for encoding in ("ISO-8859-1", "windows-1252", "macintosh", "cp850", "UTF-16", "GB18030"):
        assert load(text.replace("UTF-8", encoding).encode(encoding)) == yard
    assert load(text.replace("UTF-8", "UTF-16")) == yard  # Saved again by an editor.


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (RAILML_2, 'pos="300"', 'pos="900"', "track 'main': <switch> 'S' lies 800 along it"),
        (RAILML_2, 'pos="800"', 'pos="8,0"', "<trackEnd> 'm1': pos must be a number, not '8,0'"),
        (RAILML_2, 'pos="800"', 'pos="NaN"', "pos must be a number"),
        (RAILML_2, '<track id="b"', '<track id="main"', "two <track> elements have the ID 'main'"),
        (RAILML_2, '"700 20"', '"700"', "geoCoord needs two numbers"),
        (RAILML_2, "trackTopology", "other", "no track layout"),
        (RAILML_3, ' length="200"', "", "<netElement> 'lead' has no length"),
        (RAILML_3, '"200"', '"-2"', "track 'lead': length must be a number 0 or more"),
        (RAILML_3, '"None"', '"Nome"', "<netRelation> 'ab': .*'Nome'.*'None'"),
        (RAILML_3, 'OnA="0"', 'OnA="0.5"', "positionOnA must be 0 or 1"),
        (RAILML_3, "Micro", "Macro", "no micro level"),
        (RAILML_3, 'units="km"', 'units="leagues"', "'leagues'"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(load, text, old, new, message):
    with pytest.raises(railnet.InputError, match=message):
        load(text.replace(old, new))
