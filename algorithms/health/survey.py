"""All the findings on one layout."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from railnet.algorithms.health.gaps import NearMiss, near_misses
from railnet.algorithms.health.parts import Part, parts
from railnet.algorithms.health.room import Reversal, Room
from railnet.algorithms.health.turning import Turn, turns
from railnet.algorithms.result import Tables
from railnet.algorithms.routing.network import Network
from railnet.units import train_length
from railnet.yard import Yard


@dataclass(frozen=True, repr=False)
class Health:
    """The first part is the main one. The findings from `length` on are for one train.

    `unreachable` gives each open track that is out of reach its cause: `separate`, `closed`,
    `gauge` or `train`. `can_turn` is None if that was not asked, or a search gave up.
    """

    yard: Yard
    parts: list[Part]
    near_misses: list[NearMiss]
    unreachable: dict[str, str]
    length: float | None = None
    reversals: tuple[Reversal, ...] = ()
    turns: tuple[Turn, ...] = ()
    can_turn: bool | None = None

    @property
    def guesses(self) -> list[tuple[str, str]]:
        """Each node at which the import was in doubt, and the doubt."""
        yard = self.yard
        doubts = ((node, note.text) for note in yard.notes for node in note.nodes)
        return [(node, text) for node, text in doubts if node in yard.nodes and yard.ends(node)]

    @property
    def tables(self) -> Tables:
        """The findings as lists of rows."""

        def turn(place: Turn) -> dict[str, Any]:
            route = place.route
            return {
                **{"kind": place.kind, "node": place.node, "tracks": list(place.tracks)},
                **{"from": str(route.start), "to": str(route.end)},
                **{"distance": route.distance, "reversals": route.reversals},
            }

        return {
            "parts": [
                {"part": number, "length": round(part.length, 3), "tracks": list(part.tracks)}
                for number, part in enumerate(self.parts, 1)
            ],
            "near_misses": [m._asdict() | {"gap": round(m.gap, 3)} for m in self.near_misses],
            "guesses": [{"node": node, "text": text} for node, text in self.guesses],
            "unreachable": [{"track": id, "cause": why} for id, why in self.unreachable.items()],
            "reversals": [row._asdict() | {"legs": list(row.legs)} for row in self.reversals],
            "turns": [turn(place) for place in self.turns],
        }


def survey(yard: Yard, length: float | None = None) -> Health:
    """Check a layout and, with a `length`, what a train that long can do on it."""
    length = None if length is None else train_length(length)
    found = parts(yard, yard.tracks)
    main = set(found[0].tracks)
    open_ = {id for id, track in yard.tracks.items() if not track.closed}
    by_gauge = _by_gauge(yard, open_)
    homes = [_home(yard, usable & main) for usable in by_gauge]
    reached = set[str]().union(*homes)
    behind_closures = main - _home(yard, open_ & main)
    causes = {
        id: "separate" if id not in main else "closed" if id in behind_closures else "gauge"
        for id in open_ - reached
    }
    health = Health(yard, found, near_misses(yard), _longest_first(yard, causes))
    if length is None:
        return health
    network = Network(yard)
    rooms = [Room(network, usable, length) for usable in by_gauge]
    too_tight = reached.difference(*map(Room.reach, rooms, homes))
    # On dual gauge, the gauge with the most room counts.
    choices = sorted(
        (row for room in rooms for row in room.reversals()),
        key=lambda row: (row.possible, row.headroom or 0.0),
    )
    places, proved = turns(rooms)
    return replace(
        health,
        unreachable=_longest_first(yard, causes | dict.fromkeys(too_tight, "train")),
        length=length,
        reversals=tuple({(row.node, row.legs): row for row in choices}.values()),
        turns=tuple(places),
        can_turn=bool(places) if places or proved else None,
    )


def _by_gauge(yard: Yard, tracks: set[str]) -> list[set[str]]:
    """The tracks that a train of each gauge can use. One that states none serves all."""
    gauges = sorted({gauge for id in tracks for gauge in yard.tracks[id].gauges})
    return [
        {id for id in tracks if gauge in (yard.tracks[id].gauges or gauges)} for gauge in gauges
    ] or [tracks]


def _home(yard: Yard, tracks: set[str]) -> set[str]:
    return {track for part in parts(yard, tracks)[:1] for track in part.tracks}


def _longest_first(yard: Yard, causes: dict[str, str]) -> dict[str, str]:
    return {id: causes[id] for id in sorted(causes, key=lambda id: (-yard.tracks[id].length, id))}
