"""The four classical strategies. They go by positions alone, and not by the hump order.

A *block* is the cars of one train that share a position. Every car first rolls to a sorting track.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count

from railnet.algorithms.classification.problem import Problem
from railnet.algorithms.classification.setting import Code, Schedule, Setting, Sorting

# The codes of a train's blocks, from their number and the steps that earlier trains have taken.
_Strategy = Callable[[int, int], Iterator[Code]]


def _by_train(blocks: int, taken: int) -> Iterator[Code]:
    """A track for each train. In its turn it is split into its blocks, which are then gathered."""
    return ((taken, taken + block) for block in count(1)) if blocks > 1 else iter([(taken,)])


def _by_block(blocks: int, taken: int) -> Iterator[Code]:
    """A track for the first blocks of all trains, one for the second blocks, and so on."""
    return ((block,) for block in count())


def _triangular(blocks: int, taken: int) -> Iterator[Code]:
    """Every code with one or two bits: h steps sort h(h + 1)/2 blocks."""
    for step in count():
        yield (step,)
        yield from ((before, step) for before in range(step))


def _geometric(blocks: int, taken: int) -> Iterator[Code]:
    """A block's code is its number in binary: h steps sort 2^h - 1 blocks."""
    for block in count(1):
        yield tuple(step for step in range(block.bit_length()) if block >> step & 1)


STRATEGIES: dict[str, _Strategy] = {
    "sort-by-train": _by_train,
    "sort-by-block": _by_block,
    "triangular": _triangular,
    "geometric": _geometric,
}


def schedule(problem: Problem, setting: Setting, strategy: str) -> Schedule:
    """The strategy's schedule, whether it keeps the limits or not.

    Trains take their turns by departure, each on the hump that has had fewer cars.
    """
    trains, sortings = setting.trains, {}
    taken, cars = [0] * len(setting.humps), [0] * len(setting.humps)
    humps = [number for number, hump in enumerate(setting.humps) if hump.first_tracks] or [0]
    for number in sorted(range(len(trains)), key=lambda at: trains[at].steps):
        positions = [problem.cars[car].position for car in trains[number].cars]
        blocks, hump = dict.fromkeys(positions), min(humps, key=cars.__getitem__)
        codes = dict(zip(blocks, STRATEGIES[strategy](len(blocks), taken[hump]), strict=False))
        sortings[number] = Sorting(hump, [codes[position] for position in positions])
        taken[hump] = codes[positions[-1]][-1] + 1
        cars[hump] += len(positions)
    return Schedule.of([sortings[number] for number in range(len(trains))])
