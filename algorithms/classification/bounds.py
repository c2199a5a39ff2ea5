"""What counting alone proves: the fewest steps and roll-ins, or that there is no schedule."""

from __future__ import annotations

from itertools import count as upward
from math import comb

from railnet.algorithms.classification.chains import fewest_steps
from railnet.algorithms.classification.setting import NO_LIMIT, Setting, Train
from railnet.errors import show
from railnet.units import count, listed


def train_steps(setting: Setting, train: Train) -> int:
    """The steps that a train needs alone, on long tracks."""
    return fewest_steps(len(train.chains), setting.humps[0], setting.collect)


def least_steps(setting: Setting) -> int:
    """The chains of each train need codes, and the steps need room for every roll-in."""
    low = max((train_steps(setting, train) for train in setting.trains), default=0)
    room, high = setting.capacity * len(setting.humps), max(low, 1)
    if not low or setting.capacity == NO_LIMIT:
        return low
    while least_roll_ins(setting, high) > high * room:
        low, high = high + 1, 2 * high
    while low < high:
        middle = (low + high) // 2
        fits = least_roll_ins(setting, middle) <= middle * room
        low, high = (low, middle) if fits else (middle + 1, high)
    return low


def least_roll_ins(setting: Setting, steps: int) -> int:
    """Few codes have few bits, and each holds one chain at most."""
    total = 0
    for train in setting.trains:
        own, cars = min(steps, train.steps), setting.waiting(train)
        chains = len(train.chains) - (not setting.collect)
        longest = min(setting.capacity, max(end - at for at, end in enumerate(train.reach)))
        for pulls in upward(1):  # Count the cars that are pulled at least so often.
            if max(cars, chains) <= 0 or pulls > own + 1:
                break
            total += max(cars, chains)
            # A car on the only track is pulled in every step until it leaves.
            codes = 1 if setting.humps[0].tracks == 1 else comb(own, pulls)
            cars, chains = cars - codes * longest, chains - codes
    return total


def division(setting: Setting) -> list[int] | None:
    """A hump for each train, such that the first roll-in fits and the work is even."""
    sizes = [setting.waiting(train) for train in setting.trains]
    rooms = [hump.first_tracks * setting.capacity for hump in setting.humps]
    total = sum(sizes)
    if len(rooms) == 1:
        return [0] * len(sizes) if total <= rooms[0] else None
    sums = [1]  # Bit k is set if some of the trains so far leave k cars waiting.
    for size in sizes:
        sums.append(sums[-1] | sums[-1] << size)
    loads = range(max(0, total - rooms[0]), min(total, rooms[1]) + 1)
    fitting = [load for load in loads if sums[-1] >> load & 1]
    if not fitting:
        return None
    load, humps = min(fitting, key=lambda load: abs(2 * load - total)), []
    for size, before in zip(sizes[::-1], sums[-2::-1], strict=True):
        humps.append(0 if before >> load & 1 else 1)
        load -= size * humps[-1]
    return humps[::-1]


def impossible(setting: Setting) -> str | None:
    """What binds, if a count shows that no schedule exists.

    Without departures the count is complete: a track can always be pulled onto itself, again and
    again, so whatever fits at the first roll-in can be sorted.
    """
    if division(setting) is None:
        return _no_room(setting)
    for train in setting.trains:
        if (needed := train_steps(setting, train)) > train.steps:
            return (
                f"the departure of the train {show(train.name)} binds: its cars come in "
                f"{count(len(train.chains), 'chain')} and need {count(needed, 'step')}, "
                f"and there is time for {train.steps}"
            )
    for steps in sorted({train.steps for train in setting.trains} - {NO_LIMIT}):
        due = [train for train in setting.trains if train.steps <= steps]
        cars, room = sum(map(setting.waiting, due)), steps * setting.capacity * len(setting.humps)
        if cars > room:
            return (
                f"capacity and departures bind: {cars} cars of {names(due)} have to be pulled in "
                f"the first {count(steps, 'step')}, which can take {room}"
            )
    return None


def names(trains: list[Train]) -> str:
    """Some trains, for a message."""
    return f"the train{'s' * (len(trains) > 1)} {listed(show(train.name) for train in trains)}"


def _no_room(setting: Setting) -> str:
    cars = sum(map(setting.waiting, setting.trains))
    tracks = sum(hump.first_tracks for hump in setting.humps)
    worst = max(setting.trains, key=setting.waiting)
    head = (
        f"the first roll-in leaves at least {count(cars, 'car')} on sorting tracks "
        f"({setting.waiting(worst)} of the train {show(worst.name)})"
    )
    if not tracks or not setting.capacity:
        return f"{head}, and {'the capacity is 0' if tracks else 'it has no tracks'}"
    held = f"{count(tracks, 'track')} of {count(setting.capacity, 'car')}"
    if cars <= tracks * setting.capacity:
        return f"{head}, and no division of whole trains between the humps fits them on {held}"
    return (
        f"capacity and tracks bind: {head}, and there is room for {tracks * setting.capacity} on "
        f"{held}; that takes {-(-cars // setting.capacity)} tracks, or a capacity of "
        f"{-(-cars // tracks)}"
    )
