"""Moving many trains at once. `railnet.reposition` is the way in."""

from railnet.algorithms.repositioning.plan import Repositioning

__all__ = ["Repositioning"]
