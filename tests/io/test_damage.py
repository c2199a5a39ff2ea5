"""Damaged tables and saved files end in railnet's own errors, and a false claim does not pass."""

import json
from collections import Counter
from functools import partial
from pathlib import Path
from random import Random

import pytest

import railnet
from railnet.io import route_file, state_file
from railnet.io.plans import plan_file
from railnet.io.plans.columns import TABLES
from railnet.io.plans.tables import read_start
from railnet.io.tables.reader import Table
from railnet.position import locate
from railnet.units import parse_duration, parse_length, parse_speed
from tests.io import saved
from tests.io.mutations import mutated_bytes, mutated_json, mutated_text, places

pytestmark = pytest.mark.filterwarnings("ignore::railnet.RailnetWarning")

DATA = Path(__file__).parent.parent / "data"
SAVED = sorted(
    p.name for kind in ("*plan*", "route-*", "state-*") for p in DATA.glob(f"{kind}.json")
)


def assert_some_refused(trials):
    """Any other exception ends the test. Unless both outcomes occur, it has tried too little."""
    outcomes = Counter()
    for trial in trials:
        try:
            trial()
            outcomes["read"] += 1
        except railnet.RailnetError:
            outcomes["refused"] += 1
    assert len(outcomes) == 2


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (partial(parse_length, unit="m"), "1300ft"),
        (partial(parse_speed, unit="m"), "15km/h"),
        (parse_duration, "1,5h"),
        (read_start, "31.03.2026 06:00"),
        (read_start, "2026-03-02T06:00+01:00"),
        (read_start, "2. März 2026 2:30 pm"),
        (partial(locate, railnet.load("tiny"), length=100), "lead+,a+@150"),
    ],
)
def test_a_damaged_value(read, text):
    chance = Random(0)
    assert_some_refused(partial(read, mutated_text(chance, text)) for _ in range(500))


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_damaged_table(tmp_path, form):
    tables, chance = saved.example_tables("reposition", tmp_path / "example"), Random(0)
    if form == "csv":
        file = saved.FRENCH_UTF8.save(tables, tmp_path / "saved") / "moves.csv"
    else:
        file = saved.save_workbook(tables, tmp_path / "book.xlsx")
    data = file.read_bytes()

    def trial():
        as_text = form == "csv" and chance.random() < 0.7
        file.write_bytes(
            mutated_text(chance, data.decode()).encode() if as_text else mutated_bytes(chance, data)
        )
        Table(file, TABLES["reposition"]["moves"], "moves").read()

    assert_some_refused([trial] * 200)


def check(data):
    if data.get("format") == state_file.FORMAT:
        state_file.from_dict(data)
        return
    thing = (route_file if data.get("format") == route_file.FORMAT else plan_file).from_dict(data)
    railnet.replay(thing)
    railnet.instructions(thing)


@pytest.mark.parametrize("name", SAVED)
def test_a_damaged_file(name):
    data, chance = json.loads((DATA / name).read_text()), Random(0)
    paths = [path for path in places(data) if path[0] != "yard" or len(path) == 1]
    damaged = (mutated_json(chance, data, chance.choice(paths))[0] for _ in range(150))
    assert_some_refused(partial(check, each) for each in damaged)


@pytest.mark.parametrize(
    ("name", "path", "value", "status", "message"),
    [
        ("plan-classify-v1", "problem/zero", "9999-12-31T23:59:59", 0, "keeps every rule"),
        ("plan-formation-v1", "problem/zero", "9999-12-31T23:59:59", 0, "keeps every rule"),
        ("plan-hump-v1", "pull_outs/2/start", 1e308, 1, "breaks the rule"),
        ("plan-hump-v1", "what_if/0/change_percent", 10**400, 2, "a change must be a number"),
        ("plan-hump-v1", "what_if/0/status", "best", 2, "unknown status 'best'"),
        ("plan-hump-v1", "bounds/hump order", 1e7, 1, "beats the bound 'hump order'"),
        ("plan-formation-v1", "findings/lp_bound", 1e7, 1, "beats its LP bound"),
        ("plan-formation-v1", "findings/stage", 1, 1, "a stage that overflows"),
        ("plan-formation-v1", "findings/stuck", ["x"], 1, "trains that are stuck"),
        ("plan-reposition-v1", "stuck", ["A"], 1, "trains that are stuck"),
        ("plan-departures-v1", "curve/0/on_time", 1000, 1, "more units on time than it can"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_fuzzing_found(run, name, path, value, status, message):
    holder = data = json.loads((DATA / f"{name}.json").read_text())
    *above, last = (int(key) if key.isdigit() else key for key in path.split("/"))
    for key in above:
        holder = holder[key]
    holder[last] = value
    Path("plan.json").write_text(json.dumps(data))
    found, out, err = run("check", "plan.json")
    assert (found, message in out + err) == (status, True), out + err
