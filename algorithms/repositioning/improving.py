"""Large-neighbourhood search: a few trains lose their courses and are planned again."""

from __future__ import annotations

import math
import random
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import lru_cache, partial

import numpy as np

from railnet.algorithms.budget import Budget, cores
from railnet.algorithms.repositioning.calming import calmed
from railnet.algorithms.repositioning.courses import ENTER, LEAVE, PLACE, Course, meet
from railnet.algorithms.repositioning.pilot import PLAIN_LABELS, Effort, Errand, Pilot
from railnet.algorithms.repositioning.setting import Setting
from railnet.algorithms.repositioning.untangling import Untangling
from railnet.algorithms.result import same_figure
from railnet.algorithms.routing.arrays import Floats

_TIE = 1e-6
# Early arrivals leave room for the last train, so they guide the search where the makespan is flat.
_ARRIVALS = 0.5
_HEAT = 0.004  # A step this much worse is taken about one time in three, at first.
_LARGEST_GROUP, _PATIENCE = 6, 300
_SHUFFLE, _LAST = 0.6, 0.5
_AT_ONCE, MANY = 3, 6  # Attempts, once there are so many trains.
_EFFORTS = (
    Effort(greed=1.3, labels=15_000, variety=2, foresight=300.0),
    Effort(greed=3.0, labels=20_000, variety=2, foresight=math.inf),
)
_THOROUGH = Effort(labels=60_000, variety=100)
_TIDYING = 0.94  # The share of the time after which only tidying is done.


def makespan(courses: Sequence[Course]) -> float:
    """When the last train arrives."""
    return max((course.arrival for course in courses), default=0.0)


