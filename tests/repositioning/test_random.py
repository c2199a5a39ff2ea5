"""Fresh random problems. Every plan is replayed by `reposition` itself before it is returned.

RAILNET_SEEDS scales how many problems each test tries.
"""

import os
import random
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import railnet
from railnet.algorithms.repositioning import default, pilot
from railnet.algorithms.routing.blocking import zones_entered
from railnet.checking.schedule import replay_schedule
from railnet.standing import refuse_overlaps
from tests.repositioning.crowded import UNIT, draw, least_makespan
from tests.yards import random_moves

SEEDS = int(os.environ.get("RAILNET_SEEDS", "250")) // 10
FAMILIES = {
    "plain": {},
    "zones": {"clearance": True},
    "parked": {"clearance": True, "cuts": 1},
    "zero-length": {"zero": True, "longest": 5},
    "sawing": {"longest": 3, "longest_train": 6, "most_nodes": 7},
}


@pytest.mark.parametrize("family", FAMILIES)
def test_two_trains_against_brute_force(family):
    proved = 0
    for seed in range(SEEDS):
        drawn = draw(random.Random(f"{family} {seed}"), 2, **{"most_nodes": 4} | FAMILIES[family])
        best = least_makespan(drawn)
        plan = railnet.reposition(*drawn.scaled(1), speeds=UNIT, iterations=30)
        if best is None:
            assert not plan.solved, seed
        else:
            assert plan.status != "infeasible", seed
            assert plan.bound <= best + 1e-6, seed
            assert not plan.solved or plan.objective >= best - 1e-6, seed
        proved += plan.status in ("optimal", "infeasible")
    assert proved >= 0.6 * SEEDS


def rules(rng, unit):
    return {
        "speeds": railnet.Speeds(*rng.choice([(1, 1, 0), (4, 2.5, 3), (1, 3, 0), (2, 2, 7)])),
        "gap": rng.choice([0, 0, 0.5, 1, 2.7]) * unit,
        "margin": rng.choice([0, 0, 0, 0.5, 2]) * unit,
    }


def mixed_problem(family, seed):
    rng = random.Random(f"{family} {seed}")
    unit = rng.choice([1, 0.1, 3.3, 1 / 3])
    yard, rows = draw(rng, rng.randint(2, 4), **FAMILIES[family]).scaled(unit)
    for row in rows:
        row |= {"ready": rng.choice([0, 0, 0, 2, 7.3]), "priority": rng.choice([1, 1, 5])}
    return yard, rows, rules(rng, unit)


@pytest.mark.parametrize("family", FAMILIES)
def test_no_method_beats_the_bound_of_another(family, monkeypatch):
    solved = 0
    monkeypatch.setattr(default, "_PLAIN_DARTS", 0)
    for seed in range(SEEDS // 2):
        yard, rows, options = mixed_problem(family, seed)
        plans = [
            railnet.reposition(yard, rows, method=method, iterations=6, seed=seed, **options)
            for method in ("space-time", "one-at-a-time", "k-shortest", "grasp")
        ]
        if found := [plan.objective for plan in plans if plan.solved]:
            assert all(plan.status != "infeasible" for plan in plans), seed
            assert max(plan.bound for plan in plans) <= min(found) + 1e-6, seed
            assert plans[0].solved, seed
            solved += 1
        assert all(plan.solved or plan.stuck for plan in plans), seed
    assert solved >= SEEDS // 8


def test_compiled_and_plain_give_one_plan(monkeypatch):
    for seed in range(SEEDS // 2):
        yard, rows, options = mixed_problem("zones", seed)
        tables = []
        for limit in (0, 10**9):
            monkeypatch.setattr(default, "_PLAIN_DARTS", limit)
            monkeypatch.setattr(pilot, "PLAIN_LABELS", limit)
            tables.append(railnet.reposition(yard, rows, iterations=4, **options).tables)
        assert tables[0] == tables[1], seed


def sampled_fault(schedule):
    """Looks at the yard 400 times, for trains on each other or newly in one zone."""
    before = None
    for time in np.linspace(0, schedule.makespan, 400):
        positions = schedule.positions(time)
        try:
            refuse_overlaps(schedule.yard, positions, "stand")
        except railnet.InputError:
            return True
        zones = {name: set(zones_entered(schedule.yard, at)) for name, at in positions.items()}
        for name, own in zones.items() if before else ():
            if any((own - before[name]) & zones[other] for other in zones if other != name):
                return True
        before = zones
    return False


@pytest.mark.parametrize("family", ["plain", "zones"])
def test_the_replay_agrees_with_sampling_on_shifted_plans(family):
    verdicts = []
    for seed in range(SEEDS):
        rng = random.Random(seed)
        drawn = draw(rng, 3, **FAMILIES[family])
        plan = railnet.reposition(*drawn.scaled(1), speeds=UNIT, iterations=1)
        trips = []
        for trip in plan.schedule.trips:
            late = rng.choice([0, 0, 1, 2, 5])
            stages = [s._replace(start=s.start + late, end=s.end + late) for s in trip.stages]
            trips.append(replace(trip, stages=tuple(stages)))
        shifted = replace(plan.schedule, trips=tuple(sorted(trips, key=lambda trip: trip.start)))
        try:
            replay_schedule(shifted)
            verdicts.append(False)
        except railnet.RuleBroken:
            verdicts.append(True)
        assert verdicts[-1] == sampled_fault(shifted), seed
    assert len(set(verdicts)) == 2


def sequential_problem(yard, rng):
    """Trains across switches that can move one after another, often onto track just left."""
    router, rows = railnet.Router(yard, compiled=False), []
    for number, (start, _, length) in enumerate(random_moves(yard, rng, 4, (30, 300, 700))):
        with suppress(railnet.InputError):
            router.park(start if "@" in start else f"{start.rstrip('+-')}+", length, f"T{number}")
    total = 0.0
    for cut in router.parked:
        router.unpark(cut)
        to = cut.position
        for _, end, _ in random_moves(yard, rng, 12, (cut.length,)):
            with suppress(railnet.NoRoute):
                route = router.route(cut.position, end, cut.length, by="time")
                to, total = str(route.end), total + route.time
                break
        router.park(to, cut.length, cut.name)
        rows.append({"train": cut.name, "from": cut.position, "to": to, "length": cut.length})
    return rows, total


@pytest.mark.parametrize("name", ["helsinki-central", "koeln-kalk-nord"])
def test_what_can_be_done_in_turn_is_done_no_slower_on_real_yards(real_yard, name):
    yard = real_yard(f"osm/{name}.osm")
    for seed in range(SEEDS // 3):
        rows, total = sequential_problem(yard, random.Random(seed))
        plan = railnet.reposition(yard, rows, iterations=30)
        assert plan.solved, seed
        assert plan.bound - 1e-6 <= plan.objective <= total + 1e-6, seed
