"""Carries an input's point arrays to a contour, along the edges that its points lie on."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import half_difference, prefetch
from isoseed_core._tools.arrays import Reals, Values, WideIds
from isoseed_core._tools.levels import between

_AHEAD = 24  # Rows are fetched this many points ahead, since they are seldom in the cache.


def blender(dtype: np.dtype[Any]) -> Callable[[Values, int, WideIds, Reals, Values, int, int], None]:
    """Return the kernel that interpolates arrays of this type. Integers round to the nearest.

    It takes the input's array and the output's, both flat, with the number of components, the points' ends and
    weights, and the range of points to do.
    """
    return _blend_reals if dtype.kind == "f" else _blend_integers


@inline
def _blend_rows(
    source: Values, width: int, ends: WideIds, weights: Reals, target: Values, first: int, last: int
) -> None:
    for point in range(first, last):
        coming = unsigned(min(point + _AHEAD, last - 1))
        prefetch(source, width * ends[coming, 0])
        prefetch(source, width * ends[coming, 1])
        a, b, weight = width * ends[unsigned(point), 0], width * ends[unsigned(point), 1], weights[unsigned(point)]
        for column in range(width):
            start, end = np.float64(source[unsigned(a + column)]), np.float64(source[unsigned(b + column)])
            target[unsigned(width * point + column)] = between(start, end, weight)


@kernel
def _blend_reals(
    source: Values, width: int, ends: WideIds, weights: Reals, target: Values, first: int, last: int
) -> None:
    if width == 1:  # a constant count unrolls the loop
        _blend_rows(source, 1, ends, weights, target, first, last)
    elif width == 3:
        _blend_rows(source, 3, ends, weights, target, first, last)
    else:
        _blend_rows(source, width, ends, weights, target, first, last)


@kernel
def _blend_integers(
    source: Values, width: int, ends: WideIds, weights: Reals, target: Values, first: int, last: int
) -> None:
    for point in range(first, last):
        # A step from the nearer end, so that 64-bit values are exact there and nothing overflows.
        nearer = 1 if weights[point] > 0.5 else 0
        a, b, share = width * ends[point, nearer], width * ends[point, 1 - nearer], 2.0 * abs(nearer - weights[point])
        for column in range(width):
            start = source[unsigned(a + column)]
            step = np.floor(min(share * half_difference(source[unsigned(b + column)], start), 9.2e18) + 0.5)
            target[unsigned(width * point + column)] = signed(start) + signed(step)
