"""Turns portable functions into Numba kernels. Importing this module is what costs time."""

from __future__ import annotations

import hashlib
import logging
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

from railnet.algorithms.portable import PORTABLE
from railnet.units import EPS

_Result = TypeVar("_Result")

# Nothing allocates, so reference counting is off: it would cost more than a search itself.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


_LOG, _LOADS_WITHIN = logging.getLogger("railnet"), 3.0  # Seconds, from the cache.
_WAIT = "compiling; this takes some 20 s, and happens once on each machine"
_registered: set[Callable[..., Any]] = set()


class Compiler:
    """Compiles the portable functions of a package, and those of the modules that it `borrows`.

    They must all be imported by now. Borrowed functions are small, and are always inlined.
    """

    def __init__(self, package: str, *borrows: str, inline: bool) -> None:
        functions = [
            function
            for function in PORTABLE
            if function.__module__.startswith(f"{package}.") or function.__module__ in borrows
        ]
        for function in set(functions) - _registered:
            forced = inline or function.__module__ in borrows
            register_jitable(forceinline=forced, **_OPTIONS)(function)
            _registered.add(function)
        # Numba watches only this file for changes, so a hash of the others goes in caches' names.
        files = sorted({sys.modules[function.__module__].__file__ or "" for function in functions})
        source = b"".join(Path(file).read_bytes() for file in files) + repr(EPS).encode()
        self._version = hashlib.sha256(source).hexdigest()[:16]

    def __call__(self, function: Callable[..., _Result]) -> Callable[..., _Result]:
        """Compile at the first call. Later ones skip Numba's look at the types of every array.

        So every call must pass the same types as the first, and contiguous arrays.
        """

        def kernel(arguments: tuple[Any, ...]) -> _Result:
            return function(*arguments)

        kernel.__qualname__ = f"{function.__name__}_{self._version}"
        try:
            dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(kernel)
        except RuntimeError:  # No folder for the cache can be written.
            dispatcher = numba.njit(nogil=True, **_OPTIONS)(kernel)
        entry: Callable[..., _Result] | None = kernel if numba.config.DISABLE_JIT else None

        def call(*arguments: Any) -> _Result:
            nonlocal entry
            if entry is None:
                notice = threading.Timer(_LOADS_WITHIN, _LOG.info, [_WAIT])
                notice.start()
                try:
                    entry = dispatcher.compile((numba.typeof(arguments),))
                finally:
                    notice.cancel()
            return entry(arguments)

        return call
