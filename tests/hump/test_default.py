"""The default method, and the bounds."""

import datetime as dt
import gc

import pytest

import railnet
from railnet.algorithms.budget import Budget
from railnet.layouts import hump_traffic
from tests.hump.small import HOUR, awkward, by_car, least_dwell, tables, tiny

DAY = 24 * HOUR


def test_a_car_makes_a_train_only_with_time_for_the_pull_out():
    def departure(arrival):
        plan = railnet.hump(tables([(arrival, "A")], [("06:00", 100, "A")], [50]))
        assert plan.status == "optimal"
        return by_car(plan)["c1"]["departure"]

    assert departure(6 * HOUR - 1200) == 6 * HOUR
    assert departure(6 * HOUR - 1199) == 30 * HOUR


def test_a_later_train_with_urgent_cars_is_humped_first():
    given = tables(
        [(5 * HOUR + 1800, "B B B"), (5 * HOUR + 1860, "A A")],
        [("06:00", 100, "A"), ("18:00", 100, "B")],
        [50, 50],
    )
    plan = railnet.hump(given)
    assert [row["train"] for row in plan.tables["hump_list"]] == ["I2", "I1"]
    assert plan.status == "optimal"
    assert railnet.hump(given, order="arrival").objective == plan.objective + 2 * DAY / 5


def test_blocks_share_a_track_when_they_leave_in_turn():
    given = tables([(0, "A A B B C")], [("05:00", 100, "A B"), ("08:00", 100, "C")], [50])
    plan = railnet.hump(given)
    assert [(row["blocks"], row["cars"]) for row in plan.tables["pull_outs"]] == [
        ("A B", 4),
        ("C", 1),
    ]
    assert plan.objective == (4 * 5 + 8) * HOUR / 5


def test_one_car_is_left_so_that_three_late_ones_make_it():
    given = tables([(0, "B"), (6 * HOUR - 1500, "A A A")], [("06:00", 100, "A B")], [50, 50])
    left = {name: car["departure"] / HOUR for name, car in by_car(railnet.hump(given)).items()}
    assert left == {"c1": 30, "c2": 6, "c3": 6, "c4": 6}


def test_a_long_car_stays_behind_for_two_short_ones():
    plan = railnet.hump(tables([(0, "A:20 A:10 A:10")], [("06:00", 20, "A")], [50, 50]))
    assert (plan.status, by_car(plan)["c1"]["departure"]) == ("optimal", 30 * HOUR)


@pytest.mark.parametrize("seed", range(6))
def test_tiny_cases_get_the_optimum_and_no_bound_is_above_it(seed):
    least = least_dwell(tiny(seed))
    plan = railnet.hump(tiny(seed), engines=1, hump_rate=0)
    assert plan.objective == pytest.approx(least)
    assert max(plan.bounds.values()) <= least + 1e-6


@pytest.mark.parametrize("seed", range(40))
def test_awkward_cases_lose_no_car_and_are_never_worse_than_greedy(seed):
    given, options = awkward(seed)
    plan = railnet.hump(given, iterations=20, **options)
    names = [row["car"] for row in (*given.get("bowl", ()), *given["cars"])]
    assert sorted(by_car(plan)) == sorted(names)
    options["max_delay"] = 0
    assert plan.objective <= railnet.hump(given, method="greedy", **options).objective + 1e-6


@pytest.mark.parametrize("method", ["local-search", "greedy"])
def test_a_bowl_that_holds_one_car_still_sends_all_on(method):
    given = tables([(0, "A B " * 10)], [("06:00", 100, "A"), ("18:00", 100, "B")], [10])
    plan = railnet.hump(given, method=method, iterations=5)
    # One car for each departure, since the next is always for the other train.
    assert [car["departure"] / HOUR for car in plan.tables["cars"]] == list(range(6, 240, 12))


def test_the_bounds_are_those_worked_by_hand():
    given = tables(
        [(6 * HOUR - 1200, "A:30"), (6 * HOUR - 1200, "A:30"), (6 * HOUR - 600, "B")],
        [("06:00", 45, "A"), ("06:00", 100, "B")],
        [50, 50, 50],
    )
    waits = (1200 + 1200 + 600) / 3
    assert railnet.hump(given).bounds == pytest.approx(
        {
            "first connection": waits,
            "train lengths": waits + DAY / 2 / 3,  # Half a car does not fit.
            "pull-outs": waits + 1.5 * DAY / 3,  # And B is too late.
            "hump order": waits + 2 * DAY / 3,  # Only one train can be humped in time.
        }
    )


def test_a_train_waits_for_cars_only_where_that_pays():
    def plan(early):
        given = tables([(0, "A " * early), (6 * HOUR, "A")], [("06:00", 1000, "A")], [1000, 1000])
        return railnet.hump(given, max_delay=2 * HOUR)

    assert [row["delay"] for row in plan(5).tables["departures"]] == [1200]
    assert [row["delay"] for row in plan(90).tables["departures"]] == [0, 0]
    assert plan(5).status == plan(90).status == "optimal"


