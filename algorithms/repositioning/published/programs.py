"""Runs the integer programs: their size, their horizon, and the schedule that they give."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from railnet.algorithms.budget import Budget
from railnet.algorithms.repositioning.published.program import Item, SlotProgram
from railnet.algorithms.repositioning.setting import Outcome, Setting
from railnet.algorithms.repositioning.slots import exact
from railnet.algorithms.repositioning.slots.grid import Body, Grid, distances, slot_length, turned
from railnet.algorithms.repositioning.slots.pacing import Shift, paced, shift_layer
from railnet.algorithms.routing.arrays import PULL
from railnet.errors import InputError, show
from railnet.route import Move, Route
from railnet.schedule import Schedule, Stock, Trip
from railnet.units import count, measure

# Cars times slots times periods, which is how the dissertation measures a problem.
LARGEST = 300_000
_MOST_BODIES = 20_000


def solve(setting: Setting, bound: float, budget: Budget, solver: str) -> Outcome:
    """The paper's horizon needs a plan to be known, so ever longer ones are tried."""
    step = slot_length(setting)
    routes = [route.distance for route in setting.alone if isinstance(route, Route)]
    _refuse_if_large(setting, step, math.ceil(max(routes, default=0) / step))
    grid = _grid(setting, step)
    items, period = list(_items(setting, grid)), step * exact.quickest_pace(setting)
    for item, train in zip(items, (*setting.trains, *setting.problem.engines), strict=True):
        if item.goals == []:
            why = f"{show(train.name)} has no route to {train.destination}"
            return Outcome(None, math.inf, [train.name], why)
    alone = [(item.ready, min(item.to_go.get(b, 0) for b in item.starts)) for item in items]
    least, slack = max((ready + moves for ready, moves in alone if moves), default=0), 0
    _refuse_if_large(setting, step, least)
    # Coupled stock in one zone is allowed for only in part, so the extension proves less there.
    proves = not (setting.problem.engines and any(grid.zones))
    bound = max(bound, least * period)
    while not budget.spent() and _size(setting, step, least + slack) <= LARGEST:
        model = SlotProgram(grid, items, least + slack, solver)
        model.program.require(model.makespan() >= least)
        solved = model.program.minimize(model.makespan(), budget)
        proved = max(
            least, math.ceil(min(solved.bound, least + slack + 1) - 1e-6) if solved.bound > 0 else 0
        )
        bound = max(bound, proved * period) if proves else bound
        if solved.found:
            histories = _calmed(model, budget)
            if schedule := _schedule(setting, grid, histories, items):
                return Outcome(schedule, min(bound, schedule.makespan))
        if solved.status != "infeasible":
            break
        least, slack = least + slack + 1, 2 * slack + 1
    why = budget.ending() if budget.spent() else "a longer horizon would be too large to build"
    names = setting.names(range(len(setting.trains)))
    return Outcome(None, bound, names, f"the integer program found no plan, and {why}")


def _size(setting: Setting, step: float, periods: int) -> int:
    return _cars(setting, step) * round(setting.problem.yard.length / step) * (periods + 1)


def _cars(setting: Setting, step: float) -> int:
    return round(sum(train.length for train in (*setting.trains, *setting.problem.engines)) / step)


def _refuse_if_large(setting: Setting, step: float, periods: int) -> None:
    yard, size = setting.problem.yard, _size(setting, step, periods)
    if size > LARGEST:
        raise InputError(
            f"the integer program is too large to build: {count(_cars(setting, step), 'car')} x "
            f"{count(round(yard.length / step), 'slot')} x {count(periods + 1, 'period')} is "
            f"{size:.3g} variables, and the limit is {LARGEST:,}. A slot must divide every length, "
            f"which here makes it {measure(step, yard.unit, 6)}. Use the default method"
        )


def _grid(setting: Setting, step: float) -> Grid:
    if not all(track.length for track in setting.problem.yard.tracks.values()):
        raise InputError("the integer program has no slot for a track of no length")
    if setting.problem.engines and any(t.no_parking for t in setting.problem.yard.tracks.values()):
        raise InputError("the integer program with engines knows no ban on parking")
    grid = Grid(setting, step)
    if setting.network.has_bans or not exact.is_faithful(setting, grid):
        raise InputError(
            "the integer program knows no gap, no margin, no mixed gauges, no ban on reversing "
            "and no trains that start in one zone; use the default method"
        )
    return grid


