"""A cache for things that are costly to make."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Any, Generic, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Made = TypeVar("_Made")


class Memo(Generic[_Arguments, _Made]):
    """Keeps the latest `size` results. Threads that want the same one wait for it, not make it."""

    def __init__(self, make: Callable[_Arguments, _Made], size: int) -> None:
        self.size = size
        self._make = make
        self._slot: Callable[..., tuple[threading.Lock, list[_Made]]] = lru_cache(size)(_new_slot)

    def __call__(self, *arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Made:
        lock, made = self._slot(*arguments, **options)
        if not made:
            with lock:
                if not made:
                    made.append(self._make(*arguments, **options))
        return made[0]


def _new_slot(*_: Any, **__: Any) -> tuple[threading.Lock, list[Any]]:
    return threading.Lock(), []
