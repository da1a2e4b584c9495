"""The bit-parallel extractor: from a grid's active blocks to triangles and the edges that their points lie on.

The count pass compares 16 samples at once and keeps the signs. A block's cut edges and cut cells are a
few XORs of those. After a prefix sum, the fill pass numbers each cut edge as its owner's first point plus
its rank among the owner's cut edges, so shared points need no hash and no order among threads. The cost
is in proportion to the active blocks. `blocks` describes the layout; `place` computes the coordinates.
"""

from __future__ import annotations

import functools
from typing import Callable, NamedTuple

import numpy as np

from isoseed_core._arrays import Bytes, Connectivity, Ids, Mask, Offsets, Samples, Shorts, WideIds, Words
from isoseed_core._bits import LIST_SLACK, list_members, rank_in
from isoseed_core._cases.shapes import LINE, PIXEL, VOXEL
from isoseed_core._compile import inline, kernel, signed, unsigned
from isoseed_core._compile.intrinsics import inside_16, popcount, prefetch, stack_array, word_at, words_at
from isoseed_core._compile.lanes import WIDTH, convert, gather, load, permute, store, where
from isoseed_core._field import Cut, changed_samples
from isoseed_core._graph import Size
from isoseed_core._grid.blocks import (
    AXIS_SLOTS,
    HAS_EAST,
    HAS_NORTH,
    LANES,
    OWNED,
    OWNER,
    PADDED_ROWS,
    PLANE_ROWS,
    SLOT_BITS,
    WORD_ROWS,
    WORDS,
    Lattice,
    edge_code,
    first_point,
    points_in,
    slot_of,
)
from isoseed_core._job import Job
from isoseed_core._levels import Level
from isoseed_core._memory import require_memory
from isoseed_core._surface.surface import Surface

_EDGE_WORDS = 3 * WORDS
_EDGE_SLOTS = 3 * AXIS_SLOTS
_LIST_ROOM = _EDGE_SLOTS + LIST_SLACK
CASE_WIDTH = 16  # five triangles, padded
# A cell's twelve edges, as slots counted from its own.
_CELL_EDGES = tuple(int(slot_of((a ^ b) >> 1, a & 1, a >> 1 & 1, a >> 2)) for a, b in VOXEL.edges)
_FIRST_EDGES, _LAST_EDGES = _CELL_EDGES[:WIDTH], _CELL_EDGES[WIDTH:]
_STATE_BYTES = 2 * PADDED_ROWS + 10 * _EDGE_WORDS + 24
_BLOCKS_AHEAD = 2  # how early the count pass asks for samples
_COUNT_GRAIN = 256  # blocks
_FILL_GRAIN, _FILL_MOST = 1 << 13, 1 << 15  # points; a chunk's edges are still in cache when `place` reads them
_NO_SOURCES = np.empty(0, np.int64)


class CaseTable(NamedTuple):
    """By case: the edges of a cell's primitives, as places in `VOXEL.edges`."""

    primitives: Bytes  # (256,)
    edges: Ids  # (256 * CASE_WIDTH,)
    kind: int  # points per primitive


class Counted(NamedTuple):
    """What the count pass keeps, one row per block."""

    blocks: Ids
    signs: Shorts  # (n, PADDED_ROWS)
    edges: Words  # (n, _EDGE_WORDS) the cut edges that it owns
    before: Shorts  # (n, _EDGE_WORDS) how many of them lie in earlier words
    point_start: Offsets
    cell_start: Offsets


class Chunk(NamedTuple):
    """A run of the counted blocks, and its part of the output."""

    first: int
    last: int
    first_id: int  # of the whole cut's first point
    edges: WideIds  # result: each point's edge code, padded to whole lanes with copies of the last
    connectivity: Connectivity  # result, flat
    sources: WideIds  # result, unless empty


