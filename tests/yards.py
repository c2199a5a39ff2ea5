"""Small named yards."""

import json
import math
from pathlib import Path

import railnet

DATA = Path(__file__).parent / "data"


def build(tracks, passages, **details):
    """`tracks` is like "lead W S 200; a S A 500" and `passages` like {"S": "lead a, lead b"}."""
    builder = railnet.YardBuilder()
    for row in tracks.split(";"):
        id, start, end, length = row.split()
        builder.track(id, start, end, float(length), **details.get(id, {}))
    for node, pairs in passages.items():
        builder.node(node, [pair.split() for pair in pairs.split(",")])
    return builder.build()


def fork(lead=200, **details):
    details = {"a": {"clearance": (40, 0)}, "b": {"clearance": (40, 0)}} | details
    return build(f"lead W S {lead!r}; a S A 500; b S B 500", {"S": "lead a, lead b"}, **details)


def fork_dict():
    return json.loads(railnet.to_json(fork()))


def balloon(loop, stem=1000):
    return build(f"stem W S {stem}; loop S S {loop}", {"S": "stem loop:from, stem loop:to"})


def wye(tail=200):
    return build(
        f"west W P 500; base P Q 300; east Q E 500; left P T 250; right Q T 250; tail T N {tail}",
        {"P": "west base, west left", "Q": "east base, east right", "T": "tail left, tail right"},
    )


def crossovers(count, loop, spacing=30):
    """Two lines with crossovers in both directions, which close into a stem with a balloon loop."""
    builder = railnet.YardBuilder()
    builder.track("u0", "UW", "U0", 6000).track("d0", "DW", "D0", 6000)
    for k in range(count):
        up, down = f"U{k}", f"D{k}"
        onward = (f"U{k + 1}", f"D{k + 1}") if k + 1 < count else ("J", "J")
        builder.track(f"u{k + 1}", up, onward[0], spacing + k % 7 / 10)
        builder.track(f"d{k + 1}", down, onward[1], spacing + k % 5 / 10)
        builder.track(f"x{k}", up, down, 12)
        facing, trailing = ("u", "d") if k % 2 else ("d", "u")
        builder.switch(f"{facing.upper()}{k}", f"{facing}{k}", [f"{facing}{k + 1}", f"x{k}"])
        builder.switch(f"{trailing.upper()}{k}", f"{trailing}{k + 1}", [f"{trailing}{k}", f"x{k}"])
    builder.track("stem", "J", "S", 50).switch("J", "stem", [f"u{count}", f"d{count}"])
    builder.track("loop", "S", "S", loop).switch("S", "stem", ["loop:from", "loop:to"])
    return builder.build()


def random_moves(yard, rng, count, lengths=(20, 100, 250, 400, 600)):
    """(origin, destination, length) in every form of position, some of them across nodes."""
    roomy = {n: [t for t in yard.tracks.values() if t.usable_length >= n] for n in lengths}
    ends = [end for node in yard.nodes for end in yard.ends(node)]

    def place(length):
        if rng.random() < 0.3:
            path = [rng.choice(ends)]
            offset = round(rng.random() * yard.tracks[path[0].track].length * 0.99, 2)
            left = offset + length - yard.tracks[path[0].track].length
            while left > 1e-6 and yard.onward(path[-1]):
                path.append(rng.choice(yard.onward(path[-1])))
                left -= yard.tracks[path[-1].track].length
            nodes = [yard.start_node(heading) for heading in path]
            if left < -1e-6 and len(set(nodes)) == len(nodes):
                return f"{','.join(map(str, path))}@{offset}"
        track = rng.choice(roomy[length])
        offset = math.floor(rng.random() * (track.length - length))
        return track.id + rng.choice(["", "+", "-", f"+@{offset}", f"-@{offset}"])

    usable = [length for length in lengths if roomy[length]]
    return [(place(n), place(n), n) for n in rng.choices(usable, k=count)]
