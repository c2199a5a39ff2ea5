"""The rules of motion, each on a yard small enough to work out by hand."""

import json
import math
import pickle
import random

import pytest

import railnet
from railnet.algorithms.routing import bodies
from tests.routing.test_known_answers import cases, cost, known
from tests.yards import balloon, build, crossovers, fork, wye


def distance(yard, *move, parked=(), closed=(), margin=0, **options):
    try:
        return railnet.Router(yard, parked, closed, margin=margin).route(*move, **options).distance
    except railnet.NoRoute:
        return None


def test_legs_of_a_reversal():
    route = railnet.Router(fork(), speeds=railnet.Speeds(4, 2.5, 60)).route("a+@50", "b+@50", 100)
    push, pull = route.legs
    assert (route.distance, route.time, route.reversals) == (300, 150 / 2.5 + 60 + 150 / 4, 1)
    assert (push.mode, push.distance, push.tracks) == ("push", 150, ("a", "lead"))
    assert (pull.mode, pull.distance, pull.tracks) == ("pull", 150, ("lead", "b"))
    assert (push.switches, pull.switches) == ((("S", "a", "lead"),), (("S", "lead", "b"),))
    assert [str(p) for p in (route.start, push.end, route.end)] == ["a+@50", "lead+@100", "b+@50"]


@pytest.mark.parametrize(
    ("origin", "destination", "expected"),
    [
        ("a+", "b+", 220 + 100 + 140),  # Centred between the clearance points; stops once clear.
        ("a+@50", "a+", 0),
        ("a+@10", "a+", 30),
        ("a+@50", "a-", None),
        ("a", "b-", 460),
        ("lead+,a+@150", "b+@40", 50 + 140),
        ("a+@50", "a+@300", 250),
        ("a+@300", "a+@250", 50),
    ],
)
def test_forms_of_position(origin, destination, expected):
    assert distance(fork(), origin, destination, 100) == expected


def test_a_train_that_is_already_there_has_no_legs():
    route = railnet.Router(fork()).route("a+@50", "a", 100)
    assert (route.legs, route.time, route.reversals, route.end) == ((), 0, 0, route.start)


def test_a_route_goes_on_from_where_another_ended():
    router = railnet.Router(fork())
    assert router.route(router.route("a+", "b+", 100).end, "b+@41", 100).distance == 1


def cut_in_pieces(data):
    for track in list(data["tracks"]):
        if track["id"] not in data["used"] and track["from"] != track["to"]:
            id, far, joint = track["id"], track["to"], track["id"] + "j"
            third, (near_clear, far_clear) = track["length"] / 3, track.get("clearance", (0, 0))
            if near_clear <= 2 * third and far_clear <= third:
                rest = {"id": id + "x", "from": joint, "to": far, "length": third}
                data["tracks"].append(rest | {"clearance": [0, far_clear]})
                track.update(to=joint, length=2 * third, clearance=[near_clear, 0])
                node = next(node for node in data["nodes"] if node["id"] == far)
                renamed = [
                    [id + "x" if e == id else e for e in p] for p in node.get("passages", [])
                ]
                node["passages"] = renamed
                data["nodes"].append({"id": joint, "passages": [[id, id + "x"]]})


def add_spurs(data):
    """Too short to reverse in, and with no room to add to any other track."""
    for node in [node for node in data["nodes"] if node.get("passages")]:
        spur = node["id"] + "-spur"
        data["nodes"].append({"id": spur})
        data["tracks"].append({"id": spur, "from": node["id"], "to": spur, "length": 0.25})
        node["passages"].append([node["passages"][0][0], spur])


def flip_tracks(data):
    for track in data["tracks"]:
        if track["id"] not in data["used"] and track["from"] != track["to"]:
            track["from"], track["to"] = track["to"], track["from"]
            track["clearance"] = track.get("clearance", [0, 0])[::-1]


@pytest.mark.parametrize("change", [cut_in_pieces, add_spurs, flip_tracks])
def test_redrawing_the_yard_changes_no_distance(change):
    for case in cases("spanning")[:40] + cases("clearance")[:40] + cases("sawing")[:40]:
        case = json.loads(json.dumps(case))
        texts = ",".join([case["from"], case["to"], *(cut for cut, _ in case["parked"])])
        case["yard"]["used"] = {word.partition("@")[0][:-1] for word in texts.split(",")}
        change(case["yard"])
        del case["yard"]["used"]
        assert cost(case)[0] == pytest.approx(known(case)), case


