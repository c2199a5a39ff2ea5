"""Generated traffic for `railnet.departures`."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence

from railnet import fields
from railnet.errors import InputError
from railnet.layouts.traffic import Tables


def departures_traffic(
    units: int = 9000,
    destinations: int | Sequence[str] = 8,
    *,
    horizon: int = 168,
    on_time: tuple[int, int] = (12, 48),
    late: tuple[int, int] = (24, 48),
    seed: int = 0,
) -> Tables:
    """Made-up units that arrive evenly, for destinations that are equally likely.

    A unit stays `on_time` for a number of periods in that range, and may then be `late` for
    another. Arrivals stop the shortest on-time window before the horizon, where all windows end.
    """
    if isinstance(destinations, Sequence):
        names = list(fields.names(destinations, "destinations"))
    else:
        names = [f"D{at + 1}" for at in range(fields.whole(destinations, "destinations"))]
    if not names:
        raise InputError("there must be a destination")
    for low, high in (on_time, late):
        fields.whole(high, "the longest window", fields.whole(low, "the shortest window"))
    last = max(1, fields.whole(horizon, "the horizon", 1) - on_time[0])
    chance, rows = random.Random(fields.whole(seed, "the seed")), []
    for number in range(1, fields.whole(units, "units") + 1):
        earliest = chance.randint(1, last)
        until = earliest + chance.randint(*on_time)
        rows.append(
            {
                "unit": f"U{number}",
                "destination": chance.choice(names),
                "earliest": earliest,
                "on_time_until": min(horizon, until),
                "late_until": min(horizon, until + chance.randint(*late)),
            }
        )
    return {"units": rows}


def port_week() -> Tables:
    """1,200 made-up containers for four made-up places, over 168 hours."""
    return departures_traffic(1200, ("Eastfield", "Northgate", "Southbank", "Westmoor"), seed=1)


EXAMPLES: dict[str, Callable[[], Tables]] = {"port-week": port_week}
