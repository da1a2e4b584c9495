"""Finds the holes in each block of a grid, for the extractor.

A block that touches both holes and the domain gets masks, in the layout of its flags: of the cells that are no holes,
and of the edges that such a cell has. The extractor then makes nothing that it would have to take out again.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.blocks import (
    CELLS_X,
    CELLS_Y,
    CELLS_Z,
    EDGE_WORDS,
    LANES,
    PLANE_ROWS,
    PLANES,
    SAMPLE_WORDS,
    WORD_ROWS,
    WORDS,
    Lattice,
    first_point,
)
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.flags import inside_16
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Ids, Mask, Shorts, Values, Words, distinct, frozen

HAS_SOLID, HAS_HOLE = 1, 2  # among the cells of a block and those that touch its lower faces
MASK_WORDS = EDGE_WORDS + WORDS  # a block's edges, then its cells
_SIDE = PLANE_ROWS + 1  # rows of cells: one before the block's, and one after that stays empty
_ROOM = _SIDE * (PLANES + 1)
_AXIS_ROWS = SAMPLE_WORDS * WORD_ROWS


class Masks(NamedTuple):
    """A block's masks are words[row[block]]. Row 0 lets everything through, and serves all if `row` is empty."""

    row: Ids
    words: Words  # (rows, MASK_WORDS)


UNMASKED = Masks(np.empty(0, np.int32), np.full((1, MASK_WORDS), -1, np.int64))


@inline
def first_mask(masks: Masks, block: int) -> int:
    """Return where a block's masks start in `words`, counted flat."""
    return MASK_WORDS * signed(masks.row[unsigned(block)]) if masks.row.size else 0


class BlockHoles:
    def __init__(self, lattice: Lattice, cells: Size, holes: Mask, job: Job) -> None:
        given, size = (lattice, cells, frozen(holes.view(np.uint8))), math.prod(lattice.blocks)
        self._lattice, self.contents = lattice, np.empty(size, np.uint8)
        job.spread(lambda first, last: _survey(*given, self.contents, first, last), size, 256)
        mixed = np.flatnonzero(self.contents == HAS_SOLID | HAS_HOLE).astype(np.int32)
        self.masks = Masks(np.zeros(size, np.int32), np.zeros((mixed.size + 1, MASK_WORDS), np.int64))
        self.masks.row[mixed], self.masks.words[0] = np.arange(1, mixed.size + 1), -1
        rows = self.masks.words[1:].view(np.uint16)
        job.spread(lambda first, last: _write_masks(*given, mixed[first:last], rows[first:last]), mixed.size, 256)

    def with_owners(self, blocks: Ids) -> Ids:
        """Add to the blocks that a level cuts those that own one of their edges, but have only holes around it."""
        found = np.empty(7 * blocks.size, np.int32)
        count = _list_owners(self._lattice, self.contents, blocks, found)
        return distinct(np.concatenate([blocks, found[:count]])) if count else blocks

    def near_holes(self) -> Mask:
        """Mark the blocks that have a hole, or touch one that has."""
        near = (self.contents & HAS_HOLE > 0).reshape(self._lattice.blocks[::-1])
        for axis in range(3):
            along = np.moveaxis(near, axis, 0)
            before = along.copy()
            along[1:] |= before[:-1]
            along[:-1] |= before[1:]
        return near.reshape(-1)


@inline
def _read_solids(lattice: Lattice, cells: Size, holes: Bytes, block: int, solid: Values) -> int:
    """Flag the cells that are no holes, from one before the block on along each axis. Return what the block has."""
    (x0, y0, z0), contents = first_point(lattice, block), 0
    for row in range(_ROOM):
        solid[row] = 0
    skipped = 1 if x0 == 0 else 0
    exists = (1 << min(LANES, cells[0] - x0 + 1)) - 1 - skipped
    for z in range(max(z0 - 1, 0), min(z0 + CELLS_Z, cells[2])):
        for y in range(max(y0 - 1, 0), min(y0 + CELLS_Y, cells[1])):
            at, flags = (z * cells[1] + y) * cells[0] + x0 - 1, 0
            if at >= 0 and at + LANES <= holes.size:
                flags = inside_16(holes, at, 1)
            else:
                for x in range(skipped, min(LANES, holes.size - at)):
                    flags |= signed(holes[at + x]) << x
            solid[(z - z0 + 1) * _SIDE + y - y0 + 1] = exists & ~flags
            contents |= HAS_SOLID * (exists & ~flags != 0) | HAS_HOLE * (exists & flags != 0)
    return contents


@kernel
def _survey(lattice: Lattice, cells: Size, holes: Bytes, contents: Bytes, first: int, last: int) -> None:
    solid = stack_array(_ROOM, np.int64)
    for block in range(first, last):
        contents[block] = _read_solids(lattice, cells, holes, block, solid)


@kernel
def _write_masks(lattice: Lattice, cells: Size, holes: Bytes, blocks: Ids, masks: Shorts) -> None:
    solid = stack_array(_ROOM, np.int64)
    for place in range(blocks.size):
        _read_solids(lattice, cells, holes, blocks[place], solid)
        for z in range(PLANES):
            for y in range(PLANE_ROWS):
                row, at = z * PLANE_ROWS + y, (z + 1) * _SIDE + y + 1
                here, south, below, both = solid[at], solid[at - 1], solid[at - _SIDE], solid[at - _SIDE - 1]
                masks[place, row] = (here | south | below | both) >> 1
                masks[place, _AXIS_ROWS + row] = here | below | (here | below) >> 1
                masks[place, 2 * _AXIS_ROWS + row] = here | south | (here | south) >> 1
                masks[place, WORD_ROWS * EDGE_WORDS + row] = here >> 1


@kernel
def _list_owners(lattice: Lattice, contents: Bytes, blocks: Ids, found: Ids) -> int:
    """List the upper neighbours that touch both holes and the domain, or that hold points and no cells."""
    count = 0
    for block in blocks:
        x, y, z = first_point(lattice, block)
        for side in range(1, 8):
            i, j, k = x + CELLS_X * (side & 1), y + CELLS_Y * (side >> 1 & 1), z + CELLS_Z * (side >> 2)
            if i < lattice.nx and j < lattice.ny and k < lattice.nz:
                other = block + (side & 1) + ((side >> 1 & 1) + (side >> 2) * lattice.blocks_y) * lattice.blocks_x
                is_bare = 0 < i == lattice.nx - 1 or 0 < j == lattice.ny - 1 or 0 < k == lattice.nz - 1
                found[count] = other
                count += contents[other] & HAS_SOLID != 0 and (is_bare or contents[other] & HAS_HOLE != 0)
    return count
