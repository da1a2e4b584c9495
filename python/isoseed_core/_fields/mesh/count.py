"""The count pass for meshes: the sign of each of a block's points once, and from those its cut edges and cases."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.mesh.ahead import ask_for_cells, ask_for_edges, ask_for_points
from isoseed_core._fields.mesh.edges import MOST_PER_BLOCK, Blocks, Edges
from isoseed_core._fields.mesh.layout import BLOCK_CELLS, places_of
from isoseed_core._fields.mesh.mesh import members
from isoseed_core._fields.mesh.tables import MOST_CORNERS, Tables
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.access import load, store
from isoseed_core._runtime.compile.flags import MOST_FLAGS, flags_at, lowest_bit, popcount, word_at
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.compile.lanes import convert, flags_of, where
from isoseed_core._runtime.compile.llvm import WIDTH
from isoseed_core._tools.arrays import Ids, Mask, Offsets, Samples, Shorts, Values, Words
from isoseed_core._tools.bits import even_bits

POINTS = 0  # the row of `Counted.start` that is not a kind of primitive
CELL_WORDS = BLOCK_CELLS // 64
_POINT_WORDS = MOST_PER_BLOCK // 64 + 1
_CORNER_RUNS = BLOCK_CELLS * 8 // 32 + 2
_LANE_NUMBERS = np.arange(WIDTH, dtype=np.int64)


class Counted(NamedTuple):
    """What the count pass keeps, one row per block."""

    blocks: Ids
    rows: Shorts  # (n, BLOCK_CELLS) each cut cell's row in the tables
    cells: Words  # (n, CELL_WORDS) its cut cells that have a table
    cut: Words  # (n, words) its cut edges
    owned: Words  # (n, words) those of them that it owns
    before: Shorts  # (n, words) how many of those lie in earlier words
    start: Offsets  # (4, n + 1) its first point, vertex, line and triangle


@inline
def _read_signs(samples: Samples, threshold: float, points: Ids, inside: Words) -> None:
    for first in range(0, points.size, 64):
        word = 0
        for place in range(min(first + 64, points.size) - 1, first - 1, -1):
            word = 2 * word + (samples[unsigned(points[unsigned(place)])] >= threshold)
        inside[unsigned(first >> 6)] = word


@inline
def _is_inside(inside: Words, place: int) -> int:
    return inside[unsigned(place >> 6)] >> (place & 63) & 1


@inline
def _cut_edges(inside: Words, are_few: bool, ends: Shorts, first: int, count: int) -> int:
    """Flags for up to 64 edges. The block's points `are_few` if vector code can look them up."""
    cut = 0
    if are_few:
        for edge in range(0, count, 32):
            signs = flags_at(inside, ends, 2 * (first + edge)) | flags_at(inside, ends, 2 * (first + edge) + 32) << 32
            cut |= even_bits(signs ^ signs >> 1) << edge
        return cut & (2 << count - 1) - 1
    for edge in range(first + count - 1, first - 1, -1):
        cut = 2 * cut + (_is_inside(inside, ends[unsigned(edge), 0]) ^ _is_inside(inside, ends[unsigned(edge), 1]))
    return cut


