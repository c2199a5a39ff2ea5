"""Everything that a router prepares for one yard, and how each kind of question is answered."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from operator import itemgetter

from railnet.algorithms.routing import alternatives, blocking, engines
from railnet.algorithms.routing.arrays import FOUND, NONE, TANGLED
from railnet.algorithms.routing.batch import running
from railnet.algorithms.routing.batch.fast import Fast
from railnet.algorithms.routing.batch.moves import Moves
from railnet.algorithms.routing.batch.result import Answers
from railnet.algorithms.routing.explaining import Attempt, banned, explain, no_route
from railnet.algorithms.routing.finding import Finder
from railnet.algorithms.routing.legs import route_from
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.occupancy import Occupancy
from railnet.algorithms.routing.published.expanded import Expanded
from railnet.algorithms.routing.published.layered import Layered
from railnet.algorithms.routing.task import Answer, cost_of, train_for
from railnet.algorithms.routing.ways import Ways
from railnet.errors import Diagnosis, InputError, NoRoute, unknown
from railnet.position import locate, parking_ban
from railnet.route import Conditions, Move, Route
from railnet.units import EPS
from railnet.yard import Yard

METHODS = ("tuned", "expanded", "ot-layers", "ot-layers-unoriented")
_TIE = 1e-6


class Answering:
    """It holds no state of the yard: each question comes with its own `Occupancy`.

    If trains are `left` at their destinations, bans on parking count. A planner's trips may end
    at a mere stop, as to couple, so it keeps those bans itself.
    """

    def __init__(self, yard: Yard, *, compiled: bool, left: bool = False) -> None:
        self.network, self.compiled = Network(yard), compiled
        self._no_end = [left and track.ends_no_move for track in yard.tracks.values()]
        self._bans_ends = any(self._no_end)
        self._finders: dict[str, Finder] = {}

    @cached_property
    def _tuned(self) -> engines.Compiled:
        return engines.Compiled(self.network)

    @cached_property
    def _immediate(self) -> engines.Immediate:
        return engines.Immediate(self.network)

    @cached_property
    def _fast(self) -> Fast | None:
        usable = self.compiled and not self._finder("tuned").mixed_gauges
        return Fast(self.network, self._tuned, self._no_end) if usable else None

    @property
    def mend(self) -> Callable[..., None]:
        """What brings the room for reversals up to date after a change."""
        return self._tuned.kernels.mend_room if self.compiled else blocking.mend_room

    def _finder(self, method: str) -> Finder:
        if method not in self._finders:
            engine: engines.Engine
            if method == "tuned":
                engine = self._tuned if self.compiled else self._immediate
            elif method == "expanded":
                engine = Expanded(self.network)
            else:
                engine = Layered(self.network, oriented=method == "ot-layers")
            self._finders[method] = Finder(self.network, engine, exact=method == "tuned")
        return self._finders[method]

    def _attempt(self, now: Occupancy, move: Move, method: str) -> Attempt:
        yard = self.network.yard
        start = locate(yard, move.origin, move.length)
        end = locate(yard, move.destination, move.length)
        end = end._replace(either_way=True) if move.either_way else end
        for block in now.blocking.against(start.position):
            if block.kind == "cut":
                raise InputError(f"the train at {move.origin} would stand on the cut {block.cause}")
        if method != "tuned":
            _check_published(method, move, end.either_way)
        return Attempt(
            self._finder(method), now.blocking, train_for(move, now.conditions), start, end
        )

    def _ban(self, move: Move) -> str | None:
        if not self._bans_ends:
            return None
        yard = self.network.yard
        locate(yard, move.origin, move.length)  # Its faults are named first, as in any yard.
        return parking_ban(
            yard, locate(yard, move.destination, move.length).position, arriving=True
        )

    def _best(self, attempt: Attempt, move: Move, method: str) -> Answer:
        if ban := self._ban(move):
            raise banned(move, self.network.yard.unit, ban)
        answer = attempt.answer()
        if answer.status == FOUND:
            return answer
        if answer.proved:
            raise NoRoute(partial(explain, attempt._replace(finder=self._finder("tuned")), move))
        if method == "tuned":
            why = "the search gave up among loops shorter than the train; one may still exist"
        elif answer.status == TANGLED:
            why = f"the route of the method {method!r} runs through the train's own tail"
        else:
            why = f"the method {method!r} finds none, but it cannot saw or start in a fouled zone"
        message = f"{no_route(move, self.network.yard.unit)}: {why}"
        raise NoRoute(Diagnosis("unsolved", message), proved=False)

    def route(self, now: Occupancy, move: Move, method: str = "tuned") -> Route:
        """The cheapest route."""
        if method == "tuned" and self._fast and not (self._bans_ends and self._ban(move)):
            train = train_for(move, now.conditions, capped=False)
            answer = self._tuned.solve_texts(now.blocking, train, move)
            if answer.status == NONE:
                raise NoRoute(lambda: explain(self._attempt(now, move, method), move))
            cap = move.max_reversals
            if answer.status == FOUND and (cap is None or len(answer.runs) <= cap + 1):
                return route_from(self.network, answer, move, now.conditions)
        answer = self._best(self._attempt(now, move, method), move, method)
        return route_from(self.network, answer, move, now.conditions)

    def routes(self, now: Occupancy, move: Move, max_overlap: float | None) -> Iterator[Route]:
        """Routes in order of cost. Bad input is refused now; the rest waits to be asked for."""
        return self._routes(self._attempt(now, move, "tuned"), move, now.conditions, max_overlap)

    def _routes(
        self, attempt: Attempt, move: Move, conditions: Conditions, max_overlap: float | None
    ) -> Iterator[Route]:
        network, best = self.network, self._best(attempt, move, "tuned")
        yield route_from(network, best, move, conditions)
        if len(best.runs) == 1 and best.runs[0].distance <= EPS:
            return  # Any other way of staying there comes back to the origin.
        under = (*attempt.origin.position.path, *attempt.destination.position.path)
        ends = {network.dart[heading] >> 1 for heading in under}
        shown = alternatives.Shown(network, move.length, ends, max_overlap)
        shown.add(best.runs)
        blind = attempt.destination.either_way and move.by == "distance"
        graphs = [
            Ways(task, self._immediate, blind=blind) for task in attempt.finder.tasks(*attempt[1:])
        ]
        sources = [
            alternatives.yen(ways)
            if max_overlap is None
            else alternatives.via_paths(ways, shown.differs_enough)
            for ways in graphs
        ]
        least = cost_of(best.runs, attempt.train)
        for cost, runs in heapq.merge(*sources, key=itemgetter(0)):
            if cost > least - _TIE and shown.add(runs):
                answer = Answer(FOUND, runs, best.proved and cost < least + _TIE)
                yield route_from(network, answer, move, conditions)

    def batch(self, now: Occupancy, moves: Moves, *, workers: int = 1, complete: bool) -> Answers:
        """Figures for many moves."""
        route = partial(self.route, now)
        return running.run(moves, now, self._fast, route, workers=workers, complete=complete)


def for_a_worker(yard: Yard, conditions: Conditions) -> Callable[..., Answers]:
    """What answers batches on a machine of a cluster."""
    answering = Answering(yard, compiled=True, left=True)
    return partial(answering.batch, Occupancy.of(answering.network, conditions))


def _check_published(method: str, move: Move, either_way: bool) -> None:
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    if move.max_reversals is not None:
        raise InputError(f"the method {method!r} has no cap on reversals; use the default method")
    if method == "ot-layers-unoriented" and not (either_way and move.by == "distance"):
        raise InputError(
            f"the method {method!r} ignores the locomotive, so it needs either_way and routes by "
            "distance only"
        )
