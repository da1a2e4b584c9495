"""Finds the pairs of boxes that touch, with a tree of bounds over their Morton order."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline, kernel, unsigned
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Offsets, WideIds, offsets_of
from isoseed_core._tools.morton import morton_codes

_FAR = 1 << 62
_ROOM = 1 << 16  # pairs


class Pairs(NamedTuple):
    """Pairs of boxes, sorted by the first and then by the second."""

    asking: WideIds
    found: WideIds

    def starts(self, count: int) -> Offsets:
        """Return where the pairs of each of this many asking boxes start."""
        return offsets_of(np.bincount(self.asking, minlength=count))


class BoxTree:
    """Closed boxes with integer corners. Node n has the children 2n and 2n + 1, and the boxes are the last half."""

    def __init__(self, low: WideIds, high: WideIds, depth: WideIds) -> None:
        # Depths get subtrees of their own, or one coarse box would widen the bounds of many fine ones.
        self._order = np.lexsort((morton_codes((low + high).astype(np.float64)), depth))
        size = 1 << max(len(low) - 1, 0).bit_length()
        self._bounds = bounds = np.full((2 * size, 6), _FAR, np.int64)  # the low corner, and the high one negated
        bounds[size : size + len(low)] = np.hstack([low, -high])[self._order]
        while size := size // 2:
            bounds[size : 2 * size] = np.minimum(bounds[2 * size : 4 * size : 2], bounds[2 * size + 1 : 4 * size : 2])

    def touching(self, low: WideIds, high: WideIds, job: Job) -> Pairs:
        """Pair each of these closed boxes with those of the tree that it shares a point with."""
        asked, runs = np.ascontiguousarray(np.hstack([high, -low]), np.int64), {}

        def work(first: int, last: int) -> None:
            room = _ROOM
            while first < last:
                pairs = np.empty(room, np.int64)
                done, count = _search(self._bounds, self._order, asked, first, last, pairs)
                runs[first], room, first = np.sort(pairs[:count]), room * (1 + (done == first)), done

        job.spread(work, len(asked), 1 << 9)
        pairs = np.concatenate([np.empty(0, np.int64), *(runs[first] for first in sorted(runs))])
        return Pairs(pairs >> 32, pairs & 0xFFFFFFFF)


@inline
def _meets(bounds: WideIds, node: int, asked: WideIds, box: int) -> bool:
    meets = True
    for column in range(6):
        meets &= bounds[unsigned(node), column] <= asked[unsigned(box), column]
    return meets


@kernel
def _search(bounds: WideIds, order: WideIds, asked: WideIds, first: int, last: int, pairs: WideIds) -> tuple[int, int]:
    """Go on for as long as the pairs of a whole box fit. Return the next box, and the number of pairs."""
    count, leaves = 0, len(bounds) // 2
    for box in range(first, last):
        node, before = 1, count
        while node:
            meets = _meets(bounds, node, asked, box)
            if meets and node < leaves:
                node *= 2
                continue
            if meets:
                if count == pairs.size:
                    return box, before
                pairs[count] = box << 32 | order[node - leaves]
                count += 1
            while node & 1:
                node >>= 1
            node += node > 0
    return last, count
