"""A* over safe windows for a train with length: it follows, waits, steps aside and reverses.

A train only ever stands or runs at full speed. It waits where a cell is not yet open, and it
reverses or halts only where that gains something: with its trailing end just past a switch, just
clear of track that another train needs, or at its destination.
"""

from __future__ import annotations

from typing import NamedTuple

from railnet.algorithms.portable import portable
from railnet.algorithms.repositioning.spacetime import bodies, windows
from railnet.algorithms.repositioning.spacetime.estimates import (
    earliest_stay,
    estimate,
    pace,
    survey,
)
from railnet.algorithms.repositioning.spacetime.records import (
    AT_END,
    AT_START,
    CROWDED_OUT,
    FOREVER,
    FRONT,
    GAVE_UP,
    HALT,
    HEAPED,
    HOPEFUL,
    LABELS,
    NO_COURSE,
    SOMEDAY,
    STAMP,
    TICK,
    TOO_NARROW,
    TURN,
    Ground,
    Guide,
    Mover,
    Traffic,
    Views,
    Work,
)
from railnet.algorithms.routing.arrays import INF
from railnet.algorithms.routing.heap import drop_first, push
from railnet.units import EPS

# Of two equally early courses, the one that runs less wins.
_THRIFT = 1e-5
# Labels kept in hand, so that one step never overruns the arrays.
SPARE = 4096


class Search(NamedTuple):
    """Everything about one search. No destination is free before `floor`."""

    ground: Ground
    traffic: Traffic
    mover: Mover
    views: Views
    guide: Guide
    work: Work
    floor: float


@portable
def _offer(search: Search, at: int, time: float, effort: float, guess: float) -> None:
    """Queue a label. Where the estimates see no way on, they stay a little worse than before."""
    mover, work = search.mover, search.work
    label = work.labels[at]
    if guess == INF:
        before = work.labels[label.parent].guess if label.parent >= 0 else 0.0
        guess = before + mover.reversal + mover.length * mover.pull
        guess = SOMEDAY if label.kind == HALT else guess  # A refuge with no way on comes last.
    elif not mover.refuge and time + guess > mover.latest + TICK:
        return
    else:
        work.tally[HOPEFUL] += 1
    label.guess = guess
    if time <= mover.latest + TICK:
        key = max(time + mover.greed * guess, search.floor) + _THRIFT * (effort + 2 * guess)
        push(work, work.tally[HEAPED], key, at)
        work.tally[HEAPED] += 1


@portable
def _stop(search: Search, at: int, start: float, lead: float, halt: bool, turn: bool) -> None:
    """Offer a halt for good, a reversal, or both, with the leading end at `lead`."""
    mover, work, darts = search.mover, search.work, search.ground.darts
    cell = work.labels[at]
    if not (halt or turn) or work.tally[LABELS] + 2 > mover.labels + SPARE // 2:
        return
    if not bodies.clears(mover, work, at, (start, lead)):
        return
    trail = lead - mover.length
    if turn and len(search.guide.havens.free):
        turn = not bodies.is_on(darts.banned, work, at, trail - mover.margin, lead)
    if halt and mover.refuge and cell.kind == FRONT:  # It may always stay where it began.
        halt = not bodies.is_on(search.ground.no_parking, work, at, trail, lead)
    running = (lead - start) * pace(mover, cell.layer)
    for kind in (HALT, TURN):
        rest = mover.reversal if kind == TURN else 0.0
        time = cell.time + running + rest
        if not (turn if kind == TURN else halt):
            continue
        if not bodies.can_stay(mover, work, at, lead, time if kind == TURN else FOREVER):
            continue
        if kind == TURN and mover.margin and bodies.within_margin(darts, mover, work, at, lead):
            continue
        guess = 0.0
        if kind == TURN or mover.refuge:
            on, guess = estimate(darts, mover, search.views, search.guide, work, at, lead)
            guess = guess if kind == TURN else min(on, guess + mover.reversal)
        stop = bodies.new_label(work, kind, at, cell.dart, cell.layer)
        label = work.labels[stop]
        label.mark, label.time, label.effort = lead, time, cell.effort + running + rest
        _offer(search, stop, time, label.effort, guess)


@portable
def _arrived(search: Search, at: int, lead: float) -> bool:
    views, cell = search.views, search.work.labels[at]
    along = cell.high - cell.mark + lead
    for view in range(views.starts, len(views.layer)):
        if (
            views.dart[views.first[view + 1] - 1] == cell.dart
            and views.layer[view] == cell.layer
            and views.near[view] - EPS <= along <= views.far[view] + EPS
            and bodies.lies_on(search.mover, views, search.work, at, lead, view)
        ):
            return True
    return False


