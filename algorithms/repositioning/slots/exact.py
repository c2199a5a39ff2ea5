"""What the search on slots can prove and find for a problem, where the problem is small enough."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from railnet.algorithms.budget import Budget
from railnet.algorithms.repositioning.courses import Course
from railnet.algorithms.repositioning.setting import Setting
from railnet.algorithms.repositioning.slots.grid import Body, Grid, common_step, slot_length
from railnet.algorithms.repositioning.slots.joint import Joint, TooLarge
from railnet.algorithms.repositioning.slots.pacing import paced, single_shifts
from railnet.algorithms.routing.arrays import PULL, PUSH
from railnet.algorithms.routing.legs import bans_broken

MOST_SLOTS, MOST_TRAINS = 2000, 6
_TIE = 1e-6


class Exact(NamedTuple):
    """A lower bound, which is infinite if there is no plan, and perhaps a plan."""

    bound: float
    courses: list[Course] | None = None
    cut_short: bool = False  # More work might tell more.


def quickest_pace(setting: Setting) -> float:
    """The seconds for a unit at the higher speed."""
    return min(setting.rules.pace(PULL), setting.rules.pace(PUSH))


def finer_for_ready_times(setting: Setting, step: float) -> float:
    """A slot for which the ready times, too, are whole periods."""
    trains = (*setting.trains, *setting.problem.engines)
    return common_step([step, *(train.ready / quickest_pace(setting) for train in trains)])


def ready_periods(setting: Setting, step: float) -> list[int]:
    """The period in which each train, and then each engine, becomes ready."""
    period, trains = step * quickest_pace(setting), (*setting.trains, *setting.problem.engines)
    return [math.floor(train.ready / period + _TIE) for train in trains]


def is_faithful(setting: Setting, grid: Grid) -> bool:
    """Whether a plan on these slots keeps every rule but bans. If not, they still give bounds."""
    gauges = {track.gauges for track in setting.problem.yard.tracks.values() if track.gauges}
    rules = setting.rules
    return not (grid.shared or rules.gap or rules.conditions.margin or len(gauges) > 1)


def courses_from(
    setting: Setting, grid: Grid, histories: Sequence[list[Body]]
) -> list[Course] | None:
    """Each train's course, from its body in each period."""
    ready = [errand.ready for errand in setting.errands]
    trips = paced(grid, setting.rules, single_shifts(histories), ready)
    if trips is None:
        return None
    moved = {stock[0]: course for stock, course in trips}
    return [
        moved.get(number)
        or Course(setting.rules, errand.length, [grid.run(histories[number][0], PULL, 0)])
        for number, errand in enumerate(setting.errands)
    ]


def fitting_step(setting: Setting) -> float | None:
    """The slot to search on, or None if the yard would have too many."""
    yard, step = setting.problem.yard, slot_length(setting)
    if yard.length / step > MOST_SLOTS or not all(track.length for track in yard.tracks.values()):
        return None
    finer = finer_for_ready_times(setting, step)
    return finer if yard.length / finer <= MOST_SLOTS / 10 else step


def is_uniform(setting: Setting) -> bool:
    """Whether every move of one slot takes one period, so that the fewest periods are quickest."""
    speeds = setting.rules.conditions.speeds
    return speeds.pull == speeds.push and not speeds.reversal


def solve(
    setting: Setting, numbers: Sequence[int], bound: float, known: float, budget: Budget, work: int
) -> Exact:
    """Search on slots for a plan of these trains alone that is shorter than the `known` one."""
    if len(numbers) > MOST_TRAINS or budget.spent() or (step := fitting_step(setting)) is None:
        return Exact(bound)
    grid, period = Grid(setting, step), step * quickest_pace(setting)
    ready = ready_periods(setting, step)
    try:
        errands = [setting.errands[number] for number in numbers]
        joint = Joint(grid, errands, [ready[number] for number in numbers], budget, work)
    except TooLarge:
        return Exact(bound)
    most = known if known == math.inf else math.floor(known / period - _TIE)
    found = joint.search(math.floor(bound / period + _TIE) if is_uniform(setting) else 0, most)
    courses = None
    if found.histories and len(numbers) == len(setting.trains) and is_faithful(setting, grid):
        courses = courses_from(setting, grid, found.histories)
    if any(any(bans_broken(setting.network, each.runs, each.length)) for each in courses or ()):
        courses = None
    return Exact(max(bound, min(known, found.periods * period)), courses, found.cut_short)
