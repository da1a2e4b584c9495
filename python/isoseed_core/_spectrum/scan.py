"""One pass over a field's cells, for the spectrum. Holes and ghost cells are left out.

On an image every cell has the same size and axes. Any other cell is fitted with a linear function, and its size
follows from the covariance of its corners, which is exact for an affine image of its type's reference shape.
"""

from __future__ import annotations

from typing import Any, Callable, NamedTuple

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.grid import Placement, position
from isoseed_core._fields.interfaces import GridCells, ListedCells, Shaped
from isoseed_core._fields.mesh.mesh import DIMENSIONS, CellMesh, Ragged, members
from isoseed_core._fields.mesh.tables import OUTLINES
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import order_key, stack_array
from isoseed_core._runtime.job import Job
from isoseed_core._spectrum.tally import MARK_COLUMNS, VOLUME, Scale, Spread, add_cell, in_steps, reached_by, totals
from isoseed_core._tools.arrays import Bytes, Coordinates, Mask, Reals, Samples
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY
from isoseed_core._tools.vectors import Vector, cross, dot, minus, point_at

_SHARES = 16  # fixed, so that the sums do not depend on the threads
_CORNERS, _DIMENSION, _SIZE, _VARIANCE = range(4)  # columns of a shape's constants
_ONE, _X, _Y, _Z, _VALUE, _TERMS = range(6)  # whose products are summed over a cell's corners
_MOMENTS = _TERMS * _TERMS
# By shape: its size over the root of its corners' covariance determinant, and its variance over its corners'.
_BOX = {1: (2.0, 1 / 3), 2: (4.0, 1 / 3), 3: (8.0, 1 / 3)}
_OTHER_SHAPES = {
    "triangle": (27**0.5 / 2, 1 / 4),
    "tetrahedron": (8 / 3, 1 / 5),
    "wedge": (27**0.5, 0.28),
    "pyramid": (25 / 6, 1 / 4),
}


def scan(field: Shaped, scale: Scale, job: Job) -> Reals:
    """Return the (n, 4) sums by isovalue."""
    scanner = _Scanner(scale, job)
    job.progress(0.1)
    field.show_cells(scanner)
    return totals(scanner.marks.sum(axis=0))


class _Scanner:
    """A `CellReader` that adds up the marks of all the cells that it is shown."""

    def __init__(self, scale: Scale, job: Job) -> None:
        self._scale, self._job = scale, job
        self.marks = np.zeros((_SHARES, scale.keys.size - 1, MARK_COLUMNS))

    def read_grid(self, cells: GridCells) -> None:
        grid = cells.grid
        rows = grid.cells[1] * grid.cells[2]
        if grid.uniform and grid.dimension == 3:
            matrix = grid.placement.matrix[:, :3]
            to_gradient = tuple(map(tuple, np.linalg.inv(matrix).T.tolist()))
            self._run(_scan_image, cells, rows, grid.size, abs(np.linalg.det(matrix)), to_gradient)
        else:
            constants = np.array([1 << grid.dimension, grid.dimension, *_BOX[grid.dimension]])
            self._run(_scan_grid, cells, rows, grid.placement, grid.cells, constants)

    def read_listed(self, cells: ListedCells) -> None:
        mesh, constants = cells.mesh, _constants(cells.mesh)
        sizes = cells.sizes() if np.isinf(constants).any() else np.empty(0)
        self._run(_scan_mesh, cells, mesh.types.size, mesh.points, mesh.cells, mesh.types, constants, sizes)

    def _run(self, scan_items: Callable[..., None], cells: GridCells | ListedCells, items: int, *given: Any) -> None:
        skipped = np.empty(0, np.bool_) if cells.skipped is None else np.array(cells.skipped)

        def work(first: int, last: int) -> None:
            for share in range(first, last):
                ends = items * share // _SHARES, items * (share + 1) // _SHARES
                scan_items(cells.samples, skipped, self._scale, *given, self.marks[share], *ends)

        self._job.spread(work, _SHARES)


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


class _Side(NamedTuple):
    """What is known of the four samples between two cells of a row. Values are in steps."""

    begin: int  # how many isovalues the least sample reaches
    end: int  # and the greatest
    least: float
    most: float
    total: float
    rise_y: float  # the sum of the two differences along y
    rise_z: float
    squares: float


@inline
def _side_at(samples: Samples, scale: Scale, point: int, row: int, plane: int) -> _Side:
    p, q = samples[unsigned(point)], samples[unsigned(point + row)]
    r, s = samples[unsigned(point + plane)], samples[unsigned(point + plane + row)]
    a, b, c, d = in_steps(scale, p), in_steps(scale, q), in_steps(scale, r), in_steps(scale, s)
    least, most = min(a, b, c, d), max(a, b, c, d)
    if not least <= most:
        least = most = 0.0
    begin = reached_by(scale, signed(order_key(min(p, q, r, s))), least)
    end = reached_by(scale, signed(order_key(max(p, q, r, s))), most)
    return _Side(begin, end, least, most, a + b + c + d, b + d - a - c, c + d - a - b, a * a + b * b + c * c + d * d)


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
    """Each cell shares a side with the last, so what is known of that is carried along the row."""
    (nx, ny, _), cells = size, 0
    for row in range(first, last):
        start = (row // (ny - 1) * ny + row % (ny - 1)) * nx
        east = _side_at(samples, scale, start, nx, nx * ny)
        for x in range(nx - 1):
            west, east = east, _side_at(samples, scale, start + x + 1, nx, nx * ny)
            if skipped.size and skipped[row * (nx - 1) + x]:
                continue
            cells += 1
            begin, end = min(west.begin, east.begin), max(west.end, east.end)
            if begin == end:
                marks[unsigned(begin), VOLUME] -= volume
                continue
            mean = (west.total + east.total) / 8
            variance = ((west.squares + east.squares) / 8 - mean * mean) / 3
            slope = (east.total - west.total) / 4, (west.rise_y + east.rise_y) / 4, (west.rise_z + east.rise_z) / 4
            gradient = dot(to_gradient[0], slope), dot(to_gradient[1], slope), dot(to_gradient[2], slope)
            values = Spread(min(west.least, east.least), max(west.most, east.most), mean, variance)
            add_cell(marks, begin, end, values, volume, np.sqrt(dot(gradient, gradient)))
    marks[0, VOLUME] += cells * volume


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
    """`ends` are the least and greatest key and value. A `size` that is not positive is found from the moments."""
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