@functools.cache
def case_table(dimension: int, mirrored: bool) -> CaseTable:
    shape = (LINE, PIXEL, VOXEL)[dimension - 1]
    primitives, table = np.zeros(256, np.uint8), np.zeros((256, CASE_WIDTH), np.int32)
    for case in range(256):
        listed = shape.cases[case % len(shape.cases)]
        edges = [edge for primitive in listed for edge in (primitive[::-1] if mirrored else primitive)]
        primitives[case], table[case, : len(edges)] = (len(listed), [VOXEL.edges.index(shape.edges[e]) for e in edges])
    return CaseTable(primitives, table.reshape(-1), dimension)


class GridCut(Cut):
    """One level in some blocks of a grid. A passive block gives the points that it owns, and no primitives."""

    def __init__(
        self,
        samples: Samples,
        lattice: Lattice,
        table: CaseTable,
        place: Callable[[WideIds, Surface], None],
        blocks: Ids,
        passive: Mask,
        level: Level,
        job: Job,
    ) -> None:
        size = blocks.size
        require_memory(_STATE_BYTES * size, "counting this surface", "Contour a part of the data, or fewer values.")
        starts = np.zeros((2, size + 1), np.int64)
        edges, before = np.empty((size, _EDGE_WORDS), np.int64), np.empty((size, _EDGE_WORDS), np.uint16)
        counted = Counted(blocks, np.empty((size, PADDED_ROWS), np.uint16), edges, before, starts[0], starts[1])
        job.spread(
            lambda a, b: _count(samples, lattice, level.threshold, table, passive, counted, a, b), size, _COUNT_GRAIN
        )
        starts.cumsum(axis=1, out=starts)
        self._lattice, self._table, self._counted, self._place = lattice, table, counted, place
        self.point_count, self.cell_counts = int(starts[0, -1]), {table.kind: int(starts[1, -1])}
        self.has_spare_points = passive.size > 0

    def fill(self, out: Surface, first_point: int, job: Job) -> None:
        lattice, table, counted = self._lattice, self._table, self._counted
        # Left uninitialised, so that its cost is not the grid's; `_owner_places` checks what it reads.
        place_of = np.empty(lattice.blocks_x * lattice.blocks_y * lattice.blocks_z, np.int32)
        place_of[counted.blocks] = np.arange(counted.blocks.size, dtype=np.int32)
        ids, sources = out.cells[table.kind], out.sources.get(table.kind, _NO_SOURCES)

        def work(first: int, last: int) -> None:
            points = slice(int(counted.point_start[first]), int(counted.point_start[last]))
            cells = slice(int(counted.cell_start[first]), int(counted.cell_start[last]))
            edges = np.empty((points.stop - points.start + WIDTH - 1) // WIDTH * WIDTH, np.int64)
            chunk = Chunk(first, last, first_point, edges, ids[cells].reshape(-1), sources[cells])
            if not _fill(lattice, table, counted, place_of, chunk):
                raise changed_samples()
            self._place(edges, out.window(points, {}))

        job.spread_by_cost(work, counted.point_start, _FILL_GRAIN, _FILL_MOST)


@inline
def _mark_existing(size: Size, exists: Shorts) -> None:
    """Flag the samples of a block that has this many points along each axis."""
    for row in range(PADDED_ROWS):
        exists[row] = 0
    for z in range(size[2]):
        for y in range(size[1]):
            exists[z * PLANE_ROWS + y] = (1 << size[0]) - 1


@inline
def _row_steps(lattice: Lattice) -> tuple[int, int]:
    """The rows from a sample to its neighbours along y and z. A flat grid is its own neighbour."""
    return min(lattice.ny - 1, 1), min(lattice.nz - 1, 1) * PLANE_ROWS


@inline
def _find_cuts(lattice: Lattice, signs: Shorts, exists: Shorts, edges: Words, cells: Words) -> None:
    """Flag a block's cut edges, those on its upper faces too, and its cut cells."""
    north, up = _row_steps(lattice)
    for word in range(0, WORDS, WIDTH):
        row, has_north = word * WORD_ROWS, load(HAS_NORTH, word)
        a, b = words_at(signs, row), words_at(signs, row + north)
        c, d = words_at(signs, row + up), words_at(signs, row + up + north)
        store(edges, word, (a ^ a >> 1) & words_at(exists, row) >> 1 & HAS_EAST)
        store(edges, WORDS + word, (a ^ b) & words_at(exists, row + north) & has_north)
        store(edges, 2 * WORDS + word, (a ^ c) & words_at(exists, row + up))
        some_inside, all_inside = a | b | c | d, a & b & c & d
        whole = words_at(exists, row + up + north) >> 1 & HAS_EAST & has_north
        store(cells, word, ((some_inside | some_inside >> 1) ^ (all_inside & all_inside >> 1)) & whole)


@inline
def _case_at(signs: Shorts, slot: int, up: int) -> int:
    """The case of the cell in this slot: two signs from each of four rows."""
    row, x = slot // LANES, slot % LANES
    two_rows = 3 | 3 << LANES
    spread = word_at(signs, row) >> x & two_rows | (word_at(signs, row + up) >> x & two_rows) << 4
    return (spread | spread >> LANES - 2) & 0xFF


@kernel
def _count(
    samples: Samples,
    lattice: Lattice,
    threshold: float,
    table: CaseTable,
    passive: Mask,
    counted: Counted,
    first: int,
    last: int,
) -> None:
    exists, size = stack_array(PADDED_ROWS, np.uint16), (0, 0, 0)
    edges, cells = stack_array(_EDGE_WORDS, np.int64), stack_array(WORDS, np.int64)
    busy, listed = stack_array(_EDGE_WORDS, np.uint16), stack_array(_LIST_ROOM, np.uint16)
    _, up = _row_steps(lattice)
    last_start = samples.size - LANES
    for place in range(first, last):
        corner, signs = first_point(lattice, counted.blocks[place]), counted.signs[place]
        if points_in(lattice, corner) != size:
            size = points_in(lattice, corner)
            _mark_existing(size, exists)
        for row in range(PADDED_ROWS):
            signs[row] = 0
        coming = first_point(lattice, counted.blocks[min(place + _BLOCKS_AHEAD, last - 1)])
        ahead = ((coming[2] - corner[2]) * lattice.ny + coming[1] - corner[1]) * lattice.nx + coming[0] - corner[0]
        for z in range(size[2]):
            start = ((corner[2] + z) * lattice.ny + corner[1]) * lattice.nx + corner[0]
            for y in range(size[1]):
                overhang = max(start - last_start, 0)  # at the array's end, read from further back
                signs[z * PLANE_ROWS + y] = inside_16(samples, start - overhang, threshold) >> overhang
                prefetch(samples, start + ahead + LANES - 1)
                start += lattice.nx
        _find_cuts(lattice, signs, exists, edges, cells)
        points = 0
        for word in range(_EDGE_WORDS):
            owned = edges[word] & OWNED[word]
            counted.edges[unsigned(place), word], counted.before[unsigned(place), word] = owned, points
            points += popcount(owned)
        counted.point_start[place + 1] = points
        if passive.size == 0 or not passive[place]:
            primitives = 0
            for cell in range(list_members(cells, WORDS, busy, listed)):
                primitives += table.primitives[_case_at(signs, listed[cell], up)]
            counted.cell_start[place + 1] = primitives


@inline
def _owner_places(lattice: Lattice, blocks: Ids, place_of: Ids, block: int, owners: Offsets) -> None:
    """The places in `blocks` of a block's upper neighbours, by the side that `OWNER` gives; -1 if absent."""
    for side in range(8):
        other = block + (side & 1) + ((side >> 1 & 1) + (side >> 2) * lattice.blocks_y) * lattice.blocks_x
        place = signed(place_of[other]) if other < place_of.size else blocks.size
        owners[side] = place if 0 <= place < blocks.size and blocks[place] == other else -1


@kernel
def _fill(lattice: Lattice, table: CaseTable, counted: Counted, place_of: Ids, chunk: Chunk) -> bool:
    """Write a chunk's primitives and its points' edges. False if an edge's owner is not among the blocks."""
    exists, size = stack_array(PADDED_ROWS, np.uint16), (0, 0, 0)
    edges, cells = stack_array(_EDGE_WORDS, np.int64), stack_array(WORDS, np.int64)
    busy, listed = stack_array(_EDGE_WORDS, np.uint16), stack_array(_LIST_ROOM, np.uint16)
    owners, id_of = (stack_array(8, np.int64), stack_array(_EDGE_SLOTS, np.int32))  # ids count from the block's first
    _, up = _row_steps(lattice)
    points = written = 0
    for place in range(chunk.first, chunk.last):
        block, signs, start = counted.blocks[place], counted.signs[place], counted.point_start[place]
        corner = first_point(lattice, block)
        corner_code = edge_code(lattice, corner, 0)
        for edge in range(list_members(counted.edges[place], _EDGE_WORDS, busy, listed)):
            id_of[listed[edge]] = edge
            chunk.edges[unsigned(points)] = corner_code + lattice.slot_codes[listed[edge]]
            points += 1
        if counted.cell_start[place] == counted.cell_start[place + 1]:
            continue

        if points_in(lattice, corner) != size:
            size = points_in(lattice, corner)
            _mark_existing(size, exists)
        _find_cuts(lattice, signs, exists, edges, cells)
        for word in range(_EDGE_WORDS):
            edges[word] &= ~OWNED[word]
        _owner_places(lattice, counted.blocks, place_of, block, owners)
        for edge in range(list_members(edges, _EDGE_WORDS, busy, listed)):
            side, slot = divmod(OWNER[listed[edge]], 1 << SLOT_BITS)
            if owners[unsigned(side)] < 0:
                return False
            owner, word = unsigned(owners[unsigned(side)]), unsigned(slot // 64)
            rank = counted.before[owner, word] + rank_in(counted.edges[owner, word], slot % 64)
            id_of[listed[edge]] = counted.point_start[owner] - start + rank

        cut_cells = list_members(cells, WORDS, busy, listed)
        if chunk.sources.size:
            _write_sources(lattice, table, signs, corner, listed[:cut_cells], chunk.sources[written // table.kind :])
        for cell in range(cut_cells):
            # All 16 ids are written whatever the case; the next cell overwrites the surplus.
            case = _case_at(signs, listed[cell], up)
            first_ids, last_ids = (gather(id_of, listed[cell], _FIRST_EDGES), gather(id_of, listed[cell], _LAST_EDGES))
            for half in range(0, CASE_WIDTH, WIDTH):
                order = load(table.edges, case * CASE_WIDTH + half)
                ids = where(order < WIDTH, permute(first_ids, order), permute(last_ids, order))
                store(
                    chunk.connectivity,
                    written + half,
                    convert(ids, chunk.connectivity.dtype) + (chunk.first_id + start),
                )
            written += table.kind * table.primitives[case]
    for spare in range(points, chunk.edges.size):
        chunk.edges[spare] = chunk.edges[points - 1]
    return True


@inline
def _write_sources(
    lattice: Lattice, table: CaseTable, signs: Shorts, corner: Size, cells: Shorts, sources: WideIds
) -> None:
    """Note the cell of each of a block's primitives."""
    cells_x, cells_y, primitive = max(lattice.nx - 1, 1), max(lattice.ny - 1, 1), 0
    for slot in cells:
        z, y = divmod(slot // LANES, PLANE_ROWS)
        for _ in range(table.primitives[_case_at(signs, slot, _row_steps(lattice)[1])]):
            sources[primitive] = ((corner[2] + z) * cells_y + corner[1] + y) * cells_x + corner[0] + slot % LANES
            primitive += 1
