"""One move in a live yard, by the router, among named stock that stands still."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from railnet.algorithms.dispatch.drops import couplings
from railnet.algorithms.routing.answering import Answering
from railnet.algorithms.routing.blocking import Blocking, cut_blocks, zones_entered
from railnet.algorithms.routing.explaining import banned
from railnet.algorithms.routing.occupancy import Occupancy
from railnet.checking.route import replay_route
from railnet.errors import Diagnosis, NoRoute, show
from railnet.position import Position, locate, parking_ban
from railnet.route import Conditions, Cut, Move, Route
from railnet.standing import front_part, joined


def route(
    answering: Answering,
    conditions: Conditions,
    others: Mapping[str, Position],
    train: Position,
    to: str,
    either_way: bool,
    *,
    light: bool,
) -> Route:
    """The quickest route to a position, or to touch the one of the `others` that `to` names.

    A train with cars touches with its cars, so that it can couple on.
    """
    yard, goals = answering.network.yard, [to]
    if to in others and not yard.knows(to):
        ends = couplings(yard, others[to], train.length)
        goals, either_way = [str(front_part(yard, end.train, train.length)) for end in ends], light
    elif ban := parking_ban(yard, locate(yard, to, train.length).position, arriving=True):
        raise banned(Move.checked(train, to, train.length), yard.unit, ban)
    routes, refusals = [], []
    for goal in goals:
        move = Move.checked(train, goal, train.length, either_way, "time")
        try:
            routes.append(answering.route(_occupancy(answering, conditions, others, move), move))
        except NoRoute as refusal:
            refusals.append(refusal)
    if not routes:
        no_room = NoRoute(Diagnosis("length", f"the train has no room at either end of {show(to)}"))
        raise min(refusals, key=lambda refusal: not refusal.in_the_way, default=no_room)
    best = min(routes, key=lambda each: each.time)
    replay_route(best)
    return best


def _occupancy(
    answering: Answering, conditions: Conditions, others: Mapping[str, Position], move: Move
) -> Occupancy:
    """What stands in the way, less the zones that the train shares with what it comes to touch."""
    network, yard = answering.network, answering.network.yard
    goal = locate(yard, move.destination, move.length)
    zones = set() if goal.anywhere else set(zones_entered(yard, goal.position))
    touched = {
        name: at
        for name, at in others.items()
        if zones and zones & set(zones_entered(yard, at)) and joined(yard, at, goal.position)
    }
    parked = tuple(
        Cut(str(at), at.length, name) for name, at in others.items() if name not in touched
    )
    occupancy = Occupancy.of(network, replace(conditions, parked=parked))
    blocks = [item for name, at in touched.items() for item in cut_blocks(yard, at, name)]
    blocks = [item for item in blocks if item[1].node not in zones]
    return replace(occupancy, blocking=Blocking(network, occupancy.blocking.items() + blocks))
