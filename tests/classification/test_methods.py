"""Chains, the classical strategies, the fast method, limits of time, and what binds."""

import signal
from itertools import pairwise, permutations
from random import Random

import pytest

import railnet
from railnet.algorithms.budget import Budget
from railnet.algorithms.classification import chains, master, pricer
from railnet.layouts import classify_traffic, single_stage_traffic
from tests.classification.small import cars, figures, optimum

CLASSICAL = "sort-by-train", "sort-by-block", "triangular", "geometric"


def test_steps_are_the_logarithm_of_the_chains():
    for order in permutations(range(1, 6)):
        breaks = sum(order.index(a) > order.index(b) for a, b in pairwise(range(1, 6)))
        plan = railnet.classify(cars(*order), method="chains")
        assert (plan.status, plan.objective) == ("optimal", breaks.bit_length())
        assert plan.tables["trains"][0]["chains"] == breaks + 1


def test_chains_with_equal_positions_are_optimal():
    random = Random(0)
    for _ in range(20):
        rows = cars(*(random.randint(1, 4) for _ in range(6)))
        assert figures(railnet.classify(rows, method="chains")) == optimum(rows, tracks=3)


def test_the_cars_of_one_position_may_be_parted():
    plan = railnet.classify(cars(2, 3, 1, 2))
    assert figures(plan) == (1, 2)
    assert [row["bitstring"] for row in plan.tables["cars"]] == ["1", "1", "0", "0"]


@pytest.mark.parametrize(("tracks", "steps"), [(1, 20), (2, 6), (3, 5), (None, 5)])
def test_few_tracks_need_more_steps(tracks, steps):
    plan = railnet.classify(cars(*range(21, 0, -1)), tracks=tracks, method="chains")
    assert plan.objective == plan.bound == steps


def test_a_long_train_in_reverse():
    plan = railnet.classify(cars(*range(1024, 0, -1)))
    assert (plan.status, figures(plan)) == ("optimal", (10, 5120))


def test_a_plan_too_long_to_list_is_not_built():
    plan = railnet.classify(cars(*range(2000, 0, -1)), tracks=1)
    assert (plan.status, plan.bound) == ("unsolved", 1999)
    assert "1,999,000 roll-ins or more" in plan.message


def test_the_shortest_path_over_codes_ends_with_the_time():
    tables = classify_traffic(60, 1)
    best, hurried = (railnet.classify(tables, method="chains", time_limit=s) for s in (60, 1e-9))
    assert (best.status, hurried.status, hurried.objective) == ("optimal", "feasible", 5)
    assert hurried.roll_in_bound < best.extra_roll_ins < hurried.extra_roll_ins


def test_beyond_the_sizes_for_a_search_there_is_still_a_plan(monkeypatch):
    monkeypatch.setattr(chains, "MOST_CELLS", 10)
    monkeypatch.setattr(pricer, "_MOST_CELLS", 10)
    plan = railnet.classify(classify_traffic(60, 1))
    assert (plan.status, plan.objective, plan.bound) == ("feasible", 5, 5)
    assert "too long" in plan.message


@pytest.mark.parametrize(
    ("method", "steps", "roll_ins", "tracks"),
    [
        ("sort-by-train", 12, 20, 8),
        ("sort-by-block", 7, 10, 7),
        ("triangular", 4, 14, 4),
        ("geometric", 3, 16, 3),
    ],
)
def test_classical_strategies(method, steps, roll_ins, tracks):
    rows = cars(*(f"A{10 * at}" for at in range(7, 0, -1)), "B2", "B3", "B1")
    plan = railnet.classify(rows, method=method)
    assert (figures(plan), plan.bound) == ((steps, roll_ins), 3)
    table = {row["method"]: row for row in railnet.classify(rows).tables["comparison"]}
    assert list(table) == ["branch-and-price", *CLASSICAL]
    assert list(table[method].values())[1:4] == [steps, roll_ins, tracks]
    assert len({pull.track for pull in plan.work.pulls}) == tracks


def test_triangular_pulls_no_car_more_than_twice():
    plan = railnet.classify(cars(*range(21, 0, -1)), method="triangular")
    assert plan.objective == 6
    assert max(row["extra_roll_ins"] for row in plan.tables["cars"]) == 2


@pytest.mark.parametrize("method", CLASSICAL)
def test_a_strategy_on_two_humps_takes_no_longer(method):
    one, two = (railnet.classify("three-locals", method=method, humps=humps) for humps in (1, 2))
    assert two.objective <= one.objective
    assert {pull.hump for pull in two.work.pulls} == {1, 2}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "geometric", "capacity": 3}, "step 1 pulls 4 cars, and a track holds 3"),
        ({"method": "sort-by-block", "tracks": 3}, "it needs 7 tracks, and has 3"),
        ({"method": "triangular", "first_tracks": 2}, "first roll-in needs 4 tracks"),
        ({"method": "chains", "capacity": 2}, "step 1 pulls 3 cars"),
    ],
)
def test_a_fixed_scheme_that_does_not_fit_proves_nothing(options, words):
    plan = railnet.classify(cars(7, 6, 5, 4, 3, 2, 1), **options)
    assert plan.status == "unsolved"
    assert words in plan.message


