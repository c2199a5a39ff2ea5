"""Simulated annealing for smooth timetables, on a quick estimate of their loads.

Each train takes the units that have arrived, less a number that it holds back for the next one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railnet.algorithms.budget import Budget
from railnet.algorithms.departures.paths import Paths
from railnet.algorithms.departures.week import Numbers, Timetable, Week, trains_of
from railnet.algorithms.portable import portable

_STAGES = 60
_HOT, _COLD = 0.04, 0.002  # As shares of a mean load.
_LAX, _STRICT = 0.15, 2.5  # The fine for each unit by which a rule is broken.


class Terms(NamedTuple):
    """The tables of `paths.Network` for every destination, and the week's limits."""

    arrived: Numbers
    punctual: NDArray[np.int32]
    movable: NDArray[np.int32]
    min_load: int
    max_load: int
    max_trains: int
    headway: int
    span: int
    late: int  # How many units may be.
    target: float  # The mean workload.
    stride: float  # The most by which one change alters what is held back.


class State(NamedTuple):
    """By period, but for `last`, which is each destination's latest departure in a pass."""

    owner: Numbers  # The train's destination, or -1.
    held: Numbers
    load: Numbers
    last: Numbers


@portable
def _leg(terms: Terms, state: State, to: int, end: int) -> tuple[int, int, int]:
    """The units at hand for a departure, those made late, and those stranded before it."""
    start = state.last[to]
    gap = min(end - start, terms.movable.shape[2] - 1)
    new, held = terms.arrived[to, end] - terms.arrived[to, start], state.held[start]
    riding = terms.movable[to, end, 0] - terms.movable[to, start, gap]
    late = new - terms.punctual[to, end, 0] + terms.punctual[to, start, gap]
    late += max(0, held - terms.punctual[to, start, gap])
    return held + riding, late, new - riding + max(0, held - terms.movable[to, start, gap])


@portable
def _faults(terms: Terms, state: State) -> float:
    """Set the loads, and count the units by which rules are broken."""
    finish, late, faults, trains, before = len(state.owner) - 1, 0, 0, 0, -terms.headway
    for to in range(len(state.last)):
        state.last[to] = 0
    for period in range(1, finish):
        to, state.load[period] = state.owner[period], 0
        if to >= 0:
            if period - before < terms.headway or trains == terms.max_trains:
                return math.inf
            there, lost, stranded = _leg(terms, state, to, period)
            load = state.load[period] = there - state.held[period]
            faults += stranded + max(0, load - terms.max_load, terms.min_load - load)
            late, trains, before, state.last[to] = late + lost, trains + 1, period, period
    for to in range(len(state.last)):
        faults += _leg(terms, state, to, finish)[2]
    return faults + max(0, late - terms.late)


@portable
def _shortfall(terms: Terms, load: Numbers) -> float:
    """A soft maximum of how far the windows lie under the mean."""
    horizon, window, total = len(load) - 2, 0, 0.0
    for period in range(1, terms.span + 1):
        window += load[period]
    for gone in range(1, horizon + 1):
        total += max(0.0, terms.target - window) ** 4
        come = gone + terms.span
        window += load[come - horizon if come > horizon else come] - load[gone]
    return math.sqrt(math.sqrt(total / horizon))


@portable
def _train_from(owner: Numbers, period: int) -> int:
    """The next period with a train, going round."""
    for _ in range(len(owner)):
        if owner[period] >= 0:
            break
        period = period % (len(owner) - 2) + 1
    return period


@portable
def _change(terms: Terms, state: State, one: int, other: int, kind: float, size: float) -> None:
    """Alter the trains of two periods, of which the first has one."""
    owner, held = state.owner, state.held
    if kind < 0.25:
        held[one] = max(0, held[one] + round((2 * size - 1) * terms.stride))
    elif kind < 0.9:
        owner[one], owner[other] = owner[other], owner[one]
        held[one], held[other] = held[other], held[one]
    elif kind < 0.98:
        if kind < 0.95:
            owner[one], held[one] = -1, 0
        owner[other], held[other] = int(size * len(state.last)), 0
    else:
        owner[one], held[one] = -1, 0


@portable
def stage(terms: Terms, state: State, draws: NDArray[np.float64], heat: float, fine: float) -> None:
    """Try a change for each row of five random numbers."""
    owner, held, horizon = state.owner, state.held, len(state.owner) - 2
    energy = fine * _faults(terms, state) + _shortfall(terms, state.load)
    for at in range(len(draws)):
        kind, one = draws[at, 0], _train_from(owner, 1 + int(draws[at, 1] * horizon))
        reach = horizon if kind > 0.85 else terms.span if kind > 0.7 else 2 + terms.span // 8
        other = (one - 1 + round((2 * draws[at, 2] - 1) * reach)) % horizon + 1
        if 0.7 < kind < 0.8:
            other = _train_from(owner, other)
        kept = owner[one], held[one], owner[other], held[other]
        _change(terms, state, one, other, kind, draws[at, 3])
        limit, tried = energy - heat * math.log(1 - draws[at, 4]), fine * _faults(terms, state)
        if tried <= limit:
            tried += _shortfall(terms, state.load)
        if tried <= limit:
            energy = tried
        else:
            owner[one], held[one], owner[other], held[other] = kept


@cache
def _compiled() -> Callable[..., Any]:
    from railnet.algorithms.compiling import Compiler

    return Compiler(__package__, inline=True)(stage)


class Annealer:
    """Makes timetables for a week in which every unit must leave."""

    def __init__(self, week: Week, paths: list[Paths], budget: Budget) -> None:
        self._week, self._chance = week, np.random.default_rng(budget.seed)
        nets = [each.network for each in paths]
        width = max(net.movable.shape[1] for net in nets)

        def stacked(tables: list[NDArray[np.int32]]) -> NDArray[np.int32]:
            return np.stack([np.pad(each, ((0, 0), (0, width - each.shape[1]))) for each in tables])

        trains = min(week.max_trains, week.size // max(1, week.min_load))
        self._load = week.size / max(1, trains)
        self._terms = Terms(
            np.stack([net.arrived for net in nets]),
            stacked([net.punctual for net in nets]),
            stacked([net.movable for net in nets]),
            week.min_load,
            week.max_load,
            week.max_trains,
            nets[0].headway,
            week.problem.span,
            week.size - week.due,
            week.size * week.problem.span / week.horizon,
            1 + self._load / 10,
        )
        with budget.paused():
            _compiled()(self._terms, self._state(()), np.zeros((0, 5)), 1.0, 1.0)

    def _state(self, timetable: Timetable) -> State:
        owner, held, load = np.zeros((3, self._week.horizon + 2), dtype=np.int64)
        owner -= 1
        for period, to in trains_of(timetable):
            owner[period] = to
        return State(owner, held, load, np.zeros(len(self._week.members), dtype=np.int64))

    def run(self, start: Timetable, changes: int, late: int, budget: Budget) -> Timetable:
        """Cool in so many changes, with at most `late` units late. Stages share the time."""
        state, terms = self._state(start), self._terms._replace(late=late)
        for at, done in enumerate(np.linspace(0, 1, _STAGES).tolist(), 1):
            heat = self._load * _HOT * (_COLD / _HOT) ** done
            fine = _LAX * (_STRICT / _LAX) ** done
            for _ in range(changes // (_STAGES * 2000) + 1):
                if not budget.spent(at / _STAGES):
                    _compiled()(terms, state, self._chance.random((2000, 5)), heat, fine)
        running = np.flatnonzero(state.owner >= 0)
        return self._week.timetable(
            zip(running.tolist(), state.owner[running].tolist(), strict=True)
        )
