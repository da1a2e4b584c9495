"""How a grid is divided into blocks, and how a block's samples are laid out as bits.

A block is 15 x 8 x 8 cells, so a row of its samples is 16 wide, and it has 9 planes of 9 rows. Four rows
of flags make a 64-bit word. A sample's slot is 16 * row + x, which is also its bit counted through the
words. Edges have one set of words for each axis. An edge's slot is 3 * its first sample's + its axis, so
that the edges of a cell lie in four short runs.

A block owns the edges that start in it but not on its upper faces. So that every edge has an owner, blocks
cover points, not cells: the last along an axis may hold a plane of points and no cell.

Block ids are stored in caches, so the block's size is part of the cache format.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._runtime.compile import inline, signed, uncompiled
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._tools.arrays import Values, Words

CELLS_X, CELLS_Y, CELLS_Z = BLOCK_CELLS = 15, 8, 8
LANES, PLANE_ROWS, PLANES = CELLS_X + 1, CELLS_Y + 1, CELLS_Z + 1
WORD_ROWS = 64 // LANES
WORDS = 24  # vector code takes eight at a time
SAMPLE_WORDS, CELL_WORDS = 21, 18  # those that can hold a sample, and a cell
EDGE_WORDS = 64  # SAMPLE_WORDS for each axis, and one that stays empty
PADDED_ROWS = 108  # a word may be read from one plane and one row beyond the last
AXIS_BITS = 2


class Lattice(NamedTuple):
    """The sizes that grid kernels need."""

    nx: int  # points
    ny: int
    nz: int
    blocks_x: int
    blocks_y: int
    blocks_z: int
    j_shift: int  # of the fields of an edge code
    k_shift: int

    @property
    def blocks(self) -> Size:
        return self.blocks_x, self.blocks_y, self.blocks_z


def lattice_of(size: Size) -> Lattice:
    j_shift = AXIS_BITS + size[0].bit_length()
    k_shift = j_shift + size[1].bit_length()
    x, y, z = (-(-count // cells) for count, cells in zip(size, BLOCK_CELLS))
    return Lattice(*size, x, y, z, j_shift, k_shift)


@inline
def edge_code(lattice: Lattice, start: tuple[Any, Any, Any], axis: Any) -> Any:
    """Pack an edge of the grid into one word, from which shifts recover what a point id would need divisions for."""
    return start[2] << lattice.k_shift | start[1] << lattice.j_shift | start[0] << AXIS_BITS | axis


@inline
def edge_of(lattice: Lattice, code: Any) -> tuple[Any, Any, Any, Any]:
    """Return the (i, j, k, axis) of an edge code, or of lanes of them."""
    i = (code & (1 << lattice.j_shift) - 1) >> AXIS_BITS
    j = (code & (1 << lattice.k_shift) - 1) >> lattice.j_shift
    return i, j, code >> lattice.k_shift, code & (1 << AXIS_BITS) - 1


@inline
def ends_of(lattice: Lattice, code: Any) -> tuple[Any, Any]:
    """Return the two point ids of an edge code, or of lanes of them."""
    i, j, k, axis = edge_of(lattice, code)
    start = (k * lattice.ny + j) * lattice.nx + i
    return start, start + where(axis == 0, 1, where(axis == 1, lattice.nx, lattice.nx * lattice.ny))


@inline
def first_point(lattice: Lattice, block: int) -> Size:
    """Return the (i, j, k) of a block's lowest corner."""
    row, x = divmod(np.uint32(block), np.uint32(lattice.blocks_x))
    z, y = divmod(np.uint32(row), np.uint32(lattice.blocks_y))
    return signed(x) * CELLS_X, signed(y) * CELLS_Y, signed(z) * CELLS_Z


@inline
def points_in(lattice: Lattice, corner: Size) -> Size:
    """Return how many points the block at this corner has along each axis, its upper faces included."""
    return (
        min(LANES, lattice.nx - corner[0]),
        min(PLANE_ROWS, lattice.ny - corner[1]),
        min(PLANES, lattice.nz - corner[2]),
    )


@inline
def row_steps(lattice: Lattice) -> tuple[int, int]:
    """Return the rows from a sample to its neighbours along y and z. A flat grid is its own neighbour."""
    return min(lattice.ny - 1, 1), min(lattice.nz - 1, 1) * PLANE_ROWS


def slot_of(x: Any, y: Any, z: Any) -> Any:
    return (z * PLANE_ROWS + y) * LANES + x


@inline
def sample_of(slot: Any) -> tuple[Any, Any, Any]:
    """Return the (x, y, z) within its block of the sample in a slot, or of lanes of them."""
    row = slot // LANES
    z = row // PLANE_ROWS
    return slot - row * LANES, row - z * PLANE_ROWS, z


def _as_words(flags: Values) -> Words:
    return np.packbits(flags, bitorder="little").view(np.int64)


_x, _y, _z = uncompiled(sample_of)(np.arange(64 * WORDS))
_side = (_x == CELLS_X) + 2 * (_y == CELLS_Y) + 4 * (_z >= CELLS_Z)

HAS_EAST = int(_as_words(_x < CELLS_X)[0])  # any word: the samples that have a next one along x
HAS_NORTH = _as_words(_y < CELLS_Y)  # by word: those that have a next one along y
OWNED = _as_words(_side == 0)  # by word: those whose edges the block owns

# By edge slot: which upper neighbour owns the edge (bit 0: x, 1: y, 2: z), above its bit in that one's edge words.
SIDE_SHIFT = 13
_there = _side << SIDE_SHIFT | slot_of(_x % CELLS_X, _y % CELLS_Y, _z % CELLS_Z)
OWNER = (_there[:, None] + 64 * SAMPLE_WORDS * np.arange(3)).astype(np.uint16).reshape(-1)
