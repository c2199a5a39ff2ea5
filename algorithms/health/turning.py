"""Wyes and loops on which a train can be turned end for end.

A train that is back where it was after an odd number of reversals has been turned. Each such
round passes a place where the yard's left and right do not agree, so the shortest round through
each of those is a candidate. The router then has the last word, since it alone keeps the train
off its own tail. Where that stops it, the other places to reverse are tried as starts.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import rustworkx as rx

from railnet.algorithms.health.room import Room
from railnet.algorithms.routing import Router
from railnet.errors import NoRoute
from railnet.geometry.sides import rightward
from railnet.position import Position
from railnet.route import Route
from railnet.yard import Yard

_MOST_FAILURES = 30  # Each is a search of all that the train can get to.


class Turn(NamedTuple):
    """`route` brings the train back to where it started, with the locomotive at the other end."""

    kind: str  # `wye` or `loop`.
    node: str
    tracks: tuple[str, ...]
    route: Route


class _Round(NamedTuple):
    length: float
    tracks: frozenset[str]
    toes: tuple[int, ...]  # The darts in which it reverses.


def turns(rooms: list[Room]) -> tuple[list[Turn], bool]:
    """Places that share no track, shortest first, and whether no search gave up."""
    found: list[Turn] = []
    used: set[str] = set()
    proved, router = True, None
    for room in rooms:
        yard, barren = room.network.yard, set[int]()
        for candidate in sorted(_rounds(room), key=lambda each: (each.length, each.toes)):
            toe = candidate.toes[0]
            if toe in barren or used & candidate.tracks or (found and not candidate.tracks):
                continue
            if len(barren) == _MOST_FAILURES:
                proved = False
                break
            router = router or Router(_parking_anywhere(yard), compiled=False)
            run = room.runs[toe]
            ahead = Position(tuple(room.network.headings[d] for d in run.darts), 0.0, room.length)
            try:
                turn = _turn(router.route(ahead.turned(yard), ahead, room.length))
            except NoRoute as refusal:
                barren.add(toe)
                proved &= refusal.proved
                continue
            if used.isdisjoint(turn.tracks):
                found.append(turn)
            used |= candidate.tracks | set(turn.tracks)
    return sorted(found, key=lambda turn: turn.route.distance), proved


def _parking_anywhere(yard: Yard) -> Yard:
    """The train only passes through the place where its round is taken to begin and end."""
    if not any(track.no_parking for track in yard.tracks.values()):
        return yard
    tracks = (replace(track, no_parking=False) for track in yard.tracks.values())
    return Yard(yard.nodes.values(), tracks, yard.unit)


def _turn(route: Route) -> Turn:
    """The place itself is the route's track, less the tails on which the train reverses."""
    yard = route.yard
    ring = {heading.track: heading for leg in route.legs for heading in leg.path}
    while True:
        ends = {id: (yard.tracks[id].from_node, yard.tracks[id].to_node) for id in ring}
        legs = Counter(node for pair in ends.values() for node in pair)
        kept = {id: way for id, way in ring.items() if all(legs[node] > 1 for node in ends[id])}
        if kept == ring:
            node = yard.start_node(next(iter(ring.values())))
            return Turn("wye" if route.reversals > 1 else "loop", node, tuple(ring), route)
        ring = kept


def _rounds(room: Room) -> Iterator[_Round]:
    """Vertex `2 * dart + layer` is the leading end about to enter a dart, pulled or pushed."""
    network = room.network
    right = rightward(network.yard)
    seeds = {
        way
        for dart in room.darts
        for way in room.onward[dart]
        if (network.headings[dart] in right) != (network.headings[way] in right)
    }
    if not seeds:
        return
    arcs = []
    for dart in room.darts:
        back = room.onward[dart ^ 1] if dart in room.roomy else []
        for layer in (0, 1):
            tail = 2 * dart + layer
            arcs += [(tail, 2 * way + layer, network.length[dart]) for way in room.onward[dart]]
            arcs += [(tail, 2 * way + (layer ^ 1), room.length) for way in back]
    graph: rx.PyDiGraph[None, float] = rx.PyDiGraph()
    graph.add_nodes_from([None] * 2 * len(network.length))
    graph.add_edges_from(arcs)
    groups = rx.strongly_connected_components(graph)
    group = {vertex: number for number, vertices in enumerate(groups) for vertex in vertices}
    for start in (2 * seed for seed in sorted(seeds) if group[2 * seed] == group[2 * seed + 1]):
        path = rx.digraph_dijkstra_shortest_paths(graph, start, start + 1, float)[start + 1]
        steps = [(tail >> 1, (tail ^ head) & 1) for tail, head in pairwise(path)]
        yield _Round(
            sum(room.length if turns else network.length[dart] for dart, turns in steps),
            frozenset(network.headings[dart].track for dart, turns in steps if not turns),
            tuple(dart for dart, turns in steps if turns),
        )
    for dart in room.roomy:
        if group[2 * dart] == group[2 * dart + 1]:
            yield _Round(math.inf, frozenset(), (dart,))
