"""The arc-indexed program of Bohlin and others, section 3.2, as it is published."""

from __future__ import annotations

from itertools import pairwise

from railnet.algorithms.budget import Budget
from railnet.algorithms.formation.bowl import Allocation, Bowl, Outcome, rounded_up
from railnet.algorithms.mip.columns import Columns
from railnet.algorithms.mip.solvers import HIGHS
from railnet.errors import InputError

MOST_ARCS = 2_000_000
# HiGHS's quickest settings here: its presolve and its simplex both stall on the equal tracks.
_WHOLE, _RELAXED = {"presolve": "off", "mip_lp_solver": "ipm"}, {"solver": "ipm"}
_EDGE = -1  # The virtual train before the first one on a track, and the one after the last.


class _Arcs:
    """A binary for each track and each pair of trains that can follow one another on it."""

    def __init__(self, bowl: Bowl, budget: Budget, solver: str) -> None:
        self.bowl, self.program = bowl, Columns(solver)
        tracks = range(len(bowl.free))
        members = [[at for at, fits in enumerate(bowl.fits) if track in fits] for track in tracks]
        if (pairs := sum(len(trains) ** 2 // 2 for trains in members)) > MOST_ARCS:
            raise InputError(
                f"the arc-indexed program would have about {pairs:,} variables, and its limit is "
                f"{MOST_ARCS:,}; use the default method or a rolling horizon"
            )
        self._covered = [self.program.row(low=1) for _ in bowl.trains]  # 23
        self._room = {stage: self.program.row(high=bowl.room[stage]) for stage in bowl.tight}  # 25
        self.columns: dict[tuple[int, int, int], int] = {}
        for track in tracks:
            if not budget.spent():  # Else nothing is solved.
                self._add_track(track, members[track])

    def _add_track(self, track: int, trains: list[int]) -> None:
        bowl, program = self.bowl, self.program
        flow = {_EDGE: program.row(high=1)} | {at: program.row(0, 0) for at in trains}  # 24, 26
        for at, train in enumerate(trains):
            self.columns[train, _EDGE, track] = program.column(0, {flow[train]: 1})
            for before in (_EDGE, *trains[:at]):
                free = bowl.free[track] if before == _EDGE else bowl.ends[before]
                if (entry := bowl.entry(train, free)) is None:
                    break
                weights = {self._room[s]: load for s, load in entry.loads if s in self._room}
                weights |= {self._covered[train]: 1, flow[before]: 1, flow[train]: -1}
                self.columns[before, train, track] = program.column(entry.cost, weights)

    def arcs_of(self, allocation: Allocation) -> dict[int, float]:
        """The columns that make up a plan."""
        queues: dict[int, list[int]] = {}
        for train, track in enumerate(allocation):
            queues.setdefault(track, []).append(train)
        return {
            self.columns[before, train, track]: 1.0
            for track, queue in queues.items()
            for before, train in pairwise((_EDGE, *queue, _EDGE))
        }


def solve(bowl: Bowl, start: Allocation | None, budget: Budget, solver: str) -> Outcome:
    """Solve from the heuristic's plan. A train that is covered twice keeps one of its tracks."""
    arcs = _Arcs(bowl, budget, solver)
    if budget.spent():
        return Outcome(start)
    solved = arcs.program.minimize(
        budget, start=arcs.arcs_of(start) if start else None, options=_WHOLE
    )
    if not solved.found:
        return Outcome(start, rounded_up(solved.bound))
    values = arcs.program.values
    tracks = {train: track for (_, train, track), at in arcs.columns.items() if values[at] > 0.5}
    found = [tracks[train] for train in range(len(bowl.trains))]
    return Outcome(bowl.better(start, found), rounded_up(solved.bound))


def relaxation(bowl: Bowl, budget: Budget) -> float | None:
    """The LP bound, or None if the time runs out."""
    program = _Arcs(bowl, budget, HIGHS).program
    if budget.spent():
        return None
    solved = program.relax(budget, _RELAXED)
    return solved.bound if solved.status in ("optimal", "infeasible") else None
