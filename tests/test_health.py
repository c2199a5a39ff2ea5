"""The health check of `railnet info`, on small yards and against every stand of a train."""

import json
import random
from collections import Counter

import networkx as nx
import pytest
from matplotlib.colors import same_color

import railnet
from railnet.algorithms.health import turning
from railnet.algorithms.health.survey import survey
from railnet.draw.page import draw
from tests.io.test_osm import SLIP, import_ways
from tests.mover import Mover, distinct_nodes, random_yard, sound, turned
from tests.test_draw import words
from tests.yards import balloon, build, fork, wye


def drawn(unit="m", **lines):
    """Tracks by their points. Ends at one point share a node."""
    tracks = [
        {"id": id, "from": str(line[0]), "to": str(line[-1]), "geometry": line}
        for id, line in lines.items()
    ]
    nodes = [{"id": id} for id in dict.fromkeys(t[end] for t in tracks for end in ("from", "to"))]
    head = {"format": "railnet-yard", "version": 1, "unit": unit}
    return railnet.load(json.loads(json.dumps(head | {"nodes": nodes, "tracks": tracks})))


def test_a_diamond_does_not_join_its_lines():
    yard = build("a A X 100; b X B 100; c C X 300; d X D 300; e E F 50", {"X": "a b, c d"})
    health = survey(yard)
    assert health.parts == [(("c", "d"), 600), (("a", "b"), 200), (("e",), 50)]
    assert health.unreachable == dict.fromkeys("abe", "separate")


def test_track_behind_a_closure_or_a_change_of_gauge():
    line = "a A P 500; b P Q 100; c Q C 100", {"P": "a b", "Q": "b c"}
    assert survey(build(*line)).unreachable == {}
    assert survey(build(*line, b={"closed": True})).unreachable == {"c": "closed"}
    gauges = {id: {"gauges": (gauge,)} for id, gauge in zip("abc", (1435, 1000, 1435), strict=True)}
    assert survey(build(*line, **gauges)).unreachable == {"c": "gauge"}


MAIN = [(0, 0), (100, 0)]


@pytest.mark.parametrize(
    ("other", "unit", "misses"),
    [
        ([(102, 0), (200, 0)], "m", [(True, 2)]),
        ([(112, 0), (200, 0)], "m", [(True, 12)]),
        ([(116, 0), (200, 0)], "m", []),
        ([(140, 0), (200, 0)], "ft", [(True, 40)]),
        ([(100, 10), (100, 90)], "m", []),
        ([(50, 1), (150, 20)], "m", [(False, 1)]),
        ([(0, 4.5), (100, 4.5)], "m", []),
        ([(50, -50), (50, 50)], "m", []),
    ],
    ids=["gap", "facing", "too far", "feet", "corner", "side", "parallel", "bridge"],
)
def test_near_misses(other, unit, misses):
    found = survey(drawn(unit, main=MAIN, other=other)).near_misses
    assert [(miss.other_node is not None, miss.gap) for miss in found] == misses


def test_a_stub_is_no_near_miss_of_its_own_switch():
    yard = drawn(main=MAIN, on=[(100, 0), (300, 0)], stub=[(100, 0), (115, 1.5)])
    assert survey(yard).near_misses == []


def test_a_guessed_passage_is_listed_at_its_node(tmp_path):
    ((node, text),) = survey(import_ways(tmp_path, SLIP)).guesses
    assert (node, "diamond" in text) == ("102", True)


def test_room_to_reverse_is_exact():
    fits, too_long = survey(fork(), 200), survey(fork(), 200.1)
    assert (fits.reversals, fits.unreachable) == ((("S", ("a", "b"), "lead", True, None),), {})
    assert too_long.reversals == (("S", ("a", "b"), "lead", False, 200),)
    assert list(too_long.unreachable.values()) == ["train"]


