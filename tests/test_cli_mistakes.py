"""What a newcomer gets wrong is named as that, and not as a fault further down."""

import json

import pytest

import railnet
from tests.yards import DATA


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("reposition morning flat-yard", "give the yard first: flat-yard looks like one"),
        ("dispatch shift yard.json", "give the yard first: yard.json looks like one"),
        ("plan hump-day hump-yard:arrival=4", "give the yard first"),
        ("batch moves.csv tiny --out routes.csv", "give the yard first"),
        ("hump hump-yard", "hump-yard looks like a yard, where the problem's tables are due"),
        ("classify yard.json", "yard.json looks like a yard"),
        ("reposition tiny yard.json", "`railnet template reposition` writes some"),
        ("hump hump-yard three-days", "'three-days' is a second; a yard goes after --yard"),
        ("departures hump-yard port-week", "departures takes one PROBLEM"),
        ("plan hump-yard three-days", "'three-days' is an example for `hump`; choose from 'hump-"),
        ("dispatch flat-yard shift/jobs.csv", "`dispatch` has several tables: give a folder"),
        ("hump shift/jobs.csv", "`hump` has several tables"),
        ("plan hump-yard shift/jobs.csv", "`plan` has several tables"),
        ("hump missing.csv", "missing.csv: no such file"),
    ],
)
def test_arguments_in_the_wrong_place(run, command, words):
    railnet.template("dispatch", "shift")
    railnet.save(railnet.load("tiny"), "yard.json")
    status, out, err = run(*command.split())
    assert (status, out) == (2, "")
    assert words in err


def test_a_problem_may_have_the_name_of_a_layout(run):
    railnet.template("reposition", "tiny", example="swap")
    assert run("reposition", "tiny", "tiny", "--method", "one-at-a-time")[0] == 1


@pytest.mark.parametrize(
    ("planner", "example", "table"),
    [
        ("dispatch", None, "jobs"),
        ("hump", None, "cars"),
        ("plan", None, "cars"),
        ("formation", None, "groups"),
        ("formation", "bookings", "bookings"),
        ("classify", None, "cars"),
        ("classify", "mixed-train", "cars"),
        ("departures", None, "units"),
    ],
)
def test_a_table_with_only_a_header_gives_a_warning(run, tmp_path, planner, example, table):
    command = railnet.template(planner, "work", example=example)
    file = tmp_path / "work" / f"{table}.csv"
    file.write_text(file.read_text().splitlines()[0] + "\n\n,,\n")
    status, out, err = run(*command.split()[1:], "--json")
    assert (status, json.loads(out)["objective"]) == (0, 0)
    assert err.count(f"{table}.csv: it has no rows below its header") == 1


@pytest.mark.parametrize(
    "command",
    [
        "route tiny --from a --to b --length 100 --reversal-time",
        "dispatch tiny missing --coupling-time",
        "dispatch tiny missing --uncoupling-time",
        "hump missing --hump-rate",
        "plan tiny missing --hump-rate",
        "classify missing --hump-rate",
        "formation missing --yard tiny --coupling-time",
    ],
)
def test_seconds_without_their_unit_give_a_warning(run, command):
    assert "is read as 30 minutes; write 30s" in run(*command.split(), "30")[2]
    for meant in ("30s", "30min", "2"):
        assert "warning" not in run(*command.split(), meant)[2]


def test_a_folder_that_holds_the_plan_of_another_planner(run, tmp_path):
    (tmp_path / "units.csv").write_text(
        "unit,destination,earliest,on_time_until,late_until\na,Graz,1,2,3\n"
    )
    departures = "departures", "units.csv", "--out", "plan"
    (tmp_path / "plan").mkdir()
    (tmp_path / "plan" / "plan.json").write_bytes((DATA / "plan-hump-v1.json").read_bytes())
    assert "plan holds a plan from `hump`, some of whose files" in run(*departures)[2]
    assert run(*departures)[::2] == (0, "")


def test_help_cuts_no_summary_short(run):
    out = run("--help")[1]
    assert "...\n" not in out.partition("Commands:")[2]
    assert "railnet demo" in out


def test_the_tables_of_another_problem_are_not_replaced(run, tmp_path):
    railnet.template("classify", "mine")
    before = (tmp_path / "mine" / "cars.csv").read_bytes()
    status, _, err = run("classify", "mixed-train", "--single-stage", "--out", "mine")
    assert status == 2
    assert "cars.csv would be replaced, and is not from a plan" in err
    assert (tmp_path / "mine" / "cars.csv").read_bytes() == before
