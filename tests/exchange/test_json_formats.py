"""RailJSON, and Robust-Rail's locations."""

import pytest

import railnet
from tests.exchange.small import location, notes, part, passages, railjson, section, switch


def test_the_stated_length_counts_and_the_line_is_kept(load):
    yard = load(railjson())
    assert (yard.length, yard.crs, yard.tracks["a"].name) == (1200, "EPSG:4326", "Süd")
    assert yard.tracks["b"].geometry == ((7.01, 50), (7.015, 50.001), (7.02, 50.001))
    assert (yard.tracks["b"].clearance, yard.tracks["a"].to_node) == ((0, 0), "A")
    assert railnet.Router(yard).route("a+@50", "b+@50", 100).distance == 300


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("crossing", ["a1 b1", "a2 b2"]),
        ("single_slip_switch", ["a1 b1", "a1 b2", "a2 b2"]),
        ("double_slip_switch", ["a1 b1", "a1 b2", "a2 b1", "a2 b2"]),
        ("three", ["a1 a2", "a1 b1", "a1 b2"]),
    ],
)
def test_switch_types(load, kind, expected):
    ports = {port: f"{port.lower()} BEGIN" for port in ("A1", "A2", "B1", "B2")}
    groups = {port: [{"src": "A1", "dst": port}] for port in ("A2", "B1", "B2")}
    yard = load(
        {
            "track_sections": [section(port.lower(), 10) for port in ports],
            "switches": [switch("X", kind, **ports)],
            "extended_switch_types": [{"id": "three", "ports": list(ports), "groups": groups}],
        }
    )
    assert passages(yard, "X") == expected
    assert yard.tracks["a1"].geometry is None  # All its points were one.


def test_a_ring_of_one_section(load):
    ring = switch("L", "link", A="r END", B="r BEGIN")
    assert passages(load({"track_sections": [section("r", 9)], "switches": [ring]}), "L") == [
        "r:from r:to"
    ]


def test_no_train_passes_a_buffer_stop(load):
    data = railjson()
    data["buffer_stops"][0]["position"] = 480
    yard = load(data)
    assert (yard.length, yard.track("Süd").length, yard.tracks["a.2"].length) == (1200, 480, 20)
    assert (passages(yard, "A"), passages(yard, "S")) == ([], ["a lead", "b lead"])
    assert "buffer stop" in notes(yard)


def changed(data, path, value):
    *steps, last = path
    holder = data
    for step in steps:
        holder = holder[step]
    holder[last] = value
    return data


@pytest.mark.parametrize(
    ("make", "path", "value", "message"),
    [
        (railjson, ("switches", 0, "switch_type"), "point", "switch 'S': .*'point'"),
        (railjson, ("switches", 0, "ports", "A", "track"), "led", "port 'A': .*'led'.*'lead'"),
        (railjson, ("switches", 0, "ports", "A", "endpoint"), [], "endpoint"),
        (railjson, ("switches", 0, "ports", "B1", "track"), "b", "'b' that switch 'S' has already"),
        (railjson, ("track_sections", 0, "length"), "x", "'lead': length must be a number"),
        (railjson, ("track_sections", 0, "id"), "a", "the ID 'a' twice"),
        (location, ("trackParts", 3, "bSide"), [1, 7], "part '3': .*'7'"),
        (location, ("trackParts", 3, "bSide"), [1], "'2' lists '3' as a neighbour, but"),
        (location, ("trackParts", 3, "type"), "EnglishSwitch", "no EnglishSwitch has 1 on its"),
        (location, ("trackParts", 3, "type"), "Swich", "'Swich'.*'Switch'"),
        (location, ("trackParts", 1, "parkingAllowed"), "no", "must be true or false"),
    ],
)
def test_refusals(load, make, path, value, message):
    with pytest.raises(railnet.InputError, match=message):
        load(changed(make(), path, value))


def test_a_location_with_its_bans(load):
    yard = load(location())
    assert {t.name: (t.id, t.no_reversal, t.no_parking, t.role) for t in yard.tracks.values()} == {
        "lead": ("0", False, True, "gateway"),
        "Süd": ("1", False, False, None),
        "b": ("2", True, True, "service"),
    }
    assert (yard.nodes["3"].name, passages(yard, "3")) == ("S", ["0 1", "0 2"])
    router = railnet.Router(yard)
    assert router.route("Süd+@50", "b+@50", 100).distance == 300
    assert router.route("b", "lead", 100).reversals == 0
    banned = load(changed(location(), ("trackParts", 0, "sawMovementAllowed"), False))
    with pytest.raises(railnet.NoRoute, match="reverse on track lead"):
        railnet.Router(banned).route("Süd", "b", 100)


def test_numbers_in_quotes_and_ids_with_a_point(load):
    for make, path, value in [
        (location, ("trackParts", 0, "length"), "200"),
        (location, ("trackParts", 0, "aSide"), [4.0]),
        (railjson, ("buffer_stops", 0, "position"), "500.0"),
    ]:
        assert load(changed(make(), path, value)) == load(make())


def test_early_railjson_with_links_and_references_as_objects(load):
    def end(id, endpoint):
        return {"track": {"id": id, "type": "TrackSection"}, "endpoint": endpoint}

    link = {"id": "L", "src": end("a", "END"), "dst": end("b", "BEGIN")}
    yard = load(
        {"track_sections": [section("a", 5), section("b", 5)], "track_section_links": [link]}
    )
    assert passages(yard, yard.tracks["a"].to_node) == ["a b"]


def test_a_location_that_states_no_bans_has_none(load):
    yard = load({"trackParts": [{"name": "only", "length": 9}]})
    assert (yard.tracks["0"].no_parking, yard.tracks["0"].no_reversal) == (False, False)
    assert "no part has parkingAllowed" in notes(yard)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("Intersection", ["1 4", "2 3"]),
        (4, ["1 4", "2 3"]),
        ("EnglishSwitch", ["1 3", "1 4", "2 3", "2 4"]),
        ("HalfEnglishSwitch", ["1 3", "1 4", "2 4"]),
    ],
)
def test_parts_with_four_legs(load, kind, expected):
    legs = [part(id, None, [], [9], length=5) for id in (1, 2, 3, 4)]
    assert (
        passages(load({"trackParts": [*legs, part(9, "X", [1, 2], [3, 4], kind)]}), "9") == expected
    )


def test_switches_that_touch_and_a_balloon_loop(load):
    yard = load(
        {
            "trackParts": [
                part(1, None, [], [5], length=5, saw=True),
                part(2, None, [], [5], length=5),
                part(3, None, [6], [6], length=50),
                part(5, None, [1, 2], [6], "Switch"),
                part(6, None, [5], [3, 3], "Switch"),
                part(7, "shed", [], [], "Building"),
            ]
        }
    )
    assert passages(yard, "5") == ["1 5_6", "2 5_6"]
    assert passages(yard, "6") == ["3:from 5_6", "3:to 5_6"]
    assert (yard.tracks["5_6"].length, yard.tracks["5_6"].no_reversal) == (0, True)
