"""A live yard: where engines and cuts stand, what is coupled, and which tracks are closed."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from railnet import fields
from railnet.algorithms.costs import COUPLING
from railnet.algorithms.dispatch import shunting
from railnet.algorithms.dispatch.plan import Offer
from railnet.algorithms.dispatch.problem import Job, Problem, Vehicle
from railnet.algorithms.dispatch.snapshot import (
    Snapshot,
    loose,
    named,
    rounded,
    split,
    with_room_for,
)
from railnet.algorithms.routing.answering import Answering
from railnet.errors import InputError, show
from railnet.position import Where, as_text
from railnet.route import Conditions, Route, Speeds
from railnet.schedule import Schedule, carried
from railnet.standing import refuse_overlaps
from railnet.units import amount, train_length
from railnet.yard import Yard

if TYPE_CHECKING:
    from railnet.algorithms.dispatch.offers import Offers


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
        return now.coupled[named("engine", engine, now.engines)]

    def add_engine(
        self, name: str, position: Where, length: float, home: Where | None = None
    ) -> None:
        """Stand an engine in the yard. A dispatched engine with a `home` ends its shift there."""
        engine = Vehicle.checked(self.yard, "engine", name, position, length, home)
        with self._changing:
            now = with_room_for(self._now, engine)
            engines, coupled = (
                {**now.engines, engine.name: engine},
                {**now.coupled, engine.name: ()},
            )
            self._now = replace(now, engines=engines, coupled=coupled)

    def add_cut(self, name: str, position: Where, length: float) -> None:
        """Stand a cut in the yard."""
        cut = Vehicle.checked(self.yard, "cut", name, position, length)
        with self._changing:
            now = with_room_for(self._now, cut)
            self._now = replace(now, cuts={**now.cuts, cut.name: cut})

    def remove(self, name: str) -> None:
        """Take an engine or a cut that is coupled to nothing out of the yard."""
        with self._changing:
            now = self._now
            gone = loose(now, name)
            kept = (
                {k: v for k, v in own.items() if k != gone}
                for own in (now.engines, now.cuts, now.coupled)
            )
            self._now = replace(now, **dict(zip(("engines", "cuts", "coupled"), kept, strict=True)))  # type: ignore[arg-type]

    def place(self, name: str, position: Where) -> None:
        """Note that something uncoupled stands elsewhere, however it got there."""
        with self._changing:
            now = self._now
            own = loose(now, name)
            what = "engine" if own in now.engines else "cut"
            moved = Vehicle.checked(now.yard, what, own, position, now.positions[own].length)
            after = now.placing({own: moved.position})
            refuse_overlaps(now.yard, after.positions, "would stand")
            self._now = after

    def couple(self, engine: str, cut: str) -> None:
        """Couple a cut that stands against the engine, or against the last cut on it."""
        with self._changing:
            now = self._now
            own, cars = named("engine", engine, now.engines), named("cut", cut, now.cuts)
            loose(now, cars)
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
            own = named("engine", engine, now.engines)
            if not (chain := now.coupled[own]):
                raise InputError(f"{show(own)} has no cut to uncouple")
            at = (
                (0 if keep is None else len(chain) - 1)
                if cut is None
                else chain.index(named("coupled cut", cut, chain))
            )
            if (keep is None) != (name is None):
                raise InputError(
                    "to uncouple part of a cut, give both keep and a name for the rest"
                )
            if keep is not None:
                now, at = (
                    split(now, own, at, train_length(keep, "keep"), fields.name(name, "the name")),
                    at + 1,
                )
            self._now = replace(now, coupled={**now.coupled, own: chain[:at]})

    def route(self, engine: str, to: Where, *, either_way: bool = False) -> Route:
        """The quickest route for an engine with its cuts, to a position or up against a cut."""
        return self._route(self._now, engine, to, either_way)

    def move(self, engine: str, to: Where, *, either_way: bool = False) -> Route:
        """Make the move of `route`, and return it. `NoRoute` names what is in the way."""
        with self._changing:
            now = self._now
            route = self._route(now, engine, to, either_way)
            own = named("engine", engine, now.engines)
            self._now = now.placing(carried(route, (*now.coupled[own][::-1], own), now.positions))
        return route

    def _route(self, now: Snapshot, engine: str, to: Where, either_way: bool) -> Route:
        own = named("engine", engine, now.engines)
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
        """Each free engine that can get to a cut, and take it `to` a place; nearest first."""
        return self._offers(cut, to).all()

    def nearest(self, cut: str, to: Where | None = None) -> Offer:
        """The first of the `offers`. Raises `NoRoute`, which names what is in the way."""
        offers = self._offers(cut, to)
        if found := offers.all():
            return found[0]
        raise offers.refusal()

    def _offers(self, cut: str, to: Where | None) -> Offers:
        from railnet.algorithms.dispatch.offers import Offers  # It loads the whole search.

        now = self._now
        cars = named("cut", cut, now.cuts)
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
            item.name: Vehicle(item.name, rounded(where[item.name]), item.home)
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
