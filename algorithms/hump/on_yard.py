"""A hump problem with the track lengths and working times of a yard."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import partial

from railnet.algorithms.costs import Costs, Trip
from railnet.algorithms.hump.problem import Job, Problem
from railnet.errors import InputError, RailnetWarning, show
from railnet.units import EPS, listed

_STEPS = 12  # Times are routed for this many lengths. A cut gets that of the next one up.


def routed(problem: Problem, costs: Costs) -> Problem:
    """The problem on those of its tracks that cars can reach in the yard, and be pulled from.

    No outbound train is longer than a departure track.
    """
    costs.need("arrival", "hump", "departure")
    tracks = problem.tracks
    bowl = costs.bowl([track.name for track in tracks])
    ends = _departure_tracks(costs, bowl)
    longest = max(ends.values(), default=0.0)
    outbound = [t._replace(max_length=min(t.max_length, longest)) for t in problem.outbound]
    most = max((train.max_length for train in outbound), default=longest)
    to = [name for name, length in ends.items() if length >= most - EPS]
    usable = []
    for track in tracks:
        trip = partial(costs.pull_out, track.name, to=to)
        size = min(bowl.get(track.name, 0.0), longest)
        if jobs := _jobs(partial(_within, trip, most), size, problem.rules.build_window):
            whole = jobs[-1].length >= size
            length = bowl[track.name] if whole else jobs[-1].length
            usable.append(track._replace(length=length, pull_outs=jobs))
    fetches = _jobs(costs.fetch, max(costs.tracks("arrival").values(), default=0.0), math.inf)
    lost = sorted({track.name for track in tracks} - {track.name for track in usable})
    if not usable:
        raise InputError(
            "no bowl track can be used: none has a way in from the hump and, within the build "
            "window, a way out to a departure track from which the engine can come back"
        )
    if not fetches:
        raise InputError("no train can be pushed from an arrival track to the hump")
    if lost:
        message = f"not used, as cars cannot get in or out: {listed(map(show, lost))}"
        warnings.warn(message, RailnetWarning, stacklevel=2)
    return problem.with_tracks(usable, outbound=tuple(outbound), fetches=fetches)


def _within(trip: Callable[[float], Trip | None], most: float, length: float) -> Trip | None:
    return trip(min(length, most))


def _departure_tracks(costs: Costs, bowl: dict[str, float]) -> dict[str, float]:
    """Those to which a car can be pulled."""
    return {
        name: length
        for name, length in costs.tracks("departure").items()
        if any(
            costs.pull_out(track, min(costs.engine, length, bowl[track]), [name]) for track in bowl
        )
    }


def _jobs(trip: Callable[[float], Trip | None], size: float, limit: float) -> tuple[Job, ...]:
    """Times for growing lengths, up to `size` or the longest that has a route within `limit`.

    A longer cut is never given less time, so that the steps are on the safe side.
    """

    def job(length: float) -> Job | None:
        found = trip(length)
        if found is None or math.ceil(found.seconds) > limit:
            return None
        return Job(length, math.ceil(found.seconds), math.ceil(found.back), found.to)

    jobs: list[Job] = []
    for step in range(1, _STEPS + 1 if size > 1 else 0):
        length = size if step == _STEPS else round(size * step / _STEPS, 3)
        if (found := job(length)) is None:
            low = jobs[-1].length if jobs else 0.0
            while length - low > 0.5:  # The longest that does get through.
                middle = round((low + length) / 2, 3)
                if (shorter := job(middle)) is None:
                    length = middle
                else:
                    low, found = middle, shorter
            jobs += [found] if found else []
            break
        jobs.append(found)
    for at in range(1, len(jobs)):
        jobs[at] = jobs[at]._replace(seconds=max(jobs[at].seconds, jobs[at - 1].seconds))
    return tuple(jobs)
