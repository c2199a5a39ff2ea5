"""The dissertation's heuristics."""

import pytest

import railnet
from railnet.algorithms.repositioning.published import heuristics
from tests.repositioning.small import CASES, arrivals, diamond, line, moves, passing_loop, plan
from tests.yards import build

CROSSING = moves("A w+@0 e+@50 50", "B s+@20 n+@20 50", priority=[1, 2])


def waits(result, train):
    steps = [row for row in result.tables["steps"] if row["train"] == train]
    return [row["end"] - row["start"] for row in steps if row["action"] == "wait"]


def test_the_worked_example_of_figure_2_7():
    """m2 waits 12 for the edge from 6 to 5, and 2 more for the edge from 5 to 4."""
    yard = build(
        "in1 I 1 7; 16 1 6 5; in7 J 7 5; 76 7 6 5; 65 6 5 5; 54 5 4 5; "
        "43 4 3 9; 59 5 9 9; 410 4 X 9",
        {
            "1": "in1 16",
            "7": "in7 76",
            "6": "65 16, 65 76",
            "5": "54 65, 54 59",
            "4": "54 43, 54 410",
        },
    )
    table = moves("m1 in1+@0 59-@2 7", "m2 in7+@0 410+@4 5")
    result = plan(yard, table, method="k-shortest", order="given", k=1)
    stays = {(r["track"], r["train"]): (r["start"], r["end"]) for r in result.tables["occupation"]}
    assert (stays["65", "m1"], stays["54", "m1"]) == ((5, 17), (10, 24))
    assert waits(result, "m2") == [12, 2]


def test_a_wait_that_holds_the_track_behind_is_resolved_again():
    """C waits for A at the second diamond with its tail on the first, which B needs."""
    yard = build(
        "w W X 100; mid X Y 20; e Y E 200; s1 S X 130; n1 X N 100; s2 T Y 100; n2 Y M 200",
        {"X": "w mid, s1 n1", "Y": "mid e, s2 n2"},
    )
    table = moves("A s2+@0 n2+@100 100", "B s1+@0 n1+@50 20", "C w+@50 e+@100 50")
    result = plan(yard, table, method="k-shortest", order="given")
    assert waits(result, "A") == waits(result, "B") == []
    assert result.tables["trains"][2]["start"] == 130


def test_one_train_at_a_time():
    assert arrivals(plan(diamond(), CROSSING, method="one-at-a-time")) == {"A": 250, "B": 100}


@pytest.mark.parametrize(
    ("order", "first"),
    [("given", "A"), ("longest", "A"), ("shortest", "B"), ("priority", "B"), ("greedy", "B")],
)
def test_the_priority_orders(order, first):
    result = plan(diamond(), CROSSING, method="k-shortest", order=order)
    assert [row["train"] for row in result.tables["trains"] if not row["waited"]] == [first]


def test_a_further_route_avoids_the_delay():
    yard = build(
        "w1 A P 100; w2 B P 100; up P Q 500; down P Q 520; e1 Q C 100; e2 Q D 100",
        {"P": "w1 up, w1 down, w2 up, w2 down", "Q": "e1 up, e1 down, e2 up, e2 down"},
    )
    table = moves("A w1+@0 e1+@0 100", "B e2-@0 w2-@0 100")
    spans = [plan(yard, table, method="k-shortest", k=k).objective for k in (1, 2)]
    assert spans == [1200, 620]


@pytest.mark.parametrize("method", ["one-at-a-time", "k-shortest", "grasp"])
def test_a_swap_is_beyond_them_and_they_say_so(method):
    result = plan("tiny", "swap", method=method)
    assert (result.status, result.stuck) == ("unsolved", ("A", "B"))
    assert "default method" in result.message


def test_grasp_solves_every_open_case_and_never_beats_the_optimum():
    for case in CASES:
        result = plan(railnet.load(case["yard"]), case["moves"], method="grasp", iterations=20)
        assert result.solved == (case["family"] == "open")
        assert not result.solved or result.bound <= case["makespan"] <= result.objective


def test_trains_may_start_on_one_track():
    table = moves("A main+@100 main+@0 100", "B main+@300 main+@900 100")
    assert plan(line(), table, method="grasp").objective == 600


def test_alpha_0_is_the_greedy_order_and_more_finds_better():
    table = moves("A w+@0 e+@50 50", "B s+@10 n+@0 50")
    greedy = plan(diamond(), table, method="k-shortest", order="greedy")
    assert plan(diamond(), table, method="grasp", alpha=0).tables == greedy.tables
    assert plan(diamond(), table, method="grasp", alpha=1).objective < greedy.objective


def test_grasp_gives_one_plan_compiled_or_not_and_on_any_number_of_threads(monkeypatch):
    table = moves(
        "A T1+ west-main 100", "B T4- east-main 200", "C T6+ S1 100", "D S2+ west-lead 90"
    )
    found = []
    for work, workers in ((10**9, 1), (0, 1), (0, 3)):
        monkeypatch.setattr(heuristics, "_PLAIN_WORK", work)
        options = {"method": "grasp", "workers": workers, "iterations": 70, "seed": 3}
        found.append(railnet.reposition("flat-yard", table, **options).tables)
    assert found[0]["steps"]
    assert found[0] == found[1] == found[2]


def test_ready_times_and_the_gap_count():
    table = moves("A west+@0 up+@10 100", "B east-@0 down-@10 100", ready=[50, 0])
    assert arrivals(plan(passing_loop(), table, method="grasp")) == {"A": 460, "B": 410}
    spans = [plan(diamond(), CROSSING, method="grasp", gap=gap).objective for gap in (0, 10)]
    assert spans[1] == spans[0] + 10
