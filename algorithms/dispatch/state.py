"""A live yard: where engines and cuts stand, what is coupled, and which tracks are closed."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

from railnet import fields
from railnet.algorithms.dispatch import shunting
from railnet.algorithms.dispatch.offers import Offer, Offers
from railnet.algorithms.dispatch.problem import COUPLING, Job, Problem, Vehicle
from railnet.algorithms.routing.answering import Answering
from railnet.errors import InputError, show, unknown
from railnet.position import Position, Where, as_text
from railnet.route import Conditions, Route, Speeds
from railnet.schedule import Schedule, carried, parts
from railnet.standing import joined, refuse_overlaps
from railnet.units import SHORTEST_TRAIN, amount, measure, train_length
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
                name: item._replace(position=_rounded(positions.get(name, item.position)))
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
        own = {"engines": tuple(self.engines.values()), "cuts": tuple(self.cuts.values())} | more
        times = {"coupling": self.coupling, "uncoupling": self.uncoupling}
        return Problem(self.yard, jobs=tuple(jobs), conditions=self.conditions, **times, **own)


class YardState:
    """What stands where in a yard, kept up to date by a yard system.

    Every operation is made whole or raises and changes nothing. Threads may share a state.

    >>> import railnet
    >>> state = railnet.YardState(railnet.load("tiny"))
    >>> state.add_engine("E1", "lead+@0", 20)
    >>> state.add_cut("tanks", "a+@50", 100)
    >>> state.move("E1", "tanks").distance
    230.0
    >>> state.couple("E1", "tanks")
    >>> state.uncouple("E1", keep=40, name="rest")
    >>> _ = state.move("E1", "b")
    >>> {name: (str(cut.position), cut.length) for name, cut in state.cuts.items()}
    {'tanks': ('b+@60', 40.0), 'rest': ('a+@90', 60.0)}
    """

    def __init__(
        self,
        yard: Yard,
        *,
        closed: Iterable[str] = (),
        speeds: Speeds | None = None,
        margin: float = 0.0,
        coupling_time: float = COUPLING,
        uncoupling_time: float = 0.0,
    ) -> None:
        if not isinstance(yard, Yard):
            raise InputError(f"a YardState needs a Yard, as from railnet.load, not {show(yard)}")
        conditions = Conditions.checked(yard, (), closed, speeds, margin)
        coupling = amount(coupling_time, "the coupling time", zero=True)
        uncoupling = amount(uncoupling_time, "the uncoupling time", zero=True)
        self._now = Snapshot(yard, conditions, coupling, uncoupling, {}, {}, {})
        self._changing = threading.Lock()

    def __repr__(self) -> str:
        return f"<YardState: {len(self.engines)} engines, {len(self.cuts)} cuts>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, YardState) and self._now == other._now

    def __reduce__(self) -> tuple[Any, ...]:
        return restored, (self._now,)

    def copy(self) -> YardState:
        """A state that changes apart from this one, to try things on."""
        return restored(self._now)

    @cached_property
    def _answering(self) -> Answering:
        return Answering(self.yard, compiled=False)

    @property
    def yard(self) -> Yard:
        """The yard."""
        return self._now.yard

    @property
    def engines(self) -> Mapping[str, Vehicle]:
        """Each engine's `position`, `length` and `home`, by name."""
        return MappingProxyType(self._now.engines)

    @property
    def cuts(self) -> Mapping[str, Vehicle]:
        """Each cut's `position` and `length`, by name."""
        return MappingProxyType(self._now.cuts)

    @property
    def closed(self) -> tuple[str, ...]:
        """The tracks that are closed, beyond those closed in the yard itself."""
        return self._now.conditions.closed

    def coupled(self, engine: str) -> tuple[str, ...]:
        """The cuts on an engine, the nearest first."""
        now = self._now
        return now.coupled[_named("engine", engine, now.engines)]

    def add_engine(
        self, name: str, position: Where, length: float, home: Where | None = None
    ) -> None:
        """Stand an engine in the yard. A dispatched engine with a `home` ends its shift there."""
        engine = Vehicle.checked(self.yard, "engine", name, position, length, home)
        with self._changing:
            now = _with_room_for(self._now, engine)
            engines, coupled = (
                {**now.engines, engine.name: engine},
                {**now.coupled, engine.name: ()},
            )
            self._now = replace(now, engines=engines, coupled=coupled)

    def add_cut(self, name: str, position: Where, length: float) -> None:
        """Stand a cut in the yard."""
        cut = Vehicle.checked(self.yard, "cut", name, position, length)
        with self._changing:
            now = _with_room_for(self._now, cut)
            self._now = replace(now, cuts={**now.cuts, cut.name: cut})

    def remove(self, name: str) -> None:
        """Take an engine or a cut that is coupled to nothing out of the yard."""
        with self._changing:
            now = self._now
            gone = _loose(now, name)
            kept = (
                {k: v for k, v in own.items() if k != gone}
                for own in (now.engines, now.cuts, now.coupled)
            )
            self._now = replace(now, **dict(zip(("engines", "cuts", "coupled"), kept, strict=True)))  # type: ignore[arg-type]

    def place(self, name: str, position: Where) -> None:
        """Note that something which is coupled to nothing stands elsewhere, however it got there."""
        with self._changing:
            now = self._now
            own = _loose(now, name)
            what = "engine" if own in now.engines else "cut"
            moved = Vehicle.checked(now.yard, what, own, position, now.positions[own].length)
            after = now.placing({own: moved.position})
            refuse_overlaps(now.yard, after.positions, "would stand")
            self._now = after

    def couple(self, engine: str, cut: str) -> None:
        """Couple a cut that stands against the engine, or against the last cut on it."""
        with self._changing:
            now = self._now
            own, cars = _named("engine", engine, now.engines), _named("cut", cut, now.cuts)
            _loose(now, cars)
            if now.train(own, cars) is None:
                last = (own, *now.coupled[own])[-1]
                raise InputError(
                    f"{show(cars)} at {now.positions[cars]} does not stand against the free end "
                    f"of {show(last)} at {now.positions[last]}"
                )
            self._now = replace(now, coupled={**now.coupled, own: (*now.coupled[own], cars)})

    def uncouple(
        self,
        engine: str,
        cut: str | None = None,
        *,
        keep: float | None = None,
        name: str | None = None,
    ) -> None:
        """Leave all of an engine's cuts standing, or `cut` and those beyond it.

        With `keep`, that much of `cut` (or of the last cut) stays on the engine, and the rest of it
        becomes a new cut with this `name`.
        """
        with self._changing:
            now = self._now
            own = _named("engine", engine, now.engines)
            if not (chain := now.coupled[own]):
                raise InputError(f"{show(own)} has no cut to uncouple")
            at = (
                (0 if keep is None else len(chain) - 1)
                if cut is None
                else chain.index(_named("coupled cut", cut, chain))
            )
            if (keep is None) != (name is None):
                raise InputError(
                    "to uncouple part of a cut, give both keep and a name for the rest"
                )
            if keep is not None:
                now, at = (
                    _split(now, own, at, train_length(keep, "keep"), fields.name(name, "the name")),
                    at + 1,
                )
            self._now = replace(now, coupled={**now.coupled, own: chain[:at]})

    def route(self, engine: str, to: Where, *, either_way: bool = False) -> Route:
        """The quickest route for an engine with its cuts, to a position or up against a cut."""
        return self._route(self._now, engine, to, either_way)

    def move(self, engine: str, to: Where, *, either_way: bool = False) -> Route:
        """Make the move of `route`, and return it. Raises `NoRoute`, which names what is in the way."""
        with self._changing:
            now = self._now
            route = self._route(now, engine, to, either_way)
            own = _named("engine", engine, now.engines)
            self._now = now.placing(carried(route, (*now.coupled[own][::-1], own), now.positions))
        return route

    def _route(self, now: Snapshot, engine: str, to: Where, either_way: bool) -> Route:
        own = _named("engine", engine, now.engines)
        stock, train = (own, *now.coupled[own]), now.train(own)
        assert train
        others = {name: position for name, position in now.positions.items() if name not in stock}
        if (goal := as_text(to)) in stock:
            raise InputError(f"{show(goal)} is part of the train that is to move")
        return shunting.route(
            self._answering, now.conditions, others, train, goal, either_way, light=not stock[1:]
        )

    def close_track(self, track: str) -> None:
        """Take a track out of use. What stands on it cannot move until it is open again."""
        self._set_closed(track, closed=True)

    def open_track(self, track: str) -> None:
        """Put a track that was closed here back in use."""
        self._set_closed(track, closed=False)

    def _set_closed(self, track: str, *, closed: bool) -> None:
        found = self.yard.track(fields.identifier(track, "a track"))
        if found.closed and not closed:
            raise InputError(
                f"track {show(track)} is closed in the yard itself; open it with corrections"
            )
        with self._changing:
            now = self._now
            shut = (*(id for id in now.conditions.closed if id != found.id), *[found.id] * closed)
            self._now = replace(now, conditions=replace(now.conditions, closed=shut))

    def offers(self, cut: str, to: Where | None = None) -> list[Offer]:
        """Each free engine that can get to a cut and, if given, take it `to` there; nearest first."""
        return self._offers(cut, to).all()

    def nearest(self, cut: str, to: Where | None = None) -> Offer:
        """The first of the `offers`. Raises `NoRoute`, which names what is in the way."""
        offers = self._offers(cut, to)
        if found := offers.all():
            return found[0]
        raise offers.refusal()

    def _offers(self, cut: str, to: Where | None) -> Offers:
        now = self._now
        cars = _named("cut", cut, now.cuts)
        # An engine with other cars on it is busy, and only stands in the way.
        busy = {
            name: e for name, e in now.engines.items() if now.coupled[name] not in ((), (cars,))
        }
        free = {name: engine for name, engine in now.engines.items() if name not in busy}
        if not free:
            raise InputError("there is no engine without other cars on it")
        jobs = [] if to is None else [Job(f"for {cars}", cars, as_text(to))]
        problem = replace(now, engines=free, cuts={**now.cuts, **busy}).problem(jobs)
        return Offers(problem, cars, self._answering)


