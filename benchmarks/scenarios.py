"""What is timed. Every contestant that gives comparable distances must agree with railnet."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

import railnet
from benchmarks import peers, sumo
from benchmarks.timing import Contestant, Timing, agree, race, timed
from benchmarks.workload import Query, Workload
from railnet.algorithms.budget import cores

ONE, MIXED, CHANGING, MANY = "one length", "mixed lengths", "cuts moving", "10 routes"
BATCH, ROUTE, PEER = "railnet batch", "railnet route", "rustworkx"


def compile_kernels() -> None:
    """Numba's work is done once on a machine, so it is no part of a yard's preparation."""
    router = railnet.Router(railnet.load("tiny"))
    router.route("a", "b", 10)
    router.batch(["a"] * 100, "b", 10).time.sum()
    router.close_track("a")


def columns(queries: Sequence[Query]) -> tuple[list[str], list[str], list[float]]:
    """The moves as a user holds them: text and numbers."""
    origins, destinations, lengths = zip(*queries, strict=True)
    return list(map(str, origins)), list(map(str, destinations)), list(lengths)


def _moves(queries: Sequence[Query]) -> list[tuple[str, str, float]]:
    return list(zip(*columns(queries), strict=True))


def _distance(
    router: railnet.Router, move: Sequence[Any], method: str = "tuned", legs: bool = False
) -> float:
    try:
        route = router.route(*move, either_way=True, method=method)
    except railnet.NoRoute:
        return math.inf
    return sum(leg.distance for leg in route.legs) if legs else route.distance


def _ours(
    name: str,
    work: Workload,
    solve: Callable[[railnet.Router], Any],
    parked: Iterable[railnet.Cut] = (),
) -> Contestant:
    """Preparation is a new router, and all that its first run takes beyond its second."""
    building, router = timed(lambda: railnet.Router(work.yard, parked))
    run = partial(timed, partial(solve, router))
    return Contestant(name, run, building + max(0.0, run()[0] - run()[0]))


def _batch(
    name: str, work: Workload, table: Sequence[Any], workers: int = 1, figure: str = "distance"
) -> Contestant:
    def solve(router: railnet.Router) -> Any:
        found = router.batch(*table, either_way=True, workers=workers)
        getattr(found, figure)
        return found.distance

    return _ours(name, work, solve)


def _batches(work: Workload, table: Sequence[Any]) -> list[Contestant]:
    two = [_batch(f"{BATCH}, 2 cores", work, table, workers=2)] if cores() > 1 else []
    return [_batch(BATCH, work, table), *two]


def _singles(name: str, work: Workload, queries: Sequence[Query], **options: Any) -> Contestant:
    moves = _moves(queries)
    return _ours(name, work, lambda router: [_distance(router, move, **options) for move in moves])


def one_length(work: Workload) -> Iterator[Timing]:
    """Every contestant, on one train length."""
    sizes, queries = work.sizes, work.queries(work.sizes.batch)
    origins, destinations, _ = columns(queries)
    fewer = origins[: sizes.mixed], destinations[: sizes.mixed], work.length
    field = [
        *_batches(work, (origins, destinations, work.length)),
        _batch(f"{BATCH}, with times", work, fewer, figure="time"),
        _singles(ROUTE, work, queries[: sizes.single]),
        _singles(f"{ROUTE}, with legs", work, queries[: sizes.single], legs=True),
    ]
    for method in ("expanded", "ot-layers"):
        name = f"published: {method}"
        try:
            field.append(
                _singles(name, work, queries[: sizes.slow], method=method)._replace(slow=True)
            )
        except railnet.InputError as error:
            yield Timing(ONE, name, 0, math.nan, math.nan, str(error))
    graph, problem = timed(lambda: peers.ready(railnet.Router(work.yard), queries[: sizes.peer]))
    for name, peer in (
        (PEER, peers.rustworkx),
        ("SciPy", peers.scipy),
        ("NetworkX", peers.networkx),
    ):
        building, solver = timed(partial(peer, problem))
        field.append(Contestant(name, solver, graph + building, slow=name == "NetworkX"))
    timings, known = race(ONE, field, sizes.rounds)
    yield from timings
    if sumo.find("duarouter"):
        outcome = sumo.duarouter(work.yard, queries[: sizes.single])
        count = len(outcome.routed)
        same = (np.isfinite(known[:count]) == outcome.routed).mean()
        check = f"{outcome.algorithm}; agrees on whether {same:.0%} have a route"
        yield Timing(
            ONE, "duarouter", count, outcome.seconds / count or math.nan, outcome.preparation, check
        )


def _graph_for_each(states: Iterable[tuple[railnet.Router, Query]]) -> Contestant:
    """rustworkx, with a graph made ready for each move, and run once before it is timed."""
    building, solvers = timed(
        lambda: [peers.rustworkx(peers.ready(router, [query])) for router, query in states]
    )

    def run() -> tuple[float, list[float]]:
        warm = [(solver(), solver())[1] for solver in solvers]
        return sum(seconds for seconds, _ in warm), [found[0] for _, found in warm]

    return Contestant(PEER, run, building)


def mixed_lengths(work: Workload) -> Iterator[Timing]:
    """A different train length in every move."""
    queries, router = work.queries(work.sizes.mixed, mixed=True), railnet.Router(work.yard)
    field = [
        *_batches(work, columns(queries)),
        _singles(ROUTE, work, queries[: work.sizes.single]),
        _graph_for_each((router, query) for query in queries[: work.sizes.peer]),
    ]
    yield from race(MIXED, field, work.sizes.rounds)[0]


def cuts_moving(work: Workload) -> Iterator[Timing]:
    """Mixed lengths among parked cuts. One is moved before each query, on railnet's time."""
    if not work.cuts:
        return
    queries = work.queries(work.sizes.single, mixed=True, among_cuts=True)
    shift = list(zip(work.shunts(), _moves(queries), strict=False))

    def play(router: railnet.Router) -> list[float]:
        found = []
        for shunt, move in shift:
            router.move_cut(*shunt)
            found.append(_distance(router, move))
        return found

    def again() -> tuple[float, list[float]]:
        for cut in router.parked:
            router.unpark(cut)
        for cut in work.parked():
            router.park(*cut)
        return timed(partial(play, router))

    def states() -> Iterator[tuple[railnet.Router, Query]]:
        own = railnet.Router(work.yard, work.parked())
        for query, shunt in zip(queries[: work.sizes.peer], work.shunts(), strict=False):
            own.move_cut(*shunt)
            yield own, query

    building, router = timed(lambda: railnet.Router(work.yard, work.parked()))
    ours = Contestant(ROUTE, again, building + max(0.0, again()[0] - again()[0]))
    first, second = race(CHANGING, [ours, _graph_for_each(states())], work.sizes.rounds)[0]
    yield from (first._replace(check=f"{work.cuts} cuts; {first.check}"), second)


