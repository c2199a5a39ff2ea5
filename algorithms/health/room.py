"""Where a train of one length has room to reverse, and which tracks it can get to."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import rustworkx as rx

from railnet.algorithms.health.parts import spread
from railnet.algorithms.routing.arrays import INF
from railnet.algorithms.routing.blocking import longest_runs
from railnet.algorithms.routing.network import Network
from railnet.units import EPS

_MOST_STEPS = 2000  # A maze of loops shorter than the train has more ways than could be tried.


class Reversal(NamedTuple):
    """A train changes between `legs` at `node` by running on to `track`.

    Where it cannot, `headroom` is the longest train that can.
    """

    node: str
    legs: tuple[str, ...]
    track: str
    possible: bool
    headroom: float | None


class Run(NamedTuple):
    """The darts under a train whose rear is at the start of the first, and how much fits."""

    length: float
    darts: tuple[int, ...]


class Room:
    """The `usable` tracks of a yard as a train of this length finds them."""

    def __init__(self, network: Network, usable: Collection[str], length: float) -> None:
        self.network, self.length = network, length
        self.darts = [dart for dart, way in enumerate(network.headings) if way.track in usable]
        self._open = set(self.darts)
        self.onward = [[way for way in ways if way in self._open] for ways in network.onward]
        tracks = [network.yard.tracks[way.track] for way in network.headings]
        self._banned = {dart for dart in self.darts if tracks[dart].no_reversal}
        self.runs = self._runs(self._open - self._banned)
        # The darts that the train can run wholly into, and reverse.
        self.roomy = {dart for dart, run in self.runs.items() if self._holds(run)}

    def _holds(self, run: Run) -> bool:
        return run.length >= self.length - EPS

    def _runs(self, darts: set[int]) -> dict[int, Run]:
        network = self.network
        free = [INF if dart in darts else 0.0 for dart in range(len(network.length))]
        room = longest_runs(network.onward, network.length, free)
        return {dart: self._run(dart, darts, room) for dart in sorted(darts)}

    def _run(self, first: int, darts: set[int], room: Sequence[float]) -> Run:
        """A run of the train's length, or else the longest. `room` lets it lie across itself."""
        size, start = self.network.length, self.network.start
        best, todo = Run(0.0, (first,)), [Run(size[first], (first,))]
        for _ in range(_MOST_STEPS):
            if not todo or self._holds(best):
                break
            best = max(best, run := todo.pop())
            if any(start[dart] == start[run.darts[-1] ^ 1] for dart in run.darts[1:]):
                continue
            todo += [
                Run(run.length + size[way], (*run.darts, way))
                for way in sorted(self.onward[run.darts[-1]], key=room.__getitem__)
                if way in darts and way >> 1 != first >> 1 and run.length + room[way] > best.length
            ]
        return best

    def _behind(self, dart: int) -> Iterator[int]:
        return (way ^ 1 for way in self.onward[dart ^ 1])

    def _best_ahead(self, runs: Mapping[int, Run]) -> dict[int, Run]:
        """For each dart, the longest of these runs that it leads to."""
        best: dict[int, Run] = {}
        for dart in sorted(runs, key=lambda dart: -runs[dart].length):
            if dart not in best:
                behind = spread([dart], lambda way: (d for d in self._behind(way) if d not in best))
                best.update(dict.fromkeys(behind, runs[dart]))
        return best

    def reversals(self) -> list[Reversal]:
        """One for each choice of legs: a switch has one, and a double slip has two."""
        network, toes = self.network, dict[tuple[int, ...], list[int]]()
        for dart in self.darts:
            if len(legs := self.onward[dart ^ 1]) > 1:
                toes.setdefault(tuple(legs), []).append(dart)
        # A train may run on across a ban on reversing, to a place that has none.
        ahead = self._best_ahead(self.runs) if self._banned else {}
        past_bans = self._best_ahead({dart: ahead[dart] for dart in self._banned & ahead.keys()})

        def room(dart: int) -> Run:
            own = self.runs.get(dart, Run(0.0, (dart,)))
            further = past_bans.get(dart, own)
            return own if self._holds(own) or own.length >= further.length else further

        found = []
        for choice, darts in toes.items():
            run = max(map(room, darts), key=lambda run: run.length)
            node = network.nodes[network.start[darts[0]]]
            track, *names = (network.headings[dart].track for dart in (run.darts[0], *choice))
            headroom = None if self._holds(run) else run.length
            found.append(Reversal(node, tuple(names), track, headroom is None, headroom))
        return found

    def reach(self, home: Collection[str]) -> set[str]:
        """The tracks that the train can get on to, from where in `home` it moves most freely.

        Runs shorter than the train get it to no further track, so sawing is left out.
        """
        network = self.network

        def onward(dart: int) -> list[int]:
            return self.onward[dart] + [dart ^ 1] * (dart in self.roomy)

        darts = {dart for dart in self.darts if network.headings[dart].track in home}
        graph: rx.PyDiGraph[None, None] = rx.PyDiGraph()
        graph.add_nodes_from([None] * len(network.length))
        graph.add_edges_from_no_data([(dart, way) for dart in darts for way in onward(dart)])
        free = [
            group
            for group in map(sorted, rx.strongly_connected_components(graph))
            if len(group) > 1 and not self.roomy.isdisjoint(group)
        ]
        if free:
            widest = max(sorted(free), key=lambda group: sum(network.length[d] for d in group))
            options = [spread(widest, onward)]
        else:  # It is about as long as the yard, and can only slide along the line that it is on.
            lines = (run.darts for run in self._runs(darts).values() if self._holds(run))
            options = [spread((line[-1], line[0] ^ 1), onward) | set(line) for line in lines]
        tracks = ({network.headings[dart].track for dart in option} for option in options)
        return max(tracks, key=len, default=set())