def test_cars_in_the_bowl_leave_in_their_order():
    bowl = [{"car": f"b{at}", "track": "T1", "block": b, "length": 10} for at, b in enumerate("BA")]
    given = tables([], [("06:00", 100, "A"), ("12:00", 100, "B")], [50], bowl=bowl)
    cars = by_car(railnet.hump(given))
    assert [(car["humped"], car["departure"] / HOUR) for car in cars.values()] == [
        (None, 12),
        (None, 30),
    ]
    later = by_car(railnet.hump(given, start=12 * HOUR))
    assert [car["departure"] / HOUR for car in later.values()] == [36, 54]


def test_a_fixed_track_takes_only_its_blocks_and_they_use_no_other():
    given = tables([(0, "A A A B")], [("06:00", 100, "A B")], [20, 50, 50])
    given["tracks"][0]["blocks"] = "A"
    tracks = [car["track"] for car in railnet.hump(given).tables["cars"]]
    assert tracks[:3] == ["T1"] * 3
    assert tracks[3] != "T1"
    free = railnet.hump(given, overflow=True)
    assert free.tables["hump_list"][0]["held"] == 0


def test_the_limit_on_lines_holds_the_hump():
    given = tables([(0, "A B")], [("06:00", 100, "A"), ("12:00", 100, "B")], [50, 50])
    assert by_car(railnet.hump(given))["c2"]["humped"] == 30
    assert by_car(railnet.hump(given, max_lines=1))["c2"]["humped"] == 2 * HOUR


def test_one_hump_engine_fetches_only_after_it_has_humped():
    given = tables([(0, "A A"), (0, "A A")], [("06:00", 100, "A")], [50])
    starts = [railnet.hump(given, hump_engines=n).tables["hump_list"][1]["start"] for n in (2, 1)]
    assert starts == [1200, 1260]


def test_daily_trains_go_with_dated_arrivals():
    given = tables([(dt.datetime(2026, 3, 1, 22), "A")], [("06:00", 100, "A")], [50])
    plan = railnet.hump(given)
    assert plan.clock.show(by_car(plan)["c1"]["departure"]) == "2026-03-02 06:00:00"


def test_too_few_dated_departures_are_proved_infeasible():
    late = railnet.hump(tables([(0, "A"), (2 * HOUR, "A")], [(2 * HOUR, 100, "A")], [50]))
    assert (late.status, late.objective) == ("infeasible", None)
    assert "'c2'" in late.message
    short = railnet.hump(tables([(0, "A A A")], [(2 * HOUR, 20, "A")], [50]))
    assert short.status == "infeasible"
    assert "'O1'" in short.message


@pytest.mark.parametrize("method", ["local-search", "greedy"])
@pytest.mark.parametrize("far", [100 * DAY, "2400:00"])
def test_daily_trains_run_on_until_a_far_departure(far, method):
    given = tables([(0, "A " * 10)], [("06:00", 10, "A"), (far, 1000, "A")], [500])
    plan = railnet.hump(given, method=method)
    assert (plan.status, plan.objective) == ("optimal", 6 * HOUR + 4.5 * DAY)  # One car a day.


@pytest.mark.parametrize("daily", [(0.001, "A B"), (100, "B")])
def test_a_daily_train_is_no_help_to_cars_that_it_cannot_take(daily):
    outbound = [("06:00", *daily), (3 * HOUR, 20, "A B")]
    plan = railnet.hump(tables([(0, "A A A")], outbound, [500]))
    assert plan.status == "infeasible"
    assert "the cars of 'A' do not fit" in plan.message
    assert railnet.hump(tables([(0, "A A")], outbound, [500])).objective == 3 * HOUR


def test_endless_departures_are_refused():
    with pytest.raises(railnet.InputError, match="more than 1,000,000 departures"):
        railnet.hump(tables([(0, "A " * 1000)], [("06:00", 100, "A")], [50]), hump_rate=1e8)


def test_the_garbage_collector_is_left_as_it_was():
    with pytest.raises(railnet.InputError):
        railnet.hump(tables([(0, "Z")], [("06:00", 100, "A")], [50]))
    assert gc.isenabled()
    gc.disable()
    try:
        railnet.hump(tiny(0), iterations=1)
        assert not gc.isenabled()
    finally:
        gc.enable()


def test_a_jam_that_is_not_proved_is_unsolved():
    given = tables([(0, "B A")], [(2 * HOUR, 100, "A"), (20 * HOUR, 100, "B")], [50])
    assert railnet.hump(given).status == "unsolved"
    given["tracks"].append({"track": "T2", "length": 10})
    assert railnet.hump(given).status == "optimal"


def test_a_week_with_fewer_tracks_than_blocks_is_near_the_bound_and_repeatable():
    given = hump_traffic(7, tracks=42, seed=5)
    plan = railnet.hump(given, iterations=5, seed=3)
    assert plan.objective < 1.05 * plan.bound
    assert plan.objective < 0.8 * railnet.hump(given, method="greedy").objective
    assert railnet.hump(given, iterations=5, seed=3).work == plan.work


@pytest.mark.parametrize("method", ["local-search", "haahr-lusby"])
def test_ctrl_c_gives_a_whole_plan(method, monkeypatch):
    class Stopped(Budget):
        def __init__(self, *limits, **more):
            super().__init__(*limits, **more)
            self.interrupted = True

    monkeypatch.setitem(railnet.hump.__globals__, "Budget", Stopped)
    plan = railnet.hump("three-days", method=method, iterations=10**9)
    assert len(plan.tables["cars"]) == len(plan.problem.cars) == 582
