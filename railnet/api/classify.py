"""`railnet.classify`."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from typing import TYPE_CHECKING

from railnet import fields
from railnet.algorithms.budget import Budget
from railnet.algorithms.mip.solvers import solver_named
from railnet.api.yards import costs_of, refuse_without_yard
from railnet.errors import InputError
from railnet.io.text import FilePath
from railnet.route import Speeds
from railnet.yard import Yard

if TYPE_CHECKING:
    from railnet.algorithms.classification import Classification, Grouping


def classify(
    problem: object,
    *,
    capacity: int | None = None,
    tracks: int | None = None,
    first_tracks: int | None = None,
    collect: bool = False,
    humps: int = 1,
    start: float | str | dt.datetime | None = None,
    step_time: float | None = None,
    single_stage: bool = False,
    method: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    solver: str = "HiGHS",
    yard: Yard | FilePath | None = None,
    car_length: float | None = None,
    hump_rate: float | None = None,
    closed: Iterable[str] = (),
    speeds: Speeds | None = None,
    coupling_time: float | None = None,
    engine_length: float | None = None,
) -> Classification | Grouping:
    """Sort cars into ordered trains in the fewest pull-out steps, and then the fewest roll-ins.

    `problem` is the table of cars in hump order (`car`, `train`, `position`, and if you like
    `departure`) as a list of dicts, a DataFrame, a file, a folder or an example's name. There are
    `tracks` sorting tracks of `capacity` cars, of which the first roll-in may use `first_tracks`;
    each train has a track of its own besides. The search ends at a proof, after `time_limit`
    seconds (60, or 10 for `fast`, unless `iterations` is given) or at Ctrl-C.
    Finding no plan is a status, not an error.

    `method` may be `fast`, Maue's (2009) `chains` or `integer-program`, or `sort-by-train`,
    `sort-by-block`, `triangular` or `geometric`.

    With `single_stage` the table has `car` and `block`, and the plan has the fewest tracks that
    group the cars by block in one roll-in.

    >>> import railnet
    >>> cars = [{"car": f"c{at}", "train": "A", "position": at} for at in (4, 3, 2, 1)]
    >>> plan = railnet.classify(cars)
    >>> plan.status, plan.objective, [row["bitstring"] for row in plan.tables["cars"]]
    ('optimal', 2, ['11', '10', '01', '00'])
    """
    from railnet.algorithms.classification import solving
    from railnet.algorithms.classification.on_yard import OnYard
    from railnet.algorithms.classification.single_stage import solving as in_one_stage
    from railnet.algorithms.classification.single_stage.problem import Problem
    from railnet.io.plans.classify import read_blocks, read_problem

    usual = 10.0 if method == "fast" else 60.0
    budget = Budget(time_limit, iterations, seed, usual, counted=method != "integer-program")
    solver = solver_named(solver)
    costs = costs_of(yard, closed, speeds, coupling_time, engine_length)
    if costs is None:
        refuse_without_yard({"a car's length": car_length, "the time to hump a car": hump_rate})
    side = OnYard(costs, car_length, hump_rate) if costs else None
    limits = {"capacity": capacity, "first_tracks": first_tracks, "step_time": step_time}
    if fields.flag(single_stage, "single_stage"):
        more = {"collect": collect or None, "humps": None if humps == 1 else humps, "start": start}
        _refuse("does not apply to a single stage", **limits, **more, hump_rate=hump_rate)
        blocks = Problem(read_blocks(problem), tracks, side.holds if side else None)
        return in_one_stage.solve(blocks, method or in_one_stage.METHODS[0], budget)
    read = read_problem(problem, start, tracks=tracks, collect=collect, humps=humps, **limits)
    if step_time is None and side is None and not read.departures:
        _refuse("needs a step time or a yard", start=start)
    return solving.solve(read, method or solving.METHODS[0], solver, budget, side)


def _refuse(why: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"the option {name.replace('_', ' ')} {why}")
