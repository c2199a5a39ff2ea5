"""K shortest routes. Every route passes the replay, as in all tests."""

import random
from itertools import combinations, islice

import pytest

import railnet
from railnet.algorithms.routing import alternatives
from railnet.io.yard_file import from_dict
from railnet.yard import Heading
from tests.mover import random_yard
from tests.routing.test_known_answers import FAMILIES, cases, known, setting
from tests.yards import balloon, build, crossovers, fork, wye


def shape(route):
    return tuple((leg.path, round(leg.distance, 6)) for leg in route.legs)


def test_three_parallel_tracks_give_three_routes():
    yard = build(
        "in W P 100; x P Q 300; y P Q 310; z P Q 320; out Q E 100",
        {"P": "in x, in y, in z", "Q": "out x, out y, out z"},
    )
    routes = list(railnet.Router(yard).routes("in", "out", 100))
    assert [(r.distance, r.legs[0].tracks[1], r.optimal) for r in routes] == [
        (400, "x", True),
        (410, "y", False),
        (420, "z", False),
    ]


def test_one_way_gives_one_route_and_none_raises_when_asked_for():
    router = railnet.Router(fork())
    assert [route.distance for route in router.routes("a", "b", 100)] == [460]
    routes = router.routes("a", "b", 300)
    with pytest.raises(railnet.NoRoute, match="longest train"):
        next(routes)
    with pytest.raises(railnet.InputError):
        router.routes("a", "nowhere", 100)


def test_a_wye_or_a_loop_can_be_taken_either_way_round():
    routes = list(railnet.Router(wye()).routes("west+@300", "west-", 200))
    assert [[leg.tracks[-1] for leg in route.legs] for route in routes] in (
        [["tail", "east", "west"], ["east", "tail", "west"]],
        [["east", "tail", "west"], ["tail", "east", "west"]],
    )
    assert len(list(railnet.Router(balloon(400)).routes("stem+", "stem-", 100))) == 2


def every_route(yard, origin, destination, length):
    """Distances of all sensible routes between the middles of two tracks, by depth-first search."""
    size = {id: track.length for id, track in yard.tracks.items()}

    def room(heading, need):
        left = need - size[heading.track]
        return left <= 0 or any(room(way, left) for way in yard.onward(heading))

    def walk(came, pulling, barred, distance, seen):
        place = yard.start_node(came.reverse()), frozenset(yard.onward(came)), pulling
        if place in seen:
            return
        for way in (way for way in yard.onward(came) if way != barred):
            facing = way if pulling else way.reverse()
            if facing == destination:
                yield distance + (size[way.track] + length) / 2
            elif facing != origin:
                yield from walk(way, pulling, None, distance + size[way.track], seen | {place})
            if len(yard.onward(way.reverse())) > 1 and room(way, length):
                yield from walk(
                    way.reverse(), not pulling, came.reverse(), distance + length, seen | {place}
                )

    start = (size[origin.track] - length) / 2
    return sorted(
        [
            *walk(origin, True, None, start, set()),
            *walk(origin.reverse(), False, None, start, set()),
        ]
    )


def test_the_list_is_complete_and_in_order_on_random_yards():
    total = 0
    for seed in range(400):
        rng = random.Random(seed)
        data = random_yard(rng, most_nodes=4)
        for track in data["tracks"]:
            track["length"] = (
                rng.uniform(3.1, 9) if track["from"][0] == track["to"][0] else rng.uniform(1, 9)
            )
        yard = from_dict(data)
        roomy = [track.id for track in yard.tracks.values() if track.length > 3]
        if len(roomy) < 2:
            continue
        ends = [Heading(id, rng.random() < 0.5) for id in rng.sample(roomy, 2)]
        expected = every_route(yard, *ends, 3)
        texts = [f"{end}@{(yard.tracks[end.track].length - 3) / 2!r}" for end in ends]
        if expected:
            found = [route.distance for route in islice(railnet.Router(yard).routes(*texts, 3), 40)]
            assert found == pytest.approx(expected[:40]), seed
            total += len(found)
    assert total > 600


