"""From a problem to a checked plan, by any method."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING

from railnet.algorithms.budget import Budget
from railnet.algorithms.classification import bounds, classical, search
from railnet.algorithms.classification.laying import Seconds, lay
from railnet.algorithms.classification.plan import Classification
from railnet.algorithms.classification.problem import Problem
from railnet.algorithms.classification.setting import NO_LIMIT, Outcome, Setting
from railnet.algorithms.classification.work import Work
from railnet.algorithms.result import Status
from railnet.errors import InputError, unknown
from railnet.units import count

if TYPE_CHECKING:
    from railnet.algorithms.classification.on_yard import OnYard

METHODS = ("branch-and-price", "fast", "integer-program", "chains", *classical.STRATEGIES)
_MOST_ROLL_INS = 1_000_000


def solve(
    problem: Problem, method: str, solver: str, budget: Budget, yard: OnYard | None = None
) -> Classification:
    """The plan, which has been replayed. Ctrl-C ends the search and returns the best so far."""
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    with budget.interruptible():
        if yard:
            with budget.paused():  # The router may have to be compiled.
                problem = yard.fitted(problem)
        if problem.departures and not problem.timed:
            raise InputError("the cars have departures, so give the time of a step, or a yard")
        if yard and problem.bowl and problem.step_time is None:
            outcome, work = _by_routes(problem, method, solver, budget, yard)
            problem = _with_times(problem, work, outcome, yard)
        else:
            setting, step = Setting.of(problem, problem.step_time), problem.step_time
            outcome = _search(problem, setting, method, solver, budget)
            work = _work(problem, setting, outcome, None if step is None else lambda *_: step)
    plan = _plan(problem, method, outcome, work, budget)
    if plan.solved:
        plan.check()
    return plan


def _search(
    problem: Problem, setting: Setting, method: str, solver: str, budget: Budget
) -> Outcome:
    if why := bounds.impossible(setting):
        return Outcome(bound=NO_LIMIT, why=why)
    bound = bounds.least_steps(setting)
    if (least := bounds.least_roll_ins(setting, bound)) > _MOST_ROLL_INS:
        why = f"a plan would have {least:,} roll-ins or more, too many to list; give more tracks"
        return Outcome(bound=bound, why=why)
    if method == "integer-program":
        from railnet.algorithms.classification import program

        return program.solve(setting, budget, solver)
    if method in METHODS[:2]:
        return search.solve(setting, budget, prove=method != "fast")
    shortest, least = search.from_chains(setting, budget)
    schedule = shortest if method == "chains" else classical.schedule(problem, setting, method)
    if fault := schedule.fault(setting):
        why = f"the {method} schedule does not fit: {fault}; the default method may find one"
        return Outcome(bound=bound, why=why)
    least *= schedule.steps == shortest.steps
    return Outcome(schedule, bound, max(least, bounds.least_roll_ins(setting, schedule.steps)))


def _work(problem: Problem, setting: Setting, outcome: Outcome, seconds: Seconds | None) -> Work:
    return lay(problem, setting, outcome.schedule, seconds) if outcome.schedule else Work()


def _by_routes(
    problem: Problem, method: str, solver: str, budget: Budget, yard: OnYard
) -> tuple[Outcome, Work]:
    """A step's time depends on the plan. So plan as if all were of the quickest, which gives true
    bounds, and take a step away from each train that is then late, until none is."""
    assert problem.bowl
    setting = Setting.of(problem, yard.quickest(problem.bowl) if problem.departures else None)
    first = None
    while True:
        share = budget.part(0.5) if problem.departures else budget  # More searches may follow.
        outcome = _search(problem, setting, method, solver, share)
        first, work = first or outcome, _work(problem, setting, outcome, yard.seconds)
        if outcome.schedule is None:
            break
        trains = list(setting.trains)
        for at, (hump, codes) in enumerate(outcome.schedule.sortings):
            due = problem.departures.get(trains[at].name, float("inf"))
            in_time = sum(p.hump == hump + 1 and (p.end or 0) <= due + 1e-6 for p in work.pulls)
            if any(code[-1] >= in_time for code in codes if code):
                trains[at] = replace(trains[at], steps=in_time)
        if tuple(trains) == setting.trains:
            break
        setting = replace(setting, trains=tuple(trains))
    if outcome is first:
        return outcome, work
    if outcome.schedule is None:
        return Outcome(
            bound=first.bound, why=f"at the times that steps took, {outcome.why or budget.ending()}"
        ), work
    # A bound for more steps holds for fewer, but not the other way round.
    holds = first.schedule is not None and first.schedule.steps >= outcome.schedule.steps
    least = bounds.least_roll_ins(Setting.of(problem), outcome.schedule.steps)
    return Outcome(outcome.schedule, first.bound, max(least, first.roll_in_bound * holds)), work


def _with_times(problem: Problem, work: Work, outcome: Outcome, yard: OnYard) -> Problem:
    """The problem with the time of each step that the plan makes, for the checker."""
    assert problem.bowl
    loads = outcome.schedule.loads if outcome.schedule else Counter()
    cuts = zip(
        (pull.track for pull in work.pulls), map(loads.__getitem__, sorted(loads)), strict=True
    )
    return replace(problem, bowl=replace(problem.bowl, seconds={c: yard.seconds(*c) for c in cuts}))


def _plan(
    problem: Problem, method: str, outcome: Outcome, work: Work, budget: Budget
) -> Classification:
    steps, roll_ins = outcome.schedule.cost if outcome.schedule else (None, None)
    message = "" if outcome.proved and outcome.schedule else outcome.why
    status: Status = "optimal" if outcome.proved else "feasible"
    if outcome.schedule is None:
        status = "infeasible" if outcome.proved else "unsolved"
        ending = budget.ending() if budget.spent() else "the search ended"
        message = message or f"{ending} with no plan that meets every departure"
    if problem.bowl and problem.capacity is not None:
        given = f"{count(problem.tracks or 0, 'track')} of {count(problem.capacity, 'car')}"
        message = "; ".join(
            filter(None, (message, f"the yard is taken to have {given} to sort on"))
        )
    return Classification(
        status=status,
        objective=steps,
        bound=None if status == "infeasible" else outcome.bound,
        method=method,
        message=message,
        problem=problem,
        work=work,
        extra_roll_ins=roll_ins,
        roll_in_bound=None if roll_ins is None else outcome.roll_in_bound,
    )
