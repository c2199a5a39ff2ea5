"""Column generation with branch-and-price: Bohlin and others, section 3.1.

A column is a sequence of trains for one track. The variables that tie a train to a track are sums
of columns, as in their appendix A, and a branch takes trains or arcs out of the pricing graphs.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railnet.algorithms.budget import Budget
from railnet.algorithms.formation import heuristic
from railnet.algorithms.formation.bowl import Allocation, Bowl, Outcome, rounded_up
from railnet.algorithms.mip.columns import Columns

Floats = NDArray[np.float64]
Queue = tuple[tuple[int, int], ...]  # Trains in order, each with the number of its entry.
_TINY = 1e-7
_PRIMAL = {"simplex_strategy": 4}  # New columns leave the last basis feasible.
_SMOOTHING = 0.7


class _Node(NamedTuple):
    """What a branch still allows, by train and track and by train and entry."""

    tracks: NDArray[np.bool_]
    entries: NDArray[np.bool_]
    bound: float = 0.0


def _root(bowl: Bowl) -> _Node:
    tracks = [[track in fits for track in range(len(bowl.free))] for fits in bowl.fits]
    counts = np.array([len(entries) for entries in bowl.entries])
    return _Node(np.array(tracks), np.arange(counts.max()) < counts[:, None])


class _Master:
    """The linear program over the sequences found so far."""

    def __init__(self, bowl: Bowl, start: Allocation | None) -> None:
        self.bowl, self.program = bowl, Columns()
        self._ceiling = 1.0 + sum(entries[-1].cost for entries in bowl.entries)  # Above any plan.
        for _ in bowl.trains:
            self.program.row(low=1)  # 10 and 11
        for _ in bowl.free:
            self.program.row(high=1)  # 12
        self._room = {stage: self.program.row(high=bowl.room[stage]) for stage in bowl.tight}  # 13
        # A train may go uncovered at a high price, so that there always are duals.
        self._penalty = self._ceiling
        for train in range(len(bowl.trains)):
            self.program.column(self._penalty, {train: 1}, math.inf)
        self._queues: dict[tuple[int, Queue], int] = {}
        self._shut: set[int] = set()
        self._starts = [np.array([entry.start for entry in each]) for each in bowl.entries]
        known: dict[int, Queue] = {}
        for train, entry in enumerate(bowl.entered(start or [])):
            assert start
            assert entry
            step = train, bowl.entries[train].index(entry)
            known[start[train]] = *known.get(start[train], ()), step
        for track, queue in known.items():
            self._add(track, queue)

    def _add(self, track: int, queue: Queue, duals: Floats | None = None) -> bool:
        """Add a sequence that is new and, at these duals, worth having."""
        if (track, queue) in self._queues:
            return False
        cost, weights = 0, {len(self.bowl.trains) + track: 1.0}
        for train, number in queue:
            entry, weights[train] = self.bowl.entries[train][number], 1.0
            cost += entry.cost
            for stage, load in entry.loads:
                if (row := self._room.get(stage)) is not None:
                    weights[row] = weights.get(row, 0.0) + load
        if duals is not None and cost - sum(duals[r] * w for r, w in weights.items()) > -_TINY:
            return False
        self._queues[track, queue] = self.program.column(cost, weights, math.inf)
        return True

    def _price(self, duals: Floats, node: _Node) -> tuple[float, list[Queue]]:
        """The Lagrangian bound, from each track's longest path (20), all found at once."""
        bowl, tracks = self.bowl, np.arange(len(self.bowl.free))
        tolls = {stage: min(0.0, float(duals[row])) for stage, row in self._room.items()}
        prizes = np.clip(duals[: len(bowl.trains)], 0.0, self._penalty)
        # The best path on each track that has left it by each moment, and that path's last train.
        best = np.where(np.arange(len(bowl.times))[:, None] >= bowl.free, 0.0, -np.inf)
        last, chosen = np.full(best.shape, -1), np.zeros(node.tracks.shape, int)
        for train, (starts, end) in enumerate(zip(self._starts, bowl.ends, strict=True)):
            gains = [
                sum([tolls[stage] * load for stage, load in loads if stage in tolls]) - cost
                for _, cost, loads in bowl.entries[train]
            ]
            allowed = node.entries[train, : len(gains)]
            paths = best[starts] + np.where(allowed, gains, -np.inf)[:, None]
            chosen[train] = paths.argmax(axis=0)
            worth = paths[chosen[train], tracks] + prizes[train]
            longer = node.tracks[train] & (worth > best[end:])
            np.copyto(best[end:], worth, where=longer)
            np.copyto(last[end:], train, where=longer)
        queues = []
        for track in tracks:
            path, moment = [], -1
            while (train := int(last[moment, track])) >= 0:
                path.append((train, int(chosen[train, track])))
                moment = self._starts[train][chosen[train, track]]
            queues.append(tuple(reversed(path)))
        rent = sum(toll * bowl.room[stage] for stage, toll in tolls.items())
        return float(prizes.sum() + rent - best[-1].sum()), queues

    def _restrict(self, node: _Node) -> None:
        tracks, entries = node.tracks.tolist(), node.entries.tolist()
        shut = {
            column
            for (track, queue), column in self._queues.items()
            if not all(tracks[train][track] and entries[train][number] for train, number in queue)
        }
        for column in shut ^ self._shut:
            self.program.change(column, high=0.0 if column in shut else math.inf)
        self._shut = shut

    def bound(self, node: _Node, budget: Budget, cutoff: float | None = None) -> tuple[float, bool]:
        """Generate columns. Gives a bound, and whether it got to the end.

        With a `cutoff`, the cost to beat, it ends once the bound's next whole number is known.
        """
        self._restrict(node)
        least = -math.inf
        centre: Floats | None = None
        while (solved := self.program.relax(budget, _PRIMAL)).status == "optimal":
            duals, known = self.program.duals, max(node.bound, rounded_up(least))
            if cutoff is not None and solved.objective <= known + _TINY:
                return least, True
            # Duals that lean toward the best ones so far swing less, and need fewer rounds.
            leaning = [] if centre is None else [_SMOOTHING * centre + (1 - _SMOOTHING) * duals]
            for prices in (*leaning, duals):
                bound, queues = self._price(prices, node)
                if bound > least:
                    least, centre = bound, prices
                if added := sum(self._add(*each, duals) for each in enumerate(queues)):
                    break
            if least >= self._ceiling - 0.5:
                return math.inf, True
            beaten = cutoff is not None and rounded_up(least) >= cutoff
            if beaten or not (added or self._raise_penalty()):
                return least, True
        return least, False

    def _raise_penalty(self) -> bool:
        """Whether a train is still uncovered in part, which a higher price may end."""
        trains = len(self.bowl.trains)
        if self.program.values[:trains].sum() <= _TINY or self._penalty > 1e3 * self._ceiling:
            return False
        self._penalty *= 10
        for train in range(trains):
            self.program.change(train, cost=self._penalty)
        return True

    def shares(self, node: _Node) -> tuple[Floats, Floats]:
        """How much of each train the last solution has on each track, and in each entry."""
        tracks, entries = np.zeros(node.tracks.shape), np.zeros(node.entries.shape)
        values = self.program.values.tolist()
        for (track, queue), column in self._queues.items():
            for train, number in queue if column < len(values) and values[column] > _TINY else ():
                tracks[train, track] += values[column]
                entries[train, number] += values[column]
        return tracks, entries


