"""Places points on the Morton curve, along which those that are near in space tend to be near in order."""

from __future__ import annotations

import numpy as np

from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._tools.arrays import Coordinates, WideIds
from isoseed_core._tools.vectors import Vector, point_at

_BITS = 21  # per axis
_SAMPLES = 1 << 14

Frame = tuple[Vector, float]  # the corner of the cube that the curve fills, and ticks per unit of length


def frame_of(points: Coordinates) -> Frame:
    """Fit the curve's cube to a sample of the points.

    Points outside the cube are later clamped to it, which makes their order worse but no result wrong.
    """
    sample = points[:: max(len(points) // _SAMPLES, 1)].astype(np.float64)
    finite = np.isfinite(sample)
    low = sample.min(axis=0, where=finite, initial=np.inf)
    with np.errstate(all="ignore"):
        return tuple(low.tolist()), 2**_BITS / (sample.max(axis=0, where=finite, initial=-np.inf) - low).max()


def morton_codes(points: Coordinates) -> WideIds:
    codes = np.empty(len(points), np.int64)
    _encode(points, frame_of(points), codes)
    return codes


@inline
def _every_third_bit(value: int) -> int:
    """Spread out a 21-bit value, so that bit i moves to bit 3 i."""
    value = (value | value << 32) & 0x1F00000000FFFF
    value = (value | value << 16) & 0x1F0000FF0000FF
    value = (value | value << 8) & 0x100F00F00F00F00F
    value = (value | value << 4) & 0x10C30C30C30C30C3
    return (value | value << 2) & 0x1249249249249249


@inline
def morton_code(point: Vector, frame: Frame) -> int:
    """Return a point's place along the curve, in 63 bits."""
    code = 0
    for axis in range(3):
        tick = (point[axis] - frame[0][axis]) * frame[1]
        code |= _every_third_bit(int(min(tick, 2.0**_BITS - 1)) if tick > 0 else 0) << axis
    return code


@kernel
def _encode(points: Coordinates, frame: Frame, codes: WideIds) -> None:
    for point in range(codes.size):
        codes[point] = morton_code(point_at(points, point), frame)
