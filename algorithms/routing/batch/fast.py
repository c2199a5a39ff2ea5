"""Hands a table to the kernel: by hub labels for common lengths, and by search for the others."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from railnet.algorithms.routing import texts
from railnet.algorithms.routing.arrays import INF, Floats, Ints, Train
from railnet.algorithms.routing.batch import hubs
from railnet.algorithms.routing.batch.rows import ASK, INFEASIBLE, OPTIMAL, Figures, Table
from railnet.algorithms.routing.blocking import Blocking, closure
from railnet.algorithms.routing.engines import Compiled, length_classes
from railnet.algorithms.routing.memo import Memo
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.standing import Job, new_job
from railnet.algorithms.routing.task import plain_train, train_for
from railnet.position import Position
from railnet.route import Conditions, Move
from railnet.units import EPS

_HUB_BYTES, _MOST_HUB_BYTES = 256 << 20, 1 << 30
# Labels take about as long to make as one search for every so many vertices.
_VERTICES_PER_SEARCH = 32
# A caller who sends one length for a yard at rest will likely send more, so far fewer will do.
_ROWS_OF_ONE_LENGTH = 32


class Fast:
    """The compiled side of a router's batches."""

    def __init__(self, network: Network, engine: Compiled, no_end: Sequence[bool]) -> None:
        self._network, self._engine, self._kernels = network, engine, engine.kernels
        self._no_end = np.repeat(no_end, 2) if any(no_end) else None  # By dart.
        self._loops = Memo(self._loop_lengths, 32)
        self._loop_free = Memo(self._without_loops, 32)

    @cached_property
    def _tree(self) -> hubs.Tree:
        return hubs.tree_of(self._engine.shape.parent)

    @cached_property
    def _hubs(self) -> Memo[[Blocking, Train], hubs.Hubs]:
        return Memo(
            self._make_hubs, max(2, min(64, _HUB_BYTES // (16 * int(self._tree.first[-1]))))
        )

    def job(self, origins: list[Any], destinations: list[Any]) -> Job:
        """Positions as the kernel takes them."""
        ends = self._read(destinations)
        if self._no_end is not None:  # The router refuses these rows, and says why.
            darts = ends.dart[: ends.first[-1]].clip(0)
            places = np.searchsorted(ends.first, np.flatnonzero(self._no_end[darts]), "right") - 1
            ends.form[places] = texts.ODD
        return new_job(self._read(origins), ends, self._engine.clearance)

    def _read(self, positions: list[Any]) -> texts.Places:
        with suppress(TypeError):
            text, count = texts.encode(positions), len(positions)
            places = texts.new_places(count, count + len(text) // 3)
            if self._kernels.read_places(self._network.darts, self._engine.names, text, places):
                return places
        # Not all are plain text. An empty text sends its row to the router.
        written = (str(place) if isinstance(place, str | Position) else "" for place in positions)
        return self._read(["" if "\0" in text else text for text in written])

    def common_lengths(self, blocking: Blocking, lengths: Floats, width: int) -> list[float]:
        """The train lengths common enough for hub labels to pay. Each stands for `width` rows."""
        count = len(lengths) * width
        if not count or 16 * self._tree.first[-1] > _MOST_HUB_BYTES:
            return []
        enough = max(_ROWS_OF_ONE_LENGTH, self._network.vertices // _VERTICES_PER_SEARCH)
        if lengths.min() == lengths.max():
            enough = _ROWS_OF_ONE_LENGTH if blocking.guide(0) is blocking else enough
            return [float(lengths[0])] if count >= enough and lengths[0] > 0 else []
        values, counts = np.unique(lengths, return_counts=True)
        common = np.argsort(-counts)[: self._hubs.size // 2]
        return [
            float(values[at]) for at in common if counts[at] * width >= enough and values[at] > 0
        ]

    def answer(
        self,
        blocking: Blocking,
        conditions: Conditions,
        move: Move,
        table: Table,
        common: Collection[float],
        out: Figures,
    ) -> None:
        """Settle what it can. Rows of a `common` length get only the figure that is made least."""
        for length in common:
            chosen = np.flatnonzero(table.length == length)
            self._cost(
                blocking,
                plain_train(move._replace(length=length), conditions),
                table,
                chosen,
                out,
                move.by,
            )
        left = np.flatnonzero((out.status == ASK) & (table.length > 0))
        costs = train_for(move, conditions, capped=False)
        seconds = plain_train(move._replace(by="time"), conditions)
        guide = blocking.guide(len(left))
        for shortest, chosen in _by_class(table.length, left):
            scene = self._engine.scene(blocking, guide, costs._replace(length=shortest))
            work = self._engine.scratch.work
            self._kernels.trace_rows(scene, table, chosen, costs, seconds, work, out)

    def _cost(
        self, blocking: Blocking, train: Train, table: Table, chosen: Ints, out: Figures, by: str
    ) -> None:
        def costs(among: Blocking) -> Floats:
            found = np.full(len(table.length), np.nan)
            scene, labels = self._engine.scene(among, among, train), self._hubs(among, train)
            work = self._engine.scratch.work
            self._kernels.cost_rows(scene, labels, table, chosen, train, work, found)
            return found

        least = costs(blocking)
        settled = ~np.isnan(least)
        # Keeping off the short loops is always allowed, so where it costs no more it is optimal.
        if (safe := self._loop_free(blocking, train.length)) is not blocking:
            settled = (least == INF) | (costs(safe) <= least + EPS / 10)
        np.copyto(out.distance if by == "distance" else out.time, least, where=settled)
        np.copyto(out.status, np.where(least < INF, OPTIMAL, INFEASIBLE), "unsafe", where=settled)

    def _make_hubs(self, blocking: Blocking, train: Train) -> hubs.Hubs:
        size = self._tree.first[-1]
        made = hubs.Hubs(self._tree, np.empty(size), np.empty(size))
        self._kernels.fill_hubs(self._engine.hierarchy(blocking, train), made)
        return made

    def _loop_lengths(self, limit: float) -> Floats:
        found = np.empty(len(self._network.length))
        self._kernels.loop_lengths(
            self._network.darts, limit, self._engine.scratch.work.frontier, found
        )
        return found

    def _without_loops(self, blocking: Blocking, length: float) -> Blocking:
        short = np.flatnonzero(self._loops(2.0 ** math.ceil(math.log2(length))) < length - EPS)
        if not len(short):
            return blocking
        tracks = {self._network.headings[dart].track for dart in short}
        closures = [closure(self._network.yard, track) for track in sorted(tracks)]
        return Blocking(self._network, blocking.items() + closures)


def _by_class(lengths: Floats, chosen: Ints) -> Iterator[tuple[float, Ints]]:
    classes = length_classes(lengths[chosen])
    for shortest in np.unique(classes).tolist():
        yield shortest, chosen[classes == shortest]
