"""Looks up linear cells in the case tables, and names each corner of their primitives by the edge that it lies on."""

from __future__ import annotations

from typing import Any

import numpy as np

from isoseed_core._fields.mesh.mesh import Cells, ask_for_cell, first_item, type_of
from isoseed_core._fields.mesh.tables import MOST_CORNERS, ROW_WIDTH, TURN, Tables
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.access import load, store_picked
from isoseed_core._runtime.compile.intrinsics import prefetch, stack_array
from isoseed_core._tools.arrays import Bytes, Ids, Samples

_BATCH = 128  # cells that are classified before the first is written, so that their loads overlap
_BATCH_POINTS = _BATCH * MOST_CORNERS
_CELLS_AHEAD = 96


@inline
def edge_key(outside: int, inside: int) -> int:
    """Name a cut edge by its two points. Every cell that has the edge gives it the same key."""
    return signed(outside) << 32 | signed(inside)


@inline
def ends_of(key: Any) -> tuple[Any, Any]:
    """Return the outside and the inside point of an edge's key, or of lanes of them."""
    return key >> 32, key & 0xFFFFFFFF


@inline
def _ascending_case(samples: Samples, threshold: float, points: Ids, first: int) -> int:
    """Return the case of a tetrahedron whose corners are sorted by value.

    If it is cut, only the middle two corners are in question (Livnat et al. 1996, 6).
    """
    if samples[points[first]] >= threshold or samples[points[first + 3]] < threshold:
        return 0
    if samples[points[first + 1]] >= threshold:
        return 0b1110
    return 0b1100 if samples[points[first + 2]] >= threshold else 0b1000


@inline
def _look_at(samples: Samples, threshold: float, cells: Cells, begin: int, size: int, points: Ids, first: int) -> int:
    """Copy a cell's point ids to `points`, from `first` on, and return its case."""
    case = 0
    for corner in range(size):
        point = points[unsigned(first + corner)] = cells.items[unsigned(begin + corner)]
        case |= (samples[unsigned(point)] >= threshold) << corner
    return case


@kernel
def list_corners(
    samples: Samples,
    threshold: float,
    cells: Cells,
    tables: Tables,
    ascending: bool,
    chosen: Ids,
    hands: Bytes,
    halves: Ids,
    sizes: Bytes,
) -> int:
    """Write the keys of the chosen cells' primitives, and how many each cell has. Return their total number.

    `halves` is a view of the keys as pairs of ids, with room for ROW_WIDTH keys for each cell. With `ascending`, all
    cells are tetrahedra with sorted corners.
    """
    rows, points, written = stack_array(_BATCH, np.int64), stack_array(_BATCH_POINTS, np.int32), 0
    for first in range(0, chosen.size, _BATCH):
        count = min(_BATCH, chosen.size - first)
        for at in range(count):
            ask_for_cell(cells, chosen[unsigned(min(first + at + _CELLS_AHEAD, chosen.size - 1))])
            soon = chosen[unsigned(min(first + at + _CELLS_AHEAD // 3, chosen.size - 1))]
            prefetch(samples, cells.items[unsigned(first_item(cells, soon))])
            prefetch(samples, cells.items[unsigned(first_item(cells, soon + 1) - 1)])
            cell, own = chosen[unsigned(first + at)], MOST_CORNERS * at
            begin = first_item(cells, cell)
            if ascending:
                for corner in range(4):
                    points[own + corner] = cells.items[begin + corner]
                case = _ascending_case(samples, threshold, points, own)
            elif cells.like_size == 4:  # a constant count unrolls the loop
                case = _look_at(samples, threshold, cells, begin, 4, points, own)
            elif cells.like_size == 8:
                case = _look_at(samples, threshold, cells, begin, 8, points, own)
            else:
                size = min(first_item(cells, cell + 1) - begin, MOST_CORNERS)
                case = _look_at(samples, threshold, cells, begin, size, points, own)
            rows[at] = (
                tables.first_row[unsigned(type_of(cells, cell)), unsigned(hands[unsigned(first + at)] & 1)] + case
            )
        for at in range(count):
            row, ids = rows[at], load(points, MOST_CORNERS * at)
            size = sizes[unsigned(first + at)] = tables.size[unsigned(row)]
            # Whole turns are written, and the next cell overwrites the surplus.
            store_picked(halves, 2 * written, (ids, ids), tables.ends, 2 * ROW_WIDTH * row)
            if size > TURN:
                store_picked(halves, 2 * (written + TURN), (ids, ids), tables.ends, 2 * (ROW_WIDTH * row + TURN))
            written += size
    return written
