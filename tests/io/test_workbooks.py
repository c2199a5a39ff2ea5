"""A workbook's cells, and the limits on tables of either kind."""

import datetime as dt
import zipfile

import pytest

import railnet
from railnet.io import text
from railnet.io.tables import limits, sources, workbook
from railnet.io.tables.finding import has_table
from railnet.io.tables.reader import Column, Table
from tests.io.saved import pack, sheet_xml


def row(*cells, at=""):
    """Text as it is, and a cell's own XML where it starts with `<`."""
    xml = (cell if cell[0] == "<" else f'<c t="str"><v>{cell}</v></c>' for cell in cells)
    return f"<row{f' r={at!r}' if at else ''}>{''.join(xml)}</row>"


def values(path, kind="text"):
    return [each["x"] for each in Table(path, [Column("x", kind)], "cars").read()]


@pytest.mark.parametrize(
    ("kind", "cell", "value"),
    [
        ("time", '<c s="2"><v>1.0625</v></c>', 25.5 * 3600),
        ("time", '<c s="3"><v>46083.25</v></c>', dt.datetime(2026, 3, 2, 6)),
        ("time", '<c s="1"><v>46083.2708333333</v></c>', dt.datetime(2026, 3, 2, 6, 30)),
        ("time", '<c t="d"><v>2026-03-02T06:00:00</v></c>', dt.datetime(2026, 3, 2, 6)),
        ("time", "<c><v>90</v></c>", 5400),
        ("duration", '<c s="3"><v>1.3888888888888888E-2</v></c>', 1200),
        ("whole", "<c><f>0.3/0.1</f><v>2.9999999999999996</v></c>", 3),
        ("text", "<c><v>3.38012345678E+11</v></c>", "338012345678"),
        ("text", '<c s="4"><v>7</v></c>', "007"),
        ("text", '<c t="inlineStr"><is><r><t>a</t></r><r><t>_x0009_b</t></r></is></c>', "a\tb"),
        ("text", '<c t="inlineStr"><is><t>東京</t><rPh><t>トウキョウ</t></rPh></is></c>', "東京"),
        ("flag", '<x:c xmlns:x="x" t="b"><x:v>0</x:v></x:c>', False),
    ],
)
def test_a_cell(tmp_path, kind, cell, value):
    book = pack(tmp_path / "book.xlsx", {"cars": sheet_xml(row("x") + row(cell))})
    assert values(book, kind) == [value]


def test_dates_from_1904(tmp_path):
    sheets = {"cars": sheet_xml(row("x") + row('<c s="1"><v>44621.25</v></c>'))}
    book = pack(tmp_path / "book.xlsx", sheets, settings='<workbookPr date1904="1"/>')
    assert values(book, "time") == [dt.datetime(2026, 3, 2, 6)]


def test_a_merged_cell_stands_for_each_of_its_rows(tmp_path):
    rows = row("x", "car") + row("T1", "a") + row("<c/>", "b") + row("T2", "c")
    sheet = sheet_xml(rows, '<mergeCells><mergeCell ref="A2:A3"/></mergeCells>')
    assert values(pack(tmp_path / "book.xlsx", {"cars": sheet})) == ["T1", "T1", "T2"]


def test_which_sheet_is_read(tmp_path):
    old, new = (sheet_xml(row("x") + row(word)) for word in ("old", "new"))
    book = tmp_path / "book.xlsx"
    assert values(pack(book, {"Alt": old, "Tabelle1": new}, hidden=["Alt"])) == ["new"]
    assert values(pack(book, {"cars (2)": old, " Cars": new, "bowl": sheet_xml("")})) == ["new"]
    assert (has_table(book, "cars"), has_table(book, "bowl")) == (True, False)
    with pytest.raises(railnet.InputError, match="no sheet is 'jobs', which needs the columns job"):
        Table(book, [Column("job")], "jobs")


def test_a_declared_size_and_far_cells_cost_nothing(tmp_path):
    last = row("a", '<c r="XFD1048576"><v>1</v></c>', at="1048576")
    sheet = sheet_xml(row("x") + last).replace('"A1"', '"A1:ZZZ99999999999"')
    (only,) = Table(pack(tmp_path / "book.xlsx", {"cars": sheet}), [Column("x")])
    assert (only.number, only.cells) == (1_048_576, ["a"])


