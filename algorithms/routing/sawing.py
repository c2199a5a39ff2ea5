"""The two ends of a route, where runs between reversals may be shorter than the train.

If the train may pass through itself, a short run between two longer ones can always be cut out.
So in a cheapest route the runs grow, then are at least a train long, then shrink. While they
grow, each run takes back all the track that the last one gained, so every reversal is at a node
under the origin. Read backward, the same holds at the destination. Each end is therefore a small
graph on those nodes, and the expanded graph is needed only between the two.

Bans on reversing change none of this: cutting a run out only removes reversals, and one that a ban
holds back is made at a node too, the end of the banned track.
"""

from __future__ import annotations

from railnet.algorithms.portable import portable
from railnet.algorithms.routing.arrays import (
    INF,
    Bodies,
    Darts,
    Ends,
    Labels,
    Obstacles,
    Train,
    Work,
    room_after,
    weight,
)
from railnet.units import EPS


@portable
def mirror(bodies: Bodies, pin: int) -> int:
    """The pin of the same track in the body's other view."""
    pulled = bodies.view_of[pin] & ~1
    return int(bodies.first[pulled] + bodies.first[pulled + 2] - 1 - pin)


@portable
def is_reversal(bodies: Bodies, pin: int) -> bool:
    """False for the pin that is the body itself."""
    return bool(pin + 1 < bodies.first[bodies.view_of[pin] + 1])


@portable
def _mark(bodies: Bodies, train: Train, pin: int) -> float:
    """From the trailing end of the body to the pin."""
    return float(bodies.end[pin]) if is_reversal(bodies, pin) else train.length


@portable
def _clear_ahead(darts: Darts, obstacles: Obstacles, dart: int, at: float) -> float:
    """From a point on a dart to the next block on it, or INF."""
    length, nearest = darts.length[dart], INF
    for block in range(obstacles.span[dart & ~1], obstacles.span[dart | 1]):
        low, high = obstacles.low[block], obstacles.high[block]
        if dart & 1:
            low, high = length - high, length - low
        if low >= at - EPS:
            nearest = min(nearest, max(0.0, low - at))
    return nearest


@portable
def set_body(
    darts: Darts, obstacles: Obstacles, train: Train, ends: Ends, body: int, bodies: Bodies
) -> None:
    """Fill in both views of one body. Bodies are set in order."""
    low, count = ends.first[body], ends.first[body + 1] - ends.first[body]
    offset = ends.offset[body]
    for layer in range(2):
        view, first = 2 * body + layer, 2 * low + layer * count
        bodies.first[view], bodies.first[view + 1] = first, first + count
        end, unbanned = -offset, first
        for k in range(count):
            dart = ends.dart[low + count - 1 - k] ^ 1 if layer else ends.dart[low + k]
            end += darts.length[dart]
            pin = first + k
            bodies.dart[pin], bodies.view_of[pin], bodies.end[pin] = dart, view, end
            bodies.beyond[pin], bodies.haven[pin] = room_after(darts, obstacles, dart)
            unbanned = pin + 1 if darts.banned[dart] else unbanned
            bodies.unbanned[pin], bodies.latest[pin] = unbanned, -1
        last = first + count - 1
        offset = max(0.0, end - train.length)  # Left ahead in this view, and behind in the other.
        dart = bodies.dart[last]
        clear = _clear_ahead(darts, obstacles, dart, darts.length[dart] - offset)
        bodies.beyond[last] = clear if clear < INF else offset + bodies.beyond[last]
        bodies.haven[last] = clear if clear < INF else offset + bodies.haven[last]


@portable
def lead(darts: Darts, obstacles: Obstacles, train: Train, bodies: Bodies, pin: int) -> float:
    """From a pin to the node ahead of it; INF if the way is blocked."""
    if is_reversal(bodies, pin):
        return train.margin
    dart, left = bodies.dart[pin], max(0.0, bodies.end[pin] - train.length)
    return left if _clear_ahead(darts, obstacles, dart, darts.length[dart] - left) == INF else INF


@portable
def _short_run(train: Train, bodies: Bodies, start: int, stop: int, kept: float) -> float:
    """The run between two facing pins with `kept` of track between them; INF without room."""
    run = train.length - kept
    out, ahead = 0.0, bodies.beyond[start]
    if is_reversal(bodies, stop):
        out, ahead = train.margin, bodies.haven[start]
    back, behind = 0.0, bodies.beyond[stop]
    if is_reversal(bodies, start):
        back, behind = train.margin, bodies.haven[stop]
    if run < -EPS or ahead < run + out - EPS or behind < run + back - EPS:
        return INF
    return max(0.0, run) + out + back


@portable
def add_label(work: Work, count: int, pin: int, cost: float, turns: int, parent: int) -> int:
    """Keep a label unless one with no more reversals is as cheap. -1 if there is no space."""
    labels, at = work.labels, work.bodies.latest[pin]
    if at >= 0 and labels.cost[at] <= cost:
        return count
    if at < 0 or labels.turns[at] < turns:
        if count == len(labels.pin):
            return -1
        at, count = count, count + 1
    labels.pin[at], labels.cost[at], labels.turns[at], labels.parent[at] = pin, cost, turns, parent
    work.bodies.latest[pin] = at
    return count


