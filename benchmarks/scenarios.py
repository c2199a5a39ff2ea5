"""What is timed. Every contestant that gives comparable distances must agree with railnet."""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np

import railnet
from benchmarks import peers, sumo
from benchmarks.workload import Query, Workload
from railnet.algorithms.routing.batch.running import cores

ONE, MIXED, CHANGING, MANY = "one length", "mixed lengths", "cuts moving", "10 routes"
BATCH, ROUTE, PEER = "railnet batch", "railnet route", "rustworkx"

_Value = TypeVar("_Value")


class Timing(NamedTuple):
    """One contestant in one scenario. Times are in seconds."""

    scenario: str
    name: str
    moves: int
    per_move: float
    preparation: float
    check: str


class Disagreement(Exception):
    """Two contestants gave different distances."""


def timed(action: Callable[[], _Value], repeats: int = 1) -> tuple[float, _Value]:
    """The median time of some runs, and the last one's result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def _median(solver: peers.Solver, repeats: int) -> tuple[float, list[float]]:
    return sorted(solver() for _ in range(repeats))[repeats // 2]


def agree(name: str, theirs: Sequence[float], ours: Any) -> str:
    """Words for the table, if every distance is the same."""
    differ = np.flatnonzero(~np.isclose(theirs, ours[: len(theirs)], rtol=0, atol=1e-5))
    if len(differ):
        raise Disagreement(
            f"{name}, move {differ[0]}: {theirs[differ[0]]} against {ours[differ[0]]}"
        )
    return "same distances"


def compile_kernels() -> None:
    """Numba's work is done once on a machine, so it is no part of a yard's preparation."""
    router = railnet.Router(railnet.load("tiny"))
    router.route("a", "b", 10)
    router.batch(["a"] * 100, "b", 10).time.sum()
    router.close_track("a")


def columns(queries: Sequence[Query]) -> tuple[list[str], list[str], list[float]]:
    """The moves as a user holds them: text and numbers."""
    return (
        [str(q.origin) for q in queries],
        [str(q.destination) for q in queries],
        [q.length for q in queries],
    )


def _distance(
    router: railnet.Router, move: Sequence[Any], method: str = "tuned", legs: bool = False
) -> float:
    try:
        route = router.route(*move, either_way=True, method=method)
    except railnet.NoRoute:
        return math.inf
    return sum(leg.distance for leg in route.legs) if legs else route.distance


def _ours(
    scenario: str,
    name: str,
    work: Workload,
    solve: Callable[[railnet.Router], Any],
    repeats: int = 0,
) -> tuple[Timing, Any]:
    """Preparation is a new router, and all that its first run takes beyond a later one."""
    building, router = timed(lambda: railnet.Router(work.yard))
    first = timed(lambda: solve(router))[0]
    seconds, found = timed(lambda: solve(router), repeats or work.sizes.repeats)
    preparation = building + max(0.0, first - seconds)
    return Timing(scenario, name, len(found), seconds / len(found), preparation, ""), found


def _batch(table: Sequence[Any], workers: int, figure: str, router: railnet.Router) -> Any:
    found = router.batch(*table, either_way=True, workers=workers)
    getattr(found, figure)
    return found.distance


def _batches(scenario: str, work: Workload, table: Sequence[Any]) -> tuple[list[Timing], Any]:
    timing, known = _ours(scenario, BATCH, work, partial(_batch, table, 1, "distance"))
    timings = [timing._replace(check=f"{np.isfinite(known).mean():.0%} have a route")]
    if cores() > 1:
        timing, found = _ours(
            scenario, f"{BATCH}, 2 cores", work, partial(_batch, table, 2, "distance")
        )
        timings.append(timing._replace(check=agree(timing.name, found, known)))
    return timings, known


def _singles(
    scenario: str, name: str, work: Workload, moves: Sequence[Any], known: Any, **options: Any
) -> Timing:
    repeats = 1 if "method" in options else 0
    timing, found = _ours(
        scenario, name, work, lambda r: [_distance(r, move, **options) for move in moves], repeats
    )
    return timing._replace(check=agree(name, found, known))


def one_length(work: Workload) -> Iterator[Timing]:
    """Every contestant, on one train length."""
    sizes, queries = work.sizes, work.queries(work.sizes.batch)
    origins, destinations, lengths = columns(queries)
    timings, known = _batches(ONE, work, (origins, destinations, work.length))
    yield from timings
    some = origins[: sizes.mixed], destinations[: sizes.mixed], work.length
    timing, found = _ours(ONE, f"{BATCH}, with times", work, partial(_batch, some, 1, "time"))
    yield timing._replace(check=agree(timing.name, found, known))
    moves = list(zip(origins, destinations, lengths, strict=True))[: sizes.single]
    yield _singles(ONE, ROUTE, work, moves, known)
    yield _singles(ONE, f"{ROUTE}, with legs", work, moves, known, legs=True)
    for method in ("expanded", "ot-layers"):
        try:
            yield _singles(
                ONE, f"published: {method}", work, moves[: sizes.slow], known, method=method
            )
        except railnet.InputError as error:
            yield Timing(ONE, f"published: {method}", 0, math.nan, math.nan, str(error))
    graph, problem = timed(lambda: peers.ready(railnet.Router(work.yard), queries[: sizes.peer]))
    for name, peer in (
        (PEER, peers.rustworkx),
        ("SciPy", peers.scipy),
        ("NetworkX", peers.networkx),
    ):
        building, solver = timed(partial(peer, problem))
        seconds, found = _median(solver, min(3, sizes.repeats))
        yield Timing(
            ONE, name, len(found), seconds / len(found), graph + building, agree(name, found, known)
        )
    if sumo.find("duarouter"):
        outcome = sumo.duarouter(work.yard, queries[: sizes.single])
        count = len(outcome.routed)
        same = (np.isfinite(known[:count]) == outcome.routed).mean()
        check = f"{outcome.algorithm}; agrees on whether {same:.0%} have a route"
        yield Timing(
            ONE, "duarouter", count, outcome.seconds / count or math.nan, outcome.preparation, check
        )


def _fresh_graphs(
    scenario: str, states: Iterator[tuple[railnet.Router, Query]], known: Any
) -> Timing:
    """rustworkx, with a graph made ready for each move. Making it counts as preparation."""
    building = seconds = 0.0
    found: list[float] = []
    for router, query in states:
        spent, solver = timed(lambda: peers.rustworkx(peers.ready(router, [query])))  # noqa: B023
        once, distances = _median(solver, 3)
        building, seconds, found = building + spent, seconds + once, found + distances
    return Timing(
        scenario, PEER, len(found), seconds / len(found), building, agree(PEER, found, known)
    )


def mixed_lengths(work: Workload) -> Iterator[Timing]:
    """A different train length in every move."""
    queries = work.queries(work.sizes.mixed, mixed=True)
    timings, known = _batches(MIXED, work, columns(queries))
    yield from timings
    yield _singles(
        MIXED, ROUTE, work, list(zip(*columns(queries[: work.sizes.single]), strict=True)), known
    )
    router = railnet.Router(work.yard)
    yield _fresh_graphs(MIXED, ((router, query) for query in queries[: work.sizes.peer]), known)


def cuts_moving(work: Workload) -> Iterator[Timing]:
    """Mixed lengths among parked cuts. One is moved before each query, on railnet's time."""
    if not work.cuts:
        return
    queries = work.queries(work.sizes.single, mixed=True, among_cuts=True)
    moves, shunts = list(zip(*columns(queries), strict=True)), work.shunts()

    def shift(router: railnet.Router) -> list[float]:
        found = []
        for move in moves:
            router.move_cut(*next(shunts))
            found.append(_distance(router, move))
        return found

    building, router = timed(lambda: railnet.Router(work.yard, work.parked()))
    first, known = timed(lambda: shift(router))
    seconds = timed(lambda: shift(router), work.sizes.repeats)[0]
    check = f"{work.cuts} cuts; {np.isfinite(known).mean():.0%} have a route"
    yield Timing(
        CHANGING,
        ROUTE,
        len(moves),
        seconds / len(moves),
        building + max(0.0, first - seconds),
        check,
    )

    def states() -> Iterator[tuple[railnet.Router, Query]]:
        again = railnet.Router(work.yard, work.parked())
        for query, shunt in zip(queries[: work.sizes.peer], work.shunts(), strict=False):
            again.move_cut(*shunt)
            yield again, query

    yield _fresh_graphs(CHANGING, states(), known)