LAUGHS = '<!DOCTYPE s [<!ENTITY a "ha"><!ENTITY b "&a;&a;&a;">]><s>&b;</s>'
TEXT, NUMBER = row('<c t="s"><v>0</v></c>'), row("<c><v>1</v></c>")
# Each gives the rows under the header, and any other part.
BAD_WORKBOOKS = {
    "unpacks to more": lambda: (" " * (9 << 20), {}),
    "nested over 64 deep": lambda: ("<a>" * 100_000, {}),
    "XML tag that is over": lambda: (f'<row a="{"a" * (3 << 20)}"/>', {}),
    "a cell is over the limit": lambda: (row("a" * 200_000), {}),
    "over the limit of 1,048,576": lambda: (row("a", at="999999999999"), {}),
    "out of order": lambda: (row("a", at="1"), {}),
    "over the limit of 16,384 columns": lambda: (row("<c/>" * 20_000), {}),
    "may declare entities": lambda: (TEXT, {"sharedStrings": LAUGHS}),
    "declare entities": lambda: (NUMBER, {"styles": LAUGHS}),
    "not a readable .*range": lambda: (TEXT, {}),
    "not a readable .*float": lambda: (row("<c><v>one</v></c>"), {}),
    "not a readable .*mismatched": lambda: ("<row>", {}),
    "'#N/A' is a spreadsheet's error": lambda: (row('<c t="e"><v>#N/A</v></c>'), {}),
}


@pytest.mark.parametrize("message", BAD_WORKBOOKS)
def test_a_bad_workbook_is_refused(tmp_path, message):
    rows, parts = BAD_WORKBOOKS[message]()
    with pytest.raises(railnet.InputError, match=f"book.xlsx.*{message}"):
        values(pack(tmp_path / "book.xlsx", {"cars": sheet_xml(row("x") + rows)}, **parts))


def test_too_many_rows_are_refused_before_any_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_SHEET_ROWS", 100)
    rows = row("x") + row("<c><v>no number</v></c>") * 100
    with pytest.raises(railnet.InputError, match="a sheet is over the limit of 100 rows"):
        values(pack(tmp_path / "book.xlsx", {"cars": sheet_xml(rows)}))


def test_a_zip_file_that_is_cut_off_or_no_workbook(tmp_path):
    book = pack(tmp_path / "book.xlsx", {"cars": sheet_xml(row("x") + row("a"))})
    book.write_bytes(book.read_bytes()[:-30])
    with pytest.raises(railnet.InputError, match="not a readable"):
        values(book)
    with zipfile.ZipFile(book, "w") as archive:
        archive.writestr("content.xml", "<office/>")
    with pytest.raises(railnet.InputError, match=r"save it as \.xlsx or CSV"):
        values(book)


BAD_TEXTS = {
    "over the limit of 1,500,000 lines": lambda: "x,y\n" + "\n" * (limits.MOST_LINES + 5000),
    "over the limit of 1,024 columns": lambda: "x,y" + ",z" * 2000,
    "a line is over the limit": lambda: "x,y\n" + "\0" * (6 << 20),
    "row 2: a quote is not closed": lambda: "x,y\n" + 'a","b\n' * 50_000,
    "there is no 'x'": lambda: "(" * 130_000,
    "row 3: y: the cell is empty, and the file ends there": lambda: "x,y\na,b\nc",
}


@pytest.mark.parametrize("message", BAD_TEXTS)
def test_a_bad_text_file_is_refused(tmp_path, message):
    (tmp_path / "cars.csv").write_text(BAD_TEXTS[message]())
    with pytest.raises(railnet.InputError, match=f"cars.csv: .*{message}"):
        Table(tmp_path, [Column("x"), Column("y")], "cars").read()


@pytest.mark.parametrize(("module", "limit"), [(sources, "MOST_LINES"), (text, "MOST_BYTES")])
def test_only_a_streamed_table_may_be_of_any_length(tmp_path, monkeypatch, module, limit):
    (tmp_path / "cars.csv").write_text("x\n" + "a\n" * 5000)
    monkeypatch.setattr(module, limit, 100)
    assert len(list(Table(tmp_path, [Column("x")], "cars", streamed=True))) == 5000
    with pytest.raises(railnet.InputError, match="the table is over the limit"):
        values(tmp_path)
