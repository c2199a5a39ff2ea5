"""The two programs behind the default method. Neither tells tracks of one class apart."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Literal

from railnet.algorithms.budget import Budget
from railnet.algorithms.formation.bowl import Allocation, Bowl, Entry
from railnet.algorithms.mip.columns import Columns
from railnet.algorithms.mip.solvers import Solved

# What is to be least: extra roll-ins, the mixing track's overflow, or the engine's running.
Goal = Literal["roll-ins", "overflow", "running"]
Choices = Mapping[int, Sequence[Entry]]  # The entries that each train may use.
_WEIGHTS_A_SECOND, _MOST_WEIGHTS = 1_000_000, 30_000_000  # To build a program and hand it over.


class _Choosing:
    """Each train takes one entry, and the mixing track holds what they put on it."""

    def __init__(self, bowl: Bowl, solver: str, goal: Goal, trains: Iterable[int]) -> None:
        self.bowl, self.goal, self.program = bowl, goal, Columns(solver)
        self._once = {train: self.program.row(1, 1) for train in trains}
        self._room = {stage: self.program.row(high=bowl.room[stage]) for stage in bowl.tight}
        if goal == "overflow":
            self.program.column(1, dict.fromkeys(self._room.values(), -1), math.inf, whole=False)

    def weights(self, train: int, entry: Entry) -> dict[int, float]:
        """An entry's part in those rows."""
        loads = {self._room[stage]: load for stage, load in entry.loads if stage in self._room}
        return {self._once[train]: 1.0, **loads}


class Counting(_Choosing):
    """A relaxation with no tracks at all: no crowd may be larger than its tracks.

    It is exact if all tracks are alike. Otherwise its entries nearly always have an allocation.
    """

    def __init__(self, bowl: Bowl, solver: str, goal: Goal = "roll-ins") -> None:
        super().__init__(bowl, solver, goal, range(len(bowl.trains)))
        crowds: list[list[tuple[int, int]]] = [[] for _ in bowl.trains]
        for moment, trains, tracks in bowl.crowds:
            row = self.program.row(high=tracks)
            for train in trains:
                crowds[train].append((moment, row))
        self._columns: dict[tuple[int, Entry], int] = {}
        for train, entries in enumerate(bowl.entries):
            for entry in entries:
                held = {row: 1.0 for moment, row in crowds[train] if moment >= entry.start}
                cost, weights = entry.cost * (goal == "roll-ins"), self.weights(train, entry) | held
                self._columns[train, entry] = self.program.column(cost, weights, math.inf)

    @staticmethod
    def in_time(bowl: Bowl, budget: Budget) -> bool:
        """Whether it fits in memory, and can even be built in the time that is left."""
        sizes = [len(entries) for entries in bowl.entries]
        most = 2 * min(_MOST_WEIGHTS, _WEIGHTS_A_SECOND * budget.left)
        # About half of a train's entries are in each of its crowds.
        totals = accumulate(sum(map(sizes.__getitem__, crowd.trains)) for crowd in bowl.crowds)
        return not budget.spent() and all(total < most for total in totals)

    def solve(self, budget: Budget) -> tuple[Solved, list[Entry]]:
        """How it ended, and each train's entry if it found any."""
        solved = self.program.minimize(budget)
        columns = self._columns.items() if solved.found else ()
        return solved, [entry for (_, entry), at in columns if self.program.values[at] > 0.5]

    def within(self, cost: float, budget: Budget) -> Choices:
        """The entries that a plan of at most this cost can use, by their reduced costs."""
        if cost == math.inf or (solved := self.program.relax(budget)).status != "optimal":
            return dict(enumerate(self.bowl.entries))
        spare, reduced = cost - solved.objective + 1e-4, self.program.reduced_costs
        return {
            train: [entry for entry in entries if reduced[self._columns[train, entry]] <= spare]
            for train, entries in enumerate(self.bowl.entries)
        }


