"""What a search may spend: time, iterations and cores, or the user's patience."""

from __future__ import annotations

import math
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from railnet import fields
from railnet.units import amount


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Budget:
    """The limits of one planning call. Its clock starts when it is made.

    A search that ends by its `iterations`, and not by the clock, gives the same plan every time.
    A method whose steps are not `counted` ignores them, and keeps its `usual` limit.
    """

    def __init__(
        self,
        time_limit: object,
        iterations: object = None,
        seed: object = 0,
        usual: float = 10.0,
        *,
        counted: bool = True,
    ) -> None:
        self.seed = fields.whole(seed, "the seed")
        most = None if iterations is None else fields.whole(iterations, "iterations")
        self.iterations = most if counted else None
        if time_limit is None:
            self.seconds = usual if self.iterations is None else math.inf
        else:
            self.seconds = amount(time_limit, "the time limit")
        self.interrupted = False
        self._start = time.monotonic()

    @property
    def used(self) -> float:
        """The seconds gone."""
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        """The seconds to go."""
        return 0.0 if self.interrupted else max(0.0, self.seconds - self.used)

    def spent(self, share: float = 1.0) -> bool:
        """Whether this share of the time has gone, or the user has asked to stop."""
        return self.interrupted or self.used >= share * self.seconds

    def ending(self) -> str:
        """Why a spent budget is spent."""
        return "the search was stopped" if self.interrupted else "the time ran out"

    def allows(self, done: int, share: float = 1.0) -> bool:
        """Whether another iteration may follow the `done` ones."""
        return (self.iterations is None or done < self.iterations) and not self.spent(share)

    def part(self, share: float = 1.0, most: float = math.inf) -> Budget:
        """A share of the time that is left, and at `most` so many seconds. Ctrl-C ends both."""
        return _Linked(self, min(most, share * self.left))

    def again(self) -> Budget:
        """The same limits from now on, for another search of its own. Ctrl-C ends both."""
        return _Linked(self, self.seconds)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock for the compiler, but not for the short wait while its cache loads."""
        before = time.monotonic()
        try:
            yield
        finally:
            self._start += max(0.0, time.monotonic() - before - min(1.0, self.seconds / 10))

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """The first Ctrl-C ends the search with its best plan; a second one raises as usual."""
        ours = threading.current_thread() is threading.main_thread()
        if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def stop(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


class _Linked(Budget):
    def __init__(self, whole: Budget, seconds: float) -> None:
        self._whole = whole
        super().__init__(None, whole.iterations, whole.seed)
        self.seconds = seconds

    @property
    def interrupted(self) -> bool:
        return self._whole.interrupted

    @interrupted.setter
    def interrupted(self, asked: bool) -> None:
        self._whole.interrupted |= asked

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._whole.paused(), super().paused():
            yield
