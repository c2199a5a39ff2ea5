"""The rolling horizon and the capacity analysis."""

import pytest

import railnet
from railnet.algorithms.formation.methods import Method
from railnet.layouts import formation_traffic
from tests.formation import small
from tests.formation.small import tables

HOUR = 3600


def trap(pullbacks):
    """The short track is tempting for A, but then B holds the long one when C comes."""
    groups = [("A", 0, 1, 10), ("B", 10, 1, 10), ("C", 50, 4, 90)]
    trains = [("A", 40), ("B", 60), ("C", 80)]
    return tables([("short", 50), ("long", 100)], trains, groups, pullbacks)


def test_short_sight_costs_and_is_not_called_optimal():
    assert railnet.formation(trap([70]), horizon=60, step=5).objective == 0
    plan = railnet.formation(trap([70]), horizon=20, step=5)
    assert (plan.status, plan.objective, plan.bound) == ("feasible", 4, 0)


def test_a_dead_end_is_not_called_infeasible():
    plan = railnet.formation(trap([]), horizon=20, step=5)
    assert plan.status == "unsolved"
    assert "committed by 00:00:30" in plan.message
    assert "a longer horizon" in plan.message


@pytest.mark.solver
@pytest.mark.parametrize("method", [*small.EXACT, "heuristic"])
def test_rolling_keeps_the_rules_and_the_bound(method):
    solved = 0
    for seed in range(40):
        problem, options = small.random_problem(seed, trains=8, tracks=4)
        whole = railnet.formation(problem, **options)
        plan = railnet.formation(problem, horizon=12, step=1 + seed % 12, method=method, **options)
        assert plan.status != "infeasible" or not whole.solved
        if plan.solved:
            solved += 1
            assert plan.bound <= whole.objective <= plan.objective
            assert plan.objective == small.cost(problem, plan.tracks, **options)
    assert solved > 10


def test_a_train_with_cars_on_its_track_is_never_planned_again(monkeypatch):
    windows, solve = [], Method.solve

    def watched(self, bowl, budget):
        found = solve(self, bowl, budget)
        tracks = [bowl.problem.tracks[at].track for at in found.allocation]
        names = [train.train for train in bowl.trains]
        windows.append((bowl.times[min(bowl.free)], dict(zip(names, tracks, strict=True))))
        return found

    monkeypatch.setattr(Method, "solve", watched)
    problem = formation_traffic(4, tracks=10, trains_a_day=12, stay=24 * HOUR)
    plan = railnet.formation(problem, horizon=24 * HOUR, step=12 * HOUR)
    assert len(windows) > 4
    for row in plan.tables["trains"]:
        now, last = [window for window in windows if row["train"] in window[1]][-1]
        assert last[row["train"]] == row["track"]
        assert row["start"] >= now


def test_capacity_is_each_period_planned_alone():
    problem = formation_traffic(6, tracks=10, trains_a_day=12, stay=26 * HOUR)
    plan = railnet.formation(problem, capacity_period=48 * HOUR)
    assert len(plan.tables["capacity"]) == 3
    for row in plan.tables["capacity"]:
        groups = [g for g in problem["groups"] if row["start"] <= g["roll_in"] < row["end"]]
        trains = [t for t in problem["trains"] if t["train"] in {g["train"] for g in groups}]
        alone = railnet.formation(problem | {"groups": groups, "trains": trains})
        firsts = [min(g["roll_in"] for g in groups if g["train"] == t["train"]) for t in trains]
        stays = list(zip(firsts, (train["roll_out"] for train in trains), strict=True))
        assert row["peak"] == max(sum(a <= time < b for a, b in stays) for time in firsts)
        assert (row["extra_roll_ins"], row["status"]) == (alone.objective, alone.status)
    (dots,) = railnet.plot(plan).figure.axes[-1].collections
    points = [[row["peak"], row["extra_roll_ins"]] for row in plan.tables["capacity"]]
    assert dots.get_offsets().tolist() == points
