"""Which departure cars can expect to leave on, and when the hump expects to reach them."""

from __future__ import annotations

from railnet.algorithms.hump.search.records import NEVER, NONE, Given, Record, State
from railnet.algorithms.portable import portable
from railnet.units import EPS


@portable
def bring_into_play(g: Given, s: State, run: int) -> None:
    """Give the runs up to this one a fresh state, if they have none yet."""
    now = s.now[0]
    while now.high <= run:
        state = s.runs[0, now.high]
        state.rank = state.count = state.lines = state.open = state.done = 0
        state.booked = state.loaded = state.free = 0.0
        state.waits = NONE
        state.wake = g.runs[now.high].time - g.rules[0].window
        now.high += 1


@portable
def planned(g: Given, s: State, run: int) -> float:
    """When a run is to leave. Once its building has begun, that stays as it was."""
    if run < s.now[0].high and s.runs[0, run].open:
        return float(s.runs[0, run].planned)
    return float(g.runs[run].time + g.runs[run].delay)


@portable
def call_of(g: Given, run: int, block: int) -> Record:
    """A block's entry among a run's."""
    return g.calls[g.runs[run].first + max(0, g.ranks[g.runs[run].train, block])]


@portable
def due(g: Given, s: State, run: int, block: int) -> float:
    """When the block's last pull-out is likely to start, if each block takes one."""
    own, rules = g.runs[run], g.rules[0]
    if own.count == 0:
        return NEVER
    rank = g.ranks[own.train, block]
    if s.runs[0, run].waits >= rank:
        passed = s.now[0].time - 1.0
        return float(s.runs[0, run].deadline if s.runs[0, run].waits == rank else passed)
    ahead = g.calls[own.first + rank].ahead - g.calls[own.first + rank].shift
    return float(planned(g, s, run) - min(max(ahead, rules.pull), rules.window))


@portable
def first_chance(g: Given, s: State, block: int, time: float, length: float, skip: int) -> int:
    """The first run with room for a car that can be pulled from `time` on, after `skip` such."""
    at = s.blocks[0, block].chance
    while g.runs[g.chances[at]].count > 0:
        run = g.chances[at]
        at += 1
        bring_into_play(g, s, run)
        if run < s.now[0].low:
            s.blocks[0, block].chance = at
            continue
        state, own = s.runs[0, run], g.runs[run]
        if state.done or state.rank > g.ranks[own.train, block]:
            continue
        if time <= due(g, s, run, block) and state.booked + length <= own.max_length + EPS:
            if skip == 0:
                return int(run)
            skip -= 1
    return int(g.chances[at])


@portable
def book(g: Given, s: State, run: int, length: float) -> None:
    """Hold room on a run, or with a negative length, give it back."""
    if g.runs[run].count > 0:
        s.runs[0, run].booked += length


@portable
def soonest_clear(g: Given, s: State, run: int, block: int) -> float:
    """The earliest that what stands behind a line on this run could be pulled."""
    own, rules = g.runs[run], g.rules[0]
    if own.count == 0:
        return NEVER
    opens = planned(g, s, run) - rules.window + rules.pull * g.ranks[own.train, block]
    return float(min(opens, due(g, s, run, block)) + rules.pull)


@portable
def rebook(g: Given, s: State, track: int) -> None:
    """Find new runs for a track's lines that have missed theirs, and for those now held up."""
    clear, moved = s.now[0].time, False
    for at in range(s.tracks[0, track].lines):
        line = s.lines[0, track, at]
        gone = g.runs[line.run].count == 0 or s.runs[0, line.run].done
        if gone or (moved and due(g, s, line.run, line.block) < clear):
            book(g, s, line.run, -line.length)
            line.run = first_chance(g, s, line.block, clear, g.cars[line.first].length, 0)
            book(g, s, line.run, line.length)
            wake(g, s, line.run)
            moved = True
        # Lines for one run can leave in one cut.
        clear = max(clear, soonest_clear(g, s, line.run, line.block) - g.rules[0].pull)


@portable
def wake(g: Given, s: State, run: int) -> None:
    """Have a run that is being built look at the bowl again."""
    now = s.now[0]
    if g.runs[run].count > 0 and s.runs[0, run].open and not s.runs[0, run].done:
        s.runs[0, run].wake = now.wake = now.time


@portable
def expected(g: Given, car: int) -> float:
    """When a car that is still to be humped will roll, if the hump is not held up."""
    own = g.cars[car]
    return float(g.trains[own.train].zero + own.place * g.rules[0].rate)


@portable
def next_start(g: Given, train: int, began: float, ended: float) -> float:
    """When a train's first car can roll, after one that was on the hump between these times."""
    fetched = ended if g.rules[0].one_engine and began > -NEVER else began
    return float(max(g.trains[train].ready, ended, fetched + g.trains[train].spacing))


@portable
def project(g: Given, place: int, began: float, ended: float) -> None:
    """Work out when the trains from this place in the order on will be humped."""
    for at in range(place, g.rules[0].reach):
        train = g.trains[g.order[at]]
        began = train.zero = next_start(g, g.order[at], began, ended)
        ended = began + train.count * g.rules[0].rate


@portable
def link(g: Given, s: State) -> None:
    """Chain the cars to come, block by block, as far as the search looks ahead."""
    for block in range(len(g.allowed)):
        s.blocks[0, block].coming = NONE
    for at in range(g.rules[0].reach - 1, s.now[0].place - 1, -1):
        train = g.trains[g.order[at]]
        for car in range(train.first + train.count - 1, train.first - 1, -1):
            own = s.blocks[0, g.cars[car].block]
            g.cars[car].after, own.coming = own.coming, car
    for block in range(len(g.allowed)):
        if s.blocks[0, block].latest != NONE:
            g.cars[s.blocks[0, block].latest].after = s.blocks[0, block].coming
