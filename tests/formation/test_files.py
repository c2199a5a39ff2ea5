"""Tables in, the command, and the files that it writes."""

import copy
import csv
import doctest
import json
from contextlib import suppress

import openpyxl
import pytest

import railnet
from railnet.io.plans import plan_file
from tests.formation.small import queue, write
from tests.yards import DATA

FIXTURE = DATA / "plan-formation-v1.json"


def test_everything_is_written_and_checks(run, tmp_path):
    flags = "--setup", "20min", "--mixing-length", 600, "--out", "plan"
    status, out, _ = run("formation", "small-bowl", *flags)
    assert status == 0
    assert out.startswith("10 trains on 6 tracks with 24 extra roll-ins (no plan has fewer)")
    assert "10:24:00  Roll out out1 from" in out
    assert "to the mixing track" in (tmp_path / "plan" / "instructions.txt").read_text()
    assert (tmp_path / "plan" / "chart.png").read_bytes().startswith(b"\x89PNG")
    with (tmp_path / "plan" / "trains.csv").open() as file:
        assert sum(int(row["extra_roll_ins"]) for row in csv.DictReader(file)) == 24
    assert run("check", "plan")[0] == 0
    data = json.loads((tmp_path / "plan" / "plan.json").read_text())
    data["tracks"]["out2"] = data["tracks"]["out1"]
    (tmp_path / "edited.json").write_text(json.dumps(data))
    assert run("check", "edited.json")[0] == 1


def test_no_plan_is_still_one_object_and_a_picture(run, tmp_path):
    folder = write(tmp_path / "in", queue())
    status, out, err = run("formation", folder, "--mixing-length", 70, "--json", "--out", "out")
    answer = json.loads(out)
    assert (status, answer["status"], answer["objective"]) == (1, "infeasible", None)
    assert (answer["stage"], answer["stuck"]) == (2, ["B"])
    assert "overflows in stage 2" in err
    assert railnet.load_plan(tmp_path / "out").stage == 2


def test_every_table_has_its_columns_even_when_empty(tmp_path):
    empty = queue(tracks=[], trains=[], groups=[], pullbacks=[])
    for plan in (railnet.load_plan(FIXTURE), railnet.formation(empty, capacity_period=60)):
        for name, table in plan.tables.items():
            assert all(set(row) == set(plan.columns[name]) for row in table)
        railnet.save(plan, tmp_path)
        assert (tmp_path / "delays.csv").read_text().startswith("train,event,scheduled")


