"""The arrays that the search works on, and the mark for functions that Numba may compile.

A *dart* is a track run in one direction: 2t along track t and 2t + 1 against it, so `dart ^ 1` is
the way back. A *side* is a node as a train meets it: darts that arrive at one node with the same
ways on share a side, so a switch has two. A *vertex* of the expanded graph is
`2 * side + layer`, where the layer is PULL or PUSH.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railnet.algorithms.portable import portable
from railnet.units import EPS

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.uint8]
# Unsigned, so that compiled loops need no test for an index from the end.
Indices = NDArray[np.uint32]

PULL, PUSH = 0, 1
INF = float("inf")
# What a search ends with. TANGLED: the cheapest route runs through the train's own tail.
# FULL: a scratch array was too small. UNREAD: the kernel could not stand the train by itself.
FOUND, NONE, TANGLED, FULL, UNREAD = range(5)
NO_CAP = -1


class Darts(NamedTuple):
    """The track graph. The ways on from side s are `ways[first[s]:first[s + 1]]`."""

    length: Floats
    start: Ints  # The node that each dart leaves.
    side: Ints  # The side that each dart arrives at.
    first: Ints
    ways: Ints
    banned: Flags  # No train may reverse on the dart.
    pivot: Flags  # It may pay to reverse once the train is past the start of the dart.


class Obstacles(NamedTuple):
    """What stands in the way. Track t is blocked from `low` to `high` at `span[2t]:span[2t+1]`."""

    free: Floats  # How far a train can run into each dart; INF if it can run through.
    room: Floats  # The longest run from the start of each dart, over any number of tracks.
    span: Indices
    low: Floats
    high: Floats
    haven: Floats  # Like `room`, over tracks that allow reversing. With no bans it is `room`.


class Train(NamedTuple):
    """The train, and what a unit of pulling, a unit of pushing and a reversal cost."""

    length: float
    margin: float
    pull: float
    push: float
    turn: float
    cap: int


class Bodies(NamedTuple):
    """The places where the train may start or end.

    Each is held as two *views*, as it is pulled (even) and as it is pushed (odd). View v lists its
    darts from trailing to leading end at `first[v]:first[v + 1]`. An index into those lists is a
    *pin*: the train about to run in that view, with its leading end at the end of that dart. The
    last pin of a view is the body itself; the others are reversals at a node under the body.
    """

    first: Ints
    dart: Ints
    view_of: Ints
    end: Floats  # From the trailing end to the end of the dart.
    beyond: Floats  # Room ahead of the pin.
    haven: Floats  # The part of that room in which the train may reverse.
    unbanned: Ints  # The first pin from which no dart up to this one bans reversing.
    latest: Ints  # The newest label on the pin, or -1.


class Labels(NamedTuple):
    """Ways to reach a pin from its body by short runs alone."""

    pin: Ints
    cost: Floats
    turns: Ints
    parent: Ints


class Frontier(NamedTuple):
    """State of the search over the expanded graph. An entry counts if its stamp is `clock[0]`."""

    clock: Ints
    stamp: Ints
    cost: Floats
    came_from: Ints  # The state before, or ~label at the start.
    step: Ints  # The dart run through, or ~dart for a reversal made by running into it.
    heap_key: Floats
    heap_state: Ints
    entry: (
        Ints  # Stamps `2 * dart + layer` where a train can start on its way into the destination.
    )
    behind: Ints  # Stamps the vertices reached from the destination, with time run backward.
    under: Ints  # Stamps the darts under the origin.


class Edges(NamedTuple):
    """Edges from rank r to the higher ranks `to[first[r]:first[r + 1]]`."""

    first: Indices
    to: Indices
    cost: Floats


class Hierarchy(NamedTuple):
    """A contraction hierarchy with its costs for one train, in rank order."""

    rank: Ints
    parent: Ints  # In the elimination tree; -1 at a root.
    up: Edges
    down: Edges  # Run from the higher rank to the lower.


class Bounds(NamedTuple):
    """Lower bounds on the cost to the destination, by rank, worked out as they are needed."""

    known: Ints
    to_go: Floats
    reached: Ints
    descent: Floats  # To a target by downward edges alone.
    waiting: Ints  # Children whose descents have yet to be passed up.
    chain: Ints


class Runs(NamedTuple):
    """A route. Run r covers `dart[first[r]:first[r + 1]]`, its trailing end `offset[r]` in."""

    first: Ints
    offset: Floats
    distance: Floats
    ahead: Floats  # From where the leading end stops to the end of the last dart.
    dart: Ints
    at: Floats  # Where each dart begins along its run.
    steps: Ints
    stop_pin: Ints
    stop_shared: Ints
    node_slot: Ints  # Where each node was last passed, as an index into `dart`.


class Work(NamedTuple):
    """Scratch space for one search at a time."""

    bodies: Bodies
    labels: Labels
    frontier: Frontier
    bounds: Bounds
    runs: Runs


class Ends(NamedTuple):
    """Origins, then destinations. Body b lies on `dart[first[b]:first[b + 1]]`, rear first."""

    dart: Ints
    first: Ints
    offset: Floats
    origins: int


class Plan(NamedTuple):
    """A route in outline: labels at both ends, and the graph steps between them.

    If the ends are so close that one short run joins them, `shared` darts stay under the train.
    """

    status: int
    cost: float
    leave: int
    arrive: int
    steps: int
    shared: int


def workspace(darts: Darts, size: int, levels: int = 1) -> Work:
    """Scratch arrays for bodies of `size` pins in all, and `levels` counts of reversals."""

    def ints(length: int) -> Ints:
        return np.zeros(length, np.int64)

    def floats(length: int) -> Floats:
        return np.zeros(length, np.float64)

    count, vertices = len(darts.length), 2 * (len(darts.first) - 1)
    states, long = vertices * levels, 2 * count + 16 * size
    return Work(
        Bodies(
            first=ints(size + 1),
            dart=ints(size),
            view_of=ints(size),
            end=floats(size),
            beyond=floats(size),
            haven=floats(size),
            unbanned=ints(size),
            latest=ints(size),
        ),
        Labels(ints(4 * size), floats(4 * size), ints(4 * size), ints(4 * size)),
        Frontier(
            clock=ints(1),
            stamp=ints(states),
            cost=floats(states),
            came_from=ints(states),
            step=ints(states),
            heap_key=floats(long),
            heap_state=ints(long),
            entry=ints(2 * count),
            behind=ints(vertices),
            under=ints(count),
        ),
        Bounds(
            known=ints(vertices),
            to_go=floats(vertices),
            reached=ints(vertices),
            descent=floats(vertices),
            waiting=ints(vertices),
            chain=ints(vertices),
        ),
        Runs(
            first=ints(size + 2),
            offset=floats(size + 1),
            distance=floats(size + 1),
            ahead=floats(size + 1),
            dart=ints(long),
            at=floats(long),
            steps=ints(long),
            stop_pin=ints(size),
            stop_shared=ints(size),
            node_slot=ints(int(darts.start.max()) + 1),
        ),
    )


@portable
def weight(train: Train, layer: int) -> float:
    """The cost of a unit of running in this layer."""
    return train.push if layer else train.pull


@portable
def turn_cost(train: Train, layer: int) -> float:
    """Running past a node in `layer`, reversing, and coming back to the node."""
    run_in = (train.length + train.margin) * weight(train, layer)
    return run_in + train.turn + train.margin * weight(train, layer ^ 1)


@portable
def forks(darts: Darts, dart: int) -> bool:
    """Whether there is a choice of ways at the end of the dart."""
    side = darts.side[dart]
    return bool(darts.first[side + 1] - darts.first[side] > 1)


@portable
def room_after(darts: Darts, obstacles: Obstacles, dart: int) -> tuple[float, float]:
    """The longest run from the end of a dart, and the longest on which a train may reverse."""
    side, room, haven = darts.side[dart], 0.0, 0.0
    for way in range(darts.first[side], darts.first[side + 1]):
        room = max(room, obstacles.room[darts.ways[way]])
        haven = max(haven, obstacles.haven[darts.ways[way]])
    return room, haven


@portable
def can_turn(darts: Darts, obstacles: Obstacles, train: Train, dart: int) -> bool:
    """Whether the train has room to reverse in the dart, and something to gain by it."""
    fits = obstacles.haven[dart] >= train.length + train.margin - EPS
    return bool(fits) and bool(darts.pivot[dart])
