"""Groups a mesh's cells into blocks of neighbours, whatever their order in the mesh.

Cells are sorted along a Morton curve through their centres, and each run of BLOCK_CELLS is a block. A
block lists its points once, and its cells refer to them by 16-bit places in that list. Any order of the
cells is correct; a good one makes few blocks active. The order and the block's size are part of the
cache format.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.mesh.mesh import CellMesh, Ragged
from isoseed_core._runtime.compile import inline, kernel, unsigned
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Coordinates, Ids, Offsets, WideIds, frozen, offsets_of
from isoseed_core._tools.hashing import Numbering, new_numbering, number_of
from isoseed_core._tools.morton import Frame, frame_of, morton_code
from isoseed_core._tools.vectors import point_at

BLOCK_CELLS = 128
_LEADING_BITS = 9
SLACK = 32  # entries that vector code may read past the last block's
BLOCK_GRAIN = 64  # blocks to a chunk of parallel work


class Layout:
    """The blocks of one topology. It stays valid when the points move or the samples change."""

    def __init__(self, mesh: CellMesh, order: Ids | None, job: Job) -> None:
        cells = mesh.cells
        what = f"indexing {mesh.types.size:,} cells"
        require_memory(24 * mesh.types.size + 8 * cells.items.size, what, "Divide the mesh into pieces.")
        self.order = _morton_order(mesh, job) if order is None else order  # the cells, block after block
        job.progress(0.2)
        self.corner_count = np.diff(cells.start).astype(np.int32)[self.order]
        firsts = np.arange(0, self.order.size, BLOCK_CELLS)
        sizes = np.add.reduceat(self.corner_count, firsts, dtype=np.int64)
        self.block_count, self.most_corners = firsts.size, int(sizes.max())
        # Meaningless where a block has 2^15 corners or more; `number_edges` then declines the mesh.
        self.corners = Ragged(offsets_of(sizes), np.zeros(sizes.sum() + SLACK, np.uint16))
        # By block: how many corners each cell has, if it is full and they all have the same, up to eight; else 0.
        full = self.corner_count[: self.order.size // BLOCK_CELLS * BLOCK_CELLS].reshape(-1, BLOCK_CELLS).max(axis=1)
        self.like_corners = np.zeros(self.block_count, np.uint8)
        self.like_corners[: full.size] = full * ((full <= 8) & (full * BLOCK_CELLS == sizes[: full.size]))

        counts, parts = np.empty(self.block_count, np.int64), {}

        def work(first: int, last: int) -> None:
            points = np.empty(sizes[first:last].sum(), np.int32)
            table = new_numbering(self.most_corners)
            parts[first] = points[: _list_points(cells, self.order, table, self.corners, points, counts, first, last)]

        job.spread(work, self.block_count, BLOCK_GRAIN)
        points = np.concatenate([parts[first] for first in sorted(parts)])
        self.points = Ragged(frozen(offsets_of(counts)), frozen(points))

    @cached_property
    def block_of_cell(self) -> Ids:
        blocks = np.empty_like(self.order)
        blocks[self.order] = np.arange(self.order.size, dtype=np.int32) // BLOCK_CELLS
        return blocks

    def cells_of(self, blocks: Ids) -> Ids:
        """The cells of these blocks."""
        places = (blocks[:, None].astype(np.int64) * BLOCK_CELLS + np.arange(BLOCK_CELLS)).reshape(-1)
        return self.order[places[places < self.order.size]]


def _morton_order(mesh: CellMesh, job: Job) -> Ids:
    frame = frame_of(mesh.points)
    id_bits = mesh.types.size.bit_length()
    keys = np.empty(mesh.types.size, np.int64)
    job.spread(lambda a, b: _morton_keys(mesh.points, mesh.cells, frame, id_bits, keys, a, b), keys.size, 1 << 14)
    keys = _sorted(keys, job)
    keys &= (1 << id_bits) - 1
    return keys.astype(np.int32)


def _sorted(keys: WideIds, job: Job) -> WideIds:
    """By their leading bits first, then in parallel. NumPy's sort alone is several times slower on a regular mesh."""
    start, result = np.zeros((1 << _LEADING_BITS) + 2, np.int64), np.empty_like(keys)
    _distribute(keys, start, result)
    bounds = start[:-1].tolist()

    def work(first: int, last: int) -> None:
        for digit in range(first, last):
            result[bounds[digit] : bounds[digit + 1]].sort()

    job.spread_by_cost(work, bounds, 1 << 16, 1 << 20)
    return result


@kernel
def _distribute(keys: WideIds, start: Offsets, result: WideIds) -> None:
    """A counting sort. Afterwards `start` says where each value of the leading bits begins."""
    for key in keys:
        start[unsigned((key >> 63 - _LEADING_BITS) + 2)] += 1
    for digit in range(1, start.size):
        start[digit] += start[digit - 1]
    for key in keys:
        cursor = unsigned((key >> 63 - _LEADING_BITS) + 1)
        result[unsigned(start[cursor])] = key
        start[cursor] += 1


@kernel
def _morton_keys(
    points: Coordinates, cells: Ragged, frame: Frame, id_bits: int, keys: WideIds, first: int, last: int
) -> None:
    """The leading bits of each centre's Morton code, above the cell's id."""
    for cell in range(first, last):
        x = y = z = 0.0
        for corner in range(cells.start[cell], cells.start[cell + 1]):
            point = point_at(points, cells.items[unsigned(corner)])
            x, y, z = x + point[0], y + point[1], z + point[2]
        share = 1.0 / (cells.start[cell + 1] - cells.start[cell])
        keys[cell] = morton_code((x * share, y * share, z * share), frame) >> id_bits << id_bits | cell


@inline
def places_of(order: Ids, block: int) -> range:
    """A block's places in the order of cells."""
    return range(block * BLOCK_CELLS, min((block + 1) * BLOCK_CELLS, order.size))


@kernel
def _list_points(
    cells: Ragged, order: Ids, table: Numbering, corners: Ragged, points: Ids, counts: Offsets, first: int, last: int
) -> int:
    local = corners.items
    total = 0
    for block in range(first, last):
        base, written = total, corners.start[block]
        for place in places_of(order, block):
            cell = unsigned(order[place])
            for corner in range(cells.start[cell], cells.start[cell + unsigned(1)]):
                point = cells.items[unsigned(corner)]
                number = number_of(table, point, base, total)
                points[unsigned(number)], local[unsigned(written)] = point, number - base
                total += number == total
                written += 1
        counts[block] = total - base
    return total
