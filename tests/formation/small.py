"""Small problems, and their optimum by trying every allocation with the paper's equations."""

import gzip
import json
import math
import random
from itertools import pairwise, product

from railnet.layouts.examples import rows
from tests.yards import DATA

EXACT = "track-classes", "arc-indexed", "branch-and-price"


def tables(tracks, trains, groups, pullbacks=()):
    """`groups` are (train, roll_in, cars, length), and are named g0, g1 and so on."""
    named = [(f"g{at}", *group) for at, group in enumerate(groups)]
    return {
        "tracks": rows("track length ready", *tracks),
        "trains": rows("train roll_out track", *trains),
        "groups": rows("group train roll_in cars length", *named),
        "pullbacks": [{"time": time} for time in pullbacks],
    }


def queue(**changes):
    """One track. B's 3 early cars wait through two pull-backs, and 2 more through the second."""
    given = {
        "tracks": [("t", 200)],
        "trains": [("A", 3000), ("B", 9000)],
        "groups": [("A", 0, 1, 20), ("B", 600, 3, 60), ("B", 2400, 2, 40), ("B", 3300, 1, 20)],
        "pullbacks": [1200, 3600, 7200],
    }
    return tables(**given | changes)


def known_cases():
    text = gzip.decompress((DATA / "formation-generated.jsonl.gz").read_bytes())
    return [json.loads(line) for line in text.splitlines()]


def write(folder, problem):
    folder.mkdir()
    for name, table in problem.items():
        header = list(dict.fromkeys(key for row in table for key in row)) or ["time"]
        lines = [header, *([row.get(key, "") for key in header] for row in table)]
        (folder / f"{name}.csv").write_text("\n".join(",".join(map(str, x)) for x in lines))
    return folder


def random_problem(seed, trains=6, tracks=3):
    """On a coarse clock, so that there are ties of every kind."""
    chance = random.Random(seed)
    roll_outs = [chance.randint(4, 6 * trains) for _ in range(trains)]
    bowl = [
        (f"t{at}", chance.choice([60, 80, 100]) if at else 100, chance.choice([None] * 5 + [6]))
        for at in range(tracks)
    ]
    outbound = [(f"b{at}", time, None) for at, time in enumerate(roll_outs)]
    if chance.random() < 0.25:
        outbound[0] = ("b0", roll_outs[0], "t0")
    groups = [
        (name, chance.randint(max(0, time - 20), time), chance.randint(0, 4), length)
        for name, time, _ in outbound
        for length in chance.choices([0, 10, 20, 30, 30], k=3)
    ]
    pullbacks = chance.sample(range(6 * trains), chance.randint(trains // 2, 2 * trains))
    setup = chance.choice([0, 1, 2])
    return tables(bowl, outbound, groups, pullbacks), {
        "mixing_length": chance.choice([30, 50, 70, 100, math.inf]),
        "setup": setup,
        "pullback_setup": setup + chance.choice([0, 1, 3]),
    }


def cost(problem, tracks, mixing_length=math.inf, setup=0, pullback_setup=0):
    """The extra roll-ins of one allocation, or None if it breaks a rule."""
    times = sorted(row["time"] for row in problem["pullbacks"])
    loads, total = [0] * len(times), 0
    for track in problem["tracks"]:
        trains = [train for train in problem["trains"] if tracks[train["train"]] == track["track"]]
        trains.sort(key=lambda train: train["roll_out"])
        committed = [train for train in problem["trains"] if train.get("track") == track["track"]]
        if committed != trains[: len(committed)]:
            return None
        ready = -math.inf if committed or track.get("ready") is None else track["ready"]
        for before, train in pairwise([{"roll_out": ready}, *trains]):
            free, roll_out = before["roll_out"], train["roll_out"]
            groups = [group for group in problem["groups"] if group["train"] == train["train"]]
            if sum(group["length"] for group in groups) > track["length"]:
                return None
            if free > roll_out - setup or free == roll_out:
                return None
            early = [group for group in groups if group["roll_in"] < free]
            if early and not any(free < time < roll_out - pullback_setup for time in times):
                return None
            for stage, (start, end) in enumerate(pairwise([-math.inf, *times])):
                mixed = [group for group in early if group["roll_in"] < end and start < free]
                total += sum(group["cars"] for group in mixed)
                loads[stage] += sum(group["length"] for group in mixed)
    return total if max(loads, default=0) <= mixing_length else None


def allocations(problem):
    names = [train["train"] for train in problem["trains"]]
    for choice in product([track["track"] for track in problem["tracks"]], repeat=len(names)):
        yield dict(zip(names, choice, strict=True))


def optimum(problem, **options):
    costs = (cost(problem, tracks, **options) for tracks in allocations(problem))
    return min((each for each in costs if each is not None), default=None)
