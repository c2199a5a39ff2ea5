"""A formation problem from its tables: with the yard's times given, or as bookings."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from railnet import fields
from railnet.algorithms.formation import scheduling
from railnet.algorithms.formation.on_yard import OnYard
from railnet.algorithms.formation.plan import Formation
from railnet.algorithms.formation.problem import Group, Problem, Track, Train, check_group
from railnet.algorithms.formation.traffic import Arrival, Booking, Departure, Durations, Timetable
from railnet.algorithms.result import Row
from railnet.clock import Clock
from railnet.errors import InputError, RailnetWarning, show, unknown
from railnet.io.plans.columns import columns_of
from railnet.io.plans.tables import open_problem
from railnet.io.tables.finding import has_table
from railnet.io.tables.reader import Table
from railnet.io.text import naming
from railnet.units import LARGEST, amount, listed

ARRIVAL_TRACKS, MOST_ARRIVAL_TRACKS = 8, 1000
USUAL = Durations(inspection=3600.0, roll_in=900.0, pullback=1200.0, departure=1800.0)


class Settings(NamedTuple):
    """The options that belong to the problem. None leaves one to the yard or to its default."""

    mixing_length: float | None = None
    setup: float | None = None
    pullback_setup: float | None = None
    arrival_tracks: int | None = None
    inspection_time: float | None = None
    roll_in_time: float | None = None
    departure_time: float | None = None

    def checked(self) -> Settings:
        """The same, as numbers that can be used."""
        found: Row = {}
        for key, given in self._asdict().items():
            what = f"the {key.replace('_', ' ')}"
            if given is None or (key == "mixing_length" and given == math.inf):
                found[key] = given
            elif key == "arrival_tracks":
                found[key] = fields.whole(given, "the number of arrival tracks", least=1)
            else:
                found[key] = amount(given, what, zero=key != "roll_in_time")
        if (found["arrival_tracks"] or 0) > MOST_ARRIVAL_TRACKS:
            raise InputError(f"there can be at most {MOST_ARRIVAL_TRACKS} arrival tracks")
        return Settings(**found)


def read_problem(source: object, settings: Settings, yard: OnYard | None) -> Problem:
    """The problem in `tracks` and either `trains`, `groups` and `pullbacks`, or `arrivals`,
    `departures` and `bookings`."""
    reader = _Reader(open_problem(source, Formation, several=True), settings.checked(), yard)
    problem = (
        reader.booked()
        if reader.has("bookings") and not reader.has("pullbacks")
        else reader.given()
    )
    if empty := [show(t.train) for t in problem.trains if t.train not in problem.groups_of]:
        _warn(f"trains with no cars get no track: {listed(empty)}")
    return problem


def _warn(message: str) -> None:
    warnings.warn(message, RailnetWarning, stacklevel=4)


class _Reader:
    def __init__(self, source: object, settings: Settings, yard: OnYard | None) -> None:
        self.source, self.settings, self.yard = source, settings, yard
        self.unit = yard.costs.yard.unit if yard else ""
        self.clock = Clock()

    def has(self, name: str) -> bool:
        return has_table(self.source, name)

    def _table(self, kind: str, name: str) -> Table:
        columns = columns_of(kind, name, self.unit or "m")
        if self.yard and name == "tracks":  # The yard has their lengths.
            columns = [replace(each, optional=each.name != "track") for each in columns]
        return Table(self.source, columns, name)

    def _track_table(self) -> Table | None:
        return None if self.yard and not self.has("tracks") else self._table("formation", "tracks")

    def _set_clock(self, **tables: Table | None) -> None:
        """From the column of each table that is named."""
        times: list[Any] = []
        for column, table in tables.items():
            if table:
                beside = ", beside the other tables" * bool(times)
                times += (own := [row[column] for row in table.read()])
                with naming(f"{table.label}: {column}"):
                    Clock.of(own)
                with naming(f"{table.label}: {column}{beside}"):
                    self.clock = Clock.of(times)

    def _time(self, row: Row, column: str) -> float:
        return amount(self.clock.seconds(row[column]), f"{column}, in seconds,", zero=True)

    def _tracks(self, table: Table | None) -> tuple[Track, ...]:
        def track(row: Row) -> Track:
            ready = None if row["ready"] is None else self._time(row, "ready")
            return Track(row["track"], amount(row["length"] or 0, "the length", zero=True), ready)

        if table is None:
            return self.yard.tracks(None) if self.yard else ()
        chosen = tuple(table.build(track, unique="track"))
        if not self.yard:
            return chosen
        if not any(self.yard.costs.yard.knows(track.track) for track in chosen):
            _warn(
                f"{table.label} names none of the yard's tracks, so the yard's whole bowl is used"
            )
            return self.yard.tracks(None)
        with naming(table.label):
            return self.yard.tracks(chosen)

    def _trains(self, table: Table, column: str, tracks: Sequence[Track]) -> tuple[Train, ...]:
        names = dict.fromkeys(track.track for track in tracks)

        def train(row: Row) -> Train:
            if row["track"] is not None and row["track"] not in names:
                raise InputError(unknown("formation track", row["track"], names))
            return Train(row["train"], self._time(row, column), row["track"])

        return tuple(table.build(train, unique="train"))

    def _problem(self, *tables: Any, pullback: float = 0.0) -> Problem:
        given, yard = self.settings, self.yard
        room = math.fsum(yard.mixing.values()) if yard and yard.mixing else math.inf
        setup = given.setup or 0.0
        problem = replace(
            Problem(*tables),
            mixing_length=room if given.mixing_length is None else given.mixing_length,
            setup=setup,
            pullback_setup=setup + pullback
            if given.pullback_setup is None
            else given.pullback_setup,
            clock=self.clock,
            unit=self.unit,
        )
        return yard.timed(problem, given.setup, given.pullback_setup) if yard else problem

    def given(self) -> Problem:
        for key in Settings._fields[3:]:
            if getattr(self.settings, key) is not None:
                raise InputError(
                    f"the option {key.replace('_', ' ')} is only for a problem given as bookings"
                )
        tracks = self._track_table()
        names = "trains", "groups", "pullbacks"
        trains, groups, pullbacks = (self._table("formation", name) for name in names)
        groups.warn_if_empty()
        self._set_clock(roll_out=trains, roll_in=groups, time=pullbacks, ready=tracks)
        bowl = self._tracks(tracks)
        outbound = self._trains(trains, "roll_out", bowl)
        roll_outs = {train.train: train.roll_out for train in outbound}

        def group(row: Row) -> Group:
            made = Group(row["group"], row["train"], self._time(row, "roll_in"), *_size(row))
            return check_group(made, roll_outs, self.clock)

        times = Counter(pullbacks.build(lambda row: self._time(row, "time")))
        if twice := [self.clock.show(time) for time, count in times.items() if count > 1]:
            _warn(
                f"{pullbacks.label}: a pull-back that is listed again counts once: {listed(twice)}"
            )
        cars = tuple(groups.build(group, unique="group"))
        return self._problem(bowl, outbound, cars, tuple(sorted(times)))

    def booked(self) -> Problem:
        tracks = self._track_table()
        arrivals, departures = (self._table("bookings", n) for n in ("arrivals", "departures"))
        self._set_clock(arrival=arrivals, departure=departures, ready=tracks)
        bowl = self._tracks(tracks)
        outbound = self._trains(departures, "departure", bowl)
        inbound = dict(
            arrivals.build(lambda row: (row["train"], self._time(row, "arrival")), unique="train")
        )
        bookings = self._bookings(inbound, {train.train: train.roll_out for train in outbound})
        groups = scheduling.grouped(bookings, inbound)
        draft = self._problem(bowl, outbound, groups, (), pullback=USUAL.pullback)
        wanted = Timetable(
            self._arrival_tracks(),
            tuple(Arrival(name, time, time, "", time) for name, time in inbound.items()),
            tuple(Departure(name, time, time) for name, time, _ in outbound),
            bookings,
            self._durations(draft, bookings),
        )
        return scheduling.schedule(draft, wanted)

    def _bookings(
        self, arrivals: Mapping[str, float], departures: Mapping[str, float]
    ) -> tuple[Booking, ...]:
        def booking(row: Row) -> Booking:
            for column, known in (("inbound", arrivals), ("outbound", departures)):
                if row[column] not in known:
                    raise InputError(unknown(f"{column} train", row[column], known))
            if arrivals[row["inbound"]] > departures[row["outbound"]]:
                raise InputError(
                    f"car {show(row['car'])} arrives on {show(row['inbound'])} after its train "
                    f"{show(row['outbound'])} departs"
                )
            cars, length = _size(row)
            return Booking(row["car"], row["inbound"], row["outbound"], length, cars)

        table = self._table("bookings", "bookings")
        table.warn_if_empty()
        bookings = table.build(booking)
        with naming(table.label):  # A car may come again on another train.
            fields.refuse_repeats("the car", (f"{each.car} on {each.inbound}" for each in bookings))
        return tuple(bookings)

    def _arrival_tracks(self) -> dict[str, float | None]:
        count = self.settings.arrival_tracks
        if self.yard and count is None:
            self.yard.costs.need("arrival")
            return dict(self.yard.costs.tracks("arrival"))
        return dict.fromkeys(map(str, range(1, 1 + (count or ARRIVAL_TRACKS))))

    def _durations(self, draft: Problem, bookings: Sequence[Booking]) -> Durations:
        given, roll_in = self.settings, self.settings.roll_in_time
        if self.yard and roll_in is None and bookings:
            lengths: dict[str, float] = {}
            for booking in bookings:
                lengths[booking.inbound] = lengths.get(booking.inbound, 0.0) + booking.length
            roll_in = self.yard.roll_in(max(lengths.values()))
        return Durations(
            USUAL.inspection if given.inspection_time is None else given.inspection_time,
            roll_in or USUAL.roll_in,
            max(0.0, draft.pullback_setup - draft.setup),
            USUAL.departure if given.departure_time is None else given.departure_time,
        )


def _size(row: Row) -> tuple[int, float]:
    cars = 1 if row["cars"] is None else row["cars"]
    if cars > LARGEST / 100:
        raise InputError(f"cars must be at most {LARGEST / 100:,.0f}, not {cars}")
    return cars, amount(row["length"], "the length", zero=True)
