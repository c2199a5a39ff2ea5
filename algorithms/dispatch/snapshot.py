"""A live yard at one moment. It never changes: each operation makes another."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from railnet import fields
from railnet.algorithms.dispatch.problem import Job, Problem, Vehicle
from railnet.errors import InputError, show, unknown
from railnet.position import Position
from railnet.route import Conditions
from railnet.schedule import parts
from railnet.standing import joined, refuse_overlaps
from railnet.units import SHORTEST_TRAIN, measure
from railnet.yard import Yard


@dataclass(frozen=True)
class Snapshot:
    """The whole state at one moment. `coupled` lists each engine's cuts, the nearest first."""

    yard: Yard
    conditions: Conditions
    coupling: float
    uncoupling: float
    engines: Mapping[str, Vehicle]
    cuts: Mapping[str, Vehicle]
    coupled: Mapping[str, tuple[str, ...]]

    @cached_property
    def positions(self) -> dict[str, Position]:
        """Where everything is, by name."""
        return {name: item.position for name, item in {**self.engines, **self.cuts}.items()}

    def placing(self, positions: Mapping[str, Position]) -> Snapshot:
        """With these somewhere else."""
        engines, cuts = (
            {
                name: item._replace(position=rounded(positions.get(name, item.position)))
                for name, item in own.items()
            }
            for own in (self.engines, self.cuts)
        )
        return replace(self, engines=engines, cuts=cuts)

    def train(self, engine: str, *more: str) -> Position | None:
        """An engine with its cuts and these, as one train. None unless they stand end to end."""
        cuts = (self.positions[name] for name in (*self.coupled[engine], *more))
        front: Position | None = self.positions[engine]
        for at, cut in enumerate(cuts):
            longer = front and joined(self.yard, cut, front)
            engine_leads = at == 0 or (longer and front and longer.path[-1] == front.path[-1])
            front = longer if engine_leads else None
        return front

    def problem(self, jobs: Iterable[Job], **more: Any) -> Problem:
        """These jobs, to be dispatched from here."""
        own: dict[str, Any] = {
            "engines": tuple(self.engines.values()),
            "cuts": tuple(self.cuts.values()),
        } | more
        own |= {"coupling": self.coupling, "uncoupling": self.uncoupling}
        return Problem(self.yard, jobs=tuple(jobs), conditions=self.conditions, **own)


def rounded(position: Position) -> Position:
    """As it is saved, so that a state equals itself when it is loaded."""
    return replace(position, offset=round(position.offset, 9))


def named(what: str, name: object, valid: Iterable[str]) -> str:
    """A name that is among the `valid` ones."""
    if (own := fields.name(name, f"the {what}")) not in valid:
        raise InputError(unknown(what, name, valid))
    return own


def loose(now: Snapshot, name: object) -> str:
    """The name of an engine or a cut that is coupled to nothing."""
    own = named("engine or cut", name, now.positions)
    for engine, chain in now.coupled.items():
        if chain and own in (engine, *chain):
            raise InputError(
                f"{show(own)} is coupled to {show(chain[0] if own == engine else engine)}"
            )
    return own


def with_room_for(now: Snapshot, item: Vehicle) -> Snapshot:
    """The same snapshot, if a newcomer's name and place are free in it."""
    if item.name in now.positions:
        raise InputError(f"{show(item.name)} already stands at {now.positions[item.name]}")
    near = {
        name: at
        for name, at in now.positions.items()
        if len(at.path) > 1 or at.path[0].track in item.position.tracks
    }
    refuse_overlaps(now.yard, {**near, item.name: item.position}, "would stand")
    return now


def split(now: Snapshot, engine: str, at: int, keep: float, name: str) -> Snapshot:
    """A coupled cut as two, of which the one nearer the engine keeps its name."""
    yard, cut = now.yard, now.cuts[now.coupled[engine][at]]
    if name in now.positions:
        raise InputError(f"{show(name)} already stands at {now.positions[name]}")
    if keep > cut.length - SHORTEST_TRAIN:
        raise InputError(f"{show(cut.name)} is only {measure(cut.length, yard.unit, 3)} long")
    train = replace(now, coupled={engine: now.coupled[engine][: at + 1]}).train(engine)
    assert train
    pieces = parts(yard, train, [round(cut.length - keep, 9), keep])
    if train.path[0] != cut.position.path[0]:
        pieces = [piece.turned(yard) for piece in pieces]
    return replace(
        now,
        cuts={
            **now.cuts,
            cut.name: Vehicle(cut.name, rounded(pieces[1])),
            name: Vehicle(name, rounded(pieces[0])),
        },
    )
