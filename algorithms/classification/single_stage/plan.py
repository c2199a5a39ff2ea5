"""A single-stage plan, as tables and in words."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from railnet.algorithms.classification.single_stage.check import check
from railnet.algorithms.classification.single_stage.problem import Problem
from railnet.algorithms.classification.wording import cut_list
from railnet.algorithms.result import Plan, Tables
from railnet.algorithms.wording import proof, wrapped
from railnet.clock import Clock
from railnet.units import count


@dataclass(frozen=True, kw_only=True, repr=False)
class Grouping(Plan):
    """The `objective` is the number of tracks.

    `rolled` has the track of each car, and `tracks` the order in which they are coupled.
    """

    planner = "classify"
    inputs = ("cars",)
    columns = {  # noqa: RUF012
        "cars": ("car", "block", "track", "place"),
        "tracks": ("track", "cars", "first_block", "last_block"),
    }

    problem: Problem
    tracks: tuple[str, ...] = ()
    rolled: tuple[str, ...] = ()

    @property
    def clock(self) -> Clock:
        """It has no times."""
        return Clock()

    def replayed(self) -> float:
        """The tracks, from a replay."""
        return len(check(self.problem, self.tracks, self.rolled))

    @cached_property
    def tables(self) -> Tables:
        """`cars` is in hump order, with each car's `place` in the outbound train."""
        if not self.solved:
            return {"cars": [], "tracks": []}
        standing = check(self.problem, self.tracks, self.rolled)
        outbound = (car for cars in standing.values() for car in cars)
        places = {car: place for place, car in enumerate(outbound, 1)}
        rows: dict[str, list[tuple[object, ...]]] = {
            "cars": [
                (*car, track, places[car])
                for car, track in zip(self.problem.cars, self.rolled, strict=True)
            ],
            "tracks": [
                (track, len(cars), cars[0].block, cars[-1].block)
                for track, cars in standing.items()
                if cars
            ],
        }
        return {
            name: [dict(zip(header, row, strict=True)) for row in rows[name]]
            for name, header in self.columns.items()
        }

    def summary(self) -> str:
        """The result in one line."""
        if not self.solved:
            return f"{self.status}: {self.message}"
        cars, least = self.problem.cars, proof(self.status, "fewer", f"{self.bound or 0:,.0f}")
        blocks = count(len({car.block for car in cars}), "block")
        return (
            f"{count(len(cars), 'car')} in {blocks} on {count(len(self.tracks), 'track')} ({least})"
        )

    def instructions(self) -> str:
        """The roll-in, and the order in which the tracks are coupled."""
        if not (self.solved and self.problem.cars):
            return self.summary()
        cars = self.tables["cars"]
        blocks = dict.fromkeys(row["block"] for row in sorted(cars, key=lambda row: row["place"]))
        lines = [
            *(self.summary(), "", f"Roll-in: {count(len(cars), 'car')}"),
            *cut_list((row["car"], f"track {row['track']}") for row in cars),
            *("", wrapped("Couple the tracks, front first: ", self.tracks)),
            wrapped("The blocks then stand as: ", blocks),
        ]
        return "\n".join(lines)
