"""Every planner takes the same options, refuses the same mistakes and answers in the same shape."""

import importlib
import inspect
import json
import pkgutil
from pathlib import Path

import pytest

import railnet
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
