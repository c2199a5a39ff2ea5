"""The table reader and writer."""

import datetime as dt
import os
import zipfile
from pathlib import Path
from threading import Thread
from types import SimpleNamespace

import openpyxl
import pytest

import railnet
from railnet.io.tables import archive, limits
from railnet.io.tables.reader import Column, Table
from railnet.io.tables.writer import write_table

COLUMNS = [
    Column("car"),
    Column("length", "number", units={"m": 1, "ft": 0.3048}),
    Column("either_way", "flag", optional=True),
]
CLEAN = "car,length,either_way\n007,12.5,yes\nKöln 1,1300,no\n"
ROWS = [
    {"car": "007", "length": 12.5, "either_way": True},
    {"car": "Köln 1", "length": 1300, "either_way": False},
]


def table(folder, content, columns=COLUMNS):
    (folder / "cars.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Table(folder / "cars.csv", columns)


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(code)
            for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r").rstrip(),
        "sep=;\ncar;length;either_way\n007;12,5;ja\nKöln 1;1.300;NEIN\n",
        "car\tlength\teither_way\n007\t12,5\tVRAI\nKöln 1\t1\u202f300\tFAUX\n",
        'car,length,either_way\n"007" , "12.5",TRUE\n Köln 1 ,"1,300",0\n',
        "Cars, week 12\n,,\n\n Either-Way ,note,LENGTH (m) , Car\n"
        "x,a,12.5,007\n\n,,,\nN,b,1.3e3,Köln 1,,\n",
        "car,length,either_way\n007,12.5 m,y\ncar,length,either_way\nKöln 1,1'300,off\n",
    ],
)
def test_a_table_as_people_save_it(tmp_path, content):
    assert table(tmp_path, content).read() == ROWS


def test_a_code_page_is_seen_even_at_the_end_of_a_long_file(tmp_path):
    content = "car,length\n" + "a,1\n" * 300_000 + "Köln,2\n"
    assert table(tmp_path, content.encode("cp1252")).read()[-1]["car"] == "Köln"


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1250", "Plzeň Přerov Děčín"),
        ("cp1250", "Łódź Poznań"),
        ("cp1251", "П-1 да"),
        *(
            ("cp932", names)
            for names in ("嘉鵡表ケザグゲ", "東京", "名古屋 品川", "ヤード", "貨物 A")
        ),
        ("cp1250", "ŽIŽKOV Čáslav"),
        ("cp1251", "Бекасово Лужская"),
        ("gbk", "郑州北 丰台西"),
        ("cp949", "의왕 부산진"),
        ("cp1254", "Eskişehir İzmir"),
    ],
)
def test_other_code_pages_are_told_by_their_letters(tmp_path, page, names):
    content = "car;length\n" + "".join(f"{name};1\n" for name in names.split())
    with pytest.warns(railnet.RailnetWarning, match=page):
        assert [row["car"] for row in table(tmp_path, content.encode(page)).read()] == names.split()


@pytest.mark.parametrize(
    "names",
    [
        "Köln Straße",
        "à l\u2019été Besançon",
        "Malmö Genève Århus",
        "5°",
        "Öl",
        "“A”B",
        "•A•B",
        "„Süd“",
    ],
)
def test_western_names_need_no_warning(tmp_path, names):
    assert table(tmp_path, f"car;length\n{names};1".encode("cp1252")).read()[0]["car"] == names


def test_excels_words_for_true_and_false(tmp_path):
    words = (
        "VERDADERO",
        "VERO",
        "WAAR",
        "PRAWDA",
        "ИСТИНА",
        "FALSO",
        "ONWAAR",
        "FAŁSZ",
        "YANLIŞ",
        "ЛОЖЬ",
    )
    assert column(tmp_path, "flag", *words) == [True] * 5 + [False] * 5


