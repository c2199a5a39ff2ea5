"""Generated repositioning problems in a busy yard, each known to have a plan."""

from __future__ import annotations

import random
from typing import Any

import networkx as nx

import railnet
from railnet.algorithms.routing.blocking import zones_entered
from railnet.standing import free_stretches
from railnet.yard import Heading

SHORTEST, LONGEST, OCCUPIED = 100, 600, 0.3
_TRIES = 400

Row = dict[str, Any]


def yard_tracks(yard: railnet.Yard) -> list[railnet.Track]:
    """Tracks that hold the shortest train, in the largest connected part. Through lines are not."""
    graph = nx.Graph((track.from_node, track.to_node) for track in yard.tracks.values())
    joined = max(nx.connected_components(graph), key=len)
    return [
        track
        for track in yard.tracks.values()
        if track.usable_length >= SHORTEST
        and track.from_node in joined
        and track.role not in ("main", "lead", "run-round", "hump", "ladder", "crossover")
        and not track.closed
    ]


class Crowd:
    """Cuts stand on 30% of the yard tracks, and trains are added to those."""

    def __init__(self, yard: railnet.Yard, seed: int) -> None:
        self.yard, self.rng, self.tracks = yard, random.Random(seed), yard_tracks(yard)
        self.router = railnet.Router(yard)
        self.rows: list[Row] = []
        self.stands: dict[str, railnet.Position] = {}
        taken = self.rng.sample(self.tracks, round(OCCUPIED * len(self.tracks)))
        for number, track in enumerate(taken, 1):
            length = round(self.rng.uniform(0.3, 0.9) * min(track.usable_length, 800))
            self.rows.append(
                {"train": f"cut {number}", "from": track.id, "to": None, "length": length}
            )
            self.router.park(track.id, length, f"cut {number}")
        self.free = [track for track in self.tracks if track not in taken]

    def place(self, length: float) -> railnet.Position | None:
        """A random place in the clear, beside whatever stands on that track."""
        track = self.rng.choice([track for track in self.free if track.usable_length >= length])
        rooms = free_stretches(self.yard, track.id, self.stands.values())
        rooms = [(low, high) for low, high in rooms if high - low >= length + 2]
        if not rooms:
            return None
        low, high = self.rng.choice(rooms)
        rear = round(self.rng.uniform(low + 1, high - length - 1), 1)
        forward = self.rng.random() < 0.5
        offset = rear if forward else round(track.length - rear - length, 3)
        stand = railnet.Position((Heading(track.id, forward),), offset, length)
        return None if zones_entered(self.yard, stand) else stand

    def stand(self, name: str, position: railnet.Position) -> None:
        """Keep others off a place."""
        self.stands[name] = position
        self.router.park(position, position.length, name)

    def lift(self, name: str) -> railnet.Position:
        """Undo `stand`."""
        self.router.unpark(name)
        return self.stands.pop(name)

    def goes(self, start: railnet.Position, end: railnet.Position) -> bool:
        """Whether there is a route now."""
        try:
            return bool(self.router.route(start, end, start.length, either_way=True).legs)
        except railnet.NoRoute:
            return False

    def add(self, name: str, start: railnet.Position, end: railnet.Position) -> None:
        """Put a train in the table."""
        places = {"from": str(start), "to": str(end)}
        self.rows.append({"train": name, **places, "length": start.length, "either_way": True})

    def length(self) -> float:
        """A train's length."""
        longest = sorted(track.usable_length for track in self.free)[len(self.free) * 2 // 3]
        return float(self.rng.randint(SHORTEST, max(SHORTEST, min(LONGEST, int(longest) - 2))))


def open_problem(yard: railnet.Yard, trains: int, seed: int) -> list[Row]:
    """Each train has a route that keeps off all other origins and destinations, as GRASP needs."""
    crowd, added = Crowd(yard, seed), list[str]()

    def still_goes(name: str) -> bool:
        start, end = crowd.lift(name), crowd.lift(f"{name} end")
        goes = crowd.goes(start, end)
        crowd.stand(name, start)
        crowd.stand(f"{name} end", end)
        return goes

    for name in (f"T{number}" for number in range(1, trains + 1)):
        length = crowd.length()
        for attempt in range(_TRIES):
            length = crowd.length() if attempt % 50 == 49 else length
            start, end = crowd.place(length), crowd.place(length)
            if not start or not end or start.tracks == end.tracks or not crowd.goes(start, end):
                continue
            crowd.stand(name, start)
            crowd.stand(f"{name} end", end)
            if all(map(still_goes, added)):
                crowd.add(name, start, end)
                added.append(name)
                break
            crowd.lift(name)
            crowd.lift(f"{name} end")
        else:
            raise railnet.InputError(f"the yard has no room for {trains} such trains")
    return crowd.rows


def chained_problem(yard: railnet.Yard, trains: int, seed: int) -> list[Row]:
    """The trains can move one after another in some order, often into track that others left.

    A train that finds nowhere to go gets another origin, and the moves start afresh.
    """
    origins: dict[str, railnet.Position] = {}
    for round_ in range(_TRIES):
        crowd = Crowd(yard, seed)
        crowd.rng.seed(f"{seed} {round_}")
        parked = len(crowd.rows)
        for name, position in origins.items():
            crowd.stand(name, position)
        for name in (f"T{number}" for number in range(1, trains + 1)):
            for _ in range(_TRIES * (name not in origins)):
                if place := crowd.place(crowd.length()):
                    crowd.stand(name, origins.setdefault(name, place))
                    break
        waiting = list(origins)
        for name in waiting * 30:
            if name in waiting and (end := crowd.place(origins[name].length)):
                start = crowd.lift(name)
                if moves := start.tracks != end.tracks and crowd.goes(start, end):
                    crowd.add(name, start, end)
                    waiting.remove(name)
                crowd.stand(name, end if moves else start)
        if len(crowd.rows) - parked == trains:
            return crowd.rows[:parked] + crowd.rng.sample(crowd.rows[parked:], trains)
        origins = {name: place for name, place in origins.items() if name not in waiting}
    raise railnet.InputError(f"the yard has no room for {trains} such trains")
