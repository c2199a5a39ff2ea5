"""The door to the search in space and time: places and holds in, a course out."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.repositioning.courses import NO_HOLDS, Course, Rules, run_at
from railnet.algorithms.repositioning.spacetime import search
from railnet.algorithms.repositioning.spacetime.records import (
    FOREVER,
    FRONT,
    GAVE_UP,
    LABELS,
    SOMEDAY,
    TICK,
    TOO_NARROW,
    Ground,
    Guide,
    Hold,
    Label,
    Mover,
    Slot,
    Traffic,
    Views,
    Work,
)
from railnet.algorithms.routing.arrays import INF, PULL, PUSH, Darts, Floats, Obstacles
from railnet.algorithms.routing.blocking import zones_entered
from railnet.algorithms.routing.finding import origins
from railnet.algorithms.routing.task import Run
from railnet.position import Place, Position, in_the_clear
from railnet.units import EPS

MOST_LABELS, PLAIN_LABELS = 200_000, 30_000
_SLOTS = 1 << 20  # Over four for each label, so that the table never fills.
_HOLD = np.dtype([(name, np.float64) for name in Hold._fields], align=True)


class Errand(NamedTuple):
    """A train that is to be brought from one place to another.

    `hints` are known times to go, by state, along a route that saws: the estimates cannot see one.
    """

    origin: Place
    destination: Place
    ready: float = 0.0
    begin: float = -FOREVER
    gauge: int | None = None
    hints: Sequence[tuple[int, float]] = ()

    @property
    def length(self) -> float:
        """The train's length."""
        return self.origin.position.length


class Effort(NamedTuple):
    """How hard to look. See `Mover`; here `foresight` counts from when the train is ready."""

    greed: float = 1.0
    labels: int = MOST_LABELS
    variety: int = 8
    foresight: float = 0.0
    blind: int = 3000


def _dtype(record: Any) -> np.dtype[Any]:
    kinds = {"int": np.int64, "float": np.float64}
    columns = [(field.name, kinds[str(field.type)]) for field in dataclasses.fields(record)]
    return np.dtype(columns, align=True)


