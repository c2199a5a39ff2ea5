"""Forming outbound trains on too few tracks. `railnet.formation` is the way in."""

from railnet.algorithms.formation.plan import Formation

__all__ = ["Formation"]
