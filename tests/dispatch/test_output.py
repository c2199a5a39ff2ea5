"""The command, the switch lists, and `railnet check` on a dispatch plan."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

import railnet
from tests.dispatch.small import dispatch, fan, tables
from tests.repositioning.test_output import damaged
from tests.yards import DATA, fork

SAVED = DATA / "plan-dispatch-v1.json"


def write(folder, problem):
    Path(folder).mkdir()
    for name, rows in problem.items():
        with Path(folder, f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)


def test_the_switch_list_in_words():
    problem = tables("E lead+@0 20 lead+@0", "C a+@50 100", "J C b", due=[3600])
    assert dispatch(fork(), problem, coupling_time=30).instructions("E").split("\n")[3:9] == [
        "Job J: C (100 m) to b, due at 01:00:00",
        "00:00:00  PULL 230 m toward S, locomotive leading",
        "             180 m  switch S: onto a",
        "00:03:50  Stop on a, locomotive facing toward A: a+@30",
        "00:03:50  COUPLE to C on a",
        "00:04:20  PULL 150 m toward S, locomotive leading",
    ]


def test_csv_workbook_and_page(run):
    flags = "--iterations", 1, "--out", "plan", "--out", "lists.xlsx"
    status, out, _ = run("dispatch", "flat-yard", "day-shift", *flags)
    assert (status, out.count("Switch list for")) == (0, 2)
    rows = list(csv.DictReader(Path("plan/switch_lists.csv").read_text().splitlines()))
    assert sum(row["action"] == "couple" for row in rows) >= 7
    assert openpyxl.load_workbook("lists.xlsx")["switch_lists"].max_row == len(rows) + 1
    assert Path("plan/plan.html").exists()
    assert run("check", "plan")[0] == 0


def test_jobs_that_are_left_and_the_exit_status(run):
    railnet.save(fan(), "yard.json")
    cuts = "back a+@250 100; front a+@50 100; C b+@50 100"
    write("some", tables("E lead+@0 10", cuts, "1 back c; 2 C d"))
    write("none", tables("E lead+@0 10", cuts, "1 back c"))
    for folder, code, word in (("some", 0, "feasible"), ("none", 1, "infeasible")):
        status, out, err = run("dispatch", "yard.json", folder, "--json", "--out", "plan")
        answer = json.loads(out)
        assert (status, answer["status"]) == (code, word)
        assert answer["left"][0]["in_the_way"] == ["front"]
        assert "'front' is in the way" in err


def test_version_1_of_the_plan_file_opens():
    saved = railnet.load_plan(SAVED)
    railnet.replay(saved)
    assert (list(saved.finished), list(saved.undone)) == (["1", "2", "4"], ["3"])
    assert railnet.to_json(saved) == SAVED.read_text()


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda problem, _: problem.update(coupling_time=61), "coupling"),
        (lambda problem, _: problem.update(uncoupling_time=900), "coupling"),
        (lambda problem, _: problem["jobs"][0].update(ready=5000), "ready"),
        (lambda problem, _: problem["jobs"][1].update(to="a"), "destination"),
        (lambda problem, _: problem["jobs"][3].update(to="W"), "destination"),
        (lambda problem, _: problem["jobs"][0].update(engine="F"), "job"),
        (lambda problem, _: problem["jobs"][0].update(cut="W"), "job"),
        (lambda problem, _: problem["jobs"][0].update(after=["3"]), "order"),
        (
            lambda problem, _: (
                problem["jobs"][0].update(after=["2"]),
                problem["jobs"][1].update(after=[]),
            ),
            "order",
        ),
        (lambda problem, _: problem["engines"][0].update(home="a"), "home"),
        (lambda problem, _: problem["engines"][0].update(position="lead+@1"), "origin"),
        (lambda problem, _: problem["closures"].append({"name": "c", "start": 0}), "closed track"),
        (lambda problem, _: problem["pauses"].append({"name": "E", "start": 0, "end": 9}), "ready"),
        (lambda _, plan: plan.update(left=[]), "destination"),
        (lambda _, plan: plan["serves"].pop(), "job"),
        (lambda _, plan: plan.update(objective=1), "figures"),
    ],
)
def test_check_finds_what_was_changed_in_a_file(run, change, rule):
    data = json.loads(SAVED.read_text())
    change(data["problem"], data)
    Path("plan.json").write_text(json.dumps(data))
    status, out, _ = run("check", "plan.json", "--json")
    assert (status, json.loads(out)["rule"]) == (1, rule)


@pytest.mark.filterwarnings("ignore::railnet.RailnetWarning")
@pytest.mark.parametrize("junk", [None, "x", -1, [[]]])
def test_a_damaged_file_never_gives_a_traceback(tmp_path, junk):
    assert damaged(SAVED, tmp_path, junk, lambda file: railnet.replay(railnet.load_plan(file))) > 50
    assert damaged(DATA / "state-v1.json", tmp_path, junk, railnet.load_state) > 10
