"""Bans on reversing and parking. `test_against_mover` holds the router to brute force with them."""

import json
import pickle
import random
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import railnet
from railnet.algorithms.repositioning import default
from railnet.errors import RuleBroken
from railnet.io.files import load_saved
from tests.dispatch import small as shifts
from tests.mover import random_yard
from tests.repositioning import small as crowds
from tests.repositioning.crowded import draw, least_makespan
from tests.routing.test_against_mover import FAMILIES, SEEDS, draw_move
from tests.yards import build, random_moves

NO_REVERSAL, NO_PARKING = {"no_reversal": True}, {"no_parking": True}
RUNNING_ROUND = "E w2 20", "C w1+@20 100", "J C e1+@100"


def neck(length=60, **details):
    """The switch of `a` and `b` is reached over a neck, behind which lies the lead."""
    return build(
        f"lead W J 200; neck J S {length}; a S A 500; b S B 500",
        {"J": "lead neck", "S": "neck a, neck b"},
        **details,
    )


def with_bans(yard, rng, **shares):
    tracks = [
        replace(track, **{ban: rng.random() < share for ban, share in shares.items()})
        for track in yard.tracks.values()
    ]
    return railnet.Yard(yard.nodes.values(), tracks)


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(("margin", "distance"), [(0, 420), (10, 440)])
def test_a_train_runs_on_until_it_is_off_the_banned_track(compiled, margin, distance):
    router = railnet.Router(neck(neck=NO_REVERSAL), margin=margin, compiled=compiled)
    route = router.route("a+@50", "b+@50", 100)
    assert (route.distance, route.optimal, route.legs[0].end.tracks) == (distance, True, ("lead",))
    assert [each.distance for each in router.routes("a+@50", "b+@50", 100)] == [distance]


def test_a_ban_of_no_length_counts_only_under_the_train():
    yard = build(
        "lead W J 200; link J K 0; neck K S 60; a S A 500; b S B 500",
        {"J": "lead link", "K": "link neck", "S": "neck a, neck b"},
        link=NO_REVERSAL,
    )
    batch = railnet.Router(yard).batch("a+@50", "b+@50", [60, 61])
    assert batch.distance.tolist() == [220, 342]


def test_setting_off_is_no_reversal():
    router = railnet.Router(neck(a=NO_REVERSAL, b=NO_REVERSAL))
    assert router.route("a+@50", "b+@50", 100).distance == 300


def test_a_refusal_names_the_ban():
    router = railnet.Router(neck(200, lead=NO_REVERSAL, neck=NO_REVERSAL))
    with pytest.raises(railnet.NoRoute, match="reverse on track neck, where") as refusal:
        router.route("a", "b", 100)
    assert (refusal.value.reason, refusal.value.proved) == ("no reversal", True)
    with pytest.raises(railnet.NoRoute, match="reversing where that is banned and a shorter"):
        router.route("a", "b", 450)


def broken_rule(thing, track, ban, tmp_path):
    """The rule that a saved route or plan breaks once a track of its yard has a ban."""
    saved = json.loads(railnet.to_json(thing))
    next(each for each in saved["yard"]["tracks"] if each["id"] == track).update(ban)
    (tmp_path / "saved.json").write_text(json.dumps(saved))
    with pytest.raises(RuleBroken) as broken:
        railnet.replay(load_saved(tmp_path / "saved.json"))
    return broken.value.rule


def test_the_checkers_name_each_ban(tmp_path):
    route = railnet.Router(neck()).route("a+@50", "b+@50", 100)
    plan = crowds.plan(neck(), crowds.moves("A a b 100"))
    shift = shifts.dispatch(neck(), shifts.tables("E lead+@0 20", "C a+@50 100", "J C b"))
    for thing in (route, plan, shift):
        assert broken_rule(thing, "neck", NO_REVERSAL, tmp_path) == "no reversal"
    spaced = railnet.Router(neck(5), margin=10).route("a+@50", "b+@50", 100)
    assert spaced.legs[0].end.tracks == ("lead",)
    assert broken_rule(spaced, "neck", NO_REVERSAL, tmp_path) == "no reversal"
    round_ = shifts.dispatch(shifts.both_ways(), shifts.tables(*RUNNING_ROUND))
    aside = next(trip for trip in round_.schedule.trips if trip.stock[0] == "C").route.end
    track = aside.shortened(round_.problem.yard, 100).tracks[0]
    assert broken_rule(round_, track, NO_PARKING, tmp_path) == "no parking"
    overhang = shifts.dispatch(neck(), shifts.tables("E lead+@0 20", "C a+@50 100", "J C b+@0"))
    assert (
        broken_rule(overhang, "neck", NO_PARKING, tmp_path) == "no parking"
    )  # The engine's place.


