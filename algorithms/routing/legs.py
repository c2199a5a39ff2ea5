"""From a solver's runs to the legs of a route."""

from __future__ import annotations

from itertools import pairwise

from railnet.algorithms.routing.arrays import PULL
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.task import Answer, Run
from railnet.position import Position
from railnet.route import Conditions, Leg, Move, Route
from railnet.units import EPS

# Sums of lengths are rounded to this many decimals, so that 0.1 + 0.2 prints as 0.3.
_DECIMALS = 9


def _stand(
    network: Network, darts: list[int], offset: float, length: float
) -> tuple[int, int, float, float]:
    """The range of `darts` under a train `offset` along them, and the gaps behind and ahead."""
    sizes, first = network.length, 0
    while offset > sizes[darts[first]] - EPS:
        offset -= sizes[darts[first]]
        first += 1
    last, ahead = first + 1, sizes[darts[first]] - offset - length
    while ahead < -EPS and last < len(darts):
        ahead += sizes[darts[last]]
        last += 1
    return first, last, offset, ahead


def _position(
    network: Network, darts: list[int], layer: int, gaps: list[float], length: float
) -> Position:
    names = network.headings
    path = [names[d] for d in darts] if layer == PULL else [names[d ^ 1] for d in reversed(darts)]
    return Position(tuple(path), max(0.0, round(gaps[layer], _DECIMALS)), length)


def _leg(network: Network, run: Run, length: float, conditions: Conditions) -> Leg:
    layer, darts, offset, distance = run
    first, head, *start = _stand(network, darts, offset, length)
    tail, last, *end = _stand(network, darts, offset + distance, length)
    settings = network.settings
    switches = [
        setting
        for behind, ahead in pairwise(darts[head - 1 : last])
        if (setting := settings[behind].get(ahead))
    ]
    distance = round(distance, _DECIMALS)
    speeds = conditions.speeds
    return Leg(
        "pull" if layer == PULL else "push",
        distance,
        distance / (speeds.pull if layer == PULL else speeds.push),
        _position(network, darts[first:head], layer, start, length),
        _position(network, darts[tail:last], layer, end, length),
        tuple([network.headings[dart] for dart in darts[first:last]]),
        tuple(switches),
    )


def route_from(network: Network, answer: Answer, move: Move, conditions: Conditions) -> Route:
    """The route that an answer stands for. A train that is already there has no legs."""
    legs = tuple([_leg(network, run, move.length, conditions) for run in answer.runs])
    start, end = legs[0].start, legs[-1].end
    if len(legs) == 1 and legs[0].distance <= EPS:
        legs, end = (), start
    distance = round(sum([leg.distance for leg in legs], 0.0), _DECIMALS)
    time = sum([leg.time for leg in legs]) + max(0, len(legs) - 1) * conditions.speeds.reversal
    return Route(distance, time, start, end, legs, answer.proved, move, conditions, network.yard)
