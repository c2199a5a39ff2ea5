"""The kernel's loop over rows: place the train as `finding` does, then cost or trace its route."""

from __future__ import annotations

from typing import NamedTuple

from railnet.algorithms.routing import sawing, search
from railnet.algorithms.routing.arrays import (
    FOUND,
    INF,
    NONE,
    Darts,
    Ends,
    Floats,
    Ints,
    Obstacles,
    Train,
    Work,
    portable,
    weight,
)
from railnet.algorithms.routing.batch.hubs import Hubs, between
from railnet.algorithms.routing.batch.texts import EITHER, EXACT, ODD, Bytes, Places
from railnet.algorithms.routing.search import Scene
from railnet.units import EPS

# A row's status. ASK: the kernel has not settled it, and the router must.
ASK, OPTIMAL, INFEASIBLE, FEASIBLE, UNSOLVED, BAD = range(6)
MOST_BODIES = 8


class Table(NamedTuple):
    """Row r moves a train from `origins` number `origin[r]` to `destinations` `destination[r]`."""

    origins: Places
    destinations: Places
    origin: Ints
    destination: Ints
    length: Floats
    either_way: Bytes


class Figures(NamedTuple):
    """The answers, by row."""

    status: Bytes
    distance: Floats
    time: Floats
    reversals: Ints


class Job(NamedTuple):
    """Some rows of a table, and the space to stand their trains in."""

    table: Table
    rows: Ints
    clearance: Floats  # At the start of each dart.
    space: Ends


@portable
def _is_clear(darts: Darts, obstacles: Obstacles, ends: Ends, body: int, length: float) -> bool:
    """As `Blocking.against`: where the train runs over a node, a block on the node counts too."""
    rear, first, last = ends.offset[body], ends.first[body], ends.first[body + 1] - 1
    for at in range(first, last + 1):
        dart = ends.dart[at]
        size = darts.length[dart]
        if obstacles.free[dart] < INF:
            low = -EPS if at > first else rear + EPS
            high = size + EPS if at < last else rear + length - EPS
            if dart & 1:
                low, high = size - high, size - low
            for block in range(obstacles.span[dart & ~1], obstacles.span[dart | 1]):
                if obstacles.high[block] > low and obstacles.low[block] < high:
                    return False
        rear -= size
    return True


@portable
def _offset(darts: Darts, job: Job, places: Places, place: int, length: float) -> float:
    """The rear's offset, centred if none is given. Negative unless the train plainly fits."""
    first, last = places.first[place], places.first[place + 1] - 1
    if places.form[place] == ODD:
        return -1.0
    dart = places.dart[first]
    if places.form[place] != EXACT:
        low, high = job.clearance[dart], darts.length[dart] - job.clearance[dart ^ 1] - length
        return float(low + max(low, high)) / 2 if high >= low - EPS else -1.0
    offset = places.offset[place]
    left = offset + length
    for at in range(first, last):
        left -= darts.length[places.dart[at]]
        for later in range(at + 1, last + 1):
            if darts.start[places.dart[at]] == darts.start[places.dart[later]]:
                return -1.0
    on_both_ends = offset < darts.length[dart] - EPS and left > EPS
    return float(offset) if on_both_ends and left <= darts.length[places.dart[last]] + EPS else -1.0


@portable
def _add(job: Job, count: int, places: Places, place: int, offset: float) -> None:
    ends, first = job.space, places.first[place]
    size = places.first[place + 1] - first
    for k in range(size):
        ends.dart[ends.first[count] + k] = places.dart[first + k]
    ends.first[count + 1], ends.offset[count] = ends.first[count] + size, offset


@portable
def _add_turned(darts: Darts, ends: Ends, count: int, body: int, length: float) -> None:
    size, total = ends.first[body + 1] - ends.first[body], 0.0
    for k in range(size):
        dart = ends.dart[ends.first[body + 1] - 1 - k]
        ends.dart[ends.first[count] + k] = dart ^ 1
        total += darts.length[dart]
    ends.first[count + 1] = ends.first[count] + size
    ends.offset[count] = max(0.0, total - ends.offset[body] - length)


@portable
def _add_destinations(
    scene: Scene, job: Job, count: int, place: int, length: float, at: float
) -> int:
    darts, ends, places = scene.darts, job.space, job.table.destinations
    dart = places.dart[places.first[place]]
    offsets, options = (at, at, at), 1
    if places.form[place] != EXACT:
        low = job.clearance[dart]
        high = max(low, darts.length[dart] - job.clearance[dart ^ 1] - length)
        here = (
            ends.offset[0] if ends.dart[0] == dart else darts.length[dart] - ends.offset[0] - length
        )
        offsets = (low, high, min(max(here, low), high))
        options = 3 if ends.first[1] == 1 and ends.dart[0] >> 1 == dart >> 1 else 2
    for option in range(options):
        _add(job, count, places, place, offsets[option])
        count += _is_clear(darts, scene.obstacles, ends, count, length)
    return count


