"""The value ranges of a mesh's blocks and cells, and from those the cells that a level may cut.

A block is a run of BLOCK_CELLS cells, in the mesh's own order or in one that a builder has chosen. One pass over the
cells gives each block's exact range, and each cell's range within that to 16 bits. An isovalue then reads four bytes
for each cell of a cut block, and the points of hardly any cell that it does not cut. That holds for any order of the
cells, so a contour is quick on a shuffled mesh too, and needs no other index.
"""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np

from isoseed_core._fields.mesh.mesh import (
    STRETCH,
    CellMesh,
    Cells,
    Ragged,
    Unchecked,
    ask_for_cell,
    first_fault,
    first_item,
)
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.access import load, store
from isoseed_core._runtime.compile.intrinsics import order_key, prefetch, stack_array
from isoseed_core._runtime.compile.lanes import ALL_LANES, convert, flags_of, where
from isoseed_core._runtime.compile.llvm import WIDTH
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Ids, Keys, Mask, Samples, Shorts, Words, frozen
from isoseed_core._tools.bits import LIST_SLACK, list_bits
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY

BLOCK_CELLS = 128  # part of the cache format
OWN_ORDER = np.empty(0, np.int32)
_IN_TURN = np.empty(0, np.int32)
_TOP_CODE, _NOT_CODED = 0xFFFF, 0xFF
_SCAN_GRAIN, _LIST_GRAIN = 128, 1024  # blocks
_BLOCKS_AHEAD = 4
_LIST_ROOM, _SORTED_ROOM = BLOCK_CELLS + LIST_SLACK, 64 * WIDTH + LIST_SLACK


class Adjustments(NamedTuple):
    """What makes a cell's range other than that of its points. Empty arrays stand for nothing."""

    holes: Mask  # by cell: it has no range
    closed: Mask  # by type: a level equal to the cell's least value cuts it too


UNADJUSTED = Adjustments(np.empty(0, np.bool_), np.empty(0, np.bool_))


class BlockRanges(NamedTuple):
    low: Keys
    high: Keys
    shift: Bytes  # by block: a key's code is its distance from `low`, shifted right by this; or _NOT_CODED
    codes: Shorts  # (blocks, 2, BLOCK_CELLS) of each cell's least and greatest key


