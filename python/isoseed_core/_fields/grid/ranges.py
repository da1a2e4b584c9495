"""The value ranges of a grid's blocks and cells."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.blocks import CELLS_X, CELLS_Y, CELLS_Z, LANES, Lattice, first_point, points_in
from isoseed_core._fields.grid.holes import HAS_HOLE, HAS_SOLID
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import order_key, prefetch
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Keys, Mask, Samples, Values, frozen
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY, key_type

_FOLDED_SAMPLES = 1 << 13  # this many running extremes stay in the cache


def block_ranges(samples: Samples, lattice: Lattice, job: Job) -> tuple[Keys, Keys]:
    """Return the range of all of each block's samples. NaN and infinities show as keys beyond the finite ones."""
    rows = lattice.blocks_y * lattice.blocks_z
    low, high = np.empty((2, rows * lattice.blocks_x), np.int64)

    def work(first: int, last: int) -> None:
        least, most = np.empty((2, max(_FOLDED_SAMPLES // lattice.nx, 1), lattice.nx), key_type(samples.dtype))
        _scan_block_rows(samples, lattice, least, most, low, high, first, last)

    job.spread(work, rows, -(-(1 << 12) // lattice.nx))
    return low, high


def without_holes(
    ranges: tuple[Keys, Keys], samples: Samples, lattice: Lattice, holes: Mask, contents: Bytes, job: Job
) -> tuple[Keys, Keys]:
    """Return the blocks' ranges over the cells that are no holes. `contents` is that of `BlockHoles`."""
    low, high = ranges[0].copy(), ranges[1].copy()
    job.spread(lambda a, b: _rescan_blocks(samples, lattice, holes, contents, low, high, a, b), low.size, 64)
    return low, high


def cells_touching(points: Mask, lattice: Lattice, cells: Size, job: Job) -> Mask:
    """Mark the cells that have one of these points as a corner."""
    touching, marks = np.empty((cells[2] * cells[1], cells[0]), np.uint8), frozen(points.view(np.uint8))
    job.spread(lambda first, last: _touch_rows(marks, lattice, touching, first, last), len(touching), 256)
    return touching.reshape(-1).view(np.bool_)


def cell_ranges(samples: Samples, lattice: Lattice, cells: Size, job: Job) -> tuple[Keys, Keys]:
    """Return the range of each cell's corners."""
    low, high = np.empty((2, cells[2] * cells[1], cells[0]), np.int64)
    job.spread(lambda first, last: _scan_cell_rows(samples, lattice, low, high, first, last), len(low), 64)
    return low.reshape(-1), high.reshape(-1)


@inline
def fold_plane(samples: Samples, start: int, rows: int, least: Values, most: Values, row: int) -> None:
    """Fold the rows of samples that one row of blocks has in one plane into the running extremes."""
    nx, line = least.shape[1], 64 // samples.itemsize
    for y in range(0, rows, 3):
        a = start + y * nx
        b, c = a + min(1, rows - 1 - y) * nx, a + min(2, rows - 1 - y) * nx
        for at in range(0, nx, 4 * line):
            for ahead in range(12):
                prefetch(samples, a + 6 * nx + 3 * at + ahead * line)
            for x in range(at, min(at + 4 * line, nx)):
                p, q = order_key(samples[unsigned(a + x)]), order_key(samples[unsigned(b + x)])
                r, n = order_key(samples[unsigned(c + x)]), unsigned(x)
                least[row, n], most[row, n] = min(least[row, n], p, q, r), max(most[row, n], p, q, r)


@kernel
def _scan_block_rows(
    samples: Samples, lattice: Lattice, least: Values, most: Values, low: Keys, high: Keys, first: int, last: int
) -> None:
    """Fold the 81 rows of a whole row of blocks into one, which is vector code, and then cut that into blocks.

    Several rows of blocks go together, plane by plane, since memory is three times as quick when it is read in order.
    """
    nx, ny = lattice.nx, lattice.ny
    while first < last:
        count = min(len(least), last - first, lattice.blocks_y - first % lattice.blocks_y)
        for z in range(points_in(lattice, first_point(lattice, first * lattice.blocks_x))[2]):
            for row in range(count):
                corner = first_point(lattice, (first + row) * lattice.blocks_x)
                start = ((corner[2] + z) * ny + corner[1]) * nx
                for x in range(nx if z == 0 else 0):
                    least[row, x] = most[row, x] = order_key(samples[unsigned(start + x)])
                fold_plane(samples, start, points_in(lattice, corner)[1], least, most, unsigned(row))
        for row in range(count):
            for column in range(lattice.blocks_x):
                at, block = column * CELLS_X, (first + row) * lattice.blocks_x + column
                lowest, highest = least[row, at], most[row, at]
                for lane in range(1, LANES):
                    x = unsigned(min(at + lane, nx - 1))
                    lowest, highest = min(lowest, least[row, x]), max(highest, most[row, x])
                low[block], high[block] = lowest, highest
        first += count


@inline
def _cell_range(samples: Samples, lattice: Lattice, x: int, y: int, z: int) -> tuple[int, int]:
    east, north = min(lattice.nx - 1, 1), min(lattice.ny - 1, 1) * lattice.nx
    up = min(lattice.nz - 1, 1) * lattice.nx * lattice.ny
    start = (z * lattice.ny + y) * lattice.nx + x
    low, high = HIGHEST_KEY, LOWEST_KEY
    for corner in range(8):
        point = start + (corner & 1) * east + (corner >> 1 & 1) * north + (corner >> 2) * up
        key = signed(order_key(samples[unsigned(point)]))
        low, high = min(low, key), max(high, key)
    return low, high


@kernel
def _rescan_blocks(
    samples: Samples, lattice: Lattice, holes: Mask, contents: Bytes, low: Keys, high: Keys, first: int, last: int
) -> None:
    for block in range(first, last):
        x0, y0, z0 = first_point(lattice, block)
        xs = range(x0, min(x0 + CELLS_X, holes.shape[2]))
        ys, zs = range(y0, min(y0 + CELLS_Y, holes.shape[1])), range(z0, min(z0 + CELLS_Z, holes.shape[0]))
        if contents[block] & HAS_HOLE or len(xs) * len(ys) * len(zs) == 0:
            least, most = HIGHEST_KEY, LOWEST_KEY
            for z in zs if contents[block] & HAS_SOLID else range(0):
                for y in ys:
                    for x in xs:
                        if not holes[z, y, unsigned(x)]:
                            ends = _cell_range(samples, lattice, x, y, z)
                            least, most = min(least, ends[0]), max(most, ends[1])
            low[block], high[block] = least, most


@kernel
def _touch_rows(marks: Bytes, lattice: Lattice, touching: Bytes, first: int, last: int) -> None:
    north, up = min(lattice.ny - 1, 1) * lattice.nx, min(lattice.nz - 1, 1) * lattice.nx * lattice.ny
    for row in range(first, last):
        z, y = divmod(row, max(lattice.ny - 1, 1))
        start = (z * lattice.ny + y) * lattice.nx
        for x in range(touching.shape[1]):
            found = marks[unsigned(start + x)]
            for corner in range(1, 8):
                found |= marks[unsigned(start + x + (corner & 1) + (corner >> 1 & 1) * north + (corner >> 2) * up)]
            touching[unsigned(row), x] = found


@kernel
def _scan_cell_rows(samples: Samples, lattice: Lattice, low: Keys, high: Keys, first: int, last: int) -> None:
    for row in range(first, last):
        z, y = divmod(row, max(lattice.ny - 1, 1))
        for x in range(low.shape[1]):
            low[unsigned(row), x], high[unsigned(row), x] = _cell_range(samples, lattice, x, y, z)
