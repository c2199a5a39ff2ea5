"""Shunting engines and their jobs. `railnet.dispatch` and `railnet.YardState` are the ways in."""

from railnet.algorithms.dispatch.offers import Offer
from railnet.algorithms.dispatch.plan import Dispatch

__all__ = ["Dispatch", "Offer"]
