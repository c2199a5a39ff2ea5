"""A day's plan in words: its figures, and each engine's switch list."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING

from railnet import timetable
from railnet.algorithms.day.lists import HUMPING, Duty, duties
from railnet.algorithms.day.work import HOME, LIGHT, PULL, PUSH, ROLL, SET_BACK
from railnet.units import count, duration, measure
from railnet.wording import node_name

if TYPE_CHECKING:
    from railnet.algorithms.day.plan import Day

_WORST = 5
SERIOUS = 1800.0  # A single wait for room or an engine that is worth a word in the summary.


def report(plan: Day) -> list[str]:
    """The figures, a paragraph each."""
    tables, yard = plan.tables, plan.problem.yard
    engines = [
        f"  {row['engine']}: works {duration(row['working'])} ({row['use_percent']:g}%), "
        f"waits {duration(row['waited'])}, runs {measure(row['light_running'], yard.unit, 0)} light"
        for row in tables["engine_use"]
    ]
    switches = [
        f"  {node_name(yard, row['switch'])}: {duration(row['lost'])} "
        f"in {count(row['waits'], 'wait')}"
        for row in tables["switches"][:_WORST]
    ]
    jams = [
        f"  {row['place']}: {row['cause']}, {count(row['waits'], 'time')} from "
        f"{plan.clock.show(row['start'])}, {duration(row['lost'])} in all"
        for row in tables["jams"][:_WORST]
    ]
    parts = {"Engines": engines * plan.solved, "Where most time is lost": switches, "Jams": jams}
    return ["\n".join([title, *lines]) for title, lines in parts.items() if lines]


def headline(plan: Day, duty: Duty) -> str:
    """One duty in a few words."""
    label, trip, train = plan.problem.yard.label, duty.trips[0], duty.task.train
    start, end = (label(at.tracks[0]) for at in (trip.route.start, duty.trips[-1].route.end))
    cars = count(len(trip.stock) - 1, "car")
    words = {
        LIGHT: f"Run light to {end}, and couple for train {train}",
        PUSH: f"Push train {train} up to the crest: {cars}",
        HUMPING: f"Push train {train} over the hump",
        SET_BACK: f"Set train {train} back onto the cars on {end}, and couple",
        PULL: f"Pull {cars} for train {train} from {start} to {end}",
        HOME: f"Run light to {end}, and wait",
    }
    return words.get(duty.task.action, duty.task.action)


def switch_lists(plan: Day) -> dict[str, str]:
    """For each engine, every move with its switches, and for each train on the hump its cuts."""
    return {
        engine: "\n".join([f"Switch list for {engine}", *_lines(plan, own)])
        for engine, own in duties(plan).items()
    }


def _lines(plan: Day, own: list[Duty]) -> Iterator[str]:
    for number, duty in enumerate(own, 1):
        trip = duty.trips[0]
        yield f"{number}. {plan.clock.show(trip.start)}  {headline(plan, duty)}"
        if duty.task.action != HUMPING:
            steps = list(timetable.trip_steps(trip))
            yield from (f"   {line}" for line in timetable.trip_lines(steps, plan.clock))
        if duty.task.action == PUSH:
            yield from _cuts(plan, set(trip.stock))


def _cuts(plan: Day, cars: set[str]) -> Iterator[str]:
    trips = zip(plan.schedule.trips, plan.tasks, strict=True)
    rolls = (trip for trip, task in trips if task.action == ROLL and trip.stock[0] in cars)
    for track, group in groupby(rolls, lambda trip: trip.route.end.tracks[0]):
        cut, to = list(group), plan.problem.yard.label(track)
        names = ", ".join(trip.stock[0] for trip in cut)
        yield f"   {plan.clock.short(cut[0].start)}  Roll to {to}: {names}"
