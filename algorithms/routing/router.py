"""The router: the public door to routing."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from railnet import fields
from railnet.algorithms.budget import cores
from railnet.algorithms.routing.answering import Answering, for_a_worker
from railnet.algorithms.routing.batch.moves import Moves
from railnet.algorithms.routing.batch.result import Batch
from railnet.algorithms.routing.occupancy import Occupancy
from railnet.algorithms.routing.published import expanded
from railnet.algorithms.routing.task import plain_train
from railnet.errors import InputError, show, unknown
from railnet.position import Where, locate, parking_ban
from railnet.route import Conditions, Cut, Move, Route, Speeds
from railnet.units import amount, count
from railnet.yard import Yard

if TYPE_CHECKING:
    import rustworkx as rx
    from distributed import Client

By = Literal["distance", "time"]
OnError = Literal["raise", "keep"]


class Router:
    """Finds the cheapest moves in one yard, around the cuts that are parked there.

    `parked` holds `(position, length)` or `(position, length, name)`, and `closed` holds tracks.
    To change legs at a switch, a train runs `margin` further than it has to. The first route
    waits for Numba to compile the search, once on each machine; with `compiled=False` there is no
    wait and the answers are the same, but each takes milliseconds.

    Threads may share a router. Each call sees the yard as it was when the call was made.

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
        self._answering = Answering(yard, compiled=compiled, left=True)
        self._no_parking = any(track.no_parking for track in yard.tracks.values())
        self._now = Occupancy.of(self._answering.network, conditions)
        for cut in conditions.parked:
            self._refuse_if_banned(cut)
        self._changing = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        state = self._now.conditions
        make = partial(Router, margin=state.margin, compiled=self._answering.compiled)
        return make, (self.yard, state.parked, state.closed, state.speeds)

    @property
    def yard(self) -> Yard:
        """The yard that this router works in."""
        return self._answering.network.yard

    @property
    def parked(self) -> tuple[Cut, ...]:
        """The cuts that stand in the yard now."""
        return self._now.conditions.parked

    @property
    def closed(self) -> tuple[str, ...]:
        """The tracks that this router has closed, beyond those closed in the yard itself."""
        return self._now.conditions.closed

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
        return self._answering.route(self._now, move, method)

    def routes(
        self,
        origin: Where,
        destination: Where,
        length: float,
        *,
        either_way: bool = False,
        by: By = "distance",
        max_reversals: int | None = None,
        max_overlap: float | None = None,
    ) -> Iterator[Route]:
        """Distinct routes, cheapest first, each found when it is asked for, by Yen's method.

        With `max_overlap`, from 0 to 1, no route holds more than that share of the track of an
        earlier one. If there is no route at all, asking for the first raises `NoRoute`.

        >>> import itertools, railnet
        >>> routes = railnet.Router(railnet.load("flat-yard")).routes("west-lead", "east-main", 50)
        >>> [round(route.distance) for route in itertools.islice(routes, 3)]
        [1676, 1676, 1677]
        """
        move = Move.checked(origin, destination, length, either_way, by, max_reversals)
        if max_overlap is not None and amount(max_overlap, "the overlap", zero=True) > 1:
            raise InputError(f"the overlap is a share from 0 to 1, not {max_overlap}")
        return self._answering.routes(self._now, move, max_overlap)

    def batch(
        self,
        origins: Where | Iterable[Where],
        destinations: Where | Iterable[Where],
        lengths: float | Iterable[float],
        *,
        either_way: bool | Iterable[bool] = False,
        by: By = "distance",
        max_reversals: int | None = None,
        errors: OnError = "raise",
        workers: int | None = None,
        client: Client | None = None,
    ) -> Batch:
        """Route each origin to its destination. A single value stands for a whole column.

        A bad row raises `InputError`, or with `errors="keep"` is marked in the result. The work is
        shared among `workers` threads, by default one for each core, or sent to a Dask `client`.

        >>> import railnet
        >>> railnet.Router(railnet.load("tiny")).batch("a+@50", "b+@50", [100, 200, 201]).distance
        array([300., 500.,  inf])
        """
        rules = Move.checked("", "", 1, False, by, max_reversals)
        moves = Moves.checked(origins, destinations, lengths, either_way, rules, across=False)
        return self._many(moves, errors, workers, client)

    def matrix(
        self,
        origins: Where | Iterable[Where],
        destinations: Where | Iterable[Where],
        length: float | Iterable[float],
        *,
        either_way: bool | Iterable[bool] = False,
        by: By = "distance",
        max_reversals: int | None = None,
        errors: OnError = "raise",
        workers: int | None = None,
        client: Client | None = None,
    ) -> Batch:
        """Route every origin (rows) to every destination (columns); otherwise as `batch`.

        `length` and `either_way` are single values, or one for each origin.
        """
        rules = Move.checked("", "", 1, False, by, max_reversals)
        moves = Moves.checked(origins, destinations, length, either_way, rules, across=True)
        return self._many(moves, errors, workers, client)

    def _many(self, moves: Moves, errors: str, workers: int | None, client: Client | None) -> Batch:
        if errors not in ("raise", "keep"):
            raise InputError(unknown("choice for errors", errors, ("raise", "keep")))
        threads = cores() if workers is None else fields.whole(workers, "workers", least=1)
        now, answering = self._now, self._answering
        answer = partial(answering.batch, now, moves, workers=threads, complete=True)
        if client is None:
            first = answer(complete=False)
        else:
            from railnet.algorithms.routing.batch.cluster import run_on

            first = run_on(client, self.yard, for_a_worker, now.conditions, moves)
        batch = Batch(
            moves.shape,
            moves.rules.by,
            first,
            answer,
            lambda row: answering.route(now, moves.move(row)),
        )
        if batch.errors and errors == "raise":
            index, message = next(iter(batch.errors.items()))
            others = f" ({count(len(batch.errors), 'move')} in all have errors)" * (
                len(batch.errors) > 1
            )
            raise InputError(f"move {index}: {message}{others}")
        return batch

    def park(self, position: Where, length: float, name: str | None = None) -> Cut:
        """Stand a cut in the yard. Like every change, it is cheap, and is made whole or refused."""
        cut = Cut.checked((position, length, name))
        with self._changing:
            self._set_down(None, cut)
        return cut

    def _set_down(self, old: Cut | None, new: Cut) -> None:
        after = self._now.with_cut(old, new, self._answering.mend)
        self._refuse_if_banned(new)
        self._now = after

    def _refuse_if_banned(self, cut: Cut) -> None:
        if self._no_parking:
            position = locate(self.yard, cut.position, cut.length).position
            if ban := parking_ban(self.yard, position):
                raise InputError(f"parked cut {cut.label}: {ban}")

    def unpark(self, cut: Cut | str) -> None:
        """Take a cut away. Give the `Cut`, its name or, if it has none, its position."""
        with self._changing:
            self._now = self._now.with_cut(self._now.find(cut), None, self._answering.mend)

    def move_cut(self, cut: Cut | str, position: Where) -> Cut:
        """Set a parked cut down somewhere else, without asking how it would get there."""
        with self._changing:
            old = self._now.find(cut)
            new = Cut.checked((position, old.length, old.name))
            self._set_down(old, new)
        return new

    def close_track(self, track: str) -> None:
        """Take a track out of use."""
        self._set_closed(track, closed=True)

    def open_track(self, track: str) -> None:
        """Put a track that this router closed back in use."""
        self._set_closed(track, closed=False)

    def _set_closed(self, track: str, *, closed: bool) -> None:
        id = self.yard.track(fields.identifier(track, "a track")).id
        with self._changing:
            self._now = self._now.with_track(id, self._answering.mend, closed=closed)

    def expanded_graph(
        self, length: float, *, by: By = "distance"
    ) -> rx.PyDiGraph[expanded.ExpandedNode, expanded.ExpandedArc]:
        """Aliakbari's push/pull graph (section 1.4.2) for this train, as a new rustworkx graph."""
        now = self._now
        train = plain_train(Move.checked("", "", length, by=by), now.conditions)
        return expanded.expanded_graph(now.blocking, train)
