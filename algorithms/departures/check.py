"""The rules of a departure plan, checked with no solver code."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

from railnet.algorithms.departures.problem import Problem, Train
from railnet.errors import RuleBroken, show
from railnet.units import count

Loads = Mapping[str, int | None]
_SLACK = 1e-3  # Seconds.


def check(
    problem: Problem, trains: Sequence[Train], departures: Loads, stuck: Sequence[str]
) -> int:
    """The plan's objective. `departures` gives each unit's period, or None if it is `stuck`."""
    trains = sorted(trains, key=lambda train: train.departure)
    _timetable(problem, trains)
    on_time = _units(problem, trains, departures)
    if sorted(stuck) != sorted(name for name, period in departures.items() if period is None):
        raise RuleBroken("every unit", "the list of units left behind is not the true one")
    loads = Counter(period for period in departures.values() if period is not None)
    for train in trains:
        load = loads[train.departure]
        words = f"the train in period {train.departure} has {count(load, 'unit')}"
        if load < problem.min_load:
            raise RuleBroken("load", f"{words}, and needs {problem.min_load}")
        if problem.max_load is not None and load > problem.max_load:
            raise RuleBroken("load", f"{words}, and takes {problem.max_load}")
    _tracks(problem, trains, loads)
    if problem.tracks:
        _yard_times(problem, trains, departures)
    if on_time < problem.due:
        raise RuleBroken("on-time share", f"{on_time} units are on time, and {problem.due} must be")
    if problem.objective == "smooth":
        return min(workload(problem, loads))
    return len(trains) if problem.objective == "trains" else on_time


def workload(problem: Problem, loads: Mapping[int, int]) -> list[int]:
    """The units that leave in the window from each period. The horizon's end joins its start."""
    horizon = problem.horizon
    sums = [sum(loads.get(period, 0) for period in range(1, problem.span + 1))]
    for gone in range(1, horizon):
        come = (gone + problem.span - 1) % horizon + 1
        sums.append(sums[-1] - loads.get(gone, 0) + loads.get(come, 0))
    return sums


def _timetable(problem: Problem, trains: Sequence[Train]) -> None:
    for train in trains:
        if not 1 <= train.departure <= problem.horizon:
            raise RuleBroken(
                "horizon", f"a train leaves in period {train.departure} of {problem.horizon}"
            )
    for one, other in pairwise(trains):
        if one.departure == other.departure:
            raise RuleBroken("one train a period", f"two trains leave in period {one.departure}")
    if problem.max_trains is not None and len(trains) > problem.max_trains:
        raise RuleBroken("trains", f"{len(trains)} trains leave, and {problem.max_trains} may")
    if problem.timetable is not None:
        changed = {train[:2] for train in trains} ^ {train[:2] for train in problem.timetable}
        if changed:
            raise RuleBroken("timetable", f"period {min(changed)[0]} is not as it was fixed")


def _units(problem: Problem, trains: Sequence[Train], departures: Loads) -> int:
    bound_for = {train.departure: train.destination for train in trains}
    if strange := set(departures) - {unit.name for unit in problem.units}:
        raise RuleBroken("every unit", f"{show(min(strange))} is not a unit of the problem")
    on_time = 0
    for unit in problem.units:
        period = departures.get(unit.name)
        if period is None:
            if problem.partial and unit.name in departures:
                continue
            raise RuleBroken("every unit", f"{show(unit.name)} is on no train")
        if bound_for.get(period) != unit.destination:
            raise RuleBroken(
                "destination",
                f"{show(unit.name)} leaves in period {period}, "
                f"which has no train to {show(unit.destination)}",
            )
        if not unit.earliest <= period <= unit.late_until:
            raise RuleBroken(
                "window",
                f"{show(unit.name)} leaves in period {period}, "
                f"outside {unit.earliest} to {unit.late_until}",
            )
        on_time += period <= unit.on_time_until
    return on_time


def _tracks(problem: Problem, trains: Sequence[Train], loads: Mapping[int, int]) -> None:
    holds: dict[str | None, int] = {track.name: track.holds for track in problem.tracks}
    for train in trains:
        words = f"the train in period {train.departure}"
        if (holds or train.track is not None) and train.track not in holds:
            raise RuleBroken("track", f"{words} is on {show(train.track)}, not a departure track")
        if holds and loads[train.departure] > holds[train.track]:
            raise RuleBroken(
                "track length",
                f"{words} has {loads[train.departure]} units, "
                f"and {show(train.track)} holds {holds[train.track]}",
            )


def _yard_times(problem: Problem, trains: Sequence[Train], departures: Loads) -> None:
    tracks = {track.name: track for track in problem.tracks}
    begun: dict[int | None, float] = {}
    free: dict[str, float] = {}
    for train in trains:
        track, gone = tracks[str(train.track)], problem.start(train.departure)
        built = gone - track.exit
        begun[train.departure] = begin = built - track.build
        for what, since, until in (
            (f"the track {show(track.name)}", begin, gone),
            ("the engine", begin, built + track.back),
            ("the way out", built, gone),
        ):
            if since < free.get(what, since) - _SLACK:
                raise RuleBroken(
                    "headway", f"{what} is not yet free for the train in period {train.departure}"
                )
            free[what] = until
    for unit in problem.units:
        period = departures[unit.name]
        if period is not None and begun[period] < problem.start(unit.earliest) - _SLACK:
            raise RuleBroken(
                "build time",
                f"{show(unit.name)} is not there when work starts on the train in period {period}",
            )
