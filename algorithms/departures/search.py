"""The fewest late units for a number of trains, by column generation over destinations.

Prices on the periods and the trains part the destinations, and give a bound. A dive gives a plan.
If the two differ, every service that could be in a better plan is listed and loaded exactly.
"""

from __future__ import annotations

import math
from itertools import islice
from typing import NamedTuple

import numpy as np

from railnet.algorithms.budget import Budget
from railnet.algorithms.departures.loading import Loader
from railnet.algorithms.departures.master import Choice, Master, Scope, Tariff
from railnet.algorithms.departures.mending import mend, respaced
from railnet.algorithms.departures.paths import Paths, Prices
from railnet.algorithms.departures.week import Service, Timetable, Week, size_of

# How many services of each destination are loaded, in each round after the first.
WIDTHS = (24, 100, 16, 100, 1000, 6000, 40_000)
_SHARP_FROM = 2  # The round from which the slower paths are used.
_TIES = 0.02  # All that breaking ties can add to a plan's cost.
_SEEDS, _MOST_CHOICES = 1500, 12_000


class Found(NamedTuple):
    """A timetable and its cost. No other costs less than `bound`."""

    timetable: Timetable | None
    cost: float
    bound: float


class Search:
    """What is learnt about a week, which serves for any number of trains."""

    def __init__(self, week: Week, budget: Budget, solver: str) -> None:
        self.week, self.solver, self.loader = week, solver, Loader(week)
        count = len(week.members)
        self.tie = tie = _TIES / (4 * (week.horizon + 1) * max(1, count))
        self.paths = [Paths(week, destination, tie, budget) for destination in range(count)]
        # Equal services are told apart by fewer trains, and differently for each destination.
        self._ties = tie * (
            2 + np.random.default_rng(budget.seed).random((count, week.horizon + 2))
        )
        self._ties[:, [0, -1]] = 0
        self.estimates: dict[Choice, float] = {}
        self.loaded: dict[Choice, float] = {}

    def prices(self, destination: int, tariff: Tariff, scope: Scope) -> Prices:
        """What a destination pays for a train in each period."""
        prices: Prices = tariff.prices + self._ties[destination]
        prices[list(scope.closed)] = math.inf
        return prices

    def cost(self, choice: Choice) -> float:
        """The true cost of a service, which is infinite if it breaks a rule."""
        cost, week = self.loader.cost(*choice), self.week
        return cost if cost <= (week.worst if week.partial else week.size) else math.inf

    def keep(self, choice: Choice) -> None:
        """Remember a service for later programs."""
        if (cost := self.cost(choice)) < math.inf:
            self.loaded[choice] = cost

    def run(
        self,
        trains: int,
        budget: Budget,
        *,
        rounds: int = len(WIDTHS),
        within: float | None = None,
        start: Found | None = None,
    ) -> Found:
        """The cheapest timetable, or with `within` any that costs no more than that."""
        run = _Run(self, Scope(tuple(range(len(self.paths))), trains), budget, within)
        if start is not None:
            run.bound = start.bound
            run.offer(start.timetable)
        run.first_round()
        for done, width in enumerate(WIDTHS[:rounds]):
            if run.over() or not budget.allows(done):
                break
            if done == _SHARP_FROM:
                run.paths = [
                    Paths(self.week, to, self.tie, budget, sharp=True)
                    for to in run.scope.destinations
                ]
            run.next_round(width)
        return Found(run.timetable, run.cost, min(run.cost, run.bound))


