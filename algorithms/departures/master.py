"""Chooses a service for each destination, so that they share the periods and the trains."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.departures.paths import Prices
from railnet.algorithms.departures.week import Service, Timetable, Week
from railnet.algorithms.mip.columns import Columns
from railnet.algorithms.mip.solvers import HIGHS

Choice = tuple[int, Service]  # A destination and its service.


class Scope(NamedTuple):
    """What is still to be planned: the destinations, their trains, and periods `closed` to them."""

    destinations: tuple[int, ...]
    trains: int
    closed: frozenset[int] = frozenset()

    def admits(self, choice: Choice) -> bool:
        """Whether a service belongs here.

        It may have too many trains: the relaxation needs such services to put a price on trains.
        """
        destination, service = choice
        return destination in self.destinations and self.closed.isdisjoint(service)

    def fits(self, choice: Choice) -> bool:
        """Whether a service can be settled."""
        return self.admits(choice) and len(choice[1]) <= self.trains

    def after(self, week: Week, choice: Choice) -> Scope:
        """What is left once a service is settled."""
        destination, service = choice
        rest = tuple(other for other in self.destinations if other != destination)
        taken = {near for period in service for near in week.near(period)}
        return Scope(rest, self.trains - len(service), self.closed | taken)


class Tariff(NamedTuple):
    """The price of a train in each period, and what all periods and trains come to."""

    prices: Prices
    total: float

    def blend(self, other: Tariff) -> Tariff:
        """Halfway to another."""
        return Tariff((self.prices + other.prices) / 2, (self.total + other.total) / 2)

    def of(self, service: Service) -> float:
        """What a service pays."""
        return float(self.prices[list(service)].sum())


class Master:
    """A set-partitioning program over the services that it has been given."""

    def __init__(self, week: Week, scope: Scope, solver: str = HIGHS) -> None:
        self._week, self._scope, self.columns = week, scope, Columns(solver)
        self._fleet = self.columns.row(high=scope.trains)
        for _ in range(week.horizon):  # So the row of a slot is its number.
            self.columns.row(high=1)
        self._rows = {destination: self.columns.row(1, 1) for destination in scope.destinations}
        self.choices: dict[Choice, int] = {}

    def add(self, costs: Iterable[tuple[Choice, float]]) -> int:
        """Add those that are new and in scope, and say how many they were."""
        before = len(self.choices)
        for choice, cost in costs:
            if choice not in self.choices and self._scope.admits(choice):
                destination, service = choice
                weights = {slot: 1 for period in service for slot in self._week.slots(period)}
                weights |= {self._fleet: len(service), self._rows[destination]: 1}
                self.choices[choice] = self.columns.column(cost, weights, math.inf)
        return len(self.choices) - before

    def allow_gaps(self) -> None:
        """Let a destination go unserved at a high cost, so that the relaxation has prices."""
        week = self._week
        for row in self._rows.values():
            self.columns.column(week.worst + 1 if week.partial else 20 * week.penalty, {row: 1}, 2)

    def tariff(self) -> Tariff:
        """From the last relaxation."""
        week = self._week
        duals = np.maximum(0.0, -self.columns.duals[: week.horizon + 1])
        prices = np.zeros(week.horizon + 2)
        reach = np.ones(min(week.headway, week.horizon))
        prices[1:-1] = duals[0] + np.convolve(duals[1:], reach)[: week.horizon]
        return Tariff(prices, float(duals[0] * self._scope.trains + duals[1:].sum()))

    def gains(self, choice: Choice, cost: float, tariff: Tariff) -> bool:
        """Whether a service would improve the last relaxation, whose tariff this is."""
        return bool(cost + tariff.of(choice[1]) < self.columns.duals[self._rows[choice[0]]] - 1e-6)

    def used(self) -> Mapping[Choice, float]:
        """The services in the last solution, and how much of each."""
        values = self.columns.values
        known = ((c, at) for c, at in self.choices.items() if at < len(values))
        return {choice: float(values[at]) for choice, at in known if values[at] > 1e-6}

    def choose(self, budget: Budget, below: float) -> tuple[Timetable | None, bool]:
        """The best whole choice under a cost, and whether that is proved."""
        solved = self.columns.minimize(
            budget, options={"objective_bound": below, "presolve": "off"}
        )
        chosen = dict(c for c, share in self.used().items() if share > 0.5) if solved.found else {}
        timetable = tuple(chosen[at] for at in self._scope.destinations) if solved.found else None
        return timetable, solved.status in ("optimal", "infeasible")
