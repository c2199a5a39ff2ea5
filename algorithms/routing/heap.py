"""A binary heap on two arrays. The caller keeps its size."""

from __future__ import annotations

from typing import Protocol

from railnet.algorithms.portable import portable
from railnet.algorithms.routing.arrays import Floats, Ints


class Heap(Protocol):
    """Any named tuple with these two arrays."""

    @property
    def heap_key(self) -> Floats: ...

    @property
    def heap_state(self) -> Ints: ...


@portable
def push(heap: Heap, size: int, key: float, state: int) -> None:
    """Add an entry to the `size` that are there."""
    at = size
    while at > 0 and heap.heap_key[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        heap.heap_key[at] = heap.heap_key[parent]
        heap.heap_state[at] = heap.heap_state[parent]
        at = parent
    heap.heap_key[at], heap.heap_state[at] = key, state


@portable
def drop_first(heap: Heap, size: int) -> None:
    """Remove the least entry, leaving `size` of them."""
    key, state = heap.heap_key[size], heap.heap_state[size]
    at, child = 0, 1
    while child < size:
        if child + 1 < size and heap.heap_key[child + 1] < heap.heap_key[child]:
            child += 1
        if heap.heap_key[child] >= key:
            break
        heap.heap_key[at] = heap.heap_key[child]
        heap.heap_state[at] = heap.heap_state[child]
        at, child = child, 2 * child + 1
    heap.heap_key[at], heap.heap_state[at] = key, state
