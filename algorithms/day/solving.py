"""From a problem to a checked plan: play the day, learn from it, and play it again."""

from __future__ import annotations

from dataclasses import replace

from railnet.algorithms.budget import Budget
from railnet.algorithms.day.forecast import Allowances
from railnet.algorithms.day.plan import Day
from railnet.algorithms.day.playing import Play
from railnet.algorithms.day.problem import Problem
from railnet.algorithms.day.site import Site
from railnet.algorithms.day.work import Round, Stuck
from railnet.algorithms.hump.bounds import Bounds, Infeasible
from railnet.algorithms.result import same_figure
from railnet.errors import InputError, unknown

METHODS = "feedback", "routed", "constant"
USUAL_LIMIT = 60.0
_MOST_ROUNDS = 8


def solve(problem: Problem, method: str, budget: Budget) -> Day:
    """The play with the least mean dwell. A day that jams is a status."""
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    site = Site(problem)
    idle = Play(site, Allowances(), budget)
    empty = Day(
        problem=problem,
        status="optimal",
        objective=0.0,
        bound=0.0,
        method=method,
        schedule=idle.schedule()[0],
    )
    if not problem.traffic.cars:
        return empty
    try:
        bound = _bound(site)
    except Infeasible as why:
        return replace(empty, status="infeasible", objective=None, bound=None, message=str(why))
    with budget.interruptible():
        best, rounds, stuck = _rounds(site, method, budget)
    if stuck:
        jams = tuple(best.shift.jams)
        return replace(
            empty, status="unsolved", objective=None, bound=bound, message=stuck, jams=jams
        )
    (schedule, tasks), dwell = best.schedule(), best.result().dwell
    proved = same_figure(dwell, bound)
    plan = replace(
        empty,
        status="optimal" if proved else "feasible",
        objective=dwell,
        bound=dwell if proved else bound,
        schedule=schedule,
        tasks=tasks,
        departures=tuple(best.outbound.left),
        jams=tuple(best.shift.jams),
        rounds=tuple(rounds),
        connection=site.traffic.fetches[0].seconds + site.traffic.quickest_pull_out,
    )
    plan.check()
    return plan


def _rounds(site: Site, method: str, budget: Budget) -> tuple[Play, list[Round], str]:
    """The best play and the figures of each; or the last play, and where it is stuck."""
    allowances, rounds = Allowances(constant=method == "constant"), list[Round]()
    best: Play | None = None
    most = _MOST_ROUNDS if budget.iterations is None else max(1, budget.iterations)
    for done in range(most if method == "feedback" else 1):
        own, began = budget.part(), budget.used
        if not done:  # Without the first play there is no plan at all.
            own.seconds = max(own.seconds, USUAL_LIMIT)
        play = Play(site, allowances, own)
        try:
            play.run()
        except Stuck as why:
            if not done:
                stuck = play, str(why)
        else:
            rounds.append(play.result())
            best = play if best is None or rounds[-1].dwell < best.result().dwell else best
            if not play.replans:
                break
        if budget.left < budget.used - began or not play.shift.ground.made:
            break
        allowances = play.shift.lessons.allowances(site, allowances)
    return (best, rounds, "") if best else (stuck[0], rounds, stuck[1])


def _bound(site: Site) -> float:
    """The hump's bound, for a yard in which nothing takes time but humping and coupling."""
    problem, whole = site.problem, len(site.portions) == len(site.traffic.inbound)
    rules = problem.traffic.rules
    rules = replace(
        rules,
        hump_engines=2,
        hump_interval=0.0,
        hump_rate=rules.hump_rate * whole,
        pull_out_time=max(problem.coupling, 1e-3),
    )
    return max(Bounds(replace(problem.traffic, rules=rules)).all().values())
