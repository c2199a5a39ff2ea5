"""The command, the files that it writes, and `railnet check` on them."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

import railnet
from tests.repositioning.small import diamond, moves, plan
from tests.yards import DATA, build

AT_UNIT_SPEED = "--pull-speed", "1m/s", "--push-speed", "1m/s", "--reversal-time", "0"
SWAP = "reposition", "tiny", "swap", *AT_UNIT_SPEED


def test_json(run):
    status, out, err = run(*SWAP, "--json")
    answer = json.loads(out)
    assert (status, err) == (0, "")
    assert (answer["status"], answer["objective"], answer["bound"]) == ("optimal", 500, 500)
    assert list(answer["tables"]) == ["trains", "steps", "occupation"]


def test_no_plan_is_status_1_with_the_stuck_trains(run):
    status, out, err = run(*SWAP, "--method", "grasp", "--json", "--out", "none")
    answer = json.loads(out)
    assert (status, answer["status"], answer["stuck"]) == (1, "unsolved", ["A", "B"])
    assert "'A' and 'B'" in err
    assert run("check", "none")[:2] == (1, f"none breaks the rule 'no plan': {err[9:]}")


def test_a_folder_gets_everything(run):
    assert run(*SWAP, "--out", "plan", "--out", "book.xlsx", "--out", "chart.svg")[0] == 0
    assert sorted(file.name for file in Path("plan").iterdir()) == [
        *("chart.png", "instructions.txt", "occupation.csv", "plan.html", "plan.json"),
        *("steps.csv", "trains.csv"),
    ]
    assert run("check", "plan")[0] == 0
    rows = list(csv.DictReader(Path("plan/trains.csv").read_text().splitlines()))
    assert max(row["arrival"] for row in rows) == "00:08:20"
    assert openpyxl.load_workbook("book.xlsx").sheetnames == ["trains", "steps", "occupation"]
    assert ">lead<" in Path("chart.svg").read_text()
    assert railnet.load("plan/plan.json").tracks.keys() == {"lead", "a", "b"}


def test_an_output_folder_does_not_hide_the_example_of_its_name(run):
    assert [run(*SWAP, "--out", "swap")[0] for _ in range(2)] == [0, 0]


def test_the_gap_as_a_length_or_a_time(run):
    Path("moves.csv").write_text("train,from,to,length\nA,a+@150,a+@400,100\nB,a+@50,a+@290,100\n")
    speeds = "--pull-speed", "2m/s", "--push-speed", "1m/s"
    for gap, makespan in (("0", 125), ("20", 130), ("10s", 130), ("100ft", 135.24)):
        out = run("reposition", "tiny", ".", *speeds, "--gap", gap, "--iterations", 9, "--json")[1]
        assert json.loads(out)["objective"] == pytest.approx(makespan)


@pytest.mark.parametrize(
    "flags", [("--out", "plan.csv"), ("--time-limit", "soon"), ("--gap", "wide"), ("--method", "x")]
)
def test_bad_flags(run, flags):
    status, out, err = run(*SWAP, *flags)
    assert (status, out, err.count("\n")) == (2, "", 1)


def test_an_input_is_never_overwritten(run):
    railnet.save(railnet.load("tiny"), "plan.json")
    assert "is also an input" in run("reposition", "plan.json", "swap", "--out", ".")[2]


def test_instructions_say_when_and_for_whom_to_wait():
    table = moves("A w+@0 e+@50 50", "B s+@0 n+@0 50", priority=[2, 1])
    result = plan(diamond(), table, method="k-shortest", order="priority")
    assert result.instructions().endswith(
        "00:00:00  PULL 50 m toward X, locomotive leading\n"
        "00:00:50  Wait 50 s for A at s+@50\n"
        "00:01:40  PULL 50 m toward X, locomotive leading\n"
        "00:02:30  Stop on n, locomotive facing toward N: n+@0"
    )


def test_the_default_waits_at_the_origin_and_not_on_the_way():
    result = plan(diamond(), moves("A w+@0 e+@50 50", "B s+@0 n+@0 50"))
    steps = [(row["train"], row["action"], row["start"]) for row in result.tables["steps"]]
    assert steps == [("A", "pull", 0), ("B", "pull", 50)]
    stays = [tuple(row.values()) for row in result.tables["occupation"]]
    assert stays == [
        ("w", "A", 0, 100),
        ("e", "A", 50, 150),
        ("s", "B", 0, 150),
        ("n", "B", 100, 150),
    ]


def test_positions_at_any_moment():
    schedule = plan(diamond(), moves("A w+@0 e+@50 50", "P n - 10")).schedule
    seen = [str(schedule.positions(time)["A"]) for time in (-1, 20, 70, 999)]
    assert seen == ["w+@0", "w+@20", "w+,e+@70", "e+@50"]


def test_names_stay_text(tmp_path):
    yard = build("=1+1 W E 500; $x^$ A B 500", {})
    table = moves("=A1 =1+1+@0 =1+1+@50 100", "$\\frac$\x1b[2J $x^$+@0 $x^$+@50 100")
    result = plan(yard, table)
    railnet.save(result, tmp_path)
    railnet.save(result, tmp_path / "book.xlsx")
    assert "\n'=A1,'=1+1+@0," in (tmp_path / "trains.csv").read_text()
    assert "\x1b" not in (tmp_path / "instructions.txt").read_text()
    assert openpyxl.load_workbook(tmp_path / "book.xlsx")["trains"]["A2"].data_type == "s"


def test_version_1_of_the_plan_file_opens():
    saved = railnet.load_plan(DATA / "plan-reposition-v1.json")
    railnet.replay(saved)
    assert (saved.objective, saved.problem.gap, len(saved.problem.parked)) == (235.75, 5, 2)
    assert railnet.to_json(saved) == (DATA / "plan-reposition-v1.json").read_text()


def _shift(data):
    for stage in data["schedule"]["trips"][0]["stages"]:
        stage.update(start=stage["start"] + 100, end=stage["end"] + 100)
    data["schedule"]["trips"].sort(key=lambda trip: trip["stages"][0]["start"])


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda data: data.update(objective=100), "figures"),
        (lambda data: data.update(bound=10_000), "figures"),
        (lambda data: data.update(status="optimal"), "figures"),
        (lambda data: data["schedule"]["trips"].clear(), "destination"),
        (lambda data: data["schedule"]["stock"].pop(), "stock"),
        (lambda data: data["schedule"].update(gap=0), "conditions"),
        (lambda data: data["problem"]["moves"][0].update(ready=9000), "ready"),
        (lambda data: data["problem"]["moves"][0].update(length=70), "stock"),
        (lambda data: data["problem"]["moves"][0].update({"from": "a+@60"}), "origin"),
        (lambda data: data["problem"]["moves"][0].update(to="b+@60"), "destination"),
        (lambda data: data["problem"]["conditions"]["speeds"].update(pull=1), "figures"),
        (lambda data: data["problem"]["conditions"].update(closed=["lead"]), "closed track"),
        (lambda data: data["problem"]["moves"][0].update(to="b"), "destination"),
        (_shift, "collision"),
    ],
)
def test_check_finds_what_was_changed_in_a_file(run, change, rule):
    data = json.loads((DATA / "plan-reposition-v1.json").read_text())
    change(data)
    Path("plan.json").write_text(json.dumps(data))
    status, out, _ = run("check", "plan.json", "--json")
    assert (status, json.loads(out)["rule"]) in {
        (1, rule),
        (1, "zone" if change is _shift else rule),
    }


def _spots(value, path=()):
    yield path
    value = dict(enumerate(value[:1])) if isinstance(value, list) else value
    for key, item in value.items() if isinstance(value, dict) else ():
        yield from _spots(item, (*path, key)) if key != "yard" else [(*path, key)]


def damaged(saved, folder, junk, read):
    """Puts junk in each place of a file in turn, and counts how often it is refused."""
    text, refused = saved.read_text(), 0
    for *path, last in filter(None, _spots(json.loads(text))):
        data = part = json.loads(text)
        for key in path:
            part = part[key]
        part[last] = junk
        (folder / "damaged.json").write_text(json.dumps(data))
        try:
            read(folder / "damaged.json")
        except railnet.RailnetError:
            refused += 1
    return refused


@pytest.mark.filterwarnings("ignore::railnet.RailnetWarning")
@pytest.mark.parametrize("junk", [None, "x", -1, 1e300, [], {}, [[]], True])
def test_a_damaged_file_never_gives_a_traceback(tmp_path, junk):
    saved = DATA / "plan-reposition-v1.json"
    assert damaged(saved, tmp_path, junk, lambda file: railnet.replay(railnet.load_plan(file))) > 50
