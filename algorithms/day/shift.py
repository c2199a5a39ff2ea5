"""The state of a play that its inbound and its outbound side share."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Hashable
from itertools import count

from railnet.algorithms.day import engines
from railnet.algorithms.day.ground import Ground
from railnet.algorithms.day.humping import Bowl
from railnet.algorithms.day.lessons import Lessons
from railnet.algorithms.day.site import Siding, Site
from railnet.algorithms.day.work import Jam, Stuck
from railnet.standing import refuse_overlaps


class Shift:
    """The ground, the bowl, the engines and the clock."""

    def __init__(self, site: Site) -> None:
        problem, self.site = site.problem, site
        lengths = {car.name: car.length for car in site.traffic.cars}
        lengths |= {engine.name: engine.length for engine in problem.engines}
        self.ground = Ground(site.ways.rules, lengths, site.traffic.start)
        turn = problem.conditions.speeds.reversal
        for name, position in problem.starts.items():
            self.ground.add([name], position, -math.inf, name)
            self.ground.put([name], position, self.now - turn)
            self.ground.turned[name] = False
        self.bowl = Bowl(site, self.ground)
        refuse_overlaps(
            site.yard, {rake.stock[0]: rake.position for rake in self.ground.rakes}, "stand"
        )
        self.lessons = Lessons()
        self.at_hump: set[str] = set()  # The engines that are on inbound trains.
        self.astray = list(problem.starts)  # Those that are yet to go home.
        self.jams: list[Jam] = []
        self.refusals: dict[Hashable, Stuck] = {}
        self._waits: dict[Hashable, tuple[str, str, float]] = {}
        self._alarms: list[float] = []

    @property
    def now(self) -> float:
        """No move starts before this."""
        return self.ground.now

    def is_due(self, time: float) -> bool:
        """Whether a time has come. If not, the play will stop there."""
        if time > self.now and time not in self._alarms:
            heapq.heappush(self._alarms, time)
        return time <= self.now

    def advance(self) -> bool:
        """Go on to the next time that anything waits for, if there is one."""
        if self._alarms:
            self.ground.advance(heapq.heappop(self._alarms))
            return True
        return False

    def free(self, duty: str) -> list[str]:
        """The engines of a crew that have no job now."""
        crew = (name for name in self.site.crews[duty] if name not in self.at_hump)
        return [name for name in crew if self.is_due(self.ground.rake_of[name].free)]

    def vacant(self, sidings: list[Siding]) -> list[Siding]:
        """Those on which nothing stands, or will."""
        taken = {way.track for rake in self.ground.rakes for way in rake.position.path}
        return [siding for siding in sidings if siding.track not in taken]

    def attempt(self, key: Hashable, job: Callable[[Ground], object]) -> bool:
        """Do a job if all of it fits. One that did not is tried again only once things change."""
        if key in self.refusals:
            return False
        ground = self.ground.copy()
        try:
            job(ground)
        except Stuck as stuck:
            self.refusals[key] = stuck
            return False
        self.ground = ground
        self.refusals.clear()
        return True

    def send_home(self) -> bool:
        """Bring in one of the engines that are astray."""
        for name in self.astray:
            if self.attempt(name, lambda ground: engines.go_home(self.site, ground, name)):  # noqa: B023
                self.astray.remove(name)
                return True
        return False

    def took(self, engine: str) -> None:
        """An engine has been given a job, and need not go home first."""
        self.astray = [name for name in self.astray if name != engine]

    def locomotive(self, train: str) -> str:
        """A name for a train's road locomotive that nothing else has."""
        names = (f"{train} locomotive{f' {n}' * (n > 1)}" for n in count(1))
        taken = {item.name for item in self.ground.stock if item.powered}
        lengths, size = self.ground.lengths, self.site.problem.locomotive
        name = next(n for n in names if n not in taken and n not in self.site.names)
        lengths[name] = size
        return name

    def waits(self, key: Hashable, place: str, cause: str) -> None:
        """Something is held up from now on, or still is."""
        if self._waits.get(key, ())[:2] != (place, cause):
            self.goes(key)
            self._waits[key] = place, cause, self.now

    def goes(self, key: Hashable) -> None:
        """It is no longer held up."""
        if (wait := self._waits.pop(key, None)) and self.now > wait[2]:
            self.jams.append(Jam(*wait, self.now - wait[2]))

    def close(self) -> None:
        """End every wait."""
        for key in list(self._waits):
            self.goes(key)

    def hindrances(self) -> list[str]:
        """What is held up just now, in words."""
        waits = (f"{place}: {cause}" for place, cause, _ in self._waits.values())
        return list(dict.fromkeys([*map(str, list(self.refusals.values())[:1]), *waits]))
