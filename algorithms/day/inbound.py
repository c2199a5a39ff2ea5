"""The inbound side of a play: which train comes in where, and who works the hump when."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping, Sequence
from functools import partial

from railnet.algorithms.day import receiving
from railnet.algorithms.day.ground import Ground
from railnet.algorithms.day.problem import HUMP, PULL_OUT
from railnet.algorithms.day.shift import Shift
from railnet.algorithms.day.site import Siding
from railnet.algorithms.day.work import AT_THE_HUMP, OUTSIDE, Stuck
from railnet.errors import show
from railnet.position import parking_ban
from railnet.units import EPS

_ON_TRAINS = 2  # One engine humps while another gets ready.


class Inbound:
    """`coming` has the cars of each portion that are yet to roll, in hump order."""

    def __init__(self, shift: Shift) -> None:
        self.shift, self.site = shift, shift.site
        self.coming = {at: deque(portion.cars) for at, portion in enumerate(self.site.portions)}
        self._tracks: Mapping[int, int] = {}
        self._sidings: dict[int, Siding] = {}
        self._engines: dict[int, str] = {}
        self._at_crest = False  # Whether the first portion is.
        self._next = self._ended = shift.now  # When a car can roll, and when the last train had.
        self.stalled = False
        crews, tracks = self.site.crews, self.site.yard.tracks.values()
        # A train may have to come back from the hump, so that its engine can make room.
        self._keeps_sidings = set(crews[PULL_OUT]) <= set(crews[HUMP]) and any(
            track.no_parking for track in tracks
        )

    def follow(self, order: Sequence[int], tracks: Mapping[int, int]) -> None:
        """Take the hump order and the cars' tracks from a script."""
        self.coming, self._tracks = {at: self.coming[at] for at in order}, tracks

    def work(self) -> bool:
        """Do one thing that can be done now."""
        return bool(self.coming) and (self._hump() or self._couple() or self._admit())

    def order(self) -> list[int]:
        """The hump order. If its first train cannot come in, those that are in go before it."""
        inside = [at for at in self.coming if at in self._sidings] if self.is_shut_out() else []
        return list(dict.fromkeys([*inside, *self.coming]))

    def is_shut_out(self) -> bool:
        """Whether the next train to be humped waits outside for others that wait for it."""
        at, shift = next(iter(self.coming), None), self.shift
        if at is None or at in self._sidings or not self._sidings or shift.astray:
            return False
        return self.site.portions[at].arrival <= shift.now

    def _hump(self) -> bool:
        shift, at = self.shift, next(iter(self.coming))
        engine, train = self._engines.get(at), self.site.portions[at].train
        if self._at_crest or (self.stalled and engine is None):
            return shift.is_due(self._next) and self._roll(at, engine)
        if engine is None or not shift.is_due(shift.ground.rake_of[engine].free):
            return False
        job = partial(receiving.push_up, self.site, engine=engine, train=train)
        self._at_crest = shift.attempt(("push", at), job)
        if self._at_crest:
            self._next = max(self._next, shift.ground.rake_of[engine].free)
            shift.lessons.pushed(at, self._next, self._ended)
        return self._at_crest

    def _roll(self, at: int, engine: str | None) -> bool:
        shift, cars = self.shift, self.coming[at]
        track = self._tracks[cars[0]]
        lacks = shift.bowl.lacks(shift.ground, cars[0], track)
        self.stalled = bool(lacks)
        if lacks:
            shift.waits(
                HUMP,
                f"{AT_THE_HUMP}, for track {show(self.site.traffic.tracks[track].name)}",
                lacks,
            )
            for time in shift.bowl.changes(shift.now):
                shift.is_due(time)
        if lacks or engine is None:
            return False
        shift.goes(HUMP)
        self._next = shift.bowl.roll(shift.ground, cars.popleft(), track, engine)
        shift.lessons.rolled(self._next - shift.now, shift.bowl.rolling)
        if not cars:
            del self.coming[at], self._sidings[at]
            self._at_crest, self._ended = False, self._next
            self._release(at)
        return True

    def _release(self, at: int) -> None:
        engine = self._engines.pop(at)
        self.shift.at_hump.remove(engine)
        self.shift.astray.append(engine)
        self.shift.refusals.clear()

    def spare_an_engine(self) -> bool:
        """Leave a train that cannot go on, if no other engine is there to make room for it."""
        shift, site, crew = self.shift, self.site, self.site.crews[PULL_OUT]
        if not (self.stalled and shift.at_hump.issuperset(crew)):
            return False
        at = next(at for at in reversed(self._engines) if self._engines[at] in crew)
        engine, train = self._engines[at], site.portions[at].train
        rake = shift.ground.rake_of[engine]
        if parking_ban(site.yard, shift.ground.part(rake, rake.stock[:-1])):
            track = self._sidings[at].track
            job = partial(receiving.draw_back, site, engine=engine, track=track, train=train)
            if not shift.attempt(("draw back", at), job):
                return False
            self._at_crest = False
        self._release(at)
        return True

    def _couple(self) -> bool:
        shift, at = self.shift, next((at for at in self.coming if at not in self._engines), None)
        if at not in self._sidings or len(self._engines) == _ON_TRAINS:
            return False
        assert at is not None
        first = at == next(iter(self.coming))
        others = set(self.site.crews[PULL_OUT]) - shift.at_hump
        free = [
            name for name in shift.free(HUMP) if others - {name} or (first and not self.stalled)
        ]
        if not free:
            return False
        last, train = self.site.traffic.cars[self.coming[at][-1]].name, self.site.portions[at].train

        def job(ground: Ground) -> None:
            self._engines[at] = receiving.couple(self.site, ground, last, free, train)

        if not shift.attempt(("couple", at, *free), job):
            return False
        shift.took(engine := self._engines[at])
        shift.at_hump.add(engine)
        coupled = shift.ground.rake_of[engine].free
        self._next = max(self._next, coupled) if first and self._at_crest else self._next
        return True

    def _admit(self) -> bool:
        shift, portions = self.shift, self.site.portions
        for at in sorted(self.coming.keys() - self._sidings.keys()):
            if not shift.is_due(portions[at].arrival):
                return False
            for siding in shift.vacant(self.site.arrivals):
                kept = self._keeps_sidings and siding in self._sidings.values()
                fits = not kept and siding.room >= portions[at].length - EPS
                key = "arrive", at, siding, not shift.at_hump
                if (
                    fits
                    and self._leaves_room(at, siding)
                    and shift.attempt(key, partial(self._arrive, at, siding))
                ):
                    self._sidings[at] = siding
                    shift.goes(at)
                    return True
            shift.waits(at, OUTSIDE, "a train waits outside for one")
        return False

    def _arrive(self, at: int, siding: Siding, ground: Ground) -> None:
        shift, portion = self.shift, self.site.portions[at]
        name = shift.locomotive(portion.train)
        stopped = receiving.arrive(self.site, ground, portion, siding.track, name)
        there, back = receiving.is_served(self.site, ground, portion)
        # With no other train in, there is nothing to wait for; the play will say what is stuck.
        if self._sidings and not (there and (back or not (shift.at_hump or shift.astray))):
            raise Stuck(f"train {show(portion.train)} would leave the hump engines no way round")
        shift.lessons.entries[at] = stopped - shift.now

    def _leaves_room(self, at: int, siding: Siding) -> bool:
        """Whether each train that is humped before this one can still come in."""
        free = set(self.site.arrivals) - {siding, *self._sidings.values()}
        for other in self.coming:
            if other == at:
                break
            if other in self._sidings:
                free.add(self._sidings[other])
            elif all(each.room < self.site.portions[other].length - EPS for each in free):
                return False
        return True