def due(rows, **departures):
    return [row | {"departure": departures.get(row["train"])} for row in rows]


TWO = cars("A4", "A3", "A2", "A1", "B4", "B3", "B2", "B1")


@pytest.mark.solver
@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (
            TWO,
            {"capacity": 2, "tracks": 2},
            "room for 4 on 2 tracks of 2 cars; that takes 3 tracks",
        ),
        (TWO, {"capacity": 5, "first_tracks": 1}, "or a capacity of 6"),
        (TWO, {"tracks": 0}, "it has no tracks"),
        (TWO, {"capacity": 0}, "the capacity is 0"),
        (TWO, {"capacity": 2, "tracks": 3, "humps": 2}, "no division of whole trains"),
        (due(TWO, B=1), {}, "train 'B' binds: its cars come in 4 chains and need 2 steps"),
        (due(TWO, A=2, B=2), {"capacity": 2}, "6 cars of the trains 'A' and 'B'"),
        (due(TWO, A=2, B=2), {"capacity": 3}, "the trains 'A' and 'B' cannot be sorted"),
        (due(cars(6, 5, 4, 3, 2, 1, "B2", "B1"), A=3), {"capacity": 2}, "the train 'A' cannot"),
        (due(TWO[:6], A=2), {"capacity": 2, "tracks": 2}, "beside the other trains' cars"),
    ],
)
@pytest.mark.parametrize("method", ["branch-and-price", "integer-program"])
def test_an_infeasible_problem_says_what_binds(rows, options, words, method):
    plan = railnet.classify(rows, step_time=1, method=method, **options)
    assert (plan.status, plan.objective, plan.bound) == ("infeasible", None, None)
    assert words in plan.message


@pytest.mark.solver
def test_an_early_departure_costs_roll_ins():
    rows = cars("A4", "A3", "A2", "A1", "B5", "B4", "B3", "B2", "B1")
    plan = railnet.classify(due(rows, A="06:40"), start="06:00", step_time=1200)
    assert (figures(plan), figures(railnet.classify(rows))) == ((3, 9), (3, 8))
    assert [row["ready"] for row in plan.tables["trains"]] == [24000, 25200]


@pytest.mark.solver
def test_a_full_track_is_left_standing_for_trains_that_leave_early():
    rows = due(
        classify_traffic(seed=2)["cars"], **{f"T{n}": 7 + n % 3 for n in range(24) if n % 3 < 2}
    )
    limits = {"capacity": 42, "first_tracks": 8, "collect": True}
    assert railnet.classify(rows, step_time=1, iterations=3, **limits).solved


@pytest.mark.solver
def test_two_humps_halve_the_steps_that_capacity_needs():
    assert [railnet.classify(TWO, capacity=1, humps=n).objective for n in (1, 2)] == [6, 3]


@pytest.mark.solver
def test_the_fast_method_on_a_large_day():
    tables = classify_traffic(1500, 60, seed=1)
    plan = railnet.classify(tables, capacity=150, method="fast", iterations=4)
    assert plan.bound <= plan.objective <= plan.bound + 1
    assert plan.roll_in_bound <= plan.extra_roll_ins


@pytest.mark.parametrize("seed", range(12))
def test_with_no_time_at_all_there_is_a_plan_on_the_least_room(seed):
    random = Random(seed)
    tables, tracks = (
        classify_traffic(120, 4, stops=random.choice([None, 9]), seed=seed),
        random.randint(1, 8),
    )
    limits = {random.choice(["tracks", "first_tracks"]): tracks, "capacity": -(-120 // tracks)}
    plan = railnet.classify(tables, time_limit=1e-9, collect=True, **limits)
    assert plan.solved


@pytest.mark.solver
def test_ctrl_c_gives_the_best_plan_so_far(monkeypatch):
    relax = master.Master.relax

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return relax(*arguments)

    monkeypatch.setattr(master.Master, "relax", interrupted)
    plan = railnet.classify("local-day", capacity=42, tracks=7)
    assert (plan.status, plan.bound) == ("feasible", 8)


@pytest.mark.solver
@pytest.mark.parametrize("method", ["branch-and-price", "integer-program"])
def test_a_search_that_is_cut_short_claims_nothing(monkeypatch, method):
    monkeypatch.setattr(Budget, "spent", lambda *_: True)
    rows = [row | {"departure": 8} for row in classify_traffic()["cars"]]
    plan = railnet.classify(rows, capacity=42, tracks=7, step_time=1, method=method)
    assert plan.status == "unsolved"
    assert "the time ran out" in plan.message


@pytest.mark.solver
def test_a_seed_gives_one_plan():
    one, other = (railnet.classify("local-day", capacity=50, iterations=2, seed=5) for _ in "12")
    assert one.work == other.work


def test_the_generators():
    rows = classify_traffic(50, 7, seed=2)["cars"]
    assert (
        rows == classify_traffic(50, 7, seed=2)["cars"] != classify_traffic(50, 7, seed=3)["cars"]
    )
    assert len({(row["train"], row["position"]) for row in rows}) == 50
    assert len({row["train"] for row in rows}) == 7
    assert len({row["block"] for row in single_stage_traffic(20, 15)["cars"]}) == 15
    with pytest.raises(railnet.InputError, match="at least as many cars"):
        classify_traffic(2, 3)
