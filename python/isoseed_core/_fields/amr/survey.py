"""Decides which cells of the dual mesh each block has, and finds their range, in one pass over the samples.

A corner belongs to the finest level that touches it, and there to the block of the last such voxel around it. So each
dual cell is made once, and a cell that finer ones cover is part of none.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.amr.sites import Sites, Store
from isoseed_core._fields.amr.tiles import (
    CORNER_ROWS,
    PLANE_ROWS,
    ROW,
    ROWS,
    Blocks,
    Span,
    Tile,
    clear,
    new_tile,
    paint,
    voxels_of,
)
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.flags import inside_16, lowest_bit, popcount
from isoseed_core._runtime.compile.intrinsics import order_key, stack_array
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Ids, Keys, Mask, Shorts, Values, WideIds, Words, offsets_of
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY

_GRAIN = 64  # blocks
_ROOM = ROWS + PLANE_ROWS + 1

Region = tuple[Span, Span, Span]


class Survey(NamedTuple):
    """What is known of each block."""

    solid: Shorts  # (n, CORNER_ROWS) its cells that are part of the domain
    rim: Shorts  # For each block of `rimmed`, a row flags its holes and the cells that may have a face on the outside.
    rimmed: WideIds  # the blocks that have such cells
    cells: Ids  # (n,) how many solid cells it has
    low: Keys  # (n,) their range
    high: Keys


def surveyed(
    sites: Sites, store: Store, blocks: Blocks, hidden: Shorts, reach: WideIds, job: Job
) -> tuple[Blocks, Survey]:
    """Return the survey, and the blocks without the boxes and the voxels that their cells do not need.

    `hidden` flags the corners whose cells are holes whatever their samples, and is overwritten. A cell may have a face
    on the outside if its corner is at most `reach` from the limits.
    """
    size, dtype = blocks.box.size, store.lowest.dtype
    rim, (low, high) = np.empty_like(hidden), np.empty((2, size), np.int64)
    survey = Survey(hidden, rim, np.empty(0, np.int64), np.empty(size, np.int32), low, high)
    needed, extents = np.zeros(blocks.near.size, np.bool_), np.zeros_like(blocks.size)
    finite = np.array([-np.finfo(dtype).max, np.inf], dtype)
    job.spread(
        lambda a, b: _survey(sites, store, blocks, reach, finite, new_tile(dtype), survey, needed, extents, a, b),
        size,
        _GRAIN,
    )
    rimmed = np.flatnonzero(rim.any(axis=1))
    survey = survey._replace(rim=rim[rimmed], rimmed=rimmed)
    return blocks._replace(size=extents, start=offsets_of(needed)[blocks.start], near=blocks.near[needed]), survey


@inline
def _bits(span: Span) -> int:
    return (1 << span[1]) - (1 << span[0]) if span[0] < span[1] else 0


@inline
def _mark(rows: Words, region: Region, value: bool) -> bool:
    """Set or clear the flags in a region. Return whether any of them was set before."""
    bits, before = _bits(region[0]), 0
    for z in range(region[2][0], region[2][1]):
        for y in range(region[1][0], region[1][1]):
            row = unsigned(z * PLANE_ROWS + y)
            before |= rows[row] & bits
            rows[row] = rows[row] | bits if value else rows[row] & ~bits
    return before != 0


@inline
def _fill(rows: Words, word: int) -> None:
    for row in range(_ROOM):
        rows[row] = word


@inline
def _corners_along(sites: Sites, blocks: Blocks, block: int, axis: int, low: int, high: int) -> Span:
    """Return the corners that lie from `low` to `high` on the lattice, both included."""
    if axis == 2 and blocks.up == 0:
        return 0, 1
    start, step = blocks.low[block, axis], sites.step[blocks.box[block], axis]
    return max(-((start - low) // step) - 1, 0), min((high - start) // step, blocks.size[block, axis] - 1)


@inline
def _corners_inside(sites: Sites, blocks: Blocks, block: int, margin: tuple[int, int, int]) -> Region:
    """Return the corners that lie farther than a margin from the domain's limits."""
    limits, x, y, z = sites.limits, margin[0] + 1, margin[1] + 1, margin[2] + 1
    return (
        _corners_along(sites, blocks, block, 0, limits[0, 0] + x, limits[1, 0] - x),
        _corners_along(sites, blocks, block, 1, limits[0, 1] + y, limits[1, 1] - y),
        _corners_along(sites, blocks, block, 2, limits[0, 2] + z, limits[1, 2] - z),
    )


@inline
def _corners_on(sites: Sites, blocks: Blocks, block: int, box: int, axis: int) -> Span:
    low = sites.low[box, axis]
    return _corners_along(sites, blocks, block, axis, low, low + sites.size[box, axis] * sites.step[box, axis])


@inline
def _voxels(sites: Sites, blocks: Blocks, block: int, box: int) -> Region:
    x, y = voxels_of(sites, blocks, block, box, 0), voxels_of(sites, blocks, block, box, 1)
    return x, y, voxels_of(sites, blocks, block, box, 2)