def snapshot(state: YardState) -> Snapshot:
    """A state as it is now, for the package's own use."""
    return state._now


def restored(now: Snapshot) -> YardState:
    """The state of a snapshot."""
    state = YardState(now.yard)
    state._now = now
    return state


def during(problem: Problem, schedule: Schedule, time: float) -> YardState:
    """The state at a moment of a plan."""
    where = schedule.positions(time)
    engines, cuts = (
        {
            item.name: Vehicle(item.name, _rounded(where[item.name]), item.home)
            for item in own
            if item.name in where
        }
        for own in (problem.engines, problem.cuts)
    )
    coupled: dict[str, tuple[str, ...]] = dict.fromkeys(engines, ())
    coupled |= {t.stock[-1]: t.stock[-2::-1] for t in schedule.trips if t.start <= time < t.end}
    conditions = replace(problem.conditions, closed=problem.closed_at(time))
    return restored(
        Snapshot(
            problem.yard, conditions, problem.coupling, problem.uncoupling, engines, cuts, coupled
        )
    )


def _rounded(position: Position) -> Position:
    """As it is saved, so that a state equals itself when it is loaded."""
    return replace(position, offset=round(position.offset, 9))


def _named(what: str, name: object, valid: Iterable[str]) -> str:
    if (own := fields.name(name, f"the {what}")) not in valid:
        raise InputError(unknown(what, name, valid))
    return own


def _loose(now: Snapshot, name: object) -> str:
    own = _named("engine or cut", name, now.positions)
    for engine, chain in now.coupled.items():
        if chain and own in (engine, *chain):
            raise InputError(
                f"{show(own)} is coupled to {show(chain[0] if own == engine else engine)}"
            )
    return own


def _with_room_for(now: Snapshot, item: Vehicle) -> Snapshot:
    if item.name in now.positions:
        raise InputError(f"{show(item.name)} already stands at {now.positions[item.name]}")
    near = {
        name: at
        for name, at in now.positions.items()
        if len(at.path) > 1 or at.path[0].track in item.position.tracks
    }
    refuse_overlaps(now.yard, {**near, item.name: item.position}, "would stand")
    return now


def _split(now: Snapshot, engine: str, at: int, keep: float, name: str) -> Snapshot:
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
            cut.name: Vehicle(cut.name, _rounded(pieces[1])),
            name: Vehicle(name, _rounded(pieces[0])),
        },
    )
