import doctest
import signal

import numpy as np
import pytest

import railnet
from railnet.algorithms.budget import Budget
from railnet.algorithms.departures import search
from railnet.algorithms.departures.published.constructive import construct, fill_light_trains
from railnet.algorithms.departures.published.lagrangian import relaxed
from railnet.algorithms.departures.published.smoothing import deal_in_turn
from railnet.algorithms.departures.week import Loaded
from railnet.layouts import departures_traffic

from .brute import optimum, plans, rows, tiny
from .test_exact import week_of

LIMITS = {"max_trains": 24, "min_load": 20, "max_load": 80}


def test_the_docstring():
    failed, tried = doctest.testmod(railnet.api.departures)
    assert tried
    assert not failed


def test_the_constructive_heuristic_takes_the_fullest_train_and_the_narrowest_windows():
    units = rows(("A", 1, 4, 4), ("A", 2, 2, 4), ("A", 2, 3, 4), ("B", 1, 2, 4), ("B", 4, 4, 4))
    plan = construct(week_of(units, horizon=4, max_trains=3, max_load=2), Budget(None))
    # Period 2 scores three, and ties go to the earliest. The late unit is added last.
    assert plan.timetable == ((1, 2), (4,))
    assert plan.periods.tolist() == [1, 2, 2, 4, 4]


def test_units_that_the_published_steps_strand_are_reported_and_repaired():
    units = rows(("A", 1, 1, 3), ("A", 1, 1, 3), ("A", 3, 3, 3))
    plan = railnet.departures(units, max_trains=1, method="constructive")
    assert (plan.status, plan.objective) == ("feasible", 1)
    assert "left 1 unit behind, which a local search repaired" in plan.instructions()
    plan = railnet.departures(units, max_trains=1, method="constructive", partial=True)
    assert (plan.status, plan.stuck) == ("feasible", ("u2",))


def test_the_minimum_load_repair_moves_late_units_first_and_ends():
    units = rows(("A", 2, 2, 3), ("A", 1, 1, 3), ("A", 2, 2, 2), ("A", 3, 3, 3))
    start = Loaded(((2, 3),), np.array([2, 2, 2, 3]))
    assert fill_light_trains(week_of(units, min_load=2), start).periods.tolist() == [2, 3, 2, 3]
    assert fill_light_trains(week_of(units, min_load=3), start).periods.tolist() == [2, 2, 2, 3]


def test_the_relaxation_at_given_multipliers():
    week = week_of(rows(("A", 1, 1, 2), ("A", 2, 2, 2), ("B", 1, 1, 1)), horizon=2, max_trains=2)
    value, trains = relaxed(week, np.array([0.25, -0.5, 1.0]))
    assert value == 2.0 + (0.25 + 0.5) - 0.75
    assert {train: sorted(units) for train, units in trains.items()} == {
        (1, 1): [2],
        (2, 0): [0, 1],
    }


@pytest.mark.parametrize("method", ["constructive", "lagrangian", "smoothing"])
def test_a_heuristic_claims_nothing_false(method):
    solved = 0
    for seed in range(60):
        units, limits = tiny(seed)
        partial = seed % 4 == 0
        objective = "smooth" if method == "smoothing" else "on-time"
        best = optimum(plans(units, **limits, partial=partial), objective)
        plan = railnet.departures(units, method=method, iterations=20, partial=partial, **limits)
        assert plan.status != "infeasible" or best is None
        if plan.solved:
            solved += 1
            assert plan.bound >= best[1] or plan.stuck
            assert (
                plan.status != "optimal" or (len(units) - len(plan.stuck), plan.objective) == best
            )
    assert solved > 25


def test_the_lagrangian_bound_is_near_the_optimum():
    units = departures_traffic(500, 4)
    limits = {"max_trains": 20, "min_load": 5, "max_load": 40}
    best = railnet.departures(units, **limits).objective
    assert best <= railnet.departures(units, method="lagrangian", **limits).bound < 1.02 * best


def test_smoothing_deals_units_in_turn():
    units = rows(*[("A", 1, 4, 4)] * 5, ("A", 1, 1, 4))
    assert deal_in_turn(week_of(units), ((1, 3),)).periods.tolist() == [3, 1, 3, 1, 3, 1]


@pytest.mark.solver
@pytest.mark.parametrize("method", ["smoothing", "paths", "integer-program"])
def test_a_fixed_timetable_is_kept(method):
    fixed = [{"departure": period, "destination": "A"} for period in (1, 3)]
    options = {"timetable": fixed, "horizon": 4, "window": 7200, "method": method}
    plan = railnet.departures(rows(*[("A", 1, 4, 4)] * 6), objective="smooth", **options)
    assert [(row["departure"], row["load"]) for row in plan.tables["trains"]] == [(1, 3), (3, 3)]
    assert (plan.objective, plan.smoothness) == (3, 1.0)
    plan = railnet.departures(rows(("A", 1, 4, 4), ("A", 4, 4, 4)), **options)
    assert (plan.status, plan.stuck) == ("infeasible", ("u1",))


