"""Turns a grid's cut edges into coordinates, gradients and normals.

Gradients are central differences, one-sided at a border or beside an unusable sample, interpolated along
the edge as VTK does. Where the gradient vanishes, the normal follows the edge. An image whose samples are
all usable takes vector code, eight edges at a time; any other grid takes scalar code.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._arrays import Coordinates, Mask, Reals, Samples, WideIds
from isoseed_core._compile import inline, kernel, unsigned
from isoseed_core._compile.intrinsics import half_difference
from isoseed_core._compile.lanes import (
    WIDTH,
    Lanes,
    apart,
    convert,
    flags_of,
    gather,
    load,
    magnitude,
    square_root,
    store_rows,
    where,
)
from isoseed_core._graph import Size
from isoseed_core._grid.blocks import Lattice, edge_of
from isoseed_core._grid.grid import Grid, Placement, position
from isoseed_core._levels import Level, between, crossing
from isoseed_core._surface.surface import ENDS, GRADIENTS, NORMALS, WEIGHTS, Surface
from isoseed_core._vectors import Vector, cross, dot, minus, unit

_FLOAT32_MAX = float(np.finfo(np.float32).max)
_NO_VECTORS = np.empty((0, 3), np.float32)
_BY_LEVEL = np.empty(0)
_ALL_USABLE = np.empty(0, np.bool_)
_ALL_LANES = (1 << WIDTH) - 1

Matrix = tuple[Vector, Vector, Vector]  # rows; tuples stay in registers


class Affine(NamedTuple):
    """An image's geometry."""

    start: Vector  # the first point's index
    to_world: Matrix
    origin: Vector
    to_gradient: Matrix  # the inverse transpose


class Placer:
    """Places points on one field's edges, by the fastest kernel that its grid allows."""

    def __init__(self, grid: Grid, lattice: Lattice, samples: Samples, unusable: Mask | None) -> None:
        self._placement, self._lattice, self._samples = grid.placement, lattice, samples
        self._unusable = _ALL_USABLE if unusable is None else np.array(unusable)
        self._affine = _affine_of(grid) if grid.uniform and unusable is None else None

    def place(self, level: Level, edges: WideIds, out: Surface) -> None:
        """Put points where the level crosses these edges."""
        self.place_at(level, edges, _BY_LEVEL, out)

    def place_at(self, level: Level, edges: WideIds, weights: Reals, out: Surface) -> None:
        """Put points this far along these edges. Both arrays are padded to whole lanes."""
        vectors = (out.points, out.columns.get(NORMALS, _NO_VECTORS), out.columns.get(GRADIENTS, _NO_VECTORS))
        given = (self._samples, self._lattice, level, edges, weights)
        if ENDS in out.columns:
            _record_edges(*given, out.columns[ENDS], out.columns[WEIGHTS])
        if self._affine is not None:
            _place_on_image(*given, self._affine, *vectors)
        else:
            _place_anywhere(*given, self._unusable, self._placement, *vectors)


def _affine_of(grid: Grid) -> Affine:
    def rows(matrix: Coordinates) -> Matrix:
        return tuple(map(tuple, matrix.tolist()))  # type: ignore[return-value]

    matrix = grid.placement.matrix
    inverse = np.linalg.inv(matrix[:, :3]) if grid.dimension == 3 else np.eye(3)
    x, y, z = (float(axis[0]) for axis in grid.ticks)
    return Affine((x, y, z), rows(matrix[:, :3]), tuple(matrix[:, 3].tolist()), rows(inverse.T))


@inline
def _ends_of(lattice: Lattice, i: Lanes, j: Lanes, k: Lanes, axis: Lanes) -> tuple[Lanes, Lanes]:
    start = (k * lattice.ny + j) * lattice.nx + i
    return start, start + where(axis == 0, 1, where(axis == 1, lattice.nx, lattice.nx * lattice.ny))


@kernel
def _record_edges(
    samples: Samples, lattice: Lattice, level: Level, edges: WideIds, given: Reals, ends: WideIds, weights: Reals
) -> None:
    for point in range(weights.size):
        i, j, k, axis = edge_of(lattice, edges[point])
        a, b = _ends_of(lattice, i, j, k, axis)
        ends[point, 0], ends[point, 1] = a, b
        weights[point] = given[point] if given.size else crossing(level, samples[unsigned(a)], samples[unsigned(b)])


@inline
def _times(rows: Matrix, vector: Vector) -> Vector:
    return dot(rows[0], vector), dot(rows[1], vector), dot(rows[2], vector)


