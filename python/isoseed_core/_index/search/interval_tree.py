"""Keeps an interval tree in flat arrays.

The splits are the distinct upper ends in order, read as a binary tree whose roots are middle elements.
A range is kept at the first split on the way down that it holds, in two lists: by rising low and by
falling high. A search walks one path and reads a prefix of one list at each split. Storage is O(n), a
search O(log n + k). See Bajaj, Pascucci and Schikore 1996, 3.3.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from isoseed_core._index.search.base import SearchStructure
from isoseed_core._runtime.compile import kernel
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Ids, Keys, Offsets, Values, checked_ids, checked_offsets, distinct, offsets_of


class IntervalTree(SearchStructure):
    name = "interval-tree"
    part_names = ("Splits", "Starts", "ByLow", "ByHigh")

    def __init__(self, low: Keys, high: Keys, parts: Mapping[str, Values]) -> None:
        super().__init__(low, high, parts)
        self._splits = parts["Splits"].astype(np.int64)
        self._by_low, self._by_high = (checked_ids(parts[n], low.size, "tree entries") for n in ("ByLow", "ByHigh"))
        for listed in (self._by_low, self._by_high):
            self._starts = checked_offsets(parts["Starts"], self._splits.size, listed.size, "tree lists")

    @staticmethod
    def build_parts(low: Keys, high: Keys, job: Job) -> tuple[Values, ...]:
        require_memory(80 * low.size, f"an interval tree of {low.size:,} ranges", "Index blocks, or fewer seeds.")
        kept = np.flatnonzero(low < high).astype(np.int32)
        low, high = low[kept], high[kept]
        splits, home = distinct(high), np.empty(kept.size, np.int32)
        job.spread(lambda a, b: _find_homes(splits, low[a:b], high[a:b], home[a:b]), kept.size, 1 << 14)
        job.progress(0.2)
        by_low = kept[np.lexsort((low, home))]
        job.progress(0.6)
        by_high = kept[np.lexsort((~high, home))]
        return splits, offsets_of(np.bincount(home, minlength=splits.size)), by_low, by_high

    def find(self, key: int) -> Ids:
        tree = (self._splits, self._starts, self._by_low, self._by_high, self.low, self.high)
        found = np.empty(_search(*tree, key, np.empty(0, np.int32))[0], np.int32)
        self.nodes_visited = _search(*tree, key, found)[1]
        return found


@kernel
def _find_homes(splits: Keys, low: Keys, high: Keys, home: Ids) -> None:
    for i in range(low.size):
        first, last = 0, splits.size
        middle = last // 2
        while not low[i] < splits[middle] <= high[i]:
            if high[i] < splits[middle]:
                last = middle
            else:
                first = middle + 1
            middle = (first + last) // 2
        home[i] = middle


@kernel
def _search(
    splits: Keys, starts: Offsets, by_low: Ids, by_high: Ids, low: Keys, high: Keys, key: int, found: Ids
) -> tuple[int, int]:
    first, last = 0, splits.size
    count = visited = 0
    while first < last:
        middle = (first + last) // 2
        visited += 1
        leftward = key <= splits[middle]
        for place in range(starts[middle], starts[middle + 1]):
            member = by_low[place] if leftward else by_high[place]
            if not low[member] < key <= high[member]:
                break
            if found.size:
                found[count] = member
            count += 1
        if leftward:
            last = middle
        else:
            first = middle + 1
    return count, visited
