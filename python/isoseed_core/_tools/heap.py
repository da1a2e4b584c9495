"""Keeps a binary min-heap of (key, item) rows in a preallocated array, for kernels."""

from __future__ import annotations

from typing import Any

from isoseed_core._runtime.compile import inline, unsigned
from isoseed_core._tools.arrays import Values


@inline
def push_heap(heap: Values, size: int, key: Any, item: int) -> int:
    """Add an item with its key to heap[:size], and return the new size."""
    place = size
    while place and heap[unsigned((place - 1) >> 1), 0] > key:
        parent = (place - 1) >> 1
        heap[unsigned(place), 0], heap[unsigned(place), 1] = heap[unsigned(parent), 0], heap[unsigned(parent), 1]
        place = parent
    heap[place, 0], heap[place, 1] = key, item
    return size + 1


@inline
def pop_heap(heap: Values, size: int) -> int:
    """Remove heap[0], and return the new size."""
    size -= 1
    key, item, place = heap[size, 0], heap[size, 1], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += heap[unsigned(child + 1), 0] < heap[unsigned(child), 0]
        if not heap[unsigned(child), 0] < key:
            break
        heap[unsigned(place), 0], heap[unsigned(place), 1] = heap[unsigned(child), 0], heap[unsigned(child), 1]
        place = child
    heap[place, 0], heap[place, 1] = key, item
    return size
