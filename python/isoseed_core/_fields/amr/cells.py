"""Lists cells of the dual mesh by their sites, for caps and for the spectrum."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.amr.sites import Sites, Store
from isoseed_core._fields.amr.tiles import CORNER_ROWS, ROW, Blocks, Tile, clear, corner_offsets, new_tile, paint
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.flags import lowest_bit
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Coordinates, Ids, Mask, Reals, Shorts, WideIds, offsets_of
from isoseed_core._tools.vectors import Vector, cross, dot, minus, point_at

_BIT_COUNTS = np.array([bin(byte).count("1") for byte in range(256)], np.uint8)
# The corners around the main diagonal. With that diagonal, each pair of them in turn spans a tetrahedron.
_AROUND = (1, 3, 2, 6, 4, 5, 1)


def listed_cells(
    sites: Sites, store: Store, blocks: Blocks, chosen: WideIds, wanted: Shorts, solid: Shorts, job: Job
) -> tuple[WideIds, WideIds, Mask]:
    """Return the `wanted` cells of these blocks: their sites, their blocks, and whether they are solid.

    `wanted` has a row for each of the `chosen`, and `solid` one for every block.
    A site that is missing or has no usable sample is -1. The corners are in a voxel's order, or in a pixel's.
    """
    counts = _BIT_COUNTS[wanted.view(np.uint8)].sum(axis=1, dtype=np.int64)
    start, offsets = offsets_of(counts), corner_offsets(blocks.up)[: 8 if blocks.up else 4]
    cells, is_solid = np.empty((start[-1], offsets.size), np.int64), np.empty(start[-1], np.bool_)

    def work(first: int, last: int) -> None:
        rows, tile = slice(start[first], start[last]), new_tile(store.lowest.dtype)
        share = chosen[first:last], wanted[first:last]
        _list(sites, store, blocks, *share, solid, offsets, tile, cells[rows], is_solid[rows])

    job.spread(work, chosen.size, 32)
    return cells, np.repeat(chosen, counts), is_solid


@kernel
def _list(
    sites: Sites,
    store: Store,
    blocks: Blocks,
    chosen: WideIds,
    wanted: Shorts,
    solid: Shorts,
    offsets: WideIds,
    tile: Tile,
    cells: WideIds,
    is_solid: Mask,
) -> None:
    cell = 0
    for turn, block in enumerate(chosen):
        clear(tile)
        paint(sites, store, blocks, block, tile)
        for row in range(CORNER_ROWS):
            left = signed(wanted[turn, row])
            while left:
                x, left = lowest_bit(left), left & left - 1
                for corner in range(offsets.size):
                    voxel = unsigned(row * ROW + x + offsets[corner])
                    is_usable = tile.values[voxel] - tile.values[voxel] == 0
                    cells[unsigned(cell), corner] = tile.sites[voxel] if is_usable else -1
                is_solid[unsigned(cell)] = signed(solid[block, row]) >> x & 1
                cell += 1


def sizes_of(points: Coordinates, cells: Ids, job: Job) -> Reals:
    """Return the volume or the area of each cell. Neighbours divide a bent face alike, so the sum is exact."""
    sizes = np.empty(len(cells))
    job.spread(lambda a, b: _measure(points, cells[a:b], sizes[a:b]), len(cells), 1 << 13)
    return sizes


@inline
def _from_first(points: Coordinates, cells: Ids, cell: int, corner: int) -> Vector:
    return minus(point_at(points, cells[cell, corner]), point_at(points, cells[cell, 0]))


@kernel
def _measure(points: Coordinates, cells: Ids, sizes: Reals) -> None:
    for cell in range(sizes.size):
        diagonal, total = _from_first(points, cells, cell, cells.shape[1] - 1), 0.0
        if cells.shape[1] == 4:
            normal = cross(diagonal, minus(_from_first(points, cells, cell, 2), _from_first(points, cells, cell, 1)))
            total = np.sqrt(dot(normal, normal)) / 2
        for side in range(6 if cells.shape[1] == 8 else 0):
            a, b = _from_first(points, cells, cell, _AROUND[side]), _from_first(points, cells, cell, _AROUND[side + 1])
            total += dot(diagonal, cross(a, b)) / 6
        sizes[cell] = total
