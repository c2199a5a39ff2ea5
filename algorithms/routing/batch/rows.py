"""The kernel's loop over rows: stand each train, then cost or trace its route."""

from __future__ import annotations

from typing import NamedTuple

from railnet.algorithms.portable import portable
from railnet.algorithms.routing import sawing, search
from railnet.algorithms.routing.arrays import (
    FOUND,
    INF,
    NONE,
    Floats,
    Ints,
    Train,
    Work,
    weight,
)
from railnet.algorithms.routing.batch.hubs import Hubs, between
from railnet.algorithms.routing.search import Scene
from railnet.algorithms.routing.standing import Job, Row, solve_ends, stand
from railnet.algorithms.routing.texts import Bytes

# A row's status. ASK: the kernel has not settled it, and the router must.
ASK, OPTIMAL, INFEASIBLE, FEASIBLE, UNSOLVED, BAD = range(6)


class Table(NamedTuple):
    """Row r moves a train between the job's places `origin[r]` and `destination[r]`."""

    job: Job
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


@portable
def _row(table: Table, row: int) -> Row:
    return Row(
        table.origin[row], table.destination[row], table.length[row], table.either_way[row] != 0
    )


@portable
def trace_rows(
    scene: Scene, table: Table, rows: Ints, costs: Train, seconds: Train, work: Work, out: Figures
) -> None:
    """Find each row's route in full. `seconds` holds the costs by time, and the cap."""
    for row in rows:
        train = Train(
            table.length[row], costs.margin, costs.pull, costs.push, costs.turn, costs.cap
        )
        outcome = solve_ends(scene, train, stand(scene, table.job, _row(table, row), False), work)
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
def cost_rows(
    scene: Scene, hubs: Hubs, table: Table, rows: Ints, train: Train, work: Work, out: Floats
) -> None:
    """Each row's cost if the train could pass through itself, but for rows left to the router."""
    for row in rows:
        ends = stand(scene, table.job, _row(table, row), train.pull == train.push)
        if len(ends.offset) > ends.origins:
            leaving, labelled = search.label_ends(
                scene.darts, scene.obstacles, train, ends, work, search.ANY_NUMBER
            )
            if labelled >= 0:
                out[row] = _least_cost(scene, hubs, train, work, leaving, labelled)
        elif ends.origins:
            out[row] = INF
