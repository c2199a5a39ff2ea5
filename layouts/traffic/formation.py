"""Generated traffic for `railnet.formation`, with the averages published for Hallsberg.

Those are 24 trains a day each way, 5 groups a train, 3.4 cars a group, and stays of up to 48 hours.
"""

from __future__ import annotations

import random
from collections.abc import Callable
from functools import partial
from typing import Any

from railnet import fields
from railnet.layouts.traffic import Tables
from railnet.units import amount

_HOUR, _DAY = 60, 24 * 60  # Minutes.
_SHORTEST, _LONGEST = 374, 760
_CARS, _CAR_LENGTHS = (1, 1, 1, 2, 2, 3, 3, 4, 5, 6, 9), (12.5, 14.0, 15.5, 19.9, 23.0, 26.4)


def formation_traffic(
    days: int = 5,
    *,
    tracks: int = 30,
    trains_a_day: float = 24.4,
    stay: float = 40 * 3600,
    pullbacks_a_day: int = 6,
    seed: int = 0,
) -> Tables:
    """The tables `tracks`, `trains`, `groups` and `pullbacks`, in metres and seconds.

    No car stays longer than `stay`. A longer one, or more trains, fills the bowl.
    """
    chance = random.Random(fields.whole(seed, "the seed"))
    end = fields.whole(days, "days", least=1) * _DAY
    count = max(1, round(days * amount(trains_a_day, "trains a day")))
    longest = max(4 * _HOUR, amount(stay, "the stay") / 60)
    roll_ins = [0, *_spread(chance, count - 1, 0, end - 3 * _HOUR)]
    trains, groups = [], []
    for number, roll_out in enumerate(_spread(chance, count, 10 * _HOUR, end), 1):
        first = roll_out - longest * chance.uniform(0.75, 1.0)
        feeders = [at for at, time in enumerate(roll_ins) if first <= time <= roll_out - 3 * _HOUR]
        name, room = f"out{number}", float(_LONGEST)
        for at in sorted(chance.sample(feeders, min(len(feeders), chance.randint(2, 8))) or [0]):
            cars = chance.choice(_CARS)
            length = round(cars * chance.choice(_CAR_LENGTHS), 1)
            if (room := room - length) > 0:
                row = {"group": f"in{at + 1}/{name}", "train": name, "roll_in": 60 * roll_ins[at]}
                groups.append(row | {"cars": cars, "length": length})
        trains.append({"train": name, "roll_out": 60 * roll_out})
    pullbacks = days * fields.whole(pullbacks_a_day, "pull-backs a day")
    return {
        "tracks": _tracks(fields.whole(tracks, "tracks", least=1)),
        "trains": trains,
        "groups": groups,
        "pullbacks": [{"time": 60 * time} for time in _spread(chance, pullbacks, 0, end)],
    }


def formation_bookings(days: int = 2, *, seed: int = 0, **options: Any) -> Tables:
    """Such traffic before the yard has planned it: `arrivals`, `departures` and `bookings`."""
    tables = formation_traffic(days, seed=seed, **options)
    inbound = {group["group"].split("/")[0]: group["roll_in"] for group in tables["groups"]}
    cars = [group for group in tables["groups"] for _ in range(group["cars"])]
    return {
        "tracks": tables["tracks"],
        "arrivals": [
            {"train": train, "arrival": inbound[train]}
            for train in sorted(inbound, key=inbound.__getitem__)
        ],
        "departures": [
            {"train": train["train"], "departure": train["roll_out"]} for train in tables["trains"]
        ],
        "bookings": [
            {
                "car": f"car{number}",
                "inbound": group["group"].split("/")[0],
                "outbound": group["train"],
                "length": round(group["length"] / group["cars"], 1),
            }
            for number, group in enumerate(cars, 1)
        ],
    }


def _spread(chance: random.Random, count: int, start: int, end: int) -> list[int]:
    """Minutes in order, unevenly spaced."""
    step = (end - start) / max(1, count)
    return sorted(round(start + step * (at + chance.uniform(0.1, 0.9))) for at in range(count))


def _tracks(count: int) -> list[dict[str, Any]]:
    """Lengths spread evenly over Hallsberg's range, named as in `hump-yard`."""
    lengths = [
        round(_LONGEST - (_LONGEST - _SHORTEST) * at / max(1, count - 1)) for at in range(count)
    ][::-1]
    lens = lengths[::2] + lengths[1::2][::-1]
    first = max(1, (32 - count) // 2 + 1)
    return [{"track": f"C{at}", "length": length} for at, length in enumerate(lens, first)]


EXAMPLES: dict[str, Callable[[], Tables]] = {
    "small-bowl": partial(formation_traffic, 1, seed=3, tracks=6, trains_a_day=10, stay=14 * 3600),
    "five-days": formation_traffic,
    "month": partial(formation_traffic, 30),
    "bookings": partial(formation_bookings, 2, tracks=12, trains_a_day=18, stay=24 * 3600),
}
