"""The search and the hierarchy, compiled by Numba. Importing this module is what costs time."""

from __future__ import annotations

from railnet.algorithms.compiling import Compiler
from railnet.algorithms.routing import blocking, hierarchy, standing, texts
from railnet.algorithms.routing.batch import hubs, rows, short_loops

_compile = Compiler(__package__, inline=True)

solve_move = _compile(standing.solve_move)
customize = _compile(hierarchy.customize)
mend_room = _compile(blocking.mend_room)
index_names = _compile(texts.index_names)
read_places = _compile(texts.read_places)
loop_lengths = _compile(short_loops.loop_lengths)
fill_hubs = _compile(hubs.fill_hubs)
cost_rows = _compile(rows.cost_rows)
trace_rows = _compile(rows.trace_rows)
