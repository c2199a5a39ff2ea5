"""Local search on a window that moves along the hump order.

The state before each train of the window is saved. A trial changes one choice, and simulates only
from the train that it concerns to the window's end. So the work grows in step with the traffic.
"""

from __future__ import annotations

from railnet.algorithms.hump.search.booking import link, project, rebook
from railnet.algorithms.hump.search.changes import ORDER, RUN, Change, make, propose
from railnet.algorithms.hump.search.records import NEVER, NONE, SAVED, Given, Log, State, slot
from railnet.algorithms.hump.search.running import (
    copy,
    empty_the_bowl,
    hump_train,
    outlook,
    wake_all,
)
from railnet.algorithms.portable import portable

WINDOW = SAVED - 4  # Trains.
_UNSEEN = 6  # A change to the last few would show too little of its effect.
_LOOK_AHEAD = 30 * 3600.0
_PULL_OUT, _HELD = 600.0, 1.0  # In seconds of dwell: they settle ties.
_BEHIND = 10 * 86_400.0
_STUCK = NEVER * NEVER


@portable
def advance(g: Given, s: State, log: Log, end: int, trials: int) -> int:
    """Move the window's end on to this place in the order, and make some trials.

    Returns how many cars that were to be humped by then are still in the yard, or NONE if the
    hump is stuck.
    """
    rules = g.rules[0]
    if rules.done == NONE:
        for track in range(len(g.lengths)):
            rebook(g, s, track)
        copy(g, s, 0, slot(0))
        rules.done = 0
    while rules.reach < len(g.order) and (
        rules.reach <= end or g.trains[g.order[rules.reach]].ready < _horizon(g, end)
    ):
        rules.reach += 1
    best = _keep(g, s, log, rules.done, end)
    for _ in range(trials):
        high = min(rules.done + 1, end if end == len(g.order) else end - _UNSEEN)
        low = max(0, end - WINDOW)
        change = propose(g, s, log, low, max(high, low + 1), end)
        if change.kind == NONE or change.place > rules.done:
            continue
        undo = make(g, change)
        cost = _try(g, s, log, change, end, best < _STUCK)
        if cost < best or (cost == best and len(g.order) <= WINDOW):  # A small case can drift.
            best = _keep(g, s, log, change.place, end)
        else:
            make(g, undo)
            if change.kind == ORDER:  # The cars of lines that are in saved states are linked anew.
                _resume(g, s, change.place)
    return int(rules.left) if rules.done == end else NONE


@portable
def _horizon(g: Given, end: int) -> float:
    return float(g.trains[g.order[end - 1]].ready + _LOOK_AHEAD)


@portable
def _resume(g: Given, s: State, place: int) -> None:
    copy(g, s, slot(place), 0)
    link(g, s)
    project(g, place, s.now[0].began, s.now[0].ended)
    wake_all(g, s)


@portable
def _score(g: Given, s: State) -> float:
    return float(outlook(g, s) + _PULL_OUT * s.now[0].pulls + _HELD * s.now[0].lost)


@portable
def _keep(g: Given, s: State, log: Log, place: int, end: int) -> float:
    """Simulate from a place, and make that the plan in hand. Returns its cost."""
    rules, now = g.rules[0], s.now[0]
    rules.logging = 1
    _resume(g, s, place)
    while now.place < end and hump_train(g, s, log):
        now.score = _score(g, s)
        copy(g, s, 0, slot(now.place))
    cost = _finish(g, s, log, end)
    rules.logging, rules.done, rules.left, rules.last_run = 0, now.place, now.lines, now.high
    return cost


@portable
def _try(g: Given, s: State, log: Log, change: Change, end: int, compare: bool) -> float:
    """The cost after a change. A trial that has clearly failed is not run to the end."""
    now = s.now[0]
    _resume(g, s, change.place)
    while now.place < end and hump_train(g, s, log):
        if compare and _score(g, s) > s.now[slot(now.place)].score + _margin(s, change):
            return 4 * _STUCK
    return _finish(g, s, log, end)


@portable
def _margin(s: State, change: Change) -> float:
    """How far behind a trial may be. Once a change has had its effect, it must be ahead."""
    if change.kind == ORDER and s.now[0].place <= change.item:
        return _STUCK  # Other trains have been humped, so the scores do not compare.
    if change.kind == ORDER and s.now[0].place > change.item + 3:
        return -1.0
    return -1.0 if change.kind == RUN and s.now[0].low > change.item else _BEHIND


@portable
def _finish(g: Given, s: State, log: Log, end: int) -> float:
    """The cost at the window's end, with the wait of the trains that follow."""
    if s.now[0].place < end:
        return float(_STUCK * (2.0 - s.now[0].place / end))
    if end == len(g.order):
        empty_the_bowl(g, s, log)
    cost = _score(g, s)
    for place in range(end, g.rules[0].reach):
        train = g.trains[g.order[place]]
        cost += train.count * (train.zero - train.ready)
    return cost
