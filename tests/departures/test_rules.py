from dataclasses import replace

import pytest

from railnet.algorithms.departures import Departures
from railnet.algorithms.departures.check import workload
from railnet.algorithms.departures.problem import Problem, Track, Train, Unit
from railnet.errors import RuleBroken

A, B = Track("a", 2, 1000, 100, 500), Track("b", 1, 1000, 100, 500)
PROBLEM = Problem(
    (Unit("x", "N", 1, 2, 4), Unit("y", "N", 1, 1, 4), Unit("z", "S", 1, 3, 3)),
    horizon=4,
    tracks=(A, B),
)
NORTH, SOUTH = Train(2, "N", "a"), Train(3, "S", "b")
PLAN = Departures(
    status="optimal",
    objective=2,
    bound=2,
    method="paths",
    problem=PROBLEM,
    trains=(NORTH, SOUTH),
    departures={"x": 2, "y": 2, "z": 3},
)


def test_the_sound_plan():
    PLAN.check()
    assert PLAN.replayed() == 2
    assert (
        replace(PLAN, problem=replace(PROBLEM, objective="smooth", window=10_800)).replayed() == 1
    )


def test_windows_wrap_round():
    assert workload(Problem((), horizon=5, window=7200), {1: 1, 2: 10, 5: 100}) == [
        11,
        10,
        0,
        100,
        101,
    ]


@pytest.mark.parametrize(
    ("rule", "plan", "problem"),
    [
        ("horizon", {}, {"horizon": 2}),
        ("one train a period", {"trains": (NORTH, SOUTH, Train(2, "S", "b"))}, {}),
        ("trains", {}, {"max_trains": 1}),
        ("timetable", {}, {"timetable": (Train(2, "N"), Train(4, "S"))}),
        ("every unit", {"departures": {"x": 2, "y": 2}}, {"partial": True}),
        ("every unit", {"departures": {"x": 2, "y": None, "z": 3}, "stuck": ("y",)}, {}),
        ("every unit", {"departures": {"x": 2, "y": None, "z": 3}}, {"partial": True}),
        ("every unit", {"departures": {"x": 2, "y": 2, "z": 3, "w": 3}}, {}),
        ("destination", {"departures": {"x": 2, "y": 3, "z": 3}}, {}),
        (
            "window",
            {"trains": (NORTH, Train(4, "S", "b")), "departures": {"x": 2, "y": 2, "z": 4}},
            {},
        ),
        ("window", {}, {"units": (*PROBLEM.units[:2], Unit("z", "S", 4, 4, 4))}),
        ("load", {}, {"min_load": 2}),
        ("load", {}, {"max_load": 1}),
        ("on-time share", {}, {"on_time": 0.7}),
        ("track", {"trains": (NORTH, Train(3, "S"))}, {}),
        ("track", {}, {"tracks": ()}),
        ("track length", {"trains": (Train(2, "N", "b"), SOUTH)}, {}),
        ("build time", {}, {"tracks": (A._replace(build=3200), B)}),
        ("headway: the engine", {}, {"tracks": (A._replace(back=2700), B)}),
        (
            "headway: the way out",
            {},
            {"tracks": (Track("a", 2, 0, 0, 3000), Track("b", 1, 0, 0, 3700))},
        ),
        (
            "headway: the track",
            {"trains": (NORTH, Train(3, "S", "a"))},
            {"tracks": (A._replace(exit=2700),)},
        ),
        ("figures", {"objective": 3, "bound": 3}, {}),
        ("figures", {"status": "feasible", "bound": 1}, {}),
        ("figures", {"status": "feasible", "bound": 3}, {"objective": "trains"}),
        ("figures", {"bound": 3}, {}),
        ("no plan", {"status": "unsolved", "objective": None}, {}),
    ],
)
def test_each_rule_can_be_broken(rule, plan, problem):
    with pytest.raises(RuleBroken) as broken:
        replace(PLAN, problem=replace(PROBLEM, **problem), **plan).check()
    assert broken.value.rule == rule.split(":")[0]
    assert str(broken.value).startswith(rule)