def test_room_to_reverse_lies_beyond_a_ban():
    line = (
        "far W J 150; lead J S 400; a S A 500; b S B 500",
        {"J": "far lead", "S": "lead a, lead b"},
    )
    ban = {"no_reversal": True}
    assert survey(build(*line, lead=ban), 150).reversals[0][2:] == ("far", True, None)
    assert survey(build(*line, lead=ban), 151).reversals[0][2:] == ("far", False, 150)
    assert survey(build(*line, lead=ban, far=ban), 1).reversals[0][2:] == ("lead", False, 0)


@pytest.mark.parametrize(
    ("yard", "longest", "kind", "tracks"),
    [(wye(200), 200, "wye", {"base", "left", "right"}), (balloon(300), 300, "loop", {"loop"})],
)
def test_where_a_train_is_turned(yard, longest, kind, tracks):
    (turn,) = survey(yard, longest).turns
    assert (turn.kind, set(turn.tracks)) == (kind, tracks)
    assert turn.route.end == turn.route.start.turned(yard)
    assert survey(yard, longest + 1).can_turn is False


def test_a_search_that_gives_up_proves_nothing(monkeypatch):
    monkeypatch.setattr(turning, "_MOST_FAILURES", 1)
    assert survey(balloon(300), 301).can_turn is None


def every_move(data, length):
    """Steps and reversals between all (body, pulled), with the leading end last in the body."""
    mover, graph = Mover(data), nx.DiGraph()

    def longer(body):
        steps = mover.steps(body[0][-1])
        return [((*body[0], cell), (*body[1], tuple(joint))) for cell, *joint in steps]

    cells = [(t["id"], at) for t in data["tracks"] for at in range(t["length"])]
    bodies = [(((*cell, forward),), ()) for cell in cells for forward in (True, False)]
    for _ in range(length - 1):
        bodies = [each for body in bodies for each in longer(body) if sound(each)]
    for body in bodies:
        steps = [(c[1:], j[1:]) for c, j in longer(body) if distinct_nodes((c, j))]
        banned = any(mover.tracks[cell[0]].get("no_reversal") for cell in body[0])
        for pulled in (True, False):
            graph.add_node((body, pulled))
            graph.add_edges_from(((body, pulled), (s, pulled)) for s in steps if sound(s))
            if not banned:
                graph.add_edge((body, pulled), (turned(body), not pulled))
    return graph


def has_short_loop(data, length):
    def ring(track):
        graph = nx.MultiGraph()
        graph.add_nodes_from(node["id"] for node in data["nodes"])
        graph.add_edges_from((t["from"], t["to"], t) for t in data["tracks"] if t is not track)
        near = nx.single_source_dijkstra_path_length(graph, track["from"], weight="length")
        return near.get(track["to"], length) + track["length"]

    return min(map(ring, data["tracks"])) <= length


@pytest.mark.parametrize("bans", [0, 0.3])
def test_turning_and_reach_agree_with_every_stand(bans):
    seen = Counter()
    for seed in [*range(60), 106, 250, 323, 325, 365]:  # The last were once wrong.
        rng = random.Random(seed)
        data, length = random_yard(rng, bans=bans), rng.randint(2, 12)
        health, graph = survey(railnet.load(data), length), every_move(data, length)
        groups = list(nx.strongly_connected_components(graph))
        turns = any((body, not pulled) in group for group in groups for body, pulled in group)
        assert health.can_turn == turns, seed
        starts = (next(iter(group)) for group in groups)
        stands = (nx.descendants(graph, start) | {start} for start in starts)
        reaches = [{cell[0] for body, _ in each for cell in body[0]} for each in stands]
        reaches = [each for each in reaches if each <= set(health.parts[0].tracks)] or [set()]
        reached = health.yard.tracks.keys() - health.unreachable.keys()
        if has_short_loop(data, length):
            assert any(each <= reached for each in reaches), seed
        else:
            assert reached in reaches, seed
            seen["tight"] += "train" in health.unreachable.values()
        seen[turns] += 1
    assert min(seen[key] for key in (True, False, "tight")) >= 3


