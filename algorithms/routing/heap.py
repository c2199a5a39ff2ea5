"""A binary heap on a frontier's arrays. The caller keeps its size."""

from __future__ import annotations

from railnet.algorithms.routing.arrays import Frontier, portable


@portable
def push(frontier: Frontier, size: int, key: float, state: int) -> None:
    """Add an entry to the `size` that are there."""
    at = size
    while at > 0 and frontier.heap_key[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        frontier.heap_key[at] = frontier.heap_key[parent]
        frontier.heap_state[at] = frontier.heap_state[parent]
        at = parent
    frontier.heap_key[at], frontier.heap_state[at] = key, state


@portable
def drop_first(frontier: Frontier, size: int) -> None:
    """Remove the least entry, leaving `size` of them."""
    key, state = frontier.heap_key[size], frontier.heap_state[size]
    at, child = 0, 1
    while child < size:
        if child + 1 < size and frontier.heap_key[child + 1] < frontier.heap_key[child]:
            child += 1
        if frontier.heap_key[child] >= key:
            break
        frontier.heap_key[at] = frontier.heap_key[child]
        frontier.heap_state[at] = frontier.heap_state[child]
        at, child = child, 2 * child + 1
    frontier.heap_key[at], frontier.heap_state[at] = key, state
