"""The command, its tables in and out, its pictures, and the yard."""

import csv
import doctest
import json
from pathlib import Path

import pytest

import railnet
from railnet.algorithms.costs import Costs
from tests.classification.small import blocks, cars, figures

YARD = "hump-yard:classification=6,arrival=2,departure=2"


def test_json(run):
    status, out, err = run("classify", "three-locals", "--json")
    answer = json.loads(out)
    assert (status, err, answer["status"], answer["objective"]) == (0, "", "optimal", 3)
    assert list(answer["tables"]) == ["steps", "roll_ins", "cars", "trains", "comparison"]
    assert len(answer["tables"]["roll_ins"]) == 36 + answer["extra_roll_ins"]


def test_no_plan_is_status_1(run):
    limits = "--capacity", 3, "--tracks", 2
    status, out, err = run("classify", "three-locals", *limits, "--json", "--out", "no")
    assert (status, json.loads(out)["status"]) == (1, "infeasible")
    assert "capacity and tracks bind" in err
    assert run("check", "no")[0] == 1


def test_the_work_lists(run):
    Path("cars.csv").write_text("car,train,position\nx,A,3\n007,A,2\nz,A,1\nw,B,1\nv,B,1\n")
    assert run("classify", ".", "--step-time", "20", "--start", "6:00")[1].splitlines()[2:] == [
        *("First roll-in: 5 cars", "  to track 2  x", "  to track 1  007", "  to train A  z"),
        *("  to train B  w, v", ""),
        *("Step 1, 06:00:00 to 06:20:00: pull track 1, 1 car", "  to train A  007", ""),
        *("Step 2, 06:20:00 to 06:40:00: pull track 2, 1 car", "  to train A  x", ""),
        *("The trains, front first", "  A, complete after step 2, at 06:40:00", "    z, 007, x"),
        *("  B, complete after the first roll-in", "    w, v"),
    ]


def test_long_work_lists_are_cut_on_the_screen_only(run):
    out = run("classify", "local-day", "--out", "plan.txt")[1]
    assert "more lines, which --out writes" in out
    assert len(out.splitlines()) < 50 < 500 < len(Path("plan.txt").read_text().splitlines())


def test_a_departure_before_the_start_gets_a_hint():
    rows = [row | {"departure": "01:30"} for row in cars(2, 1)]
    with pytest.warns(railnet.RailnetWarning, match="'A' is before the first step .* 25:30"):
        assert railnet.classify(rows, start="22:00", step_time=60).status == "infeasible"


def test_compare(run):
    status, out, _ = run("classify", "three-locals", "--compare", "--out", "plan.json")
    assert status == 0
    assert [line.split()[:2] for line in out.splitlines()[3:8]] == [
        *(["branch-and-price", "3"], ["sort-by-train", "18"], ["sort-by-block", "6"]),
        *(["triangular", "3"], ["geometric", "3"]),
    ]
    assert run("check", "plan.json")[0] == 0


@pytest.mark.parametrize(
    ("words", "tables"),
    [
        (["three-locals"], ["cars", "comparison", "roll_ins", "steps", "trains"]),
        (["mixed-train", "--single-stage"], ["cars", "tracks"]),
    ],
)
def test_a_folder_gets_everything(run, words, tables):
    assert run("classify", *words, "--out", "plan")[0] == 0
    files = {"chart.png", "instructions.txt", "plan.json", *(f"{name}.csv" for name in tables)}
    assert {file.name for file in Path("plan").iterdir()} == files
    assert run("check", "plan")[0] == 0
    assert len(list(csv.DictReader(Path("plan/cars.csv").read_text().splitlines()))) == 36
    assert run("classify", "plan", *words[1:], "--out", "plan")[0] == 2  # cars.csv would be lost.


@pytest.mark.parametrize("single_stage", [False, True])
@pytest.mark.parametrize("size", [0, 1])
def test_next_to_no_cars(tmp_path, single_stage, size):
    rows = blocks("a" * size) if single_stage else cars(*[1] * size)
    plan = railnet.classify(rows, single_stage=single_stage)
    assert (plan.status, plan.objective) == ("optimal", size * single_stage)
    railnet.save(plan, tmp_path)
    assert railnet.load_plan(tmp_path).tables == plan.tables


@pytest.mark.parametrize("single_stage", [False, True])
def test_names_stay_text_in_a_picture(tmp_path, single_stage):
    rows = [
        {"car": car, "train": "$\\x$<b>", "block": "$\\x$<b>", "position": -at / 2}
        for at, car in enumerate("ab")
    ]
    railnet.save(railnet.classify(rows, single_stage=single_stage), tmp_path / "chart.svg")
    assert "$\\x$&lt;b&gt;" in (tmp_path / "chart.svg").read_text()


def test_departures_with_dates(run):
    Path("cars.csv").write_text("car,train,position,departure\na,A,2,2026-03-02 00:10\nb,A,1,\n")
    words = "classify", ".", "--step-time", "20min"
    assert "give the start" in run(*words)[2]
    assert "at 2026-03-02 00:10:00" in run(*words, "--start", "2026-03-01 23:50")[1]
    assert run(*words, "--start", "2026-03-01 23:51")[0] == 1
    assert run(*words, "--start", "2026-03-02 00:30")[0] == 1


