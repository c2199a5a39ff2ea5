"""`railnet.departures`."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from railnet import fields
from railnet.algorithms.budget import Budget
from railnet.api.yards import costs_of, refuse_without_yard
from railnet.io.text import FilePath
from railnet.route import Speeds
from railnet.units import DAY, METRES, train_length
from railnet.yard import Yard

if TYPE_CHECKING:
    from railnet.algorithms.departures import Departures

UNIT_LENGTH = 10.0  # Metres of train for each unit, as on double-stack cars.


def departures(
    problem: object,
    *,
    objective: str | None = None,
    max_trains: int | None = None,
    min_load: int = 0,
    max_load: int | None = None,
    on_time: float = 0.0,
    horizon: int | None = None,
    period: float = 3600.0,
    start: dt.date | str | None = None,
    window: float = DAY,
    timetable: object = None,
    partial: bool = False,
    curve: bool = False,
    yard: Yard | FilePath | None = None,
    unit_length: float | None = None,
    closed: Iterable[str] = (),
    speeds: Speeds | None = None,
    coupling_time: float | None = None,
    engine_length: float | None = None,
    method: str = "paths",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    solver: str = "HiGHS",
) -> Departures:
    """When trains leave, for where, and with which units. At most one leaves in a period.

    `problem` is the table of units (`unit`, `destination`, `earliest`, `on_time_until` and
    `late_until`, as periods or as times). `objective` is `on-time`, `trains` or `smooth`, and
    `on_time` is the least share of units on time. The `horizon` is a week of periods unless given.
    `timetable` fixes the trains, `partial` lets units stay behind, and `curve` adds the units on
    time for each number of trains. The search ends with a proof, after `time_limit` seconds (60,
    unless `iterations` is given) or at Ctrl-C. Finding no plan is a status, not an error.

    `method` may be one of Aliakbari's (2021): `integer-program`, `constructive`, `lagrangian` or
    `smoothing`.

    >>> import railnet
    >>> plan = railnet.departures("port-week", max_trains=24, min_load=20, max_load=80)
    >>> plan.status, len(plan.tables["trains"])
    ('optimal', 24)
    """
    from railnet.algorithms.departures.problem import Problem, period_length
    from railnet.algorithms.departures.solving import objectives_of, solve
    from railnet.algorithms.departures.tracks import tracks_of
    from railnet.io.plans.departures import read_problem

    budget = Budget(time_limit, iterations, seed, usual=60.0, counted=method != "integer-program")
    limits = Problem(
        units=(),
        objective=objectives_of(method)[0] if objective is None else objective,
        max_trains=max_trains,
        min_load=min_load,
        max_load=max_load,
        horizon=math.ceil(7 * DAY / period_length(period)) if horizon is None else horizon,
        period=period,
        window=window,
        on_time=on_time,
        partial=partial,
    )
    read = read_problem(problem, timetable, start, limits)
    if costs := costs_of(yard, closed, speeds, coupling_time, engine_length):
        usual = UNIT_LENGTH / METRES[costs.yard.unit]
        length = train_length(usual if unit_length is None else unit_length, "a unit's length")
        read = replace(read, tracks=tracks_of(costs, length, read.max_load))
    else:
        refuse_without_yard({"a unit's length": unit_length})
    return solve(read, method, budget, solver, fields.flag(curve, "curve"))