def test_two_stray_quotes_swallow_no_row(tmp_path):
    rows = table(tmp_path, 'car,length,note\n1,1,"open\n2,2,x\n3,3,12"\n4,4,"two\nlines"\n')
    assert [(row.values["car"], row.error is None) for row in rows] == [
        ("1", False),
        ("2", True),
        ("3", True),
        ("4", True),
    ]


def test_a_unit_in_the_header(tmp_path):
    assert [row["length"] for row in table(tmp_path, "car,Length [ft]\na,100\nb,5m\n").read()] == [
        30.48,
        5,
    ]


def column(folder, kind, *cells, delimiter=";"):
    content = f"id{delimiter}x\n" + "".join(
        f'{n}{delimiter}"{cell}"\n' for n, cell in enumerate(cells)
    )
    return [row["x"] for row in table(folder, content, [Column("id"), Column("x", kind)]).read()]


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (("1,250", "7", "0,5"), 1.25),
        (("1,250", "7.5"), 1250),
        (("1,250", "1,000,000"), 1250),
        (("1.250", "1.234,5"), 1250),
        (("1.250", "1250.125"), 1.25),
        (("0,250",), 0.25),
        (("\u22123",), -3),
        ((".5",), 0.5),
    ],
)
def test_a_number_is_settled_by_its_column(tmp_path, cells, first):
    assert column(tmp_path, "number", *cells)[0] == first


def test_a_point_is_decimal_where_commas_part_the_cells(tmp_path):
    assert column(tmp_path, "number", "1.250", delimiter=",") == [1.25]


@pytest.mark.parametrize(
    "cells",
    [
        ("2026-04-03T14:30",),
        ("2026-04-03 14:30:00",),
        ("2026/4/3 2:30 PM",),
        ("03.04.2026 14:30",),
        ("3.4.26 14:30",),
        ("03/04/2026 14:30", "25/04/2026"),
        ("04/03/2026 2:30pm", "04/25/2026"),
        ("3 Apr 2026 14:30",),
        ("Freitag, 3. April 2026 14:30 Uhr",),
        ("vendredi 3 avril 2026 à 14h30",),
        ("03-avr.-26 14:30",),
        ("03.04.2026 14:30 Uhr",),
        ("April 3, 2026 2:30 pm",),
    ],
)
def test_dates(tmp_path, cells):
    assert column(tmp_path, "time", *cells)[0] == dt.datetime(2026, 4, 3, 14, 30)


def test_clock_times_minutes_and_durations(tmp_path):
    assert column(tmp_path, "time", "06:30", "12:05 am", "25:00:30", "90", "1,5") == [
        23400,
        300,
        90030,
        5400,
        90,
    ]
    assert column(tmp_path, "time", "2026-04-03T14:30Z")[0].tzinfo == dt.UTC
    assert column(tmp_path, "duration", "90s", "20 min", "4h", "2", "1:30") == [
        90,
        1200,
        14400,
        120,
        5400,
    ]


@pytest.mark.parametrize(
    ("kind", "cells", "message"),
    [
        ("number", ("1,250", "800"), "'1,250' can be read in two ways"),
        ("number", ("1.250",), "two ways"),
        ("number", ("1.250", "12.03.2026", "3.5 cars", "1.2.3"), "two ways"),
        ("time", ("03/04/2026", "45/04/2026"), "two ways"),
        ("number", ("1,250", "1,5", "1.5"), "two ways"),
        ("number", ("12,34,5",), "not a number"),
        ("number", ("1 2",), "not a number"),
        ("number", ("nan",), "not a number"),
        ("number", ("1e999",), "too large"),
        ("number", ("",), "empty"),
        ("whole", ("2,5",), "whole number"),
        ("flag", ("maybe",), "'maybe' is neither yes nor no"),
        ("time", ("03/04/2026", "05/04/2026"), "two ways.*YYYY-MM-DD"),
        ("time", ("31.02.2026",), "not a date"),
        ("time", ("April 3",), "not a date"),
        ("time", ("14:75",), "not a time"),
        ("time", ("03 04 2026 14:30",), "not a date"),
        ("time", ("3 Apr 2026 14:30 CST",), "not a date"),
        pytest.param("time", ("1 " * 60_000,), "too long", id="long"),
        ("whole", ("1.000",), "two ways"),
        ("text", ("#NV",), "a spreadsheet's error"),
        ("name", ("#VALEUR!",), "a spreadsheet's error"),
        ("time", ("########",), "a spreadsheet's error"),
    ],
)
def test_a_bad_cell_names_the_file_the_row_and_the_value(tmp_path, kind, cells, message):
    with pytest.raises(railnet.InputError, match=f"cars.csv: row 2: x: .*{message}"):
        column(tmp_path, kind, *cells)


