"""How a node is split: on the tracks, then on humps, then on bits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from random import Random

import numpy as np

from railnet.algorithms.classification.master import TINY, Column, Fixed, Mix, Node, Tracks, packed
from railnet.algorithms.classification.pricer import Opens
from railnet.algorithms.classification.pricing import Array
from railnet.algorithms.classification.setting import HumpTracks, Setting, tracks_in_use

FEW_CARS = 150  # So many are soon decided one bit at a time.
_FEW_TRAINS, _TRIES = 8, 3
_PAUSES = (0, 0), (1, 1), (2, 1), (1, 2), (2, 2), (1, 4), (3, 2), (2, 4)


class Branching:
    """Makes the children of a node, the likeliest first."""

    def __init__(self, setting: Setting, steps: int, seed: int) -> None:
        self._setting, self._steps, self._random = setting, steps, Random(seed)

    def children(self, node: Node, mix: Mix) -> list[Node]:
        """Nodes that hold every schedule of this one between them; none if its mix is one."""
        node = node._replace(depth=node.depth + 1)
        if (hump := self._short_of_tracks(node, mix)) is not None:
            loads = _first_loads(mix, hump)
            choices = later_openings(node.tracks[hump], self._setting.humps[hump], loads)
            before, after = node.tracks[:hump], node.tracks[hump + 1 :]
            return [node._replace(tracks=(*before, own, *after)) for own in choices]
        split = _split(mix)
        for train, own in split.items():
            if len({column.hump for column, _ in own}) > 1:
                second = sum(share for column, share in own if column.hump) > 0.5
                humps = (0, 1) if second else (1, 0)
                return [node._replace(barred=(*node.barred, (train, hump))) for hump in humps]
        return self._on_a_bit(node, split[self._longest(split)]) if split else []

    def in_turn(self, node: Node) -> list[Node]:
        """The node with its undecided tracks pulled in turn, which is seldom far from the best.

        Then, for trains that leave early, the same with some full tracks left standing a while.
        """
        humps, hurried = (
            self._setting.humps,
            any(t.steps < self._steps for t in self._setting.trains),
        )
        ways = (
            tuple(_in_turn(own, hump, *pause) for own, hump in zip(node.tracks, humps, strict=True))
            for pause in (_PAUSES if hurried else _PAUSES[:1])
        )
        return [node._replace(tracks=tracks) for tracks in dict.fromkeys(ways)]

    def shortcuts(self, node: Node, mix: Mix, children: list[Node]) -> list[Node]:
        """Nodes that decide many bits at once, where `children` that decide one would be slow."""
        trains, split = self._setting.trains, _split(mix)
        free = set(range(len(trains))) - set(node.settled)
        if sum(len(trains[train].cars) for train in free) <= FEW_CARS:
            return children
        whole = [c for c, share in mix if share > 0.5 and c.train in free and c.train not in split]
        if whole and len(free) > _FEW_TRAINS:
            whole.sort(key=lambda column: -len(trains[column.train].cars))
            return [self._settling(node, whole[: len(whole) // 3 + 1]), *children]
        if children[0].barred != node.barred:
            return children
        return [*self._on_a_step(node, split[self._longest(split)]), *children]

    def _short_of_tracks(self, node: Node, mix: Mix) -> int | None:
        """Of the humps at which the mix needs too many tracks, the one with less decided."""
        short = []
        for number, hump in enumerate(self._setting.humps):
            if used := [column.opens for column, _ in mix if column.hump == number]:
                opens = enumerate(np.min(used, axis=0).tolist())
                needed = tracks_in_use({step: at for step, at in opens if at < self._steps})
                if needed.tracks > hump.tracks or needed.first_tracks > hump.first_tracks:
                    short.append(
                        (sum(min(since, 1) for since in node.tracks[number].opens), number)
                    )
        return min(short)[1] if short else None

    def _longest(self, trains: Iterable[int]) -> int:
        """Long trains are decided first: short ones fill what room is left more easily."""
        every = self._setting.trains
        return max(trains, key=lambda at: len(every[at].cars) * self._random.uniform(1, 1.5))

    def _on_a_bit(self, node: Node, own: Mix) -> list[Node]:
        bits, shares, step = _last_doubt(own)
        units = np.flatnonzero(bits[:, :, step].any(axis=0) & ~bits[:, :, step].all(axis=0))
        unit, train = int(units[len(units) // 2]), own[0][0].train
        bit, (known, pulled) = 1 << unit * self._steps + step, node.fixed.get(train, Fixed())
        ways = [Fixed(known | bit, pulled | bit), Fixed(known | bit, pulled)]
        likely = bool(shares @ bits[:, unit, step] > 0.5)
        return [node._replace(fixed={**node.fixed, train: way}) for way in ways[:: 2 * likely - 1]]

    def _on_a_step(self, node: Node, own: Mix) -> list[Node]:
        """Take a train's last steps from the columns whose load is most like that of the mix."""
        bits, shares, step = _last_doubt(own)
        loads, late = bits[:, :, step].sum(axis=1), np.zeros_like(bits[0])
        late[:, step:] = True
        train, known = own[0][0].train, packed(late)
        old = node.fixed.get(train, Fixed())
        order = np.argsort(np.abs(loads - shares @ loads) - shares, kind="stable")
        ways = dict.fromkeys(own[at][0].packed & known for at in order)
        return [
            node._replace(fixed={**node.fixed, train: Fixed(old.known | known, old.pulled | way)})
            for way in list(ways)[:_TRIES]
        ]

    def _settling(self, node: Node, columns: list[Column]) -> Node:
        fixed = {c.train: Fixed((1 << c.bits.size) - 1, c.packed) for c in columns}
        humps = range(len(self._setting.humps))
        barred = [(c.train, hump) for c in columns for hump in humps if hump != c.hump]
        return node._replace(
            fixed={**node.fixed, **fixed},
            barred=(*node.barred, *barred),
            settled=(*node.settled, *fixed),
        )