class _Run:
    """One search, with its best timetable and its bound."""

    def __init__(self, search: Search, scope: Scope, budget: Budget, within: float | None) -> None:
        self.search, self.week, self.scope, self.budget = search, search.week, scope, budget
        self.timetable: Timetable | None = None
        self.paths, self.cost, self.bound = search.paths, math.inf, 0.0
        self._any = within is not None
        self._wanted = self.week.worst if within is None else within  # The dearest of any use.
        self._tariff, self._tariff_bound = Tariff(np.zeros(self.week.horizon + 2), 0.0), -math.inf

    def over(self) -> bool:
        """Whether nothing is left to find, or no time to find it."""
        settled = self.bound > self._wanted or (self._any and self.timetable is not None)
        return settled or self.budget.spent()

    def offer(self, timetable: Timetable | None) -> None:
        """Take a timetable if it is the best so far."""
        if timetable is None or size_of(timetable) > self.scope.trains:
            return
        for choice in enumerate(timetable):
            self.search.keep(choice)
        if (cost := self.search.loader.total(timetable)) <= self._wanted:
            self.timetable, self.cost, self._wanted = timetable, cost, cost - 1

    def first_round(self) -> None:
        """A bound and a plan from the paths' own costs."""
        if self.timetable is None and not self.search.estimates:
            self._in_turn()
        if not self.over():
            self._dive(0)

    def _in_turn(self) -> None:
        """A quick plan in case time is short: each destination takes its share of the trains."""
        scope, search, services, price = self.scope, self.search, list[Service](), 0.0
        sizes = [len(units) for units in self.week.members]
        for to in self.scope.destinations:
            share = math.ceil(scope.trains * sizes[to] / max(1, sum(sizes[to:])))
            prices, service = search.prices(to, self._tariff, scope), Service()
            price /= 2
            while not self.budget.spent():
                prices[1:-1] += price
                service = next(self.paths[to].ranked(prices), (0, ()))[1]
                prices[1:-1] -= price
                if len(service) <= share or price > self.week.worst:
                    break
                price = 2 * price + 1
            services.append(service)
            scope = scope.after(self.week, (to, service))
        self.offer(tuple(services))

    def next_round(self, width: int) -> None:
        """Look at more services, each with its true cost."""
        self._list(width)
        if not self.over():
            self._dive(max(8, width // 8))
        if not self.over() and self.timetable:
            self._mend(self.timetable)

    def _raise(self, tariff: Tariff, bound: float) -> None:
        if bound > self._tariff_bound:
            self._tariff, self._tariff_bound = tariff, bound
        rounded = math.ceil(bound - _TIES - 1e-11 * abs(bound)) if math.isfinite(bound) else bound
        self.bound = max(self.bound, rounded)

    def _mend(self, timetable: Timetable) -> None:
        enough = self._wanted if self._any else self.bound
        self.offer(mend(self.search.loader, timetable, self.scope.trains, self.budget, enough))

    def _dive(self, width: int) -> None:
        """Settle the services that the relaxation is surest of, and solve it again for the rest."""
        scope, settled, search = self.scope, dict[int, Service](), self.search
        while scope.destinations and not self.over():
            master = self._relax(scope, width)
            used = {c: share for c, share in master.used().items() if scope.fits(c)}
            costs = search.loaded if width else search.estimates
            true = {c: search.cost(c) <= costs[c] + 0.5 for c in used}
            order = sorted(used, key=lambda choice: (not true[choice], -used[choice]))
            if not order:
                break
            for choice in order:
                search.keep(choice)
                sure = choice == order[0] or (true[choice] and used[choice] > 0.99)
                if sure and scope.fits(choice):
                    settled[choice[0]], scope = choice[1], scope.after(self.week, choice)
        timetable = tuple(settled.get(at, ()) for at in self.scope.destinations)
        self.offer(timetable)
        if self.timetable is None and not self.over() and settled:
            self._mend(timetable)

    def _relax(self, scope: Scope, width: int) -> Master:
        """Add services to the linear program until none improves it."""
        search, master = self.search, Master(self.week, scope)
        known = search.loaded if width else search.estimates
        master.allow_gaps()
        master.add(islice(reversed(known.items()), _SEEDS))
        best, centre, steady = (
            -math.inf,
            self._tariff if width and scope == self.scope else None,
            True,
        )
        while (
            solved := master.columns.relax(self.budget)
        ).found and solved.objective > best + 0.03:
            own = master.tariff()
            # Prices that swing less need fewer rounds.
            tariff = centre.blend(own) if centre and steady else own
            least, found = zip(
                *(self._price(at, tariff, scope, width) for at in scope.destinations), strict=True
            )
            if (bound := sum(least) - tariff.total) > best:
                best, centre = bound, tariff
            if scope == self.scope:
                self._raise(tariff, bound)
            news = {choice: cost for each in found for choice, cost in each.items()}
            known.update(news)
            added = master.add(item for item in news.items() if master.gains(*item, own))
            if self.over() or bound > self.week.worst + 1 or (not added and tariff is own):
                break
            steady = bool(added)
        return master

    def _price(
        self, destination: int, tariff: Tariff, scope: Scope, width: int
    ) -> tuple[float, dict[Choice, float]]:
        """The least that any service can cost at this tariff, and the best that were seen."""
        search, prices = self.search, self.search.prices(destination, tariff, scope)
        best, found, head = math.inf, dict[Choice, float](), None
        for seen, (estimate, service) in enumerate(self.paths[destination].ranked(prices)):
            choice, paid = (destination, service), float(prices[list(service)].sum())
            if not width:
                return estimate, {choice: round(estimate - paid)}
            head = head or service
            if estimate >= best - 1e-3 or seen >= width or self.budget.spent():
                if estimate < best - 1 and scope == self.scope:
                    choice = destination, respaced(search.loader, destination, head, self.budget)
                    found |= {choice: search.cost(choice)} if search.cost(choice) < math.inf else {}
                return min(best, estimate), found
            if search.cost(choice) + paid < best:
                best, found[choice] = search.cost(choice) + paid, search.cost(choice)
        return best, found

    def _list(self, width: int) -> None:
        """Choose among the services that could be in a better plan. If that is all, it is proof."""
        search, tariff = self.search, self._tariff
        gap = self._wanted + _TIES - self._tariff_bound + 1e-9 * self._wanted
        lists = [self._near_best(at, tariff, gap, width) for at in self.scope.destinations]
        bound = sum(least for least, _, _ in lists) - tariff.total
        self._raise(tariff, bound)
        if self.over():
            return
        gap = self._wanted + _TIES - bound + 1e-9 * self._wanted
        master, whole = Master(self.week, self.scope, search.solver), True
        most = _MOST_CHOICES // len(lists)
        for least, unseen, priced in lists:
            near = [choice for value, choice in sorted(priced) if value <= least + gap]
            whole &= unseen > least + gap and len(near) <= most
            master.add((choice, search.cost(choice)) for choice in near[:most])
            for choice in near[:20]:
                search.keep(choice)
        if not whole:
            master.add(islice(reversed(search.loaded.items()), _SEEDS))
        timetable, proved = master.choose(self.budget, self._wanted + 0.5)
        self.offer(timetable)
        if whole and proved:
            self.bound = self._wanted + 1

    def _near_best(
        self, destination: int, tariff: Tariff, gap: float, width: int
    ) -> tuple[float, float, list[tuple[float, Choice]]]:
        """The least cost at the tariff, the least of those not listed, and the list."""
        search, prices = self.search, self.search.prices(destination, tariff, self.scope)
        best, priced = math.inf, list[tuple[float, Choice]]()
        for seen, (estimate, service) in enumerate(self.paths[destination].ranked(prices)):
            if estimate > best + gap or seen >= width or self.budget.spent():
                return min(best, estimate), estimate, priced
            if (cost := search.cost((destination, service))) < math.inf:
                priced.append((cost + float(prices[list(service)].sum()), (destination, service)))
                best = min(best, priced[-1][0])
        return best, math.inf, priced
