"""The quick method: thin out each crowd of trains, colour the rest, then reassign.

It also starts the exact methods.
"""

from __future__ import annotations

import math
import random
from bisect import bisect_left, bisect_right, insort
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

from railnet.algorithms.budget import Budget
from railnet.algorithms.formation.bowl import Allocation, Bowl, Entry
from railnet.units import EPS

ROUNDS = 5
_REACH = 6  # The most trains that change tracks in one exchange.
_FORBIDDEN = Entry(0, 10**15, ())
_RECOLOURED = 40, 80, 160
# Seconds that a first plan may take even if there is no time left: in all, and for each train.
_GRACE, _GRACE_A_TRAIN = 0.5, 2e-4

# Tracks for some trains, given in order, and when the trains before them leave each track.
Recolour = Callable[[list[int], list[int]], Allocation | None]


def first_plan(bowl: Bowl, budget: Budget) -> Allocation | None:
    """A greedy allocation, which may break rules. None if it would take too long."""
    entries = thinned(bowl, random.Random(0), 0.0, budget)
    return None if entries is None else coloured(bowl, entries)


def last_resort(bowl: Bowl, first: Allocation | None) -> Allocation | None:
    """A plan for when no method has found any: the `first` one mended, or else one in turn."""
    return (bowl.better(_mended(bowl, first)) if first else None) or _in_turn(bowl)


def _mended(bowl: Bowl, allocation: Allocation) -> Allocation:
    """Exchanges for only those trains that have no way on to their tracks."""
    draft, changed, grace = _Draft(bowl, allocation, running=False), True, _grace(bowl)
    while changed:
        stuck = [train for train, entry in enumerate(bowl.entered(draft.tracks)) if not entry]
        changed = False
        for train in stuck:
            if not grace.spent():
                changed |= any(draft.exchange(*each) for each in draft.exchanges(train))
    return draft.tracks


def _in_turn(bowl: Bowl) -> Allocation | None:
    """Each train takes the track on which it waits least or, if that ends in a jam, the one that
    is of least use to the trains after it."""
    uses = _uses(bowl)
    for thrift in (1, 0):
        free, allocation = list(bowl.free), []
        for train, fits in enumerate(bowl.fits):
            choices = [
                (thrift * entry.cost, uses[track], -free[track], track)
                for track in fits
                if (entry := bowl.entry(train, free[track]))
            ]
            if not choices:
                break
            allocation.append(track := min(choices)[-1])
            free[track] = bowl.ends[train]
        if len(allocation) == len(bowl.trains) and bowl.cost(allocation) < math.inf:
            return allocation
    return None


def _grace(bowl: Bowl) -> Budget:
    return Budget(_GRACE + _GRACE_A_TRAIN * len(bowl.trains))


def _uses(bowl: Bowl) -> Counter[int]:
    """How many trains fit each track."""
    return Counter(chain.from_iterable(bowl.fits))


def search(bowl: Bowl, budget: Budget, rounds: int) -> Allocation | None:
    """The best of some rounds. The first is greedy, and the others add noise."""
    chance, best = random.Random(budget.seed), None
    for done in range(max(1, rounds)):
        if done and (budget.spent() or bowl.cost(best) == 0):
            break
        if (entries := thinned(bowl, chance, 0.8 * bool(done), budget)) is None:
            break
        best = bowl.better(best, improved(bowl, coloured(bowl, entries), budget))
    return best


def thinned(bowl: Bowl, chance: random.Random, noise: float, budget: Budget) -> list[Entry] | None:
    """Where too many trains want a track, make the one wait for which that costs least."""
    chosen, room = [entries[0] for entries in bowl.entries], list(bowl.room)
    weights = [math.exp(chance.gauss(0, noise)) for _ in chosen]
    grace = _grace(bowl)

    def harm(train: int, entry: Entry) -> tuple[float, float]:
        over = 0.0
        if bowl.tight:
            before = dict(chosen[train].loads)
            over = sum(max(0.0, load - before.get(at, 0.0) - room[at]) for at, load in entry.loads)
        return over, (entry.cost - chosen[train].cost) * weights[train]

    for moment, trains, tracks in bowl.crowds:
        holding = [train for train in trains if chosen[train].start <= moment]
        if len(holding) <= tracks:
            continue
        if budget.spent() and grace.spent():
            return None
        later = {train: entry for train in holding if (entry := bowl.entry(train, moment + 1))}
        for _ in range(min(len(holding) - tracks, len(later))):
            train = min(later, key=lambda train: harm(train, later[train]))
            for sign, entry in ((1, chosen[train]), (-1, later[train])):
                for stage, load in entry.loads:
                    room[stage] += sign * load
            chosen[train] = later.pop(train)
    return chosen


