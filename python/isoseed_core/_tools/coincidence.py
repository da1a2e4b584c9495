"""Finds the points that lie at one place, up to the rounding of their coordinates.

Points are hashed by the box of a fine lattice that they lie in. A box is much larger than the tolerance, so that few
points are near enough to its sides to need a look at the next box. The cost is linear.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import prefetch, stack_array
from isoseed_core._tools.arrays import Coordinates, Ids, Reals, WideIds, frozen
from isoseed_core._tools.hashing import MIXER
from isoseed_core._tools.vectors import Vector, point_at

_BOX = 32.0  # A box is this many tolerances wide.
_OFFSET = 0.37  # The lattice is shifted by this fraction of a box, to keep round coordinates off its sides.
_BATCH = 64  # points whose slots are asked for before the first is read
_NO_PARTS, _NO_SAMPLES = np.empty(0, np.int32), np.empty(0)
_DOUBLE_EPSILON = float(np.finfo(np.float64).eps)


class Rounding(NamedTuple):
    """How far two copies of a point may differ. Each tolerance is a share of the number's size, plus a floor."""

    share: float
    floor: float
    most: float  # no coordinate's tolerance is greater
    sample_share: float = 0.0
    sample_floor: float = 0.0

    @classmethod
    def of(cls, dtype: np.dtype[Any], reach: float) -> Rounding:
        """Return the rounding of coordinates of this type, if few are further than `reach` from zero."""
        share, floor = 4 * epsilon_of(dtype), max(4096 * _DOUBLE_EPSILON * reach, 1e-300)
        return cls(share, floor, 2 * share * reach + floor)


def epsilon_of(dtype: np.dtype[Any]) -> float:
    """Return the relative precision of a type. Integers count as doubles."""
    return 2.0**-23 if dtype == np.float32 else _DOUBLE_EPSILON


def first_twins(
    points: Coordinates, roundings: Sequence[Rounding], parts: Ids = _NO_PARTS, samples: Reals = _NO_SAMPLES
) -> Ids:
    """Return, for each point, the first point that lies at its place and, if there are `samples`, has its sample.

    `parts` gives each point's place in `roundings`; without it, all have the first. Only a point that is its own first
    twin can be another's. A point that is not finite has no twin but itself.
    """
    return TwinSearch(points, roundings, parts, samples).finished()


class TwinSearch:
    """Does the work of `first_twins` in as many steps as the caller likes."""

    def __init__(
        self, points: Coordinates, roundings: Sequence[Rounding], parts: Ids = _NO_PARTS, samples: Reals = _NO_SAMPLES
    ) -> None:
        heads = np.zeros(1 << (2 * len(points)).bit_length(), np.int32)
        self._twins, older = np.empty((2, len(points)), np.int32)
        widest = max(rounding.most for rounding in roundings)
        self._given = frozen(points), samples, parts, np.array(roundings), widest, heads, older, self._twins
        self._done = np.zeros(1, np.int64)  # the kernel moves it on, so that an interrupt cannot repeat a step

    def advance(self, count: int) -> bool:
        """Look at this many more points, and return whether all are done."""
        _find_twins(*self._given, self._done, count)
        return bool(self._done[0] == self._twins.size)

    def finished(self) -> Ids:
        self.advance(self._twins.size)
        return self._twins


@inline
def _box_of(coordinate: float, scale: float) -> int:
    return signed(np.floor(min(max(coordinate * scale + _OFFSET, -1e18), 1e18)))


@inline
def _slot(x: int, y: int, z: int, mask: int) -> int:
    return ((x * MIXER + y) * MIXER + z) * MIXER >> 32 & mask


@inline
def _home(point: Vector, scale: float, mask: int) -> int:
    return _slot(_box_of(point[0], scale), _box_of(point[1], scale), _box_of(point[2], scale), mask)


@inline
def _are_twins(points: Coordinates, samples: Reals, parts: Ids, roundings: Reals, a: int, b: int) -> bool:
    """Tell whether two points have one place and one sample, within the coarser of their two roundings."""
    p, q = point_at(points, a), point_at(points, b)
    size, gap = max(abs(p[0]), abs(p[1]), abs(p[2])), max(abs(p[0] - q[0]), abs(p[1] - q[1]), abs(p[2] - q[2]))
    is_near, is_equal = False, samples.size == 0
    for point in (signed(a), signed(b)):
        row = parts[point] if parts.size else 0
        is_near |= gap <= min(roundings[row, 0] * size + roundings[row, 1], roundings[row, 2])
        if samples.size:
            is_equal |= abs(samples[a] - samples[b]) <= roundings[row, 3] * abs(samples[a]) + roundings[row, 4]
    return is_near and is_equal


@kernel
def _find_twins(
    points: Coordinates,
    samples: Reals,
    parts: Ids,
    roundings: Reals,
    widest: float,
    heads: Ids,
    older: Ids,
    twins: Ids,
    done: WideIds,
    count: int,
) -> None:
    """Find the first twins of the next `count` points.

    `heads` and `older` chain the first twins of each slot, each as its number plus one.
    """
    scale, mask = 1 / (_BOX * widest), heads.size - 1
    first, done[0] = done[0], min(done[0] + count, twins.size)
    homes = stack_array(_BATCH, np.int64)
    for start in range(first, done[0], _BATCH):
        size = min(_BATCH, done[0] - start)
        for at in range(size):
            homes[at] = _home(point_at(points, start + at), scale, mask)
            prefetch(heads, homes[at])
        for at in range(size):
            other = max(signed(heads[unsigned(homes[at])]) - 1, 0)
            prefetch(points, 3 * other + 1)
            prefetch(older, other)
        for at in range(size):
            point = start + at
            p, best = point_at(points, point), point
            if not abs(p[0]) + abs(p[1]) + abs(p[2]) < np.inf:
                twins[point] = point
                continue
            for x in range(_box_of(p[0] - widest, scale), _box_of(p[0] + widest, scale) + 1):
                for y in range(_box_of(p[1] - widest, scale), _box_of(p[1] + widest, scale) + 1):
                    for z in range(_box_of(p[2] - widest, scale), _box_of(p[2] + widest, scale) + 1):
                        other = signed(heads[unsigned(_slot(x, y, z, mask))]) - 1
                        while other >= 0:
                            if other < best and _are_twins(points, samples, parts, roundings, point, other):
                                best = other
                            other = signed(older[unsigned(other)]) - 1
            twins[point] = best
            if best == point:
                older[point], heads[unsigned(homes[at])] = heads[unsigned(homes[at])], point + 1
