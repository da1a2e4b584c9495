"""The fill pass: writes each counted block's primitives, and the edges that its points lie on.

A block notes the point of each of its cut edges in a table by slot. A cell's twelve edges lie in four runs of that
table, so four loads and two shuffles give the corners of all its triangles.
"""

from __future__ import annotations

import functools

import numpy as np

from isoseed_core._fields.cases.shapes import VOXEL
from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.blocks import (
    CELL_WORDS,
    EDGE_WORDS,
    LANES,
    OWNED,
    OWNER,
    PADDED_ROWS,
    SAMPLE_WORDS,
    SIDE_SHIFT,
    WORD_ROWS,
    WORDS,
    Lattice,
    edge_code,
    first_point,
    points_in,
    row_steps,
    sample_of,
    slot_of,
)
from isoseed_core._fields.grid.cases import CASE_WIDTH, case_table
from isoseed_core._fields.grid.count import (
    EDGE_ROOM,
    POINTS,
    PRIMITIVES,
    Counted,
    cut_cells,
    flag_edges,
    mark_existing,
    rows_at,
)
from isoseed_core._fields.grid.holes import Masks, first_mask
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.access import load, store, store_picked
from isoseed_core._runtime.compile.flags import store_flags, word_at
from isoseed_core._runtime.compile.intrinsics import prefetch, stack_array
from isoseed_core._runtime.compile.lanes import convert, where
from isoseed_core._runtime.compile.llvm import WIDTH
from isoseed_core._tools.arrays import Bytes, Connectivity, Ids, Offsets, Shorts, WideIds
from isoseed_core._tools.bits import LIST_SLACK, list_members, rank_in

_SLOTS = 64 * SAMPLE_WORDS
_EDGE_SLOTS = 3 * _SLOTS
_LIST_ROOM = _EDGE_SLOTS + LIST_SLACK
_IDS_AHEAD = 1024  # how early the output is asked for
_ABOVE = 4  # the side of the next block along z
_NOT_OWNED = ~OWNED
_SPARE_SLOTS = np.full(WIDTH, _EDGE_SLOTS - 1, np.uint16)
# By word: the slot of its first bit.
_FIRST_CELLS = np.arange(0, 64 * WORDS, 64, dtype=np.uint16)
_FIRST_EDGES = np.add.outer(range(3), 3 * _FIRST_CELLS[:SAMPLE_WORDS]).astype(np.uint16).reshape(-1)
_LENGTH = CASE_WIDTH - 1  # the place in a recipe that says how many ids it gives

