"""A whole day at a hump yard: the hump plan, and every move that carries it out."""

from railnet.algorithms.day.plan import Day

__all__ = ["Day"]