def classes(bowl: Bowl, *, running: bool = False) -> list[list[int]]:
    """Tracks that hold the same trains are alike, unless the engine's `running` differs."""
    found: dict[tuple[float, ...], list[int]] = {}
    for track in range(len(bowl.free)):
        key = tuple(
            bowl.hauls[train][track] * running if track in fits else -1.0
            for train, fits in enumerate(bowl.fits)
        )
        found.setdefault(key, []).append(track)
    return list(found.values())


class Flow(_Choosing):
    """The exact program. The tracks of each class flow through time, idle or under a train.

    With the goal `running`, the extra roll-ins are held to `most`. If `choices` has only some
    trains, `free` is when the others have left each track.
    """

    def __init__(
        self,
        bowl: Bowl,
        solver: str,
        goal: Goal,
        choices: Choices,
        *,
        most: float = math.inf,
        free: Sequence[int] = (),
    ) -> None:
        super().__init__(bowl, solver, goal, choices)
        self._free = free or bowl.free
        self._classes = classes(bowl, running=goal == "running")
        self._columns: dict[tuple[int, Entry, int], int] = {}
        self._total = self.program.row(high=most)
        self._needs: dict[tuple[int, int], int] = {}
        if goal == "running":
            self._pay_for_pullbacks(choices)
        for kind in range(len(self._classes)):
            self._add_class(kind, choices)

    def _pay_for_pullbacks(self, choices: Choices) -> None:
        rows: dict[int, dict[int, float]] = {}
        for train, entries in choices.items():
            for stage in sorted({stage for entry in entries for stage, _ in entry.loads}):
                self._needs[train, stage] = self.program.row(high=0)
                rows.setdefault(stage, {})[self._needs[train, stage]] = -1
        running = self.bowl.problem.running
        for weights in rows.values():
            self.program.column(running.pullback if running else 0.0, weights)

    def _add_class(self, kind: int, choices: Choices) -> None:
        bowl, program, tracks = self.bowl, self.program, self._classes[kind]
        members = [train for train in choices if tracks[0] in bowl.fits[train]]
        # A track that comes free is of use from the next moment at which a train can start.
        starts = sorted({entry.start for train in members for entry in choices[train]})
        supply = [0] * (len(starts) + 1)
        for track in tracks:
            supply[bisect_left(starts, self._free[track])] += 1
        nodes = [program.row(high=count) for count in supply[:-1]]
        for here, there in pairwise(nodes):
            program.column(0, {here: 1, there: -1}, len(tracks), whole=False)
        for train in members:
            for entry in choices[train]:
                weights = self.weights(train, entry)
                weights[nodes[bisect_left(starts, entry.start)]] = 1
                if (end := bisect_left(starts, bowl.ends[train])) < len(nodes):
                    weights[nodes[end]] = -1
                cost: float = entry.cost * (self.goal == "roll-ins")
                if self.goal == "running":
                    cost, weights[self._total] = bowl.hauls[train][tracks[0]], entry.cost
                    weights |= {self._needs[train, stage]: 1 for stage, _ in entry.loads}
                self._columns[train, entry, kind] = program.column(cost, weights)

    def solve(self, budget: Budget, enough: float = -math.inf) -> tuple[Solved, Allocation | None]:
        """How it ended, and its allocation. It stops at a plan that is known to be `enough`."""
        options = {"objective_target": enough + 1e-5, "mip_lp_solver": "ipm"}
        solved = self.program.minimize(budget, options=options)
        if not solved.found:
            return solved, None
        chosen = [key for key, at in self._columns.items() if self.program.values[at] > 0.5]
        free, allocation = list(self._free), {}
        for train, _, kind in sorted(chosen, key=lambda key: key[1].start):
            track = allocation[train] = min(self._classes[kind], key=free.__getitem__)
            free[track] = self.bowl.ends[train]
        return solved, [allocation[train] for train in sorted(allocation)]
