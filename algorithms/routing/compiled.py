"""The search and the hierarchy, compiled by Numba. Importing this module is what costs time."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

from railnet.algorithms.routing import blocking, hierarchy, standing, texts
from railnet.algorithms.routing.arrays import PORTABLE
from railnet.algorithms.routing.batch import hubs, rows, short_loops
from railnet.units import EPS

_Result = TypeVar("_Result")

# Nothing allocates, so reference counting is off: it would cost more than the search itself.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}

for _function in PORTABLE:
    register_jitable(forceinline=True, **_OPTIONS)(_function)


# Numba watches only this file for changes, so a hash of the others goes in its caches' names.
_FILES = sorted({sys.modules[function.__module__].__file__ or "" for function in PORTABLE})
_VERSION = hashlib.sha256(
    b"".join(Path(file).read_bytes() for file in _FILES) + repr(EPS).encode()
).hexdigest()


def _compile(function: Callable[..., _Result]) -> Callable[..., _Result]:
    """Compile at the first call. Later ones skip Numba's look at the types of some sixty arrays.

    So every call must pass the same types as the first, and contiguous arrays.
    """

    def kernel(arguments: tuple[Any, ...]) -> _Result:
        return function(*arguments)

    kernel.__qualname__ = f"{function.__name__}_{_VERSION[:16]}"
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(kernel)
    except RuntimeError:  # No folder for the cache can be written.
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(kernel)
    entry: Callable[..., _Result] | None = kernel if numba.config.DISABLE_JIT else None

    def call(*arguments: Any) -> _Result:
        nonlocal entry
        if entry is None:
            entry = dispatcher.compile((numba.typeof(arguments),))
        return entry(arguments)

    return call


solve_move = _compile(standing.solve_move)
customize = _compile(hierarchy.customize)
mend_room = _compile(blocking.mend_room)
index_names = _compile(texts.index_names)
read_places = _compile(texts.read_places)
loop_lengths = _compile(short_loops.loop_lengths)
fill_hubs = _compile(hubs.fill_hubs)
cost_rows = _compile(rows.cost_rows)
trace_rows = _compile(rows.trace_rows)
