import copy
import csv
import json
from pathlib import Path

import pytest

import railnet
from railnet.errors import InputError, RailnetError
from railnet.layouts import departures_traffic

from .brute import rows

SAVED = Path(__file__).parent.parent / "data" / "plan-departures-v1.json"
HEADER = "unit,destination,earliest,on_time_until,late_until\n"
DATED = """007,Graz,2026-03-02 06:10,2026-03-02 07:59,2026-03-02 12:00
008,Graz,2026-03-02 07:00,2026-03-02 09:00,2026-03-02 09:00
"""


def write(body):
    Path("units.csv").write_text(HEADER + body)


def read(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


def test_everything_is_written_and_the_timetable_can_be_fed_back(run):
    status, out, _ = run("departures", "port-week", "--max-trains", 20, "--out", "plan", "--json")
    answer = json.loads(out)
    assert (status, answer["status"], len(answer["tables"]["units"])) == (0, "optimal", 1200)
    assert sum(int(row["load"]) for row in read("plan/trains.csv")) == 1200
    assert sum(row["on_time"] == "yes" for row in read("plan/units.csv")) == answer["objective"]
    assert sum(int(row["units"]) for row in read("plan/workload.csv")) == 24 * 1200
    assert Path("plan/chart.png").stat().st_size > 10_000
    assert run("check", "plan")[0] == 0
    status, out, _ = run("departures", "port-week", "--timetable", "plan", "--json")
    assert json.loads(out)["objective"] == answer["objective"]
    assert run("departures", "port-week", "--timetable", "plan", "--out", "plan")[0] == 2


def test_no_plan_is_status_1_and_partial_lists_the_rest(run):
    write("a,X,1,1,1\nb,X,1,1,1\n$c^$,$\\Y$,2,2,2\n")
    status, out, error = run("departures", ".", "--max-trains", 1, "--json", "--out", "no")
    assert (status, json.loads(out)["trains_needed"], json.loads(out)["objective"]) == (1, 2, None)
    assert "2 trains would do" in error
    assert railnet.load_plan("no").trains_needed == 2
    status, out, _ = run("departures", ".", "--max-trains", 1, "--partial", "--curve", "--out", "p")
    assert (status, "Left behind: $c^$" in out) == (0, True)
    assert [row["unit"] for row in read("p/left.csv")] == ["$c^$"]
    assert read("p/curve.csv") == [{"trains": "2", "on_time": "3", "share": "1", "bound": "3"}]


@pytest.mark.parametrize(
    ("flags", "windows", "time"),
    [
        ([], [(8, 8, 13), (8, 10, 10)], "2026-03-02 07:00:00"),
        (["--start", "2026-03-02 06:30"], [(1, 2, 6), (2, 3, 3)], "2026-03-02 07:30:00"),
        (["--period", "30min", "--start", "2026-03-01 23:45"], [(14, 17, 25), (16, 19, 19)], None),
    ],
)
def test_a_window_has_the_periods_that_start_inside_it(run, flags, windows, time):
    write(DATED)
    assert run("departures", "units.csv", "--max-trains", 1, *flags, "--out", "p")[0] == 0
    plan = railnet.load_plan("p")
    assert [unit[2:] for unit in plan.problem.units] == windows
    assert (plan.objective, plan.problem.units[0].name) == (2, "007")
    assert time in (None, read("p/trains.csv")[0]["time"])
    assert plan.problem.horizon == (336 if time is None else 168)


def test_times_of_day_and_a_timetable_of_times():
    fixed = [{"departure": "26:00", "destination": "A"}]
    plan = railnet.departures(rows(("A", "01:30", "25:00", "30:00")), timetable=fixed)
    assert (plan.departures, plan.objective, plan.tables["units"][0]["time"]) == (
        {"u0": 27},
        0,
        93_600,
    )


@pytest.mark.parametrize(
    ("body", "flags", "words"),
    [
        ("a,X,1,2,3\na,X,1,2,3\n", [], "row 3: the unit 'a' is listed twice"),
        ("a,X,3,2,3\n", [], "row 2: on_time_until (2) is before earliest (3)"),
        ("a,X,1,3,2\n", [], "late_until (2) is before on_time_until (3)"),
        ("a,X,0,2,3\n", [], "earliest must be a whole number, 1 or more"),
        ("a,X,1.5,2,3\n", [], "row 2: earliest"),
        ("a,X,1,2,1e30\n", [], "too large"),
        ("a,X,1,soon,3\n", [], "'soon' is not a number"),
        ("a,,1,2,3\n", [], "destination: the cell is empty"),
        (DATED + "c,X,1,2,3\n", [], "row 4: earliest: '1' is a period"),
        (DATED, ["--start", "soon"], "the start must be a date"),
        ("", ["--min-load", 5, "--max-load", 4], "above the maximum"),
        ("", ["--max-trains", -1], "0 or more"),
        ("", ["--horizon", 0], "1 or more"),
        ("", ["--horizon", 10**9], "at most 20,000"),
        ("", ["--period", 0], "the period"),
        ("", ["--on-time", 95], "from 0 to 1"),
        ("", ["--on-time", "most"], "like 95%"),
        ("", ["--on-time", "90%", "--partial"], "no on-time share"),
        ("", ["--objective", "smoth"], "the nearest is 'smooth'"),
        ("", ["--method", "lagrange"], "the nearest is 'lagrangian'"),
        ("", ["--method", "constructive", "--objective", "trains"], "serves the objective on-time"),
        ("", ["--unit-length", 7], "needs --yard"),
        ("", ["--out", "."], "also an input"),
    ],
)
def test_bad_input(run, body, flags, words):
    write(body)
    status, _, error = run("departures", ".", *flags)
    assert status == 2
    assert words in error


def test_a_bad_timetable():
    units, train = rows(("A", 1, 2, 3)), {"departure": 2, "destination": "A"}
    for options, words in (
        ({"timetable": [train, train]}, "2 trains in period 2"),
        ({"timetable": [train], "horizon": 1}, "outside 1 to 1"),
        ({"timetable": [train | {"departure": "01:10"}]}, "not at the start of a period"),
        ({"timetable": [train], "objective": "trains"}, "no trains to save"),
        ({"timetable": [train], "method": "lagrangian"}, "its own timetable"),
    ):
        with pytest.raises(InputError, match=words):
            railnet.departures(units, **options)


def test_a_saved_plan_still_opens():
    plan = railnet.load_plan(SAVED)
    railnet.replay(plan)
    assert (plan.objective, plan.stuck, plan.trains[0].track) == (2, ("009",), "D1")
    assert plan.clock.show(0) == "2026-03-02 00:00:00"


def _places(data, path=()):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data[:1]):
        yield (*path, key)
        if isinstance(value, dict | list):
            yield from _places(value, (*path, key))


