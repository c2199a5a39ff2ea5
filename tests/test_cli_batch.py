import csv
import json
import tracemalloc
from pathlib import Path

import pytest

from railnet.io import query_table

QUERIES = """id,from,to,length,either_way,note
007,a+@50,b+@50,100,,=1+1
2,a+@50,b+@50,201,no,
3,a+@50,leed,100,,
4,a+@50,b+@50,long,,
5,"lead+,a+@150",b-,100,yes,
6,lead+,a+@150,b-,100,yes,x
7,a,b,-5,,
"""


def batch(run, content, *flags):
    Path("in.csv").write_text(content)
    status, out, _ = run("batch", "tiny", "in.csv", "--out", "out.csv", *flags)
    assert status == 0
    return list(csv.DictReader(Path("out.csv").read_text().splitlines())), out


def test_a_row_out_for_each_row_in(run, monkeypatch):
    monkeypatch.setattr(query_table, "ROWS_AT_ONCE", 3)
    rows, out = batch(run, QUERIES)
    assert rows[0] == {
        **{"id": "007", "from": "a+@50", "to": "b+@50", "length": "100", "either_way": ""},
        **{"status": "optimal", "distance": "300", "time": "157.5", "reversals": "1"},
        **{"error": "", "note": "'=1+1"},
    }
    assert [row["status"] for row in rows[1:]] == [
        "infeasible",
        "error",
        "error",
        "optimal",
        "error",
        "error",
    ]
    assert rows[2]["error"] == "row 4: position 'leed': unknown track 'leed'; the nearest is 'lead'"
    assert (rows[3]["length"], rows[3]["error"]) == (
        "long",
        "row 5: length: 'long' is not a number",
    )
    assert "put quotes round" in rows[5]["error"]
    assert out == "Wrote 7 rows to out.csv: 4 error, 2 optimal, 1 infeasible\n"


def test_flags_and_routes(run):
    flags = "--routes", "--either-way", "--by", "time", "--parked", "lead+@0=50", "--json"
    rows, out = batch(
        run, "From;To;Length (ft);Status\na+@50;b-@350;328,0840;x\na;b;600;y\n", *flags
    )
    assert rows[0]["legs"].startswith("push 150.0000032 a-,lead-; pull")
    assert "the cut lead+@0 is in the way" in rows[1]["reason"]
    assert (rows[1]["Status"], json.loads(out)["rows"]) == ("y", 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("missing.csv", "--out", "out.csv"), "missing.csv: no such file"),
        (("in.csv", "--out", "in.csv"), "also an input"),
        (("in.csv", "--out", "out.doc"), "must end in .csv"),
        (("in.csv", "--out", "out.csv", "--by", "speed"), "'distance', 'time'"),
        (("in.csv", "--out", "out.csv", "--cluster", "nonsense://"), "cannot reach"),
    ],
)
def test_bad_input(run, words, message):
    Path("in.csv").write_text("from,to,length\n")
    status, _, err = run("batch", "tiny", *words)
    assert (status, message in err, Path("out.csv").exists()) == (2, True, False)


def test_memory_does_not_grow_with_the_file(run, monkeypatch):
    monkeypatch.setattr(query_table, "ROWS_AT_ONCE", 200)
    monkeypatch.setattr("railnet.io.tables.sources._SAMPLE", 4096)
    peaks = []
    for rows in (1000, 1000, 20_000):
        Path("in.csv").write_text(
            "from,to,length\n" + "".join(f"a+@{n / 100},b,100\n" for n in range(rows))
        )
        tracemalloc.start()
        assert run("batch", "tiny", "in.csv", "--out", "out.csv")[0] == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_several_routes(run):
    move = "route", "flat-yard", "--from", "west-lead", "--to", "east-main", "--length", 50
    status, out, _ = run(*move, "-k", 3, "--out", "r.json", "--json")
    tables = json.loads(out)["tables"]
    assert (status, [row["route"] for row in tables["routes"]]) == (0, [1, 2, 3])
    assert [run("check", name)[0] for name in ("r.json", "r-2.json", "r-3.json")] == [0, 0, 0]
    out = run("route", "tiny", "--from", "a", "--to", "b", "--length", 50, "-k", 3)[1]
    assert "Route 1: 385 m" in out
    assert "No further route" in out
