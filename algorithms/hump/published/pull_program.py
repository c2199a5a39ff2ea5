"""Haahr and Lusby's pull-out program, (10) to (19), and its use (Algorithm 2)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from railnet.algorithms.budget import Budget
from railnet.algorithms.hump.published.bowl import Bowl, Train
from railnet.algorithms.mip.program import Program, Term, total, value
from railnet.units import DAY

_PERIOD = 1200.0  # The yard's time from one program to the next.
_STARTS = 12  # The most candidates for a track.
_TIE = 0.01  # Of a car, across a whole build window.
_OPTIONS = {"mip_max_nodes": 200, "mip_abs_gap": _TIE / (2 * _STARTS)}


class _Candidate(NamedTuple):
    track: int
    train: Train
    rank: int
    start: float
    end: float
    back: float
    length: float


def build_by_program(bowl: Bowl, trains: Sequence[Train], budget: Budget, solver: str) -> float:
    """Plan pull-outs until all cars or runs are gone or the budget is spent. Returns how far."""
    problem, time, first = bowl.problem, bowl.problem.start, 0
    window = problem.rules.build_window
    mean_length = sum(car.length for car in problem.cars) / len(problem.cars)
    while bowl.waiting and not budget.spent():
        while first < len(trains) and trains[first].leaves <= time:
            first += 1
        if first == len(trains):
            break
        time = max(time, trains[first].leaves - window)
        bowl.hump_on()
        while (room := bowl.next_room()) <= time:
            bowl.time = max(bowl.time, room)
            bowl.hump_on()
        # What is decided up to here can no longer be bettered by cars that are humped later.
        settled = math.inf if bowl.humped else max(bowl.time, time + _PERIOD)
        due = _open_by(trains, first, min(settled, time + DAY) + window)
        candidates = list(_candidates(bowl, due, time))
        if any(each.start <= settled for each in candidates):
            held = not bowl.humped and bowl.time <= time + _PERIOD
            chosen = _choose(
                bowl, candidates, math.inf if held else settled, mean_length, budget, solver
            )
            for each, length in sorted(chosen, key=lambda pair: pair[0].start):
                cut = bowl.front(each.track, each.start, min(length, each.train.room))
                if each.start <= settled and cut[0]:
                    bowl.pull(each.track, each.start, each.train, *cut)
        time += _PERIOD
    return time


def _open_by(trains: Sequence[Train], first: int, latest: float) -> list[Train]:
    last = first
    while last < len(trains) and trains[last].leaves <= latest:
        last += 1
    return list(trains[first:last])


def _candidates(bowl: Bowl, trains: Sequence[Train], time: float) -> Iterator[_Candidate]:
    """For each track's front line, the starts that suit the first train which can still take it."""
    problem = bowl.problem
    for at, track in enumerate(bowl.tracks):
        if not track.cars:
            continue
        block = problem.cars[track.cars[0][0]].block
        for train in trains:
            blocks = problem.outbound[train.run.outbound].blocks
            if block not in blocks[train.rank :]:
                continue
            job = problem.pull_out(at, bowl.front(at, math.inf, train.room)[1])
            step = max(job.seconds, problem.rules.build_window / _STARTS)
            soonest = max(time, track.free, train.free, train.leaves - problem.rules.build_window)
            found, start = False, train.leaves - job.seconds
            while start >= soonest and (length := bowl.front(at, start, train.room)[1]):
                end = start + job.seconds
                back = end + max(each.back for each in problem.tracks[at].pull_outs or [job])
                yield _Candidate(at, train, blocks.index(block), start, end, back, length)
                found, start = True, start - step
            if found:
                break


def _choose(
    bowl: Bowl,
    candidates: list[_Candidate],
    known: float,
    mean_length: float,
    budget: Budget,
    solver: str,
) -> list[tuple[_Candidate, float]]:
    """The most cars. Ties go early if cars are `known` until the train leaves, or else late."""
    program, rules = Program(solver), bowl.problem.rules
    picks = [(each, program.variable()) for each in candidates]
    pulled: dict[int, Term] = {}
    by_train: dict[int, list[list[tuple[_Candidate, Term]]]] = {}
    for track, group in groupby(picks, lambda pick: pick[0].track):
        own = list(group)
        pulled[track] = program.variable(None, whole=False)
        program.require(total(pick for _, pick in own) <= 1)
        program.require(pulled[track] <= total(each.length * pick for each, pick in own))
        by_train.setdefault(id(own[0][0].train), []).append(own)
    for tracks in by_train.values():
        program.require(
            total(pulled[own[0][0].track] for own in tracks) <= tracks[0][0][0].train.room
        )
        _keep_order(program, tracks)
    moments = bowl.engine_moments(min(each.start for each in candidates) - rules.build_window)
    for moment in sorted({*moments, *(each.start for each in candidates)}):
        out = [pick for each, pick in picks if each.start <= moment < each.back]
        if len(out) > (spare := rules.engines - bowl.engines_out(moment)):
            program.require(total(out) <= spare)
    ties = []
    for each, pick in picks:
        late = (each.start - each.train.leaves) / rules.build_window + 1
        ties.append(_TIE * (late if each.train.leaves <= known else 1 - late) * pick)
    cars = total(pulled.values()) * (1 / mean_length)
    if not program.minimize(total(ties) - cars, budget, options=_OPTIONS).found:
        return []
    return [(each, value(pulled[each.track]) + 1e-4) for each, pick in picks if value(pick) > 0.5]


def _keep_order(program: Program, tracks: list[list[tuple[_Candidate, Term]]]) -> None:
    """One pull-out to a train at a time, in standing order. Conflicts with one track are summed."""
    picks = [pick for own in tracks for pick in own]
    for moment in sorted({each.start for each, _ in picks}) if len(tracks) > 1 else ():
        program.require(total(pick for each, pick in picks if each.start <= moment < each.end) <= 1)
    for each, pick in picks:
        for own in tracks:
            before = [other for c, other in own if c.rank > each.rank and c.start < each.start]
            if before:
                program.require(pick + total(before) <= 1)
