"""The search, compiled. Importing this module is what costs time."""

from __future__ import annotations

from railnet.algorithms.compiling import Compiler
from railnet.algorithms.hump.search import improving

advance = Compiler(__package__, inline=False)(improving.advance)
