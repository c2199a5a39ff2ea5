"""Batches, matrices and changes to the yard. The judge is `Router.route`, one move at a time."""

import math
import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pytest

import railnet
from railnet.algorithms.routing import blocking
from railnet.algorithms.routing.batch import running
from railnet.io.yard_file import from_dict
from tests.mover import Mover, random_yard
from tests.routing.test_known_answers import FAMILIES, cases, known, setting
from tests.yards import balloon, fork, random_moves


def one_by_one(router, moves, flags, **options):
    rows = []
    for move, flag in zip(moves, flags, strict=True):
        try:
            route = router.route(*move, either_way=flag, **options)
            rows.append(("optimal", route.distance, route.time, route.reversals))
        except railnet.NoRoute:
            rows.append(("infeasible", math.inf, math.inf, -1))
        except railnet.InputError:
            rows.append(("error", math.nan, math.nan, -1))
    return rows


def assert_same(router, moves, flags, by="distance", **options):
    batch = router.batch(
        *zip(*moves, strict=True), either_way=flags, errors="keep", by=by, **options
    )
    status, distance, time, reversals = zip(
        *one_by_one(router, moves, flags, by=by, **options), strict=True
    )
    assert batch.status.tolist() == list(status)
    np.testing.assert_allclose(batch.time, time, atol=1e-6)
    assert batch.reversals.tolist() == list(reversals)
    if by == "distance":  # Routes that tie in time may differ in distance.
        np.testing.assert_allclose(batch.distance, distance, atol=1e-6)
    return batch


@pytest.mark.parametrize("rows", [1, 40], ids=["searched", "looked up"])
@pytest.mark.parametrize("family", FAMILIES)
def test_known_answers(family, rows):
    for case in cases(family):
        router, by = setting(case)
        batch = router.batch(
            [case["from"]] * rows, case["to"], case["length"], either_way=case["either_way"], by=by
        )
        assert set(getattr(batch, by)) == {math.inf if known(case) is None else known(case)}, case


@pytest.mark.parametrize("seed", range(60))
def test_random_yards_with_loops_cuts_and_bad_rows(seed):
    rng = random.Random(seed)
    data = random_yard(rng, zero=True, clearance=True, longest=6, most_nodes=8)
    mover, yard = Mover(data), from_dict(data)
    router = railnet.Router(yard, speeds=railnet.Speeds(2, 1, 3), margin=rng.choice([0, 0, 1]))
    for _ in range(2):
        with suppress(railnet.InputError):
            router.park(mover.text(mover.random_body(rng, 1)), 1)

    def place(length):
        body = mover.random_body(rng, length + (rng.random() < 0.1))
        plain = rng.choice(list(yard.tracks)) + rng.choice(["", "+", "-"])
        return mover.text(body) if body and rng.random() < 0.6 else plain

    lengths = [rng.randint(1, 7)] * 40 if seed % 2 else rng.choices(range(1, 8), k=40)
    moves = [(place(length), place(length), length) for length in lengths]
    flags = [rng.random() < 0.5 for _ in moves]
    assert_same(
        router,
        moves,
        flags,
        rng.choice(["distance", "time"]),
        max_reversals=rng.choice([None, None, 1]),
    )


@pytest.mark.parametrize("lengths", [(250,), (20, 100, 250, 400, 600)])
@pytest.mark.parametrize("name", ["hump-yard", "intermodal"])
def test_the_kernel_settles_plain_rows_itself(name, lengths, monkeypatch):
    yard = railnet.load(name)
    moves = random_moves(yard, random.Random(name), 300, lengths)
    router = railnet.Router(yard)
    assert "optimal" in assert_same(router, moves, [k % 2 == 0 for k in range(300)]).status
    monkeypatch.setattr(router._answering, "route", lambda *asked: pytest.fail(f"{asked[1]}"))
    assert router.batch(*zip(*moves, strict=True)).time.min() < math.inf


def test_a_cost_is_not_taken_from_a_loop_that_is_too_short():
    router = railnet.Router(balloon(300))
    for length, expected in ((300, 600), (301, math.inf)):
        assert set(router.batch([f"stem+@{1000 - length}"] * 50, "stem-", length).distance) == {
            expected
        }


ODD = [
    " a+@50",
    "a+@5e1",
    "a+@50,0",
    "Süd+@50",
    "Su\u0308d+@50",
    "a+@050.000000000000000001",
    "a+@50.",
    "lead+,a+@250",
]


