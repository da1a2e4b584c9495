"""Keeps small sets of key ranges for kernels, as sorted, disjoint (low, high] pairs in a flat array."""

from __future__ import annotations

from isoseed_core._runtime.compile import inline
from isoseed_core._tools.arrays import Keys


@inline
def add_interval(parts: Keys, count: int, most: int, low: int, high: int) -> int:
    """Add a range to the `count` ranges in `parts`, and return the new count. The array has room for `most` + 1.

    Beyond `most` ranges the last gap is closed, so the set may grow by more than was added.
    """
    if low >= high:
        return count
    kept = place = 0
    for part in range(count):
        start, end = parts[2 * part], parts[2 * part + 1]
        if end < low or high < start:
            parts[2 * kept], parts[2 * kept + 1] = start, end
            kept += 1
            place += end < low
        else:
            low, high = min(low, start), max(high, end)
    for end in range(2 * kept - 1, 2 * place - 1, -1):
        parts[end + 2] = parts[end]
    parts[2 * place], parts[2 * place + 1] = low, high
    if kept == most:
        parts[2 * most - 1] = parts[2 * most + 1]
    return min(kept + 1, most)