def solve(bowl: Bowl, start: Allocation | None, budget: Budget) -> Outcome:
    """Depth first. At each node the relaxation is rounded, to find plans early."""
    master, best, nodes = _Master(bowl, start), start, [_root(bowl)]
    while nodes:
        node = nodes.pop()
        if node.bound >= bowl.cost(best):
            continue
        bound, ended = master.bound(node, budget, bowl.cost(best))
        node = node._replace(bound=max(node.bound, rounded_up(bound)))
        if not ended:
            nodes.append(node)
            break
        if node.bound >= bowl.cost(best):
            continue
        tracks, entries = master.shares(node)
        best = bowl.better(best, np.where(node.tracks, tracks, -1).argmax(axis=1).tolist())
        if node.bound < bowl.cost(best):
            used = [each[at] for each, at in zip(bowl.entries, entries.argmax(axis=1), strict=True)]
            best = bowl.better(
                best, heuristic.improved(bowl, heuristic.coloured(bowl, used), budget)
            )
        nodes += list(_by_entry(node, entries)) or _by_track(node, tracks)
    return Outcome(best, min([bowl.cost(best), *(node.bound for node in nodes)]))


def _by_entry(node: _Node, shares: Floats) -> Iterator[_Node]:
    """A train enters early, or late. Unlike a choice of track, equal tracks cannot undo that."""
    early = shares.cumsum(axis=1)
    doubt = np.minimum(early, early[:, -1:] - early)
    train, number = np.unravel_index(doubt.argmax(), doubt.shape)
    if doubt[train, number] > 1e-5:
        sides = slice(None, int(number) + 1), slice(int(number) + 1, None)
        for banned in sides if early[train, number] >= 0.5 else reversed(sides):
            entries = node.entries.copy()
            entries[train, banned] = False
            yield node._replace(entries=entries)


def _by_track(node: _Node, shares: Floats) -> Iterator[_Node]:
    """Ban a train from a track, or place it there: for the largest share that is not whole."""
    undecided = node.tracks & (node.tracks.sum(axis=1) > 1)[:, None]
    if undecided.any():
        merit = np.where(undecided, np.where(shares < 1 - 1e-6, shares, 1e-9), -1.0)
        train, track = np.unravel_index(merit.argmax(), merit.shape)
        banned, placed = node.tracks.copy(), node.tracks.copy()
        banned[train, track] = False
        placed[train] &= ~banned[train]
        yield from (node._replace(tracks=banned), node._replace(tracks=placed))


def relaxation(bowl: Bowl, start: Allocation | None, budget: Budget) -> float | None:
    """The LP bound, or None if the time runs out."""
    bound, ended = _Master(bowl, start).bound(_root(bowl), budget)
    return bound if ended else None
