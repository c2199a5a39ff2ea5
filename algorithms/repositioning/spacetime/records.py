"""What the search in space and time works on.

Other trains are *holds*: stretches of track, each with the times at which its two ends are taken
and given up. Between the ends of holds a track is one *cell*, and between a cell's holds lie its
*windows*. A *label* is the front of the train passing through one window of one cell. Its parents
are the cells behind it, so the chain is the train's body, and each link knows when it is *due* to
be clear again.

Compiled, holds, labels and slots are arrays of records; in plain Python they are objects.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railnet.algorithms.routing.arrays import Darts, Flags, Floats, Ints, Obstacles

# Finite, so that times can be interpolated. A hold from SOMEDAY may be passed but not stayed on.
FOREVER, SOMEDAY = 1e12, 1e11
TICK = 1e-7
# Kinds of hold. A train that begins in a zone is not kept out by another that BEGAN there.
SOLID, ZONE, BEGAN = range(3)
# Kinds of label. BODY is laid down at the start of a leg; TURN and HALT end one.
BODY, FRONT, TURN, HALT = range(4)
# The zones of a dart in which the train has been since it began.
AT_START, AT_END = 1, 2
# How a search fails: there is no course, it ran out of labels, or it turned some bodies away.
NO_COURSE, GAVE_UP, TOO_NARROW = -1, -2, -3


class Hold(NamedTuple):
    """Track `place` from `low` to `high`, or the node `place` less the number of tracks."""

    place: float
    kind: float
    low: float
    high: float
    enter_low: float
    enter_high: float
    leave_low: float
    leave_high: float


@dataclass(slots=True)
class Label:
    """A cell from `low` to `high` along a dart, or the node at which the dart starts."""

    kind: int = 0
    parent: int = 0  # The first cell of a leg has -1, or -2 less the TURN before it.
    dart: int = 0
    node: int = 0  # -1 on a track.
    layer: int = 0
    grace: int = 0
    low: float = 0.0
    high: float = 0.0
    mark: float = 0.0  # From where the leading end began the leg, to `high` or to the stop.
    time: float = 0.0  # When the front leaves `low`, or the train is done with its stop.
    effort: float = 0.0  # The seconds spent running and reversing by then.
    guess: float = 0.0
    due_low: float = 0.0
    due_high: float = 0.0


@dataclass(slots=True)
class Slot:
    """An entry of the table of states met. It counts if its stamp is this search's."""

    stamp: int = 0
    key: int = 0
    value: float = 0.0


class Ground(NamedTuple):
    """The yard. `clearance` is at the start of each dart."""

    darts: Darts
    clearance: Floats
    tracks: int
    no_parking: Flags  # By dart.


class Traffic(NamedTuple):
    """The holds, chained by place from the `newest` to ever `older` ones."""

    holds: Sequence[Hold]
    newest: Ints
    older: Ints


class Views(NamedTuple):
    """Places of the train, each as it runs one way: on `dart[first[v]:first[v + 1]]`.

    The first `starts` are origins. The leading end is from `near` to `far` along the last dart.
    """

    starts: int
    first: Ints
    dart: Ints
    layer: Ints
    near: Floats
    far: Floats


class Mover(NamedTuple):
    """The train, and what is asked of the search. `pull` and `push` are seconds for a unit."""

    length: float
    margin: float
    gap: float
    pull: float
    push: float
    reversal: float
    begin: float  # It stands at its origin from then,
    ready: float  # may move from then,
    latest: float  # and is of no use if it arrives after that.
    foresight: float  # The estimates steer round a hold that is there for good by then.
    greed: float  # The weight of the estimate; above 1 is quicker and may arrive later.
    labels: int  # How many may be made;
    blind: int  # and while the estimates see no way, which sawing may yet find.
    variety: int  # How many different bodies may pass through one window.
    exact: bool  # The destination is one position, so the train may close up to others there.
    refuge: bool  # Any place will do at which the train can stay.


class Guide(NamedTuple):
    """Estimates of the time to go on entering a dart, at `2 * dart + layer`, and their makings."""

    to_go: Floats
    hints: Floats
    shut: Ints
    excused: Ints  # 1 for each node in whose zone the train begins.
    barred: Ints
    obstacles: Obstacles
    havens: Obstacles  # The same with the bans on reversing as blocks; empty if there are none.
    queue: Ints
    queued: NDArray[np.uint8]


class Work(NamedTuple):
    """Scratch space. `tally` holds the search's stamp, and counts of labels by their fate."""

    tally: Ints
    labels: Sequence[Label]
    slots: Sequence[Slot]
    mask: int
    heap_key: Floats
    heap_state: Ints
    times: Floats  # Four for each hold of the cell in hand, and then for each of its windows.


STAMP, LABELS, HEAPED, HOPEFUL, CROWDED_OUT = range(5)