@portable
def _stops(search: Search, at: int, start: float) -> None:
    """Offer each stop worth making for which the front need go no further than this cell."""
    mover, views, labels, darts = (
        search.mover,
        search.views,
        search.work.labels,
        search.ground.darts,
    )
    cell = labels[at]
    entry, origin = cell.mark - (cell.high - cell.low), cell.mark - cell.high
    first = max(entry - mover.gap, origin, 0.0) + EPS
    last = cell.mark + EPS - (mover.gap if cell.high < darts.length[cell.dart] - EPS else 0.0)
    for view in range(views.starts, len(views.layer)):
        lead = origin + views.near[view]
        within = entry + EPS < lead <= cell.mark + EPS if mover.exact else first < lead <= last
        if within and views.dart[views.first[view + 1] - 1] == cell.dart:
            _stop(search, at, start, lead, _arrived(search, at, lead), False)
    ahead, behind = at, cell.parent
    while behind >= 0 and labels[behind].mark + mover.length + mover.margin > first:
        passed = labels[behind]
        lead = passed.mark + mover.length
        frees = labels[ahead].due_low > passed.due_high + TICK
        switch = passed.node >= 0 and darts.pivot[passed.dart] > 0
        if mover.refuge and passed.node >= 0 and not frees and first < lead <= last:
            off_a_ban = search.ground.no_parking[labels[passed.parent].dart] > 0
            _stop(search, at, start, lead, off_a_ban, False)
        if frees and first < lead <= last:
            halt = mover.refuge or _arrived(search, at, lead)
            _stop(search, at, start, lead, halt, True)
        if switch and (mover.margin or not frees) and first < lead + mover.margin <= last:
            _stop(search, at, start, lead + mover.margin, False, True)
        ahead, behind = behind, passed.parent


@portable
def _front(search: Search, at: int) -> tuple[float, float]:
    """The time, and the effort so far, when the front is at the end of a label's cell."""
    cell, gap = search.work.labels[at], search.mover.gap
    entry = cell.mark - (cell.high - cell.low)
    running = (max(0.0, cell.mark - gap) - max(0.0, entry - gap)) * pace(search.mover, cell.layer)
    return cell.time + running, cell.effort + running


@portable
def _queue(search: Search, at: int) -> None:
    mover, cell = search.mover, search.work.labels[at]
    time, effort = _front(search, at)
    lead = max(0.0, cell.mark - mover.gap)
    seen = max(lead, cell.mark - cell.high)  # The estimates need the leading end on this dart.
    darts, work = search.ground.darts, search.work
    on, back = estimate(darts, mover, search.views, search.guide, work, at, seen)
    guess = min(on, back + mover.reversal) + (seen - lead) * pace(mover, cell.layer)
    _offer(search, at, time, effort, guess)


@portable
def _step(search: Search, parent: int, dart: int, over_node: bool) -> None:
    """Take the front into each window of the next cell, or of the node before the dart."""
    ground, traffic, mover, work = search.ground, search.traffic, search.mover, search.work
    before, times = work.labels[parent], work.times
    now, effort = _front(search, parent)
    node, low, high, grace = -1, 0.0, 0.0, before.grace
    if over_node:
        node, grace = ground.darts.start[dart], AT_START if grace & AT_END else 0
        count = windows.gather_node(traffic, ground.tracks + node, True, grace > 0, now, times, 0)
    else:
        low = before.high
        high = windows.cell_end(ground, traffic, dart, low)
        if before.mark < mover.gap - EPS and low + mover.gap - before.mark < high - EPS:
            high = low + mover.gap - before.mark  # The gap ahead is taken all at once.
        count = windows.gather_cell(ground, traffic, dart, (low, high), grace, now, times)
    windows.open_windows(times, count)
    mark = before.mark + high - low
    run = max(0.0, before.mark - mover.gap), max(0.0, mark - mover.gap)
    running = (run[1] - run[0]) * pace(mover, before.layer)
    for window in range(0, 4 * count + 4, 4):
        start = max(now, times[window + 2], times[window + 3] - running)
        if start >= SOMEDAY or start > mover.latest or work.tally[LABELS] > mover.labels:
            return
        if start + TICK >= times[window]:
            continue
        at = bodies.new_label(work, FRONT, parent, dart, before.layer)
        cell = work.labels[at]
        cell.node, cell.grace, cell.low, cell.high, cell.mark = node, grace, low, high, mark
        cell.time, cell.effort, cell.guess = start, effort, before.guess
        cell.due_low, cell.due_high = times[window], times[window + 1]
        if start > now and not bodies.clears(mover, work, at, (run[0], run[0])):
            return  # A later window would mean a longer wait still.
        if not over_node:
            _stops(search, at, run[0])
        if bodies.clears(mover, work, at, run):
            _queue(search, at)


