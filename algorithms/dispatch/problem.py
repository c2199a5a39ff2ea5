"""Engines, cuts and jobs, checked before any planning."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from railnet import fields
from railnet.algorithms.costs import COUPLING
from railnet.clock import Clock
from railnet.errors import InputError, NoRoom, show, unknown
from railnet.position import Place, Position, Where, as_text, locate, parking_ban
from railnet.route import Conditions
from railnet.standing import refuse_overlaps, refuse_twins
from railnet.units import amount, train_length
from railnet.yard import Yard


class Vehicle(NamedTuple):
    """An engine or a cut where it stands. An engine with a `home` ends its shift there."""

    name: str
    position: Position
    home: str | None = None
    since: float = -math.inf  # When a cut came into the yard, if that was during the shift.

    @classmethod
    def checked(
        cls,
        yard: Yard,
        what: str,
        name: object,
        where: Where,
        length: object,
        home: Where | None = None,
    ) -> Vehicle:
        """`what` is `engine` or `cut`."""
        label = fields.name(name, f"the name of the {what}")
        try:
            size = train_length(length, "the length")
            position = locate(yard, as_text(where), size).position
            if home is not None:
                _refuse_if_banned(yard, as_text(home), size)
        except InputError as error:
            raise InputError(f"{what} {show(label)}: {error}") from None
        return cls(
            label,
            replace(position, offset=round(position.offset, 9)),
            None if home is None else as_text(home),
        )

    @property
    def length(self) -> float:
        """Its length."""
        return self.position.length


class Job(NamedTuple):
    """Take a cut to a position, or set it down against another cut. Times are in seconds."""

    name: str
    cut: str
    to: str
    ready: float = 0.0
    due: float | None = None
    priority: float = 1.0
    after: tuple[str, ...] = ()
    engine: str | None = None

    @classmethod
    def checked(cls, name: object, cut: object, to: Where, *rest: object) -> Job:
        """A job from the values of its fields in order, of which the last five may be None."""
        label = fields.name(name, "a job's name")
        ready, due, priority, after, engine = rest
        what = f"job {show(label)}"
        return cls(
            label,
            fields.name(cut, f"{what}: the cut"),
            as_text(to),
            amount(ready or 0, f"{what}: the ready time", zero=True),
            None if due is None else amount(due, f"{what}: the due time", zero=True),
            1.0 if priority is None else amount(priority, f"{what}: the priority", zero=True),
            tuple(
                fields.name(other, f"{what}: after") for other in fields.items(after or (), what)
            ),
            fields.optional_text(engine, f"{what}: the engine"),
        )


class Spell(NamedTuple):
    """From `start` until `end`, no move begins over this track, or with this engine."""

    name: str
    start: float
    end: float | None = None


@dataclass(frozen=True, repr=False)
class Problem:
    """A shift. `closures` and `pauses` are those that came up while it ran."""

    yard: Yard
    engines: tuple[Vehicle, ...]
    cuts: tuple[Vehicle, ...]
    jobs: tuple[Job, ...]
    conditions: Conditions
    coupling: float = COUPLING
    uncoupling: float = 0.0
    clock: Clock = Clock()  # noqa: RUF009
    closures: tuple[Spell, ...] = ()
    pauses: tuple[Spell, ...] = ()
    replanned: float = 0.0  # The moment from which it was last planned.

    def __post_init__(self) -> None:
        if not self.engines:
            raise InputError("there are no engines")
        stock = (*self.engines, *self.cuts)
        refuse_twins("engines or cut", [(item.name, str(item.position)) for item in stock])
        refuse_overlaps(
            self.yard, {item.name: item.position for item in stock if item.since < 0}, "stand"
        )
        homes = {name: home.position for name, home in self.homes.items() if not home.anywhere}
        refuse_overlaps(self.yard, homes, "would end")
        refuse_twins("job", [(job.name, job.to) for job in self.jobs])
        for job in self.jobs:
            try:
                self._check(job)
            except InputError as error:
                raise InputError(f"job {show(job.name)}: {error}") from None
        self.before  # noqa: B018  Putting the jobs in order is the check that it can be done.

    def __repr__(self) -> str:
        return (
            f"<Problem: {len(self.engines)} engines, {len(self.cuts)} cuts, {len(self.jobs)} jobs>"
        )

    def _check(self, job: Job) -> None:
        _known("cut", [job.cut], self.cut)
        _known("job", job.after, self.job)
        _known("engine", [job.engine] if job.engine else [], self.engine)
        if self.against(job) == job.cut:
            raise InputError("a cut cannot be set down against itself")
        bare = job.to.strip().rstrip("+-")
        if self.against(job) is None and not (
            {"@", ","} & {*bare} or self.yard.knows(bare) or self.yard.knows(job.to)
        ):
            labels = [*map(self.yard.label, self.yard.tracks), *self.cut]
            raise InputError(unknown("track or cut", job.to, labels))
        if self.against(job) is None:
            with suppress(NoRoom):  # That is only a job which cannot be done.
                _refuse_if_banned(self.yard, job.to, self.cut[job.cut].length)

    @cached_property
    def engine(self) -> dict[str, Vehicle]:
        """The engines by name."""
        return {engine.name: engine for engine in self.engines}

    @cached_property
    def cut(self) -> dict[str, Vehicle]:
        """The cuts by name."""
        return {cut.name: cut for cut in self.cuts}

    @cached_property
    def job(self) -> dict[str, Job]:
        """The jobs by name."""
        return {job.name: job for job in self.jobs}

    @cached_property
    def homes(self) -> dict[str, Place]:
        """Where each engine with a home is to end, facing either way."""
        return {
            engine.name: locate(self.yard, engine.home, engine.length)._replace(either_way=True)
            for engine in self.engines
            if engine.home is not None
        }

    def against(self, job: Job) -> str | None:
        """The cut that a job's `to` names, unless a track has that name too."""
        return job.to if job.to in self.cut and not self.yard.knows(job.to) else None

    @cached_property
    def before(self) -> dict[str, tuple[str, ...]]:
        """For each job, in a workable order: those in `after`, and earlier ones on its cut."""
        import networkx as nx  # Not at the top: importing railnet should not wait for it.

        graph = nx.DiGraph()
        graph.add_nodes_from(self.job)
        graph.add_edges_from((other, job.name) for job in self.jobs for other in job.after)
        if not nx.is_directed_acyclic_graph(graph):
            ring = [start for start, _ in nx.find_cycle(graph)][::-1]
            circle = " after ".join(map(show, [*ring, ring[0]]))
            raise InputError(f"the order of the jobs goes round in a circle: {circle}")
        row = {name: at for at, name in enumerate(self.job)}
        before: dict[str, tuple[str, ...]] = {}
        on_cut: dict[str, list[str]] = {cut: [] for cut in self.cut}
        for name in nx.lexicographical_topological_sort(graph, key=row.__getitem__):
            job = self.job[name]
            before[name] = tuple(dict.fromkeys([*job.after, *on_cut[job.cut]]))
            on_cut[job.cut].append(name)
        return before

    def closed_at(self, time: float) -> tuple[str, ...]:
        """The tracks that a move which begins then must keep off."""
        shut = [
            s.name for s in self.closures if s.start <= time and (s.end is None or time < s.end)
        ]
        return tuple(dict.fromkeys([*self.conditions.closed, *shut]))


def _refuse_if_banned(yard: Yard, text: str, length: float) -> None:
    if ban := parking_ban(yard, locate(yard, text, length).position, arriving=True):
        raise InputError(ban)


def _known(what: str, names: Iterable[str], valid: Iterable[str]) -> None:
    for name in names:
        if name not in valid:
            raise InputError(unknown(what, name, valid))
