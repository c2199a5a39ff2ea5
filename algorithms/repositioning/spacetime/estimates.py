"""How long a train still needs, if only the trains that stay put were in its way."""

from __future__ import annotations

from railnet.algorithms.portable import portable
from railnet.algorithms.repositioning.spacetime.records import (
    BEGAN,
    FOREVER,
    SOLID,
    Ground,
    Guide,
    Mover,
    Traffic,
    Views,
    Work,
)
from railnet.algorithms.repositioning.spacetime.windows import free_from
from railnet.algorithms.routing.arrays import INF, Darts, Floats
from railnet.algorithms.routing.blocking import mend_room
from railnet.algorithms.routing.heap import drop_first, push
from railnet.units import EPS


@portable
def pace(mover: Mover, layer: int) -> float:
    """The seconds for a unit of running."""
    return mover.push if layer else mover.pull


@portable
def _block(ground: Ground, traffic: Traffic, mover: Mover, guide: Guide) -> None:
    """Find how far a train can run into each dart, and how much room it has to reverse."""
    darts, free = ground.darts, guide.obstacles.free
    for node in range(len(guide.barred)):
        guide.barred[node] = 0
    for dart in range(len(free)):
        free[dart] = 0.0 if guide.shut[dart] else INF
        guide.obstacles.room[dart], guide.queue[dart] = INF, dart
    for at in range(len(traffic.holds)):
        hold = traffic.holds[at]
        if (
            min(hold.leave_low, hold.leave_high) < FOREVER
            or max(hold.enter_low, hold.enter_high) > mover.foresight
        ):
            continue
        place = int(hold.place)
        if place < ground.tracks:
            free[2 * place] = min(free[2 * place], hold.low)
            free[2 * place + 1] = min(free[2 * place + 1], darts.length[2 * place] - hold.high)
        elif hold.kind != BEGAN or not guide.excused[place - ground.tracks]:
            node = place - ground.tracks  # 1 bars the node alone, and 2 its whole zone.
            guide.barred[node] = max(guide.barred[node], 1 if hold.kind == SOLID else 2)
    for dart in range(len(free)):
        barred = guide.barred[darts.start[dart]]
        if barred > 0:
            reach = ground.clearance[dart] if barred > 1 else 0.0
            free[dart], free[dart ^ 1] = 0.0, min(free[dart ^ 1], darts.length[dart] - reach)
    mend_room(darts, guide.obstacles, guide.queue, guide.queued, len(free))
    havens = guide.havens
    for dart in range(len(havens.free)):
        havens.free[dart] = 0.0 if darts.banned[dart] else free[dart]
        havens.room[dart], guide.queue[dart] = INF, dart
    mend_room(darts, havens, guide.queue, guide.queued, len(havens.free))


@portable
def _lower(work: Work, to_go: Floats, heaped: int, state: int, time: float) -> int:
    if time >= to_go[state]:
        return heaped
    to_go[state] = time
    push(work, heaped, time, state)
    return heaped + 1


@portable
def survey(
    ground: Ground, traffic: Traffic, mover: Mover, views: Views, guide: Guide, work: Work
) -> None:
    """Fill `guide.to_go` by Dijkstra's method, backward over the expanded push/pull graph."""
    _block(ground, traffic, mover, guide)
    darts, to_go, free, heaped = ground.darts, guide.to_go, guide.obstacles.free, 0
    for state in range(len(to_go)):
        to_go[state] = INF
        heaped = _lower(work, to_go, heaped, state, guide.hints[state])
    for view in range(views.starts, len(views.layer)):
        dart, layer, near = (
            views.dart[views.first[view + 1] - 1],
            views.layer[view],
            views.near[view],
        )
        if free[dart] >= near - EPS:
            heaped = _lower(work, to_go, heaped, 2 * dart + layer, near * pace(mover, layer))
    while heaped:
        time, state = work.heap_key[0], work.heap_state[0]
        heaped -= 1
        drop_first(work, heaped)
        if time > to_go[state]:
            continue
        layer, side = state & 1, darts.side[(state >> 1) ^ 1]
        for way in range(darts.first[side], darts.first[side + 1]):
            back = darts.ways[way]
            if free[back ^ 1] == INF:
                through = time + darts.length[back] * pace(mover, layer)
                heaped = _lower(work, to_go, heaped, 2 * (back ^ 1) + layer, through)
            fits = guide.obstacles.haven[back] >= mover.length + mover.margin - EPS
            if fits and darts.pivot[back]:
                turned = time + _turn(mover, layer ^ 1, mover.length)
                heaped = _lower(work, to_go, heaped, 2 * back + (layer ^ 1), turned)


