"""The answers to the map page's questions. Each question holds the whole state of the page."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import Any

from railnet import fields
from railnet.algorithms.routing import Router
from railnet.checking.route import replay_route
from railnet.clock import Clock
from railnet.draw import playing
from railnet.draw.view import picks
from railnet.draw.view.command import number, route_command
from railnet.errors import InputError, NoRoute, RuleBroken, show
from railnet.position import Position, locate
from railnet.route import Conditions, Cut, Move, Route
from railnet.schedule import Schedule, Stage, Stock, Trip
from railnet.units import amount, duration, measure, parse_length, printable, train_length
from railnet.wording import summary
from railnet.yard import Heading, Yard

Data = dict[str, Any]

# Alternatives that shared more than this of an earlier route would look the same on the map.
MOST_ROUTES, OVERLAP = 4, 0.8
_TRAIN, _COLOUR = "Train", "#00875f"
_PLACE = ("text", "track", "along", "forward", "either_way")


class Desk:
    """Routes in one yard. The page sets the cuts and closures; the rest of `conditions` stays.

    `source` is the words that load the yard in a command. `saved` is a route to start from.
    """

    def __init__(
        self, yard: Yard, source: Sequence[str], conditions: Conditions, saved: Route | None = None
    ) -> None:
        self.yard, self.source, self.conditions, self.saved = yard, source, conditions, saved
        self._tracks = list(yard.tracks)
        self._router = lru_cache(2)(self._new_router)
        self._router(conditions.parked, conditions.closed)  # Refuses cuts that cannot be.
        self._searching, self._asked = threading.Lock(), 0

    def _new_router(self, parked: tuple[Cut, ...], closed: tuple[str, ...]) -> Router:
        usual = self.conditions
        return Router(self.yard, parked, closed, usual.speeds, margin=usual.margin, compiled=False)

    def start(self, length: float) -> Data:
        """What the page shows before its first question."""
        start: Data = {
            "length": number(length),
            "by": "distance",
            "parked": [self._cut_fields(cut) for cut in self.conditions.parked],
            "closed": [self._tracks.index(track) for track in self.conditions.closed],
        }
        if self.saved:
            move = self.saved.move
            start |= {"from": move.origin, "to": move.destination, "either_way": move.either_way}
            start |= {"by": move.by, "answer": self._answer(self.conditions, [self.saved])}
        return start

    def find(self, question: object) -> Data:
        """The tracks that the search box offers."""
        text = fields.record(question, "the question", ("text",))["text"]
        found = picks.find(self.yard, fields.identifier(text, "the text")[:200])
        return found | {"message": printable(found["message"])}

    def route(self, question: object) -> Data:
        """The best route, or as much as there is to show and why there is none."""
        self._asked += 1
        return self._routes(question, 1)

    def alternatives(self, question: object) -> Data:
        """The best route and some others. One search runs at a time, and none that is outdated."""
        asked = self._asked
        with self._searching:
            return self._routes(question, MOST_ROUTES if asked == self._asked else 1)

    def _routes(self, question: object, most: int) -> Data:
        optional = "from", "to", "by", "parked", "closed"
        asked = fields.record(question, "the question", ("length",), optional)
        shut = (self._track(track) for track in fields.items(asked.get("closed", ()), "closed"))
        now = replace(self.conditions, closed=tuple(dict.fromkeys(shut)), parked=())
        now, cuts, refusals = self._park(now, fields.items(asked.get("parked", ()), "parked"))
        texts, ends = dict[str, str](), dict[str, Position]()
        try:
            length = self._length(asked["length"], "the train's length")
            for which in (which for which in ("from", "to") if which in asked):
                place = fields.record(asked[which], f"'{which}'", (), _PLACE)
                texts[which] = self._text(place, length, cuts, now, which)
                ends[which] = locate(self.yard, texts[which], length).position
            if len(texts) < 2:
                return self._answer(now, [], refusals, ends)
            # A track's bare name says that already.
            either_way = place.get("either_way", False) and not self.yard.knows(texts["to"])
            by = asked.get("by", "distance")
            move = Move.checked(texts["from"], texts["to"], length, either_way, by)
            routes = self._router(now.parked, now.closed).routes(
                *move[:3],
                either_way=move.either_way,
                by="time" if move.by == "time" else "distance",
                max_reversals=self.saved.move.max_reversals if self.saved else None,
                max_overlap=OVERLAP,
            )
            found = list(islice(routes, most))
            for route in found:
                replay_route(route)
        except (InputError, NoRoute, RuleBroken) as refusal:
            return self._answer(now, [], [*refusals, str(refusal)], ends)
        return self._answer(now, found, refusals)

    def _track(self, given: object) -> str:
        if (at := fields.whole(given, "a track's number")) >= len(self._tracks):
            raise InputError(f"there is no track number {show(given)}")
        return self._tracks[at]

    def _length(self, given: object, what: str) -> float:
        typed = isinstance(given, str)
        return train_length(
            parse_length(str(given), self.yard.unit, what) if typed else given, what
        )

    def _text(
        self, place: Data, length: float, cuts: Mapping[str, Position], now: Conditions, what: str
    ) -> str:
        """The position that was typed, or the one for a place on the map."""
        if "track" not in place:
            return fields.identifier(place.get("text"), "a position")
        track = self._track(place["track"])
        heading = Heading(track, fields.flag(place.get("forward", True), "forward"))
        either_way = fields.flag(place.get("either_way", False), "either_way")
        along = amount(place["along"], "along", zero=True) if "along" in place else None
        if either_way and what == "from":  # Only a whole track can be left either way round.
            along = None
        closed = frozenset(now.closed)
        return picks.position_text(
            self.yard, heading, along, length, either_way=either_way, cuts=cuts, closed=closed
        )

    def _park(
        self, now: Conditions, given: list[object]
    ) -> tuple[Conditions, dict[str, Position], list[str]]:
        """The conditions with the cuts that can stand, their positions, and why others cannot."""
        cuts, positions, refusals = list[Cut](), dict[str, Position](), []
        for entry in given:
            place = fields.record(entry, "a parked cut", ("length",), (*_PLACE, "name"))
            try:
                length = self._length(place["length"], "the cut's length")
                text = self._text(place, length, positions, now, "cut")
                cut = Cut.checked((text, length, place.get("name")))
                position = locate(self.yard, text, length).position
                if "track" in place:  # The others have been through this before.
                    self._router((*cuts, cut), now.closed)
            except InputError as error:
                refusals.append(str(error))
                continue
            cuts.append(cut)
            positions[cut.label] = position
        return replace(now, parked=tuple(cuts)), positions, refusals

    def _cut_fields(self, cut: Cut) -> Data:
        position = locate(self.yard, cut.position, cut.length).position
        track = max(position.spans(self.yard), key=lambda span: span.high - span.low).track
        words = f"{cut.name or 'Cut'} on {self.yard.label(track)}"
        return {
            "cut": {"text": cut.position, "length": cut.length, "name": cut.name},
            "label": printable(cut.label),
            "words": printable(f"{words}, {measure(cut.length, self.yard.unit)}"),
        }

    def _answer(
        self,
        now: Conditions,
        routes: Sequence[Route],
        refusals: Sequence[str] = (),
        ends: Mapping[str, Position] | None = None,
    ) -> Data:
        ends = ends or {}
        message = "; ".join(refusals)
        return {
            "routes": [self._route_fields(route, at, routes[0]) for at, route in enumerate(routes)],
            "standing": None if routes else self._scene(now, ends.get("from"), ends.get("to")),
            "parked": [self._cut_fields(cut) for cut in now.parked],
            "message": printable(message[:1].upper() + message[1:]),
        }

    def _route_fields(self, route: Route, at: int, best: Route) -> Data:
        more = ["-k", str(at + 1), "--max-overlap", str(OVERLAP)] if at else []
        return {
            "summary": summary(route),
            "remark": f"Route {at + 1}: {_remark(route, best)}",
            "command": route_command(route, self.source, more),
            "scene": self._scene(route.conditions, route.start, route.end, route),
        }

    def _scene(
        self,
        now: Conditions,
        start: Position | None,
        end: Position | None,
        route: Route | None = None,
    ) -> Data:
        """The train first, then the cuts. Without an origin, the train is only its destination."""
        name = _TRAIN
        while any(cut.label == name for cut in now.parked):
            name += "'"
        stock = [Stock(name, place, True) for place in (start or end,) if place]
        stock += [
            Stock(cut.label, locate(self.yard, cut.position, cut.length).position, False)
            for cut in now.parked
        ]
        trips = (_trip(name, route),) if route and route.legs else ()
        schedule = Schedule(self.yard, tuple(stock), trips)
        looks = playing.plain_looks(schedule)
        looks.colours[name] = _COLOUR
        scene = playing.scene(schedule, looks, {name: end} if end else {}, Clock())
        if end and not start:
            scene["stock"][0]["spells"] = []
        return scene


def _remark(route: Route, best: Route) -> str:
    quickest = route.move.by == "time"
    if route is best:
        known = "the" if route.optimal else "not known to be the"
        return f"{known} {'quickest' if quickest else 'shortest'}"
    slower, longer = round(route.time - best.time), round(route.distance - best.distance, 1)
    if quickest:
        return f"{duration(slower)} slower" if slower > 0 else "as quick, on other track"
    return (
        f"{measure(longer, route.yard.unit)} longer" if longer > 0 else "as short, on other track"
    )


def _trip(name: str, route: Route) -> Trip:
    stages, clock = [], 0.0
    for at, leg in enumerate(route.legs):
        stages.append(Stage(at, clock, clock + leg.time, leg.distance))
        clock += leg.time + route.conditions.speeds.reversal
    return Trip((name,), route, tuple(stages))
