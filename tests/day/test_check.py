"""Each rule of the day's checker, broken by a change to a sound plan or to its problem."""

from dataclasses import replace
from functools import cache

import pytest

import railnet
from railnet.checking.schedule import replay_schedule
from tests.day.small import changed, day, engines, small_yard

TRAFFIC = [("In 1", "01:00", "abab"), ("In 2", "01:05", "bba")], [("Out", "06:00", "a b")]


@cache
def sound():
    tables = day(*TRAFFIC, engines("west-lead-@60", "C1+"))
    tables["engines"][1]["home"] = "east-lead"
    tables["tracks"] = [{"track": "C1", "blocks": "a"}, {"track": "C2", "blocks": "b"}]
    return railnet.plan(small_yard(), tables)


def with_problem(**changes):
    return replace(sound(), problem=replace(sound().problem, **changes))


def with_traffic(**changes):
    return with_problem(traffic=replace(sound().problem.traffic, **changes))


def with_rules(**changes):
    return with_traffic(rules=replace(sound().problem.traffic.rules, **changes))


def with_train(**changes):
    return with_traffic(outbound=(sound().problem.traffic.outbound[0]._replace(**changes),))


def with_cars(change):
    return with_traffic(cars=tuple(change(list(sound().problem.traffic.cars))))


def with_trips(trips):
    trips = tuple(sorted(trips, key=lambda trip: trip.start))
    return replace(sound(), schedule=replace(sound().schedule, trips=trips))


def first(action, skip=0):
    plan = sound()
    own = [
        t for t, task in zip(plan.schedule.trips, plan.tasks, strict=True) if task.action == action
    ]
    return own[skip]


def moved(trip, start):
    """The plan with one trip at another time."""
    by = start - trip.start
    stages = tuple(s._replace(start=s.start + by, end=s.end + by) for s in trip.stages)
    later = replace(trip, stages=stages)
    return with_trips(later if each is trip else each for each in sound().schedule.trips)


def with_departure(**changes):
    return replace(sound(), departures=(sound().departures[0]._replace(**changes),))


def with_track(track, **changes):
    return with_problem(yard=changed(sound().problem.yard, track, **changes))


def with_role(track, role):
    return with_track(track, role=role)


def with_task(action, /, **changes):
    tasks = (t._replace(**changes) if t.action == action else t for t in sound().tasks)
    return replace(sound(), tasks=tuple(tasks))


def with_home(home):
    one, other = sound().problem.engines
    return with_problem(engines=(one._replace(home=home), other))


def with_a_dead_locomotive():
    schedule = sound().schedule
    stock = (item._replace(powered=item.name in ("E1", "E2")) for item in schedule.stock)
    return replace(sound(), schedule=replace(schedule, stock=tuple(stock)))


def with_duties(*duties):
    crew = zip(sound().problem.engines, duties, strict=True)
    return with_problem(engines=tuple(engine._replace(duty=duty) for engine, duty in crew))


def swapped_tracks():
    one, other = sound().problem.traffic.tracks
    return with_traffic(
        tracks=(one._replace(blocks=other.blocks), other._replace(blocks=one.blocks))
    )


FAULTS = [
    ("hump rate", lambda: with_rules(hump_rate=31)),
    ("build window", lambda: with_rules(build_window=1200)),
    ("lines", lambda: with_rules(max_lines=1)),
    ("coupling", lambda: with_problem(coupling=181)),
    ("conditions", lambda: with_problem(roll_speed=3.9)),
    (
        "conditions",
        lambda: with_problem(conditions=replace(sound().problem.conditions, closed=("D1",))),
    ),
    ("duty", lambda: with_duties("pull-out", "hump")),
    ("standing order", lambda: with_train(blocks=("b", "a"))),
    ("train length", lambda: with_train(max_length=104)),
    ("timetable", lambda: with_train(departure=6 * 3600 - 1)),
    ("delay", lambda: with_departure(departure=6 * 3600 + 1)),
    ("timetable", lambda: moved(first("depart"), 6 * 3600 + 1)),
    ("fixed tracks", swapped_tracks),
    ("start", lambda: with_traffic(start=1.0)),
    ("arrival", lambda: with_cars(lambda cars: [c._replace(arrival=c.arrival + 1) for c in cars])),
    ("arrival", lambda: with_role(first("arrive").route.end.tracks[0], "storage")),
    ("departure", lambda: with_role("east-main", "lead")),
    ("rolling", lambda: with_role("hump", "lead")),
    ("hump order", lambda: with_cars(lambda cars: [cars[0], cars[2], cars[1], *cars[3:]])),
    ("stock", lambda: with_cars(lambda cars: [cars[0]._replace(length=16), *cars[1:]])),
    ("stock", lambda: with_cars(lambda cars: [*cars, cars[-1]._replace(name="forgotten")])),
    (
        "every car leaves",
        lambda: with_trips(t for t in sound().schedule.trips if t is not first("depart")),
    ),
    ("collision", lambda: moved(first("home"), first("roll").end + 60)),
    ("no parking", lambda: with_track("west-lead", no_parking=True)),
    ("no parking", lambda: with_track(first("arrive").route.end.tracks[0], no_parking=True)),
    ("no parking", lambda: with_track("C2", no_parking=True)),
    ("no parking", lambda: with_track(first("pull out").route.end.tracks[0], no_parking=True)),
    ("no reversal", lambda: with_track("west-lead", no_reversal=True)),
    ("no reversal", lambda: with_track(first("pull out").route.end.tracks[0], no_reversal=True)),
    ("timing", lambda: moved(first("set back"), first("pull out").end + 59)),
    ("home", lambda: with_home("east-lead+@500")),
    ("stock", with_a_dead_locomotive),
    ("tasks", lambda: with_task("pull out", action="set back")),
    ("tasks", lambda: with_task("roll", train="In 2")),
    ("figures", lambda: replace(sound(), objective=sound().objective - 1)),
]


@pytest.mark.parametrize(("rule", "fault"), FAULTS, ids=[rule for rule, _ in FAULTS])
def test_a_broken_rule_is_named(rule, fault):
    with pytest.raises(railnet.RuleBroken) as broken:
        fault().check()
    assert broken.value.rule == rule


def test_an_engine_may_not_run_ahead_of_a_rolling_car():
    plan = moved(first("home"), first("roll").start)
    replay_schedule(plan.schedule)  # The car never catches up with it.
    with pytest.raises(railnet.RuleBroken, match=r"rolling way: .*E2 is on the way of .*In 1.1"):
        plan.check()


def test_a_stop_is_not_parking():
    plan = with_track("hump", no_parking=True, no_reversal=True)
    assert plan.replayed() == (4 * 5 * 3600 + 3 * (5 * 3600 - 300)) / 7
