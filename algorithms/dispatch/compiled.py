"""The annealing, compiled. Importing this module is what costs time."""

from __future__ import annotations

from railnet.algorithms.compiling import Compiler
from railnet.algorithms.dispatch import annealing

anneal = Compiler(__package__, inline=True)(annealing.anneal)
