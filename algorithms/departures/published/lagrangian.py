"""The Lagrangian relaxation of section 3.6.2, in which a unit need not leave exactly once."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from railnet.algorithms.budget import Budget
from railnet.algorithms.departures.published.constructive import (
    constructive,
    fill_light_trains,
    waiting,
)
from railnet.algorithms.departures.week import Loaded, Numbers, Outcome, Week

ITERATIONS = 200
_PATIENCE = 8  # Iterations with no better bound, after which the step is halved.
_CELLS = 2_000_000  # Periods times units, in one array.

Multipliers = NDArray[np.float64]
Trains = dict[tuple[int, int], Numbers]  # The units on the train of each period and destination.


def _worth(week: Week, multipliers: Multipliers, units: Numbers, at: Numbers) -> Multipliers:
    """What each unit adds to a train in each of these periods."""
    periods = at[:, None]
    allowed = (week.first[units] <= periods) & (periods <= week.last[units])
    return np.where(allowed, multipliers[units] + (periods <= week.on_time[units]), -np.inf)


def relaxed(week: Week, multipliers: Multipliers) -> tuple[float, Trains]:
    """The bound at these multipliers, and the best train of each of the best periods."""
    values = np.zeros((week.horizon + 1, len(week.members)))
    sizes = np.zeros(values.shape, dtype=np.int64)
    for destination, units in enumerate(week.members):
        if len(units) < max(1, week.min_load):
            continue
        blocks = week.horizon * len(units) // _CELLS + 1
        for at in np.array_split(np.arange(1, week.horizon + 1), blocks):
            worth = -np.sort(-_worth(week, multipliers, units, at))[:, : week.max_load]
            size = np.clip((worth > 0).sum(axis=1), max(1, week.min_load), worth.shape[1])
            values[at, destination] = worth.cumsum(axis=1)[np.arange(len(at)), size - 1]
            sizes[at, destination] = size
    best = values.max(axis=1)
    chosen = [p for p in np.argsort(-best, kind="stable")[: week.max_trains] if best[p] > 0]
    trains = {}
    for period in chosen:
        units = week.members[to := int(values[period].argmax())]
        order = np.argsort(-_worth(week, multipliers, units, np.array([period]))[0], kind="stable")
        trains[int(period), to] = units[order[: sizes[period, to]]]
    return float(best[chosen].sum() - multipliers.sum()), trains


def _as_plan(week: Week, trains: Trains) -> Loaded:
    """Each unit stays on its first train alone, and those on none go where there is room."""
    periods, kept = np.zeros(week.size, dtype=np.int64), list[tuple[int, int]]()
    for train in sorted(trains):
        if not kept or train[0] - kept[-1][0] >= week.headway:
            kept.append(train)
            units = trains[train]
            periods[units[periods[units] == 0]] = train[0]
    for late in (False, True):
        loads = week.loads(periods)
        for train in kept:
            room = week.max_load - loads[train[0]]
            periods[waiting(week, periods, train, late=late)[:room]] = train[0]
    plan = Loaded(week.timetable(kept), periods)
    return fill_light_trains(week, plan) if week.partial or periods.all() else plan


def lagrangian(week: Week, budget: Budget) -> Outcome:
    """Subgradient steps. The constructive heuristic's plan sets their size, and is to be beaten."""
    multipliers, step, stale = np.full(week.size, -0.5), 2.0, 0
    start = constructive(week, budget)
    bound, best = math.inf, week.best(start.plan)
    for done in range(ITERATIONS if budget.iterations is None else max(1, budget.iterations)):
        if done and budget.spent():
            break
        value, trains = relaxed(week, multipliers)
        plan = _as_plan(week, trains)
        best = week.best(best, plan)
        stale = 0 if value < bound - 1e-6 else stale + 1
        step, stale = (step / 2, 0) if stale >= _PATIENCE else (step, stale)
        bound = min(bound, value)
        known = week.punctual((best or start.plan or plan).periods)
        excess = (
            np.bincount(np.concatenate([np.zeros(0, int), *trains.values()]), None, week.size) - 1
        )
        if not excess.any() or (best and not week.partial and bound < known + 1 - 1e-6):
            break
        multipliers -= step * max(1.0, value - known) / (excess @ excess) * excess
    most = week.size if week.partial else min(week.size, math.floor(bound + 1e-6))
    if most < week.due:
        return Outcome(None, proved=True)
    if best is None:
        return Outcome(None, most, why="no iteration could be repaired into a plan")
    why = "no iteration's repaired plan beat the constructive heuristic's, which this is"
    return Outcome(best, most, why=why * (best is start.plan))
