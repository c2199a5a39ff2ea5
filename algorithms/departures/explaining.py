"""Why a week has no plan: which units or which limit, and how many trains would do."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.departures import default
from railnet.algorithms.departures.loading import Loader
from railnet.algorithms.departures.problem import Problem
from railnet.algorithms.departures.search import Search
from railnet.algorithms.departures.week import Loaded, Numbers, Outcome, Week, size_of, trains_of
from railnet.errors import show
from railnet.units import count, listed

_MOST_SECONDS, _FEW_UNITS = 10.0, 2000  # For each search; and a week on which to look closer.
_PARTIAL = "--partial plans as many units as possible and lists the rest"


class Cause(NamedTuple):
    """`stuck` has the names of the units concerned. `trains` would do, if any number does."""

    why: str
    stuck: tuple[str, ...] = ()
    trains: int | None = None


def _named(week: Week, units: Iterable[int]) -> tuple[str, ...]:
    return tuple(week.problem.units[week.rows[unit]].name for unit in units)


def _some(names: tuple[str, ...]) -> str:
    return f"{count(len(names), 'unit')} ({listed(map(show, names), 5)})"


def plainly_impossible(week: Week) -> Cause | None:
    """A cause that needs no search."""
    if week.fixed is not None:
        return _timetable(week)
    if week.partial:
        return None
    cause = _no_period(week) or _short_tracks(week)
    for at in range(len(week.members)):
        cause = cause or _destination(week, at)
    cause = cause or _short_horizon(week)
    return cause and cause._replace(why=f"{cause.why}; no number of trains would do; {_PARTIAL}")


def _short_tracks(week: Week) -> Cause | None:
    least = week.problem.min_load
    if week.max_load > week.size or week.max_load >= least:
        return None
    why = f"the longest departure track holds {count(week.max_load, 'unit')}"
    return Cause(f"{why}, under the minimum load of {least}")


def _short_horizon(week: Week) -> Cause | None:
    if week.least_trains <= week.room:
        return None
    return Cause(
        f"{count(week.size, 'unit')} for {count(len(week.members), 'destination')} need "
        f"{week.least_trains:,} trains or more, and the horizon has room for {week.room:,} "
        f"with {_limits(week, trains=False)}"
    )


def _no_period(week: Week) -> Cause | None:
    units = [
        week.problem.units[row] for row in np.setdiff1d(range(len(week.problem.units)), week.rows)
    ]
    if not units:
        return None
    names, first = tuple(unit.name for unit in units), units[0]
    if first.earliest > week.horizon:
        why = f"arrives in period {first.earliest}, after the horizon of {week.horizon}"
        why += f" (--horizon {max(unit.late_until for unit in units)} holds their windows)"
    elif first.late_until < 1:
        why = "must leave before period 1 starts (see --start)"
    elif first.earliest > first.late_until:
        why = "has a window in which no period starts (a shorter --period has more)"
    else:
        why = (
            f"must leave by period {min(first.late_until, week.horizon)} but arrives in period "
            f"{first.earliest}, and the yard needs {count(week.lead, 'period')} for a train"
        )
    return Cause(f"{_some(names)} can leave in no period: {show(first.name)} {why}", names)


def _destination(week: Week, at: int) -> Cause | None:
    units, name, least = (
        week.members[at],
        show(week.problem.destinations[at]),
        week.problem.min_load,
    )
    if -(-len(units) // week.max_load) * least > len(units):
        most = f" to {week.max_load}" if len(units) > week.max_load else " or more"
        why = f"the {count(len(units), 'unit')} for {name} cannot make trains of {least}{most}"
        return Cause(why, _named(week, units))
    periods = np.arange(week.horizon + 1)
    there = np.searchsorted(np.sort(week.first[units]), periods, "right")
    there -= np.searchsorted(np.sort(week.last[units]), periods)
    chances = np.cumsum(there >= least)
    if len(lonely := units[chances[week.last[units]] == chances[week.first[units] - 1]]):
        names = _named(week, lonely)
        why = (
            f"no train for {name} can reach the minimum load of {least} in time for {_some(names)}"
        )
        return Cause(why, names)
    return None


def _timetable(week: Week) -> Cause | None:
    problem, fixed = week.problem, week.fixed or ()
    if problem.max_trains is not None and size_of(fixed) > problem.max_trains:
        return Cause(f"the timetable has {size_of(fixed)} trains, and {problem.max_trains} may run")
    if not week.spaced(fixed):
        return Cause(f"the yard needs {week.headway} periods between the timetable's trains")
    if not week.partial and (cause := _no_period(week)):
        return cause._replace(why=f"{cause.why}; {_PARTIAL}")
    periods = Loader(week).loaded(fixed).periods
    loads = week.loads(periods)
    if light := [str(p) for p, _ in trains_of(fixed) if loads[p] < problem.min_load]:
        return Cause(
            f"the timetable's trains cannot all reach the minimum load of {problem.min_load}: "
            f"see period {listed(light)}"
        )
    if loads[0] and not week.partial:
        names = _named(week, np.flatnonzero(periods == 0))
        why = f"the timetable has no train with room for {_some(names)}"
        if unserved := [
            show(to) for to, on in zip(problem.destinations, fixed, strict=True) if not on
        ]:
            why += f", and none at all to {listed(unserved, 4)}"
        return Cause(f"{why}; {_PARTIAL}", names)
    if (most := week.punctual(periods)) < week.due:
        return Cause(f"the timetable has at most {most:,} units on time, and {week.due:,} must be")
    return None


def explain(week: Week, budget: Budget, solver: str) -> Cause:
    """The cause for a week that is proved to have no plan, from solving it with a limit lifted."""
    problem = week.problem

    def quickly(other: Problem, share: float) -> Loaded | None:
        part = budget.part(share, _MOST_SECONDS)
        search = Search(Week(other), part, solver)
        found = search.run(search.week.max_trains, part, rounds=2 * (week.size < _FEW_UNITS))
        return None if found.timetable is None else search.loader.loaded(found.timetable)

    fewest, free = Outcome(None, proved=True), Week(default.unlimited(problem))
    if free.max_trains > week.max_trains:
        part = budget.part(0.5, 2 * _MOST_SECONDS)
        fewest = default.fewest_trains(Search(free, part, solver), part, polish=False)
    needed = size_of(fewest.plan.timetable) if fewest.plan else None
    would = (
        "no number of trains would do" if fewest.proved else "no number of trains was found to do"
    )
    if needed is not None:
        would = f"{count(needed, 'train')} would do" + ", and no fewer" * fewest.proved
    loose = replace(problem, objective="on-time", on_time=0.0)
    limits = _limits(week, trains=needed is not None or not fewest.proved)
    most = quickly(loose, 0.6) if week.due else None
    most = most or quickly(replace(loose, partial=True), 0.7)
    if most is None:
        return Cause(f"no plan keeps to {limits}; {would}; {_PARTIAL}", (), needed)
    if most.periods.all():
        on_time = week.punctual(most.periods)
        return Cause(
            f"{week.due:,} units cannot be on time with {limits}: the best plan found has "
            f"{on_time:,} ({on_time / week.size:.1%}); {would}",
            _named(week, np.flatnonzero(most.periods > week.on_time)),
            needed,
        )
    left = np.flatnonzero(most.periods == 0)
    names, cause = _named(week, left), ""
    fault = "no plan carries every unit" + f", {week.due:,} of them on time," * bool(week.due)
    if needed is None and fewest.proved:
        lifted = {"minimum": replace(loose, min_load=0), "maximum": replace(loose, max_load=None)}
        for which, other in lifted.items():
            if not cause and other != loose and quickly(default.unlimited(other), 0.5):
                cause = f", unless the {which} load is lifted"
    why = f"{fault} with {limits}: the best plan found leaves {_some(names)}"
    return Cause(f"{why} for {_places(week, left)}; {would}{cause}; {_PARTIAL}", names, needed)


def _places(week: Week, units: Numbers) -> str:
    return listed(
        (show(week.problem.destinations[at]) for at in np.unique(week.destination[units])), 4
    )


def _limits(week: Week, *, trains: bool) -> str:
    problem = week.problem
    limits = [
        "one train a period" if week.headway == 1 else f"a train every {week.headway} periods"
    ]
    if trains and problem.max_trains is not None:
        limits = [f"at most {count(problem.max_trains, 'train')}", *limits[: week.headway > 1]]
    if week.max_load <= week.size:
        own = "" if week.max_load == problem.max_load else " (the longest departure track)"
        limits.append(f"loads of {problem.min_load} to {week.max_load}{own}")
    elif problem.min_load:
        limits.append(f"loads of {problem.min_load} or more")
    return listed(limits)