@pytest.mark.parametrize(
    ("kind", "cell", "value"),
    [
        ("time", "01.01.1900 01:30", 25.5 * 3600),
        ("time", "00/01/1900 06:30:00", 6.5 * 3600),
        ("time", "6 h 30", 6.5 * 3600),
        ("time", "06:30 Uhr", 6.5 * 3600),
        ("time", "02. Mrz 26", dt.datetime(2026, 3, 2)),
        ("time", "2 déc. 2026", dt.datetime(2026, 12, 2)),
        ("whole", "1.250", 1250),
        ("text", '=""007""', "007"),
        ("name", "Ko\u0308ln\xa01\u200b", "Köln 1"),
    ],
)
def test_what_a_spreadsheet_makes_of_a_cell(tmp_path, kind, cell, value):
    assert column(tmp_path, kind, cell) == [value]


def test_a_column_that_says_nothing_is_settled_by_the_others(tmp_path):
    columns = [Column("a", "time"), Column("b", "time"), *(Column(c, "number") for c in "cd")]
    (row,) = table(tmp_path, "a;b;c;d\n03/04/2026;13/04/2026;1.250;0,5\n", columns).read()
    assert (row["a"], row["c"]) == (dt.datetime(2026, 4, 3), 1250)


@pytest.mark.parametrize(
    ("kind", "cell", "message"),
    [
        ("name", "3,38012E+11", "a name that a spreadsheet has changed"),
        ("name", "2026-01-02 00:00:00", "a name that a spreadsheet has changed"),
        ("time", "0,270833333", "numbers for times"),
        ("time", "46113,25", "numbers for dates"),
    ],
)
def test_a_cell_that_has_lost_its_format_is_warned_of(tmp_path, kind, cell, message):
    with pytest.warns(railnet.RailnetWarning, match=message):
        column(tmp_path, kind, cell)


def test_copies_and_lock_files_in_a_folder_are_passed_over(tmp_path):
    for name in ("cars (1).csv", "~$cars.xlsx", "._cars.csv"):
        (tmp_path / name).write_text("car,length\nother,1\n")
    (tmp_path / "Cars.csv").write_text(CLEAN)
    assert Table(tmp_path, COLUMNS, "cars").read() == ROWS


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_planner_reads_a_pipe(run):
    os.mkfifo("pipe")
    rows = "unit,destination,earliest,on_time_until,late_until\nu,X,1,2,3\nv,X,1,2,x\n"
    Thread(target=Path("pipe").write_text, args=[rows], daemon=True).start()
    assert run("departures", "pipe")[2].startswith("railnet: pipe: row 3: late_until: 'x'")