@inline
def _slope(samples: Samples, point: Lanes, index: Lanes, size: int, stride: int) -> Lanes:
    """The derivative at a grid point along the axis on which it has this index."""
    has_below, has_above = index > 0, index < size - 1
    below, above = (
        gather(samples, 0, where(has_below, point - stride, point)),
        gather(samples, 0, where(has_above, point + stride, point)),
    )
    return half_difference(above, below) * where(has_below & has_above, 1.0, 2.0)


@inline
def _slopes(samples: Samples, lattice: Lattice, point: Lanes, i: Lanes, j: Lanes, k: Lanes) -> Vector:
    nx, ny, nz = lattice.nx, lattice.ny, lattice.nz
    return (_slope(samples, point, i, nx, 1), _slope(samples, point, j, ny, nx), _slope(samples, point, k, nz, nx * ny))


@inline
def _are_inner(lattice: Lattice, i: Lanes, j: Lanes, k: Lanes) -> bool:
    """Whether both ends of all these edges have all six neighbours."""
    inner = (i > 0) & (j > 0) & (k > 0) & (i < lattice.nx - 2) & (j < lattice.ny - 2) & (k < lattice.nz - 2)
    return flags_of(inner) == _ALL_LANES


@inline
def _inner_slopes(samples: Samples, lattice: Lattice, points: tuple[int, ...]) -> Vector:
    """As `_slopes`, away from the border: there all lanes have their neighbours at the same offsets."""
    row, plane = lattice.nx, lattice.nx * lattice.ny
    return (
        half_difference(gather(samples, 1, points), gather(samples, -1, points)),
        half_difference(gather(samples, row, points), gather(samples, -row, points)),
        half_difference(gather(samples, plane, points), gather(samples, -plane, points)),
    )


@inline
def _largest(vector: Vector) -> Lanes:
    x, y, z = magnitude(vector[0]), magnitude(vector[1]), magnitude(vector[2])
    larger = where(x > y, x, y)
    return where(larger > z, larger, z)


@inline
def _unit(vector: Vector) -> Vector:
    """Scaled first, so that the square stays in range; single precision halves the cost of the root."""
    scale = 1.0 / _largest(vector)
    x, y, z = (
        convert(vector[0] * scale, np.float32),
        convert(vector[1] * scale, np.float32),
        convert(vector[2] * scale, np.float32),
    )
    scale = 1.0 / square_root(x * x + y * y + z * z)
    return x * scale, y * scale, z * scale


@inline
def _storable(value: Lanes) -> Lanes:
    """A gradient's component, or lanes of them, within the range of single precision."""
    return where(value < _FLOAT32_MAX, where(value > -_FLOAT32_MAX, value, -_FLOAT32_MAX), _FLOAT32_MAX)


@kernel
def _place_on_image(
    samples: Samples,
    lattice: Lattice,
    level: Level,
    edges: WideIds,
    given: Reals,
    image: Affine,
    points: Coordinates,
    normals: Coordinates,
    gradients: Coordinates,
) -> None:
    for first in range(0, edges.size, WIDTH):
        i, j, k, axis = edge_of(lattice, load(edges, first))
        a, b = _ends_of(lattice, i, j, k, axis)
        each_a, each_b = apart(a), apart(b)
        start, end = gather(samples, 0, each_a), gather(samples, 0, each_b)
        weight = load(given, first) if given.size else crossing(level, start, end)
        x = convert(i, np.float64) + image.start[0] + where(axis == 0, weight, 0.0)
        y = convert(j, np.float64) + image.start[1] + where(axis == 1, weight, 0.0)
        z = convert(k, np.float64) + image.start[2] + where(axis == 2, weight, 0.0)
        x, y, z = _times(image.to_world, (x, y, z))
        store_rows(points, first, (x + image.origin[0], y + image.origin[1], z + image.origin[2]))
        if normals.size + gradients.size == 0:
            continue

        if _are_inner(lattice, i, j, k):
            at_a, at_b = _inner_slopes(samples, lattice, each_a), _inner_slopes(samples, lattice, each_b)
        else:
            p, q, r = where(axis == 0, i + 1, i), where(axis == 1, j + 1, j), where(axis == 2, k + 1, k)
            at_a, at_b = _slopes(samples, lattice, a, i, j, k), _slopes(samples, lattice, b, p, q, r)
        rest = 1.0 - weight
        x, y, z = (
            at_a[0] * rest + at_b[0] * weight,
            at_a[1] * rest + at_b[1] * weight,
            at_a[2] * rest + at_b[2] * weight,
        )
        x, y, z = _times(image.to_gradient, (x, y, z))
        if gradients.size:
            store_rows(gradients, first, (_storable(x), _storable(y), _storable(z)))
        if normals.size:
            size = magnitude(x) + magnitude(y) + magnitude(z)
            usable = (size > 1e-300) & (size < np.inf)
            if flags_of(usable) != _ALL_LANES:
                sign = where(start < end, 1.0, -1.0)
                uphill = _times(
                    image.to_world,
                    (where(axis == 0, sign, 0.0), where(axis == 1, sign, 0.0), where(axis == 2, sign, 0.0)),
                )
                x, y, z = (where(usable, x, uphill[0]), where(usable, y, uphill[1]), where(usable, z, uphill[2]))
            store_rows(normals, first, _unit((0.0 - x, 0.0 - y, 0.0 - z)))


