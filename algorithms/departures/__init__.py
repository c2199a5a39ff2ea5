"""When trains leave, for where, and with which units. `railnet.departures` is the way in."""

from railnet.algorithms.departures.plan import Departures

__all__ = ["Departures"]