def test_dates_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for name, table in queue().items():
        sheet = book.create_sheet(name.title())
        sheet.append(list(table[0]))
        for row in table:
            for key in row.keys() & {"time", "roll_in", "roll_out"}:
                hours, minutes = divmod(row[key] // 60 + 23 * 60, 60)
                row[key] = f"2026-03-0{1 + hours // 24}T{hours % 24:02}:{minutes:02}"
            sheet.append(list(row.values()))
    book.save(tmp_path / "in.xlsx")
    plan = railnet.formation(tmp_path / "in.xlsx")
    assert plan.objective == 8
    assert "2026-03-02 01:30:00  Roll out B from t with 6 cars" in plan.instructions()


def test_names_stay_text(tmp_path):
    name = "=$\\x$<b>\x1b"
    plan = railnet.formation(
        queue(tracks=[(name, 99)], trains=[(name, 60)], groups=[(name, 0, 1, 9)])
    )
    railnet.save(plan, tmp_path)
    railnet.save(plan, tmp_path / "chart.svg")
    assert "=$\\x$&lt;b&gt;\\x1b" in (tmp_path / "chart.svg").read_text()
    assert "\x1b" not in (tmp_path / "instructions.txt").read_text()
    assert "\n'=$" in (tmp_path / "trains.csv").read_text()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"groups": [("AA", 0, 1, 9)]}, r"groups.csv: row 2: .*'AA'; the nearest is 'A'"),
        (
            {"groups": [("A", 3001, 1, 9)]},
            "row 2: group 'g0' rolls in at 50:01:00, after its train",
        ),
        ({"groups": [("A", 0, 1.5, 9)]}, "row 2: cars: .*whole"),
        ({"groups": [("A", 0, 10**30, 9)]}, "row 2: cars"),
        ({"groups": [("A", 0, 1, -9)]}, "row 2: the length must be a number 0 or more"),
        (
            {"groups": [("A", "2026-01-01", 1, 9)]},
            "groups.csv: roll_in, beside the other tables: some times have a date",
        ),
        ({"tracks": [("t", 1), ("t", 2)]}, "tracks.csv: row 3: the track 't' is listed twice"),
        ({"trains": [("A", 9000), ("A", 9000)]}, "row 3: the train 'A' is listed twice"),
        ({"trains": [("A", 9000, "tt"), ("B", 9000)]}, "row 2: unknown formation track 'tt'"),
        ({"trains": [("A", 9000, "t"), ("B", 9000, "t")]}, "both committed to track 't'"),
        ({"tracks": [("t", 90), ("s", 90), ("Total", 180)]}, "'Total', is a total"),
        ({"pullbacks": ["soon"]}, "pullbacks.csv: row 2: time: 'soon' is not"),
        ({"pullbacks": [-5]}, "pullbacks.csv: row 2"),
    ],
)
def test_bad_tables(changes, words, tmp_path):
    with pytest.raises(railnet.InputError, match=words):
        railnet.formation(write(tmp_path / "in", queue(**changes)))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--method arc", "unknown method 'arc'"),
        ("--solver nothing", "unknown solver"),
        ("--setup -1", "the setup must be a number 0 or more"),
        ("--mixing-length nan", "the mixing length must be"),
        ("--mixing-length 100m", "without a yard"),
        ("--step 1h", "together with a horizon"),
        ("--horizon 1h --step 2h", "longer than the horizon"),
        ("--horizon 0", "the horizon must be"),
        ("--capacity-period 0.1s", "at least 1 s"),
        ("--arrival-tracks 2", "only for a problem given as bookings"),
        ("--mixing-track C1", "together with a yard"),
        ("--method heuristic --lp-bound", "no LP bound"),
    ],
)
def test_bad_flags(flags, words, run):
    status, out, err = run("formation", "small-bowl", *flags.split())
    assert (status, out) == (2, "")
    assert words in err


def test_an_input_is_never_overwritten(run, tmp_path):
    folder = write(tmp_path / "in", queue())
    assert "is also an input" in run("formation", folder, "--out", folder)[2]
    assert "has several tables" in run("formation", folder / "trains.csv")[2]


def test_what_is_repaired_is_said():
    with pytest.warns(railnet.RailnetWarning, match="listed again counts once: 01:00:00"):
        assert railnet.formation(queue(pullbacks=[3600, 1200, 3600])).objective == 8
    with pytest.warns(railnet.RailnetWarning, match="no cars get no track: 'C'"):
        plan = railnet.formation(queue(trains=[("A", 3000), ("B", 9000), ("C", 9000)]))
    assert [row["track"] for row in plan.tables["trains"]] == ["t", "t", None]


def test_a_saved_plan_of_version_1():
    plan = railnet.load_plan(FIXTURE)
    plan.check()
    assert all(plan.tables.values())
    assert json.loads(railnet.to_json(plan)) == json.loads(FIXTURE.read_text())


def places(data, path=()):
    yield path
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data))[:1]:
            yield from places(data[key], (*path, key))


def test_no_edit_of_a_plan_file_ends_in_a_traceback():
    saved, refused = json.loads(FIXTURE.read_text()), 0
    for *path, last in list(places(saved))[1:]:
        for value in (None, "x", -1, 0, 1e300, 10**400, [], {}, [[]], True):
            data = at = copy.deepcopy(saved)
            for key in path:
                at = at[key]
            at[last], refused = value, refused + 1
            with suppress(railnet.RailnetError, railnet.RailnetWarning):
                plan = plan_file.from_dict(data)
                plan.check()
                plan.instructions()
                refused -= 1
    assert refused > 500


def test_the_docstring():
    from railnet.api import formation

    assert doctest.testmod(formation) == (0, 3)
