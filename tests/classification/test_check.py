"""Each rule of the checkers, broken in a saved plan; and plan files that make no sense."""

import json
from pathlib import Path

import pytest

import railnet
from tests.classification.small import blocks, cars
from tests.yards import DATA


@pytest.fixture
def saved(tmp_path):
    """Two trains on two humps: A is pulled from the tracks 1 and 2, and B from track 3."""
    rows = cars("A4", "A3", "A2", "A1", "B2", "B1")
    railnet.save(railnet.classify(rows, humps=2, step_time=60), tmp_path / "plan.json")
    return json.loads((tmp_path / "plan.json").read_text())


@pytest.fixture
def grouped(tmp_path):
    railnet.save(railnet.classify(blocks("abab"), single_stage=True), tmp_path / "plan.json")
    return json.loads((tmp_path / "plan.json").read_text())


def edited(plan, path, value):
    plan = json.loads(json.dumps(plan))
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    place = plan
    for key in parents:
        place = place[key]
    place[last] = value
    Path("edited.json").write_text(json.dumps(plan))
    return "edited.json"


@pytest.mark.parametrize(
    ("path", "value", "rule"),
    [
        ("problem.capacity", 1, "capacity"),
        ("problem.tracks", 2, "tracks"),
        ("problem.first_tracks", 2, "first tracks"),
        ("problem.collect", True, "collect"),
        ("problem.humps", 1, "humps"),
        ("problem.departures", {"A": 119}, "departure"),
        ("problem.start", 1, "times"),
        ("problem.step_time", 61, "times"),
        ("problem.bowl", {"sorting": ["1", "3"], "trains": {}, "times": []}, "tracks"),
        ("work.steps.1.start", 59, "times"),
        ("work.steps.1.end", None, "times"),
        ("work.steps.2.track", "1", "humps"),
        ("work.steps.1.track", "9", "empty pull"),
        ("work.cars.c0", ["3"], "humps"),
        ("work.cars.c0", ["2"], "order"),
        ("work.cars.c0", ["2", "1"], "left behind"),
        ("work.cars", {"c0": []}, "cars"),
        ("work.extra_roll_ins", 4, "figures"),
        ("work.roll_in_bound", 4, "figures"),
        ("work.roll_in_bound", 6, "figures"),
        ("objective", 1, "figures"),
    ],
)
def test_a_broken_rule(run, saved, path, value, rule):
    assert run("check", edited(saved, "message", ""))[0] == 0
    status, out, _ = run("check", edited(saved, path, value), "--json")
    assert (status, json.loads(out)["rule"]) == (1, rule)


@pytest.mark.parametrize(
    ("path", "value", "rule"),
    [
        ("work.cars", {"c0": "1"}, "cars"),
        ("work.cars", dict.fromkeys(["c0", "c1", "c2", "c3"], "1"), "order"),
        ("work.cars.c0", "7", "left behind"),
        ("work.tracks", ["1", "2", "1"], "tracks"),
        ("problem.tracks", 1, "tracks"),
        ("problem.bowl", {"1": 1, "2": 1}, "capacity"),
        ("objective", 1, "figures"),
    ],
)
def test_a_broken_rule_of_a_single_stage(run, grouped, path, value, rule):
    assert run("check", edited(grouped, "message", ""))[0] == 0
    status, out, _ = run("check", edited(grouped, path, value), "--json")
    assert (status, json.loads(out)["rule"]) == (1, rule)


def paths(data, head=""):
    keys = (
        data if isinstance(data, dict) else range(len(data))[:1] if isinstance(data, list) else ()
    )
    for key in keys:
        yield f"{head}{key}"
        yield from paths(data[key], f"{head}{key}.")


@pytest.mark.filterwarnings("ignore::railnet.RailnetWarning")
def test_no_edit_gives_a_traceback(run, saved, grouped):
    refused = 0
    for plan in saved, grouped, json.loads((DATA / "plan-classify-v1.json").read_text()):
        for path in paths(plan):
            for value in None, "x", -1, 1e300, [], [[]], {"x": 1}, True:
                if "work.cars.c" in path and not path.startswith("work.cars.c1"):
                    continue
                try:
                    opened = railnet.load_plan(edited(plan, path, value))
                    opened.check()
                    opened.instructions()
                except railnet.RailnetError:
                    refused += 1
    assert refused > 500


def test_a_plan_file_of_version_1_opens():
    plan = railnet.load_plan(DATA / "plan-classify-v1.json")
    railnet.replay(plan)
    assert (plan.status, plan.objective, plan.extra_roll_ins) == ("optimal", 2, 5)
    assert "2026-03-02 06:00:00" in plan.instructions()
