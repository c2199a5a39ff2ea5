"""A yard from a spreadsheet."""

import gzip

import openpyxl
import pytest

import railnet
from tests.io.drawings import kinds, notes
from tests.test_docs import ROOT, blocks
from tests.yards import balloon, fork

FORK = """track,from,to,length,joins_to,clearance_from
lead,W,S,200,a b,
a,S,A,500,,40
b,S,B,500,,40
"""
HEADER = "track,from,to,length,joins_from,joins_to\n"


@pytest.fixture
def load(tmp_path):
    def table(content):
        (tmp_path / "y").write_bytes(content if isinstance(content, bytes) else content.encode())
        return railnet.load(tmp_path / "y")

    return table


def parts(yard):
    return dict(yard.tracks), dict(yard.nodes), yard.notes


def test_every_way_to_save_it(load, tmp_path):
    german = (
        "Gleisliste Süd\r\n\r\nLength ; To;FROM;Track;Joins to;Clearance from (m);Remark\r\n"
        "200,0;S;W;lead;a, b;;\r\n;;;;;;\r\n500;A;S;a;;40,0;x\r\n500;B;S;b;;40;\r\n"
    )
    book = openpyxl.Workbook()
    book.active.append(["about"])
    sheet = book.create_sheet("Gleise")
    for line in FORK.splitlines():
        sheet.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save(tmp_path / "book")
    forms = FORK, german.encode("cp1252"), german.encode("utf-16"), gzip.compress(FORK.encode())
    for form in (*forms, f"[Draft] <b>\n{FORK}", (tmp_path / "book").read_bytes()):
        assert parts(load(form)) == parts(fork())
    (tmp_path / "tracks.csv").write_text(FORK)
    assert parts(railnet.load(tmp_path)) == parts(fork())


def test_the_table_in_the_manual(load):
    (block,) = blocks(ROOT / "docs" / "formats.md", "csv")
    yard, tiny = load(block), railnet.load("tiny")
    for id, track in tiny.tracks.items():
        assert (yard.tracks[id].length, yard.tracks[id].clearance) == (
            track.length,
            track.clearance,
        )
    assert yard.nodes["S"].passages == tiny.nodes["S"].passages


def test_the_optional_columns_and_feet(load):
    yard = load(
        "track,from,to,Length (ft),clearance_to,name,role,closed,no_reversal,no_parking,gauges\n"
        "007,1,2,1000,3.048m,=1+1,Main,yes,x,ja,1000 1435\n"
    )
    track = yard.tracks["007"]
    assert (yard.unit, track.length, track.clearance) == ("ft", 1000, (0, pytest.approx(10)))
    assert (track.name, track.role, track.gauges) == ("=1+1", "main", (1000, 1435))
    assert (track.closed, track.no_reversal, track.no_parking) == (True, True, True)


@pytest.mark.parametrize("cell", ["1435.0", "1435,00 mm", "1,435", "1.435", "1\xa0435"])
def test_a_gauge_that_was_formatted_as_a_number(load, cell):
    rows = f'track,from,to,length,gauges\na,A,B,9,"{cell}"\nb,B,C,9,"750,{cell}"'
    assert [track.gauges for track in load(rows).tracks.values()] == [(1435,), (750, 1435)]


@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        ("a,A,S,9,,\nb,B,S,9,,", "joint"),
        ("a,A,S,9,,none\nb,S,B,9,,", "end"),
        ("G 1,A,S,9,,\nG 2,S,B,9,G 1,\nG 3,C,S,9,,G 1", "switch"),
        ("G\xa01,A,S,9,,\nG 2,S,B,9,G 1,", "joint"),
        ("G 1,A,S,9,,G 2;G 3\nG 2,S,B,9,G 1,\nG 3,C,S,9,,", "switch"),
        ("a,A,S,9,,c\nb,B,S,9,,d\nc,S,C,9,,\nd,S,D,9,,", "diamond"),
        ("a,A,S,9,,c d\nb,B,S,9,,d\nc,S,C,9,,\nd,S,D,9,,", "single slip"),
        ("a,A,S,9,,c d\nb,B,S,9,,c d\nc,S,C,9,,\nd,S,D,9,,", "double slip"),
    ],
)
def test_stated_passages(load, rows, kind):
    yard = load(HEADER + rows)
    assert (yard.kind("S"), yard.notes) == (kind, ())


def test_a_loop(load):
    for cell in ("loop", "loop:from loop:to"):
        assert parts(load(f"{HEADER}stem,W,S,1000,,{cell}\nloop,S,S,300,,")) == parts(balloon(300))


def test_a_guess_is_never_silent(load):
    with pytest.warns(railnet.RailnetWarning, match="guessed from the tracks' directions at 'S'"):
        yard = load(FORK.replace("a b", ""))
    assert (yard.nodes, yard.notes[0].nodes) == (fork().nodes, ("S",))
    yard = load(FORK.replace("a b", "a"))
    assert kinds(yard) != ["switch"]
    assert "gives it no passage" in notes(yard)
    assert load(f"{HEADER}a,A,W1,9,,\nb,w 1,B,9,,").notes[0].nodes == ("W1", "w 1")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,S,A,9,,\nb,S,B,9,,\nc,S,C,9,,", "'a', 'b' and 'c' meet at node 'S', .* joins_from"),
        ("a,A,S,9,,\nb,B,S,9,,\nc,S,C,9,,\nd,S,D,9,,", "does not say how"),
        ("a,A,S,9,,\nb,S,B,9,,\nc,S,C,9,,\nd,D,C,9,,", "does not say how"),
        ("a,A,S,9,,leed\nlead,S,B,9,,", "track 'a': joins_to: .*'leed'; the nearest is 'lead'"),
        ("a,A,S,9,b,\nb,S,B,9,,", "no other track ends at node 'A'"),
        ("a,A,S,9,,none\nb,S,B,9,a,", "joins nothing at node 'S', but"),
        ("a,A,S,9,,\na,S,B,9,,", "row 3: two tracks have the ID 'a'"),
        ("a,A,S,long,,", "row 2: length: 'long' is not a number"),
        ("a,A,,9,,", "row 2: to: the cell is empty"),
        ("", "no tracks"),
    ],
)
def test_a_bad_table_names_the_file_once_and_the_cause(load, tmp_path, rows, message):
    with pytest.raises(railnet.InputError, match=message) as caught:
        load(HEADER + rows)
    assert str(caught.value).count(str(tmp_path)) == 1


def test_a_misspelt_heading(load):
    with pytest.raises(railnet.InputError, match="no 'length'; the nearest is 'lenght'"):
        load("track,from,to,lenght\na,A,B,9")
