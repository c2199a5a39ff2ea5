"""Tasks on a Dask cluster. Each depends on nothing else, so one whose worker is lost runs again."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, TypeVar

from distributed import Client, KilledWorker
from distributed.client import ClosedClientError

from railnet.errors import InputError

PATIENCE = 60  # Seconds.
_Result = TypeVar("_Result")


@contextmanager
def failures_named() -> Iterator[None]:
    """Turn what a failing cluster raises into one message."""
    try:
        yield
    except (OSError, CancelledError, KilledWorker, ClosedClientError, RuntimeError) as error:
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise InputError(f"the cluster failed: {cause}") from error


def run_each(
    client: Client, task: Callable[[bytes], _Result], orders: Iterable[bytes]
) -> list[_Result]:
    """The task's result for each order. Orders come packed, or Dask would search them for tasks."""
    futures = []
    try:
        with failures_named():
            futures = [client.submit(task, order, pure=False) for order in orders]
            return [_result(client, future) for future in futures]
    finally:
        for future in futures:
            future.release()


def _result(client: Client, future: Any) -> Any:
    """Wait for a task for as long as the cluster has workers, and for a while if it has none."""
    alone = 0
    while alone < PATIENCE:
        try:
            return future.result(timeout=1)
        except TimeoutError:
            alone = 0 if client.nthreads() else alone + 1
    raise InputError(f"the cluster has had no worker for {PATIENCE} s")
