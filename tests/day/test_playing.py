"""What the planner does with a day."""

import random
import warnings
from itertools import pairwise

import pytest

import railnet
from railnet.layouts import day_traffic
from railnet.standing import refuse_overlaps
from tests.day.small import day, engines, pull_back_yard, random_day, small_yard

TWO_TRAINS = [("In", "01:00", "cabcabba")], [("N", "05:00", "a b"), ("S", "05:00", "c")]
IN_SHEDS = engines("stub-@40", "shed+@40")


def leaves(plan):
    return {row["car"]: plan.clock.show(row["departure"]) for row in plan.tables["cars"]}


def from_the_locomotive(plan):
    """The blocks of each outbound train, by where its cars really stand as it moves off."""
    blocks, trains = {car.name: car.block for car in plan.problem.traffic.cars}, {}
    for departure, row in zip(plan.departures, plan.tables["departures"], strict=True):
        where = plan.schedule.positions(row["moves_off"])
        middle = {
            name: sum(at.spans(plan.problem.yard)[0][1:]) / 2
            for name, at in where.items()
            if at.tracks == (row["track"],)
        }
        head = middle.pop(departure.locomotive)
        trains[row["train"]] = "".join(
            blocks[n] for n in sorted(middle, key=lambda n: abs(middle[n] - head))
        )
    return trains


@pytest.mark.parametrize("layout", ["in line", "pull-back"])
def test_trains_leave_on_time_in_standing_order(layout):
    if layout == "in line":
        plan = railnet.plan(small_yard(), day(*TWO_TRAINS))
    else:
        plan = railnet.plan(pull_back_yard(), day(*TWO_TRAINS, IN_SHEDS))
    assert (plan.status, plan.objective) == ("optimal", 4 * 3600)
    assert from_the_locomotive(plan) == {"N": "aaabbb", "S": "cc"}


def test_of_two_trains_for_one_throat_one_goes_a_little_early():
    plan = railnet.plan(pull_back_yard(), day(*TWO_TRAINS, IN_SHEDS))
    early, on_time = sorted(row["moves_off"] for row in plan.tables["departures"])
    assert 5 * 3600 - 600 < early < on_time == 5 * 3600


def test_one_engine_does_it_all_even_if_the_bowl_fills_up():
    traffic = [("In", "01:00", "a" * 30)], [("Out", "06:00", "a")]
    tables = day(*traffic, engines("west-lead"), length=16) | {"tracks": [{"track": "C1"}]}
    plan = railnet.plan(small_yard(), tables)
    assert set(leaves(plan).values()) == {"06:00:00"}
    actions = [row["action"] for row in plan.tables["switch_lists"]]
    assert actions.index("pull out") < len(actions) - 1 - actions[::-1].index("hump")
    assert plan.tables["jams"][0]["place"] == "the hump, for track 'C1'"
    assert [row["cars"] for row in plan.tables["switch_lists"] if row["action"] == "hump"] == [
        22,
        8,
    ]
    assert plan.instructions().count("In.30") == 1


def test_cars_close_up_when_the_next_has_no_room():
    traffic = [("In", "01:00", "a" * 10 + "b" * 10), ("Late", "05:00", "b" * 8)]
    tables = day(traffic, [("A", "03:00", "a"), ("B", "09:00", "b")])
    plan = railnet.plan(small_yard(), tables | {"tracks": [{"track": "C1"}]})
    assert [task.action for task in plan.tasks].count("close up") == 1
    assert plan.status == "optimal"


def test_a_train_that_no_track_holds_comes_in_portions():
    tables = day(
        [("Long", "01:00", "ab" * 15)], [("A", "09:00", "a"), ("B", "10:00", "b")], IN_SHEDS
    )
    plan = railnet.plan(pull_back_yard(), tables)
    assert [(row["train"], row["cars"]) for row in plan.tables["arrivals"]] == [("Long", 15)] * 2
    assert set(leaves(plan).values()) == {"09:00:00", "10:00:00"}


