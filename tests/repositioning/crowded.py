"""Random small problems, and their optimum by brute force that shares nothing with railnet."""

from copy import deepcopy
from itertools import combinations, product
from typing import NamedTuple

import railnet
from tests.mover import Mover, distinct_nodes, nodes_of, random_yard, sound, turned

UNIT = railnet.Speeds(1, 1, 0)


def cells_of(body):
    return {cell[:2] for cell in body[0]}


def apart(one, other):
    return not cells_of(one) & cells_of(other) and not nodes_of(one) & nodes_of(other)


class Drawn(NamedTuple):
    yard: dict
    rows: list
    origins: list
    goals: list
    parked: list

    def scaled(self, unit):
        """The yard and the table in another unit, where sums of lengths are not exact."""
        yard = deepcopy(self.yard)
        for track in yard["tracks"]:
            track["length"] *= unit
            track["clearance"] = [end * unit for end in track.get("clearance", (0, 0))]

        def place(text):
            path, at, offset = (text or "").partition("@")
            return f"{path}@{int(offset) * unit:.9f}" if at else text

        changes = [
            {"from": place(row["from"]), "to": place(row["to"]), "length": row["length"] * unit}
            for row in self.rows
        ]
        return railnet.load(yard), [row | new for row, new in zip(self.rows, changes, strict=True)]


def draw(rng, trains, cuts=0, longest_train=4, **shape):
    """A problem in which each train has a route by itself, and that is not refused."""
    while True:
        yard = random_yard(rng, **shape)
        mover, origins, ends, goals, rows = Mover(yard), [], [], [], []
        for number in range(30):
            length = rng.randint(1, longest_train)
            start, end = mover.random_body(rng, length), mover.random_body(rng, length)
            end = start if len(rows) < cuts else end
            if not start or not end or not all(apart(start, other) for other in origins):
                continue
            text, wanted, either_way = mover.text(end), {end}, rng.random() < 0.7
            track, forward = rng.choice(list(mover.onward))
            if rng.random() < 0.25 and (stands := set(mover.clear_stands(track, forward, length))):
                text, wanted = track + "-+"[forward], stands
            wanted |= {turned(goal) for goal in wanted} if either_way else set()
            moves = len(rows) >= cuts
            if moves and not mover.best(start, wanted, origins[:cuts]):
                continue
            if not all(apart(end, other) for other in ends):
                continue
            row = {"train": f"m{number}", "from": mover.text(start), "to": text if moves else None}
            rows.append(row | {"length": length, "either_way": either_way})
            origins.append(start)
            ends.append(end)
            goals.append(wanted)
            if len(rows) == trains + cuts:
                break
        try:
            railnet.reposition(railnet.load(yard), rows, method="one-at-a-time", speeds=UNIT)
        except railnet.InputError:
            continue
        if len(rows) == trains + cuts:
            return Drawn(yard, rows, origins[cuts:], goals[cuts:], origins[:cuts])


def least_makespan(drawn):
    """Breadth-first over the bodies of all trains at speed 1, or None if there is no plan."""
    mover = Mover(drawn.yard)

    def moves(body, last):
        """(body after, body during, way) for standing still and for each step.

        The way is the last one that it ran, for as long as a ban keeps it from turning back.
        """
        found = [(body, body, last)]
        for pulling in (True, False) if last is None else (last,):
            cells, joints = body if pulling else turned(body)
            for cell, *joint in mover.steps(cells[-1]):
                during = (*cells, cell), (*joints, tuple(joint))
                after = during[0][1:], during[1][1:]
                if sound(after) and distinct_nodes(during):
                    way = pulling if mover.banned(after) else None
                    found.append((after if pulling else turned(after), during, way))
        return found

    def agree(one, other):
        (a, a_after, a_during), (b, b_after, b_during) = one[:3], other[:3]
        swapped = cells_of(a_during) == cells_of(b_during) and a != a_after
        shared = mover.zones(a_during) & mover.zones(b_during)
        return not (
            swapped
            or cells_of(a_after) & cells_of(b_after)
            or nodes_of(a_during) & nodes_of(b_during)
            or shared - (mover.zones(a) & mover.zones(b))
        )

    def options(train):
        own = [(train[0], *move) for move in moves(*train)]
        return [move for move in own if all(agree(move, (cut,) * 3) for cut in drawn.parked)]

    start = tuple((body, None) for body in drawn.origins)
    frontier, seen, time = [start], {start}, 0
    known = {}
    while frontier:
        if any(
            all(t[0] in g for t, g in zip(state, drawn.goals, strict=True)) for state in frontier
        ):
            return time
        after = []
        for state in frontier:
            choices = [known.get(each) or known.setdefault(each, options(each)) for each in state]
            for joint in product(*choices):
                reached = tuple((move[1], move[3]) for move in joint)
                if reached not in seen and all(agree(*pair) for pair in combinations(joint, 2)):
                    seen.add(reached)
                    after.append(reached)
        frontier, time = after, time + 1
    return None
