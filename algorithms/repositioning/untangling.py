"""Gives trains their courses one after another, and moves those in the way aside.

At any moment every train has a course that ends where it can stay for good: its destination, its
origin, or a refuge. A train that cannot get through is searched for again as if the standing ones
would vanish. That shows the way it wishes to take, and whoever stands on it is sent to a refuge,
which may in turn need others to move.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.repositioning.courses import ENTER, LEAVE, Course, as_wish, share_track
from railnet.algorithms.repositioning.pilot import Effort, Pilot
from railnet.algorithms.repositioning.setting import Setting
from railnet.algorithms.repositioning.spacetime.records import FOREVER
from railnet.algorithms.routing.arrays import INF, Floats

_DEEPEST = 3  # Trains moved aside for trains moved aside for ...


class Untangling:
    """One attempt. `holds` has each train's course, or a stand-in for it until it has one.

    A search that runs out of labels is repeated with the next of the `efforts`.
    """

    def __init__(
        self,
        setting: Setting,
        pilot: Pilot,
        rng: random.Random,
        budget: Budget,
        courses: Sequence[Course | None],
        efforts: Sequence[Effort],
        latest: float = INF,
    ) -> None:
        self.setting, self.pilot, self.rng, self.budget = setting, pilot, rng, budget
        self.efforts, self.latest = efforts, latest
        self.courses = list(courses)
        self.holds = [
            (course or setting.at_origin[number]).holds for number, course in enumerate(courses)
        ]
        self.pending: list[int] = []

    def release(
        self, numbers: Iterable[int], leaving: Sequence[Course] | None, slack: float
    ) -> None:
        """Take these trains' courses away. They are planned again in this order.

        Until then each stays at its origin, or is trusted to leave it `slack` later than it does
        on its course in `leaving`.
        """
        for number in numbers:
            holds = self.setting.at_origin[number].holds
            if leaving:
                holds = leaving[number].holds
                holds = holds[holds[:, ENTER.start] <= -FOREVER]
                holds[:, LEAVE] = np.minimum(holds[:, LEAVE] + slack, FOREVER)
            self.courses[number], self.holds[number] = None, holds
            self.pending.append(number)

    def settle(self, shoves: int) -> list[Course] | None:
        """Every train's course, with trains moved aside this many times at most."""
        while self.pending:
            before = len(self.pending)
            for number in self.pending.copy():
                if self.budget.spent():
                    return None
                self._send(number)
            if len(self.pending) == before:
                if shoves == 0:
                    return None
                shoves -= 1
                self._shove(self.rng.choice(self.pending), [], _DEEPEST)
        return [course for course in self.courses if course]

    def _others(self, number: int) -> list[Floats]:
        return [self.setting.parked_holds, *self.holds[:number], *self.holds[number + 1 :]]

    def _send(self, number: int) -> bool:
        """Find a train a course to its destination."""
        setting, errand = self.setting, self.setting.errands[number]
        holds, depth = self._others(number), 0.0
        if errand.destination.anywhere:
            # Leave room for those that are still to come to this track.
            later = sorted(setting.sharing[number] & {*self.pending})
            loose = [setting.errands[n] for n in later if setting.errands[n].destination.anywhere]
            holds += [setting.coming[other] for other in later]
            if loose and self.rng.random() < 0.7:
                depth = sum(other.length + setting.rules.gap for other in loose)
        for effort in self.efforts:
            course = self.pilot.find(errand, holds, latest=self.latest, effort=effort, depth=depth)
            if course or not self.pilot.gave_up:
                break
        return self._take(number, course, arrived=True)

    def _shelter(self, number: int, wishes: list[Floats]) -> bool:
        """Find a train a refuge off these wishes: the nearest, or one that is on its own way."""
        errand, holds = self.setting.errands[number], self._others(number)
        effort = self.efforts[0]._replace(greed=self.rng.choice((0.0, 1.0, 1.0)))
        if effort.greed and self.rng.random() < 0.6:
            # Its way on is judged in the yard as it will be, with the others at their destinations.
            pending = [other for other in self.pending if other != number]
            for at in (other + (other < number) for other in pending):
                holds[at] = _gone_by(holds[at], FOREVER / 2)
            holds += [self.setting.coming[other] for other in pending]
            effort = effort._replace(foresight=INF)
        if self.rng.random() < 0.2:
            wishes = [*wishes, as_wish(self.setting.at_origin[number].holds)]
        course = self.pilot.find(
            errand, holds + wishes, latest=self.latest, effort=effort, refuge=True
        )
        return self._take(
            number, course, arrived=bool(course and self.pilot.arrives(errand, course))
        )

    def _take(self, number: int, course: Course | None, *, arrived: bool) -> bool:
        if course is None:
            return False
        self.courses[number], self.holds[number] = course, course.holds
        if arrived and number in self.pending:
            self.pending.remove(number)
        elif not arrived and number not in self.pending:
            self.pending.append(number)
        return True

    def _shove(self, number: int, wishes: list[Floats], depth: int) -> bool:
        """Bring a train to its destination or, given `wishes`, off them; others give way."""
        if wishes and self._shelter(number, wishes):
            return True
        wish = None if not depth or self.budget.spent() else self._wish(number, wishes)
        if wish is None:
            return False
        blocking = [
            other
            for other, holds in enumerate(self.holds)
            if other != number and share_track(holds[holds[:, LEAVE.start] >= FOREVER], wish)
        ]
        self.rng.shuffle(blocking)
        asked = [*wishes, wish] if self.rng.random() < 0.5 else [wish]
        failed = [other for other in blocking if not self._shelter(other, asked)]
        for other in failed[:2]:
            self._shove(other, asked, depth - 1)
        return self._shelter(number, wishes) if wishes else self._send(number)

    def _wish(self, number: int, wishes: list[Floats]) -> Floats | None:
        """The way that a train would take if the standing ones went, each at a time of its own."""
        course, errand = self.courses[number], self.setting.errands[number]
        span = 2 * max(self.setting.span, *(course.arrival for course in self.courses if course), 0)
        parked, *others = self._others(number)
        others = [_gone_by(holds, span * (1 + 2 * self.rng.random())) for holds in others]
        effort = self.efforts[0]._replace(greed=0.0 if wishes else 3.0)
        # Cheapest of all is to wait at once until everything has gone, and so go straight.
        if self.rng.random() < 0.5 and not course:
            errand = errand._replace(ready=3 * span, begin=3 * span)
        way = self.pilot.find(
            errand, [parked, *others, *wishes], effort=effort, refuge=bool(wishes)
        )
        if way is None:
            return None
        return as_wish(
            way.holds[way.holds[:, LEAVE].max(axis=1) > (course.arrival if course else 0)]
        )


def _gone_by(holds: Floats, time: float) -> Floats:
    gone = holds.copy()
    gone[:, LEAVE] = np.minimum(gone[:, LEAVE], time)
    return gone
