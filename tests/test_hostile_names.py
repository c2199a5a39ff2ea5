"""A name that looks like markup, a formula or a terminal's command stays text in every output."""

import csv
import json
import re
from itertools import cycle
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

import railnet
from railnet.io.tables.reader import Column, Table
from railnet.io.tables.writer import write_table
from railnet.layouts.examples import YARDS
from railnet.units import printable
from tests.io import saved
from tests.io.saved import CASES

# A picture cannot be drawn if `$\x$` is taken for mathematics.
NAMES = [
    *("=1+1", "<script>", "$\\x$", "\x1b[2J\x07", "+1", "-1", "@x", "$x$", "x\n=1", "'=1"),
    *("</script><u>", '[/b]{0}%s&"', "\0\x9b\u202e", "_x0041_"),
]
POSITIONS = {"from", "to", "position", "home"}
# Columns that name the same things.
SAME = {"inbound": "train", "outbound": "train", "blocks": "block", "after": "job"}


class Namer:
    """Gives the first things of each kind the names themselves, and later ones a number too."""

    def __init__(self):
        self.given = {}

    def __call__(self, kind, name):
        own = self.given.setdefault(kind, {})
        rounds, at = divmod(len(own), len(NAMES))
        hostile = NAMES[at].replace("\n", "") if kind == "block" else NAMES[at]
        rounds += 1000 * (kind == "engine")  # It may not share a name with a cut or a car.
        return own.setdefault(name, hostile + f"~{rounds}" * bool(rounds))


def hostile_yard(layout):
    """The yard's file, and the new ID of each track."""
    data = json.loads(railnet.to_json(railnet.load(layout)))
    ids = {t["id"]: f"{name}~{t['id']}" for t, name in zip(data["tracks"], cycle(NAMES))}
    nodes = {n["id"]: f"{name}~{n['id']}" for n, name in zip(data["nodes"], cycle(NAMES))}
    for track in data["tracks"]:
        track |= {"id": ids[track["id"]], "from": nodes[track["from"]], "to": nodes[track["to"]]}
    for node in data["nodes"]:
        node["id"] = nodes[node["id"]]
        node["passages"] = [[ids[end] for end in pair] for pair in node.get("passages", ())]
    data["name"] = data["attribution"] = " ".join(NAMES)
    Path("yard.json").write_text(json.dumps(data))
    return "yard.json", ids


def hostile_problem(kind, folder, tracks):
    namer = Namer()

    def change(table, column, cell):
        if not isinstance(cell, str):
            return cell
        if column in POSITIONS:
            track, rest = re.fullmatch(r"(.*?)([-+](?:@.*)?)?", cell).groups("")
            return tracks[track] + rest if track in tracks else namer("cut", cell)
        if column == "track" and tracks:
            return tracks[cell]
        words = cell.split() if column == "blocks" else [cell]
        return " ".join(namer(SAME.get(column, column), word) for word in words)

    tables = saved.changed(saved.example_tables(kind, folder / "example"), change)
    for name, (header, *rows) in tables.items():
        rows = [list(map(saved.CLEAN.cell, row)) for row in rows]
        few = rows[: 80 if name in ("cars", "units") else None]
        write_table(folder / "problem" / f"{name}.csv", header, few, name)
    return folder / "problem"


def assert_plain(text):
    assert all(printable(line) == line for line in text.split("\n"))


def assert_inert(file):
    """Whatever opens the file shows the names, and runs nothing."""
    if file.suffix == ".csv":
        with file.open(newline="", encoding="utf-8") as lines:
            cells = {cell for row in csv.reader(lines) for cell in row}
        assert not [c for c in cells if re.match(r"[=+@]|-(?![\d.]+$)|-1$", c)]
    elif file.suffix == ".xlsx":
        cells = [c for sheet in openpyxl.load_workbook(file) for row in sheet for c in row]
        assert "f" not in {cell.data_type for cell in cells}
        assert any(str(cell.value).startswith("=1+1") for cell in cells)
    elif file.suffix == ".svg":
        tags = list(ElementTree.parse(file).iter())
        assert not [each for each in tags if each.tag.endswith(("}script", "}u"))]
        assert any(re.search(r"=1\+1|<script>|\$x\$", each.text or "") for each in tags)
    elif file.suffix == ".html":
        page = file.read_text()
        assert ("<u>" in page, page.count("<script")) == (False, page.count("</script>"))
    elif file.suffix == ".txt":
        assert_plain(file.read_text())
    elif file.suffix == ".png":
        assert file.read_bytes().startswith(b"\x89PNG")
    else:
        assert "=1+1" in str(json.loads(file.read_text()))


def commands_of_a_yard(yard, tracks):
    move = "route", yard, "--from", tracks["T3"], "--to", tracks["S1"], "--length", 100
    return [
        ("info", yard, "--tracks", "--length", 600, "--plot", "out/info.svg"),
        ("info", yard, "--near", tracks["T3"], "--plot", "out/near.svg"),
        ("import", yard, "--out", "out/yard.json"),
        (*move, "--out", "out/plan.json", "--out", "out/route.geojson", "--plot", "out/route.svg"),
        ("check", "out/plan.json"),
    ]


@pytest.mark.parametrize("kind", ["route", *CASES])
def test_a_name_stays_text(kind, run, tmp_path):
    case = CASES.get(kind, CASES["batch"])
    yard, tracks = hostile_yard(YARDS[case.example]) if case.example in YARDS else (None, {})
    if kind == "route":
        commands = commands_of_a_yard(yard, tracks)
    elif kind == "batch":
        words = "batch", yard, hostile_problem(kind, tmp_path, tracks), "--routes", "--out"
        commands = [(*words, "out/routes.csv"), (*words, "out/routes.xlsx")]
    else:
        outs = "--out", "out", "--out", "out/plan.xlsx", "--out", "out/chart.svg"
        words = case.words(hostile_problem(kind, tmp_path, tracks), yard)
        commands = [(*words, *outs), ("check", "out")]
    for words in commands:
        status, out, err = run(*words)
        assert status == 0, err
        assert_plain(out + err)
    for file in Path("out").iterdir():
        assert_inert(file)
    if kind == "batch":
        rows = Table("out/routes.csv", [Column("id"), Column("to")]).read()
        assert rows[0] == {"id": "=1+1", "to": tracks["arrival"]}
    elif kind != "route":
        plan = railnet.load_plan("out")
        for name, rows in plan.tables.items():
            columns = [Column(column, may_be_empty=True) for column in plan.columns[name]]
            for row, back in zip(rows, Table("out", columns, name), strict=True):
                texts = {key: own for key, own in row.items() if own and isinstance(own, str)}
                assert {key: back.values[key] for key in texts} == texts