@inline
def _difference(samples: Samples, unusable: Mask, placement: Placement, at: Size, move: Size) -> tuple[float, Vector]:
    """Half the change in value, and the change in position, between a point's usable neighbours on one axis."""
    i, j, k = at
    nx, ny, nz = placement.x.size, placement.y.size, placement.z.size
    point, step = (k * ny + j) * nx + i, (move[2] * ny + move[1]) * nx + move[0]
    back = min(i - move[0], j - move[1], k - move[2]) >= 0 and not (unusable.size and unusable[point - step])
    on = i + move[0] < nx and j + move[1] < ny and k + move[2] < nz and not (unusable.size and unusable[point + step])
    behind = position(placement, i - back * move[0], j - back * move[1], k - back * move[2])
    ahead = position(placement, i + on * move[0], j + on * move[1], k + on * move[2])
    return half_difference(samples[point + on * step], samples[point - back * step]), minus(ahead, behind)


@inline
def gradient_at(samples: Samples, unusable: Mask, placement: Placement, at: Size) -> Vector:
    """The gradient at a grid point, exact for a linear field on any grid; zero where its cells collapse."""
    di, u = _difference(samples, unusable, placement, at, (1, 0, 0))
    dj, v = _difference(samples, unusable, placement, at, (0, 1, 0))
    dk, w = _difference(samples, unusable, placement, at, (0, 0, 1))
    a, b, c = cross(v, w), cross(w, u), cross(u, v)
    volume = dot(u, a)
    if not volume * volume > 1e-20 * dot(u, u) * dot(v, v) * dot(w, w):
        return 0.0, 0.0, 0.0
    rise = (2.0 / volume * di, 2.0 / volume * dj, 2.0 / volume * dk)
    return dot(rise, (a[0], b[0], c[0])), dot(rise, (a[1], b[1], c[1])), dot(rise, (a[2], b[2], c[2]))


@inline
def write_slopes(gradient: Vector, downhill: Vector, normals: Coordinates, gradients: Coordinates, point: int) -> None:
    """Store a point's gradient and normal, where asked for. `downhill` serves if the gradient has no direction."""
    if gradients.size:
        for axis in range(3):
            gradients[point, axis] = _storable(gradient[axis])
    if normals.size:
        normal = unit(minus((0.0, 0.0, 0.0), gradient))
        normals[point, 0], normals[point, 1], normals[point, 2] = (
            normal if dot(normal, normal) > 0.5 else unit(downhill)
        )


@kernel
def _place_anywhere(
    samples: Samples,
    lattice: Lattice,
    level: Level,
    edges: WideIds,
    given: Reals,
    unusable: Mask,
    placement: Placement,
    points: Coordinates,
    normals: Coordinates,
    gradients: Coordinates,
) -> None:
    nx, ny = lattice.nx, lattice.ny
    for point in range(len(points)):
        i, j, k, axis = edge_of(lattice, edges[point])
        p, q, r = i + (axis == 0), j + (axis == 1), k + (axis == 2)
        first, second = samples[(k * ny + j) * nx + i], samples[(r * ny + q) * nx + p]
        weight = given[point] if given.size else crossing(level, first, second)
        a, b = position(placement, i, j, k), position(placement, p, q, r)
        for axis in range(3):
            points[point, axis] = between(a[axis], b[axis], weight)
        if normals.size + gradients.size:
            x = y = z = 0.0
            for at, share in (((i, j, k), 1.0 - weight), ((p, q, r), weight)):
                gradient = gradient_at(samples, unusable, placement, at)
                x, y, z = x + share * gradient[0], y + share * gradient[1], z + share * gradient[2]
            write_slopes((x, y, z), minus(b, a) if first > second else minus(a, b), normals, gradients, point)