def coloured(bowl: Bowl, entries: Sequence[Entry], recolour: Recolour | None = None) -> Allocation:
    """Give each train, as its entry comes up, the least useful free track that holds it.

    If a train finds none, and the latest trains cannot be recoloured to free one, it takes the
    track that is free soonest, which may break a rule.
    """
    tracks, uses = range(len(bowl.free)), _uses(bowl)
    queues: list[list[int]] = [[] for _ in tracks]

    def free(track: int) -> int:
        return bowl.ends[queues[track][-1]] if queues[track] else bowl.free[track]

    placed: list[int] = []  # Since the last train that found no track.
    for train in sorted(
        range(len(entries)), key=lambda at: (entries[at].start, len(bowl.fits[at]))
    ):
        placed.append(train)
        fits = sorted(bowl.fits[train], key=lambda track: (uses[track], track))
        by = entries[train].start
        idle = [track for track in tracks if free(track) <= by]
        found = next((track for track in fits if track in idle), None)
        if found is None:
            freed = (a for a in fits for b in idle if _hand_over(bowl, entries, queues, (a, b), by))
            found = next(freed, None)
        if found is None:
            if recolour and _recoloured(bowl, queues, placed, recolour):
                continue
            placed.clear()
        insort(queues[min(fits, key=free) if found is None else found], train)
    return _allocation(queues)


def _hand_over(
    bowl: Bowl, entries: Sequence[Entry], queues: list[list[int]], tracks: tuple[int, int], by: int
) -> bool:
    """Free a busy track `by` a moment: exchange its last trains with those of an idle one."""
    busy, idle = tracks
    kept = [len(queues[busy]), len(queues[idle])]

    def end(side: int) -> int:
        track = tracks[side]
        return bowl.ends[queues[track][kept[side] - 1]] if kept[side] else bowl.free[track]

    needed = [by, math.inf]  # By when each track has to be free for what moves on to it.
    side: int | None = 0
    while side is not None:
        if not kept[side]:
            return False
        kept[side] -= 1
        train = queues[tracks[side]][kept[side]]
        if tracks[1 - side] not in bowl.fits[train]:
            return False
        needed[1 - side] = entries[train].start
        side = next((side for side in (0, 1) if end(side) > needed[side]), None)
    ours, theirs = queues[busy][kept[0] :], queues[idle][kept[1] :]
    queues[busy][kept[0] :], queues[idle][kept[1] :] = theirs, ours
    return True


def _recoloured(bowl: Bowl, queues: list[list[int]], placed: list[int], recolour: Recolour) -> bool:
    """Place the latest trains anew, reaching further back each time that fails."""
    for count in sorted({min(count, len(placed)) for count in _RECOLOURED}):
        trains = set(placed[-count:])
        kept = [[train for train in queue if train not in trains] for queue in queues]
        free = [bowl.ends[queue[-1]] if queue else bowl.free[at] for at, queue in enumerate(kept)]
        if tracks := recolour(sorted(trains), free):
            for train, track in zip(sorted(trains), tracks, strict=True):
                kept[track].append(train)
            queues[:] = kept
            return True
    return False


def _allocation(queues: Sequence[Sequence[int]]) -> Allocation:
    tracks = {train: track for track, queue in enumerate(queues) for train in queue}
    return [tracks[train] for train in range(len(tracks))]


def improved(
    bowl: Bowl, allocation: Allocation, budget: Budget, *, running: bool = False
) -> Allocation:
    """Exchange runs of trains between two tracks while that mends a rule or saves roll-ins.

    With `running`, also while it saves the engine's time.
    """
    draft, changed = _Draft(bowl, allocation, running=running), True
    while changed:
        changed = False
        for train in range(len(allocation)):
            if budget.spent():
                return draft.tracks
            changed |= any(draft.exchange(*each) for each in draft.exchanges(train))
    return draft.tracks


