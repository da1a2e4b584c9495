"""Computes with three-vectors as tuples, for kernels."""

from __future__ import annotations

import numpy as np

from isoseed_core._runtime.compile import inline, unsigned
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._tools.arrays import Coordinates

_FLOAT32_MAX = float(np.finfo(np.float32).max)

Vector = tuple[float, float, float]


@inline
def point_at(points: Coordinates, point: int) -> Vector:
    """Return one point's coordinates, in double precision."""
    row = unsigned(point)
    return np.float64(points[row, 0]), np.float64(points[row, 1]), np.float64(points[row, 2])


@inline
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def storable(value: float) -> float:
    """Clamp a component, or lanes of them, to the range of single precision."""
    return where(value < _FLOAT32_MAX, where(value > -_FLOAT32_MAX, value, -_FLOAT32_MAX), _FLOAT32_MAX)


@inline
def unit(vector: Vector) -> Vector:
    """Scale a vector to length 1, or return zero if it has no direction.

    It works even if the squares would overflow.
    """
    largest = max(abs(vector[0]), abs(vector[1]), abs(vector[2]))
    if not 1e-300 < largest < np.inf:
        return 0.0, 0.0, 0.0
    scale = 1.0 / largest
    x, y, z = vector[0] * scale, vector[1] * scale, vector[2] * scale
    scale = 1.0 / np.sqrt(x * x + y * y + z * z)
    return x * scale, y * scale, z * scale