@pytest.mark.parametrize(
    ("rows", "flags", "words"),
    [
        ("a,A,1,\na,A,2,", "", "row 3: the car 'a' is listed twice, first in row 2"),
        ("a,A,first,", "", "row 2: position: 'first' is not a number"),
        ("a,,1,", "", "row 2: train: the cell is empty"),
        ("a,A,1,08:00\nb,A,2,09:00", "", "row 3: an earlier row gives the train 'A' another"),
        ("a,A,1,-5", "", "row 2: a departure"),
        ("a,A,1,08:00", "", "give the time of a step, or a yard"),
        ("a,A,1,", "--capacity -1", "capacity must be a whole number"),
        ("a,A,1,", "--humps 3", "humps must be 1 or 2"),
        ("a,A,1,", "--start soon", "start: 'soon' is not a date or a time"),
        ("a,A,1,", "--start 6:00", "start needs a step time or a yard"),
        ("a,A,1,", "--step-time 0", "the step time must be a number above 0"),
        ("a,A,1,", "--method triangle", "the nearest is 'triangular'"),
        ("a,A,1,", "--solver nothing", "unknown solver"),
        ("a,A,1,", "--car-length 20", "only be given together with a yard"),
        ("a,A,1,", "--yard tiny", "no track with the role"),
        ("a,A,1,", f"--yard {YARD} --humps 2", "the yard has 1 hump, not 2"),
        ("a,A,1,", "--single-stage", "there is no 'block'"),
        ("a,A,1,", "--single-stage --capacity 4", "capacity does not apply to a single stage"),
        ("a,A,1,", "--single-stage --compare", "not for --single-stage"),
    ],
)
def test_bad_input(run, rows, flags, words):
    Path("cars.csv").write_text(f"car,train,position,departure\n{rows}\n")
    status, out, err = run("classify", ".", *flags.split())
    assert (status, out) == (2, "")
    assert words in err


def test_steps_take_the_time_of_their_routes():
    plan, costs = railnet.classify("three-locals", yard=YARD), Costs(railnet.load(YARD))
    steps, trains = plan.tables["steps"], plan.tables["trains"]
    assert len(steps) == 3
    for step in steps:
        trip = costs.pull_back(step["track"], 15 * step["cars"])
        seconds = trip.back + trip.seconds + 15 * step["cars"]
        assert step["end"] - step["start"] == pytest.approx(seconds, abs=0.01)
    assert {row["track"] for row in steps + trains} == set(costs.bowl())
    assert plan.problem.capacity == min(costs.bowl()[step["track"]] for step in steps) // 15


def test_closed_tracks_and_long_cars():
    options = {"yard": YARD, "closed": ["C3"], "car_length": 70}
    plan = railnet.classify(cars(5, 4, 3, 2, 1), **options)
    assert "C3" not in {pull.track for pull in plan.work.pulls}
    with pytest.warns(railnet.RailnetWarning, match="holds the train 'A'"):
        plan = railnet.classify(cars(*range(60, 0, -1)), **options)
    assert plan.status == "infeasible"
    assert "the yard is taken to have" in plan.message


def test_departures_are_met_at_the_times_of_the_routes():
    """It has no solver mark, so that those tests need not wait for the router to compile."""
    rows = cars("A4", "A3", "A2", "A1", "B5", "B4", "B3", "B2", "B1")
    free = railnet.classify(rows, yard=YARD)
    second, third = (step["end"] for step in free.tables["steps"][1:])

    def leaving(time):
        due = [row | {"departure": time if row["train"] == "A" else None} for row in rows]
        return railnet.classify(due, yard=YARD)

    assert (leaving(third).status, figures(leaving(third))) == ("optimal", (3, 8))
    assert figures(leaving(third - 1)) == (3, 9)
    assert leaving(second - 200).status == "unsolved"
    assert leaving(60).status == "infeasible"


def test_a_single_stage_in_a_yard():
    plan = railnet.classify(blocks("abcabc"), single_stage=True, yard=YARD, car_length=130)
    lengths = Costs(railnet.load(YARD)).bowl()
    assert [130 * row["cars"] <= lengths[row["track"]] for row in plan.tables["tracks"]] == [
        True
    ] * 2


@pytest.mark.parametrize(
    ("letters", "tracks", "ending"),
    [
        ("a" * 60, None, ("optimal", 2, 2)),
        ("ab" * 60, None, ("feasible", 4, 3)),
        ("ab" * 60, 3, ("unsolved", None, 3)),
        ("a" * 60, 1, ("infeasible", None, None)),
        ("a" * 400, None, ("infeasible", None, None)),
    ],
)
def test_a_long_cut_of_a_single_stage_runs_on_to_another_track(letters, tracks, ending):
    plan = railnet.classify(blocks(letters), single_stage=True, yard=YARD, tracks=tracks)
    assert (plan.status, plan.objective, plan.bound) == ending
    assert ("capacity binds" in plan.message) == (plan.status == "infeasible")


def test_no_cars_in_a_yard():
    assert railnet.classify([], yard=YARD).objective == 0


def test_the_docstring():
    (example,) = doctest.DocTestFinder().find(railnet.classify)
    assert doctest.DocTestRunner().run(example) == (0, 4)
