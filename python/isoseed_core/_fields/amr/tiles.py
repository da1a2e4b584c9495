"""Divides boxes into blocks, and paints the tile of a block: its sites, and one layer of those around it.

A tile is a small image at the block's own level. The boxes near the block are painted over each other, the coarsest
first, so that a coarse site fills many voxels. The eight voxels around a corner are then a cell of the dual mesh,
wherever the corner lies. Corner (x, y, z) has the voxel (x, y, z) as its lowest. Flags of voxels and of corners are
kept as one word for each row.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from isoseed_core._fields.amr.boxes import Boxes
from isoseed_core._fields.amr.sites import Sites, Store, rows_along
from isoseed_core._fields.amr.touching import BoxTree
from isoseed_core._fields.grid.cases import CORNER_STEPS
from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Ids, Offsets, Values, WideIds, expand_ranges

# Block ids are stored in caches, so the block's size is part of the cache format.
_BLOCK_SITES = np.array([14, 8, 8])
ROW, PLANE_ROWS = 16, 10  # voxels in a row, and rows in a plane
ROWS = PLANE_ROWS * PLANE_ROWS
CORNER_ROWS = ROWS - PLANE_ROWS

Span = tuple[int, int]  # the first, and one past the last


class Blocks(NamedTuple):
    """The tiles of the blocks, and the boxes that they are painted from."""

    box: Ids  # (n,)
    low: WideIds  # (n, 3) where its tile starts on the lattice
    size: Bytes  # (n, 3) the voxels of its tile
    start: Offsets  # (n + 1,) its stretch of `near`
    near: Ids  # boxes, ascending for each block
    up: int  # the rows from a voxel to the one above it; 0 in 2D, where a cell's corners count twice


class Tile(NamedTuple):
    """Room to paint a tile."""

    values: Values  # (ROWS * ROW,)
    sites: Ids  # (ROWS * ROW,) the site that each voxel shows
    site_steps: WideIds  # (3, ROW) by axis and voxel: what it adds to the id of the box's first site
    row_steps: WideIds  # (3, ROW) by axis and voxel: what it adds to the row of the box's first site in the store


def new_tile(dtype: np.dtype[Any]) -> Tile:
    steps = np.empty((2, 3, ROW), np.int64)
    return Tile(np.zeros(ROWS * ROW, dtype), np.zeros(ROWS * ROW, np.int32), steps[0], steps[1])


def blocks_of(boxes: Boxes, sites: Sites, job: Job) -> Blocks:
    """Divide each box evenly, and list for each block all the boxes that touch it."""
    shares = -(-sites.size // _BLOCK_SITES)
    counts = np.where(boxes.is_ghost, 0, shares.prod(axis=1))
    box = np.repeat(np.arange(counts.size), counts)
    row, x = np.divmod(expand_ranges(0 * counts, counts), shares[box, 0])
    share = np.column_stack([x, *np.divmod(row, shares[box, 1])[::-1]])
    first, last = (sites.size[box] * (share + end) // shares[box] for end in (0, 1))
    low, step, rim = sites.low[box], sites.step[box], boxes.is_thick.astype(np.int64)
    near = BoxTree(sites.low, sites.high, sites.depth).touching(low + first * step, low + last * step, job)
    return Blocks(
        box.astype(np.int32),
        np.ascontiguousarray(low + (first - rim) * step),
        np.ascontiguousarray(last - first + 2 * rim, np.uint8),
        near.starts(box.size),
        near.found.astype(np.int32),
        PLANE_ROWS * int(rim[2]),
    )


@inline
def _offset_in(sites: Sites, blocks: Blocks, block: int, box: int, axis: int) -> tuple[int, int]:
    """Return how many voxels after a box's start the tile starts, and how many voxels a site of that box fills."""
    step = sites.step[unsigned(blocks.box[unsigned(block)]), axis]
    theirs, offset = sites.step[unsigned(box), axis], blocks.low[unsigned(block), axis] - sites.low[unsigned(box), axis]
    return offset // step, 1 if theirs == step else theirs // step


@inline
def voxels_of(sites: Sites, blocks: Blocks, block: int, box: int, axis: int) -> Span:
    """Return the voxels along an axis that a box fills, which must be no finer than the block."""
    offset, ratio = _offset_in(sites, blocks, block, box, axis)
    end = sites.size[unsigned(box), axis] * ratio - offset
    return max(-offset, 0), min(end, signed(blocks.size[unsigned(block), axis]))


@inline
def _prepare(sites: Sites, blocks: Blocks, block: int, box: int, axis: int, stride: int, tile: Tile) -> Span:
    """Fill in the tile's steps along an axis, and return the voxels that they are for."""
    offset, ratio = _offset_in(sites, blocks, block, box, axis)
    first, last = max(-offset, 0), min(sites.size[unsigned(box), axis] * ratio - offset, blocks.size[block, axis])
    index, within = (offset + first, 0) if ratio == 1 else divmod(offset + first, ratio)
    for voxel in range(first, last):
        tile.site_steps[axis, unsigned(voxel)] = index * stride
        tile.row_steps[axis, unsigned(voxel)] = rows_along(sites, box, axis, index)
        within += 1
        index, within = index + (within == ratio), within * (within != ratio)
    return first, last


@inline
def paint(sites: Sites, store: Store, blocks: Blocks, block: int, tile: Tile) -> None:
    """Paint the boxes that are near a block and no finer. The other voxels stay as they are."""
    depth, values, ids = sites.depth[unsigned(blocks.box[unsigned(block)])], tile.values, tile.sites
    for entry in range(blocks.start[unsigned(block)], blocks.start[unsigned(block + 1)]):
        box = signed(blocks.near[unsigned(entry)])
        if sites.depth[unsigned(box)] > depth:
            break
        nx, ny = sites.size[unsigned(box), 0], sites.size[unsigned(box), 1]
        x0, x1 = _prepare(sites, blocks, block, box, 0, 1, tile)
        y0, y1 = _prepare(sites, blocks, block, box, 1, nx, tile)
        z0, z1 = _prepare(sites, blocks, block, box, 2, nx * ny, tile)
        first, start = sites.first[unsigned(box)], store.offset[unsigned(box)] + sites.start[unsigned(box)]
        for z in range(z0, z1):
            for y in range(y0, y1):
                site = first + tile.site_steps[2, unsigned(z)] + tile.site_steps[1, unsigned(y)]
                place = start + tile.row_steps[2, unsigned(z)] + tile.row_steps[1, unsigned(y)]
                voxel = (z * PLANE_ROWS + y) * ROW
                for x in range(x0, x1):
                    values[unsigned(voxel + x)] = store.lowest[unsigned(place + tile.row_steps[0, unsigned(x)])]
                    ids[unsigned(voxel + x)] = site + tile.site_steps[0, unsigned(x)]


@inline
def clear(tile: Tile) -> None:
    """Make every voxel a hole."""
    for voxel in range(ROWS * ROW):
        tile.values[voxel] = np.nan


def corner_offsets(up: int) -> WideIds:
    """Return how far each corner of a dual cell lies from the first, in voxels."""
    return CORNER_STEPS @ np.array([1, ROW, ROW * up])
