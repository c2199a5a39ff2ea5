"""Schedules that are built in one pass, for any size of problem."""

from __future__ import annotations

import heapq
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, islice, repeat
from math import comb

from railnet.algorithms.budget import Budget
from railnet.algorithms.classification import bounds, chains
from railnet.algorithms.classification.setting import (
    NO_LIMIT,
    Code,
    HumpTracks,
    Schedule,
    Setting,
    Sorting,
    Train,
    rank,
)

_Coding = Callable[[Sequence[Train], HumpTracks], list[list[Code]]]


def best(setting: Setting, budget: Budget) -> Schedule | None:
    """The best of several. Without departures there is always one, however short the time."""
    found = None
    for schedule in _candidates(setting, budget):
        if (found is None or schedule.cost < found.cost) and schedule.keeps(setting):
            found = schedule
    return found


def _candidates(setting: Setting, budget: Budget) -> Iterator[Schedule]:
    def by_hump(coding: _Coding) -> Schedule:
        sortings: dict[int, Sorting] = {}
        for number, hump in enumerate(setting.humps):
            own = [at for at, side in enumerate(sides) if side == number]
            coded = coding([setting.trains[at] for at in own], hump)
            sortings |= {at: Sorting(number, codes) for at, codes in zip(own, coded, strict=True)}
        return Schedule.of([sortings[at] for at in range(len(sides))])

    sides = bounds.division(setting) or []
    first = by_hump(lambda trains, hump: _in_lots(setting, trains, hump))
    yield first
    if first.steps > setting.humps[-1].first_tracks and not budget.spent(0.5):
        yield by_hump(lambda trains, hump: _rears_later(setting, trains, hump))
    depth = max((bounds.train_steps(setting, train) for train in setting.trains), default=0)
    deepest = min(max((len(train.chains) for train in setting.trains), default=0), first.steps)
    while not budget.spent(0.5):
        yield by_hump(lambda trains, _: _spread(setting, trains, depth, budget))  # noqa: B023
        if depth >= deepest:
            break
        depth = min(deepest, depth + 1 + depth // 6)


def _in_lots(setting: Setting, trains: Sequence[Train], hump: HumpTracks) -> list[list[Code]]:
    """Fill each track with one lot at the first roll-in, and sort one lot after another.

    A lot is never more than a track holds, and is sorted on the tracks that are empty by then.
    """
    codes: list[list[Code]] = [[()] * len(train.cars) for train in trains]
    waiting = sorted(  # A lot takes a like part of each train, so that it has few chains of any.
        (train.steps, (at + 0.5) / len(train.cars), number, at)
        for number, train in enumerate(trains)
        for at in range(len(train.cars) - setting.waiting(train), len(train.cars))
    )
    size = max(1, setting.capacity)
    lots, step = range(0, len(waiting), size), 0
    for done, first in enumerate(lots):
        chain: dict[int, tuple[int, int]] = {}  # Each train's latest chain in the lot, and its end.
        members = []
        for *_, number, at in waiting[first : first + size]:
            nth, end = chain.get(number, (-1, 0))
            chain[number] = (nth, end) if at < end else (nth + 1, trains[number].reach[at])
            members.append((number, at, chain[number][0]))
        most, free = max(nth for nth, _ in chain.values()) + 1, hump.tracks - len(lots) + done + 1
        steps = chains.fewest_steps(most, HumpTracks(free, 1), collect=True)
        own = islice(chains.codes_in_turn(steps, HumpTracks(free, 1), collect=True), most)
        shifted = [tuple(step + each for each in code) for code in own]
        for number, at, nth in members:
            codes[number][at] = shifted[nth]
        step += steps
    return codes


def _spread(
    setting: Setting, trains: Sequence[Train], depth: int, budget: Budget
) -> list[list[Code]]:
    """Give each train codes of `depth` bits, and deal its pulls out over steps that have room."""
    queues = [_pulls(train, _light_codes(setting, train, depth, budget)) for train in trains]
    size = max(1, setting.capacity)
    return _dealt(trains, queues, repeat(size), size)


def _dealt(
    trains: Sequence[Train], queues: list[deque[list[int]]], rooms: Iterable[int], size: int
) -> list[list[Code]]:
    """Empty the queues of pulls into steps, as far as there are `rooms` for them.

    A pull may be cut in parts that follow one another, and trains may share a step, without any
    change to the order of a train's cars. The train with the least time to spare goes first.
    """
    needs = [sum(-(-len(pull) // size) for pull in queue) for queue in queues]
    codes: list[list[Code]] = [[()] * len(train.cars) for train in trains]
    busy = [number for number, queue in enumerate(queues) if queue]
    for step, room in enumerate(rooms):
        if not busy:
            break
        busy.sort(key=lambda number: trains[number].steps - needs[number])
        for number in busy:
            if room <= 0:
                break
            pull = queues[number].popleft()
            taken, rest = pull[:room], pull[room:]
            for at in taken:
                codes[number][at] += (step,)
            needs[number] += -(-len(rest) // size) + (-len(pull) // size)
            queues[number].extendleft([rest] if rest else [])
            room -= len(taken)
        busy = [number for number in busy if queues[number]]
    return codes


def _rears_later(setting: Setting, trains: Sequence[Train], hump: HumpTracks) -> list[list[Code]]:
    """For tracks that the first roll-in nearly fills: each is pulled once, and some again.

    The fronts of the trains get there in the first round. Their rears ride along in it, and are
    gathered for the fewest further steps that leave the fronts few enough chains.
    """
    first, size = hump.first_tracks, setting.capacity
    whole, late = [_pulls(train, _one_pull_each(setting, train)) for train in trains], 1
    while late <= first < sum(map(len, whole)):
        fronts = [deque(queue) for queue in whole]
        rooms, rears = [size] * first, []
        for step in reversed(range(first, first + late)):
            sources = range(max(0, step - hump.tracks), first)
            for number, parts in _rears(trains, fronts, step, size, len(sources)).items():
                roomiest = sorted(sources, key=lambda source: -rooms[source])[: len(parts)]
                for source, part in zip(sorted(roomiest), reversed(parts), strict=True):
                    rooms[source] -= len(part)
                    rears += [(number, at, (source, step)) for at in part]
        codes = _dealt(trains, fronts, rooms, size)
        if min(rooms) >= 0 and not any(fronts):
            for number, at, code in rears:
                codes[number][at] = code
            return codes
        late += 1 + late // 8
    return _in_lots(setting, trains, hump)


def _rears(
    trains: Sequence[Train], fronts: list[deque[list[int]]], step: int, room: int, most: int
) -> dict[int, list[list[int]]]:
    """Fill a step with the last chains of the trains that have most, and `most` of each at most."""
    parts: dict[int, list[list[int]]] = defaultdict(list)
    longest = [(-len(own), n) for n, own in enumerate(fronts) if own and trains[n].steps > step]
    heapq.heapify(longest)
    while longest and room:
        number = heapq.heappop(longest)[1]
        chain = sorted(fronts[number].pop())
        parts[number].append(chain[-room:])
        fronts[number].extend([chain[:-room]] if len(chain) > room else [])
        room -= len(parts[number][-1])
        if fronts[number] and len(parts[number]) < most:
            heapq.heappush(longest, (-len(fronts[number]), number))
    return parts


def _pulls(train: Train, codes: Sequence[Code]) -> deque[list[int]]:
    """The cars of each step, in the order in which they stand on its track."""
    tracks: dict[int, list[int]] = defaultdict(list)
    for at in sorted(range(len(codes)), key=train.cars.__getitem__):
        if codes[at]:
            tracks[codes[at][0]].append(at)
    pulls: deque[list[int]] = deque()
    for step in sorted({step for code in set(codes) for step in code}):
        pulls.append(tracks[step])
        for at in tracks[step]:
            if codes[at][-1] != step:
                tracks[codes[at][codes[at].index(step) + 1]].append(at)
    return pulls


def _one_pull_each(setting: Setting, train: Train) -> list[Code]:
    direct: list[Code] = [] if setting.collect else [()]
    return train.coded([*direct, *((step,) for step in range(len(train.chains)))])


def _light_codes(setting: Setting, train: Train, depth: int, budget: Budget) -> list[Code]:
    """Codes with as few bits as may be. Those with the most bits are picked from all over."""
    needed = len(train.chains)
    least = chains.fewest_steps(needed, HumpTracks(NO_LIMIT, NO_LIMIT), setting.collect)
    depth = max(least, min(depth, train.steps, needed))
    codes: list[Code] = []
    for bits in range(setting.collect, depth + 1):
        if (missing := needed - len(codes)) <= 0:
            break
        stride = max(1, comb(depth, bits) // (2 * missing)) if bits > 1 else 1
        codes += islice(combinations(range(depth), bits), 0, None, stride)
    codes.sort(key=rank)
    best = chains.cheapest(train, codes, budget) if max(map(len, codes)) > 1 else None
    return best or train.coded(codes)
