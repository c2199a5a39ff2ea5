"""Planning the hump: hump order, block-to-track assignment and pull-outs."""

from railnet.algorithms.hump.plan import Hump

__all__ = ["Hump"]
