"""One cell as text, a number, a yes or no, a time or a duration."""

from __future__ import annotations

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from numbers import Number
from typing import Any

from railnet.errors import InputError, show
from railnet.fields import is_missing
from railnet.units import DURATIONS, METRES

# With the words that spreadsheets write for TRUE and FALSE in their main languages.
_YES_WORDS = """yes y true t 1 1.0 x on ja j wahr oui vrai si sí sì sim tak ano igen kyllä evet
да так verdadero verdadeiro vero waar prawda pravda sant sand sann tosi igaz doğru
истина \u2713 \u2714"""
_NO_WORDS = """no n false f 0 0.0 off - nein nej nei nee non não nie ne nem ei hay\u0131r нет ні
falsch faux falso onwaar fałsz nepravda falskt falsk usann epätosi hamis yanliş yanl\u0131ş ложь"""
_YES, _NO = set(_YES_WORDS.split()), set(_NO_WORDS.split())
_NUMBER = re.compile(r"([-+]?)([\d.,' ]*\d[.,]?)(e[-+]?\d+)? ?([a-z]*)")
_UNIT_WORDS = {*METRES, *DURATIONS}
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([.,' ])\d{3})(?:\1\d{3})*")
_CLOCK = re.compile(
    r"(\d{1,5})(?::| ?h ?)(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:uhr|h|([ap])?\.?(?:m\.?)?)"
)
_DAY_AND_MONTH = re.compile(r"(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)(?:,? +(.*))?")
_YEAR_FIRST = re.compile(r"(\d{4})([./-])(\d\d?)\2(\d\d?)(?:[ t]+(.*))?")
# German and French months, in full and as Excel cuts them short. English ones need no help.
_MONTHS = {
    "jan": "januar jänner jän janvier janv",
    "feb": "februar février fevrier févr fevr fév",
    "mar": "märz mär mrz mars",
    "apr": "avril avr",
    "may": "mai",
    "jun": "juni juin",
    "jul": "juli juillet juil",
    "aug": "août aout",
    "sep": "septembre",
    "oct": "oktober okt octobre",
    "nov": "novembre",
    "dec": "dezember dez décembre decembre déc",
}
_IDLE = """montag dienstag mittwoch donnerstag freitag samstag sonntag mo di mi do fr sa so um uhr
lundi mardi mercredi jeudi vendredi samedi dimanche à"""
_IN_ENGLISH = {word: month for month, words in _MONTHS.items() for word in words.split()}
_IN_ENGLISH |= dict.fromkeys(_IDLE.split(), "")
_UNSEEN = str.maketrans("\xa0\u202f", "  ", "\u200b\ufeff")
_MONTH_NAME = re.compile("|".join(_MONTHS))
_DEFAULTS = dt.datetime(2000, 1, 1), dt.datetime(2004, 3, 3)


class Ambiguous(Exception):
    """A cell that can be read in two ways. `hint` tells which way any other cell points."""

    def __init__(self, hint: Callable[[str], str | None], advice: str) -> None:
        super().__init__(advice)
        self.hint = hint


def is_blank(cell: Any) -> bool:
    """Empty, or one of the ways in which pandas says so."""
    if isinstance(cell, str):
        return not cell.strip()
    return is_missing(cell) or type(cell).__name__ == "NaTType"


def is_number(cell: Any) -> bool:
    """A number, and not text that spells one."""
    return isinstance(cell, Number) and not isinstance(cell, bool)


def as_text(cell: Any) -> str:
    """Text as it was typed, less stray spaces. A workbook's 7.0 is 7."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def as_name(cell: Any) -> str:
    """Text with its accents composed and its spaces plain, so that what looks alike is alike."""
    name = as_text(cell)
    if name.isascii():
        return name
    return unicodedata.normalize("NFC", name.translate(_UNSEEN)).strip() or name


def plain(cell: Any) -> str:
    """Text with its widths, spaces, dashes, apostrophes and case made plain, for reading values."""
    words = as_text(cell).lower()
    if not words.isascii():
        words = unicodedata.normalize("NFKC", words).replace("\u2212", "-").replace("\u2019", "'")
    return " ".join(words.split())


def as_flag(cell: Any) -> bool:
    """The usual spellings of yes and no."""
    word = plain(cell)
    word = word.rstrip(".") or word
    if word not in _YES and word not in _NO:
        raise InputError(f"{show(cell)} is neither yes nor no")
    return word in _YES


def _own_mark(digits: str) -> str | None:
    marks: list[str] = re.findall("[.,]", digits)
    if len(set(marks)) == 1 and _GROUPED.fullmatch(digits):
        return None if len(marks) == 1 else "." if marks[0] == "," else ","
    return marks[-1] if marks else None


def _split(digits: str, mark: str) -> tuple[str, str] | None:
    """The digits before and after the decimal mark, if they make a number."""
    whole, _, fraction = digits.partition(mark)
    sound = re.fullmatch(r"\d*", fraction) and (
        re.fullmatch(r"\d*", whole) or _GROUPED.fullmatch(whole)
    )
    return (re.sub(r"\D", "", whole), fraction) if sound else None


def decimal_mark(cell: str) -> str | None:
    """The decimal mark that a cell shows beyond doubt. One that is no number shows none."""
    match = _NUMBER.fullmatch(plain(cell))
    mark = _own_mark(match[2]) if match and match[4] in _UNIT_WORDS else None
    return mark if match and mark and _split(match[2], mark) else None


def as_number(cell: Any, units: Mapping[str, float], mark: str | None) -> float:
    """A finite number. `mark` is the column's decimal mark, if that has been looked for."""
    if is_number(cell):
        number = float(cell) * units[""] if abs(cell) < 1e300 else math.inf
    elif isinstance(cell, str) and cell.isascii() and cell.isdigit():
        number = float(cell) * units[""]
    else:
        match = _NUMBER.fullmatch(plain(cell))
        if not match or match[4] not in units:
            raise InputError(f"{show(cell)} is not a number")
        own = _own_mark(match[2])
        if not own and not mark and re.search("[.,]", match[2]):
            raise Ambiguous(
                decimal_mark,
                "write it with no thousands mark and not with exactly three decimals, "
                "or save the table as .xlsx",
            )
        if not (parts := _split(match[2], own or mark or ".")):
            raise InputError(f"{show(cell)} is not a number")
        number = float(f"{match[1]}0{parts[0]}.{parts[1]}0{match[3] or ''}") * units[match[4]]
    if not math.isfinite(number):
        raise InputError(f"{show(cell)} is too large")
    return number


def day_order(cell: str) -> str | None:
    """`day` or `month`, if a date shows which of them comes first."""
    match = _DAY_AND_MONTH.fullmatch(plain(cell))
    if not match or match[2] == ".":
        return None
    low, high = sorted((int(match[1]), int(match[3])))
    if (low, high, match[4]) == (0, 1, "1900"):  # Excel's day 0.
        return "day" if int(match[3]) else "month"
    if not 1 <= low <= 12 < high <= 31:
        return None
    return "day" if int(match[1]) > 12 else "month"


def _clock(words: str) -> float | None:
    match = _CLOCK.fullmatch(words)
    if not match:
        return None
    hours, minutes, seconds = (
        int(match[1]),
        int(match[2]),
        float((match[3] or "0").replace(",", ".")),
    )
    if minutes > 59 or seconds >= 60 or (match[4] and not 1 <= hours <= 12):
        raise InputError(f"{show(words)} is not a time of day")
    hours = hours % 12 + 12 * (match[4] == "p") if match[4] else hours
    return 3600 * hours + 60 * minutes + seconds


def is_clock_time(cell: Any) -> bool:
    """Whether a time is written as on a clock, such as `06:30`, with no date."""
    if isinstance(cell, str):
        return _clock(plain(cell)) is not None
    return isinstance(cell, dt.time | dt.timedelta)


def as_time(cell: Any, choice: str | None) -> dt.datetime | float:
    """A date and time, or the seconds from the start for `HH:MM` and for a number of minutes."""
    if isinstance(cell, dt.datetime) and (cell.year, cell.month) == (1900, 1):
        return as_time(cell.isoformat(" "), None)
    if isinstance(cell, dt.date):
        return cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
    if isinstance(cell, dt.time | dt.timedelta):
        return as_duration(cell, choice)
    words = plain(cell)
    if (seconds := _clock(words)) is not None:
        return seconds
    if (
        (match := _NUMBER.fullmatch(words))
        and not match[4]
        and not re.fullmatch(r"\d+\.\d\d?\.\d+", words)
    ):
        return 60 * as_number(cell, {"": 1.0}, choice)
    try:
        return _date(words, choice)
    except (ValueError, ArithmeticError):
        raise InputError(f"{show(cell)} is not a date or a time") from None


def _date(words: str, order: str | None) -> dt.datetime | float:
    words = re.sub(r"([^\W\d_]+)[.,]*", lambda word: _IN_ENGLISH.get(word[1], word[0]), words)
    words = " ".join(words.split())
    if match := _DAY_AND_MONTH.fullmatch(words):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        # Nobody puts the month first between points.
        order = "day" if match[2] == "." or first == second else day_order(words) or order
        if order not in ("day", "month"):
            raise Ambiguous(day_order, "write it as YYYY-MM-DD, or save the table as .xlsx")
        day, month = (first, second) if order == "day" else (second, first)
        words = f"{year + 2000 * (year < 100)}-{month}-{day} {match[5] or ''}".strip()
    if match := _YEAR_FIRST.fullmatch(words):
        seconds = _clock(match[5] or "0:00")
        if seconds is not None and (match[1], int(match[3])) == ("1900", 1):
            return 86_400 * int(match[4]) + seconds  # Excel shows 25:30 as 1900-01-01 01:30.
        date = dt.datetime(int(match[1]), int(match[3]), int(match[4]))
        if seconds is not None and seconds <= 86_400:
            return date + dt.timedelta(seconds=seconds)
        return dt.datetime.fromisoformat(f"{date.date()}T{match[5].upper()}")
    from dateutil import parser

    # A date that leaves out its day, month or year would take it from the default.
    one, other = (
        parser.parse(words, default=day, dayfirst=True, tzinfos=_zone) for day in _DEFAULTS
    )
    # Without a month's name, the parser would settle by itself which number is the month.
    if one != other or not (_MONTH_NAME.search(words) or re.match(r"\d{8}t", words)):
        raise ValueError(words)
    return one  # type: ignore[no-any-return]


def _zone(name: str | None, offset: int | None) -> dt.tzinfo | None:
    """Only an offset counts, since a zone's name means different things in different places."""
    if name and offset is None:
        raise ValueError(name)
    return None if offset is None else dt.timezone(dt.timedelta(seconds=offset))


def as_duration(cell: Any, mark: str | None) -> float:
    """Seconds, from `90s`, `20min`, `4h`, `H:MM` or a number of minutes."""
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds()
    if isinstance(cell, dt.time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    if (seconds := _clock(plain(cell))) is not None:
        return seconds
    return as_number(cell, DURATIONS, mark)
