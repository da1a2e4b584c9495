"""Groups a mesh's cells into blocks of neighbours, whatever their order in the mesh.

Seeds need such blocks, since they propagate from block to block. Cells are sorted along a Morton curve through their
centres, and each run of BLOCK_CELLS is a block. Any order of the cells is correct; a good one gives few seeds, and few
neighbours to each block. A cache stores the order.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.graph import Adjacency
from isoseed_core._fields.mesh.adjacency import adjacency_by_points
from isoseed_core._fields.mesh.mesh import DIMENSIONS, CellMesh, Cells, Ragged, ask_for_cell, first_item
from isoseed_core._fields.mesh.ranges import BLOCK_CELLS
from isoseed_core._runtime.compile import kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import prefetch
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Coordinates, Ids, Offsets, WideIds, offsets_of
from isoseed_core._tools.morton import Frame, frame_of, morton_code
from isoseed_core._tools.vectors import point_at

_LEADING_BITS = 9
_BLOCK_GRAIN = 64
_CELLS_AHEAD = 16


class Layout:
    """The blocks of one topology, and their neighbours. It stays valid when the points move or the samples change."""

    def __init__(self, mesh: CellMesh, digest: str, order: Ids | None, job: Job) -> None:
        require_memory(24 * mesh.types.size, f"indexing {mesh.types.size:,} cells", "Divide the mesh into pieces.")
        self.digest, self.present = digest, mesh.present  # of the cells that it was made for
        self.order = _morton_order(mesh, job) if order is None else order  # the cells, block after block
        self._adjacency: dict[tuple[str, str], Adjacency] = {}
        self._points: Ragged | None = None
        job.progress(0.2)

    @cached_property
    def block_of_cell(self) -> Ids:
        blocks = np.empty_like(self.order)
        blocks[self.order] = np.arange(self.order.size, dtype=np.int32) // BLOCK_CELLS
        return blocks

    def points(self, mesh: CellMesh, job: Job) -> Ragged:
        """Return the points of each block, each once."""
        if self._points is None:
            counts, parts = np.empty(-(-self.order.size // BLOCK_CELLS), np.int64), {}

            def work(first: int, last: int) -> None:
                cells = self.order[first * BLOCK_CELLS : last * BLOCK_CELLS]
                room = (
                    mesh.packed.like_size * cells.size or (mesh.cells.start[cells + 1] - mesh.cells.start[cells]).sum()
                )
                points, stamps = np.empty(room + 1, np.int32), np.zeros(len(mesh.points), np.int32)
                parts[first] = points[: _list_points(mesh.packed, cells, stamps, points, counts[first:last])]

            job.spread(work, counts.size, max(_BLOCK_GRAIN, counts.size // min(job.threads, 8)))
            self._points = Ragged(offsets_of(counts), np.concatenate([parts[first] for first in sorted(parts)]))
        return self._points

    def adjacency(self, mesh: CellMesh, granularity: str, connectivity: str, job: Job) -> Adjacency:
        """Return the neighbours of blocks or cells. Only the last answer is kept."""
        if (granularity, connectivity) not in self._adjacency:
            if granularity == "blocks":
                nodes = self.points(mesh, job)
                dimensions = np.full(nodes.start.size - 1, mesh.dimension, np.uint8)
            else:
                nodes, dimensions = mesh.cells, DIMENSIONS[mesh.types]
            found = adjacency_by_points(nodes, dimensions, len(mesh.points), connectivity, job)
            self._adjacency = {(granularity, connectivity): found}
        return self._adjacency[granularity, connectivity]


def _morton_order(mesh: CellMesh, job: Job) -> Ids:
    frame = frame_of(mesh.points)
    id_bits = mesh.types.size.bit_length()
    keys = np.empty(mesh.types.size, np.int64)
    job.spread(lambda a, b: _morton_keys(mesh.points, mesh.cells, frame, id_bits, keys, a, b), keys.size, 1 << 14)
    keys = _sorted(keys, job)
    keys &= (1 << id_bits) - 1
    return keys.astype(np.int32)


def _sorted(keys: WideIds, job: Job) -> WideIds:
    """Sort by the leading bits first, then in parallel. NumPy's sort alone is far slower on a regular mesh."""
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
    """Sort by counting. Afterwards `start` says where each value of the leading bits begins."""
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
    """Write the leading bits of each centre's Morton code, above the cell's id."""
    for cell in range(first, last):
        x = y = z = 0.0
        for corner in range(cells.start[cell], cells.start[cell + 1]):
            prefetch(points, 3 * signed(cells.items[unsigned(min(corner + 4 * _CELLS_AHEAD, cells.items.size - 1))]))
            point = point_at(points, cells.items[unsigned(corner)])
            x, y, z = x + point[0], y + point[1], z + point[2]
        share = 1.0 / (cells.start[cell + 1] - cells.start[cell])
        keys[cell] = morton_code((x * share, y * share, z * share), frame) >> id_bits << id_bits | cell


@kernel
def _list_points(cells: Cells, order: Ids, stamps: Ids, points: Ids, counts: Offsets) -> int:
    """List each block's points once, put their numbers in `counts`, and return the total.

    `stamps` holds for each point the last block that has listed it, plus one.
    """
    total = 0
    for block in range(counts.size):
        before = total
        for place in range(block * BLOCK_CELLS, min((block + 1) * BLOCK_CELLS, order.size)):
            ask_for_cell(cells, order[unsigned(min(place + _CELLS_AHEAD, order.size - 1))])
            cell = signed(order[unsigned(place)])
            for corner in range(first_item(cells, cell), first_item(cells, cell + 1)):
                point = unsigned(cells.items[unsigned(corner)])
                points[unsigned(total)] = point
                total += where(stamps[point] == block + 1, 0, 1)
                stamps[point] = block + 1
        counts[block] = total - before
    return total
