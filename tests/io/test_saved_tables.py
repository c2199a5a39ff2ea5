"""Every planner reads its tables as spreadsheets save them, and writes templates that run."""

import datetime as dt
import json
import shlex
from pathlib import Path

import openpyxl
import pytest

import railnet
from railnet.api.template import template
from railnet.io.plans.columns import TABLES
from railnet.io.tables.reader import Table
from railnet.layouts.examples import EXAMPLES, USUAL
from tests.io import saved
from tests.io.saved import CASES, answer

MIDNIGHT = dt.datetime(2026, 3, 31)  # Only this day tells the day from the month.
NAMED = {"id", "train", "inbound", "outbound", "group", "destination", "block"}
NUMBERED = {"car", "unit"}


def typical(kind, folder):
    """The example with accents, IDs that look like numbers, and lengths in the thousands."""
    numbers = {}

    def change(table, column, cell):
        if column in NUMBERED:
            return f"{numbers.setdefault(cell, len(numbers) + 1):03}"
        if column in NAMED or column == "blocks":
            return " ".join(f"{name}é" for name in cell.split())
        if "length" in column and kind in ("hump", "formation", "bookings"):
            return 2.5 * cell
        return cell

    tables = saved.changed(saved.example_tables(kind, folder), change)
    return {
        name: rows[: 150 if name in ("cars", "units") else None] for name, rows in tables.items()
    }


def dated(tables):
    def change(table, column, cell):
        if table == "units" and isinstance(cell, float):
            cell = dt.timedelta(hours=cell - 1)
        daily = table == "outbound"
        return MIDNIGHT + cell if isinstance(cell, dt.timedelta) and not daily else cell

    return saved.changed(tables, change)


def read(run, monkeypatch, case, problem):
    """The plan. Of a whole day, which takes seconds, the problem that its planner is given."""
    if case.planner != "plan":
        return answer(run, case, problem)
    monkeypatch.setattr("railnet.algorithms.day.solving.solve", lambda given, *_: given)
    given = railnet.plan("hump-yard", problem)
    return given.traffic, given.engines


@pytest.mark.parametrize("kind", CASES)
def test_a_german_or_french_excel_gives_the_same_plan(kind, run, tmp_path, monkeypatch):
    case, tables = CASES[kind], typical(kind, tmp_path / "example")
    if kind == "classify":
        tables["cars"][1][3] = dt.timedelta(hours=26, minutes=30)
    timed = dated(tables)
    forms = [(tables, [saved.GERMAN, saved.FRENCH_UTF8])]
    if timed != tables and kind != "classify":
        forms.append((timed, [saved.GERMAN_TEXT, saved.FRENCH]))
    for at, (own, locales) in enumerate(forms):
        clean = read(run, monkeypatch, case, saved.CLEAN.save(own, tmp_path / f"clean{at}"))
        problems = [each.save(own, tmp_path / f"{at}-{n}") for n, each in enumerate(locales)]
        for problem in (*problems, saved.save_workbook(own, tmp_path / f"{at}.xlsx")):
            assert read(run, monkeypatch, case, problem) == clean, problem.name


@pytest.mark.parametrize("kind", CASES)
def test_a_template_gives_the_plan_of_its_example(kind, run, tmp_path, monkeypatch):
    case = CASES[kind]
    plans = []
    for out in ("my tables", "book.xlsx"):
        status, words, _ = run("template", case.planner, case.example, "--out", out)
        command = shlex.split(words.splitlines()[-1])
        assert (status, ["railnet", *case.words(out)][: len(command)]) == (0, command)
        plans.append(read(run, monkeypatch, case, out))
        for name, columns in TABLES[kind].items():
            assert Table(out, columns, name).headings == [column.name for column in columns]
    if kind == "batch":
        assert [row["status"] for row in plans[0]] == ["optimal"] * 3
    assert plans[0] == plans[1]
    assert kind == "batch" or plans[0] == read(run, monkeypatch, case, case.example)


def test_every_planner_has_a_template_and_no_example_loses_a_table(tmp_path):
    assert USUAL.keys() == EXAMPLES.keys()
    for planner, examples in EXAMPLES.items():
        for name, make in examples.items():
            template(planner, tmp_path / name, example=name)
            for table, rows in make().items():
                header, *lines = (tmp_path / name / f"{table}.csv").read_text().splitlines()
                assert (len(lines), set(rows[0]) - set(header.split(","))) == (len(rows), set())


def test_one_table_may_be_one_file(run):
    out = json.loads(run("template", "classify", "--out", "my cars.csv", "--json")[1])
    assert out == {"out": "my cars.csv", "command": "railnet classify 'my cars.csv'"}
    assert Path("my cars.csv").read_text().startswith("car,train,position,departure\n")


def test_a_workbook_keeps_typed_names_as_text(tmp_path):
    template("hump", tmp_path / "day.xlsx")
    book = openpyxl.load_workbook(tmp_path / "day.xlsx")
    cars = book["cars"]
    assert book.sheetnames == ["cars", "outbound", "tracks", "bowl"]
    assert (cars.column_dimensions["A"].number_format, cars["A2"].number_format) == ("@", "@")
    assert isinstance(cars["C2"].value, dt.timedelta)
    assert [cell.font.i for cell in cars[1]] == [False] * 5 + [True]


@pytest.mark.parametrize(
    ("theirs", "words", "message"),
    [
        ("day/tracks.csv", "hump --out day", "tracks.csv is there already"),
        ("day/Cars.xlsx", "hump --out day", "Cars.xlsx is there already"),
        ("day/pullbacks.csv", "formation bookings --out day", "pullbacks.csv is there already"),
        ("day.xlsx", "hump --out day.xlsx", "day.xlsx is there already"),
        ("day", "hump --out day", "day is there already"),
        ("x", "hump --out day.csv", "give a folder or an .xlsx"),
        ("x", "hump --out day.ods", "give a folder or an .xlsx"),
        ("x", "hump --out x/day", "x/day"),
        ("x", "humps --out day", "the nearest is 'hump'"),
        ("x", "hump swap --out day", "choose from 'three-days'"),
    ],
)
def test_a_template_replaces_nothing(run, tmp_path, theirs, words, message):
    Path(theirs).parent.mkdir(exist_ok=True)
    Path(theirs).write_text("mine")
    status, _, err = run("template", *words.split())
    assert (status, message in err) == (2, True), err
    assert [file.read_text() for file in tmp_path.rglob("*") if file.is_file()] == ["mine"]
