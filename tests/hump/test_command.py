"""`railnet hump`: tables in, what-if sweeps, and everything that it writes."""

import csv
import json
from pathlib import Path

import pytest

import railnet
from railnet.io.tables.writer import write_table, write_workbook
from tests.hump.small import HOUR, tables

SAVED = Path(__file__).parents[1] / "data" / "plan-hump-v1.json"


def small():
    return tables([("1:00", "A B A"), ("1:30", "B")], [("06:00", 100, "A B")], [30, 30])


def sheets(given):
    return {name: (list(rows[0]), [list(r.values()) for r in rows]) for name, rows in given.items()}


def folder(path, given):
    Path(path).mkdir()
    for name, (header, rows) in sheets(given).items():
        write_table(Path(path) / f"{name}.csv", header, rows, name)
    return path


def test_json_has_the_itineraries_in_seconds(run):
    status, out, _ = run("hump", folder("day", small()), "--json")
    answer = json.loads(out)
    assert (status, answer["status"], answer["objective"]) == (0, "optimal", 4.875 * HOUR)
    first = answer["tables"]["cars"][0]
    assert list(first)[:5] == ["car", "humped", "track", "pulled", "departure"]
    assert (first["humped"], first["departure"]) == (HOUR, 6 * HOUR)


def test_a_workbook_with_a_bowl_gives_the_same_plan(run):
    given = small() | {"bowl": [{"car": "007", "track": "T2", "block": "B", "length": 10}]}
    write_workbook("day.xlsx", sheets(given))
    plans = [
        json.loads(run("hump", source, "--json")[1]) for source in ("day.xlsx", folder("d", given))
    ]
    assert plans[0] == plans[1]
    assert plans[0]["tables"]["cars"][0]["car"] == "007"


def test_a_number_of_minutes_is_one_departure_and_a_clock_time_is_daily(run):
    given = tables([("7:00", "A")], [("360", 100, "A")], [30])
    status, out, error = run("hump", folder("once", given), "--json")
    assert (status, json.loads(out)["status"]) == (1, "infeasible")
    assert "'c1'" in error
    given["outbound"][0]["departure"] = "6:00"
    assert run("hump", folder("daily", given))[0] == 0


def test_hours_run_on_past_a_thousand():
    plan = railnet.hump(tables([("8760:30", "A")], [("06:00", 100, "A")], [30]))
    assert plan.objective == 5.5 * HOUR


def test_accents_match_however_they_are_composed():
    plan = railnet.hump(tables([(0, "Ko\u0308ln")], [("06:00", 100, "K\u00f6ln")], [30]))
    assert plan.tables["cars"][0]["block"] == "K\u00f6ln"


def test_what_a_spreadsheet_leaves_behind_is_not_taken_in_silence(run):
    given = small()
    given["tracks"].append({"track": "Total", "length": 60})
    status, _, error = run("hump", folder("total", given))
    assert (status, "'Total', is a total" in error) == (2, True)
    given["tracks"][-1]["length"] = 45
    assert run("hump", folder("named", given))[0] == 0
    given = tables([("46082.25", "A")], [("06:00", 100, "A")], [30])
    assert "numbers for dates" in run("hump", folder("serial", given))[2]


def test_a_trains_number_may_come_again_on_another_day():
    given = tables([(0, "A"), (24 * HOUR, "A")], [("06:00", 100, "A")], [30])
    given["cars"][1]["train"] = "I1"
    assert len(railnet.hump(given).tables["hump_list"]) == 2


@pytest.mark.parametrize(
    ("table", "change", "words"),
    [
        (
            "cars",
            {"block": "AA"},
            "no outbound train takes the block 'AA' of car 'c1'; the nearest",
        ),
        ("cars", {"length": 31}, "car 'c1' is 31 long, but the longest track holds only 30"),
        ("cars", {"length": 0}, "row 2: the length of car 'c1'"),
        ("cars", {"car": "c2"}, "car 'c2' is listed twice"),
        ("cars", {"arrival": "1:05"}, "train 'I1' arrives at 01:00:00 with car 'c2', but at 01:05"),
        ("cars", {"arrival": "2026-03-01 01:00"}, "some times have a date"),
        ("cars", {"arrival": "-5"}, "the arrival must be a number 0 or more"),
        ("outbound", {"max_length": 5}, "the longest train that takes its block 'A' may be only 5"),
        ("outbound", {"blocks": "A B A"}, "the block 'A' is listed twice"),
        ("tracks", {"track": "T2"}, "track 'T2' is listed twice"),
    ],
)
def test_bad_tables_are_refused_by_name(run, table, change, words):
    given = small()
    given[table][0] |= change
    status, _, error = run("hump", folder("day", given))
    assert (status, words in error) == (2, True), error


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--method fast", "unknown method 'fast'"),
        ("--order shy", "the nearest is 'shi'"),
        ("--pull-outs program", "chooses its own"),
        ("--weights 1,2,3", "only the method kraft"),
        ("--engines 0", "1 or more"),
        ("--build-window 10min", "a pull-out takes 20 min"),
        ("--closed T1", "--closed needs --yard"),
        ("--yard hump-yard --pull-out-time 5", "come from its routes"),
        ("--what-if track=+5%", "the nearest is 'tracks'"),
        ("--what-if closed=T9", "what if 'closed=T9': unknown track"),
        ("--what-if tracks=-90%", "what if 'tracks=-90%': car 'c1'"),
        ("--what-if lines=+1", "no limit on lines"),
        ("--start soon", "not a date or a time"),
        ("--out day", "is also an input"),
    ],
)
def test_bad_flags_are_refused(run, flags, words):
    status, _, error = run("hump", folder("day", small()), *flags.split())
    assert (status, words in error) == (2, True), error