def test_a_bad_row_costs_only_itself(tmp_path):
    rows = list(table(tmp_path, 'car,length\n"a,1\nb,2\nc,3,4\n"d\ne",5\nf\n'))
    assert [(row.number, row.error is None) for row in rows] == [
        (2, False),
        (3, True),
        (4, False),
        (5, True),
        (6, False),
    ]
    assert rows[3].values["car"] == "d\ne"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\n\n", "no 'car'"),
        ("car;lenght\na;1\n", "no 'length'; the nearest is 'lenght'"),
        ("car,length,Length\n", "two columns named 'length'"),
        ("car,length (km)\n", "unknown unit 'km'"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        (b"PK\x03\x04junk", "not a readable .xlsx"),
        ("x" * (limits.LONGEST_LINE + 1), "over the limit"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_file_that_is_no_table(tmp_path, content, message):
    with pytest.raises(railnet.InputError, match=f"cars.csv: .*{message}"):
        table(tmp_path, content)


def test_a_misspelt_optional_column_is_warned_of(tmp_path):
    with pytest.warns(railnet.RailnetWarning, match="'eithr way' is not read"):
        table(tmp_path, "car,length,eithr way\n")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book["Cars"]["A4"].number_format = "000"
    book.save(path)
    return path


CELLS = [["Week 12"], [], ["Car", "Length", "Either way"], [7, 12.5, True], ["Köln 1", 1300, "no"]]


def test_workbooks_folders_and_python_objects(tmp_path):
    book = workbook(tmp_path / "book.xlsx", Notes=[["x"]], Cars=CELLS)
    (tmp_path / "CARS.csv").write_text(CLEAN)
    frame = SimpleNamespace(
        columns=list(ROWS[0]),
        index=SimpleNamespace(names=[None]),
        itertuples=lambda index: [tuple(row.values()) for row in ROWS],
    )
    for source in (book, tmp_path, ROWS, {"cars": ROWS}, frame):
        assert Table(source, COLUMNS, "cars").read() == ROWS
    assert Table([], COLUMNS).read() == []
    twice = workbook(tmp_path / "twice.xlsx", Old=[CELLS[2]], Cars=CELLS)
    assert Table(twice, COLUMNS, "cars").read() == ROWS
    with pytest.raises(railnet.InputError, match="sheets 'Old' and 'Cars'"):
        Table(twice, COLUMNS, "wagons")


def test_a_workbook_with_entities_or_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    book = workbook(tmp_path / "book.xlsx", Cars=CELLS)
    with zipfile.ZipFile(book) as old, zipfile.ZipFile(tmp_path / "entity.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(
                name,
                old.read(name).replace(
                    b"<worksheet ", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet '
                ),
            )
    with pytest.raises(railnet.InputError, match="not a readable"):
        Table(tmp_path / "entity.xlsx", COLUMNS)
    monkeypatch.setattr(archive, "MOST_UNPACKED", 1000)
    with pytest.raises(railnet.InputError, match="unpacks to more"):
        Table(book, COLUMNS)


def test_a_formula_with_no_saved_value_is_warned_of(tmp_path):
    book = workbook(tmp_path / "book.xlsx", Cars=[*CELLS, ["x", 1, "=TRUE()"]])
    with pytest.warns(railnet.RailnetWarning, match="no saved value"):
        Table(book, COLUMNS)


TEXTS = [
    "=1+1",
    "+a",
    "-x",
    "@SUM(A1)",
    "'=1",
    "'plain",
    "-5",
    "+1",
    '="7"',
    "_x0041_",
    "007",
    'a,b"c',
    "two\nlines",
]


@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.xlsx"])
def test_text_stays_text_and_reads_back(tmp_path, name):
    write_table(tmp_path / name, ["car", "length"], [[text, -1.5] for text in TEXTS], "cars")
    rows = Table(tmp_path / name, COLUMNS).read()
    assert [(row["car"], row["length"]) for row in rows] == [(text, -1.5) for text in TEXTS]
    if name.endswith("xlsx"):
        assert {row[0].data_type for row in openpyxl.load_workbook(tmp_path / name).active} == {"s"}
    else:
        assert [line[0] for line in (tmp_path / name).read_text().split("\n")[1:5]] == ["'"] * 4


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_table_is_written_whole_or_not_at_all(tmp_path, name):
    def rows():
        yield ["a"]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_table(tmp_path / name, ["x"], rows(), "x")
    assert not list(tmp_path.iterdir())
