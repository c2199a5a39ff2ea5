"""Runs a batch in parts, on this machine's cores."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from railnet.algorithms.routing.batch.fast import Fast
from railnet.algorithms.routing.batch.moves import Moves
from railnet.algorithms.routing.batch.result import Answers, blank
from railnet.algorithms.routing.batch.rows import (
    ASK,
    BAD,
    FEASIBLE,
    INFEASIBLE,
    OPTIMAL,
    UNSOLVED,
    Figures,
)
from railnet.algorithms.routing.occupancy import Occupancy
from railnet.errors import InputError, NoRoute
from railnet.route import Move, Route

# Rows in a part, when they are looked up and when they are searched. A part takes some tens of
# milliseconds: long enough to hide its overhead, short enough to share out evenly and to interrupt.
_LOOKED_UP, _SEARCHED = 16_384, 2_048


def split(moves: Moves, rows: int, workers: int) -> list[tuple[int, int]]:
    """Ranges of origins with about `rows` moves at most, in a number that shares out evenly."""
    origins = len(moves.origins)
    parts = -(-origins * moves.width // rows)
    parts = max(1, min(origins, parts if parts < 2 else -(-parts // workers) * workers))
    return [(origins * k // parts, origins * (k + 1) // parts) for k in range(parts)]


def gather(moves: Moves, parts: Sequence[tuple[int, int]], answers: Iterable[Answers]) -> Answers:
    """The parts' answers as one."""
    figures, complete = [], True
    errors: dict[int, str] = {}
    for (start, _), part in zip(parts, answers, strict=True):
        figures.append(part.figures)
        errors |= {start * moves.width + row: text for row, text in part.errors.items()}
        complete &= part.complete
    whole = (
        figures[0]
        if len(figures) == 1
        else Figures(*map(np.concatenate, zip(*figures, strict=True)))
    )
    return Answers(whole, errors, complete)


def run(
    moves: Moves,
    now: Occupancy,
    fast: Fast | None,
    route: Callable[[Move], Route],
    *,
    workers: int,
    complete: bool,
) -> Answers:
    """Answer every move. Unless `complete`, only the figure that is made least is needed."""
    common: list[float] = []
    if fast and not complete and moves.rules.max_reversals is None:
        common = fast.common_lengths(now.blocking, moves.sound_lengths(), moves.width)

    def answer(part: tuple[int, int]) -> Answers:
        some = moves.part(*part)
        figures = blank(len(some.origins) * some.width)
        if fast and len(figures.status):
            fast.answer(
                now.blocking, now.conditions, moves.rules, some.table(fast.job), common, figures
            )
            np.round(figures.distance, 9, out=figures.distance)
        return Answers(figures, _ask_the_router(some, route, figures), not common)

    parts = split(moves, _LOOKED_UP if common else _SEARCHED, workers)
    if workers == 1 or len(parts) == 1 or not fast:
        return gather(moves, parts, map(answer, parts))
    pool = ThreadPoolExecutor(workers)
    try:
        return gather(moves, parts, pool.map(answer, parts))
    finally:
        pool.shutdown(cancel_futures=True)


def _ask_the_router(moves: Moves, route: Callable[[Move], Route], out: Figures) -> dict[int, str]:
    errors = {}
    for row in np.flatnonzero(out.status == ASK).tolist():
        try:
            found = route(moves.move(row))
        except NoRoute as refusal:
            out.status[row] = INFEASIBLE if refusal.proved else UNSOLVED
        except InputError as error:
            out.status[row], errors[row] = BAD, str(error)
        else:
            out.status[row] = OPTIMAL if found.optimal else FEASIBLE
            out.distance[row], out.time[row] = found.distance, found.time
            out.reversals[row] = found.reversals
        if out.status[row] in (UNSOLVED, BAD):
            out.distance[row] = out.time[row] = np.nan
    return errors
