"""The stopwatch. Contestants take turns, so that a slow spell of the machine falls on them all."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

_Value = TypeVar("_Value")


class Contestant(NamedTuple):
    """`run` gives the seconds that count, and the distances. A `slow` one runs only once."""

    name: str
    run: Callable[[], tuple[float, Any]]
    preparation: float
    slow: bool = False


class Timing(NamedTuple):
    """One contestant in one scenario. Times are in seconds."""

    scenario: str
    name: str
    moves: int
    per_move: float
    preparation: float
    check: str


class Disagreement(Exception):
    """Two contestants gave different distances."""


def timed(action: Callable[[], _Value]) -> tuple[float, _Value]:
    """How long an action takes, and its result."""
    start = time.perf_counter()
    result = action()
    return time.perf_counter() - start, result


def agree(name: str, theirs: Sequence[float], ours: Any) -> None:
    """Stop the run unless every distance is the same."""
    differ = np.flatnonzero(~np.isclose(theirs, ours[: len(theirs)], rtol=0, atol=1e-5))
    if len(differ):
        raise Disagreement(
            f"{name}, move {differ[0]}: {theirs[differ[0]]} against {ours[differ[0]]}"
        )


def race(scenario: str, contestants: Sequence[Contestant], rounds: int) -> tuple[list[Timing], Any]:
    """Each one's median time, and the first one's distances, with which the others must agree."""
    results: list[list[tuple[float, Any]]] = [[] for _ in contestants]
    for round_ in range(rounds):
        for contestant, runs in zip(contestants, results, strict=True):
            if not (round_ and contestant.slow):
                runs.append(contestant.run())
    known = results[0][0][1]
    timings: list[Timing] = []
    for contestant, runs in zip(contestants, results, strict=True):
        found = runs[0][1]
        agree(contestant.name, found, known)
        check = "same distances" if timings else f"{np.isfinite(known).mean():.0%} have a route"
        per_move = statistics.median(seconds for seconds, _ in runs) / len(found)
        timings.append(
            Timing(scenario, contestant.name, len(found), per_move, contestant.preparation, check)
        )
    return timings, known
