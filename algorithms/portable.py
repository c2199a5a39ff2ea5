"""The mark for functions that Numba may compile. Importing this does not import Numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

PORTABLE: list[Callable[..., Any]] = []
_Function = TypeVar("_Function", bound=Callable[..., Any])


def portable(function: _Function) -> _Function:
    """Mark a function that runs both as plain Python and inside a compiled kernel.

    Such a function allocates nothing. One copy of the logic means that both give the same answer.
    """
    PORTABLE.append(function)
    return function
