"""A brute-force mover: Dijkstra over every stand of the train, one unit of track at a time.

It reads plain yard dicts with whole-number lengths and shares nothing with railnet. A cell is
(track, index, forward), and a train is its cells from rear to locomotive.
"""

import heapq
import random
from fractions import Fraction
from itertools import count, pairwise


def flip(cells):
    return tuple((track, index, not forward) for track, index, forward in reversed(cells))


class Mover:
    def __init__(self, yard):
        self.tracks = {track["id"]: track for track in yard["tracks"]}
        self.onward = {(id, forward): [] for id in self.tracks for forward in (True, False)}
        for node in yard["nodes"]:
            for pair in node.get("passages", []):
                one, other = (self.leaving(node["id"], label) for label in pair)
                self.onward[one[0], not one[1]].append(other)
                self.onward[other[0], not other[1]].append(one)

    def leaving(self, node, label):
        track, _, side = label.partition(":")
        return track, side == "from" if side else self.tracks[track]["from"] == node

    def steps(self, cell):
        """(next cell, nodes crossed, tracks of no length crossed) for each way on."""
        track, index, forward = cell
        following = index + (1 if forward else -1)
        if 0 <= following < self.tracks[track]["length"]:
            return [((track, following, forward), (), ())]
        found, todo = [], [((track, forward), (), ())]
        for heading, nodes, links in todo:
            node = self.tracks[heading[0]]["to" if heading[1] else "from"]
            for way in self.onward[heading] if node not in nodes else ():
                length = self.tracks[way[0]]["length"]
                if length:
                    first = (way[0], 0 if way[1] else length - 1, way[1])
                    found.append((first, (*nodes, node), links))
                else:
                    todo.append((way, (*nodes, node), (*links, way)))
        return found

    def random_body(self, rng, length):
        """A body is (cells, joints); a joint is the (nodes, links) between two cells."""
        for _ in range(50):
            track = rng.choice([track for track in self.tracks.values() if track["length"]])
            cells, joints = [(track["id"], rng.randrange(track["length"]), rng.random() < 0.5)], []
            while len(cells) < length and (options := self.steps(cells[-1])):
                cell, *joint = rng.choice(options)
                cells.append(cell)
                joints.append(tuple(joint))
            body = tuple(cells), tuple(joints)
            if len(cells) == length and sound(body):
                return body
        return None

    def text(self, body):
        cells, joints = body
        track, index, forward = cells[0]
        path = [(track, forward)]
        for (track_on, _, forward_on), (nodes, links) in zip(cells[1:], joints, strict=True):
            path += [*links, (track_on, forward_on)] if nodes else []
        offset = index if forward else self.tracks[track]["length"] - 1 - index
        return ",".join(id + "-+"[way] for id, way in path) + f"@{offset}"

    def zones(self, body):
        found = nodes_of(body)
        for id, index, _ in body[0]:
            track = self.tracks[id]
            near, far = track.get("clearance", (0, 0))
            found |= {track["from"]} if index < near else set()
            found |= {track["to"]} if index >= track["length"] - far else set()
        return found

    def clear_stands(self, id, forward, length):
        track = self.tracks[id]
        near, far = track.get("clearance", (0, 0))
        for low in range(near, track["length"] - far - length + 1):
            cells = tuple((id, index, True) for index in range(low, low + length))
            yield (cells if forward else flip(cells)), (((), ()),) * (length - 1)

    def banned(self, body, trail=()):
        """Whether the train, or the margin behind it, is on a track that bans reversing."""
        joints = [*body[1], *(joint for _, joint in trail)]
        cells = [*body[0], *(cell for cell, _ in trail)]
        tracks = [cell[0] for cell in cells] + [way[0] for _, links in joints for way in links]
        return any(self.tracks[id].get("no_reversal") for id in tracks)

    def best(self, origin, goals, parked=(), closed=(), speeds=(1, 1, 0), margin=0, cap=None):
        """(least cost, fewest reversals at that cost), or None."""
        taken = {cell[:2] for body in parked for cell in body[0]}
        covered = set().union(*map(nodes_of, parked))
        fouled = set().union(*map(self.zones, parked))

        def allowed(body):
            tracks = {cell[0] for cell in body[0]} | {w[0] for _, links in body[1] for w in links}
            cells = {cell[:2] for cell in body[0]}
            clear = not (cells & taken or nodes_of(body) & covered or tracks & set(closed))
            return clear and sound(body)

        order, done = count(), set()
        # `ahead` and `behind` are the steps that the margin still holds beyond each end.
        queue = [(0, 0, next(order), origin, None, (), ())] if allowed(origin) else []
        while queue:
            cost, turns, _, body, was_pulling, ahead, behind = heapq.heappop(queue)
            key = body, was_pulling, ahead, behind, cap is not None and turns
            if key in done:
                continue
            done.add(key)
            if body in goals:
                return cost, turns
            for pulling in (True, False):
                turn = was_pulling == (not pulling)
                if cap is not None and turns + turn > cap:
                    continue
                if turn and self.banned(body, behind if was_pulling else ahead):
                    continue
                cells, joints = body if pulling else turned(body)
                held, trail = (ahead, behind) if pulling else (behind, ahead)
                for cell, nodes, links in self.steps(cells[-1]):
                    # A switch is held while the train has left it by less than the margin.
                    if held and held[0] != (cell, (nodes, links)):
                        continue
                    longer = (*cells, cell), (*joints, (nodes, links))
                    moved = longer[0][1:], longer[1][1:]
                    # Halfway through the step the train covers every joint of both stands but
                    # shares one cell's worth with itself at most.
                    if not allowed(moved) or not distinct_nodes(longer) or set(nodes) & covered:
                        continue
                    if any(way[0] in closed for way in links):
                        continue
                    if (self.zones(longer) & fouled) - self.zones(body):
                        continue
                    back_cells, back_joints = turned((longer[0][:2], longer[1][:1]))
                    left = ((back_cells[1], back_joints[0]), *trail)[:margin]
                    ends = (held[1:], left) if pulling else (left, held[1:])
                    price = Fraction(1, speeds[0 if pulling else 1]) + turn * speeds[2]
                    after = moved if pulling else turned(moved)
                    entry = cost + price, turns + turn, next(order), after, pulling, *ends
                    heapq.heappush(queue, entry)
        return None


