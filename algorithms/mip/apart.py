"""A search in a process of its own, which can be ended whatever the solver is doing.

It is a fresh Python that imports only railnet, so a caller's script needs no `__main__` guard.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, TypeVar

from railnet.algorithms.budget import Budget
from railnet.errors import RailnetWarning

_Found = TypeVar("_Found")
_GRACE = 1.0  # Seconds to hand in a result, once the budget is spent.
_PYTHON_FAILED, _NO_MEMORY = (1, 2), 3  # Exit statuses.


class Unavailable(Exception):
    """No Python that has railnet can be started from here."""


def call(search: Callable[[Budget], _Found], budget: Budget) -> _Found | None:
    """What the search found, or None if it overran the budget or was killed."""
    # In a program that embeds Python, such as QGIS, the executable is that program.
    if getattr(sys, "frozen", False) or Path(sys.executable or "").name[:2].lower() != "py":
        raise Unavailable
    deadline = time.time() + budget.left - min(_GRACE, budget.left / 10)
    try:
        with tempfile.TemporaryFile() as question, tempfile.TemporaryFile() as answer:
            pickle.dump((search, deadline, budget.seed), question)
            question.seek(0)
            status = _run(question, answer, budget)
            answer.seek(0)
            found: _Found | None = pickle.load(answer) if status == 0 else None
    except (OSError, EOFError, pickle.UnpicklingError):
        raise Unavailable from None
    if status and not budget.spent():
        if status in _PYTHON_FAILED:
            raise Unavailable
        message = f"the solver ended early with status {status}, perhaps for lack of memory"
        warnings.warn(message, RailnetWarning, stacklevel=2)
    return found


def _run(question: IO[bytes], answer: IO[bytes], budget: Budget) -> int:
    child = subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as apart; apart._answer({os.getpid()})"],
        stdin=question,
        stdout=answer,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        start_new_session=True,
    )
    try:
        while child.poll() is None and not budget.spent():
            time.sleep(0.02)
        if budget.interrupted and os.name == "posix":
            child.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            child.wait(_GRACE)
    finally:
        child.kill()
        child.wait()
    return child.returncode


def _answer(parent: int) -> None:
    """The other end of `call`."""
    if os.name == "posix":  # Elsewhere a dead parent keeps its place.
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # Whatever the solver prints is no part of the answer.
        try:
            search, deadline, seed = pickle.load(sys.stdin.buffer)
            budget = Budget(None, seed=seed, usual=max(0.0, deadline - time.time()))
            with budget.interruptible():
                found = search(budget)
        except MemoryError:
            sys.exit(_NO_MEMORY)
        pickle.dump(found, answer)


def _end_with(parent: int) -> None:
    """A caller that is killed must not leave the solver running."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
