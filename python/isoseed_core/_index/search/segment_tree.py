"""Keeps a segment tree in flat arrays.

The distinct ends of the ranges bound the leaves: leaf j stands for (bounds[j - 1], bounds[j]]. Nodes are
numbered as in a binary heap, and a range is listed at the O(log n) nodes that tile it. A search takes the
whole lists on one path, without a comparison. Storage is O(n log n), a search O(log n + k). See Bajaj,
Pascucci and Schikore 1996, 3.3.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from isoseed_core._index.search.base import SearchStructure
from isoseed_core._runtime.compile import kernel
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Ids, Keys, Offsets, Values, checked_ids, checked_offsets, distinct, offsets_of


class SegmentTree(SearchStructure):
    name = "segment-tree"
    part_names = ("Bounds", "Starts", "Members")

    def __init__(self, low: Keys, high: Keys, parts: Mapping[str, Values]) -> None:
        super().__init__(low, high, parts)
        self._bounds = parts["Bounds"].astype(np.int64)
        self._members = checked_ids(parts["Members"], low.size, "tree entries")
        self._starts = checked_offsets(parts["Starts"], 2 * self._bounds.size, self._members.size, "tree lists")

    @staticmethod
    def build_parts(low: Keys, high: Keys, job: Job) -> tuple[Values, ...]:
        what, remedy = f"a segment tree of {low.size:,} ranges", "Use the kd-tree, or index blocks."
        require_memory(100 * low.size, what, remedy)
        bounds = distinct(np.concatenate([low, high]))
        begin, end = (np.searchsorted(bounds, ends) + 1 + bounds.size for ends in (low, high))
        counts = np.zeros(2 * bounds.size, np.int64)
        for first, last in job.steps(low.size, 0.3, 0.6):
            _tile(begin, end, counts, np.empty(0, np.int32), first, last)
        starts = offsets_of(counts)
        require_memory(12 * starts[-1], what, remedy)
        members, cursor = np.empty(starts[-1], np.int32), starts.copy()
        for first, last in job.steps(low.size, 0.6, 1.0):
            _tile(begin, end, cursor, members, first, last)
        return bounds, starts, members

    def find(self, key: int) -> Ids:
        return np.concatenate([self._members[:0], *(self._members[first:last] for first, last in self._path(key))])

    def count(self, key: int) -> int:
        return sum(last - first for first, last in self._path(key))

    def _path(self, key: int) -> list[tuple[int, int]]:
        leaf = int(np.searchsorted(self._bounds, key))
        node = leaf + self._bounds.size if leaf < self._bounds.size else 0
        self.nodes_visited = node.bit_length()
        above = (node >> up for up in range(node.bit_length()))
        return [(int(self._starts[n]), int(self._starts[n + 1])) for n in above]


@kernel
def _tile(begin: Offsets, end: Offsets, cursor: Offsets, members: Ids, first: int, last: int) -> None:
    """For each range i in first:last, advance the cursor of each node that tiles the leaves begin[i]:end[i].

    The range is also listed at those nodes, unless `members` is empty.
    """
    for i in range(first, last):
        left, right = begin[i], end[i]
        while left < right:
            for node, tiles in ((left, left & 1), (right - 1, right & 1)):
                if tiles:
                    if members.size:
                        members[cursor[node]] = i
                    cursor[node] += 1
            left, right = (left + 1) >> 1, right >> 1