def turned(body):
    cells, joints = body
    back = tuple(
        (nodes[::-1], tuple((id, not way) for id, way in reversed(links)))
        for nodes, links in reversed(joints)
    )
    return flip(cells), back


def nodes_of(body):
    return {node for nodes, _ in body[1] for node in nodes}


def distinct_nodes(body):
    return len(nodes_of(body)) == sum(len(nodes) for nodes, _ in body[1])


def sound(body):
    return distinct_nodes(body) and len({cell[:2] for cell in body[0]}) == len(body[0])


SHAPES = {
    "switch": (3, [(0, 1), (0, 2)]),
    "three-way": (4, [(0, 1), (0, 2), (0, 3)]),
    "diamond": (4, [(0, 2), (1, 3)]),
    "single slip": (4, [(0, 2), (1, 3), (0, 3)]),
    "double slip": (4, [(0, 2), (1, 3), (0, 3), (1, 2)]),
    "joint": (2, [(0, 1)]),
}


def random_yard(
    rng: random.Random, *, longest=7, zero=False, clearance=False, most_nodes=6, bans=0.0
):
    """Nodes of every kind, wired at random, so loops, wyes and parallel tracks are common."""
    weights = [8, 1, 1, 1, 2, 4 if bans else 1]
    kinds = rng.choices(list(SHAPES), weights, k=rng.randint(2, most_nodes))
    sockets = [(f"s{n}", leg) for n, kind in enumerate(kinds) for leg in range(SHAPES[kind][0])]
    rng.shuffle(sockets)
    stubs = rng.randint(1, len(sockets) // 2)
    stubs += (len(sockets) - stubs) % 2
    ends = [(f"e{n}", 0) for n in range(stubs)]
    pairs = list(zip(sockets, ends, strict=False)) + list(pairwise(sockets[stubs:]))[::2]
    tracks, label = [], {}
    for number, pair in enumerate(pairs):
        start, end = rng.sample(pair, 2)
        id, stub = f"t{number}", number < stubs
        length = rng.randint(1, 2 * longest if stub else longest)
        length = 0 if zero and number and rng.random() < 0.2 else length
        track = {"id": id, "from": start[0], "to": end[0], "length": length}
        if clearance:
            track["clearance"] = [min(length, rng.choice([0, 0, 1, 2, 3])) for _ in range(2)]
        if bans and rng.random() < (bans / 2 if stub else bans):
            track["no_reversal"] = True
        tracks.append(track)
        loop = start[0] == end[0]
        label[start], label[end] = (f"{id}:from", f"{id}:to") if loop else (id, id)
    nodes = [
        {
            "id": f"s{n}",
            "passages": [[label[f"s{n}", a], label[f"s{n}", b]] for a, b in SHAPES[kind][1]],
        }
        for n, kind in enumerate(kinds)
    ]
    nodes += [{"id": id} for id, _ in ends]
    return {"format": "railnet-yard", "version": 1, "unit": "m", "nodes": nodes, "tracks": tracks}
