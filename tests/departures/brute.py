"""Tiny random weeks, and their answers from trying every period for every unit."""

import math
import random
from collections import Counter
from itertools import pairwise, product

COLUMNS = "unit", "destination", "earliest", "on_time_until", "late_until"


def rows(*units):
    """From (destination, earliest, on_time_until, late_until)."""
    return [dict(zip(COLUMNS, (f"u{at}", *unit), strict=True)) for at, unit in enumerate(units)]


def tiny(seed):
    chance = random.Random(seed)
    horizon, units = chance.randint(3, 7), []
    for _ in range(chance.randint(3, 7)):
        earliest = chance.randint(1, horizon)
        until = earliest + chance.randint(0, 1)
        units.append((chance.choice("AAB"), earliest, until, until + chance.randint(0, 2)))
    least = chance.choice([0, 1, 1, 2])
    return rows(*units), {
        "horizon": horizon,
        "max_trains": chance.choice([None, 2, 3, 3, 4]),
        "min_load": least,
        "max_load": chance.choice([None, max(1, least), least + 1, 3]),
        "window": 3600 * chance.randint(2, 3),
    }


def plans(units, horizon, max_trains, min_load, max_load, window, partial=False, pace=(0, 1)):
    """The units carried, units on time, trains and lightest window of every valid plan."""
    lead, headway = pace
    choices = [
        [*range(u["earliest"] + lead, min(horizon, u["late_until"]) + 1), *[None] * partial]
        for u in units
    ]
    for periods in product(*choices):
        riding = [(p, u) for p, u in zip(periods, units, strict=True) if p]
        loads = Counter(p for p, _ in riding)
        if (
            len({(p, u["destination"]) for p, u in riding})
            == len(loads)
            <= (max_trains or math.inf)
            and all(min_load <= load <= (max_load or math.inf) for load in loads.values())
            and all(b - a >= headway for a, b in pairwise(sorted(loads)))
        ):
            lightest = min(
                sum(loads[(start + step) % horizon + 1] for step in range(window // 3600))
                for start in range(horizon)
            )
            on_time = sum(p <= u["on_time_until"] for p, u in riding)
            yield len(riding), on_time, len(loads), lightest


def optimum(every, objective, due=0):
    """The units carried and the objective, or None."""
    column, sign = {"on-time": (1, 1), "trains": (2, -1), "smooth": (3, 1)}[objective]
    best = max(((plan[0], sign * plan[column]) for plan in every if plan[1] >= due), default=None)
    return best and (best[0], sign * best[1])
