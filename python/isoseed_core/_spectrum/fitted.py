"""Estimates the spectrum on meshes and on grids other than 3D images, in one pass over their cells.

Each cell is fitted with a linear function, and its size follows from the covariance of its corners, which is exact
for an affine image of its type's reference shape.
"""

from __future__ import annotations

from typing import Any, Callable, NamedTuple

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.grid import Placement, position
from isoseed_core._fields.interfaces import GridCells, ListedCells
from isoseed_core._fields.mesh.mesh import DIMENSIONS, CellMesh, Ragged, members
from isoseed_core._fields.mesh.tables import OUTLINES
from isoseed_core._runtime.compile import inline, kernel, signed
from isoseed_core._runtime.compile.intrinsics import order_key, stack_array
from isoseed_core._spectrum.scale import Scale, in_steps, reached_by
from isoseed_core._spectrum.tally import VOLUME, Spread, add_cell
from isoseed_core._tools.arrays import Bytes, Coordinates, Mask, Reals, Samples
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY
from isoseed_core._tools.vectors import Vector, cross, dot, minus, point_at

_CORNERS, _DIMENSION, _SIZE, _VARIANCE = range(4)  # columns of a shape's constants
_ONE, _X, _Y, _Z, _VALUE, _TERMS = range(6)  # The products of these terms are summed over a cell's corners.
_MOMENTS = _TERMS * _TERMS
# By shape: its size over the root of its corners' covariance determinant, and its variance over its corners'.
_BOX = {1: (2.0, 1 / 3), 2: (4.0, 1 / 3), 3: (8.0, 1 / 3)}
_OTHER_SHAPES = {
    "triangle": (27**0.5 / 2, 1 / 4),
    "tetrahedron": (8 / 3, 1 / 5),
    "wedge": (27**0.5, 0.28),
    "pyramid": (25 / 6, 1 / 4),
}


class Walk(NamedTuple):
    """How to walk some cells: kernel(samples, skipped, scale, *geometry, marks, first, last) does some of the items."""

    kernel: Callable[..., None]
    items: int
    geometry: tuple[Any, ...]


def of_grid(cells: GridCells) -> Walk:
    grid = cells.grid
    constants = np.array([1 << grid.dimension, grid.dimension, *_BOX[grid.dimension]])
    return Walk(_scan_grid, grid.cells[1] * grid.cells[2], (grid.placement, grid.cells, constants))


def of_mesh(cells: ListedCells) -> Walk:
    mesh, constants = cells.mesh, _constants(cells.mesh)
    sizes = cells.sizes() if np.isinf(constants).any() else np.empty(0)
    return Walk(_scan_mesh, mesh.types.size, (mesh.points, mesh.cells, mesh.types, constants, sizes))


def _constants(mesh: CellMesh) -> Reals:
    """Return a row for each cell type. Cells of a lower dimension than the mesh have no size.

    A type that has no reference shape gets infinitely many corners, so that all its points count.
    """
    constants, dimension = np.zeros((256, 4)), mesh.dimension
    for number in mesh.present:
        shape = OUTLINES.get(number)
        if DIMENSIONS[number] == dimension > 0:
            factors = _OTHER_SHAPES.get(shape.name if shape else "", _BOX[dimension])
            constants[number] = shape.corners if shape else np.inf, dimension, *factors
    return constants


@inline
def _clear(moments: Reals) -> None:
    for entry in range(_MOMENTS):
        moments[entry] = 0


@inline
def _note_corner(moments: Reals, at: Vector, value: float) -> None:
    """Sum the products of 1, x, y, z and the value, in a flat square table."""
    terms = (1.0, at[0], at[1], at[2], value)
    for row in range(_TERMS):
        for column in range(row, _TERMS):
            moments[_TERMS * row + column] += terms[row] * terms[column]


@inline
def _covariance(moments: Reals, a: int, b: int) -> float:
    return (moments[_TERMS * a + b] - moments[a] * moments[b] / moments[_ONE]) / moments[_ONE]


