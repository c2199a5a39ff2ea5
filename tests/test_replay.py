"""The replay must catch each kind of fault, and name it."""

from dataclasses import replace

import pytest

import railnet
from railnet.position import locate
from railnet.route import Cut, Setting
from railnet.yard import Heading
from tests.yards import balloon, build, fork


@pytest.fixture
def route():
    return railnet.Router(fork()).route("a+@50", "b+@50", 100)


def broken_rule(route):
    with pytest.raises(railnet.RuleBroken) as caught:
        railnet.replay(route)
    return caught.value.rule


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"parked": (Cut("lead+@50", 50.001),)}, "collision"),
        ({"parked": (Cut("a+@100", 5),)}, "collision"),
        ({"closed": ("lead",)}, "closed track"),
        ({"margin": 0.001}, "margin"),
        ({"speeds": railnet.Speeds(push=9)}, "figures"),
        ({"speeds": railnet.Speeds(reversal=1)}, "figures"),
    ],
)
def test_other_conditions(route, change, rule):
    assert broken_rule(replace(route, conditions=replace(route.conditions, **change))) == rule


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"origin": "a+@51"}, "origin"),
        ({"origin": "a+"}, "origin"),
        ({"destination": "b-@350"}, "destination"),
        ({"destination": "b-"}, "destination"),
        ({"destination": "lead"}, "destination"),
        ({"max_reversals": 0}, "reversals"),
    ],
)
def test_another_move(route, change, rule):
    assert broken_rule(replace(route, move=route.move._replace(**change))) == rule


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"distance": 149}, "continuity"),
        ({"distance": 251}, "track end"),
        ({"distance": float("nan")}, "figures"),
        ({"mode": "pull"}, "body"),
        ({"path": (Heading("a", False), Heading("b", True))}, "passage"),
        ({"path": (Heading("a", False), Heading("ghost", True))}, "passage"),
        ({"switches": ()}, "switch settings"),
        ({"switches": (Setting("S", "b", "lead"),)}, "switch settings"),
        ({"time": 1}, "figures"),
    ],
)
def test_a_changed_leg(route, change, rule):
    legs = replace(route.legs[0], **change), route.legs[1]
    assert broken_rule(replace(route, legs=legs)) == rule


@pytest.mark.parametrize("change", [{"distance": 299}, {"time": 1}, {"reversals": 0}])
def test_wrong_totals(route, change):
    assert broken_rule(replace(route, **change)) == "figures"


def test_a_missing_leg(route):
    assert broken_rule(replace(route, legs=route.legs[1:])) == "continuity"


def test_changing_legs_before_the_tail_is_past_the_switch(route):
    early = locate(route.yard, "lead+,a+@101", 100).position
    push = replace(route.legs[0], distance=149, time=149 / 2.5, end=early)
    assert broken_rule(replace(route, legs=(push, replace(route.legs[1], start=early)))) == "body"


def test_stopping_short_of_the_clear():
    route = railnet.Router(fork()).route("lead+@0", "b+@39", 100)
    assert broken_rule(replace(route, move=route.move._replace(destination="b+"))) == "destination"


def test_entering_a_fouled_zone_and_coming_back_into_one():
    router, fouling = railnet.Router(fork()), (Cut("b+@30", 5),)
    for move in (("lead+@0", "a+@200"), ("a+@200", "a+@39"), ("a+@10", "lead+,b+@110")):
        route = router.route(*move, 100)
        assert (
            broken_rule(replace(route, conditions=replace(route.conditions, parked=fouling)))
            == "zone"
        )


def test_running_through_a_cut_on_a_diamond():
    yard = build("a A X 100; b X B 100; c C X 100; d X D 100", {"X": "a b, c d"})
    route = railnet.Router(yard).route("a+", "b+", 10)
    across = replace(route.conditions, parked=(Cut("c+,d+@95", 10),))
    assert broken_rule(replace(route, conditions=across)) == "collision"


def test_running_through_its_own_tail():
    route = railnet.Router(balloon(300)).route("stem+@700", "stem-@0", 300)
    leg = replace(route.legs[0], distance=599)
    assert broken_rule(replace(route, yard=balloon(299), legs=(leg,))) == "own tail"


def test_changing_gauge(route):
    assert (
        broken_rule(replace(route, yard=fork(a={"gauges": [1000]}, b={"gauges": [1435]})))
        == "gauge"
    )
