"""One pass over a field's cells, for the spectrum. Holes and ghost cells are left out.

On an image every cell has the same size and axes. Any other cell is fitted with a linear function, and its size
follows from the covariance of its corners, which is exact for an affine image of its type's reference shape.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from isoseed_core._arrays import Bytes, Coordinates, Mask, Reals, Samples
from isoseed_core._compile import inline, kernel, signed, unsigned
from isoseed_core._compile.intrinsics import order_key, stack_array
from isoseed_core._field import Field, union
from isoseed_core._graph import Size
from isoseed_core._grid.field import GridField
from isoseed_core._grid.grid import Placement, position
from isoseed_core._job import Job
from isoseed_core._levels import HIGHEST_KEY, LOWEST_KEY
from isoseed_core._mesh.field import MeshField
from isoseed_core._mesh.mesh import Ragged, members
from isoseed_core._mesh.tables import OUTLINES
from isoseed_core._spectrum.tally import MARK_COLUMNS, VOLUME, Scale, Spread, add_cell, in_steps, reached_by, totals
from isoseed_core._vectors import Vector, cross, dot, minus, point_at

_CHUNKS = 16  # fixed, so that the sums do not depend on the threads
_CORNERS, _DIMENSION, _SIZE, _VARIANCE = range(4)  # columns of a shape's constants
# By shape: its size over the root of its corners' covariance determinant, and its variance over its corners'.
_BOX = {1: (2.0, 1 / 3), 2: (4.0, 1 / 3), 3: (8.0, 1 / 3)}
_OTHER_SHAPES = {
    "triangle": (27**0.5 / 2, 1 / 4),
    "tetrahedron": (8 / 3, 1 / 5),
    "wedge": (27**0.5, 0.28),
    "pyramid": (25 / 6, 1 / 4),
}


def scan(field: Field, scale: Scale, job: Job, sizes: Reals | None = None) -> Reals:
    """(n, 4) sums by isovalue. `sizes` are those of a mesh's cells, for the types that have no reference shape."""
    skipped = union(field.holes, field.blanking.ghost_cells)
    given = (field.samples, np.empty(0, np.bool_) if skipped is None else np.array(skipped), scale)
    if isinstance(field, GridField):
        grid, items = field.grid, field.cell_count // field.grid.cells[0]
        if grid.uniform and grid.dimension == 3:
            matrix = grid.placement.matrix[:, :3]
            to_gradient: Any = tuple(map(tuple, np.linalg.inv(matrix).T.tolist()))
            work = functools.partial(_scan_image, *given, grid.size, abs(np.linalg.det(matrix)), to_gradient)
        else:
            constants = np.array([1 << grid.dimension, grid.dimension, *_BOX[grid.dimension]])
            work = functools.partial(_scan_grid, *given, grid.placement, grid.cells, constants)
    else:
        assert isinstance(field, MeshField)
        mesh, items, known = field.mesh, field.cell_count, np.empty(0) if sizes is None else np.array(sizes, np.float64)
        work = functools.partial(_scan_mesh, *given, mesh.points, mesh.cells, mesh.types, _constants(field), known)
    marks = np.zeros((_CHUNKS, scale.keys.size - 1, MARK_COLUMNS))
    job.progress(0.1)
    job.spread(
        lambda a, b: [work(marks[n], items * n // _CHUNKS, items * (n + 1) // _CHUNKS) for n in range(a, b)], _CHUNKS
    )
    return totals(marks.sum(axis=0))


def _constants(field: MeshField) -> Reals:
    """By type. Cells of a lower dimension than the mesh have no size; a shape of no known corners takes all."""
    constants = np.zeros((256, 4))
    for number in field.mesh.present:
        shape = OUTLINES.get(number)
        if field.mesh.dimensions[number] == field.dimension > 0:
            factors = _OTHER_SHAPES.get(shape.name if shape else "", _BOX[field.dimension])
            constants[number] = shape.corners if shape else np.inf, field.dimension, *factors
    return constants


@kernel
def _scan_image(
    samples: Samples,
    skipped: Mask,
    scale: Scale,
    size: Size,
    volume: float,
    to_gradient: tuple[Vector, Vector, Vector],
    marks: Reals,
    first: int,
    last: int,
) -> None:
    """Each cell shares four samples with the last, so what is known of those is carried along the row."""
    nx, ny, _ = size
    cells = 0
    for row in range(first, last):
        start = (row // (ny - 1) * ny + row % (ny - 1)) * nx
        before = (0, 0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        for x in range(nx):
            p, q = samples[unsigned(start + x)], samples[unsigned(start + x + nx)]
            r, s = samples[unsigned(start + x + nx * ny)], samples[unsigned(start + x + nx * ny + nx)]
            a, b, c, d = in_steps(scale, p), in_steps(scale, q), in_steps(scale, r), in_steps(scale, s)
            least, most = min(a, b, c, d), max(a, b, c, d)
            if not least <= most:
                least = most = 0.0
            begin = reached_by(scale, signed(order_key(min(p, q, r, s))), least)
            end = reached_by(scale, signed(order_key(max(p, q, r, s))), most)
            west = before
            before = (
                begin,
                end,
                least,
                most,
                a + b + c + d,
                b + d - a - c,
                c + d - a - b,
                a * a + b * b + c * c + d * d,
            )
            if x == 0 or (skipped.size and skipped[row * (nx - 1) + x - 1]):
                continue
            east, cells = before, cells + 1
            begin, end = min(west[0], east[0]), max(west[1], east[1])
            if begin == end:
                marks[unsigned(begin), VOLUME] -= volume
                continue
            mean, slope = (
                (west[4] + east[4]) / 8,
                ((east[4] - west[4]) / 4, (west[5] + east[5]) / 4, (west[6] + east[6]) / 4),
            )
            values = Spread(min(west[2], least), max(west[3], most), mean, ((west[7] + east[7]) / 8 - mean * mean) / 3)
            gradient = dot(to_gradient[0], slope), dot(to_gradient[1], slope), dot(to_gradient[2], slope)
            add_cell(marks, begin, end, values, volume, np.sqrt(dot(gradient, gradient)))
    marks[0, VOLUME] += cells * volume


@inline
def _note_corner(moments: Reals, at: Vector, value: float) -> None:
    """Sum the products of 1, x, y, z and the value, in a flat 5 x 5 table."""
    terms = (1.0, at[0], at[1], at[2], value)
    for row in range(5):
        for column in range(row, 5):
            moments[5 * row + column] += terms[row] * terms[column]


@inline
def _covariance(moments: Reals, a: int, b: int) -> float:
    return (moments[5 * a + b] - moments[a] * moments[b] / moments[0]) / moments[0]


@inline
def _add_fitted(
    marks: Reals, scale: Scale, moments: Reals, constants: Reals, size: float, ends: tuple[int, int, float, float]
) -> None:
    """`ends` are the least and greatest key and value. A `size` that is not positive is found from the moments."""
    begin, end = reached_by(scale, ends[0], ends[2]), reached_by(scale, ends[1], ends[3])
    mean = variance = gradient = 0.0
    if constants[_DIMENSION] and moments[0]:
        xx, yy, zz = _covariance(moments, 1, 1), _covariance(moments, 2, 2), _covariance(moments, 3, 3)
        xy, xz, yz = _covariance(moments, 1, 2), _covariance(moments, 1, 3), _covariance(moments, 2, 3)
        extent = (
            xx + yy + zz,
            xx * yy + xx * zz + yy * zz - xy * xy - xz * xz - yz * yz,
            dot((xx, xy, xz), cross((xy, yy, yz), (xz, yz, zz))),
        )
        size = size if size > 0 else constants[_SIZE] * np.sqrt(max(extent[int(constants[_DIMENSION]) - 1], 0.0))
        floor = extent[0] * (0.0 if constants[_DIMENSION] == 3 else 1e-5)  # keeps a flat cell's fit solvable
        u, v, w = (xx + floor, xy, xz), (xy, yy + floor, yz), (xz, yz, zz + floor)
        rise, determinant = (
            (_covariance(moments, 1, 4), _covariance(moments, 2, 4), _covariance(moments, 3, 4)),
            dot(u, cross(v, w)),
        )
        slope = dot(rise, cross(v, w)), dot(rise, cross(w, u)), dot(rise, cross(u, v))
        gradient = np.sqrt(dot(slope, slope)) / determinant if determinant > 0 else 0.0
        variance = constants[_VARIANCE] * _covariance(moments, 4, 4)
        mean = ends[2] + moments[4] / moments[0]
    else:
        size = 0.0
    marks[0, VOLUME] += size
    add_cell(marks, begin, end, Spread(ends[2], ends[3], mean, variance), size, gradient)
    for entry in range(moments.size):
        moments[entry] = 0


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
    moments, nx, ny = stack_array(25, np.float64), placement.x.size, placement.y.size
    for entry in range(moments.size):
        moments[entry] = 0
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
    moments = stack_array(25, np.float64)
    for entry in range(moments.size):
        moments[entry] = 0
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
