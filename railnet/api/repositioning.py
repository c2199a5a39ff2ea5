"""`railnet.reposition`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from railnet.algorithms.budget import Budget
from railnet.api.yards import as_yard
from railnet.io.text import FilePath
from railnet.route import Conditions, Cut, Speeds
from railnet.units import amount
from railnet.yard import Yard

if TYPE_CHECKING:
    from railnet.algorithms.repositioning import Repositioning


def reposition(
    yard: Yard | FilePath,
    problem: object,
    *,
    parked: Iterable[Cut | Sequence[Any]] = (),
    closed: Iterable[str] = (),
    speeds: Speeds | None = None,
    margin: float = 0.0,
    gap: float = 0.0,
    method: str = "space-time",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    k: int = 5,
    order: str = "longest",
    alpha: float = 0.4,
    workers: int | None = None,
    solver: str = "HiGHS",
) -> Repositioning:
    """Routes and times that bring many trains to their destinations soonest, with no collision.

    `problem` is the table of moves (`train`, `from`, `to`, `length`, and if you like `either_way`,
    `ready` and `priority`) as a list of dicts, a DataFrame, a file, a folder or an example's name.
    A moving train keeps the next `gap` of its way clear. The search ends after `time_limit` seconds
    (10, unless `iterations` is given) or at Ctrl-C. Finding no plan is a status, not an error.

    `method` may be one of Aliakbari's (2021): `one-at-a-time`, `k-shortest` (with `k` and `order`),
    `grasp` (`k`, `alpha`, `workers`), `integer-program` or `locomotives` (`solver`).

    >>> import railnet
    >>> plan = railnet.reposition("tiny", "swap", speeds=railnet.Speeds(1, 1, 0))
    >>> plan.status, [row["arrival"] for row in plan.tables["trains"]]
    ('optimal', [500.0, 380.0])
    """
    from railnet.algorithms.repositioning.solving import Method, solve
    from railnet.io.plans.reposition import read_problem

    chosen = Method(method, k, order, alpha, workers, solver)
    ground = as_yard(yard)
    budget = Budget(time_limit, iterations, seed, counted=not chosen.is_program)
    conditions = Conditions.checked(ground, parked, closed, speeds, margin)
    clear = amount(gap, "the gap", zero=True)
    read = read_problem(problem, ground, conditions, clear, engines=method == "locomotives")
    return solve(read, chosen, budget)
