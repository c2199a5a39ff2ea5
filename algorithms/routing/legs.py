"""From a solver's runs to the legs of a route."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from railnet.algorithms.routing.arrays import INF, PULL
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.task import Answer, Run
from railnet.position import Position
from railnet.route import Conditions, Leg, Move, Route, Speeds
from railnet.units import EPS

# Sums of lengths are rounded to this many decimals, so that 0.1 + 0.2 prints as 0.3.
_DECIMALS = 9


def _under(sizes: Iterator[float], offset: float, length: float) -> tuple[int, int, float, float]:
    """The range of darts under a train `offset` along them, and the gaps behind and ahead."""
    first, size = 0, next(sizes)
    while offset > size - EPS:
        first, offset, size = first + 1, offset - size, next(sizes)
    last, ahead = first + 1, size - offset - length
    while ahead < -EPS:
        last, ahead = last + 1, ahead + next(sizes, INF)
    return first, last, offset, ahead


def _stand(network: Network, run: Run, length: float, *, at_end: bool) -> tuple[Position, int, int]:
    """The train before or after a run, and the range of the run's darts that it is on."""
    darts, size, names = run.darts, network.length.__getitem__, network.headings
    if at_end:
        skipped, back, ahead, behind = _under(map(size, reversed(darts)), run.ahead, length)
        first, last = len(darts) - back, len(darts) - skipped
    else:
        first, last, behind, ahead = _under(map(size, darts), run.offset, length)
    if run.layer == PULL:
        path, offset = [names[dart] for dart in darts[first:last]], behind
    else:
        path, offset = [names[dart ^ 1] for dart in reversed(darts[first:last])], ahead
    return Position(tuple(path), max(0.0, round(offset, _DECIMALS)), length), first, last


def bans_broken(network: Network, runs: Sequence[Run], length: float) -> Iterator[str]:
    """The tracks that ban reversing, under the last `length` of each run but the last."""
    for run in runs[:-1]:
        _, first, last = _stand(network, run, length, at_end=True)
        darts = run.darts[max(0, first) : last]
        yield from (network.headings[dart].track for dart in darts if network.banned[dart])


def _legs(network: Network, runs: Sequence[Run], length: float, speeds: Speeds) -> tuple[Leg, ...]:
    legs: list[Leg] = []
    for run in runs:
        start, first, head = _stand(network, run, length, at_end=False)
        end, _, last = _stand(network, run, length, at_end=True)
        choices = map(network.settings.__getitem__, run.darts[head - 1 : last])
        legs.append(
            Leg(
                "pull" if run.layer == PULL else "push",
                round(run.distance, _DECIMALS),
                _time(run, speeds),
                legs[-1].end if legs else start,
                end,
                tuple(map(network.headings.__getitem__, run.darts[first:last])),
                tuple(filter(None, map(dict.get, choices, run.darts[head:last]))),
            )
        )
    return tuple(legs)


def _time(run: Run, speeds: Speeds) -> float:
    return round(run.distance, _DECIMALS) / (speeds.pull if run.layer == PULL else speeds.push)


def route_from(network: Network, answer: Answer, move: Move, conditions: Conditions) -> Route:
    """The route that an answer stands for. A train that is already there has no legs."""
    runs, speeds = answer.runs, conditions.speeds
    start = end = _stand(network, runs[0], move.length, at_end=False)[0]
    reversals = len(runs) - 1
    if reversals or runs[0].distance > EPS:
        end = _stand(network, runs[-1], move.length, at_end=True)[0]
    else:
        runs = ()
    return Route(
        distance=round(sum([run.distance for run in runs], 0.0), _DECIMALS),
        time=sum([_time(run, speeds) for run in runs]) + reversals * speeds.reversal,
        reversals=reversals,
        start=start,
        end=end,
        legs=partial(_legs, network, runs, move.length, speeds),
        optimal=answer.proved,
        move=move,
        conditions=conditions,
        yard=network.yard,
    )
