"""The exact methods against known answers, a brute force and each other."""

import gzip
import json
from itertools import product
from random import Random

import pytest

import railnet
from railnet.algorithms.classification import branching, pricer, program
from railnet.algorithms.classification.master import Tracks
from railnet.algorithms.classification.setting import HumpTracks, tracks_in_use
from railnet.algorithms.mip import columns
from railnet.layouts import classify_traffic
from tests.classification.small import cars, figures, optimum, random_case
from tests.yards import DATA

pytestmark = pytest.mark.solver
EXACT = "branch-and-price", "integer-program"


@pytest.mark.parametrize("method", EXACT)
def test_known_answers(method):
    lines = gzip.decompress((DATA / "classify-generated.jsonl.gz").read_bytes()).splitlines()
    assert len(lines) == 20
    for case in map(json.loads, lines):
        plan = railnet.classify(case["tables"], method=method, **case["flags"])
        assert plan.status == "optimal"
        assert figures(plan) == (case["objective"], case["extra_roll_ins"])


@pytest.mark.parametrize("seed", range(4))
def test_every_limit_against_moving_real_cars(seed):
    random, ends = Random(seed), set()
    for _ in range(30):
        rows, options = random_case(random, random.randint(4, 6))
        best = optimum(rows, **options)
        for method in EXACT:
            plan = railnet.classify(rows, method=method, step_time=1, **options)
            assert figures(plan) == best, (rows, options, method)
            assert plan.status == ("optimal" if best else "infeasible")
        fast = railnet.classify(rows, method="fast", step_time=1, **options)
        assert not fast.solved or fast.bound <= best[0] <= fast.objective
        ends.add(plan.status)
    assert ends == {"optimal", "infeasible"}


@pytest.mark.parametrize(
    "options",
    [
        {"capacity": 5},
        {"capacity": 6, "tracks": 3},
        {"tracks": 2},
        {"capacity": 7, "first_tracks": 3, "collect": True},
        {"capacity": 6, "tracks": 4, "humps": 2},
    ],
    ids=str,
)
@pytest.mark.parametrize("stops", [None, 5])
def test_the_exact_methods_agree(options, stops):
    tables = classify_traffic(18, 2, stops=stops, seed=3)
    ours, theirs = (railnet.classify(tables, method=method, **options) for method in EXACT)
    assert ours.status == theirs.status == "optimal"
    assert figures(ours) == figures(theirs)


def test_a_large_program_is_solved_where_it_can_be_stopped(monkeypatch):
    """HiGHS overruns its time limit on those, so they go to a process of their own."""
    monkeypatch.setattr(columns, "_APART", 0)
    monkeypatch.delattr(columns.Columns, "_search")
    plan = railnet.classify(cars(8, 7, 6, 5, 4, 3, 2, 1), capacity=3, method="integer-program")
    assert (plan.status, figures(plan)) == ("optimal", (4, 10))


def test_long_bitstrings_are_compared_in_words(monkeypatch):
    monkeypatch.setattr(program, "_WORD", 2)
    rows = cars(8, 7, 6, 5, 4, 3, 2, 1)
    ours, theirs = (railnet.classify(rows, capacity=2, method=method) for method in EXACT)
    assert figures(ours) == figures(theirs) == (5, 9)


def test_pulling_the_tracks_in_turn_is_not_always_best():
    rows = cars(7, 4, 5, 6, 3, 2, 1)  # The long chain does best on the track that is pulled last.
    assert figures(railnet.classify(rows, tracks=2, method="chains")) == (3, 10)
    assert figures(railnet.classify(rows, tracks=2)) == (3, 8)


@pytest.mark.parametrize(("tracks", "first"), [(1, 1), (2, 2), (3, 3), (3, 1), (4, 2), (9, 2)])
def test_branching_reaches_every_way_to_share_the_tracks_once(tracks, first):
    hump, level, loads = HumpTracks(tracks, first), [Tracks((-1,) * 6)], [3, 1, 4, 1, 5, 2]
    while branching.later_openings(level[0], hump, loads):
        level = [child for own in level for child in branching.later_openings(own, hump, loads)]
    leaves = [own.opens for own in level]
    assert len(set(leaves)) == len(leaves)
    for opens in product(*(range(-1, step) for step in range(6))):
        used = tracks_in_use(dict(enumerate(opens)))
        allowed = any(all(map(int.__le__, leaf, opens)) for leaf in leaves)
        assert allowed == (used.tracks <= tracks and used.first_tracks <= first)


def test_rough_dives_lose_no_optimum(monkeypatch):
    tables, limits = classify_traffic(30, 3, seed=1), {"capacity": 9, "tracks": 3}
    plain = railnet.classify(tables, **limits)
    for module in ("branching", "tree"):
        monkeypatch.setattr(f"railnet.algorithms.classification.{module}.FEW_CARS", 0)
    monkeypatch.setattr(branching, "_FEW_TRAINS", 1)
    rough = railnet.classify(tables, **limits)
    assert (rough.status, figures(rough)) == ("optimal", figures(plain))


def test_compiled_and_plain_pricing_give_one_plan(monkeypatch):
    works = []
    for work in (0, 10**12):
        monkeypatch.setattr(pricer, "_PLAIN_WORK", work)
        works.append(railnet.classify(classify_traffic(30, 3, seed=1), capacity=9, tracks=3).work)
    assert works[0].pulls
    assert works[0] == works[1]


@pytest.mark.parametrize(
    ("options", "best"),
    [
        ({}, (4, 397)),
        ({"capacity": 100}, (4, 398)),
        ({"tracks": 3}, (4, 449)),
        ({"capacity": 42, "tracks": 7}, (8, 310)),
        ({"capacity": 60, "tracks": 5}, (6, 360)),
        ({"capacity": 36, "first_tracks": 10, "collect": True}, (10, 331)),
    ],
    ids=str,
)
def test_a_day_of_328_cars_is_proved_in_a_few_dives(options, best):
    plan = railnet.classify("local-day", iterations=60, **options)
    assert (plan.status, figures(plan)) == ("optimal", best)
