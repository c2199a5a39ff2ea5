"""`railnet plan`: its files, its page, and what it refuses."""

import csv
import json
from pathlib import Path

import pytest

import railnet
from tests.day.small import day, engines, small_yard
from tests.yards import DATA

SMALL = "hump-yard:arrival=2,classification=6,departure=2"
TRAFFIC = [("In", "01:00", "abab")], [("Out", "06:00", "a b")]


def rows(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_bundled_day(run):
    status, out, _ = run("plan", "hump-yard", "hump-day", "--out", "day", "--iterations", 1)
    assert status == 0
    assert "Switch list for hump 1" in out
    cars = rows("day/cars.csv")
    assert 1150 < len(cars) < 1250
    assert len({row["train"] for row in cars}) == 17
    assert len({row["outbound"] for row in cars}) == 18
    (only,) = rows("day/rounds.csv")
    assert (only["promised"], only["broken"]) == (only["dwell"], "0")
    assert run("check", "day/plan.json")[0] == 0


def test_json_and_a_tampered_file(run):
    status, out, _ = run("plan", SMALL, "quiet-day", "--json", "--out", "plan.json")
    answer = json.loads(out)
    assert (status, answer["status"], answer["missed_connections"]) == (0, "optimal", 0)
    assert answer["tables"] == railnet.load_plan("plan.json").tables
    saved = json.loads(Path("plan.json").read_text())
    saved["problem"]["traffic"]["outbound"][0]["blocks"].reverse()
    Path("plan.json").write_text(json.dumps(saved))
    status, out, _ = run("check", "plan.json")
    assert status == 1
    assert "breaks the rule 'standing order'" in out


def test_a_jam_is_exit_status_1_and_is_saved(run):
    status, _, err = run(
        "plan",
        SMALL,
        "quiet-day",
        "--closed",
        "west-throat",
        "--closed",
        "east-main",
        "--out",
        "day",
    )
    assert status == 1
    assert "unsolved: the day jams after 00:00:00" in err
    assert rows("day/jams.csv")[0]["place"] == "the arrival tracks"
    assert railnet.load_plan("day").status == "unsolved"


def test_missing_roles_are_named(run):
    status, _, err = run("plan", "tiny", "hump-day")
    assert status == 2
    assert "'main', 'arrival', 'hump', 'classification' or 'departure'" in err


@pytest.mark.parametrize(
    ("crew", "words"),
    [
        ([], "table of engines is empty|has no rows"),
        (engines("west-lead", "west-lead"), "'E1' and 'E2' stand on each other"),
        (engines("nowhere"), "row 1: .*unknown track 'nowhere'"),
        (
            [engines("west-lead")[0] | {"duty": "humps"}],
            "unknown duty 'humps'; the nearest is 'hump'",
        ),
        ([engines("west-lead")[0] | {"duty": "Hump"}], "no engine has the duty 'pull-out'"),
        ([engines("A1")[0] | {"home": "east-lead+@5"}], "engine 'E1' would foul switch E"),
        ([engines("A1")[0] | {"engine": "In.1"}], "a car and an engine are both named 'In.1'"),
        ([engines("A1")[0] | {"home": "hump"}], "no bowl track can be used.*an engine waits"),
    ],
)
def test_bad_engines(crew, words):
    with pytest.raises(railnet.InputError, match=words):
        railnet.plan(small_yard(), day(*TRAFFIC, crew))


@pytest.mark.parametrize(
    ("closed", "bowl", "words"),
    [
        ("west-lead", 0, "engine 'E1' is on the closed track 'west-lead'"),
        ("hump", 0, "every track with the role 'hump' is closed"),
        ("C1", 1, "cars stand on track 'C1', which is closed"),
        ("C2", 10, "370 m long, but with room for an engine to pull them out it holds only 359 m"),
    ],
)
def test_what_cannot_be_worked_is_refused(closed, bowl, words):
    cars = [{"car": f"old {n}", "track": "C1", "block": "a", "length": 37} for n in range(bowl)]
    with pytest.raises(railnet.InputError, match=words):
        railnet.plan(small_yard(), day(*TRAFFIC) | {"bowl": cars or None}, closed=[closed])


def test_a_track_with_an_engine_on_it_is_left_out():
    crew = [*engines("west-lead"), {"engine": "B", "position": "C1", "length": 15, "home": "C1"}]
    with pytest.warns(railnet.RailnetWarning, match="'C1': an engine waits on it"):
        plan = railnet.plan(small_yard(), day(*TRAFFIC, crew))
    assert "C1" not in {row["track"] for row in plan.tables["cars"]}


def test_one_engines_list():
    plan = railnet.plan(small_yard(), day(*TRAFFIC))
    lines = [
        line.partition("  ")[2] for line in plan.instructions("E1").split("\n") if line[0].isdigit()
    ]
    assert lines == [
        "Run light to A1, and couple for train In",
        "Push train In up to the crest: 4 cars",
        "Push train In over the hump",
        "Run light to west-lead, and wait",
    ]
    with pytest.raises(railnet.InputError, match="unknown engine 'E3'"):
        plan.instructions("E3")


def test_a_version_1_file_opens_whole():
    path = DATA / "plan-day-v1.json"
    plan = railnet.load_plan(path)
    plan.check()
    assert (plan.status, plan.objective) == ("optimal", 5 * 3600)
    assert json.loads(railnet.to_json(plan)) == json.loads(path.read_text())


def test_the_benchmark(capsys):
    from benchmarks import day as benchmark

    benchmark.main(["--quick"])
    assert capsys.readouterr().out.count("\n| `") == 3