def test_no_train_is_longer_than_the_lead_that_it_is_built_over():
    tables = day([("In", "01:00", "a" * 12 + "b" * 12)], [("Out", "09:00", "a b")], IN_SHEDS)
    plan = railnet.plan(pull_back_yard(lead=260), tables)
    # The lead and the throat hold 300 m, and the engine takes 15 m of that.
    assert [row["cars"] for row in plan.tables["departures"]] in ([19, 5], [18, 6])
    assert not plan.rounds[0].replans


def test_constant_times_promise_a_connection_that_the_tracks_cannot_make():
    tables = day([("In", "01:00", "abab")], [("Out", "01:55", "a b")])
    speeds = railnet.Speeds(2.0, 1.25, 60)
    constant, fed = (
        railnet.plan(small_yard(), tables, speeds=speeds, method=method)
        for method in ("constant", "feedback")
    )
    assert (constant.rounds[0].promised, constant.rounds[0].broken) == (55 * 60, 2)
    assert constant.tables["figures"][0]["missed_connections"] == 2
    assert any(not each.broken and each.dwell == fed.objective for each in fed.rounds)
    assert fed.objective <= constant.objective


def test_overruns_are_fed_back_until_the_promises_hold():
    plan = railnet.plan(
        small_yard(2, 8, 3), day_traffic(8, 30, 6, 12, seed=4) | {"engines": engines("west-lead")}
    )
    assert plan.rounds[0].broken
    assert not min(plan.rounds, key=lambda each: each.dwell).broken
    assert plan.objective < plan.rounds[0].dwell


def test_a_train_may_wait_for_its_cars():
    tables = day([("In", "01:00", "aa")], [("Out", "01:10", "a")])
    assert set(leaves(railnet.plan(small_yard(), tables)).values()) == {"25:10:00"}
    (row,) = railnet.plan(small_yard(), tables, max_delay=7200).tables["departures"]
    assert 4200 == row["scheduled"] < row["departure"] < 4200 + 7200


def test_cars_in_the_bowl_and_engines_in_the_way():
    tables = day(*TWO_TRAINS, engines("A1", "hump"))
    tables["bowl"] = [{"car": b, "track": "C2", "block": b, "length": 20} for b in "ca"]
    plan = railnet.plan(small_yard(), tables)
    assert set(leaves(plan).values()) == {"05:00:00"}
    assert plan.tables["cars"][0]["humped"] is None
    ends = plan.schedule.positions(plan.schedule.makespan + 1)
    assert {name: at.tracks for name, at in ends.items()} == {
        "E1": ("west-lead",),
        "E2": ("east-lead",),
    }


def test_engines_on_one_lead_do_not_shut_each_other_in():
    crew = engines("west-lead", "east-lead+@60", "east-lead+@90")
    outbound = [(f"Out {block}", "03:00", block) for block in "abc"]
    plan = railnet.plan(small_yard(2, 3, 4), day([("In", "01:00", "abc")], outbound, crew))
    assert all(row["working"] for row in plan.tables["engine_use"])
    assert plan.tables["switches"][0]["lost"] > 0


def test_a_day_that_does_not_fit_is_told_where_it_jams():
    inbound = [(f"In {n}", f"01:{n}0", "ab" * 10) for n in range(6)]
    plan = railnet.plan(
        small_yard(2, 2, 2), day(inbound, [("A", "12:00", "a"), ("B", "13:00", "b")])
    )
    assert "it jams at the hump, for track 'C" in plan.summary()
    assert "and behind that at the arrival tracks" in plan.summary()
    # An engine that stands at the hump with no room for its cars is not at work.
    assert plan.tables["engine_use"][0]["working"] < 4 * 3600 < plan.tables["jams"][0]["lost"]
    places = {row["place"].partition(",")[0] for row in plan.tables["jams"]}
    assert places >= {"the arrival tracks", "the hump"}
    assert max(row["entered"] - row["arrival"] for row in plan.tables["arrivals"]) > 3600


