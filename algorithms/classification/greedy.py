"""Schedules that are built in one pass, for any size of problem."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, count, islice
from math import comb

from railnet.algorithms.budget import Budget
from railnet.algorithms.classification import bounds, chains
from railnet.algorithms.classification.setting import (
    NO_LIMIT,
    Code,
    Hump,
    Schedule,
    Setting,
    Sorting,
    Train,
    rank,
)

_Coding = Callable[[Sequence[Train], Hump], list[list[Code]]]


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
    depth = max((bounds.train_steps(setting, train) for train in setting.trains), default=0)
    deepest = min(max((len(train.chains) for train in setting.trains), default=0), first.steps)
    while not budget.spent(0.5):
        yield by_hump(lambda trains, _: _spread(setting, trains, depth))  # noqa: B023
        if depth >= deepest:
            break
        depth = min(deepest, depth + 1 + depth // 6)


def _in_lots(setting: Setting, trains: Sequence[Train], hump: Hump) -> list[list[Code]]:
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
        steps = chains.fewest_steps(most, Hump(free, 1), collect=True)
        own = islice(chains.codes_in_turn(steps, Hump(free, 1), collect=True), most)
        shifted = [tuple(step + each for each in code) for code in own]
        for number, at, nth in members:
            codes[number][at] = shifted[nth]
        step += steps
    return codes


def _spread(setting: Setting, trains: Sequence[Train], depth: int) -> list[list[Code]]:
    """Give each train codes of `depth` bits, and deal its pulls out over steps that have room.

    A pull may be cut in parts that follow one another, and trains may share a step, without any
    change to the order of a train's cars. The train with the least time to spare goes first.
    """
    queues = [_pulls(train, _light_codes(setting, train, depth)) for train in trains]
    size = max(1, setting.capacity)
    needs = [sum(-(-len(pull) // size) for pull in queue) for queue in queues]
    visits: list[list[list[int]]] = [[[] for _ in train.cars] for train in trains]
    busy = [number for number, queue in enumerate(queues) if queue]
    for step in count():
        if not busy:
            break
        busy.sort(key=lambda number: trains[number].steps - needs[number])
        room = size
        for number in busy:
            pull = queues[number].popleft()
            taken, rest = pull[:room], pull[room:]
            for at in taken:
                visits[number][at].append(step)
            needs[number] += -(-len(rest) // size) + (-len(pull) // size)
            queues[number].extendleft([rest] if rest else [])
            if not (room := room - len(taken)):
                break
        busy = [number for number in busy if queues[number]]
    return [[tuple(steps) for steps in train] for train in visits]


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


def _light_codes(setting: Setting, train: Train, depth: int) -> list[Code]:
    """Codes with as few bits as may be. Those with the most bits are picked from all over."""
    needed = len(train.chains)
    least = chains.fewest_steps(needed, Hump(NO_LIMIT, NO_LIMIT), setting.collect)
    depth = max(least, min(depth, train.steps, needed))
    codes: list[Code] = []
    for bits in range(setting.collect, depth + 1):
        if (missing := needed - len(codes)) <= 0:
            break
        stride = max(1, comb(depth, bits) // (2 * missing)) if bits > 1 else 1
        codes += islice(combinations(range(depth), bits), 0, None, stride)
    codes.sort(key=rank)
    if max(map(len, codes)) <= 1 or len(codes) * len(train.breaks) > chains.MOST_CELLS:
        return train.coded(codes)
    return chains.cheapest(train, codes)
