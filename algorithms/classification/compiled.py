"""The pricing, compiled. Importing this module is what costs time."""

from __future__ import annotations

from railnet.algorithms.classification import pricing
from railnet.algorithms.compiling import Compiler

price = Compiler(__package__, inline=True)(pricing.price)