@pytest.mark.filterwarnings("ignore::railnet.RailnetWarning")
def test_an_edited_plan_is_refused_or_still_sound(tmp_path):
    sound, refused = json.loads(SAVED.read_text()), 0
    for *path, key in _places(sound):
        for value in (None, -1, 0, 1.5, 10**400, "x", [], [1], {}, True):
            data = place = copy.deepcopy(sound)
            for step in path:
                place = place[step]
            place[key] = value
            (tmp_path / "plan.json").write_text(json.dumps(data))
            try:
                plan = railnet.load_plan(tmp_path / "plan.json")
                railnet.replay(plan)
            except RailnetError:
                refused += 1
            else:
                assert plan.on_time == 2
                assert plan.instructions()
    assert refused > 300


def test_the_generator():
    units = departures_traffic(300, ["A", "B"], horizon=30, on_time=(2, 4), late=(1, 1), seed=3)[
        "units"
    ]
    assert (
        units
        == departures_traffic(300, ["A", "B"], horizon=30, on_time=(2, 4), late=(1, 1), seed=3)[
            "units"
        ]
    )
    assert {row["on_time_until"] - row["earliest"] for row in units} == {2, 3, 4}
    assert max(row["late_until"] for row in units) == 30
    with pytest.raises(InputError, match="a destination"):
        departures_traffic(5, 0)
