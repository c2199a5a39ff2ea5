"""The search and the hierarchy, compiled by Numba. Importing this module is what costs time."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from railnet.algorithms.routing import hierarchy, search
from railnet.algorithms.routing.arrays import (
    PORTABLE,
    Ends,
    Floats,
    Hierarchy,
    Ints,
    Metric,
    Train,
    Work,
)
from railnet.units import EPS

# Nothing allocates, so reference counting is off: it would cost more than the search itself.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}

for _function in PORTABLE:
    register_jitable(**_OPTIONS)(_function)


def _compile(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        kernel: Callable[..., Any] = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder for the cache can be written.
        kernel = numba.njit(nogil=True, **_OPTIONS)(function)
    return kernel


def _kernels() -> tuple[Callable[..., search.Outcome], Callable[..., None]]:
    # Numba watches only this file for changes, but keys its cache on closure variables too.
    files = sorted({sys.modules[function.__module__].__file__ or "" for function in PORTABLE})
    source = b"".join(Path(file).read_bytes() for file in files) + repr(EPS).encode()
    version = int(hashlib.sha256(source).hexdigest()[:15], 16)

    def solve(scene: search.Scene, train: Train, ends: Ends, work: Work) -> search.Outcome:
        _ = version
        return search.solve(scene, train, ends, work)

    def customize(
        shape: Hierarchy, wiring: hierarchy.Wiring, costs: Floats, metric: Metric, slot: Ints
    ) -> None:
        _ = version
        hierarchy.customize(shape, wiring, costs, metric, slot)

    return _compile(solve), _compile(customize)


solve, customize = _kernels()
