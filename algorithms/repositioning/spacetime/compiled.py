"""The search in space and time, compiled. Importing this module is what costs time."""

from __future__ import annotations

from railnet.algorithms.compiling import Compiler
from railnet.algorithms.repositioning.spacetime import search
from railnet.algorithms.routing import arrays, blocking, heap

_compile = Compiler(__package__, arrays.__name__, blocking.__name__, heap.__name__, inline=False)

find = _compile(search.find)
