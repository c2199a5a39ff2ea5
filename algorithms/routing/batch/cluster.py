"""Batches on a Dask cluster.

The yard travels as a worker plugin, which the scheduler hands once to every worker, also to one
that joins later. Each part of a batch is a task that depends on nothing else, so the scheduler
simply runs it again if its worker is lost.
"""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import lru_cache
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, get_worker
from distributed.client import ClosedClientError

from railnet.algorithms.routing.batch.moves import Moves
from railnet.algorithms.routing.batch.result import Answers
from railnet.algorithms.routing.batch.running import gather, split
from railnet.algorithms.routing.memo import Memo
from railnet.errors import InputError
from railnet.route import Conditions
from railnet.yard import Yard

ROWS_IN_A_TASK = 10_000
PATIENCE = 60  # Seconds.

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
    plugin, futures = _plugin(yard), []
    try:
        client.register_plugin(plugin)
        parts = split(moves, ROWS_IN_A_TASK, max(1, sum(client.nthreads().values())))
        # Packed here, or Dask would search every row for tasks.
        orders = [pickle.dumps((make, conditions, moves.part(*part))) for part in parts]
        futures = [client.submit(_answer, plugin.name, order, pure=False) for order in orders]
        return gather(moves, parts, [_result(client, future) for future in futures])
    except (OSError, CancelledError, KilledWorker, ClosedClientError, RuntimeError) as error:
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise InputError(f"the cluster failed: {cause}") from error
    finally:
        for future in futures:
            future.release()


def _result(client: Client, future: Any) -> Answers:
    """Wait for a task for as long as the cluster has workers, and for a while if it has none."""
    alone = 0
    while alone < PATIENCE:
        try:
            answers: Answers = future.result(timeout=1)
        except TimeoutError:
            alone = 0 if client.nthreads() else alone + 1
        else:
            return answers
    raise InputError(f"the cluster has had no worker for {PATIENCE} s")


def _make(
    name: str, make: Callable[[Yard, Conditions], Answerer], conditions: Conditions
) -> Answerer:
    plugin: Any = get_worker().plugins[name]
    return make(pickle.loads(plugin.packed), conditions)


_answerer = Memo(_make, 4)


def _answer(name: str, order: bytes) -> Answers:
    make, conditions, moves = pickle.loads(order)
    return _answerer(name, make, conditions)(moves, complete=True)