def _split(mix: Mix) -> dict[int, Mix]:
    """The trains that have more than one column in a mix."""
    trains: dict[int, Mix] = {}
    for column, share in mix:
        if share < 1 - 10 * TINY:
            trains.setdefault(column.train, []).append((column, share))
    return {train: own for train, own in trains.items() if len(own) > 1}


def _last_doubt(own: Mix) -> tuple[Array, Array, int]:
    """The bits and shares of one train's columns, and the last step in which they differ."""
    bits = np.array([column.bits for column, _ in own])
    doubtful = (bits.any(axis=0) & ~bits.all(axis=0)).any(axis=0)
    return bits, np.array([share for _, share in own]), int(np.flatnonzero(doubtful)[-1])


def _first_loads(mix: Mix, hump: int) -> list[float]:
    """The units that the first roll-in sends to each step's track."""
    loads = np.zeros(mix[0][0].bits.shape[1])
    for column, share in mix:
        if column.hump == hump:
            pulled = column.bits[column.bits.any(axis=1)]
            loads += share * np.bincount(pulled.argmax(axis=1), minlength=len(loads))
    return loads.round(6).tolist()  # type: ignore[no-any-return]


def _in_turn(tracks: Tracks, hump: HumpTracks, standing: int, wait: int) -> Tracks:
    """The last `standing` tracks of the first roll-in `wait` so many steps beyond their turn."""
    front = hump.first_tracks - standing
    loads = [float(not front <= step < front + wait) for step in range(len(tracks.opens))]
    while choices := later_openings(tracks, hump, loads):
        tracks = choices[0]
    return tracks


def later_openings(tracks: Tracks, hump: HumpTracks, first_loads: Sequence[float]) -> list[Tracks]:
    """The ways to make a step wait longer for its track.

    What costs most is which steps get no track at the first roll-in, so those are chosen first,
    from the least loaded up. Then each pull frees one track for them, and the first pull also frees
    those that the first roll-in may not use. The last to come free is given out first.
    """
    opens, early = tracks
    steps, late = len(opens), [step for step, since in enumerate(opens) if since >= 0]

    def opened(step: int, since: int) -> Opens:
        return (*opens[:step], since, *opens[step + 1 :])

    if steps - len(late) > hump.first_tracks > 0:
        free = sorted({*range(steps)} - early - {*late}, key=lambda at: (first_loads[at], -at))
        choices = range(hump.first_tracks - len(early) + 1)
        return [Tracks(opened(free[at], 0), early.union(free[:at])) for at in choices]
    since = steps - hump.tracks - 1 - sum(own > 0 for own in opens)
    waiting = [step for step in late if opens[step] == 0 and step > since > 0]
    return [Tracks(opened(step, since), early) for step in reversed(waiting)]
