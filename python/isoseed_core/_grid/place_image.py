"""Places an image's points with vector code, eight edges at a time.

A batch of edges goes through four short loops. As one long loop they took twice the time: the processor cannot
overlap one turn of it with the next.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._arrays import Coordinates, Reals, Samples, Values, WideIds
from isoseed_core._compile import inline, kernel, unsigned
from isoseed_core._compile.intrinsics import half_difference, prefetch, stack_array
from isoseed_core._compile.lanes import (
    WIDTH,
    Lanes,
    convert,
    flags_of,
    gather,
    load,
    magnitude,
    square_root,
    store,
    store_rows,
    where,
)
from isoseed_core._grid.blocks import Lattice, edge_of, ends_of
from isoseed_core._grid.grid import Grid
from isoseed_core._levels import Level, crossing
from isoseed_core._vectors import Vector, dot, storable

_BATCH = 128  # edges
_THREE_BATCHES = 3 * _BATCH
_ALL_LANES = (1 << WIDTH) - 1
_LEAST_SQUARE = 1e-36  # of a length in single precision

Matrix = tuple[Vector, Vector, Vector]  # rows; tuples stay in registers


class Affine(NamedTuple):
    """An image's geometry."""

    start: Vector  # the first point's index
    to_world: Matrix
    origin: Vector
    to_gradient: Matrix  # the inverse transpose
    to_normal: Matrix  # minus that, scaled to suit single precision
    directions: Matrix  # its columns are the axes, of length 1


def affine_of(grid: Grid) -> Values:
    matrix = grid.placement.matrix
    steps = matrix[:, :3] if grid.dimension == 3 else np.eye(3)
    to_gradient = np.linalg.inv(steps).T
    to_normal, directions = to_gradient / -np.abs(to_gradient).max(), steps / np.hypot.reduce(steps, axis=0)
    start = [axis[0] for axis in grid.ticks]
    return np.vstack([start, matrix[:, :3], matrix[:, 3], to_gradient, to_normal, directions])


@inline
def _unpacked(rows: Reals) -> Affine:
    return Affine(_row(rows, 0), _rows(rows, 1), _row(rows, 4), _rows(rows, 5), _rows(rows, 8), _rows(rows, 11))


@inline
def _row(rows: Reals, n: int) -> Vector:
    return rows[n, 0], rows[n, 1], rows[n, 2]


@inline
def _rows(rows: Reals, n: int) -> Matrix:
    return _row(rows, n), _row(rows, n + 1), _row(rows, n + 2)


@inline
def _times(rows: Matrix, vector: Vector) -> Vector:
    return dot(rows[0], vector), dot(rows[1], vector), dot(rows[2], vector)


@inline
def _real(index: Lanes) -> Lanes:
    return convert(convert(index, np.int32), np.float64)  # AVX2 cannot convert from 64 bits


@inline
def _position(image: Affine, lattice: Lattice, edges: Lanes, weight: Lanes) -> Vector:
    i, j, k, axis = edge_of(lattice, edges)
    x = _real(i) + image.start[0] + where(axis == 0, weight, 0.0)
    y = _real(j) + image.start[1] + where(axis == 1, weight, 0.0)
    z = _real(k) + image.start[2] + where(axis == 2, weight, 0.0)
    x, y, z = _times(image.to_world, (x, y, z))
    return x + image.origin[0], y + image.origin[1], z + image.origin[2]


@inline
def _inner_slopes(samples: Samples, lattice: Lattice, points: WideIds, at: int) -> Vector:
    """The derivatives along the axes at grid points that have all six neighbours."""
    row, plane = lattice.nx, lattice.nx * lattice.ny
    east, west, north, south, above, below = gather(samples, points, at, (1, -1, row, -row, plane, -plane))
    return half_difference(east, west), half_difference(north, south), half_difference(above, below)


@inline
def _border_slope(samples: Samples, point: Lanes, index: Lanes, size: int, stride: int) -> Lanes:
    """The derivative at any grid points, along the axis on which they have this index."""
    has_below, has_above = index > 0, index < size - 1
    below, above = stack_array(WIDTH, np.int64), stack_array(WIDTH, np.int64)
    store(below, 0, where(has_below, point - stride, point))
    store(above, 0, where(has_above, point + stride, point))
    rise = half_difference(gather(samples, above, 0, (0,))[0], gather(samples, below, 0, (0,))[0])
    return rise * where(has_below & has_above, 1.0, 2.0)


@inline
def _border_slopes(samples: Samples, lattice: Lattice, point: Lanes, i: Lanes, j: Lanes, k: Lanes) -> Vector:
    nx, ny, nz = lattice.nx, lattice.ny, lattice.nz
    x, y = _border_slope(samples, point, i, nx, 1), _border_slope(samples, point, j, ny, nx)
    return x, y, _border_slope(samples, point, k, nz, nx * ny)


