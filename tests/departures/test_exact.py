import gzip
import json
import math
import random
from pathlib import Path

import numpy as np
import pytest

import railnet
from railnet.algorithms.budget import Budget
from railnet.algorithms.departures import paths
from railnet.algorithms.departures.loading import Loader
from railnet.algorithms.departures.problem import Problem, Unit
from railnet.algorithms.departures.program import Model
from railnet.algorithms.departures.search import Search
from railnet.algorithms.departures.week import Week
from railnet.layouts import departures_traffic

from .brute import optimum, plans, rows, tiny

_DATA = Path(__file__).parent.parent / "data" / "departures-generated.jsonl.gz"
CASES = [json.loads(line) for line in gzip.decompress(_DATA.read_bytes()).splitlines()]
EXACT = ["paths", pytest.param("integer-program", marks=pytest.mark.solver)]


def week_of(units, **limits):
    return Week(Problem(tuple(Unit(*row.values()) for row in units), **limits))


@pytest.mark.parametrize("method", EXACT)
def test_the_known_cases(method):
    for case in CASES:
        flags = {name.replace("-", "_"): value for name, value in case["flags"].items()}
        plan = railnet.departures(case["tables"], method=method, **flags)
        assert (plan.status, plan.objective) == ("optimal", case["objective"])


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("objective", ["on-time", "trains", "smooth"])
def test_against_every_plan(method, objective):
    seen = set()
    for seed in range(45):
        units, limits = tiny(seed)
        asked = [{}, {"on_time": 0.8}, {"partial": True}][seed % 3]
        every = plans(units, **limits, partial="partial" in asked)
        best = optimum(every, objective, math.ceil(asked.get("on_time", 0) * len(units) - 1e-9))
        plan = railnet.departures(units, objective=objective, method=method, **limits, **asked)
        found = (len(units) - len(plan.stuck), plan.objective) if plan.solved else None
        assert (found, plan.status) == (best, "optimal" if best else "infeasible"), seed
        seen.add(plan.status)
    assert seen == {"optimal", "infeasible"}


@pytest.mark.solver
@pytest.mark.parametrize("partial", [False, True])
def test_the_search_alone_agrees_with_the_program_where_loads_bind(partial):
    for seed in range(8):
        units = departures_traffic(36, 2, horizon=12, on_time=(0, 3), late=(2, 5), seed=seed)[
            "units"
        ]
        week = week_of(units, horizon=12, max_trains=7, min_load=4, max_load=6, partial=partial)
        budget = Budget(60)
        found = Search(week, budget, "HiGHS").run(7, budget)
        best = Model(week).solve(budget).plan
        if best is None:
            assert found.bound > week.worst
        else:
            assert found.cost == found.bound == Loader(week).total(best.timetable)


@pytest.mark.parametrize("levels", [1, 3, 1024])
@pytest.mark.parametrize("kind", ["plain", "sharp", "partial"])
def test_paths_come_in_order_and_never_cost_more_than_the_truth(monkeypatch, levels, kind):
    monkeypatch.setattr(paths, "_MOST_LEVELS", levels)
    partial = kind == "partial"
    for seed in range(4):
        units = departures_traffic(30, 1, horizon=6, on_time=(0, 2), late=(0, 3), seed=seed)[
            "units"
        ]
        week = week_of(units, horizon=6, min_load=2 * seed, max_load=9 + seed, partial=partial)
        ranked = list(
            paths.Paths(week, 0, 0.0, Budget(None), sharp=kind == "sharp").ranked(np.zeros(8))
        )
        assert [cost for cost, _ in ranked] == sorted(cost for cost, _ in ranked)
        estimates = {service: cost for cost, service in ranked}
        assert len(estimates) == len(ranked)
        for bits in range(64):
            service = tuple(period for period in range(1, 7) if bits >> (period - 1) & 1)
            loaded = Loader(week).loaded((service,))
            if week.keeps_loads(loaded) and week.loads(loaded.periods)[list(service)].all():
                assert estimates[service] <= Loader(week).cost(0, service)


def test_a_full_week_is_proved():
    plan = railnet.departures(departures_traffic(9000, 8), max_trains=50, min_load=50, max_load=250)
    assert plan.status == "optimal"
    assert sum(row["on_time"] for row in plan.tables["units"]) == plan.objective > 8200


def test_a_unit_waits_for_a_later_train_to_make_up_its_load():
    units = rows(("A", 1, 1, 1), ("A", 1, 1, 1), ("A", 1, 1, 3), ("A", 3, 3, 3))
    assert railnet.departures(units, horizon=3).objective == 4
    plan = railnet.departures(units, horizon=3, min_load=2)
    assert (plan.objective, plan.departures["u2"]) == (3, 3)


def test_the_curve_is_the_optimum_for_each_number_of_trains():
    for seed in range(12):
        units, limits = tiny(seed)
        every = list(plans(units, **limits | {"max_trains": None}))
        expected = []
        for trains in range(1, 8):
            best = optimum([plan for plan in every if plan[2] <= trains], "on-time")
            if best and (not expected or expected[-1][1] < optimum(every, "on-time")[1]):
                expected.append((trains, best[1], best[1]))
        assert list(railnet.departures(units, curve=True, **limits).curve) == expected, seed


def test_the_order_of_the_rows_changes_no_figure_and_a_seed_gives_one_plan():
    units = departures_traffic(400, 3)["units"]
    limits = {"max_trains": 17, "min_load": 10, "max_load": 30, "iterations": 3}
    plan = railnet.departures(units, **limits)
    assert railnet.departures(units, **limits).tables == plan.tables
    random.Random(0).shuffle(units)
    assert railnet.departures(units, **limits).objective == plan.objective
