"""Small hump problems, and an exhaustive search that knows nothing of the solvers."""

import math
import random
from functools import cache
from itertools import permutations

HOUR = 3600.0


def tables(trains, outbound, tracks, **more):
    """`trains` are (arrival, "A A B"), and a block may carry its car's length, as in `A:30`."""
    cars = []
    for number, (arrival, blocks) in enumerate(trains, 1):
        for word in blocks.split():
            block, _, length = word.partition(":")
            car = {"car": f"c{len(cars) + 1}", "train": f"I{number}", "arrival": arrival}
            cars.append(car | {"block": block, "length": float(length or 10)})
    names = ("departure", "max_length", "blocks")
    return {
        "cars": cars,
        "outbound": [
            {"train": f"O{at}", **dict(zip(names, row, strict=True))}
            for at, row in enumerate(outbound, 1)
        ],
        "tracks": [{"track": f"T{at}", "length": size} for at, size in enumerate(tracks, 1)],
        **more,
    }


def by_car(plan):
    return {row["car"]: row for row in plan.tables["cars"]}


def awkward(seed):
    """Tables and options with a bit of everything: shared blocks, a full bowl, fixed tracks."""
    chance = random.Random(seed)
    blocks = list("ABCDEF"[: chance.randint(1, 6)])
    trains = [
        (
            60.0 * chance.choice([0, chance.randrange(2000)]),
            " ".join(
                f"{chance.choice(blocks)}:{chance.choice([7.3, 10, 10, 19.9])}"
                for _ in range(chance.randint(1, 12))
            ),
        )
        for _ in range(chance.randint(0, 7))
    ]
    parts = [blocks[at::2] for at in range(min(2, len(blocks)))]
    parts += [
        chance.sample(blocks, chance.randint(1, len(blocks))) for _ in range(chance.randrange(3))
    ]
    outbound = [
        (
            f"{chance.randrange(24):02}:{chance.choice([0, 10, 30]):02}",
            chance.choice([20, 60, 500]),
            " ".join(part),
        )
        for part in parts
    ]
    if chance.random() < 0.3:
        outbound.append((60.0 * chance.randrange(3000), 100, " ".join(blocks)))
    given = tables(
        trains, outbound, [chance.choice([20, 45, 120]) for _ in range(chance.randint(1, 6))]
    )
    if len(given["tracks"]) > 1 and chance.random() < 0.3:
        given["tracks"][0]["blocks"] = chance.choice(blocks)
    if chance.random() < 0.4:
        given["bowl"] = [
            {
                "car": f"b{row['track']}-{at}",
                "track": row["track"],
                "block": chance.choice(blocks),
                "length": 5,
            }
            for row in given["tracks"]
            for at in range(chance.randrange(4))
        ]
    options = {
        "engines": chance.choice([1, 3]),
        "hump_engines": chance.choice([1, 2, 2]),
        "hump_rate": chance.choice([0, 30, 30, 200.5]),
        "hump_interval": chance.choice([0, 1200]),
        "build_window": chance.choice([1200, 3000, 14_400, 14_400, 100_000]),
        "max_delay": chance.choice([0, 0, 5400]),
        "max_lines": None if "bowl" in given else chance.choice([None, 1, 3]),
        "overflow": chance.random() < 0.3,
    }
    return given, options


def tiny(seed):
    """Few enough cars for `least_dwell`, and close enough to the departures for order to count."""
    chance = random.Random(seed)
    trains = [
        (1200.0 * chance.randrange(6), " ".join(chance.choices("ABC", k=chance.randint(1, 2))))
        for _ in range(3)
    ]
    outbound = [("02:00", chance.choice([30, 100]), "A B"), ("02:40", 100, "C")]
    return tables(trains, outbound, [chance.choice([20, 40]) for _ in range(2)])


def least_dwell(given):
    """For `tiny`, with one engine and no time to hump a car: every plan, in 20-minute steps."""
    trains = {}
    for car in given["cars"]:
        trains.setdefault(car["train"], (car["arrival"] // 1200, []))[1].append(car["block"])
    sizes = [row["length"] // 10 for row in given["tracks"]]
    runs = [(6, given["outbound"][0]["max_length"] // 10, "AB"), (8, 10, "C")]
    steps = [day * 72 + step for day in range(3) for step in range(-6, 9) if day * 72 + step >= 0]

    @cache
    def best(at, waiting, on_hump, fresh, bowl, loads, pulled):
        """`fresh`: no train has begun in this step. `loads`: each run's cars and rank."""
        if not (waiting or on_hump or any(bowl)):
            return 0
        now, options = steps[at], [math.inf]
        if at + 1 < len(steps):
            kept = loads if steps[at + 1] == now + 1 else ((0, 0), (0, 0))
            options.append(best(at + 1, waiting, on_hump, True, bowl, kept, False))
        if not on_hump and waiting and fresh and waiting[0][0] <= now:
            options.append(best(at, waiting[1:], waiting[0][1], False, bowl, loads, pulled))
        for track, cars in enumerate(bowl):
            if on_hump and len(cars) < sizes[track]:
                after = (*bowl[:track], cars + on_hump[0], *bowl[track + 1 :])
                options.append(best(at, waiting, on_hump[1:], fresh, after, loads, pulled))
            for run, (time, room, blocks) in enumerate(runs if not pulled else ()):
                leaves = (now + 6) // 72 * 72 + time
                count, rank = loads[run]
                for taken, block in enumerate(cars if 1 <= leaves - now <= 12 else "", 1):
                    if block not in blocks[rank:] or count + taken > room:
                        break
                    rank = blocks.index(block)
                    after = (*bowl[:track], cars[taken:], *bowl[track + 1 :])
                    loaded = (*loads[:run], (count + taken, rank), *loads[run + 1 :])
                    rest = best(at, waiting, on_hump, fresh, after, loaded, True)
                    options.append(taken * leaves + rest)
        return min(options)

    start = ("",) * len(sizes), ((0, 0), (0, 0)), False
    orders = permutations((arrival, "".join(blocks)) for arrival, blocks in trains.values())
    least = min(best(0, order, "", True, *start) for order in orders)
    return (least * 1200 - sum(car["arrival"] for car in given["cars"])) / len(given["cars"])
