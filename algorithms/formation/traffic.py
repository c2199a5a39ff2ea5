"""Traffic as a timetable gives it, and the yard's times that were worked out for it."""

from __future__ import annotations

from typing import NamedTuple


class Booking(NamedTuple):
    """A car, or several, that change from an inbound train to an outbound one."""

    car: str
    inbound: str
    outbound: str
    length: float
    cars: int = 1


class Durations(NamedTuple):
    """Seconds from arrival to roll-in, on the hump, and from roll-out to departure."""

    inspection: float
    roll_in: float
    pullback: float
    departure: float


class Arrival(NamedTuple):
    """An inbound train enters its arrival `track` at `arrival`, which is `scheduled` or later."""

    train: str
    scheduled: float
    arrival: float
    track: str
    roll_in: float


class Departure(NamedTuple):
    """An outbound train. If it leaves later than `scheduled`, `cause` says why."""

    train: str
    scheduled: float
    departure: float
    cause: str | None = None


class Timetable(NamedTuple):
    """What lies before and after the bowl. An arrival track of any length has None for it."""

    arrival_tracks: dict[str, float | None]
    arrivals: tuple[Arrival, ...]
    departures: tuple[Departure, ...]
    bookings: tuple[Booking, ...]
    durations: Durations
