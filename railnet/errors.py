"""What can go wrong, as exceptions that a caller can tell apart."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, NamedTuple


class RailnetError(Exception):
    """Base of every error that railnet raises on purpose."""


class InputError(RailnetError, ValueError):
    """A file, position or number that cannot be used. Commands exit with status 2."""


class NoRoom(InputError):
    """A train is longer than the track on which it is to stand in the clear."""


class RailnetWarning(UserWarning):
    """Something in the input was ignored or repaired."""


class RuleBroken(RailnetError):
    """A replayed route breaks the rule named in `rule`."""

    def __init__(self, rule: str, detail: str) -> None:
        super().__init__(rule, detail)
        self.rule = rule
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.rule}: {self.detail}"


class Diagnosis(NamedTuple):
    """Why a move has no route."""

    reason: str
    message: str
    longest: float | None = None
    in_the_way: tuple[str, ...] = ()


class NoRoute(RailnetError):
    """The move is well formed but has no route.

    `proved` is false when the search stopped short of showing that none exists. Finding the cause
    takes further searches, so it is done only when the message or an attribute is read.
    """

    def __init__(self, why: Diagnosis | Callable[[], Diagnosis], proved: bool = True) -> None:
        super().__init__()
        self._why = why
        self.proved = proved

    @cached_property
    def _diagnosis(self) -> Diagnosis:
        return self._why if isinstance(self._why, Diagnosis) else self._why()

    @property
    def reason(self) -> str:
        """One word for the cause, such as `blocked`, `length` or `unconnected`."""
        return self._diagnosis.reason

    @property
    def longest(self) -> float | None:
        """The longest train that would get through, if a shorter one would."""
        return self._diagnosis.longest

    @property
    def in_the_way(self) -> tuple[str, ...]:
        """Parked cuts and closed tracks whose removal would open a route."""
        return self._diagnosis.in_the_way

    def __str__(self) -> str:
        return self._diagnosis.message

    def __repr__(self) -> str:
        return f"NoRoute({str(self)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return NoRoute, (self._diagnosis, self.proved)


def show(value: object) -> str:
    """A user's value, quoted and cut to a length that suits a message."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def unknown(what: str, name: object, valid: Iterable[str]) -> str:
    """The message for a name that is not among `valid`, with the nearest one that is."""
    folded = {choice.casefold(): choice for choice in valid}
    message = f"unknown {what} {show(name)}"
    few = len(folded) <= 8
    wanted = str(name).casefold()[:80]
    if near := difflib.get_close_matches(wanted, folded, n=1, cutoff=0.6 if few else 0):
        return f"{message}; the nearest is {show(folded[near[0]])}"
    return f"{message}; choose from {', '.join(map(show, folded.values()))}" if folded else message
