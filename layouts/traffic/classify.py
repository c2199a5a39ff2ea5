"""Generated traffic for `railnet.classify`."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

from railnet import fields
from railnet.errors import InputError
from railnet.layouts.traffic import Tables


def classify_traffic(
    cars: int = 328, trains: int = 23, *, stops: int | None = None, seed: int = 0
) -> Tables:
    """Cars in random hump order, for trains of uneven length.

    A train serves up to `stops` places, whose cars share a position. With None, every car has a
    position of its own. The usual size is that of the day at Lausanne-Triage in Maue (2009).
    """
    cars, trains = fields.whole(cars, "cars"), fields.whole(trains, "trains", least=1)
    stops = None if stops is None else fields.whole(stops, "stops", least=1)
    if cars < trains:
        raise InputError(f"{trains} trains need at least as many cars, not {cars}")
    random = Random(fields.whole(seed, "the seed"))
    weights = [random.uniform(1, 3) for _ in range(trains)]
    owners = [*range(trains), *random.choices(range(trains), weights, k=cars - trains)]
    rows: list[tuple[int, int]] = []
    for train in range(trains):
        places = range(1, owners.count(train) + 1)
        rows += [(train, random.randint(1, stops) if stops else place) for place in places]
    random.shuffle(rows)
    return {
        "cars": [
            {"car": f"c{number}", "train": f"T{train + 1}", "position": position}
            for number, (train, position) in enumerate(rows, 1)
        ]
    }


def single_stage_traffic(cars: int = 50, blocks: int = 15, *, seed: int = 0) -> Tables:
    """One inbound train for `single_stage`, with the cars of its blocks in random order."""
    cars, blocks = fields.whole(cars, "cars"), fields.whole(blocks, "blocks", least=1)
    if cars < blocks:
        raise InputError(f"{blocks} blocks need at least as many cars, not {cars}")
    random = Random(fields.whole(seed, "the seed"))
    owners = [*range(blocks), *random.choices(range(blocks), k=cars - blocks)]
    random.shuffle(owners)
    return {"cars": [{"car": f"c{at}", "block": f"B{own + 1}"} for at, own in enumerate(owners, 1)]}


EXAMPLES: dict[str, Callable[[], Tables]] = {
    "three-locals": lambda: classify_traffic(36, 3, stops=7, seed=4),
    "local-day": classify_traffic,
    "mixed-train": lambda: single_stage_traffic(36, 9),
}
