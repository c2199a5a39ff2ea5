"""The lots of cars and the periods of time that Kraft's program is made of."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railnet.algorithms.hump.problem import Problem, Run
from railnet.units import EPS

_SPARE = 3  # Periods before each departure beyond those for its pull-outs, for reswitching.


class Lot(NamedTuple):
    """Cars of one block that roll together, from an inbound `train` or else on a `track`."""

    cars: list[int]
    block: str
    length: float
    train: int | None
    track: int | None
    runs: list[Run]


def durations(problem: Problem) -> tuple[float, float, float]:
    """The longest pull-out, a period that holds any job, and the time in it to hump a cut."""
    rules, jobs = problem.rules, [job for track in problem.tracks for job in track.pull_outs]
    pull = max((job.seconds for job in jobs), default=rules.pull_out_time)
    back = max((job.back for job in jobs), default=0.0)
    fetch = max((train.spacing for train in problem.inbound), default=0.0)
    hump = max((len(train.cars) for train in problem.inbound), default=0) * rules.hump_rate
    after = fetch if rules.hump_engines == 1 else 0.0  # The only engine fetches once it has humped.
    period = max(pull + back, fetch, hump + after)
    return pull, period, period - after


def lots(problem: Problem, runs: Sequence[Run], chances: int, lead: float) -> list[Lot]:
    """The lots, each with its first runs. Humping and pulling out a train's lot takes `lead`."""
    sources: dict[tuple[int | None, int | None, str], list[int]] = {}
    for car, on in problem.standing:
        sources.setdefault((None, on, problem.cars[car].block), []).append(car)
    for at, inbound in enumerate(problem.inbound):
        for car in inbound.cars:
            sources.setdefault((at, None, problem.cars[car].block), []).append(car)
    found = []
    for (train, track, block), cars in sources.items():
        ready = problem.start + problem.quickest_pull_out
        ready = ready if train is None else problem.inbound[train].ready + lead
        own = [
            run for run in runs if run.outbound in problem.trains_of[block] and run.time >= ready
        ]
        for part, length in _parts(problem, block, cars):
            found.append(Lot(part, block, length, train, track, own[:chances]))
    return found


def _parts(problem: Problem, block: str, cars: list[int]) -> Iterator[tuple[list[int], float]]:
    """Cars in parts that fit on a track and on a train."""
    most = min(
        max((problem.tracks[at].length for at in problem.tracks_of[block]), default=float("inf")),
        max(problem.outbound[at].max_length for at in problem.trains_of[block]),
    )
    part, length = list[int](), 0.0
    for car in cars:
        if part and length + problem.cars[car].length > most + EPS:
            yield part, length
            part, length = [], 0.0
        part.append(car)
        length += problem.cars[car].length
    yield part, length


def periods(problem: Problem, every: Sequence[Lot], pull: float, period: float) -> list[float]:
    """When the periods start: a few before each departure, and two after each arrival."""
    wanted = set()
    for run in {run for lot in every for run in lot.runs}:
        blocks = len(problem.outbound[run.outbound].blocks)
        count = min(sum(run in lot.runs for lot in every), blocks + 1) + _SPARE
        wanted |= {run.time - pull - step * period for step in range(count)}
    kept: list[float] = []
    for time in sorted(wanted, reverse=True):
        if time >= problem.start and (not kept or time <= kept[-1] - period + EPS):
            kept.append(time)
    for time in (problem.start, *(train.ready for train in problem.inbound for _ in range(2))):
        for other in sorted(kept):  # On to the first gap.
            if other - period + EPS < time < other + period - EPS:
                time = other + period
        kept.append(time)
    return sorted(kept)