@inline
def _classify_alike(inside: Words, blocks: Blocks, first_row: Shorts, block: int, rows: Shorts, cut: Words) -> None:
    """The rows and cut cells of a block of few points, whose cells all have the same number of corners."""
    signs, corners = stack_array(_CORNER_RUNS, np.int32), signed(blocks.like_corners[unsigned(block)])
    for run in range(BLOCK_CELLS * corners // 32):
        signs[run] = flags_at(inside, blocks.corners.items, blocks.corners.start[unsigned(block)] + 32 * run)
    shifts, full = load(_LANE_NUMBERS, 0) * corners, (1 << corners) - 1
    for word in range(CELL_WORDS):
        flags = 0
        for bit in range(0, 64, WIDTH):
            cell = 64 * word + bit
            # Eight cases and the bits before them fit in a word, but for seven corners, which no tabled type has.
            run, skipped = divmod(cell * corners, 32)
            eight = word_at(signs, run) >> skipped
            case, first = convert(eight >> shifts & full, np.uint16), load(first_row, block * BLOCK_CELLS + cell)
            store(rows, cell, first + case)
            flags |= flags_of((first > 0) & (case > 0) & (case < full)) << bit
        cut[word] = flags


@inline
def _ascending_case(inside: Words, corners: Shorts, at: int) -> int:
    """Livnat et al. 1996, 6: of a cut tetrahedron's sorted corners, only the middle two are in question."""
    if _is_inside(inside, corners[unsigned(at)]) or not _is_inside(inside, corners[unsigned(at + 3)]):
        return 0
    if _is_inside(inside, corners[unsigned(at + 1)]):
        return 0b1110
    return 0b1100 if _is_inside(inside, corners[unsigned(at + 2)]) else 0b1000


@inline
def _classify_each(
    inside: Words, blocks: Blocks, first_row: Shorts, ascending: bool, block: int, rows: Shorts, cut: Words
) -> None:
    """As `_classify_alike`, for any block."""
    corners, at = members(blocks.corners, block), 0
    for word in range(CELL_WORDS):
        cut[word] = 0
    for place in places_of(blocks.order, block):
        count, first, case = signed(blocks.corner_count[unsigned(place)]), first_row[unsigned(place)], 0
        if ascending:
            case = _ascending_case(inside, corners, at)
        elif first:
            for corner in range(min(count, MOST_CORNERS)):
                case |= _is_inside(inside, corners[unsigned(at + corner)]) << corner
        cell = place - block * BLOCK_CELLS
        rows[unsigned(cell)] = first + case
        cut[unsigned(cell >> 6)] |= where(0 < case < (1 << min(count, MOST_CORNERS)) - 1, 1 << (cell & 63), 0)
        at += count


@inline
def _add_primitives(tables: Tables, rows: Shorts, cut: Words, counts: Values) -> None:
    """Put the numbers of vertices, lines and triangles in counts[1:]."""
    totals = 0  # 16 bits for each kind
    for word in range(CELL_WORDS):
        cells = cut[word]
        while cells:
            row = rows[unsigned(64 * word + lowest_bit(cells))]
            totals += signed(tables.primitives[row]) << 16 * signed(tables.kind[row])
            cells &= cells - 1
    for kind in range(1, 4):
        counts[kind] = totals >> 16 * kind & 0xFFFF


@kernel
def count_blocks(
    samples: Samples,
    threshold: float,
    blocks: Blocks,
    edges: Edges,
    tables: Tables,
    first_row: Shorts,
    ascending: bool,
    passive: Mask,
    counted: Counted,
    first: int,
    last: int,
) -> None:
    """Fill in these rows, with the numbers of points and primitives in place of the next block's starts."""
    inside = stack_array(_POINT_WORDS, np.int64)
    for word in range(MOST_FLAGS // 64):
        inside[word] = 0
    for n in range(first, last):
        block, soon = counted.blocks[n], counted.blocks[min(n + 1, last - 1)]
        ask_for_edges(blocks, edges, counted.blocks, n, last)
        ask_for_points(blocks, samples, soon)
        ask_for_cells(blocks, edges, first_row, soon)
        points = members(blocks.points, block)
        _read_signs(samples, threshold, points, inside)

        are_few, total = points.size <= MOST_FLAGS, 0
        for word in range(counted.cut.shape[1]):
            edge = edges.start[block] + 64 * word
            left = edges.start[block + 1] - edge
            cut = _cut_edges(inside, are_few, edges.ends, edge, min(left, 64)) if left > 0 else 0
            owned = cut & edges.owned[block, word]
            counted.cut[n, word], counted.owned[n, word], counted.before[n, word] = cut, owned, total
            total += popcount(owned)
        counted.start[POINTS, n + 1] = total

        rows, cells = counted.rows[n], counted.cells[n]
        if passive.size and passive[n]:
            for word in range(CELL_WORDS):
                cells[word] = 0
        elif are_few and blocks.like_corners[block] and not ascending:
            _classify_alike(inside, blocks, first_row, block, rows, cells)
        else:
            _classify_each(inside, blocks, first_row, ascending, block, rows, cells)
        _add_primitives(tables, rows, cells, counted.start[:, n + 1])