@inline
def _slopes_at_ends(
    samples: Samples, lattice: Lattice, edges: Lanes, starts: WideIds, ends: WideIds, at: int
) -> tuple[Vector, Vector]:
    i, j, k, axis = edge_of(lattice, edges)
    inner = (i > 0) & (j > 0) & (k > 0) & (i < lattice.nx - 2) & (j < lattice.ny - 2) & (k < lattice.nz - 2)
    if flags_of(inner) == _ALL_LANES:
        return _inner_slopes(samples, lattice, starts, at), _inner_slopes(samples, lattice, ends, at)
    p, q, r = where(axis == 0, i + 1, i), where(axis == 1, j + 1, j), where(axis == 2, k + 1, k)
    at_start = _border_slopes(samples, lattice, load(starts, at), i, j, k)
    return at_start, _border_slopes(samples, lattice, load(ends, at), p, q, r)


@inline
def _ask_for_neighbours(samples: Samples, lattice: Lattice, points: WideIds, at: int) -> None:
    row, plane = lattice.nx, lattice.nx * lattice.ny
    for lane in range(0, WIDTH, 2):
        point = points[unsigned(at + lane)]
        for step in (0, row, -row, plane, -plane):
            prefetch(samples, point + step)


@inline
def _in_single_precision(vector: Vector) -> Vector:
    """Scaled, so that it fits and its square does too. NaN or zero if it has no direction."""
    x, y, z = vector
    scale = 1.0 / (magnitude(x) + magnitude(y) + magnitude(z))
    return convert(x * scale, np.float32), convert(y * scale, np.float32), convert(z * scale, np.float32)


@inline
def _downhill(image: Affine, axis: Lanes, start: Lanes, end: Lanes) -> Vector:
    """The direction along edges from their greater sample to the lesser."""
    sign = convert(where(start < end, -1.0, 1.0), np.float32)
    along = where(axis == 0, sign, 0.0), where(axis == 1, sign, 0.0), where(axis == 2, sign, 0.0)
    return _times(image.directions, along)


@kernel
def place_on_image(
    samples: Samples,
    lattice: Lattice,
    level: Level,
    edges: WideIds,
    given: Reals,
    geometry: Reals,
    points: Coordinates,
    normals: Coordinates,
    gradients: Coordinates,
) -> None:
    image = _unpacked(geometry)
    starts, ends = stack_array(_BATCH, np.int64), stack_array(_BATCH, np.int64)
    coming = stack_array(_BATCH, np.int64)
    weights, slopes = stack_array(_BATCH, np.float64), stack_array(_THREE_BATCHES, np.float64)
    for first in range(0, edges.size, _BATCH):
        size = min(_BATCH, edges.size - first)
        for at in range(0, size, WIDTH):
            a, b = ends_of(lattice, load(edges, first + at))
            store(starts, at, a)
            store(ends, at, b)
            store(coming, at, ends_of(lattice, load(edges, min(first + _BATCH + at, edges.size - WIDTH)))[0])
        for at in range(0, size, WIDTH):
            (start,), (end,) = gather(samples, starts, at, (0,)), gather(samples, ends, at, (0,))
            store(weights, at, load(given, first + at) if given.size else crossing(level, start, end))
        for at in range(0, size, WIDTH):
            store_rows(points, first + at, _position(image, lattice, load(edges, first + at), load(weights, at)))
        if normals.size + gradients.size == 0:
            continue

        for at in range(0, size, WIDTH):
            _ask_for_neighbours(samples, lattice, coming, at)
            for column in (0, 16):
                prefetch(points, 3 * (first + at + _BATCH) + column)
                prefetch(normals, 3 * (first + at) + column)
            at_start, at_end = _slopes_at_ends(samples, lattice, load(edges, first + at), starts, ends, at)
            weight = load(weights, at)
            for axis in range(3):
                store(slopes, axis * _BATCH + at, at_start[axis] * (1.0 - weight) + at_end[axis] * weight)
        for at in range(0, size, WIDTH):
            slope = load(slopes, at), load(slopes, _BATCH + at), load(slopes, 2 * _BATCH + at)
            if gradients.size:
                x, y, z = _times(image.to_gradient, slope)
                store_rows(gradients, first + at, (storable(x), storable(y), storable(z)))
            x, y, z = _times(image.to_normal, _in_single_precision(slope))
            square = dot((x, y, z), (x, y, z))
            scale, usable = 1.0 / square_root(square), (square > _LEAST_SQUARE) & (square < np.inf)
            x, y, z = x * scale, y * scale, z * scale
            if flags_of(usable) != _ALL_LANES:
                (start,), (end,) = gather(samples, starts, at, (0,)), gather(samples, ends, at, (0,))
                p, q, r = _downhill(image, edge_of(lattice, load(edges, first + at))[3], start, end)
                x, y, z = where(usable, x, p), where(usable, y, q), where(usable, z, r)
            store_rows(normals, first + at, (x, y, z))
