"""800 generated moves whose answers come from exhaustive search."""

import gzip
import json
from functools import cache

import pytest

import railnet
from tests.yards import DATA

FAMILIES = ["plain", "spanning", "slips", "parked", "clearance", "timed", "turning", "sawing"]


@cache
def cases(family):
    with gzip.open(DATA / "generated-routes.jsonl.gz", "rt") as file:
        return [case for case in map(json.loads, file) if case["family"] == family]


def setting(case, **options):
    speeds = railnet.Speeds(**case["speeds"]) if "speeds" in case else None
    router = railnet.Router(railnet.load(case["yard"]), case["parked"], speeds=speeds, **options)
    return router, "time" if speeds else "distance"


def cost(case, method="tuned", **options):
    router, by = setting(case, **options)
    ends = case["from"], case["to"], case["length"]
    try:
        route = router.route(*ends, either_way=case["either_way"], by=by, method=method)
    except railnet.NoRoute as refusal:
        return None, refusal
    return getattr(route, by), route


def known(case):
    return case.get("distance", case.get("time"))


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_answer_is_exact_and_proved(family, compiled):
    assert len(cases(family)) == 100
    for case in cases(family):
        found, result = cost(case, compiled=compiled)
        assert found == known(case), case
        assert result.proved if found is None else result.optimal


def saws(route):
    """Whether the route has a run between two reversals that is shorter than the train."""
    return any(leg.distance < route.move.length for leg in route.legs[1:-1])


@pytest.mark.parametrize("method", ["expanded", "ot-layers", "ot-layers-unoriented"])
@pytest.mark.parametrize("family", FAMILIES)
def test_published_methods_agree_where_their_assumptions_hold(family, method):
    for case in cases(family):
        if method == "ot-layers-unoriented" and ("speeds" in case or not case["either_way"]):
            with pytest.raises(railnet.InputError, match="ignores the locomotive"):
                cost(case, method)
            continue
        found, result = cost(case, method)
        if found is None and "own tail" in str(result):
            continue
        if known(case) is not None and saws(cost(case)[1]):
            assert found is None or found >= known(case), case
        else:
            assert found == known(case), case


def test_published_methods_cannot_saw():
    worse = [case for case in cases("sawing") if cost(case, "expanded")[0] != known(case)]
    assert len(worse) > 30
    assert not any(getattr(cost(case, "expanded")[1], "optimal", False) for case in worse)
