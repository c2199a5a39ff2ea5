"""Tracks that ban parking or reversing, in a day and in the working times."""

import random
import warnings
from dataclasses import replace

import pytest

import railnet
from railnet.algorithms.costs import Costs
from railnet.layouts import hump_traffic
from tests.day.small import changed, day, engines, random_day, small_yard

TRAFFIC = [("In", "01:00", "cabcabba")], [("N", "05:00", "a b"), ("S", "05:00", "c")]
PASSED = "hump", "lead", "ladder", "run-round", "main"
FREE = small_yard(3, 3, 3)
BANNED = changed(FREE, *PASSED, no_parking=True)
FULL_BOWL = day([("In", "01:00", "a" * 30)], [("Out", "06:00", "a")], engines("west-lead"), 16)
FULL_BOWL |= {"tracks": [{"track": "C1"}]}


def waiting_places(plan):
    ends = plan.schedule.positions(plan.schedule.makespan + 1)
    return {name: at.tracks[0] for name, at in ends.items()}


def test_stops_take_the_same_times_where_parking_is_banned():
    def trips(costs):
        jobs = costs.pull_out, costs.pull_back
        return [costs.fetch(300), *(job("C1", 200) for job in jobs), costs.leave("D1", 300)]

    free, banned = (trips(Costs(yard, compiled=False)) for yard in (FREE, BANNED))
    assert free == banned
    assert all(free)


def test_no_planner_gives_cars_a_track_that_bans_parking():
    yard = changed(BANNED, "A1", "C1", "D1", no_parking=True)
    costs = Costs(yard, compiled=False)
    assert {*costs.tracks("arrival"), *costs.bowl(), *costs.tracks("departure")} == {
        f"{group}{number}" for group in "ACD" for number in (2, 3)
    }
    with pytest.raises(railnet.InputError, match="cannot be left on 'C1', where parking is banned"):
        costs.bowl(["C1", "C2"])
    with pytest.raises(railnet.InputError, match="the role 'arrival' bans parking"):
        railnet.hump(
            hump_traffic(1) | {"tracks": None}, yard=changed(FREE, "arrival", no_parking=True)
        )
    cars = railnet.plan(yard, day(*TRAFFIC)).tables["cars"]
    used = {row[key] for row in cars for key in ("arrival_track", "track", "departure_track")}
    assert not used & {"A1", "C1", "D1"}


@pytest.mark.parametrize("ban", ["no_parking", "no_reversal"])
def test_engines_leave_a_banned_lead_for_the_shortest_sidings(ban):
    plan = railnet.plan(changed(FREE, "lead", **{ban: True}), day(*TRAFFIC))
    assert waiting_places(plan) == {"E1": "A1", "E2": "D1"}
    assert plan.objective == 4 * 3600


def test_a_home_or_a_start_that_is_banned_is_refused():
    crew = [engines("A1")[0] | {"home": "west-lead"}]
    with pytest.raises(railnet.InputError, match="on track 'west-lead', which bans parking"):
        railnet.plan(BANNED, day(*TRAFFIC, crew))
    with pytest.raises(railnet.InputError, match="no track is left for engine 'E1' to wait on"):
        railnet.plan(BANNED, day(*TRAFFIC), closed=["A1", "A2", "D1", "D2"])
    bowl = [{"car": "old", "track": "C1", "block": "a", "length": 15}]
    with pytest.raises(railnet.InputError, match="cars stand on track 'C1', which bans parking"):
        railnet.plan(changed(FREE, "C1", no_parking=True), day(*TRAFFIC) | {"bowl": bowl})


def test_a_train_is_drawn_back_if_it_may_not_be_left_at_the_hump():
    yard = changed(FREE, "hump", no_parking=True)
    plan = railnet.plan(yard, FULL_BOWL)
    work = [(row["action"], row["cars"]) for row in plan.tables["switch_lists"] if row["cars"]]
    assert work[1:6] == [
        *(("hump", 22), ("draw back", 8), ("pull out", 22), ("push up", 8), ("hump", 8))
    ]
    assert plan.objective == 5 * 3600
    left = railnet.plan(FREE, FULL_BOWL)
    with pytest.raises(railnet.RuleBroken, match=r"no parking: .*'In.23' is left on track 'hump'"):
        replace(left, problem=replace(left.problem, yard=yard)).check()


def test_an_engine_that_comes_back_for_the_last_car_is_not_away_from_home():
    crew = [engines("west-lead")[0] | {"home": "west-lead"}]
    tables = day([("In", "01:00", "a" * 23)], [("Out", "06:00", "a")], crew, 16)
    plan = railnet.plan(FREE, tables | {"tracks": [{"track": "C1"}]})
    assert [row["cars"] for row in plan.tables["switch_lists"] if row["action"] == "hump"] == [
        22,
        1,
    ]


def test_no_train_is_drawn_back_where_it_may_not_reverse():
    plan = railnet.plan(changed(FREE, "hump", no_parking=True, no_reversal=True), FULL_BOWL)
    assert "engine 'E1' would reverse on track 'hump', which bans that" in plan.message


def test_no_train_is_built_where_it_may_not_reverse():
    with pytest.warns(railnet.RailnetWarning, match="'D1': a train reverses there"):
        plan = railnet.plan(changed(FREE, "D1", no_reversal=True), day(*TRAFFIC))
    assert {row["track"] for row in plan.tables["departures"]} == {"D2", "D3"}
    with pytest.raises(railnet.InputError, match="no departure track can be used"):
        railnet.plan(changed(FREE, "departure", no_reversal=True), day(*TRAFFIC))


@pytest.mark.parametrize("seed", range(101, 113, 2))
def test_random_days_with_bans(seed):
    yard, tables, options = random_day(seed)
    chance = random.Random(seed)
    yard = changed(yard, *chance.sample(PASSED, 4), no_parking=True)
    yard = changed(
        yard, *chance.sample(["hump", "run-round", "classification"], 2), no_reversal=True
    )
    with warnings.catch_warnings(action="ignore"):
        plan = railnet.plan(yard, tables, iterations=2, **options)
    assert plan.replayed() == plan.objective
    assert not any(yard.tracks[id].no_parking for id in waiting_places(plan).values())
