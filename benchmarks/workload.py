"""Generated moves, cuts and larger yards. The same seed gives the same ones."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import railnet
from railnet.yard import Heading


@dataclass(frozen=True)
class Sizes:
    """How many moves each contestant gets. The slower ones take the first few of the same list."""

    batch: int = 200_000
    mixed: int = 20_000
    single: int = 3_000
    peer: int = 300
    slow: int = 60
    alternatives: int = 4
    rounds: int = 11

    @classmethod
    def quick(cls) -> Sizes:
        """Enough to see that everything runs and agrees."""
        return cls(batch=200, mixed=100, single=20, peer=10, slow=5, alternatives=1, rounds=1)


class Stand(NamedTuple):
    """A train on one track."""

    heading: Heading
    offset: float

    def __str__(self) -> str:
        return f"{self.heading}@{self.offset}"


class Query(NamedTuple):
    """A move, in which the locomotive may arrive at either end."""

    origin: Stand
    destination: Stand
    length: float


class Workload:
    """Trains of 300 m, or of 20 to 400 m, less in a yard whose tracks are too short for that."""

    def __init__(self, yard: railnet.Yard, sizes: Sizes, seed: int) -> None:
        self.yard, self.sizes, self._seed = yard, sizes, seed
        usable = sorted(
            (track.usable_length for track in yard.tracks.values() if not track.closed),
            reverse=True,
        )
        if len(usable) < 2 or usable[1] < 1:
            raise railnet.InputError("the yard needs two tracks that a train can stand on")
        self.longest = min(400.0, float(int(usable[min(len(usable), 9) - 1]) or int(usable[1])))
        self.length = 0.75 * self.longest
        self._roomy = [
            t for t in yard.tracks.values() if t.usable_length >= self.longest and not t.closed
        ]
        random.Random(seed).shuffle(self._roomy)
        self.cuts = min(200, len(self._roomy) // 4)

    def queries(self, count: int, *, mixed: bool = False, among_cuts: bool = False) -> list[Query]:
        """Moves between random places in the clear, so that hardly any text comes twice."""
        rng = random.Random(self._seed)
        tracks = self._roomy[2 * self.cuts :] if among_cuts else self._roomy

        def stand(track: railnet.Track, length: float) -> Stand:
            forward = rng.random() < 0.5
            slack = int((track.usable_length - length) * 100 * rng.random()) / 100
            return Stand(Heading(track.id, forward), round(track.clearance[not forward] + slack, 6))

        found = []
        for _ in range(count):
            length = round(rng.uniform(0.05, 1) * self.longest, 2) if mixed else self.length
            start, end = rng.sample(tracks, 2)
            found.append(Query(stand(start, length), stand(end, length), length))
        return found

    def parked(self) -> list[railnet.Cut]:
        """Cuts in the middle of tracks that no move starts or ends on."""
        return [
            railnet.Cut(track.id, self.longest / 2, f"cut {n}")
            for n, track in enumerate(self._roomy[: self.cuts])
        ]

    def shunts(self) -> Iterator[tuple[str, str]]:
        """Each time, any one of the cuts goes to any free track of those kept for them."""
        rng, spots = random.Random(self._seed), [track.id for track in self._roomy[: 2 * self.cuts]]
        while True:
            cut, free = rng.randrange(self.cuts), rng.randrange(self.cuts, len(spots))
            spots[cut], spots[free] = spots[free], spots[cut]
            yield f"cut {cut}", spots[cut]


def enlarged(yard: railnet.Yard, copies: int) -> railnet.Yard:
    """Copies of a yard without its geometry, each joined to the next at its longest dead ends."""
    if copies == 1:
        return yard
    tips = [ends[0] for node in yard.nodes if len(ends := yard.ends(node)) == 1]
    tips = sorted(tips, key=lambda end: -yard.tracks[end.track].length)[:10]
    joins = dict(zip(tips[::2], tips[1::2], strict=False))
    nodes, tracks = {}, []
    for copy in range(copies):
        for node in yard.nodes.values():
            pairs = tuple((f"{copy}/{one}", f"{copy}/{other}") for one, other in node.passages)
            nodes[f"{copy}/{node.id}"] = railnet.Node(f"{copy}/{node.id}", pairs)
        for track in yard.tracks.values():
            ids = {key: f"{copy}/{getattr(track, key)}" for key in ("id", "from_node", "to_node")}
            tracks.append(replace(track, **ids, geometry=None, name=None))  # type: ignore[arg-type]
        for number, pair in enumerate(joins.items() if copy else ()):
            link = f"{copy}/link {number}"
            joined = [f"{copy - side}/{yard.start_node(end)}" for side, end in enumerate(pair)]
            tracks.append(railnet.Track(link, joined[0], joined[1], 100.0))
            for side, end in enumerate(pair):
                nodes[joined[side]] = railnet.Node(
                    joined[side], ((link, f"{copy - side}/{end.track}"),)
                )
    return railnet.Yard(nodes.values(), tracks, yard.unit, yard.name)
