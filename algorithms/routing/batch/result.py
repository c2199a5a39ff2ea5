"""What `Router.batch` and `Router.matrix` return."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railnet.algorithms.routing.arrays import INF, Floats, Ints
from railnet.algorithms.routing.batch.rows import FEASIBLE, OPTIMAL, Figures
from railnet.route import Route

_WORDS = np.array(["", "optimal", "infeasible", "feasible", "unsolved", "error"])


class Answers(NamedTuple):
    """Figures for every row, and the message for each bad one."""

    figures: Figures
    errors: dict[int, str]
    complete: bool  # If not, only the figure that was made least holds for every row.


def blank(count: int) -> Figures:
    """Figures that say "no route" until a row is given its own."""
    return Figures(
        np.zeros(count, np.uint8),
        np.full(count, INF),
        np.full(count, INF),
        np.full(count, -1, np.int64),
    )


class Batch:
    """Answers to many moves, as NumPy arrays with one entry for each.

    They are for the yard as it was at the call. The figure that was made least is ready at once;
    the others need every route traced, which is done when one of them is first read.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        by: str,
        first: Answers,
        trace: Callable[[], Answers],
        route: Callable[[int], Route],
    ) -> None:
        self._shape, self._by, self._first = shape, by, first
        self._trace, self._route = trace, route

    @cached_property
    def _full(self) -> Figures:
        return (self._first if self._first.complete else self._trace()).figures

    @cached_property
    def distance(self) -> Floats:
        """In the yard's unit: `inf` where there is no route, `nan` for an error or `unsolved`."""
        figures = self._first.figures if self._by == "distance" else self._full
        return figures.distance.reshape(self._shape)

    @cached_property
    def time(self) -> Floats:
        """In seconds, with `inf` and `nan` as in `distance`."""
        figures = self._first.figures if self._by == "time" else self._full
        return figures.time.reshape(self._shape)

    @cached_property
    def reversals(self) -> Ints:
        """-1 where there is no route."""
        return self._full.reversals.reshape(self._shape)

    @cached_property
    def status(self) -> NDArray[np.str_]:
        """`optimal`, `feasible`, `infeasible`, `unsolved` or `error`."""
        return _WORDS[self._first.figures.status].reshape(self._shape)

    @cached_property
    def errors(self) -> Mapping[Any, str]:
        """What is wrong with each bad move, by its index."""
        if len(self._shape) == 1:
            return self._first.errors
        return {divmod(row, self._shape[1]): text for row, text in self._first.errors.items()}

    def route(self, *index: int) -> Route:
        """One move's route in full. Raises `NoRoute`, which says why, or `InputError`."""
        if len(index) != len(self._shape):
            raise IndexError(f"give {len(self._shape)} indices, not {len(index)}")
        inside = [range(size)[at] for at, size in zip(index, self._shape, strict=True)]
        return self._route(int(np.ravel_multi_index(inside, self._shape)))

    def routes(self) -> Iterator[Route | None]:
        """Every route in full, row by row, with None for the moves that have none."""
        for row, status in enumerate(self._first.figures.status.tolist()):
            yield self._route(row) if status in (OPTIMAL, FEASIBLE) else None

    def __len__(self) -> int:
        return self._shape[0]

    def __repr__(self) -> str:
        words, counts = np.unique(self.status, return_counts=True)
        tally = ", ".join(f"{count:,} {word}" for word, count in zip(words, counts, strict=True))
        return f"<Batch of {' by '.join(map(str, self._shape))}: {tally or 'empty'}>"
