"""The router against the brute-force mover, on fresh random yards.

RAILNET_SEEDS sets how many moves each test tries.
"""

import os
import random
from copy import deepcopy

import pytest

import railnet
from railnet.algorithms.routing import bodies, finding, search
from railnet.algorithms.routing.arrays import TANGLED
from railnet.algorithms.routing.task import Answer
from railnet.io.yard_file import from_dict
from tests.mover import Mover, nodes_of, random_yard, turned

SEEDS = int(os.environ.get("RAILNET_SEEDS", "250"))

FAMILIES = {
    "plain": {},
    "sawing": {"longest": 3, "trains": (5, 12), "most_nodes": 9},
    "nearby": {"longest": 3, "trains": (4, 10), "most_nodes": 8, "nearby": True},
    "zero-length": {"zero": True, "cuts": 1, "longest": 4},
    "parked": {"cuts": 2, "clearance": True},
    "in a zone": {"cuts": 2, "clearance": True, "longest": 4, "in_zone": True},
    "margin": {"margin": 3, "longest": 4, "most_nodes": 7},
    "everything": {"zero": True, "cuts": 1, "clearance": True, "margin": 1, "closed": True},
    "bans": {"bans": 0.4, "trains": (1, 5), "most_nodes": 8},
    "bans, sawing": {"bans": 0.2, "longest": 3, "trains": (3, 8), "most_nodes": 9, "nearby": True},
    "bans, margin": {"bans": 0.3, "margin": 2, "longest": 5, "trains": (1, 5), "most_nodes": 8},
    "bans, everything": {"bans": 0.3, "zero": True, "cuts": 1, "clearance": True, "margin": 1},
}


def apart(one, other):
    shared = {cell[:2] for cell in one[0]} & {cell[:2] for cell in other[0]}
    return not shared and not nodes_of(one) & nodes_of(other)


def draw_move(
    rng, trains=(1, 8), cuts=0, margin=0, closed=False, nearby=False, in_zone=False, **shape
):
    yard = random_yard(rng, **shape)
    mover, length = Mover(yard), rng.randint(*trains)
    origin = mover.random_body(rng, length)
    ends = [body for _ in range(20 if nearby else 1) if (body := mover.random_body(rng, length))]
    if origin is None or not ends:
        return None
    end = next((body for body in ends if not apart(body, origin)), ends[0])
    parked = []
    for _ in range(cuts * (10 if in_zone else 1)):
        cut = mover.random_body(rng, rng.randint(1, 3))
        wanted = cut and (parked or not in_zone or mover.zones(cut) & mover.zones(origin))
        if wanted and len(parked) < cuts and all(apart(cut, other) for other in [origin, *parked]):
            parked.append(cut)
    text, goals = mover.text(end), {end}
    if rng.random() < 0.3:
        track, forward = rng.choice(list(mover.onward))
        if stands := set(mover.clear_stands(track, forward, length)):
            text, goals = track + "-+"[forward], stands
    either_way = rng.random() < 0.6
    goals |= {turned(goal) for goal in goals} if either_way else set()
    by = rng.choice(["distance", "time"])
    speeds = rng.choice([(2, 1, 3), (1, 3, 0), (4, 1, 10)])
    shut = [rng.choice(yard["tracks"])["id"]] if closed and rng.random() < 0.5 else []
    margin, cap = rng.randint(min(margin, 1), margin), rng.choice([None, None, None, 0, 1, 2, 3])
    costs = speeds if by == "time" else (1, 1, 0)
    expected = mover.best(origin, goals, parked, shut, costs, margin, cap)
    # The router gets the same move in another unit, where sums of lengths are not exact.
    unit = rng.choice([1, 1, 0.1, 3.3, 10.1, 1 / 3])
    yard = deepcopy(yard)
    for track in yard["tracks"]:
        track.update(
            length=track["length"] * unit,
            clearance=[c * unit for c in track.get("clearance", (0, 0))],
        )

    def scaled(position):
        path, at, offset = position.partition("@")
        return f"{path}@{int(offset) * unit:.9f}" if at else path

    setting = {
        "yard": from_dict(yard),
        "parked": [(scaled(mover.text(cut)), len(cut[0]) * unit) for cut in parked],
        "closed": shut,
        "speeds": railnet.Speeds(speeds[0] * unit, speeds[1] * unit, speeds[2]),
        "margin": margin * unit,
    }
    options = {"either_way": either_way, "by": by, "max_reversals": cap}
    expected = expected and (expected[0] * (unit if by == "distance" else 1), expected[1])
    return setting, (scaled(mover.text(origin)), scaled(text), length * unit), options, expected


def compare(family, seeds, compiled):
    routed = 0
    for seed in seeds:
        move = draw_move(random.Random(f"{family} {seed}"), **FAMILIES[family])
        if move is None:
            continue
        setting, ends, options, expected = move
        router = railnet.Router(**setting, compiled=compiled)
        if expected is None:
            with pytest.raises(railnet.NoRoute) as refusal:
                router.route(*ends, **options)
            assert refusal.value.proved, seed
            continue
        route = router.route(*ends, **options)
        railnet.replay(route)
        assert route.optimal, seed
        assert getattr(route, options["by"]) == pytest.approx(float(expected[0]), abs=1e-6), seed
        assert route.reversals == expected[1], seed
        routed += 1
    assert routed > len(seeds) / 20


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("family", FAMILIES)
def test_router_matches_the_mover(family, compiled):
    compare(family, range(SEEDS) if compiled else range(-SEEDS // 2, 0), compiled)


@pytest.mark.parametrize("family", FAMILIES)
def test_search_over_bodies_matches_the_mover(family, monkeypatch):
    """Every move is sent to the fallback, with every node watched: its bounds must hold."""
    original = bodies._Search._estimates

    def watch_all(self, _):
        return original(self, set(self.network.start))

    monkeypatch.setattr(finding.Finder, "_solve", lambda *_: Answer(TANGLED))
    monkeypatch.setattr(bodies._Search, "_estimates", watch_all)
    compare(family, range(SEEDS, SEEDS + SEEDS // 2), compiled=False)


@pytest.mark.parametrize("family", ["parked", "everything"])
def test_the_look_behind_the_destination_loses_no_route(family, monkeypatch):
    monkeypatch.setattr(search, "_PATIENCE", 1)
    compare(family, range(SEEDS), compiled=False)
