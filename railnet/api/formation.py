"""`railnet.formation`."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

from railnet import fields
from railnet.algorithms.budget import Budget
from railnet.api.yards import costs_of, refuse_without_yard
from railnet.errors import InputError, RailnetWarning
from railnet.io.text import FilePath
from railnet.route import Speeds
from railnet.yard import Yard

if TYPE_CHECKING:
    from railnet.algorithms.formation import Formation


def formation(
    problem: object,
    *,
    mixing_length: float | None = None,
    setup: float | None = None,
    pullback_setup: float | None = None,
    horizon: float | None = None,
    step: float | None = None,
    capacity_period: float | None = None,
    lp_bound: bool = False,
    arrival_tracks: int | None = None,
    inspection_time: float | None = None,
    roll_in_time: float | None = None,
    departure_time: float | None = None,
    yard: Yard | FilePath | None = None,
    mixing_track: Iterable[str] = (),
    closed: Iterable[str] = (),
    speeds: Speeds | None = None,
    coupling_time: float | None = None,
    engine_length: float | None = None,
    method: str = "track-classes",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    solver: str = "HiGHS",
) -> Formation:
    """A formation track for each outbound train, so that the fewest cars are rolled in again.

    Cars that come before their track is free wait on a mixing track of `mixing_length`. `problem`
    has the tables `tracks`, `trains`, `groups` and `pullbacks`: a dict of them, a folder, a
    workbook or an example's name. With `arrivals`, `departures` and `bookings` in place of the last
    three, the yard's times are worked out first. All times are in seconds.

    With a `horizon` it looks only so far ahead, a `step` at a time. The search ends with a proof,
    after `time_limit` seconds (60) or at Ctrl-C. Finding no plan is a status, not an error.
    `method` may be `heuristic`, or one of Bohlin and others (2013): `arc-indexed` or
    `branch-and-price`.

    >>> import railnet
    >>> plan = railnet.formation("small-bowl", mixing_length=600, setup=1200)
    >>> plan.status, plan.objective
    ('optimal', 24)
    """
    budget = Budget(time_limit, iterations, seed, usual=60.0, counted=method == "heuristic")

    from railnet.algorithms.formation.methods import Method
    from railnet.algorithms.formation.on_yard import OnYard
    from railnet.algorithms.formation.solving import Extras, solve
    from railnet.algorithms.mip.solvers import solver_named
    from railnet.io.plans.formation_tables import Settings, read_problem

    chosen = Method(method, solver_named(solver))
    if lp_bound and method == "heuristic":
        raise InputError("the heuristic has no LP bound; choose an exact method")
    extras = Extras(horizon, step, capacity_period, lp_bound)
    costs = costs_of(yard, closed, speeds, coupling_time, engine_length)
    given = [mixing_track] if isinstance(mixing_track, str) else mixing_track
    mixing = [fields.name(name, "a mixing track") for name in fields.items(given, "mixing_track")]
    if costs is None:
        refuse_without_yard({"a mixing track": mixing or None})
    booked = arrival_tracks, inspection_time, roll_in_time, departure_time
    settings = Settings(mixing_length, setup, pullback_setup, *booked)
    read = read_problem(problem, settings, OnYard(costs, mixing) if costs else None)
    plan = solve(read, chosen, extras, budget)
    if costs and plan.objective and mixing_length is None and read.mixing_length == math.inf:
        message = "the plan mixes cars, but the yard has no mixing track: name one, or its length"
        warnings.warn(message, RailnetWarning, stacklevel=2)
    return plan
