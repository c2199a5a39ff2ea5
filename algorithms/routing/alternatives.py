"""Further routes, cheapest first: all of them by Yen's method, or those that overlap little."""

from __future__ import annotations

import heapq
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.task import Run
from railnet.algorithms.routing.ways import ARRIVE, RUN, START, State, Step, Ways
from railnet.errors import RailnetWarning
from railnet.units import EPS

# Steps that may be spent on one more route. It bounds the time, to a second or two, and the memory.
MOST_STEPS = 200_000
_NOISE = 1e-9

Found = tuple[float, Sequence[Run]]


@dataclass(slots=True)
class _Spur:
    """The routes that follow a path as far as step `index`, and then do none of `taken`."""

    index: int
    taken: frozenset[tuple[int, int]]
    places: Mapping[int, int]  # The step at which the path first comes to each place.
    best: dict[State, float] = field(default_factory=dict)
    done: bool = False


def yen(ways: Ways) -> Iterator[Found]:
    """Yen's loopless paths, with Lawler's rule of branching only past the last branch.

    Each spur is an A* search on exact costs to go, and all of them share one queue. So a spur is
    searched only as far as the cost of the next route, which for most is no step at all.
    """
    queue: list[tuple[float, float, int, _Spur, Step]] = []
    order, spent = count(), 0

    def expand(spur: _Spur, step: Step, taken: frozenset[tuple[int, int]]) -> None:
        for after in ways.onward(step):
            if after.action in taken:
                continue
            if after.action[0] != ARRIVE:
                behind = spur.places.get(ways.place(after.state), spur.index + 1) <= spur.index
                if behind or spur.best.get(after.state, after.cost + 1) <= after.cost:
                    continue
                spur.best[after.state] = after.cost
            # Rounded, so that of equal bounds the one further along goes first.
            heapq.heappush(queue, (round(after.bound, 9), -after.cost, next(order), spur, after))

    expand(_Spur(0, frozenset(), {}), START, frozenset())
    while queue:
        *_, spur, step = heapq.heappop(queue)
        if spur.done:
            continue
        if (spent := spent + 1) > MOST_STEPS:
            warnings.warn(
                "stopped looking for further routes; there may be more",
                RailnetWarning,
                stacklevel=2,
            )
            return
        if step.action[0] != ARRIVE:
            if step.cost == spur.best[step.state]:
                expand(spur, step, frozenset())
            continue
        spur.done, spur.best, path = True, {}, step.path()
        fault = ways.first_fault(path)
        spent += 4 * len(path)
        if fault is None and (runs := ways.runs(path)):
            spent = 0
            yield step.cost, runs
        places = {ways.place(path[at].state): at for at in range(len(path) - 2, 0, -1)}
        for at in range(spur.index, len(path) - 1 if fault is None else fault):
            taken = frozenset([path[at + 1].action, *(spur.taken if at == spur.index else ())])
            expand(_Spur(at, taken, places), path[at], taken)


def via_paths(ways: Ways, promising: Callable[[set[int]], bool]) -> Iterator[Found]:
    """The cheapest path through each state in turn, if the tracks it runs through are promising.

    Yen's method would list near copies without end before it came to a route that is different.
    These single-via paths are few, and spread widely.
    """
    order = count()
    queue = [(0.0, next(order), START)]
    best: dict[State, float] = {}
    cheapest: dict[State, Step | None] = {}

    def next_from(state: State) -> Step | None:
        if state not in cheapest:
            options = ways.onward(START._replace(state=state))
            first = min(options, key=lambda step: step.bound, default=None)
            tight = first and first.bound <= ways.to_go[state.vertex] + _NOISE
            cheapest[state] = first if tight else None
        return cheapest[state]

    def completed(step: Step) -> Step | None:
        seen = set()  # Round a ring of no length, every step is as cheap as the way out.
        while step.action[0] != ARRIVE:
            if step.state in seen or (after := next_from(step.state)) is None:
                return None
            seen.add(step.state)
            step = Step(after.action, after.state, step.cost + after.cost, step.bound, step)
        return step

    while queue:
        step = heapq.heappop(queue)[-1]
        if step.action[0] != ARRIVE:
            if step.cost > best.get(step.state, 0.0):
                continue
            for after in ways.onward(step):
                if after.action[0] == ARRIVE or after.cost < best.get(after.state, after.cost + 1):
                    best[after.state] = after.cost
                    heapq.heappush(queue, (after.bound, next(order), after))
        if step.before is None:
            continue
        usual = step.before is not START and next_from(step.before.state)
        if (usual and usual.action == step.action) or (last := completed(step)) is None:
            continue
        path = last.path()
        tracks = {dart >> 1 for (kind, dart), *_ in path if kind == RUN}
        if promising(tracks) and ways.first_fault(path) is None and (runs := ways.runs(path)):
            yield last.cost, runs


class Shown:
    """The routes given so far, and the test that a further one must pass."""

    def __init__(
        self, network: Network, length: float, ends: set[int], max_overlap: float | None
    ) -> None:
        self._train_length = length
        self._length, self._ends, self._most = network.length, ends, max_overlap
        self._shapes: set[tuple[object, ...]] = set()
        self._tracks: list[tuple[set[int], float]] = []

    def _size(self, tracks: set[int]) -> float:
        return sum(self._length[2 * track] for track in tracks)

    def differs_enough(self, tracks: set[int]) -> bool:
        """Whether these tracks hold little enough of every route so far."""
        return all(self._size(tracks & theirs) <= most for theirs, most in self._tracks)

    def add(self, runs: Sequence[Run]) -> bool:
        """Take a route, unless the train would roll over the same track as in an earlier one."""
        shape = _shape(self._length, self._train_length, runs)
        tracks = {dart >> 1 for run in runs for dart in run.darts} - self._ends
        if shape in self._shapes or not self.differs_enough(tracks):
            return False
        self._shapes.add(shape)
        if self._most is not None:
            self._tracks.append((tracks, self._most * self._size(tracks) + _NOISE))
        return True


def _shape(sizes: Sequence[float], length: float, runs: Sequence[Run]) -> tuple[object, ...]:
    """What makes a route the one that it is: the tracks that each run takes the whole train over.

    Where the train stands to reverse is left out, since any way that has room will do for that.
    """
    shape: list[object] = []
    for run in runs:
        along = -run.offset
        for dart in run.darts:
            if along < run.distance + EPS and along + sizes[dart] > length - EPS:
                shape.append(dart)
            along += sizes[dart]
        shape.append(("stop", round(run.distance, 6)))
    return tuple(shape)