@portable
def saw(
    darts: Darts, train: Train, work: Work, first: int, count: int, flip: int, most: int
) -> int:
    """Extend labels `first` to `count` by short runs, up to `most` reversals.

    `flip` is 1 at a destination, where time runs backward and so pull and push change places.
    """
    bodies, labels = work.bodies, work.labels
    at = first
    while at < count and labels.turns[at] < most:
        pin = labels.pin[at]
        view = bodies.view_of[pin]
        for behind in range(max(bodies.first[view] + 1, bodies.unbanned[pin]), pin + 1):
            stop = mirror(bodies, behind)
            if darts.pivot[bodies.dart[behind]]:
                kept = _mark(bodies, train, pin) - bodies.end[behind - 1]
                run = _short_run(train, bodies, pin, stop, kept)
                if run < INF:
                    cost = labels.cost[at] + run * weight(train, (view & 1) ^ flip) + train.turn
                    count = add_label(work, count, stop, cost, labels.turns[at] + 1, at)
                    if count < 0:
                        return count
        at += 1
    return count


@portable
def label_bodies(
    darts: Darts,
    train: Train,
    work: Work,
    count: int,
    bodies: tuple[int, int],
    flip: int,
    most: int,
) -> int:
    """Add the labels of a range of bodies after the first `count`, and return the new count."""
    for body in range(bodies[0], bodies[1]):
        first = count
        for view in range(2 * body, 2 * body + 2):
            if count >= 0:
                count = add_label(work, count, work.bodies.first[view + 1] - 1, 0.0, 0, -1)
        if count >= 0:
            count = saw(darts, train, work, first, count, flip, most)
    return count


@portable
def _shared_darts(bodies: Bodies, pin: int, start: int, other: int) -> bool:
    """Whether the darts from `start` to `pin` are those that follow from `other` in its view."""
    if other + pin - start >= bodies.first[bodies.view_of[other] + 1]:
        return False
    k = 0
    while start + k <= pin and bodies.dart[start + k] == bodies.dart[other + k]:
        k += 1
    return start + k > pin


@portable
def join_closely(train: Train, work: Work, leave: int, arrive: int) -> tuple[float, int]:
    """The cost of two labels joined by one short run, and the number of darts that they share."""
    bodies, labels = work.bodies, work.labels
    pin, stop = labels.pin[leave], labels.pin[arrive]
    view, entry = bodies.view_of[pin], mirror(bodies, stop)
    best, shared = INF, 0
    if (view ^ bodies.view_of[entry]) & 1 == 0:
        reverses = is_reversal(bodies, pin) or is_reversal(bodies, stop)
        for start in range(bodies.unbanned[pin] if reverses else bodies.first[view], pin + 1):
            if _shared_darts(bodies, pin, start, entry):
                to_pin = _mark(bodies, train, pin) - bodies.end[start]
                kept = to_pin + bodies.end[entry] - (train.length - _mark(bodies, train, stop))
                run = _short_run(train, bodies, pin, stop, kept)
                if run < best:
                    best, shared = run, pin - start + 1
    return labels.cost[leave] + best * weight(train, view & 1) + labels.cost[arrive], shared


@portable
def within_cap(train: Train, turns: int) -> bool:
    """Whether the train may reverse this often."""
    return train.cap < 0 or turns <= train.cap


@portable
def leave_vertex(darts: Darts, bodies: Bodies, labels: Labels, label: int) -> int:
    """Where a label of the origin comes into the expanded graph."""
    pin = labels.pin[label]
    return int(2 * darts.side[bodies.dart[pin]] + (bodies.view_of[pin] & 1))


@portable
def leave_cost(darts: Darts, obstacles: Obstacles, train: Train, work: Work, label: int) -> float:
    """The cost from the origin to that vertex."""
    pin = work.labels.pin[label]
    run = lead(darts, obstacles, train, work.bodies, pin)
    return float(work.labels.cost[label] + run * weight(train, work.bodies.view_of[pin] & 1))


@portable
def arrive_entry(bodies: Bodies, labels: Labels, label: int) -> int:
    """`2 * dart + layer` for the dart by which a label of the destination leaves the graph."""
    pin = labels.pin[label]
    return int(2 * (bodies.dart[pin] ^ 1) + ((bodies.view_of[pin] & 1) ^ 1))


@portable
def arrive_cost(darts: Darts, obstacles: Obstacles, train: Train, work: Work, label: int) -> float:
    """The cost from the start of that dart to the destination."""
    pin = work.labels.pin[label]
    run = lead(darts, obstacles, train, work.bodies, pin) + train.length
    return float(work.labels.cost[label] + run * weight(train, (work.bodies.view_of[pin] & 1) ^ 1))
