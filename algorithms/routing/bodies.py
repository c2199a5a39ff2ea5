"""A* over whole train bodies: slow, but true to every rule.

It takes over when the fast answer runs through the train's own tail, and when the train starts
inside a fouled zone, which it may leave but not enter again. Its work is bounded.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from railnet.algorithms.routing.arrays import FOUND, INF, NONE, PULL, PUSH, weight
from railnet.algorithms.routing.estimates import Estimates
from railnet.algorithms.routing.loops import TooManyCopies
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.sawing import within_cap
from railnet.algorithms.routing.search import ANY_NUMBER
from railnet.algorithms.routing.task import Answer, Run, Scratch, Task
from railnet.position import Position
from railnet.units import EPS

# Effort is counted in darts handled, not in seconds, so that the same move always ends the same.
# A search that runs out is tried again with more nodes watched, then with the full effort, and
# last greedily, settling for any route.
ROUNDS = 4
FIRST_EFFORT, FULL_EFFORT, GREEDY_EFFORT = 15_000, 200_000, 100_000
_NOISE = 1e-9


class State(NamedTuple):
    """A train that is bound for the end of `tape`, its leading end `back` short of it."""

    tape: tuple[int, ...]
    back: float
    layer: int
    excused: frozenset[str]  # Fouled zones that it has been in since the start.
    cost: float
    turns: int
    parent: State | None = None
    entered: tuple[int, ...] = ()  # The dart taken since the parent, if any.
    moved: float = 0.0


class _Result(NamedTuple):
    arrived: State | None
    complete: bool


def solve(task: Task, scratch: Scratch) -> Answer:
    """The cheapest route by all the rules."""
    search = _Search(task, scratch)
    effort, rounds = FIRST_EFFORT, 0
    while not (result := search.run(effort)).complete:
        if rounds < ROUNDS and search.watch_more():
            rounds += 1
        elif effort < FULL_EFFORT:
            effort = FULL_EFFORT
        else:
            break
    if not result.complete and result.arrived is None:
        result = _Result(search.run(GREEDY_EFFORT, haste=3.0).arrived, False)
    if result.arrived is None:
        return Answer(NONE, proved=result.complete)
    return Answer(FOUND, search.runs_to(result.arrived), result.complete)


def views(network: Network, position: Position) -> Iterator[State]:
    """A standing train, about to be pulled and about to be pushed."""
    pushed = position.turned(network.yard)
    for layer, ahead, behind in ((PULL, position, pushed), (PUSH, pushed, position)):
        tape = tuple(network.dart[heading] for heading in ahead.path)
        yield State(tape, behind.offset, layer, frozenset(), 0.0, 0)


def limits(
    task: Task, excused: frozenset[str], tape: Sequence[int], marks: list[float], head: float
) -> tuple[float, dict[str, float]]:
    """Where on the tape the leading end must stop, and how far it gets before each zone is left."""
    blocks = sorted(
        (mark + block.low, mark + block.high, block.node or "")
        for dart, mark in zip(tape, marks, strict=False)
        for block in task.blocking.along(dart)
    )
    until = dict.fromkeys(excused, head)
    for low, high, zone in blocks:
        if zone in until and low < until[zone] - EPS:
            until[zone] = max(until[zone], high + task.train.length)
        elif low >= head - EPS:
            return low, until
    return INF, until


class _Search:
    def __init__(self, task: Task, scratch: Scratch) -> None:
        self.task, self.train, self.network = task, task.train, task.blocking.network
        self.excused, self.scratch = task.excused, scratch
        self.goals = [view for place in task.destinations for view in views(self.network, place)]
        self.collisions: Counter[int] = Counter()
        self.watched: set[int] = set()
        self.estimates = self._estimates(self.watched)
        self.effort = 0

    def _estimates(self, watched: set[int]) -> dict[bool, Estimates]:
        """Bounds for trains that are still excused from some zone, and for the others."""
        blockings = {False: self.task.blocking}
        if self.excused:
            blockings[True] = self.task.blocking.without_zones(self.excused)
        return {
            key: Estimates(self.task, blocking, watched, self.scratch)
            for key, blocking in blockings.items()
        }

    def watch_more(self) -> bool:
        """Tighten the bounds at the nodes where the train most often met itself, if that helps."""
        worst = [node for node, _ in self.collisions.most_common() if node not in self.watched]
        watched = self.watched | set(worst[: 2 * len(self.watched) + 2])
        if watched == self.watched:
            return False
        try:
            self.estimates, self.watched = self._estimates(watched), watched
        except TooManyCopies:
            return False
        return True

    def _estimate(self, state: State, most: int) -> float:
        marks = self.network.marks(state.tape)
        head = marks[-1] - state.back
        tail = head - self.train.length
        under = [
            k for k in range(len(state.tape)) if marks[k + 1] > tail + EPS and marks[k] < head - EPS
        ]
        darts = state.tape[under[0] : under[-1] + 1]
        self.effort += 10 + len(darts) + (len(darts) ** 2 // 8 if most > 1 else 0)
        estimates = self.estimates[bool(state.excused)]
        return estimates.bound(darts, tail - marks[under[0]], state.layer, state.turns, most)

    def run(self, effort: int, haste: float = 1.0) -> _Result:
        """Search until the cheapest route is known or the effort is spent.

        A full estimate is costly, so a state first waits under its parent's bound. One whose quick
        estimate meets that bound needs no other, and goes first: the search dives to the goal.
        """
        self.effort, order = 0, count()
        queue: list[tuple[float, bool, float, int, State]] = []
        settled: dict[tuple[object, ...], list[tuple[float, int]]] = {}
        best: State | None = None

        def offer(state: State, floor: float) -> None:
            turns = state.turns if self.train.cap >= 0 else 0
            rivals = settled.setdefault((state.tape, round(state.back / EPS), *state[2:4]), [])
            if any(cost <= state.cost + _NOISE and made <= turns for cost, made in rivals):
                return
            rivals.append((state.cost, turns))
            quick = state.cost + haste * self._estimate(state, 1)
            key = (floor, quick > floor + _NOISE) if haste == 1 else (quick, quick == INF)
            heapq.heappush(queue, (*key, -state.cost, next(order), state))

        for origin in self.task.origins:
            for view in views(self.network, origin):
                if any(
                    view.tape == goal.tape
                    and view.layer == goal.layer
                    and abs(view.back - goal.back) <= EPS
                    for goal in self.goals
                ):
                    return _Result(view, True)
                offer(view._replace(excused=self.excused), 0.0)
        while queue and (best is None or (haste == 1 and queue[0][0] < best.cost - _NOISE)):
            if self.effort > effort:
                return _Result(best, False)
            bound, unsure, depth, _, state = heapq.heappop(queue)
            if unsure:
                full = state.cost + haste * self._estimate(state, ANY_NUMBER)
                if full < INF:
                    key = full if full > bound + _NOISE or haste > 1 else bound
                    heapq.heappush(queue, (key, False, depth, next(order), state))
                continue
            for following, arrived in self._advance(state):
                if not arrived:
                    offer(following, bound)
                elif best is None or following.cost < best.cost:
                    best = following
        return _Result(best, True)

    def _advance(self, state: State) -> Iterator[tuple[State, bool]]:
        if state.back > EPS:
            yield from self._run_on(state, ())
            return
        network, marks = self.network, self.network.marks(state.tape)
        node = network.start[state.tape[-1] ^ 1]
        tail = marks[-1] - self.train.length
        if any(
            network.start[d] == node and m > tail + EPS
            for d, m in zip(state.tape, marks, strict=False)
        ):
            self.collisions[node] += 1
            return
        for dart in network.onward[state.tape[-1]]:
            yield from self._run_on(state, (dart,))

    def _run_on(self, state: State, entered: tuple[int, ...]) -> Iterator[tuple[State, bool]]:
        """Run toward the end of the tape, and yield each place where something may happen."""
        train, tape = self.train, state.tape + entered
        marks = self.network.marks(tape)
        head, end = marks[len(state.tape)] - state.back, marks[-1]
        stop, inside_until = limits(self.task, state.excused, tape, marks, head)

        def at(place: float) -> State:
            moved = max(0.0, place - head)
            excused = frozenset(zone for zone, until in inside_until.items() if place < until - EPS)
            cost = state.cost + moved * weight(train, state.layer)
            return State(tape, 0.0, state.layer, excused, cost, state.turns, state, entered, moved)

        reach = min(stop, end) + EPS
        for goal in self.goals:
            there = goal.layer == state.layer and tape[-len(goal.tape) :] == goal.tape
            if there and head - EPS <= end - goal.back <= reach:
                yield at(end - goal.back), True
        behind = train.length + train.margin
        if within_cap(train, state.turns + 1):
            for k in range(self._first_unbanned(tape), len(tape)):
                if head + EPS < marks[k] + behind <= reach and self.network.pivot[tape[k]]:
                    stopped = at(marks[k] + behind)
                    yield (
                        stopped._replace(
                            tape=tuple(dart ^ 1 for dart in reversed(tape[k:])),
                            back=train.margin,
                            layer=state.layer ^ 1,
                            cost=stopped.cost + train.turn,
                            turns=state.turns + 1,
                        ),
                        False,
                    )
        if stop == INF:
            left = sum(mark + behind <= end + EPS for mark in marks[1:-1])
            yield at(end)._replace(tape=tape[left:]), False

    def _first_unbanned(self, tape: Sequence[int]) -> int:
        """The first dart after the tape's own first from which none bans reversing."""
        if not self.network.has_bans:
            return 1
        return 1 + max((k for k, dart in enumerate(tape) if self.network.banned[dart]), default=0)

    def runs_to(self, arrived: State) -> list[Run]:
        """The runs that led to a state."""
        chain = [arrived]
        while (parent := chain[-1].parent) is not None:
            chain.append(parent)
        runs: list[Run] = []
        for state in reversed(chain):
            if runs:
                run = runs[-1]
                run.darts.extend(state.entered)
                runs[-1] = run._replace(distance=run.distance + state.moved)
            if len(runs) == state.turns:
                offset = self.network.marks(state.tape)[-1] - state.back - self.train.length
                runs.append(Run(state.layer, list(state.tape), max(0.0, offset), 0.0, 0.0))
        totals = [self.network.marks(run.darts)[-1] - self.train.length for run in runs]
        return [
            run._replace(ahead=total - run.offset - run.distance)
            for run, total in zip(runs, totals, strict=True)
        ]