@portable
def _slot(work: Work, key: int, value: float) -> int:
    """The table's entry for a key, made with this value if it is new."""
    at = key & work.mask
    while work.slots[at].stamp == work.tally[STAMP] and work.slots[at].key != key:
        at = (at + 1) & work.mask
    slot = work.slots[at]
    if slot.stamp != work.tally[STAMP]:
        slot.stamp, slot.key, slot.value = int(work.tally[STAMP]), key, value
    return at


@portable
def _is_homing(search: Search, at: int) -> int:
    """Which destination across several tracks the train has been following so far, from 1; or 0.

    Such a body must not be crowded out by the many others that come to the same place.
    """
    views, labels = search.views, search.work.labels
    for view in range(views.starts, len(views.layer)):
        for k in range(views.first[view] + 1, views.first[view + 1]):
            cell, behind = at, k
            while (
                cell >= 0
                and behind >= views.first[view]
                and labels[cell].dart == views.dart[behind]
            ):
                behind, cell = behind - (1 if labels[cell].node >= 0 else 0), labels[cell].parent
                if behind == views.first[view] and labels[cell].dart == views.dart[behind]:
                    return view + 1
    return 0


@portable
def _is_news(search: Search, at: int) -> bool:
    """Whether the train has not been here as early, and few enough others have had this window."""
    work = search.work
    time, effort = _front(search, at)
    score = time + _THRIFT * effort
    front, body = bodies.identity(search.mover, work, at)
    best = work.slots[_slot(work, body, INF)]
    if best.value <= score + TICK:
        return False
    known, best.value = best.value < INF, score
    if known:
        return True
    tried = work.slots[_slot(work, bodies.mix(front, -1 - _is_homing(search, at)), 0.0)]
    tried.value += 1.0
    work.tally[CROWDED_OUT] += tried.value > search.mover.variety
    return tried.value <= search.mover.variety


@portable
def _expand(search: Search, at: int) -> None:
    darts, cell = search.ground.darts, search.work.labels[at]
    if cell.high < darts.length[cell.dart] - EPS:
        _step(search, at, cell.dart, False)
        return
    side = darts.side[cell.dart]
    if darts.first[side] < darts.first[side + 1] and not bodies.is_over(
        search.mover, search.work, at, darts.start[cell.dart ^ 1]
    ):
        for way in range(darts.first[side], darts.first[side + 1]):
            if not search.guide.shut[darts.ways[way]]:
                _step(search, at, darts.ways[way], True)


@portable
def find(
    ground: Ground, traffic: Traffic, mover: Mover, views: Views, guide: Guide, work: Work
) -> int:
    """The HALT label of the earliest course found, or how the search failed."""
    windows.chain_holds(traffic, mover.begin)
    floor = -FOREVER if mover.refuge else earliest_stay(ground, traffic, mover, views)
    if floor >= SOMEDAY or floor > mover.latest:
        return NO_COURSE
    survey(ground, traffic, mover, views, guide, work)
    work.tally[STAMP] += 1
    work.tally[LABELS] = work.tally[HEAPED] = work.tally[HOPEFUL] = work.tally[CROWDED_OUT] = 0
    search = Search(ground, traffic, mover, views, guide, work, floor)
    for view in range(views.starts):
        at = bodies.lay_start(ground, traffic, mover, views, work, view)
        if at < 0:
            continue
        cell = work.labels[at]
        cell.time, cell.effort, cell.guess = mover.ready, 0.0, 0.0
        _stop(search, at, 0.0, 0.0, mover.refuge or _arrived(search, at, 0.0), False)
        on, _ = estimate(ground.darts, mover, views, guide, work, at, 0.0)
        _offer(search, at, mover.ready, 0.0, on)
    while work.tally[HEAPED]:
        blind = not (work.tally[HOPEFUL] or mover.refuge)
        if work.tally[LABELS] > min(mover.labels, mover.blind if blind else mover.labels):
            return GAVE_UP
        at = int(work.heap_state[0])
        work.tally[HEAPED] -= 1
        drop_first(work, work.tally[HEAPED])
        label = work.labels[at]
        if label.kind == HALT:
            return at
        if not _is_news(search, at):
            continue
        if label.kind == TURN:
            at = bodies.lay_turned(ground.darts, mover, work, at)
            cell = work.labels[at]
            cell.time, cell.effort, cell.guess = label.time, label.effort, label.guess
        _expand(search, at)
    return TOO_NARROW if work.tally[CROWDED_OUT] else NO_COURSE
