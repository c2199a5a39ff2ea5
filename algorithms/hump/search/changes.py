"""The local search's moves: each changes one choice, at random."""

from __future__ import annotations

from typing import NamedTuple

from railnet.algorithms.hump.search.booking import call_of
from railnet.algorithms.hump.search.records import NONE, WAIT, Given, Log, State, slot
from railnet.algorithms.portable import portable

ORDER, CAR, RUN = 0, 1, 2
_MODULUS = 2**31 - 1


class Change(NamedTuple):
    """A change that takes effect from the train at `place` in the order on.

    For ORDER, the trains up to `item` turn round by one place, forward if `whole` is 1. For CAR,
    `item` is the car, and `whole` and `real` are its wish and whether it defers. For RUN, `item` is
    a run and `call` one of its blocks, with `whole` for eager, `real` for the shift and `delay`.
    """

    kind: int
    place: int
    item: int
    whole: int
    real: float
    call: int
    delay: float


@portable
def _below(s: State, count: int) -> int:
    s.seed[0] = s.seed[0] * 48271 % _MODULUS
    return int(s.seed[0] % max(count, 1))


@portable
def propose(g: Given, s: State, log: Log, low: int, high: int, end: int) -> Change:
    """A change to one of the trains from `low` to `high`. Its kind is NONE if there is none."""
    place, kind = low + _below(s, high - low), _below(s, 100)
    if place < len(g.order):
        if kind < 20 and g.rules[0].reorder:
            return _reorder(g, s, place, end)
        if kind < 75:
            return _steer(g, s, log, place)
    return _retime(g, s, place, end)


@portable
def _reorder(g: Given, s: State, place: int, end: int) -> Change:
    other = place + 1 + _below(s, 2) * _below(s, 3)
    near = other < end and g.trains[g.order[other]].ready <= s.now[slot(other)].ended + 1800.0
    return Change(ORDER if near else NONE, place, other, _below(s, 2), 0.0, 0, 0.0)


@portable
def _steer(g: Given, s: State, log: Log, place: int) -> Change:
    train, how = g.trains[g.order[place]], _below(s, 20)
    car = train.first + _below(s, train.count)
    if how < 4:  # On a full train, a long car that stays behind may make room for two short ones.
        for _ in range(train.count):
            other = train.first + _below(s, train.count)
            if _bulk(g, log, other) > _bulk(g, log, car):
                car = other
    if how < 1 or (how < 4 and _bulk(g, log, car) > 0):
        return Change(CAR, place, car, int(g.cars[car].wish), 1.0 - g.cars[car].defer, 0, 0.0)
    # Only the first car of a line has a choice, and it matters most where cars are at stake.
    for tries in range(3 * train.count):
        entry = log.cars[car]
        call = call_of(g, entry.run, g.cars[car].block)
        if entry.opens and (call.stake + call.gain > 0 or tries >= train.count):
            break
        car = train.first + _below(s, train.count)
    wish = 1 + _below(s, 2) + _below(s, 2) * _below(s, 6)
    if how == 4 or (g.cars[car].wish != NONE and how < 10):
        wish = WAIT if g.cars[car].wish == NONE else NONE
    return Change(CAR, place, car, wish, 1.0 * g.cars[car].defer, 0, 0.0)


@portable
def _bulk(g: Given, log: Log, car: int) -> float:
    return float(g.cars[car].length * g.runs[log.cars[car].run].full)


@portable
def _retime(g: Given, s: State, place: int, end: int) -> Change:
    # Only a run that has left by the window's end shows what a change to it is worth.
    gone = s.now[slot(end)].low if end < len(g.order) else g.rules[0].last_run
    first = s.now[slot(place)].low
    last = min(gone, s.now[slot(place + 1)].low + 4) if place + 1 < len(g.order) else gone
    run = first + _below(s, last - first)
    at = g.runs[run].first + _below(s, g.runs[run].count)
    eager, shift, delay = int(g.calls[at].eager), g.calls[at].shift, g.runs[run].delay
    how = _below(s, 8 if g.rules[0].max_delay > 0 else 3)
    if how == 0:
        eager = 1 - eager
    elif how < 3:
        shift = g.rules[0].pull * ((shift // g.rules[0].pull + 3 + _below(s, 4)) % 5 - 2)
    else:
        delay = g.rules[0].max_delay * _below(s, 13) / 12
    return Change(RUN if run < last else NONE, place, run, eager, shift, at, delay)


@portable
def make(g: Given, change: Change) -> Change:
    """Make a change, and return the one that undoes it."""
    kind, place, item, whole, real, at, delay = change
    if kind == ORDER:
        for step in range(item - place):
            here = place + step if whole else item - step - 1
            g.order[here], g.order[here + 1] = g.order[here + 1], g.order[here]
        return Change(kind, place, item, 1 - whole, real, at, delay)
    if kind == CAR:
        car = g.cars[item]
        undo = Change(kind, place, item, int(car.wish), 1.0 * car.defer, at, delay)
        car.wish, car.defer = whole, real > 0
        return undo
    call, run = g.calls[at], g.runs[item]
    undo = Change(kind, place, item, int(call.eager), call.shift, at, run.delay)
    call.eager, call.shift, run.delay = whole, real, delay
    return undo
