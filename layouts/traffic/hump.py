"""Generated traffic for `railnet.hump`."""

from __future__ import annotations

import random
from collections.abc import Callable
from typing import Any

from railnet import fields
from railnet.errors import InputError
from railnet.layouts.traffic import Tables
from railnet.units import amount

# Lengths in feet and their shares, for a mean near the 58.4 ft that Haahr and Lusby report.
_CARS = {45: 12, 55: 38, 60: 35, 68: 11, 90: 4}


def hump_traffic(
    days: int = 42,
    *,
    inbound: float = 16.7,
    cars: int = 74,
    blocks: int = 46,
    outbound: int = 18,
    tracks: int = 58,
    track_length: float = 2112,
    car_length: float = 58.4,
    load: float = 0.65,
    spread: float = 1 / 3,
    variety: float = 0.6,
    seed: int = 0,
) -> Tables:
    """The tables `cars`, `outbound` and `tracks`. By default of Haahr and Lusby's size, in feet.

    `inbound` trains a day bring `cars` cars on average, each train for about a third of the
    blocks, and the `outbound` daily trains are filled to the share `load`. The lengths are means.
    `spread` and `variety` are the relative deviations of the trains' and the blocks' sizes.

    >>> tables = hump_traffic(2, seed=1)
    >>> len(tables["outbound"]), list(tables["cars"][0])
    (18, ['car', 'train', 'arrival', 'block', 'length'])
    """
    counts = {"days": days, "cars": cars, "blocks": blocks, "outbound": outbound, "tracks": tracks}
    sizes = {"inbound": inbound, "track_length": track_length, "car_length": car_length}
    for name, number in counts.items():
        fields.whole(number, name, 1)
    for name, size in (*sizes.items(), ("load", load)):
        amount(size, name)
    amount(spread, "spread", zero=True)
    amount(variety, "variety", zero=True)
    if outbound > blocks:
        raise InputError(f"{outbound} outbound trains need at least as many blocks")
    chance = random.Random(fields.whole(seed, "the seed"))
    volume = {f"B{at + 1:02}": chance.lognormvariate(0, variety) for at in range(blocks)}
    names, lengths = list(volume), [round(feet * car_length / 58.4, 1) for feet in _CARS]
    rows: list[dict[str, Any]] = []
    trains = max(1, round(days * inbound))
    for train in range(trains):
        minute = int((train + chance.random()) * days * 1440 / trains + chance.uniform(0, 60))
        own = chance.sample(names, max(min(blocks, 3), round(blocks * chance.uniform(0.3, 0.45))))
        count = max(1, round(chance.gauss(cars, cars * spread)))
        for block in chance.choices(own, [volume[name] for name in own], k=count):
            car = {"car": f"C{len(rows) + 1:05}", "train": f"I{train + 1:03}"}
            length = chance.choices(lengths, list(_CARS.values()))[0]
            rows.append(car | {"arrival": _clock(minute), "block": block, "length": length})
    daily = dict.fromkeys(names, 0.0)
    for row in rows:
        daily[row["block"]] += row["length"] / days
    departures = []
    for at in range(outbound):
        minute, own = 5 * int((at + chance.uniform(0.1, 0.9)) * 288 / outbound), names[at::outbound]
        most = max(sum(daily[block] for block in own) / load, 20 * car_length)
        train_ = {"train": f"O{at + 1:02}", "departure": _clock(minute)}
        departures.append(train_ | {"max_length": round(most), "blocks": " ".join(own)})
    shares = [0.77 + 0.46 * (at + 0.5) / tracks for at in range(tracks)]
    bowl = [
        {"track": f"T{at + 1:02}", "length": round(track_length * share)}
        for at, share in enumerate(shares)
    ]
    return {"cars": rows, "outbound": departures, "tracks": bowl}


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def three_days() -> Tables:
    """Three days in metres, with 12 tracks for 14 blocks. It also suits the layout `hump-yard`."""
    sizes = {"inbound": 9, "cars": 24, "track_length": 520, "car_length": 16, "load": 0.75}
    tables = hump_traffic(3, blocks=14, outbound=7, tracks=12, seed=3, **sizes)  # type: ignore[arg-type]
    for at, row in enumerate(tables["tracks"]):
        row["track"] = f"C{at + 1}"
    return tables


EXAMPLES: dict[str, Callable[[], Tables]] = {"three-days": three_days}
