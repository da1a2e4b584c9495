"""The fill pass for meshes: each counted block's primitives, and the edges that its points lie on."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.mesh.ahead import ask_for_edges, ask_for_numbers
from isoseed_core._fields.mesh.count import POINTS, Counted
from isoseed_core._fields.mesh.edges import MOST_PER_BLOCK, Blocks, Edges
from isoseed_core._fields.mesh.layout import BLOCK_CELLS
from isoseed_core._fields.mesh.mesh import members
from isoseed_core._fields.mesh.tables import Tables
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._tools.arrays import Connectivity, Ids, Shorts, WideIds, Words
from isoseed_core._tools.bits import LIST_SLACK, list_bits, rank_in

LIST_ROOM = MOST_PER_BLOCK + 1 + LIST_SLACK


@inline
def list_flags(words: Words, listed: Shorts) -> int:
    """List the set bits, and return their number."""
    count = 0
    for word in range(words.size):
        count = list_bits(words[word], 64 * word, 1, listed, count)
    return count


@kernel
def list_ends(blocks: Blocks, edges: Edges, counted: Counted, ends: WideIds, first: int, last: int) -> None:
    """In the two rows of `ends`: the mesh's points around each point of these blocks, then copies of the last."""
    listed, point = stack_array(LIST_ROOM, np.uint16), 0
    for n in range(first, last):
        ask_for_edges(blocks, edges, counted.blocks, n, last)
        points, start = members(blocks.points, counted.blocks[n]), edges.start[counted.blocks[n]]
        for rank in range(list_flags(counted.owned[n], listed)):
            for end in range(2):
                ends[end, unsigned(point)] = points[edges.ends[unsigned(start + listed[rank]), end]]
            point += 1
    for spare in range(point, ends.shape[1]):
        ends[0, spare], ends[1, spare] = ends[0, point - 1], ends[1, point - 1]


@inline
def number_cut_edges(
    edges: Edges, counted: Counted, place_of: Ids, first_id: int, n: int, listed: Shorts, id_of: WideIds
) -> bool:
    """Find the point of each of a block's cut edges. False if an edge's owner is not among the blocks.

    `place_of` gives each counted block's row, and holds rubbish for the others.
    """
    start, first_own = edges.start[counted.blocks[n]], first_id + counted.start[POINTS, n]
    for rank in range(list_flags(counted.owned[n], listed)):
        id_of[listed[rank]] = first_own + rank
    borrowed = 0
    for word in range(counted.cut.shape[1]):
        borrowed = list_bits(counted.cut[n, word] ^ counted.owned[n, word], 64 * word, 1, listed, borrowed)
    for cut in range(borrowed):
        edge = unsigned(start + listed[cut])
        owner, there = unsigned(place_of[unsigned(edges.owner[edge])]), signed(edges.owner_place[edge])
        if owner >= unsigned(counted.blocks.size) or counted.blocks[owner] != edges.owner[edge]:
            return False
        word = unsigned(there >> 6)
        rank = counted.before[owner, word] + rank_in(counted.owned[owner, word], there & 63)
        id_of[listed[cut]] = first_id + counted.start[POINTS, owner] + rank
    return True


@inline
def _write_cells(
    tables: Tables,
    kind: int,
    rows: Shorts,
    cells: Shorts,
    starts: Shorts,
    lists: Shorts,
    id_of: WideIds,
    ids: Connectivity,
) -> None:
    """Write one block's primitives. Cell c has the edges lists[starts[c]:], and `ids` is flat.

    Two primitives a turn, the last twice if need be: most cells then take one turn, which is predicted.
    """
    written = 0
    for cut in range(cells.size):
        row, start = rows[cells[cut]], starts[cells[cut]]
        size, recipe = where(tables.kind[row] == kind, kind * signed(tables.primitives[row]), 0), tables.first_edge[row]
        for turn in range(0, size, 2 * kind):
            for at in (turn, min(turn + kind, size - kind)):
                for corner in range(kind):
                    edge = lists[unsigned(start + tables.edges[unsigned(recipe + at + corner)])]
                    ids[unsigned(written + at + corner)] = id_of[edge]
        written += size


@kernel
def fill_blocks(
    blocks: Blocks,
    edges: Edges,
    tables: Tables,
    counted: Counted,
    place_of: Ids,
    first_id: int,
    kind: int,
    ids: Connectivity,
    sources: WideIds,
    first: int,
    last: int,
) -> bool:
    """Write the tabled primitives of one kind, and their cells unless `sources` is empty. `ids` is flat."""
    listed, id_of = stack_array(LIST_ROOM, np.uint16), stack_array(LIST_ROOM, ids.dtype)
    for n in range(first, last):
        ask_for_numbers(edges, counted.blocks, n, last)
        primitive = counted.start[kind, n]
        if primitive == counted.start[kind, n + 1]:
            continue
        if not number_cut_edges(edges, counted, place_of, first_id, n, listed, id_of):
            return False
        block, rows, cells = counted.blocks[n], counted.rows[n], listed[: list_flags(counted.cells[n], listed)]
        starts, lists = edges.cell_start[block * BLOCK_CELLS :], members(edges.of_cells, block)
        if kind == 3:  # a constant count unrolls the loops
            _write_cells(tables, 3, rows, cells, starts, lists, id_of, ids[3 * primitive :])
        else:
            _write_cells(tables, kind, rows, cells, starts, lists, id_of, ids[kind * primitive :])
        for cell in cells[: cells.size if sources.size else 0]:
            for _ in range(tables.primitives[rows[cell]] * (tables.kind[rows[cell]] == kind)):
                sources[primitive] = blocks.order[block * BLOCK_CELLS + cell]
                primitive += 1
    return True
