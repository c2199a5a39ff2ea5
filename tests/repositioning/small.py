"""Small named problems and ways to write them."""

import gzip
import json

import railnet
from tests.yards import DATA, build

UNIT = railnet.Speeds(1, 1, 0)
CASES = [
    json.loads(line)
    for line in gzip.decompress(
        (DATA / "generated-repositioning.jsonl.gz").read_bytes()
    ).splitlines()
]


def moves(*rows, **columns):
    """Each row is like "A a+@50 b+@50 100", with - for no destination."""
    table = []
    for at, row in enumerate(rows):
        train, start, end, length = row.split()
        more = {name: values[at] for name, values in columns.items()}
        to = None if end == "-" else end
        table.append({"train": train, "from": start, "to": to, "length": float(length), **more})
    return table


def plan(yard, table, **options):
    return railnet.reposition(yard, table, **{"speeds": UNIT, "iterations": 150} | options)


def arrivals(result):
    return {row["train"]: row["arrival"] for row in result.tables["trains"]}


def line(length=1000):
    return build(f"main W E {length}", {})


def diamond(**details):
    return build("w W X 100; e X E 100; s S X 100; n X N 100", {"X": "w e, s n"}, **details)


def passing_loop(loop=120, side=400):
    return build(
        f"west W P {side}; up P Q {loop}; down P Q {loop}; east Q E {side}",
        {"P": "west up, west down", "Q": "east up, east down"},
    )