def _items(setting: Setting, grid: Grid) -> Iterator[Item]:
    problem, stock = setting.problem, (*setting.trains, *setting.problem.engines)
    for train, ready in zip(stock, exact.ready_periods(setting, grid.step), strict=True):
        starts = grid.bodies(problem.origins[train.name]._replace(anywhere=False))
        reach = distances(grid, starts, _MOST_BODIES)
        place, goals = problem.destinations.get(train.name), None
        if place and reach:
            goals = [body for body in grid.bodies(place) if body in reach]
        to_go = distances(grid, (reach or ()) if goals is None else goals, _MOST_BODIES)
        if reach is None or to_go is None:
            raise InputError(
                f"the integer program is too large to build: over {_MOST_BODIES:,} places"
            )
        yield Item(
            starts, goals, reach, to_go, ready, train in problem.engines or not problem.engines
        )


def _calmed(model: SlotProgram, budget: Budget) -> list[list[Body]]:
    """The objective lets early trains fidget. Among plans as short, look for the least running."""
    histories, known = model.histories(), list(model.solution())
    model.program.require(model.done[len(histories[0]) - 1] >= 1)
    share = min(0.9, max(1.0, budget.used) / budget.left) if 0 < budget.left < math.inf else 1.0
    calmer = model.program.minimize(model.running(), budget, share=share, start=known)
    return model.histories() if calmer.found else histories


def _schedule(
    setting: Setting, grid: Grid, histories: list[list[Body]], items: Sequence[Item]
) -> Schedule | None:
    if not setting.problem.engines:
        courses = exact.courses_from(setting, grid, histories)
        return None if courses is None else setting.schedule(courses)
    stock, powered = (*setting.trains, *setting.problem.engines), [item.powered for item in items]
    periods = [
        list(_coupled_shifts(grid, [bodies[at : at + 2] for bodies in histories], powered))
        for at in range(len(histories[0]) - 1)
    ]
    timed = paced(grid, setting.rules, periods, [train.ready for train in stock])
    if timed is None:
        return None
    trips = []
    for numbers, course in timed:
        route = course.route(Move("", "", course.length))
        move = Move(str(route.start), str(route.end), course.length, by="time")
        names = tuple(stock[number].name for number in numbers)
        trips.append(Trip(names, replace(route, move=move), course.stages))
    starts = [
        Stock(train.name, grid.position(bodies[0], train.length), own)
        for train, bodies, own in zip(stock, histories, powered, strict=True)
    ]
    trips.sort(key=lambda trip: trip.start)
    return Schedule(setting.problem.yard, (*starts, *setting.parked), tuple(trips), couples=True)


def _coupled_shifts(
    grid: Grid, moves: Sequence[Sequence[Body]], powered: list[bool]
) -> Iterator[Shift]:
    """Stock that moves nose to tail is one train, whose locomotive end is that of an engine."""
    views = {}
    for number, (before, after) in enumerate(moves):
        if before != after:
            pulled = shift_layer(grid, before, after) == PULL
            views[number] = (before, after[-1]) if pulled else (turned(before), after[0] ^ 1)
    ahead = {view[0]: number for number, (view, _) in views.items()}
    for last in (
        n for n, (view, _) in views.items() if all(view[0] != e for _, e in views.values())
    ):
        chain = [last]
        while views[chain[-1]][1] in ahead:
            chain.append(ahead[views[chain[-1]][1]])
        body = tuple(way for number in chain for way in views[number][0])
        shift = Shift(tuple(chain), body, (*body[1:], views[chain[-1]][1]))
        engine = min(number for number in chain if powered[number])
        leads = views[engine][0] == moves[engine][0]
        if powered[chain[0]] != powered[chain[-1]]:
            leads = powered[chain[-1]]
        yield shift if leads else Shift(shift.stock[::-1], turned(body), turned(shift.after))