def less_running(bowl: Bowl, allocation: Allocation, budget: Budget) -> Allocation:
    """A plan with no more extra roll-ins, and less engine running if exchanges find one."""
    found = improved(bowl, allocation, budget, running=True)
    return min(allocation, found, key=lambda each: (bowl.cost(each), bowl.running(each)))


class _Draft:
    """An allocation that may still break rules."""

    def __init__(self, bowl: Bowl, allocation: Allocation, *, running: bool) -> None:
        self.bowl, self.tracks, self.running = bowl, list(allocation), running
        self.queues: list[list[int]] = [[] for _ in bowl.free]
        for train, track in enumerate(allocation):
            self.queues[track].append(train)
        self.room = list(bowl.room)
        for stage, load in bowl.loads(allocation).items():
            self.room[stage] -= load

    def _free(self, track: int, before: int) -> int:
        at = bisect_left(self.queues[track], before)
        return self.bowl.ends[self.queues[track][at - 1]] if at else self.bowl.free[track]

    def exchanges(self, train: int) -> Iterator[tuple[int, int, int, int]]:
        """Two tracks and a range of trains, whose exchange could give a train an earlier track."""
        bowl, own, every = self.bowl, self.tracks[train], self.running
        free = self._free(own, train)
        if not every and free <= bowl.entries[train][0].start:
            return
        cut = train if every else min(train, bisect_right(bowl.ends, free))
        for other in range(len(self.queues)):
            if other == own or (not every and self._free(other, cut) >= free):
                continue
            both = sorted(self._near(own, cut) + self._near(other, cut))
            middle = bisect_left(both, cut)
            for side in (both[middle:], both[:middle][::-1]):
                for far in side[:_REACH]:
                    if not {own, other} <= bowl.fits[far]:
                        break
                    yield own, other, min(far, cut), max(far + 1, cut)

    def _near(self, track: int, cut: int) -> list[int]:
        at = bisect_left(self.queues[track], cut)
        return self.queues[track][max(0, at - _REACH) : at + _REACH]

    def exchange(self, one: int, other: int, low: int, high: int) -> bool:
        """Exchange the two tracks' trains in a range, if that is better."""
        bowl, queues = self.bowl, self.queues
        spans = {
            track: slice(bisect_left(queues[track], low), bisect_left(queues[track], high))
            for track in (one, other)
        }
        runs = {track: queues[track][span] for track, span in spans.items()}
        links: list[tuple[int, Entry]] = []  # Those that go, with -1, and those that come.
        running = 0.0
        for track, source in ((one, other), (other, one)):
            queue, span = queues[track], spans[track]
            for sign, run in ((-1, runs[track]), (1, runs[source])):
                free = bowl.ends[queue[span.start - 1]] if span.start else bowl.free[track]
                if run:
                    links.append((sign, bowl.entry(run[0], free) or _FORBIDDEN))
                    free = bowl.ends[run[-1]]
                if span.stop < len(queue):
                    links.append((sign, bowl.entry(queue[span.stop], free) or _FORBIDDEN))
                if self.running:
                    running += sign * sum(bowl.hauls[train][track] for train in run)
        cost = sum([sign * entry.cost for sign, entry in links])
        saves = (cost, running + 1e-6) < (0, 0)
        if not saves and min(self.room, default=0.0) >= -EPS:
            return False
        loads: dict[int, float] = {}
        for sign, entry in links:
            for stage, load in entry.loads:
                loads[stage] = loads.get(stage, 0.0) + sign * load
        over = sum(
            max(0.0, load - self.room[at]) - max(0.0, -self.room[at]) for at, load in loads.items()
        )
        if (round(cost / _FORBIDDEN.cost), over * (abs(over) > EPS), -saves) >= (0, 0, 0):
            return False
        for stage, load in loads.items():
            self.room[stage] -= load
        for track, source in ((one, other), (other, one)):
            queues[track][spans[track]] = runs[source]
            for train in runs[source]:
                self.tracks[train] = track
        return True
