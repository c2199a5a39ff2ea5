"""Generated days for `railnet.plan` on the layout `hump-yard`."""

from __future__ import annotations

import random
from collections.abc import Callable
from functools import partial

from railnet.layouts.traffic import Tables
from railnet.layouts.traffic.hump import hump_traffic

_CARS = 7.5, 8.0, 8.5, 9.0, 9.5  # Metres: two-axle wagons, of which 70 fit on an arrival track.
_ENGINES = {
    "hump 1": "west-lead-@60",
    "hump 2": "west-lead-@90",
    "bowl 1": "east-lead+@60",
    "bowl 2": "east-lead+@90",
}


def day_traffic(
    inbound: int = 17, cars: int = 70, outbound: int = 18, blocks: int = 36, *, seed: int = 0
) -> Tables:
    """The tables `cars`, `outbound` and `engines` of one day, sized to the layout `hump-yard`.

    `inbound` trains bring about `cars` cars each, for the daily `outbound` ones.

    >>> {name: len(rows) for name, rows in day_traffic(4, 10, 3, 6).items() if name != "cars"}
    {'outbound': 3, 'engines': 4}
    """
    sizes = {"blocks": blocks, "outbound": outbound, "spread": 0.05, "variety": 0.25}
    tables = hump_traffic(1, inbound=inbound, cars=cars, seed=seed, **sizes)  # type: ignore[arg-type]
    chance = random.Random(seed)
    return {
        "cars": [row | {"length": chance.choice(_CARS)} for row in tables["cars"]],
        "outbound": [row | {"max_length": 750} for row in tables["outbound"]],
        "engines": [
            {"engine": name, "position": at, "length": 15} for name, at in _ENGINES.items()
        ],
    }


EXAMPLES: dict[str, Callable[[], Tables]] = {
    "hump-day": day_traffic,
    "quiet-day": partial(day_traffic, 4, 12, 3, 6),
}
