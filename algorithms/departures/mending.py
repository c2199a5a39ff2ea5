"""Local search on a timetable: shift a train, swap two, add one or take one off."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from railnet.algorithms.budget import Budget
from railnet.algorithms.departures.loading import Loader
from railnet.algorithms.departures.week import Service, Timetable, Week, size_of, trains_of

_SHIFTS = (1, -1, 2, -2, 3, -3, 5, -5, 8, -8, 13, -13, 21, -21)


def changed(timetable: Timetable, destination: int, off: int = 0, on: int = 0) -> Timetable:
    """With the destination's train in period `off` gone, and a new one in period `on`."""
    service = tuple(sorted({*timetable[destination], on} - {off, 0}))
    return (*timetable[:destination], service, *timetable[destination + 1 :])


def shifted(week: Week, timetable: Timetable, period: int, to: int) -> Timetable | None:
    """With one train moved. A train that was in its new period takes its old one."""
    owners = dict(trains_of(timetable))
    if not 1 <= to <= week.horizon or period not in owners or owners.get(to) == owners[period]:
        return None
    moved = changed(timetable, owners[period], period, to)
    if to in owners:
        moved = changed(moved, owners[to], to, period)
    return moved if week.spaced(moved) else None


def free_periods(week: Week, timetable: Timetable) -> list[int]:
    """Where another train would fit."""
    taken = {near for period, _ in trains_of(timetable) for near in week.near(period)}
    return [period for period in range(1, week.horizon + 1) if period not in taken]


def mend(
    loader: Loader, timetable: Timetable, trains: int, budget: Budget, enough: float = 0
) -> Timetable:
    """Take every change that lowers the cost, until it is `enough` or none does."""
    week, cost, before = loader.week, loader.total(timetable), None
    while timetable != before:
        before = timetable
        for (period, _), shift in product(trains_of(timetable), _SHIFTS):
            if cost <= enough or budget.spent():
                return timetable
            other = shifted(week, timetable, period, period + shift)
            if other and loader.total(other) < cost:
                timetable, cost = other, loader.total(other)
        if timetable == before and cost > enough:
            timetable = min(_regrouped(loader, timetable, trains, budget), key=loader.total)
            cost = loader.total(timetable)
    return timetable


def _regrouped(
    loader: Loader, timetable: Timetable, trains: int, budget: Budget
) -> Iterator[Timetable]:
    """The timetable, and those with a train less, a train more, or one given to others."""
    yield timetable
    week = loader.week
    fewer = [changed(timetable, to, off=period) for period, to in trains_of(timetable)]
    fewer.sort(key=loader.total)
    yield from fewer[:1]
    for base in [timetable] * (size_of(timetable) < trains) + fewer[:3]:
        free = free_periods(week, base)
        for destination, period in product(range(len(base)), free[:: len(free) // 60 + 1]):
            if budget.spent():
                return
            if loader.cost(destination, base[destination]):
                yield changed(base, destination, on=period)


def respaced(loader: Loader, destination: int, service: Service, budget: Budget) -> Service:
    """One destination's trains, shifted to a lower cost as if no others ran."""
    cost, before = loader.cost(destination, service), None
    while service != before and cost:
        before = service
        for at, shift in product(range(len(service)), _SHIFTS[:6]):
            other = shifted(loader.week, (service,), service[at], service[at] + shift)
            if other and not budget.spent() and loader.cost(destination, other[0]) < cost:
                service, cost = other[0], loader.cost(destination, other[0])
    return service
