"""Seconds from the start of a plan, and the times that people write for them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from railnet.errors import InputError
from railnet.units import LARGEST

Time = dt.datetime | float


class Clock(NamedTuple):
    """`zero` is the date and time of second 0, or None if the input gave no dates."""

    zero: dt.datetime | None = None

    @classmethod
    def of(cls, times: Iterable[Time | None]) -> Clock:
        """The clock that starts at the earliest of these, if they have dates."""
        given = [time for time in times if time is not None]
        dated = [time for time in given if isinstance(time, dt.datetime)]
        if not dated:
            return cls()
        if len(dated) < len(given):
            raise InputError(
                f"some times have a date, such as {dated[0]}, and some do not; write all alike"
            )
        if len({time.utcoffset() is None for time in dated}) > 1:
            raise InputError("some times have a time zone and some do not; write all alike")
        first = min(dated)
        # A fixed offset, so that adding seconds is right across a change to summer time.
        return cls(dt.datetime.fromisoformat(first.isoformat()))

    def seconds(self, time: Time) -> float:
        """A time as seconds from the start."""
        if not isinstance(time, dt.datetime):
            return time
        if self.zero is None:
            raise InputError(f"the time {time} has a date, but the plan's times have none")
        if (time.utcoffset() is None) != (self.zero.utcoffset() is None):
            raise InputError("some times have a time zone and some do not; write all alike")
        if (seconds := (time - self.zero).total_seconds()) > LARGEST:
            raise InputError(f"the times {self.zero} and {time} are years apart")
        return seconds

    def show(self, seconds: float) -> str:
        """A clock time to the second, with its date if the input had dates."""
        if self.zero is not None:
            with suppress(OverflowError):  # Past the year 9999, it is the hours from the start.
                moment = self.zero + dt.timedelta(seconds=round(seconds))
                return moment.replace(microsecond=0).isoformat(" ")
        minutes, rest = divmod(round(seconds), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{rest:02}"

    def short(self, seconds: float) -> str:
        """The time of day alone."""
        return self.show(seconds)[11:19] if self.zero else self.show(seconds)
