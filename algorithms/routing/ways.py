"""The expanded graph as the searches for further routes walk it, and their test of a route.

A route is *sensible* if the train leaves each reversal by another leg than it came, and never comes
back to where it has been: to a side of a node, to its origin, or to its destination before the end.
Only after a track that bans reversing may it go back by the same leg.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railnet.algorithms.routing import sawing, search
from railnet.algorithms.routing.arrays import (
    FOUND,
    FULL,
    INF,
    NO_CAP,
    Plan,
    Work,
    can_turn,
    turn_cost,
    weight,
)
from railnet.algorithms.routing.bodies import limits, views
from railnet.algorithms.routing.engines import Immediate
from railnet.algorithms.routing.task import Run, Scratch, Task, pack
from railnet.units import EPS

LEAVE, RUN, TURN, ARRIVE = range(4)
_NO_DART = -1


class State(NamedTuple):
    """The leading end is at `vertex`, having come by `came`, and may not go on by `barred`."""

    vertex: int
    came: int
    barred: int
    turns: int  # Counted only under a cap.


class Step(NamedTuple):
    """The last move of a path. `action` is a kind and a dart, or a label at the two ends."""

    action: tuple[int, int]
    state: State
    cost: float
    bound: float  # The least that a route which begins like this can cost.
    before: Step | None

    def path(self) -> list[Step]:
        """Every step from the first, which is the train before it has moved."""
        steps = [self]
        while (before := steps[-1].before) is not None:
            steps.append(before)
        return steps[::-1]


_NOWHERE = State(-1, _NO_DART, _NO_DART, 0)
START = Step((-1, -1), _NOWHERE, 0.0, 0.0, None)


class _End(NamedTuple):
    label: int
    cost: float
    turns: int
    dart: int
    beside: int  # The body's own dart across the node, if the label is a reversal there.
    layer: int


class Ways:
    """One move's graph. `blind` says that it does not matter which way round the train is."""

    def __init__(self, task: Task, engine: Immediate, *, blind: bool) -> None:
        self.task, self.blind = task, blind
        self.network = network = task.blocking.network
        self._open = (
            task._replace(blocking=task.blocking.without_zones(task.excused))
            if task.excused
            else task
        )
        self._obstacles = self._open.blocking.obstacles
        self._scratch = Scratch(network)
        self._ends = pack(network, [*task.origins, *task.destinations], len(task.origins))
        while (labelled := self._label(self._scratch.work))[1] < 0:
            self._scratch.grow()
        work = self._scratch.work
        self.to_go: list[float] = engine.costs_to(self._open, work, range(*labelled)).tolist()
        self._leaving = [self._end(work, label, arriving=False) for label in range(labelled[0])]
        self._arriving: dict[tuple[int, int], list[_End]] = {}
        for end in sorted(
            (self._end(work, label, arriving=True) for label in range(*labelled)),
            key=lambda e: e.cost,
        ):
            rivals = self._arriving.setdefault((end.dart ^ 1, end.layer ^ 1), [])
            if end.cost < INF and all(end.turns < rival.turns for rival in rivals):
                rivals.append(end)
        # The origin and the destinations, by their last dart and the layer in which they are met.
        self._stands: dict[tuple[int, int], list[tuple[tuple[int, ...], float]]] = defaultdict(list)
        for view in (
            v for place in (*task.origins, *task.destinations) for v in views(network, place)
        ):
            for layer in (0, 1) if blind else (view.layer,):
                self._stands[view.tape[-1], layer].append(
                    (view.tape, network.length[view.tape[-1]] - view.back)
                )

    def _passes_an_end(self, darts: Sequence[int], layer: int, reach: float) -> bool:
        """Whether a run over these darts stands at an end before it is `reach` into the last."""
        stands = self._stands.get((darts[-1], layer), ())
        return any(
            head < reach + EPS and tuple(darts[-len(tape) :]) == tape for tape, head in stands
        )

    def _reach(self, kind: int) -> float:
        return INF if kind == RUN else self.task.train.length + self.task.train.margin

    def _label(self, work: Work) -> tuple[int, int]:
        about = self.network.darts, self._obstacles, self.task.train
        return search.label_ends(*about, self._ends, work, search.ANY_NUMBER)

    def _end(self, work: Work, label: int, *, arriving: bool) -> _End:
        price = sawing.arrive_cost if arriving else sawing.leave_cost
        bodies, pin = work.bodies, work.labels.pin[label]
        return _End(
            label,
            price(self.network.darts, self._obstacles, self.task.train, work, label),
            int(work.labels.turns[label]),
            int(bodies.dart[pin]),
            self._barred(int(bodies.dart[pin + 1]))
            if sawing.is_reversal(bodies, pin)
            else _NO_DART,
            int(bodies.view_of[pin]) & 1,
        )

    def _barred(self, back: int) -> int:
        """The way back from a reversal, if it is one that a sensible route does not take."""
        return _NO_DART if self.network.banned[back] else back

    def place(self, state: State) -> int:
        """What a route may not come back to."""
        return state.vertex >> 1 if self.blind else state.vertex

    def onward(self, step: Step) -> Iterator[Step]:
        """Each way to go on from which the destination can still be reached."""
        for action, state, cost in self._moves(step.state):
            rest = 0.0 if state is _NOWHERE else self.to_go[state.vertex]
            if rest + cost < INF and sawing.within_cap(self.task.train, state.turns):
                yield Step(action, state, step.cost + cost, step.cost + cost + rest, step)

    def _moves(self, state: State) -> Iterator[tuple[tuple[int, int], State, float]]:
        network, train, obstacles = self.network, self.task.train, self._obstacles
        counted = int(train.cap >= 0)
        if state is _NOWHERE:
            for end in self._leaving:
                vertex = 2 * network.side[end.dart] + end.layer
                yield (
                    (LEAVE, end.label),
                    State(vertex, end.dart, end.beside, end.turns * counted),
                    end.cost,
                )
            return
        vertex, came, barred, turns = state
        layer = vertex & 1
        for dart in network.side_ways[vertex >> 1]:
            if dart == barred:
                continue
            for end in self._arriving.get((dart, layer), ()):
                if came != end.beside ^ 1 and sawing.within_cap(train, turns + end.turns):
                    yield (ARRIVE, end.label), _NOWHERE, end.cost
                    break
            if obstacles.free[dart] == INF and not self._passes_an_end((dart,), layer, INF):
                after = State(2 * network.side[dart] + layer, dart, _NO_DART, turns)
                yield (RUN, dart), after, network.length[dart] * weight(train, layer)
            fits = can_turn(network.darts, obstacles, train, dart)
            if fits and not self._passes_an_end((dart,), layer, self._reach(TURN)):
                back = 2 * network.side[dart ^ 1] + (layer ^ 1)
                after = State(back, dart ^ 1, self._barred(came ^ 1), turns + counted)
                yield (TURN, dart), after, turn_cost(train, layer)

    def first_fault(self, path: Sequence[Step]) -> int | None:
        """The first step that comes back to a place or runs into the train's tail, if it shows."""
        network, places = self.network, set()
        passed: dict[int, float] = {}
        run: list[int] = []
        along = 0.0
        for at, ((kind, dart), state, *_) in enumerate(path[1:-1], 1):
            if self.place(state) in places:
                return at
            places.add(self.place(state))
            if kind != LEAVE:
                run.append(dart)
                tangled = (
                    along - passed.get(network.start[dart], -INF) < self.task.train.length - EPS
                )
                if tangled or self._passes_an_end(
                    run, path[at - 1].state.vertex & 1, self._reach(kind)
                ):
                    return at
                passed[network.start[dart]], along = along, along + network.length[dart]
            if kind != RUN:
                passed, run = {}, [state.came]
        return None

    def runs(self, path: Sequence[Step]) -> Sequence[Run]:
        """The path laid out; nothing if it then turns out not to be allowed."""
        steps = [dart if kind == RUN else ~dart for (kind, dart), *_ in path[2:-1]]
        plan = Plan(FOUND, path[-1].cost, path[1].action[1], path[-1].action[1], len(steps), 0)

        def lay(work: Work) -> search.Outcome:
            if len(steps) > len(work.runs.steps):
                return search.Outcome(FULL, 0, 0)
            self._label(work)  # Again, in case the arrays have just been replaced by larger ones.
            work.runs.steps[: len(steps)] = steps
            return search.finish(self.network.darts, self._obstacles, self.task.train, work, plan)

        runs = self._scratch.attempt(self.task.train._replace(cap=NO_CAP), lay).runs
        return () if self._enters_a_zone(runs) else runs

    def _enters_a_zone(self, runs: Sequence[Run]) -> bool:
        excused, length = self.task.excused, self.task.train.length
        for run in runs if excused else ():
            head = run.offset + length
            stop, until = limits(self.task, excused, run.darts, self.network.marks(run.darts), head)
            if stop < head + run.distance - EPS:
                return True
            excused = frozenset(zone for zone in excused if head + run.distance < until[zone] - EPS)
        return False
