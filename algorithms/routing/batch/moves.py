"""The moves of a batch or a matrix, checked as far as whole columns can be."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from railnet import fields
from railnet.algorithms.routing.arrays import Floats, Ints
from railnet.algorithms.routing.batch.rows import Table
from railnet.algorithms.routing.standing import Job
from railnet.algorithms.routing.texts import Bytes
from railnet.errors import InputError, show
from railnet.position import Position, Where
from railnet.route import Move
from railnet.units import LARGEST, SHORTEST_TRAIN, train_length

_NEITHER = 2


@dataclass(frozen=True)
class Moves:
    """Origins paired with destinations, or with `across` each origin with every destination."""

    origins: list[Any]
    destinations: list[Any]
    lengths: Any  # One number, or a list or array with one for each origin.
    either_way: Bytes | bool
    rules: Move  # The objective and the cap.
    across: bool

    @classmethod
    def checked(
        cls,
        origins: Where | Iterable[Where],
        destinations: Where | Iterable[Where],
        lengths: float | Iterable[float],
        either_way: bool | Iterable[bool],
        rules: Move,
        *,
        across: bool,
    ) -> Moves:
        """Copies of what a caller gave. A single value stands for every row."""
        columns = {
            "origins": _column(origins, "origins"),
            "destinations": _column(destinations, "destinations"),
            "lengths": _column(lengths, "lengths", keep_array=True),
            "either_way": _column(either_way, "either_way", keep_array=True),
        }
        sizes = {name: len(column) for name, column in columns.items() if column is not None}
        paired = {
            name: size for name, size in sizes.items() if not across or name != "destinations"
        }
        if len(set(paired.values())) > 1:
            listed = ", ".join(f"{name} has {size:,}" for name, size in paired.items())
            raise InputError(f"the columns must be equally long, but {listed}")
        count = next(iter(paired.values()), 1)
        starts, ends, many, flags = columns.values()
        return cls(
            [origins] * count if starts is None else starts,
            [destinations] * (1 if across else count) if ends is None else ends,
            train_length(lengths) if many is None else many,
            fields.flag(either_way, "either_way") if flags is None else _flags(flags),
            rules,
            across,
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the result's arrays."""
        return (len(self.origins), len(self.destinations)) if self.across else (len(self.origins),)

    @property
    def width(self) -> int:
        """How many moves each origin has."""
        return len(self.destinations) if self.across else 1

    def part(self, start: int, stop: int) -> Moves:
        """The moves of some of the origins."""
        return replace(
            self,
            origins=self.origins[start:stop],
            destinations=self.destinations if self.across else self.destinations[start:stop],
            lengths=self.lengths if isinstance(self.lengths, float) else self.lengths[start:stop],
            either_way=self.either_way
            if isinstance(self.either_way, bool)
            else self.either_way[start:stop],
        )

    def move(self, row: int) -> Move:
        """One move, checked in full."""
        origin, destination = divmod(row, self.width) if self.across else (row, row)
        length = self.lengths if isinstance(self.lengths, float) else self.lengths[origin]
        flag = self.either_way if isinstance(self.either_way, bool) else self.either_way[origin]
        if flag == _NEITHER:
            raise InputError("either_way must be true or false")
        ends = self.origins[origin], self.destinations[destination]
        return Move.checked(*ends, length, bool(flag), self.rules.by, self.rules.max_reversals)

    def sound_lengths(self) -> Floats:
        """Each origin's train length, with 0 where the router would refuse it."""
        if isinstance(self.lengths, float):
            return np.full(len(self.origins), self.lengths)
        given = self.lengths
        if not isinstance(given, np.ndarray) and not set(map(type, given)) <= {float, np.float64}:
            given = [
                n if type(n) is float or (type(n) is int and abs(n) <= LARGEST) else _length(n)
                for n in given
            ]
        lengths = np.asarray(given, np.float64)
        return np.where((lengths >= SHORTEST_TRAIN) & (lengths <= LARGEST), lengths, 0.0)

    def table(self, job_for: Callable[[list[Any], list[Any]], Job]) -> Table:
        """The moves as the kernel takes them."""
        count, width = len(self.origins), self.width
        origin: Ints = np.arange(count, dtype=np.int64)
        flags = np.empty(count, np.uint8)
        flags[:] = self.either_way
        lengths, destination = np.where(flags == _NEITHER, 0.0, self.sound_lengths()), origin
        if self.across:
            destination = np.tile(np.arange(width, dtype=np.int64), count)
            origin, lengths, flags = (
                origin.repeat(width),
                lengths.repeat(width),
                flags.repeat(width),
            )
        return Table(job_for(self.origins, self.destinations), origin, destination, lengths, flags)


def _column(given: Any, what: str, *, keep_array: bool = False) -> Any:
    """A list, or an array of numbers. None for a single value."""
    if isinstance(given, str | Position) or not isinstance(given, Iterable):
        return None
    if hasattr(given, "dtype"):
        array = np.asarray(given)
        if not array.ndim:
            raise InputError(f"{what} must be one plain value or a list, not {show(given)}")
        numbers = array.dtype.kind in ("b" if what == "either_way" else "fiu")
        return array.copy() if keep_array and numbers and array.ndim == 1 else array.tolist()
    if isinstance(given, set | frozenset):
        raise InputError(f"{what} must be in order, so a set will not do")
    point = (
        isinstance(given, tuple)
        and len(given) == 2
        and all(isinstance(x, float | int) for x in given)
    )
    return None if point and not keep_array else fields.items(given, what)


def _flags(given: Any) -> Bytes:
    """An empty cell is no. What is neither yes nor no is marked, to be that row's error."""
    if not isinstance(given, np.ndarray) and set(map(type, given)) != {bool}:
        given = list(map(_flag, given))
    return np.array(given, np.uint8)


def _flag(given: Any) -> int:
    if fields.is_missing(given):
        return 0
    return int(given == 1) if isinstance(given, Real | np.bool_) and given in (0, 1) else _NEITHER


def _length(given: object) -> float:
    try:
        return train_length(given)
    except InputError:
        return 0.0
