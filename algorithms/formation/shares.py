"""Parts of a budget, for the searches that make up one plan."""

from __future__ import annotations

from railnet.algorithms.budget import Budget


class Share(Budget):
    """A share of the time that another budget has left. Ctrl-C ends both."""

    def __init__(self, whole: Budget, share: float) -> None:
        self._whole = whole
        super().__init__(None, whole.iterations, whole.seed)
        self.seconds = whole.left * share

    @property
    def interrupted(self) -> bool:
        """Whether the user has asked to stop."""
        return self._whole.interrupted

    @interrupted.setter
    def interrupted(self, asked: bool) -> None:
        self._whole.interrupted |= asked
