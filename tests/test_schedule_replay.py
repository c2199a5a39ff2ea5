"""Broken schedules, each caught for the right reason. Every trip in them is sound by itself."""

from dataclasses import replace

import pytest

import railnet
from railnet.checking.schedule import replay_schedule
from railnet.position import locate
from railnet.schedule import Schedule, Stage, Stock, Trip
from tests.repositioning.small import UNIT, diamond, line
from tests.yards import fork


def trip(yard, name, origin, destination, length, start=0.0, wait=None, speeds=UNIT):
    """`wait` is (after how far on the first leg, how long)."""
    route = railnet.Router(yard, speeds=speeds, compiled=False).route(origin, destination, length)
    stages = []
    for number, leg in enumerate(route.legs):
        parts = [(wait[0], wait[1]), (leg.distance - wait[0], 0)] if wait else [(leg.distance, 0)]
        for distance, pause in parts:
            end = start + distance / getattr(speeds, leg.mode)
            stages.append(Stage(number, start, end, distance))
            start, wait = end + pause, None
        start += speeds.reversal
    return Trip(tuple(name.split()), route, tuple(stages))


def schedule(*trips, standing=(), **options):
    yard = trips[0].route.yard
    stock = [Stock(t.stock[0], t.route.start, True) for t in trips if len(t.stock) == 1]
    stock = list({item.name: item for item in reversed(stock)}.values())
    stock += [Stock(name, locate(yard, at, n).position, own) for name, at, n, own in standing]
    return Schedule(yard, tuple(stock), tuple(sorted(trips, key=lambda t: t.start)), **options)


def fault(broken):
    with pytest.raises(railnet.RuleBroken) as caught:
        replay_schedule(broken)
    return caught.value.rule, caught.value.detail


def test_a_head_on_meeting():
    one = trip(line(), "A", "main+@0", "main+@900", 100)
    other = trip(line(), "B", "main-@0", "main-@900", 100)
    assert fault(schedule(one, other)) == (
        "collision",
        "A and B meet head-on on track 'main', after 400 s",
    )


def test_a_side_swipe_at_a_switch():
    passing = trip(fork(), "A", "lead+@0", "a+@200", 100)
    rule, detail = fault(schedule(passing, standing=[("B", "b+@39", 100, True)]))
    assert (rule, detail) == ("zone", "A enters 'S' while B fouls it, after 100 s")
    replay_schedule(schedule(passing, standing=[("B", "b+@40", 100, True)]))


def test_a_side_swipe_by_a_train_that_creeps_up_to_the_switch():
    passing = trip(fork(), "A", "lead+@0", "a+@200", 100)
    for start, sound in ((139.9, False), (140, True)):
        creeping = trip(fork(), "B", "b+@140", "b+@5", 100, start)
        if sound:
            replay_schedule(schedule(passing, creeping))
        else:
            assert fault(schedule(passing, creeping))[1].startswith("B enters 'S' while A fouls it")


@pytest.mark.parametrize(("start", "sound"), [(0, False), (49.99, False), (50, True)])
def test_a_crossing_on_a_diamond(start, sound):
    both = schedule(
        trip(diamond(), "A", "w+@0", "e+@50", 50), trip(diamond(), "B", "s+@0", "n+@50", 50, start)
    )
    if sound:
        assert str(replay_schedule(both)["B"]) == "n+@50"
    else:
        rule, detail = fault(both)
        assert rule == "collision"
        assert "at the diamond 'X'" in detail


def test_running_into_the_tail_of_a_waiting_train():
    follower = trip(line(), "B", "main+@0", "main+@700", 100)
    replay_schedule(
        schedule(trip(line(), "A", "main+@150", "main+@900", 100, wait=(200, 50)), follower)
    )
    longer = trip(line(), "A", "main+@150", "main+@900", 100, wait=(200, 51))
    assert fault(schedule(longer, follower)) == (
        "collision",
        "B runs into A on track 'main', after 250 s",
    )


def test_a_tail_that_waits_over_a_diamond():
    waiting = trip(diamond(), "A", "w+@0", "e+@50", 50, wait=(99, 500))
    rule, detail = fault(schedule(waiting, trip(diamond(), "B", "s+@0", "n+@50", 50, 200)))
    assert (rule, detail) == ("collision", "B runs into A at the diamond 'X', after 250 s")


