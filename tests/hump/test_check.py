"""Each rule of the checker, broken once."""

from dataclasses import replace

import pytest

import railnet
from railnet.algorithms.hump.check import check
from railnet.algorithms.hump.problem import Job, Rules
from railnet.algorithms.hump.work import PullOut, Roll, Work
from railnet.io.plans.hump_tables import read_problem
from tests.hump.small import HOUR, tables

GIVEN = tables(
    [(100, "A A B"), (200, "C")], [("06:00", 30, "A B"), ("06:00", 30, "C")], [20, 20, 20]
)
PROBLEM = read_problem(GIVEN, Rules(), None, None)
SIX = 6 * HOUR
ROLLS = [Roll(0, 100, 0), Roll(1, 130, 0), Roll(2, 160, 1), Roll(3, 1300, 2)]
PULLS = [
    PullOut(7200, 0, 0, (0, 1), 0, SIX, SIX),
    PullOut(8400, 1, 0, (2,), 0, SIX, SIX),
    PullOut(8400, 2, 1, (3,), 1, SIX, SIX),
]


def changed(rows, at, **fields):
    return [row._replace(**fields) if place == at else row for place, row in enumerate(rows)]


def ruled(**rules):
    return replace(PROBLEM, rules=Rules(**rules))


def tracked(at, **fields):
    return replace(PROBLEM, tracks=tuple(changed(PROBLEM.tracks, at, **fields)))


def test_a_sound_plan_gives_its_mean_dwell():
    assert check(PROBLEM, Work(ROLLS, PULLS)) == SIX - 125


def test_a_pull_out_frees_its_room_at_once():
    rolls = changed(ROLLS, 3, time=7200, track=0)
    assert check(PROBLEM, Work(rolls, changed(PULLS, 2, track=0))) == SIX - 125


SPLIT = [PULLS[0]._replace(cars=(0,)), PullOut(8000, 0, 2, (1,), 0, SIX, SIX), *PULLS[1:]]
SHORT = replace(PROBLEM, outbound=tuple(changed(PROBLEM.outbound, 0, max_length=25)))
ONCE = replace(PROBLEM, outbound=tuple(changed(PROBLEM.outbound, 1, daily=False)))
TOMORROW = {"start": 8400 + 86_400, "scheduled": 30 * HOUR, "departure": 30 * HOUR}


@pytest.mark.parametrize(
    ("rule", "problem", "rolls", "pulls"),
    [
        ("arrival", PROBLEM, changed(ROLLS, 0, time=99), PULLS),
        ("arrival", replace(PROBLEM, fetches=(Job(100, 50),)), ROLLS, PULLS),
        ("hump rate", PROBLEM, changed(ROLLS, 1, time=129), PULLS),
        ("hump order", PROBLEM, changed(ROLLS, 1, car=2), PULLS),
        ("hump order", PROBLEM, ROLLS[1:], PULLS),
        ("hump order", PROBLEM, [*ROLLS, Roll(3, 5000, 2)], PULLS),
        ("hump interval", PROBLEM, changed(ROLLS, 3, time=1299), PULLS),
        ("hump interval", ruled(hump_engines=1), ROLLS, PULLS),
        ("track length", PROBLEM, changed(ROLLS, 2, track=0), PULLS),
        ("track length", PROBLEM, changed(ROLLS, 3, time=7199, track=0), PULLS),
        ("lines", ruled(max_lines=2), ROLLS, PULLS),
        ("fixed tracks", tracked(0, blocks=("B",)), ROLLS, PULLS),
        ("fixed tracks", tracked(2, blocks=("A", "C")), ROLLS, PULLS),
        ("front of the track", PROBLEM, ROLLS, changed(PULLS, 0, cars=(1, 0))),
        ("front of the track", PROBLEM, changed(ROLLS, 3, time=8401), PULLS),
        ("front of the track", PROBLEM, ROLLS, changed(PULLS, 0, cars=())),
        ("one engine on a track", PROBLEM, ROLLS, SPLIT),
        ("one engine on a train", PROBLEM, ROLLS, changed(PULLS, 1, start=8399, engine=2)),
        ("engines", PROBLEM, ROLLS, changed(PULLS, 2, engine=0)),
        ("engines", ruled(engines=1), ROLLS, PULLS),
        ("engines", tracked(0, pull_outs=(Job(20, 1000, 201),)), ROLLS, PULLS),
        ("build window", PROBLEM, ROLLS, changed(PULLS, 0, start=7199)),
        ("build window", PROBLEM, ROLLS, changed(PULLS, 2, start=SIX - 1199)),
        ("timetable", PROBLEM, ROLLS, changed(PULLS, 2, scheduled=SIX + 60)),
        ("timetable", PROBLEM, ROLLS, changed(PULLS, 1, departure=SIX + 60)),
        ("timetable", ONCE, ROLLS, changed(PULLS, 2, **TOMORROW)),
        ("delay", ruled(max_delay=59), ROLLS, changed(PULLS, 2, departure=SIX + 60)),
        ("delay", PROBLEM, ROLLS, changed(PULLS, 2, departure=SIX - 60)),
        ("train length", SHORT, ROLLS, PULLS),
        ("blocks", PROBLEM, ROLLS, changed(PULLS, 0, outbound=1)),
        ("standing order", PROBLEM, ROLLS, changed(PULLS, 0, start=9600)),
        ("every car leaves", PROBLEM, ROLLS, PULLS[:2]),
        ("every car leaves", PROBLEM, ROLLS, changed(PULLS, 2, outbound=None)),
    ],
)
def test_a_broken_rule_is_named(rule, problem, rolls, pulls):
    with pytest.raises(railnet.RuleBroken) as broken:
        check(problem, Work(rolls, pulls))
    assert broken.value.rule == rule


def test_nothing_is_pulled_before_the_start():
    bowl = [{"car": "b", "track": "T1", "block": "A", "length": 10}]
    problem = read_problem(tables([], [("06:00", 30, "A")], [20], bowl=bowl), Rules(), 7201.0, None)
    with pytest.raises(railnet.RuleBroken, match="start"):
        check(problem, Work((), [PullOut(7200, 0, 0, (0,), 0, SIX, SIX)]))
