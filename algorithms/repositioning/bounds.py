"""Lower bounds on the makespan, and proofs that there is no plan, that hold in any yard."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx

from railnet.algorithms.budget import Budget
from railnet.algorithms.repositioning.setting import Outcome, Setting
from railnet.algorithms.routing.blocking import zones_entered
from railnet.errors import NoRoute, show
from railnet.position import Place
from railnet.route import Route
from railnet.units import listed
from railnet.yard import Yard

_WORK = 10_000  # Nodes looked at times the nodes of the yard.


def impossible(setting: Setting) -> Outcome | None:
    """Trains that have no route even alone, or that would both have to end in one zone."""
    refusals = {
        number: alone
        for number, alone in enumerate(setting.alone)
        if isinstance(alone, NoRoute) and alone.proved
    }
    if refusals:
        names = setting.names(list(refusals))
        why = f"{show(names[0])} has {next(iter(refusals.values()))}"
        others = f". Nor is there one for {listed(map(show, names[1:]))}" * (len(names) > 1)
        return Outcome(None, math.inf, names, why + others)
    if setting.problem.engines:  # Coupled stock may share a zone.
        return None
    yard = setting.problem.yard
    claimed: dict[str, tuple[str, bool]] = {}
    for train, errand in zip(setting.trains, setting.errands, strict=True):
        began_in = zones_entered(yard, errand.origin.position)
        for node in zones_entered(yard, errand.destination.position):
            other, excused = claimed.setdefault(node, (train.name, node in began_in))
            if other != train.name and not (excused and node in began_in):
                why = (
                    f"{show(other)} and {show(train.name)} would both end in the zone of the "
                    f"{yard.kind(node)} {show(node)}, which only one may enter"
                )
                return Outcome(None, math.inf, [other, train.name], why)
    return None


def lower_bound(setting: Setting, budget: Budget) -> float:
    """The slowest train alone, or the queue at a node that several trains cannot avoid."""
    alone = [
        errand.ready + route.time
        for errand, route in zip(setting.errands, setting.alone, strict=True)
        if isinstance(route, Route) and route.optimal and route.legs
    ]
    queues: dict[str, list[_Passing]] = defaultdict(list)
    for node, passing in _passings(setting, budget):
        queues[node].append(passing)
    return max([0.0, *alone, *map(_queue_bound, queues.values())])


class _Passing(NamedTuple):
    """The least times before a train reaches a node, while it is over it, and after."""

    before: float
    over: float
    after: float


def _passings(setting: Setting, budget: Budget) -> Iterator[tuple[str, _Passing]]:
    """The nodes that part a train's origin from its destination, so that all of it must pass."""
    yard, speeds = setting.problem.yard, setting.problem.conditions.speeds
    graph, speed = nx.MultiGraph(), max(speeds.pull, speeds.push)
    for track in yard.tracks.values():
        if not track.closed and track.id not in setting.problem.conditions.closed:
            graph.add_edge(track.from_node, track.to_node, weight=track.length)
    if len(setting.trains) < 2 or budget.spent(0.2) or not graph:
        return
    passing: dict[str, list[int]] = defaultdict(list)
    joints = set(nx.articulation_points(graph))
    for number, route in enumerate(setting.alone):
        paths = [leg.path for leg in route.legs] if isinstance(route, Route) else []
        for node in joints & {yard.start_node(way) for path in paths for way in path[1:]}:
            passing[node].append(number)
    busiest = sorted(passing, key=lambda node: (-len(passing[node]), node))
    for node, numbers in ((node, passing[node]) for node in busiest[: _WORK // len(graph) + 1]):
        if len(numbers) < 2 or budget.spent(0.2):
            return
        distance = nx.single_source_dijkstra_path_length(graph, node)
        parts = nx.connected_components(nx.restricted_view(graph, [node], []))
        part = {member: at for at, members in enumerate(parts) for member in members}
        for errand in (setting.errands[number] for number in numbers):
            origin = errand.origin._replace(anywhere=False)
            start, near = _seen_from(yard, node, distance, part, origin)
            end, far = _seen_from(yard, node, distance, part, errand.destination)
            if len(start) == len(end) == 1 and start != end:
                yield (
                    node,
                    _Passing(errand.ready + near / speed, errand.length / speed, far / speed),
                )


def _seen_from(
    yard: Yard, node: str, distance: dict[str, float], part: dict[str, int], place: Place
) -> tuple[set[int], float]:
    """The parts of the yard beyond a node that a place lies in, and how near it can be."""
    parts, near = set(), math.inf
    for id, low, high in place.position.spans(yard):
        track = yard.tracks[id]
        if place.anywhere:
            low, high = track.clearance[0], track.length - track.clearance[1]
        ends = {track.from_node, track.to_node} - {node}
        parts |= {part[end] for end in ends} or {-1, -2}
        near = min(near, distance[track.from_node] + low)
        near = min(near, distance[track.to_node] + track.length - high)
    inside = node in map(yard.start_node, place.position.path[1:])
    return (set() if inside else parts), near


def _queue_bound(passings: list[_Passing]) -> float:
    """Jackson's rule for one machine with interruptions: the longest `after` goes first."""
    waiting: list[tuple[float, float]] = []
    coming, clock, bound = sorted(passings, reverse=True), 0.0, 0.0
    while coming or waiting:
        clock = clock if waiting else max(clock, coming[-1].before)
        while coming and coming[-1].before <= clock:
            passing = coming.pop()
            heapq.heappush(waiting, (-passing.after, passing.over))
        negative_after, left = heapq.heappop(waiting)
        if coming and clock + left > coming[-1].before:
            heapq.heappush(waiting, (negative_after, left - (coming[-1].before - clock)))
            clock = coming[-1].before
        else:
            clock += left
            bound = max(bound, clock - negative_after)
    return bound
