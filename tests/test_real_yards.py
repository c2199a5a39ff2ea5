"""Real layouts. These tests run where RAILNET_YARDS names their folder."""

import json
import random
from collections import Counter
from contextlib import suppress
from itertools import islice, pairwise

import numpy as np
import osmium
import pyproj
import pytest

import railnet
from benchmarks import crowds, shifts
from tests.routing.test_batch import assert_same
from tests.yards import random_moves

FILES = [
    "baltimore-bayview.osm",
    "cologne-railway.osm.pbf",
    "helsinki-central.osm",
    "koeln-gremberg.osm",
    "koeln-kalk-nord.osm",
    "koeln-niehl-hafen.osm",
]
POELTEN = "osm/sankt-poelten.overpass.json", "geojson/sankt-poelten.geojson"
MONTANA = "geojson/montana-laurel-billings.geojson"


def survey(path):
    """The length of rail in the file, and each node's legs and tags, with no railnet code."""
    geod, length, legs, tags = pyproj.Geod(ellps="WGS84"), 0.0, Counter(), {}
    for element in osmium.FileProcessor(str(path)).with_locations():
        if element.is_node():
            tags[element.id] = element.tags.get("railway"), element.tags.get("railway:switch")
        elif element.is_way() and element.tags.get("railway") == "rail":
            for a, b in pairwise(element.nodes):
                if a.location.valid() and b.location.valid():
                    length += geod.inv(a.lon, a.lat, b.lon, b.lat)[2]
                    legs.update((a.ref, b.ref))
    return length, legs, tags


@pytest.mark.parametrize("name", FILES)
def test_length_and_passages(name, real_yards, real_yard):
    yard = real_yard(f"osm/{name}")
    length, legs, tags = survey(real_yards / "osm" / name)
    assert yard.length == pytest.approx(length, rel=0.01)
    junctions = [node for node, count in legs.items() if count > 2]
    assert len(junctions) > 40
    for node in junctions:
        double_slip = legs[node] == 4 and tags[node][1] == "double_slip"
        assert len(yard.nodes[str(node)].passages) == (4 if double_slip else 2), node


@pytest.mark.parametrize(
    ("name", "km"),
    [
        ("osm/baltimore-bayview.osm", 113),
        ("osm/cologne-railway.osm.pbf", 1542),
        ("osm/koeln-gremberg.osm", 198),
        ("osm/koeln-kalk-nord.osm", 97),
        ("osm/koeln-niehl-hafen.osm", 26),
        *((name, 402) for name in POELTEN),
    ],
)
def test_the_stated_length(name, km, real_yard):
    """Stated to the kilometre, and with the track in pits and behind buffer stops."""
    assert km * 0.998 - 0.5 < real_yard(name).length / 1000 < km + 0.5


@pytest.mark.parametrize(
    ("name", "tag", "stated"),
    [
        ("koeln-gremberg.osm", "switch", 391),
        ("koeln-gremberg.osm", "double_slip", 29),
        ("cologne-railway.osm.pbf", "switch", 3005),
        ("helsinki-central.osm", "double_slip", 34),
    ],
)
def test_each_stated_switch_is_there_or_in_a_note(name, tag, stated, real_yards, real_yard):
    yard, (_, legs, tags) = real_yard(f"osm/{name}"), survey(real_yards / "osm" / name)
    tagged = {str(node) for node in legs if tag in tags[node]}
    whole = {node for node in yard.nodes if yard.kind(node).endswith(tag.replace("_", " "))}
    whole |= {node for node in yard.nodes if yard.kind(node) == "double slip"}
    assert len(tagged) == stated
    assert tagged - whole <= {node for note in yard.notes for node in note.nodes}
    assert len(tagged & whole) > 0.95 * stated


def test_the_american_network_joins_as_its_own_node_numbers_say(real_yards, real_yard):
    yard, arcs = real_yard(MONTANA), json.loads((real_yards / MONTANA).read_bytes())["features"]
    rows = {str(arc["properties"]["FRAARCID"]): arc["properties"] for arc in arcs}
    assert yard.length == pytest.approx(1000 * sum(row["KM"] for row in rows.values()), rel=0.005)
    assert yard.tracks.keys() == rows.keys()
    for id, row in rows.items():
        track = yard.tracks[id]
        assert (track.from_node, track.to_node) == (str(row["FRFRANODE"]), str(row["TOFRANODE"]))
        assert track.closed == (row["NET"] in "ARXT")


