"""Why a move has no route, found by asking for easier moves."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable
from dataclasses import replace
from typing import NamedTuple

from railnet.algorithms.routing.arrays import FOUND, NO_CAP, Train
from railnet.algorithms.routing.blocking import Block, Blocking
from railnet.algorithms.routing.engines import Immediate
from railnet.algorithms.routing.finding import Finder, destinations, shared_gauges
from railnet.algorithms.routing.legs import bans_broken
from railnet.algorithms.routing.network import Network
from railnet.algorithms.routing.task import Answer
from railnet.errors import Diagnosis, NoRoute
from railnet.position import Place
from railnet.route import Move
from railnet.units import count, listed, measure
from railnet.yard import Yard

# The longest train is found to this fraction of the yard's unit.
_STEPS_PER_UNIT = 1000


class Attempt(NamedTuple):
    """A move that failed, with all that is needed to try variations of it."""

    finder: Finder
    blocking: Blocking
    train: Train
    origin: Place
    destination: Place

    def answer(self) -> Answer:
        """What the router makes of it."""
        return self.finder.find(*self[1:])

    def works(self) -> bool:
        """Whether a route is found."""
        return self.answer().status == FOUND


def explain(attempt: Attempt, move: Move) -> Diagnosis:
    """Each single change that would give the move a route. The first names the reason."""
    yard = attempt.blocking.network.yard
    causes: list[tuple[str, str]] = []
    in_the_way = _in_the_way(attempt)
    if in_the_way:
        causes.append(("blocked", " and ".join(in_the_way.values())))
    if attempt.train.cap >= 0 and (needed := _fewest_reversals(attempt)) is not None:
        causes.append(
            (
                "reversals",
                f"it takes {count(needed, 'reversal')}, and the cap is {move.max_reversals}",
            )
        )
    turned = attempt._replace(destination=attempt.destination._replace(either_way=True))
    if not attempt.destination.either_way and turned.works():
        causes.append(("orientation", "it can only arrive with the locomotive at the other end"))
    if attempt.train.margin and attempt._replace(train=attempt.train._replace(margin=0.0)).works():
        causes.append(
            (
                "margin",
                f"there is no room for a margin of {measure(attempt.train.margin, yard.unit, 6)}",
            )
        )
    longest = _longest(attempt, move)
    if longest is not None:
        causes.append(
            ("length", f"the longest train that gets through is {measure(longest, yard.unit, 3)}")
        )
    if tracks := _bans_in_the_way(attempt):
        causes.append(("no reversal", f"it would have to {banned_reversal(yard, tracks)}"))
    causes = causes or [_deeper_cause(attempt, move)]
    message = f"{no_route(move, yard.unit)}: {'; '.join(text for _, text in causes)}"
    return Diagnosis(causes[0][0], message, longest, tuple(in_the_way))


def no_route(move: Move, unit: str) -> str:
    """How every such message begins."""
    return f"no route for {measure(move.length, unit, 6)} from {move.origin} to {move.destination}"


def banned(move: Move, unit: str, ban: str) -> NoRoute:
    """The refusal of a destination at which no train may be left."""
    return NoRoute(Diagnosis("no parking", f"{no_route(move, unit)}: {ban}"))


def reversing_freely(yard: Yard, but: Container[str] = ()) -> Yard:
    """The yard with no ban on reversing, `but` on these tracks."""
    tracks = (replace(track, no_reversal=track.id in but) for track in yard.tracks.values())
    return Yard(yard.nodes.values(), tracks, yard.unit)


def banned_reversal(yard: Yard, tracks: Iterable[str]) -> str:
    """In words, the reversal that would give a route."""
    labels = list(dict.fromkeys(map(yard.label, tracks)))
    return f"reverse on track{'s' * (len(labels) > 1)} {listed(labels)}, where that is banned"


def _unbanned(attempt: Attempt) -> Attempt:
    """The same move in a yard where trains may reverse anywhere."""
    network = Network(reversing_freely(attempt.blocking.network.yard))
    finder = Finder(network, Immediate(network), exact=True)
    return attempt._replace(finder=finder, blocking=Blocking(network, attempt.blocking.items()))


def _bans_in_the_way(attempt: Attempt) -> list[str]:
    """The banned tracks on which the cheapest route would reverse if it were allowed to."""
    network = attempt.blocking.network
    if not network.has_bans:
        return []
    runs, held = _unbanned(attempt).answer().runs, attempt.train.length + attempt.train.margin
    return list(bans_broken(network, runs, held))


def _fewest_reversals(attempt: Attempt) -> int | None:
    free = attempt._replace(train=attempt.train._replace(cap=NO_CAP)).answer()
    if free.status != FOUND:
        return None
    caps = range(attempt.train.cap + 1, len(free.runs) - 1)
    enough = (
        cap for cap in caps if attempt._replace(train=attempt.train._replace(cap=cap)).works()
    )
    return next(enough, len(free.runs) - 1)


def _shortened(attempt: Attempt, length: float) -> Attempt:
    yard = attempt.blocking.network.yard
    origin, destination = (
        place._replace(position=place.position.shortened(yard, length))
        for place in (attempt.origin, attempt.destination)
    )
    train = attempt.train._replace(length=length)
    return attempt._replace(train=train, origin=origin, destination=destination)


def _longest(attempt: Attempt, move: Move) -> float | None:
    """Bisection. Part of a train can go wherever the whole can, so the answer is one threshold."""
    fits, fails = 1, math.ceil(round(move.length * _STEPS_PER_UNIT, 6))
    if fits >= fails or not _shortened(attempt, fits / _STEPS_PER_UNIT).works():
        return None
    while fails - fits > 1:
        middle = (fits + fails) // 2
        answer = _shortened(attempt, middle / _STEPS_PER_UNIT).answer()
        if answer.status == FOUND:
            fits = middle
        elif answer.proved:
            fails = middle
        else:
            return None
    return fits / _STEPS_PER_UNIT


def _in_the_way(attempt: Attempt) -> dict[str, str]:
    """Cuts and closures that must all go for one route to open, each with what it does."""
    network, items = attempt.blocking.network, attempt.blocking.items()

    def without(gone: set[tuple[str, bool]]) -> Attempt:
        kept = (item for item in items if _key(item[1]) not in gone)
        return attempt._replace(blocking=Blocking(network, kept))

    if not items:
        return {}
    answer = without({_key(block) for _, block in items}).answer()
    if answer.status != FOUND:
        return {}
    used = {network.headings[dart].track for run in answer.runs for dart in run.darts}
    met: dict[tuple[str, bool], list[tuple[str, Block]]] = {}
    for track, block in items:
        if track in used:
            met.setdefault(_key(block), []).append((track, block))
    for key in list(met):
        if without(set(met) - {key}).works():
            del met[key]
    return {cause: _describe(attempt, blocks) for (cause, _), blocks in met.items()}


def _key(block: Block) -> tuple[str, bool]:
    return block.cause, block.kind == "closed"


def _describe(attempt: Attempt, blocks: list[tuple[str, Block]]) -> str:
    yard = attempt.blocking.network.yard
    track, block = min(
        blocks, key=lambda item: (item[1].kind != "cut", item[1].low == item[1].high)
    )
    if block.kind == "closed":
        return f"track {yard.label(track)} is closed"
    if block.kind == "zone":
        return f"the cut {block.cause} fouls the {yard.kind(block.node or '')} {block.node}"
    ends = destinations(yard, attempt.origin, attempt.destination)
    if all(any(b.cause == block.cause for b in attempt.blocking.against(end)) for end in ends):
        return f"the cut {block.cause} stands at the destination"
    return f"the cut {block.cause} is in the way on track {yard.label(track)}"


def _deeper_cause(attempt: Attempt, move: Move) -> tuple[str, str]:
    """No single change helps. Make them all, and then find which are needed."""
    network = attempt.blocking.network
    if shared_gauges(network.yard, attempt.origin.position, attempt.destination.position) == set():
        return "gauge", "the two places have different gauges"
    tiny = min(move.length, 1 / _STEPS_PER_UNIT)

    def eased(changes: set[str]) -> Attempt:
        easier = _shortened(attempt, tiny) if "length" in changes else attempt
        if "blocked" in changes:
            easier = easier._replace(blocking=Blocking(network, ()))
        if "reversals" in changes:
            easier = easier._replace(train=easier.train._replace(cap=NO_CAP))
        if "margin" in changes:
            easier = easier._replace(train=easier.train._replace(margin=0.0))
        if "orientation" in changes:
            easier = easier._replace(destination=easier.destination._replace(either_way=True))
        return _unbanned(easier) if "no reversal" in changes and network.has_bans else easier

    remedies = {
        "no reversal": "reversing where that is banned",
        "blocked": "parked cuts or closures out of the way",
        "reversals": "more reversals",
        "orientation": "the locomotive at the other end",
        "margin": "a smaller margin",
        "length": "a shorter train",
    }
    needed = set(remedies)
    if not eased(needed).works():
        return "unconnected", "no passages lead from the one place to the other"
    for change in remedies:
        if eased(needed - {change}).works():
            needed.remove(change)
    reasons = [change for change in remedies if change in needed]
    return reasons[0], "it would take " + " and ".join(remedies[change] for change in reasons)
