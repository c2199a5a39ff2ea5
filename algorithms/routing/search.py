"""The cheapest route if the train could pass through itself: A* between the two sawing ends.

Arcs are read off the track graph as they are needed, so no graph is built for a train's length.
"""

from __future__ import annotations

from typing import NamedTuple

from railnet.algorithms.portable import portable
from railnet.algorithms.routing import heap, sawing
from railnet.algorithms.routing.arrays import (
    FOUND,
    FULL,
    INF,
    NONE,
    Darts,
    Ends,
    Hierarchy,
    Obstacles,
    Plan,
    Train,
    Work,
    can_turn,
    turn_cost,
    weight,
)
from railnet.algorithms.routing.hierarchy import add_target, descend, to_go
from railnet.algorithms.routing.laying import lay

ANY_NUMBER = 1 << 30
# A search that is still going after so many steps looks at so many vertices behind the destination.
_PATIENCE, _POCKET = 250, 1500


class Scene(NamedTuple):
    """The yard as one search sees it. The hierarchy is for a train no longer than this one."""

    darts: Darts
    obstacles: Obstacles
    hierarchy: Hierarchy


class Outcome(NamedTuple):
    """How a search ended. When FOUND, `work.runs` holds `runs` runs, the first in `layer`."""

    status: int
    runs: int
    layer: int


@portable
def set_bodies(darts: Darts, obstacles: Obstacles, train: Train, ends: Ends, work: Work) -> bool:
    """Begin a new search with these ends. False if there is no space for them."""
    work.frontier.clock[0] += 1
    if 2 * len(ends.dart) > len(work.bodies.dart):
        return False
    for body in range(len(ends.offset)):
        sawing.set_body(darts, obstacles, train, ends, body, work.bodies)
    return True


@portable
def label_ends(
    darts: Darts, obstacles: Obstacles, train: Train, ends: Ends, work: Work, most: int
) -> tuple[int, int]:
    """Start a search. Origins get the labels below the first number, destinations the rest."""
    if not set_bodies(darts, obstacles, train, ends, work):
        return -1, -1
    leaving = sawing.label_bodies(darts, train, work, 0, (0, ends.origins), 0, most)
    rest = (ends.origins, len(ends.offset))
    return leaving, sawing.label_bodies(darts, train, work, leaving, rest, 1, most)


@portable
def close_plan(train: Train, work: Work, leaving: int, labelled: int) -> Plan:
    """The best route that never needs the graph, since origin and destination share track."""
    bodies, labels, under = work.bodies, work.labels, work.frontier.under
    clock = work.frontier.clock[0]
    for pin in range(bodies.first[bodies.view_of[labels.pin[leaving]]]):
        under[bodies.dart[pin]] = clock
    best = Plan(NONE, INF, 0, 0, 0, 0)
    for arrive in range(leaving, labelled):
        if under[bodies.dart[labels.pin[arrive]]] == clock:
            for leave in range(leaving):
                if sawing.within_cap(train, labels.turns[leave] + labels.turns[arrive]):
                    cost, shared = sawing.join_closely(train, work, leave, arrive)
                    if cost < best.cost:
                        best = Plan(FOUND, cost, leave, arrive, 0, shared)
    return best


@portable
def _aim_at_destinations(
    scene: Scene, train: Train, work: Work, leaving: int, labelled: int
) -> None:
    darts, clock, targets = scene.darts, work.frontier.clock[0], 0
    for label in range(leaving, labelled):
        cost = sawing.arrive_cost(darts, scene.obstacles, train, work, label)
        if cost < INF:
            entry = sawing.arrive_entry(work.bodies, work.labels, label)
            work.frontier.entry[entry] = clock
            behind = darts.side[(entry >> 1) ^ 1]
            for way in range(darts.first[behind], darts.first[behind + 1]):
                goal = 2 * darts.side[darts.ways[way] ^ 1] + (entry & 1)
                targets = add_target(scene.hierarchy, work.bounds, clock, targets, goal, cost)
    descend(scene.hierarchy, work.bounds, targets)


@portable
def _reach(
    scene: Scene, work: Work, size: int, to: tuple[int, int], cost: float, by: tuple[int, int]
) -> int:
    """Offer a way to `to` (vertex, reversals) from `by` (state, step). Returns the heap's size."""
    frontier, clock = work.frontier, work.frontier.clock[0]
    state = to[0] + to[1] * len(scene.hierarchy.rank)
    if size < 0 or (frontier.stamp[state] == clock and frontier.cost[state] <= cost):
        return size
    bound = cost + to_go(scene.hierarchy, work.bounds, clock, to[0])
    if bound == INF:
        return size
    if size == len(frontier.heap_key):
        return -1
    frontier.stamp[state], frontier.cost[state] = clock, cost
    frontier.came_from[state], frontier.step[state] = by
    heap.push(frontier, size, bound, state)
    return size + 1


@portable
def _best_arrival(
    scene: Scene, train: Train, work: Work, labelled: tuple[int, int], entry: int, turns: int
) -> tuple[float, int]:
    best, chosen = INF, 0
    for label in range(labelled[0], labelled[1]):
        fits = sawing.within_cap(train, turns + work.labels.turns[label])
        if fits and sawing.arrive_entry(work.bodies, work.labels, label) == entry:
            cost = sawing.arrive_cost(scene.darts, scene.obstacles, train, work, label)
            if cost < best:
                best, chosen = cost, label
    return best, chosen


