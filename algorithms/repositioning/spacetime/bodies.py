"""The train's body as a chain of labels: laying it down, turning it, and asking after it."""

from __future__ import annotations

from railnet.algorithms.portable import portable
from railnet.algorithms.repositioning.spacetime.records import (
    AT_END,
    AT_START,
    BODY,
    FOREVER,
    LABELS,
    TICK,
    TURN,
    Ground,
    Label,
    Mover,
    Traffic,
    Views,
    Work,
)
from railnet.algorithms.repositioning.spacetime.windows import (
    between,
    cell_end,
    gather_cell,
    gather_node,
    open_windows,
)
from railnet.algorithms.routing.arrays import Darts, Flags, forks
from railnet.units import EPS

_BITS = (1 << 42) - 1  # Few enough that Python's integers and the machine's agree.


@portable
def new_label(work: Work, kind: int, parent: int, dart: int, layer: int) -> int:
    """A label on a track, with its other fields still to be set."""
    at = int(work.tally[LABELS])
    work.tally[LABELS] = at + 1
    label = work.labels[at]
    label.kind, label.parent, label.dart, label.layer = kind, parent, dart, layer
    label.node, label.grace, label.low, label.high = -1, 0, 0.0, 0.0
    return at


@portable
def due_at(cell: Label, mark: float) -> float:
    """When a point of a cell must be clear."""
    size = cell.high - cell.low
    return between(cell.due_high, cell.due_low, (cell.mark - mark) / size) if size else cell.due_low


@portable
def lay_start(
    ground: Ground, traffic: Traffic, mover: Mover, views: Views, work: Work, view: int
) -> int:
    """Lay the train at its origin. Returns its leading cell, or -1 if the place is not free."""
    darts, first, last = ground.darts, views.first[view], views.first[view + 1] - 1
    mark = -views.near[view]
    for k in range(first, last):
        mark -= darts.length[views.dart[k]]
    at, low = -1, max(0.0, -mover.length - mark)
    for k in range(first, last + 1):
        dart, node = views.dart[k], k > first
        end = views.near[view] if k == last else darts.length[dart]
        while node or low < end - EPS:
            if work.tally[LABELS] >= mover.labels:
                return -1
            at = new_label(work, BODY, at, dart, views.layer[view])
            cell = work.labels[at]
            if node:
                cell.node = darts.start[dart]
                place = ground.tracks + cell.node
                count = gather_node(traffic, place, True, True, mover.begin, work.times, 0)
            else:
                cell.low, cell.high = low, min(end, cell_end(ground, traffic, dart, low))
                ends, both = (low, cell.high), AT_START | AT_END
                count = gather_cell(ground, traffic, dart, ends, both, mover.begin, work.times)
            open_windows(work.times, count)
            cell.due_low, cell.due_high = work.times[0], work.times[1]
            if min(cell.due_low, cell.due_high) < mover.begin - TICK:
                return -1
            cell.mark, low, node = mark + cell.high, cell.high, False
        mark, low = mark + darts.length[dart], 0.0
    cell = work.labels[at]
    inside = cell.high > darts.length[cell.dart] - ground.clearance[cell.dart ^ 1] + EPS
    cell.mark, cell.grace = 0.0, AT_START | (AT_END if inside else 0)
    return at


@portable
def lay_turned(darts: Darts, mover: Mover, work: Work, turn: int) -> int:
    """Lay the train the other way round after a reversal, and return its new leading cell."""
    lead, at = work.labels[turn].mark, work.labels[turn].parent
    trail, laid = lead - mover.length, -2 - turn
    while at >= 0 and work.labels[at].mark > trail + EPS:
        old = work.labels[at]
        begins = old.mark - (old.high - old.low)
        if begins < lead - EPS:
            dart = work.labels[old.parent].dart if old.node >= 0 else old.dart
            laid = new_label(work, BODY, laid, dart ^ 1, old.layer ^ 1)
            cell, near, far = work.labels[laid], min(old.mark, lead), max(begins, trail)
            cell.node, cell.mark = old.node, trail - far
            cell.due_low, cell.due_high = due_at(old, near), due_at(old, far)
            if old.node < 0:
                origin = darts.length[dart] - old.high + old.mark
                cell.low, cell.high = origin - near, origin - far
        at = old.parent
    work.labels[laid].mark = 0.0
    return int(laid)


