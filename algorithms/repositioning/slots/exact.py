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

MOST_SLOTS, MOST_TRAINS = 2000, 6
_WORK, _LITTLE_WORK = 60_000_000, 1_000_000
_TIE = 1e-6


class Exact(NamedTuple):
    """A lower bound, which is infinite if there is no plan, and perhaps a plan."""

    bound: float
    courses: list[Course] | None = None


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
    """Whether a plan on these slots keeps every rule. If not, they still give bounds."""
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


def solve(
    setting: Setting, numbers: Sequence[int], bound: float, known: float, budget: Budget
) -> Exact:
    """Search on slots for a plan of these trains alone that is shorter than the `known` one."""
    yard, speeds = setting.problem.yard, setting.rules.conditions.speeds
    step = slot_length(setting)
    if yard.length / (finer := finer_for_ready_times(setting, step)) <= MOST_SLOTS / 10:
        step = finer
    tracks = yard.tracks.values()
    if (
        yard.length / step > MOST_SLOTS
        or len(numbers) > MOST_TRAINS
        or not all(t.length for t in tracks)
    ):
        return Exact(bound)
    grid, period = Grid(setting, step), step * quickest_pace(setting)
    faithful = is_faithful(setting, grid) and len(numbers) == len(setting.trains)
    uniform = speeds.pull == speeds.push and not speeds.reversal
    work = _WORK if known == math.inf or (uniform and faithful) else _LITTLE_WORK
    ready = ready_periods(setting, step)
    try:
        errands = [setting.errands[number] for number in numbers]
        joint = Joint(grid, errands, [ready[number] for number in numbers], budget, work)
    except TooLarge:
        return Exact(bound)
    most = known if known == math.inf else math.floor(known / period - _TIE)
    found = joint.search(math.floor(bound / period + _TIE) if uniform else 0, most, 0.8)
    courses = courses_from(setting, grid, found.histories) if found.histories and faithful else None
    return Exact(max(bound, min(known, found.periods * period)), courses)
