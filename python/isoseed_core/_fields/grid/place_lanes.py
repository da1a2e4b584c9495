"""Places the points of an image or a rectilinear grid with vector code, eight edges at a time.

A batch of edges goes through several short loops, since the processor cannot overlap the turns of one long loop.
Positions are worked out in double precision, as in `place`, so that pieces of a grid meet whichever code they take.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.grid.blocks import Lattice, edge_of, ends_of
from isoseed_core._fields.grid.grid import Grid
from isoseed_core._fields.grid.slopes import ask_for_neighbours, lookup, slopes_at_ends
from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.compile.access import gather, load, store, store_rows
from isoseed_core._runtime.compile.intrinsics import prefetch, stack_array
from isoseed_core._runtime.compile.lanes import ALL_LANES, Lanes, convert, flags_of, magnitude, square_root, where
from isoseed_core._runtime.compile.llvm import WIDTH
from isoseed_core._tools.arrays import Coordinates, Reals, Samples, Values, WideIds
from isoseed_core._tools.levels import Level, between, crossing
from isoseed_core._tools.vectors import Vector, dot, storable

_BATCH = 128  # edges
_THREE_BATCHES = 3 * _BATCH
_MOST_DIGITS = 25  # of a rectilinear grid's steps, either side of the point: single precision must hold its slopes
_LEAST_SQUARE = 1e-36  # of a length in single precision
# The rows of a grid's `maps`: two vectors, then matrices.
_START, _ORIGIN, _TO_WORLD, _TO_GRADIENT, _TO_NORMAL, _DIRECTIONS = 0, 1, 2, 5, 8, 11

Matrix = tuple[Vector, Vector, Vector]


class Ticks(NamedTuple):
    """A rectilinear grid's three axes, one after another."""

    place: Reals
    scale: Reals  # turns a slope per index step into one per length


def geometry_of(grid: Grid) -> tuple[Reals, Ticks | None] | None:
    """Return a grid's `maps` and `ticks`, or None if it has listed points, or steps that turn back or are extreme."""
    matrix, ticks, signs = grid.placement.matrix, None, np.ones(3)
    if not grid.uniform:
        with np.errstate(all="ignore"):
            scales = [1 / np.gradient(axis) if axis.size > 1 else np.ones(1) for axis in grid.ticks]
            signs = np.sign([scale[0] for scale in scales])
            onward = all((np.diff(axis) * sign > 0).all() for axis, sign in zip(grid.ticks, signs))
            ticks = Ticks(np.concatenate(grid.ticks), np.concatenate(scales))
            if grid.placement.points.size or not (
                onward and (np.abs(np.log10(np.abs(ticks.scale))) < _MOST_DIGITS).all()
            ):
                return None
    steps = matrix[:, :3] if grid.dimension == 3 else np.eye(3)
    to_gradient = np.linalg.inv(steps).T
    to_normal = -to_gradient / np.abs(to_gradient).max()  # downhill, and of a size that single precision holds
    directions = signs * steps / np.hypot.reduce(steps, axis=0)  # its columns are the axes, of length 1
    start = [axis[0] for axis in grid.ticks]
    return np.ascontiguousarray(
        np.vstack([start, matrix[:, 3], matrix[:, :3], to_gradient, to_normal, directions])
    ), ticks


@inline
def _row(maps: Reals, row: int) -> Vector:
    return maps[row, 0], maps[row, 1], maps[row, 2]


@inline
def _matrix(maps: Reals, row: int) -> Matrix:
    """Return three rows as tuples, which stay in registers."""
    return _row(maps, row), _row(maps, row + 1), _row(maps, row + 2)


@inline
def _times(rows: Matrix, vector: Vector) -> Vector:
    return dot(rows[0], vector), dot(rows[1], vector), dot(rows[2], vector)


@inline
def _along(axis: Lanes, chosen: Lanes, others: Vector) -> Vector:
    """Return a vector with the component of this axis replaced."""
    return where(axis == 0, chosen, others[0]), where(axis == 1, chosen, others[1]), where(axis == 2, chosen, others[2])


@inline
def _at_ends(table: Reals, lattice: Lattice, edges: Lanes) -> tuple[Vector, Vector]:
    """Return the entries of one of `Ticks` for both ends of edges."""
    i, j, k, axis = edge_of(lattice, edges)
    j, k = j + lattice.nx, k + (lattice.nx + lattice.ny)
    start = lookup(table, i), lookup(table, j), lookup(table, k)
    return start, _along(axis, lookup(table, where(axis == 0, i, where(axis == 1, j, k)) + 1), start)


@inline
def _real(index: Lanes) -> Lanes:
    return convert(convert(index, np.int32), np.float64)  # AVX2 cannot convert from 64 bits


@inline
def _position(lattice: Lattice, start: Vector, ticks: Ticks | None, edges: Lanes, weight: Lanes) -> Vector:
    """Return the points on these edges, before the grid's matrix is applied."""
    if ticks is None:
        i, j, k, axis = edge_of(lattice, edges)
        x, y, z = _along(axis, weight, (0.0, 0.0, 0.0))
        return _real(i) + start[0] + x, _real(j) + start[1] + y, _real(k) + start[2] + z
    a, b = _at_ends(ticks.place, lattice, edges)
    return between(a[0], b[0], weight), between(a[1], b[1], weight), between(a[2], b[2], weight)


