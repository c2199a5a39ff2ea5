"""The outbound side of a play: which cut is pulled when, to which track, and what is overdue."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from railnet.algorithms.day import building
from railnet.algorithms.day.building import Build, Late
from railnet.algorithms.day.forecast import Pull
from railnet.algorithms.day.ground import Ground
from railnet.algorithms.day.problem import PULL_OUT
from railnet.algorithms.day.shift import Shift
from railnet.algorithms.day.site import Siding
from railnet.algorithms.day.work import Departure, Stuck
from railnet.errors import show
from railnet.units import EPS

Key = tuple[int, float]

_AHEAD = 5400.0  # A cut that is ready may be pulled so long before its time, which leaves slack.
_GRACE, _CHANCES = 300.0, 2  # A train gets so many new plans before it goes as it is.
_LIGHT = 3  # An engine's run to a cut may take as long as so many pull-outs.
_SIDINGS = 3  # Tried for one train at one time.


class Outbound:
    """`pulls` are yet to be made. A departure that is `closed` takes no more cuts."""

    def __init__(self, shift: Shift) -> None:
        self.shift, self.site = shift, shift.site
        self.pulls: list[Pull] = []
        self.builds: dict[Key, Build] = {}
        self.closed: set[Key] = set()
        self.left: list[Departure] = []
        self.leaves: dict[str, float] = {}  # By car.
        self.lost: Stuck | None = None  # Why the last connection was lost.
        self.wants_engine = False
        self._failed: dict[Key, Stuck] = {}
        self._misses = Counter[Key]()

    def follow(self, pulls: Sequence[Pull]) -> None:
        """Take the pull-outs from a script."""
        for key in {pull.key for pull in self.pulls}:
            self.shift.goes(key)
        self.pulls, self._failed = list(pulls), {}
        self.shift.refusals.clear()

    def depart(self) -> bool:
        """Send off one train whose road locomotive is due."""
        shift = self.shift
        for key, build in self.builds.items():
            assert build.booking
            if shift.is_due(build.booking.start - self.site.problem.coupling):
                name = shift.locomotive(self.site.traffic.outbound[build.outbound].train)
                building.depart(self.site, shift.ground, build, name)
                self.left.append(Departure(*key, build.departure, name))
                self.leaves |= dict.fromkeys(build.stock, build.departure)
                self.closed.add(key)
                del self.builds[key]
                shift.refusals.clear()
                return True
        return False

    def _ready(self) -> Iterator[Pull]:
        """Those whose turn it is on their track and their train, and whose cars are on the way."""
        shift, tracks, trains = self.shift, set(), set()
        traffic = self.site.traffic
        window, light = traffic.rules.build_window, _LIGHT * traffic.quickest_pull_out
        for pull in self.pulls:
            if not shift.is_due(pull.start - _AHEAD):
                return
            turn = pull.track not in tracks and pull.key not in trains
            tracks.add(pull.track)
            trains.add(pull.key)
            there = len(shift.bowl.queues[pull.track]) >= len(pull.cars)
            # Where the window is tight, the engine sets off before it opens.
            opens = min(pull.departure - window, pull.latest - light)
            if turn and there and pull.key not in self.closed and shift.is_due(opens):
                yield pull

    def pull(self) -> bool:
        """Give a free engine the most pressing cut that can be pulled now."""
        shift, self.wants_engine = self.shift, False
        ready = sorted(self._ready(), key=lambda pull: pull.latest)
        free = shift.free(PULL_OUT) if ready else []
        for pull in ready:
            sidings, due = self._sidings(pull), shift.is_due(pull.start)
            if not free or not sidings:
                self.wants_engine |= bool(sidings)
                if due and sidings:
                    shift.waits(pull.key, "the pull-out engines", "a cut waits for one")
                elif due:
                    shift.waits(pull.key, "the departure tracks", "a cut waits for one")
                continue
            if self._could_hinder(pull):
                continue
            pulls = self._with_next(pull)
            for siding in sidings:
                for own in dict.fromkeys((pulls, pulls[:1])):
                    key = own, siding, *free
                    if shift.attempt(key, partial(self._pull, own, siding, free)):
                        return True
                    self._failed[pull.key] = shift.refusals[key]
        return False

    def _could_hinder(self, pull: Pull) -> bool:
        """A cut is pulled before its time only if no other will need the engine meanwhile."""
        shift = self.shift
        takes = self.site.traffic.pull_out(pull.track, 0.0).seconds
        soon = shift.now + 2 * takes
        pressing = (
            p for p in self.pulls if p.key != pull.key and p.latest < min(soon, pull.latest)
        )
        return not shift.is_due(pull.start) and any(True for _ in pressing)

    def _with_next(self, pull: Pull) -> tuple[Pull, ...]:
        """The engine stays on its train for the next cuts, if they are there and none presses."""
        shift, own = self.shift, [pull]
        taken = Counter({pull.track: len(pull.cars)})
        behind = {p.track for p in self.pulls[: self.pulls.index(pull)]}
        for other in self.pulls[self.pulls.index(pull) + 1 :]:
            if other.key != pull.key:
                behind.add(other.track)
                continue
            taken[other.track] += len(other.cars)
            pressed = any(p.key != pull.key and p.latest < other.latest for p in self.pulls)
            there = len(shift.bowl.queues[other.track]) >= taken[other.track]
            if pressed or not there or other.track in behind:
                break
            own.append(other)
        return tuple(own)

    def _sidings(self, pull: Pull) -> list[Siding]:
        """The shortest that hold the train. With none free, one for its first cut, at the last."""
        if build := self.builds.get(pull.key):
            return [build.siding] if build.siding else []
        shift, cars = self.shift, self.site.traffic.cars
        vacant = shift.vacant(self.site.departures)
        own = [sum(cars[car].length for car in p.cars) for p in self.pulls if p.key == pull.key]
        sooner = {p.key for p in self.pulls if p.departure < pull.departure} - self.builds.keys()
        if len(vacant) <= len(sooner) and not shift.is_due(pull.start):
            return []
        whole = [siding for siding in vacant if siding.room >= sum(own) - EPS]
        if whole or not shift.is_due(pull.start):
            return whole[:_SIDINGS]
        return list(islice((s for s in reversed(vacant) if s.room >= own[0] - EPS), _SIDINGS))

    def _pull(
        self, pulls: Sequence[Pull], siding: Siding, free: Sequence[str], ground: Ground
    ) -> None:
        shift, first = self.shift, pulls[0]
        build = self.builds.get(first.key) or Build(*first.key, first.departure, siding)
        if build.opened + self.site.traffic.rules.build_window >= first.departure > build.departure:
            build = replace(build, departure=first.departure)
        cuts = [shift.bowl.names(pull.cars) for pull in pulls]
        build, engine, hauls = building.pull_out(self.site, ground, build, cuts, free)
        self.builds[build.key], began = build, shift.now
        for pull, haul in zip(pulls, hauls, strict=True):
            pulled = haul.start - self.site.problem.coupling
            shift.bowl.take(pull.track, len(pull.cars), pulled, haul.end)
            length = ground.length(shift.bowl.names(pull.cars))
            routed = self.site.traffic.pull_out(pull.track, length).seconds
            shift.lessons.overruns.append(haul.end - began - routed)
            self.pulls.remove(pull)
            began = haul.end
        shift.took(engine)
        shift.goes(build.key)
        self._failed.pop(build.key, None)

    def has_missed(self) -> bool:
        """Whether a connection can no longer be made, so that the rest must be planned again."""
        shift = self.shift
        for pull in self.pulls:
            failed = self._failed.get(pull.key)
            late, gone = isinstance(failed, Late), pull.key in self.closed
            if late or gone or shift.is_due(max(pull.start, pull.latest) + _GRACE):
                self._misses[pull.key] += 1
                if late or self._misses[pull.key] > _CHANCES:
                    self.closed.add(pull.key)
                over = failed.seconds if isinstance(failed, Late) else _GRACE
                shift.lessons.missed(pull.outbound, over, tracks=not self._sidings(pull))
                name = show(self.site.traffic.outbound[pull.outbound].train)
                self.lost = failed or Stuck(f"the cars for train {name} cannot be pulled in time")
                return True
            if pull.start > shift.now + _AHEAD:
                break
        return False
