"""The simulation: trains go over the hump in order, and outbound trains are built meanwhile."""

from __future__ import annotations

from railnet.algorithms.hump.search.booking import (
    bring_into_play,
    next_start,
    planned,
    project,
    wake,
)
from railnet.algorithms.hump.search.placing import add, place
from railnet.algorithms.hump.search.pulling import build
from railnet.algorithms.hump.search.records import NEVER, NONE, Given, Log, State
from railnet.algorithms.portable import portable
from railnet.units import EPS


@portable
def copy(g: Given, s: State, source: int, target: int) -> None:
    """Copy the state in one slot to another."""
    s.now[target] = s.now[source]
    for track in range(len(g.lengths)):
        s.tracks[target, track] = s.tracks[source, track]
        for at in range(s.tracks[source, track].lines):
            s.lines[target, track, at] = s.lines[source, track, at]
    for block in range(len(g.allowed)):
        s.blocks[target, block] = s.blocks[source, block]
    for run in range(s.now[source].low, s.now[source].high):
        s.runs[target, run] = s.runs[source, run]
    for engine in range(s.engines.shape[1]):
        s.engines[target, engine] = s.engines[source, engine]


@portable
def wake_all(g: Given, s: State) -> None:
    """Have every run that is being built look at the bowl again."""
    for run in range(s.now[0].low, s.now[0].high):
        wake(g, s, run)


@portable
def _serve(g: Given, s: State, log: Log) -> None:
    """Move on to the next moment at which a run has something to do."""
    now = s.now[0]
    now.time, now.wake = max(now.time, now.wake), NEVER
    run = now.low
    while g.runs[run].count > 0 and g.runs[run].time - g.rules[0].window <= now.time:
        bring_into_play(g, s, run)
        state = s.runs[0, run]
        if state.wake <= now.time:
            build(g, s, log, run)
        if state.done and run == now.low:
            now.low += 1
        now.wake = min(now.wake, state.wake)
        run += 1
    if g.runs[run].count > 0:
        now.wake = min(now.wake, g.runs[run].time - g.rules[0].window)


@portable
def hump_train(g: Given, s: State, log: Log) -> bool:
    """Hump the next train. False if the bowl has no room for a car and never will."""
    now, rate = s.now[0], g.rules[0].rate
    train = g.trains[g.order[now.place]]
    train.zero = next_start(g, g.order[now.place], now.began, now.ended)
    for car in range(train.first, train.first + train.count):
        own = g.cars[car]
        block = s.blocks[0, own.block]
        time = max(now.time, train.zero + own.place * rate)
        while now.wake < time:
            _serve(g, s, log)
        now.time, track = time, block.track
        if own.wish == NONE and not own.defer and _simply_joins(g, s, car):
            add(g, s, track, car)
        else:
            track = _place_or_wait(g, s, log, car)
            if track == NONE:
                return False
        block.coming, block.latest = own.after, car
        if own.place == 0:
            now.began = now.time
        if g.rules[0].logging:
            entry, line = log.cars[car], s.lines[0, track, s.tracks[0, track].lines - 1]
            entry.time, entry.track = now.time, track
            entry.run, entry.opens = line.run, line.count == 1
    now.ended = now.time + rate
    now.place += 1
    return True


@portable
def _simply_joins(g: Given, s: State, car: int) -> bool:
    block, length = s.blocks[0, g.cars[car].block], g.cars[car].length
    if block.track == NONE or s.now[0].time > block.until:
        return False
    track = s.tracks[0, block.track]
    run = s.lines[0, block.track, track.lines - 1].run
    if track.used + length > g.lengths[block.track] + EPS or g.runs[run].count == 0:
        return False
    return bool(s.runs[0, run].booked + length <= g.runs[run].max_length + EPS)


@portable
def _place_or_wait(g: Given, s: State, log: Log, car: int) -> int:
    """Find a car its track, holding the hump for one pull-out after another while there is none."""
    now, own, rate = s.now[0], g.cars[car], g.rules[0].rate
    train, came, held = g.trains[own.train], now.time, -1.0
    while True:
        track = place(g, s, car, held)
        if track != NONE:
            return track
        pulls, since, now.stalled = now.pulls, now.time, 1
        wake_all(g, s)
        while now.pulls == pulls:
            if now.wake >= NEVER:
                return NONE
            resumed = max(now.time, now.wake)
            train.zero = resumed - own.place * rate
            began = now.began if own.place else resumed
            project(g, now.place + 1, began, train.zero + train.count * rate)
            _serve(g, s, log)
        now.stalled, held = 0, now.time - came
        now.lost += now.time - since
        wake_all(g, s)


@portable
def empty_the_bowl(g: Given, s: State, log: Log) -> None:
    """Build trains until no car or no run is left."""
    while s.now[0].lines > 0 and s.now[0].wake < NEVER:
        _serve(g, s, log)


@portable
def outlook(g: Given, s: State) -> float:
    """The sum of the departure times of the cars humped so far, as far as they can be foreseen."""
    now = s.now[0]
    cost = now.cost
    for run in range(now.low, now.high):
        state = s.runs[0, run]
        if state.open and not state.done:
            last = max(g.runs[run].time, state.free) if now.lines == 0 else state.planned
            cost += state.count * last
    never = g.runs[max(len(g.runs) - 2, 0)].time + 1e7
    for track in range(len(g.lengths)):
        for at in range(s.tracks[0, track].lines):
            line = s.lines[0, track, at]
            cost += line.count * min(planned(g, s, line.run), never)
    return float(cost)
