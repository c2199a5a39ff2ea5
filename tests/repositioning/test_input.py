"""Tables of moves, and what is refused."""

import datetime as dt

import pytest

import railnet
from tests.repositioning.small import arrivals, diamond, moves, plan
from tests.yards import fork


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            ("A a+@50 b 100", "B a+@120 lead 50"),
            "'A' and 'B' stand on each other on track 'a', from 120 m to 150 m",
        ),
        (("A a b 100", "P a - 100"), "'A' and 'P' stand on each other on track 'a'"),
        (
            ("A a b+@50 100", "B lead b-@300 100"),
            "'A' and 'B' would end on each other on track 'b', from 100 m",
        ),
        (("A a b+@200 100", "P b - 100"), "'P' and 'A' would end on each other on track 'b'"),
        (("A a b 300", "B lead b 200"), "'A' and 'B' would end on each other on track 'b': 500 m"),
        (("A a b 300", "P b - 20"), r"'A' and 'P' would end .* there is 220 m \+ 220 m"),
        (("A a b 100", "A lead a 100"), "two trains are named 'A': at 'a' and at 'lead'"),
        (("A a bb 100",), "train 'A': position 'bb': unknown track 'bb'; the nearest is 'b'"),
        (("A a b 480",), "train 'A': .* holds only 460 m"),
        (("A a b 0",), "row 1: train 'A': the length must be a number above 0"),
        ((), "no rows"),
    ],
)
def test_refusals_name_the_trains_and_the_place(rows, words):
    with pytest.raises(railnet.InputError, match=words):
        plan(fork(), moves(*rows))


def test_trains_across_each_other_on_a_diamond():
    with pytest.raises(
        railnet.InputError, match="'A' and 'B' stand across each other at the diamond 'X'"
    ):
        plan(diamond(), moves("A w+,e+@80 e 50", "B s+,n+@80 n 50"))


@pytest.mark.parametrize(
    "options",
    [
        {"method": "grasps"}, {"order": "long"}, {"k": 0}, {"k": 10**6}, {"alpha": 1.5},
        {"gap": -1}, {"time_limit": 0}, {"seed": -1}, {"iterations": 1.5}, {"workers": 0},
        {"closed": ["z"]},
    ],
)  # fmt: skip
def test_bad_options(options):
    with pytest.raises(railnet.InputError):
        plan(fork(), moves("A a b 100"), **options)


@pytest.mark.parametrize(
    "column", [{"priority": [-1]}, {"ready": [-5]}, {"either_way": ["perhaps"]}]
)
def test_bad_cells(column):
    with pytest.raises(railnet.InputError, match="row 1"):
        plan(fork(), moves("A a b 100", **column))


@pytest.mark.parametrize("ready", [300, "5", "0:05", "00:05:00", dt.timedelta(minutes=5)])
def test_a_python_number_is_seconds_and_text_is_read_as_in_a_file(ready):
    assert plan(fork(), moves("A a+@50 a+@60 100", ready=[ready])).objective == 310


def test_dates_count_from_the_earliest():
    ready = ["2026-03-01T23:59:00", "2026-03-02 00:01", None]
    table = moves("A a+@50 a+@60 100", "B b+@50 b+@60 100", "C lead+@0 lead+@10 100", ready=ready)
    result = plan(fork(), table)
    assert arrivals(result) == {"A": 10, "B": 130, "C": 10}
    assert "the last arriving at 2026-03-02 00:01:10" in result.summary()


@pytest.mark.parametrize("other", ["08:00", "2026-03-01T08:00+01:00"])
def test_times_of_two_kinds_are_refused(other):
    with pytest.raises(railnet.InputError, match=r"ready: .* write all alike"):
        plan(fork(), moves("A a a 100", "B b b 100", ready=["2026-03-01T08:00", other]))


def test_a_table_from_a_german_spreadsheet(tmp_path):
    text = "Plan für Montag\r\n\r\nLength (ft);Train ;From;TO;Either way;Ready\r\n"
    text += "328,084;007;a+@50;b+@50;nein;1,5\r\n65,6168;Kühl;b+@400;;;\r\n"
    (tmp_path / "Moves.csv").write_bytes(text.encode("cp1252"))
    result = plan(fork(), tmp_path)
    assert arrivals(result) == {"007": pytest.approx(390)}
    assert result.problem.parked[0].name == "Kühl"


def test_an_unknown_example():
    with pytest.raises(
        railnet.InputError, match="unknown example 'mornin'; the nearest is 'morning'"
    ):
        plan("flat-yard", "mornin")
