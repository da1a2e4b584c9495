"""Asks for a block's data before the extractor comes to it.

Active blocks lie apart, so each of their lists would start with a cache miss, and so would most of their points.
"""

from __future__ import annotations

from isoseed_core._arrays import Shorts, Values
from isoseed_core._compile import inline
from isoseed_core._compile.intrinsics import prefetch
from isoseed_core._mesh.edges import Blocks, Edges
from isoseed_core._mesh.layout import BLOCK_CELLS
from isoseed_core._mesh.mesh import members

_CACHE_LINE = 64  # bytes


@inline
def _ask_for(array: Values, first: int, last: int) -> None:
    """Entries first:last, counted flat."""
    for at in range(first, last, _CACHE_LINE // array.itemsize):
        prefetch(array, at)


@inline
def ask_for_edges(blocks: Blocks, edges: Edges, block: int) -> None:
    """Its list of points, and the ends of its edges."""
    _ask_for(blocks.points.items, blocks.points.start[block], blocks.points.start[block + 1])
    _ask_for(edges.ends, 2 * edges.start[block], 2 * edges.start[block + 1])


@inline
def ask_for_points(blocks: Blocks, array: Values, width: int, block: int) -> None:
    """Its points' rows in an array of this width."""
    for point in members(blocks.points, block):
        prefetch(array, width * point)


@inline
def ask_for_cells(blocks: Blocks, edges: Edges, first_row: Shorts, block: int) -> None:
    """What the count pass reads of its cells."""
    _ask_for(blocks.corners.items, blocks.corners.start[block], blocks.corners.start[block + 1])
    _ask_for(blocks.corner_count, block * BLOCK_CELLS, (block + 1) * BLOCK_CELLS)
    _ask_for(first_row, block * BLOCK_CELLS, (block + 1) * BLOCK_CELLS)
    prefetch(edges.owned, block * edges.owned.shape[1])


@inline
def ask_for_numbers(edges: Edges, block: int) -> None:
    """What leads from its cells' edges to their points' ids."""
    _ask_for(edges.owner, edges.start[block], edges.start[block + 1])
    _ask_for(edges.owner_place, edges.start[block], edges.start[block + 1])
    _ask_for(edges.of_cells.items, edges.of_cells.start[block], edges.of_cells.start[block + 1])
    _ask_for(edges.cell_start, block * BLOCK_CELLS, (block + 1) * BLOCK_CELLS)
