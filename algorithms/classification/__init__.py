"""Sorting cars into order. `railnet.classify` is the way in."""

from railnet.algorithms.classification.plan import Classification
from railnet.algorithms.classification.single_stage.plan import Grouping

__all__ = ["Classification", "Grouping"]
