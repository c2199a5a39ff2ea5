"""`railnet.plan`."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from typing import TYPE_CHECKING

from railnet.algorithms.budget import Budget
from railnet.algorithms.costs import COUPLING, Costs
from railnet.api.yards import as_yard
from railnet.io.text import FilePath
from railnet.route import Conditions, Speeds
from railnet.units import amount
from railnet.yard import Yard

if TYPE_CHECKING:
    from railnet.algorithms.day import Day


def plan(
    yard: Yard | FilePath,
    problem: object,
    *,
    hump_rate: float = 30.0,
    build_window: float = 14_400.0,
    max_delay: float = 0.0,
    max_lines: int | None = None,
    overflow: bool = False,
    start: float | str | dt.datetime | None = None,
    closed: Iterable[str] = (),
    speeds: Speeds | None = None,
    roll_speed: float | None = None,
    coupling_time: float = COUPLING,
    method: str = "feedback",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
) -> Day:
    """A whole day at a hump yard, down to moves that fit on the tracks, for the least mean dwell.

    `problem` has the tables of `hump`, and `engines`. Each of the `iterations` plans the hump and
    plays that plan on the tracks; its waits and overruns go into the next. The methods `routed`
    and `constant` play one plan, made with the routed times or with Haahr and Lusby's.

    >>> import railnet
    >>> day = railnet.plan("hump-yard", "quiet-day")
    >>> list(day.tables["cars"][0])[:5]
    ['car', 'humped', 'track', 'pulled', 'departure']
    """
    from railnet.algorithms.day import Day
    from railnet.algorithms.day.problem import ROLES, Problem
    from railnet.algorithms.day.solving import USUAL_LIMIT, solve
    from railnet.algorithms.hump.problem import Rules
    from railnet.io.plans.hump_tables import read_problem
    from railnet.io.plans.plan import read_engines
    from railnet.io.plans.tables import open_problem

    budget = Budget(time_limit, iterations, seed, usual=USUAL_LIMIT)
    ground = as_yard(yard)
    conditions = Conditions.checked(ground, (), closed, speeds, 0.0)
    costs = Costs(ground, conditions.closed, conditions.speeds, coupling_time, compiled=False)
    costs.need(*ROLES, opened=True)
    rules = Rules(
        hump_rate=hump_rate,
        build_window=build_window,
        max_delay=max_delay,
        max_lines=max_lines,
        overflow=overflow,
    )
    tables = open_problem(problem, Day, several=True)
    rolling = Speeds.usual(ground.unit).pull if roll_speed is None else roll_speed
    given = Problem(
        read_problem(tables, rules, start, costs),
        ground,
        conditions,
        read_engines(tables, ground),
        costs.coupling,
        amount(rolling, "the rolling speed"),
    )
    return solve(given, method, budget)