@inline
def _blend(a: Vector, b: Vector, weight: Lanes) -> Vector:
    share = convert(weight, a[0])
    rest = 1.0 - share
    return a[0] * rest + b[0] * share, a[1] * rest + b[1] * share, a[2] * rest + b[2] * share


@inline
def _scaled(vector: Vector, scale: Vector) -> Vector:
    x, y, z = vector
    return x * convert(scale[0], x), y * convert(scale[1], y), z * convert(scale[2], z)


@inline
def _double(vector: Vector) -> Vector:
    return convert(vector[0], np.float64), convert(vector[1], np.float64), convert(vector[2], np.float64)


@inline
def _slope(
    lattice: Lattice, ticks: Ticks | None, edges: Lanes, at_ends: tuple[Vector, Vector], weight: Lanes
) -> Vector:
    """Return the slopes at the points, before the grid's matrix is applied."""
    if ticks is None:
        return _blend(at_ends[0], at_ends[1], weight)
    at_start, at_end = _at_ends(ticks.scale, lattice, edges)
    return _blend(_scaled(at_ends[0], at_start), _scaled(at_ends[1], at_end), weight)


@inline
def _store_direction(slope: Vector, is_modest: bool, slopes: Values, at: int) -> None:
    """Store slopes in single precision, scaled so that their squares fit. A slope of no direction is NaN or zero."""
    x, y, z = slope
    if not is_modest:
        scale = 0.25 / (0.25 * magnitude(x) + 0.25 * magnitude(y) + 0.25 * magnitude(z))
        x, y, z = x * scale, y * scale, z * scale
    store(slopes, at, x)
    store(slopes, _BATCH + at, y)
    store(slopes, 2 * _BATCH + at, z)


@inline
def _downhill(samples: Samples, lattice: Lattice, directions: Matrix, edges: Lanes) -> Vector:
    """Return the direction along edges from their greater sample to the lesser."""
    a, b = ends_of(lattice, edges)
    sign = convert(where(lookup(samples, a) < lookup(samples, b), -1.0, 1.0), np.float32)
    return _times(directions, _along(edge_of(lattice, edges)[3], sign, (0.0, 0.0, 0.0)))


@kernel
def place_in_lanes(
    samples: Samples,
    lattice: Lattice,
    level: Level,
    edges: WideIds,
    given: Reals,
    maps: Reals,
    ticks: Ticks | None,
    points: Coordinates,
    normals: Coordinates,
    gradients: Coordinates,
) -> None:
    starts, ends, coming = stack_array(_BATCH, np.int64), stack_array(_BATCH, np.int64), stack_array(_BATCH, np.int64)
    weights, slopes = stack_array(_BATCH, np.float64), stack_array(_THREE_BATCHES, np.float32)
    for first in range(0, edges.size, _BATCH):
        batch = range(0, min(_BATCH, edges.size - first), WIDTH)
        for at in batch:
            a, b = ends_of(lattice, load(edges, first + at))
            store(starts, at, a)
            store(ends, at, b)
            store(coming, at, ends_of(lattice, load(edges, min(first + _BATCH + at, edges.size - WIDTH)))[0])
        for at in batch:
            (a_value,), (b_value,) = gather(samples, starts, at, (0,)), gather(samples, ends, at, (0,))
            store(weights, at, load(given, first + at) if given.size else crossing(level, a_value, b_value))
        start, origin, to_world = _row(maps, _START), _row(maps, _ORIGIN), _matrix(maps, _TO_WORLD)
        for at in batch:
            x, y, z = _times(to_world, _position(lattice, start, ticks, load(edges, first + at), load(weights, at)))
            store_rows(points, first + at, (x + origin[0], y + origin[1], z + origin[2]))
        if normals.size + gradients.size == 0:
            continue

        for at in batch:
            ask_for_neighbours(samples, lattice, coming, at)
            for line in (0, 2 * WIDTH):
                prefetch(points, 3 * (first + _BATCH + at) + line)
                prefetch(normals, 3 * (first + at) + line)
            at_ends = slopes_at_ends(samples, lattice, load(edges, first + at), starts, ends, at)
            slope = _slope(lattice, ticks, load(edges, first + at), at_ends, load(weights, at))
            _store_direction(slope, ticks is None and samples.itemsize <= 2, slopes, at)
            if gradients.size:
                x, y, z = _times(_matrix(maps, _TO_GRADIENT), _double(slope))
                store_rows(gradients, first + at, (storable(x), storable(y), storable(z)))
        to_normal = _matrix(maps, _TO_NORMAL)
        for at in batch:
            u, v, w = _times(to_normal, (load(slopes, at), load(slopes, _BATCH + at), load(slopes, 2 * _BATCH + at)))
            square = u * u + v * v + w * w
            scale, usable = 1.0 / square_root(square), (square > _LEAST_SQUARE) & (square < np.inf)
            u, v, w = u * scale, v * scale, w * scale
            if flags_of(usable) != ALL_LANES:
                p, q, r = _downhill(samples, lattice, _matrix(maps, _DIRECTIONS), load(edges, first + at))
                u, v, w = where(usable, u, p), where(usable, v, q), where(usable, w, r)
            store_rows(normals, first + at, (u, v, w))