def cheapest(yard, moves):
    return railnet.Router(yard).batch(*zip(*moves, strict=True), errors="keep").distance


def test_sankt_poelten_gives_the_same_routes_from_both_formats(real_yard):
    one, other = map(real_yard, POELTEN)
    moves = random_moves(one, random.Random(0), 500)
    expected = cheapest(one, moves)
    assert np.isfinite(expected).sum() > 200
    np.testing.assert_allclose(cheapest(other, moves), expected, atol=1e-6)


@pytest.mark.parametrize("suffix", ["geojson", "graphml"])
@pytest.mark.parametrize(
    "name", ["osm/koeln-gremberg.osm", MONTANA, "robust-rail/kleine-binckhorst.json"]
)
def test_a_written_yard_reads_back_as_it_was(name, suffix, real_yard, tmp_path):
    railnet.save(real_yard(name), tmp_path / f"y.{suffix}")
    assert railnet.load(tmp_path / f"y.{suffix}") == real_yard(name)


@pytest.mark.parametrize("name", [*(f"osm/{name}" for name in FILES), *POELTEN, MONTANA])
def test_random_moves_replay(name, real_yard):
    """A thousand routes on Gremberg and a hundred elsewhere, every tenth against rustworkx."""
    yard, rng = real_yard(name), random.Random(name.removeprefix("osm/"))
    roomy = [t.id for t in yard.tracks.values() if t.usable_length > 300 and not t.closed]
    parked = [(track, 150) for track in rng.sample(roomy, len(roomy) // 10)]
    routers = [railnet.Router(yard, parked, compiled=flag) for flag in (True, False)]
    wanted, routed = 1000 if "gremberg" in name else 100, 0
    for move in random_moves(yard, rng, 20 * wanted):
        options = {"either_way": rng.random() < 0.7, "by": rng.choice(["distance", "time"])}
        with suppress(railnet.NoRoute, railnet.InputError):
            route = routers[0].route(*move, **options)
            routed += 1
            assert route.optimal
            if routed % 10 == 0:
                again = routers[1].route(*move, **options)
                assert getattr(again, options["by"]) == pytest.approx(getattr(route, options["by"]))
        if routed == wanted:
            break
    assert routed == wanted


@pytest.mark.parametrize("name", ["koeln-gremberg.osm", "cologne-railway.osm.pbf"])
def test_batches_and_further_routes_among_moving_cuts(name, real_yard):
    yard, rng = real_yard(f"osm/{name}"), random.Random(name)
    roomy = [track.id for track in yard.tracks.values() if track.usable_length > 300]
    router = railnet.Router(yard, [(track, 150) for track in rng.sample(roomy, len(roomy) // 4)])
    for lengths in ((250,), (20, 100, 250, 400, 600)):
        for _ in range(10):
            with suppress(railnet.InputError):
                router.move_cut(rng.choice(router.parked), rng.choice(roomy))
        moves = random_moves(yard, rng, 150, lengths)
        changed = router.batch(*zip(*moves, strict=True), errors="keep").distance
        fresh = assert_same(railnet.Router(yard, router.parked), moves, [False] * len(moves))
        np.testing.assert_allclose(changed, fresh.distance, atol=1e-6)
        for at in np.flatnonzero(np.isfinite(changed))[:4]:
            distances = [route.distance for route in islice(router.routes(*moves[at]), 10)]
            assert distances == pytest.approx(sorted(distances), abs=1e-6)


@pytest.mark.parametrize("make", [crowds.open_problem, crowds.chained_problem])
def test_thirty_trains_in_a_busy_gremberg(real_yard, make):
    yard = real_yard("osm/koeln-gremberg.osm")
    rows = make(yard, 30, seed=1)
    plan = railnet.reposition(yard, rows, iterations=20, gap=10)
    grasp = railnet.reposition(yard, rows, iterations=20, gap=10, method="grasp", k=2)
    assert plan.solved
    assert not grasp.solved or plan.objective < grasp.objective


def test_a_shift_in_gremberg_and_a_new_job(real_yard):
    yard = real_yard("osm/koeln-gremberg.osm")
    tables = shifts.shift(yard, 3, 21, seed=1)
    new = tables["jobs"].pop()
    plan = railnet.dispatch(yard, tables, iterations=4)
    again = railnet.replan(plan, plan.objective / 3, jobs=[new])
    assert len(again.finished) == len(plan.finished) + 1 == 21
    assert plan.objective < railnet.dispatch(yard, tables, method="first-come").objective