@pytest.mark.parametrize("max_overlap", [None, 0.5])
@pytest.mark.parametrize("family", FAMILIES)
def test_routes_start_with_the_best_and_are_distinct_and_in_order(family, max_overlap):
    for at, case in enumerate(case for case in cases(family)[:50] if known(case) is not None):
        router, by = setting(case)
        cap = None if at % 3 else 6
        options = {
            "either_way": case["either_way"],
            "by": by,
            "max_reversals": cap,
            "max_overlap": max_overlap,
        }
        routes = list(islice(router.routes(case["from"], case["to"], case["length"], **options), 6))
        costs = [getattr(route, by) for route in routes]
        assert (costs[0], costs) == (known(case), sorted(costs))
        assert len(set(map(shape, routes))) == len(routes)


def test_a_train_that_starts_in_a_fouled_zone_does_not_come_back_through_it():
    yard = build(
        "lead W S 300; a S P 300; b S B 100; x P Q 50; y P Q 60; out Q E 300",
        {"S": "lead a, lead b", "P": "a x, a y", "Q": "out x, out y"},
        a={"clearance": (40, 0)},
        b={"clearance": (40, 0)},
    )
    routes = railnet.Router(yard, [("b+@10", 20)]).routes("a+@0", "out+", 100)
    assert [route.distance for route in routes] == [350, 360]


def test_routes_are_found_only_as_they_are_asked_for():
    routes = railnet.Router(crossovers(120, loop=400)).routes("u0+", "stem+", 40)
    distances = [route.distance for route in islice(routes, 50)]
    assert (len(distances), distances) == (50, sorted(distances))


def test_routes_that_overlap_little():
    yard = railnet.load("hump-yard")
    routes = list(
        islice(railnet.Router(yard).routes("west-main", "east-main", 300, max_overlap=0.5), 6)
    )
    tracks = [
        {t for leg in route.legs for t in leg.tracks} - {"west-main", "east-main"}
        for route in routes
    ]

    def length(ids):
        return sum(yard.tracks[id].length for id in ids)

    assert len(routes) > 3
    assert all(length(early & late) <= length(early) / 2 for early, late in combinations(tracks, 2))


def test_a_search_that_stops_early_says_so(monkeypatch):
    monkeypatch.setattr(alternatives, "MOST_STEPS", 3)
    yard = build(
        "in W P 500; direct P Q 900; to P X 50; loop X X 20; on X Q 50; out Q E 500",
        {"P": "in direct, in to", "X": "to loop:from, loop:to on", "Q": "out direct, out on"},
    )
    with pytest.warns(railnet.RailnetWarning, match="there may be more"):
        assert len(list(railnet.Router(yard).routes("in+", "out+", 100))) == 1


@pytest.mark.parametrize("move", [("C23+", "C23+"), ("west-main", "west-throat")])
def test_the_list_ends_by_itself_where_routes_are_few(move):
    """An early stop would be a warning, which is an error here."""
    routes = railnet.Router(railnet.load("hump-yard"), closed=["run-round-west"]).routes(*move, 20)
    assert len(list(routes)) == 1


@pytest.mark.parametrize("max_overlap", [None, 0.5])
def test_a_ring_of_no_length_is_not_circled_for_ever(max_overlap):
    at_ring = "x ring:from, y ring:from, ring:to ring:from, ring:to out, x out, y out"
    yard = build(
        "in W P 100; ring Q Q 0; x P Q 300; y P Q 310; out Q E 100",
        {"P": "in x, in y", "Q": at_ring},
    )
    routes = railnet.Router(yard).routes("in+", "out+", 50, max_overlap=max_overlap)
    assert [route.distance for route in routes] == [375, 385]
