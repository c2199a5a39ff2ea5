"""The arrays of the compiled search, and how they are filled from a problem."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from railnet.algorithms.hump.problem import Problem, Run
from railnet.algorithms.hump.search.taste import Taste
from railnet.algorithms.portable import portable

# A record of one of the tables below. Numba reads its fields as attributes.
Record = Any
Table = np.recarray[Any, Any]
Array = np.ndarray[Any, Any]

NONE, WAIT = -1, -2
NEVER = 1e12  # The time of a departure that does not exist.
LINES = 8  # The most lines that the search puts on one track.
SAVED = 32  # States are kept for this many places in the hump order. Slot 0 is the one at work.


@portable
def slot(place: int) -> int:
    """Where the state before the train at this place in the order is saved."""
    return 1 + place % SAVED


def _table(shape: int | tuple[int, ...], whole: str, real: str = "") -> Table:
    kinds = [(name, "f8") for name in real.split()] + [(name, "i8") for name in whole.split()]
    return np.zeros(shape, np.dtype(kinds, align=True)).view(np.recarray)


class Given(NamedTuple):
    """The problem, and the choices that the search makes.

    A car's `after` is the next of its block to be humped. Its `wish` is how many of the best
    tracks it passes over, or WAIT, and with `defer` it lets one departure go. A run's `delay` moves
    its departure; for each of its blocks, `shift` moves the last pull-out, and with `eager` a line
    is pulled though more cars are to come. The last run stands for none at all.
    """

    rules: Table  # With how far the search has come.
    taste: Table
    cars: Table
    trains: Table  # `zero` is when the first car is expected to roll.
    order: Array
    runs: Table
    calls: Table  # A run's blocks in standing order, from `runs.first` on.
    ranks: Array  # By outbound train and block: the place in standing order, or NONE.
    chances: Array  # A block's runs, from `since[block]` on.
    since: Array
    lengths: Array
    allowed: Array  # By block and track.
    jobs: Table  # By track and length of cut.

    def with_taste(self, taste: Taste | None) -> Given:
        """A copy for a new pass, with the choices made so far and this taste, or the same."""
        copies: list[Any] = [array.copy() for array in self]
        fresh = Given(*copies)
        fresh.rules.reach, fresh.rules.done = 0, NONE
        if taste is not None:
            fresh.taste[0] = tuple(taste)
        return fresh


class State(NamedTuple):
    """The yard at one moment, in each slot. Runs from `now.low` to `now.high` are in play.

    A line is cars of one block that stand together and are booked on one run. Only a block's
    latest line, on `blocks.track`, takes more cars, so the cars of a line follow `after`.
    """

    now: Table
    tracks: Table
    lines: Table
    blocks: Table
    runs: Table
    engines: Array
    survey: Table  # Room for notes on each block of one run,
    coming: Table  # and on the cars that are to come for one line.
    seed: Array


class Log(NamedTuple):
    """The plan in hand: for each car, and for each pull-out."""

    cars: Table
    pulls: Table


def given(problem: Problem, runs: Sequence[Run], order: Sequence[int] | None) -> Given:
    """The arrays for a problem, with no choice made. An `order` is kept throughout."""
    blocks = {block: at for at, block in enumerate(problem.trains_of)}
    ranks = np.full((len(problem.outbound) + 1, len(blocks)), NONE, np.int64)
    allowed = np.zeros((len(blocks), len(problem.tracks)), np.bool_)
    for at, train in enumerate(problem.outbound):
        ranks[at, [blocks[block] for block in train.blocks]] = range(len(train.blocks))
    for block, tracks in problem.tracks_of.items():
        allowed[blocks[block], tracks] = True
    table, calls = _runs(problem, runs, blocks)
    chances = [[*np.flatnonzero(ranks[table.train, b] >= 0), len(runs)] for b in blocks.values()]
    jobs = _jobs(problem)
    cars = _table(len(problem.cars), "block train place after wish defer", "length")
    cars.length, cars.block = zip(*((c.length, blocks[c.block]) for c in problem.cars), strict=True)
    cars.after = cars.wish = NONE
    trains = _table(len(problem.inbound), "first count", "ready spacing zero")
    for at, inbound in enumerate(problem.inbound):
        first, count = inbound.cars.start, len(inbound.cars)
        trains[at] = inbound.ready, inbound.spacing, 0.0, first, count
        cars.train[first : first + count], cars.place[first : first + count] = at, range(count)
    return Given(
        _rules(problem, float(jobs.seconds[:, -1].mean()), reorder=order is None),
        _table(1, "", " ".join(Taste._fields)),
        cars,
        trains,
        np.array(range(len(trains)) if order is None else order, np.int64),
        table,
        calls,
        ranks,
        np.array([run for own in chances for run in own], np.int64),
        np.cumsum([0, *map(len, chances)], dtype=np.int64),
        np.array([track.length for track in problem.tracks], np.float64),
        allowed,
        jobs,
    )


def _rules(problem: Problem, usual: float, *, reorder: bool) -> Table:
    rules = problem.rules
    table = _table(
        1,
        "one_engine max_lines reorder reach done left last_run logging",
        "rate window max_delay pull longest",
    )
    table.rate, table.window, table.max_delay = rules.hump_rate, rules.build_window, rules.max_delay
    table.pull = min(usual, rules.build_window)
    table.longest = max(track.length for track in problem.tracks)
    table.one_engine, table.reorder = rules.hump_engines == 1, reorder
    table.max_lines = min(rules.max_lines or 2**30, 2**30)
    return table


def _runs(problem: Problem, runs: Sequence[Run], blocks: dict[str, int]) -> tuple[Table, Table]:
    table = _table(len(runs) + 1, "train first count full", "time max_length delay")
    called: list[int] = []
    for at, run in enumerate(runs):
        train = problem.outbound[run.outbound]
        table[at] = run.time, train.max_length, 0.0, run.outbound, len(called), len(train.blocks), 0
        called += [blocks[block] for block in train.blocks]
    table[-1] = NEVER, NEVER, 0.0, len(problem.outbound), len(called), 0, 0
    calls = _table(len(called) + 1, "block eager", "shift ahead stake gain")
    calls.block[:-1] = called
    return table, calls


def _jobs(problem: Problem) -> Table:
    steps = max(len(track.pull_outs) for track in problem.tracks) or 1
    jobs = _table((len(problem.tracks), steps), "", "length seconds back")
    for at, track in enumerate(problem.tracks):
        own = track.pull_outs or (problem.pull_out(at, track.length),)
        for step in range(steps):
            jobs[at, step] = own[min(step, len(own) - 1)][:3]
    return jobs


def state(problem: Problem, g: Given, seed: int) -> State:
    """The yard at the start, in slot 0. Its lines are booked on no run yet."""
    standing: list[list[list[int]]] = [[] for _ in problem.tracks]
    for car, track in problem.standing:
        lines = standing[track]
        if lines and g.cars.block[lines[-1][-1]] == g.cars.block[car]:
            g.cars.after[lines[-1][-1]] = car
            lines[-1].append(car)
        else:
            lines.append([car])
    slots, tracks = SAVED + 1, len(problem.tracks)
    s = State(
        _table(
            slots, "place low high lines pulls stalled", "time began ended wake cost lost score"
        ),
        _table((slots, tracks), "lines", "used free"),
        _table(
            (slots, tracks, max(LINES, *(len(lines) + 1 for lines in standing))),
            "block first count run",
            "length",
        ),
        _table((slots, len(g.allowed)), "track coming latest chance", "until"),
        _table(
            (slots, len(g.runs)),
            "rank count lines waits open done",
            "booked loaded planned free wake deadline",
        ),
        np.full((slots, min(problem.rules.engines, len(problem.cars))), problem.start),
        _table(
            int(g.runs["count"].max()),
            "lines least track merit dropped piece more",
            "needs latest last",
        ),
        _table(256, "", "time length"),
        np.array([1 + seed * 7919 % (2**31 - 2)], np.int64),
    )
    s.now.time = s.now.wake = s.now.ended = problem.start
    s.now.began = -NEVER
    s.blocks.track = s.blocks.coming = s.blocks.latest = NONE
    s.blocks.chance = g.since[:-1]
    for track, lines in enumerate(standing):
        for at, cars in enumerate(lines):
            length, block = g.cars.length[cars].sum(), g.cars.block[cars[0]]
            s.lines[0, track, at] = length, block, cars[0], len(cars), len(g.runs) - 1
            s.tracks.used[0, track] += length
        s.tracks.lines[0, track] = len(lines)
    s.now.lines = sum(map(len, standing))
    return s


def log(problem: Problem) -> Log:
    """Room for a plan. Every pull-out takes at least one car."""
    cars = len(problem.cars)
    return Log(
        _table(cars, "track pull run opens", "time"), _table(cars, "track engine run", "start end")
    )
