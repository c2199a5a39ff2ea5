"""Routes for one train."""

from railnet.algorithms.routing.batch.result import Batch
from railnet.algorithms.routing.published.expanded import ExpandedArc, ExpandedNode
from railnet.algorithms.routing.router import Router

__all__ = ["Batch", "ExpandedArc", "ExpandedNode", "Router"]
