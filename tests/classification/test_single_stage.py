"""Grouping by block in one roll-in."""

import csv
import os
import re
from itertools import count, groupby, product
from pathlib import Path
from random import Random

import pytest

import railnet
from railnet.algorithms.classification.single_stage import orders
from railnet.layouts import single_stage_traffic
from tests.classification.small import blocks


def group(rows, **options):
    return railnet.classify(rows, single_stage=True, **options)


def fewest_tracks(letters):
    for tracks in count(1):
        for rolled in product(range(tracks), repeat=len(letters)):
            coupled = [letters[at] for at in sorted(range(len(letters)), key=rolled.__getitem__)]
            if len(list(groupby(coupled))) == len(set(letters)):
                return tracks
    return None


def test_against_every_roll_in():
    random, seen = Random(0), set()
    for _ in range(60):
        letters = random.choices("abcd"[: random.randint(2, 4)], k=random.randint(1, 9))
        plan = group(blocks(letters))
        assert (plan.status, plan.objective) == ("optimal", fewest_tracks(letters))
        seen.add(plan.objective)
    assert seen == {1, 2}
    assert group(blocks("abcdabcd")).objective == fewest_tracks("abcdabcd") == 3


def test_a_block_may_lie_on_two_tracks():
    plan = group(blocks("abcabc"))
    assert plan.objective == 2
    assert plan.tables["tracks"][0]["last_block"] == plan.tables["tracks"][1]["first_block"]


@pytest.mark.solver
@pytest.mark.parametrize("seed", range(8))
def test_the_search_with_bounds_agrees_with_trying_every_set(seed, monkeypatch):
    tables = single_stage_traffic(30 + 15 * seed, 13, seed=seed)
    best = group(tables).objective
    monkeypatch.setattr(orders, "_FEW_BLOCKS", 0)
    assert (group(tables).status, group(tables).objective) == ("optimal", best)
    monkeypatch.setattr(orders, "_KEY_BITS", 12)
    fast = group(tables, method="fast")
    assert fast.bound <= best <= fast.objective


@pytest.mark.solver
def test_many_blocks_get_a_close_bound():
    plan = group(single_stage_traffic(400, 80), method="fast")
    assert plan.bound <= plan.objective <= plan.bound + 1


def test_with_no_time_there_is_still_a_plan():
    assert group(single_stage_traffic(400, 80), time_limit=1e-9).status == "feasible"


def test_too_few_tracks():
    plan = group(blocks("abcabc"), tracks=1)
    assert plan.status == "infeasible"
    assert "needs at least 2 tracks, and has 1" in plan.message


def test_published_optima():
    """Falsafain and Tamannaei's instances, which are not in the repository."""
    if not os.environ.get("RAILNET_MARSHALLING"):
        pytest.skip("set RAILNET_MARSHALLING to the folder of instances")
    folder = Path(os.environ["RAILNET_MARSHALLING"])
    optima = list(csv.DictReader((folder / "optima.csv").read_text().splitlines()))
    assert optima
    for row in optima:
        letters = re.findall(r"\d+ -> (\d+)", (folder / f"{row['name']}.txt").read_text())
        plan = group(blocks(letters))
        assert (plan.status, plan.objective) == ("optimal", int(row["tracks"])), row["name"]
