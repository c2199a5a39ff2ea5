"""The router: the public door to routing."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from railnet.algorithms.routing import engines, published
from railnet.algorithms.routing.arrays import FOUND, TANGLED
from railnet.algorithms.routing.explaining import Attempt, explain, no_route
from railnet.algorithms.routing.finding import Finder
from railnet.algorithms.routing.legs import route_from
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.occupancy import Occupancy
from railnet.algorithms.routing.task import train_for
from railnet.errors import Diagnosis, InputError, NoRoute, show, unknown
from railnet.position import Where, locate
from railnet.route import Conditions, Cut, Move, Route, Speeds
from railnet.yard import Yard

if TYPE_CHECKING:
    import rustworkx as rx

METHODS = ("tuned", "expanded", "ot-layers", "ot-layers-unoriented")
By = Literal["distance", "time"]


class Router:
    """Finds the cheapest moves in one yard, around the cuts that are parked there.

    `parked` holds `(position, length)` or `(position, length, name)`, and `closed` holds tracks.
    To change legs at a switch, a train runs `margin` further than it has to. The first route
    waits for Numba to compile the search, once on each machine; with `compiled=False` there is no
    wait and the answers are the same, but each takes milliseconds.

    >>> import railnet
    >>> route = railnet.Router(railnet.load("tiny")).route("a+@50", "b+@50", length=100)
    >>> route.distance, [leg.mode for leg in route.legs]
    (300.0, ['push', 'pull'])
    """

    def __init__(
        self,
        yard: Yard,
        parked: Iterable[Cut | Sequence[Any]] = (),
        closed: Iterable[str] = (),
        speeds: Speeds | None = None,
        *,
        margin: float = 0.0,
        compiled: bool = True,
    ) -> None:
        if not isinstance(yard, Yard):
            raise InputError(f"a Router needs a Yard, as from railnet.load, not {show(yard)}")
        conditions = Conditions.checked(yard, parked, closed, speeds, margin)
        self._compiled = compiled
        self._network = Network(yard)
        self._now = Occupancy.of(self._network, conditions)
        self._finders: dict[str, Finder] = {}

    @property
    def yard(self) -> Yard:
        """The yard that this router works in."""
        return self._network.yard

    def __reduce__(self) -> tuple[Any, ...]:
        state = self._now.conditions
        make = partial(Router, margin=state.margin, compiled=self._compiled)
        return make, (self.yard, state.parked, state.closed, state.speeds)

    def route(
        self,
        origin: Where,
        destination: Where,
        length: float,
        *,
        either_way: bool = False,
        by: By = "distance",
        max_reversals: int | None = None,
        method: str = "tuned",
    ) -> Route:
        """The cheapest route for a train of `length`, by distance or by time.

        `either_way` lets it arrive with the locomotive at the other end. Ties go to fewer
        reversals. `method` may name one of Aliakbari's (2021): `expanded`, `ot-layers` or
        `ot-layers-unoriented`. Raises `NoRoute`, which says why, or `InputError`.
        """
        move = Move.checked(origin, destination, length, either_way, by, max_reversals)
        now, yard = self._now, self.yard
        blocking = now.blocking
        start, end = (
            locate(yard, move.origin, move.length),
            locate(yard, move.destination, move.length),
        )
        end = end._replace(either_way=True) if either_way else end
        for block in blocking.against(start.position):
            if block.kind == "cut":
                raise InputError(f"the train at {move.origin} would stand on the cut {block.cause}")
        if method != "tuned":
            _check_published(method, move, end.either_way)
        attempt = Attempt(
            self._finder(method), blocking, train_for(move, now.conditions), start, end
        )
        answer = attempt.answer()
        if answer.status == FOUND:
            return route_from(self._network, answer, move, now.conditions)
        if answer.proved:
            raise NoRoute(partial(explain, attempt._replace(finder=self._finder("tuned")), move))
        if method == "tuned":
            why = "the search gave up among loops shorter than the train; one may still exist"
        elif answer.status == TANGLED:
            why = f"the route of the method {method!r} runs through the train's own tail"
        else:
            why = f"the method {method!r} finds none, but it cannot saw or start in a fouled zone"
        raise NoRoute(Diagnosis("unsolved", f"{no_route(move, yard.unit)}: {why}"), proved=False)

    def expanded_graph(
        self, length: float, *, by: By = "distance"
    ) -> rx.PyDiGraph[published.ExpandedNode, published.ExpandedArc]:
        """Aliakbari's push/pull graph (section 1.4.2) for this train, as a new rustworkx graph."""
        now = self._now
        speeds = now.conditions.speeds
        train = train_for(Move.checked("", "", length, by=by), now.conditions)
        if by == "distance":  # The plain costs, without the search's tie-breakers.
            return published.expanded_graph(now.blocking, train._replace(pull=1, push=1, turn=0))
        return published.expanded_graph(now.blocking, train._replace(turn=speeds.reversal))

    def _finder(self, method: str) -> Finder:
        if method not in self._finders:
            engine: engines.Engine
            if method == "tuned":
                engine = (engines.Compiled if self._compiled else engines.Immediate)(self._network)
            elif method == "expanded":
                engine = published.Expanded(self._network)
            else:
                engine = published.Layered(self._network, oriented=method == "ot-layers")
            self._finders[method] = Finder(self._network, engine, exact=method == "tuned")
        return self._finders[method]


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
