"""A day's plan in words: its figures, and each engine's switch list."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING

from railnet import timetable
from railnet.algorithms.day.lists import HUMPING, Duty, duties
from railnet.algorithms.day.work import (
    AT_THE_HUMP,
    DRAW_BACK,
    HOME,
    LIGHT,
    OUTSIDE,
    PULL,
    PUSH,
    SET_BACK,
)
from railnet.schedule import Trip
from railnet.units import count, duration, measure
from railnet.wording import node_name

if TYPE_CHECKING:
    from railnet.algorithms.day.plan import Day

_WORST = 5
_SERIOUS = 1800.0  # A single wait for room or an engine that is worth a word in the summary.


def worst_jam(plan: Day) -> str:
    """The end of the summary. Trains that wait outside while the hump stands are not the cause."""
    jams = sorted((j for j in plan.jams if j.seconds >= _SERIOUS), key=lambda jam: -jam.seconds)
    if not jams:
        return ""
    worst, end = jams[0], jams[0].start + jams[0].seconds
    meanwhile = (j for j in jams if j.start < end and j.start + j.seconds > worst.start)
    ahead = next((jam for jam in meanwhile if jam.place.startswith(AT_THE_HUMP)), worst)
    places = (
        f"{place}: {cause} ({duration(seconds)} from {plan.clock.show(start)})"
        for place, cause, start, seconds in dict.fromkeys(
            [ahead] * (worst.place == OUTSIDE) + [worst]
        )
    )
    return f"; it jams at {', and behind that at '.join(places)}"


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
    train, cars = duty.task.train, count(duty.cars, "car")
    start, end = (plan.problem.yard.label(at.tracks[0]) for at in (duty.at, duty.to))
    words = {
        LIGHT: f"Run light to {end}, and couple for train {train}",
        PUSH: f"Push train {train} up to the crest: {cars}",
        HUMPING: f"Push train {train} over the hump",
        DRAW_BACK: f"Draw train {train} back to {end}, and leave it: {cars}",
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
        yield f"{number}. {plan.clock.show(duty.start)}  {headline(plan, duty)}"
        if duty.task.action == HUMPING:
            yield from _cuts(plan, duty.rolls)
        else:
            steps = list(timetable.trip_steps(duty.trips[0]))
            yield from (f"   {line}" for line in timetable.trip_lines(steps, plan.clock))


def _cuts(plan: Day, rolls: list[Trip]) -> Iterator[str]:
    for track, group in groupby(rolls, lambda trip: trip.route.end.tracks[0]):
        cut, to = list(group), plan.problem.yard.label(track)
        names = ", ".join(trip.stock[0] for trip in cut)
        yield f"   {plan.clock.short(cut[0].start)}  Roll to {to}: {names}"
