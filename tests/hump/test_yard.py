"""Working times from routes, and the hump on a yard."""

from statistics import median

import pytest

import railnet
from railnet.algorithms.costs import Costs
from railnet.layouts import hump_traffic
from tests.hump.small import HOUR, by_car, tables

SPEEDS = railnet.Speeds(1, 1, 0)
RULES = {"speeds": SPEEDS, "coupling_time": 0, "engine_length": 10}


def small_yard(*without):
    """Two bowl tracks. From their far end, a crossover or a long way round leads on."""
    tracks = {
        "main": ("M", "A0", 500, "main"),
        "A": ("A0", "H0", 200, "arrival"),
        "hump": ("H0", "B0", 40, "hump"),
        "C1": ("B0", "F1", 120, "classification"),
        "C2": ("B0", "F2", 120, "classification"),
        "out1": ("F1", "B1", 10, None),
        "out2": ("F2", "B1", 10, None),
        "neck": ("B1", "X0", 10, None),
        "crossover": ("X0", "X1", 30, None),
        "detour": ("X0", "X1", 930, None),
        "link": ("X1", "D0", 20, None),
        "D": ("D0", "D1", 150, "departure"),
        "escape": ("D0", "D1", 150, None),
        "lead": ("D1", "E", 200, "lead"),
    }
    tracks = {id: track for id, track in tracks.items() if id not in without}
    ends = {}
    for id, (start, end, *_) in tracks.items():
        ends.setdefault(start, ([], []))[1].append(id)
        ends.setdefault(end, ([], []))[0].append(id)
    builder = railnet.YardBuilder()
    for node, (before, after) in ends.items():
        builder.node(node, passages=[(one, other) for one in before for other in after])
    for id, (start, end, length, role) in tracks.items():
        clearance = (10, 10) if role == "classification" else (0, 0)
        builder.track(id, start, end, length, role=role, clearance=clearance)
    return builder.build()


def test_each_job_takes_the_time_of_its_route():
    costs = Costs(small_yard(), (), SPEEDS, 7, 10)
    assert costs.bowl() == {"C1": 100, "C2": 100}
    # Centred on A, the train's head is 70 m from the hump and 20 m more from its crest.
    assert costs.fetch(50)[:2] == (7 + 90, 90)
    # 10 m of clearance and 70 m of links, then its own 60 m. The engine runs on to the lead, back
    # over the escape road and the links, and up to the next cut.
    assert costs.pull_out("C1", 50) == (7 + 140, 140, 100 + 150 + 70 + 20, "D")
    assert costs.pull_back("C1", 50).distance == 110 + 20
    assert costs.leave("D", 50).to == "main"
    assert costs.pull_out("C1", 101) is costs.fetch(201) is None


def test_a_layout_that_ends_at_its_arrival_and_departure_tracks_has_times_too():
    costs = Costs(small_yard("main", "escape", "lead"), (), SPEEDS, 0, 10)
    assert costs.fetch(50)[:3] == (90, 90, 140)
    assert costs.pull_out("C1", 50) == (140, 140, 140, "D")


def test_closing_a_crossover_changes_the_times_and_the_plan():
    given = tables([(6 * HOUR - 600, "A A")], [("06:00", 100, "A")], [])
    del given["tracks"]
    plans = [
        railnet.hump(given, yard=small_yard(), closed=shut, **RULES) for shut in ([], ["crossover"])
    ]
    takes = [
        plan.tables["pull_outs"][0]["end"] - plan.tables["pull_outs"][0]["start"] for plan in plans
    ]
    assert takes[1] == takes[0] + 900
    assert [by_car(plan)["c1"]["departure"] for plan in plans] == [6 * HOUR, 30 * HOUR]


@pytest.mark.parametrize("shut", ["C2", "out2"])
@pytest.mark.parametrize("method", ["local-search", "greedy"])
def test_a_track_that_cannot_be_reached_is_never_used(shut, method):
    given = tables([(0, "A B A B")], [("06:00", 100, "A"), ("07:00", 100, "B")], [])
    given["tracks"] = [{"track": "C1"}, {"track": "C2"}]
    with pytest.warns(railnet.RailnetWarning, match="'C2'"):
        plan = railnet.hump(given, yard=small_yard(), closed=[shut], method=method, **RULES)
    assert {car["track"] for car in plan.tables["cars"]} == {"C1"}


def test_lengths_come_from_the_yard():
    given = tables([(0, "A:101")], [("06:00", 1000, "A")], [])
    given["tracks"] = [{"track": "C1", "length": 5000}]
    with pytest.raises(railnet.InputError, match=r"'c1' is 101 long.* only 100"):
        railnet.hump(given, yard=small_yard())
    given["cars"] = tables([(0, "A " * 50)], [], [])["cars"]
    plan = railnet.hump(given, yard=small_yard(), **RULES)
    assert [train["length"] for train in plan.tables["departures"]] == [150, 150, 150, 50]
    # 500 m of cars stand on three arrival tracks, so the hump waits for three fetches.
    assert plan.tables["hump_list"][0]["start"] > 2 * plan.problem.fetches[-1].back


def test_a_yard_without_roles_is_told_which():
    with pytest.raises(
        railnet.InputError, match=r"'arrival', 'hump', 'classification' or 'departure'"
    ):
        railnet.hump({**tables([(0, "A")], [("06:00", 100, "A")], []), "tracks": None}, yard="tiny")


def test_a_bowl_with_no_way_out_is_refused():
    given = {**tables([(0, "A")], [("06:00", 100, "A")], []), "tracks": None}
    with pytest.raises(railnet.InputError, match="no bowl track can be used"):
        railnet.hump(given, yard=small_yard(), closed=["link"])


def test_the_example_on_the_bundled_yard_opens_again(tmp_path):
    plan = railnet.hump("three-days", yard="hump-yard", iterations=5)
    assert all(row["to"].startswith("D") for row in plan.tables["pull_outs"])
    railnet.save(plan, tmp_path / "plan.json")
    saved = railnet.load_plan(tmp_path / "plan.json")
    saved.check()
    assert saved.tables == plan.tables


def test_a_day_on_grembergs_northern_hump(gremberg_with_roles):
    given = hump_traffic(1, cars=30, blocks=30, outbound=15, car_length=16) | {"tracks": None}
    plan = railnet.hump(given, yard=gremberg_with_roles, iterations=5)
    assert len(plan.problem.tracks) == 33
    assert 240 < median(row["end"] - row["start"] for row in plan.tables["pull_outs"]) < 420
    assert plan.objective < 1.05 * plan.bound
