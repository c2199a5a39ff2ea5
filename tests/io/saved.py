"""Each planner's example tables, and the ways in which spreadsheets save them."""

import csv
import datetime as dt
import json
import re
import zipfile
from typing import NamedTuple
from xml.sax.saxutils import escape

from railnet.api.template import template
from railnet.io.plans.columns import TABLES
from railnet.layouts.examples import YARDS


class Case(NamedTuple):
    """An example, with flags that make its plan quick and the same every time."""

    planner: str
    example: str
    flags: str = ""

    def words(self, problem, yard=None):
        yard = [yard or YARDS[self.example]] if self.example in YARDS else []
        return [self.planner, *yard, str(problem), *self.flags.split()]


CASES = {
    "batch": Case("batch", "few-moves", "--out routes.csv"),
    "reposition": Case("reposition", "morning", "--iterations 0"),
    "dispatch": Case("dispatch", "day-shift", "--method first-come"),
    "hump": Case("hump", "three-days", "--method greedy"),
    "formation": Case("formation", "small-bowl", "--method heuristic --iterations 5"),
    "bookings": Case("formation", "bookings", "--method heuristic --iterations 5"),
    "classify": Case("classify", "three-locals", "--step-time 20min"),
    "single-stage": Case("classify", "mixed-train", "--single-stage"),
    "departures": Case("departures", "port-week", "--method constructive --max-trains 24"),
    "plan": Case("plan", "quiet-day", "--method routed"),
}


def answer(run, case, problem, *flags, yard=None):
    """A plan as `--json` prints it. Any warning is a failure."""
    status, out, err = run(*case.words(problem, yard), "--json", *flags)
    assert (status, err) == (0, ""), err
    if case.planner != "batch":
        return json.loads(out)
    with open("routes.csv", newline="", encoding="utf-8") as file:  # noqa: PTH123
        return list(csv.DictReader(file))


def example_tables(kind, folder):
    """By name, a header and rows of text, numbers, flags and times, as a spreadsheet has them."""
    template(CASES[kind].planner, folder, example=CASES[kind].example)

    def typed(column, cell):
        if not cell or column.is_text:
            return cell or None
        if column.kind == "time":
            hours, minutes = map(int, cell.split(":"))
            return dt.timedelta(hours=hours, minutes=minutes)
        return cell == "yes" if column.kind == "flag" else float(cell)

    tables = {}
    for name, columns in TABLES[kind].items():
        header, *rows = csv.reader((folder / f"{name}.csv").read_text().splitlines())
        if rows:
            tables[name] = [header, *(list(map(typed, columns, row)) for row in rows)]
    return tables


def changed(tables, change):
    """The tables with `change(table, column, cell)` in place of each cell that is not empty."""
    return {
        name: [
            header,
            *(
                [c if c is None else change(name, h, c) for h, c in zip(header, row, strict=True)]
                for row in rows
            ),
        ]
        for name, (header, *rows) in tables.items()
    }


class Locale(NamedTuple):
    """How a spreadsheet writes CSV."""

    delimiter: str = ","
    decimal: str = "."
    thousands: str = ""
    flags: tuple[str, str] = ("no", "yes")
    date: str = "%Y-%m-%dT%H:%M:%S"
    encoding: str = "utf-8"
    first_line: str = ""

    def cell(self, value):
        if isinstance(value, bool):
            return self.flags[value]
        if isinstance(value, float):
            digits = f"{value:,.2f}" if self.thousands else f"{value:.15g}"
            return digits.translate({ord(","): self.thousands, ord("."): self.decimal})
        if isinstance(value, dt.timedelta):
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        return value.strftime(self.date) if isinstance(value, dt.datetime) else value

    def save(self, tables, folder):
        folder.mkdir()
        for name, rows in tables.items():
            with (folder / f"{name}.csv").open("w", newline="", encoding=self.encoding) as file:
                file.write(self.first_line)
                csv.writer(file, delimiter=self.delimiter).writerows(
                    map(self.cell, r) for r in rows
                )
        return folder


CLEAN = Locale()
GERMAN = Locale(";", ",", ".", ("FALSCH", "WAHR"), "%d.%m.%Y %H:%M", "cp1252", "sep=;\r\n")
FRENCH = Locale(";", ",", "\xa0", ("FAUX", "VRAI"), "%d/%m/%Y %H:%M:%S", "cp1252")
FRENCH_UTF8 = Locale(";", ",", "\u202f", ("non", "oui"), "%d/%m/%Y %H:%M", "utf-8-sig")
GERMAN_TEXT = Locale("\t", ",", "", ("nein", "ja"), "%d.%m.%y %H:%M", "utf-16", "Woche 12\t\r\n")

