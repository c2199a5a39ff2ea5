"""From bitstrings to tracks and times."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

from railnet.algorithms.classification.problem import Problem
from railnet.algorithms.classification.setting import Schedule, Setting
from railnet.algorithms.classification.work import Pull, Work

Seconds = Callable[[str, int], float]  # Of a step, from its track and its number of cars.


def lay(problem: Problem, setting: Setting, schedule: Schedule, seconds: Seconds | None) -> Work:
    """Give each step a track, on as few tracks as may be. A hump works without a pause."""
    pulls, tracks, used = [], {}, 0
    for hump in range(problem.humps):
        numbers, now = _track_numbers(schedule.openings(hump)), problem.start
        own = problem.bowl.sorting[hump :: problem.humps] if problem.bowl else None
        for step, number in sorted(numbers.items()):
            tracks[hump, step] = track = own[number] if own else str(used + number + 1)
            if seconds is None:
                pulls.append(Pull(hump + 1, track))
            else:
                start, now = now, now + seconds(track, schedule.loads[hump, step])
                pulls.append(Pull(hump + 1, track, start, now))
        used += len(set(numbers.values()))
    ways: list[tuple[str, ...]] = [()] * len(problem.cars)
    for train, (hump, codes) in zip(setting.trains, schedule.sortings, strict=True):
        for car, code in zip(train.cars, codes, strict=True):
            ways[car] = tuple(tracks[hump, step] for step in code)
    return Work(tuple(pulls), tuple(ways))


def _track_numbers(opens: dict[int, int]) -> dict[int, int]:
    numbers: dict[int, int] = {}
    free: list[int] = []
    fresh, pulled = count(), 0
    for step in sorted(opens, key=lambda step: (opens[step], step)):
        while pulled <= opens[step]:
            free.append(numbers[pulled])
            pulled += 1
        numbers[step] = free.pop(0) if free else next(fresh)
    return numbers
