"""Example problems for the bundled layouts, as the planners' tables. All are made up."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from railnet.layouts.traffic import Tables, classify, day, departures, formation, hump


def rows(header: str, *values: Sequence[Any]) -> list[dict[str, Any]]:
    """A table from its headings and its rows, which may stop short of the last columns."""
    return [dict(zip(header.split(), row, strict=False)) for row in values]


def swap() -> Tables:
    """For `tiny`: two trains change places, so one has to wait at the far end of the lead."""
    return {
        "moves": rows(
            "train from to length", ("A", "a+@50", "b+@50", 80), ("B", "b+@50", "a+@50", 80)
        )
    }


def morning() -> Tables:
    """For `flat-yard`: an arrival, a departure, a swap, a chain, and two cuts for one track."""
    return {
        "moves": rows(
            "train from to length either_way ready priority",
            ("freight in", "west-main+", "arrival", 520, False, "00:04", 2),
            ("freight out", "departure+", "east-main", 560, False, None, 3),
            ("grain", "arrival+", "departure", 420, True),
            ("tanks", "T2+", "T5", 240, True),
            ("timber", "T5-", "T2", 260, True),
            ("steel", "T7+", "S1", 120, True),
            ("scrap", "T9+", "S1", 110, True),
            ("empties", "S2-", "T7", 180, True),
            ("coal", "T3", None, 380),
            ("repairs", "S3", None, 90),
        )
    }


def day_shift() -> Tables:
    """For `flat-yard`: two engines serve the sorting tracks and the storage sidings."""
    return {
        "engines": rows(
            "engine position length home",
            ("west", "west-lead+@20", 15, "west-lead"),
            ("east", "east-lead-@10", 15, "east-lead"),
        ),
        "cuts": rows(
            "cut position length",
            ("grain", "arrival+@40", 220),
            ("tanks", "arrival+@800", 140),
            ("timber", "T2", 180),
            ("steel", "T5", 120),
            ("scrap", "S1", 90),
            ("empties", "T8", 150),
            ("coal", "T3", 380),
        ),
        "jobs": rows(
            "job cut to ready due priority after",
            ("1", "timber", "departure", None, "00:30", 3),
            ("2", "steel", "timber", None, "00:45", 3, "1"),
            ("3", "grain", "T2"),
            ("4", "tanks", "T5", "00:10"),
            ("5", "scrap", "T9"),
            ("6", "empties", "S1", None, "01:15"),
            ("7", "grain", "S2", "00:40"),
        ),
    }


def few_moves() -> Tables:
    """For `flat-yard`: moves for a batch, each routed alone."""
    return {
        "queries": rows(
            "id from to length either_way",
            ("in", "west-main+", "arrival", 520, False),
            ("sort", "T3+", "S1+", 200),
            ("out", "T5", "departure", 260, True),
        )
    }


EXAMPLES: dict[str, dict[str, Callable[[], Tables]]] = {
    "reposition": {"swap": swap, "morning": morning},
    "dispatch": {"day-shift": day_shift},
    "hump": hump.EXAMPLES,
    "plan": day.EXAMPLES,
    "formation": formation.EXAMPLES,
    "classify": classify.EXAMPLES,
    "departures": departures.EXAMPLES,
    "batch": {"few-moves": few_moves},
}
# The example that is a planner's template, unless another is asked for.
USUAL = {
    "reposition": "morning",
    "dispatch": "day-shift",
    "hump": "three-days",
    "plan": "quiet-day",
    "formation": "small-bowl",
    "classify": "three-locals",
    "departures": "port-week",
    "batch": "few-moves",
}
# The layout of each example that needs one.
YARDS = {
    "swap": "tiny",
    **dict.fromkeys(("morning", "day-shift", "few-moves"), "flat-yard"),
    **dict.fromkeys(day.EXAMPLES, "hump-yard"),
}
