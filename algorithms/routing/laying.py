"""From a plan in outline to the darts of every run, with a check for the train's own tail."""

from __future__ import annotations

from typing import NamedTuple

from railnet.algorithms.portable import portable
from railnet.algorithms.routing.arrays import (
    FOUND,
    FULL,
    INF,
    TANGLED,
    Darts,
    Obstacles,
    Plan,
    Runs,
    Train,
    Work,
)
from railnet.algorithms.routing.sawing import mirror
from railnet.units import EPS


class Pen(NamedTuple):
    """How far the laying has come: the run in hand, and the darts written so far."""

    status: int
    run: int
    top: int


@portable
def _end(darts: Darts, runs: Runs, pen: Pen) -> float:
    """The length of the darts of the run in hand."""
    if pen.top == runs.first[pen.run]:
        return 0.0
    return float(runs.at[pen.top - 1] + darts.length[runs.dart[pen.top - 1]])


@portable
def _meets_itself(darts: Darts, train: Train, runs: Runs, pen: Pen, dart: int) -> bool:
    """Whether the train is still on the node where it would now enter `dart`."""
    node = darts.start[dart]
    slot = runs.node_slot[node]
    if not runs.first[pen.run] < slot < pen.top or darts.start[runs.dart[slot]] != node:
        return False
    return bool(_end(darts, runs, pen) - runs.at[slot] < train.length - EPS)


@portable
def _write(darts: Darts, train: Train, runs: Runs, pen: Pen, dart: int) -> Pen:
    if pen.status != FOUND:
        return pen
    if pen.top == len(runs.dart):
        return Pen(FULL, pen.run, pen.top)
    if _meets_itself(darts, train, runs, pen, dart):
        return Pen(TANGLED, pen.run, pen.top)
    runs.dart[pen.top], runs.at[pen.top] = dart, _end(darts, runs, pen)
    runs.node_slot[darts.start[dart]] = pen.top
    return Pen(FOUND, pen.run, pen.top + 1)


@portable
def _run_in(
    darts: Darts, obstacles: Obstacles, train: Train, runs: Runs, pen: Pen, to: float
) -> Pen:
    """Go on until the run's darts reach `to`, by an empty track if there is one.

    Of those it takes the shortest dead end that will do, which keeps it off loops and main lines.
    """
    while pen.status == FOUND and _end(darts, runs, pen) < to - EPS:
        side, need = darts.side[runs.dart[pen.top - 1]], to - _end(darts, runs, pen)
        chosen, best = -1, (True, INF)
        for way in range(darts.first[side], darts.first[side + 1]):
            dart = darts.ways[way]
            option = obstacles.free[dart] < INF, obstacles.haven[dart]
            if option[1] >= need - EPS and (chosen < 0 or option < best):
                chosen, best = dart, option
        if chosen < 0:
            return Pen(TANGLED, pen.run, pen.top)
        pen = _write(darts, train, runs, pen, chosen)
    return pen


@portable
def _reverse(
    darts: Darts, obstacles: Obstacles, train: Train, runs: Runs, pen: Pen, slot: int
) -> Pen:
    """End the run once the train is past the start of the dart at `slot`, and begin the next."""
    if pen.status != FOUND:
        return pen
    head = runs.at[slot] + train.margin + train.length
    pen = _run_in(darts, obstacles, train, runs, pen, head)
    if pen.status != FOUND:
        return pen
    if pen.run + 1 == len(runs.offset):
        return Pen(FULL, pen.run, pen.top)
    top = pen.top
    runs.distance[pen.run] = runs.at[slot] + train.margin - runs.offset[pen.run]
    runs.ahead[pen.run] = runs.offset[pen.run + 1] = max(0.0, _end(darts, runs, pen) - head)
    runs.first[pen.run + 1] = top
    pen = Pen(FOUND, pen.run + 1, top)
    for back in range(top - 1, slot - 1, -1):
        pen = _write(darts, train, runs, pen, runs.dart[back] ^ 1)
    return pen


@portable
def _list_stops(work: Work, plan: Plan) -> tuple[int, int]:
    """List the stops at both ends in order, with the darts that each shares with the one before.

    A stop is the pin whose dart is first under the train, in the view in which the train arrives.
    Returns how many are at the origin, and how many there are in all (-1 if too many).
    """
    bodies, labels, runs = work.bodies, work.labels, work.runs
    leaving = labels.turns[plan.leave]
    total = leaving + labels.turns[plan.arrive] + 1
    if total > len(runs.stop_pin):
        return leaving, -1
    label = plan.leave
    for k in range(leaving - 1, -1, -1):
        runs.stop_pin[k] = mirror(bodies, labels.pin[label])
        label = labels.parent[label]
        runs.stop_shared[k] = labels.pin[label] - runs.stop_pin[k] + 1
    label, shared = plan.arrive, plan.shared
    for k in range(leaving, total):
        runs.stop_pin[k], runs.stop_shared[k] = mirror(bodies, labels.pin[label]), shared
        if labels.parent[label] >= 0:
            label = labels.parent[label]
            shared = labels.pin[label] - runs.stop_pin[k] + 1
    return leaving, total


@portable
def lay(
    darts: Darts, obstacles: Obstacles, train: Train, work: Work, plan: Plan
) -> tuple[int, int]:
    """Write the plan into `work.runs`. Returns the status and the number of runs."""
    bodies, runs = work.bodies, work.runs
    leaving, total = _list_stops(work, plan)
    if total < 0:
        return FULL, 0
    view = bodies.view_of[runs.stop_pin[0] if leaving else work.labels.pin[plan.leave]]
    first = bodies.first[view]
    runs.first[0], runs.offset[0] = 0, darts.length[bodies.dart[first]] - bodies.end[first]
    pen = Pen(FOUND, 0, 0)
    for pin in range(first, bodies.first[view + 1]):
        pen = _write(darts, train, runs, pen, bodies.dart[pin])
    for k in range(total):
        for s in range(plan.steps if k == leaving else 0):
            step = runs.steps[s]
            pen = _write(darts, train, runs, pen, step if step >= 0 else ~step)
            if step < 0:
                pen = _reverse(darts, obstacles, train, runs, pen, pen.top - 1)
        pin, slot = runs.stop_pin[k], pen.top - runs.stop_shared[k]
        final = k == total - 1
        # The train must stand over what it keeps under it during the next, shorter run.
        needed = bodies.first[bodies.view_of[pin] + 1] - pin if final else runs.stop_shared[k + 1]
        for ahead in range(runs.stop_shared[k], needed):
            pen = _write(darts, train, runs, pen, bodies.dart[pin + ahead])
        if not final:
            pen = _reverse(darts, obstacles, train, runs, pen, slot)
        elif pen.status == FOUND:
            trailing = runs.at[slot] + darts.length[bodies.dart[pin]] - bodies.end[pin]
            runs.distance[pen.run] = max(0.0, trailing - runs.offset[pen.run])
            runs.ahead[pen.run] = max(0.0, bodies.end[pin + needed - 1] - train.length)
            runs.first[pen.run + 1] = pen.top
    return pen.status, pen.run + 1
