"""Where a train could meet its own tail. A cost without a path is only safe away from there."""

from __future__ import annotations

from railnet.algorithms.portable import portable
from railnet.algorithms.routing import heap
from railnet.algorithms.routing.arrays import INF, Darts, Floats, Frontier


@portable
def loop_lengths(darts: Darts, limit: float, frontier: Frontier, out: Floats) -> None:
    """For each dart, the shortest run along it back to its start; INF from `limit` on."""
    for start in range(len(darts.length)):
        frontier.clock[0] += 1
        out[start], size = INF, 1
        heap.push(frontier, 0, darts.length[start], start)
        frontier.under[start] = frontier.clock[0]
        while size > 0 and frontier.heap_key[0] < limit:
            distance, dart = frontier.heap_key[0], frontier.heap_state[0]
            if darts.start[dart ^ 1] == darts.start[start]:
                out[start] = distance
                break
            size -= 1
            heap.drop_first(frontier, size)
            side = darts.side[dart]
            for way in range(darts.first[side], darts.first[side + 1]):
                # A dart costs the same from wherever it is entered, so the first offer is the best.
                if frontier.under[darts.ways[way]] != frontier.clock[0]:
                    frontier.under[darts.ways[way]] = frontier.clock[0]
                    heap.push(
                        frontier, size, distance + darts.length[darts.ways[way]], darts.ways[way]
                    )
                    size += 1
