"""Keeps a pointerless kd-tree over span space, where a range is the point (low, high).

The tree is an array: each slice's root is its middle element, and the levels split by low and by high in
turn. A search carries along which sides of its box a subtree is known to satisfy, and takes a subtree
that satisfies all as one slice. Building takes O(n log n), a search O(sqrt n + k), a count O(sqrt n).
See Livnat, Shen and Johnson 1996, 5.1 to 5.4.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from isoseed_core._index.search.base import SearchStructure
from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Ids, Keys, Values, checked_permutation
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY

_LOW, _HIGH = 0, 1
_STACK = 128  # a tree of 2^31 ranges is 32 deep
_COUNT_ONLY = np.empty(0, np.int32)
_SHARED_DEPTH = 4  # Below this depth, which must be even, subtrees are built in parallel.


# A region of span space, bounds included: the least low and high, then the greatest.
Box = tuple[tuple[int, int], tuple[int, int]]


class KdTree(SearchStructure):
    name = "kd-tree"
    part_names = ("Order",)

    def __init__(self, low: Keys, high: Keys, parts: Mapping[str, Values]) -> None:
        super().__init__(low, high, parts)
        self._order = checked_permutation(parts["Order"], low.size, "kd-tree entries")
        self._found = np.empty(low.size, np.int32)
        self._spans = np.stack([low[self._order], high[self._order]], axis=1)

    @staticmethod
    def build_parts(low: Keys, high: Keys, job: Job) -> tuple[Values, ...]:
        require_memory(40 * low.size, f"a kd-tree of {low.size:,} ranges", "Index blocks, or fewer seeds.")
        spans, order = np.stack([low, high], axis=1), np.arange(low.size, dtype=np.int32)
        slices = [(0, low.size)]

        def arrange(depth: int, levels: int) -> None:
            job.spread(lambda a, b: [_arrange(spans, order, *part, depth, levels) for part in slices[a:b]], len(slices))

        for depth in range(_SHARED_DEPTH if low.size > 1 << 16 else 0):
            job.progress(depth / 8)
            arrange(depth, 1)
            slices = [half for a, b in slices for half in ((a, (a + b) // 2), ((a + b) // 2 + 1, b))]
        arrange(0, _STACK)
        return (order,)

    def find(self, key: int) -> Ids:
        return self._collect(_holding(key))

    def count(self, key: int) -> int:
        return self._search(_holding(key), _COUNT_ONLY)

    def count_below(self, key: int) -> int:
        if key == LOWEST_KEY:
            return 0
        return self._search(((LOWEST_KEY, LOWEST_KEY), (HIGHEST_KEY, key - 1)), _COUNT_ONLY)

    def find_near(self, key: int, previous_key: int, previous: Ids) -> Ids:
        """Search only the band of span space between the two keys. This is the paper's neighbourhood search (5.4)."""
        if key >= previous_key:
            entering = ((previous_key, key), (key - 1, HIGHEST_KEY))
        else:
            entering = ((LOWEST_KEY, key), (key - 1, previous_key - 1))
        staying = previous[(self.low[previous] < key) & (key <= self.high[previous])]
        return np.concatenate([staying, self._collect(entering)])

    def _collect(self, box: Box) -> Ids:
        return self._found[: self._search(box, self._found)].copy()

    def _search(self, box: Box, found: Ids) -> int:
        count, self.nodes_visited = _search(self._spans, self._order, box, found)
        return count


def _holding(key: int) -> Box:
    return (LOWEST_KEY, key), (key - 1, HIGHEST_KEY)


@inline
def _select(spans: Keys, order: Ids, first: int, last: int, axis: int) -> None:
    """Put the slice's median along `axis` in its middle, by quickselect. Equal keys are split evenly."""
    middle = (first + last) // 2
    last -= 1
    draw = first ^ last
    while first < last:
        draw = (draw * 48271 + 11) % 2147483647  # a pivot that no regular pattern of the data defeats
        pivot = spans[first + draw % (last - first + 1), axis]
        left, right = first, last
        while left <= right:
            while spans[left, axis] < pivot:
                left += 1
            while spans[right, axis] > pivot:
                right -= 1
            if left <= right:
                for column in range(2):
                    spans[left, column], spans[right, column] = spans[right, column], spans[left, column]
                order[left], order[right] = order[right], order[left]
                left += 1
                right -= 1
        if right < middle:
            first = left
        if middle < left:
            last = right


@kernel
def _arrange(spans: Keys, order: Ids, first: int, last: int, depth: int, levels: int) -> None:
    """Arrange `levels` levels of the subtree first:last, whose root is at `depth`."""
    firsts, lasts = stack_array(_STACK, np.int64), stack_array(_STACK, np.int64)
    depths = stack_array(_STACK, np.int64)
    firsts[0], lasts[0], depths[0] = first, last, depth
    bottom, pending = depth + levels, 1
    while pending:
        pending -= 1
        first, last, depth = firsts[pending], lasts[pending], depths[pending]
        while last - first > 1 and depth < bottom:
            _select(spans, order, first, last, depth & 1)
            middle = (first + last) // 2
            depth += 1
            firsts[pending], lasts[pending], depths[pending] = middle + 1, last, depth
            pending += 1
            last = middle


@kernel
def _search(spans: Keys, order: Ids, box: Box, found: Ids) -> tuple[int, int]:
    """List the ranges in the box, unless `found` is empty. Return their number, and the number of nodes visited."""
    # These are the bits of a search's state. The first two are shifted left by the axis.
    above_least, below_most, all_known, axis_bit = 1, 4, 15, 4
    firsts, lasts = stack_array(_STACK, np.int64), stack_array(_STACK, np.int64)
    states = stack_array(_STACK, np.int64)
    (least, most), state = box, 0
    for axis in range(2):
        state |= ((least[axis] == LOWEST_KEY) * above_least | (most[axis] == HIGHEST_KEY) * below_most) << axis
    firsts[0], lasts[0], states[0] = 0, order.size, state
    count, visited, pending = 0, 0, 1
    while pending:
        pending -= 1
        first, last, state = firsts[pending], lasts[pending], states[pending]
        if state & all_known == all_known:
            for place in range(first, last if found.size else first):
                found[count + place - first] = order[place]
            count += last - first
        elif first < last:
            visited += 1
            middle, axis = (first + last) // 2, state >> axis_bit
            low, high = spans[middle, _LOW], spans[middle, _HIGH]
            if least[_LOW] <= low <= most[_LOW] and least[_HIGH] <= high <= most[_HIGH]:
                if found.size:
                    found[count] = order[middle]
                count += 1
            reaches_left, reaches_right = (
                least[axis] <= spans[middle, axis],
                spans[middle, axis] <= most[axis],
            )
            state ^= 1 << axis_bit
            if reaches_left:
                firsts[pending], lasts[pending] = first, middle
                states[pending] = state | reaches_right * below_most << axis
                pending += 1
            if reaches_right:
                firsts[pending], lasts[pending] = middle + 1, last
                states[pending] = state | reaches_left * above_least << axis
                pending += 1
    return count, visited
