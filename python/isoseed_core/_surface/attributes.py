"""Carries an input's point arrays to a contour, along the edges that its points lie on."""

from __future__ import annotations

import numpy as np

from isoseed_core._runtime.compile import kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import half_difference
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Reals, Values, WideIds, frozen
from isoseed_core._tools.levels import between


def interpolate(array: Values, ends: WideIds, weights: Reals, job: Job) -> Values:
    """`array`, of one row per input point, at each output point. Integers round to the nearest."""
    result = job.allocate((len(ends), *array.shape[1:]), array.dtype)
    width = int(np.prod(array.shape[1:]))
    source, target = frozen(array).reshape(len(array), width), result.reshape(len(ends), width)
    blend = _blend_reals if array.dtype.kind == "f" else _blend_integers
    job.spread(lambda a, b: blend(source, ends[a:b], weights[a:b], target[a:b]), len(ends), 1 << 13)
    return result


@kernel
def _blend_reals(source: Values, ends: WideIds, weights: Reals, target: Values) -> None:
    for point in range(weights.size):
        a, b = unsigned(ends[point, 0]), unsigned(ends[point, 1])
        for column in range(source.shape[1]):
            target[point, column] = between(
                np.float64(source[a, column]), np.float64(source[b, column]), weights[point]
            )


@kernel
def _blend_integers(source: Values, ends: WideIds, weights: Reals, target: Values) -> None:
    for point in range(weights.size):
        # A step from the nearer end, so that 64-bit values are exact there and nothing overflows.
        nearer = 1 if weights[point] > 0.5 else 0
        a, b = unsigned(ends[point, nearer]), unsigned(ends[point, 1 - nearer])
        share = 2.0 * abs(nearer - weights[point])
        for column in range(source.shape[1]):
            step = np.floor(min(share * half_difference(source[b, column], source[a, column]), 9.2e18) + 0.5)
            target[point, column] = signed(source[a, column]) + signed(step)
