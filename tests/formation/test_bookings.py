"""From arrivals, departures and bookings to the yard's own times."""

import random
from dataclasses import replace

import pytest

import railnet
from railnet.layouts.examples import rows
from tests.formation.small import write

TIMES = {"inspection_time": 600, "roll_in_time": 300, "departure_time": 900, "setup": 120}


def booked(arrivals, departures, bookings, tracks=2):
    return {
        "tracks": [{"track": f"t{at}", "length": 200} for at in range(tracks)],
        "arrivals": rows("train arrival", *arrivals),
        "departures": rows("train departure", *departures),
        "bookings": rows(
            "car inbound outbound length", *((f"c{at}", *b, 20) for at, b in enumerate(bookings))
        ),
    }


def two_by_two(departures=(("X", 7200), ("Y", 14400)), tracks=2):
    return booked([("I", 0), ("J", 60)], departures, ["IX", "IX", "IY", "JY"], tracks)


def delays(plan):
    return [(row["train"], row["event"], row["delay"]) for row in plan.tables["delays"]]


def test_with_room_nothing_is_late():
    plan = railnet.formation(two_by_two(), **TIMES)
    inbound = [(row["track"], row["roll_in"]) for row in plan.tables["inbound"]]
    assert inbound == [("1", 600), ("2", 900)]
    assert [row["roll_out"] for row in plan.tables["trains"]] == [6300, 13500]
    assert [(row["group"], row["cars"]) for row in plan.tables["groups"]] == [
        *(("I/X", 2), ("I/Y", 1), ("J/Y", 1))
    ]
    assert (plan.objective, plan.tables["stages"], delays(plan)) == (0, [], [])


def test_a_full_arrival_yard_delays_an_arrival():
    plan = railnet.formation(two_by_two(), arrival_tracks=1, **TIMES)
    assert delays(plan) == [("J", "arrival", 840)]
    assert "The arrival of J is 14 min 00 s late: no arrival track" in plan.instructions()
    assert "1 delay, 14 min 00 s in all" in plan.summary()


def test_late_cars_delay_a_departure():
    plan = railnet.formation(two_by_two([("X", 1000), ("Y", 14400)]), **TIMES)
    assert delays(plan) == [("X", "departure", 600 + 300 + 120 + 900 - 1000)]
    assert plan.tables["delays"][0]["cause"] == "it waits for the cars of I"


def test_one_track_needs_a_pull_back():
    plan = railnet.formation(two_by_two(tracks=1), **TIMES)
    assert (plan.objective, plan.problem.pullbacks, delays(plan)) == (2, (6360,), [])
    plan = railnet.formation(two_by_two([("X", 7200), ("Y", 7500)], tracks=1), **TIMES)
    assert delays(plan) == [("Y", "departure", 6360 + 1320 + 60 + 900 - 7500)]
    assert "pull-back" in plan.tables["delays"][0]["cause"]


def test_a_roll_in_that_can_wait_gives_way_to_a_pull_back():
    arrivals, departures = [("I", 0), ("J", 5800)], [("X", 7200), ("Y", 8700), ("Z", 30000)]
    plan = railnet.formation(booked(arrivals, departures, ["IX", "IY", "JZ"], 1), **TIMES)
    assert (plan.problem.pullbacks[0], plan.tables["inbound"][1]["roll_in"]) == (6360, 7560)
    assert not delays(plan)


def test_one_pull_back_serves_a_clique():
    departures = [("W", 7200), ("X", 7800), ("Y", 20000), ("Z", 21000)]
    plan = railnet.formation(booked([("I", 0)], departures, ["IW", "IX", "IY", "IZ"]), **TIMES)
    assert plan.problem.pullbacks == (6960,)


@pytest.mark.parametrize("seed", range(60))
def test_any_timetable_gets_a_plan_with_every_delay_reported(seed):
    chance = random.Random(seed)
    arrivals = [(f"i{at}", 300 * chance.randrange(40)) for at in range(8)]
    departures = [(f"o{at}", 12000 + 300 * chance.randrange(-30, 20)) for at in range(8)]
    arrivals[0] = "i0", 0
    bookings = [
        (chance.choice([name for name, time in arrivals if time <= leaves]), outbound)
        for outbound, leaves in departures
        for _ in range(3)
    ]
    problem = booked(arrivals, departures, bookings, chance.randint(1, 5))
    options = {"setup": chance.choice([0, 300]), "pullback_setup": chance.choice([0, 300, 1500])}
    plan = railnet.formation(problem, arrival_tracks=chance.randint(1, 4), **TIMES | options)
    assert plan.status == "optimal"
    actual = {row["train"]: row["arrival"] for row in plan.tables["inbound"]}
    actual |= {row["train"]: row["roll_out"] + 900 for row in plan.tables["trains"]}
    late = {name: actual[name] - at for name, at in arrivals + departures if actual[name] != at}
    assert {row["train"]: row["delay"] for row in plan.tables["delays"] if row["cause"]} == late


@pytest.mark.parametrize(
    ("rule", "table", "changes"),
    [
        ("arrival", "arrivals", {"arrival": 0}),
        ("arrival track", "arrivals", {"track": "1"}),
        ("arrival track", "arrivals", {"track": "9"}),
        ("inspection", "arrivals", {"roll_in": 600}),
        ("hump", "arrivals", {"roll_in": 800}),
        ("bookings", "arrivals", {"roll_in": 1000}),
        ("bookings", "bookings", {"length": 21}),
        ("departure", "departures", {"departure": 14000, "scheduled": 14000}),
    ],
)
def test_each_rule_of_the_timetable_can_be_broken(rule, table, changes):
    plan = railnet.formation(two_by_two(), **TIMES)
    *others, last = getattr(plan.problem.timetable, table)
    timetable = plan.problem.timetable._replace(**{table: (*others, last._replace(**changes))})
    with pytest.raises(railnet.RuleBroken) as broken:
        replace(plan, problem=replace(plan.problem, timetable=timetable)).check()
    assert broken.value.rule == rule


@pytest.mark.parametrize(
    ("bookings", "words"),
    [
        (["KX"], "bookings: row 1: unknown inbound train 'K'"),
        (["IX", "IK"], "row 2: unknown outbound train 'K'"),
        (["JX"], "car 'c0' arrives on 'J' after its train 'X' departs"),
    ],
)
def test_bad_bookings(bookings, words):
    with pytest.raises(railnet.InputError, match=words):
        railnet.formation(booked([("I", 0), ("J", 9000)], [("X", 7200)], bookings))


def test_a_plan_saved_beside_the_bookings_is_not_read_as_the_problem(tmp_path):
    folder = write(tmp_path / "in", two_by_two(tracks=1))
    (folder / "groups.csv").write_text("group,train,track")
    assert railnet.formation(folder).objective == 2
