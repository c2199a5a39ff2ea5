"""Holds a schedule against its repositioning problem, with no solver code."""

from __future__ import annotations

from railnet.algorithms.repositioning.problem import Problem
from railnet.checking.lines import SLACK, check_place
from railnet.checking.route import check_parking
from railnet.checking.schedule import TICK, replay_schedule
from railnet.errors import RuleBroken
from railnet.schedule import Schedule


def check(problem: Problem, schedule: Schedule) -> float:
    """Replay the schedule and return its makespan, or raise `RuleBroken`."""
    yard, rules = problem.yard, problem.conditions
    trains = {train.name: train for train in (*problem.moving, *problem.parked, *problem.engines)}
    drivers = {train.name for train in problem.engines or problem.moving}
    if odd := trains.keys() ^ {item.name for item in schedule.stock}:
        raise RuleBroken("stock", f"{min(odd)} is in only one of the problem and the schedule")
    if schedule.gap != problem.gap or schedule.couples != bool(problem.engines):
        raise RuleBroken("conditions", "the schedule's gap or coupling is not the problem's")
    for name, position, powered, since in schedule.stock:
        if (
            abs(position.length - trains[name].length) > SLACK
            or powered != (name in drivers)
            or since >= 0
        ):
            raise RuleBroken("stock", f"{name} is not the train of that name in the problem")
        check_place(yard, position, trains[name].origin, "origin", who=name)
    parked = {train.name for train in problem.parked}
    for trip in schedule.trips:
        given = trip.route.conditions
        if (given.speeds, given.closed, given.margin) != (rules.speeds, rules.closed, rules.margin):
            raise RuleBroken("conditions", "a trip's speeds, closed tracks or margin are its own")
        for train in (trains[name] for name in trip.stock if name in trains):
            if train.name in parked:
                raise RuleBroken("parked", f"{train.name} is moved, but has no destination")
            if not problem.engines and trip.route.move.destination != train.destination:
                raise RuleBroken(
                    "destination", f"{train.name}'s trip is not to {train.destination}"
                )
            if trip.stages and trip.start < train.ready - TICK:
                raise RuleBroken(
                    "ready", f"{train.name} moves at {trip.start:g} s, before {train.ready:g} s"
                )
    names = [name for trip in schedule.trips for name in trip.stock]
    if not problem.engines and (len(set(names)) < len(names) or len(names) > len(schedule.trips)):
        raise RuleBroken("coupling", "each train makes one trip, by itself")
    for name, position in replay_schedule(schedule).items():
        if (to := trains[name].destination) is not None:
            either_way = trains[name].either_way
            check_place(yard, position, to, "destination", either_way=either_way, who=name)
            check_parking(yard, position, name)
    return schedule.makespan