@inline
def _add_fitted(
    marks: Reals, scale: Scale, moments: Reals, constants: Reals, size: float, ends: tuple[int, int, float, float]
) -> None:
    """Fit a cell from its `moments`, add it to `marks`, and clear the moments for the next cell.

    `ends` are the least and greatest key and value. A `size` that is not positive is found from the moments.
    """
    begin, end = reached_by(scale, ends[0], ends[2]), reached_by(scale, ends[1], ends[3])
    mean = variance = gradient = 0.0
    if constants[_DIMENSION] and moments[_ONE]:
        xx, yy, zz = _covariance(moments, _X, _X), _covariance(moments, _Y, _Y), _covariance(moments, _Z, _Z)
        xy, xz, yz = _covariance(moments, _X, _Y), _covariance(moments, _X, _Z), _covariance(moments, _Y, _Z)
        extent = (
            xx + yy + zz,
            xx * yy + xx * zz + yy * zz - xy * xy - xz * xz - yz * yz,
            dot((xx, xy, xz), cross((xy, yy, yz), (xz, yz, zz))),
        )
        size = size if size > 0 else constants[_SIZE] * np.sqrt(max(extent[int(constants[_DIMENSION]) - 1], 0.0))
        floor = extent[0] * (0.0 if constants[_DIMENSION] == 3 else 1e-5)  # keeps a flat cell's fit solvable
        u, v, w = (xx + floor, xy, xz), (xy, yy + floor, yz), (xz, yz, zz + floor)
        rise, determinant = (
            (_covariance(moments, _X, _VALUE), _covariance(moments, _Y, _VALUE), _covariance(moments, _Z, _VALUE)),
            dot(u, cross(v, w)),
        )
        slope = dot(rise, cross(v, w)), dot(rise, cross(w, u)), dot(rise, cross(u, v))
        gradient = np.sqrt(dot(slope, slope)) / determinant if determinant > 0 else 0.0
        variance = constants[_VARIANCE] * _covariance(moments, _VALUE, _VALUE)
        mean = ends[2] + moments[_VALUE] / moments[_ONE]
    else:
        size = 0.0
    marks[0, VOLUME] += size
    add_cell(marks, begin, end, Spread(ends[2], ends[3], mean, variance), size, gradient)
    _clear(moments)


@inline
def _widened(ends: tuple[int, int, float, float], scale: Scale, sample: float) -> tuple[int, int, float, float]:
    key, value = signed(order_key(sample)), in_steps(scale, sample)
    return min(ends[0], key), max(ends[1], key), min(ends[2], value), max(ends[3], value)


@kernel
def _scan_grid(
    samples: Samples,
    skipped: Mask,
    scale: Scale,
    placement: Placement,
    cells: Size,
    constants: Reals,
    marks: Reals,
    first: int,
    last: int,
) -> None:
    moments, nx, ny = stack_array(_MOMENTS, np.float64), placement.x.size, placement.y.size
    _clear(moments)
    for row in range(first, last):
        z, y = divmod(row, cells[1])
        for x in range(cells[0]):
            if skipped.size and skipped[row * cells[0] + x]:
                continue
            ends, origin = (HIGHEST_KEY, LOWEST_KEY, np.inf, -np.inf), position(placement, x, y, z)
            for fitting in range(2):
                for corner in range(int(constants[_CORNERS])):
                    i, j, k = x + (corner & 1), y + (corner >> 1 & 1), z + (corner >> 2)
                    sample = samples[(k * ny + j) * nx + i]
                    if fitting:
                        _note_corner(
                            moments, minus(position(placement, i, j, k), origin), in_steps(scale, sample) - ends[2]
                        )
                    else:
                        ends = _widened(ends, scale, sample)
            _add_fitted(marks, scale, moments, constants, 0.0, ends)


@kernel
def _scan_mesh(
    samples: Samples,
    skipped: Mask,
    scale: Scale,
    points: Coordinates,
    cells: Ragged,
    types: Bytes,
    constants: Reals,
    sizes: Reals,
    marks: Reals,
    first: int,
    last: int,
) -> None:
    moments = stack_array(_MOMENTS, np.float64)
    _clear(moments)
    for cell in range(first, last):
        listed, shape = members(cells, cell), constants[types[cell]]
        if listed.size == 0 or (skipped.size and skipped[cell]):
            continue
        ends, origin = (HIGHEST_KEY, LOWEST_KEY, np.inf, -np.inf), point_at(points, listed[0])
        for point in listed:
            ends = _widened(ends, scale, samples[point])
        for point in listed[: int(min(shape[_CORNERS], listed.size))]:
            _note_corner(moments, minus(point_at(points, point), origin), in_steps(scale, samples[point]) - ends[2])
        _add_fitted(
            marks, scale, moments, shape, abs(sizes[cell]) if sizes.size and shape[_CORNERS] == np.inf else 0.0, ends
        )