def test_a_short_train_runs_only_its_own_length_into_the_nearer_lead():
    yard = build(
        "a A S 300; b B S 300; near S T 2000; link T U 500; far U F 60",
        {"S": "near a, near b", "T": "near link", "U": "link far"},
    )
    route = railnet.Router(yard).route("a+@250", "b+@250", 50)
    assert (route.distance, str(route.legs[0].end)) == (100, "near+@0")


@pytest.mark.parametrize(("hair", "fits"), [(-1e-6, False), (0, True), (1e-6, True)])
def test_router_and_replay_agree_on_a_hair(hair, fits):
    yard = fork(lead=100 + hair)
    assert (distance(yard, "a+@50", "b+@50", 100) is not None) == fits
    roomy = json.loads(railnet.to_json(railnet.Router(fork(lead=100)).route("a+@50", "b+@50", 100)))
    if not fits:
        from railnet.io.route_file import from_dict

        roomy["yard"] = json.loads(railnet.to_json(yard))
        with pytest.raises(railnet.RuleBroken):
            railnet.replay(from_dict(roomy))


def test_an_exact_fit_survives_floating_point():
    yard = build("p W J 0.7; q J S 0.1; a S A 5; b S B 5", {"S": "q a, q b"})
    assert 0.7 + 0.1 < 0.8
    assert distance(yard, "a+@0", "b+@0", 0.8) == 1.6


def test_a_train_over_a_switch_backs_along_the_leg_that_its_tail_is_on():
    router = railnet.Router(fork())
    assert router.route("a-,lead-@450", "a-@300", 100).reversals == 0
    route = router.route("a-,lead-@450", "b-@300", 100)
    assert [(leg.mode, leg.distance) for leg in route.legs] == [("pull", 50), ("push", 200)]


def test_an_engine_that_picks_up_cars_must_leave_another_way():
    yard = build(
        "short X S 50; home S H 400; work S T 400; long T Y 400; back T Z 400",
        {"S": "short home, short work", "T": "long work, long back"},
    )
    router = railnet.Router(yard)
    assert "short" in router.route("home+@0", "work+@100", 20).legs[0].tracks
    assert distance(yard, "work+@100", "home", 120) is None
    assert "long" in router.route("work+@100", "back", 120).legs[0].tracks


def test_a_reversal_keeps_the_engine_facing_the_same_way_and_a_wye_turns_it():
    assert distance(fork(), "a+", "b-", 100) is None
    route = railnet.Router(wye()).route("west+@300", "west-", 200)
    assert (route.reversals, route.distance) == (2, 450 + 450 + 500)
    assert distance(wye(tail=199), "west+@300", "west-", 200) is None


@pytest.mark.parametrize(("loop", "expected"), [(300, 600), (299.999, None)])
def test_a_balloon_loop_turns_only_a_train_that_fits_in_it(loop, expected):
    assert distance(balloon(loop), "stem+@700", "stem-", 300) == expected


def test_a_train_does_not_cross_its_own_body_on_a_diamond():
    yard = build("in W X 500; loop X X 200; out X E 500", {"X": "in loop:from, loop:to out"})
    assert distance(yard, "in+@0", "out+", 200) == 700
    assert distance(yard, "in+@0", "out+", 201) is None


def test_sawing_in_mid_route_moves_the_tail_off_a_diamond():
    """The only way through is to swing the tail from `over` onto `side` before the diamond."""
    yard = build(
        "in W X 100; over X P 1; side Y P 100; mid P Q 2; spur Q Z 100; ring Q X 3; out X E 100",
        {"X": "in over, ring out", "P": "mid over, mid side", "Q": "mid spur, mid ring"},
    )
    route = railnet.Router(yard).route("in+@0", "out+", 10)
    assert [leg.distance for leg in route.legs] == [101, 8, 13]
    assert route.optimal