@portable
def clears(mover: Mover, work: Work, at: int, run: tuple[float, float]) -> bool:
    """Whether the train keeps every due time on a run from and to these marks."""
    cell = work.labels[at]
    unit = mover.push if cell.layer else mover.pull
    start, trail, left = cell.time, run[0] - mover.length, run[1] - mover.length
    end = start + (run[1] - run[0]) * unit
    while at >= 0 and work.labels[at].mark > trail + EPS:
        cell = work.labels[at]
        at = cell.parent
        if min(cell.due_low, cell.due_high) >= end:
            continue
        low, high = max(cell.mark - (cell.high - cell.low), trail), cell.mark
        if low < left + (EPS if cell.node >= 0 else -EPS):
            for mark in (low, min(high, left)):
                if start + (mark - trail) * unit > due_at(cell, mark) + TICK:
                    return False
        if high > left + EPS and low < run[1] + mover.gap + EPS:
            for mark in (max(low, left), min(high, run[1] + mover.gap)):
                if end > due_at(cell, mark) + TICK:
                    return False
    return True


@portable
def can_stay(mover: Mover, work: Work, at: int, lead: float, until: float) -> bool:
    """Whether nothing is due under the train before `until`."""
    trail = lead - mover.length
    while at >= 0 and work.labels[at].mark > trail + EPS:
        cell = work.labels[at]
        at, low = cell.parent, cell.mark - (cell.high - cell.low)
        if low < lead - EPS:
            due = min(due_at(cell, max(low, trail)), due_at(cell, min(cell.mark, lead)))
            if due + TICK < until:
                return False
    return True


@portable
def is_over(mover: Mover, work: Work, at: int, node: int) -> bool:
    """Whether the train would still be over a node when its leading end came to it again."""
    trail = work.labels[at].mark - mover.length
    while at >= 0 and work.labels[at].mark > trail + EPS:
        if work.labels[at].node == node:
            return True
        at = work.labels[at].parent
    return False


@portable
def within_margin(darts: Darts, mover: Mover, work: Work, at: int, lead: float) -> bool:
    """Whether the trailing end is past a switch by less than the margin."""
    trail = lead - mover.length
    while at >= 0 and work.labels[at].mark > trail - mover.margin + EPS:
        cell = work.labels[at]
        if cell.node >= 0 and cell.mark < trail + EPS and forks(darts, cell.dart ^ 1):
            return True
        at = cell.parent
    return False


@portable
def is_on(flags: Flags, work: Work, at: int, trail: float, lead: float) -> bool:
    """Whether any flagged dart lies between these two marks."""
    while at >= 0 and work.labels[at].mark > trail + EPS:
        cell = work.labels[at]
        if flags[cell.dart] and cell.mark - (cell.high - cell.low) < lead - EPS:
            return True
        at = cell.parent
    return False


@portable
def lies_on(mover: Mover, views: Views, work: Work, at: int, lead: float, view: int) -> bool:
    """Whether the train, with its leading end on the view's last dart, is on all its others."""
    k, trail = views.first[view + 1] - 1, lead - mover.length
    while at >= 0 and work.labels[at].mark > trail + EPS:
        cell = work.labels[at]
        if k < views.first[view] or cell.dart != views.dart[k]:
            return False
        k, at = k - (1 if cell.node >= 0 else 0), cell.parent
    return True


@portable
def mix(key: int, value: float) -> int:
    """A hash with one more number in it."""
    key = ((key * 1_000_003) ^ (int(value) & _BITS)) & _BITS
    return key ^ (key >> 19)


@portable
def identity(mover: Mover, work: Work, at: int) -> tuple[int, int]:
    """Hashes of the window that the front is in, and of the whole body with its windows."""
    label = work.labels[at]
    turns = label.kind == TURN
    at = label.parent if turns else at
    cell = work.labels[at]
    trail = (label.mark if turns else max(0.0, cell.mark - mover.gap)) - mover.length
    front = mix(8 * cell.dart + 4 * cell.layer + 2 * turns + (cell.node >= 0), 1)
    front = mix(front, (cell.high - cell.mark + label.mark) * 1e4 + 0.5)
    front = mix(front, cell.due_high * 1e3 + 0.5)
    body = mix(front, min(cell.mark, mover.gap) * 1e4 + 0.5 + cell.grace)
    while at >= 0 and work.labels[at].mark > trail + EPS:
        cell = work.labels[at]
        if cell.node >= 0:
            body = mix(body, work.labels[cell.parent].dart)
        if cell.due_high < FOREVER:
            body = mix(body, cell.due_high * 1e3 + 0.5)
        at = cell.parent
    return front, body
