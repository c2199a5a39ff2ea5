"""What "no route" says."""

import pytest

import railnet
from tests.routing.test_known_answers import FAMILIES, cases, cost, known
from tests.yards import balloon, build, fork, wye


def refusal(yard, *move, parked=(), closed=(), **options):
    with pytest.raises(railnet.NoRoute) as caught:
        railnet.Router(yard, parked, closed).route(*move, **options)
    assert caught.value.proved
    return caught.value


def test_the_longest_train_that_gets_through():
    found = refusal(fork(), "a+@50", "b+@50", 201)
    assert (found.reason, found.longest, found.in_the_way) == ("length", 200, ())
    assert str(found).endswith("from a+@50 to b+@50: the longest train that gets through is 200 m")
    assert refusal(balloon(123.4), "stem+", "stem-", 300).longest == 123.4


def test_the_cut_in_the_way_and_no_other():
    found = refusal(
        fork(), "a+@50", "b+@50", 100, parked=[("lead+@0", 150, "tanks"), ("b+@400", 9)]
    )
    assert (found.reason, found.in_the_way, found.longest) == ("blocked", ("tanks",), 50)
    assert "the cut tanks is in the way on track lead" in str(found)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ({"parked": [("b+@100", 10)]}, "the cut b+@100 stands at the destination"),
        ({"parked": [("b+@10", 10)]}, "the cut b+@10"),
        ({"closed": ["lead"]}, "track lead is closed"),
        ({"closed": ["a"]}, "track a is closed"),
        ({"max_reversals": 0}, "it takes 1 reversal, and the cap is 0"),
    ],
)
def test_causes(setting, words):
    assert words in str(refusal(fork(), "a+@50", "b+@50", 100, **setting))


def test_a_fouled_switch_is_named():
    found = refusal(fork(), "a+@50", "lead", 100, parked=[("b+@10", 10)])
    assert "the cut b+@10 fouls the switch S" in str(found)


def test_orientation():
    assert refusal(fork(), "a+", "b-", 100).reason == "orientation"
    assert refusal(wye(150), "west+", "west-", 200).longest == 150


def test_two_causes_at_once():
    found = refusal(fork(), "a+", "b-", 300)
    assert "the locomotive at the other end and a shorter train" in str(found)


def test_separate_parts():
    assert refusal(build("a A B 100; b C D 100", {}), "a", "b", 10).reason == "unconnected"


@pytest.mark.parametrize("family", FAMILIES)
def test_each_remedy_works(family):
    for case in (case for case in cases(family) if known(case) is None):
        found = cost(case)[1]
        if found.in_the_way:
            left = [cut for cut in case["parked"] if cut[0] not in found.in_the_way]
            assert cost(case | {"parked": left})[0] is not None
        if found.longest and "," not in case["from"] + case["to"]:
            assert cost(case | {"length": found.longest})[0] is not None
            assert cost(case | {"length": found.longest + 0.001})[0] is None


def test_the_margin():
    with pytest.raises(railnet.NoRoute, match="no room for a margin of 200 m") as caught:
        railnet.Router(fork(), margin=200).route("a+@50", "b+@50", 100)
    assert caught.value.reason == "margin"