def test_a_brief_touch_between_two_changes_of_speed():
    speeds = railnet.Speeds(2, 1, 0)
    slow = trip(line(), "A", "main-@700", "main-@0", 100, speeds=speeds)
    assert fault(schedule(slow, trip(line(), "B", "main+@0", "main+@200.01", 100, speeds=speeds)))


def test_trains_that_have_not_started_and_that_have_arrived_are_there():
    late = trip(line(), "A", "main+@300", "main+@900", 100, start=5000)
    assert fault(schedule(late, trip(line(), "B", "main+@0", "main+@500", 100)))[0] == "collision"
    early = trip(line(), "A", "main+@300", "main+@400", 100)
    assert (
        fault(schedule(early, trip(line(), "B", "main+@0", "main+@900", 100, 5000)))[0]
        == "collision"
    )


def test_the_gap():
    trips = (
        trip(line(), "A", "main+@120", "main+@900", 100),
        trip(line(), "B", "main+@0", "main+@700", 100),
    )
    replay_schedule(schedule(*trips, gap=20))
    assert fault(schedule(*trips, gap=20.1))[0] == "gap"


def test_only_an_exact_destination_may_be_within_the_gap():
    standing = [("P", "a+@150", 100, False)]
    replay_schedule(schedule(trip(fork(), "A", "lead+@0", "a+@40", 100), standing=standing, gap=20))
    anywhere = schedule(trip(fork(), "A", "lead+@0", "a+", 100), standing=standing, gap=20)
    assert fault(anywhere)[0] == "gap"


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda a, b: (a._replace(end=a.end - 1), b), "speed"),
        (lambda a, b: (a, b._replace(start=b.start - 1, end=b.end - 1)), "timing"),
        (lambda a, b: (a._replace(start=-1, end=a.end - 1), b), "timing"),
        (lambda a, b: (a._replace(distance=a.distance - 1, end=a.end - 1), b), "timing"),
        (lambda a, b: (a,), "timing"),
        (lambda a, b: (a._replace(start=float("nan")), b), "timing"),
    ],
)
def test_wrong_times(change, rule):
    sound = trip(fork(), "A", "a+@50", "b+@50", 100, speeds=railnet.Speeds(1, 1, 30))
    assert fault(schedule(replace(sound, stages=change(*sound.stages))))[0] == rule


class TestCoupling:
    STOCK = (("E", "a+@20", 20, True), ("C", "a+@40", 80, False))

    def test_an_engine_takes_its_cut_along(self):
        pulled = trip(fork(), "C E", "a-@380", "lead-@50", 100)
        ends = replay_schedule(schedule(pulled, standing=self.STOCK))
        assert {name: str(at) for name, at in ends.items()} == {"E": "lead+@50", "C": "lead+@70"}

    def test_a_cut_does_not_move_alone(self):
        alone = trip(fork(), "C", "a+@40", "a+@300", 80)
        assert (
            fault(replace(schedule(alone), stock=(Stock("C", alone.route.start, False),)))[0]
            == "engine"
        )

    def test_the_engine_is_the_locomotive_end(self):
        assert (
            fault(schedule(trip(fork(), "E C", "a+@20", "a+@300", 100), standing=self.STOCK))[0]
            == "engine"
        )

    def test_stock_must_stand_where_the_train_starts(self):
        apart = (("E", "a+@19", 20, True), self.STOCK[1])
        assert (
            fault(schedule(trip(fork(), "C E", "a-@380", "lead-@50", 100), standing=apart))[0]
            == "coupling"
        )

    def test_only_an_engine_that_comes_to_couple_enters_the_cuts_zone(self):
        cut = [("C", "a+@30", 80, False)]
        coming = trip(fork(), "E", "lead+@0", "a+@10", 20)
        replay_schedule(schedule(coming, standing=cut, couples=True))
        assert fault(schedule(coming, standing=cut))[0] == "zone"
        short = trip(fork(), "E", "lead+@0", "a+@9", 20)
        assert fault(schedule(short, standing=cut, couples=True))[0] == "zone"
