"""Rolls the cars to their tracks one by one, and couples the tracks. It uses no solver code."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from railnet.algorithms.classification.single_stage.problem import Car, Problem
from railnet.errors import RuleBroken, show
from railnet.units import count


def check(problem: Problem, tracks: Sequence[str], rolled: Sequence[str]) -> dict[str, list[Car]]:
    """The cars on each of the `tracks`. Raises `RuleBroken` for the first fault."""
    if len(rolled) != len(problem.cars):
        raise RuleBroken("cars", f"it moves {len(rolled)} cars of {len(problem.cars)}")
    standing: dict[str, list[Car]] = {track: [] for track in tracks}
    if len(standing) < len(tracks):
        raise RuleBroken("tracks", "a track is coupled twice")
    if problem.tracks is not None and len(tracks) > problem.tracks:
        raise RuleBroken("tracks", f"it uses {count(len(tracks), 'track')} of {problem.tracks}")
    for car, track in zip(problem.cars, rolled, strict=True):
        where = f"the car {show(car.name)} rolls to the track {show(track)}"
        if track not in standing:
            raise RuleBroken("left behind", f"{where}, which is never coupled")
        standing[track].append(car)
        if problem.bowl is not None and len(standing[track]) > problem.bowl.get(track, 0):
            raise RuleBroken("capacity", f"{where}, which has no room for it")
    seen = set()
    for block, cars in groupby((c for own in standing.values() for c in own), lambda c: c.block):
        if block in seen:
            name = show(next(cars).name)
            raise RuleBroken("order", f"the car {name} ends apart from its block {show(block)}")
        seen.add(block)
    return standing