def new_ranges(cell_count: int) -> BlockRanges:
    size = -(-cell_count // BLOCK_CELLS)
    low, high = np.empty((2, size), np.int64)
    return BlockRanges(low, high, np.empty(size, np.uint8), np.empty((size, 2, BLOCK_CELLS), np.uint16))


def checked_ranges(mesh: CellMesh, samples: Samples, job: Job) -> BlockRanges:
    """Check a mesh, and return the ranges of its blocks in its own order and without adjustments."""
    ranges = new_ranges(mesh.types.size)
    mesh.check(job, functools.partial(_check_and_scan, samples, OWN_ORDER, UNADJUSTED, ranges))
    return ranges


def block_ranges(samples: Samples, cells: Cells, order: Ids, adjustments: Adjustments, job: Job) -> BlockRanges:
    ranges = new_ranges(cells.types.size)
    work = functools.partial(_scan_blocks, samples, cells, order, adjustments, ranges, _IN_TURN)
    job.spread(work, ranges.low.size, _SCAN_GRAIN)
    return ranges


def ranges_by_points(samples: Samples, points: Ragged, cell_count: int, job: Job) -> BlockRanges:
    """Return the ranges of blocks that list their points, which is several times as quick as going through the cells.

    The cells of a block get their codes when a level first cuts it.
    """
    ranges = new_ranges(cell_count)
    lists = Cells(frozen(ranges.shift), frozen(points.start), frozen(points.items), 0, 0)
    low, high = ranges[:2]
    job.spread(lambda a, b: _scan_cells(samples, lists, OWN_ORDER, UNADJUSTED, a, low[a:b], high[a:b]), low.size, 512)
    ranges.shift[:] = _NOT_CODED
    return ranges


def cell_ranges(samples: Samples, cells: Cells, adjustments: Adjustments, job: Job) -> tuple[Keys, Keys]:
    """Return the exact range of each cell."""
    low, high = np.empty((2, cells.types.size), np.int64)
    job.spread(
        lambda a, b: _scan_cells(samples, cells, OWN_ORDER, adjustments, a, low[a:b], high[a:b]), low.size, 1 << 14
    )
    return low, high


def cut_among(samples: Samples, cells: Cells, adjustments: Adjustments, candidates: Ids, key: int) -> Ids:
    """Return those of the candidates whose exact range holds the key."""
    low, high = np.empty((2, candidates.size), np.int64)
    _scan_cells(samples, cells, candidates, adjustments, 0, low, high)
    return candidates[(low < key) & (key <= high)]


def candidates(samples: Samples, cells: Cells, order: Ids, ranges: BlockRanges, blocks: Ids, key: int, job: Job) -> Ids:
    """Return, in ascending order, every cell of these ascending blocks that the key cuts, and a few others."""
    parts = {}
    if order.size and (new := blocks[ranges.shift[blocks] == _NOT_CODED]).size:
        job.spread(
            functools.partial(_scan_blocks, samples, cells, order, UNADJUSTED, ranges, new), new.size, _SCAN_GRAIN
        )

    def work(first: int, last: int) -> None:
        room = np.empty(BLOCK_CELLS * (last - first) + LIST_SLACK, np.int32)
        parts[first] = room[: _list_cells(ranges, blocks[first:last], key, order, room)]

    job.spread(work, blocks.size, _LIST_GRAIN)
    found = parts[0] if len(parts) == 1 else np.concatenate([parts[first] for first in sorted(parts)])
    if order.size:  # so that the surface does not depend on the order, to the last bit
        _sort_distinct(found, np.zeros((order.size // (64 * WIDTH) + 1) * WIDTH, np.int64))
    return found


@inline
def _extremes(samples: Samples, cells: Cells, begin: int, size: int) -> tuple[Any, Any]:
    """Return the least and the greatest sample of a cell.

    A cell with a NaN is a hole, so the samples may be compared as they are, and only two are turned into keys.
    """
    least = most = samples[unsigned(cells.items[unsigned(begin)])]
    for corner in range(1, size):
        sample = samples[unsigned(cells.items[unsigned(begin + corner)])]
        least, most = where(sample < least, sample, least), where(sample > most, sample, most)
    return least, most


@inline
def _cell_at(order: Ids, place: int) -> int:
    return signed(order[unsigned(place)]) if order.size else place


@inline
def _scan_alike(samples: Samples, cells: Cells, order: Ids, first: int, size: int, low: Keys, high: Keys) -> None:
    least, most = stack_array(BLOCK_CELLS, samples.dtype), stack_array(BLOCK_CELLS, samples.dtype)
    for at in range(low.size if order.size else 0):
        ask_for_cell(cells, order[unsigned(first + at)])
    for at in range(low.size):
        begin = size * _cell_at(order, first + at)
        # Fetch the stretch that is checked next. The call also keeps the compiler from using gather instructions,
        # which take three times as long as plain loads.
        prefetch(cells.items, begin + where(order.size == 0, size * STRETCH, 0))
        least[at], most[at] = _extremes(samples, cells, begin, size)
    for at in range(low.size):
        low[at], high[at] = order_key(least[at]), order_key(most[at])


@inline
def _scan(samples: Samples, cells: Cells, order: Ids, given: Adjustments, first: int, low: Keys, high: Keys) -> None:
    """Find the ranges of at most BLOCK_CELLS cells, from the place `first` on."""
    if cells.like_size == 4:  # a constant count unrolls the loop over the corners, which halves the time
        _scan_alike(samples, cells, order, first, 4, low, high)
    elif cells.like_size == 8:
        _scan_alike(samples, cells, order, first, 8, low, high)
    else:
        for at in range(low.size):
            cell, least, most = _cell_at(order, first + at), HIGHEST_KEY, LOWEST_KEY
            for corner in range(first_item(cells, cell), first_item(cells, cell + 1)):
                key = signed(order_key(samples[unsigned(cells.items[unsigned(corner)])]))
                least, most = min(least, key), max(most, key)
            low[at], high[at] = least, most
    for at in range(low.size if given.holes.size + given.closed.size else 0):
        place = unsigned(_cell_at(order, first + at))
        if given.holes.size and given.holes[place]:
            low[at], high[at] = HIGHEST_KEY, LOWEST_KEY
        elif given.closed.size and given.closed[cells.types[place]] and LOWEST_KEY < low[at] <= high[at]:
            low[at] -= 1


@kernel
def _scan_cells(
    samples: Samples, cells: Cells, order: Ids, given: Adjustments, first: int, low: Keys, high: Keys
) -> None:
    for at in range(0, low.size, BLOCK_CELLS):
        _scan(samples, cells, order, given, first + at, low[at : at + BLOCK_CELLS], high[at : at + BLOCK_CELLS])


@inline
def _code(key: int, least: int, shift: int) -> int:
    return unsigned(key - least) >> unsigned(shift)


@inline
def _scan_block(
    samples: Samples, cells: Cells, order: Ids, given: Adjustments, ranges: BlockRanges, block: int
) -> None:
    low, high = stack_array(BLOCK_CELLS, np.int64), stack_array(BLOCK_CELLS, np.int64)
    size = min(BLOCK_CELLS, cells.types.size - block * BLOCK_CELLS)
    _scan(samples, cells, order, given, block * BLOCK_CELLS, low[:size], high[:size])
    for at in range(size, BLOCK_CELLS):
        low[at], high[at] = HIGHEST_KEY, LOWEST_KEY
    least, most = HIGHEST_KEY, LOWEST_KEY
    for at in range(BLOCK_CELLS):
        least, most = min(least, low[at]), max(most, high[at])
    shift = 0
    for step in (32, 16, 8, 4, 2, 1):
        shift += step * (_code(most, least, shift + step - 1) > unsigned(_TOP_CODE))
    ranges.low[block], ranges.high[block], ranges.shift[block] = least, most, shift
    for at in range(BLOCK_CELLS):
        can_be_cut = low[at] < high[at]
        ranges.codes[unsigned(block), 0, at] = where(can_be_cut, _code(low[at], least, shift), unsigned(_TOP_CODE))
        ranges.codes[unsigned(block), 1, at] = where(can_be_cut, _code(high[at], least, shift), unsigned(0))


@kernel
def _scan_blocks(
    samples: Samples,
    cells: Cells,
    order: Ids,
    given: Adjustments,
    ranges: BlockRanges,
    blocks: Ids,
    first: int,
    last: int,
) -> None:
    """Find the ranges of blocks[first:last]. If `blocks` is empty, find those of blocks `first` to `last` - 1."""
    for turn in range(first, last):
        _scan_block(samples, cells, order, given, ranges, _cell_at(blocks, turn))


@kernel
def _check_and_scan(
    samples: Samples, order: Ids, given: Adjustments, ranges: BlockRanges, mesh: Unchecked, first: int, last: int
) -> int:
    for start in range(first * STRETCH, last * STRETCH, STRETCH):
        end = min(start + STRETCH, mesh.types.size)
        fault, like_size = first_fault(mesh, start, end)
        if fault >= 0:
            return fault
        cells = Cells(mesh.types, mesh.cells.start, mesh.cells.items, 0, like_size)
        for block in range(start // BLOCK_CELLS, -(-end // BLOCK_CELLS)):
            for coming in range(0, BLOCK_CELLS, 8):
                prefetch(cells.start, block * BLOCK_CELLS + STRETCH + coming)
            _scan_block(samples, cells, order, given, ranges, block)
    return -1


@inline
def _flag_cells(ranges: BlockRanges, first: int, code: np.uint16) -> int:
    """Flag those of 64 cells whose codes hold this one. `first` is the place of the first cell's low code."""
    missed = 0
    for bit in range(0, 64, WIDTH):
        low, high = load(ranges.codes, first + bit), load(ranges.codes, first + bit + BLOCK_CELLS)
        missed |= flags_of((low > code) | (high < code)) << bit
    return ~missed


@kernel
def _list_cells(ranges: BlockRanges, blocks: Ids, key: int, order: Ids, cells: Ids) -> int:
    """List the cells whose codes hold that of the key, and return their number."""
    listed, count = stack_array(_LIST_ROOM, np.uint16), 0
    for place in range(blocks.size):
        block, coming = signed(blocks[place]), signed(blocks[min(place + _BLOCKS_AHEAD, blocks.size - 1)])
        for line in range(0, BLOCK_CELLS, 16):
            prefetch(ranges.codes, 2 * (BLOCK_CELLS * coming + line))
            prefetch(order, where(order.size > 0, BLOCK_CELLS * coming + line, 0))
        prefetch(ranges.shift, coming)
        low, found = ranges.low[unsigned(block)], 0
        if low < key <= ranges.high[unsigned(block)]:
            code = np.uint16(_code(key, low, ranges.shift[unsigned(block)]))
            for first in range(0, BLOCK_CELLS, 64):
                found = list_bits(_flag_cells(ranges, 2 * BLOCK_CELLS * block + first, code), first, 1, listed, found)
        for at in range(0, found, WIDTH):
            store(cells, count + at, convert(load(listed, at), np.int64) + BLOCK_CELLS * block)
        for at in range(count, count + found if order.size else 0):
            cells[unsigned(at)] = order[unsigned(cells[unsigned(at)])]
        count += found
    return count


@kernel
def _sort_distinct(cells: Ids, marks: Words) -> None:
    """Sort ids that are all different. `marks` must be zeros, one bit for each id, padded to a multiple of WIDTH."""
    for cell in cells:
        marks[unsigned(cell >> 6)] |= 1 << (cell & 63)
    listed, count = stack_array(_SORTED_ROOM, np.uint16), 0
    for first in range(0, marks.size, WIDTH):
        if flags_of(load(marks, first) == 0) != ALL_LANES:
            found = 0
            for word in range(WIDTH):
                found = list_bits(marks[unsigned(first + word)], 64 * word, 1, listed, found)
            for at in range(0, found, WIDTH):
                store(cells, count + at, convert(load(listed, at), np.int64) + 64 * first)
            count += found
