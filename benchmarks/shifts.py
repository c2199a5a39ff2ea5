"""Generated shifts: engines, cuts and jobs in a busy yard."""

from __future__ import annotations

from typing import Any

import railnet
from benchmarks.crowds import Crowd, Row

ENGINE = 15.0


def shift(yard: railnet.Yard, engines: int, jobs: int, seed: int) -> dict[str, list[Row]]:
    """Cuts of 50 to 300 m go to tracks drawn at random, with 30% of the yard tracks full for good.

    A few more jobs are drawn than are needed. Those that `first-come` leaves undone, or that keep
    an engine from home, are taken out with their cuts, so that every method has the same work.
    """
    tables = _drawn(yard, engines, jobs + jobs // 4 + 1, seed)
    while len(tables["jobs"]) >= jobs:
        plan = railnet.dispatch(yard, tables, method="first-come", iterations=0)
        cuts = {row["job"]: row["cut"] for row in tables["jobs"]}
        out = {cuts[name] for name in plan.undone}
        out = out or {cut for each in plan.left for cut in each.in_the_way}
        out = out or set(list(cuts.values())[jobs:])
        if not out:
            return tables
        for table in ("cuts", "jobs"):
            tables[table] = [row for row in tables[table] if row["cut"] not in out]
    raise railnet.InputError(f"the yard has no room for {jobs} such jobs")


def _drawn(yard: railnet.Yard, engines: int, jobs: int, seed: int) -> dict[str, list[Row]]:
    """A job's track is empty at the start, or is left by a job earlier in the table."""
    crowd = Crowd(yard, seed)
    cuts = [
        {"cut": row["train"], "position": row["from"], "length": row["length"]}
        for row in crowd.rows
    ]
    tables: dict[str, list[dict[str, Any]]] = {"engines": [], "cuts": cuts, "jobs": []}
    hub = max(crowd.free, key=lambda track: _neighbours(crowd, track))
    crowd.free = [track for track in crowd.free if track is not hub and _joins(crowd, hub, track)]
    for number in range(1, engines + 1):
        home = crowd.free.pop(crowd.rng.randrange(len(crowd.free))).id
        row = {"engine": f"E{number}", "position": f"{home}+", "length": ENGINE, "home": home}
        tables["engines"].append(row)
    if len(crowd.free) < 4 or jobs > 0.9 * len(crowd.free):
        raise railnet.InputError(f"the yard has no room for {jobs} such jobs")
    origins = crowd.rng.sample(crowd.free, jobs)
    empty = [track for track in crowd.free if track not in origins]
    for number, track in enumerate(origins, 1):
        length = min(
            float(crowd.rng.randint(50, 300)), float(int(track.usable_length - 3 * ENGINE))
        )
        roomy = [each for each in empty if each.usable_length >= length + 2 * ENGINE]
        goal = crowd.rng.choice(roomy or [max(empty, key=lambda each: each.usable_length)])
        length = min(length, float(int(goal.usable_length - 2 * ENGINE)))
        empty[empty.index(goal)] = track
        cuts.append({"cut": f"C{number}", "position": track.id, "length": length})
        tables["jobs"].append({"job": f"J{number}", "cut": f"C{number}", "to": goal.id})
    return tables


def _neighbours(crowd: Crowd, track: railnet.Track) -> int:
    """How many tracks a long train reaches from one, among a few."""
    return sum(_joins(crowd, track, other) for other in crowd.free[:: len(crowd.free) // 8 + 1])


def _joins(crowd: Crowd, hub: railnet.Track, track: railnet.Track) -> bool:
    length = min(300 + ENGINE, hub.usable_length, track.usable_length)
    try:
        return hub.usable_length >= 300 + ENGINE and bool(
            crowd.router.route(hub.id, track.id, length)
        )
    except railnet.NoRoute:
        return False
