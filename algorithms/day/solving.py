"""From a problem to a checked plan: play the day, learn from it, and play it again."""

from __future__ import annotations

import math
from dataclasses import replace

from railnet.algorithms.budget import Budget
from railnet.algorithms.day.forecast import Allowances
from railnet.algorithms.day.lessons import first_guess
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
        best, rounds, stuck = _rounds(site, method, budget, bound)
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


def _rounds(site: Site, method: str, budget: Budget, bound: float) -> tuple[Play, list[Round], str]:
    """The best play and the figures of each; or the first that got stuck, and where.

    Allowances grow while connections are lost. Once none is, they shrink while that helps.
    """
    allowances = first_guess(site) if method == "feedback" else Allowances(method == "constant")
    most = _MOST_ROUNDS if budget.iterations is None else max(1, budget.iterations)
    rounds, stuck, kept, least = list[Round](), list[tuple[Play, str]](), False, math.inf
    for _ in range(most if method == "feedback" else 1):
        own, began = budget.part(), budget.used
        if not (rounds or stuck):  # Without the first play there is no plan at all.
            own.seconds = max(own.seconds, USUAL_LIMIT)
        play, helped = Play(site, allowances, own), False
        try:
            if play.promise() < least:
                play.run()
                rounds.append(play.result())
                if helped := rounds[-1].dwell < least:
                    best, least = play, rounds[-1].dwell
        except Stuck as why:
            stuck.append((play, str(why)))
        if (kept and not helped) or same_figure(least, bound) or budget.left < budget.used - began:
            break
        kept |= helped and not play.replans
        allowances = play.shift.lessons.allowances(site, allowances)
    if rounds:
        return best, rounds, ""
    play, where = next((each for each in stuck if each[0].shift.ground.made), stuck[-1])
    return play, rounds, where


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
