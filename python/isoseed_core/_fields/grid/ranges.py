"""The value ranges of a grid's blocks and cells."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.blocks import CELLS_X, CELLS_Y, CELLS_Z, LANES, Lattice, first_point, points_in
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import order_key
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Keys, Mask, Samples, Values
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY, key_type


def block_ranges(samples: Samples, lattice: Lattice, job: Job) -> tuple[Keys, Keys]:
    """Over all of each block's samples. NaN and infinities show as keys beyond the finite ones."""
    rows = lattice.blocks_y * lattice.blocks_z
    low, high = np.empty((2, rows * lattice.blocks_x), np.int64)

    def work(first: int, last: int) -> None:
        least, most = np.empty((2, lattice.nx), key_type(samples.dtype))
        _scan_block_rows(samples, lattice, least, most, low, high, first, last)

    job.spread(work, rows, -(-(1 << 12) // lattice.nx))
    return low, high


def without_holes(
    ranges: tuple[Keys, Keys], samples: Samples, lattice: Lattice, cells: Size, holes: Mask, job: Job
) -> tuple[Keys, Keys]:
    """Block ranges over the cells that are not holes."""
    low, high = ranges[0].copy(), ranges[1].copy()
    in_layers = holes.reshape(cells[::-1])
    job.spread(lambda first, last: _rescan_blocks(samples, lattice, in_layers, low, high, first, last), low.size, 64)
    return low, high


def cell_ranges(samples: Samples, lattice: Lattice, cells: Size, job: Job) -> tuple[Keys, Keys]:
    """Over each cell's corners."""
    low, high = np.empty((2, cells[2] * cells[1], cells[0]), np.int64)
    job.spread(lambda first, last: _scan_cell_rows(samples, lattice, low, high, first, last), len(low), 64)
    return low.reshape(-1), high.reshape(-1)


@kernel
def _scan_block_rows(
    samples: Samples, lattice: Lattice, least: Values, most: Values, low: Keys, high: Keys, first: int, last: int
) -> None:
    """Folds the 81 rows of a whole row of blocks into one, which is vector code, then cuts that into blocks."""
    nx, ny = lattice.nx, lattice.ny
    for row in range(first, last):
        corner = first_point(lattice, row * lattice.blocks_x)
        _, rows, planes = points_in(lattice, corner)
        start = (corner[2] * ny + corner[1]) * nx
        for x in range(nx):
            least[x] = most[x] = order_key(samples[unsigned(start + x)])
        for z in range(planes):
            for y in range(0, rows, 3):
                a = start + (z * ny + y) * nx
                b, c = a + min(1, rows - 1 - y) * nx, a + min(2, rows - 1 - y) * nx
                for x in range(nx):
                    p, q = order_key(samples[unsigned(a + x)]), order_key(samples[unsigned(b + x)])
                    r = order_key(samples[unsigned(c + x)])
                    least[x], most[x] = min(least[x], p, q, r), max(most[x], p, q, r)
        for column in range(lattice.blocks_x):
            at = column * CELLS_X
            lowest, highest = least[at], most[at]
            for lane in range(1, LANES):
                x = unsigned(min(at + lane, nx - 1))
                lowest, highest = min(lowest, least[x]), max(highest, most[x])
            low[row * lattice.blocks_x + column], high[row * lattice.blocks_x + column] = lowest, highest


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
    samples: Samples, lattice: Lattice, holes: Mask, low: Keys, high: Keys, first: int, last: int
) -> None:
    for block in range(first, last):
        x0, y0, z0 = first_point(lattice, block)
        xs = range(x0, min(x0 + CELLS_X, holes.shape[2]))
        ys, zs = range(y0, min(y0 + CELLS_Y, holes.shape[1])), range(z0, min(z0 + CELLS_Z, holes.shape[0]))
        found = 0
        for z in zs:
            for y in ys:
                for x in xs:
                    found += holes[z, y, unsigned(x)]
        if found or len(xs) * len(ys) * len(zs) == 0:
            low[block], high[block] = HIGHEST_KEY, LOWEST_KEY
            for z in zs:
                for y in ys:
                    for x in xs:
                        if not holes[z, y, x]:
                            least, most = _cell_range(samples, lattice, x, y, z)
                            low[block], high[block] = min(low[block], least), max(high[block], most)


@kernel
def _scan_cell_rows(samples: Samples, lattice: Lattice, low: Keys, high: Keys, first: int, last: int) -> None:
    for row in range(first, last):
        z, y = divmod(row, max(lattice.ny - 1, 1))
        for x in range(low.shape[1]):
            low[unsigned(row), x], high[unsigned(row), x] = _cell_range(samples, lattice, x, y, z)