@portable
def _stand(scene: Scene, job: Job, row: int, blind: bool) -> tuple[int, int]:
    """Write the row's bodies. Returns how many are origins (0 to ask the router), and all.

    `blind` says that pulling and pushing cost the same, so one way round stands for both.
    """
    darts, table, ends = scene.darts, job.table, job.space
    origin, destination, length = table.origin[row], table.destination[row], table.length[row]
    start = _offset(darts, job, table.origins, origin, length)
    end = _offset(darts, job, table.destinations, destination, length)
    size = table.origins.first[origin + 1] - table.origins.first[origin]
    size += table.destinations.first[destination + 1] - table.destinations.first[destination]
    if start < 0 or end < 0 or 2 * size + MOST_BODIES > len(ends.dart):
        return 0, 0
    _add(job, 0, table.origins, origin, start)
    if not _is_clear(darts, scene.obstacles, ends, 0, length):
        return 0, 0
    turnable = table.either_way[row] != 0 or table.destinations.form[destination] == EITHER
    origins = 1
    if table.origins.form[origin] == EITHER and not (blind and turnable):
        _add_turned(darts, ends, 1, 0, length)
        origins = 2
    count = _add_destinations(scene, job, origins, destination, length, end)
    for body in range(origins, count if turnable else 0):
        _add_turned(darts, ends, count, body, length)
        count += 1
    return origins, count


@portable
def _ends(space: Ends, origins: int, count: int) -> Ends:
    return Ends(space.dart[: space.first[count]], space.first, space.offset[:count], origins)


@portable
def trace_rows(
    scene: Scene, job: Job, costs: Train, seconds: Train, work: Work, out: Figures
) -> None:
    """Find each row's route in full. `seconds` holds the costs by time, and the cap."""
    for row in job.rows:
        origins, count = _stand(scene, job, row, False)
        if origins == 0:
            continue
        train = Train(
            job.table.length[row], costs.margin, costs.pull, costs.push, costs.turn, costs.cap
        )
        outcome = search.Outcome(NONE, 0, 0)
        if count > origins:
            outcome = search.solve(scene, train, _ends(job.space, origins, count), work)
        if outcome.status == NONE:
            out.status[row] = INFEASIBLE
        elif outcome.status == FOUND and sawing.within_cap(seconds, outcome.runs - 1):
            distance, time = 0.0, (outcome.runs - 1) * seconds.turn
            for run in range(outcome.runs):
                distance += work.runs.distance[run]
                time += work.runs.distance[run] * weight(seconds, (outcome.layer ^ run) & 1)
            out.status[row], out.reversals[row] = OPTIMAL, outcome.runs - 1
            out.distance[row], out.time[row] = distance, time


@portable
def _least_cost(
    scene: Scene, hubs: Hubs, train: Train, work: Work, leaving: int, labelled: int
) -> float:
    darts, obstacles, bounds = scene.darts, scene.obstacles, work.bounds
    goals = 0
    for label in range(leaving, labelled):
        cost = sawing.arrive_cost(darts, obstacles, train, work, label)
        entry = sawing.arrive_entry(work.bodies, work.labels, label)
        behind = darts.side[(entry >> 1) ^ 1]
        for way in range(darts.first[behind], darts.first[behind + 1] if cost < INF else 0):
            goal = scene.hierarchy.rank[2 * darts.side[darts.ways[way] ^ 1] + (entry & 1)]
            at = 0
            while at < goals and bounds.chain[at] != goal:
                at += 1
            bounds.chain[at] = goal
            bounds.descent[at] = cost if at == goals else min(cost, bounds.descent[at])
            goals = max(goals, at + 1)
    best = search.close_plan(train, work, leaving, labelled).cost
    for label in range(leaving):
        cost = sawing.leave_cost(darts, obstacles, train, work, label)
        start = scene.hierarchy.rank[sawing.leave_vertex(darts, work.bodies, work.labels, label)]
        for at in range(goals):
            if cost + bounds.descent[at] < best:
                middle = between(scene.hierarchy, hubs, start, bounds.chain[at])
                best = min(best, cost + middle + bounds.descent[at])
    return best


@portable
def cost_rows(scene: Scene, hubs: Hubs, job: Job, train: Train, work: Work, out: Floats) -> None:
    """Each row's cost if the train could pass through itself, but for rows left to the router."""
    for row in job.rows:
        origins, count = _stand(scene, job, row, train.pull == train.push)
        if count > origins:
            ends = _ends(job.space, origins, count)
            leaving, labelled = search.label_ends(
                scene.darts, scene.obstacles, train, ends, work, search.ANY_NUMBER
            )
            if labelled >= 0:
                out[row] = _least_cost(scene, hubs, train, work, leaving, labelled)
        elif origins:
            out[row] = INF