class Pilot:
    """Searches one yard.

    It runs as plain Python until that has cost about as much as loading the compiled search, so a
    small problem never waits for a compiler. The courses are the same either way.
    """

    def __init__(self, rules: Rules, budget: Budget, *, compiled: bool = False) -> None:
        self.rules, self._budget, self.compiled = rules, budget, False
        self.labels_made = 0
        self.gave_up = False  # Whether more effort might have helped the last search.
        self._find: Callable[..., int] = search.find
        if compiled:
            self._compile()
        else:
            self._allocate()

    def _compile(self) -> None:
        """The first time on a machine this takes a while, which the limit does not count."""
        with self._budget.paused():
            from railnet.algorithms.repositioning.spacetime import compiled

            self.compiled, self._find = True, compiled.find
            self._allocate()
            network = self.rules.network
            longest = max(range(len(network.length)), key=network.length.__getitem__)
            stand = Position((network.headings[longest],), 0.0, network.length[longest])
            place = Place(stand, False, False)
            self._search(Errand(place, place), NO_HOLDS, -INF, Effort(), False, 0.0)

    def twin(self) -> Pilot:
        """Another with its own scratch space, for another thread."""
        return Pilot(self.rules, self._budget, compiled=self.compiled)

    def _array(self, values: Any, kind: Any = np.float64) -> Any:
        array = np.asarray(values, kind)
        return array if self.compiled else array.tolist()

    def _allocate(self) -> None:
        network, array = self.rules.network, self._array
        darts, nodes = len(network.length), len(network.nodes)
        ints = [np.zeros(size, np.int64) for size in (nodes, darts, darts // 2 + nodes, 5)]
        barred, queue, self._newest, tally = (array(each, np.int64) for each in ints)
        graph = Darts._make(array(field, field.dtype) for field in network.darts)
        no_parking = np.repeat([track.no_parking for track in network.yard.tracks.values()], 2)
        self._ground = Ground(
            graph, array(network.clearance), darts // 2, array(no_parking, np.uint8)
        )
        none = array([])
        free, room = array(np.zeros(darts)), array(np.zeros(darts))
        haven = array(np.zeros(darts)) if network.has_bans else room
        obstacles = Obstacles(free, room, array([], np.uint32), none, none, haven)
        havens = obstacles._replace(free=array(np.zeros(darts * network.has_bans)), room=haven)
        queued, to_go = array(np.zeros(darts), np.uint8), array(np.zeros(2 * darts))
        self._guide = Guide(to_go, none, queue, barred, barred, obstacles, havens, queue, queued)
        self._shut: dict[int | None, Any] = {}
        # A reversal copies a body, which at worst is every label so far.
        size = 2 * MOST_LABELS + search.SPARE + 4 * darts + 2 * len(network.arcs.step)
        scratch: list[Any] = [defaultdict(kind) for kind in (Label, Slot, float, int)]
        if self.compiled:
            kinds = _dtype(Label), _dtype(Slot), np.float64, np.int64
            scratch = list(map(np.zeros, (size, _SLOTS, size, size), kinds))  # type: ignore[arg-type]
        self._work = Work(tally, scratch[0], scratch[1], _SLOTS - 1, scratch[2], scratch[3], none)

    def find(
        self,
        errand: Errand,
        holds: Sequence[Floats],
        *,
        latest: float = INF,
        effort: Effort = Effort(),  # noqa: B008
        refuge: bool = False,
        depth: float = 0.0,
    ) -> Course | None:
        """The earliest course found that keeps clear of the holds, and arrives by `latest`.

        With `refuge` it may end wherever the train can stay for good. With `depth` it runs so
        much further into a destination track, if there is room.
        """
        rows, halt = np.concatenate([NO_HOLDS, *holds]), GAVE_UP
        plain = effort._replace(labels=min(effort.labels, PLAIN_LABELS - self.labels_made))
        if not self.compiled and plain.labels > 0:
            halt = self._search(errand, rows, latest, plain, refuge, depth)
        cut_short = plain.labels <= 0 or self._work.tally[LABELS] > plain.labels
        if not self.compiled and halt == GAVE_UP and plain != effort and cut_short:
            self._compile()
        if self.compiled:
            halt = self._search(errand, rows, latest, effort, refuge, depth)
        self.labels_made += int(self._work.tally[LABELS])
        spent = self._work.tally[LABELS] > min(effort.labels, MOST_LABELS)
        self.gave_up = halt == TOO_NARROW or (halt == GAVE_UP and bool(spent))
        if halt < 0:
            return None
        legs = [self._leg(cells) for cells in self._chains(halt)][::-1]
        runs, departures = zip(*legs, strict=True)
        moves = runs[0].distance > 0
        course = Course(self.rules, errand.length, runs, departures if moves else ())
        exact = not errand.destination.anywhere and (not refuge or self.arrives(errand, course))
        return dataclasses.replace(course, closes_up=exact, begin=errand.begin)

    def times_to_go(self, errand: Errand, holds: Sequence[Floats]) -> Floats:
        """The estimates alone: the time to the destination on entering each dart, by layer."""
        rows = np.concatenate([NO_HOLDS, *holds])
        self._search(errand, rows, INF, Effort(labels=0, foresight=INF), True, 0.0)
        return np.array(self._guide.to_go).reshape(-1, 2)

    def arrives(self, errand: Errand, course: Course) -> bool:
        """Whether a course ends at the errand's destination."""
        run = course.runs[-1]
        lead = self.rules.network.length[run.darts[-1]] - run.ahead
        return any(
            (view.layer, view.darts) == (run.layer, run.darts[-len(view.darts) :])
            and near - 2 * EPS <= lead <= far + 2 * EPS
            for view, near, far in self._goals(errand.destination, 0.0)
        )

    def _goals(self, place: Place, depth: float) -> Iterator[tuple[Run, float, float]]:
        network = self.rules.network
        for position in origins(network.yard, place):
            for layer in (PULL, PUSH):
                view = run_at(network, position, layer)
                near = far = network.length[view.darts[-1]] - view.ahead
                if place.anywhere:
                    heading = network.headings[view.darts[0]]
                    first, last = in_the_clear(network.yard, heading, position.length)
                    near, far = min(first + depth, last) + position.length, last + position.length
                yield view, near, far

    def _views(self, errand: Errand, depth: float) -> Views:
        array = self._array
        starts = list(self._goals(errand.origin._replace(anywhere=False), 0.0))
        runs, near, far = zip(*starts, *self._goals(errand.destination, depth), strict=True)
        return Views(
            len(starts),
            array([0, *accumulate(len(run.darts) for run in runs)], np.int64),
            array([dart for run in runs for dart in run.darts], np.int64),
            array([run.layer for run in runs], np.int64),
            array(near),
            array(far),
        )

    def _guide_for(self, errand: Errand) -> Guide:
        network, yard = self.rules.network, self.rules.network.yard
        if errand.gauge not in self._shut:
            closed = set(self.rules.conditions.closed)
            shut = [
                track.closed
                or track.id in closed
                or bool(errand.gauge and track.gauges and errand.gauge not in track.gauges)
                for track in yard.tracks.values()
            ]
            self._shut[errand.gauge] = self._array(np.repeat(shut, 2), np.int64)
        hints, excused = np.full(2 * len(network.length), INF), np.zeros(len(network.nodes))
        for state, time in errand.hints:
            hints[state] = time
        excused[[network.node[n] for n in zones_entered(yard, errand.origin.position)]] = 1
        return self._guide._replace(
            hints=self._array(hints),
            shut=self._shut[errand.gauge],
            excused=self._array(excused, np.int64),
        )

    def _search(
        self,
        errand: Errand,
        rows: Floats,
        latest: float,
        effort: Effort,
        refuge: bool,
        depth: float,
    ) -> int:
        rules = self.rules
        holds: Any = (
            rows.view(_HOLD)[:, 0] if self.compiled else list(map(Hold._make, rows.tolist()))
        )
        traffic = Traffic(holds, self._newest, self._array(np.zeros(len(rows)), np.int64))
        mover = Mover(
            length=float(errand.length),
            margin=float(rules.conditions.margin),
            gap=float(rules.gap),
            pull=rules.pace(PULL),
            push=rules.pace(PUSH),
            reversal=rules.conditions.speeds.reversal,
            begin=float(errand.begin),
            ready=float(errand.ready),
            latest=float(latest),
            foresight=errand.ready + min(effort.foresight, SOMEDAY / 2) + TICK,
            blind=effort.blind,
            greed=float(effort.greed),
            labels=min(effort.labels, MOST_LABELS),
            variety=effort.variety,
            exact=not errand.destination.anywhere,
            refuge=refuge,
        )
        work = self._work._replace(times=self._array(np.zeros(8 * len(rows) + 8)))
        work.tally[LABELS] = 0
        views, guide = self._views(errand, depth), self._guide_for(errand)
        return self._find(self._ground, traffic, mover, views, guide, work)

    def _chains(self, stop: int) -> Iterator[list[Label]]:
        """The labels of each leg in order, its stop last; the last leg first."""
        labels: Any = self._work.labels
        parents = labels["parent"] if self.compiled else None
        while stop >= 0:
            chain, at = [], stop
            while at >= 0:
                chain.append(at)
                at = labels[at].parent if parents is None else int(parents[at])
            chain.reverse()
            stop = -2 - at
            if self.compiled:
                yield [Label(*row) for row in labels[chain].tolist()]
            else:
                yield [labels[at] for at in chain]

    def _leg(self, labels: list[Label]) -> tuple[Run, list[tuple[float, float]]]:
        *cells, stop = labels
        first, last, gap = cells[0], cells[-1], self.rules.gap
        darts = [first.dart, *(cell.dart for cell in cells if cell.node >= 0)]
        ahead = self.rules.network.length[last.dart] - (last.high - last.mark + stop.mark)
        departures, pace = [(0.0, -INF)], self.rules.pace(first.layer)
        for cell in (cell for cell in cells if cell.kind == FRONT):
            mark = max(0.0, cell.mark - (cell.high - cell.low) - gap)
            stopped, time = departures[-1]
            if cell.time > time + (mark - stopped) * pace + TICK:
                if mark - stopped <= EPS:
                    mark = departures.pop()[0]
                departures.append((mark, cell.time))
        return Run(first.layer, darts, first.low, stop.mark, ahead), departures