# A cell's edges lie in the four rows of samples around it. Eight slots are loaded from each row, the second and the
# fourth from one sample before the cell, so that two rows can share a set of lanes. The letters are the edges' axes:
#
#     row (y, z)          x y z . y z . .        row (y + 1, z)      x . z . . z . .
#     row (y + 1, z + 1)  . . . x . . . .        row (y, z + 1)      . . . x y . . y
_CELL_EDGES = [3 * slot_of(a & 1, a >> 1 & 1, a >> 2) + ((a ^ b) >> 1) for a, b in VOXEL.edges]
_RUNS = (0, 3 * slot_of(-1, 1, 1), 3 * slot_of(0, 1, 0), 3 * slot_of(-1, 0, 1))
_HOLDS_EDGE = np.isin(np.add.outer(_RUNS, range(WIDTH)), _CELL_EDGES).astype(np.int32).reshape(-1)
_LANE_OF_EDGE = [n // 2 * WIDTH + e - run for e in _CELL_EDGES for n, run in enumerate(_RUNS) if 0 <= e - run < WIDTH]


@functools.cache
def recipes_for(dimension: int, mirrored: bool) -> Bytes:
    """Return the case table, with each edge replaced by the lane that holds its point."""
    table = case_table(dimension, mirrored)
    recipes = np.array(_LANE_OF_EDGE, np.uint8)[table.edges]
    recipes[_LENGTH::CASE_WIDTH] = dimension * table.primitives
    return recipes


@inline
def _write_edges(lattice: Lattice, corner: Size, listed: Shorts, count: int, codes: WideIds, written: int) -> None:
    """Append the codes of the edges in these slots."""
    corner_code = edge_code(lattice, corner, 0)
    for first in range(0, count, WIDTH):
        slots = load(listed, first)
        x, y, z = sample_of(slots // 3)
        start = convert(x, np.int64), convert(y, np.int64), convert(z, np.int64)
        store(
            codes, written + first, corner_code + edge_code(lattice, start, convert(slots - slots // 3 * 3, np.int64))
        )


@inline
def _number_own(first_id: int, listed: Shorts, count: int, id_of: Ids) -> None:
    """Note in `id_of` the point of each listed edge. The lanes past the last go to a slot that no cell reads."""
    store(listed, count, load(_SPARE_SLOTS, 0))
    for first in range(0, count, WIDTH):
        for edge in range(WIDTH):
            id_of[listed[unsigned(first + edge)]] = first_id + first + edge


@inline
def _ask_for_counted(counted: Counted, place: int) -> None:
    for word in range(0, EDGE_WORDS, WIDTH):
        prefetch(counted.edges, place * EDGE_WORDS + word)
    for word in range(0, EDGE_WORDS, 4 * WIDTH):
        prefetch(counted.before, place * EDGE_WORDS + word)


@inline
def _find_owners(lattice: Lattice, blocks: Ids, block: int, cursors: Offsets, owners: Offsets) -> None:
    """Find the places in `blocks` of a block's upper neighbours, by the side that `OWNER` gives; -1 if absent.

    Blocks come in order, so the cursor of each of the four rows of neighbours only moves on.
    """
    for side in range(0, 8, 2):
        other = block + ((side >> 1 & 1) + (side >> 2) * lattice.blocks_y) * lattice.blocks_x
        place, final = cursors[side >> 1], blocks.size - 1
        while blocks[unsigned(place)] < other and place < final:
            place += 1
        found = blocks[unsigned(place)] == other
        east = min(place + found, final)
        cursors[side >> 1], owners[side] = place, where(found, place, -1)
        owners[side + 1] = where(blocks[unsigned(east)] == other + 1, east, -1)


@inline
def _number_borrowed(counted: Counted, owners: Offsets, first_id: int, listed: Shorts, count: int, id_of: Ids) -> bool:
    """Note the points of these edges, which other blocks own. Return False if one of those blocks is absent."""
    for edge in range(count):
        entry = signed(OWNER[listed[edge]])
        owner, bit = owners[unsigned(entry >> SIDE_SHIFT)], entry & (1 << SIDE_SHIFT) - 1
        if owner < 0:
            return False
        word = unsigned(owner * EDGE_WORDS + (bit >> 6))
        rank = counted.before.flat[word] + rank_in(signed(counted.edges.flat[word]), bit & 63)
        id_of[listed[edge]] = first_id + counted.start[POINTS, unsigned(owner)] + rank
    return True


@inline
def _find_cases(lattice: Lattice, inside: Bytes, cases: Bytes) -> None:
    """Find the cases of all of a block's cells. As vector code, that is cheaper than finding the cut ones' alone."""
    north, up = row_steps(lattice)
    for slot in range(64 * CELL_WORDS):
        case = 0
        for corner in range(8):
            step = (corner & 1) + LANES * ((corner >> 1 & 1) * north + (corner >> 2) * up)
            case |= inside[unsigned(slot + step)] << corner
        cases[slot] = case


@inline
def _write_cell(recipes: Bytes, case: int, id_of: Ids, slot: int, ids: Connectivity, written: int) -> int:
    """Write 16 ids whatever the case, and return how many of them count."""
    at, recipe = 3 * signed(slot), CASE_WIDTH * signed(case)
    low = where(load(_HOLDS_EDGE, 0) > 0, load(id_of, at + _RUNS[0]), load(id_of, at + _RUNS[1]))
    high = where(load(_HOLDS_EDGE, 2 * WIDTH) > 0, load(id_of, at + _RUNS[2]), load(id_of, at + _RUNS[3]))
    store_picked(ids, written, (low, high), recipes, recipe)
    return signed(recipes[unsigned(recipe + _LENGTH)])


@inline
def _write_cells(
    recipes: Bytes, cases: Bytes, id_of: Ids, cells: Shorts, ids: Connectivity, first: int, last: int
) -> None:
    """Write ids[first:last], counted flat. Each cell overwrites the surplus of the one before."""
    if last + CASE_WIDTH <= ids.size:
        for cell in range(cells.size):
            prefetch(ids, first + _IDS_AHEAD)
            first += _write_cell(recipes, cases[cells[cell]], id_of, cells[cell], ids, first)
        return
    scratch = stack_array(CASE_WIDTH, ids.dtype)  # what follows is another thread's
    for cell in range(cells.size):
        length = _write_cell(recipes, cases[cells[cell]], id_of, cells[cell], scratch, 0)
        store(ids, first, load(scratch, 0))
        store(ids, first + WIDTH, load(scratch, WIDTH))
        first += length


@inline
def _write_sources(
    lattice: Lattice, recipes: Bytes, kind: int, cases: Bytes, corner: Size, cells: Shorts, sources: WideIds
) -> None:
    """Note the cell of each of a block's primitives."""
    cells_x, cells_y, primitive = max(lattice.nx - 1, 1), max(lattice.ny - 1, 1), 0
    for slot in cells:
        x, y, z = sample_of(signed(slot))
        left = signed(recipes[CASE_WIDTH * cases[slot] + _LENGTH])
        while left > 0:
            sources[primitive] = ((corner[2] + z) * cells_y + corner[1] + y) * cells_x + corner[0] + x
            primitive, left = primitive + 1, left - kind


@kernel
def fill_blocks(
    lattice: Lattice,
    recipes: Bytes,
    masks: Masks,
    counted: Counted,
    first_id: int,
    all_primitives: Connectivity,
    sources: WideIds,
    codes: WideIds,
    first: int,
    last: int,
) -> bool:
    """Write the primitives of a run of the blocks, and their cells unless `sources` is empty.

    `codes` gets the edge of each of the run's points, padded with copies of the last. Return False if an edge's owner
    is not among the blocks.
    """
    ids = all_primitives[: counted.start[PRIMITIVES, last]]
    exists, size = stack_array(PADDED_ROWS, np.uint16), (0, 0, 0)
    borrowed_flags, cell_flags = stack_array(EDGE_ROOM, np.int64), stack_array(WORDS, np.int64)
    own, borrowed = stack_array(_LIST_ROOM, np.uint16), stack_array(_LIST_ROOM, np.uint16)  # lists of edges' slots
    cells, id_of = stack_array(_LIST_ROOM, np.uint16), stack_array(_EDGE_SLOTS, ids.dtype)
    inside, cases = stack_array(_SLOTS, np.uint8), stack_array(_SLOTS, np.uint8)
    owners, cursors, points = stack_array(8, np.int64), stack_array(4, np.int64), 0
    for row in range(4):
        cursors[row] = first
    for place in range(first, last):
        at = unsigned(place)
        corner, signs, own_flags = first_point(lattice, counted.blocks[at]), counted.signs[at], counted.edges[at]
        if points_in(lattice, corner) != size:
            size = points_in(lattice, corner)
            mark_existing(size, exists)
        _find_owners(lattice, counted.blocks, counted.blocks[at], cursors, owners)
        _ask_for_counted(counted, owners[_ABOVE])

        # All lists first: reading one just after it was written would stall.
        flag_edges(lattice, signs, exists, _NOT_OWNED, borrowed_flags)
        mask = first_mask(masks, counted.blocks[at])
        for word in range(EDGE_WORDS if mask else 0):
            borrowed_flags[word] &= masks.words.flat[mask + word]
        for word in range(0, WORDS, WIDTH):
            flags = cut_cells(rows_at(lattice, signs, word), rows_at(lattice, exists, word), word)
            store(cell_flags, word, flags & load(masks.words, mask + EDGE_WORDS + word))
        for word in range(SAMPLE_WORDS):
            store_flags(inside, 64 * word, word_at(signs, WORD_ROWS * word))
        own_count = list_members(own_flags, EDGE_WORDS, _FIRST_EDGES, 3, own)
        borrowed_count = list_members(borrowed_flags, EDGE_WORDS, _FIRST_EDGES, 3, borrowed)
        cut = cells[: list_members(cell_flags, WORDS, _FIRST_CELLS, 1, cells)]

        _write_edges(lattice, corner, own, own_count, codes, points)
        points += own_count
        start, end, kind = counted.start[PRIMITIVES, at], counted.start[PRIMITIVES, unsigned(place + 1)], ids.shape[1]
        if start == end:
            continue
        _find_cases(lattice, inside, cases)
        _number_own(first_id + counted.start[POINTS, at], own, own_count, id_of)
        if not _number_borrowed(counted, owners, first_id, borrowed, borrowed_count, id_of):
            return False
        if sources.size:
            _write_sources(lattice, recipes, kind, cases, corner, cut, sources[start:])
        _write_cells(recipes, cases, id_of, cut, ids, kind * start, kind * end)
    for spare in range(points, codes.size):
        codes[spare] = codes[points - 1]
    return True