def loop_or_reversal(reversal, **options):
    yard = build(
        "a A S 300; b B S 300; stem S T 200; loop T T 800",
        {"S": "stem a, stem b", "T": "stem loop:from, stem loop:to"},
    )
    router = railnet.Router(yard, speeds=railnet.Speeds(1, 1, reversal))
    return router.route("a+@200", "b", 100, **options)


def test_the_choice_of_loop_or_reversal_flips_at_the_break_even_time():
    assert [loop_or_reversal(t, by="time").reversals for t in (1099, 1100, 1101)] == [1, 0, 0]


def test_reversals_can_be_banned_or_capped():
    assert [loop_or_reversal(0, max_reversals=n).distance for n in (0, 1, 10**9)] == [
        1300,
        200,
        200,
    ]


def test_by_time_the_faster_mode_is_worth_a_longer_way():
    router = railnet.Router(balloon(400, stem=5000), speeds=railnet.Speeds(10, 1, 0))
    move = "stem+@4900", "stem+@0", 100
    assert router.route(*move, either_way=True).distance == 4900
    assert router.route(*move, either_way=True, by="time").time == 540


def test_ties_in_distance_go_to_pulling():
    assert [leg.mode for leg in railnet.Router(fork()).route("lead", "a", 100).legs] == ["pull"]


def test_the_margin_is_run_twice_and_needs_room():
    assert distance(fork(), "a+@50", "b+@50", 100, margin=5) == 310
    assert distance(fork(), "a+@50", "b+@50", 196, margin=5) is None


@pytest.mark.parametrize(("cut", "expected"), [("b+@40", 150), ("b+@39.9", None)])
def test_a_cut_past_the_clearance_point_fouls_the_switch(cut, expected):
    assert distance(fork(), "a+@50", "lead", 100, parked=[(cut, 60)]) == expected


def test_a_train_may_leave_a_fouled_zone_but_not_come_back():
    parked = [("b+@10", 20)]
    assert distance(fork(), "a+@20", "a+@200", 100, parked=parked) == 180
    assert distance(fork(), "a+@20", "lead", 100, parked=parked) == 120
    assert distance(fork(), "a+@200", "a+@20", 100, parked=parked) is None


def test_a_train_may_touch_a_cut():
    assert distance(fork(), "a+@50", "b+@50", 100, parked=[("lead+@0", 100), ("b+@150", 9)]) == 300


def test_closed_tracks_by_flag_or_in_the_yard():
    assert distance(fork(), "a", "b", 100, closed=["lead"]) is None
    assert distance(fork(lead=200, b={"closed": True}), "a", "b", 100) is None


def test_dual_gauge_serves_both_but_does_not_join_them():
    tracks = "lead W S 200; a S A 500; b S B 500"
    gauges = {"lead": [1000, 1435], "a": [1000], "b": [1435]}
    yard = build(tracks, {"S": "lead a, lead b"}, **{id: {"gauges": g} for id, g in gauges.items()})
    assert distance(yard, "a+@0", "lead", 100) == distance(yard, "lead+@100", "b", 100) == 100
    with pytest.raises(railnet.NoRoute, match="different gauges"):
        railnet.Router(yard).route("a", "b", 100)


@pytest.mark.parametrize("length", [10, 60, 399, 400, 401, 1000, 2500, 5000])
def test_crossovers_and_a_short_loop_are_settled_for_any_train(length):
    """Over 2^30 ways lead to the loop. The answer must be proved within the bounded effort."""
    router = railnet.Router(crossovers(120, loop=400))
    if length <= 400:
        assert router.route("u0+", "u0-", length).optimal
    else:
        with pytest.raises(railnet.NoRoute) as refusal:
            router.route("u0+", "u0-", length)
        assert refusal.value.proved
    assert router.route("u0+", "d0+", min(length, 2500)).optimal


def test_a_search_that_gives_up_says_so(monkeypatch):
    for name in ("FIRST_EFFORT", "FULL_EFFORT", "GREEDY_EFFORT"):
        monkeypatch.setattr(bodies, name, 0)
    with pytest.raises(railnet.NoRoute, match="gave up") as refusal:
        railnet.Router(balloon(100)).route("stem+", "stem-", 300)
    assert (refusal.value.proved, refusal.value.reason) == (False, "unsolved")


