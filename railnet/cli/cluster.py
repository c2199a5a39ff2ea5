"""`--cluster`."""

from __future__ import annotations

import logging
from contextlib import ExitStack
from typing import Annotated, Any

import typer

from railnet.cli import common
from railnet.errors import InputError

Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to do the work.")
]


def connect(address: str, stack: ExitStack) -> Any:
    """A client of the scheduler, which `stack` closes."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--cluster needs Dask: install railnet with its extra, as in pip install '.[cluster]'"
        ) from None
    logging.disable(logging.ERROR)  # Dask logs, with tracebacks, the failures that it also raises.
    stack.callback(logging.disable, logging.NOTSET)
    try:
        # Given no address, Dask would start a cluster of its own.
        client = Client(address.strip() or "none", timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    stack.enter_context(client)
    if not client.nthreads():
        common.complain("waiting for a worker to join the cluster")
    return client
