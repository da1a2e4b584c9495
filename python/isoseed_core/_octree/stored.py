"""Reads the samples of a packed octree where they lie, and interpolates those that were dropped (Laramee, 4.1).

A dropped sample is the mean of the next coarser layer's samples around it, which may have been dropped in turn.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._octree.packing import BRICK
from isoseed_core._octree.pyramid import Node, Pyramid, corner_of, parent_of, point_id
from isoseed_core._octree.sparse import SparseSet, rank_of
from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._tools.arrays import Reals, Samples, frozen

_TYPES = (np.uint8, np.uint16, np.int16, np.float32, np.float64)


class Stored(NamedTuple):
    """Holds the samples that were kept. All arrays but one are empty, so that one kernel serves every type."""

    points: SparseSet
    as_uint8: Samples
    as_uint16: Samples
    as_int16: Samples
    as_float32: Samples
    as_float64: Samples


def stored_of(points: SparseSet, samples: Samples) -> Stored:
    own = next(dtype for dtype in _TYPES if np.can_cast(samples.dtype, dtype))
    return Stored(
        points, *(frozen(samples[: None if dtype is own else 0].astype(dtype, copy=False)) for dtype in _TYPES)
    )


@inline
def stored_sample(stored: Stored, rank: int) -> float:
    at = unsigned(rank)
    if stored.as_uint8.size:
        return np.float64(stored.as_uint8[at])
    if stored.as_uint16.size:
        return np.float64(stored.as_uint16[at])
    if stored.as_int16.size:
        return np.float64(stored.as_int16[at])
    return np.float64(stored.as_float32[at]) if stored.as_float32.size else stored.as_float64[at]


@inline
def stored_range(pyramid: Pyramid, stored: Stored, node: Node) -> tuple[float, float]:
    """Return the range of the samples that are kept in a node, or on its faces. Those of a row lie together."""
    first, last, least, most = corner_of(pyramid, node, 0), corner_of(pyramid, node, 7), np.inf, -np.inf
    for k in range(first[2], last[2] + 1):
        for j in range(first[1], last[1] + 1):
            start = signed(point_id(pyramid, (first[0], j, k)))
            end = rank_of(stored.points, start + last[0] - first[0] + 1)[0]
            for rank in range(rank_of(stored.points, start)[0], end):
                least, most = min(least, stored_sample(stored, rank)), max(most, stored_sample(stored, rank))
    return least, most


@inline
def _hand_up(pyramid: Pyramid, node: Node, weights: Reals) -> None:
    """Turn weights on a node's corners into those on its parent's corners that interpolate them."""
    first, last = corner_of(pyramid, node, 0), corner_of(pyramid, node, 7)
    start, end = corner_of(pyramid, parent_of(node), 0), corner_of(pyramid, parent_of(node), 7)
    for axis in range(3):
        length = end[axis] - start[axis]
        near, far = (first[axis] - start[axis]) / length, (last[axis] - start[axis]) / length
        for low in range(8):
            if not low >> axis & 1:
                a, b = weights[low], weights[low | 1 << axis]
                weights[low], weights[low | 1 << axis] = a * (1 - near) + b * (1 - far), a * near + b * far


@inline
def completed_sample(pyramid: Pyramid, stored: Stored, at: Size) -> float:
    """Return the sample at any point of the grid."""
    rank, is_kept = rank_of(stored.points, signed(point_id(pyramid, at)))
    if is_kept:
        return stored_sample(stored, rank)
    cells, weights = pyramid.cells, stack_array(8, np.float64)
    node = (0, min(at[0], cells[0] - 1), min(at[1], cells[1] - 1), min(at[2], cells[2] - 1))
    for corner in range(8):
        weights[corner] = corner == (at[0] - node[1]) + 2 * (at[1] - node[2]) + 4 * (at[2] - node[3])
    total, least, most, is_open = 0.0, np.inf, -np.inf, True
    while is_open and node[0] < BRICK:
        _hand_up(pyramid, node, weights)
        node, is_open = parent_of(node), False
        for corner in range(8):
            if weights[corner] > 0:
                rank, is_kept = rank_of(stored.points, signed(point_id(pyramid, corner_of(pyramid, node, corner))))
                is_open |= not is_kept
                if is_kept:
                    sample = stored_sample(stored, rank)
                    total, least, most = total + weights[corner] * sample, min(least, sample), max(most, sample)
                    weights[corner] = 0.0
    return min(max(total, least), most)  # rounding must not take it out of its node's range
