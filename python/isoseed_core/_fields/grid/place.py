"""Turns a grid's cut edges into coordinates, gradients and normals.

Gradients are central differences, one-sided at a border or beside an unusable sample, interpolated along
the edge as VTK does. Where the gradient vanishes, the normal follows the edge. An image or a rectilinear
grid takes the vector code of `place_lanes`, and then the scalar code here redoes the few points beside an unusable
sample. Any other grid takes the scalar code for all its points.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.blocks import CELLS_X, CELLS_Y, CELLS_Z, Lattice, edge_of, ends_of
from isoseed_core._fields.grid.grid import Grid, Placement, position
from isoseed_core._fields.grid.place_lanes import geometry_of, place_in_lanes
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import half_difference
from isoseed_core._surface.columns import ENDS, GRADIENTS, NORMALS, WEIGHTS
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Coordinates, Mask, Reals, Samples, WideIds
from isoseed_core._tools.levels import Level, between, crossing
from isoseed_core._tools.vectors import Vector, cross, dot, minus, storable, unit

_NO_VECTORS = np.empty((0, 3), np.float32)
_BY_LEVEL = np.empty(0)
_ALL_POINTS = np.empty(0, np.int64)


class Unusable(NamedTuple):
    """The samples that gradients must not read. Empty arrays stand for none."""

    points: Mask
    near: Mask  # by block: the gradients on its edges may come upon one


_ALL_USABLE = Unusable(np.empty(0, np.bool_), np.empty(0, np.bool_))


class Placer:
    """Places points on one field's edges, by the fastest kernel that its grid allows."""

    def __init__(self, grid: Grid, lattice: Lattice, samples: Samples, unusable: Unusable | None) -> None:
        self._placement, self._lattice, self._samples = grid.placement, lattice, samples
        self._unusable = unusable or _ALL_USABLE
        self._geometry = geometry_of(grid)

    def place(self, level: Level, edges: WideIds, out: Surface, part: slice, weights: Reals = _BY_LEVEL) -> None:
        """Put a part of the points where the level crosses these edges, or else this far along them.

        Both arrays are padded to whole lanes.
        """
        columns = out.columns
        vectors = out.points[part], columns.get(NORMALS, _NO_VECTORS)[part], columns.get(GRADIENTS, _NO_VECTORS)[part]
        given = (self._samples, self._lattice, level, edges, weights)
        if ENDS in columns:
            _record_edges(*given, columns[ENDS][part], columns[WEIGHTS][part])
        if self._geometry is None:
            _place_anywhere(*given, self._unusable.points, self._placement, _ALL_POINTS, *vectors)
            return
        place_in_lanes(*given, *self._geometry, *vectors)
        if self._unusable.points.size and vectors[1].size + vectors[2].size:
            chosen = np.empty(len(vectors[0]), np.int64)
            if count := _list_near(self._lattice, edges, self._unusable, chosen):
                _place_anywhere(*given, self._unusable.points, self._placement, chosen[:count], *vectors)


@kernel
def _list_near(lattice: Lattice, edges: WideIds, unusable: Unusable, chosen: WideIds) -> int:
    """List the points whose edge has an end beside an unusable sample, or seems to by wrapping round a row."""
    count = 0
    for point in range(chosen.size):
        i, j, k, _ = edge_of(lattice, edges[point])
        x, y, z = (
            np.uint32(i) // np.uint32(CELLS_X),
            np.uint32(j) // np.uint32(CELLS_Y),
            np.uint32(k) // np.uint32(CELLS_Z),
        )
        if unusable.near[unsigned((signed(z) * lattice.blocks_y + signed(y)) * lattice.blocks_x + signed(x))]:
            found = False
            for end in ends_of(lattice, edges[point]):
                for step in (1, lattice.nx, lattice.nx * lattice.ny):
                    found |= unusable.points[unsigned(max(end - step, 0))]
                    found |= unusable.points[unsigned(min(end + step, unusable.points.size - 1))]
            chosen[unsigned(count)] = point
            count += found
    return count


@kernel
def _record_edges(
    samples: Samples, lattice: Lattice, level: Level, edges: WideIds, given: Reals, ends: WideIds, weights: Reals
) -> None:
    for point in range(weights.size):
        a, b = ends_of(lattice, edges[point])
        ends[point, 0], ends[point, 1] = a, b
        weights[point] = given[point] if given.size else crossing(level, samples[unsigned(a)], samples[unsigned(b)])


@inline
def _difference(samples: Samples, unusable: Mask, placement: Placement, at: Size, move: Size) -> tuple[float, Vector]:
    """Return half the change in value, and the change in position, between a point's usable neighbours on an axis."""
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
    """Return the gradient at a grid point. It is exact for a linear field, and zero where the cells collapse."""
    return gradient_of(
        _difference(samples, unusable, placement, at, (1, 0, 0)),
        _difference(samples, unusable, placement, at, (0, 1, 0)),
        _difference(samples, unusable, placement, at, (0, 0, 1)),
    )


@inline
def gradient_of(along_i: tuple[float, Vector], along_j: tuple[float, Vector], along_k: tuple[float, Vector]) -> Vector:
    """Return the gradient, given half the change in value and the change in position along each axis."""
    (di, u), (dj, v), (dk, w) = along_i, along_j, along_k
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
            gradients[point, axis] = storable(gradient[axis])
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
    chosen: WideIds,
    points: Coordinates,
    normals: Coordinates,
    gradients: Coordinates,
) -> None:
    """Place all points, or else give the `chosen` ones their slopes anew."""
    nx, ny = lattice.nx, lattice.ny
    for turn in range(chosen.size or len(points)):
        point = chosen[turn] if chosen.size else turn
        i, j, k, axis = edge_of(lattice, edges[point])
        p, q, r = i + (axis == 0), j + (axis == 1), k + (axis == 2)
        first, second = samples[(k * ny + j) * nx + i], samples[(r * ny + q) * nx + p]
        weight = given[point] if given.size else crossing(level, first, second)
        a, b = position(placement, i, j, k), position(placement, p, q, r)
        for axis in range(0 if chosen.size else 3):
            points[point, axis] = between(a[axis], b[axis], weight)
        if normals.size + gradients.size:
            x = y = z = 0.0
            for at, share in (((i, j, k), 1.0 - weight), ((p, q, r), weight)):
                gradient = gradient_at(samples, unusable, placement, at)
                x, y, z = x + share * gradient[0], y + share * gradient[1], z + share * gradient[2]
            write_slopes((x, y, z), minus(b, a) if first > second else minus(a, b), normals, gradients, point)