class Improvement:
    """Keeps the best plan: by makespan, then arrivals weighted by priority, then running."""

    def __init__(
        self,
        setting: Setting,
        pilot: Pilot,
        budget: Budget,
        courses: Sequence[Course],
        bound: float,
    ) -> None:
        self.setting, self.pilot, self.budget, self.bound = setting, pilot, budget, bound
        self.best = self.current = list(courses)
        self.rng = random.Random(budget.seed)
        total = sum(train.priority for train in setting.trains) or 1.0
        self._weights = [train.priority / total for train in setting.trains]
        self._zones = lru_cache(8 * len(courses) + 64)(self._zone_times)

    def _figures(self, courses: Sequence[Course]) -> tuple[float, float, float]:
        arrivals = sum(w * course.arrival for w, course in zip(self._weights, courses, strict=True))
        return makespan(courses), arrivals, sum(course.effort for course in courses)

    def _cost(self, courses: Sequence[Course]) -> float:
        span, arrivals, _ = self._figures(courses)
        return span + _ARRIVALS * arrivals

    def offer(self, courses: Sequence[Course]) -> bool:
        """Keep a plan if it is the best so far."""
        for new, old in zip(self._figures(courses), self._figures(self.best), strict=True):
            if abs(new - old) > _TIE:
                self.best = list(courses) if new < old else self.best
                return new < old
        return False

    @property
    def proved(self) -> bool:
        """Whether the best makespan meets the bound."""
        return same_figure(makespan(self.best), self.bound)

    def run(self) -> None:
        """Search until the budget is spent or nothing has helped for long. Then tidy.

        A few attempts are under way at once, and are judged in the order in which they began. So
        the plan does not depend on how many cores there are.
        """
        count, begun, last_gain = len(self.best), 0, 0
        self.current, at_once = self.best, _AT_ONCE if count >= MANY else 1
        pilots = [self.pilot, *(self.pilot.twin() for _ in range(at_once - 1))]
        under_way: deque[tuple[list[Course], Future[list[Course] | None]]] = deque()
        with ThreadPoolExecutor(min(at_once, cores())) as pool:
            while count > 1 and self.budget.allows(begun, _TIDYING):
                idle = begun - last_gain
                if idle > (6 * count if self.proved else _PATIENCE * count):
                    break
                if self.proved and count < MANY and self.pilot.labels_made > PLAIN_LABELS / 2:
                    break  # Not worth a compiler.
                if self.proved or idle % (20 * count) == 20 * count - 1:
                    self.current = self.best
                under_way.append(
                    (self.current, pool.submit(self._attempt(pilots[begun % at_once])))
                )
                begun += 1
                if len(under_way) == at_once and self._judge(*under_way.popleft()):
                    last_gain = begun
            while under_way:
                self._judge(*under_way.popleft())
        self._tidy()

    def _judge(self, before: list[Course], attempt: Future[list[Course] | None]) -> bool:
        """Take a result, by simulated annealing. Returns whether it is the best plan so far."""
        if (after := attempt.result()) is None:
            return False
        ours = [n for n, course in enumerate(after) if course is not before[n]]
        theirs = [c for n, c in enumerate(self.current) if c is not before[n] and n not in ours]
        if not any(meet(after[n].holds, other.holds) for n in ours for other in theirs):
            after = [after[n] if n in ours else course for n, course in enumerate(self.current)]
        worse = self._cost(after) - self._cost(self.current)
        heat = _HEAT * (makespan(self.current) - self.setting.start) * 4 / (len(after) + 2)
        if worse <= -heat * math.log(1 - self.rng.random()):
            self.current = after
        return self.offer(after)

    def _attempt(self, pilot: Pilot) -> Callable[[], list[Course] | None]:
        rng, setting, current = random.Random(self.rng.random()), self.setting, self.current
        group = self._group()
        if rng.random() < _SHUFFLE:
            rng.shuffle(group)
        span = makespan(current)
        efforts = _EFFORTS if len(current) >= MANY or rng.random() < 0.7 else [_THOROUGH]
        latest = span if self.proved else span + 0.02 * (span - setting.start) * rng.random()
        attempt = Untangling(setting, pilot, rng, self.budget, current, efforts, latest + _TIE)
        leaving = rng.choice((None, current, setting.unhindered, setting.unhindered))
        slack = rng.choice((0.0, rng.random() ** 2 * (span - setting.start) / 2))
        attempt.release(group, leaving, slack if leaving is setting.unhindered else 0.0)
        return partial(attempt.settle, rng.choice((0, 0, 2)) if len(current) > 4 else 3)

    def _group(self) -> list[int]:
        """A late train, and some of those that it waits for or has to avoid, and so on."""
        rng, current, numbers = self.rng, self.current, range(len(self.current))
        if rng.random() < _LAST and not self.proved:
            group = [max(numbers, key=lambda number: current[number].arrival)]
        else:
            alone = self.setting.unhindered
            lost = [abs(current[n].arrival - alone[n].arrival) + _TIE for n in numbers]
            group = rng.choices(numbers, lost)
        size = rng.randint(1, min(_LARGEST_GROUP, len(current)))
        while len(group) < size:
            member = rng.choice(group)
            course = rng.choice((current[member], self.setting.unhindered[member]))
            ties = [0.0 if n in group else self._tie(course, current[n]) + 1e-3 for n in numbers]
            group += rng.choices(numbers, ties)
        return group

    def _zone_times(self, course: Course) -> dict[float, tuple[float, float]]:
        zones = course.holds[course.holds[:, PLACE] >= len(self.setting.problem.yard.tracks)]
        rows = zones[:, [PLACE, ENTER.start, LEAVE.start]].tolist()
        return {place: (enter, leave) for place, enter, leave in rows}

    def _tie(self, one: Course, other: Course) -> float:
        """1 if they want a zone at once or in direct succession, less the more time is between."""
        mine, theirs = self._zones(one), self._zones(other)
        apart = min(
            (
                max(0.0, mine[zone][0] - theirs[zone][1], theirs[zone][0] - mine[zone][1])
                for zone in mine.keys() & theirs.keys()
            ),
            default=math.inf,
        )
        return 1 / (1 + 40 * apart / (makespan(self.current) - self.setting.start + _TIE))

    def _tidy(self) -> None:
        """Drop needless running, and let trains wait at their origins and not on the way."""
        for linger in (False, True):
            for number in sorted(range(len(self.best)), key=lambda n: -self.best[n].arrival):
                if self.budget.spent(0.985):
                    return
                if linger:
                    self.best[number] = calmed(self.best[number], self._errand(number)[1])
                elif len(self.best) < MANY:
                    errand, holds = self._errand(number)
                    new: Course | None = self.setting.unhindered[number]
                    if not (new and new.departures) or meet(new.holds, np.concatenate(holds)):
                        new = self.pilot.find(errand, holds, latest=self.best[number].arrival)
                    self.offer(
                        [*self.best[:number], new or self.best[number], *self.best[number + 1 :]]
                    )

    def _errand(self, number: int) -> tuple[Errand, list[Floats]]:
        others = [course.holds for at, course in enumerate(self.best) if at != number]
        return self.setting.errands[number], [self.setting.parked_holds, *others]
