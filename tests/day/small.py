"""Small yards and days, and random ones."""

import random
from dataclasses import replace

import railnet
from railnet.layouts import hump_traffic, hump_yard


def small_yard(arrival=2, bowl=3, departure=2):
    return hump_yard(arrival, bowl, departure)


def changed(yard, *which, **changes):
    """With a change to the tracks of these IDs or roles."""
    tracks = yard.tracks.values()
    return railnet.Yard(
        yard.nodes.values(),
        [replace(t, **changes) if {t.id, t.role} & set(which) else t for t in tracks],
    )


def pull_back_yard(bowl=3, departure=2, lead=500, arrival=2):
    """No coordinates. The departure tracks lie beside the bowl, so cuts go by way of a lead."""
    builder = railnet.YardBuilder("pull-back")

    def track(id, start, end, length, role=None, clear=0):
        builder.track(id, start, end, length, role=role, clearance=(clear, clear))
        return id

    def group(letter, count, start, end, length, role):
        return [track(f"{letter}{n + 1}", start, end, length, role, 20) for n in range(count)]

    track("west", "W", "w", 600, "main")
    track("stub", "S", "w", 100, clear=20)
    track("in", "w", "a", 60)
    track("hump", "b", "c", 120, "hump")
    track("out", "d", "e", 40)
    track("over", "f", "e", 40)
    track("throat", "e", "g", 40)
    track("east", "g", "E", lead, "main")
    track("shed", "g", "H", 120, clear=20)
    track("round", "h", "i", 200)
    track("north", "i", "N", 600, "main")
    arrivals = group("A", arrival, "a", "b", 400, "arrival")
    tracks = group("C", bowl, "c", "d", 300, "classification")
    departures = group("D", departure, "h", "f", 420, "departure")
    builder.switch("w", "in", ["west", "stub"]).switch("e", "throat", ["out", "over"])
    builder.switch("g", "throat", ["east", "shed"])
    for node, toe, legs in (
        *(("a", "in", arrivals), ("b", "hump", arrivals)),
        *(("c", "hump", tracks), ("d", "out", tracks)),
        *(("h", "round", departures), ("f", "over", departures)),
    ):
        builder.node(node, [(toe, leg) for leg in legs])
    return builder.build()


def engines(*positions, length=15):
    return [
        {"engine": f"E{n}", "position": at, "length": length} for n, at in enumerate(positions, 1)
    ]


BOTH_ENDS = engines("west-lead-@60", "east-lead+@60")


def day(inbound, outbound, crew=BOTH_ENDS, length=15):
    """`inbound` has a train's name, arrival and blocks; `outbound` a name, departure and blocks."""
    return {
        "cars": [
            {
                "car": f"{train}.{n}",
                "train": train,
                "arrival": time,
                "block": block,
                "length": length,
            }
            for train, time, blocks in inbound
            for n, block in enumerate(blocks, 1)
        ],
        "outbound": [
            {"train": train, "departure": time, "max_length": 500, "blocks": blocks}
            for train, time, blocks in outbound
        ],
        "engines": crew,
    }


def random_day(seed):
    """A yard, tables and options."""
    chance = random.Random(seed)
    pick, sizes = chance.choice, [chance.randint(2, 4) for _ in range(3)]
    if seed % 2:
        yard, west, east = small_yard(*sizes), "west-lead-@", "east-lead+@"
    else:
        yard = pull_back_yard(sizes[1], sizes[2] - 1, pick([300, 500]), sizes[0] - 1)
        west, east = "stub-@", "shed+@"
    places = [f"{west}40", f"{east}40", f"{east}65", f"{west}65"]
    crew = engines(*places[: chance.randint(1 if seed % 2 else 2, 4)])
    crew[-1]["length"] = pick([15, 15, 12, 19.5])
    if chance.random() < 0.25:
        crew[0]["position"] = pick(["A1", "C2", "D1", "hump"])
    blocks = chance.randint(2, 6)
    tables = hump_traffic(
        1,
        inbound=chance.randint(2, 6),
        cars=pick([3, 8, 8, 25]),
        blocks=blocks,
        outbound=chance.randint(1, blocks),
        car_length=pick([12, 17.3]),
        seed=seed,
    )
    bowl = [track.id for track in yard.tracks.values() if track.role == "classification"]
    tables |= {"engines": crew, "tracks": None}
    if chance.random() < 0.3:
        cars = [{"car": f"old {n}", "block": pick(["B01", "B02"])} for n in range(5)]
        tables["bowl"] = [car | {"track": pick(bowl), "length": 14} for car in cars]
    if chance.random() < 0.2:
        tables["tracks"] = [{"track": t, "blocks": "B01" * (t == bowl[0]) or None} for t in bowl]
    if chance.random() < 0.2:
        tables["outbound"][-1]["departure"] = tables["outbound"][0]["departure"]
    options = {
        "hump_rate": pick([30, 30, 0, 5, 90]),
        "coupling_time": pick([180, 180, 0, 45.5]),
        "speeds": railnet.Speeds(pick([4, 7]), pick([2.5, 1.3]), pick([60, 0])),
        "roll_speed": pick([None, 1.5, 6]),
        "build_window": pick([14400, 14400, 5400]),
        "max_delay": pick([0, 0, 1800]),
        "max_lines": pick([None, None, None, 4]),
        "method": pick(["feedback", "feedback", "routed", "constant"]),
    }
    return yard, tables, options
