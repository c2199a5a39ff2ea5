import json
import subprocess
import sys
from pathlib import Path

import pytest

import railnet
from tests.io.test_osm import SLIP, osm_text
from tests.yards import DATA, fork, fork_dict

MOVE = "route", "tiny", "--from", "a+@50", "--to", "b+@50", "--length"


def test_route_gives_instructions(run):
    status, out, err = run(*MOVE, 100)
    assert (status, err) == (0, "")
    for words in (
        "300 m, 1 reversal",
        "1. PUSH 150 m",
        "locomotive just past switch S",
        "left onto b",
    ):
        assert words in out


def test_json_and_speeds_with_units(run):
    speeds = "--pull-speed", "18km/h", "--push-speed", "1m/s", "--reversal-time", "2"
    status, out, _ = run(*MOVE, "100m", "--by", "time", *speeds, "--json")
    answer = json.loads(out)
    assert (status, answer["status"], answer["objective"], answer["bound"]) == (
        0,
        "optimal",
        300,
        300,
    )
    assert [leg["time"] for leg in answer["tables"]["legs"]] == [150, 30]


def test_feet(run):
    Path("y").write_text(json.dumps(fork_dict() | {"unit": "ft"}))
    out = run("route", "y", *MOVE[2:], "30.48m", "--push-speed", "1mph", "--json")[1]
    assert json.loads(out)["tables"]["legs"][0]["time"] == pytest.approx(150 / 5280 * 3600)


def test_no_route(run):
    status, out, err = run(*MOVE, 100, "--parked", "lead+@0=150", "--json")
    answer = json.loads(out)
    assert (status, answer["status"], answer["objective"]) == (1, "infeasible", None)
    assert (answer["longest"], answer["in_the_way"]) == (50, ["lead+@0"])
    assert "in the way" in err


def test_a_published_method_proves_nothing(run):
    assert json.loads(run(*MOVE, 100, "--method", "ot-layers", "--json")[1])["status"] == "feasible"
    assert json.loads(run(*MOVE, 201, "--method", "expanded", "--json")[1])["status"] == "unsolved"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((*MOVE, "-5"), "above 0, not -5"),
        ((*MOVE, "nan"), "not nan"),
        ((*MOVE, "1,250"), "ambiguous"),
        ((*MOVE, "long"), "cannot read the length 'long'"),
        ((*MOVE, 451), "the train is 451 m long"),
        ((*MOVE, 9, "--to", "leed"), "the nearest is 'lead'"),
        ((*MOVE, 9, "--pull-speed", "15"), "write it like 15km/h"),
        ((*MOVE, 9, "--push-speed", "0m/s"), "above 0"),
        ((*MOVE, 9, "--parked", "b"), "POSITION=LENGTH"),
        ((*MOVE, 9, "--plot", "x.doc"), "must end in .png"),
        (("info", "missing.json"), "missing.json: no such file"),
        ((*MOVE, 9, "--pull-speed", "1e-320m/s"), "at least"),
        ((*MOVE, 9, "--out", "x.csv"), "takes a .json"),
        ((*MOVE, 9, "-k", 0), "1 or more"),
        ((*MOVE, 9, "-k", 2, "--max-overlap", 7), "from 0 to 1"),
        (("info", "x" * 300), "too long"),
        (("check", "x" * 300), "too long"),
        (("info", "."), "not a format that railnet reads"),
        (("info", "tiny", "--near", "nowhere"), "unknown track or node"),
        (("check", "missing.json"), "no such file"),
        (("check", DATA / "yard-v1.json"), "not a railnet-plan file"),
        (("import", "tiny", "--out", "."), "is a folder"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(run, words, message):
    status, out, err = run(*words)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_check_passes_a_saved_route_and_names_a_broken_rule(run):
    assert run(*MOVE, 100, "--out", "plan", "--out", "move.geojson")[0] == 0
    assert run("check", "plan/plan.json")[0] == 0
    assert json.loads(Path("move.geojson").read_text())["type"] == "FeatureCollection"
    plan = json.loads(Path("plan/plan.json").read_text())
    plan["conditions"]["parked"] = [{"position": "lead+@0", "length": 101}]
    Path("bad.json").write_text(json.dumps(plan))
    status, out, _ = run("check", "bad.json")
    assert status == 1
    assert "'collision': leg 1: the train runs into the cut lead+@0" in out
    assert json.loads(run("check", "bad.json", "--json")[1])["rule"] == "collision"


def test_import_reports_its_guesses_and_never_overwrites_its_source(run):
    Path("slip.osm").write_text(osm_text(SLIP))
    status, out, _ = run("import", "slip.osm", "--out", "yard.json")
    assert status == 0
    assert "taken as a diamond (at 102)" in out
    assert "w1.1 (bearing 270.0) leads to w1.2" in run("info", "yard.json", "--near", "102")[1]
    assert json.loads(run("info", "yard.json", "--json")[1])["kinds"] == {"end": 4, "diamond": 1}
    assert run("import", "slip.osm", "--out", "slip.osm")[0] == 2
    assert Path("slip.osm").read_text() == osm_text(SLIP)


def test_warnings_and_users_text_in_the_terminal(run):
    data = json.loads(railnet.to_json(fork(a={"name": "[red]\x1b[2J"}))) | {"colour": 1}
    Path("y").write_text(json.dumps(data))
    status, out, err = run("info", "y", "--tracks")
    assert (status, "\x1b" in out) == (0, False)
    assert "[red]\\x1b[2J" in out
    assert err.startswith("warning: the yard: ignored unknown key 'colour'")


def test_demo(run):
    assert run("demo")[0] == 0
    assert Path("railnet-demo/move.png").stat().st_size > 20_000
    assert run("check", "railnet-demo")[0] == 0


def test_one_query_never_loads_the_compiler():
    command = [sys.executable, "-X", "importtime", "-m", "railnet", *MOVE, "100"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "rustworkx" in done.stderr
    assert "numba" not in done.stderr
    assert "matplotlib" not in done.stderr