@inline
def _find_owned(sites: Sites, blocks: Blocks, block: int, owned: Words, peers: Words, own: Words) -> bool:
    """Flag the block's corners, and return whether it has any. The other two arrays are room for flags of voxels."""
    _fill(owned, 0)
    _fill(peers, 0)
    _fill(own, 0)
    _mark(owned, _corners_inside(sites, blocks, block, (0, 0, 0)), True)
    size, rim, home = blocks.size[block], signed(blocks.up > 0), signed(blocks.box[block])
    _mark(own, ((1, size[0] - 1), (1, size[1] - 1), (rim, size[2] - rim)), True)
    for entry in range(blocks.start[block], blocks.start[block + 1]):
        box = signed(blocks.near[entry])
        if sites.depth[box] > sites.depth[home]:
            x, y = _corners_on(sites, blocks, block, box, 0), _corners_on(sites, blocks, block, box, 1)
            _mark(owned, (x, y, _corners_on(sites, blocks, block, box, 2)), False)
        elif sites.depth[box] == sites.depth[home]:
            region = _voxels(sites, blocks, block, box)
            _mark(peers, region, True)
            if box > home:  # neighbours share their outer points, and the later box is painted over the earlier
                _mark(own, region, False)
    found = 0
    for row in range(CORNER_ROWS):
        mine = taken = 0
        for corner in range(7, -1, -1):
            at = unsigned(row + (corner >> 1 & 1) + (corner >> 2) * blocks.up)
            mine |= own[at] >> (corner & 1) & ~taken
            taken |= peers[at] >> (corner & 1)
        owned[row] &= mine
        found |= owned[row]
    return found != 0


@inline
def _spread(corners: Words, up: int, voxels: Words) -> None:
    """Flag the voxels around these corners."""
    _fill(voxels, 0)
    for row in range(CORNER_ROWS):
        bits = corners[row] | corners[row] << 1
        for step in (0, 1, up, up + 1):
            voxels[unsigned(row + step)] |= bits


@inline
def _key_range(values: Values, used: Words) -> tuple[int, int]:
    """Return the range of the flagged voxels. Each column has extremes of its own, which makes vector code."""
    least, most = stack_array(ROW, values.dtype), stack_array(ROW, values.dtype)
    for x in range(ROW):
        least[x], most[x] = np.inf, -np.inf
    for row in range(ROWS):
        if used[row]:
            for x in range(ROW):
                value, is_used = values[unsigned(row * ROW + x)], np.int32(used[row]) & np.int32(1 << x) != 0
                least[x] = where(is_used & (value < least[x]), value, least[x])
                most[x] = where(is_used & (value > most[x]), value, most[x])
    low, high = least[0], most[0]
    for x in range(ROW):
        low, high = min(low, least[x]), max(high, most[x])
    return (signed(order_key(low)), signed(order_key(high))) if low <= high else (HIGHEST_KEY, LOWEST_KEY)


@inline
def _note_needs(sites: Sites, blocks: Blocks, block: int, used: Words, needed: Mask, extents: Values) -> None:
    """Note how far the used voxels reach, and the boxes that they show. This clears their flags."""
    columns = 0
    for row in range(ROWS):
        if used[row]:
            columns |= used[row]
            extents[block, 1], extents[block, 2] = max(extents[block, 1], row % PLANE_ROWS + 1), row // PLANE_ROWS + 1
    while columns:
        extents[block, 0], columns = lowest_bit(columns) + 1, columns & columns - 1
    for entry in range(blocks.start[block + 1] - 1, blocks.start[block] - 1, -1):
        box = signed(blocks.near[entry])
        if sites.depth[box] <= sites.depth[blocks.box[block]]:
            needed[entry] = _mark(used, _voxels(sites, blocks, block, box), False)


@kernel
def _survey(
    sites: Sites,
    store: Store,
    blocks: Blocks,
    reach: WideIds,
    finite: Values,
    tile: Tile,
    survey: Survey,
    needed: Mask,
    extents: Values,
    first: int,
    last: int,
) -> None:
    owned, flags, more = stack_array(_ROOM, np.int64), stack_array(_ROOM, np.int64), stack_array(_ROOM, np.int64)
    for block in range(first, last):
        if not _find_owned(sites, blocks, block, owned, flags, more):
            for row in range(CORNER_ROWS):
                survey.solid[block, row] = survey.rim[block, row] = 0
            survey.cells[block], survey.low[block], survey.high[block] = 0, HIGHEST_KEY, LOWEST_KEY
            continue
        _spread(owned, blocks.up, flags)
        _note_needs(sites, blocks, block, flags, needed, extents)
        clear(tile)
        paint(sites, store, blocks, block, tile)
        for row in range(ROWS):
            flags[row] = inside_16(tile.values, row * ROW, finite[0]) & ~inside_16(tile.values, row * ROW, finite[1])
        _fill(more, 0)
        _mark(more, _corners_inside(sites, blocks, block, (reach[0], reach[1], reach[2])), True)
        count = 0
        for row in range(CORNER_ROWS):
            usable = flags[row] & flags[row + 1] & flags[row + blocks.up] & flags[row + blocks.up + 1]
            solid = owned[row] & usable & usable >> 1 & ~signed(survey.solid[block, row])
            survey.solid[block, row], survey.rim[block, row] = solid, owned[row] & ~(solid & more[row])
            owned[row], count = solid, count + popcount(solid)
        _spread(owned, blocks.up, flags)
        survey.cells[block] = count
        survey.low[block], survey.high[block] = _key_range(tile.values, flags)