def test_every_spelling_of_a_position():
    router = railnet.Router(fork(a={"name": "Süd"}, b={"name": "x,y+@"}))
    batch = router.batch(
        [*ODD, "a\0", "\ud800", "", "a+@", "+@1", 7, None], "x,y+@+@50", 100, errors="keep"
    )
    assert batch.distance[:7].tolist() == [300] * 7
    assert list(batch.errors) == list(range(7, 15))


def test_positions_as_objects_points_and_arrays():
    router = railnet.Router(railnet.load("tiny"))
    end = router.route("a+", "b+@50", 100).end
    assert router.batch(
        [end, (100, 0), "b+@50"], np.array(["b+@60"] * 3), np.full(3, 100)
    ).distance.tolist() == [10, 310, 10]
    assert router.batch(end, "b+@60", 100).distance.tolist() == [10]
    assert router.batch(
        (text for text in ["b+@50"]), iter(["b+@60"]), iter([100])
    ).distance.tolist() == [10]


def test_a_matrix_is_every_pair(monkeypatch):
    monkeypatch.setattr(running, "_LOOKED_UP", 50)
    monkeypatch.setattr(running, "_SEARCHED", 50)
    router = railnet.Router(railnet.load("flat-yard"), [("T3", 400)])
    origins, destinations = (
        [f"T{n}+" for n in (1, 2, 4, 5, 6, 7, 8)],
        ["S1", "S2-", "T3", "main", "arrival+", "no"],
    )
    for length in (100, [100, 120, 140, 160, 180, 200, 220]):
        matrix = router.matrix(
            origins * 3,
            destinations,
            length if length == 100 else length * 3,
            errors="keep",
            workers=2,
        )
        sizes = np.broadcast_to(length, 7).tolist() * 3
        moves = [(a, b, n) for a, n in zip(origins * 3, sizes, strict=True) for b in destinations]
        expected = np.array([row[1] for row in one_by_one(router, moves, [False] * len(moves))])
        np.testing.assert_allclose(matrix.distance, expected.reshape(21, 6))
        assert list(matrix.errors) == [(row, 5) for row in range(21)]
        assert matrix.route(2, 3).distance == matrix.distance[2, 3]


def test_full_routes_on_request_are_for_the_yard_as_it_was():
    router = railnet.Router(fork())
    batch = router.batch("a+@50", "b+@50", [100] * 40 + [201])
    router.close_track("lead")
    assert [route and route.distance for route in batch.routes()] == [300] * 40 + [None]
    assert (batch.time[0], batch.reversals[0], len(batch)) == (157.5, 1, 41)
    with pytest.raises(railnet.NoRoute, match="longest train"):
        batch.route(-1)


def test_a_blank_either_way_is_no():
    flags = np.array([1, np.nan, 0, 7] * 10)
    found = railnet.Router(fork()).batch("a+", "b-", 100, either_way=flags, errors="keep")
    assert found.status.tolist() == ["optimal", "infeasible", "infeasible", "error"] * 10


def test_empty_batches():
    router = railnet.Router(fork())
    assert router.batch([], [], []).distance.shape == (0,)
    assert router.matrix(["a", "b"], [], 10).time.shape == (2, 0)
    assert router.matrix([], ["a"], 10).status.shape == (0, 1)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((["a", "x", "y"], "b", 9), {}, r"move 1: position 'x'.*\(2 moves in all"),
        ((["a"], "b", [math.nan]), {}, "move 0: the train's length"),
        ((["a"] * 50, "b", np.full(50, -1)), {}, "move 0: the train's length"),
        ((["a"], "b", ["9"]), {}, "must be a number"),
        ((["a"], "b", [True]), {}, "must be a number"),
        ((["a"], "b", -1), {}, "above 0"),
        ((["a", "a"], ["b"], 9), {}, "origins has 2, destinations has 1"),
        (({"a"}, "b", 9), {}, "in order"),
        (("a", "b", 9), {"either_way": [True, "no"]}, "move 1: either_way must be true or false"),
        (("a", "b", 9), {"workers": 0}, "1 or more"),
        (("a", "b", 9), {"errors": "skip"}, "'raise', 'keep'"),
    ],
)
def test_bad_batches(arguments, options, message):
    with pytest.raises(railnet.InputError, match=message):
        railnet.Router(fork()).batch(*arguments, **options)