@pytest.fixture
def ailing(tmp_path):
    """A yard with one finding of each kind, for a train of 150 m."""
    yard = drawn(
        lead=MAIN,
        a=[(100, 0), (500, 0)],
        b=[(100, 0), (200, 12), (400, 12)],
        loop=[(500, 0), (600, 10), (700, 60), (760, 0), (700, -60), (600, -10), (500, 0)],
        shut=[(-20, 0), (0, 0)],
        beyond=[(-60, 0), (-20, 0)],
        lost=[(402, 12), (480, 12)],
    )
    data = json.loads(railnet.to_json(yard))
    next(track for track in data["tracks"] if track["id"] == "shut")["closed"] = True
    data["notes"] = [{"text": "a doubt", "nodes": ["(100, 0)"]}]
    (tmp_path / "yard.json").write_text(json.dumps(data))
    return tmp_path / "yard.json"


def test_info_tells_each_finding(run, ailing):
    status, out, _ = run("info", ailing, "--length", "150m", "--plot", "health.svg")
    assert status == 0
    for line in (
        "part 2: 78 m (track lost)",
        "b ends 2 m from the end of lost",
        "Guessed passages: at 1 node",
        "1 track behind closed track, 40 m (track beyond)",
        "Cannot reach 1 other open track, 301 m (track b)",
        "room for 100 m on lead",
        "loop at node (500, 0) (loop)",
    ):
        assert line in out
    assert all(label in words("health.svg") for label in ("gap 2 m", "part 2", "near miss"))
    answer = json.loads(run("info", ailing, "--length", 150, "--json")[1])
    causes = {row["track"]: row["cause"] for row in answer["tables"]["unreachable"]}
    assert causes == {"b": "train", "lost": "separate", "beyond": "closed"}
    turn = answer["tables"]["turns"][0]
    again = run(
        "route", ailing, "--from", turn["from"], "--to", turn["to"], "--length", 150, "--json"
    )
    assert (answer["can_turn"], json.loads(again[1])["distance"]) == (True, turn["distance"])
    assert run("info", ailing, "--length", 0)[0] == 2


def test_each_finding_is_marked_where_it_is(ailing):
    yard = railnet.load(ailing)
    ax = draw(yard, None, None, None, survey(yard, 150))
    legend = ax.get_legend()
    keys = {t.get_text(): key for t, key in zip(legend.texts, legend.legend_handles, strict=True)}

    def marks(name):
        """From left to right, on the page."""
        key = keys[name]
        signs = [line for line in ax.lines if line.get_marker() == key.get_marker() != "None"]
        xs = [x for s in signs if s.get_color() == key.get_color() for x in s.get_xdata()]
        bands = [c for c in ax.collections if same_color(c.get_color(), [key.get_color()])]
        return sorted(xs or [x for c in bands for line in c.get_segments() for x in line[:, 0]])

    (switch,), (loop,) = marks("cannot reverse"), marks("can reverse")
    for name, ends in {
        "near miss": (400, 400),
        "guessed passage": (100, 100),
        "separate part": (402, 480),
        "no train can reach": (-60, -20),
        "out of reach for 150 m": (100, 400),
        "wye or loop": (500, 760),
    }.items():
        metres = [100 + 400 * (x - switch) / (loop - switch) for x in marks(name)]
        assert (metres[0], metres[-1]) == pytest.approx(ends, abs=10), name


def test_real_yards(real_yard):
    gremberg = survey(real_yard("osm/koeln-gremberg.osm"), 300)
    assert gremberg.parts[0].length > 0.95 * gremberg.yard.length
    assert (gremberg.near_misses, gremberg.can_turn) == ([], False)
    (turn,) = survey(real_yard("osm/baltimore-bayview.osm"), 300).turns
    assert (turn.kind, turn.route.reversals) == ("wye", 2)