def tight():
    return tables(
        [(0, "A A A B"), (6 * HOUR, "A")], [("06:00", 20, "A"), ("12:00", 100, "B")], [30, 30]
    )


def test_each_scenario_is_the_plan_of_the_changed_problem():
    changes = ["trains=+50%", "trains=40, delay=1h", "closed=T2", "engines=1,lines=1", "tracks=10"]
    rows = railnet.hump(tight(), what_if=changes, workers=2).tables["what_if"]
    assert [row["scenario"] for row in rows] == ["as given", *changes]
    longer = tight()
    longer["outbound"][0]["max_length"] = 30
    assert rows[1]["dwell"] == railnet.hump(longer).objective < rows[0]["dwell"]
    assert rows[1]["change_percent"] == pytest.approx(
        100 * (rows[1]["dwell"] / rows[0]["dwell"] - 1), abs=1e-3
    )
    assert rows[2]["dwell"] < rows[1]["dwell"]
    assert rows[3]["dwell"] > rows[0]["dwell"]
    assert rows[4]["most_lines"] == 1 < rows[0]["most_lines"]
    assert rows[5]["held"] > rows[0]["held"] == 0


def test_a_cluster_gives_the_same_table():
    distributed = pytest.importorskip("distributed")
    here = railnet.hump(tight(), what_if="usual").tables["what_if"]
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert railnet.hump(tight(), what_if="usual", client=client).tables["what_if"] == here
    assert len(here) == 6


def test_everything_is_written_and_names_stay_text(run):
    given = small()
    given["tracks"][0]["track"], given["cars"][0]["car"] = "$<script>$", "=1+1"
    status, out, _ = run(
        "hump", folder("day", given), "--out", "o", "--out", "p.svg", "--what-if", "engines=1"
    )
    assert (status, "Pull-out engine 1" in out, "engines=1" in out) == (0, True, True)
    first = next(csv.DictReader(Path("o/cars.csv").read_text().splitlines()))
    assert (first["car"], first["departure"], first["dwell"]) == ("'=1+1", "06:00:00", "05:00:00")
    assert "$&lt;script&gt;$" in Path("p.svg").read_text()
    assert run("check", "o")[0] == 0
    plan = json.loads(Path("o/plan.json").read_text())
    plan["pull_outs"][0]["start"] = 7199
    Path("o/plan.json").write_text(json.dumps(plan))
    status, out, _ = run("check", "o")
    assert (status, "build window" in out) == (1, True)


@pytest.mark.parametrize("arrivals", [[], [(3 * HOUR, "A")]])
def test_an_empty_or_impossible_day_is_saved_too(arrivals, tmp_path):
    plan = railnet.hump(tables(arrivals, [(HOUR, 100, "A")], [30]))
    railnet.save(plan, tmp_path / "out")
    assert railnet.load_plan(tmp_path / "out").status == ("infeasible" if arrivals else "optimal")


def test_the_first_format_opens_whole():
    plan = railnet.load_plan(SAVED)
    plan.check()
    assert json.loads(railnet.to_json(plan)) == json.loads(SAVED.read_text())
    assert plan.tables["reswitches"]
    assert plan.tables["what_if"]


def test_a_damaged_plan_file_never_ends_in_a_traceback(tmp_path):
    def places(node):
        for key in list(node)[:12] if isinstance(node, dict) else range(min(len(node), 1)):
            yield node, key
            if isinstance(node[key], dict | list):
                yield from places(node[key])

    plan, refused = json.loads(SAVED.read_text()), 0
    for node, key in places(plan):
        kept = node[key]
        for node[key] in (None, "x", -1, [], {}):
            (tmp_path / "plan.json").write_text(json.dumps(plan))
            try:
                opened = railnet.load_plan(tmp_path)
                opened.check()
                opened.instructions()
            except railnet.RailnetError:
                refused += 1
        node[key] = kept
    assert refused > 200