def test_without_the_compiler_and_with_two_gauges():
    for router in (
        railnet.Router(fork(), compiled=False),
        railnet.Router(fork(lead=200, a={"gauges": [1000, 1435]})),
    ):
        assert router.batch("a+@50", "b+@50", [100, 201]).distance.tolist() == [300, math.inf]


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("seed", range(25))
def test_a_changed_router_is_the_same_as_a_new_one(seed, compiled, monkeypatch):
    monkeypatch.setattr(blocking, "_STALE_BLOCKS", -99 if seed % 2 else 1024)
    rng = random.Random(seed)
    data = random_yard(rng, zero=seed % 3 == 0, clearance=True, most_nodes=9)
    mover, yard = Mover(data), from_dict(data)
    router = railnet.Router(yard, compiled=compiled)
    for _ in range(25):
        length, track = rng.randint(1, 3), rng.choice(list(yard.tracks))
        places = [mover.text(body) for _ in range(5) if (body := mover.random_body(rng, length))]
        cut = rng.choice(router.parked or ["none"])
        change = rng.choice(
            [
                (router.park, places[0], length),
                (router.move_cut, cut, places[0]),
                (router.unpark, cut),
                (router.close_track, track),
                (router.open_track, rng.choice(router.closed or [track])),
            ]
        )
        with suppress(railnet.InputError):
            change[0](*change[1:])
        fresh = railnet.Router(yard, router.parked, router.closed)
        mended, built = (each._now.blocking.obstacles for each in (router, fresh))
        assert mended.free.tolist() == built.free.tolist()
        # A ring of no length counts as endless or not, depending on how it was come by.
        endless = np.isinf(built.room) & (0 in [track.length for track in yard.tracks.values()])
        assert mended.room[~endless].tolist() == built.room[~endless].tolist()
        moves = [(start, end, length) for start, end in pairwise(places[1:])]
        assert str(one_by_one(router, moves, [True] * len(moves))) == str(
            one_by_one(fresh, moves, [True] * len(moves))
        )


def test_parking_moving_and_closing():
    router = railnet.Router(fork())

    def distance():
        return router.batch("a+@50", "b+@50", 100).distance[0]

    cut = router.park("lead+@0", 101)
    assert distance() == math.inf
    cut = router.move_cut(cut, "b+@300")
    assert (distance(), router.parked) == (300, (("b+@300", 101, None),))
    router.park("lead+@0", 50, "tanks")
    for refused, message in (
        (lambda: router.move_cut("tanks", "b+@350"), "b\\+@300 and tanks overlap"),
        (lambda: router.move_cut("tanks", "b+@451"), "50 m long"),
        (lambda: router.unpark("tank"), "nearest is 'tanks'"),
        (lambda: router.park("a+@400", 5, "tanks"), "two cuts"),
    ):
        with pytest.raises(railnet.InputError, match=message):
            refused()
    assert [cut.position for cut in router.parked] == ["b+@300", "lead+@0"]
    router.move_cut("tanks", "lead+@25")  # Onto part of where it stood.
    router.close_track("lead")
    assert (distance(), router.closed) == (math.inf, ("lead",))
    router.open_track("lead")
    assert distance() == 300


def test_threads_share_a_router_while_a_cut_moves():
    """Every answer must be that of one whole state of the yard, never of a mixture."""
    yard, spots = railnet.load("flat-yard"), ["to-T9-w+@10", "to-T9-e+@10", "main+@50"]
    moves = [(f"T{n}+@50", "T10", 50 * n) for n in range(1, 8)] * 10
    states = [
        railnet.Router(yard, [(spot, 5)])
        .batch(*zip(*moves, strict=True), errors="keep")
        .distance.tolist()
        for spot in spots
    ]
    router = railnet.Router(yard, [(spots[0], 5, "x")])

    def work(k):
        router.move_cut("x", spots[k % 3])
        router.unpark(router.park(f"main+@{100 + k}", 0.5))
        route = router.route(*moves[k % 7], method=["tuned", "expanded"][k % 2])
        assert route.distance == pytest.approx(
            states[spots.index(next(c.position for c in route.conditions.parked if c.name))][k % 7]
        )
        assert router.batch(*zip(*moves, strict=True), workers=1).distance.tolist() in states

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(work, range(120)))
    assert len(router.parked) == 1
    assert len({tuple(state) for state in states}) > 1
