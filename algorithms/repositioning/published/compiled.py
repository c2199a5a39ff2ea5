"""GRASP's construction, compiled. Importing this module is what costs time."""

from __future__ import annotations

from railnet.algorithms.compiling import Compiler
from railnet.algorithms.repositioning.published import conflicts

construct = Compiler(__package__, inline=False)(conflicts.construct)
