"""Haahr and Lusby's framework (Figure 3), and the choice of a published hump order."""

from __future__ import annotations

from collections.abc import Sequence

from railnet.algorithms.budget import Budget
from railnet.algorithms.hump.bounds import Bounds
from railnet.algorithms.hump.method import Method
from railnet.algorithms.hump.problem import Problem, Run
from railnet.algorithms.hump.published.bowl import Bowl, Train
from railnet.algorithms.hump.published.ferguson import ferguson
from railnet.algorithms.hump.published.greedy import build_greedily
from railnet.algorithms.hump.published.queueing import order_by_rule
from railnet.algorithms.hump.published.shi import shi
from railnet.algorithms.hump.work import Work

_FOR_ORDER = 0.4  # The most of a time limit that the hump order may take.


def delays(bounds: Bounds, method: Method, budget: Budget) -> dict[Run, float]:
    """When runs leave: as the program of section 5.2 has it, with time for a pull-out a block."""
    problem = bounds.problem
    if not problem.rules.max_delay:
        return {}
    from railnet.algorithms.hump.bound_program import whole_cars

    blocks = max(len(train.blocks) for train in problem.outbound)
    lead = min(blocks * problem.quickest_pull_out, problem.rules.build_window)
    _, leaves = whole_cars(bounds, budget, method.solver, lead, share=0.2)
    return dict(zip(bounds.runs, leaves, strict=True))


def _trains(problem: Problem, runs: Sequence[Run], leaves: dict[Run, float]) -> list[Train]:
    trains = [
        Train(r, leaves.get(r, r.time), problem.outbound[r.outbound].max_length) for r in runs
    ]
    return sorted(trains, key=lambda train: train.leaves)


def hump_order(
    bounds: Bounds, leaves: dict[Run, float], method: Method, budget: Budget
) -> list[int]:
    """The inbound trains in the order that the method names."""
    problem = bounds.problem
    if method.order == "program":
        from railnet.algorithms.hump.published.sequencing import order_by_program

        trains = _trains(problem, bounds.runs, leaves)
        return order_by_program(problem, trains, budget, method.solver, _FOR_ORDER)
    if rule := {"shi": shi, "ferguson": ferguson}.get(method.order or ""):
        return order_by_rule(problem, bounds.runs, rule, budget, _FOR_ORDER)
    return list(range(len(problem.inbound)))


def cut_short(method: Method, budget: Budget) -> str:
    """Just after `hump_order`: a remark if the method could not put every train in its order."""
    if method.order in (None, "arrival") or not budget.spent(_FOR_ORDER):
        return ""
    return f"{budget.ending()} for the hump order, so the later trains go as they arrive"


def plan(
    problem: Problem,
    leaves: dict[Run, float],
    order: Sequence[int],
    method: Method,
    budget: Budget,
    runs: Sequence[Run],
) -> Work | None:
    """The plan, or None if these runs do not take every car. Out of time, it ends greedily."""
    bowl = Bowl(problem, order, method.assignment == "volume", budget.seed)
    trains, time = _trains(problem, runs, leaves), problem.start
    if method.pull_outs == "program":
        from railnet.algorithms.hump.published.pull_program import build_by_program

        time = build_by_program(bowl, trains, budget, method.solver)
    build_greedily(bowl, trains, time)
    return None if bowl.waiting else bowl.work()
