"""`railnet.dispatch` and `railnet.replan`."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import replace

from railnet import fields
from railnet.algorithms.budget import Budget
from railnet.algorithms.dispatch import Dispatch
from railnet.algorithms.dispatch.state import YardState, snapshot
from railnet.api.yards import as_yard
from railnet.errors import InputError, show
from railnet.io.plans.dispatch import read_cuts, read_engines, read_jobs
from railnet.io.plans.tables import open_problem
from railnet.io.text import FilePath
from railnet.route import Conditions, Speeds
from railnet.units import amount
from railnet.yard import Yard


def dispatch(
    yard: YardState | Yard | FilePath,
    problem: object,
    *,
    closed: Iterable[str] = (),
    speeds: Speeds | None = None,
    margin: float | None = None,
    coupling_time: float | None = None,
    uncoupling_time: float | None = None,
    start: dt.datetime | None = None,
    method: str = "local-search",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
) -> Dispatch:
    """Which engine does which job, in what order, from which end and by which route.

    With a `YardState`, `problem` is the table of jobs: `job`, `cut`, `to`, and if you like `ready`,
    `due`, `priority`, `after` and `engine`. With a yard, it has `engines` and `cuts` too.
    The plan has the least weighted lateness found, then makespan, then light running. Jobs that
    cannot be done are in its `undone`. `start` is the date and time of second 0.

    >>> import railnet
    >>> state = railnet.YardState(railnet.load("tiny"), coupling_time=60)
    >>> state.add_engine("E1", "lead+@0", 20)
    >>> state.add_cut("tanks", "a+@50", 100)
    >>> plan = railnet.dispatch(state, [{"job": "J1", "cut": "tanks", "to": "b"}])
    >>> [(row["action"], row["end"]) for row in plan.tables["switch_lists"]]
    [('light', 57.5), ('couple', 117.5), ('haul', 271.0), ('uncouple', 271.0)]
    """
    from railnet.algorithms.dispatch.solving import method_named, solve

    live = isinstance(yard, YardState)
    chosen, tables = method_named(method), open_problem(problem, Dispatch, several=not live)
    state = yard if isinstance(yard, YardState) else YardState(as_yard(yard))
    budget, now = Budget(time_limit, iterations, seed), snapshot(state)
    rules = Conditions.checked(
        now.yard,
        (),
        [*now.conditions.closed, *fields.items(closed, "closed")],
        speeds or now.conditions.speeds,
        now.conditions.margin if margin is None else margin,
    )
    times = {"coupling": coupling_time, "uncoupling": uncoupling_time}
    given = {
        key: amount(t, f"the {key} time", zero=True) for key, t in times.items() if t is not None
    }
    now = replace(now, conditions=rules, **given)  # type: ignore[arg-type]
    if not isinstance(start, dt.datetime | None):
        raise InputError(f"start must be a date and time, not {show(start)}")
    engines = list(now.engines.values()) if live else read_engines(tables, now.yard)
    cuts = list(now.cuts.values()) if live else read_cuts(tables, now.yard)
    jobs, clock = read_jobs(tables, start=start)
    return solve(
        now.problem(jobs, engines=tuple(engines), cuts=tuple(cuts), clock=clock), chosen, budget
    )


def replan(
    plan: Dispatch,
    at: float | dt.datetime,
    *,
    jobs: object = (),
    cuts: object = (),
    cancelled: Iterable[str] = (),
    delays: Mapping[str, float] | None = None,
    closed: Iterable[str] = (),
    opened: Iterable[str] = (),
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
) -> Dispatch:
    """A new plan for the whole shift, in which every move that began before `at` is as it was.

    `jobs` and `cuts` are tables of new ones. `delays` holds an engine for so many seconds, from the
    end of its move, or puts off a job. With no `time_limit` or `iterations` the answer is quick and
    changes the old plan little; with one, the search goes on as in `dispatch`.
    """
    from railnet.algorithms.dispatch import replanning

    if not isinstance(plan, Dispatch):
        raise InputError(f"only a plan from dispatch can be planned again, not {show(plan)}")
    if not isinstance(delays, Mapping | None):
        raise InputError(f"delays must map engines or jobs to seconds, not {show(delays)}")
    budget, problem = Budget(time_limit, iterations, seed), plan.problem

    def tracks(names: Iterable[str], what: str) -> list[str]:
        return [
            problem.yard.track(fields.identifier(n, what)).id for n in fields.items(names, what)
        ]

    news = replanning.News(
        amount(plan.clock.seconds(at), "the moment", zero=True),
        read_jobs(jobs, plan.clock, others=problem.job)[0],
        read_cuts(cuts, problem.yard),
        list(
            dict.fromkeys(
                fields.name(name, "cancelled") for name in fields.items(cancelled, "cancelled")
            )
        ),
        {
            fields.name(n, "delays"): amount(s, "a delay", zero=True)
            for n, s in (delays or {}).items()
        },
        tracks(closed, "closed"),
        tracks(opened, "opened"),
    )
    return replanning.replan(plan, news, budget, thorough=(time_limit, iterations) != (None, None))