def ten_routes(work: Workload) -> Iterator[Timing]:
    """The ten shortest routes, with their legs, of the first few moves that have any."""
    router, candidates = railnet.Router(work.yard), work.queries(100)
    routed = np.isfinite(router.batch(*columns(candidates), either_way=True).distance)
    queries = [candidates[at] for at in np.flatnonzero(routed)[: work.sizes.alternatives]]
    if not queries:
        return
    moves = _moves(queries)

    def costs(router: railnet.Router) -> list[list[float]]:
        lists = [islice(router.routes(*move, either_way=True), 10) for move in moves]
        return [[sum(leg.distance for leg in route.legs) for route in each] for each in lists]

    listed = costs(router)
    for each in listed:
        agree("the order of routes", each, sorted(each))
    building, solver = timed(lambda: peers.networkx(peers.ready(router, queries), 10))
    field = [
        _ours("railnet routes", work, lambda router: [each[0] for each in costs(router)]),
        Contestant("NetworkX", solver, building, slow=True),
    ]
    first, second = race(MANY, field, work.sizes.rounds)[0]
    yield first._replace(check=f"{sum(map(len, listed))} routes, in order")
    yield second._replace(check="same first distances")


def run_all(work: Workload) -> Iterator[Timing]:
    """Every scenario in turn."""
    for scenario in (one_length, mixed_lengths, cuts_moving, ten_routes):
        yield from scenario(work)
