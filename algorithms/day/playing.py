"""Plays a hump plan on the tracks, event by event, and plans again when a connection is lost."""

from __future__ import annotations

from statistics import fmean

from railnet.algorithms.budget import Budget
from railnet.algorithms.day.forecast import Allowances, Forecast, Moment
from railnet.algorithms.day.inbound import Inbound
from railnet.algorithms.day.outbound import Outbound
from railnet.algorithms.day.shift import Shift
from railnet.algorithms.day.site import Site
from railnet.algorithms.day.work import Round, Stuck, Task
from railnet.schedule import Schedule
from railnet.units import DAY, count

_IDLE_DAYS = 3  # With cars in the yard and none moving for so long, none ever will.


class Play:
    """One go at the day. No move is made unless it is clear of all those before it."""

    def __init__(self, site: Site, allowances: Allowances, budget: Budget) -> None:
        self.site, self.shift, self._budget = site, Shift(site), budget
        self.inbound, self.outbound = Inbound(self.shift), Outbound(self.shift)
        self._forecast = Forecast(site, allowances, budget)
        self._promises: dict[int, float] = {}
        self.replans, self._moved = 0, self.shift.now

    def promise(self) -> float:
        """Plan the hump, and return the mean dwell of that plan."""
        with self._budget.paused():  # The hump's search may have to be compiled.
            self._plan(again=False)
        cars = self.site.traffic.cars
        return fmean(self._promises[at] - car.arrival for at, car in enumerate(cars))

    def run(self) -> None:
        """Play until the last car has left. Raises `Stuck`, with where, if the day jams."""
        shift, inbound, outbound = self.shift, self.inbound, self.outbound
        self._send_all_home()  # They may start on a track that the plan needs.
        moves = 0
        while inbound.coming or outbound.pulls or outbound.builds:
            if self._budget.spent():
                hint = None if self._budget.interrupted else "give it a longer time limit"
                raise Stuck(self._so_far(self._budget.ending()), hint)
            if len(shift.ground.made) > moves:
                self._moved, moves = shift.now, len(shift.ground.made)
            if outbound.depart() or shift.send_home() or outbound.pull() or inbound.work():
                continue
            if outbound.has_missed() or inbound.is_shut_out():
                if shift.now > self._moved + _IDLE_DAYS * DAY:
                    raise self._jam("the day jams")
                self._plan(again=True)
            elif not (outbound.wants_engine and inbound.spare_an_engine()) and not shift.advance():
                raise self._jam("the day jams")
        self._send_all_home()
        shift.close()

    def _send_all_home(self) -> None:
        while self.shift.astray:
            if not self.shift.send_home():
                raise self._jam("the day jams")

    def _plan(self, *, again: bool) -> None:
        shift, inbound, outbound = self.shift, self.inbound, self.outbound
        moment = Moment(
            shift.now, shift.bowl.queues, inbound.coming, outbound.builds, outbound.closed
        )
        try:
            script = self._forecast.script(moment, inbound.order() if again else None)
        except Stuck as stuck:
            raise self._jam("the day does not fit", stuck) from None
        inbound.follow(script.order, script.tracks)
        outbound.follow(script.pulls)
        self.replans += again
        if not again:
            self._promises = {car: pull.departure for pull in script.pulls for car in pull.cars}

    def _so_far(self, what: str) -> str:
        traffic = self.site.traffic
        left = count(len(traffic.cars) - len(self.outbound.leaves), "car")
        return f"{what} after {traffic.clock.show(self._moved)}, with {left} yet to leave"

    def _jam(self, what: str, *causes: Stuck) -> Stuck:
        shift = self.shift
        words = [*shift.hindrances(), *map(str, filter(None, (self.outbound.lost, *causes)))]
        shift.close()
        where = "; ".join(dict.fromkeys(words))
        for name in self.site.homes:  # To the router, whatever stands is a cut.
            where = where.replace(f"the cut {name} ", f"engine {name} ")
        return Stuck(self._so_far(what), where or None)

    def result(self) -> Round:
        """The figures of a finished play."""
        cars, leaves = self.site.traffic.cars, self.outbound.leaves
        promised = [self._promises[at] - car.arrival for at, car in enumerate(cars)]
        dwell = [leaves[car.name] - car.arrival for car in cars]
        slack = self.site.traffic.rules.max_delay + 1e-6
        broken = sum(made > said + slack for made, said in zip(dwell, promised, strict=True))
        return Round(fmean(promised), fmean(dwell), broken, self.replans)

    def schedule(self) -> tuple[Schedule, tuple[Task, ...]]:
        """Every trip in order of time, and what each is for."""
        ground, engines = self.shift.ground, self.site.problem.starts
        made = sorted(ground.made, key=lambda each: each.start)
        leaving = frozenset(item.name for item in ground.stock if item.name not in engines)
        trips = tuple(each.trip() for each in made)
        schedule = Schedule(self.site.yard, tuple(ground.stock), trips, 0.0, True, True, leaving)
        return schedule, tuple(each.task for each in made)