@portable
def _walled_in(scene: Scene, train: Train, work: Work, leaving: int, labelled: int) -> bool:
    """Whether the destination lies in a small pocket that the search has not got into.

    Bounds from an earlier state of the yard may not know that, and A* would try all the rest.
    """
    darts, obstacles, frontier, queue = (
        scene.darts,
        scene.obstacles,
        work.frontier,
        work.bounds.chain,
    )
    clock, count, at = frontier.clock[0], 0, 0
    for label in range(leaving, labelled):
        entry = sawing.arrive_entry(work.bodies, work.labels, label)
        if sawing.arrive_cost(darts, obstacles, train, work, label) < INF:
            count = _enqueue(work, count, 2 * darts.side[(entry >> 1) ^ 1] + (entry & 1))
    while at < count < _POCKET:
        side, layer = queue[at] >> 1, queue[at] & 1
        at += 1
        for way in range(darts.first[side], darts.first[side + 1]):
            dart = darts.ways[way]
            if frontier.stamp[2 * darts.side[dart ^ 1] + layer] == clock:
                return False
            if obstacles.free[dart] == INF:
                count = _enqueue(work, count, 2 * darts.side[dart] + layer)
            if can_turn(darts, obstacles, train, dart):
                count = _enqueue(work, count, 2 * darts.side[dart ^ 1] + (layer ^ 1))
    return at == count


@portable
def _enqueue(work: Work, count: int, vertex: int) -> int:
    if work.frontier.behind[vertex] == work.frontier.clock[0]:
        return count
    work.frontier.behind[vertex], work.bounds.chain[count] = work.frontier.clock[0], vertex
    return count + 1


@portable
def _trace_back(work: Work, state: int, cost: float, arrive: int) -> Plan:
    frontier, steps = work.frontier, work.runs.steps
    count, at = 0, state
    while frontier.came_from[at] >= 0:
        count, at = count + 1, frontier.came_from[at]
    if count > len(steps):
        return Plan(FULL, INF, 0, 0, 0, 0)
    leave = ~frontier.came_from[at]
    for k in range(count - 1, -1, -1):
        steps[k], state = frontier.step[state], frontier.came_from[state]
    return Plan(FOUND, cost, leave, arrive, count, 0)


@portable
def best_plan(scene: Scene, train: Train, work: Work, leaving: int, labelled: int) -> Plan:
    """With a cap, a state is a vertex and the reversals made so far; without, a vertex alone."""
    darts, obstacles, frontier = scene.darts, scene.obstacles, work.frontier
    vertices, clock, counted = len(scene.hierarchy.rank), frontier.clock[0], int(train.cap >= 0)
    if (train.cap + 1) * vertices > len(frontier.cost):
        return Plan(FULL, INF, 0, 0, 0, 0)
    close = close_plan(train, work, leaving, labelled)
    _aim_at_destinations(scene, train, work, leaving, labelled)
    size = 0
    for label in range(leaving):
        vertex = sawing.leave_vertex(darts, work.bodies, work.labels, label)
        cost = sawing.leave_cost(darts, obstacles, train, work, label)
        if sawing.within_cap(train, work.labels.turns[label]):
            turns = work.labels.turns[label] * counted
            size = _reach(scene, work, size, (vertex, turns), cost, (~label, 0))
    best, last, arrive, steps = close.cost, -1, 0, 0
    while size > 0 and frontier.heap_key[0] < best:
        key, state = frontier.heap_key[0], frontier.heap_state[0]
        size -= 1
        heap.drop_first(frontier, size)
        turns, vertex, cost = state // vertices, state % vertices, frontier.cost[state]
        if key > cost + work.bounds.to_go[scene.hierarchy.rank[vertex]]:
            continue
        steps += 1
        if steps == _PATIENCE and not counted and _walled_in(scene, train, work, leaving, labelled):
            break
        side, layer = vertex >> 1, vertex & 1
        for way in range(darts.first[side], darts.first[side + 1]):
            dart = darts.ways[way]
            entry = 2 * dart + layer
            if frontier.entry[entry] == clock:
                rest, label = _best_arrival(scene, train, work, (leaving, labelled), entry, turns)
                if cost + rest < best:
                    best, last, arrive = cost + rest, state, label
            if obstacles.free[dart] == INF:
                run = cost + darts.length[dart] * weight(train, layer)
                size = _reach(
                    scene, work, size, (2 * darts.side[dart] + layer, turns), run, (state, dart)
                )
            if can_turn(darts, obstacles, train, dart) and sawing.within_cap(train, turns + 1):
                back = (2 * darts.side[dart ^ 1] + (layer ^ 1), turns + counted)
                size = _reach(
                    scene, work, size, back, cost + turn_cost(train, layer), (state, ~dart)
                )
    if size < 0:
        return Plan(FULL, INF, 0, 0, 0, 0)
    return close if last < 0 else _trace_back(work, last, best, arrive)


@portable
def finish(darts: Darts, obstacles: Obstacles, train: Train, work: Work, plan: Plan) -> Outcome:
    """Lay a plan out as runs."""
    if plan.status != FOUND:
        return Outcome(plan.status, 0, 0)
    view = work.bodies.view_of[work.labels.pin[plan.leave]]
    status, runs = lay(darts, obstacles, train, work, plan)
    return Outcome(status, runs, (view ^ work.labels.turns[plan.leave]) & 1)


@portable
def solve(scene: Scene, train: Train, ends: Ends, work: Work) -> Outcome:
    """Find the cheapest route, lay it out, and say if it runs through the train's own tail."""
    leaving, labelled = label_ends(scene.darts, scene.obstacles, train, ends, work, ANY_NUMBER)
    if labelled < 0:
        return Outcome(FULL, 0, 0)
    plan = best_plan(scene, train, work, leaving, labelled)
    return finish(scene.darts, scene.obstacles, train, work, plan)
