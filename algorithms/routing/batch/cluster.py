"""Batches on a Dask cluster.

The yard travels as a worker plugin, which the scheduler hands once to every worker, also to one
that joins later. Each part of a batch is a task of its own.
"""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

from distributed import Client, WorkerPlugin, get_worker

from railnet.algorithms.cluster import failures_named, run_each
from railnet.algorithms.routing.batch.moves import Moves
from railnet.algorithms.routing.batch.result import Answers
from railnet.algorithms.routing.batch.running import gather, split
from railnet.algorithms.routing.memo import Memo
from railnet.route import Conditions
from railnet.yard import Yard

ROWS_IN_A_TASK = 10_000

Answerer = Callable[..., Answers]


class YardPlugin(WorkerPlugin):  # type: ignore[misc]
    """Holds a yard on a worker. Its name is its content's, so an equal yard is not sent again."""

    idempotent = True

    def __init__(self, yard: Yard) -> None:
        self.packed = pickle.dumps(yard)
        self.name = f"railnet-yard-{hashlib.sha256(self.packed).hexdigest()[:24]}"


@lru_cache(4)
def _plugin(yard: Yard) -> YardPlugin:
    return YardPlugin(yard)


def run_on(
    client: Client,
    yard: Yard,
    make: Callable[[Yard, Conditions], Answerer],
    conditions: Conditions,
    moves: Moves,
) -> Answers:
    """Answer every move on the cluster. `make` is how a worker gets a router of its own.

    All the figures come back at once, since the cluster may be gone when they are read.
    """
    plugin = _plugin(yard)
    with failures_named():
        client.register_plugin(plugin)
        parts = split(moves, ROWS_IN_A_TASK, max(1, sum(client.nthreads().values())))
    orders = [pickle.dumps((make, conditions, moves.part(*part))) for part in parts]
    return gather(moves, parts, run_each(client, partial(_answer, plugin.name), orders))


def _make(
    name: str, make: Callable[[Yard, Conditions], Answerer], conditions: Conditions
) -> Answerer:
    plugin: Any = get_worker().plugins[name]
    return make(pickle.loads(plugin.packed), conditions)


_answerer = Memo(_make, 4)


def _answer(name: str, order: bytes) -> Answers:
    make, conditions, moves = pickle.loads(order)
    return _answerer(name, make, conditions)(moves, complete=True)