_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_LINK = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
# Styles 1 to 4: a date and time, a time of day, elapsed hours, and three digits.
_STYLES = (
    f'<styleSheet {_MAIN}><numFmts><numFmt numFmtId="164" formatCode="000"/></numFmts>'
    '<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs>'
    + "".join(f'<xf numFmtId="{number}"/>' for number in (0, 22, 20, 46, 164))
    + "</cellXfs></styleSheet>"
)


def sheet_xml(rows, after=""):
    return (
        f'<worksheet {_MAIN}><dimension ref="A1"/><sheetData>{rows}</sheetData>{after}</worksheet>'
    )


def pack(path, sheets, texts=(), hidden=(), settings="", **parts):
    """A workbook from the XML of its sheets, laid out as Excel does it."""

    def links(targets):
        return "<Relationships>{}</Relationships>".format(
            "".join(
                f'<Relationship Id="rId{at}" Type="{_LINK}/{kind}" Target="{target}"/>'
                for at, (kind, target) in enumerate(targets)
            )
        )

    own = {f"worksheets/sheet{at}.xml": xml for at, xml in enumerate(sheets.values())}
    listed = "".join(
        f'<sheet name="{name}" state="{"hidden" if name in hidden else "visible"}" r:id="rId{at}"/>'
        for at, name in enumerate(sheets)
    )
    items = "".join(f'<si><t xml:space="preserve">{escape(text)}</t></si>' for text in texts)
    parts = {"styles": _STYLES, "sharedStrings": f"<sst {_MAIN}>{items}</sst>"} | parts
    targets = [*(("worksheet", name) for name in own), *((name, f"{name}.xml") for name in parts)]
    head = f'<workbook {_MAIN} xmlns:r="{_LINK}">{settings}'
    own |= {f"{name}.xml": xml for name, xml in parts.items()}
    own["workbook.xml"] = f"{head}<sheets>{listed}</sheets></workbook>"
    own["_rels/workbook.xml.rels"] = links(targets)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("_rels/.rels", links([("officeDocument", "xl/workbook.xml")]))
        for name, xml in own.items():
            archive.writestr(f"xl/{name}", xml)
    return path


def save_workbook(tables, path):
    """With real dates and times, IDs as numbers, formulas, titles, and sheets to pass over."""
    texts = {}

    def cell(value, row):
        if value is None:
            return ">"
        if isinstance(value, bool):
            return f' t="b"><v>{value:d}</v>'
        if isinstance(value, dt.datetime):
            return f' s="1"><v>{(value - dt.datetime(1899, 12, 30)) / dt.timedelta(1)!r}</v>'
        if isinstance(value, dt.timedelta):  # A time of day hides its whole days.
            return f' s="{2 + row % 2}"><v>{value / dt.timedelta(1)!r}</v>'
        if isinstance(value, float):
            return f"><f>Z{row}*0.1</f><v>{value * 10 * 0.1!r}</v>"
        if re.fullmatch(r"0\d\d|[1-9]\d*", value):
            return f' s="{4 * value.startswith("0")}"><v>{int(value)}</v>'
        if row % 5 == 0:
            return f' t="str"><f>Z{row}</f><v>{escape(value)}</v>'
        return f' t="s"><v>{texts.setdefault(value, len(texts))}</v>'

    def sheet(header, *rows):
        lines = [["Woche 12"], [], [name.title().replace("_", " ") for name in header], *rows]
        return sheet_xml(
            "".join(
                f'<row r="{number}">'
                + "".join(
                    f'<c r="{chr(66 + at)}{number}"{cell(v, number)}</c>'
                    for at, v in enumerate(line)
                )
                + "</row>"
                for number, line in enumerate(lines, 1)
            )
        )

    first = next(iter(tables.values()))
    sheets = {"Alt": sheet(*first[:2]), "Tabelle1": sheet_xml(""), "Bowl": sheet_xml("")}
    sheets |= {name.upper(): sheet(*rows) for name, rows in tables.items()}
    return pack(path, sheets, texts, hidden=["Alt"])
