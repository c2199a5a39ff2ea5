"""Ferguson's flow-shop rule, as Timian (1994) reports it in chapter 4."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from railnet.algorithms.hump.published.queueing import Moment


class Switching(NamedTuple):
    """The hump order, and how late each outbound train is complete with one pull-back engine."""

    order: list[int]
    lateness: dict[str, float]


class _Block(NamedTuple):
    start: float
    due: float
    takes: float
    name: str
    train: str


def ferguson(moment: Moment, waiting: list[int]) -> list[int]:
    """The waiting trains in the order in which their blocks are needed."""
    return switching(moment, waiting).order


def switching(moment: Moment, trains: Sequence[int], assembly: float | None = None) -> Switching:
    """Steps 1 to 11. Unless it is given, a train's `assembly` takes one pull-out a block."""
    problem, rate = moment.problem, moment.problem.rules.hump_rate
    takes, slack = {}, {}
    for at in trains:
        train = problem.inbound[at]
        takes[at] = len(train.cars) * rate + train.spacing
        # How long before the train's end each block's last car rolls.
        slack[at] = {problem.cars[car].block: (train.cars[-1] - car) * rate for car in train.cars}
    blocks: dict[str, _Block] = {}
    for run in moment.coming():
        outbound = problem.outbound[run.outbound]
        each = assembly / len(outbound.blocks) if assembly else problem.quickest_pull_out
        for place, name in enumerate(outbound.blocks, 1):
            due = run.time - each * (len(outbound.blocks) - place)
            most = max(own.get(name, 0.0) for own in slack.values())
            blocks.setdefault(name, _Block(due - each + most, due, each, name, outbound.train))
    suggested = sorted(blocks.values())
    needed = {block.name: place for place, block in enumerate(suggested)}
    order = sorted(
        trains, key=lambda at: (min(needed.get(name, len(needed)) for name in slack[at]), takes[at])
    )
    time, humped = moment.time, dict.fromkeys(blocks, moment.time)
    for at in order:
        time += takes[at]
        humped |= {name: time - early for name, early in slack[at].items()}
    time, lateness = moment.time, dict[str, float]()
    for block in suggested:
        time = max(time, humped[block.name]) + block.takes
        lateness[block.train] = max(lateness.get(block.train, time - block.due), time - block.due)
    return Switching(order, lateness)
