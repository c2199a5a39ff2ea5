"""`railnet.hump`."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from railnet import fields
from railnet.algorithms.budget import Budget, cores
from railnet.api.yards import costs_of
from railnet.errors import InputError
from railnet.io.text import FilePath
from railnet.route import Speeds
from railnet.yard import Yard

if TYPE_CHECKING:
    from distributed import Client

    from railnet.algorithms.hump import Hump


def hump(
    problem: object,
    *,
    engines: int = 3,
    hump_engines: int = 2,
    hump_interval: float | None = None,
    hump_rate: float = 30.0,
    pull_out_time: float | None = None,
    build_window: float = 14_400.0,
    max_delay: float = 0.0,
    max_lines: int | None = None,
    overflow: bool = False,
    start: float | str | dt.datetime | None = None,
    yard: Yard | FilePath | None = None,
    closed: Iterable[str] = (),
    speeds: Speeds | None = None,
    coupling_time: float | None = None,
    engine_length: float | None = None,
    method: str = "local-search",
    order: str | None = None,
    assignment: str | None = None,
    pull_outs: str | None = None,
    weights: Sequence[float] | None = None,
    integer_bound: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    solver: str = "HiGHS",
    what_if: Iterable[str] = (),
    workers: int | None = None,
    client: Client | None = None,
) -> Hump:
    """The hump order, a bowl track for each car and the pull-outs, for the least mean dwell.

    `problem` has the tables `cars`, `outbound` and `tracks`, and `bowl` for cars that are there
    already. `hump_interval` and `pull_out_time` are 20 minutes, or with a `yard`, come from its
    routes. With no `time_limit`, the search makes a fixed number of `iterations` for each train.
    Each text in `what_if`, such as `engines=4`, is planned too, on `workers` or a Dask `client`.

    `method` may be `haahr-lusby` or `greedy`, from Haahr and Lusby (2015), or `kraft`. `order`
    fixes the hump order by `arrival`, their `program`, or the rule of `shi` or `ferguson`.

    >>> import railnet
    >>> plan = railnet.hump("three-days", method="greedy")
    >>> list(plan.tables["cars"][0])[:5]
    ['car', 'humped', 'track', 'pulled', 'departure']
    """
    from railnet.algorithms.hump.bulk import in_bulk
    from railnet.algorithms.hump.method import Method
    from railnet.algorithms.hump.on_yard import routed
    from railnet.algorithms.hump.problem import Rules
    from railnet.algorithms.hump.solving import solve
    from railnet.algorithms.hump.what_if import scenarios, sweep
    from railnet.io.plans.hump_tables import read_problem

    usual = 60.0 if method == "kraft" else math.inf
    budget = Budget(time_limit, iterations, seed, usual, counted=method != "kraft")
    chosen = Method.checked(method, (order, assignment, pull_outs), weights, solver)
    times = {"hump_interval": hump_interval, "pull_out_time": pull_out_time}
    constants = {name: time for name, time in times.items() if time is not None}
    if constants and yard is not None:
        raise InputError(
            "with a yard, the hump interval and the pull-out time come from its routes"
        )
    rules = Rules(
        engines=engines,
        hump_engines=hump_engines,
        hump_rate=hump_rate,
        build_window=build_window,
        max_delay=max_delay,
        max_lines=max_lines,
        overflow=overflow,
        **constants,
    )
    threads = cores() if workers is None else fields.whole(workers, "workers", least=1)
    exact = fields.flag(integer_bound, "integer_bound")
    costs = costs_of(yard, closed, speeds, coupling_time, engine_length)
    with in_bulk():
        given = read_problem(problem, rules, start, costs)
    with budget.paused():  # The router may have to be compiled.
        own = routed(given, costs) if costs else given
    if others := scenarios(given, costs, what_if):
        return sweep(own, others, chosen, budget, exact, threads, client)
    return solve(own, chosen, budget, exact)