def ten_routes(work: Workload) -> Iterator[Timing]:
    """The ten shortest routes, with their legs, of the first few moves that have any."""
    router = railnet.Router(work.yard)
    candidates = work.queries(100)
    routed = np.isfinite(router.batch(*columns(candidates), either_way=True).distance)
    queries = [query for query, has in zip(candidates, routed, strict=True) if has][
        : work.sizes.alternatives
    ]
    if not queries:
        return

    listed: list[int] = []

    def solve(router: railnet.Router) -> list[float]:
        lists = [
            list(islice(router.routes(*move, either_way=True), 10))
            for move in zip(*columns(queries), strict=True)
        ]
        costs = [[sum(leg.distance for leg in route.legs) for route in each] for each in lists]
        for each in costs:
            agree("the order of routes", each, sorted(each))
        listed[:] = map(len, costs)
        return [each[0] for each in costs]

    timing, known = _ours(MANY, "railnet routes", work, solve)
    yield timing._replace(check=f"{sum(listed)} routes, in order")
    building, solver = timed(lambda: peers.networkx(peers.ready(router, queries), 10))
    seconds, found = solver()
    agree("NetworkX", found, known)
    yield Timing(
        MANY, "NetworkX", len(found), seconds / len(found), building, "same first distances"
    )


def run_all(work: Workload) -> Iterator[Timing]:
    """Every scenario in turn."""
    for scenario in (one_length, mixed_lengths, cuts_moving, ten_routes):
        yield from scenario(work)
