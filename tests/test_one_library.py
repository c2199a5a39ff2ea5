"""Every planner takes the same options, refuses the same mistakes and answers in the same shape."""

import importlib
import inspect
import json
import pkgutil
from functools import partial
from pathlib import Path

import pytest

import railnet
from railnet import layouts
from railnet.layouts.examples import YARDS
from tests.io.saved import CASES

PLANNERS = ["reposition", "dispatch", "hump", "formation", "classify", "departures", "plan"]
DATA = Path(__file__).parent / "data"
each_planner = pytest.mark.parametrize("planner", PLANNERS)


@each_planner
def test_the_same_keywords(planner):
    options = inspect.signature(getattr(railnet, planner)).parameters
    usual = {"time_limit": None, "iterations": None, "seed": 0, "closed": (), "speeds": None}
    assert {name: options[name].default for name in usual} == usual
    assert [name for name, each in options.items() if each.kind != each.KEYWORD_ONLY] == (
        ["yard", "problem"] if CASES[planner].example in YARDS else ["problem"]
    )


@each_planner
@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ({"method": "quickest"}, "unknown method 'quickest'"),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": "soon"}, "time limit"),
        ({"iterations": -1}, "iterations"),
        ({"seed": 1.5}, "seed"),
        ({"problem": "nowhere"}, "nowhere"),
        ({"problem": 7}, "table"),
        ({"yard": "nowhere"}, "nowhere"),
        ({"yard": "hump-yard", "closed": ["nowhere"]}, "nowhere"),
    ],
    ids=str,
)
def test_the_same_errors(planner, mistake, words):
    example = CASES[planner].example
    given = {"problem": example, "yard": YARDS.get(example)} | mistake
    with pytest.raises(railnet.InputError, match=words):
        getattr(railnet, planner)(**given)


@each_planner
def test_the_same_answer_and_files(planner, run):
    case = CASES[planner]
    status, out, _ = run(*case.words(case.example), "--out", "out", "--json", "--seed", "3")
    said, plan = json.loads(out), railnet.load_plan("out/plan.json")
    assert status == 0
    assert isinstance(plan, railnet.Plan)
    assert plan.planner == planner
    for key in ("status", "objective", "bound", "method", "tables"):
        assert said[key] == json.loads(json.dumps(getattr(plan, key))), key
    written = {file.name for file in Path("out").iterdir()}
    assert written >= {
        "chart.png",
        "instructions.txt",
        *(f"{n}.csv" for n in plan.tables if plan.tables[n]),
    }
    assert repr(plan) == f"<{type(plan).__name__}: {plan.summary()}>"
    assert json.loads(railnet.to_json(plan)) == json.loads(Path("out/plan.json").read_text())
    assert run("check", "out")[0] == 0


@pytest.mark.parametrize(
    ("planner", "example", "options"),
    [("hump", "three-days", {"method": "greedy"}), ("classify", "three-locals", {"step_time": 60})],
)
def test_a_start_is_seconds_or_text(planner, example, options):
    plan = partial(getattr(railnet, planner), example, **options)
    assert plan(start="06:00").tables == plan(start=21_600).tables != plan().tables
    for start in (-1, "soon", True, float("nan")):
        with pytest.raises(railnet.InputError, match="the start"):
            plan(start=start)


def test_the_time_to_hump_a_car_has_one_name():
    for planner in (railnet.hump, railnet.plan, railnet.classify):
        assert "hump_rate" in inspect.signature(planner).parameters


@pytest.mark.parametrize("call", [railnet.instructions, railnet.replay, railnet.plot])
def test_what_is_no_plan_is_refused(call):
    with pytest.raises(railnet.InputError, match="a Route or a Plan"):
        call("plan.json")


@pytest.mark.parametrize("name", [n for n in layouts.__all__ if n.endswith("_traffic")])
def test_traffic_takes_a_whole_seed(name):
    with pytest.raises(railnet.InputError, match="seed"):
        getattr(layouts, name)(seed=1.5)


def test_one_destination_is_not_taken_for_its_letters():
    with pytest.raises(railnet.InputError, match="must be a list"):
        layouts.departures_traffic(5, "Hamburg")


def test_a_saved_plan_of_every_planner_still_opens():
    plans = [railnet.load_plan(file) for file in DATA.glob("plan-*-v1.json")]
    for plan in plans:
        railnet.replay(plan)
    assert {plan.planner for plan in plans} == set(PLANNERS)
    assert len({type(plan) for plan in plans}) == len(PLANNERS) + 1  # A single stage too.


def test_the_public_names_are_just_those_promised():
    packages = pkgutil.iter_modules(railnet.algorithms.__path__, "railnet.algorithms.")
    found = [
        f"{name}.{each}"
        for name in ["railnet", "railnet.layouts", *(p.name for p in packages if p.ispkg)]
        for each in getattr(importlib.import_module(name), "__all__", ())
    ]
    assert sorted(found) == (DATA / "public-names.txt").read_text().split()
    for name in found:
        assert pkgutil.resolve_name(name).__doc__, name