@pytest.mark.parametrize("family", [name for name in FAMILIES if "bans" in name])
def test_further_routes_and_published_methods_keep_the_ban(family):
    further = agreed = 0
    for seed in range(SEEDS // 2):
        move = draw_move(random.Random(f"{family} {seed}"), **FAMILIES[family])
        if not move or not move[3]:
            continue
        setting, ends, options, (least, _) = move
        router = railnet.Router(**setting, compiled=False)
        routes = list(islice(router.routes(*ends, **options), 4))
        further += len(routes) > 1
        for method in ("expanded", "ot-layers"):
            with suppress(railnet.NoRoute, railnet.InputError):
                routes.append(router.route(*ends, **options, method=method))
                agreed += getattr(routes[-1], options["by"]) == pytest.approx(float(least))
        for route in routes:
            railnet.replay(route)
            assert getattr(route, options["by"]) > least - 1e-6, seed
    assert further > 2
    assert agreed > 5


def test_batches_agree_with_single_routes_while_the_yard_changes():
    routed = 0
    for seed in range(SEEDS // 25):
        rng = random.Random(seed)
        yard = railnet.load(random_yard(rng, most_nodes=9))
        yard = with_bans(yard, rng, no_reversal=0.3, no_parking=0.15)
        router = railnet.Router(yard)
        moves = random_moves(yard, rng, 70, lengths=(1, 2))
        router.close_track(shut := rng.choice(list(yard.tracks)))
        router.close_track(rng.choice(list(yard.tracks)))
        router.open_track(shut)
        plain, expected = railnet.Router(yard, closed=router.closed, compiled=False), []
        for move in moves:
            try:
                expected.append(plain.route(*move).distance)
            except railnet.NoRoute:
                expected.append(np.inf)
        assert router.batch(*zip(*moves, strict=True)).distance == pytest.approx(expected), seed
        routed += np.isfinite(expected).sum()
        places = [track.id for track in yard.tracks.values() if track.usable_length >= 2]
        table = router.matrix(places, places, 2).distance
        assert table == pytest.approx(plain.matrix(places, places, 2).distance), seed
    assert routed > SEEDS // 10


@pytest.mark.parametrize("compiled", [True, False])
def test_nothing_is_left_where_parking_is_banned(compiled):
    yard = neck(b=NO_PARKING, neck=NO_PARKING)
    router = railnet.Router(yard, [("a+@400", 50, "tanks")], compiled=compiled)
    assert router.route("b", "a", 100).reversals == 1  # It may start, pass and reverse there.
    for goal in ("b", "lead+,neck+@101"):
        with pytest.raises(railnet.NoRoute, match="parking is banned on track") as refusal:
            router.route("a", goal, 100)
        assert (refusal.value.reason, refusal.value.proved) == ("no parking", True)
        with pytest.raises(railnet.NoRoute, match="parking is banned"):
            next(router.routes("a", goal, 100))
    assert router.matrix(["a"], ["b", "lead+@100"], 100).distance.tolist() == [[np.inf, 360]]
    for attempt in (
        lambda: router.park("b", 50),
        lambda: router.move_cut("tanks", "b"),
        lambda: railnet.Router(yard, [("b", 50)]),
    ):
        with pytest.raises(railnet.InputError, match="parking is banned on track 'b'"):
            attempt()
    assert [cut.position for cut in router.parked] == ["a+@400"]


@pytest.mark.parametrize("role", ["gateway", "service"])
def test_a_train_may_be_sent_to_leave_or_be_served(role):
    router = railnet.Router(neck(b=NO_PARKING | {"role": role}))
    railnet.replay(router.route("a", "b", 100))
    with pytest.raises(railnet.InputError, match="parking is banned"):
        router.park("b", 50)


def test_bans_are_saved_corrected_and_given_to_networkx(tmp_path):
    yard = neck(neck=NO_REVERSAL | NO_PARKING)
    route, plan = (
        railnet.Router(yard).route("a", "b", 100),
        crowds.plan(yard, crowds.moves("A a b 9")),
    )
    saved = {"y.json": yard, "y.graphml": yard, "r.json": route, "p.json": plan}
    for name, thing in (saved | {"s.json": railnet.YardState(yard)}).items():
        railnet.save(thing, tmp_path / name)
        assert railnet.load(tmp_path / name).tracks == yard.tracks, name
    assert pickle.loads(pickle.dumps(railnet.Router(yard))).yard == yard
    assert dict(railnet.from_networkx(railnet.to_networkx(yard)).tracks) == dict(yard.tracks)
    assert "no_" not in railnet.to_json(neck())
    fixes = [{"track": "neck", "no_parking": False}, {"track": "a", "no_reversal": True}]
    corrections = {"format": "railnet-corrections", "version": 1, "tracks": fixes}
    tracks = railnet.load(json.loads(railnet.to_json(yard)), corrections=corrections).tracks
    assert [(t.no_reversal, t.no_parking) for t in (tracks["neck"], tracks["a"])] == [
        (True, False)
    ] * 2
    with pytest.raises(railnet.InputError, match="no_parking must be true or false"):
        neck(a={"no_parking": "no"})


def test_repositioning_refuses_banned_ends():
    yard = neck(b=NO_PARKING)
    for rows in (["A a b 100"], ["A a lead 100", "B b - 100"]):
        with pytest.raises(railnet.InputError, match="parking is banned on track 'b'"):
            crowds.plan(yard, crowds.moves(*rows))
    with pytest.raises(railnet.InputError, match="no ban on reversing"):
        crowds.plan(
            neck(100, neck=NO_REVERSAL),
            crowds.moves("A a+@0 b+@0 100"),
            method="integer-program",
            iterations=None,
        )


def test_trains_change_places_beyond_the_ban():
    yard = build(
        "lead W T 200; spur V T 200; neck T S 150; a S A 200; b S B 200",
        {"T": "neck lead, neck spur", "S": "neck a, neck b"},
        neck=NO_REVERSAL | NO_PARKING,
    )
    plan = crowds.plan(yard, crowds.moves("A a+@0 b+@0 100", "B b+@0 a+@0 100"))
    turns = {trip.route.legs[0].end.tracks for trip in plan.schedule.trips}
    assert turns == {("lead",), ("spur",)}


def test_two_trains_with_bans_against_brute_force():
    met = 0
    for seed in range(SEEDS // 15):
        drawn = draw(random.Random(seed), 2, most_nodes=4, longest_train=2, bans=0.3, zero=seed % 2)
        best, plan = least_makespan(drawn), crowds.plan(*drawn.scaled(1), iterations=10)
        assert best is None or plan.status != "infeasible", seed
        if plan.solved:
            assert plan.bound - 1e-6 <= best <= plan.objective + 1e-6, seed
            met += plan.objective == pytest.approx(best)
    assert met > SEEDS // 40


@pytest.mark.parametrize("plain_darts", [0, 10**9])
def test_random_repositioning_keeps_the_bans(plain_darts, monkeypatch):
    """`reposition` replays each plan itself."""
    monkeypatch.setattr(default, "_PLAIN_DARTS", plain_darts)
    solved = 0
    for seed in range(SEEDS // 10):
        rng = random.Random(f"{plain_darts} {seed}")
        yard, rows = draw(rng, rng.randint(2, 3), longest_train=2, zero=seed % 2).scaled(1)
        yard = with_bans(yard, rng, no_reversal=0.25, no_parking=0.05)
        options = {"margin": rng.choice([0, 0, 1]), "gap": rng.choice([0, 0, 0.5]), "iterations": 4}
        with suppress(railnet.InputError):
            solved += crowds.plan(yard, rows, **options).solved
    assert solved >= SEEDS // 100


def test_dispatch_keeps_cuts_and_engines_off_banned_tracks():
    yard = neck(neck=NO_REVERSAL | NO_PARKING)
    problem = shifts.tables("E lead+@0 20", "C a+@50 100", "J C b")
    plan = shifts.dispatch(yard, problem)
    assert plan.schedule.trips[-1].route.end.tracks == ("b",)
    assert plan.schedule.trips[-1].route.legs[0].end.tracks == ("lead",)
    for engines, jobs in [("E lead+@0 20 neck", "J C b"), ("E lead+@0 20", "J C neck")]:
        with pytest.raises(railnet.InputError, match="parking is banned on track 'neck'"):
            shifts.dispatch(yard, shifts.tables(engines, "C a+@50 30", jobs))
    overhang = shifts.dispatch(yard, shifts.tables("E lead+@0 20", "C a+@50 100", "J C b+@0"))
    assert overhang.left
    state = railnet.YardState(yard)
    state.add_engine("E", "lead+@0", 20)
    state.add_cut("C", "a+@0", 100)
    with pytest.raises(railnet.NoRoute, match="parking is banned"):
        state.move("E", "neck")
    assert state.move("E", "C").end.tracks == ("neck",)  # Only to couple.


def test_planners_name_the_ban_that_stops_them():
    yard = neck(200, lead=NO_REVERSAL | NO_PARKING, neck=NO_REVERSAL | NO_PARKING)
    named = "would have to reverse on track neck, where that is banned"
    moves = crowds.plan(yard, crowds.moves("A a b 100"))
    assert (moves.status, named in moves.message) == ("infeasible", True)
    for rows, status in [
        (("E a+@400 20", "C a+@50 100", "J C b"), "infeasible"),  # The cut has no route.
        (("E b+@0 20", "C a+@50 100", "J C a+@300"), "unsolved"),  # The engine has none to it.
        (("E a+@400 20 b", "C a+@50 100", "J C a+@200"), "feasible"),  # Or none home.
    ]:
        shift = shifts.dispatch(yard, shifts.tables(*rows))
        assert (shift.status, named in shift.message) == (status, True)
    state = railnet.YardState(yard)
    state.add_engine("E", "b", 20)
    state.add_cut("C", "a", 100)
    with pytest.raises(railnet.NoRoute, match=named) as refusal:
        state.nearest("C")
    assert refusal.value.reason == "no reversal"


def test_a_cut_that_is_set_down_may_leave_the_way_it_came():
    """So a ban on reversing alone proves nothing about a job, and must not raise the bound."""
    problem = shifts.tables("E lead+@0 20", "C a+@50 100", "J C b")
    free = shifts.dispatch(neck(150), problem)
    assert shifts.dispatch(neck(150, neck=NO_REVERSAL), problem).bound == free.bound
    assert shifts.dispatch(neck(150, neck=NO_REVERSAL | NO_PARKING), problem).bound > free.bound
    nowhere = neck(150, lead=NO_REVERSAL, neck=NO_REVERSAL)
    assert shifts.dispatch(nowhere, problem).status != "infeasible"


def test_no_cut_is_set_aside_on_a_banned_track():
    problem = shifts.tables(*RUNNING_ROUND)
    yard, used = shifts.both_ways(), []
    for banned in ((), ("up",), ("down",)):
        tracks = [replace(t, no_parking=t.id in banned) for t in yard.tracks.values()]
        plan = shifts.dispatch(railnet.Yard(yard.nodes.values(), tracks), problem)
        assert not plan.left
        hauls = [trip for trip in plan.schedule.trips if trip.stock[0] == "C"]
        used.append(hauls[0].route.end.shortened(yard, 100).tracks)
    assert used[1:] == [("down",), ("up",)]


def test_random_shifts_keep_the_bans():
    """`dispatch` replays each plan itself."""
    done = 0
    for seed in range(SEEDS // 15):
        rng = random.Random(seed)
        yard, problem = shifts.draw(rng, rng.randint(1, 2), rng.choice([1, 2, 2, 7]))
        yard = with_bans(yard, rng, no_reversal=0.2, no_parking=0.08)
        with suppress(railnet.InputError):
            done += len(shifts.dispatch(yard, problem, iterations=1).schedule.trips)
    assert done > SEEDS // 50
