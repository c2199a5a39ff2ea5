"""Whether a cut that is set down would shut its engine in."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

from railnet.algorithms.dispatch.drops import Coupled
from railnet.algorithms.dispatch.world import Stand
from railnet.algorithms.repositioning.courses import Rules, run_at
from railnet.position import Position, Span
from railnet.units import EPS

_PLENTY = 30  # An engine that can reach so many switches is not shut in.


class Reach:
    """Where a light engine can get to among standing cuts."""

    def __init__(self, rules: Rules, cuts: Iterable[Stand], length: float) -> None:
        self.network, self.length, self._closed = rules.network, length, rules.conditions.closed
        self._spans: dict[str, list[Span]] = defaultdict(list)
        self._fouled: set[str] = set()
        for cut in cuts:
            self._fouled |= cut.zones
            for span in cut.spans:
                self._spans[span.track].append(span)

    def _free(self, dart: int, along: float = 0.0) -> float | None:
        """How far into a dart the next cut or closure is, if there is one."""
        track = self.network.yard.tracks[self.network.headings[dart].track]
        if track.closed or track.id in self._closed:
            return 0.0
        starts = (
            track.length - s.high if dart & 1 else s.low for s in self._spans.get(track.id, ())
        )
        return min((start for start in starts if start > along - EPS), default=None)

    def switches(self, start: Position, excused: frozenset[str]) -> Iterator[int]:
        """The switches that can be reached from the locomotive end of `start`, nearest first."""
        network, run = self.network, run_at(self.network, start)
        if self._free(run.darts[-1], network.length[run.darts[-1]] - run.ahead) is not None:
            return
        queue, seen, passed = run.darts[-1:], set(run.darts[-1:]), set()
        for dart in queue:
            node = network.start[dart ^ 1]
            if network.nodes[node] in self._fouled and network.nodes[node] not in excused:
                continue
            for way in network.onward[dart]:
                if node not in passed and (network.forks(dart) or network.forks(way ^ 1)):
                    passed.add(node)
                    yield node
                free = self._free(way)
                room = network.length[way] if free is None else free
                turns = room >= self.length - EPS or (free is None and bool(network.onward[way]))
                turns = turns and not network.banned[way]
                for end, possible in ((way, free is None), (way ^ 1, turns)):
                    if possible and end not in seen:
                        seen.add(end)
                        queue.append(end)


def cut_off(rules: Rules, cuts: Iterable[Stand], drop: Coupled, length: float) -> frozenset[int]:
    """The switches beyond a cut that is set down, if its engine is left on the side with fewer."""
    reach = Reach(rules, [*cuts, Stand(rules, drop.cut)], length)
    excused = Stand(rules, drop.train).zones
    ours = set(islice(reach.switches(drop.train, excused), _PLENTY))
    if len(ours) == _PLENTY:
        return frozenset()
    other_end = drop.train.turned(rules.network.yard)
    beyond = frozenset(islice(reach.switches(other_end, excused), 2 * _PLENTY)) - ours
    return beyond if len(beyond) > len(ours) else frozenset()


def could_reach(
    cuts: Iterable[Stand], engine: Stand, switches: frozenset[int] | None = None
) -> bool:
    """Whether an engine can get to any of these switches, or to any at all."""
    reach, yard = Reach(engine.rules, cuts, engine.position.length), engine.rules.network.yard
    views = engine.position, engine.position.turned(yard)
    return any(
        switches is None or node in switches
        for view in views
        for node in reach.switches(view, engine.zones)
    )