@portable
def _turn(mover: Mover, layer: int, distance: float) -> float:
    """Running on until the trailing end is past a node, reversing, and coming back to it."""
    there = (distance + mover.margin) * pace(mover, layer)
    return there + mover.reversal + mover.margin * pace(mover, layer ^ 1)


@portable
def _beyond(darts: Darts, to_go: Floats, dart: int, layer: int) -> float:
    side, least = darts.side[dart], INF
    for way in range(darts.first[side], darts.first[side + 1]):
        least = min(least, to_go[2 * darts.ways[way] + layer])
    return least


@portable
def _ahead(
    darts: Darts, mover: Mover, views: Views, guide: Guide, state: int, along: float
) -> float:
    """The time to go for a leading end so far `along` a dart."""
    dart, layer, free = state >> 1, state & 1, guide.obstacles.free
    left = darts.length[dart] - along
    # Where the first thing that stands on this dart begins, and where the last one ends.
    first, last = free[dart], darts.length[dart] - free[dart ^ 1]
    least = INF
    if last <= along + EPS:
        least = left * pace(mover, layer) + _beyond(darts, guide.to_go, dart, layer)
    for view in range(views.starts, len(views.layer)):
        here = views.dart[views.first[view + 1] - 1] == dart and views.layer[view] == layer
        near = views.near[view]
        open_way = not (along - EPS < first < near - EPS or along + EPS < last < near + EPS)
        if here and open_way and along <= views.far[view] + EPS:
            least = min(least, max(0.0, near - along) * pace(mover, layer))
    return float(least)


@portable
def estimate(
    darts: Darts, mover: Mover, views: Views, guide: Guide, work: Work, at: int, lead: float
) -> tuple[float, float]:
    """The times to go if the train runs on and if it runs back, with its leading end at `lead`."""
    cell, trail = work.labels[at], lead - mover.length
    layer = cell.layer
    on = _ahead(darts, mover, views, guide, 2 * cell.dart + layer, cell.high - cell.mark + lead)
    back, last, banned = INF, at, False
    while at >= 0 and work.labels[at].mark > trail - mover.margin - EPS:
        cell = work.labels[at]
        if cell.mark > trail + EPS:
            last = at
        if cell.mark - (cell.high - cell.low) < lead - EPS and darts.banned[cell.dart]:
            banned = True
        if cell.node >= 0 and cell.mark < lead + EPS:
            if darts.pivot[cell.dart] and not banned:
                turned = _beyond(darts, guide.to_go, cell.dart ^ 1, layer ^ 1)
                on = min(on, _turn(mover, layer, cell.mark - trail) + turned)
            came = work.labels[cell.parent].dart
            if darts.pivot[came ^ 1]:
                turned = _beyond(darts, guide.to_go, came, layer)
                back = min(back, _turn(mover, layer ^ 1, lead - cell.mark) + turned)
        at = cell.parent
    cell = work.labels[last]
    along = darts.length[cell.dart] - (cell.high - cell.mark + trail)
    return on, min(back, _ahead(darts, mover, views, guide, (2 * cell.dart + layer) ^ 3, along))


@portable
def earliest_stay(ground: Ground, traffic: Traffic, mover: Mover, views: Views) -> float:
    """A time before which no destination is free for good."""
    earliest = FOREVER
    for view in range(views.starts, len(views.layer)):
        dart, lead = views.dart[views.first[view + 1] - 1], views.near[view]
        earliest = min(earliest, free_from(ground, traffic, dart, lead - mover.length, lead))
        at = traffic.newest[dart >> 1]
        while at >= 0:
            hold = traffic.holds[at]
            trail = ground.darts.length[dart] - hold.low if dart & 1 else hold.high
            if lead < trail + mover.length < views.far[view] + EPS:
                time = free_from(ground, traffic, dart, trail, trail + mover.length)
                earliest = min(earliest, time)
            at = traffic.older[at]
    return earliest
