"""The rules at their edges, what an infeasible problem says, and the checker."""

from dataclasses import replace

import pytest

import railnet
from railnet.algorithms.formation.check import check
from tests.formation import small
from tests.formation.small import EXACT, queue, tables


def test_cars_count_once_in_each_pull_back():
    plan = railnet.formation(queue())
    assert plan.objective == 3 + 3 + 2
    assert [(row["joins"], row["pullbacks"]) for row in plan.tables["groups"]] == [
        *((0, 0), (3600, 2), (3600, 1), (3300, 0))
    ]
    assert [row["length"] for row in plan.tables["stages"]] == [60, 100, 0]
    assert [(row["start"], row["extra_roll_ins"]) for row in plan.tables["trains"]] == [
        *((0, 0), (3300, 8))
    ]


@pytest.mark.parametrize(
    ("changes", "options", "objective"),
    [
        ({}, {"mixing_length": 100}, 8),
        ({}, {"mixing_length": 99.9}, None),
        ({}, {"setup": 6000, "pullback_setup": 0}, 8),
        ({}, {"setup": 6001, "pullback_setup": 0}, None),
        ({}, {"pullback_setup": 5399}, 8),
        ({}, {"pullback_setup": 5400}, None),
        ({}, {"setup": 5400}, None),
        ({"tracks": [("t", 120)]}, {}, 8),
        ({"pullbacks": [3000, 3600]}, {}, 5),
        ({"pullbacks": [3000]}, {}, None),
        ({"pullbacks": [600, 3600]}, {}, 5),
        ({"groups": [("A", 0, 1, 20), ("B", 3000, 3, 60)]}, {"mixing_length": 0}, 0),
        ({"groups": [("A", 3000, 1, 0.1), ("B", 9000, 3, 0)]}, {}, 0),
        ({"groups": [("A", 0, 1, 0.1), ("A", 0, 1, 0.2), ("B", 0, 1, 0)]}, {"mixing_length": 0}, 2),
        ({"tracks": [("t", 200, 700)]}, {}, 9),
        ({"tracks": [("t", 200, 700)], "trains": [("A", 3000, "t"), ("B", 9000)]}, {}, 8),
        ({"trains": [("A", 3000), ("B", 9000, "t")]}, {}, None),
        ({"trains": [("A", 9000), ("B", 9000)]}, {}, None),
        ({"trains": [], "groups": []}, {}, 0),
        ({"tracks": [], "trains": [], "groups": [], "pullbacks": []}, {}, 0),
    ],
)
def test_edges(changes, options, objective):
    for method in (*EXACT, "heuristic"):
        assert railnet.formation(queue(**changes), method=method, **options).objective == objective


@pytest.mark.parametrize(
    ("changes", "words", "stuck"),
    [
        ({"tracks": [("t", 119)]}, "'B' is 120 long and fits no track: the longest, 't', h", "B"),
        ({"tracks": []}, "there are none; no track is left for 'B' either", "AB"),
        (
            {"tracks": [("t", 200), ("s", 30)], "trains": [("A", 3000), ("B", 9000, "s")]},
            "does not fit its committed track: 's' holds 30",
            "B",
        ),
        ({"pullbacks": []}, "'A' and 'B' each need a track of 20 or more at 00:50:00", "AB"),
        ({"tracks": [("t", 200, 4000)]}, "every track that holds train 'A' is taken", "A"),
    ],
)
def test_the_trains_that_bind(changes, words, stuck):
    plan = railnet.formation(queue(**changes))
    assert (plan.status, plan.stuck, plan.bound) == ("infeasible", tuple(stuck), None)
    assert words in plan.message


@pytest.mark.parametrize("method", EXACT)
def test_the_stage_that_overflows(method):
    plan = railnet.formation(queue(), mixing_length=70, method=method)
    assert (plan.status, plan.stage, plan.stuck) == ("infeasible", 2, ("B",))
    assert "overflows in stage 2, which ends with the pull-back at 01:00:00" in plan.message
    assert "it holds 70, and the plan that needs the least room puts 100 on it" in plan.message


def test_the_room_that_it_asks_for_is_the_least():
    seen = 0
    for seed in range(60):
        problem, options = small.random_problem(seed)
        plan = railnet.formation(problem, **options | {"mixing_length": 10})
        if plan.stage:
            seen, room = seen + 1, int(plan.message.split(" puts ")[1].split()[0])
            assert railnet.formation(problem, **options | {"mixing_length": room}).solved
            assert not railnet.formation(problem, **options | {"mixing_length": room - 1}).solved
    assert seen > 5


def test_the_heuristic_does_not_call_its_failure_a_proof():
    assert railnet.formation(queue(), mixing_length=70, method="heuristic").status == "unsolved"


@pytest.mark.parametrize("seed", range(12))
def test_the_checker_agrees_with_the_equations_on_every_allocation(seed):
    given, options = small.random_problem(seed, trains=5)
    problem = railnet.formation(given, **options).problem
    for tracks in small.allocations(given):
        try:
            found = check(problem, tracks).extra_roll_ins
        except railnet.RuleBroken:
            found = None
        assert found == small.cost(given, tracks, **options)


@pytest.mark.parametrize(
    ("rule", "tracks", "changes"),
    [
        ("track", {"A": "t"}, {}),
        ("track", {"A": "t", "B": "nowhere"}, {}),
        ("track", {"A": "t", "B": "t", "C": "t"}, {}),
        ("track length", {"A": "t", "B": "s"}, {}),
        ("figures", {"A": "t", "B": "t"}, {}),
        ("mixing length", {"A": "t", "B": "t"}, {"mixing_length": 99}),
        ("set-up", {"A": "t", "B": "t"}, {"setup": 6001}),
        ("pull-back set-up", {"A": "t", "B": "t"}, {"pullback_setup": 5400}),
        ("left behind", {"A": "t", "B": "t"}, {"pullbacks": (1200,)}),
    ],
)
def test_each_rule_can_be_broken(rule, tracks, changes):
    plan = railnet.formation(queue(tracks=[("t", 200), ("s", 30)]))
    with pytest.raises(railnet.RuleBroken) as broken:
        replace(plan, tracks=tracks, problem=replace(plan.problem, **changes)).check()
    assert broken.value.rule == rule


def test_a_committed_train_keeps_its_track():
    problem = tables([("a", 50), ("b", 50)], [("A", 60, "b")], [("A", 0, 1, 10)])
    plan = railnet.formation(problem)
    assert plan.tracks == {"A": "b"}
    with pytest.raises(railnet.RuleBroken, match="committed: train 'A' must be the first on"):
        replace(plan, tracks={"A": "a"}).check()
