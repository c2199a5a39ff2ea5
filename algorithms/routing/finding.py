"""One move, from its two places to a route: which ends are possible, and which solver to ask."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache

from railnet.algorithms.routing import bodies
from railnet.algorithms.routing.arrays import FOUND, NO_CAP, NONE, TANGLED, Train
from railnet.algorithms.routing.blocking import Blocking
from railnet.algorithms.routing.engines import Engine
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.task import Answer, Scratch, Task, cost_of
from railnet.position import Place, Position, in_the_clear
from railnet.yard import Yard

# A higher cap on a route that is tangled anyway is left to the search over bodies.
_MOST_COUNTED = 16


def origins(yard: Yard, origin: Place) -> list[Position]:
    """The stands that the train may start from."""
    return (
        [origin.position, origin.position.turned(yard)] if origin.either_way else [origin.position]
    )


def destinations(yard: Yard, origin: Place, destination: Place) -> list[Position]:
    """The stands among which the cheapest end of the move must be.

    A train that may stop anywhere in the clear stops as soon as it is clear, or stays where it is.
    """
    position = destination.position
    found = [position]
    if destination.anywhere:
        heading, length = position.path[0], position.length
        first, last = in_the_clear(yard, heading, length)
        offsets = {first, last}
        if len(origin.position.path) == 1 and origin.position.path[0].track == heading.track:
            here = (
                origin.position
                if origin.position.path == (heading,)
                else origin.position.turned(yard)
            )
            offsets.add(min(max(here.offset, first), last))
        found = [Position((heading,), offset, length) for offset in sorted(offsets)]
    return found + [stand.turned(yard) for stand in found] if destination.either_way else found


def shared_gauges(yard: Yard, *positions: Position) -> set[int] | None:
    """The gauges common to all tracks under these positions; None if no track states one."""
    tracks = (yard.tracks[track] for position in positions for track in position.tracks)
    stated = [set(track.gauges) for track in tracks if track.gauges]
    return set.intersection(*stated) if stated else None


class Finder:
    """Applies all the rules of motion around an engine, which knows only the common ones."""

    def __init__(self, network: Network, engine: Engine, *, exact: bool) -> None:
        self._network, self._engine, self._exact = network, engine, exact
        self._gauges = {gauge for track in network.yard.tracks.values() for gauge in track.gauges}
        self.mixed_gauges = len(self._gauges) > 1
        self._for_gauge: Callable[[Blocking, int], Blocking] = lru_cache(16)(Blocking.for_gauge)

    @cached_property
    def _scratch(self) -> Scratch:
        return Scratch(self._network)

    def tasks(
        self, blocking: Blocking, train: Train, origin: Place, destination: Place
    ) -> list[Task]:
        """A task for each gauge that the train could have, unless it cannot even start or end."""
        blockings = [blocking]
        if self.mixed_gauges:
            gauges = shared_gauges(self._network.yard, origin.position, destination.position)
            blockings = [
                self._for_gauge(blocking, gauge)
                for gauge in sorted(self._gauges if gauges is None else gauges)
            ]
        return [
            task for each in blockings if (task := self._task(each, train, origin, destination))
        ]

    def _task(
        self, blocking: Blocking, train: Train, origin: Place, destination: Place
    ) -> Task | None:
        yard = self._network.yard
        ends = destinations(yard, origin, destination)
        excused: frozenset[str] = frozenset()
        if blocking.blocks:
            if on := blocking.against(origin.position):
                if any(block.kind != "zone" for block in on):
                    return None
                excused = frozenset(block.node for block in on if block.node)
            ends = [end for end in ends if all(b.node in excused for b in blocking.against(end))]
        return Task(blocking, train, origins(yard, origin), ends, excused) if ends else None

    def find(self, blocking: Blocking, train: Train, origin: Place, destination: Place) -> Answer:
        """The cheapest route."""
        answers = [self._answer(task) for task in self.tasks(blocking, train, origin, destination)]
        if len(answers) < 2:
            return answers[0] if answers else Answer(NONE)
        best = min(
            answers, key=lambda answer: (answer.status != FOUND, cost_of(answer.runs, train))
        )
        return best._replace(proved=all(answer.proved for answer in answers))

    def _answer(self, task: Task) -> Answer:
        if not self._exact:
            return Answer(NONE, proved=False) if task.excused else self._solve(task)
        answer = Answer(TANGLED) if task.excused else self._solve(task)
        return bodies.solve(task, self._scratch) if answer.status == TANGLED else answer

    def _solve(self, task: Task) -> Answer:
        """Counting reversals multiplies the search, so a cap is applied only if it bites."""
        if task.train.cap < 0:
            return self._engine.solve(task)
        free = self._engine.solve(task._replace(train=task.train._replace(cap=NO_CAP)))
        if free.status == NONE or (free.status == FOUND and len(free.runs) <= task.train.cap + 1):
            return free
        return (
            free
            if task.train.cap > _MOST_COUNTED and free.status == TANGLED
            else self._engine.solve(task)
        )