def test_a_train_over_thousands_of_tracks():
    tracks = "; ".join(f"t{k} n{k} n{k + 1} 1" for k in range(3000))
    yard = build(f"{tracks}; a n3000 A 3000; b n3000 B 3000", {"n3000": "t2999 a, t2999 b"})
    assert distance(yard, ",".join(f"t{k}+" for k in range(2500)) + "@0", "b+", 2500) == 3000
    assert distance(yard, "a+@0", "b+", 2500) == 5000


def test_the_expanded_graph_has_four_copies_of_a_switch():
    router = railnet.Router(fork())
    graph = router.expanded_graph(100)
    assert sum(node.node == "S" for node in graph.nodes()) == 4
    double_backs = {arc for arc in graph.edges() if arc.reverse_in}
    assert double_backs == {(600, "a+", ("lead-",)), (600, "b+", ("lead-",))}
    assert not any(arc.reverse_in for arc in router.expanded_graph(201).edges())


def test_routers_routes_and_refusals_survive_pickling():
    router = pickle.loads(pickle.dumps(railnet.Router(fork(), [("b+@400", 60)], margin=1)))
    route = router.route("a+@50", "b+@50", 100)
    assert pickle.loads(pickle.dumps(route)) == route
    with pytest.raises(railnet.NoRoute) as refusal:
        router.route("a+@50", "b+@50", 200)
    assert pickle.loads(pickle.dumps(refusal.value)).longest == 199


@pytest.mark.parametrize("length", [-1, 0, math.nan, math.inf, "100", None, True, 10**400])
def test_a_bad_length_is_refused(length):
    with pytest.raises(railnet.InputError, match="length must be"):
        railnet.Router(fork()).route("a", "b", length)


@pytest.mark.parametrize(
    ("setting", "options", "message"),
    [
        ({"parked": [("a+@0", 99), ("a-@400", 50)]}, {}, "a\\+@0 and a-@400 overlap"),
        ({"parked": [("a+@100", 20)]}, {}, "would stand on the cut a\\+@100"),
        ({"parked": [("b+@0", 9, "x"), ("b+@9", 9, "x")]}, {}, "two cuts are named 'x'"),
        ({"parked": ["b+@400"]}, {}, "position, length"),
        ({"closed": ["leed"]}, {}, "nearest is 'lead'"),
        ({"closed": "lead"}, {}, "must be a list"),
        ({"margin": -1}, {}, "margin"),
        ({}, {"by": "speed"}, "'distance', 'time'"),
        ({}, {"max_reversals": -1}, "0 or more"),
        ({}, {"method": "expand"}, "nearest is 'expanded'"),
        ({}, {"method": "expanded", "max_reversals": 1}, "no cap"),
    ],
)
def test_bad_settings_are_refused_by_name(setting, options, message):
    with pytest.raises(railnet.InputError, match=message):
        railnet.Router(fork(), **setting).route("a+@50", "b", 100, **options)


@pytest.mark.parametrize("name", ["flat-yard", "hump-yard", "intermodal"])
def test_all_methods_agree_on_the_bundled_yards(name):
    yard, rng = railnet.load(name), random.Random(name)
    tracks = [track.id for track in yard.tracks.values() if track.usable_length > 250]
    routers = railnet.Router(yard), railnet.Router(yard, compiled=False)
    for _ in range(25):
        move = rng.choice(tracks) + "+", rng.choice(tracks), 250
        best = routers[0].route(*move)
        assert routers[1].route(*move).reversals == best.reversals
        for method in ("tuned", "expanded", "ot-layers", "ot-layers-unoriented"):
            assert routers[1].route(*move, method=method).distance == pytest.approx(best.distance)


def test_a_leading_end_that_starts_a_rounding_error_short_of_a_node():
    assert distance(fork(), "a-@399.9", "lead-", 100.1, parked=[("b+@30", 50)]) == 100.1


def test_the_setting_for_a_balloon_loop_names_its_end():
    route = railnet.Router(balloon(400)).route("stem+", "stem-", 100)
    assert {setting[1:] for setting in route.legs[0].switches} in (
        {("stem", "loop:from"), ("loop:to", "stem")},
        {("stem", "loop:to"), ("loop:from", "stem")},
    )
