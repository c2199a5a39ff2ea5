"""One small yard in each railway format: a lead, and a switch `S` to the tracks `a` and `b`."""

import json

import railnet

RAILML_2 = """<?xml version="1.0" encoding="UTF-8"?>
<railml xmlns="https://www.railml.org/schemas/2018" version="2.4">
<infrastructure id="i"><tracks>
<track id="main" name="Süd"><trackTopology>
  <trackBegin id="m0" pos="100"><geoCoord coord="0 0"/><openEnd id="W"/></trackBegin>
  <trackEnd id="m1" pos="800"><geoCoord coord="700 0"/><bufferStop id="A"/></trackEnd>
  <connections><switch id="S" name="W 1" pos="300"><geoCoord coord="200 0"/>
    <connection id="c1" ref="c2" orientation="outgoing" course="left"/>
  </switch></connections>
</trackTopology></track>
<track id="b"><trackTopology>
  <trackBegin id="b0" pos="0"><connection id="c2" ref="c1"/></trackBegin>
  <trackEnd id="b1" pos="500"><geoCoord coord="700 20"/><bufferStop id="B"/></trackEnd>
</trackTopology></track>
</tracks></infrastructure></railml>
"""

RAILML_3 = """<?xml version="1.0" encoding="UTF-8"?>
<railML xmlns="https://www.railml.org/schemas/3.1" version="3.1">
<common id="c"><positioning><linearPositioningSystems>
  <linearPositioningSystem id="km" units="km"/>
</linearPositioningSystems></positioning></common>
<infrastructure id="i"><topology><netElements>
  <netElement id="lead" length="200"/>
  <netElement id="a" length="500"/>
  <netElement id="b"><associatedPositioningSystem id="p">
    <intrinsicCoordinate id="p0" intrinsicCoord="0">
      <linearCoordinate positioningSystemRef="km" measure="1.7"/></intrinsicCoordinate>
    <intrinsicCoordinate id="p1" intrinsicCoord="1">
      <linearCoordinate positioningSystemRef="km" measure="1.2"/></intrinsicCoordinate>
  </associatedPositioningSystem></netElement>
  <netElement id="station">
    <elementCollectionUnordered id="u"><elementPart ref="a"/></elementCollectionUnordered>
  </netElement>
</netElements><netRelations>
  <netRelation id="la" positionOnA="1" positionOnB="0" navigability="Both">
    <elementA ref="lead"/><elementB ref="a"/></netRelation>
  <netRelation id="lb" positionOnA="1" positionOnB="0" navigability="Both">
    <elementA ref="lead"/><elementB ref="b"/></netRelation>
  <netRelation id="ab" positionOnA="0" positionOnB="0" navigability="None">
    <elementA ref="a"/><elementB ref="b"/></netRelation>
</netRelations><networks><network id="n"><level id="l" descriptionLevel="Micro">
  <networkResource ref="lead"/><networkResource ref="a"/><networkResource ref="b"/>
</level></network></networks></topology>
<functionalInfrastructure>
  <bufferStops><bufferStop id="A"><spotLocation netElementRef="a" pos="500"/></bufferStop>
  </bufferStops>
  <switchesIS><switchIS id="S"><name name="W 1"/><leftBranch netRelationRef="lb"/></switchIS>
  </switchesIS>
  <tracks><track id="t"><name name="Süd"/>
    <linearLocation id="tl"><associatedNetElement netElementRef="a"/></linearLocation>
  </track></tracks>
</functionalInfrastructure></infrastructure></railML>
"""


def section(id, length, *points):
    geo = {"type": "LineString", "coordinates": list(points or [[0, 0], [0, 0]])}
    return {"id": id, "length": length, "geo": geo}


def switch(id, kind, **ports):
    """A port is like "a BEGIN"."""
    ends = {k: dict(zip(("track", "endpoint"), v.split(), strict=True)) for k, v in ports.items()}
    return {"id": id, "switch_type": kind, "ports": ends}


def railjson():
    return {
        "version": "3.4.12",
        "track_sections": [
            section("lead", 200, [7.0, 50.0], [7.01, 50.0]),
            section("a", 500, [7.01, 50.0], [7.02, 50.0])
            | {"extensions": {"sncf": {"track_name": "Süd"}}},
            section("b", 500, [7.01, 50.0], [7.015, 50.001], [7.02, 50.001]),
        ],
        "switches": [switch("S", "point_switch", A="lead END", B1="a BEGIN", B2="b BEGIN")],
        "buffer_stops": [{"id": "A", "track": "a", "position": 500}],
        "extended_switch_types": [
            {"id": "x", "ports": ["P", "Q"], "groups": {"g": [{"src": "P", "dst": "Q"}]}}
        ],
    }


def part(id, name, a, b, kind=None, length=0, saw=False, parking=False):
    given = {"type": kind, "length": length, "sawMovementAllowed": saw, "parkingAllowed": parking}
    return {"id": str(id), "name": name, "aSide": a, "bSide": b} | {
        key: value for key, value in given.items() if value
    }


def location():
    return {
        "trackParts": [
            part(0, "lead", [4], [3], length=200, saw=True),
            part(1, "Süd", [3], [5], "RailRoad", 500, saw=True, parking=True),
            part(2, "b", [3], [6], length=500),
            part(3, "S", [0], [1, 2], "Switch"),
            part(4, "W", [], [0], "Bumper"),
            part(5, "A", [1], [], "Bumper"),
            part(6, "B", [2], [], "Bumper"),
        ],
        "facilities": [{"id": "9", "relatedTrackParts": [2]}],
    }


TEXTS = {
    "railml 2": RAILML_2,
    "railml 3": RAILML_3,
    "railjson": json.dumps(railjson(), indent=1, ensure_ascii=False),
    "robust-rail": json.dumps(location(), indent=1, ensure_ascii=False),
}


def loader(folder):
    """Loads bytes, text or parsed JSON from a file whose name tells nothing."""

    def load(content):
        content = content if isinstance(content, str | bytes) else json.dumps(content)
        (folder / "yard").write_bytes(content.encode() if isinstance(content, str) else content)
        return railnet.load(folder / "yard")

    return load


def passages(yard, node):
    return sorted(" ".join(sorted(passage)) for passage in yard.nodes[node].passages)


def notes(yard):
    return "; ".join(note.text for note in yard.notes)
