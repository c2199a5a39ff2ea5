"""The benchmark runs, and its cross-check can fail. Nothing here asserts a time."""

import csv

import pytest

import railnet
from benchmarks import dispatch, hump, peers, reading, repositioning, scenarios
from benchmarks.__main__ import main
from benchmarks.timing import Disagreement
from benchmarks.workload import Sizes, Workload, enlarged


def test_every_contestant_runs_and_agrees(tmp_path):
    main(["intermodal", "--quick", "--out", str(tmp_path)])
    rows = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    checked = {row["name"] for row in rows if row["check"].startswith("same")}
    assert checked >= {
        "rustworkx",
        "SciPy",
        "NetworkX",
        "published: expanded",
        "published: ot-layers",
    }
    assert (tmp_path / "results.png").exists()
    assert "Ten times the yard" in (tmp_path / "results.md").read_text()


def test_a_wrong_answer_stops_the_run(monkeypatch):
    monkeypatch.setattr(
        peers, "rustworkx", lambda problem: lambda: (1.0, [1.0] * len(problem.ends))
    )
    with pytest.raises(Disagreement, match="rustworkx, move 0"):
        list(scenarios.mixed_lengths(Workload(railnet.load("flat-yard"), Sizes.quick(), 1)))


def test_an_enlarged_yard_is_all_one():
    yard = enlarged(railnet.load("hump-yard"), 3)
    assert len(yard.nodes) == 3 * len(railnet.load("hump-yard").nodes)
    assert railnet.Router(yard).route("0/A1", "2/D1", 300).distance > 5000


def test_the_repositioning_benchmark(capsys):
    repositioning.main(["hump-yard", "--quick"])
    assert "| `space-time` | 6 of 6 | 6 | 0.0% |" in capsys.readouterr().out


def test_the_dispatch_benchmark(capsys):
    dispatch.main(["flat-yard:tracks=30", "--quick"])
    assert "| Mean | 0 | 0 | 0 |" in capsys.readouterr().out


def test_the_hump_benchmark(capsys):
    hump.main(["--quick"])
    out = capsys.readouterr().out
    assert out.count("| `haahr-lusby` |") == out.count("| `local-search` |") == 1
    assert "| 4 | " in out


def test_the_reading_benchmark(capsys):
    reading.main(["--quick"])
    assert capsys.readouterr().out.count("| 13 and 130 |") == 7
