"""Shunting engines and their jobs. `railnet.dispatch` and `railnet.YardState` are the ways in."""

from railnet.algorithms.dispatch.plan import Dispatch, Offer

__all__ = ["Dispatch", "Offer"]
