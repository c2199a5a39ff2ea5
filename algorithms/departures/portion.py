"""A part of a budget, for one step of a search."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from railnet.algorithms.budget import Budget


class Portion(Budget):
    """A share of the time that is left, and at `most` so many seconds. Ctrl-C reaches it too."""

    def __init__(self, whole: Budget, share: float, most: float = float("inf")) -> None:
        self._whole = whole
        super().__init__(None, whole.iterations, whole.seed)
        self.seconds = min(most, share * whole.left)

    @property
    def interrupted(self) -> bool:
        """Whether the user has asked to stop."""
        return self._whole.interrupted

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        if value:
            self._whole.interrupted = True

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop both clocks."""
        with self._whole.paused(), super().paused():
            yield