def test_smoothing_does_not_strand_a_unit_that_the_timetable_can_carry():
    units = rows(("A", 1, 1, 2), ("A", 1, 2, 2), ("A", 1, 3, 3), ("A", 1, 1, 1))
    fixed = [{"departure": period, "destination": "A"} for period in (1, 2, 3, 4)]
    units += rows(*[("A", 4, 4, 4)] * 5)[4:]
    plan = railnet.departures(
        units[:1] + units[2:], timetable=fixed, max_load=1, method="smoothing"
    )
    assert plan.departures == {"u0": 2, "u2": 3, "u3": 1, "u4": 4}
    assert "min-cost flow" in plan.message


@pytest.mark.parametrize("seed", range(3))
def test_the_default_is_never_less_smooth_than_the_heuristic(seed):
    units = departures_traffic(500, 3, seed=seed)
    theirs = railnet.departures(units, method="smoothing", max_trains=18)
    share = theirs.on_time / 500
    ours = railnet.departures(units, objective="smooth", max_trains=18, on_time=share, iterations=1)
    assert ours.on_time >= theirs.on_time
    assert ours.smoothness > theirs.smoothness


def test_a_heuristic_that_misses_the_share_gives_no_plan():
    plan = railnet.departures("port-week", method="constructive", on_time=0.99, **LIMITS)
    assert plan.status == "unsolved"
    assert "1,188 must be" in plan.message


def test_ctrl_c_returns_the_best_plan_so_far(monkeypatch):
    monkeypatch.setattr(search._Run, "_dive", lambda *_: signal.raise_signal(signal.SIGINT))
    plan = railnet.departures("port-week", **LIMITS)
    assert plan.status == "feasible"
    assert plan.objective < plan.bound


@pytest.mark.parametrize(
    "method", ["paths", "integer-program", "constructive", "lagrangian", "smoothing"]
)
def test_no_units_no_trains_and_no_time(method):
    assert railnet.departures([], method=method, curve=True).objective == 0
    one = rows(("A", 1, 1, 1))
    assert railnet.departures(one, method=method, horizon=1).departures == {"u0": 1}
    assert not railnet.departures(one, method=method, max_trains=0).solved
    assert railnet.departures(one, method=method, max_trains=0, partial=True).stuck == ("u0",)
    plan = railnet.departures("port-week", method=method, time_limit=1e-6, **LIMITS)
    assert (plan.status, plan.message[:16]) == ("unsolved", "the time ran out")


@pytest.mark.parametrize(
    ("units", "options", "words", "stuck", "trains"),
    [
        (
            [("A", 1, 1, 1), ("A", 1, 1, 1), ("A", 3, 3, 3)],
            {"max_trains": 1},
            "at most 1 train",
            ["u2"],
            2,
        ),
        (
            [("A", 1, 1, 3), ("A", 3, 3, 3)],
            {"max_trains": 1, "on_time": 1},
            "has 1 (50.0%)",
            ["u0"],
            2,
        ),
        ([("A", 1, 1, 1), ("A", 1, 1, 1), ("B", 1, 1, 1)], {}, "one train a period", ["u2"], None),
        ([("A", 1, 1, 1), ("A", 9, 9, 9)], {"horizon": 8}, "after the horizon of 8", ["u1"], None),
        ([("A", 1, 1, 1)], {"min_load": 2}, "cannot make trains of 2 or more", ["u0"], None),
        (
            [("A", 1, 1, 1), ("A", 1, 1, 1), ("A", 5, 5, 5)],
            {"min_load": 2},
            "minimum load of 2 in time for 1 unit ('u2')",
            ["u2"],
            None,
        ),
        ([("A", 1, 1, 1)] * 2, {"max_load": 1}, "unless the maximum load is lifted", ["u1"], None),
    ],
)
def test_an_infeasible_week_names_its_cause(units, options, words, stuck, trains):
    plan = railnet.departures(rows(*units), **options)
    assert (plan.status, list(plan.stuck), plan.trains_needed) == ("infeasible", stuck, trains)
    assert words in plan.message
    assert f"{trains or 'no number of'} trains would do" in plan.message
    assert [row["unit"] for row in plan.tables["left"]] == stuck
    if trains:
        assert railnet.departures(rows(*units), **options | {"max_trains": trains}).solved
    if "on_time" not in options:
        assert list(railnet.departures(rows(*units), partial=True, **options).stuck) == stuck