def test_a_day_that_cannot_be_played_names_the_job_and_the_cause():
    plan = railnet.plan(small_yard(), day(*TWO_TRAINS), closed=["east-main", "west-throat"])
    assert (plan.status, plan.objective) == ("unsolved", None)
    assert "with 8 cars yet to leave: train 'In' cannot get to track 'A" in plan.message


def test_engines_of_two_duties_do_not_wait_on_one_lead():
    crew = engines("west-lead-@60", "west-lead-@100")
    crew = [crew[0] | {"duty": "pull-out"}, crew[1] | {"duty": "hump"}]
    plan = railnet.plan(small_yard(), day(*TWO_TRAINS, crew))
    assert plan.schedule.position("E1", 3600).tracks == ("east-lead",)
    assert plan.objective == 4 * 3600


def test_the_engines_keep_their_sides_when_the_longest_tracks_are_closed():
    plan = railnet.plan(small_yard(), day(*TWO_TRAINS), closed=["A2", "D2"])
    work = {(row["engine"], row["action"]) for row in plan.tables["switch_lists"] if row["cars"]}
    assert {engine for engine, action in work if action == "hump"} == {"E1"}
    assert {engine for engine, action in work if action == "pull out"} == {"E2"}


def test_an_engine_sets_off_before_a_short_build_window_opens():
    tables = day([("In", "01:00", "aa")], [("Out", "06:00", "a")])
    plan = railnet.plan(small_yard(), tables, build_window=900)
    light = next(row for row in plan.tables["switch_lists"] if row["engine"] == "E2")
    assert light["start"] < 6 * 3600 - 900 <= plan.tables["cars"][0]["pulled"]
    assert plan.objective == 5 * 3600
    message = railnet.plan(small_yard(), tables, build_window=420, iterations=1).message
    assert "with a build window of 7 min" in message


def test_a_train_of_one_car_is_on_the_switch_list():
    plan = railnet.plan(small_yard(), day([("In", "01:00", "a")], [("Out", "06:00", "a")]))
    (row,) = (row for row in plan.tables["switch_lists"] if row["action"] == "hump")
    assert (row["cars"], row["start"]) == (1, plan.tables["cars"][0]["humped"])


def test_single_departures():
    def status(departure):
        tables = day(
            [("In", "2026-03-01 01:00", "ab")], [("Out", f"2026-03-01 {departure}", "a b")]
        )
        return railnet.plan(small_yard(), tables).status

    # Only the last can be proved: the one before is too soon for the moves that were tried.
    assert list(map(status, ("03:00", "01:20", "01:02"))) == ["optimal", "unsolved", "infeasible"]


def test_a_seed_gives_one_plan():
    yard, tables, options = random_day(12)
    one, other = (railnet.plan(yard, tables, iterations=2, **options) for _ in range(2))
    assert railnet.to_json(one) == railnet.to_json(other)


@pytest.mark.parametrize("seed", range(20, 44))
def test_random_days(seed):
    yard, tables, options = random_day(seed)
    with warnings.catch_warnings(action="ignore"):
        plan = railnet.plan(yard, tables, iterations=2, **options)
    assert plan.bound <= plan.objective
    for row in plan.tables["cars"]:
        times = [row[key] for key in ("arrival", "humped", "pulled", "departure")]
        assert all(a <= b for a, b in pairwise(time for time in times if time is not None))
    chance = random.Random(seed)
    for trip in chance.sample(plan.schedule.trips, 10):
        refuse_overlaps(yard, plan.schedule.positions(chance.uniform(trip.start, trip.end)), "are")


def test_a_day_on_gremberg(gremberg_with_roles):
    crew = engines("w114384114", "w110566431", "w114412323")
    plan = railnet.plan(
        gremberg_with_roles, day_traffic(5, 40, 4, 8) | {"engines": crew}, iterations=2
    )
    used = {row[key] for row in plan.tables["cars"] for key in ("track", "departure_track")}
    roles = {gremberg_with_roles.track(name).role for name in used}
    assert roles == {"classification", "departure"}
    assert plan.objective < 1.15 * plan.bound
