"""Stands a train at its two places inside the kernel, as `finding` does in Python.

Only plain cases are taken: both places fit, and the origin is clear of every block.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railnet.algorithms.portable import portable
from railnet.algorithms.routing import search
from railnet.algorithms.routing.arrays import (
    INF,
    NONE,
    UNREAD,
    Darts,
    Ends,
    Floats,
    Obstacles,
    Train,
    Work,
)
from railnet.algorithms.routing.search import Outcome, Scene
from railnet.algorithms.routing.texts import EITHER, EXACT, ODD, Bytes, Names, Places, read_places
from railnet.units import EPS

_MOST_BODIES, _MOST_DARTS = 8, 1024


class Job(NamedTuple):
    """Places that have been read, and the space to stand trains on them."""

    origins: Places
    destinations: Places
    clearance: Floats  # At the start of each dart.
    space: Ends


class Row(NamedTuple):
    """One move, by the numbers of its places."""

    origin: int
    destination: int
    length: float
    either_way: bool


def new_job(origins: Places, destinations: Places, clearance: Floats) -> Job:
    """A job with space of its own."""
    first = np.zeros(_MOST_BODIES + 1, np.int64)
    space = Ends(np.empty(_MOST_DARTS, np.int64), first, np.empty(_MOST_BODIES), 0)
    return Job(origins, destinations, clearance, space)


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
    darts, ends, places = scene.darts, job.space, job.destinations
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
def stand(scene: Scene, job: Job, row: Row, blind: bool) -> Ends:
    """The row's bodies, of which none is an origin unless the case is plain.

    `blind` says that pulling and pushing cost the same, so one way round stands for both.
    """
    darts, ends = scene.darts, job.space
    origin, destination, length, either_way = row
    start = _offset(darts, job, job.origins, origin, length)
    end = _offset(darts, job, job.destinations, destination, length)
    size = job.origins.first[origin + 1] - job.origins.first[origin]
    size += job.destinations.first[destination + 1] - job.destinations.first[destination]
    if start < 0 or end < 0 or 2 * size + _MOST_BODIES > len(ends.dart):
        return _ends(ends, 0, 0)
    _add(job, 0, job.origins, origin, start)
    if not _is_clear(darts, scene.obstacles, ends, 0, length):
        return _ends(ends, 0, 0)
    turnable = either_way or job.destinations.form[destination] == EITHER
    origins = 1
    if job.origins.form[origin] == EITHER and not (blind and turnable):
        _add_turned(darts, ends, 1, 0, length)
        origins = 2
    count = _add_destinations(scene, job, origins, destination, length, end)
    for body in range(origins, count if turnable else 0):
        _add_turned(darts, ends, count, body, length)
        count += 1
    return _ends(ends, origins, count)


@portable
def _ends(space: Ends, origins: int, count: int) -> Ends:
    return Ends(space.dart[: space.first[count]], space.first, space.offset[:count], origins)


@portable
def solve_ends(scene: Scene, train: Train, ends: Ends, work: Work) -> Outcome:
    """`search.solve`, for ends that may have no origin or no destination."""
    if ends.origins == 0 or ends.origins == len(ends.offset):
        return Outcome(NONE if ends.origins else UNREAD, 0, 0)
    return search.solve(scene, train, ends, work)


@portable
def solve_move(
    scene: Scene, job: Job, names: Names, text: Bytes, train: Train, either_way: bool, work: Work
) -> Outcome:
    """Route between the two positions in `text`, or with no text between the ends in the job.

    One kernel does both, so that there is one wait for the compiler.
    """
    ends = job.space
    if len(text):
        if len(text) > len(job.origins.dart) or not read_places(
            scene.darts, names, text, job.origins
        ):
            return Outcome(UNREAD, 0, 0)
        ends = stand(scene, job, Row(0, 1, train.length, either_way), False)
    return solve_ends(scene, train, ends, work)
