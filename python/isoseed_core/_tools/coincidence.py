"""Finds the points that lie at one place, up to the rounding of their coordinates.

Points are hashed by the box of a fine lattice that they lie in. A box is much larger than the tolerance, so that few
points are near enough to its sides to need a look at the next box. The cost is linear.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import prefetch
from isoseed_core._tools.arrays import Coordinates, Ids, frozen
from isoseed_core._tools.vectors import Vector, point_at

_BOX = 32.0  # tolerances
_OFFSET = 0.37  # of a box; it keeps round coordinates away from the boxes' sides
_MIXER = 0x2545F4914F6CDD1D
_AHEAD = 16  # points


def rounding_of(dtype: np.dtype[Any], reach: float) -> float:
    """Return how far two computations of one coordinate may differ, if none is further than `reach` from zero."""
    return max(4 * float(np.finfo(dtype).eps) * reach, 1e-300)


def first_twins(points: Coordinates, tolerance: float) -> Ids:
    """Return, for each point, the first point that differs from it by at most the tolerance along every axis.

    Only a point that is its own first twin can be another's. A point that is not finite has no twin but itself.
    """
    heads = np.zeros(1 << (2 * len(points)).bit_length(), np.int32)
    twins, older = np.empty((2, len(points)), np.int32)
    _find_twins(frozen(points), tolerance, heads, older, twins)
    return twins


@inline
def _box_of(coordinate: float, scale: float) -> int:
    return signed(np.floor(min(max(coordinate * scale + _OFFSET, -1e18), 1e18)))


@inline
def _slot(x: int, y: int, z: int, mask: int) -> int:
    return ((x * _MIXER + y) * _MIXER + z) * _MIXER >> 32 & mask


@inline
def _home(point: Vector, scale: float, mask: int) -> int:
    return _slot(_box_of(point[0], scale), _box_of(point[1], scale), _box_of(point[2], scale), mask)


@kernel
def _find_twins(points: Coordinates, tolerance: float, heads: Ids, older: Ids, twins: Ids) -> None:
    """`heads` and `older` chain the first twins of each slot, each as its number plus one."""
    scale, mask = 1 / (_BOX * tolerance), heads.size - 1
    for point in range(twins.size):
        prefetch(heads, _home(point_at(points, min(point + _AHEAD, twins.size - 1)), scale, mask))
        p, best = point_at(points, point), point
        if not abs(p[0]) + abs(p[1]) + abs(p[2]) < np.inf:
            twins[point] = point
            continue
        for x in range(_box_of(p[0] - tolerance, scale), _box_of(p[0] + tolerance, scale) + 1):
            for y in range(_box_of(p[1] - tolerance, scale), _box_of(p[1] + tolerance, scale) + 1):
                for z in range(_box_of(p[2] - tolerance, scale), _box_of(p[2] + tolerance, scale) + 1):
                    other = signed(heads[unsigned(_slot(x, y, z, mask))]) - 1
                    while other >= 0:
                        q = point_at(points, other)
                        if max(abs(p[0] - q[0]), abs(p[1] - q[1]), abs(p[2] - q[2])) <= tolerance:
                            best = min(best, other)
                        other = signed(older[unsigned(other)]) - 1
        twins[point] = best
        if best == point:
            slot = unsigned(_home(p, scale, mask))
            older[point], heads[slot] = heads[slot], point + 1
