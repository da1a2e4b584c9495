"""Asks for a block's data before the extractor comes to it.

Active blocks lie apart, so each of their lists would start with a cache miss, and so would most of their points.
"""

from __future__ import annotations

from isoseed_core._fields.mesh.edges import Blocks, Edges
from isoseed_core._fields.mesh.layout import BLOCK_CELLS
from isoseed_core._fields.mesh.mesh import members
from isoseed_core._runtime.compile import inline
from isoseed_core._runtime.compile.intrinsics import prefetch
from isoseed_core._tools.arrays import Ids, Shorts, Values

_CACHE_LINE = 64  # bytes
_LISTS_AHEAD, _STARTS_AHEAD = 2, 4  # blocks


@inline
def _ask_for(array: Values, first: int, last: int, item_size: int) -> None:
    """Entries first:last, counted flat."""
    for at in range(first, last, _CACHE_LINE // item_size):
        prefetch(array, at)


@inline
def ask_for_edges(blocks: Blocks, edges: Edges, active: Ids, n: int, last: int) -> None:
    """For a block soon after active[n]: its list of points, and the ends of its edges."""
    block, later = active[min(n + _LISTS_AHEAD, last - 1)], active[min(n + _STARTS_AHEAD, last - 1)]
    for starts in (edges.start, blocks.corners.start):
        prefetch(starts, later + 1)
    prefetch(blocks.points.start, later + 1)
    _ask_for(blocks.points.items, blocks.points.start[block], blocks.points.start[block + 1], 4)
    _ask_for(edges.ends, 2 * edges.start[block], 2 * edges.start[block + 1], 2)


@inline
def ask_for_points(blocks: Blocks, samples: Values, block: int) -> None:
    """Its points' samples."""
    for point in members(blocks.points, block):
        prefetch(samples, point)


@inline
def ask_for_cells(blocks: Blocks, edges: Edges, first_row: Shorts, block: int) -> None:
    """What the count pass reads of its cells."""
    _ask_for(blocks.corners.items, blocks.corners.start[block], blocks.corners.start[block + 1], 2)
    _ask_for(first_row, block * BLOCK_CELLS, (block + 1) * BLOCK_CELLS, 2)
    prefetch(edges.owned, block * edges.owned.shape[1])


@inline
def ask_for_numbers(edges: Edges, active: Ids, n: int, last: int) -> None:
    """For a block soon after active[n]: what leads from its cells' edges to their points' ids."""
    block = active[min(n + _LISTS_AHEAD, last - 1)]
    prefetch(edges.of_cells.start, active[min(n + _STARTS_AHEAD, last - 1)] + 1)
    _ask_for(edges.owner, edges.start[block], edges.start[block + 1], 4)
    _ask_for(edges.owner_place, edges.start[block], edges.start[block + 1], 2)
    _ask_for(edges.of_cells.items, edges.of_cells.start[block], edges.of_cells.start[block + 1], 2)
    _ask_for(edges.cell_start, block * BLOCK_CELLS, (block + 1) * BLOCK_CELLS, 2)
