"""Small problems, and their optima from moving real cars in every possible way."""

import math
from itertools import product

HORIZON = 7


def cars(*trains):
    """Cars in hump order: `cars("A2", "B1", "A1")`, or `cars(2, 1)` for one train."""
    words = [f"A{word}" if isinstance(word, int) else word for word in trains]
    return [
        {"car": f"c{at}", "train": word[0], "position": int(word[1:])}
        for at, word in enumerate(words)
    ]


def blocks(letters):
    return [{"car": f"c{at}", "block": letter} for at, letter in enumerate(letters)]


def figures(plan):
    return (plan.objective, plan.extra_roll_ins) if plan.solved else None


def random_case(random, size):
    """Rows and options, with every kind of limit. A step takes one second."""
    names, top = "AB"[: random.randint(1, 2)], random.choice([3, 4, 9, 9])
    words = [f"{random.choice(names)}{random.randint(1, top)}" for _ in range(size)]
    if random.random() < 0.5:  # Falling positions need the most steps.
        words.sort(key=lambda word: random.random() * 3 - int(word[1:]))
    options = {
        "tracks": random.choice([1, 2, 2, 3, 3]),
        "capacity": random.choice([None, 2, 2, 3, 3, 4]),
        "first_tracks": random.choice([None, None, None, 1, 2]),
        "collect": random.random() < 0.2,
        "humps": random.choice([1, 1, 1, 2]),
    }
    due = {name: random.choice([None, None, None, 2, 3]) for name in names}
    return [row | {"departure": due[row["train"]]} for row in cars(*words)], options


def optimum(rows, *, tracks, capacity=None, first_tracks=None, collect=False, humps=1):
    """The fewest steps and then roll-ins, or None."""
    names, first = sorted({row["train"] for row in rows}), first_tracks or tracks
    best = []
    for sides in product(range(humps), repeat=len(names)):
        costs = [
            _by_steps(
                [row for row in rows if sides[names.index(row["train"])] == hump],
                *(len(range(hump, limit, humps)) for limit in (tracks, first)),
                capacity or len(rows),
                collect,
            )
            for hump in range(humps)
        ]
        best += [
            pair for pair in enumerate(map(sum, zip(*costs, strict=True))) if pair[1] < math.inf
        ]
    return min(best, default=None)


def _by_steps(rows, tracks, first, capacity, collect):
    """The fewest roll-ins with at most 0, 1, ... steps. A state is the cars on each track."""
    every = [(row["train"], row["position"], row.get("departure") or HORIZON) for row in rows]

    def rolled(cut, standing, usable, straight):
        states = {standing}
        for at, car in enumerate(cut):
            after = set()
            for state in states:
                rest = [*cut[at + 1 :], *(other for track in state for other in track)]
                if straight and all(other[0] != car[0] or other[1] >= car[1] for other in rest):
                    after.add(state)
                for k, track in enumerate([*state, ()][:usable]):
                    if len(track) < capacity:
                        after.add(tuple(sorted([*state[:k], (*track, car), *state[k + 1 :]])))
            states = after
        return states

    costs, least = dict.fromkeys(rolled(every, (), min(first, tracks), not collect), 0), []
    for step in range(HORIZON + 1):
        least.append(min([costs.pop((), math.inf), *least]))
        following = {}
        for state, cost in costs.items():
            if cost + sum(map(len, state)) < least[-1] and all(
                car[2] > step for track in state for car in track
            ):
                for k, cut in enumerate(state):
                    for after in rolled(cut, state[:k] + state[k + 1 :], tracks, True):
                        following[after] = min(following.get(after, math.inf), cost + len(cut))
        costs = following
    return least
