"""How a node is split: on the tracks, then on humps, then on bits."""

from __future__ import annotations

from collections.abc import Iterable
from random import Random

import numpy as np

from railnet.algorithms.classification.master import TINY, Column, Fixed, Mix, Node, packed
from railnet.algorithms.classification.pricer import Opens
from railnet.algorithms.classification.pricing import Array
from railnet.algorithms.classification.setting import Hump, Setting, tracks_in_use

FEW_CARS = 150  # So many are soon decided one bit at a time.
_FEW_TRAINS, _TRIES = 8, 3


class Branching:
    """Makes the children of a node, the likeliest first."""

    def __init__(self, setting: Setting, steps: int, seed: int) -> None:
        self._setting, self._steps, self._random = setting, steps, Random(seed)

    def children(self, node: Node, mix: Mix) -> list[Node]:
        """Nodes that hold every schedule of this one between them; none if its mix is one."""
        node = node._replace(depth=node.depth + 1)
        if (hump := self._short_of_tracks(mix)) is not None:
            choices = later_openings(node.opens[hump], self._setting.humps[hump])
            before, after = node.opens[:hump], node.opens[hump + 1 :]
            return [node._replace(opens=(*before, own, *after)) for own in choices]
        split = _split(mix)
        for train, own in split.items():
            if len({column.hump for column, _ in own}) > 1:
                second = sum(share for column, share in own if column.hump) > 0.5
                humps = (0, 1) if second else (1, 0)
                return [node._replace(barred=(*node.barred, (train, hump))) for hump in humps]
        return self._on_a_bit(node, split[self._longest(split)]) if split else []

    def shortcuts(self, node: Node, mix: Mix, children: list[Node]) -> list[Node]:
        """Nodes that are much nearer to a schedule than the `children`, and then those."""
        pairs = zip(node.opens, self._setting.humps, strict=True)
        if node.opens != (opens := tuple(_in_turn(*pair) for pair in pairs)):
            return [node._replace(opens=opens)]
        trains, split = self._setting.trains, _split(mix)
        free = set(range(len(trains))) - set(node.settled)
        if sum(len(trains[train].cars) for train in free) <= FEW_CARS:
            return children
        whole = [c for c, share in mix if share > 0.5 and c.train in free and c.train not in split]
        if whole and len(free) > _FEW_TRAINS:
            whole.sort(key=lambda column: -len(trains[column.train].cars))
            return [self._settling(node, whole[: len(whole) // 3 + 1])]
        if children[0].barred != node.barred:
            return children
        return [*self._on_a_step(node, split[self._longest(split)]), *children]

    def _short_of_tracks(self, mix: Mix) -> int | None:
        for number, hump in enumerate(self._setting.humps):
            if used := [column.opens for column, _ in mix if column.hump == number]:
                opens = enumerate(np.min(used, axis=0).tolist())
                needed = tracks_in_use(
                    {step: since for step, since in opens if since < self._steps}
                )
                if needed.tracks > hump.tracks or needed.first_tracks > hump.first_tracks:
                    return number
        return None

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


def _in_turn(opens: Opens, hump: Hump) -> Opens:
    """Give the steps that are still without a track one in turn."""
    while sum(since < 0 for since in opens) > hump.first_tracks > 0:
        opens = later_openings(opens, hump)[0]
    return opens


def later_openings(opens: Opens, hump: Hump) -> list[Opens]:
    """The ways to make one more step wait for its track. Pulling in turn comes first.

    Each pull frees one track, and the first also those that the first roll-in may not use. The
    last track to come free is given out first, as that takes most from the relaxation.
    """
    steps = len(opens)
    late = steps - hump.first_tracks - sum(since >= 0 for since in opens)  # Still to be chosen.
    since = max(0, hump.first_tracks + late - 1 - hump.tracks)
    # Tracks that come free together go to steps in falling order, so that no choice comes twice.
    end = opens.index(0) if since == 0 and 0 in opens else steps
    free = [step for step in range(since + 1, end) if opens[step] < 0]
    choices = free[late - 1 :] if since == 0 else free
    return [(*opens[:step], since, *opens[step + 1 :]) for step in reversed(choices)]
